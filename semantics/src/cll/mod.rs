//! CLL, from Deepak Garg's "CLL: A Concurrent Language Built from Logical Principles".
//!
//! `typing` turns `syntax` into `term`s. `machine` is fCLL (§2), `cham` is lCLL (§3), and `search`
//! joins them by `link` (§4), over every order of reactions or over one.

mod alike;
mod cham;
mod input;
mod machine;
mod meter;
mod observe;
mod pi;
mod program;
mod quote;
mod rule;
mod search;
mod shared;
mod summary;
mod syntax;
mod term;
#[cfg(test)]
mod tests;
mod types;
mod typing;
mod unify;

use semeq_algebra::{Diagnostic, Source};

pub use input::Given;
pub use meter::Meter;
pub use observe::{Observation, Token};
pub use pi::{Offers, Trace, beside, format as format_pi, translate};
pub use program::{Input, InputSort, Program};
pub use search::{Cost, Ending, Explorer, Failure, History, Line, Reduction, Scheduler};
pub use summary::Recursion;
pub use term::Term;

/// The program in standard layout, without its comments.
pub fn format(source: &Source) -> Result<String, Diagnostic> {
    Ok(syntax::print_file(&syntax::parse(source)?))
}
