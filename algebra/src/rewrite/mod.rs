//! Rewriting of many-sorted terms by named rules, modulo associativity and commutativity.
//!
//! Rules are data: a [`System`] is a list of [`Rule`]s over some [`Operator`]s, and one engine applies
//! them all.

mod engine;
mod notation;
mod phrase;
mod rule;

pub use engine::{Alternative, Rewriter, System};
pub(crate) use notation::{alphabet, axioms, phrase};
pub use phrase::{Declaration, Operator, Phrase, Root, Theory};
pub use rule::{Axiom, Provenance, Right, Rule};
