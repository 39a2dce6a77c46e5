//! What a command found, in the shape of its JSON. Text, HTML and XML are made from this alone.

mod check;
mod law;
mod problem;
mod run;
mod step;
mod suite;

use semeq_algebra::{Diagnostic, Source};
use semeq_checker::Options;
use serde::{Deserialize, Serialize};

pub use check::{Check, Verdict, Witness};
pub use law::{Application, Instance, Law, Laws};
pub use problem::{Place, Problem};
pub use run::{Answer, Channel, Outcome, Run, Topology, is_scheduled};
pub use step::{Step, process_name};
pub use suite::{CaseResult, Grade, Suite, Totals};

/// The version of the JSON. Fields may be added without changing it.
pub const FORMAT: u32 = 1;

/// Names with their values, in the order given.
pub type Fields = serde_json::Map<String, serde_json::Value>;

/// The exit status.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    Yes = 0,
    No = 1,
    Error = 2,
    Unknown = 3,
}

impl Status {
    fn of_completeness(complete: bool) -> Self {
        if complete { Self::Yes } else { Self::Unknown }
    }
}

/// JSON does not name the variant, so each stands before any whose required fields it also has.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub enum Report {
    Law(Box<Law>),
    Error { error: Box<Problem> },
    Application(Box<Application>),
    Check(Box<Check>),
    Run(Box<Run>),
    Answer(Answer),
    Suite(Suite),
    Laws(Laws),
    Layout { files: Vec<Layout>, check: bool },
    Axioms { axioms: Vec<Axiom> },
}

/// What `fmt` did with one file.
#[derive(Serialize, Deserialize)]
pub struct Layout {
    pub file: String,
    /// Whether standard layout differs from what the file held.
    pub changed: bool,
    /// The result, where it was not written to the file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Axiom {
    pub language: String,
    pub name: String,
    pub equation: String,
}

/// A program, to be shown beside a report.
#[derive(Clone, Serialize, Deserialize)]
pub struct Listing {
    pub name: String,
    pub text: String,
}

impl From<&Source> for Listing {
    fn from(source: &Source) -> Self {
        Self { name: source.name().to_owned(), text: source.text().to_owned() }
    }
}

impl From<Diagnostic> for Report {
    fn from(error: Diagnostic) -> Self {
        Self::Error { error: Box::new(error.into()) }
    }
}

impl Report {
    /// The verdict that the report is about, if it is about one.
    pub fn check(&self) -> Option<&Check> {
        match self {
            Self::Check(check) => Some(check),
            Self::Law(law) => Some(&law.check),
            Self::Application(application) => Some(&application.check),
            _ => None,
        }
    }

    /// The warnings about the programs. A law's are printed with its verdict.
    pub fn warnings(&self) -> &[Problem] {
        match self {
            Self::Check(check) => &check.warnings,
            Self::Application(application) => &application.check.warnings,
            Self::Run(run) => &run.warnings,
            _ => &[],
        }
    }

    pub fn status(&self) -> Status {
        match self {
            Self::Error { .. } => Status::Error,
            Self::Check(check) => check.status(),
            Self::Run(run) => Status::of_completeness(run.complete),
            Self::Answer(answer) => Status::of_completeness(answer.complete),
            Self::Law(law) => law.status(),
            Self::Laws(laws) => laws.status(),
            Self::Application(application) => application.status(),
            Self::Suite(suite) => suite.totals.status(),
            Self::Layout { files, check: true } if files.iter().any(|file| file.changed) => {
                Status::No
            }
            Self::Layout { .. } | Self::Axioms { .. } => Status::Yes,
        }
    }
}

fn fields<K: Into<String>, V: Into<serde_json::Value>>(pairs: Vec<(K, V)>) -> Fields {
    pairs.into_iter().map(|(name, value)| (name.into(), value.into())).collect()
}

/// The inputs that `--set` fixed.
pub fn given(options: &Options) -> Fields {
    fields(options.settings.iter().map(|it| (it.name.as_str(), it.value.text())).collect())
}

/// The fields whose values are texts.
pub fn texts(fields: &Fields) -> impl Iterator<Item = (&str, &str)> {
    fields.iter().filter_map(|(name, value)| Some((name.as_str(), value.as_str()?)))
}
