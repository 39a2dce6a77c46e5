//! What Houdini leaves open, as Horn clauses: each predicate is its surviving facts and an unknown.

use std::collections::BTreeMap;

use itertools::Itertools;
use semeq_algebra::{Budget, HashMap, Head, Sort, Symbol, Term};

use super::candidates::{Candidates, Case};
use super::houdini::Houdini;
use crate::fork::prove::kernel::audit::{Clause, Facts, Goal, Instance, Outline, Part, Predicate};
use crate::solver::{Solver, is_non_linear};

/// The guesses that are inductive, with more from Spacer that may prove the claim.
pub fn strengthen(
    outline: &Outline,
    inputs: &[Term],
    mut houdini: Houdini,
    solver: &mut Solver,
    budget: &Budget,
) -> Option<BTreeMap<Predicate, Candidates>> {
    let system = outline.system;
    let text = Term::subterms(system.functions.iter().flat_map(|function| function.terms()));
    let beyond =
        |term: &&Term| is_non_linear(term) || term.sort() == Sort::Tree || is_application(term);
    if text.iter().any(beyond) {
        return None;
    }
    houdini.exhaust(solver)?;
    let facts = houdini.standing();
    let open = houdini
        .guesses
        .keys()
        .filter(|&&predicate| !facts.of(predicate).contains(&Term::bool(false)));
    let unknowns: HashMap<Predicate, Term> =
        open.map(|&predicate| (predicate, unknown(outline, inputs, predicate))).collect();
    let mut calls = HashMap::default();
    let clauses = outline.clauses();
    let clauses = clauses.iter().filter_map(|clause| horn(outline, clause, &facts, &unknowns));
    let clauses = clauses.map(|clause| without_calls(&clause, &mut calls)).collect_vec();
    let heads = unknowns.values().map(|unknown| without_calls(unknown, &mut calls)).collect_vec();
    let definitions = Solver::new(&budget.fraction(0.8)).guess_predicates(&clauses, &heads)?;
    let calls = calls.into_iter().map(|(call, variable)| (variable, call)).collect();
    let mut guesses: BTreeMap<_, _> =
        houdini.guesses.into_iter().map(|(at, guess)| (at, guess.candidates)).collect();
    for (predicate, definition) in unknowns.keys().zip(definitions) {
        let definition = definition.substitute(&calls);
        let conjuncts = if *definition.head() == Head::And {
            definition.arguments()
        } else {
            std::slice::from_ref(&definition)
        };
        guesses.get_mut(predicate)?.0.push(Case::of(conjuncts.to_vec()));
    }
    Some(guesses)
}

fn is_application(term: &Term) -> bool {
    matches!(term.head(), Head::Symbol(_)) && !term.arguments().is_empty()
}

fn unknown(outline: &Outline, inputs: &[Term], (lemma, part): Predicate) -> Term {
    let members = outline.members(lemma);
    let returning =
        members.iter().filter(|_| part == Part::Post).map(|&id| &outline.system.functions[id]);
    let outputs =
        returning.flat_map(|function| function.outputs_at(&function.parameters)).collect_vec();
    let arguments = [inputs, &outline.system.parameters(members), &outputs].concat();
    let sorts = arguments.iter().map(Term::sort).collect_vec();
    Term::apply(&Symbol::new(format!("{part:?}.{lemma}"), &sorts, Sort::Bool), arguments)
}

fn horn(
    outline: &Outline,
    clause: &Clause,
    facts: &Facts,
    unknowns: &HashMap<Predicate, Term>,
) -> Option<Term> {
    let Clause { context, goal: Goal::Facts(goal), .. } = clause else { return None };
    let applied =
        |instance: &Instance| Some(unknowns.get(&instance.predicate)?.substitute(&instance.values));
    let head = applied(goal).unwrap_or_else(|| goal.of(facts.of(goal.predicate)));
    let mut body =
        [&outline.system.assumptions[..], &context.known, std::slice::from_ref(&goal.guard)]
            .concat();
    for premise in &context.premises {
        body.push(premise.of(facts.of(premise.predicate)));
        body.extend(applied(premise).map(|unknown| premise.guard.implies(&unknown)));
    }
    Some(Term::all(body).implies(&head)).filter(|clause| !clause.is_value())
}

/// `term` with a variable for each output of a call. That forgets only that calls are functions.
fn without_calls(term: &Term, calls: &mut HashMap<Term, Term>) -> Term {
    term.replace(&mut |part| {
        let Head::Symbol(symbol) = part.head() else { return None };
        let is_call = is_application(part) && symbol.name().contains('#');
        let fresh = Term::variable(format!("call#{}", calls.len()), part.sort());
        is_call.then(|| calls.entry(part.clone()).or_insert(fresh).clone())
    })
}
