//! The axioms of Maibaum, "The semantics of sharing in parallel processing" (1979), as rewrite rules.
//!
//! A configuration `C(σ)` is processes `C` on a sequence of environments `σ`. Environments that only
//! some of the processes have are inside `C`, as in the paper's `(σ₁ ∥ σ₂) · σ₃`. The axioms rewrite
//! `next(C(σ))` to the sum of all that one indivisible step can lead to, and a program's denotation
//! is that sum unfolded to its limit.

mod alphabet;
mod axioms;
mod denotation;
#[cfg(test)]
mod tests;

pub use alphabet::{Op, Operation, Phrase};
pub use axioms::{axioms, declaration};
pub use denotation::{Denotation, Derivation, Line, Meaning, Program};
