//! The continuation semantics of Hidalgo-Herrero and Ortega-Mallén, "Dealing Denotationally With
//! Stream-based Communication", as rewrite rules.
//!
//! Each function that the paper writes with a λ is an operator here, whose arguments are the λ's
//! free variables, and whose equation says what it does when it is applied. So `κ′(x2, p, κ)` is
//! Figure 4's `κ′`. An equation with a `case` is one rule for each branch.

mod alphabet;
mod axioms;
mod evaluation;
mod primitives;
mod state;
#[cfg(test)]
mod tests;

pub use alphabet::{Op, Phrase};
pub use axioms::axioms;
pub use evaluation::{Evaluation, Line, Speculation, Stop};
pub use state::{Channel, State};
