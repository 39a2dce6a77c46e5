//! The rules of inference, and a checker for proofs that knows nothing of how they were found.

use std::collections::BTreeSet;

use itertools::Itertools;
use semeq_algebra::{Compare, Head, Int, Sort, Term, deep};

use super::encode::Encoder;
use super::expr::{Depth, Expr, Form, Fun, Substitution, Type};
use super::lemma::{Claim, Derivation, Instance, Lemma, Measure, Step, Theorem};
use super::reduce::{Reducer, Truth, Walk};
use super::theory::Theory;
use crate::solver::{Sat, Script, Solver};

/// What remains to be shown on one branch of a proof.
#[derive(Clone, Debug)]
pub struct Goal {
    pub claim: Claim,
    pub facts: Vec<(Expr, Truth)>,
    /// What each of the lemma's variables has become on this branch.
    pub pattern: Vec<Expr>,
    /// How many variables case analysis has made.
    fresh: usize,
}

/// A lemma under proof, with the theorems that it may use.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub theory: &'a Theory,
    pub theorems: &'a [Theorem],
    pub lemma: &'a Lemma,
    pub measure: &'a Measure,
}

/// An instance of a lemma: the claim holds if all the conditions do.
pub struct Implication {
    pub conditions: Vec<Claim>,
    pub claim: Claim,
}

/// `claim` with the left side's calls of `function` limited to `depth`.
fn limited(claim: &Claim, function: Fun, depth: Depth) -> Option<Claim> {
    let Claim::Below(left, right) = claim else { return None };
    Some(Claim::Below(
        left.with_functions(&|other| {
            if other == function { Fun { depth, ..other } } else { other }
        }),
        right.clone(),
    ))
}

/// The number of cells that are written out in `list`, and what follows them.
fn spine(list: &Expr) -> (usize, &Expr) {
    std::iter::successors(Some(list), |list| {
        (*list.form() == Form::Cons).then(|| &list.arguments()[1])
    })
    .enumerate()
    .last()
    .unwrap_or((0, list))
}

