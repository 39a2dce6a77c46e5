//! The search for an input on which two equivalent programs reach a weak head normal form.

use semeq_algebra::{Budget, Limit};
use semeq_semantics::eden::code::Code;
use semeq_semantics::eden::machine::{Config, Machine, Need, Stop, Task};

use super::drive::{End, Meter};
use super::evaluator::Evaluator;
use super::game::frontier::Frontier;
use super::game::path::{Cut, Flow, Path};
use super::game::unknowns::Unknowns;
use super::game::{Compiled, assume, resume};
use super::inputs::Problem;
use super::observe::Observer;
use super::sample::Sampler;
use super::witness::config;
use crate::solver::Solver;
use crate::vacuity::{Failure, MOST_STEPS, Trials};
use crate::{Options, Semantics};

const PATHS: usize = 64;
const SAMPLES: usize = 128;
const SAMPLE_STEPS: u64 = 1 << 16;

pub fn vacuity(
    problem: &Problem,
    compiled: &Compiled,
    options: &Options,
    budget: &Budget,
) -> Option<String> {
    // What has a value under max has one under min.
    let config = config(options.semantics.unwrap_or(Semantics::Min));
    let mut trials = Trials::default();
    trials.has_value = compiled.has_value.get();
    for code in &compiled.codes {
        if !trials.has_value {
            follow_paths(compiled, code, config, &mut trials, &budget.fraction(0.4));
        }
    }
    if !trials.has_value && !compiled.has_holes() {
        trials.has_value = some_sample_has_value(problem, compiled, config, &budget.fraction(0.8));
    }
    trials.vacuity(false)
}

fn follow_paths(
    compiled: &Compiled,
    code: &Code,
    config: Config,
    trials: &mut Trials,
    budget: &Budget,
) {
    let (mut frontier, mut solver) = (Frontier::new(Some(MOST_STEPS)), Solver::new(budget));
    let start = budget.spent();
    while frontier.depth().is_some() && frontier.finished < PATHS && !trials.has_value {
        let play = |path: &mut Path, fuel| play(compiled, code, config, trials, path, fuel);
        if budget.spent() - start > 2 * MOST_STEPS
            || frontier.next(&mut solver, budget, false, play).is_err()
        {
            return trials.fail(Failure::Unfinished, None);
        }
    }
    if frontier.gap.is_some() {
        trials.fail(Failure::Unfinished, None);
    }
}

fn play(
    compiled: &Compiled,
    code: &Code,
    config: Config,
    trials: &mut Trials,
    path: &mut Path,
    fuel: u64,
) -> Flow<()> {
    let mut unknowns = Unknowns::of(&compiled.inputs).within(&compiled.bounds);
    compiled.assumptions.iter().try_for_each(|line| assume(line, &mut unknowns, path, fuel))?;
    let (mut machine, mut meter) =
        (Machine::new(code, config), Meter::new(path.budget, Some(fuel)));
    machine.refine(|unknown| unknowns.shape(unknown));
    for task in [Task::Force, Task::Speculate] {
        machine.begin(task);
        let end = loop {
            match resume(&mut machine, &mut meter, &mut unknowns, path) {
                // A hole is called, which may give anything.
                Err(Cut::Beyond(_)) if matches!(machine.run(1), Stop::Needs(Need::Call(_))) => {
                    machine.call_gives(unknowns.any("result"));
                }
                end => break end?,
            }
        };
        match end {
            End::Wrong(fault) => trials.fail(Failure::GoesWrong, Some(machine.explain(fault))),
            End::Diverges => trials.fail(Failure::NeverEnds, None),
            _ => continue,
        }
        return Ok(());
    }
    trials.has_value = true;
    Ok(())
}

/// Random inputs reach further into a loop than the first paths do.
fn some_sample_has_value(
    problem: &Problem,
    compiled: &Compiled,
    config: Config,
    budget: &Budget,
) -> bool {
    let codes = compiled.codes.iter().chain(&compiled.assumptions);
    let mut sampler =
        Sampler::new(codes.flat_map(Code::constants).filter(|n| n.unsigned_abs() > 2).collect());
    let mut has_value = || -> Result<bool, Limit> {
        budget.check()?;
        let Ok(bindings) = problem.bound_to(&sampler.inputs(&problem.inputs)) else {
            return Ok(false);
        };
        let broken = problem.broken_assumption(&bindings, budget, Some(SAMPLE_STEPS))?;
        let (None, Ok(code)) = (broken, problem.code(1, &bindings)) else { return Ok(false) };
        let mut observer = Observer::new(&code, config, budget, Some(SAMPLE_STEPS));
        let ended = observer.force().and_then(|_| observer.speculate());
        Ok(ended.is_ok())
    };
    problem.has_unknowns() && (0..SAMPLES).any(|_| has_value() == Ok(true))
}
