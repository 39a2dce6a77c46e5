//! What the library's calls give back.

use semeq_checker::report;

/// Whether two programs mean the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// Proved for all inputs and schedules.
    Equivalent,
    /// Told apart by inputs on which both were run.
    Different,
    /// Neither, within the limits.
    Unknown,
}

/// The result of [`check`](crate::check).
#[derive(Clone, Debug)]
pub struct Comparison {
    verdict: Verdict,
    explanation: String,
    witness: Option<Vec<(String, String)>>,
    assuming: Vec<String>,
    vacuous: Option<String>,
    strict_failures: Vec<String>,
    warnings: Vec<String>,
}

impl Comparison {
    pub(super) fn new(check: report::Check, strict: bool) -> Self {
        let strict_failures = if strict { check.strict_failures() } else { Vec::new() };
        let report::Caveats { assuming, vacuous, warnings, .. } = check.caveats;
        let warnings = warnings.iter().map(ToString::to_string).collect();
        let (verdict, explanation, witness) = match check.verdict {
            report::Verdict::Equivalent(proof) => {
                (Verdict::Equivalent, format!("proved by {}", proof.method), None)
            }
            report::Verdict::Different(witness) => {
                (Verdict::Different, witness.difference, Some(witness.inputs))
            }
            report::Verdict::Unknown(doubt) => (Verdict::Unknown, doubt.reason, None),
        };
        Self { verdict, explanation, witness, assuming, vacuous, strict_failures, warnings }
    }

    /// The verdict.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// The method of the proof, the difference, or the limit that was reached. It is written for
    /// a person, and its wording may change.
    pub fn explanation(&self) -> &str {
        &self.explanation
    }

    /// For [`Verdict::Different`], each input's name with a value on which the programs differ, as
    /// [`Options::set`](crate::Options::set) takes them.
    pub fn witness(&self) -> Option<&[(String, String)]> {
        self.witness.as_deref()
    }

    /// Each thing that narrows the claim, such as an `assume` line, as a sentence that says where it
    /// came from.
    pub fn assuming(&self) -> &[String] {
        &self.assuming
    }

    /// Why [`Verdict::Equivalent`] may say nothing, if no input that was tried gave a defined value.
    pub fn vacuous(&self) -> Option<&str> {
        self.vacuous.as_deref()
    }

    /// Under [`Options::strict`](crate::Options::strict), each reason not to accept the verdict.
    pub fn strict_failures(&self) -> &[String] {
        &self.strict_failures
    }

    /// What is likely to be a slip in the programs, each with its place.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// The result of [`Program::run`](crate::Program::run).
#[derive(Clone, Debug)]
pub struct Run {
    outcomes: Vec<Outcome>,
    complete: bool,
}

impl Run {
    pub(super) fn new(run: report::Run) -> Self {
        let outcomes = run.outcomes.into_iter().map(Outcome::new).collect();
        Self { outcomes, complete: run.limit.is_none() }
    }

    /// The ways in which the program was found to end.
    pub fn outcomes(&self) -> &[Outcome] {
        &self.outcomes
    }

    /// Whether those are all, as they are unless a limit was reached.
    pub fn is_complete(&self) -> bool {
        self.complete
    }
}

/// One way in which a program ends.
#[derive(Clone, Debug)]
pub struct Outcome {
    kind: OutcomeKind,
    value: Option<String>,
}

/// How a run ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OutcomeKind {
    /// With a value.
    Final,
    /// By going wrong.
    Undefined,
    /// With processes left, of which none can move.
    Deadlock,
    /// Never, as a cycle or a proof shows.
    Diverges,
}

impl Outcome {
    fn new(outcome: report::Outcome) -> Self {
        use semeq_algebra::OutcomeKind as Inner;
        let kind = match outcome.kind {
            Inner::Final => OutcomeKind::Final,
            Inner::Deadlock => OutcomeKind::Deadlock,
            Inner::Diverges => OutcomeKind::Diverges,
            _ => OutcomeKind::Undefined,
        };
        Self { kind, value: outcome.value.filter(|_| kind == OutcomeKind::Final) }
    }

    /// How the run ends.
    pub fn kind(&self) -> OutcomeKind {
        self.kind
    }

    /// The value of a final outcome, in the language's own syntax.
    pub fn value(&self) -> Option<&str> {
        self.value.as_deref()
    }
}
