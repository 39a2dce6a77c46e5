//! `check`, `run` and the tools.

use itertools::iproduct;
use semeq_algebra::{Budget, Diagnostic};
use semeq_checker::{Options, Tool, check_across, report as found};

use super::{Program, reading, replay};
use crate::args::{CheckArgs, Limits, RunArgs, ToolArgs};
use crate::html;
use crate::input::{self, Files, is_stdin};
use crate::report::{Check, Listing, Report, Verdict};
use crate::supervise::supervise;

pub fn check(args: &CheckArgs, limits: &Limits, files: &Files) -> Result<Report, Diagnostic> {
    if is_stdin(&args.left) && is_stdin(&args.right) {
        return Err(Diagnostic::new("only one of the two programs can come from standard input"));
    }
    for (path, output) in iproduct!([&args.left, &args.right], [&args.page.html, &args.certificate])
    {
        input::protect(path, output.as_deref())?;
    }
    let left = Program::load(&args.left, (0, 2), &args.flags.reading, files)?;
    let right = Program::load(&args.right, (1, 2), &args.flags.reading, files)?;
    let options = reading([&left, &right], args.check.added_to(args.flags.options(limits, files)?));
    let options = Options { certificate: args.certificate.is_some(), ..options };
    let programs = [left, right];
    let work = {
        let (programs, options) = (programs.clone(), options.clone());
        move |budget: &Budget| compare(&programs, &options, budget)
    };
    let mut check = supervise(limits, work, Check::from)?;
    if let Some(witness) = &mut check.witness {
        replay::add_commands(witness, &programs, options.graph.as_ref());
    }
    if options.refines && check.verdict == Verdict::Equivalent {
        check.summary.get_or_insert("the second program refines the first".into());
    }
    match (&args.certificate, &check.certificate) {
        (Some(path), Some(certificate)) => input::write(path, certificate)?,
        (Some(_), None) => check.notes.push(match check.verdict {
            Verdict::Equivalent => "no certificate was written: this method gives none".into(),
            _ => "no certificate was written: there is no proof".into(),
        }),
        (None, _) => {}
    }
    let listings = programs.map(|program| Listing::from(&program.source));
    html::publish(&args.page, Report::Check(Box::new(check)), &listings)
}

fn compare(
    programs: &[Program; 2],
    options: &Options,
    budget: &Budget,
) -> Result<Check, Diagnostic> {
    let sides = programs.each_ref().map(|program| (program.dialect.language, &program.source));
    let [(language, left), (other, right)] = sides;
    let check = if language.name() == other.name() {
        language.check(left, right, options, budget)?
    } else {
        check_across(sides, options, budget)?
    };
    Ok(Check::new(check, [left.name(), right.name()]))
}

fn load(args: &ToolArgs, limits: &Limits, files: &Files) -> Result<(Program, Options), Diagnostic> {
    let program = Program::load(&args.file, (0, 1), &args.flags.reading, files)?;
    let options = reading([&program; 2], args.run.added_to(args.flags.options(limits, files)?));
    Ok((program, options))
}

pub fn run(args: &RunArgs, limits: &Limits, files: &Files) -> Result<Report, Diagnostic> {
    input::protect(&args.program.file, args.page.html.as_deref())?;
    let (Program { source, dialect, .. }, options) = load(&args.program, limits, files)?;
    let listing = Listing::from(&source);
    let work = move |budget: &Budget| Ok(dialect.language.run(&source, &options, budget)?.into());
    let nothing = |limit| found::Run { limit: Some(limit), ..Default::default() }.into();
    html::publish(&args.page, Report::Run(Box::new(supervise(limits, work, nothing)?)), &[listing])
}

pub fn tool(
    tool: Tool,
    args: &ToolArgs,
    limits: &Limits,
    files: &Files,
) -> Result<Report, Diagnostic> {
    let (Program { source, dialect, .. }, options) = load(args, limits, files)?;
    let work = move |budget: &Budget| dialect.language.tool(tool, &source, &options, budget);
    let nothing = |limit| found::Answer { limit: Some(limit), ..Default::default() };
    Ok(Report::Answer(supervise(limits, work, nothing)?.into()))
}
