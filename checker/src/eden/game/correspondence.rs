//! For a cyclic proof about topologies: what the two sides have not yet done alike.
//!
//! Processes are paired off as they start, messages that both have sent cancel, and a pair that is
//! finished is forgotten. What remains is small if the processes correspond from round to round.

use std::collections::{BTreeMap, VecDeque};

use itertools::Itertools;
use semeq_algebra::Term;
use semeq_semantics::eden::machine::{Canonical, Machine, ProcessId, Status, Token};

use super::Game;
use super::path::{Cut, Flow, Path};
use crate::eden::graph;

#[derive(Default)]
struct Entry {
    partner: Option<ProcessId>,
    /// The tokens on each channel that the partner has not sent.
    ahead: [VecDeque<Token>; 2],
}

pub struct Correspondence {
    entries: [BTreeMap<ProcessId, Entry>; 2],
    /// How many of each side's processes have been entered.
    entered: [usize; 2],
}

/// An entry without its scalars, and with processes numbered by their place in the correspondence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    partner: Option<usize>,
    /// The parent, which matters no more once there is a partner.
    parent: Option<usize>,
    idle: bool,
    open: [bool; 2],
    ahead: [Vec<Token>; 2],
}

impl Default for Correspondence {
    fn default() -> Self {
        let main = || {
            BTreeMap::from([(
                ProcessId::MAIN,
                Entry { partner: Some(ProcessId::MAIN), ..Entry::default() },
            )])
        };
        Self { entries: [main(), main()], entered: [1, 1] }
    }
}

fn is_idle(machine: &Machine, process: ProcessId) -> bool {
    machine.processes()[process.index()].status == Status::Idle
}

fn parent(machine: &Machine, process: ProcessId) -> ProcessId {
    machine.processes()[process.index()].parent
}

fn open(machine: &Machine, process: ProcessId) -> [bool; 2] {
    machine.processes()[process.index()].channels.each_ref().map(|channel| channel.open)
}

/// The formula that says that two entries agree as far as both go.
fn agree(ours: &Entry, theirs: &Entry) -> Term {
    let tokens =
        ours.ahead.iter().zip(&theirs.ahead).flat_map(|(ours, theirs)| ours.iter().zip(theirs));
    Term::all(tokens.map(|(a, b)| match a.term().zip(b.term()) {
        Some((a, b)) if a.sort() == b.sort() => a.equal(&b),
        _ => Term::bool(a == b),
    }))
}

impl Correspondence {
    /// Enters what the machines have done since the last time.
    fn enter(&mut self, side: usize, machine: &mut Machine) -> Flow<()> {
        let count = machine.processes().len();
        self.entries[side].extend(
            (self.entered[side]..count).map(|index| (ProcessId(index as u32), Entry::default())),
        );
        self.entered[side] = count;
        for (&process, entry) in &mut self.entries[side] {
            for (ahead, tokens) in entry.ahead.iter_mut().zip(machine.take_messages(process)) {
                if tokens.iter().any(|token| matches!(token, Token::Function(_))) {
                    return Err(Cut::Beyond("an abstraction is sent"));
                }
                ahead.extend(tokens);
            }
        }
        Ok(())
    }

    fn unpaired(&self, side: usize) -> Vec<ProcessId> {
        self.entries[side]
            .iter()
            .filter(|(_, entry)| entry.partner.is_none())
            .map(|(&process, _)| process)
            .collect()
    }

    /// Pairs processes whose parents are partners. An idle one waits while it is `live`, as it may yet start.
    fn pair(
        &mut self,
        machines: [&Machine; 2],
        live: impl Fn(usize, ProcessId) -> bool,
        path: &mut Path,
    ) -> Flow<()> {
        let ready =
            |side: usize, process| !is_idle(machines[side], process) || !live(side, process);
        for left in self.unpaired(0).into_iter().filter(|&left| ready(0, left)) {
            for right in self.unpaired(1).into_iter().filter(|&right| ready(1, right)) {
                if self.entries[0][&parent(machines[0], left)].partner
                    == Some(parent(machines[1], right))
                    && is_idle(machines[0], left) == is_idle(machines[1], right)
                    && path.proves(&agree(&self.entries[0][&left], &self.entries[1][&right]))?
                {
                    self.entries[0].entry(left).or_default().partner = Some(right);
                    self.entries[1].entry(right).or_default().partner = Some(left);
                    break;
                }
            }
        }
        Ok(())
    }

    /// Cancels the messages that partners have both sent.
    fn cancel(&mut self, path: &mut Path) -> Flow<()> {
        let [ours, theirs] = &mut self.entries;
        for left in ours.values_mut() {
            let Some(right) = left.partner.and_then(|partner| theirs.get_mut(&partner)) else {
                continue;
            };
            if !path.proves(&agree(left, right))? {
                return Err(Cut::Beyond("the processes do not correspond"));
            }
            for (ours, theirs) in left.ahead.iter_mut().zip(&mut right.ahead) {
                let common = ours.len().min(theirs.len());
                ours.drain(..common);
                theirs.drain(..common);
            }
        }
        Ok(())
    }

