//! The commands on `cll` programs.

mod check;
mod compare;
mod denotation;
mod induction;
mod ranges;
mod run;
mod space;
mod subject;

use semeq_algebra::{Budget, Diagnostic, Source};
use semeq_semantics::cll::{self, Program};

use crate::across::subject::Subject;
use crate::report::{Answer, Check, Run};
use crate::{Calculus, Comparison, Flag, Language, Options, Tool};

pub struct Cll;

/// Whether the source on this side is a π-calculus process rather than a program.
fn is_process(options: &Options, side: usize) -> Result<bool, Diagnostic> {
    match options.calculi[side] {
        None => Ok(false),
        Some(Calculus::Pi) => Ok(true),
        Some(_) => Err(Diagnostic::new("only the π-calculus translates to `cll`")),
    }
}

fn load(source: &Source, options: &Options, side: usize) -> Result<Program, Diagnostic> {
    if !is_process(options, side)? {
        return Program::load(source);
    }
    Program::load(&Source::new(format!("{}, translated", source.name()), cll::translate(source)?))
}

impl Language for Cll {
    fn name(&self) -> &'static str {
        "cll"
    }

    fn flags(&self) -> &'static [Flag] {
        &[Flag::NoReduce, Flag::Partial, Flag::Seed]
    }

    fn translates(&self) -> &'static [&'static str] {
        &["pi"]
    }

    fn run(&self, source: &Source, options: &Options, budget: &Budget) -> Result<Run, Diagnostic> {
        run::run(&load(source, options, 0)?, options, budget)
    }

    fn check(
        &self,
        left: &Source,
        right: &Source,
        options: &Options,
        budget: &Budget,
    ) -> Result<Check, Diagnostic> {
        if options.comparison.is_some_and(|comparison| comparison != Comparison::Value) {
            return Err(Diagnostic::new("`cll` programs are compared by their outcomes only")
                .hint("leave out `--compare`"));
        }
        let programs = [&load(left, options, 0)?, &load(right, options, 1)?];
        check::check(programs, options, budget).map(Check::from)
    }

    fn format(&self, source: &Source, options: &Options) -> Result<String, Diagnostic> {
        if is_process(options, 0)? { cll::format_pi(source) } else { cll::format(source) }
    }

    fn tool(
        &self,
        tool: Tool,
        source: &Source,
        options: &Options,
        _: &Budget,
    ) -> Result<Answer, Diagnostic> {
        let text = match tool {
            Tool::Type => load(source, options, 0)?.types(),
            Tool::Translate if is_process(options, 0)? => cll::translate(source)?,
            Tool::Translate => {
                let error = Diagnostic::new(
                    "`semeq translate` takes a π-calculus process, and this is a `cll` program",
                );
                return Err(error.hint("give a `.pi` file, or `--from pi`"));
            }
            _ => return Err(tool.unsupported(self)),
        };
        Ok(Answer { text, ..Answer::default() })
    }

    fn subject(&self, source: &Source, options: &Options) -> Result<Box<dyn Subject>, Diagnostic> {
        subject::subject(load(source, options, 0)?, options)
    }
}
