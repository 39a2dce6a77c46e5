//! Proofs by induction, with lemmas that are guessed, tested, and proved the same way.
//!
//! [`lowering`] turns a claim into equations, [`guess`] searches, and [`kernel`] checks what it found.

mod guess;
mod kernel;
mod lowering;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use itertools::Itertools;
use semeq_algebra::{Budget, Work};
use semeq_semantics::eden::code::Code;
use semeq_semantics::eden::syntax::{Input, Sort};

use super::game::{Claim, Compiled, Progress};
use crate::report::Proof;
use crate::solver::{Script, Solver};
use guess::prover::{Knowledge, Prover};
use guess::trial::Trials;
use kernel::lemma::Measure;
use lowering::goals::Goals;
pub use lowering::goals::may_give_function;

/// One search after another: how deep helper lemmas may nest, and how far a recursion is unrolled.
const EFFORTS: [(usize, usize); 6] = [(0, 1), (2, 0), (0, 3), (2, 1), (3, 1), (4, 2)];

/// A search for a proof of one claim.
pub struct Induction {
    goals: Goals,
    knowledge: Knowledge,
    /// The theorem for each goal that has been proved.
    proved: Vec<usize>,
    efforts: &'static [(usize, usize)],
    effort: usize,
}

/// For each input that is a list, the most elements that the assumptions are shown to allow it.
///
/// Running `length xs <= 3` reads the whole list, so no number of paths would rule out the longer ones.
pub fn length_bounds(
    inputs: &[Input],
    assumptions: &[Code],
    budget: &Budget,
    script: &mut Script,
) -> Vec<Option<usize>> {
    const LONGEST: usize = 64;
    let constants =
        assumptions.iter().flat_map(Code::constants).filter_map(|n| usize::try_from(n).ok());
    let lengths = constants.filter(|&n| n <= LONGEST).sorted().dedup().take(6).collect_vec();
    let mut solver = Solver::new(budget);
    let mut bound = |(number, list): (u32, &Input)| {
        let is_mentioned = list.sort == Sort::List
            && assumptions.iter().any(|code| code.unknowns.contains(&number));
        lengths.iter().copied().filter(|_| is_mentioned).find(|&length| {
            Goals::bound(inputs, assumptions, list, length).is_some_and(|goals| {
                let mut induction = Induction::of(goals, &EFFORTS[..1]);
                matches!(
                    induction.advance(&mut solver, budget, budget, script),
                    Progress::Proved(_)
                )
            })
        })
    };
    (0..).zip(inputs).map(&mut bound).collect()
}

impl Induction {
    fn of(goals: Goals, efforts: &'static [(usize, usize)]) -> Self {
        Self { goals, knowledge: Knowledge::default(), proved: Vec::new(), efforts, effort: 0 }
    }

    /// `None` if the claim is not one that equations can settle.
    pub fn new(compiled: &Compiled, claim: Claim) -> Option<Self> {
        Some(Self::of(Goals::of(compiled, claim.semantics, claim.comparison)?, &EFFORTS))
    }

    pub fn is_higher_order(&self) -> bool {
        self.goals.is_higher_order
    }

    /// Searches until `budget` ends. What it finds is checked under `whole`, the budget of the check.
    pub fn advance(
        &mut self,
        solver: &mut Solver,
        budget: &Budget,
        whole: &Budget,
        script: &mut Script,
    ) -> Progress {
        solver.set_budget(budget);
        solver.limit_queries(Work::millions(150).max(budget.allowance() / 16));
        let Self { goals: Goals { theory, lemmas, .. }, knowledge, proved, efforts, effort } = self;
        let mut prover = Prover {
            theory,
            knowledge,
            solver,
            budget,
            trials: Trials::new(theory, budget),
            open: Vec::new(),
            worst_rank: 0,
        };
        while let Some(goal) = lemmas.get(proved.len()) {
            if let Some(index) = prover.index_of(goal) {
                proved.push(index);
                *effort = 0;
                continue;
            }
            let Some(&(depth, worst_rank)) = efforts.get(*effort) else {
                return Progress::Exhausted;
            };
            prover.worst_rank = worst_rank;
            if !prover.establish(goal, depth) {
                if budget.check().is_err() {
                    return Progress::Paused;
                }
                *effort += 1;
            }
        }
        prover.solver.set_budget(&whole.slice(Work::millions(300).min(whole.allowance() / 4)));
        prover.prune(proved);
        let (mut solver, mut obligations) = (Solver::new(whole), Script::default());
        match kernel::rules::check(
            theory,
            &knowledge.theorems,
            lemmas,
            &mut solver,
            &mut obligations,
        ) {
            Some(support) => {
                script.append(&obligations);
                Progress::Proved(self.proof(&support))
            }
            None => Progress::Exhausted,
        }
    }

    fn proof(&self, support: &BTreeSet<usize>) -> Proof {
        let (theory, theorems) = (&self.goals.theory, &self.knowledge.theorems);
        let is_obvious = |index: usize| {
            theorems[index].lemma.claim.parts().iter().all_equal()
                && theorems[index].lemma.claim.parts().len() == 2
        };
        let helpers = support.iter().filter(|&&index| self.proved != [index] && !is_obvious(index));
        let facts = helpers
            .map(|&index| format!("lemma: {}", theorems[index].lemma.show(theory)))
            .collect_vec();
        let method = match &theorems[self.proved[0]].measure {
            _ if self.proved.len() > 1 => "matching the processes one to one".to_owned(),
            Measure::Cells(lists) => format!(
                "induction on {}",
                lists.iter().map(|list| theory.show(list)).format(" and ")
            ),
            Measure::Integer(measure) => format!("induction on {measure}"),
            _ if facts.is_empty() => "unfolding and case analysis".to_owned(),
            _ => "lemmas that are proved by induction".to_owned(),
        };
        Proof { method, facts, certificate: None }
    }
}
