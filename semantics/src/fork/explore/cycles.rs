//! Finds `diverges` among the states that were reached.

use semeq_algebra::{Limit, OutcomeKind};

use super::plan::Plan;
use super::visited::StateId;
use super::{Origin, Search};
use crate::fork::claims::Claims;
use crate::fork::endless::EFFORT_TO_WIDEN;
use crate::fork::{Ending, Path};

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Fresh,
    OnStack,
    Done,
}

impl Search<'_> {
    /// Whether another endless run could add to the outcomes.
    fn wants_divergence(&self) -> bool {
        self.is_symbolic() || !self.has(Path::default(), &Ending::Diverges)
    }

    /// Records each cycle of states, by a depth-first search over the moves that are known.
    pub(super) fn find_cycles(&mut self) -> Result<(), Limit> {
        let may_cycle = self.visited.shards.iter().any(|shard| shard.returns > 0);
        if !may_cycle || !self.wants_divergence() || !self.mover.moves.may_cycle() {
            return Ok(());
        }
        let mut marks =
            self.visited.shards.each_ref().map(|shard| vec![Mark::Fresh; shard.bound()]);
        let mut plan = Plan::new(self.setup.reduces);
        // The states being searched, each with where its successors begin in `pending`.
        let (mut stack, mut pending): (Vec<(StateId, usize)>, _) = (Vec::new(), vec![self.root]);
        loop {
            while let Some((id, _)) = stack.pop_if(|(_, first)| *first == pending.len()) {
                marks[id.shard()][id.rank()] = Mark::Done;
            }
            let Some(id) = pending.pop() else { return Ok(()) };
            self.mover.machine.meter.charge(self.visited.state(id).len() as u64)?;
            match &mut marks[id.shard()][id.rank()] {
                mark @ Mark::Fresh => {
                    *mark = Mark::OnStack;
                    stack.push((id, pending.len()));
                    self.push_successors(id, &mut plan, &mut pending)?;
                }
                Mark::OnStack => {
                    self.record_cycle(id, &stack);
                    if !self.wants_divergence() {
                        return Ok(());
                    }
                }
                Mark::Done => {}
            }
        }
    }

    fn push_successors(
        &self,
        id: StateId,
        plan: &mut Plan,
        pending: &mut Vec<StateId>,
    ) -> Result<(), Limit> {
        let (moves, budget) = (&self.mover.moves, &self.mover.machine.meter.budget);
        plan.load(self.visited.state(id), &self.mover.packer.footprints);
        if plan.choose(|_, situation| moves.get(situation).ok_or(())).is_err() {
            return Ok(());
        }
        plan.successors(moves, |successor, _, _, _| {
            pending.extend(self.visited.find(successor));
            if successor.len() > 256 { budget.check() } else { Ok(()) }
        })
    }

    fn record_cycle(&mut self, id: StateId, stack: &[(StateId, usize)]) {
        let path = self.path(id);
        if !self.has(path, &Ending::Diverges) {
            let states = stack.iter().map(|&(state, _)| state);
            let cycle = states.skip_while(|&state| state != id).skip(1).chain([id]).collect();
            self.record(path, Ending::Diverges, None, id, Origin::Cycle(cycle));
        }
    }

    /// Asks whether one process of a waiting state can run for ever while the others stand still.
    /// This finds the divergence that keeps a search from ending, in which no state recurs.
    pub(super) fn probe_frontier(&mut self, branch: usize) -> Result<(), Limit> {
        const SAMPLE: usize = 4;
        if self.is_symbolic() || !self.wants_divergence() {
            return Ok(());
        }
        for id in self.visited.waiting().take(SAMPLE).collect::<Vec<_>>() {
            let mut state = self.visited.state(id).to_vec();
            let store = state.remove(0);
            state.dedup();
            for process in state.into_iter().take(2 * SAMPLE) {
                let group = self.mover.packer.unpack(store, process);
                let (process, none) = (&group.processes[0], Claims::default());
                let machine = &mut self.mover.machine;
                if let Some(endless) =
                    machine.probe(process, &group.store, &none, EFFORT_TO_WIDEN, branch)?
                {
                    let path = group.store.path;
                    self.record_mishap(path, OutcomeKind::Diverges, endless.pc, id, Origin::State);
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}
