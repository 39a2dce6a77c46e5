//! Checks between programs of two languages.

pub mod subject;

use semeq_algebra::{Budget, Diagnostic, Source};

use crate::report::Check;
use crate::{Language, Options};

/// Whether two programs, each with its language, have the same first-order results.
pub fn check_across(
    _programs: [(&dyn Language, &Source); 2],
    _options: &Options,
    _budget: &Budget,
) -> Result<Check, Diagnostic> {
    Err(Diagnostic::new("checks across languages are not implemented"))
}
