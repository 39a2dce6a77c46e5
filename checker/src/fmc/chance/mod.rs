//! Comparing two terms as sets of distributions, for every initial memory.
//!
//! In each case of the memory, both terms' draws are explored in full. For a proof, two ends count
//! as one only if they are the same up to normal forms and arithmetic. For a difference they count
//! as one unless a constant or the height of a stack tells them apart.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap, HashSet, VecDeque};
use std::hash::Hash;

use itertools::Itertools;
use num_bigint::BigInt;
use num_integer::Integer;
use semeq_algebra::{Budget, Limit, Model};
use semeq_semantics::fmc::chance::{Distribution, Tree, remap};
use semeq_semantics::fmc::reduce::{Reader, normalise};
use semeq_semantics::fmc::{
    Action, Atom, Fault, Formula, Machine, Place, Stop, Term, Value, Variable,
};

use super::check::{Problem, Search};
use super::fit::Position;
use super::game::shrunk;
use super::program::computes;
use super::replay::{Loaded, Trial};
use super::run::{all_runs, composed};
use super::witness::{Cast, FIRST_NUMBERS, Script, integer, probing};
use super::world::{CONTESTED, World};
use crate::report::{Doubt, Proof, Verdict, Witness};
use crate::solver::Sat;

const LONGEST_TERM: u64 = 100_000;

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
    let (mut queue, mut agreed, mut doubt) = (VecDeque::from([start.clone()]), 0, None);
    while let Some(case) = queue.pop_front() {
        match examine(search, case, budget) {
            Ok(Finding::Agree) => agreed += 1,
            Ok(Finding::Split(cases)) => queue.extend(cases),
            Ok(Finding::Differ(witness)) => return Verdict::Different(witness),
            Ok(Finding::Doubt(reason)) => doubt = Some(reason),
            Err(limit) => {
                return Verdict::Unknown(Doubt { reason: limit.to_string(), ..Doubt::default() });
            }
        }
        if queue.is_empty() && search.cases.needs.contest() {
            queue.push_back(start.clone());
        }
    }
    match doubt.or((agreed == 0).then_some("no memory fits both terms")) {
        Some(reason) => Verdict::Unknown(Doubt { reason: reason.into(), ..Doubt::default() }),
        None => Verdict::Equivalent(Proof {
            method: "comparing exact distributions on an unknown memory".into(),
            ..Proof::default()
        }),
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
            Some((Stop::Asks(question), machine)) => {
                let worlds = search.cases.answer(case.world, question, machine).into_iter();
                return Ok(Finding::Split(
                    worlds.map(|world| Case { world, memory: case.memory.clone() }).collect(),
                ));
            }
            Some((Stop::Empty(place), _)) => {
                let depth = case.memory.iter().filter(|(at, _)| at == place).count();
                for depth in depth..=depth + depth / 2 {
                    case.memory
                        .push((*place, search.cases.initial(&mut case.world, (*place, depth))));
                }
                return Ok(Finding::Split(vec![case]));
            }
            _ => trees.push(tree),
        }
    }
    for (stop, machine) in trees.iter().flat_map(Tree::ends) {
        let Stop::Stuck(fault) = stop else { continue };
        if !search.cases.admits(&mut case.world, fault, machine) {
            return Ok(Finding::Split(Vec::new()));
        }
    }
    let query =
        [case.world.path.clone(), vec![!agreement(search, &case.world, &trees, budget)?]].concat();
    let model = match search.cases.solver.solve(&query) {
        Sat::No => return Ok(Finding::Agree),
        Sat::Unknown => {
            return Ok(Finding::Doubt("the solver could not decide the arithmetic of a case"));
        }
        Sat::Yes(_) if case.world.is_contested => return Ok(Finding::Doubt(CONTESTED)),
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
    let (distributions, mut classes) = (tree.distributions(budget)?, HashMap::new());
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

/// An end: a text with a hole for each constant, and the constants.
type End = (String, Vec<Formula>);

fn describe(stop: &Stop, machine: &Machine, reader: &Reader, world: &World) -> Result<End, Limit> {
    let is_call = matches!(stop, Stop::Calls(_));
    let (mut text, mut constants) = (String::new(), Vec::new());
    let result = match stop {
        Stop::Finished => None,
        Stop::Halted(constant) => Some((None, constant)),
        Stop::Calls(_) => {
            text = reader.rest(machine)?.canonical();
            None
        }
        _ => return Ok(("⊥".into(), constants)),
    };
    let stacks = machine.memory.stacks();
    for (place, item) in result
        .into_iter()
        .chain(stacks.flat_map(|(place, items)| items.iter().map(move |item| (Some(place), item))))
    {
        let item = world.facts.resolve(item);
        let written = match item.formula().filter(|_| !(is_call && matches!(item, Value::Draw(..))))
        {
            Some(formula) => {
                constants.push(if formula.size() < 200 {
                    formula.simplified()
                } else {
                    formula.clone()
                });
                format!("#{:?}", formula.sort())
            }
            None => {
                // Reduction can turn an operand into a constant, and so unstick a primitive.
                let term = reader.value(item)?;
                let normal = (!is_call && !computes(&term))
                    .then(|| normalise(&term, LONGEST_TERM, reader.budget));
                normal.and_then(Result::ok).unwrap_or(term).canonical()
            }
        };
        text += &format!(" | {place:?} {written}");
    }
    Ok((text, constants))
}

/// A formula that implies that the two trees have the same distributions.
fn agreement(
    search: &Search,
    world: &World,
    trees: &[Tree],
    budget: &Budget,
) -> Result<Formula, Limit> {
    let calls = trees.iter().flat_map(Tree::ends).any(|(stop, _)| matches!(stop, Stop::Calls(_)));
    // How far into the stream of choices an unknown term starts would then depend on the coins.
    if calls && trees.iter().any(|tree| tree.draws_from(Place::RND) && tree.draws_from(Place::ND)) {
        return Ok(Formula::bool(false));
    }
    let leaves = RefCell::new(HashMap::new());
    let spell = &|leaf: &Value| {
        let number = number(&mut leaves.borrow_mut(), leaf.clone());
        Action::Run(Variable::free(&format!("?{number}")))
    };
    let reader = Reader { loader: &search.session.loader, spell, most: LONGEST_TERM, budget };
    let mut numbers = HashMap::new();
    let mut side = |tree| {
        viewed(tree, &mut numbers, |stop, machine| describe(stop, machine, &reader, world), budget)
    };
    let (left, right) = (side(&trees[0])?, side(&trees[1])?);
    let ends =
        numbers.into_iter().sorted_by_key(|(_, number)| *number).map(|(end, _)| end).collect_vec();
    let is_symbolic =
        ends.iter().flat_map(|(_, constants)| constants).any(|constant| !constant.is_value());
    let within = |some: &BTreeSet<Distribution>, all: &BTreeSet<Distribution>| {
        let each = some.difference(all).map(|one| {
            let others = all.iter().filter(|_| is_symbolic);
            others
                .map(|other| equal(one, other, &ends, budget))
                .process_results(|cases| Formula::any(cases))
        });
        each.process_results(|cases| Formula::all(cases))
    };
    let converse =
        if search.problem.refines { Formula::bool(true) } else { within(&left, &right)? };
    Ok(within(&right, &left)?.and(&converse))
}

/// The formula that each end of `a` is as likely in `b`, counting the ends that equal it.
fn equal(
    a: &Distribution,
    b: &Distribution,
    ends: &[End],
    budget: &Budget,
) -> Result<Formula, Limit> {
    let scale = a
        .values()
        .chain(b.values())
        .fold(BigInt::from(1), |scale, chance| scale.lcm(chance.denom()));
    let weight = |distribution: &Distribution, (text, constants): &End| {
        let alike = distribution.iter().filter(|(other, _)| ends[**other].0 == *text);
        alike.fold(Formula::int(0), |sum, (&other, chance)| {
            let same = Formula::all(constants.iter().zip(&ends[other].1).map(|(a, b)| a.equal(b)));
            &sum + &same.ite(&Formula::int((chance * &scale).to_integer()), &Formula::int(0))
        })
    };
    let each = a
        .keys()
        .map(|&end| budget.check().map(|()| weight(a, &ends[end]).equal(&weight(b, &ends[end]))));
    each.process_results(|equations| Formula::all(equations))
}

fn confirm(search: &Search, case: Case, model: &Model, budget: &Budget) -> Option<Witness> {
    let script = Script::of_memory(case.memory);
    FIRST_NUMBERS.into_iter().find_map(|first| {
        let trial = || {
            Cast::trial(
                &script,
                (&search.session, &search.problem.inputs),
                (&case.world, model),
                first,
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
                        .splice(..0, (1..=3).map(|n| integer(first + 10 * n)));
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
    // A probe runs its term on a guess, and on whatever else the program has left.
    let is_unfit = |stop: &Stop| match stop {
        Stop::Stuck(Fault::Operand { .. }) => !loaded.demand.is_empty(),
        _ => matches!(stop, Stop::Empty(_)),
    };
    if trees.iter().any(|tree| tree.interruption.is_some())
        || ends().any(|(stop, _)| is_unfit(stop))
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
    let mut numbers = HashMap::new();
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
