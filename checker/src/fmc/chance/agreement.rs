//! The formula under which two explored terms have the same distributions.

use std::cell::RefCell;
use std::collections::BTreeSet;

use itertools::Itertools;
use num_bigint::BigInt;
use num_integer::Integer;
use semeq_algebra::{Budget, HashMap, Limit};
use semeq_semantics::fmc::chance::{Distribution, Tree};
use semeq_semantics::fmc::reduce::{Reader, normalise};
use semeq_semantics::fmc::{Action, Formula, Machine, Place, Stop, Value, Variable};

use super::{number, viewed};
use crate::fmc::check::Search;
use crate::fmc::program::computes;
use crate::fmc::world::World;

const LONGEST_TERM: u64 = 100_000;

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
pub fn agreement(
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
    let leaves = RefCell::new(HashMap::default());
    let spell = &|leaf: &Value| {
        let number = number(&mut leaves.borrow_mut(), leaf.clone());
        Action::Run(Variable::free(&format!("?{number}")))
    };
    let reader = Reader { loader: &search.session.loader, spell, most: LONGEST_TERM, budget };
    let mut numbers = HashMap::default();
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
