//! Choosing the instances of lemmas that a goal may need. Any choice is sound; a good one is small.

use itertools::Itertools;
use semeq_algebra::{HashSet, Head, Polynomial, Sort, Term};

use crate::eden::induction::kernel::expr::{Depth, Expr, Form, Fun, Substitution};
use crate::eden::induction::kernel::lemma::{Instance, Lemma, Measure};
use crate::eden::induction::kernel::reduce::Reducer;
use crate::eden::induction::kernel::rules::{Context, Goal};

const MOST_INSTANCES: usize = 48;

/// Extends `found` so that `pattern` becomes `expr`. Arithmetic that cannot be solved for a variable
/// is passed over, for the solver to compare.
pub fn matches(pattern: &Expr, expr: &Expr, found: &mut Substitution) -> bool {
    if pattern.as_variable().is_some() {
        let bound = found.entry(pattern.clone()).or_insert_with(|| expr.clone());
        return bound == expr || pattern.as_term().is_some() && bound.size() + expr.size() > 2;
    }
    match (pattern.form(), expr.form()) {
        (Form::Scalar(pattern), Form::Scalar(term)) => solve(pattern, term, found),
        (Form::Scalar(pattern), Form::Primitive(_) | Form::If | Form::Input(_) | Form::Call(_)) => {
            !pattern.is_value()
        }
        (Form::Primitive(_) | Form::Input(_), Form::Scalar(_) | Form::Primitive(_))
            if pattern.form() != expr.form() =>
        {
            true
        }
        (ours, theirs) => {
            let unlimited = |form: &Form| match form {
                Form::Call(function) => Form::Call(Fun { depth: Depth::Unlimited, ..*function }),
                other => other.clone(),
            };
            unlimited(ours) == unlimited(theirs)
                && pattern.arguments().len() == expr.arguments().len()
                && pattern
                    .arguments()
                    .iter()
                    .zip(expr.arguments())
                    .all(|(pattern, expr)| matches(pattern, expr, found))
        }
    }
}

fn solve(pattern: &Term, term: &Term, found: &mut Substitution) -> bool {
    if pattern.sort() != term.sort() || pattern.is_value() {
        return pattern == term;
    }
    if let Head::Symbol(_) = pattern.head()
        && pattern.head() == term.head()
    {
        return pattern
            .arguments()
            .iter()
            .zip(term.arguments())
            .all(|(pattern, term)| matches(&Expr::scalar(pattern), &Expr::scalar(term), found));
    }
    let whole = Expr::scalar(pattern);
    if let (Sort::Int, Ok(variable)) = (
        pattern.sort(),
        Expr::variables([&whole])
            .into_iter()
            .filter(|variable| !found.contains_key(variable))
            .exactly_one(),
    ) {
        // The pattern is ±variable + rest.
        for sign in [Term::int(1), Term::int(-1)]
            .iter()
            .filter(|_| variable.as_term().is_some_and(|term| term.sort() == Sort::Int))
        {
            let Some(unknown) = variable.as_term() else { break };
            let rest = Expr::scalar(&Polynomial::of(&(pattern - &(sign * unknown))).to_term());
            if !Expr::variables([&rest]).contains(&variable)
                && let Some(rest) = rest.substitute(found).as_term()
            {
                found.insert(variable, Expr::scalar(&(sign * &(term - rest))));
                break;
            }
        }
    }
    true
}

/// The outermost calls in a lemma's claim, which are what a goal must mention for it to be of use.
fn triggers(lemma: &Lemma) -> Vec<&Expr> {
    let (mut calls, mut pending) = (Vec::new(), lemma.claim.parts());
    while let Some(expr) = pending.pop() {
        if expr.is_call() { calls.push(expr) } else { pending.extend(expr.arguments()) }
    }
    calls
}

/// The calls in a goal, with repeats removed.
pub fn calls(goal: &Goal) -> Vec<Expr> {
    let parts = goal.claim.parts().into_iter().chain(goal.facts.iter().map(|(test, _)| test));
    parts.flat_map(Expr::subterms).filter(|expr| expr.is_call()).unique().cloned().collect()
}

