//! The commands on `lpar` programs.

mod check;
mod judge;
mod observe;
mod open;
mod pair;
mod paths;
mod replay;
mod run;
mod search;
mod subject;
mod tools;

use semeq_algebra::{Budget, Diagnostic, Source};
use semeq_semantics::lpar::{self, Program};

pub use subject::read_datum;

use crate::across::subject::Subject;
use crate::report::{Answer, Check, Run};
use crate::{Flag, Language, Options, Tool};

pub struct Lpar;

/// Reads a program that has a term to reduce.
fn runnable(source: &Source, options: &Options) -> Result<Program, Diagnostic> {
    let program = Program::read(source, options.graph.as_ref())?;
    program.main_span()?;
    Ok(program)
}

impl Language for Lpar {
    fn name(&self) -> &'static str {
        "lpar"
    }

    fn flags(&self) -> &'static [Flag] {
        &[Flag::All, Flag::Graph, Flag::Seed]
    }

    fn translates(&self) -> &'static [&'static str] {
        &["dot", "gv"]
    }

    fn run(&self, source: &Source, options: &Options, budget: &Budget) -> Result<Run, Diagnostic> {
        run::run(&runnable(source, options)?, options, budget)
    }

    fn check(
        &self,
        left: &Source,
        right: &Source,
        options: &Options,
        budget: &Budget,
    ) -> Result<Check, Diagnostic> {
        let programs = [runnable(left, options)?, runnable(right, options)?];
        check::check(&programs, options, budget)
    }

    fn format(&self, source: &Source, _: &Options) -> Result<String, Diagnostic> {
        lpar::format(source)
    }

    fn tool(
        &self,
        tool: Tool,
        source: &Source,
        options: &Options,
        budget: &Budget,
    ) -> Result<Answer, Diagnostic> {
        let program = Program::read(source, options.graph.as_ref())?;
        match tool {
            Tool::Type => tools::types(&program),
            Tool::Graph => tools::graph(&program, options, budget),
            Tool::Translate => tools::translate(&program),
            Tool::Normalise => tools::normalise(&program, options, budget),
        }
    }

    fn subject(&self, source: &Source, options: &Options) -> Result<Box<dyn Subject>, Diagnostic> {
        Ok(Box::new(subject::FirstOrder::new(runnable(source, options)?, options)?))
    }
}
