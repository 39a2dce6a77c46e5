//! What the commands find, in a form that is the same for every language.
//!
//! Values are texts in the language's own syntax. How a report looks is not decided here.

mod check;
mod difference;
mod topology;

use semeq_algebra::{Diagnostic, Limit, OutcomeKind};

pub use check::{Caveats, Cell, Check, Doubt, Proof, Verdict, VerdictKind, Witness};
pub use difference::mark_difference;
pub use topology::{Channel, Message, Process, Topology, dot_label, dot_string};

/// A program's denotation, or as much of it as the budget allowed.
#[derive(Clone, Debug, Default)]
pub struct Run {
    /// Distinct outcomes, in an order that does not depend on the search.
    pub outcomes: Vec<Outcome>,
    /// What cut the run short; `None` if the outcomes are complete.
    pub limit: Option<Limit>,
    /// Where the run stood when the limit was reached.
    pub stopped_at: Option<Diagnostic>,
    /// The derivation, if one was asked for.
    pub trace: Vec<Step>,
    /// Figures such as steps and states, each under a `snake_case` name.
    pub counts: Vec<(&'static str, u64)>,
    /// Anything else to show, such as the final state.
    pub sections: Vec<Section>,
    pub warnings: Vec<Diagnostic>,
}

/// One way in which a program ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub kind: OutcomeKind,
    /// The result. For the other kinds, what there was of it or what was left, if anything.
    pub value: Option<String>,
    /// Why and where the run went wrong.
    pub cause: Option<Diagnostic>,
    pub topology: Option<Topology>,
    /// An exact probability, as `p/q`.
    pub probability: Option<String>,
    /// A schedule that leads here.
    pub schedule: Vec<Step>,
}

impl Outcome {
    pub fn of(kind: OutcomeKind) -> Self {
        Self {
            kind,
            value: None,
            cause: None,
            topology: None,
            probability: None,
            schedule: Vec::new(),
        }
    }

    pub fn final_value(value: String) -> Self {
        Self { value: Some(value), ..Self::of(OutcomeKind::Final) }
    }
}

/// One step of a schedule or a derivation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Step {
    /// The rule's name in the paper; empty in a schedule.
    pub rule: String,
    /// The process that moves. Process 0 is main.
    pub process: Option<usize>,
    /// The line of the source, counted from 1.
    pub line: Option<usize>,
    /// The statement, or the term that results.
    pub text: String,
}

/// A titled block of preformatted text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Section {
    /// Lower case; in JSON it is the field's name, with `_` for spaces.
    pub title: &'static str,
    pub body: String,
}

impl Section {
    /// The warning of a run under `--seed`.
    pub fn one_of_many(what: &str) -> Self {
        let body = format!("This is one random {what}. Others may have other outcomes.");
        Self { title: "note", body }
    }
}

/// The result of a tool.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    /// The type, drawing, translation or normal form.
    pub text: String,
    /// The steps that led to it, if they were asked for.
    pub trace: Vec<Step>,
    /// What cut the work short, leaving `text` unfinished.
    pub limit: Option<Limit>,
}
