//! `check`, `run` and the tools.

use std::slice;
use std::time::Instant;

use semeq_algebra::{Budget, Diagnostic};
use semeq_checker::{Options, Query, Tool, report as found};

use super::derivation::{derive_run, derive_witness};
use super::{Known, Program, reading, replay, warn_of_idle_flags};
use crate::args::{CheckArgs, Limits, RunArgs, ToolArgs};
use crate::input::{Files, is_stdin};
use crate::report::{Answer, Check, Listing, Report, Run, Verdict, given, is_scheduled};
use crate::supervise::supervise;
use crate::{html, output};

pub fn check(args: &CheckArgs, limits: &Limits, files: &Files) -> Result<Report, Diagnostic> {
    if is_stdin(&args.left) && is_stdin(&args.right) {
        return Err(Diagnostic::new("only one of the two programs can come from standard input"));
    }
    let left = Program::load(&args.left, (0, 2), &args.flags.reading, files)?;
    let right = Program::load(&args.right, (1, 2), &args.flags.reading, files)?;
    let options = reading([&left, &right], args.check.added_to(args.flags.options(limits, files)?));
    let options = Options { certificate: args.certificate.is_some(), ..options };
    let programs = [left, right];
    let known = Known::default();
    let work = {
        let (programs, options, known) = (programs.clone(), options.clone(), known.clone());
        move |budget: &Budget| {
            let query = Query::new(programs.each_ref().map(Program::side), &options, budget)?;
            known.learn(query.caveats());
            let names = programs.each_ref().map(|program| program.source.name());
            Ok(Check::new(query.answer(budget)?, names, &options))
        }
    };
    let start = Instant::now();
    let mut check =
        supervise(limits, work, |limit| known.cut_short(limit, &programs[0], &options))?;
    warn_of_idle_flags(&programs, &options);
    check.narrow(&options, programs[0].dialect.language);
    let graph = options.graph.as_ref().zip(args.flags.graph());
    if let Some(witness) = &mut check.witness {
        let graph = graph.map(|(source, path)| replay::Input::new(source, path, files));
        replay::add_commands(witness, &programs, graph.as_ref());
    }
    if options.refines && check.verdict == Verdict::Equivalent {
        check.summary.get_or_insert("the second program refines the first".into());
    }
    match (&args.certificate, &check.certificate) {
        (Some(path), Some(certificate)) => output::write(path, certificate)?,
        (Some(path), None) => {
            let cause = match check.verdict {
                Verdict::Equivalent => "this proof leaves nothing for a solver to check",
                _ => "there is no proof",
            };
            check.notes.push(format!("no certificate was written: {cause}"));
            if path.is_file() {
                check
                    .notes
                    .push(format!("`{}` is older, and is not about this check", path.display()));
            }
        }
        (None, _) => {}
    }
    let listings = programs.map(|program| Listing::from(&program.source));
    if args.page.html.is_some() {
        derive_witness(&mut check, &listings, options.graph.as_ref(), &limits.remaining(start, 2));
    }
    html::publish(&args.page, Report::Check(Box::new(check)), &listings)
}

pub(super) fn load(
    args: &ToolArgs,
    limits: &Limits,
    files: &Files,
) -> Result<(Program, Options), Diagnostic> {
    let program = Program::load(&args.file, (0, 1), &args.flags.reading, files)?;
    let options = reading([&program; 2], args.run.added_to(args.flags.options(limits, files)?));
    Ok((program, options))
}

pub fn run(args: &RunArgs, limits: &Limits, files: &Files) -> Result<Report, Diagnostic> {
    let (program, options) = load(&args.program, limits, files)?;
    let start = Instant::now();
    let mut run = evaluate(&program, options.clone(), limits)?;
    warn_of_idle_flags(slice::from_ref(&program), &options);
    run.given = given(&options);
    if args.page.html.is_some() && run.trace.is_empty() && !is_scheduled(&run.outcomes) {
        run.derivation = derive_run(&program, options, &limits.remaining(start, 1));
    }
    html::publish(&args.page, Report::Run(Box::new(run)), &[Listing::from(&program.source)])
}

pub(super) fn evaluate(
    program: &Program,
    options: Options,
    limits: &Limits,
) -> Result<Run, Diagnostic> {
    let (language, source) = (program.dialect.language, program.source.clone());
    let work = move |budget: &Budget| Ok(language.run(&source, &options, budget)?.into());
    let nothing = |limit| found::Run { limit: Some(limit), ..Default::default() }.into();
    supervise(limits, work, nothing)
}

pub fn tool(
    tool: Tool,
    args: &ToolArgs,
    limits: &Limits,
    files: &Files,
) -> Result<Report, Diagnostic> {
    let (program, options) = load(args, limits, files)?;
    let work = {
        let (Program { source, dialect, .. }, options) = (program.clone(), options.clone());
        move |budget: &Budget| dialect.language.tool(tool, &source, &options, budget)
    };
    let nothing = |limit| found::Answer { limit: Some(limit), ..Default::default() };
    let answer = supervise(limits, work, nothing)?;
    warn_of_idle_flags(&[program], &options);
    Ok(Report::Answer(Answer { is_dot: tool == Tool::Graph, ..answer.into() }))
}
