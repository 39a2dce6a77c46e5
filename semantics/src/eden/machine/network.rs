//! Figure 3's set of channels: the processes, and what has passed between them.

use std::fmt::Write;

use semeq_algebra::Term;

use super::heap::{Ref, Unknown};
use crate::eden::code::NodeId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ProcessId(pub u32);

impl ProcessId {
    pub const MAIN: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl std::fmt::Display for ProcessId {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        if *self == Self::MAIN { f.write_str("main") } else { write!(f, "p{}", self.0) }
    }
}

/// One of the two channels between a process and its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ChannelId {
    pub child: ProcessId,
    pub direction: Direction,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    Input,
    Output,
}

/// A process, with its two channels. Those of main are closed and empty.
#[derive(Clone, Debug)]
pub struct Process {
    pub parent: ProcessId,
    /// The `#` that made it.
    pub origin: NodeId,
    pub status: Status,
    /// From the parent, then to the parent.
    pub channels: [Channel; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Created and never started, so both its channels are closed and empty.
    Idle,
    /// Started because the result needed it.
    Demanded,
    /// Started during speculation.
    Speculated,
    /// Not a process but a call of an unknown function, with this result. It stands for whatever
    /// processes the call would start.
    Call(Unknown),
    /// The idle process of a law's hole, which has since become a call.
    Absorbed,
}

#[derive(Clone, Debug)]
pub struct Channel {
    pub open: bool,
    /// The messages, one after another.
    pub tokens: Vec<Token>,
    /// The variable whose value is sent next. It is kept up to date only while speculation needs it.
    pub(super) variable: Ref,
}

/// A piece of a message. A list is its elements between `Open` and `Close`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Token {
    Int(i64),
    /// A boolean, a large integer, or something symbolic.
    Scalar(Term),
    Nil,
    Open,
    Close,
    /// An abstraction, with its number among those that the machine keeps.
    Function(usize),
}

impl Token {
    pub fn term(&self) -> Option<Term> {
        match self {
            Self::Int(n) => Some(Term::int(*n)),
            Self::Scalar(term) => Some(term.clone()),
            _ => None,
        }
    }
}

impl Process {
    pub(super) fn idle(parent: ProcessId, origin: NodeId) -> Self {
        let closed = Channel { open: false, tokens: Vec::new(), variable: Ref::NONE };
        Self { parent, origin, status: Status::Idle, channels: [closed.clone(), closed] }
    }
}

impl Channel {
    /// The tokens of each message.
    pub fn messages(&self) -> impl Iterator<Item = &[Token]> {
        let mut depth = 0usize;
        self.tokens.split_inclusive(move |token| {
            match token {
                Token::Open => depth += 1,
                Token::Close => depth -= 1,
                _ => {}
            }
            depth == 0
        })
    }

    /// Each message as text, with `function` naming the abstractions.
    pub fn texts(&self, function: impl Fn(usize) -> String) -> impl Iterator<Item = String> {
        self.messages().map(move |message| {
            let mut text = String::new();
            for token in message {
                if !text.is_empty() && !text.ends_with('[') && *token != Token::Close {
                    text.push_str(", ");
                }
                let _ = match token {
                    Token::Int(n) => write!(text, "{n}"),
                    Token::Scalar(term) => write!(text, "{term}"),
                    Token::Nil => text.write_str("nil"),
                    Token::Open => text.write_str("["),
                    Token::Close => text.write_str("]"),
                    Token::Function(number) => text.write_str(&function(*number)),
                };
            }
            text
        })
    }
}
