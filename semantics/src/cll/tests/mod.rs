//! Seeded properties of random programs.

mod generate;
mod retype;

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;
use quickcheck::{Arbitrary, Gen};
use semeq_algebra::{Budget, Source};

use super::cham::{Molecule, Solution};
use super::machine::{Event, Machine, Monads};
use super::{Explorer, Failure, Meter, Observation, Program, Reduction, Scheduler, Term, format};
use generate::Generator;
use retype::{assert_has_type, type_of};

fn meter(steps: u64) -> Meter {
    Meter::new(&Budget::new(Duration::from_secs(600)), Some(steps))
}

fn programs(count: u64, make: fn(&mut Generator) -> String) -> impl Iterator<Item = Program> {
    (0..count).map(move |seed| {
        let text = make(&mut Generator::new(Gen::from_size_and_seed(10, seed)));
        Program::load(&Source::new("random", &*text))
            .unwrap_or_else(|error| panic!("{error}\n{text}"))
    })
}

/// Follows one schedule, and checks every term and every molecule after every move.
struct Auditor<'p> {
    program: &'p Program,
    meter: Meter,
    random: Rng,
    reactions: usize,
}

impl<'p> Auditor<'p> {
    fn new(program: &'p Program, steps: u64) -> Self {
        let random = Rng::with_seed(u64::arbitrary(&mut Gen::from_size_and_seed(10, steps)));
        Self { program, meter: meter(steps), random, reactions: 0 }
    }

    fn evaluate(&mut self, term: &Term) -> Option<Term> {
        let (ty, mut machine) =
            (type_of(self.program, term), Machine::new(self.program, &[], term, Monads::Inline));
        loop {
            assert_has_type(self.program, &machine.plug(machine.focus()), &ty);
            match machine.step(&mut self.meter).ok()? {
                Event::Moved(_) => {}
                Event::Needs(link) => machine.resume_by_choice(self.saturate(&link)?, 0),
                Event::Done(value) => {
                    assert!(value.is_value());
                    assert_has_type(self.program, &value, &ty);
                    return Some(value);
                }
                Event::Undefined(..) | Event::Diverges => return None,
            }
        }
    }

    fn saturate(&mut self, link: &Term) -> Option<Term> {
        let (signature, mut solution) = (&self.program.signature, Solution::start(link));
        loop {
            let mut reactions = Vec::new();
            for molecule in
                solution.hot.iter().chain(&solution.linear).chain(&solution.unrestricted)
            {
                assert_has_type(self.program, &molecule.term, &molecule.ty.witnessed());
            }
            for position in 0..solution.cold_count() {
                solution.reactions(signature, position, &mut reactions, &mut self.meter).ok()?;
            }
            self.meter.tick().ok()?;
            let Some(choice) = self.random.choice(0..reactions.len() + solution.hot.len()) else {
                break;
            };
            if let Some(reaction) = reactions.get(choice) {
                solution.react(reaction);
                self.reactions += 1;
                continue;
            }
            let molecule = solution.hot.remove(choice - reactions.len())?;
            if molecule.term.is_value() {
                solution.heat(signature, &molecule);
            } else {
                solution.hot.push_back(Molecule::new(
                    self.evaluate(&molecule.term)?,
                    molecule.ty.clone(),
                    0,
                ));
            }
        }
        let results = solution.results(signature, link.parts()[2].as_type(), &mut self.meter)?;
        self.random.choice(results).map(|(_, value)| value)
    }
}

/// Lemmas 8 and 9. These programs have no `link`, no partial operator and no endless recursion.
#[test]
fn terms_keep_their_types_and_reach_values() {
    for program in programs(200, Generator::functional) {
        let value = Auditor::new(&program, 1_000_000).evaluate(program.main().unwrap());
        assert!(value.is_some(), "{}", program.source.text());
    }
}

