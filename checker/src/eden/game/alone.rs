//! One machine on a path, with its questions answered as they come.

use semeq_algebra::Sort;
use semeq_semantics::eden::code::Code;
use semeq_semantics::eden::machine::{Config, Machine, Need, Task, Whnf};

use super::path::{Cut, Flow, Path};
use super::unknowns::Unknowns;
use crate::eden::diverge::endless_round;
use crate::eden::drive::{End, Meter};

/// Runs a machine on a path, whose condition may help to show that it never ends.
pub(super) fn drive(machine: &mut Machine, meter: &mut Meter, path: &mut Path) -> Flow<End> {
    let mut cut = None;
    let end = meter.drive(machine, |machine, effort| {
        let found = path.established(|solver, condition| {
            Some(endless_round(machine, effort, condition, solver)?.obligations)
        });
        found.unwrap_or_else(|reason| {
            cut = Some(reason);
            true
        })
    });
    cut.map_or(end.map_err(Cut::Limit), Err)
}

/// Answers a question other than a call, and says whether an unknown has a new shape.
pub(super) fn settle(
    machine: &mut Machine,
    need: &Need,
    unknowns: &mut Unknowns,
    path: &mut Path,
) -> Flow<bool> {
    match need {
        Need::Truth(test) => machine.reply(need.clone(), path.test(test)?),
        Need::Normal(unknown) => machine.reply(need.clone(), unknowns.is_normal(*unknown, path)?),
        Need::Shape(unknown) => return unknowns.inspect(*unknown, path).map(|()| true),
        Need::Call(_) => return Err(Cut::Beyond("an unknown function is called")),
    }
    Ok(false)
}

/// Does `task` on one machine alone, and says how it ended.
pub fn perform(
    machine: &mut Machine,
    task: Task,
    meter: &mut Meter,
    unknowns: &mut Unknowns,
    path: &mut Path,
) -> Flow<End> {
    machine.begin(task);
    resume(machine, meter, unknowns, path)
}

/// Goes on with the task in progress.
pub fn resume(
    machine: &mut Machine,
    meter: &mut Meter,
    unknowns: &mut Unknowns,
    path: &mut Path,
) -> Flow<End> {
    loop {
        match drive(machine, meter, path)? {
            End::Needs(need) if settle(machine, &need, unknowns, path)? => {
                machine.refine(|unknown| unknowns.shape(unknown))
            }
            End::Needs(_) => {}
            end => return Ok(end),
        }
    }
}

/// Leaves only the paths on which `assumption` is true. ⊥ counts as false.
pub fn assume(assumption: &Code, unknowns: &mut Unknowns, path: &mut Path, fuel: u64) -> Flow<()> {
    let mut machine = Machine::new(assumption, Config::default());
    machine.refine(|unknown| unknowns.shape(unknown));
    let end = perform(
        &mut machine,
        Task::Force,
        &mut Meter::new(path.budget, Some(fuel)),
        unknowns,
        path,
    )?;
    match (end, machine.top()) {
        (End::Done, Some(Whnf::Scalar(truth)))
            if truth.sort() == Sort::Bool && path.test(&truth)? =>
        {
            Ok(())
        }
        _ => Err(Cut::Vacuous),
    }
}
