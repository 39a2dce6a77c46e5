//! The search for a proof: try the lemma; where that sticks, guess lemmas, prove one, and try again.

use std::collections::BTreeSet;

use itertools::Itertools;
use semeq_algebra::{Budget, HashMap, HashSet, deep};

use super::accumulate::descriptions;
use super::attempt::{Attempt, Residue};
use super::conjecture::{about_call, from_residue};
use super::obstacle::measures;
use super::trial::Trials;
use crate::eden::induction::kernel::expr::{Expr, Type};
use crate::eden::induction::kernel::lemma::{Claim, Derivation, Lemma, Measure, Step, Theorem};
use crate::eden::induction::kernel::rules::Context;
use crate::eden::induction::kernel::theory::Theory;
use crate::solver::Solver;

/// How many conjectures of one failed attempt are taken up, and how often a lemma is tried again.
const CONJECTURES: usize = 7;
const RETRIES: usize = 12;

/// What a search has learnt, which a later one with more time starts from.
#[derive(Default)]
pub struct Knowledge {
    pub theorems: Vec<Theorem>,
    /// For each lemma that was not proved, the depth and rank of the search, and the number of theorems then.
    failures: HashMap<Lemma, (usize, usize, usize)>,
    /// The calls whose types and simple laws have been looked into.
    studied: HashSet<Expr>,
}

pub struct Prover<'a> {
    pub theory: &'a Theory,
    pub knowledge: &'a mut Knowledge,
    pub solver: &'a mut Solver,
    pub budget: &'a Budget,
    pub trials: Trials<'a>,
    /// The lemmas whose proofs are being looked for.
    pub open: Vec<Lemma>,
    /// How far beyond the splits that the recursion calls for an attempt goes.
    pub worst_rank: usize,
}

struct Failure {
    residues: Vec<Residue>,
    calls: Vec<Expr>,
}

