//! Outcomes, and the schedules that lead to them.

use itertools::Itertools;
use semeq_algebra::{Head, OutcomeKind, Span, Term};

use super::Value;
use super::code::{Action, Code, Pc};
use super::group::Entry;

/// One member of a program's denotation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ending {
    /// The observed locals in order, and the tree of forks if topology is observed.
    Final(Vec<Value>, Option<ForkTree>),
    Undefined,
    Deadlock,
    Diverges,
}

impl Ending {
    pub fn kind(&self) -> OutcomeKind {
        match self {
            Self::Final(..) => OutcomeKind::Final,
            Self::Undefined => OutcomeKind::Undefined,
            Self::Deadlock => OutcomeKind::Deadlock,
            Self::Diverges => OutcomeKind::Diverges,
        }
    }

    /// The formula for "the two are one outcome".
    pub fn same_as(&self, other: &Self) -> Term {
        match (self, other) {
            (Self::Final(these, here), Self::Final(those, there)) if here == there => {
                Term::all(these.iter().zip(those).map(|(a, b)| a.same_as(b)))
            }
            _ => Term::bool(self == other),
        }
    }

    /// An order for outcomes with no unknowns: final stores by their values, then the other kinds.
    pub fn order(&self, other: &Self) -> std::cmp::Ordering {
        let key = |value: &Value| match value {
            Value::Small(n) => (false, Some((*n).into()), None),
            _ => (*value == Value::Bottom, value.to_int(), value.term()),
        };
        match (self, other) {
            (Self::Final(these, here), Self::Final(those, there)) => {
                these.iter().map(key).cmp(those.iter().map(key)).then_with(|| here.cmp(there))
            }
            _ => self.kind().cmp(&other.kind()),
        }
    }
}

/// The unordered tree of who forked whom. It is kept as the sorted list of the root's children,
/// each such a list, with `node` for cons.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ForkTree(Term);

impl ForkTree {
    /// The tree in which `parents[i]`, which is at most `i`, forked process `i + 1`.
    pub fn new(parents: &[u32]) -> Self {
        let list = |children: Vec<Term>| {
            children.iter().sorted().fold(Term::empty(), |rest, child| Term::node(child, &rest))
        };
        let mut children = vec![Vec::new(); parents.len() + 1];
        for &parent in parents.iter().rev() {
            let subtree = list(children.pop().unwrap_or_default());
            children[parent as usize].push(subtree);
        }
        Self(list(children.pop().unwrap_or_default()))
    }

    /// A numbering of the tree, in the form that [`ForkTree::new`] takes.
    pub fn parents(&self) -> Vec<u32> {
        let (mut parents, mut pending) = (Vec::new(), vec![(0, &self.0)]);
        while let Some((parent, list)) = pending.pop() {
            if let (Head::Node, [child, rest]) = (list.head(), list.arguments()) {
                parents.push(parent);
                pending.extend([(parent, rest), (parents.len() as u32, child)]);
            }
        }
        parents
    }
}

/// One indivisible step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Turn {
    /// Processes are numbered in order of birth, from 0 for main.
    pub process: usize,
    /// The statement.
    pub span: Span,
    /// The branch, counted from 0, that a `choose` took.
    pub branch: Option<usize>,
}

/// How an outcome comes about.
#[derive(Clone, Debug, Default)]
pub struct Schedule {
    pub turns: Vec<Turn>,
    /// Whether there are further turns, which were too many to keep.
    pub is_cut: bool,
    /// The turn from which the rest repeats for ever, if it does.
    pub repeats_from: Option<usize>,
    /// Who forked each process after main, if the tree of forks is kept.
    pub parents: Vec<u32>,
}

impl Schedule {
    /// The most turns that are kept.
    pub const LONGEST: usize = 2000;

    pub(super) fn push(&mut self, entry: Entry, process: usize, code: &Code) {
        self.turns.push(Turn { process, span: code.at(entry.pc).span, branch: entry.branch });
    }
}

/// The statement at which a run goes wrong, waits for ever, or comes round for ever.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Culprit {
    pub span: Span,
    pub is_assignment: bool,
}

impl Code {
    pub(super) fn culprit(&self, pc: Pc) -> Culprit {
        let instruction = self.at(pc);
        let is_assignment = matches!(instruction.action, Action::Assign(..));
        Culprit { span: instruction.span, is_assignment }
    }
}
