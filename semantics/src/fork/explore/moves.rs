//! The moves of the search. Each is worked out once by the rules, and then looked up.

use itertools::Either;
use petgraph::algo::toposort;
use petgraph::graph::DiGraph;
use semeq_algebra::{HashMap, Limit, OutcomeKind};

use super::pack::{Packed, Packer};
use crate::fork::code::Footprint;
use crate::fork::group::{Attempt, Group, Mishap, Way};
use crate::fork::machine::Machine;

/// All that a move depends on: the shared store, the process, and what the others may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Situation {
    pub store: u32,
    pub process: u32,
    pub outside: Footprint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Blocked,
    /// No step, but a split of the path condition on what the step hangs on.
    Split,
    /// A step after which the process, and each child, has a higher number than it had.
    /// No cycle of states is made of these alone.
    Onward,
    /// Any other step. It has no result if it can only go wrong.
    Step,
}

/// One step of a process and then, with reductions, every step that commutes with all else.
#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub kind: Kind,
    pub fuel: Fuel,
    results: Results,
}

#[derive(Clone, Copy, Debug)]
enum Results {
    /// The usual case, which needs no second look-up: one way, and one process after it.
    Only { store: u32, process: u32 },
    /// A range of [`Moves::listed`].
    Listed { start: u32, end: u32 },
}

impl Move {
    pub fn has_results(&self) -> bool {
        !matches!(self.results, Results::Listed { start, end } if start == end)
    }
}

/// What one way of making a move leaves in place of the store and the process.
#[derive(Clone, Copy, Debug)]
pub struct Aftermath<Processes> {
    pub way: u32,
    pub store: u32,
    pub processes: Processes,
}

/// The logarithm of the work after which a move ends even if more steps commute.
#[derive(Clone, Copy, Debug)]
pub struct Fuel(u8);

impl Fuel {
    pub const LEAST: Self = Self(16);

    pub fn more(self) -> Self {
        Self((self.0 + 2).min(26))
    }
}

/// What was met while a move was worked out, each with the way on which it lies.
#[derive(Default)]
pub struct Findings {
    pub mishaps: Vec<(u32, Mishap)>,
    pub was_cut: bool,
}

/// The search spends much of its time waiting for this table, so its entries are kept small.
#[derive(Default)]
pub struct Moves {
    outsides: HashMap<Footprint, u32>,
    /// By store, process and the number of the outside footprint.
    known: HashMap<(u32, u32, u32), Move>,
    listed: Vec<Aftermath<Packed>>,
}

impl Moves {
    #[inline]
    pub fn get(&self, situation: &Situation) -> Option<Move> {
        let outside = *self.outsides.get(&situation.outside)?;
        self.known.get(&(situation.store, situation.process, outside)).copied()
    }

    fn insert(
        &mut self,
        situation: &Situation,
        kind: Kind,
        fuel: Fuel,
        results: Vec<Aftermath<Packed>>,
    ) -> Move {
        let results = match results[..] {
            [Aftermath { way: 0, store, ref processes }] if processes.len() == 1 => {
                Results::Only { store, process: processes[0] }
            }
            _ => {
                let start = self.listed.len() as u32;
                self.listed.extend(results);
                Results::Listed { start, end: self.listed.len() as u32 }
            }
        };
        let (learnt, fresh) = (Move { kind, fuel, results }, self.outsides.len() as u32);
        let outside = *self.outsides.entry(situation.outside).or_insert(fresh);
        self.known.insert((situation.store, situation.process, outside), learnt);
        learnt
    }

    #[inline]
    pub fn results<'a>(&'a self, of: &'a Move) -> impl Iterator<Item = Aftermath<&'a [u32]>> {
        match &of.results {
            Results::Only { store, process } => {
                let processes = std::slice::from_ref(process);
                Either::Left(std::iter::once(Aftermath { way: 0, store: *store, processes }))
            }
            Results::Listed { start, end } => {
                let listed = self.listed[*start as usize..*end as usize].iter();
                Either::Right(listed.map(|Aftermath { way, store, processes }| Aftermath {
                    way: *way,
                    store: *store,
                    processes: &processes[..],
                }))
            }
        }
    }

