//! The commands on `fork` programs.

mod prove;

use semeq_algebra::{Budget, Diagnostic, Source};
use semeq_semantics::fork::parse;

use crate::report::{Answer, Check, Run};
use crate::{Language, Options, Tool};

pub struct Fork;

fn unbuilt<T>() -> Result<T, Diagnostic> {
    Err(Diagnostic::new("`fork` is not implemented"))
}

impl Language for Fork {
    fn name(&self) -> &'static str {
        "fork"
    }

    fn run(&self, _: &Source, _: &Options, _: &Budget) -> Result<Run, Diagnostic> {
        unbuilt()
    }

    fn check(&self, _: &Source, _: &Source, _: &Options, _: &Budget) -> Result<Check, Diagnostic> {
        unbuilt()
    }

    fn format(&self, source: &Source, _: &Options) -> Result<String, Diagnostic> {
        Ok(parse(source)?.to_string())
    }

    fn tool(&self, tool: Tool, _: &Source, _: &Options, _: &Budget) -> Result<Answer, Diagnostic> {
        Err(tool.unsupported(self))
    }
}
