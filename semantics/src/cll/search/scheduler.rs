//! One run, on a schedule that a seed picks. Every molecule that can keep moving does, with
//! probability one.

use std::rc::Rc;

use fastrand::Rng;
use semeq_algebra::{Limit, deep};

use super::{Cost, Ending, Explorer, Failure, Line, Reduction, place_of};
use crate::cll::cham::{Molecule, Solution};
use crate::cll::machine::{Event, Machine, Monads};
use crate::cll::meter::Meter;
use crate::cll::program::Program;
use crate::cll::rule::Rule;
use crate::cll::term::{Place, Term};

/// How many hot molecules may move before a reaction gets its turn.
const TURN: u32 = 256;
/// The step at which a run is first suspected of having no end.
const FIRST_PROBE: u64 = 1 << 12;

/// Why a run gives no value.
enum Halt {
    Failed(Failure),
    Limited(Limit),
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        Self::Limited(limit)
    }
}

pub struct Scheduler<'p> {
    program: &'p Program,
    inputs: &'p [Term],
    pub meter: Meter,
    random: Rng,
    work: u64,
    /// The steps at which a term, and a solution, are next probed for having no end.
    probes: [u64; 2],
    trace: Vec<Line>,
    /// How many more lines the trace takes.
    room: usize,
}

impl<'p> Scheduler<'p> {
    /// A scheduler that traces up to `lines` rules.
    pub fn new(
        program: &'p Program,
        inputs: &'p [Term],
        meter: Meter,
        seed: u64,
        lines: usize,
    ) -> Self {
        let (random, probes) = (Rng::with_seed(seed), [FIRST_PROBE; 2]);
        Self { program, inputs, meter, random, work: 0, probes, trace: Vec::new(), room: lines }
    }

    /// How `term` ends, and at what cost if it has a value.
    pub fn run(&mut self, term: &Term) -> Result<Result<(Term, Cost), Failure>, Limit> {
        match self.evaluate(term) {
            Ok((value, span)) => Ok(Ok((value, Cost { work: self.work, span }))),
            Err(Halt::Failed(failure)) => Ok(Err(failure)),
            Err(Halt::Limited(limit)) => Err(limit),
        }
    }

    pub fn into_trace(self) -> Vec<Line> {
        self.trace
    }

    fn record(&mut self, rule: Rule, place: &Place, text: impl FnOnce(&Program) -> String) {
        self.work += 1;
        if self.room > 0 {
            self.room -= 1;
            let line = Line::new(self.program, rule, place, text(self.program));
            self.trace.push(if self.room > 0 { line } else { Line::ellipsis() });
            self.meter.poll(0);
        }
    }

    /// The value of a closed term, and its span.
    fn evaluate(&mut self, term: &Term) -> Result<(Term, u64), Halt> {
        let mut machine = Machine::new(self.program, self.inputs, term, Monads::Inline);
        loop {
            match machine.step(&mut self.meter)? {
                Event::Moved(None) => {}
                Event::Moved(Some(rule)) => {
                    self.record(rule, &Place::default(), |program| program.show(&machine.focus()))
                }
                Event::Done(value) => return Ok((value, machine.span())),
                Event::Undefined(why, place) => {
                    return Err(Halt::Failed(Failure::Undefined(why, place)));
                }
                Event::Diverges => return Err(Halt::Failed(Failure::Diverges)),
                Event::Needs(link) => {
                    self.probe(0, |explorer| explorer.endings(&machine.plug(link.clone())))?;
                    let (value, span) = deep(|| self.saturate(&link))?;
                    machine.resume_by_choice(value, span);
                }
            }
        }
    }

    /// Ends a long run if a short search shows that no schedule from here would.
    fn probe(
        &mut self,
        which: usize,
        search: impl FnOnce(&mut Explorer) -> Rc<[Ending]>,
    ) -> Result<(), Halt> {
        let steps = self.meter.steps();
        if steps < self.probes[which] {
            return Ok(());
        }
        self.probes[which] = steps * 2;
        let mut explorer =
            Explorer::new(self.program, self.inputs, self.meter.aside(steps / 16), Reduction::On);
        let endings = search(&mut explorer);
        match (&*endings, explorer.meter.limit()) {
            ([Ending { result: Err(Failure::Diverges), .. }], None) => {
                Err(Halt::Failed(Failure::Diverges))
            }
            _ => Ok(()),
        }
    }

    /// The value of a `link`, and its span.
    fn saturate(&mut self, link: &Term) -> Result<(Term, u64), Halt> {
        let (mut solution, place) = (Solution::start(link), place_of(link));
        let (mut stuck, mut span) = (None, 0);
        loop {
            for _ in 0..TURN {
                let Some(molecule) = solution.hot.pop_front() else { break };
                span = span.max(molecule.time);
                match self.advance(&mut solution, &molecule, place) {
                    Err(Halt::Failed(failure @ Failure::Deadlock(_))) => {
                        stuck = stuck.or(Some(failure))
                    }
                    other => other?,
                }
            }
            if !self.react(&mut solution, place)? && solution.hot.is_empty() {
                break;
            }
            self.probe(1, |explorer| explorer.saturate(link, solution.renewed()).all.into())?;
        }
        if let Some(failure) = stuck {
            return Err(Halt::Failed(failure));
        }
        let goal = link.parts()[2].as_type();
        let results = solution.results(&self.program.signature, goal, &mut self.meter);
        let results = results.ok_or(Meter::CUT)?;
        let Some((rule, value)) = self.random.choice(results) else {
            return Err(Halt::Failed(Failure::deadlock(link, solution)));
        };
        self.record(rule, place, |program| program.show(&value));
        Ok((value, span + 1))
    }

    fn advance(
        &mut self,
        solution: &mut Solution,
        molecule: &Rc<Molecule>,
        place: &Place,
    ) -> Result<(), Halt> {
        self.meter.tick()?;
        if molecule.term.is_value() {
            let rule = solution.heat(&self.program.signature, molecule);
            self.record(rule, place, |program| molecule.show(program));
        } else {
            let (value, span) = self.evaluate(&molecule.term)?;
            solution.hot.push_front(Molecule::new(
                value,
                molecule.ty.clone(),
                molecule.time + span,
            ));
        }
        Ok(())
    }

    /// Makes a random reaction of a random focus, and says whether there was one.
    fn react(&mut self, solution: &mut Solution, place: &Place) -> Result<bool, Limit> {
        let (signature, mut is_exact) = (&self.program.signature, true);
        let mut positions: Vec<usize> = (0..solution.cold_count()).collect();
        while !positions.is_empty() {
            let (position, mut found) =
                (positions.swap_remove(self.random.usize(..positions.len())), Vec::new());
            is_exact &= solution.reactions(signature, position, &mut found, &mut self.meter)?;
            if let Some(reaction) = self.random.choice(found) {
                self.record(reaction.rule, place, |program| {
                    format!(
                        "{}, by {}",
                        program.show(&reaction.term),
                        solution.derivation(signature, &reaction)
                    )
                });
                solution.react(&reaction);
                return Ok(true);
            }
        }
        if is_exact || !solution.hot.is_empty() { Ok(false) } else { Err(Meter::CUT) }
    }
}
