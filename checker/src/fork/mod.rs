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
mod vacuity;
mod witness;

use semeq_algebra::{Budget, Diagnostic, Source};
use semeq_semantics::fork::{Checked, parse};

use crate::across::subject::Subject;
use crate::query::{Header, Parsed};
use crate::report::{Answer, Check, Run};
use crate::solver::Solver;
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
        let checked = Checked::read(source)?;
        Ok(Run { warnings: checked.warnings(), ..run::run(&checked, options, budget)? })
    }

    fn parse_both(
        &self,
        [left, right]: [&Source; 2],
        _: &Options,
        _: &Budget,
    ) -> Result<Box<dyn Parsed>, Diagnostic> {
        Ok(Box::new([Checked::read(left)?, Checked::read(right)?]))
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

fn header(checked: &Checked) -> Header {
    let program = checked.program();
    let inputs = program.inputs.iter().map(|input| (&*input.name.text, input.name.span));
    let header =
        Header::new(checked.source(), inputs, program.assumptions.iter().map(|it| it.span));
    Header { warnings: checked.warnings(), ..header }
}

impl Parsed for [Checked; 2] {
    fn headers(&self) -> [Header; 2] {
        self.each_ref().map(header)
    }

    fn decide(&self, options: &Options, budget: &Budget) -> Result<Check, Diagnostic> {
        check::check(self.each_ref(), options, budget)
    }

    fn implies(&self, premise: usize, options: &Options, budget: &Budget) -> bool {
        let Ok(inputs) = pair::Inputs::new(self.each_ref(), options, budget) else { return false };
        let assumed = |side: usize| {
            compiled::assumption(&self[side], &inputs.for_side(side, &inputs.terms), budget)
        };
        match (assumed(premise), assumed(1 - premise)) {
            (Ok(given), Ok(wanted)) => Solver::new(budget).proves(&[given], &wanted),
            _ => false,
        }
    }
}
