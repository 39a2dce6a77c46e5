//! `law` and `apply`.

use std::path::Path;

use semeq_algebra::{Budget, Diagnostic, Source};
use semeq_checker::law::LawFile;
use semeq_checker::report::Doubt;
use semeq_checker::{Options, Query};
use semeq_semantics::syntax::nearest;

use super::replay::{operand, shell_command};
use super::{Known, Program, derive_witness, reading, warn_of_idle_flags};
use crate::args::{ApplyArgs, LawArgs, Limits, Strictness};
use crate::input::{Files, failure};
use crate::isolate::{Job, Lost, in_parallel};
use crate::report::{Application, Law, Laws, Listing, Report};
use crate::supervise::supervise;
use crate::{html, output};

/// The laws of a file, each with no verdict yet.
pub fn parse_laws(source: &Source, limits: &Limits) -> Result<Vec<Law>, Diagnostic> {
    let (name, source) = (source.name(), source.clone());
    let work = move |_: &Budget| {
        let file = LawFile::parse(&source)?;
        Ok(Ok(file.laws.iter().map(Law::new).collect()))
    };
    supervise(limits, work, Err)?
        .map_err(|limit| Diagnostic::new(format!("`{name}` was not read: {limit}")))
}

/// The job that checks the law at `index`.
pub fn law_job(source: &Source, index: usize, limits: &Limits) -> Job {
    let mut files = Files::default();
    files.insert(source.name(), source.text());
    let words = vec![format!("--index={index}").into(), "--".into(), source.name().into()];
    Job::new("law", words, files, limits)
}

pub fn law(args: &LawArgs, limits: &Limits, files: &Files) -> Result<Report, Diagnostic> {
    let source = files.source(&args.file)?;
    let mut laws = parse_laws(&source, limits)?;
    if let Some(index) = args.index.filter(|&index| index < laws.len()) {
        let law = check_here(source, index, laws.swap_remove(index), args.strictness, limits)?;
        return Ok(Report::Law(Box::new(law)));
    }
    let chosen = choose(laws, &args.name)?;
    let ask =
        |(index, _): &(usize, Law)| law_job(&source, *index, limits).with(args.strictness).ask();
    let answers = in_parallel(&chosen, limits.jobs(), ask, |_| {});
    let mut results = Vec::new();
    for ((_, law), answer) in chosen.into_iter().zip(answers) {
        results.push(match answer {
            Ok(Report::Law(checked)) => *checked,
            Ok(error) => return Ok(error),
            Err(Lost::Stopped(limit)) => law.cut_short(limit),
            Err(Lost::Crashed(how)) => law.cut_short(Doubt::new(how)),
        });
    }
    if args.page.html.is_some() {
        results.iter_mut().for_each(|law| derive_instance(law, limits));
    }
    if let Some(folder) = &args.emit {
        results.iter_mut().try_for_each(|law| emit(law, folder))?;
    }
    html::publish(&args.page, Report::Laws(Laws { results }), &[Listing::from(&source)])
}

/// Gives the programs that refute `law` their derivations.
pub fn derive_instance(law: &mut Law, limits: &Limits) {
    let Some(instance) = &law.instance else { return };
    let name = format!("instance.{}", law.language);
    let programs = instance.programs.clone().map(|it| Listing { name: name.clone(), ..it });
    derive_witness(&mut law.check, &programs, None, limits);
}

/// The laws with these names, or all if there are no names, each with its index.
fn choose(laws: Vec<Law>, names: &[String]) -> Result<Vec<(usize, Law)>, Diagnostic> {
    if let Some(name) = names.iter().find(|&name| laws.iter().all(|law| law.name != *name)) {
        let error = Diagnostic::new(format!("no law is named `{name}`"));
        return Err(match nearest(name, laws.iter().map(|law| law.name.as_str())) {
            Some(near) => error.hint(format!("did you mean `{near}`?")),
            None => error,
        });
    }
    let wanted = |(_, law): &(usize, Law)| names.is_empty() || names.contains(&law.name);
    Ok(laws.into_iter().enumerate().filter(wanted).collect())
}

fn check_here(
    source: Source,
    index: usize,
    law: Law,
    Strictness { strict }: Strictness,
    limits: &Limits,
) -> Result<Law, Diagnostic> {
    let options = Options { jobs: limits.jobs(), strict, ..Options::default() };
    let work = move |budget: &Budget| {
        let law = &LawFile::parse(&source)?.laws[index];
        Ok(Law::checked(law, law.check(&options, budget)?, &options))
    };
    supervise(limits, work, |limit| law.cut_short(limit))
}

/// Writes the programs that refute `law`, if any do, and notes the command that compares them.
fn emit(law: &mut Law, folder: &Path) -> Result<(), Diagnostic> {
    let Some(instance) = &mut law.instance else { return Ok(()) };
    std::fs::create_dir_all(folder).map_err(|error| failure("create", folder, &error))?;
    let stem = law.name.replace(|c: char| !c.is_alphanumeric() && !"-_'".contains(c), "_");
    let mut words = vec!["semeq".into(), "check".into()];
    for (side, program) in ["left", "right"].into_iter().zip(&mut instance.programs) {
        let path = folder.join(format!("{stem}.{side}.{}", law.language));
        output::write(&path, &format!("{}\n", program.text.trim_end()))?;
        program.name = path.display().to_string();
        words.push(operand(&path));
    }
    words.extend(instance.flags.iter().map(Into::into));
    instance.replay = Some(shell_command(&words));
    Ok(())
}

pub fn apply(args: &ApplyArgs, limits: &Limits, files: &Files) -> Result<Report, Diagnostic> {
    let laws = files.source(&args.laws)?;
    let program = Program::load(&args.program, (0, 1), &args.flags.reading, files)?;
    let options = reading([&program; 2], args.check.added_to(args.flags.options(limits, files)?));
    let known = Known::default();
    let unchanged = |limit: semeq_algebra::Limit| Application {
        program: program.source.text().to_owned(),
        complete: false,
        limit: Some(limit.to_string()),
        steps: Vec::new(),
        refusals: Vec::new(),
        check: known.cut_short(limit, &program, &options),
    };
    let (language, source) = (program.dialect.language, program.source.clone());
    let (asked, learnt) = (options.clone(), known.clone());
    let work = move |budget: &Budget| {
        let laws = LawFile::parse(&laws)?;
        // An error in the program is for the rewriting to report, after any in the choice of laws.
        if let Ok(query) = Query::new([(language, &source); 2], &asked, budget) {
            learnt.learn(query.caveats());
        }
        Ok(Application::new(laws.apply(language, &source, &asked, budget)?, &asked))
    };
    let mut application = supervise(limits, work, unchanged)?;
    warn_of_idle_flags(std::slice::from_ref(&program), &options);
    application.check.narrow(&options, language);
    if !application.steps.is_empty() || application.complete {
        let bare = &application.program;
        application.program = super::comments::restore(program.source.text(), bare);
    }
    if let Some(path) = &args.output {
        output::write(path, &application.program)?;
    }
    Ok(Report::Application(Box::new(application)))
}
