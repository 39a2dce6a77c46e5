//! The rules (contr) and (𝒜) of Table 2, and the errors of a program that defies its graph.

use itertools::Itertools;
use semeq_algebra::{Diagnostic, Span};

use super::{Inference, Inferred};
use crate::lpar::graph::Graph;
use crate::lpar::syntax::{Form, Name, Phrase};
use crate::lpar::types::Type;
use crate::lpar::unify::{Cell, Clash, Class, Letters, Slot};

/// How many absent edges an error tries, and so may name.
const MOST_SUSPECTS: usize = 64;

impl<'a> Inference<'a> {
    pub(super) fn main(&mut self, main: &'a Phrase, result: Slot) -> Inferred<()> {
        match (&main.without_parentheses().form, self.graph) {
            (Form::Par(channel, processes), Some(graph)) => {
                let nodes = graph.names().len();
                if nodes != processes.len() {
                    let message = format!(
                        "the graph has {nodes} node(s), but `par` has {} process(es)",
                        processes.len()
                    );
                    let hint = "parentheses group the threads of one process";
                    return Err(self.error(message, channel.span).hint(hint));
                }
                self.axiom_rule(graph, channel, processes, result)
            }
            (Form::Par(channel, _), None) => Err(self
                .error(format!("the channel `{}` has no graph", channel.text), channel.span)
                .hint("declare one, as in `graph 1 -> 2;`, or give a DOT file with `--graph`")),
            _ => self.contraction(main, result),
        }
    }

    /// (contr): all the threads have one type.
    fn contraction(&mut self, process: &'a Phrase, result: Slot) -> Inferred<()> {
        process.threads().into_iter().try_for_each(|thread| self.check(thread, result).map(drop))
    }

    /// (𝒜): in process `i` the channel has the type `Aᵢ → Aᵢ ∧ Bᵢ`.
    ///
    /// `Bᵢ` is first inferred from its uses and only then held to the graph, so that a failure is
    /// known to be the graph's.
    fn axiom_rule(
        &mut self,
        graph: &Graph,
        channel: &'a Name,
        processes: &'a [Phrase],
        result: Slot,
    ) -> Inferred<()> {
        self.messages = processes.iter().map(|_| self.store.variable(Class::Any)).collect();
        let mut batches = Vec::new();
        for (index, process) in processes.iter().enumerate() {
            let (own, used) = (self.messages[index], self.store.variable(Class::Any));
            let reply = self.store.tuple(&[own, used]);
            let sort = self.store.function(&[own], reply);
            let given = self.batch(graph.senders(index));
            self.context.process = Some((index, given));
            self.context.locals.bind(&channel.text, sort);
            self.contraction(process, result)?;
            self.context.locals.truncate(0);
            batches.push((used, given));
        }
        for (index, (used, given)) in batches.into_iter().enumerate() {
            let at = processes[index].span;
            match self.store.unify(used, given) {
                Ok(()) => {}
                Err(Clash::TooLarge) => return Err(self.too_large(at)),
                Err(_) => return Err(self.against_graph(graph, index, [used, given], at)),
            }
        }
        Ok(())
    }

    /// The type of the messages that arrive together from `senders`.
    fn batch(&mut self, senders: &[usize]) -> Slot {
        self.store.tuple(&senders.iter().map(|&sender| self.messages[sender]).collect_vec())
    }

    /// The type of `reply from sender`.
    pub(super) fn message_from(&mut self, sender: &Name, reply: Slot, at: Span) -> Inferred {
        let (Some(graph), Some((receiver, batch))) = (self.graph, self.context.process) else {
            return Err(self.error("`from` has a meaning only inside a process", sender.span));
        };
        let Some(position) = graph.position(&sender.text) else {
            return Err(self.error(format!("the graph has no node `{}`", sender.text), sender.span));
        };
        let [memory, used] = self.split(reply, Cell::And, at)?;
        if position == receiver {
            return Ok(memory);
        }
        if !graph.senders(receiver).contains(&position) {
            return Err(self.missing_edge(graph, &[position], receiver, sender.span));
        }
        self.expect(used, batch, at).map(|()| self.messages[position])
    }

    fn missing_edge(
        &self,
        graph: &Graph,
        suspects: &[usize],
        receiver: usize,
        at: Span,
    ) -> Diagnostic {
        let (to, names) = (&graph.names()[receiver], suspects.iter().map(|&it| &graph.names()[it]));
        let edges = names.clone().map(|from| format!("{from} -> {to}")).join(" or ");
        let senders = names.clone().join(" or ");
        let message = format!(
            "process {to} receives from process {senders}, but the graph has no edge {edges}"
        );
        self.error(message, at)
    }

    /// The error for a process that uses its batch at one type and is given another.
    fn against_graph(
        &mut self,
        graph: &Graph,
        receiver: usize,
        [used, given]: [Slot; 2],
        at: Span,
    ) -> Diagnostic {
        let senders = graph.senders(receiver);
        let absent = (0..graph.names().len()).filter(|it| *it != receiver && !senders.contains(it));
        let absent = absent.take(MOST_SUSPECTS).collect_vec();
        // A process whose message is still of any type sends nothing, and would fit any use.
        let sends = |it: &usize| {
            !matches!(self.store.find(self.messages[*it]).1, Cell::Variable(Class::Any))
        };
        let sending = absent.iter().copied().filter(sends).collect_vec();
        let absent = if sending.is_empty() { absent } else { sending };
        let mut mends = |extra: &[usize]| {
            let batch = self.batch(&senders.iter().chain(extra).copied().sorted().collect_vec());
            self.store.fit(used, batch)
        };
        let mut suspects = absent.iter().copied().filter(|&it| mends(&[it])).collect_vec();
        if suspects.is_empty() && (mends(&absent) || self.width(used) > senders.len()) {
            suspects = absent;
        }
        let mut letters = Letters::default();
        let [used, given] = [used, given].map(|slot| self.store.describe(slot, &mut letters));
        let types = format!("uses what it receives as {used}, but is sent {given}");
        if suspects.is_empty() {
            return self.error(format!("process {} {types}", graph.names()[receiver]), at);
        }
        self.missing_edge(graph, &suspects, receiver, at).hint(format!("it {types}"))
    }

    /// How many conjuncts a type has, at least.
    fn width(&mut self, mut sort: Slot) -> usize {
        let mut width = 0;
        loop {
            match self.store.find(sort).1 {
                Cell::And(_, rest) => (sort, width) = (rest, width + 1),
                Cell::Leaf(Type::Bottom) => return width,
                _ => return width + 1,
            }
        }
    }
}
