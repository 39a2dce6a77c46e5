//! The commands on `fork` programs.

mod axioms;
mod check;
mod compiled;
mod finite;
mod pair;
pub(crate) mod prove;
mod run;
mod samples;
mod show;
mod subject;
mod symbolic;
mod witness;

use semeq_algebra::{Budget, Diagnostic, Source};
use semeq_semantics::fork::{Checked, parse};

use crate::across::subject::Subject;
use crate::report::{Answer, Check, Run};
use crate::{Flag, Language, Options, Tool};

pub struct Fork;

impl Language for Fork {
    fn name(&self) -> &'static str {
        "fork"
    }

    fn flags(&self) -> &'static [Flag] {
        &[Flag::Engine, Flag::NoReduce, Flag::Partial, Flag::Seed, Flag::State]
    }

    fn run(&self, source: &Source, options: &Options, budget: &Budget) -> Result<Run, Diagnostic> {
        run::run(&Checked::read(source)?, options, budget)
    }

    fn check(
        &self,
        left: &Source,
        right: &Source,
        options: &Options,
        budget: &Budget,
    ) -> Result<Check, Diagnostic> {
        let programs = [&Checked::read(left)?, &Checked::read(right)?];
        check::check(programs, options, budget).map(Check::from)
    }

    fn format(&self, source: &Source, _: &Options) -> Result<String, Diagnostic> {
        Ok(parse(source)?.to_string())
    }

    fn tool(
        &self,
        tool: Tool,
        source: &Source,
        options: &Options,
        budget: &Budget,
    ) -> Result<Answer, Diagnostic> {
        match tool {
            Tool::Graph => run::graph(&Checked::read(source)?, options, budget),
            _ => Err(tool.unsupported(self)),
        }
    }

    fn subject(&self, source: &Source, options: &Options) -> Result<Box<dyn Subject>, Diagnostic> {
        Ok(Box::new(subject::Program::new(Checked::read(source)?, options)?))
    }

    fn axioms(&self) -> Vec<(String, String)> {
        axioms::listed()
    }
}
