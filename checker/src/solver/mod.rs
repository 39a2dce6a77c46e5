//! The only door to Z3. Formulas go in as [`Term`]s, and models come out as plain data.
//!
//! A query is limited by Z3's `rlimit`, which counts work. Z3 4.8.12 can hang past that, and a context
//! that was interrupted can give wrong answers afterwards. So Z3 runs on a thread of its own, which is
//! interrupted and abandoned, context and all, at the deadline; no answer from it is read again.

mod encode;
mod horn;
mod ideal;
mod lemmas;
mod linear;
mod meter;
mod session;
mod smtlib;
#[cfg(test)]
mod tests;
mod worker;

use std::collections::VecDeque;

use semeq_algebra::{Budget, Model, Sort, Term, Work};

pub use session::is_non_linear;
use session::{Method, Reply};
pub use smtlib::{Obligation, Script};
use worker::Worker;

/// Whether some values meet all the formulas of a query.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sat {
    /// These do, though perhaps only by a reading of `x / 0` or `lt(empty)` that they do not record.
    Yes(Model),
    No,
    /// The solver gave up, or the budget ran out.
    Unknown,
}

/// What the linear relaxation of a query says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Estimate {
    /// Nothing meets the formulas together with these of the optional ones.
    Refuted(Vec<usize>),
    /// The watched terms in a model that may misread products, and is exact if there are none.
    Values(Vec<Term>),
    Unknown,
}

/// A solver that starts Z3 only when a query needs it.
///
/// Queries stand alone, but one that begins with the same formulas as the last is faster.
pub struct Solver {
    budget: Budget,
    most_per_query: Work,
    worker: Option<Worker>,
    /// Recent models, newest first. One of them often meets the next query too.
    models: VecDeque<Model>,
}

impl Solver {
    const MODELS_KEPT: usize = 3;
    /// Larger formulas are left for Z3 to simplify.
    const LARGEST_SIMPLIFIED: u32 = 2000;

    pub fn new(budget: &Budget) -> Self {
        Self {
            budget: budget.clone(),
            most_per_query: Work::UNLIMITED,
            worker: None,
            models: VecDeque::from([Model::default()]),
        }
    }

    /// Moves later queries to another budget.
    pub fn set_budget(&mut self, budget: &Budget) {
        self.budget = budget.clone();
    }

    /// Gives each later query at most this much work.
    pub fn limit_queries(&mut self, work: Work) {
        self.most_per_query = work;
    }

    /// Looks for values that meet all of `formulas`.
    pub fn solve(&mut self, formulas: &[Term]) -> Sat {
        if formulas.iter().any(|formula| formula.as_bool() == Some(false)) {
            return Sat::No;
        }
        if let Some(model) = self.models.iter().find(|model| model.satisfies(formulas)) {
            return Sat::Yes(model.clone());
        }
        if formulas.split_last().is_some_and(|(last, others)| Self::plainly_false(last, others)) {
            return Sat::No;
        }
        let budget = self.budget.slice(self.most_per_query);
        let methods = Method::suited_to(formulas);
        for (index, &method) in methods.iter().enumerate() {
            // A method that fails must leave work for the next.
            let share =
                if index + 1 < methods.len() { budget.fraction(0.4) } else { budget.clone() };
            let (share, query) = (share.slice(method.most()), formulas.to_vec());
            let _span = tracing::trace_span!("query", ?method).entered();
            match Worker::ask(&mut self.worker, &share, move |z3| z3.solve(method, &query)) {
                Some(Reply::Sat(model)) => {
                    self.models.truncate(Self::MODELS_KEPT - 1);
                    self.models.push_front(model.clone());
                    return Sat::Yes(model);
                }
                Some(Reply::Unsat) => return Sat::No,
                Some(Reply::Unknown) | None => {}
            }
        }
        Sat::Unknown
    }

    /// Refutes `formulas` with few and early ones of `optional`, or shows what stands in the way.
    /// None may have a quantifier. It does not search for a true model of non-linear arithmetic.
    pub fn estimate(&mut self, formulas: &[Term], optional: &[Term], watched: &[Term]) -> Estimate {
        if formulas.iter().any(|formula| formula.as_bool() == Some(false)) {
            return Estimate::Refuted(Vec::new());
        }
        let [formulas, optional, watched] = [formulas, optional, watched].map(<[_]>::to_vec);
        let budget = self.budget.slice(self.most_per_query);
        Worker::ask(&mut self.worker, &budget, move |z3| z3.refine(&formulas, &optional, &watched))
            .unwrap_or(Estimate::Unknown)
    }