/// The ways to give all of a lemma's variables values, by matching its triggers against `calls`.
/// `defaults` has values for those that matching leaves open.
fn substitutions(lemma: &Lemma, calls: &[Expr], defaults: Option<&[Expr]>) -> Vec<Vec<Expr>> {
    let (triggers, variables) = (triggers(lemma), lemma.variables());
    let extend = |trigger: &Expr, found: &Substitution| {
        let attempt = |call| {
            let mut found = found.clone();
            matches(trigger, call, &mut found).then_some(found)
        };
        calls.iter().filter_map(attempt).collect_vec()
    };
    let mut all =
        triggers.iter().flat_map(|trigger| extend(trigger, &Substitution::default())).collect_vec();
    let partial = all.iter().filter(|found| found.len() < variables.len());
    let joined = partial
        .cartesian_product(&triggers)
        .flat_map(|(found, trigger)| extend(trigger, found))
        .take(32)
        .collect_vec();
    all.extend(joined);
    let complete = |found: &Substitution| {
        let value = |(index, variable)| {
            found.get(variable).or_else(|| defaults.map(|defaults| &defaults[index])).cloned()
        };
        variables.iter().enumerate().map(value).collect::<Option<Vec<_>>>()
    };
    all.iter().filter_map(complete).unique().collect()
}

/// Whether an integer measure is plainly smaller in `instance`, or with `hopeful`, not plainly larger.
fn may_descend(context: &Context, instance: &Instance, hopeful: bool) -> bool {
    let Measure::Integer(measure) = context.measure else { return true };
    let values =
        context.lemma.variables().into_iter().zip(instance.values.iter().cloned()).collect();
    let then = Expr::scalar(measure).substitute(&values);
    let Some(change) = then.as_term().map(|then| Polynomial::of(&(then - measure))) else {
        return hopeful;
    };
    // One variable put in the place of another is a chance match, not a recursion.
    let is_exchange = change
        .monomials()
        .all(|(factors, _)| factors.iter().all(|factor| factor.as_variable().is_some()))
        && change
            .monomials()
            .any(|(factors, coefficient)| !factors.is_empty() && !coefficient.is_negative());
    change.as_constant().map_or(hopeful && !is_exchange, |change| change.is_negative())
}

/// Adds to `instances` those that match the goal, and then those that match what these bring in.
pub fn gather(context: &Context, goal: &Goal, instances: &mut Vec<Instance>) {
    let mut calls = calls(goal);
    let mut reducer = Reducer::new(context.theory, &goal.facts);
    // The plainest hypothesis: each list is its own tail, and the rest is unchanged.
    let tails =
        goal.pattern.iter().enumerate().filter(|(_, pattern)| *pattern.form() == Form::Cons);
    let mut new = tails
        .map(|(place, list)| {
            [&goal.pattern[..place], &list.arguments()[1..], &goal.pattern[place + 1..]].concat()
        })
        .map(|values| Instance { lemma: None, values })
        .collect_vec();
    let mut expanded = 0;
    for round in 0..3 {
        new.extend(
            substitutions(context.lemma, &calls, Some(&goal.pattern))
                .into_iter()
                .map(|values| Instance { lemma: None, values }),
        );
        for (index, theorem) in context.theorems.iter().enumerate() {
            new.extend(
                substitutions(&theorem.lemma, &calls, None)
                    .into_iter()
                    .map(|values| Instance { lemma: Some(index), values }),
            );
        }
        for instance in new.drain(..) {
            if instances.len() < MOST_INSTANCES
                && !instances.contains(&instance)
                && (instance.lemma.is_some() || may_descend(context, &instance, round == 0))
                && context.implication(goal, &instance).is_some()
            {
                instances.push(instance);
            }
        }
        let (mut known, before): (HashSet<Expr>, _) =
            (calls.iter().cloned().collect(), calls.len());
        for implication in
            instances[expanded..].iter().filter_map(|instance| context.implication(goal, instance))
        {
            let claims = implication.conditions.iter().chain([&implication.claim]);
            let parts = claims
                .flat_map(|claim| claim.parts())
                .map(|part| reducer.reduce(part))
                .collect_vec();
            calls.extend(
                parts
                    .iter()
                    .flat_map(Expr::subterms)
                    .filter(|expr| {
                        expr.is_call() && expr.size() < 60 && known.insert((*expr).clone())
                    })
                    .cloned(),
            );
        }
        expanded = instances.len();
        if calls.len() == before {
            break;
        }
    }
}
