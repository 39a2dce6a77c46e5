//! The commands on `fmc` programs.

mod chance;
mod check;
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
mod vacuity;
mod witness;
mod world;

use semeq_algebra::{Budget, Diagnostic, HashSet, Source};
use semeq_semantics::fmc::{self, calculi};

use crate::query::{Header, Parsed};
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

    fn parse_both(
        &self,
        [left, right]: [&Source; 2],
        options: &Options,
        _: &Budget,
    ) -> Result<Box<dyn Parsed>, Diagnostic> {
        Ok(Box::new([Program::read(left, options, 0)?, Program::read(right, options, 1)?]))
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

impl Parsed for [Program; 2] {
    fn headers(&self) -> [Header; 2] {
        let mut headers = self.each_ref().map(Program::header);
        // To drop a free variable is a common aim. To trade one for another is more likely a slip.
        let has_own = |side: usize| {
            let theirs: HashSet<_> = headers[1 - side].inputs.iter().map(|it| &it.0).collect();
            headers[side].inputs.iter().any(|(name, _)| !theirs.contains(name))
        };
        if !(has_own(0) && has_own(1)) {
            headers.iter_mut().for_each(|header| header.inputs.clear());
        }
        headers
    }

    fn decide(&self, options: &Options, budget: &Budget) -> Result<Check, Diagnostic> {
        Ok(Problem::new(self, options)?.decide(budget))
    }

    fn implies(&self, premise: usize, options: &Options, budget: &Budget) -> bool {
        let programs = [premise, 1 - premise].map(|side| self[side].clone());
        !programs[0].header().assumptions.is_empty()
            && Problem::new(&programs, options).is_ok_and(|it| it.first_declares_all(budget))
    }
}