    /// Whether [`Solver::estimate`] refutes `formulas`.
    pub fn refutes(&mut self, formulas: &[Term]) -> bool {
        matches!(self.estimate(formulas, &[], &[]), Estimate::Refuted(_))
    }

    /// Guesses a definition for each of `unknowns`, a predicate applied to distinct variables, that
    /// makes the Horn `clauses` valid. Nothing may rest on the guess until it has been checked.
    pub fn guess_predicates(&self, clauses: &[Term], unknowns: &[Term]) -> Option<Vec<Term>> {
        let (clauses, unknowns) = (clauses.to_vec(), unknowns.to_vec());
        let budget = self.budget.slice(self.most_per_query);
        Worker::ask(&mut None, &budget, move |z3| z3.solve_horn(&clauses, &unknowns))?
    }

    /// Whether `formula` is false by the ring laws, or is the negation of one of `others`.
    fn plainly_false(formula: &Term, others: &[Term]) -> bool {
        others.contains(&!formula)
            || formula.size() <= Self::LARGEST_SIMPLIFIED
                && formula.simplified().as_bool() == Some(false)
    }

    /// Looks for values that meet `formulas` and `extra`.
    pub fn solve_with(&mut self, formulas: &[Term], extra: &Term) -> Sat {
        self.solve(&[formulas, std::slice::from_ref(extra)].concat())
    }

    /// Whether `formulas` and `extra` might hold together. An undecided query might.
    pub fn allows(&mut self, formulas: &[Term], extra: &Term) -> bool {
        self.solve_with(formulas, extra) != Sat::No
    }

    /// Whether `goal` was shown to follow from `hypotheses`.
    pub fn proves(&mut self, hypotheses: &[Term], goal: &Term) -> bool {
        !self.allows(hypotheses, &!goal)
    }

    /// Given a `model` of `formulas`, one in which each of `terms` in turn is as small as was found:
    /// an integer near zero and not negative, `false`, a shallow tree.
    pub fn shrink(&mut self, formulas: &[Term], terms: &[Term], mut model: Model) -> Model {
        let budget = self.budget.clone();
        self.budget = budget.slice((budget.allowance() / 4).min(Work::millions(500)));
        let mut fixed = formulas.to_vec();
        for term in terms {
            self.shrink_one(&mut fixed, term, &mut model);
        }
        self.budget = budget;
        model
    }

    fn shrink_one(&mut self, fixed: &mut Vec<Term>, term: &Term, model: &mut Model) {
        let mut attempt = |wish: Term, model: &mut Model| match self.solve_with(fixed, &wish) {
            Sat::Yes(smaller) => {
                *model = smaller;
                true
            }
            _ => false,
        };
        let least = attempt(term.equal(&term.sort().default_value()), model);
        let magnitude = |model: &Model| {
            model.evaluate(term).and_then(|value| value.as_int().map(|n| Term::int(n.abs())))
        };
        match term.sort() {
            Sort::Int if !least => {
                // Bisection on the magnitude, which is known to be above `low`. Small bounds go first.
                let mut low = Term::int(0);
                for _ in 0..48 {
                    let Some(high) = magnitude(model) else { break };
                    let middle =
                        Term::arith(semeq_algebra::Arith::Div, &(&low + &high), &Term::int(2));
                    let doubled = &(&low + &low) + &Term::int(2);
                    let bound = middle.below(&doubled).ite(&middle, &doubled);
                    if bound.at_most(&low).as_bool() != Some(false) {
                        break;
                    }
                    if !attempt((-&bound).at_most(term).and(&term.at_most(&bound)), model) {
                        low = bound;
                    }
                }
                if let Some(positive) = magnitude(model) {
                    attempt(term.equal(&positive), model);
                }
            }
            Sort::Tree if !least => {
                let is_node = !term.equal(&Term::empty());
                if self.budget.check().is_ok() && model.satisfies(std::slice::from_ref(&is_node)) {
                    fixed.push(is_node);
                    for child in [term.left(), term.right()] {
                        semeq_algebra::deep(|| self.shrink_one(fixed, &child, model));
                    }
                }
            }
            _ => {}
        }
        fixed.extend(model.evaluate(term).map(|value| term.equal(&value)));
    }
}
