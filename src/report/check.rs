//! The report of `check`.

use std::fmt;

use semeq_checker::{Flag, Language, Options, report as found};
use serde::{Deserialize, Serialize};

use super::run::convert;
use super::{Fields, Outcome, Problem, Status, Step, fields, given, texts};
use crate::args::{COMPARISONS, SEMANTICS, spelling};

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Equivalent,
    Different,
    #[default]
    Unknown,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Check {
    pub verdict: Verdict,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub summary: Option<String>,
    /// The inputs that `--set` fixed. The verdict says nothing of their other values.
    #[serde(default, skip_serializing_if = "Fields::is_empty")]
    pub given: Fields,
    /// Whether divergence was left out of the comparison.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub partial: bool,
    /// Each thing that narrows the claim, and where it came from.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub assuming: Vec<String>,
    /// Why an `equivalent` may say nothing.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vacuous: Option<String>,
    /// Each reason for which `--strict` makes the command fail.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub strict: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cells: Vec<Cell>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub method: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub facts: Vec<String>,
    /// The proof's obligations. They go to a file of their own.
    #[serde(skip)]
    pub certificate: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Witness>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub covered: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub advice: Option<String>,
    /// What the reader should know of the claim or of the command.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Problem>,
}

#[derive(Serialize, Deserialize)]
pub struct Cell {
    pub semantics: String,
    pub comparison: String,
    pub verdict: Verdict,
}

#[derive(Serialize, Deserialize)]
pub struct Witness {
    pub inputs: Fields,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub demand: Option<String>,
    pub difference: String,
    pub left: Side,
    pub right: Side,
}

/// What one program did on a witness.
#[derive(Serialize, Deserialize)]
pub struct Side {
    pub name: String,
    pub outcomes: Vec<Outcome>,
    /// The flags, other than `--set`, with which `run` shows this.
    pub flags: Vec<String>,
    /// The whole command.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub replay: Option<String>,
    /// Steps for a web page, where the outcomes have no schedule.
    #[serde(skip)]
    pub derivation: Vec<Step>,
}

impl Verdict {
    pub fn status(self) -> Status {
        match self {
            Self::Equivalent => Status::Yes,
            Self::Different => Status::No,
            Self::Unknown => Status::Unknown,
        }
    }
}

impl From<found::VerdictKind> for Verdict {
    fn from(kind: found::VerdictKind) -> Self {
        match kind {
            found::VerdictKind::Equivalent => Self::Equivalent,
            found::VerdictKind::Different => Self::Different,
            found::VerdictKind::Unknown => Self::Unknown,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Equivalent => "equivalent",
            Self::Different => "different",
            Self::Unknown => "unknown",
        })
    }
}

impl Check {
    /// The report on two programs with these names.
    pub fn new(check: found::Check, names: [&str; 2], options: &Options) -> Self {
        let strict = if options.strict { check.strict_failures() } else { Vec::new() };
        let found::Caveats { assuming, vacuous, warnings, .. } = check.caveats;
        let cell = |cell: found::Cell| Cell {
            semantics: spelling(SEMANTICS, cell.semantics).into(),
            comparison: spelling(COMPARISONS, cell.comparison).into(),
            verdict: cell.verdict.into(),
        };
        let common = Self {
            verdict: check.verdict.kind().into(),
            summary: check.summary,
            cells: check.cells.into_iter().map(cell).collect(),
            assuming,
            vacuous,
            strict,
            warnings: convert(warnings),
            ..Self::default()
        };
        match check.verdict {
            found::Verdict::Equivalent(found::Proof { method, facts, certificate }) => {
                Self { method: Some(method), facts, certificate, ..common }
            }
            found::Verdict::Different(witness) => {
                Self { witness: Some(Witness::new(*witness, names)), ..common }
            }
            found::Verdict::Unknown(found::Doubt { reason, covered, advice }) => {
                Self { reason: Some(reason), covered, advice, ..common }
            }
        }
    }

    /// The report on work that ended with no verdict, and with only these caveats known.
    pub fn cut_short(doubt: impl Into<found::Doubt>, caveats: found::Caveats) -> Self {
        Self::new(found::Check { caveats, ..doubt.into().into() }, ["", ""], &Options::default())
    }

    /// The exit status.
    pub fn status(&self) -> Status {
        if self.strict.is_empty() { self.verdict.status() } else { Status::No }
    }

    /// Records how `options` made the claim narrower than one about all inputs and runs.
    pub fn narrow(&mut self, options: &Options, language: &dyn Language) {
        self.given = given(options);
        self.partial = options.partial && language.flags().contains(&Flag::Partial);
    }

    /// What narrows or empties the verdict, as labelled lines.
    pub fn caveats(&self) -> Vec<(&'static str, String)> {
        let mut lines = Vec::from_iter(self.vacuous.iter().map(|why| ("vacuous", why.clone())));
        lines.extend(self.assuming.iter().map(|sentence| ("assuming", sentence.clone())));
        // A stored report may have these two fields without `assuming`.
        if self.assuming.is_empty() {
            lines.extend(
                texts(&self.given).map(|(name, value)| ("assuming", format!("{name} = {value}"))),
            );
            lines.extend(self.partial.then(|| ("assuming", "`--partial`".to_owned())));
        }
        lines.extend(self.strict.iter().map(|why| ("--strict", format!("fails, as {why}"))));
        lines
    }

    /// The evidence other than outcomes, as labelled lines.
    pub fn particulars(&self) -> Vec<(&'static str, String)> {
        let mut lines = Vec::new();
        let mut add = |label, text: Option<&String>| lines.extend(text.map(|t| (label, t.clone())));
        add("proved by", self.method.as_ref());
        self.facts.iter().for_each(|fact| add("using", Some(fact)));
        if let Some(witness) = &self.witness {
            add("because", Some(&witness.difference).filter(|text| !text.is_empty()));
            texts(&witness.inputs).for_each(|(n, v)| add("input", Some(&format!("{n} = {v}"))));
            add("demand", witness.demand.as_ref());
        }
        add("because", self.reason.as_ref());
        add("covered", self.covered.as_ref());
        add("try", self.advice.as_ref());
        self.notes.iter().for_each(|note| add("note", Some(note)));
        lines
    }
}

impl Witness {
    fn new(witness: found::Witness, [left_name, right_name]: [&str; 2]) -> Self {
        let found::Witness { inputs, demand, difference, sides, flags } = witness;
        let ([left, right], [left_flags, right_flags]) = (sides, flags);
        let side = |name: &str, outcomes, flags| Side {
            name: name.to_owned(),
            outcomes: convert(outcomes),
            flags,
            replay: None,
            derivation: Vec::new(),
        };
        Self {
            inputs: fields(inputs),
            demand,
            difference,
            left: side(left_name, left, left_flags),
            right: side(right_name, right, right_flags),
        }
    }

    pub fn sides(&self) -> [&Side; 2] {
        [&self.left, &self.right]
    }

    pub fn sides_mut(&mut self) -> [&mut Side; 2] {
        [&mut self.left, &mut self.right]
    }
}