impl Context<'_> {
    /// The goal that proves the lemma; `None` if the measure does not suit it.
    pub fn start(&self) -> Option<Goal> {
        let mut claim = self.lemma.claim.clone();
        // An approximation means something only inside the one proof that brings it in.
        let is_approximate = |expr: &Expr| matches!(expr.form(), Form::Call(function) | Form::Function(function) if function.depth != Depth::Unlimited);
        if self.lemma.parts().flat_map(Expr::subterms).any(is_approximate) {
            return None;
        }
        if let Measure::Calls(function) = *self.measure {
            // The base case: with no calls at all, the left side is ⊥.
            let base = limited(&claim, function, Depth::Zero)?;
            if *Reducer::new(self.theory, &[]).reduce(base.parts()[0]).form() != Form::Bottom {
                return None;
            }
            claim = limited(&claim, function, Depth::OneMore)?;
        }
        let facts =
            self.lemma.premises.iter().map(|premise| (premise.clone(), Truth::Is(true))).collect();
        Some(self.reduced(Goal { claim, facts, pattern: self.lemma.variables(), fresh: 0 }))
    }

    fn reduced(&self, mut goal: Goal) -> Goal {
        // A fact is simplified with the help of all the facts, so twice, since those change too.
        for _ in 0..2 {
            let mut reducer = Reducer::new(self.theory, &goal.facts);
            goal.facts = goal
                .facts
                .iter()
                .map(|(test, truth)| (reducer.reduce(test), *truth))
                .unique()
                .collect();
        }
        let mut reducer = Reducer::new(self.theory, &goal.facts);
        goal.claim = goal.claim.map(|expr| reducer.reduce(expr));
        goal
    }

    /// The forms that `variable` can have, in new variables.
    pub fn forms(variable: &Expr, goal: &Goal) -> Option<Vec<Expr>> {
        let (name, kind) = variable.as_variable()?;
        let stem = name.split('.').next().unwrap_or(name);
        let fresh =
            |offset: usize, kind| Expr::variable(&format!("{stem}.{}", goal.fresh + offset), kind);
        let (nil, bottom, integer) =
            (Expr::leaf(Form::Nil), Expr::leaf(Form::Bottom), fresh(0, Type::Scalar(Sort::Int)));
        let cell = |element| Expr::cons(fresh(0, element), fresh(1, kind));
        Some(match kind {
            Type::LazyInt => vec![integer, bottom],
            Type::Finite => vec![nil, cell(Type::Scalar(Sort::Int))],
            Type::Spine => vec![nil, cell(Type::Any)],
            Type::Lazy => vec![bottom, nil, cell(Type::LazyInt)],
            Type::Any => vec![
                bottom,
                nil,
                integer,
                fresh(0, Type::Scalar(Sort::Bool)),
                fresh(0, Type::Function),
                cell(Type::Any),
            ],
            Type::Scalar(_) | Type::Function => return None,
        })
    }

    fn replaced(&self, goal: &Goal, old: &Expr, new: &Expr) -> Goal {
        let replace = |expr: &Expr| expr.replace(&mut |part| (part == old).then(|| new.clone()));
        let facts = goal.facts.iter().map(|(test, truth)| (replace(test), *truth)).collect();
        self.reduced(Goal {
            claim: goal.claim.map(replace),
            facts,
            pattern: goal.pattern.iter().map(replace).collect(),
            fresh: goal.fresh + 2,
        })
    }

    /// The goals that `step` leaves, given that its [`Context::obligation`] is met; `None` if it does not apply.
    pub fn goals(&self, goal: &Goal, step: &Step) -> Option<Vec<Goal>> {
        Some(match step {
            Step::Cases(variable) => Self::forms(variable, goal)?
                .iter()
                .map(|form| self.replaced(goal, variable, form))
                .collect(),
            Step::Test(test) => {
                let is_boolean = test.as_term().is_some_and(|term| term.sort() == Sort::Bool);
                let truths = [Truth::Is(true), Truth::Is(false)]
                    .into_iter()
                    .chain((!is_boolean).then_some(Truth::Neither));
                truths
                    .map(|truth| {
                        self.reduced(Goal {
                            facts: [&goal.facts[..], &[(test.clone(), truth)]].concat(),
                            ..goal.clone()
                        })
                    })
                    .collect()
            }
            Step::Unfold(call) => {
                let Form::Call(function) = call.form() else { return None };
                let (Walk::Result(body), _) =
                    Reducer::new(self.theory, &goal.facts).walk(*function, call.arguments())
                else {
                    return None;
                };
                vec![self.replaced(goal, call, &body)]
            }
            Step::Decompose => match &goal.claim {
                Claim::Equal(a, b) if *a.form() == Form::Cons && *b.form() == Form::Cons => {
                    let parts = a.arguments().iter().zip(b.arguments());
                    parts
                        .map(|(a, b)| Goal {
                            claim: Claim::Equal(a.clone(), b.clone()),
                            ..goal.clone()
                        })
                        .collect()
                }
                _ => return None,
            },
            // The pattern has no calls in it, so it stays what the measure is taken of.
            Step::Replace(old, new, _) => {
                vec![self.replaced(goal, old.is_call().then_some(old)?, new)]
            }
            Step::Close(_) => Vec::new(),
        })
    }

    /// The formulas that must be unsatisfiable for `step` to be right; `None` if an instance is not allowed.
    pub fn obligation(&self, goal: &Goal, step: &Step) -> Option<Vec<Term>> {
        let (claim, instances) = match step {
            Step::Replace(old, new, instances) => {
                (Claim::Equal(old.clone(), new.clone()), instances)
            }
            Step::Close(instances) => (goal.claim.clone(), instances),
            _ => return Some(vec![Term::bool(false)]),
        };
        let (mut encoder, mut reducer) =
            (Encoder::new(self.theory), Reducer::new(self.theory, &goal.facts));
        let mut known =
            goal.facts.iter().map(|(test, truth)| encoder.fact(test, *truth)).collect_vec();
        for instance in instances {
            let Implication { conditions, claim } = self.implication(goal, instance)?;
            let mut formula =
                |claim: &Claim| encoder.claim(&claim.map(|expr| reducer.reduce(expr)));
            known.push(Term::all(conditions.iter().map(&mut formula)).implies(&formula(&claim)));
        }
        let wanted = encoder.claim(&claim);
        Some(vec![Term::all(encoder.axioms.into_iter().chain(known)), !wanted])
    }

    /// What `instance` says. The lemma itself may be used only where its measure is smaller.
    pub fn implication(&self, goal: &Goal, instance: &Instance) -> Option<Implication> {
        let lemma = instance.lemma.map_or(Some(self.lemma), |index| {
            self.theorems.get(index).map(|theorem| &theorem.lemma)
        })?;
        let variables = lemma.variables();
        if variables.len() != instance.values.len() {
            return None;
        }
        let values: Substitution =
            variables.iter().cloned().zip(instance.values.iter().cloned()).collect();
        // A division inside a scalar has some value at zero, but one that is taken apart has none.
        let takes_apart = values
            .iter()
            .any(|(variable, value)| variable.as_term().is_some() && value.as_term().is_none());
        if takes_apart
            && lemma
                .parts()
                .flat_map(Expr::subterms)
                .filter_map(Expr::as_term)
                .any(may_divide_by_zero)
        {
            return None;
        }
        let (mut claim, mut premises) = (
            lemma.claim.clone(),
            lemma.premises.iter().map(|premise| premise.substitute(&values)).collect_vec(),
        );
        match self.measure {
            _ if instance.lemma.is_some() => {}
            Measure::None => return None,
            Measure::Cells(lists) => {
                let places: Vec<usize> = lists
                    .iter()
                    .unique()
                    .map(|list| variables.iter().position(|variable| variable == list))
                    .collect::<Option<_>>()?;
                if !is_shorter(
                    places.iter().map(|&place| &instance.values[place]),
                    places.iter().map(|&place| &goal.pattern[place]),
                ) {
                    return None;
                }
            }
            Measure::Integer(measure) => {
                let now = Expr::scalar(measure);
                if !Expr::variables([&now]).iter().all(|variable| variables.contains(variable)) {
                    return None;
                }
                premises.extend([
                    Expr::compare(Compare::Lt, &now.substitute(&values), &now),
                    Expr::compare(Compare::Ge, &now, &Expr::int(0)),
                ]);
            }
            Measure::Calls(function) => claim = limited(&claim, *function, Depth::Some)?,
        }
        let typed = variables.iter().zip(&instance.values).filter_map(|(variable, value)| {
            Some(Claim::Has(variable.as_variable()?.1, value.clone()))
        });
        let conditions = typed
            .chain(premises.into_iter().map(|premise| Claim::Equal(premise, Expr::bool(true))))
            .collect();
        Some(Implication { conditions, claim: claim.map(|expr| expr.substitute(&values)) })
    }

    fn derives(
        &self,
        goal: &Goal,
        Derivation(step, rest): &Derivation,
        refute: &mut impl FnMut(&[Term]) -> bool,
    ) -> bool {
        let Some((goals, obligation)) = self.goals(goal, step).zip(self.obligation(goal, step))
        else {
            return false;
        };
        goals.len() == rest.len()
            && refute(&obligation)
            && goals
                .iter()
                .zip(rest)
                .all(|(goal, derivation)| deep(|| self.derives(goal, derivation, refute)))
    }
}

