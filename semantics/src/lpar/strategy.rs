//! The strategy of Definition 10, with its moving focus.

use semeq_algebra::Limit;

use super::machine::Machine;
use super::network::{Event, Network};

/// What is told of each step, with the term that results.
pub type Observer<'a> = dyn FnMut(&Event, &Network) -> Result<(), Limit> + 'a;

impl Network {
    /// The normal form that the strategy reaches.
    pub fn follow_strategy(
        mut self,
        machine: &mut Machine,
        observe: &mut Observer,
    ) -> Result<Self, Limit> {
        let count = self.processes.len();
        for process in 0..count {
            self.normalise(process, machine, observe)?;
        }
        // The focus passes over a process that cannot receive, until it has passed over them all.
        let mut passed = 0;
        while passed < count {
            let receiver = self.focus;
            self.focus = (receiver + 1) % count;
            passed += 1;
            machine.work(1)?;
            if let Some(batch) = self.batch(receiver) {
                machine.step()?;
                self.communicate(receiver, &batch);
                observe(&Event::Communication(batch), &self)?;
                self.normalise(receiver, machine, observe)?;
                passed = 0;
            }
        }
        let leftmost =
            self.processes.iter().filter_map(|it| it.iter().find(|it| !it.has_channel()));
        let kept: Vec<_> = leftmost.cloned().collect();
        if self.graph.is_some() && !kept.is_empty() {
            self = Self::simple(kept);
            machine.step()?;
            observe(&Event::Simplification, &self)?;
        }
        Ok(self)
    }

    fn normalise(
        &mut self,
        process: usize,
        machine: &mut Machine,
        observe: &mut Observer,
    ) -> Result<(), Limit> {
        let mut changed = false;
        for thread in &mut self.processes[process] {
            let normal = machine.normalise(thread)?;
            changed |= normal != *thread;
            *thread = normal;
        }
        // What was remembered of the old threads would only keep them in memory.
        machine.values.retain(|_, (term, _)| !term.has_channel());
        if changed { observe(&Event::Normalisation(process), self) } else { Ok(()) }
    }
}
