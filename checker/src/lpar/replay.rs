//! Concrete runs of both programs, which alone can show a difference.

use std::collections::BTreeMap;

use itertools::Itertools;
use semeq_algebra::{Budget, HashMap, Limit, Sort, Source, Span, Symbol, Table, Term};
use semeq_semantics::lpar::{Ending, Expr, Head, Input, Machine, Type, spell};

use super::judge::{Behaviours, Judge, Stray};
use super::observe::{Observer, Probe, Token, Tokens, unknown_argument};
use super::pair::Pair;
use super::run::Show;
use crate::report::{Check, Outcome, Verdict, Witness, mark_difference};

/// The rows of each unknown.
pub type Tables<'a> = dyn FnMut(&Symbol) -> Table + 'a;

/// The most normal forms that a witness shows for one program.
const MOST_SHOWN: usize = 16;

/// The constant that `unknown` stands for, as text and as `--set` would read that text.
fn instance(unknown: &Expr, input: Input, tables: &mut Tables) -> Option<(String, Expr)> {
    let text =
        if *unknown.head() == Head::Undefined { "_|_".into() } else { spell(unknown, tables)? };
    let value = input.read(&Source::new(input.name, text.as_str())).ok()?;
    Some((text, value))
}

/// The verdict `different`, if the programs do differ when the unknowns are as `tables` says.
pub fn replay(
    pair: &Pair,
    tables: &mut Tables,
    steps: Option<u64>,
    budget: &Budget,
) -> Result<Option<Check>, Limit> {
    let (mut inputs, mut values) = (Vec::new(), Vec::new());
    for joint in &pair.inputs {
        let constant = joint.value.as_ref().and_then(|value| match joint.text {
            Some(text) => Some((text.text().to_owned(), value.clone())),
            None => instance(value, joint.input, tables),
        });
        let Some((text, value)) = constant else { return Ok(None) };
        inputs.push((joint.input.name.to_owned(), text));
        values.push(value);
    }
    let machine = &mut Machine::new(budget, steps, None);
    if !pair.assumed(&values, machine)? {
        return Ok(None);
    }
    let endings = pair.endings(&values, machine)?;
    let (behaviours, demand) = observe(pair, &endings, tables, machine)?;
    let mut judge = Judge::new(pair);
    let Some(stray) = judge.stray(&behaviours, budget)? else { return Ok(None) };
    let which = ["first", "second"][stray.side];
    let difference = match (stray.has_result, pair.options.all) {
        (false, false) => "the results differ".to_owned(),
        (false, true) => format!("only the {which} program has this normal form"),
        _ if !judge.graphs_are_isomorphic(budget)? => "the graphs are not isomorphic".to_owned(),
        (true, false) => "no isomorphism of the graphs keeps the messages".to_owned(),
        (true, true) => {
            format!("only the {which} program reaches this normal form with these messages")
        }
    };
    let flags = Vec::from_iter(pair.options.all.then(|| "--all".to_owned()));
    let side = |side| outcomes(pair, side, &endings[side], stray, budget);
    let mut sides = [side(0)?, side(1)?];
    mark_difference(&mut sides, stray.side);
    let witness = Witness { inputs, demand, difference, sides, flags: [flags.clone(), flags] };
    let summary =
        stray.has_result.then(|| "same value on this input, different topology".to_owned());
    Ok(Some(Check { summary, ..Verdict::Different(witness.into()).into() }))
}

/// What the programs show, and the arguments that their functions were given.
fn observe(
    pair: &Pair,
    endings: &[Vec<Ending>; 2],
    tables: &mut Tables,
    machine: &mut Machine,
) -> Result<(Behaviours, Option<String>), Limit> {
    let mut look = |side: usize, probe: &mut dyn FnMut(usize, &Type) -> Probe| {
        let (program, with_messages) = (&pair.programs[side], pair.compares_topology());
        Observer { program, with_messages, probe, standing: None }.observe(&endings[side], machine)
    };
    let (mut behaviours, mut texts) = (Behaviours::default(), BTreeMap::new());
    for (side, behaviour) in behaviours.iter_mut().enumerate() {
        *behaviour = look(side, &mut |depth, sort| {
            let input = Input { name: "argument", sort, span: Span::default() };
            let argument =
                unknown_argument(depth, sort).and_then(|it| instance(&it, input, tables));
            argument.map_or(Probe::Ignore, |(text, value)| {
                texts.insert((depth, sort.to_string()), text);
                Probe::Apply(value)
            })
        })?;
    }
    // A polymorphic function and its instance are given different arguments, which shows nothing.
    if part_at_domains(&behaviours) {
        let ignore = &mut |_, _: &_| Probe::Ignore;
        return Ok(([look(0, ignore)?, look(1, ignore)?], None));
    }
    let demand = (!texts.is_empty())
        .then(|| format!("functions applied to {}", texts.values().join(", then ")));
    Ok((behaviours, demand))
}

/// Whether some values of the two programs first differ in the domain of a function.
fn part_at_domains(behaviours: &Behaviours) -> bool {
    let has_function = |tokens: &&Tokens| tokens.iter().any(|it| matches!(it, Token::Function(_)));
    let [left, right] = behaviours.each_ref().map(|side| {
        let values = side.iter().flat_map(|it| it.edges.values().chain([&it.result]));
        values.filter(has_function).unique().collect_vec()
    });
    left.iter().cartesian_product(&right).any(|(a, b)| {
        let first = a.iter().zip(*b).find(|(a, b)| a != b);
        matches!(first, Some((Token::Function(_), Token::Function(_))))
    })
}

fn outcomes(
    pair: &Pair,
    side: usize,
    endings: &[Ending],
    stray: Stray,
    budget: &Budget,
) -> Result<Vec<Outcome>, Limit> {
    let show = Show { program: &pair.programs[side], budget };
    let first = endings.get(stray.index).filter(|_| side == stray.side);
    let shown = first.into_iter().chain(endings).unique_by(|it| &it.network).take(MOST_SHOWN);
    let outcome = |ending: &Ending| {
        let topology = stray.has_result.then(|| show.topology(ending)).transpose()?;
        Ok(Outcome {
            topology,
            schedule: show.schedule(&ending.history)?,
            ..show.outcome(&ending.network)?
        })
    };
    shown.map(outcome).collect()
}

/// Looks for a difference on random inputs, small ones first.
pub fn sample(pair: &Pair, budget: &Budget) -> Option<Check> {
    const SAMPLES: i64 = 300;
    const STEPS: u64 = 200_000;
    let mut random = fastrand::Rng::with_seed(0);
    let steps = Some(pair.options.steps.unwrap_or(STEPS));
    (0..SAMPLES).take_while(|_| budget.check().is_ok()).find_map(|round| {
        let (reach, mut drawn) = (2 + round * round / 80, HashMap::default());
        let mut draw = |sort| match sort {
            Sort::Bool => Term::bool(random.bool()),
            _ => {
                let reach = if random.bool() { reach } else { reach.min(6) };
                Term::int(random.i64(-reach / 2..=reach))
            }
        };
        let mut tables = |symbol: &Symbol| {
            let rows = if symbol.parameters().is_empty() { 1 } else { 8 };
            let row = |_| {
                (
                    symbol.parameters().iter().map(|&sort| draw(sort)).collect(),
                    draw(symbol.result()),
                )
            };
            Table::clone(
                drawn.entry(symbol.clone()).or_insert_with(|| (0..rows).map(row).collect()),
            )
        };
        replay(pair, &mut tables, steps, budget).ok()?
    })
}
