//! The Functional Machine Calculus (Heijltjes, "The Functional Machine Calculus").
//!
//! Text becomes a [`Term`], by [`parse`] or through one of the [`calculi`]. A [`Loader`] closes a
//! term into a [`Value`], which the [`Machine`] runs and which [`reduce`] reads back or normalises.

pub mod calculi;
pub mod chance;
mod code;
mod cycle;
mod facts;
mod layout;
mod machine;
mod outline;
mod parse;
mod primitive;
mod print;
pub mod reduce;
pub mod rewrite;
mod syntax;
pub mod types;
mod value;

pub use code::{Loader, Place};
pub use facts::{Annotations, Facts, Kinds, Question};
pub use layout::format;
pub use machine::{Fault, Machine, Memory, Stop};
pub use outline::Outline;
pub use parse::{parse, parse_stack, parse_terms};
pub use syntax::{Action, Binder, Constant, Instruction, Location, Primitive, Term, Variable};
pub use value::{Atom, Value};

/// A first-order term over unknown integers and booleans, as opposed to a term of the calculus.
pub type Formula = semeq_algebra::Term;
