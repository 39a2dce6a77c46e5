//! Runs programs by their formal semantics, and decides whether two of them mean the same.
//!
//! [`Program::parse`] reads a program in any of the five [`Language`]s, [`Program::run`] computes
//! what it means, and [`check`] compares two. Each has the defaults of the `semeq` command, whose
//! manual describes the languages.
//!
//! ```
//! use semeq::{Language, Options, Program, Verdict, check};
//!
//! let halved = Program::parse(Language::Fork, "input n: int; local x; x := n / 2 * 2")?;
//! let copied = Program::parse(Language::Fork, "input n: int; local x; x := n")?;
//!
//! let comparison = check(&halved, &copied, &Options::new())?;
//! assert_eq!(comparison.verdict(), Verdict::Different);
//!
//! let comparison = check(&halved, &copied, &Options::new().set("n", "4"))?;
//! assert_eq!(comparison.verdict(), Verdict::Equivalent);
//!
//! let run = halved.run(&Options::new().set("n", "7"))?;
//! assert!(run.is_complete());
//! assert_eq!(run.outcomes()[0].value(), Some("x = 6"));
//! # Ok::<(), semeq::Error>(())
//! ```
//!
//! Each call blocks, does its work on a thread with a large stack, and may be made from any thread.
//! Unlike the command, the library sets no limit on memory and handles no signal.

#![warn(missing_docs)]

mod library;
mod stack;
mod text;

pub use library::{
    Comparison, Error, Language, Options, Outcome, OutcomeKind, Program, Run, Verdict, check,
};

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct ManualPage;
