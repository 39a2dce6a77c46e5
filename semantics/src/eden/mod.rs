//! Eden's kernel calculus, after Hidalgo-Herrero and Ortega-Mallén, "Dealing Denotationally With
//! Stream-based Communication". Figures and sections cited in this folder are that paper's.
//!
//! Text is parsed into [`syntax`], normalised into [`code`], and run by a [`machine`]. The rules
//! that the machine is held to are in [`semeq_algebra::eden`].

mod algebraic;
mod classes;
pub mod code;
pub mod machine;
mod normalise;
mod parse;
pub mod prelude;
mod print;
mod restricted;
pub mod syntax;

pub use normalise::{Binding, normalise};
pub use parse::{parse, parse_expression};
pub use restricted::restricted_form;