    /// Whether some process can become itself again, or fork its like. If not, no state recurs.
    pub fn may_cycle(&self) -> bool {
        let steps = self.known.iter().filter(|(_, known)| known.kind != Kind::Split);
        let edges = steps.flat_map(|(&(_, before, _), known)| {
            let after = self.results(known).flat_map(|result| result.processes);
            after.map(move |&process| (before, process))
        });
        toposort(&DiGraph::<(), ()>::from_edges(edges), None).is_err()
    }
}

/// The rules, with the tables that stand for them.
pub struct Mover<'a> {
    pub machine: Machine<'a>,
    pub packer: Packer<'a>,
    pub moves: Moves,
    pub reduces: bool,
}

impl Mover<'_> {
    /// Works out a move and keeps it. What is found counts even if a limit then ends the work.
    pub fn learn(
        &mut self,
        situation: &Situation,
        fuel: Fuel,
        findings: &mut Findings,
    ) -> Result<Move, Limit> {
        let mut results = Vec::new();
        let kind = match self.attempt(situation, 0)? {
            Attempt::Blocked => Kind::Blocked,
            Attempt::Undecided(formula) => {
                let mut group = self.packer.unpack(situation.store, situation.process);
                let path = group.store.path;
                for fact in [!&formula, formula] {
                    group.store.path = self.machine.paths.with(path, fact);
                    results.push(self.aftermath(0, &group, situation));
                }
                Kind::Split
            }
            Attempt::Taken(ways) => {
                for (way, index) in ways.into_iter().zip(0..) {
                    let mut mishaps = Vec::new();
                    let group = self.finish(way, situation, fuel, &mut mishaps);
                    findings.mishaps.extend(mishaps.into_iter().map(|mishap| (index, mishap)));
                    match group {
                        Ok((group, true)) => results.push(self.aftermath(index, &group, situation)),
                        Ok(_) => {}
                        Err(Limit::IntegerSize) => findings.was_cut = true,
                        Err(limit) => return Err(limit),
                    }
                }
                let mut after = results.iter().flat_map(|result| &result.processes);
                if after.all(|&next| next > situation.process) { Kind::Onward } else { Kind::Step }
            }
        };
        Ok(self.moves.insert(situation, kind, fuel, results))
    }

    fn aftermath(&mut self, way: u32, group: &Group, situation: &Situation) -> Aftermath<Packed> {
        let (store, processes) = self.packer.pack(group, &situation.outside);
        Aftermath { way, store, processes }
    }

    /// The first step of a move, with room for so many steps in the trail.
    pub fn attempt(&mut self, situation: &Situation, room: usize) -> Result<Attempt, Limit> {
        self.machine.meter.charge(64 + self.packer.size(situation.store, situation.process))?;
        let mut group = self.packer.unpack(situation.store, situation.process);
        group.trail.room = room;
        self.machine.attempt(group)
    }

    /// The rest of one way of making a move, and whether the search goes on from there.
    pub fn finish(
        &mut self,
        way: Way,
        situation: &Situation,
        Fuel(fuel): Fuel,
        mishaps: &mut Vec<Mishap>,
    ) -> Result<(Group, bool), Limit> {
        match way {
            Way::Cut => Err(Limit::IntegerSize),
            Way::Undefined(group, pc) => {
                mishaps.push(group.mishap(OutcomeKind::Undefined, pc));
                Ok((group, false))
            }
            Way::Done(mut group) => {
                if self.reduces {
                    let fuel =
                        (1 << fuel) + 16 * self.packer.size(situation.store, situation.process);
                    self.machine.settle(&mut group, &situation.outside, fuel, mishaps)?;
                }
                Ok((group, true))
            }
        }
    }
}
