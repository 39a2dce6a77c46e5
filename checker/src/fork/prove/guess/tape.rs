//! Terms compiled for quick evaluation. Values found here feed guesses, and never a proof.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use semeq_algebra::{HashMap, Head, Int, Sort, Term, deep};

use crate::fork::prove::kernel::theory::Measure;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Datum {
    Int(Int),
    Bool(bool),
    Tree(Term),
}

impl Datum {
    /// A run is given up at an integer or a tree that is larger than this.
    const MOST_BITS: u64 = 1024;
    const MOST_NODES: u32 = 1 << 14;

    /// The datum for a term that is a value.
    pub fn of(value: &Term) -> Self {
        match value.head() {
            Head::Int(n) => Self::Int(n.clone()),
            Head::Bool(b) => Self::Bool(*b),
            _ => Self::Tree(value.clone()),
        }
    }

    pub fn blank(sort: Sort) -> Self {
        match sort {
            Sort::Int => Self::Int(Int::ZERO),
            Sort::Bool => Self::Bool(false),
            Sort::Tree => Self::Tree(Term::empty()),
        }
    }

    pub fn to_term(&self) -> Term {
        match self {
            Self::Int(n) => Term::int(n.clone()),
            Self::Bool(b) => Term::bool(*b),
            Self::Tree(tree) => tree.clone(),
        }
    }

    pub fn as_int(&self) -> Option<&Int> {
        match self {
            Self::Int(n) => Some(n),
            _ => None,
        }
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Self::Bool(true))
    }
}

enum Step {
    /// A slot that the caller fills.
    Given,
    Constant(Datum),
    Apply(Head, Vec<usize>),
}

/// Each distinct subterm in a slot of its own, after its arguments.
#[derive(Default)]
pub struct Tape {
    steps: Vec<Step>,
    slots: HashMap<Term, usize>,
}

impl Tape {
    /// Adds a slot for each of `terms`, whose values the caller will push.
    pub fn give<'a>(&mut self, terms: impl IntoIterator<Item = &'a Term>) {
        for term in terms {
            self.slots.insert(term.clone(), self.steps.len());
            self.steps.push(Step::Given);
        }
    }

    /// The slot of `term`.
    pub fn add(&mut self, term: &Term) -> usize {
        if let Some(&slot) = self.slots.get(term) {
            return slot;
        }
        let step = if term.is_value() {
            Step::Constant(Datum::of(term))
        } else {
            let arguments = term.arguments().iter().map(|argument| deep(|| self.add(argument)));
            Step::Apply(term.head().clone(), arguments.collect())
        };
        self.steps.push(step);
        self.slots.insert(term.clone(), self.steps.len() - 1);
        self.steps.len() - 1
    }

    pub fn size(&self) -> usize {
        self.steps.len()
    }

    /// Fills `values` up to the next slot that is given. `seed` interprets unknown functions.
    pub fn advance(&self, values: &mut Vec<Datum>, seed: u64) -> Option<()> {
        while let Some(step) = self.steps.get(values.len()) {
            values.push(match step {
                Step::Given => break,
                Step::Constant(datum) => datum.clone(),
                Step::Apply(head, slots) => apply(head, slots, values, seed)?,
            });
        }
        Some(())
    }
}

fn apply(head: &Head, slots: &[usize], values: &[Datum], seed: u64) -> Option<Datum> {
    let at = |index: usize| &values[slots[index]];
    let all = || slots.iter().map(|&slot| &values[slot]);
    Some(match head {
        Head::Arith(operator) => {
            let n = operator.apply(at(0).as_int()?, at(1).as_int()?).unwrap_or(Int::ZERO);
            let small = n.to_i64().is_some() || n.to_big().bits() <= Datum::MOST_BITS;
            Datum::Int(small.then_some(n)?)
        }
        Head::Eq => Datum::Bool(at(0) == at(1)),
        Head::Le => Datum::Bool(at(0).as_int()? <= at(1).as_int()?),
        Head::Not => Datum::Bool(!at(0).is_true()),
        Head::And => Datum::Bool(all().all(Datum::is_true)),
        Head::Or => Datum::Bool(all().any(Datum::is_true)),
        Head::Ite => at(if at(0).is_true() { 1 } else { 2 }).clone(),
        Head::Node | Head::Left | Head::Right => {
            let tree = Term::new(head.clone(), all().map(Datum::to_term).collect());
            let tree = if tree.is_value() { tree } else { Term::empty() };
            Datum::Tree((tree.size() <= Datum::MOST_NODES).then_some(tree)?)
        }
        Head::Symbol(symbol) => match Measure::named(symbol) {
            Some(measure) => Datum::Int(measure.of(&at(0).to_term()).into()),
            None => {
                let hash = FxBuildHasher.hash_one((seed, symbol, all().collect::<Vec<_>>()));
                let mut random = fastrand::Rng::with_seed(hash);
                match symbol.result() {
                    Sort::Int => Datum::Int(random.i64(-60..60).into()),
                    Sort::Bool => Datum::Bool(random.u8(..6) > 0),
                    Sort::Tree => Datum::blank(Sort::Tree),
                }
            }
        },
        Head::Int(_) | Head::Bool(_) | Head::Empty | Head::Forall => return None,
    })
}
