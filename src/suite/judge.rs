//! Whether a report is what a case expects.

use std::collections::BTreeSet;
use std::fmt;

use itertools::Itertools;

use crate::report::{Check, Grade, Outcome, Report, Status, Verdict};

pub enum Expectation {
    Verdict(Verdict),
    /// The values of the final outcomes, and the kinds of the others.
    Outcomes(BTreeSet<String>),
    /// A tool's text, give or take the space around it.
    Output(String),
    /// A part of an error's place, message or hint.
    Error(String),
    /// The case is waiting for `--bless`.
    Nothing,
}

impl Expectation {
    /// The expectation that `report` meets exactly, if it is a definite answer.
    pub fn met_by(report: &Report) -> Option<Self> {
        if report.status() == Status::Unknown || strict_failure(report).is_some() {
            return None;
        }
        match report {
            Report::Check(check) => Some(Self::Verdict(check.verdict)),
            Report::Law(law) => Some(Self::Verdict(law.check.verdict)),
            Report::Run(run) => Some(Self::Outcomes(names(&run.outcomes))),
            Report::Answer(answer) => Some(Self::Output(answer.text.clone())),
            Report::Application(done) if done.status() == Status::Yes => {
                Some(Self::Output(done.program.clone()))
            }
            Report::Layout { files, .. } => Some(Self::Output(files.first()?.text.clone()?)),
            _ => None,
        }
    }

    pub fn grade(&self, report: &Report) -> Grade {
        let passed = match (self, report) {
            (Self::Error(part), Report::Error { error }) => error.to_string().contains(part),
            (_, Report::Error { .. }) => return Grade::Error,
            _ if strict_failure(report).is_some() => false,
            (Self::Verdict(Verdict::Unknown), _) => report.status() == Status::Unknown,
            // One outcome too many is wrong, however many are still to come.
            (Self::Outcomes(all), Report::Run(run)) if !names(&run.outcomes).is_subset(all) => {
                false
            }
            _ if report.status() == Status::Unknown => return Grade::Unknown,
            _ => match (self, Self::met_by(report)) {
                (Self::Verdict(expected), Some(Self::Verdict(got))) => *expected == got,
                (Self::Outcomes(expected), Some(Self::Outcomes(got))) => *expected == got,
                (Self::Output(expected), Some(Self::Output(got))) => expected.trim() == got.trim(),
                _ => false,
            },
        };
        if passed { Grade::Passed } else { Grade::Failed }
    }
}

/// The verdict in `report`, if `--strict` fails it.
fn strict_failure(report: &Report) -> Option<&Check> {
    report.check().filter(|check| !check.strict.is_empty())
}

fn names(outcomes: &[Outcome]) -> BTreeSet<String> {
    outcomes.iter().map(|outcome| outcome.name().to_owned()).collect()
}

/// What a report says, in the words of an expectation.
pub fn gist(report: &Report) -> String {
    if let Some(check) = strict_failure(report) {
        return format!("{}, but {}", check.verdict, check.strict.join(", and "));
    }
    match (Expectation::met_by(report), report) {
        (Some(answer), _) => answer.to_string(),
        (None, Report::Error { error }) => format!("the error {error}"),
        (None, Report::Run(run)) => {
            format!("at least {}", Expectation::Outcomes(names(&run.outcomes)))
        }
        (None, Report::Application(application)) if application.complete => {
            application.check.verdict.to_string()
        }
        (None, Report::Laws(laws)) => laws.tally(),
        (None, _) => Verdict::Unknown.to_string(),
    }
}

impl fmt::Display for Expectation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Verdict(verdict) => write!(f, "{verdict}"),
            Self::Outcomes(all) => {
                write!(f, "[{}]", all.iter().map(|o| format!("{o:?}")).join(", "))
            }
            Self::Output(text) => f.write_str(text.trim()),
            Self::Error(part) => write!(f, "an error with {part:?}"),
            Self::Nothing => f.write_str("nothing yet; `--bless` writes it in"),
        }
    }
}
