//! Weakens guessed facts until they are inductive: Houdini (Flanagan and Leino).
//!
//! Most guesses are true and useless, so it works back from the claim, as Sorcar does (Neider, Saha,
//! Garg and Madhusudan): a guess has to be proved only once a step of the proof has leant on it.

use std::collections::BTreeMap;

use itertools::Itertools;
use semeq_algebra::{Head, Term};

use super::candidates::Candidates;
use crate::fork::prove::kernel::audit::{Clause, Facts, Goal, Outline, Part, Predicate};
use crate::solver::{Estimate, Solver, is_non_linear};

/// The guesses for one predicate.
#[derive(Clone)]
pub struct Guess {
    pub candidates: Candidates,
    facts: Vec<Term>,
    /// Those on which something rests.
    needed: Vec<Term>,
}

#[derive(Clone)]
pub struct Houdini<'a> {
    outline: &'a Outline<'a>,
    /// The predicates that may be weakened. The others state the claim.
    pub guesses: BTreeMap<Predicate, Guess>,
    clauses: Vec<Clause>,
    pending: Vec<bool>,
    /// For each lemma about several functions, the lemmas about each alone, whose preconditions it
    /// inherits.
    parents: Vec<Vec<usize>>,
    /// Whether a needed fact was given up, so that others may be needed for nothing.
    stale: bool,
}

impl<'a> Houdini<'a> {
    pub fn new(outline: &'a Outline<'a>, guesses: BTreeMap<Predicate, Candidates>) -> Self {
        let parents = |lemma: usize| {
            let members = outline.members(lemma);
            let is_parent = |other: &usize| matches!(outline.members(*other), [one] if members.len() > 1 && members.contains(one));
            (0..outline.lemmas.len()).filter(is_parent).collect_vec()
        };
        let parents = (0..outline.lemmas.len()).map(parents).collect_vec();
        let mut clauses = outline.clauses();
        // What holds of a function alone is shown in its own lemma, and follows in the others.
        clauses.retain(|clause| {
            let to_one = matches!(&clause.goal, Goal::Facts(goal) if outline.members(goal.predicate.0).len() == 1);
            !to_one || parents[clause.context.lemma].is_empty()
        });
        let guess = |(predicate, candidates): (Predicate, Candidates)| {
            (predicate, Guess { facts: distinct(&candidates), candidates, needed: Vec::new() })
        };
        let guesses = guesses.into_iter().map(guess).collect();
        Self {
            outline,
            guesses,
            pending: vec![true; clauses.len()],
            clauses,
            parents,
            stale: false,
        }
    }

    /// The facts on which something rests. After a successful `solve`, they are a proof.
    pub fn needed(&self) -> Facts {
        self.facts(|guess| &guess.needed)
    }

    /// Every fact that has not been refuted.
    pub fn standing(&self) -> Facts {
        self.facts(|guess| &guess.facts)
    }

    fn facts(&self, chosen: impl Fn(&Guess) -> &[Term]) -> Facts {
        let of = |(lemma, part): Predicate| match self.guesses.contains_key(&(lemma, part)) {
            true => self
                .sources((lemma, part))
                .flat_map(|source| chosen(&self.guesses[&source]))
                .unique()
                .cloned()
                .collect(),
            false if part == Part::Pre => Vec::new(),
            false => self.outline.claim.about(self.outline.system, self.outline.members(lemma)),
        };
        let parts = |lemma| [Part::Pre, Part::Post].map(|part| of((lemma, part)));
        Facts((0..self.outline.lemmas.len()).map(parts).collect())
    }

    /// The guesses that make up a predicate.
    fn sources(&self, (lemma, part): Predicate) -> impl Iterator<Item = Predicate> {
        let parents = self.parents[lemma].iter().filter(move |_| part == Part::Pre);
        let sources = parents.copied().chain([lemma]).map(move |source| (source, part));
        sources.filter(|source| self.guesses.contains_key(source))
    }

    /// Adds steps that the facts must prove.
    pub fn require(&mut self, clauses: Vec<Clause>) {
        self.clauses.extend(clauses);
        self.pending.resize(self.clauses.len(), true);
    }

    /// Takes over what a copy of this search has refuted.
    pub fn learn(&mut self, copy: Self) {
        for (predicate, guess) in copy.guesses {
            self.weaken(predicate, guess.candidates);
        }
    }

    /// Whether the claim follows from facts that are inductive. `None` if the solver gave up.
    pub fn solve(&mut self, solver: &mut Solver) -> Option<bool> {
        while let Some(index) = self.next() {
            if !self.check(index, solver)? {
                return Some(false);
            }
        }
        if std::mem::take(&mut self.stale) {
            self.guesses.values_mut().for_each(|guess| guess.needed.clear());
            self.pending.fill(true);
            return self.solve(solver);
        }
        Some(true)
    }

