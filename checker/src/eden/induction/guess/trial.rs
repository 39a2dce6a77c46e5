//! Trying terms on small values, to weed out false conjectures before any proof is attempted.

use semeq_algebra::{Budget, HashMap, Sort, Work};

use super::evaluate::{Seen, evaluate};
use crate::eden::induction::kernel::expr::{Expr, Form, Type};
use crate::eden::induction::kernel::lemma::{Claim, Lemma};
use crate::eden::induction::kernel::theory::Theory;

/// Runs trials, and remembers what they gave.
pub struct Trials<'a> {
    theory: &'a Theory,
    budget: &'a Budget,
    seen: HashMap<(Expr, usize), Option<Seen>>,
}

impl<'a> Trials<'a> {
    /// How many trials a claim must pass, and the most that are drawn to meet its premises.
    const WANTED: usize = 60;
    const MOST: usize = 600;

    pub fn new(theory: &'a Theory, budget: &'a Budget) -> Self {
        Self { theory, budget, seen: HashMap::default() }
    }

    /// `None` if the trial is spoiled, or there is no work left for it.
    pub fn run(&mut self, expr: &Expr, number: usize) -> Option<Seen> {
        let trial = (expr.clone(), number);
        if let Some(seen) = self.seen.get(&trial) {
            Work::NODE.charge();
            return seen.clone();
        }
        self.budget.check().ok()?;
        if self.seen.len() > 1 << 18 {
            self.seen.clear();
        }
        self.seen.entry(trial).or_insert(evaluate(self.theory, expr, number)).clone()
    }

    /// The first `count` trials in which every premise is true.
    pub fn meeting(&mut self, premises: &[Expr], count: usize) -> Vec<usize> {
        (0..Self::MOST)
            .filter(|&number| {
                premises.iter().all(|premise| self.run(premise, number) == Some(Seen::Bool(true)))
            })
            .take(count)
            .collect()
    }

    /// Whether the `conclusions` seem to be true wherever the premises are.
    pub fn implies(&mut self, premises: &[Expr], conclusions: &[Expr]) -> bool {
        self.meeting(premises, Self::WANTED)
            == self.meeting(&[premises, conclusions].concat(), Self::WANTED)
    }

    pub fn supports(&mut self, lemma: &Lemma) -> bool {
        let trials = self.meeting(&lemma.premises, Self::WANTED);
        // Two terms that are ⊥ in every trial have not been put to the test.
        let is_idle = |trials: &mut Self, numbers: &[usize]| match &lemma.claim {
            Claim::Equal(a, b) if *b.form() != Form::Bottom => {
                numbers.iter().all(|&number| trials.run(a, number) == Some(Seen::Bottom))
            }
            _ => false,
        };
        trials.len() >= 3
            && !is_idle(self, &trials)
            && trials.into_iter().all(|number| self.passes(&lemma.claim, number))
            && self.budget.check().is_ok()
    }

    fn passes(&mut self, claim: &Claim, number: usize) -> bool {
        let seen: Option<Vec<Seen>> =
            claim.parts().into_iter().map(|part| self.run(part, number)).collect();
        match (claim, seen.as_deref()) {
            (Claim::Has(kind, _), Some([only])) => only.has(*kind),
            (Claim::Below(..), Some([Seen::Bottom, _])) => true,
            (_, Some([a, b])) => a == b,
            _ => true,
        }
    }

    /// The narrowest type that `expr` seems to have where the premises hold.
    pub fn type_of(&mut self, expr: &Expr, premises: &[Expr]) -> Type {
        let known = expr
            .as_variable()
            .map(|(_, kind)| kind)
            .or_else(|| expr.as_term().map(|term| Type::Scalar(term.sort())));
        known.unwrap_or_else(|| {
            let trials = self.meeting(premises, Self::WANTED);
            let kinds = [
                Type::Scalar(Sort::Int),
                Type::Scalar(Sort::Bool),
                Type::Finite,
                Type::LazyInt,
                Type::Lazy,
                Type::Spine,
            ];
            kinds
                .into_iter()
                .find(|&kind| {
                    trials
                        .iter()
                        .all(|&number| self.passes(&Claim::Has(kind, expr.clone()), number))
                })
                .unwrap_or(Type::Any)
        })
    }
}
