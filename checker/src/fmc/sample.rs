//! Guessed inputs, for the differences that the game does not reach.

use fastrand::Rng;
use itertools::Itertools;
use semeq_algebra::{Budget, Source};
use semeq_semantics::fmc::{Location, Term, parse};

use super::check::Problem;
use super::inputs::{Inputs, free_names};
use super::replay::{Trial, replay};
use super::witness::integer;
use crate::report::Witness;

const TRIALS: usize = 600;
const STEPS: u64 = 100_000;
const DEPTH: usize = 8;

/// Booleans, and then terms that compute with nothing.
const TERMS: [&str; 10] = [
    "true",
    "false",
    "skip",
    "[1]",
    "<x>",
    "<x>.x",
    "<x>.[x.1]",
    "<x>.[x].[x]",
    "<x>.<y>.x",
    "<x>.<y>.y",
];

/// A witness among small random inputs.
pub fn search(problem: &Problem, budget: &Budget) -> Option<Witness> {
    let terms = TERMS.iter().filter_map(|text| parse(&Source::new("", *text)).ok()).collect_vec();
    let named = problem.programs.iter().flat_map(|program| program.term.locations());
    let locations = named.cloned().chain([Location::main()]).unique().collect_vec();
    let attempt = |inputs: &Inputs| {
        let trial = Trial { inputs: inputs.clone(), demand: Vec::new() };
        budget.check().ok().and_then(|()| replay(problem, trial, [false; 2], STEPS, budget))
    };
    let mut random = Rng::with_seed(0);
    for round in (0..TRIALS).take_while(|_| budget.check().is_ok()) {
        let mut item = |kinds: usize| guess(&mut random, &terms[..kinds], 2 + round as i64 / 3);
        let mut inputs = problem.inputs.clone();
        for name in
            free_names(problem.programs).filter(|name| !problem.inputs.fillings.contains_key(*name))
        {
            inputs.fill(name, item(terms.len()));
        }
        for location in &locations {
            let kinds = [0, 2, 0, terms.len()][round % 4];
            inputs.stack(location).splice(..0, (0..DEPTH).map(|_| item(kinds)));
        }
        let Some(mut witness) = attempt(&inputs) else { continue };
        for location in &locations {
            for _ in 0..DEPTH {
                let mut fewer = inputs.clone();
                fewer.stack(location).remove(0);
                let Some(smaller) = attempt(&fewer) else { break };
                (inputs, witness) = (fewer, smaller);
            }
        }
        return Some(witness);
    }
    None
}

fn guess(random: &mut Rng, terms: &[Term], largest: i64) -> Term {
    match random.choice(terms).filter(|_| random.bool()) {
        Some(term) => term.clone(),
        None => integer(random.i64(-largest / 2..=largest)),
    }
}