fn may_divide_by_zero(term: &Term) -> bool {
    Term::subterms([term]).into_iter().any(|part| match (part.head(), part.arguments()) {
        (Head::Arith(operator), [_, divisor]) => {
            operator.divides() && divisor.as_int().is_none_or(Int::is_zero)
        }
        _ => false,
    })
}

/// Whether `new` has fewer cells in all than `old`, whatever the variables at their ends stand for.
fn is_shorter<'a>(
    new: impl Iterator<Item = &'a Expr>,
    old: impl Iterator<Item = &'a Expr>,
) -> bool {
    let (old_cells, mut ends): (Vec<usize>, Vec<&Expr>) = old.map(spine).unzip();
    let mut cells = 0;
    for (count, end) in new.map(spine) {
        cells += count;
        match ends.iter().position(|other| *other == end) {
            Some(index) => _ = ends.swap_remove(index),
            None if matches!(end.form(), Form::Nil | Form::Bottom) => {}
            None => return false,
        }
    }
    cells < old_cells.iter().sum()
}

/// The theorems that prove `goals`, if each of them, and each that it cites, is derived by the rules.
/// Their obligations are added to `script`.
pub fn check(
    theory: &Theory,
    theorems: &[Theorem],
    goals: &[Lemma],
    solver: &mut Solver,
    script: &mut Script,
) -> Option<BTreeSet<usize>> {
    let stating = |goal: &Lemma| theorems.iter().position(|theorem| theorem.lemma == *goal);
    let mut pending: Vec<usize> = goals.iter().map(stating).collect::<Option<_>>()?;
    let mut used = BTreeSet::new();
    while let Some(index) = pending.pop() {
        if used.insert(index) {
            pending.extend(citations(&theorems.get(index)?.derivation));
        }
    }
    used.iter().all(|&index| follows(theory, theorems, index, solver, script)).then_some(used)
}

fn citations(Derivation(step, rest): &Derivation) -> Vec<usize> {
    let instances = match step {
        Step::Close(instances) | Step::Replace(_, _, instances) => &instances[..],
        _ => &[],
    };
    let own = instances.iter().filter_map(|instance| instance.lemma);
    own.chain(rest.iter().flat_map(|derivation| deep(|| citations(derivation)))).collect()
}

/// Whether the theorem at `index` follows from those before it.
fn follows(
    theory: &Theory,
    theorems: &[Theorem],
    index: usize,
    solver: &mut Solver,
    script: &mut Script,
) -> bool {
    let Theorem { lemma, measure, derivation } = &theorems[index];
    let (context, title) =
        (Context { theory, theorems: &theorems[..index], lemma, measure }, lemma.show(theory));
    let mut refute = |formulas: &[Term]| {
        if formulas.iter().all(|formula| formula.as_bool() != Some(false)) {
            script.refute(&title, formulas);
        }
        solver.solve(formulas) == Sat::No
    };
    // Names with a dot are case analysis's to make.
    let names_are_free =
        lemma.variables().iter().filter_map(Expr::as_variable).all(|(name, _)| !name.contains('.'));
    names_are_free
        && context.start().is_some_and(|goal| context.derives(&goal, derivation, &mut refute))
}
