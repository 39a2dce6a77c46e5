//! The commands on `cll` programs.

mod check;
mod compare;
mod denotation;
mod induction;
mod open;
mod ranges;
mod run;
mod space;
mod subject;

use semeq_algebra::{Budget, Diagnostic, Source};
use semeq_semantics::cll::{self, Offers, Program};

use crate::across::subject::Subject;
use crate::query::{Header, Parsed};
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
    if is_process(options, side)? { translated(source) } else { Program::load(source) }
}

fn translated(source: &Source) -> Result<Program, Diagnostic> {
    Program::load(&Source::new(format!("{}, translated", source.name()), cll::translate(source)?))
}

impl Language for Cll {
    fn name(&self) -> &'static str {
        "cll"
    }

    fn flags(&self) -> &'static [Flag] {
        &[Flag::At, Flag::NoReduce, Flag::Partial, Flag::Seed]
    }

    fn translates(&self) -> &'static [&'static str] {
        &["pi"]
    }

    fn run(&self, source: &Source, options: &Options, budget: &Budget) -> Result<Run, Diagnostic> {
        let mut program = match (&options.at, is_process(options, 0)?) {
            (Some(tester), true) => {
                translated(&cll::beside(source, &Source::new("--at", tester))?)?
            }
            _ => load(source, options, 0)?,
        };
        if options.at.is_some() && !is_process(options, 0)? {
            program
                .warnings
                .push(Diagnostic::new("`--at` means nothing for cll, except for a π process"));
        }
        Ok(Run { warnings: program.warnings.clone(), ..run::run(&program, options, budget)? })
    }

    fn parse_both(
        &self,
        [left, right]: [&Source; 2],
        options: &Options,
        _: &Budget,
    ) -> Result<Box<dyn Parsed>, Diagnostic> {
        if options.comparison.is_some_and(|comparison| comparison != Comparison::Value) {
            return Err(Diagnostic::new("`cll` programs are compared by their outcomes only")
                .hint("leave out `--compare`"));
        }
        let programs = [load(left, options, 0)?, load(right, options, 1)?];
        Ok(Box::new(Pair { sources: [left.clone(), right.clone()], programs }))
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

fn header(program: &Program) -> Header {
    let inputs = program.inputs.iter().map(|input| (&*input.name, input.span));
    let header = Header::new(&program.source, inputs, program.assumptions().iter().map(|it| it.1));
    Header { warnings: program.warnings.clone(), ..header }
}

struct Pair {
    /// As they were written, which for a π process is not its program's source.
    sources: [Source; 2],
    programs: [Program; 2],
}

impl Parsed for Pair {
    fn headers(&self) -> [Header; 2] {
        self.programs.each_ref().map(header)
    }

    fn decide(&self, options: &Options, budget: &Budget) -> Result<Check, Diagnostic> {
        let mut alone = check::check(self.programs.each_ref(), options, budget)?;
        let sources = match [is_process(options, 0)?, is_process(options, 1)?] {
            [false, false] => return Ok(alone),
            [true, true] => self.sources.each_ref(),
            [is_left, _] => {
                let process = &self.sources[usize::from(!is_left)];
                if Offers::new([process; 2])?.has_free_names() {
                    let name = process.name();
                    let sentence = format!(
                        "semeq assumes that no process runs beside {name}, as none can beside a `cll` program"
                    );
                    alone.caveats.assuming.push(sentence);
                }
                return Ok(alone);
            }
        };
        let offers = Offers::new(sources)?;
        if !offers.has_free_names() {
            return Ok(alone);
        }
        let are_identical = self.programs[0].is_renaming_of(&self.programs[1]);
        Ok(open::Open { sources, offers, options, budget }.check(alone, are_identical))
    }

    fn implies(&self, premise: usize, options: &Options, budget: &Budget) -> bool {
        check::implies([&self.programs[premise], &self.programs[1 - premise]], options, budget)
    }
}
