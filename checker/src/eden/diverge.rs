//! Proofs that a task never ends although its numbers keep changing.
//!
//! One round of the loop is run with an unknown in place of each number. If some set of states holds
//! the present one, passes every test of that round, and is mapped into itself, the loop is endless.

use itertools::Itertools;
use semeq_algebra::{Arith, HashMap, Sort, Term};
use semeq_semantics::eden::machine::{Machine, Need, Stop};

use crate::solver::{Obligation, Solver};

/// More numbers than this in one loop are not worth a try.
const MOST_SCALARS: usize = 24;

/// A proof that a task never ends.
pub struct Endless {
    /// The list cells that each round prints.
    pub printed: u64,
    /// What the solver has refuted. There is nothing if no test of the round depends on a number.
    pub obligations: Vec<Obligation>,
}

/// A proof, if one is found, that the machine's task never ends on inputs that meet `context`.
pub fn endless_round(
    machine: &Machine,
    effort: usize,
    context: &[Term],
    solver: &mut Solver,
) -> Option<Endless> {
    let mut machine = machine.clone();
    let mut point = machine.find_recurrence(effort, false).ok()?;
    let start = point.canonical.scalars.clone();
    if start.len() > MOST_SCALARS {
        return None;
    }
    let variables = start
        .iter()
        .enumerate()
        .map(|(index, scalar)| Term::variable(format!("#loop{index}"), scalar.sort()))
        .collect_vec();
    let at = |values: &[Term]| {
        variables.iter().cloned().zip(values.iter().cloned()).collect::<HashMap<_, _>>()
    };
    let (initially, printed) = (at(&start), machine.printed());
    machine.generalise(&point.canonical, &variables);

    let mut guards = Vec::new();
    let next = loop {
        match machine.run_to_recurrence(&mut point, effort) {
            Ok(canonical) => break at(&canonical.scalars),
            Err(Stop::Needs(Need::Truth(test))) if guards.len() < MOST_SCALARS => {
                let holds = solver.proves(context, &test.substitute(&initially));
                machine.reply(Need::Truth(test.clone()), holds);
                guards.push(if holds { test } else { !test });
            }
            Err(_) => return None,
        }
    };
    let mut obligations = Vec::new();
    if !guards.is_empty() {
        let mut set = guards.iter().cloned().chain(bounds(&variables, &start)).collect_vec();
        set.retain(|fact| solver.proves(context, &fact.substitute(&initially)));
        loop {
            let (known, size) = ([context, &set].concat(), set.len());
            set.retain(|fact| solver.proves(&known, &fact.substitute(&next)));
            if !guards.iter().all(|guard| set.contains(guard)) {
                return None;
            }
            if set.len() == size {
                break;
            }
        }
        let set = Term::all(set);
        let fails = |at| [!set.substitute(at)];
        obligations = vec![
            Obligation::new(
                "an endless loop starts in its recurrent set",
                [context, &fails(&initially)].concat(),
            ),
            Obligation::new(
                "a round of an endless loop stays in its recurrent set",
                [context, std::slice::from_ref(&set), &fails(&next)].concat(),
            ),
        ];
    }
    Some(Endless { printed: machine.printed() - printed, obligations })
}

/// Guesses at the set: each number, and each difference, stays on one side of where it is.
fn bounds(variables: &[Term], start: &[Term]) -> Vec<Term> {
    let integers = variables
        .iter()
        .cloned()
        .zip(start.iter().cloned())
        .filter(|(variable, _)| variable.sort() == Sort::Int)
        .collect_vec();
    let parity = |n: &Term| Term::arith(Arith::Mod, n, &Term::int(2));
    let differences =
        integers.iter().take(5).array_combinations().map(|[(a, m), (b, n)]| (a - b, m - n));
    let sides = integers
        .iter()
        .cloned()
        .chain(differences)
        .flat_map(|(now, first)| [now.at_most(&first), first.at_most(&now)]);
    sides.chain(integers.iter().map(|(now, first)| parity(now).equal(&parity(first)))).collect()
}
