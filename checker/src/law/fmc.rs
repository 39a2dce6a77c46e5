//! Laws of the Functional Machine Calculus.

use semeq_algebra::{Budget, Diagnostic};
use semeq_semantics::law::{Condition, Law};

use super::{Claim, LawReport};
use crate::Options;

pub struct Rule;

pub fn read(_law: &Law) -> Result<Rule, Diagnostic> {
    Ok(Rule)
}

impl Claim for Rule {
    fn decide(&self, _: &Law, _: &Options, _: &Budget) -> Result<LawReport, Diagnostic> {
        Err(Diagnostic::new("`fmc` laws are not implemented"))
    }

    fn follows_from(&self, _: &Law, _: &[&Condition], _: &Options, _: &Budget) -> bool {
        false
    }
}
