//! A backward analysis of what each place in the code may still use: the ground for clearing dead
//! variables, and for calling two processes independent.

use semeq_algebra::{Budget, Limit};

use super::{Action, Bits, Expression, Footprint, Instruction, Pc, Place, Routine};
use crate::fork::Value;

/// What a routine may do from some place until it returns, with all that it calls and forks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::fork) struct Future {
    /// The own slots whose values may reach a guard or a cell.
    pub live: Bits,
    /// The uses of its references.
    pub cells: Footprint,
}

impl Future {
    fn need<'a>(&mut self, places: impl Iterator<Item = &'a Place>) {
        for place in places {
            match *place {
                Place::Own(slot) => self.live.add(slot as usize),
                Place::Cell(slot) => self.cells.needs.add(slot as usize),
                Place::Input(_) => {}
            }
        }
    }

    fn before_assignment(&mut self, target: Place, value: &Expression, routine: &Routine) {
        match target {
            Place::Own(slot) if self.live.has(slot as usize) => {
                self.live.remove(slot as usize, routine.owns);
                self.need(value.reads());
            }
            // The old value matters to an update of the cell only if the new one matters to someone,
            // who then needs the cell already.
            Place::Cell(slot) => {
                if value.reads().all(|&place| place != target) {
                    self.cells.needs.remove(slot as usize, routine.references);
                }
                self.need(value.reads().filter(|&&place| place != target));
            }
            Place::Own(_) | Place::Input(_) => {}
        }
    }
}

impl Instruction {
    /// The places in the same routine that can come next.
    fn successors(&self) -> Vec<Pc> {
        match &self.action {
            Action::Return => Vec::new(),
            Action::Choose(branches) => branches.to_vec(),
            Action::Branch(guard, _) if guard.as_constant() == Some(&Value::Bool(true)) => {
                vec![self.next]
            }
            Action::Branch(_, otherwise) => vec![self.next, *otherwise],
            _ => vec![self.next],
        }
    }

    fn future(&self, futures: &[Future], routines: &[Routine]) -> Future {
        let mut future = Future::default();
        for Pc(next) in self.successors() {
            future.live |= futures[next as usize].live;
            future.cells |= &futures[next as usize].cells;
        }
        self.touches.iter().for_each(|&(slot, access)| future.cells.add(slot as usize, access));
        match &self.action {
            Action::Assign(target, value) => {
                future.before_assignment(*target, value, &routines[self.routine]);
            }
            Action::Branch(guard, _) | Action::Await(guard) => future.need(guard.reads()),
            Action::Call(invocation) | Action::Fork(invocation) => {
                let callee = &futures[routines[invocation.routine].entry.0 as usize];
                for (index, &slot) in invocation.references.iter().enumerate() {
                    future.cells.copy(slot as usize, &callee.cells, index);
                }
                let arguments = invocation.arguments.iter().enumerate();
                let live = arguments.filter(|&(index, _)| callee.live.has(index));
                future.need(live.flat_map(|(_, argument)| argument.reads()));
            }
            Action::Choose(_) | Action::Return => {}
        }
        future
    }
}

/// The least solution, one future for each instruction.
pub(super) fn solve(
    instructions: &[Instruction],
    routines: &[Routine],
    budget: &Budget,
) -> Result<Vec<Future>, Limit> {
    let mut dependants = vec![Vec::new(); instructions.len()];
    for (index, instruction) in instructions.iter().enumerate() {
        let entry = match &instruction.action {
            Action::Call(callee) | Action::Fork(callee) => Some(routines[callee.routine].entry),
            _ => None,
        };
        for Pc(source) in instruction.successors().into_iter().chain(entry) {
            dependants[source as usize].push(index);
        }
    }
    let mut futures = vec![Future::default(); instructions.len()];
    // Instructions were emitted from the end of each routine, so the lowest goes first.
    let mut pending: std::collections::BTreeSet<usize> = (0..instructions.len()).collect();
    while let Some(index) = pending.pop_first() {
        let future = instructions[index].future(&futures, routines);
        if std::mem::replace(&mut futures[index], future) != future {
            pending.extend(&dependants[index]);
            budget.check()?;
        }
    }
    Ok(futures)
}