    fn is_even(&self, machines: [&Machine; 2], left: ProcessId, right: ProcessId) -> bool {
        let settled = |entry: &Entry| entry.ahead.iter().all(VecDeque::is_empty);
        settled(&self.entries[0][&left])
            && settled(&self.entries[1][&right])
            && open(machines[0], left) == open(machines[1], right)
    }

    fn pairs(&self) -> impl Iterator<Item = (ProcessId, ProcessId)> {
        self.entries[0].iter().filter_map(|(&left, entry)| Some((left, entry.partner?)))
    }

    /// Forgets even pairs that can do nothing more and have no child waiting for a partner.
    fn forget(&mut self, machines: [&Machine; 2], live: impl Fn(usize, ProcessId) -> bool) {
        let needed = |side: usize, process| {
            process == ProcessId::MAIN
                || live(side, process)
                || self
                    .unpaired(side)
                    .into_iter()
                    .any(|child| parent(machines[side], child) == process)
        };
        let done = self
            .pairs()
            .filter(|&(left, right)| {
                !needed(0, left) && !needed(1, right) && self.is_even(machines, left, right)
            })
            .collect_vec();
        for (left, right) in done {
            self.entries[0].remove(&left);
            self.entries[1].remove(&right);
        }
    }

    /// The processes of each side: first those of its canonical form, in that order.
    fn order(&self, configurations: &[Canonical; 2]) -> [Vec<ProcessId>; 2] {
        [0, 1].map(|side| {
            configurations[side]
                .processes
                .iter()
                .chain(self.entries[side].keys())
                .copied()
                .unique()
                .collect()
        })
    }

    pub fn lines(
        &self,
        machines: [&Machine; 2],
        configurations: &[Canonical; 2],
    ) -> [Vec<Line>; 2] {
        let order = self.order(configurations);
        let place = |side: usize, process| order[side].iter().position(|&other| other == process);
        [0, 1].map(|side| {
            let line = |&process: &ProcessId| {
                let entry = &self.entries[side][&process];
                Line {
                    partner: entry.partner.and_then(|partner| place(1 - side, partner)),
                    parent: place(side, parent(machines[side], process))
                        .filter(|_| entry.partner.is_none()),
                    idle: is_idle(machines[side], process),
                    open: open(machines[side], process),
                    ahead: entry
                        .ahead
                        .each_ref()
                        .map(|tokens| tokens.iter().map(graph::outline).collect()),
                }
            };
            order[side].iter().map(line).collect()
        })
    }

    /// Calls `visit` on each scalar token, in the order of [`Correspondence::lines`].
    pub fn each_scalar(
        &mut self,
        configurations: &[Canonical; 2],
        mut visit: impl FnMut(&mut Token),
    ) {
        for (order, entries) in self.order(configurations).into_iter().zip(&mut self.entries) {
            for process in order {
                let tokens = entries
                    .get_mut(&process)
                    .into_iter()
                    .flat_map(|entry| entry.ahead.iter_mut().flatten());
                tokens.filter(|token| token.term().is_some()).for_each(&mut visit);
            }
        }
    }
}

impl Game<'_, '_, '_> {
    /// Brings the correspondence up to date. Without canonical forms, every process is taken to be live.
    pub(super) fn update_correspondence(
        &mut self,
        configurations: Option<&[Canonical; 2]>,
    ) -> Flow<()> {
        // A printed function is in no canonical form, but what it captures may run when it is applied.
        let configurations = configurations.filter(|_| !self.functions.are_pending());
        let correspondence = &mut self.history.correspondence;
        self.sides
            .iter_mut()
            .enumerate()
            .try_for_each(|(index, side)| correspondence.enter(index, &mut side.machine))?;
        let machines = self.sides.each_ref().map(|side| &side.machine);
        let live = |side: usize, process| {
            configurations
                .is_none_or(|configurations| configurations[side].processes.contains(&process))
        };
        correspondence.pair(machines, live, self.path)?;
        correspondence.cancel(self.path)?;
        correspondence.forget(machines, live);
        Ok(())
    }

    /// Whether the correspondence shows the topologies to be the same now.
    pub(super) fn balanced(&mut self) -> Flow<bool> {
        self.update_correspondence(None)?;
        let (correspondence, machines) = (&self.history.correspondence, self.machines());
        // What is left unpaired must be idle, and equally numerous under partners.
        let parents = |side: usize| {
            let above = |process| {
                let parent = parent(machines[side], process);
                let partner = correspondence.entries[side][&parent]
                    .partner
                    .filter(|_| is_idle(machines[side], process))?;
                Some(if side == 0 { parent } else { partner })
            };
            correspondence
                .unpaired(side)
                .into_iter()
                .map(above)
                .collect::<Option<Vec<_>>>()
                .map(|parents| parents.into_iter().counts())
        };
        Ok(parents(0).is_some_and(|left| Some(left) == parents(1))
            && correspondence
                .pairs()
                .all(|(left, right)| correspondence.is_even(machines, left, right)))
    }
}