    /// Makes every fact inductive, needed or not, and whether or not the claim follows.
    pub fn exhaust(&mut self, solver: &mut Solver) -> Option<()> {
        self.pending.fill(true);
        loop {
            self.guesses.values_mut().for_each(|guess| guess.needed = guess.facts.clone());
            let Some(index) = self.next() else { return Some(()) };
            self.pending[index] = false;
            if self.target(index).is_some() {
                self.check(index, solver)?;
            }
        }
    }

    /// The steps of the claim come first, so that a hopeless attempt ends soon.
    fn next(&self) -> Option<usize> {
        self.pending
            .iter()
            .positions(|&pending| pending)
            .min_by_key(|&index| self.target(index).is_some())
    }

    /// The guess that a clause is to prove, unless it is a step of the claim.
    fn target(&self, index: usize) -> Option<Predicate> {
        let Goal::Facts(goal) = &self.clauses[index].goal else { return None };
        self.guesses.contains_key(&goal.predicate).then_some(goal.predicate)
    }

    /// Checks a clause once, and weakens its goal if it fails. False if the goal cannot be weakened.
    fn check(&mut self, index: usize, solver: &mut Solver) -> Option<bool> {
        let (Clause { context, goal, .. }, target) = (&self.clauses[index], self.target(index));
        let needed = self.needed();
        let (goal, watched) = match (goal, target.map(|predicate| &self.guesses[&predicate])) {
            (_, Some(guess)) if guess.needed.is_empty() => (Term::bool(true), Vec::new()),
            (Goal::Facts(goal), Some(guess)) => {
                let watched = guess
                    .candidates
                    .watched()
                    .into_iter()
                    .map(|term| term.substitute(&goal.values));
                (goal.of(&guess.needed), watched.collect())
            }
            _ => (goal.formula(&needed), Vec::new()),
        };
        let (spare, optional) =
            if goal.as_bool() == Some(true) { Default::default() } else { self.spare(index) };
        let denial = context.denial(
            self.outline.system,
            &needed,
            &goal,
            &[&watched[..], &optional].concat(),
        );
        let values = match (solver.estimate(&denial, &optional, &watched), target) {
            (Estimate::Refuted(core), _) => {
                self.pending[index] = false;
                core.into_iter().for_each(|used| self.need(spare[used].0, &spare[used].1));
                return Some(true);
            }
            (Estimate::Values(_), None) => return Some(false),
            (Estimate::Values(values), _) => Some(values),
            (Estimate::Unknown, _) => None,
        };
        let target = target?;
        let mut candidates = self.guesses[&target].candidates.clone();
        let weakened = values.is_some_and(|values| candidates.admit(&values));
        (weakened || candidates.retain(is_linear)).then(|| self.weaken(target, candidates))?;
        Some(true)
    }

    /// The facts that a clause may use and nothing rests on yet, and what each says there.
    fn spare(&self, index: usize) -> (Vec<(Predicate, Term)>, Vec<Term>) {
        let premises = &self.clauses[index].context.premises;
        let mut spare = Vec::new();
        for source in premises.iter().flat_map(|premise| self.sources(premise.predicate)).unique() {
            let users = premises
                .iter()
                .filter(|premise| self.sources(premise.predicate).contains(&source))
                .collect_vec();
            let Guess { facts, needed, .. } = &self.guesses[&source];
            for fact in facts.iter().filter(|fact| !needed.contains(fact)) {
                let said = users.iter().map(|premise| premise.of(std::slice::from_ref(fact)));
                spare.push(((source, fact.clone()), Term::all(said)));
            }
        }
        spare.into_iter().sorted_by_cached_key(|((_, fact), _)| cost(fact)).unzip()
    }

    fn need(&mut self, predicate: Predicate, fact: &Term) {
        self.guesses.entry(predicate).and_modify(|guess| guess.needed.push(fact.clone()));
        for index in 0..self.clauses.len() {
            self.pending[index] |= self.target(index) == Some(predicate);
        }
    }

    fn weaken(&mut self, predicate: Predicate, candidates: Candidates) {
        let Some(guess) = self.guesses.get_mut(&predicate) else { return };
        (guess.facts, guess.candidates) = (distinct(&candidates), candidates);
        let before = guess.needed.len();
        guess.needed.retain(|fact| guess.facts.contains(fact));
        if guess.needed.len() < before {
            self.stale = true;
            for index in 0..self.clauses.len() {
                let mut premises = self.clauses[index].context.premises.iter();
                self.pending[index] |=
                    premises.any(|premise| self.sources(premise.predicate).contains(&predicate));
            }
        }
    }
}

fn distinct(candidates: &Candidates) -> Vec<Term> {
    candidates.facts().into_iter().filter(|fact| fact.as_bool() != Some(true)).unique().collect()
}

fn is_linear(fact: &Term) -> bool {
    !Term::subterms([fact]).into_iter().any(is_non_linear)
}

/// Plain facts come before case splits, and among them equations first.
fn cost(fact: &Term) -> impl Ord + use<> {
    let is_split = matches!(fact.head(), Head::Or | Head::And);
    (!fact.is_value(), is_split, *fact.head() != Head::Eq, fact.size())
}
