//! Parallel terms, and the cross reductions of Table 3: communication and simplification.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use semeq_algebra::{Limit, deep};

use super::expr::{Expr, Head};
use super::graph::Graph;
use super::machine::Machine;
use super::rules::Rule;

/// `ₐ(u₁ ∥ … ∥ uₘ)`, or with no graph a simple parallel term, which is one process.
#[derive(Clone, PartialEq, Eq)]
pub struct Network {
    pub(super) graph: Option<Rc<Graph>>,
    pub(super) processes: Vec<Vec<Expr>>,
    /// The process that the strategy offers the next message.
    pub(super) focus: usize,
}

impl Hash for Network {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.processes.hash(state);
    }
}

/// A term that crossed an edge.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Message {
    pub from: usize,
    pub to: usize,
    pub term: Expr,
}

/// What took one parallel term to the next.
#[derive(Clone)]
pub enum Event {
    /// One reduction in a thread of this process.
    Intuitionistic(usize, Rule),
    /// Intuitionistic reductions, until every thread of this process was normal.
    Normalisation(usize),
    /// One process received a batch.
    Communication(Vec<Message>),
    Simplification,
}

/// The argument of the rightmost occurrence of the channel in `term`, if that one is applied.
fn rightmost(mut term: &Expr) -> Option<&Expr> {
    loop {
        let part = term.parts().iter().rfind(|part| part.has_channel())?;
        if let (Head::Apply, Head::Channel, [_, argument]) =
            (term.head(), part.head(), term.parts())
        {
            return (!argument.has_channel()).then_some(argument);
        }
        term = part;
    }
}

/// `𝒟[a v] ↦ 𝒟[⟨v, w₁, …, wₚ⟩]`, at the occurrence that [`rightmost`] found.
fn deliver(term: &Expr, batch: &[Message]) -> Expr {
    match term.parts().iter().rposition(Expr::has_channel) {
        Some(at) if *term.parts()[at].head() == Head::Channel => {
            Expr::tuple(term.parts()[1].clone(), batch.iter().map(|message| message.term.clone()))
        }
        Some(at) => term.with_part(at, deep(|| deliver(&term.parts()[at], batch))),
        None => term.clone(),
    }
}

impl Network {
    pub(super) fn simple(threads: Vec<Expr>) -> Self {
        Self { graph: None, processes: vec![threads], focus: 0 }
    }

    /// The graph, until simplification removes the channel's binder.
    pub fn graph(&self) -> Option<&Graph> {
        self.graph.as_deref()
    }

    pub fn processes(&self) -> &[Vec<Expr>] {
        &self.processes
    }

    pub fn threads(&self) -> impl Iterator<Item = &Expr> {
        self.processes.iter().flatten()
    }

    /// The threads, if the binder is gone. A normal form that still has it is a deadlock.
    pub fn result(&self) -> Option<&[Expr]> {
        self.graph.is_none().then(|| &self.processes[0][..])
    }

    /// What a process sends, provided that no variable in it is bound round it.
    fn offer(&self, sender: usize) -> Option<&Expr> {
        let thread = self.processes[sender].iter().rfind(|thread| thread.has_channel())?;
        rightmost(thread).filter(|message| message.reach() == 0)
    }

    /// The messages that `receiver` can take now: one from every process outlinked to it.
    pub(super) fn batch(&self, receiver: usize) -> Option<Vec<Message>> {
        let senders = self.graph()?.senders(receiver);
        let mut waiting = self.processes[receiver].iter().filter(|it| it.has_channel()).peekable();
        if senders.is_empty()
            || waiting.peek().is_none()
            || waiting.any(|it| rightmost(it).is_none())
        {
            return None;
        }
        let message =
            |&from: &usize| Some(Message { from, to: receiver, term: self.offer(from)?.clone() });
        senders.iter().map(message).collect()
    }

    /// Communication: every thread of the receiver takes the batch, and the senders stay as they are.
    pub(super) fn communicate(&mut self, receiver: usize, batch: &[Message]) {
        for thread in &mut self.processes[receiver] {
            *thread = deliver(thread, batch);
        }
    }

    /// The threads among which simplification chooses.
    pub(super) fn finished(&self) -> Vec<Expr> {
        self.threads().filter(|it| self.graph.is_some() && !it.has_channel()).cloned().collect()
    }

    /// Every term that one intuitionistic reduction or one communication gives.
    pub(super) fn successors(&self, machine: &mut Machine) -> Result<Vec<(Event, Self)>, Limit> {
        let (mut successors, size) = (Vec::new(), self.threads().count());
        for (process, threads) in self.processes.iter().enumerate() {
            for (index, thread) in threads.iter().enumerate() {
                for (rule, reduct) in machine.reducts(thread)? {
                    machine.work(size)?;
                    let mut next = self.clone();
                    next.processes[process][index] = reduct;
                    successors.push((Event::Intuitionistic(process, rule), next));
                }
            }
            if let Some(batch) = self.batch(process) {
                machine.step().and_then(|()| machine.work(size))?;
                let mut next = self.clone();
                next.communicate(process, &batch);
                successors.push((Event::Communication(batch), next));
            }
        }
        Ok(successors)
    }

    /// One step by any rule of Table 3, chosen by `below`, which gives a number less than its
    /// argument. A normal form has none.
    pub fn random_step(
        &self,
        machine: &mut Machine,
        below: &mut dyn FnMut(usize) -> usize,
    ) -> Result<Option<(Event, Self)>, Limit> {
        let (mut choices, finished) = (self.successors(machine)?, self.finished());
        if !finished.is_empty() {
            let surely = below(finished.len());
            let kept =
                finished.into_iter().enumerate().filter(|(at, _)| *at == surely || below(2) == 0);
            choices.push((Event::Simplification, Self::simple(kept.map(|(_, it)| it).collect())));
        }
        Ok((!choices.is_empty()).then(|| choices.swap_remove(below(choices.len()))))
    }
}
