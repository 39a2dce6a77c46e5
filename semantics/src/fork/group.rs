//! Some processes on one store, and their indivisible steps.

use semeq_algebra::{Limit, OutcomeKind, Term};

use super::code::Pc;
use super::machine::{Halt, Machine, Process, Store};
use super::paths::Path;

/// One indivisible step of a schedule.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub process: u32,
    pub pc: Pc,
    /// The branch that a `choose` took.
    pub branch: Option<usize>,
    /// Whether the step went wrong, and the other processes went on as if it had not been taken.
    pub is_withdrawn: bool,
}

/// The steps taken: always their number, and the steps themselves when a schedule is wanted.
#[derive(Clone, Debug, Default)]
pub(super) struct Trail {
    pub length: usize,
    pub entries: Vec<Entry>,
    /// How many entries to keep.
    pub room: usize,
}

impl Trail {
    #[inline]
    pub fn note(&mut self, process: u32, pc: Pc, branch: Option<usize>) {
        if self.length < self.room {
            self.entries.push(Entry { process, pc, branch, is_withdrawn: false });
        }
        self.length += 1;
    }

    pub fn withdraw_last(&mut self) {
        if let Some(last) = self.entries.get_mut(self.length.wrapping_sub(1)) {
            last.is_withdrawn = true;
        }
    }

    /// Whether steps were wanted, and there were more than there is room for.
    #[inline]
    pub fn overflows(&self) -> bool {
        self.room > 0 && self.length > self.room
    }
}

/// The processes that one move of the search involves. Others may share their store.
#[derive(Clone, Debug, Default)]
pub(super) struct Group {
    pub processes: Vec<Process>,
    pub store: Store,
    /// How many of the first cells have a fixed place in the packed store.
    pub placed: usize,
    /// Whether a process was left out because it goes wrong, or runs for ever on its own. The rest
    /// can then neither finish nor deadlock, but may still go wrong or run for ever.
    pub is_doomed: bool,
    pub trail: Trail,
}

impl Group {
    pub fn mishap(&self, kind: OutcomeKind, pc: Pc) -> Mishap {
        Mishap { kind, pc, path: self.store.path, after: self.trail.length }
    }
}

/// An `undefined` or a `diverges` that was met on the way from one state to the next.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mishap {
    pub kind: OutcomeKind,
    pub pc: Pc,
    pub path: Path,
    /// The length of the trail at the time.
    pub after: usize,
}

/// What comes of asking a process for one indivisible step.
pub(super) enum Attempt {
    Blocked,
    Undecided(Term),
    /// The ways the step can go.
    Taken(Vec<Way>),
}

pub(super) enum Way {
    Done(Group),
    Undefined(Group, Pc),
    /// An integer grew too large to go on with.
    Cut,
}

impl Machine<'_> {
    /// One indivisible step of the group's only process, which is a whole `atomic` block.
    pub fn attempt(&mut self, group: Group) -> Result<Attempt, Limit> {
        let code = self.code;
        let (mut pending, mut ways) = (vec![(group, true)], Vec::new());
        while let Some((mut group, is_first)) = pending.pop() {
            let process = &mut group.processes[0];
            let Some(frame) = process.top().filter(|top| is_first || code.at(top.pc).is_inner)
            else {
                group.processes.retain(|process| process.top().is_some());
                ways.push(Way::Done(group));
                continue;
            };
            let (number, result) = (process.number, self.step(frame, process, &mut group.store));
            if is_first && !matches!(result, Err(Halt::Choice(_))) {
                group.trail.note(number, frame.pc, None);
            }
            match result {
                Ok(child) => {
                    group.processes.extend(child.map(|child| *child));
                    pending.push((group, false));
                }
                Err(Halt::Choice(branches)) => {
                    for (branch, &pc) in branches.iter().enumerate().rev() {
                        self.meter.charge(group.store.cells.len() as u64 + 1)?;
                        let mut group = group.clone();
                        group.processes[0].go_to(pc, code);
                        if is_first {
                            group.trail.note(number, frame.pc, Some(branch));
                        }
                        pending.push((group, false));
                    }
                }
                Err(Halt::Undefined) => ways.push(Way::Undefined(group, frame.pc)),
                Err(Halt::Blocked) => return Ok(Attempt::Blocked),
                Err(Halt::Undecided(formula)) => return Ok(Attempt::Undecided(formula)),
                Err(Halt::Limit(Limit::IntegerSize)) => ways.push(Way::Cut),
                Err(Halt::Limit(limit)) => return Err(limit),
            }
        }
        Ok(Attempt::Taken(ways))
    }
}
