//! Reading a state off its term.

use itertools::Itertools;

use super::primitives::{number, numeral};
use super::{Op, Phrase};
use crate::rewrite::phrase;

/// `⟨ρ, sch⟩`, in normal form.
#[derive(Clone)]
pub struct State(pub(super) Phrase);

/// `⟨p, x, scw, q⟩`.
pub struct Channel<'a> {
    pub from: usize,
    /// The variable whose value is sent next, unless the channel is closed.
    pub variable: Option<&'a Phrase>,
    /// Each is an `Atom` or a `List`.
    pub messages: Vec<&'a Phrase>,
    pub to: usize,
}

impl State {
    /// The fresh variable with this index among the fresh ones.
    pub(super) fn new_id(&self, name: &Phrase, index: usize) -> Phrase {
        let size = number(&self.0.arguments()[0].arguments()[0]);
        phrase!((Variable {name.clone()} {numeral(size + index)}))
    }

    /// How many processes there are. Main is number 0, and each other has two channels.
    pub fn processes(&self) -> usize {
        1 + self.0.arguments()[1].operands(Op::Union).len() / 2
    }

    /// Each variable with its value, oldest first.
    pub fn bindings(&self) -> Vec<[&Phrase; 2]> {
        let (mut bindings, mut pending) = (Vec::new(), vec![&self.0.arguments()[0].arguments()[1]]);
        while let Some(table) = pending.pop() {
            if let [variable, value, below @ ..] = table.arguments() {
                bindings.push([variable, value]);
                pending.extend(below);
            }
        }
        bindings.sort_by_key(|[variable, _]| number(variable));
        bindings
    }

    /// For each process but main, oldest first, the channel from its parent and the one back.
    pub fn channels(&self) -> Vec<Channel<'_>> {
        let channels = self.0.arguments()[1].operands(Op::Union).iter().filter_map(Channel::new);
        channels.sorted_by_key(|channel| (channel.child(), channel.from)).collect()
    }
}

impl<'a> Channel<'a> {
    fn new(channel: &'a Phrase) -> Option<Self> {
        let [from, variable, sent, to] = channel.arguments() else { return None };
        let (mut messages, mut sent) = (Vec::new(), sent);
        while let [earlier, message] = sent.arguments() {
            messages.push(message);
            sent = earlier;
        }
        messages.reverse();
        let variable = (variable.operator() != Some(Op::Closed)).then_some(variable);
        Some(Self { from: number(from), variable, messages, to: number(to) })
    }

    /// The younger of its two processes.
    pub fn child(&self) -> usize {
        self.from.max(self.to)
    }
}
