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
pub mod report;
mod solver;

#[doc(hidden)]
pub mod law;
#[doc(hidden)]
pub use {
    across::check_across,
    language::{LANGUAGES, Language, Tool},
    options::{Calculus, Comparison, Demand, Engine, Flag, Options, Passing, Semantics},
};
