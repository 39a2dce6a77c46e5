//! λ∥, from Aschieri, Ciabattoni and Genco, "A typed parallel λ-calculus for graph-based
//! communication". Numbers of tables, definitions and sections are that paper's.
//!
//! A [`Program`] is read and typed, and with values for its inputs gives a [`Network`], which a
//! [`Machine`] reduces.

mod dot;
mod explore;
mod expr;
mod format;
mod graph;
mod infer;
mod input;
mod lower;
mod machine;
mod network;
mod normalise;
mod number;
mod parse;
mod print;
mod program;
mod rules;
mod scope;
mod strategy;
mod syntax;
mod types;
mod unify;

pub use explore::{Distinguish, Ending, History};
pub use expr::{Expr, Head, Primitive};
pub use format::format;
pub use graph::Graph;
pub use input::{scalar, spell, unknown};
pub use machine::{Machine, Oracle};
pub use network::{Event, Message, Network};
pub use number::Number;
pub use print::Printer;
pub use program::{Input, Program};
pub use types::Type;
