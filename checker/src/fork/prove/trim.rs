//! Leaves out of a proof the facts that it does not need.

use itertools::Itertools;
use semeq_algebra::{Head, Term};

use super::audit::{Clause, Facts, Goal, Outline, Part};
use crate::solver::{Estimate, Solver, is_non_linear};

/// Starts from the claim alone, and for as long as a clause fails adds the simplest of `all` that
/// rules out the counterexample. `None` if the solver gave up.
pub fn trim(
    outline: &Outline,
    clauses: &[Clause],
    all: &Facts,
    solver: &mut Solver,
) -> Option<Facts> {
    let mut needed = Facts(vec![Default::default(); all.0.len()]);
    needed.0[0][Part::Post as usize] = all.of((0, Part::Post)).to_vec();
    let mut pending = vec![true; clauses.len()];
    while let Some(index) = pending.iter().rposition(|&pending| pending) {
        let Clause { context, goal, .. } = &clauses[index];
        let mut spare = Vec::new();
        for premise in &context.premises {
            let facts = all.of(premise.predicate).iter();
            spare.extend(
                facts
                    .filter(|fact| !needed.of(premise.predicate).contains(fact))
                    .map(|fact| (premise, fact)),
            );
        }
        let goal = goal.formula(&needed);
        let mut ask = |watched: &[Term]| {
            solver.estimate(&context.denial(outline.system, &needed, &goal, watched), watched)
        };
        if goal.as_bool() == Some(true) || ask(&[]) == Estimate::Refuted {
            pending[index] = false;
            continue;
        }
        let watched = spare
            .iter()
            .map(|(premise, fact)| premise.of(std::slice::from_ref(fact)))
            .collect_vec();
        let broken = match ask(&watched) {
            Estimate::Values(values) => {
                let broken =
                    spare.iter().zip(values).filter(|(_, value)| value.as_bool() == Some(false));
                broken.map(|(spare, _)| *spare).min_by_key(|(_, fact)| cost(fact))
            }
            Estimate::Refuted => None,
            Estimate::Unknown => return None,
        };
        spare.first()?;
        for (premise, fact) in broken.map_or(spare, |one| vec![one]) {
            let (lemma, part) = premise.predicate;
            if !needed.of(premise.predicate).contains(fact) {
                needed.0[lemma][part as usize].push(fact.clone());
            }
            for (clause, pending) in clauses.iter().zip(&mut pending) {
                *pending |= matches!(&clause.goal, Goal::Facts(goal) if goal.predicate == premise.predicate);
            }
        }
    }
    Some(needed)
}

/// Plain facts come before case splits, and among them equations first.
fn cost(fact: &Term) -> impl Ord + use<> {
    let non_linear = Term::subterms([fact]).into_iter().any(is_non_linear);
    (!fact.is_value(), *fact.head() == Head::Or, non_linear, *fact.head() != Head::Eq, fact.size())
}
