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
mod vacuity;

use semeq_algebra::{Budget, Diagnostic, Source};
use semeq_semantics::lpar::{self, Program};

pub use subject::read_datum;

use crate::across::subject::Subject;
use crate::query::{Header, Parsed};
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

    fn parse_both(
        &self,
        [left, right]: [&Source; 2],
        options: &Options,
        _: &Budget,
    ) -> Result<Box<dyn Parsed>, Diagnostic> {
        Ok(Box::new([runnable(left, options)?, runnable(right, options)?]))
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

fn header(program: &Program) -> Header {
    let inputs = program.inputs().into_iter().map(|input| (input.name, input.span));
    Header::new(program.source(), inputs, program.assumption_spans())
}

impl Parsed for [Program; 2] {
    fn headers(&self) -> [Header; 2] {
        self.each_ref().map(header)
    }

    fn decide(&self, options: &Options, budget: &Budget) -> Result<Check, Diagnostic> {
        check::check(self, options, budget)
    }

    fn implies(&self, premise: usize, options: &Options, budget: &Budget) -> bool {
        pair::Pair::new(self, options).is_ok_and(|pair| pair.implies(premise, budget))
    }
}
