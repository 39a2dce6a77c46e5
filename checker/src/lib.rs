//! Observations, symbolic execution, proofs, laws and replay, with Z3 behind one module.
//!
//! This crate is a part of `semeq`, whose library is the supported interface.

mod across;
mod cll;
mod eden;
mod fmc;
mod fork;
mod inputs;
mod language;
mod lpar;
mod options;
mod query;
pub mod report;
mod scheduler;
mod solver;
mod stack;
#[cfg(test)]
mod testing;
mod vacuity;

#[doc(hidden)]
pub mod law;
#[doc(hidden)]
pub use {
    language::{LANGUAGES, Language, Tool},
    options::{Calculus, Comparison, Demand, Engine, Flag, Options, Passing, Semantics},
    query::{Query, assumed_by_flags},
    stack::stack_size,
};
