//! Continuations as data: each `κ` of the figures is a frame on a stack.

use super::heap::{Env, Ref, Value};
use super::network::{ChannelId, ProcessId};
use crate::eden::code::NodeId;

/// An expression with its variables and the process that evaluates it: the `E` and `p` of `E⟦E⟧ p κ`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Site {
    pub node: NodeId,
    pub env: Env,
    pub process: ProcessId,
}

impl Site {
    #[inline]
    pub fn at(self, node: NodeId) -> Self {
        Self { node, ..self }
    }
}

/// What is being done with the continuation.
#[derive(Clone, Copy, Debug)]
pub(super) enum Control {
    /// `E⟦E⟧ p κ`.
    Evaluate(Site),
    /// `force x κ`.
    Force(Ref),
    /// `κ ε`.
    Return(Value),
}

/// What happens to the next value.
#[derive(Clone, Copy, Debug)]
pub(super) enum Frame {
    /// Figure 4's `κ'`: it is a function, to be applied to `argument` in `process`.
    Argument { argument: Ref, process: ProcessId, node: NodeId },
    /// Figure 5's `κ'`: it is a function in normal form, for `child` to apply to `argument`.
    Spawn { argument: Ref, child: ProcessId },
    /// It is the first operand of the site's `case`, `if`, operator or test of a sort.
    Operand(Site),
    /// It is the second operand of the operator at `node`.
    Second { first: Value, node: NodeId },
    /// Figure 8's `κ'`: it is the value of this variable.
    Update(Ref),
    /// Figure 9's `κ'` on a variable of no channel: it is to be put in normal form, and passed on.
    ForceFv,
    /// Its parts or free variables are to be visited by the `forceFV` in progress.
    Descend,
    /// It is dropped, and the `forceFV` in progress visits this variable.
    Visit(Ref),
    /// It is dropped, and the `forceFV` in progress ends with this value.
    Normal(Value),
    /// Figure 9's `κ'` on the `variable` of a channel.
    Send { variable: Ref, channel: ChannelId },
    /// It is an abstraction in normal form, and the channel's last message.
    Close { variable: Ref, channel: ChannelId },
    /// It is `head` in normal form, and the channel's next message.
    Element { variable: Ref, channel: ChannelId, head: Ref, tail: Ref },
    /// Figure 10's `kstr`: it is a cell of a stream, whose tail is forced in turn.
    Drain,
    /// It is dropped, and the next piece of speculation begins.
    Speculate,
    /// It is to be printed, left to right; nothing is kept of it but a count of the elements.
    Print,
    /// It is dropped, and printing goes on with this tail.
    PrintTail(Ref),
}

/// The axiom that a step begins with. It also takes those that only prepare for the next one here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Variable,
    Abstraction,
    Application,
    Beta,
    Parallel,
    Create,
    Let,
    Pi,
    PiNil,
    PiCons,
    Nil,
    Cons,
    ForceValue,
    ForceClosure,
    ForceChannel,
    Update,
    ForceFv,
    SendLast,
    SendElement,
    Kstr,
    Speculate,
    Constant,
    If,
    Primitive,
    Print,
}

impl std::fmt::Display for Rule {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(match self {
            Self::Variable => "variable",
            Self::Abstraction => "abstraction",
            Self::Application => "application",
            Self::Beta => "beta",
            Self::Parallel => "parallel",
            Self::Create => "create",
            Self::Let => "let",
            Self::Pi => "pi",
            Self::PiNil => "pi-nil",
            Self::PiCons => "pi-cons",
            Self::Nil => "nil",
            Self::Cons => "cons",
            Self::ForceValue => "forceS-value",
            Self::ForceClosure => "forceS-closure",
            Self::ForceChannel => "force-channel",
            Self::Update => "update",
            Self::ForceFv => "forceFV",
            Self::SendLast => "send-last",
            Self::SendElement => "send-element",
            Self::Kstr => "kstr",
            Self::Speculate => "speculate",
            Self::Constant => "constant",
            Self::If => "if",
            Self::Primitive => "primitive",
            Self::Print => "print",
        })
    }
}
