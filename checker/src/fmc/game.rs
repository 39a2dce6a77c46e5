//! The comparison of two terms on all memories, as a game against the unknown terms.
//!
//! Both machines run on one unknown memory, which grows downwards as they pop, until each is ⊥, has
//! finished, or runs a constant or an unknown. They must stop alike, with alike memories. Terms on
//! the stacks are then compared in the same way, and so is what follows an unknown, on whatever
//! memory that leaves. This is normal-form bisimulation, with the normal forms found by the machine.

use std::collections::VecDeque;

use itertools::Itertools;
use semeq_algebra::{Budget, Limit, Model};
use semeq_semantics::fmc::{Formula, Kinds, Machine, Question, Stop};

use super::goal::{FIRST_SLICE, Goal, Move, Pairs, advance};
use super::induction::Scheme;
use super::world::Cases;
use crate::solver::Sat;

/// The steps that a goal takes before the others have their turn.
const SLICE: u64 = 50_000;

/// A goal that fails, with values for its unknown constants.
pub struct Mismatch {
    pub goal: Goal,
    pub stops: [Stop; 2],
    pub model: Model,
}

pub enum Event {
    /// No goal is left.
    Done,
    Mismatch(Box<Mismatch>),
    /// The turns that were allowed have been played.
    Paused,
    Limited(Limit),
}

/// What the verdict must take into account besides mismatches.
#[derive(Default)]
pub struct Record {
    /// How many cases have been settled.
    pub cases: usize,
    /// Why some case was left open.
    pub doubt: Option<String>,
    /// Whether an unknown got a constant from one side, and from the other a term that runs as it.
    pub blurred: bool,
    /// Whether something that an unknown passed on may be computed with.
    pub computes: bool,
    pub inductions: usize,
}

/// The rules that a game is played by.
#[derive(Clone, Copy)]
pub struct Rules {
    /// Whether ⊥ is like everything.
    pub partial: bool,
    /// Whether the programs have primitives.
    pub computes: bool,
    pub steps: u64,
    /// Whether a mismatch is to become a witness.
    pub refutes: bool,
    pub induction: Option<Scheme>,
}

pub struct Game {
    pub(super) queue: VecDeque<Goal>,
    pub rules: Rules,
    pub record: Record,
}

impl Game {
    pub fn new(goal: Goal, rules: Rules) -> Self {
        Self { queue: VecDeque::from([goal]), rules, record: Record::default() }
    }

    /// Plays while there are `turns`. After a mismatch the game can go on with the other goals.
    pub fn play(&mut self, turns: &mut usize, cases: &mut Cases, budget: &Budget) -> Event {
        while *turns > 0 && !self.queue.is_empty() {
            *turns -= 1;
            if let Err(limit) = budget.check() {
                return Event::Limited(limit);
            }
            if let Some(Err(event)) =
                self.queue.pop_front().map(|goal| self.turn(goal, cases, budget))
            {
                return event;
            }
        }
        if self.queue.is_empty() { Event::Done } else { Event::Paused }
    }

    pub fn doubt(&mut self, reason: impl ToString) {
        self.record.doubt.get_or_insert_with(|| reason.to_string());
    }

    /// Notes that the two sides go on alike, unseen. That code may compute with what it is passed.
    fn pass_over(&mut self) {
        self.record.computes |= self.rules.computes;
    }

    fn turn(&mut self, mut goal: Goal, cases: &mut Cases, budget: &Budget) -> Result<(), Event> {
        if goal.are_same(&goal.sides) {
            self.pass_over();
            self.record.cases += 1;
            return Ok(());
        }
        let slice = |side: &Machine| side.steps().clamp(FIRST_SLICE, SLICE).min(self.rules.steps);
        let until = goal.sides.each_ref().map(|side| side.steps() + slice(side));
        let stops = loop {
            let stops = [0, 1].map(|side| advance(&mut goal, side, until[side], cases, budget));
            let Some((side, question)) = about_a_sort(&stops) else { break stops };
            self.record.computes |=
                matches!(question, Question::Is(..)) && goal.round.earlier.is_some();
            let mut worlds = cases.answer(goal.world, question, side);
            goal.world = worlds.remove(0);
            self.queue.extend(worlds.into_iter().map(|world| Goal { world, ..goal.clone() }));
        };
        for (stop, side) in stops.iter().zip(&goal.sides) {
            match stop {
                Stop::Limited(limit) => {
                    self.doubt(limit);
                    return Ok(());
                }
                Stop::Paused if side.steps() >= self.rules.steps => {
                    self.doubt(Limit::Steps(self.rules.steps));
                    return Ok(());
                }
                _ => {}
            }
        }
        if self.rules.partial && stops.iter().any(is_bottom) || stops.iter().all(is_bottom) {
            self.record.cases += 1;
        } else if stops == [Stop::Paused, Stop::Paused] && goal.sides_meet(budget) {
            self.pass_over();
            self.record.cases += 1;
        } else if stops.contains(&Stop::Paused) {
            self.queue.push_back(goal);
        } else if let Some(goal) = self.induct(goal, &stops, cases) {
            return self.branch(goal, stops, cases);
        }
        Ok(())
    }

