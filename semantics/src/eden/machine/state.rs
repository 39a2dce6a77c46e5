//! A state as Example 4 prints it: each variable with its binding, then each channel.

use itertools::Itertools;
use semeq_algebra::HashMap;

use super::heap::{Cell, Env, Ref, Value};
use super::network::{ChannelId, Direction};
use super::{Machine, ProcessId};
use crate::eden::code::BodyId;
use crate::eden::restricted::{self, Namer};

/// The names of a machine's variables.
#[derive(Clone)]
pub(super) struct Names {
    namer: Namer,
    of: HashMap<Ref, String>,
    result: Ref,
}

impl Names {
    pub fn new(result: Ref) -> Self {
        Self { namer: Namer::default(), of: HashMap::default(), result }
    }
}

impl Machine<'_> {
    /// Names `variable` after its binding in the source, if it has one.
    #[inline]
    pub(super) fn give_name(&mut self, variable: Ref, name: Option<&str>) {
        if let Some(names) = &mut self.names {
            let name = match name {
                Some(name) => names.namer.fresh(name),
                None => names.namer.numbered("v", 0),
            };
            names.of.insert(variable, name);
        }
    }

    /// Names the variable for the rest of a stream.
    #[inline]
    pub(super) fn give_stream_name(&mut self, variable: Ref) {
        if let Some(names) = &mut self.names {
            names.of.insert(variable, names.namer.numbered("c", 0));
        }
    }

    /// The lines of the state, if the machine was configured to name its variables.
    pub fn state(&self) -> impl Iterator<Item = String> {
        let variables = self.names.iter().flat_map(|names| {
            let main = (!names.of.values().any(|name| name == "main")).then_some(names.result);
            main.into_iter().chain(names.of.keys().copied().sorted_by_key(|variable| variable.0))
        });
        let bindings = variables
            .map(|variable| format!("{} -> {}", self.name(variable), self.binding(variable)));
        let children = (1..self.processes.len() as u32).map(ProcessId);
        let channels = children.flat_map(|child| {
            [Direction::Input, Direction::Output].map(|direction| ChannelId { child, direction })
        });
        bindings.chain(channels.map(|channel| self.describe_channel(channel)))
    }

    fn name(&self, variable: Ref) -> &str {
        self.names.as_ref().and_then(|names| names.of.get(&variable)).map_or("main", String::as_str)
    }

    /// The sender and the receiver.
    fn ends(&self, channel: ChannelId) -> (ProcessId, ProcessId) {
        let parent = self.processes[channel.child.index()].parent;
        if channel.direction == Direction::Input {
            (parent, channel.child)
        } else {
            (channel.child, parent)
        }
    }

    fn expression(&self, body: BodyId, env: Env, given: u32) -> String {
        restricted::closure(self.code, body, given as usize, |slot| {
            self.name(self.heap.slot(env, slot)).to_owned()
        })
    }

    fn binding(&self, variable: Ref) -> String {
        match self.heap.cell(variable) {
            Cell::Value(Value::Nil) => "nil".to_owned(),
            Cell::Value(Value::Cons(head, tail)) => {
                format!("<{}, {}>", self.name(head), self.name(tail))
            }
            Cell::Value(Value::Abstraction { body, env, given }) => {
                let free = self
                    .heap
                    .free_variables(&self.code[body], env, given)
                    .map(|variable| self.name(variable))
                    .sorted()
                    .dedup()
                    .join(", ");
                format!("<{}, {{{free}}}>", self.expression(body, env, given))
            }
            Cell::Value(scalar) => {
                self.heap.term(scalar).map_or_else(|| "<fun>".to_owned(), |term| term.to_string())
            }
            Cell::Closure { body, env, process } => {
                format!("<{process}, {}>", self.expression(body, env, 0))
            }
            Cell::Idle { body, env, child } => format!(
                "<{}, {}>",
                self.processes[child.index()].parent,
                self.expression(body, env, 0)
            ),
            Cell::Channel { source, channel } => {
                format!("<{}, {}>", self.ends(channel).0, self.name(source))
            }
            Cell::NotReady => "not_ready".to_owned(),
            Cell::Application { .. } | Cell::Unknown(_) | Cell::Bottom => "undefined".to_owned(),
        }
    }

    fn describe_channel(&self, id: ChannelId) -> String {
        let (channel, (from, to)) = (self.channel(id), self.ends(id));
        let function = |number: usize| match self
            .kept
            .get(number)
            .and_then(|&variable| self.heap.value(variable))
        {
            Some(Value::Abstraction { body, env, given }) => self.expression(body, env, given),
            _ => "<fun>".to_owned(),
        };
        let variable = if channel.open { self.name(channel.variable) } else { "closed" };
        format!("<{from}, {variable}, <{}>, {to}>", channel.texts(function).join(", "))
    }
}
