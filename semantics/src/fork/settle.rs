//! Takes, in place, every step whose order cannot matter.
//!
//! A step that is deterministic, enabled, and commutes with all that any other process may ever do
//! can be moved to the front of any schedule. So taking it at once loses no outcome.

use semeq_algebra::{Limit, OutcomeKind};

use super::claims::Claims;
use super::code::Footprint;
use super::group::{Group, Mishap};
use super::machine::{Halt, Machine, Process};

/// The work after which a run is first examined for being endless. Each next time is 8 times later.
const FIRST_PROBE: u64 = 1 << 8;
/// A child runs before its parent if the parent has no more frames than this, and so is cheap to
/// set aside. A loop that forks then leaves no pile of children.
const SHALLOW: usize = 8;

/// Why a process stopped running.
enum Stop {
    /// It finished, or was left out.
    Gone,
    /// Its next step is blocked, branches, or does not commute.
    Stuck,
    /// The fuel ran out.
    Paused,
}

struct Settler<'m, 'a> {
    machine: &'m mut Machine<'a>,
    group: &'m mut Group,
    mishaps: &'m mut Vec<Mishap>,
    claims: Claims,
    ready: Vec<Process>,
    stuck: Vec<Process>,
    start: u64,
    fuel: u64,
    probed: u64,
    probe_interval: u64,
}

impl Machine<'_> {
    /// Runs the processes of `group`, beside others whose footprint is `outside`, until each has a
    /// step that needs the search, or about `fuel` work is done.
    pub fn settle(
        &mut self,
        group: &mut Group,
        outside: &Footprint,
        fuel: u64,
        mishaps: &mut Vec<Mishap>,
    ) -> Result<(), Limit> {
        let (start, claims) = (self.meter.work, Claims::of(outside, group.placed));
        let processes = std::mem::take(&mut group.processes);
        let mut settler = Settler {
            machine: self,
            group,
            mishaps,
            claims,
            ready: Vec::new(),
            stuck: Vec::new(),
            start,
            fuel,
            probed: start,
            probe_interval: FIRST_PROBE,
        };
        settler.all(processes)?;
        settler.stuck.append(&mut settler.ready);
        settler.group.processes = settler.stuck;
        Ok(())
    }
}

impl Settler<'_, '_> {
    fn all(&mut self, processes: Vec<Process>) -> Result<(), Limit> {
        for process in processes {
            self.claim(&process, 1)?;
            self.ready.push(process);
        }
        // Whether a step was taken since some process got stuck, which may have freed it.
        let mut may_be_freed = false;
        while let Some(mut process) = self.ready.pop() {
            self.claim(&process, -1)?;
            let before = self.group.trail.length;
            let stop = self.run(&mut process)?;
            let moved = matches!(stop, Stop::Gone) || self.group.trail.length > before;
            may_be_freed |= moved && !self.stuck.is_empty();
            if !matches!(stop, Stop::Gone) {
                self.claim(&process, 1)?;
                self.stuck.push(process);
            }
            if matches!(stop, Stop::Paused) {
                break;
            }
            if self.ready.is_empty() && std::mem::take(&mut may_be_freed) {
                std::mem::swap(&mut self.ready, &mut self.stuck);
            }
        }
        Ok(())
    }

    fn claim(&mut self, process: &Process, change: i32) -> Result<(), Limit> {
        self.claims.adjust(process, self.machine.code, change);
        self.machine.meter.charge((process.frames.len() + process.references.len()) as u64)
    }

    fn run(&mut self, process: &mut Process) -> Result<Stop, Limit> {
        let code = self.machine.code;
        while let Some(frame) = process.top() {
            let instruction = code.at(frame.pc);
            if instruction.will_choose || !self.claims.allow(frame, process, code) {
                return Ok(Stop::Stuck);
            }
            if instruction.is_head
                && let Some(stop) = self.take_stock(process)?
            {
                return Ok(stop);
            }
            let result = self.machine.step(frame, process, &mut self.group.store);
            if !instruction.is_inner && matches!(result, Ok(_) | Err(Halt::Undefined)) {
                self.group.trail.note(process.number, frame.pc, None);
            }
            match result {
                Ok(None) => {}
                Ok(Some(mut other)) => {
                    if process.frames.len() <= SHALLOW {
                        std::mem::swap(process, &mut other);
                    }
                    if other.top().is_some() {
                        self.claim(&other, 1)?;
                        self.ready.push(*other);
                    }
                }
                Err(Halt::Undefined) => {
                    self.mishaps.push(self.group.mishap(OutcomeKind::Undefined, frame.pc));
                    self.group.trail.withdraw_last();
                    self.group.is_doomed = true;
                    break;
                }
                Err(Halt::Undecided(formula)) if self.machine.merges => {
                    match self.machine.merge(&formula, process, &self.group.store, &self.claims)? {
                        Some(joined) => (*process, self.group.store) = joined,
                        None => return Ok(Stop::Stuck),
                    }
                }
                // An open guard may be inside an `atomic` block, whose rest commutes with all else.
                Err(Halt::Blocked | Halt::Choice(_) | Halt::Undecided(_)) => {
                    return Ok(Stop::Stuck);
                }
                Err(Halt::Limit(limit)) => return Err(limit),
            }
        }
        Ok(Stop::Gone)
    }

    /// Stops a run that is endless, or that has kept the search from other branches long enough.
    #[inline]
    fn take_stock(&mut self, process: &Process) -> Result<Option<Stop>, Limit> {
        let work = self.machine.meter.work;
        // After a pause each process moves on its own, from a state that lists all of them.
        let waiting = (self.ready.len() + self.stuck.len()) as u64;
        if work - self.start > self.fuel + 16 * waiting * waiting || self.group.trail.overflows() {
            return Ok(Some(Stop::Paused));
        }
        if work - self.probed < self.probe_interval { Ok(None) } else { self.probe(process) }
    }

    #[cold]
    fn probe(&mut self, process: &Process) -> Result<Option<Stop>, Limit> {
        let effort = self.probe_interval / 4;
        let endless = self.machine.probe(process, &self.group.store, &self.claims, effort, 0)?;
        self.probed = self.machine.meter.work;
        self.probe_interval = self.probe_interval.saturating_mul(8);
        let Some(endless) = endless else { return Ok(None) };
        self.mishaps.push(self.group.mishap(OutcomeKind::Diverges, endless.pc));
        if endless.is_isolated {
            self.group.is_doomed = true;
            self.probe_interval = FIRST_PROBE;
        }
        Ok(endless.is_isolated.then_some(Stop::Gone))
    }
}
