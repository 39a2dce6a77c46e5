//! Full CLL (§4): the ways in which a program can end, over every order of reactions or over one.

mod explorer;
mod history;
mod saturate;
mod scheduler;

use std::rc::Rc;

use itertools::Itertools;
use semeq_algebra::{Diagnostic, HashSet, OutcomeKind};

pub use explorer::{Explorer, Reduction};
pub use history::{History, Line};
pub use scheduler::Scheduler;

use super::cham::Solution;
use super::program::Program;
use super::term::{Op, Place, Term};

/// How many different deadlocks are kept to show. They are all one outcome.
const DEADLOCKS_KEPT: usize = 8;
/// How many molecules of a deadlock are shown.
const MOLECULES_SHOWN: usize = 12;

/// The rules that a run applied, and the time that they take with unbounded parallelism (§2.1).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cost {
    pub work: u64,
    pub span: u64,
}

/// A saturated solution that is not its `link`'s goal.
pub struct Leftover {
    link: Term,
    solution: Solution,
}

/// How a run ends with no value.
#[derive(Clone)]
pub enum Failure {
    Undefined(&'static str, Place),
    Deadlock(Rc<Leftover>),
    Diverges,
}

impl Failure {
    fn deadlock(link: &Term, solution: Solution) -> Self {
        Self::Deadlock(Rc::new(Leftover { link: link.clone(), solution }))
    }

    pub fn kind(&self) -> OutcomeKind {
        match self {
            Self::Undefined(..) => OutcomeKind::Undefined,
            Self::Deadlock(_) => OutcomeKind::Deadlock,
            Self::Diverges => OutcomeKind::Diverges,
        }
    }

    /// Why and where the run failed.
    pub fn cause(&self, program: &Program) -> Option<Diagnostic> {
        match self {
            Self::Undefined(why, place) => Some(program.explain(*why, place)),
            Self::Deadlock(leftover) => {
                let goal = program.signature.show(leftover.link.parts()[2].as_type());
                let message = format!("this solution is saturated, and is not the goal `{goal}`");
                Some(program.explain(message, place_of(&leftover.link)))
            }
            Self::Diverges => None,
        }
    }

    /// The molecules that a deadlock left.
    pub fn leftover(&self, program: &Program) -> Option<String> {
        let Self::Deadlock(leftover) = self else { return None };
        let Solution { linear, unrestricted, .. } = &leftover.solution;
        let marked =
            linear.iter().map(|each| ("", each)).chain(unrestricted.iter().map(|each| ("!", each)));
        let shown = marked
            .take(MOLECULES_SHOWN)
            .map(|(mark, each)| format!("{mark}({})", each.show(program)));
        let more = leftover.solution.cold_count().saturating_sub(MOLECULES_SHOWN);
        let text = shown.sorted().chain((more > 0).then(|| format!("and {more} more"))).join(", ");
        Some(if text.is_empty() { "no molecule".to_owned() } else { text })
    }
}

fn place_of(link: &Term) -> &Place {
    let Op::Link(place) = link.op() else { unreachable!("only a `link` starts a solution") };
    place
}

/// One way in which a term can end, with reactions that lead to it.
#[derive(Clone)]
pub struct Ending {
    pub result: Result<Term, Failure>,
    pub history: History,
}

/// Distinct endings, each as it was first found.
#[derive(Default)]
struct Endings {
    all: Vec<Ending>,
    values: HashSet<Term>,
    failures: Vec<Failure>,
}

impl Endings {
    fn has(&self, kind: OutcomeKind) -> bool {
        self.failures.iter().any(|failure| failure.kind() == kind)
    }

    fn add(&mut self, result: Result<Term, Failure>, history: &History) {
        let is_new = match &result {
            Ok(value) => self.values.insert(value.clone()),
            Err(Failure::Deadlock(own)) => {
                let is_same = |other: &Failure| matches!(other, Failure::Deadlock(other) if Rc::ptr_eq(own, other));
                self.failures.len() < DEADLOCKS_KEPT && !self.failures.iter().any(is_same)
            }
            Err(failure) => !self.has(failure.kind()),
        };
        if is_new {
            self.failures.extend(result.clone().err());
            self.all.push(Ending { result, history: history.clone() });
        }
    }

    /// How many outcomes there are.
    fn count(&self) -> usize {
        self.values.len() + self.failures.iter().map(Failure::kind).unique().count()
    }
}
