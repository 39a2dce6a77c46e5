//! Weakens guessed facts until they are inductive: Houdini (Flanagan and Leino).

use std::collections::BTreeMap;

use semeq_algebra::Term;

use super::audit::{Clause, Facts, Goal, Instance, Outline, Part, Predicate};
use super::candidates::Candidates;
use crate::solver::{Estimate, Solver, is_non_linear};

pub struct Houdini<'a> {
    outline: &'a Outline<'a>,
    /// The predicates that may be weakened. The others state the claim.
    pub guesses: BTreeMap<Predicate, Candidates>,
    pub facts: Facts,
    clauses: Vec<Clause>,
    pending: Vec<bool>,
}

impl<'a> Houdini<'a> {
    pub fn new(outline: &'a Outline<'a>, guesses: BTreeMap<Predicate, Candidates>) -> Self {
        let stated = |lemma: usize| match guesses.contains_key(&(lemma, Part::Post)) {
            true => [Vec::new(), Vec::new()],
            false => [Vec::new(), outline.claim.about(outline.system, outline.members(lemma))],
        };
        let facts = Facts((0..outline.lemmas.len()).map(stated).collect());
        let mut clauses = outline.clauses();
        // What holds of a function alone is shown in its own lemma, and inherited by the others.
        clauses.retain(|clause| {
            let inherits = !inherited(outline, clause.context.lemma).is_empty();
            !matches!(&clause.goal, Goal::Facts(goal) if inherits && outline.members(goal.predicate.0).len() == 1)
        });
        let pending = vec![true; clauses.len()];
        let mut houdini = Self { outline, guesses, facts, clauses, pending };
        for predicate in houdini.guesses.keys().copied().collect::<Vec<_>>() {
            houdini.publish(predicate);
        }
        houdini
    }

    /// Says whether the claim follows from what is left. Unless it is to `persist`, it stops as soon
    /// as the claim fails. `None` if the solver gave up.
    pub fn solve(&mut self, solver: &mut Solver, persist: bool) -> Option<bool> {
        let mut claim_holds = true;
        while self.pending.contains(&true) {
            for index in 0..self.clauses.len() {
                while std::mem::take(&mut self.pending[index]) {
                    claim_holds &= self.check(index, solver)?;
                    if !claim_holds && !persist {
                        self.pending[index] = true;
                        return Some(false);
                    }
                }
            }
        }
        Some(claim_holds)
    }

    /// Checks a clause once, and weakens its goal if it fails. False if the goal cannot be weakened.
    fn check(&mut self, index: usize, solver: &mut Solver) -> Option<bool> {
        let Clause { context, goal: Goal::Facts(goal), .. } = &self.clauses[index] else {
            return None;
        };
        let (predicate, system) = (goal.predicate, self.outline.system);
        let Some(guess) = self.guesses.get_mut(&predicate) else {
            let denial =
                context.denial(system, &self.facts, &goal.of(self.facts.of(predicate)), &[]);
            return Some(solver.estimate(&denial, &[]) == Estimate::Refuted);
        };
        let watched = at(goal, guess.watched());
        let denial = context.denial(system, &self.facts, &goal.of(&guess.facts()), &watched);
        let weakened = match solver.estimate(&denial, &watched) {
            Estimate::Refuted => return Some(true),
            Estimate::Values(values) => guess.admit(&values),
            Estimate::Unknown => false,
        };
        let is_linear = |fact: &Term| !Term::subterms([fact]).into_iter().any(is_non_linear);
        (weakened || guess.retain(is_linear)).then_some(())?;
        self.pending[index] = true;
        self.publish(predicate);
        Some(true)
    }

    /// Brings the facts up to date with a guess, and marks the clauses that rest on it.
    fn publish(&mut self, (changed, part): Predicate) {
        for lemma in 0..self.outline.lemmas.len() {
            let mut sources =
                if part == Part::Pre { inherited(self.outline, lemma) } else { Vec::new() };
            sources.insert(0, lemma);
            if !sources.contains(&changed) {
                continue;
            }
            let guesses = sources.iter().filter_map(|&source| self.guesses.get(&(source, part)));
            self.facts.0[lemma][part as usize] = guesses.flat_map(Candidates::facts).collect();
            for (clause, pending) in self.clauses.iter().zip(&mut self.pending) {
                *pending |= clause
                    .context
                    .premises
                    .iter()
                    .any(|premise| premise.predicate == (lemma, part));
            }
        }
    }
}

/// The lemmas about each member of `lemma` alone, if it has several.
fn inherited(outline: &Outline, lemma: usize) -> Vec<usize> {
    let members = outline.members(lemma);
    let about_one = |other: &usize| matches!(outline.members(*other), [one] if members.len() > 1 && members.contains(one));
    (0..outline.lemmas.len()).filter(about_one).collect()
}

/// `terms` at the arguments of `instance`, which share the work of substituting.
pub fn at(instance: &Instance, terms: Vec<Term>) -> Vec<Term> {
    terms.iter().map(|term| term.substitute(&instance.values)).collect()
}
