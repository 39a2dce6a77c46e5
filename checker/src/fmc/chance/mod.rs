//! Comparing two terms as sets of distributions, for every initial memory.
//!
//! In each case of the memory, both terms' draws are explored in full. For a proof, two ends count
//! as one only if they are the same up to normal forms and arithmetic. For a difference they count
//! as one unless a constant or the height of a stack tells them apart.

mod agreement;
mod confirm;

use std::collections::{BTreeSet, VecDeque};
use std::hash::Hash;

use itertools::Itertools;
use semeq_algebra::{Budget, HashMap, Limit};
use semeq_semantics::fmc::chance::{Distribution, Tree, remap};
use semeq_semantics::fmc::{Atom, Machine, Place, Stop, Value};

use crate::fmc::check::Search;
use crate::fmc::game::shrunk;
use crate::fmc::world::World;
use crate::report::{Doubt, Proof, Verdict, Witness};
use crate::solver::Sat;
use agreement::agreement;
use confirm::confirm;

/// A case of the inputs, with the items of the initial memory from the top down.
#[derive(Clone)]
struct Case {
    world: World,
    memory: Vec<(Place, Atom)>,
}

enum Finding {
    Agree,
    Split(Vec<Case>),
    Differ(Box<Witness>),
    Doubt(&'static str),
}

pub fn compare(search: &mut Search, budget: &Budget) -> Verdict {
    let start =
        Case { world: World::new(&search.session, &search.problem.condition), memory: Vec::new() };
    let (mut queue, mut doubt) = (VecDeque::from([start]), None);
    while let Some(case) = queue.pop_front() {
        match examine(search, case, budget) {
            Ok(Finding::Agree) => {}
            Ok(Finding::Split(cases)) => queue.extend(cases),
            Ok(Finding::Differ(witness)) => return Verdict::Different(witness),
            Ok(Finding::Doubt(reason)) => doubt = Some(reason),
            Err(limit) => {
                return Verdict::Unknown(Doubt::new(limit));
            }
        }
    }
    match doubt {
        Some(reason) => Verdict::Unknown(Doubt::new(reason)),
        None => {
            Verdict::Equivalent(Proof::by("comparing exact distributions on an unknown memory"))
        }
    }
}

fn examine(search: &mut Search, mut case: Case, budget: &Budget) -> Result<Finding, Limit> {
    let mut trees = Vec::new();
    for side in 0..2 {
        let mut start = search.session.start(side);
        case.memory
            .iter()
            .for_each(|&(place, atom)| start.memory.underlay(place, Value::Unknown(atom)));
        let tree = Tree::explore(
            start,
            &search.session.draws,
            &case.world.facts,
            search.problem.steps,
            budget,
        );
        match &tree.interruption {
            Some((Stop::Limited(limit), _)) => return Err(*limit),
            Some((Stop::Asks(question), _)) => {
                let worlds = search.cases.answer(case.world, question, side).into_iter();
                return Ok(Finding::Split(
                    worlds.map(|world| Case { world, memory: case.memory.clone() }).collect(),
                ));
            }
            Some((Stop::Empty(place), _)) => {
                let depth = case.memory.iter().filter(|(at, _)| at == place).count();
                for _ in 0..=depth / 2 {
                    case.memory.push((*place, search.cases.initial(&mut case.world, *place)));
                }
                return Ok(Finding::Split(vec![case]));
            }
            _ => trees.push(tree),
        }
    }
    let query =
        [case.world.path.clone(), vec![!agreement(search, &case.world, &trees, budget)?]].concat();
    let model = match search.cases.solver.solve(&query) {
        Sat::No => return Ok(Finding::Agree),
        Sat::Unknown => {
            return Ok(Finding::Doubt("the solver could not decide the arithmetic of a case"));
        }
        Sat::Yes(model) => shrunk(&query, model, &mut search.cases),
    };
    Ok(match confirm(search, case, &model, budget) {
        Some(witness) => Finding::Differ(Box::new(witness)),
        None => {
            Finding::Doubt("the terms leave or run different terms, but no run was seen to show it")
        }
    })
}

/// Numbers things in order of appearance.
fn number<K: Hash + Eq>(numbers: &mut HashMap<K, usize>, key: K) -> usize {
    let next = numbers.len();
    *numbers.entry(key).or_insert(next)
}

/// The distributions of `tree` over what `view` makes of its ends.
fn viewed<K: Hash + Eq>(
    tree: &Tree,
    numbers: &mut HashMap<K, usize>,
    mut view: impl FnMut(&Stop, &Machine) -> Result<K, Limit>,
    budget: &Budget,
) -> Result<BTreeSet<Distribution>, Limit> {
    let (distributions, mut classes) = (tree.distributions(budget)?, HashMap::default());
    for &state in distributions.iter().flat_map(Distribution::keys).unique() {
        budget.check()?;
        let (stop, machine) = tree.end(state).expect("a distribution is over ends");
        classes.insert(state, number(numbers, view(stop, machine)?));
    }
    Ok(distributions
        .iter()
        .map(|distribution| remap(distribution, |state| classes[&state]))
        .collect())
}
