//! Whether an `equivalent` may say nothing, as no run was seen to give a defined value.
//!
//! Each language tries some inputs once it has its proof. No verdict rests on them.

use std::collections::BTreeMap;

use itertools::Itertools;
use semeq_algebra::{Diagnostic, OutcomeKind};

/// The steps after which a run that has given no value is given up.
pub const MOST_STEPS: u64 = 1 << 24;

/// How a run fails to give a defined value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Failure {
    GoesWrong,
    LeavesBottom,
    Deadlocks,
    NeverEnds,
    /// It pops an item that one annotation admits and another does not.
    Misdeclared,
    /// `--partial` does not compare the input.
    Skipped,
    Unfinished,
}

impl From<OutcomeKind> for Failure {
    fn from(kind: OutcomeKind) -> Self {
        match kind {
            OutcomeKind::Final => Self::LeavesBottom,
            OutcomeKind::Deadlock => Self::Deadlocks,
            OutcomeKind::Diverges => Self::NeverEnds,
            _ => Self::GoesWrong,
        }
    }
}

/// What the runs that were tried came to.
#[derive(Default)]
pub struct Trials {
    pub has_value: bool,
    /// Each way in which a run failed, with the first cause that is known of it.
    failures: BTreeMap<Failure, Option<Diagnostic>>,
}

impl Trials {
    pub fn fail(&mut self, failure: impl Into<Failure>, cause: Option<Diagnostic>) {
        let known = self.failures.entry(failure.into()).or_default();
        *known = known.take().or(cause);
    }

    /// Why the verdict may say nothing, unless some run gave a value. Under `--refines` the runs are
    /// those of the second program.
    pub fn vacuity(&self, refines: bool) -> Option<String> {
        if self.has_value {
            return None;
        }
        let phrase = |(failure, cause): (&Failure, &Option<Diagnostic>)| {
            let verb = match failure {
                Failure::GoesWrong => "goes wrong",
                Failure::LeavesBottom => "leaves ⊥ in all that is observed",
                Failure::Deadlocks => "deadlocks",
                Failure::NeverEnds => "never ends",
                Failure::Misdeclared => "breaks an annotation",
                Failure::Skipped => "is skipped by `--partial`",
                Failure::Unfinished => "is cut off before it ends",
            };
            cause.as_ref().map_or_else(|| verb.to_owned(), |cause| format!("{verb} ({cause})"))
        };
        let opening = "no input that was tried gave a defined value";
        let runs = if refines { "every run of the second program" } else { "every run" };
        Some(match self.failures.iter().map(phrase).join(" or ").as_str() {
            "" => opening.to_owned(),
            verbs => format!("{opening}: {runs} {verbs}"),
        })
    }
}
