//! Calls of unknown functions: arguments given to a function in the result, and the holes of laws.
//!
//! A call gives a new unknown, unless it is taken to be the same as a call on the other side. Then
//! the two get one result, and their arguments must be shown to be equivalent.

use semeq_algebra::Term;
use semeq_semantics::eden::machine::{Machine, Need, Status, Stop, Task, Unknown, Whnf};

use super::path::{Cut, Flow};
use super::{Ending, Exit, Game, Phase, Play, Stage};
use crate::{Comparison, Semantics};

/// What is known of an argument from a short evaluation that touches no process.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Glimpse {
    Scalar(Term),
    Nil,
    Bottom,
    /// It is this unknown itself.
    Unknown(Unknown),
    Other,
}

struct Call {
    function: Unknown,
    side: usize,
    /// The argument's number among the variables that its machine keeps.
    argument: usize,
    glimpse: Glimpse,
    result: Unknown,
    matched: bool,
}

#[derive(Default)]
pub struct Calls {
    made: Vec<Call>,
    /// Pairs of arguments that are still to be compared.
    pending: Vec<[usize; 2]>,
    /// While arguments are compared in a game on topologies, the activity that must not change.
    quiet: Option<[Activity; 2]>,
}

impl Calls {
    pub fn are_pending(&self) -> bool {
        !self.pending.is_empty() || self.quiet.is_some()
    }

    pub fn any(&self) -> bool {
        !self.made.is_empty()
    }
}

/// The number of processes, of those that are idle, and of tokens sent. Each change of topology shows here.
type Activity = [usize; 3];

fn activity(machine: &Machine) -> Activity {
    let processes = machine.processes();
    let idle = processes.iter().filter(|process| process.status == Status::Idle).count();
    [
        processes.len(),
        idle,
        processes
            .iter()
            .flat_map(|process| &process.channels)
            .map(|channel| channel.tokens.len())
            .sum(),
    ]
}

fn glimpse(machine: &Machine, argument: usize) -> Glimpse {
    const FUEL: u64 = 200;
    let mut copy = machine.clone();
    copy.abandon();
    copy.hold_kept(argument);
    copy.begin(Task::Force);
    match (copy.run(FUEL), copy.top()) {
        _ if activity(&copy) != activity(machine) => Glimpse::Other,
        (Stop::Done, Some(Whnf::Scalar(term))) => Glimpse::Scalar(term),
        (Stop::Done, Some(Whnf::Nil)) => Glimpse::Nil,
        // What is `not_ready` now may have a value by the time that the function asks for it.
        (Stop::Wrong(fault), _)
            if fault.cause != semeq_semantics::eden::machine::Cause::SelfReference =>
        {
            Glimpse::Bottom
        }
        (Stop::Needs(Need::Shape(unknown)), _) if copy.is_only_forwarding() => {
            Glimpse::Unknown(unknown)
        }
        _ => Glimpse::Other,
    }
}

impl Game<'_, '_, '_> {
    /// Answers the call of `function` that `side` is making.
    pub(super) fn call(&mut self, side: usize, function: Unknown) -> Flow<()> {
        if self.rules.cyclic.is_some() {
            return Err(Cut::Beyond("an unknown function is called"));
        }
        let argument = self.sides[side].machine.keep_argument();
        let glimpse = glimpse(&self.sides[side].machine, argument);
        // Each call may start processes, so for topologies a call matches at most one other.
        let reusable = self.rules.claim.comparison == Comparison::Value;
        let mut partner = None;
        for (index, call) in
            self.calls.made.iter().enumerate().filter(|(_, call)| call.function == function)
        {
            let free = call.side != side && !call.matched;
            let same = match (&call.glimpse, &glimpse) {
                _ if !free && !reusable => false,
                (Glimpse::Scalar(a), Glimpse::Scalar(b)) => {
                    a.sort() == b.sort() && self.path.test(&a.equal(b))?
                }
                (a, b) => a == b && *a != Glimpse::Other,
            };
            if same {
                partner = Some((index, true));
                break;
            }
            if free && (call.glimpse == Glimpse::Other || glimpse == Glimpse::Other) {
                partner = partner.or(Some((index, false)));
            }
        }
        let result = match partner {
            Some((index, same)) => {
                let other = &mut self.calls.made[index];
                other.matched = true;
                if !same {
                    self.calls.pending.push(if side == 0 {
                        [argument, other.argument]
                    } else {
                        [other.argument, argument]
                    });
                }
                other.result
            }
            None => self.unknowns.any("result"),
        };
        self.calls.made.push(Call {
            function,
            side,
            argument,
            glimpse,
            result,
            matched: partner.is_some(),
        });
        self.sides[side].machine.call_gives(result);
        Ok(())
    }

    /// After a demand, sends a path of its own to compare each pair of arguments that were matched.
    pub(super) fn check_calls(&mut self) -> Play<()> {
        if self.calls.quiet.is_some_and(|before| before != self.machines().map(activity)) {
            return Err(Cut::Beyond(
                "an unknown function is given an argument that starts processes",
            )
            .into());
        }
        let pending = std::mem::take(&mut self.calls.pending);
        let Some(&arguments) = pending.get(self.path.choose(pending.len() + 1)?) else {
            return Ok(());
        };
        let lost =
            |side: &super::Side| side.stage == Stage::Bottom && side.machine.code().has_processes();
        if self.rules.claim.semantics == Semantics::Max && self.sides.iter().any(lost) {
            return Err(
                Cut::Beyond("an unknown function fails while speculation is outstanding").into()
            );
        }
        if self.rules.claim.comparison == Comparison::Topology {
            self.calls.quiet = Some(self.machines().map(activity));
        }
        self.sides
            .iter_mut()
            .zip(arguments)
            .for_each(|(side, argument)| side.machine.hold_kept(argument));
        semeq_algebra::deep(|| self.values(Phase::Passed))?;
        Err(Exit::Ends(Ending::Same))
    }
}
