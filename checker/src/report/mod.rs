//! What the commands find, in a form that is the same for every language.
//!
//! Values are texts in the language's own syntax. How a report looks is not decided here.

use std::fmt::Write;

use semeq_algebra::{Diagnostic, Limit, OutcomeKind};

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

/// Processes and the channels between them. Process 0 is main.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Topology {
    pub processes: Vec<Process>,
    pub channels: Vec<Channel>,
}

/// A node of a [`Topology`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Process {
    pub label: String,
    /// Whether the result did not need this process.
    pub speculative: bool,
}

/// A message as text. A run may record millions, nearly all short enough to need no allocation.
pub type Message = compact_str::CompactString;

/// An edge of a [`Topology`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Channel {
    pub from: usize,
    pub to: usize,
    pub open: bool,
    pub messages: Vec<Message>,
    /// Whether a witness points at this channel as the difference.
    pub differs: bool,
}

impl Topology {
    /// The graph in Graphviz's DOT. Speculative processes and open channels are dashed.
    pub fn to_dot(&self) -> String {
        let dashed = |yes| if yes { ", style=dashed" } else { "" };
        let mut dot = String::from("digraph topology {\n");
        for (index, Process { label, speculative }) in self.processes.iter().enumerate() {
            let _ =
                writeln!(dot, "  p{index} [label={}{}];", dot_string(label), dashed(*speculative));
        }
        for Channel { from, to, open, messages, .. } in &self.channels {
            let label = dot_string(&format!("<{}>", messages.join(", ")));
            let _ = writeln!(dot, "  p{from} -> p{to} [label={label}{}];", dashed(*open));
        }
        dot + "}\n"
    }
}

/// `text` as a quoted DOT string in which nothing is special.
pub fn dot_string(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", escaped.replace('\n', "\\n"))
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

/// The result of comparing two programs.
#[derive(Clone, Debug)]
pub struct Check {
    pub verdict: Verdict,
    /// A line that sums the cells up, such as "same value, different topology".
    pub summary: Option<String>,
    /// The separate claims, where the verdict joins several.
    pub cells: Vec<Cell>,
}

impl From<Verdict> for Check {
    fn from(verdict: Verdict) -> Self {
        Self { verdict, summary: None, cells: Vec::new() }
    }
}

/// One claim of a check: a comparison under a semantics.
#[derive(Clone, Debug)]
pub struct Cell {
    pub semantics: crate::Semantics,
    pub comparison: crate::Comparison,
    pub verdict: VerdictKind,
}

/// Whether two programs mean the same, with the evidence.
#[derive(Clone, Debug)]
pub enum Verdict {
    Equivalent(Proof),
    Different(Box<Witness>),
    Unknown(Doubt),
}

/// Whether two programs mean the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VerdictKind {
    /// Proved for all inputs and schedules.
    Equivalent,
    /// Told apart by a witness that was replayed.
    Different,
    /// Neither, within the limits.
    Unknown,
}

impl Verdict {
    pub fn kind(&self) -> VerdictKind {
        match self {
            Self::Equivalent(_) => VerdictKind::Equivalent,
            Self::Different(_) => VerdictKind::Different,
            Self::Unknown(_) => VerdictKind::Unknown,
        }
    }
}

impl std::fmt::Display for VerdictKind {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(match self {
            Self::Equivalent => "equivalent",
            Self::Different => "different",
            Self::Unknown => "unknown",
        })
    }
}

/// Why two programs are equivalent.
#[derive(Clone, Debug, Default)]
pub struct Proof {
    /// The method, as it would follow "proved by".
    pub method: String,
    /// Invariants, summaries, ranking functions and lemmas, in the programs' own names.
    pub facts: Vec<String>,
    /// The obligations as SMT-LIB, if they were asked for. Every `check-sat` must answer `unsat`.
    pub certificate: Option<String>,
}

/// Inputs on which the programs were run and seen to differ.
#[derive(Clone, Debug, Default)]
pub struct Witness {
    /// Every input with its value, as `--set` reads it.
    pub inputs: Vec<(String, String)>,
    /// What was asked of the result, where that matters.
    pub demand: Option<String>,
    /// What differs, in a sentence.
    pub difference: String,
    /// What each program gave. Where sets are compared, the outcome that only one has comes first.
    pub sides: [Vec<Outcome>; 2],
    /// The flags, other than `--set`, with which `semeq run` shows each side.
    pub flags: [Vec<String>; 2],
}

/// Why there is no verdict.
#[derive(Clone, Debug, Default)]
pub struct Doubt {
    /// The limit that was hit, or what the methods could not do.
    pub reason: String,
    /// What was covered with no difference found.
    pub covered: Option<String>,
    /// What to try.
    pub advice: Option<String>,
}

impl From<Limit> for Doubt {
    fn from(limit: Limit) -> Self {
        let advice = match limit {
            Limit::Time => Some("raise `--timeout`, or bound the inputs with `assume`"),
            Limit::Memory => Some("raise `--memory`, or bound the inputs with `assume`"),
            Limit::Steps(_) => Some("raise `--steps`"),
            _ => None,
        };
        Self { reason: limit.to_string(), covered: None, advice: advice.map(String::from) }
    }
}