/// Lemmas 13 and 14.
#[test]
fn every_move_of_a_solution_keeps_the_types() {
    let mut reactions = 0;
    for program in programs(150, Generator::concurrent) {
        let mut auditor = Auditor::new(&program, 500);
        auditor.evaluate(program.main().unwrap());
        reactions += auditor.reactions;
    }
    assert!(reactions > 150, "only {reactions} reactions were checked");
}

#[test]
fn the_library_keeps_its_types_when_it_runs() {
    let bodies = [
        "privasyncchan k: int in (asyncsend(k, 2); 1) ** asyncrecv x on k in !(x + 2) ** destroyasyncchan k: int; 1",
        "(syncsend(a, 2); 1) ** syncchoice [a?(x: int). let y = x in !y, b?(x: int). let y = x in !(y + y)]",
        "(syncrecv x: int on b in let y = x in !y) ** syncchoice [a!(2); 1, b!(3); 1]",
        "memoryCell [a] [b] 0 ** syncsend(b, {!5}); syncrecv x: int on a in let y = x in !y",
        "(oneCellBuffer [a] [b] : {Buffer(a, b, int)}) ** syncsend(b, 5); syncrecv x: int on a in let y = x in !y",
    ];
    for body in bodies {
        let program =
            Program::load(&Source::new("a", format!("index a, b: chan; link {body} to !int")))
                .unwrap();
        let mut auditor = Auditor::new(&program, 5000);
        auditor.evaluate(program.main().unwrap());
        assert!(auditor.reactions >= 3, "{body}");
    }
}

fn outcome(program: &Program, result: &Result<Term, Failure>) -> String {
    match result {
        Ok(value) => Observation::of(program, value, &mut meter(u64::MAX)).unwrap().to_string(),
        Err(failure) => failure.kind().to_string(),
    }
}

/// The outcomes that were found, and whether they are all.
fn outcomes(program: &Program, reduction: Reduction, steps: u64) -> (BTreeSet<String>, bool) {
    let mut explorer = Explorer::new(program, &[], meter(steps), reduction);
    let endings = explorer.endings(program.main().unwrap());
    (
        endings.iter().map(|ending| outcome(program, &ending.result)).collect(),
        explorer.meter.limit().is_none(),
    )
}

#[test]
fn reduction_keeps_the_outcomes_and_a_schedule_gives_one_of_them() {
    let (mut compared, mut seen) = (0, BTreeSet::new());
    for program in programs(200, Generator::concurrent) {
        let (text, (reduced, true)) =
            (program.source.text(), outcomes(&program, Reduction::On, 10_000))
        else {
            continue;
        };
        let (all, is_complete) = outcomes(&program, Reduction::Off, 20_000);
        assert!(
            all.is_subset(&reduced) && (!is_complete || all == reduced),
            "{all:?} {reduced:?}\n{text}"
        );
        compared += usize::from(is_complete);
        for seed in 0..3 {
            if let Ok(result) =
                Scheduler::new(&program, &[], meter(5000), seed, 0).run(program.main().unwrap())
            {
                let one = outcome(&program, &result.map(|(value, _)| value));
                assert!(reduced.contains(&one), "{one} {reduced:?}\n{text}");
            }
        }
        seen.extend(reduced);
    }
    assert!(compared >= 80, "only {compared} programs were compared in full");
    assert!(
        ["deadlock", "diverges", "undefined", "2"].iter().all(|&each| seen.contains(each)),
        "{seen:?}"
    );
}

#[test]
fn formatting_keeps_the_program_and_is_stable() {
    for program in programs(60, Generator::functional).chain(programs(60, Generator::concurrent)) {
        let formatted = Source::new("formatted", format(&program.source).unwrap());
        assert!(
            Program::load(&formatted).unwrap().is_renaming_of(&program),
            "{}",
            formatted.text()
        );
        assert_eq!(format(&formatted).unwrap(), formatted.text());
    }
}