impl Prover<'_> {
    pub fn index_of(&self, lemma: &Lemma) -> Option<usize> {
        self.knowledge.theorems.iter().position(|theorem| theorem.lemma == *lemma)
    }

    /// Whether `lemma` is newly proved, with helper lemmas nested at most `depth` deep.
    pub fn establish(&mut self, lemma: &Lemma, depth: usize) -> bool {
        let hopeless = self.knowledge.failures.get(lemma).is_some_and(|&(tried, rank, known)| {
            tried >= depth && rank >= self.worst_rank && known == self.knowledge.theorems.len()
        });
        let is_open = self.open.iter().any(|open| {
            open == lemma || [open.renamed(), open.mirrored().renamed()].contains(lemma)
        });
        if hopeless || is_open || self.index_of(lemma).is_some() || self.budget.check().is_err() {
            return false;
        }
        self.open.push(lemma.clone());
        let proved = deep(|| self.search(lemma, depth));
        self.open.pop();
        if !proved && self.budget.check().is_ok() {
            self.knowledge
                .failures
                .insert(lemma.clone(), (depth, self.worst_rank, self.knowledge.theorems.len()));
        }
        proved
    }

    fn search(&mut self, lemma: &Lemma, depth: usize) -> bool {
        let mut described = None;
        for _ in 0..RETRIES {
            let Err(Failure { residues, calls }) = self.attempt(lemma) else { return true };
            if self.study(&calls) {
                continue;
            }
            let Some(depth) = depth.checked_sub(1) else {
                return self.both_ways(lemma) && self.attempt(lemma).is_ok();
            };
            let budget = self.budget;
            let general = described.get_or_insert_with(|| match lemma.claim {
                Claim::Equal(..) => {
                    descriptions(self.theory, lemma, &calls, &mut self.trials, &|| {
                        budget.check().is_ok()
                    })
                }
                _ => Vec::new(),
            });
            let guesses = residues
                .iter()
                .take_while(|_| budget.check().is_ok())
                .flat_map(|residue| from_residue(residue, &mut self.trials));
            let guesses = guesses
                .unique()
                .filter(|guess| guess.size() <= 2 * lemma.size() + 8)
                .sorted_by_key(Lemma::size)
                .collect_vec();
            let is_new = |conjecture: &Lemma| {
                let known = self.index_of(conjecture);
                known.or(self.index_of(&conjecture.mirrored().renamed())).is_none()
            };
            let conjectures = (general.iter().filter(|it| is_new(it)).cloned())
                .interleave(guesses.into_iter().filter(is_new))
                .take(CONJECTURES)
                .collect_vec();
            if !conjectures.iter().any(|conjecture| self.establish(conjecture, depth))
                && !self.both_ways(lemma)
            {
                return false;
            }
        }
        false
    }

    /// Proves each side of an equation to be ⊥ or the other, which needs no termination.
    fn both_ways(&mut self, lemma: &Lemma) -> bool {
        let Claim::Equal(left, right) = &lemma.claim else { return false };
        // The argument is for integers and booleans, and where some recursion is on an integer.
        let is_flat =
            matches!(self.trials.type_of(left, &lemma.premises), Type::Scalar(_) | Type::LazyInt);
        if !is_flat
            || !measures(self.theory, lemma)
                .iter()
                .any(|measure| matches!(measure, Measure::Integer(_)))
        {
            return false;
        }
        let halves = [(left, right), (right, left)]
            .map(|(a, b)| Lemma { claim: Claim::Below(a.clone(), b.clone()), ..lemma.clone() });
        !halves.iter().all(|half| self.index_of(half).is_some())
            && halves.iter().all(|half| self.index_of(half).is_some() || self.establish(half, 0))
    }

    /// Proves what can simply be said of each call, and says whether any of that is new.
    fn study(&mut self, calls: &[Expr]) -> bool {
        let mut learnt = false;
        for call in calls.iter().unique().sorted_by_key(|call| call.size()).take(24) {
            if !self.knowledge.studied.contains(call) {
                for lemma in about_call(call, &mut self.trials) {
                    learnt |=
                        !self.knowledge.failures.contains_key(&lemma) && self.establish(&lemma, 0);
                }
                self.knowledge.studied.extend(self.budget.check().ok().map(|()| call.clone()));
            }
        }
        learnt
    }

    fn attempt(&mut self, lemma: &Lemma) -> Result<(), Failure> {
        let mut failure = Failure {
            residues: Vec::new(),
            calls: lemma
                .parts()
                .flat_map(Expr::subterms)
                .filter(|expr| expr.is_call())
                .cloned()
                .collect(),
        };
        for measure in measures(self.theory, lemma) {
            let context = Context {
                theory: self.theory,
                theorems: &self.knowledge.theorems,
                lemma,
                measure: &measure,
            };
            let mut attempt = Attempt::new(context, self.solver, self.budget, self.worst_rank);
            if let Some(derivation) = attempt.run() {
                self.knowledge.theorems.push(Theorem { lemma: lemma.clone(), measure, derivation });
                return Ok(());
            }
            failure.calls.extend(attempt.calls);
            failure.residues.extend(attempt.residues.into_iter().rev().take(2));
        }
        Err(failure)
    }

    /// Drops the citations that these theorems, and those that they still cite, can do without.
    pub fn prune(&mut self, indices: &[usize]) {
        let (mut needed, mut pending) = (BTreeSet::new(), indices.to_vec());
        while let Some(index) = pending.pop() {
            if needed.insert(index) {
                let (earlier, rest) = self.knowledge.theorems.split_at_mut(index);
                let Theorem { lemma, measure, derivation } = &mut rest[0];
                let context = Context { theory: self.theory, theorems: earlier, lemma, measure };
                let mut used = BTreeSet::new();
                if let Some(goal) = context.start() {
                    prune(&context, &goal, derivation, self.solver, &mut used);
                }
                if !used.contains(&None) && !matches!(measure, Measure::Calls(_)) {
                    *measure = Measure::None;
                }
                pending.extend(used.into_iter().flatten());
            }
        }
    }
}

fn prune(
    context: &Context,
    goal: &crate::eden::induction::kernel::rules::Goal,
    Derivation(step, rest): &mut Derivation,
    solver: &mut Solver,
    used: &mut BTreeSet<Option<usize>>,
) {
    if let Step::Close(instances) | Step::Replace(_, _, instances) = &*step {
        let mut kept = instances.clone();
        let with = |instances| match &*step {
            Step::Replace(old, new, _) => Step::Replace(old.clone(), new.clone(), instances),
            _ => Step::Close(instances),
        };
        for lemma in instances
            .iter()
            .map(|instance| instance.lemma)
            .filter(|lemma| !used.contains(lemma))
            .unique()
            .sorted()
            .rev()
        {
            let fewer =
                kept.iter().filter(|instance| instance.lemma != lemma).cloned().collect_vec();
            if context.is_met(goal, &with(fewer.clone()), solver) {
                kept = fewer;
            }
        }
        used.extend(kept.iter().map(|instance| instance.lemma));
        *step = with(kept);
    }
    for (goal, derivation) in context.goals(goal, step).unwrap_or_default().iter().zip(rest) {
        deep(|| prune(context, goal, derivation, solver, used));
    }
}
