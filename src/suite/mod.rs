//! `test` and `merge`: finding cases, running them apart, and joining the results.

mod bless;
mod cases;
mod judge;
mod junit;
mod shard;

use std::path::{Path, PathBuf};
use std::time::Instant;

use itertools::Itertools;
use semeq_algebra::{Diagnostic, Limit};

use crate::args::{Limits, MergeArgs, SuiteOutput, TestArgs};
use crate::commands::{derive_instance, derive_witness, law_job, parse_laws};
use crate::input::{Files, failure, has_extension};
use crate::isolate::{Job, Lost, in_parallel};
use crate::print::{Format, emit_case};
use crate::report::{CaseResult, Grade, Listing, Report, Suite};
use crate::{html, output};
use judge::Expectation;

pub use shard::Shard;

/// One command, and what it should give.
struct Case {
    file: PathBuf,
    name: String,
    job: Job,
    programs: Vec<Listing>,
    expectation: Expectation,
}

impl Case {
    fn title(&self) -> String {
        format!("{}::{}", self.file.display(), self.name)
    }

    fn run(&self, index: usize, args: &TestArgs) -> CaseResult {
        let started = Instant::now();
        let (status, got, report) = match self.job.clone().with(args.strictness).ask() {
            Ok(report) if crate::supervise::interrupted() && !self.passes(&report) => {
                (Grade::Skipped, Limit::Interrupted.to_string(), None)
            }
            Ok(report) => {
                let status = match self.expectation.grade(&report) {
                    Grade::Failed if args.bless && bless::can_bless(self, &report) => {
                        Grade::Blessed
                    }
                    grade => grade,
                };
                (status, judge::gist(&report), Some(report))
            }
            Err(Lost::Stopped(limit @ Limit::Interrupted)) => {
                (Grade::Skipped, limit.to_string(), None)
            }
            Err(Lost::Stopped(limit)) => (Grade::Unknown, limit.to_string(), None),
            Err(Lost::Crashed(how)) => (Grade::Error, how, None),
        };
        CaseResult {
            index,
            file: self.file.display().to_string(),
            name: self.name.clone(),
            status,
            expected: self.expectation.to_string(),
            got,
            seconds: started.elapsed().as_millis() as f64 / 1000.0,
            programs: self.programs.clone(),
            report,
        }
    }

    fn passes(&self, report: &Report) -> bool {
        self.expectation.grade(report) == Grade::Passed
    }
}

pub fn test(args: &TestArgs, limits: &Limits, format: Format) -> Result<Report, Diagnostic> {
    let cases = select(args, limits)?;
    admit_outputs(&cases, args)?;
    let in_shard = |(index, _): &(usize, _)| args.shard.is_none_or(|shard| shard.holds(*index));
    let chosen = cases.iter().enumerate().filter(in_shard).collect_vec();
    let mut results = in_parallel(
        &chosen,
        limits.jobs(),
        |(index, case)| case.run(*index, args),
        |result| emit_case(result, format, args.output.verbose),
    );
    bless::write(&cases, &results)?;
    if args.output.page.html.is_some() {
        for result in results.iter_mut().filter(|result| !result.status.is_good()) {
            match &mut result.report {
                Some(Report::Check(check)) => derive_witness(check, &result.programs, None, limits),
                Some(Report::Law(law)) => derive_instance(law, limits),
                _ => {}
            }
        }
    }
    conclude(Suite::new(results, shard::digest(&cases), cases.len(), args.shard), &args.output)
}

/// Refuses to overwrite a file that a case reads, or to bless one that cannot be written.
fn admit_outputs(cases: &[Case], args: &TestArgs) -> Result<(), Diagnostic> {
    let files = cases.iter().map(|case| case.file.as_path()).dedup().collect_vec();
    for file in files.iter().filter(|file| args.bless && !has_extension(file, "law")) {
        output::destination(file)?;
    }
    let outputs = args.output.files();
    if outputs.is_empty() {
        return Ok(());
    }
    let commands = cases.iter().flat_map(|case| case.job.invocation()).collect_vec();
    let operands = commands.iter().flat_map(|it| it.command.inputs());
    // A case whose flags are not understood still has its programs.
    let programs = cases.iter().flat_map(|case| &case.programs).map(|it| Path::new(&it.name));
    output::admit(&outputs, &files.into_iter().chain(operands).chain(programs).collect_vec())
}

pub fn merge(args: &MergeArgs, format: Format) -> Result<Report, Diagnostic> {
    let suite = shard::join(&args.files)?;
    suite.results.iter().for_each(|result| emit_case(result, format, args.output.verbose));
    conclude(suite, &args.output)
}

fn conclude(suite: Suite, output: &SuiteOutput) -> Result<Report, Diagnostic> {
    if let Some(path) = &output.junit {
        output::write(path, &junit::xml(&suite))?;
    }
    html::publish(&output.page, Report::Suite(suite), &[])
}

/// The cases that pass the filters, in an order that does not depend on how the paths were listed.
fn select(args: &TestArgs, limits: &Limits) -> Result<Vec<Case>, Diagnostic> {
    let mut files = Vec::new();
    for path in &args.paths {
        let before = files.len();
        if path.is_dir() {
            search(path, &mut files)?
        } else {
            files.push(path.clone())
        }
        if files.len() == before {
            return Err(Diagnostic::new(format!("`{}` holds no cases", path.display()))
                .hint("cases are in .toml files with `[[case]]` tables, and in .law files"));
        }
    }
    let mut cases = Vec::new();
    for file in files.iter().sorted().dedup() {
        let load = if has_extension(file, "law") { load_laws } else { cases::load };
        cases.extend(load(file, limits)?);
    }
    let matches =
        |case: &Case, texts: &[String]| texts.iter().any(|text| case.title().contains(text));
    cases.retain(|case| args.filter.is_empty() || matches(case, &args.filter));
    cases.retain(|case| !matches(case, &args.skip));
    if cases.is_empty() {
        return Err(Diagnostic::new("no case is selected").hint("`--filter` looks in FILE::NAME"));
    }
    Ok(cases)
}

/// Adds the laws and cases files under `folder`. Hidden entries, and links to anything but a file,
/// are passed by.
fn search(folder: &Path, files: &mut Vec<PathBuf>) -> Result<(), Diagnostic> {
    let unlisted = |error| failure("list", folder, &error);
    for entry in folder.read_dir().map_err(unlisted)? {
        let entry = entry.map_err(unlisted)?;
        let path = entry.path();
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        } else if entry.file_type().map_err(unlisted)?.is_dir() {
            search(&path, files)?;
        } else if path.is_file() && (has_extension(&path, "law") || cases::is_cases_file(&path)?) {
            files.push(path);
        }
    }
    Ok(())
}

fn load_laws(file: &Path, limits: &Limits) -> Result<Vec<Case>, Diagnostic> {
    let source = Files::default().source(file)?;
    let laws = parse_laws(&source, limits)?.into_iter().enumerate();
    let cases = laws.map(|(index, law)| Case {
        file: file.to_owned(),
        name: law.name,
        job: law_job(&source, index, limits),
        programs: Vec::new(),
        expectation: Expectation::Verdict(law.expected),
    });
    Ok(cases.collect())
}
