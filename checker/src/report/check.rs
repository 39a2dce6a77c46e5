//! A verdict, and the evidence for it.

use semeq_algebra::{Budget, Diagnostic, Limit};

use super::Outcome;

/// The result of comparing two programs.
#[derive(Clone, Debug)]
pub struct Check {
    pub verdict: Verdict,
    /// A line that sums the cells up, such as "same value, different topology".
    pub summary: Option<String>,
    /// The separate claims, where the verdict joins several.
    pub cells: Vec<Cell>,
    pub caveats: Caveats,
}

/// What a reader must know so as not to take a verdict for more than it is.
#[derive(Clone, Debug, Default)]
pub struct Caveats {
    /// Each thing that narrows the claim, as a sentence that says where it came from.
    pub assuming: Vec<String>,
    /// Why an `equivalent` may say nothing.
    pub vacuous: Option<String>,
    /// Under `--strict`, a sentence for each program that may assume more than the other.
    pub one_sided: Vec<String>,
    /// What is likely to be a slip.
    pub warnings: Vec<Diagnostic>,
}

impl Check {
    /// Each reason for which `--strict` fails this check.
    pub fn strict_failures(&self) -> Vec<String> {
        // A witness meets every assumption, so none of them weakens `different`.
        if let Verdict::Different(_) = self.verdict {
            return Vec::new();
        }
        let vacuous = self.caveats.vacuous.iter().map(|_| "the verdict is vacuous".to_owned());
        vacuous.chain(self.caveats.one_sided.iter().cloned()).collect()
    }

    /// The same check, with the limit that `budget` has reached as the cause of what it leaves open.
    pub fn at_end_of(mut self, budget: &Budget) -> Self {
        if let Verdict::Unknown(doubt) = self.verdict {
            self.verdict = Verdict::Unknown(doubt.at_end_of(budget));
        }
        if let (Some(vacuous), Err(limit)) = (&mut self.caveats.vacuous, budget.check_deadline()) {
            *vacuous = format!("no defined value was found before {limit}");
        }
        self
    }

    /// The same check, with what `vacuity` finds if the verdict is `equivalent`.
    pub fn with_vacuity(mut self, vacuity: impl FnOnce() -> Option<String>) -> Self {
        if let Verdict::Equivalent(_) = self.verdict {
            self.caveats.vacuous = vacuity();
        }
        self
    }
}

impl From<Verdict> for Check {
    fn from(verdict: Verdict) -> Self {
        Self { verdict, summary: None, cells: Vec::new(), caveats: Caveats::default() }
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

impl Proof {
    pub fn by(method: impl Into<String>) -> Self {
        Self { method: method.into(), ..Self::default() }
    }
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

impl Doubt {
    /// The advice wherever fewer inputs would help.
    pub const BOUND: &str = "bound the inputs with `assume`";

    pub fn new(reason: impl ToString) -> Self {
        Self { reason: reason.to_string(), covered: None, advice: None }
    }

    pub fn advising(self, advice: &str) -> Self {
        Self { advice: Some(advice.to_owned()), ..self }
    }

    pub fn arithmetic() -> Self {
        Self::new("the solver could not decide the arithmetic").advising(Self::BOUND)
    }

    /// This, unless it only says that a turn ended, where the whole `budget` has ended since.
    fn at_end_of(self, budget: &Budget) -> Self {
        match budget.check_deadline() {
            Err(limit) if self.reason.contains(&Limit::Work.to_string()) => Self {
                reason: self.reason.replace(&Limit::Work.to_string(), &limit.to_string()),
                advice: self.advice.or(Self::from(limit).advice),
                ..self
            },
            _ => self,
        }
    }

    /// This, or the limit that `budget` has reached, which is then the likelier cause.
    pub fn or_limit(self, budget: &Budget) -> Self {
        budget.check().map_or_else(Self::from, |()| self)
    }
}

impl From<Limit> for Doubt {
    fn from(limit: Limit) -> Self {
        let doubt = Self::new(limit);
        match limit {
            Limit::Time => doubt.advising(&format!("raise `--timeout`, or {}", Self::BOUND)),
            Limit::Memory => doubt.advising(&format!("raise `--memory`, or {}", Self::BOUND)),
            Limit::Steps(_) => doubt.advising("raise `--steps`"),
            _ => doubt,
        }
    }
}

impl From<Doubt> for Check {
    fn from(doubt: Doubt) -> Self {
        Verdict::Unknown(doubt).into()
    }
}
