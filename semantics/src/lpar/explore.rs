//! Every normal form, or a random one, under all the rules of Table 3 in any order.
//!
//! Steps whose timing cannot matter are taken at once: those in a thread that has no channel, and
//! those whose redex is closed and has no channel, which nothing but its own parts can change.

use std::rc::Rc;

use itertools::Itertools;
use semeq_algebra::{HashMap, HashSet, Limit, deep};

use super::expr::{Expr, Head, Parts};
use super::machine::Machine;
use super::network::{Event, Message, Network};
use super::strategy::Observer;

/// The steps that led to a term, last first.
#[derive(Clone, Default)]
pub struct History(Option<Rc<(Event, Network, History)>>);

impl History {
    fn then(&self, event: Event, network: &Network) -> Self {
        Self(Some(Rc::new((event, network.clone(), self.clone()))))
    }

    /// The steps in order, each with the term that it gave.
    pub fn steps(&self) -> Vec<(&Event, &Network)> {
        let links = std::iter::successors(self.0.as_deref(), |(.., earlier)| earlier.0.as_deref());
        let mut steps = links.map(|(event, network, _)| (event, network)).collect_vec();
        steps.reverse();
        steps
    }
}

impl Drop for History {
    fn drop(&mut self) {
        while let Some((.., mut earlier)) = self.0.take().and_then(Rc::into_inner) {
            self.0 = earlier.0.take();
        }
    }
}

/// The end of a reduction.
#[derive(Clone)]
pub struct Ending {
    pub network: Network,
    /// The messages, normalised, edge by edge and in order on each.
    pub messages: Vec<Message>,
    pub history: History,
}

/// What makes two reductions count as different.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Distinguish {
    NormalForms,
    /// Their normal forms, or the messages on some edge.
    Messages,
}

/// The settled terms met so far, each with what it reduces to at once.
#[derive(Default)]
struct Shortcuts(HashMap<Expr, Expr>);

impl Shortcuts {
    fn network(&mut self, network: &mut Network, machine: &mut Machine) -> Result<(), Limit> {
        for thread in network.processes.iter_mut().flatten() {
            *thread = if thread.has_channel() {
                self.term(thread, machine)?
            } else {
                machine.normalise(thread)?
            };
        }
        Ok(())
    }

    fn term(&mut self, term: &Expr, machine: &mut Machine) -> Result<Expr, Limit> {
        if term.is_data() {
            return Ok(term.clone());
        }
        if let Some(known) = self.0.get(term) {
            return Ok(known.clone());
        }
        machine.work(1)?;
        let reduced = deep(|| self.reduce(term, machine))?;
        if term.is_settled() {
            self.0.insert(term.clone(), reduced.clone());
        }
        Ok(reduced)
    }

    fn reduce(&mut self, term: &Expr, machine: &mut Machine) -> Result<Expr, Limit> {
        if term.is_settled() && !matches!(term.head(), Head::Lambda(_) | Head::Named(_)) {
            // The leftmost reduction to a normal form with no λ contracts only closed redexes.
            let normal = machine.normalise(term)?;
            if !normal.has_lambda() {
                return Ok(normal);
            }
        }
        let parts = term.parts().iter().map(|part| self.term(part, machine));
        let term = Expr::new(term.head().clone(), parts.collect::<Result<Parts, _>>()?);
        let reduct = if term.is_settled() { machine.contract(&term)? } else { None };
        reduct.map_or(Ok(term), |(_, reduct)| self.term(&reduct, machine))
    }
}

impl Network {
    /// Gives `found` each normal form once, and returns how many terms lay between.
    pub fn explore(
        mut self,
        distinguish: Distinguish,
        machine: &mut Machine,
        found: &mut dyn FnMut(Ending) -> Result<(), Limit>,
    ) -> Result<u64, Limit> {
        let mut shortcuts = Shortcuts::default();
        shortcuts.network(&mut self, machine)?;
        let (mut seen, mut simplified, mut ended) =
            (HashSet::default(), HashSet::default(), HashSet::default());
        let key = |messages: &[Message]| match distinguish {
            Distinguish::NormalForms => Vec::new(),
            Distinguish::Messages => messages.to_vec(),
        };
        let mut pending =
            vec![Ending { network: self, messages: Vec::new(), history: History::default() }];
        while let Some(Ending { network, messages, history }) = pending.pop() {
            let (successors, finished) = (network.successors(machine)?, network.finished());
            if successors.is_empty() && finished.is_empty() {
                found(Ending { network, messages, history })?;
                continue;
            }
            if simplified.insert((finished.clone(), key(&messages))) {
                for kept in finished.into_iter().powerset().skip(1) {
                    machine.work(kept.len() + messages.len())?;
                    let network = Self::simple(kept);
                    if ended.insert((network.clone(), key(&messages))) {
                        let history = history.then(Event::Simplification, &network);
                        found(Ending { network, messages: messages.clone(), history })?;
                    }
                }
            }
            for (event, mut network) in successors {
                shortcuts.network(&mut network, machine)?;
                let mut messages = messages.clone();
                if let Event::Communication(batch) = &event {
                    for message in batch {
                        messages.push(Message {
                            term: machine.normalise(&message.term)?,
                            ..message.clone()
                        });
                    }
                    messages.sort_by_key(|message| (message.to, message.from));
                }
                if seen.insert((network.clone(), key(&messages))) {
                    pending.push(Ending {
                        history: history.then(event, &network),
                        network,
                        messages,
                    });
                }
            }
        }
        Ok(seen.len() as u64 + 1)
    }

    /// The normal form that the random strategy with this `seed` reaches.
    pub fn wander(
        mut self,
        seed: u64,
        machine: &mut Machine,
        observe: &mut Observer,
    ) -> Result<Self, Limit> {
        let (mut shortcuts, mut random) = (Shortcuts::default(), fastrand::Rng::with_seed(seed));
        shortcuts.network(&mut self, machine)?;
        while let Some((event, next)) =
            self.random_step(machine, &mut |bound| random.usize(..bound))?
        {
            self = next;
            shortcuts.network(&mut self, machine)?;
            observe(&event, &self)?;
        }
        Ok(self)
    }
}
