//! A suite's results as JUnit XML.

use itertools::Itertools;

use crate::markup::Escaped;
use crate::print::plain;
use crate::report::{CaseResult, Grade, Suite};

pub fn xml(suite: &Suite) -> String {
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    xml += &format!("<testsuites name=\"semeq\" {}>\n", counts(&suite.results));
    for results in suite.results.chunk_by(|a, b| a.file == b.file) {
        let file = Escaped(&results[0].file);
        xml += &format!("  <testsuite name=\"{file}\" {}>\n", counts(results));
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

fn counts(results: &[CaseResult]) -> String {
    let count = |name| results.iter().filter(|result| element(result.status) == Some(name)).count();
    let [failures, errors, skipped] = ["failure", "error", "skipped"].map(count);
    let (tests, time) = (results.len(), results.iter().map(|result| result.seconds).sum::<f64>());
    format!(
        r#"tests="{tests}" failures="{failures}" errors="{errors}" skipped="{skipped}" time="{:.3}""#,
        time.abs()
    )
}

fn case(result: &CaseResult) -> String {
    let (file, name, time) = (Escaped(&result.file), Escaped(&result.name), result.seconds);
    let start = format!(r#"    <testcase classname="{file}" name="{name}" time="{time:.3}""#);
    let Some(element) = element(result.status) else { return start + "/>\n" };
    let message = match result.status {
        Grade::Skipped => result.got.clone(),
        _ => format!("expected {}, got {}", result.expected, result.got),
    };
    let detail = result.report.as_ref().map(plain).unwrap_or_default();
    format!(
        "{start}>\n      <{element} type=\"{}\" message=\"{}\">{}</{element}>\n    </testcase>\n",
        result.status,
        Escaped(&message),
        Escaped(&detail)
    )
}
