//! A suite's results as JUnit XML, as Jenkins's `junit-10.xsd` has it.

use std::path::{Component, Path};

use itertools::Itertools;

use crate::markup::Escaped;
use crate::print::plain;
use crate::report::{CaseResult, Grade, Report, Suite};

pub fn xml(suite: &Suite) -> String {
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    let (counts, time) = (tallies(&suite.results), duration(&suite.results));
    xml += &format!("<testsuites name=\"semeq\" {counts} {time}>\n");
    for results in suite.results.chunk_by(|a, b| a.file == b.file) {
        let file = Escaped(&results[0].file);
        let (counts, skipped, time) =
            (tallies(results), count(results, "skipped"), duration(results));
        xml += &format!("  <testsuite name=\"{file}\" {counts} skipped=\"{skipped}\" {time}>\n");
        xml += &results.iter().map(case).join("");
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

/// The element that says what went amiss.
fn element(grade: Grade) -> Option<&'static str> {
    match grade {
        Grade::Passed | Grade::Blessed => None,
        Grade::Failed | Grade::Unknown => Some("failure"),
        Grade::Error => Some("error"),
        Grade::Skipped => Some("skipped"),
    }
}

fn count(results: &[CaseResult], name: &str) -> usize {
    results.iter().filter(|result| element(result.status) == Some(name)).count()
}

/// The counts that the root may have. `skipped` is not among them.
fn tallies(results: &[CaseResult]) -> String {
    let [failures, errors] = ["failure", "error"].map(|name| count(results, name));
    format!(r#"tests="{}" failures="{failures}" errors="{errors}""#, results.len())
}

fn duration(results: &[CaseResult]) -> String {
    format!(r#"time="{:.3}""#, results.iter().map(|result| result.seconds).sum::<f64>().abs())
}

/// A file as a class in a package. Readers take what follows the last dot for the class.
fn class_name(file: &str) -> String {
    let stem = Path::new(file).with_extension("");
    let names = stem.components().filter_map(|part| match part {
        Component::Normal(name) => Some(name.to_string_lossy().replace('.', "_")),
        _ => None,
    });
    names.format(".").to_string()
}

fn case(result: &CaseResult) -> String {
    let (class, name, time) = (class_name(&result.file), Escaped(&result.name), result.seconds);
    let mut body = String::new();
    if let Some(element) = element(result.status) {
        let message = match result.status {
            Grade::Skipped => result.got.clone(),
            _ => format!("expected {}, got {}", result.expected, result.got),
        };
        let detail = result.report.as_ref().map(plain).unwrap_or_default();
        let (status, message, detail) = (result.status, Escaped(&message), Escaped(&detail));
        body += &format!(
            "      <{element} type=\"{status}\" message=\"{message}\">{detail}</{element}>\n"
        );
    }
    let caveats = result.caveats().into_iter().map(|(label, text)| format!("{label}: {text}"));
    let warnings =
        result.report.iter().flat_map(Report::warnings).map(|it| format!("warning: {it}"));
    let remarks = caveats.chain(warnings).join("\n");
    if !remarks.is_empty() {
        body += &format!("      <system-out>{}</system-out>\n", Escaped(&remarks));
    }
    let start =
        format!(r#"    <testcase classname="{}" name="{name}" time="{time:.3}""#, Escaped(&class));
    if body.is_empty() { start + "/>\n" } else { format!("{start}>\n{body}    </testcase>\n") }
}
