//! Reports on standard output, as text or JSON.

mod check;
mod page;
mod run;
mod suite;

use std::io::{self, BufWriter, Write};

use annotate_snippets::Level;
use semeq_algebra::Diagnostic;
use serde::Serialize;

use crate::report::{Answer, CaseResult, FORMAT, Report, Status, Totals};
use page::Page;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Text,
    Json,
    /// An object for each case, then one for the totals.
    JsonLines,
    /// JSON with no version, for the process that started this one.
    Bare,
}

#[derive(Serialize)]
struct Versioned<T> {
    format: u32,
    #[serde(flatten)]
    body: T,
}

#[derive(Serialize)]
struct LastLine<'a> {
    totals: &'a Totals,
}

/// Prints the report, and gives the status to exit with.
pub fn emit(report: &Report, format: Format) -> Status {
    if format != Format::Bare {
        let mut aside = Page::default();
        aside.warnings(report.warnings());
        if let (Format::Text, Report::Answer(answer @ Answer { is_dot: true, .. })) =
            (format, report)
        {
            answer.reason.iter().for_each(|reason| aside.incomplete(reason));
        }
        // The report and the exit status do not depend on these being seen.
        let _ = aside.print(anstream::stderr());
    }
    let printed = match (format, report) {
        (Format::Text, Report::Error { .. }) => text_of(report).print(anstream::stderr()),
        (Format::Text, _) => text_of(report).print(anstream::stdout()),
        (Format::JsonLines, Report::Suite(suite)) => versioned(LastLine { totals: &suite.totals }),
        (Format::Json | Format::JsonLines, _) => versioned(report),
        (Format::Bare, _) => json(report),
    };
    match printed {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            let error = Diagnostic::new(format!("cannot write the report: {error}"));
            let _ = text_of(&error.into()).print(anstream::stderr());
            Status::Error
        }
        _ => report.status(),
    }
}

/// Prints a case's result as soon as it is known, in the formats that do so.
pub fn emit_case(result: &CaseResult, format: Format, verbose: bool) {
    let mut page = Page::default();
    // If the output has failed, printing the totals finds that out.
    let _ = match format {
        Format::Text => {
            page.case(result, verbose);
            page.print(anstream::stdout())
        }
        Format::JsonLines => versioned(result),
        Format::Json | Format::Bare => Ok(()),
    };
}

/// Prints a warning on standard error.
pub fn warn(warning: Diagnostic) {
    let mut page = Page::default();
    page.problem(Level::WARNING, &warning.into());
    // Nothing depends on a warning's being seen.
    let _ = page.print(anstream::stderr());
}

/// The report as text with no colour.
pub fn plain(report: &Report) -> String {
    text_of(report).plain()
}

fn text_of(report: &Report) -> Page {
    let mut page = Page::default();
    page.report(report);
    page
}

fn versioned(body: impl Serialize) -> io::Result<()> {
    json(&Versioned { format: FORMAT, body })
}

fn json(value: &impl Serialize) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    serde_json::to_writer(&mut out, value)?;
    out.write_all(b"\n")?;
    out.flush()
}
