//! Processes and their channels: Figure 5, Figure 9 on a channel, Figure 10, and speculation.

use semeq_algebra::Limit;

use super::continuation::{Control, Frame, Rule, Site};
use super::fault::{Cause, Type, wrong};
use super::heap::{Cell, Env, Ref, Value};
use super::network::{Channel, ChannelId, Direction, Process, ProcessId, Status, Token};
use super::{Machine, Need, Step, Stop};
use crate::eden::code::{BodyId, Node, NodeId, Operand};

/// The most tokens in one message. Sharing can make a small list astronomically long to copy.
const LONGEST_MESSAGE: usize = 1 << 24;

/// A piece of work that only speculation would do.
#[derive(Clone, Copy, Debug)]
pub(super) enum Job {
    Start(Ref),
    Drain(ChannelId),
}

impl Machine<'_> {
    pub(super) fn new_process(&mut self, parent: ProcessId, origin: NodeId) -> ProcessId {
        self.processes.push(Process::idle(parent, origin));
        ProcessId(self.processes.len() as u32 - 1)
    }

    pub(super) fn channel(&self, id: ChannelId) -> &Channel {
        &self.processes[id.child.index()].channels[id.direction as usize]
    }

    pub(super) fn channel_mut(&mut self, id: ChannelId) -> &mut Channel {
        &mut self.processes[id.child.index()].channels[id.direction as usize]
    }

    fn origin(&self, channel: ChannelId) -> NodeId {
        self.processes[channel.child.index()].origin
    }

    /// `E⟦x1 # x2⟧ p κ = forceFV x1 κ'` (i).
    pub(super) fn parallel(
        &mut self,
        function: NodeId,
        argument: Operand,
        site: Site,
        child: ProcessId,
    ) -> Step {
        self.processes[child.index()].status =
            if self.speculating { Status::Speculated } else { Status::Demanded };
        let argument = self.operand(argument, site);
        self.stack.extend([Frame::Spawn { argument, child }, Frame::ForceFv]);
        self.then(Control::Evaluate(site.at(function)), Rule::Parallel)
    }

    /// A demand on a speculative `#` takes over its idle process, rather than making a second.
    pub(super) fn take_over(&mut self, body: BodyId, env: Env, child: ProcessId) -> Step {
        let site =
            Site { node: self.code[body].root, env, process: self.processes[child.index()].parent };
        self.last = site.node;
        if let Node::Process(function, argument) = self.code[site.node] {
            return self.parallel(function, argument, site, child);
        }
        self.processes[child.index()].status = Status::Absorbed;
        self.then(Control::Evaluate(site), Rule::ForceClosure)
    }

    /// Figure 5's `κ'`: opens `⟨p, i, <>, q⟩` and `⟨q, o, <>, p⟩` (ii), and forces `o ↦ ⟨q, α i⟩` (iii).
    pub(super) fn spawn(&mut self, function: Value, argument: Ref, child: ProcessId) -> Step {
        let [input, output] =
            [Direction::Input, Direction::Output].map(|direction| ChannelId { child, direction });
        let node = self.origin(input);
        if self.type_of(function) != Type::Function {
            return Err(self.mistyped(Type::Function, function, self.function_of(node)));
        }
        let i = self.heap.allocate(Cell::Channel { source: argument, channel: input });
        let o = self.heap.allocate(Cell::NotReady);
        for (channel, variable, name) in [(output, o, "o"), (input, i, "i")] {
            *self.channel_mut(channel) = Channel { open: true, tokens: Vec::new(), variable };
            self.give_name(variable, Some(name));
            if self.config.speculation.is_some_and(|degree| degree.inputs || channel == output) {
                self.agenda.push_back(Job::Drain(channel));
            }
        }
        self.stack.extend([
            Frame::Send { variable: o, channel: output },
            Frame::Argument { argument: i, process: child, node },
        ]);
        self.give(function, Rule::Create)
    }

    /// Figure 9 on a channel's variable, which stays `not_ready` until its message has gone.
    pub(super) fn send(&mut self, value: Value, variable: Ref, channel: ChannelId) -> Step {
        self.last = self.origin(channel);
        match value {
            Value::Cons(head, tail) => {
                self.stack
                    .extend([Frame::Element { variable, channel, head, tail }, Frame::ForceFv]);
                self.then(Control::Force(head), Rule::ForceFv)
            }
            Value::Abstraction { .. } | Value::Opaque(_) => {
                self.stack.push(Frame::Close { variable, channel });
                self.force_fv(value)
            }
            _ => self.close(value, variable, channel),
        }
    }

    /// (i) and (ii): anything but a list cell is the last message.
    pub(super) fn close(&mut self, value: Value, variable: Ref, channel: ChannelId) -> Step {
        let token = self.token(value);
        let channel = self.channel_mut(channel);
        channel.tokens.push(token);
        channel.open = false;
        self.heap.set(variable, Cell::Value(value));
        Ok(Rule::SendLast)
    }

    /// (iii): the head is sent, `x ↦ ⟨xh, y⟩`, and `y ↦ ⟨p, E⟦xt⟧⟩` is the channel's new variable.
    pub(super) fn element(
        &mut self,
        element: Value,
        variable: Ref,
        channel: ChannelId,
        [head, tail]: [Ref; 2],
    ) -> Step {
        if matches!(element, Value::Cons(..)) {
            let tokens = self.comval(head, self.origin(channel))?;
            self.channel_mut(channel).tokens.extend(tokens);
        } else {
            let token = self.token(element);
            self.channel_mut(channel).tokens.push(token);
        }
        let y = self.heap.allocate(Cell::Channel { source: tail, channel });
        self.give_stream_name(y);
        self.channel_mut(channel).variable = y;
        self.heap.set(variable, Cell::Value(Value::Cons(head, y)));
        self.give(Value::Cons(head, y), Rule::SendElement)
    }

    fn token(&mut self, value: Value) -> Token {
        match (value, self.type_of(value)) {
            (Value::Int(n), _) => Token::Int(n),
            (_, Type::List) => Token::Nil,
            (_, Type::Function) => {
                if self.config.keeps_functions {
                    self.kept.push(self.heap.allocate(Cell::Value(value)));
                }
                Token::Function(self.kept.len().saturating_sub(1))
            }
            _ => Token::Scalar(self.heap.term(value).expect("an integer or a boolean")),
        }
    }

    /// Figure 10's `comval`, on a list in normal form.
    fn comval(&mut self, list: Ref, node: NodeId) -> Result<Vec<Token>, Stop> {
        // Each entry is a variable, whether it is a tail, and the number of cells above it.
        let (mut tokens, mut pending, kept) = (Vec::new(), vec![(list, false, 0)], self.kept.len());
        while let Some((variable, is_tail, depth)) = pending.pop() {
            match self.heap.cell(variable) {
                _ if depth > self.heap.cells.len() => {
                    return Err(wrong(Cause::CyclicElement, node));
                }
                _ if tokens.len() > LONGEST_MESSAGE => return Err(Stop::Limit(Limit::Memory)),
                Cell::Value(Value::Cons(head, tail)) => {
                    tokens.extend((!is_tail).then_some(Token::Open));
                    pending.extend([(tail, true, depth + 1), (head, false, depth + 1)]);
                }
                Cell::Value(Value::Nil) if is_tail => tokens.push(Token::Close),
                Cell::Value(_) if is_tail => return Err(wrong(Cause::ImproperElement, node)),
                Cell::Value(value) => tokens.push(self.token(value)),
                Cell::Unknown(unknown) => {
                    self.kept.truncate(kept);
                    return Err(Stop::Needs(Need::Shape(unknown)));
                }
                cell => unreachable!("{cell:?} is not in normal form"),
            }
        }
        Ok(tokens)
    }

    /// Figure 10's `kstr`.
    pub(super) fn drain(&mut self, value: Value) -> Step {
        if let Value::Cons(_, tail) = value {
            self.stack.push(Frame::Drain);
            self.control = Control::Force(tail);
        }
        Ok(Rule::Kstr)
    }

    pub(super) fn speculate_on(&mut self, variable: Ref) {
        if self.config.speculation.is_some() {
            self.agenda.push_back(Job::Start(variable));
        }
    }

    /// The variable that `job` would force, unless the work has been done since it was noted.
    pub(super) fn outstanding(&self, job: Job) -> Option<Ref> {
        match job {
            Job::Start(variable) => {
                matches!(self.heap.cell(variable), Cell::Idle { .. }).then_some(variable)
            }
            Job::Drain(channel) => {
                self.channel(channel).open.then(|| self.channel(channel).variable)
            }
        }
    }

    /// `κ''max` and `κ'max`, after the demanded work: the next job, until there is none.
    pub(super) fn speculate(&mut self) -> Step {
        self.speculating = false;
        while let Some(job) = self.agenda.pop_front() {
            let Some(variable) = self.outstanding(job) else { continue };
            match (
                job,
                self.config.speculation.as_mut().and_then(|degree| degree.processes.as_mut()),
            ) {
                (Job::Start(_), Some(0)) => continue,
                (Job::Start(_), Some(left)) => *left -= 1,
                _ => {}
            }
            self.speculating = true;
            self.stack.push(Frame::Speculate);
            self.stack.extend(matches!(job, Job::Drain(_)).then_some(Frame::Drain));
            return self.then(Control::Force(variable), Rule::Speculate);
        }
        self.give(Value::Nil, Rule::Speculate)
    }
}
