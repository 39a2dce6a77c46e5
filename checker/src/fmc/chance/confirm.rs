//! Replaying a case in which two distributions seem to differ.

use itertools::Itertools;
use semeq_algebra::{Budget, HashMap, HashSet, Model};
use semeq_semantics::fmc::chance::Tree;
use semeq_semantics::fmc::{Machine, Stop, Term, Value};

use super::{Case, viewed};
use crate::fmc::check::{Problem, Search};
use crate::fmc::goal::Position;
use crate::fmc::replay::{Loaded, Trial};
use crate::fmc::run::{all_runs, composed};
use crate::fmc::witness::{FILLERS, Instantiation, Script, integer, probing};
use crate::report::Witness;

pub(super) fn confirm(
    search: &Search,
    case: Case,
    model: &Model,
    budget: &Budget,
) -> Option<Witness> {
    let script = Script::of_memory(case.memory);
    FILLERS.into_iter().find_map(|filler| {
        let trial = || {
            Instantiation::trial(
                &script,
                (&search.session, &search.problem.inputs),
                (&case.world, model),
                filler,
            )
        };
        let terms = replay(search.problem, trial(), budget).map(Some);
        terms.unwrap_or_else(|probes| {
            probes.into_iter().take(16).find_map(|probe| {
                let mut trial = Trial { demand: vec![probe], ..trial() };
                // Something for the probed term to pop.
                let named =
                    search.problem.programs.iter().flat_map(|program| program.term.locations());
                for location in
                    named.unique().filter(|location| !matches!(location.name(), "rnd" | "nd"))
                {
                    trial
                        .inputs
                        .stack(location)
                        .splice(..0, (1..=3).map(|n| integer(filler.first + 10 * n)));
                }
                replay(search.problem, trial, budget).ok()
            })
        })
    })
}

/// The witness if the distributions are seen to differ, and else a probe for each term that is left.
fn replay(problem: &Problem, trial: Trial, budget: &Budget) -> Result<Witness, Vec<Term>> {
    let mut loaded = Loaded::new(problem, trial).ok_or_else(Vec::new)?;
    let trees = [0, 1].map(|side| {
        let start = composed(&mut loaded.session, side, &loaded.demand, &loaded.at);
        Tree::explore(start, &loaded.session.draws, &loaded.session.facts, problem.steps, budget)
    });
    let ends = || trees.iter().flat_map(Tree::ends);
    if trees.iter().any(|tree| tree.interruption.is_some())
        || ends().any(|(stop, _)| matches!(stop, Stop::Empty(_) | Stop::Excluded))
    {
        return Err(Vec::new());
    }
    let results = ends().filter(|(stop, _)| matches!(stop, Stop::Finished | Stop::Halted(_)));
    let terms =
        results.flat_map(|(_, machine)| items(machine)).filter(|(_, item)| item.sort().is_none());
    let hidden: HashSet<Position> = terms.map(|(position, _)| position).collect();
    let view = |stop: &Stop, machine: &Machine| {
        let shown =
            items(machine).map(|(at, item)| (at, item.formula().filter(|_| !hidden.contains(&at))));
        Ok(match stop {
            Stop::Finished => Some((None, shown.collect_vec())),
            Stop::Halted(constant) => Some((constant.formula(), shown.collect_vec())),
            _ => None,
        })
    };
    let mut numbers = HashMap::default();
    let [Ok(left), Ok(right)] =
        trees.each_ref().map(|tree| viewed(tree, &mut numbers, view, budget))
    else {
        return Err(Vec::new());
    };
    if right.is_subset(&left) && (problem.refines || left.is_subset(&right)) {
        let probe =
            |(place, depth)| probing(loaded.session.loader.location(place), depth, Term::default());
        return Err(hidden.into_iter().sorted().map(probe).collect());
    }
    let mut sides = trees.each_ref().map(|tree| all_runs(&loaded.session, tree, budget).outcomes);
    for side in 0..2 {
        let shared: HashSet<_> =
            sides[1 - side].iter().map(|outcome| outcome.value.clone()).collect();
        sides[side].sort_by_key(|outcome| shared.contains(&outcome.value));
    }
    let difference = "their outcomes or the probabilities of them differ";
    Ok(Witness {
        sides,
        ..loaded.witness(loaded.demand.len(), difference, &["--compare", "distribution"])
    })
}

fn items(machine: &Machine) -> impl Iterator<Item = (Position, &Value)> {
    machine.memory.stacks().flat_map(|(place, items)| {
        items.iter().rev().enumerate().map(move |(depth, item)| ((place, depth), item))
    })
}
