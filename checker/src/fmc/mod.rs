//! The commands on `fmc` programs.

mod chance;
mod check;
mod fit;
mod game;
mod goal;
mod induction;
mod inputs;
mod program;
mod replay;
mod run;
mod sample;
mod session;
mod tools;
mod witness;
mod world;

use semeq_algebra::{Budget, Diagnostic, Source};
use semeq_semantics::fmc::{self, calculi};

use crate::report::{Answer, Check, Run};
use crate::{Flag, Language, Options, Tool};
pub(crate) use {check::Problem, program::Program};

pub struct Fmc;

impl Language for Fmc {
    fn name(&self) -> &'static str {
        "fmc"
    }

    fn flags(&self) -> &'static [Flag] {
        &[Flag::At, Flag::By, Flag::Partial, Flag::Seed, Flag::State]
    }

    fn translates(&self) -> &'static [&'static str] {
        &["lam", "cml", "cbpv", "arr", "kappa"]
    }

    fn run(&self, source: &Source, options: &Options, budget: &Budget) -> Result<Run, Diagnostic> {
        run::run(&Program::read(source, options, 0)?, options, budget)
    }

    fn check(
        &self,
        left: &Source,
        right: &Source,
        options: &Options,
        budget: &Budget,
    ) -> Result<Check, Diagnostic> {
        let programs = [Program::read(left, options, 0)?, Program::read(right, options, 1)?];
        Ok(Problem::new(&programs, options)?.decide(budget).into())
    }

    fn format(&self, source: &Source, options: &Options) -> Result<String, Diagnostic> {
        match program::encoding(options, 0)? {
            Some(encoding) => calculi::format(source, encoding),
            None => fmc::format(source),
        }
    }

    fn tool(
        &self,
        tool: Tool,
        source: &Source,
        options: &Options,
        budget: &Budget,
    ) -> Result<Answer, Diagnostic> {
        let program = Program::read(source, options, 0)?;
        match tool {
            Tool::Translate => Ok(Answer { text: program.term.to_string(), ..Answer::default() }),
            Tool::Normalise => Ok(tools::normalise(&program, options, budget)),
            Tool::Type => tools::type_of(&program, options, budget),
            Tool::Graph => tools::graph(&program, budget),
        }
    }
}
