//! The continuation `wrong`, with its causes kept apart.

use semeq_algebra::{Diagnostic, Sort};

use super::heap::Value;
use super::{Machine, Stop};
use crate::eden::code::{Node, NodeId};
use crate::eden::syntax::Primitive;

/// Why and where a run went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    pub cause: Cause,
    pub(super) node: NodeId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Undefined,
    /// A variable was `not_ready`.
    SelfReference,
    DivisionByZero,
    /// What was needed, and what was found.
    Type(Type, Type),
    /// An operator, and what it was given.
    Operands(Primitive, Type, Type),
    CyclicElement,
    ImproperElement,
}

/// The kinds of value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    Int,
    Bool,
    List,
    Function,
}

impl From<Sort> for Type {
    fn from(sort: Sort) -> Self {
        if sort == Sort::Bool { Self::Bool } else { Self::Int }
    }
}

impl std::fmt::Display for Type {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(match self {
            Self::Int => "an integer",
            Self::Bool => "a boolean",
            Self::List => "a list",
            Self::Function => "a function",
        })
    }
}

impl Machine<'_> {
    pub(super) fn type_of(&self, value: Value) -> Type {
        match value {
            Value::Int(_) | Value::Large(_) => Type::Int,
            Value::Bool(_) => Type::Bool,
            Value::Symbolic(index) => self.heap.terms[index as usize].sort().into(),
            Value::Nil | Value::Cons(..) => Type::List,
            Value::Abstraction { .. } | Value::Opaque(_) => Type::Function,
        }
    }

    #[cold]
    pub(super) fn mistyped(&self, needed: Type, found: Value, node: NodeId) -> Stop {
        wrong(Cause::Type(needed, self.type_of(found)), node)
    }

    /// The fault as a message, at its place in the source.
    pub fn explain(&self, Fault { cause, node }: Fault) -> Diagnostic {
        let (source, span) = self.code.place(node);
        let message = match cause {
            Cause::Undefined => "`undefined` was evaluated".to_owned(),
            Cause::SelfReference if matches!(self.code[node], Node::Variable(_)) => {
                format!("self-reference: `{}` is needed for its own value", source.slice(span))
            }
            Cause::SelfReference => {
                "self-reference: a value is needed here while it is being computed".to_owned()
            }
            Cause::DivisionByZero => "division by zero".to_owned(),
            Cause::Type(needed, found) => {
                format!("type error: {needed} is needed here, but this is {found}")
            }
            Cause::Operands(operator, first, second) => {
                format!("type error: `{operator}` cannot take {first} and {second}")
            }
            Cause::CyclicElement => {
                "a cyclic list cannot be sent as an element of a stream".to_owned()
            }
            Cause::ImproperElement => {
                "a list that does not end in `nil` cannot be sent as an element of a stream"
                    .to_owned()
            }
        };
        let diagnostic = self.code.diagnostic(node, message);
        match self
            .written_place()
            .filter(|_| !self.code.is_written(node))
            .map(|outer| self.code.place(outer))
        {
            Some((program, outer)) => diagnostic.hint(format!(
                "on behalf of {}:{}:{}",
                program.name(),
                program.line(outer),
                program.column(outer)
            )),
            None => diagnostic,
        }
    }

    /// `message` at the place that the run has reached, in the program's own text if possible.
    pub fn here(&self, message: String) -> Diagnostic {
        let node = if self.code.is_written(self.last) {
            self.last
        } else {
            self.written_place().unwrap_or(self.last)
        };
        self.code.diagnostic(node, message)
    }

    /// The innermost expression of the program's own text that is waiting for a value.
    fn written_place(&self) -> Option<NodeId> {
        use super::continuation::Frame;
        let waiting = self.stack.iter().rev().filter_map(|frame| match *frame {
            Frame::Argument { node, .. } | Frame::Second { node, .. } => Some(node),
            Frame::Operand(site) => Some(site.node),
            _ => None,
        });
        waiting.into_iter().find(|&node| self.code.is_written(node))
    }
}

#[cold]
pub(super) fn wrong(cause: Cause, node: NodeId) -> Stop {
    Stop::Wrong(Fault { cause, node })
}
