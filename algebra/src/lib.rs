//! What every language of semeq shares: integers, symbolic terms, rewriting, outcomes, budgets and
//! diagnostics. There is no parser, solver or I/O here.
//!
//! This crate is a part of `semeq`, whose library is the supported interface.

// The rules keep the papers' Greek letters beside Latin ones.
#![allow(confusable_idents)]

mod budget;
mod diagnostic;
mod int;
mod operator;
mod outcome;
mod sharing;
mod term;
mod words;
mod work;

#[doc(hidden)]
pub mod eden;
#[doc(hidden)]
pub mod maibaum;
#[doc(hidden)]
pub mod rewrite;

pub use budget::{Budget, Limit};
pub use diagnostic::{Diagnostic, Source, Span};
pub use outcome::OutcomeKind;
#[doc(hidden)]
pub use {
    hashbrown::hash_map::Entry,
    int::Int,
    operator::{Arith, Compare, Level, Primitive},
    sharing::{Aside, Dag},
    term::{Head, Model, Monomial, Polynomial, Sort, Symbol, Table, Term},
    words::{abridged, counted},
    work::Work,
};

/// The one kind of hash map. Its hasher has no random seed, so its order is the same in every run.
#[doc(hidden)]
pub type HashMap<K, V> = hashbrown::HashMap<K, V, rustc_hash::FxBuildHasher>;
#[doc(hidden)]
pub type HashSet<T> = hashbrown::HashSet<T, rustc_hash::FxBuildHasher>;

/// Runs `work`, on a fresh stack segment if little is left of this one.
///
/// A function that recurses over something a user controls wraps its body in this, which also counts
/// its work.
#[doc(hidden)]
pub fn deep<R>(work: impl FnOnce() -> R) -> R {
    Work::NODE.charge();
    with_room(work)
}

/// As [`deep`], and charging nothing. That is for comparing keys, since how often a table with a random
/// seed does so is chance.
#[doc(hidden)]
pub fn with_room<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 << 10, 4 << 20, work)
}
