//! One round of the search: expand a batch of states, learn the moves that they lacked, and store
//! their successors. The first and last parts run on all threads.

use rayon::prelude::*;
use semeq_algebra::{Budget, Limit, Work};

use super::moves::{Findings, Fuel, Moves};
use super::pack::Footprints;
use super::plan::Plan;
use super::visited::{Outbox, Shard, StateId};
use super::{Origin, Search};

/// About how many words of successors one shard's states yield in a round. In a large round, most
/// copies of a state reach its shard together, while its entry is in the cache.
const BATCH: usize = 1 << 18;
/// A level with fewer words than this is not worth waking a thread for.
const WIDE: usize = 1 << 15;

/// The work on one shard's states.
pub struct Lane {
    plan: Plan,
    outbox: Outbox,
    /// States that need a move which is not known yet.
    pub deferred: std::collections::VecDeque<StateId>,
    terminal: Vec<StateId>,
    posted: u64,
    work: Work,
}

impl Lane {
    pub fn new(reduces: bool) -> Self {
        let (outbox, deferred, terminal, posted, work) = Default::default();
        Self { plan: Plan::new(reduces), outbox, deferred, terminal, posted, work }
    }

    fn expand(&mut self, index: usize, shard: &Shard, known: Known) -> usize {
        let (mut cursor, mut words) = (shard.cursor, 0);
        for (count, (id, state, next)) in shard.level(index).enumerate() {
            self.plan.load(state, known.footprints);
            let chosen = self.plan.choose(|_, situation| known.moves.get(situation).ok_or(()));
            if chosen.is_err() || self.post(id, known.moves, known.budget).is_err() {
                self.deferred.push_back(id);
            }
            self.work = self.work + Work::NODE * state.len() as u64;
            (cursor, words) = (next, words + state.len() * state.len());
            if words >= BATCH || count % 1024 == 1023 && known.budget.check_deadline().is_err() {
                break;
            }
        }
        cursor
    }

    /// Posts the successors that the plan has chosen for the state `id`.
    #[inline]
    fn post(&mut self, id: StateId, moves: &Moves, budget: &Budget) -> Result<(), Limit> {
        if self.plan.is_terminal() {
            self.terminal.push(id);
        }
        self.plan.successors(moves, |successor, _, _, _| {
            self.outbox.post(successor, id);
            self.posted += 1;
            self.work = self.work + Work::NODE + Work::WORD * 4 * successor.len() as u64;
            if successor.len() > 256 { budget.check_deadline() } else { Ok(()) }
        })
    }
}

/// What the lanes read. Their work is charged after the round, so that the threads make no difference.
#[derive(Clone, Copy)]
struct Known<'k> {
    moves: &'k Moves,
    footprints: &'k [Footprints],
    budget: &'k Budget,
}

impl Search<'_> {
    /// Whether there were states to expand. After an error, another round takes up the work.
    pub(super) fn round(&mut self) -> Result<bool, Limit> {
        let mut width = 0;
        if self.lanes.iter().all(|lane| lane.deferred.is_empty()) {
            width = self.visited.open_level();
            if width == 0 {
                return Ok(false);
            }
            // With one state to go on from, a long move keeps nothing else waiting.
            let is_alone = width < WIDE && self.visited.waiting().nth(1).is_none();
            self.fuel = if is_alone { self.fuel.more() } else { Fuel::LEAST };
            self.expand(width);
        }
        let learnt = (0..self.lanes.len()).try_for_each(|lane| self.catch_up(lane));
        let stored = self.store(width);
        let mut posted = 0;
        for lane in 0..self.lanes.len() {
            posted += std::mem::take(&mut self.lanes[lane].posted);
            std::mem::take(&mut self.lanes[lane].work).charge();
            std::mem::take(&mut self.lanes[lane].terminal)
                .into_iter()
                .for_each(|id| self.conclude(id));
        }
        self.transitions += posted;
        stored.and(learnt).and_then(|()| self.mover.machine.meter.step(posted)).map(|()| true)
    }

    /// Starts the threads when first a level is wide enough for them.
    fn is_parallel(&mut self, width: usize) -> bool {
        if width >= WIDE && self.setup.jobs > 1 && self.threads.is_none() {
            let threads = self.setup.jobs.min(self.lanes.len());
            self.threads = rayon::ThreadPoolBuilder::new().num_threads(threads).build().ok();
        }
        width >= WIDE
    }

    fn expand(&mut self, width: usize) {
        let is_parallel = self.is_parallel(width);
        let known = Known {
            moves: &self.mover.moves,
            footprints: &self.mover.packer.footprints,
            budget: &self.mover.machine.meter.budget,
        };
        let (lanes, shards) = (&mut self.lanes, &mut self.visited.shards);
        let work = |(index, (lane, shard)): (usize, (&mut Lane, &mut Shard))| {
            shard.cursor = lane.expand(index, shard, known);
        };
        match self.threads.as_ref().filter(|_| is_parallel) {
            Some(threads) => {
                threads.install(|| lanes.par_iter_mut().zip(shards).enumerate().for_each(work));
            }
            None => lanes.iter_mut().zip(shards).enumerate().for_each(work),
        }
    }

    /// Expands a lane's deferred states, learning moves in an order that no thread can disturb.
    fn catch_up(&mut self, lane: usize) -> Result<(), Limit> {
        while let Some(&id) = self.lanes[lane].deferred.front() {
            let (fuel, Self { lanes, mover, visited, .. }) = (self.fuel, &mut *self);
            let (lane, mut found) = (&mut lanes[lane], Vec::new());
            lane.plan.load(visited.state(id), &mover.packer.footprints);
            let chosen = lane.plan.choose(|position, situation| {
                if let Some(known) = mover.moves.get(situation) {
                    return Ok(known);
                }
                let mut findings = Findings::default();
                let learnt = mover.learn(situation, fuel, &mut findings);
                if findings.was_cut || !findings.mishaps.is_empty() {
                    found.push((position, findings));
                }
                learnt
            });
            let posted =
                chosen.and_then(|()| lane.post(id, &mover.moves, &mover.machine.meter.budget));
            if posted.is_ok() {
                lane.deferred.pop_front();
            }
            for (position, Findings { mishaps, was_cut }) in found {
                self.cut.extend(was_cut.then_some(id));
                for (way, mishap) in mishaps {
                    let origin = Origin::Mishap { position, way, fuel, after: mishap.after };
                    self.record_mishap(mishap.path, mishap.kind, mishap.pc, id, origin);
                }
            }
            posted?;
        }
        Ok(())
    }

    fn store(&mut self, width: usize) -> Result<(), Limit> {
        let is_parallel = self.is_parallel(width);
        let senders = self.lanes.iter().filter(|lane| lane.posted > 0);
        let outboxes: Vec<&Outbox> = senders.map(|lane| &lane.outbox).collect();
        let work = |(index, shard): (usize, &mut Shard)| {
            outboxes.iter().try_for_each(|outbox| shard.receive(index, outbox))
        };
        let shards = &mut self.visited.shards;
        let stored = match self.threads.as_ref().filter(|_| is_parallel) {
            Some(threads) => {
                threads.install(|| shards.par_iter_mut().enumerate().try_for_each(work))
            }
            None => shards.iter_mut().enumerate().try_for_each(work),
        };
        self.lanes.iter_mut().filter(|lane| lane.posted > 0).for_each(|lane| lane.outbox.clear());
        self.has_lost_states |= stored.is_err();
        stored
    }
}