    /// Answers a question if there is one, taking the sides in turn so that loops keep in step.
    fn branch(&mut self, mut goal: Goal, stops: [Stop; 2], cases: &mut Cases) -> Result<(), Event> {
        let asking = [goal.turn, 1 - goal.turn].into_iter().find_map(|side| match &stops[side] {
            Stop::Asks(question) => Some((side, question)),
            _ => None,
        });
        let Some((side, question)) = asking else {
            return self.compare(goal, stops, cases);
        };
        goal.turn = 1 - side;
        let worlds = cases.answer(goal.world.clone(), question, side);
        self.queue.extend(worlds.into_iter().map(|world| Goal { world, ..goal.clone() }));
        Ok(())
    }

    fn compare(
        &mut self,
        mut goal: Goal,
        stops: [Stop; 2],
        cases: &mut Cases,
    ) -> Result<(), Event> {
        let mut pairs =
            Pairs { goal: &goal, called: None, equations: Vec::new(), terms: Vec::new() };
        let stop_alike = match &stops {
            [Stop::Finished, Stop::Finished] => true,
            [Stop::Halted(a), Stop::Halted(b)] => pairs.constants(a, b),
            [Stop::Calls(a), Stop::Calls(b)] => pairs.called.insert(*a) == b,
            _ => false,
        };
        let differs = match stop_alike && pairs.memories() {
            true => !Formula::all(pairs.equations),
            false => Formula::bool(true),
        };
        let (called, terms) = (pairs.called, pairs.terms);
        let query = [goal.world.path.as_slice(), std::slice::from_ref(&differs)].concat();
        match cases.solver.solve(&query) {
            Sat::No if differs.as_bool() == Some(true) => return Ok(()),
            Sat::No => self.record.cases += 1,
            Sat::Unknown => self.doubt("the solver could not decide the arithmetic of a case"),
            Sat::Yes(model) => {
                let model = if self.rules.refutes { shrunk(&query, model, cases) } else { model };
                return Err(Event::Mismatch(Box::new(Mismatch { goal, stops, model })));
            }
        }
        cases.has_value |= !goal.is_general && goal.world.facts.misdeclared.is_empty();
        let halted = matches!(stops[0], Stop::Halted(_));
        for (position, [a, b]) in terms {
            let exposed = called.is_some() || goal.exposed && !halted;
            let sides = [goal.sides[0].then(a.clone()), goal.sides[1].then(b.clone())];
            let began =
                called.map_or(Move::Item(position, halted), |by| Move::Argument(by, position));
            if goal.are_same(&sides) {
                self.pass_over();
                continue;
            }
            // An unknown term can join ⋆ to a constant, and so make an operand of it.
            self.record.blurred |=
                exposed && [a, b].iter().any(|item| item.may_be_constant() || item.is_skip());
            self.queue.push_back(Goal { exposed, ..goal.clone().followed(began, |_| sides) });
        }
        // A constant does not come back.
        let Some(atom) = called else { return Ok(()) };
        let returning = goal.world.facts.kinds(atom) - Kinds::INT - Kinds::BOOL;
        if !returning.is_empty() {
            goal.world.facts.learn(atom, returning, None);
            let rest = |sides: [Machine; 2]| sides.map(Machine::into_continuation);
            self.queue.push_back(goal.followed(Move::Return(atom), rest));
        }
        Ok(())
    }
}

/// The side that asks what an unknown is, and its question. That is settled before all else, as the
/// other side may run the unknown; and an annotation comes first, as it leaves fewer cases.
pub fn about_a_sort(stops: &[Stop; 2]) -> Option<(usize, &Question)> {
    let questions = stops.iter().enumerate().filter_map(|(side, stop)| match stop {
        Stop::Asks(question @ (Question::Is(..) | Question::Declared(..))) => {
            Some((side, question))
        }
        _ => None,
    });
    questions.min_by_key(|(_, question)| matches!(question, Question::Is(..)))
}

pub fn is_bottom(stop: &Stop) -> bool {
    matches!(stop, Stop::Stuck(_) | Stop::Diverges)
}

/// A model of `query` with small numbers.
pub fn shrunk(query: &[Formula], model: Model, cases: &mut Cases) -> Model {
    let unknowns = Formula::symbols(query).into_iter().take(64);
    let unknowns = unknowns.map(|symbol| Formula::apply(&symbol, Vec::new())).collect_vec();
    cases.solver.shrink(query, &unknowns, model)
}
