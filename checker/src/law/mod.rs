//! Laws: transformations that are proved once for every way of filling their holes.

use semeq_algebra::{Budget, Diagnostic, Source};

use crate::report::Check;
use crate::{Language, Options};

/// A parsed `.law` file.
pub struct LawFile {
    pub laws: Vec<Law>,
}

/// A `law` or a `fallacy`.
pub struct Law {
    pub name: String,
    pub language: &'static dyn Language,
    /// A fallacy is expected to be refuted.
    pub is_fallacy: bool,
    /// The two sides as written.
    pub sides: [String; 2],
}

/// What became of a law.
pub struct LawReport {
    pub check: Check,
    /// For a refuted law, two whole programs that `check` tells apart.
    pub instance: Option<Instance>,
    pub warnings: Vec<Diagnostic>,
}

/// A law with its holes filled.
pub struct Instance {
    /// Each hole with its filling.
    pub fillings: Vec<(String, String)>,
    pub programs: [Source; 2],
    /// The flags with which `check` tells the programs apart.
    pub flags: Vec<String>,
}

/// What `apply` did to a program.
pub struct Application {
    pub program: String,
    pub steps: Vec<crate::report::Step>,
    /// Each law that matched but was not applied, at its site, with the reason.
    pub refusals: Vec<Diagnostic>,
    /// The limit that ended the rewriting, if one did.
    pub limit: Option<semeq_algebra::Limit>,
    /// The program before against the program after.
    pub check: Check,
}

impl LawFile {
    pub fn parse(_source: &Source) -> Result<Self, Diagnostic> {
        Err(Diagnostic::new("laws are not implemented"))
    }

    /// Rewrites `program` with the file's proved laws.
    pub fn apply(
        &self,
        _language: &dyn Language,
        _program: &Source,
        _options: &Options,
        _budget: &Budget,
    ) -> Result<Application, Diagnostic> {
        Err(Diagnostic::new("laws are not implemented"))
    }
}

impl Law {
    pub fn check(&self, _options: &Options, _budget: &Budget) -> Result<LawReport, Diagnostic> {
        Err(Diagnostic::new("laws are not implemented"))
    }
}
