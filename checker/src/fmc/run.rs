//! `semeq run`: one run of the machine, or all the runs that the generators allow.

use std::collections::BTreeMap;

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Limit, OutcomeKind, Source, Span};
use semeq_semantics::fmc::chance::{Distribution, Tree, remap};
use semeq_semantics::fmc::{Action, Machine, Place, Stop, Term, Variable, parse_terms};

use super::inputs::{Inputs, closed};
use super::program::{Program, by_distribution};
use super::session::{Session, placed};
use super::witness::integer;
use crate::Options;
use crate::report::{Outcome, Run, Section, Step};

/// The most states in a trace, and the most outcomes of a run that a limit cut short.
const MOST_SHOWN: usize = 1000;

pub fn run(program: &Program, options: &Options, budget: &Budget) -> Result<Run, Diagnostic> {
    let programs = std::slice::from_ref(program);
    let mut inputs = Inputs::read(&options.settings, programs)?;
    // §2.1: each cell starts with a dummy value.
    for cell in &program.cells {
        if !inputs.stacks.contains_key(cell) {
            inputs.stack(cell).push(integer(0));
        }
    }
    let at = Source::new("--at", options.at.as_deref().unwrap_or_default());
    let demand = parse_terms(&at)?;
    demand.iter().try_for_each(|term| closed(term, &at))?;
    let mut session = Session::new(programs, &inputs, &[]);
    let mut run = if by_distribution(options)? && options.seed.is_none() {
        let start = composed(&mut session, 0, &demand, &at);
        let most = options.steps.unwrap_or(u64::MAX);
        all_runs(
            &session,
            &Tree::explore(start, &session.draws, &session.facts, most, budget),
            budget,
        )
    } else {
        one_run(&mut session, &demand, &at, options, budget)
    };
    run.sections.extend(options.seed.map(|_| Section::one_of_many("series of tosses")));
    if !inputs.unused.is_empty() {
        run.sections
            .push(Section { title: "unused settings", body: inputs.unused.iter().join("\n") });
    }
    Ok(run)
}

/// The machine for a program followed by the terms of `demand`.
pub fn composed(session: &mut Session, side: usize, demand: &[Term], source: &Source) -> Machine {
    let mut term = Term::of(Action::Run(Variable::free("program")), Span::default());
    term.0.extend(demand.iter().flat_map(|later| later.0.iter().cloned()));
    let whole = session.loader.load(&term, source, |_| session.terms[side].clone());
    Machine::new(session.memory.clone(), whole)
}

fn one_run(
    session: &mut Session,
    demand: &[Term],
    at: &Source,
    options: &Options,
    budget: &Budget,
) -> Run {
    let mut later = demand.iter().map(|term| session.load(term, at)).collect_vec().into_iter();
    let (mut machine, mut table) = (session.start(0), Table::default());
    let mut random = options.seed.map(fastrand::Rng::with_seed);
    if options.trace {
        table.add(Step::default(), session, &machine);
    }
    let stop = loop {
        let allowed = options.steps.unwrap_or(u64::MAX).saturating_sub(machine.steps());
        let stop = match options.trace && table.rows.len() <= MOST_SHOWN {
            _ if allowed == 0 => break Stop::Paused,
            true => table.step(session, &mut machine, budget),
            false => machine.run(&session.facts, allowed, budget),
        };
        match (&stop, &mut random) {
            (Stop::Paused, _) => {}
            (Stop::Empty(place), Some(random)) if place.is_generator() => {
                machine.memory.underlay(*place, session.draws[random.usize(..2)].clone());
            }
            (Stop::Finished | Stop::Halted(_), _) => {
                let Some(term) = later.next() else { break stop };
                let mut next = machine.then(term);
                next.memory = machine.memory;
                machine = next;
            }
            _ => break stop,
        }
    };
    let mut run = Run {
        trace: table.steps(session),
        counts: vec![("steps", machine.steps())],
        ..Run::default()
    };
    match session.outcome(&stop, &machine) {
        Ok(outcome) => run.outcomes.push(outcome),
        Err(limit) => {
            run.limit = Some(limit);
            let here = placed(Diagnostic::new("the run had reached this"), &machine);
            run.stopped_at = here.place.is_some().then_some(here);
        }
    }
    if options.state && run.limit.is_none() {
        let term = format!("term = {}", session.rest(&machine));
        let body = session.stacks(&machine.memory).into_iter().chain([term]).join("\n");
        run.sections.push(Section { title: "state", body });
    }
    run
}

/// The states of a run, as in Example 2.2: a column for each stack, and then the term.
#[derive(Default)]
struct Table {
    rows: Vec<(Step, BTreeMap<Place, String>)>,
}

impl Table {
    const WIDEST_CELL: usize = 400;
    const MOST_ITEMS: usize = 12;

    fn step(&mut self, session: &Session, machine: &mut Machine, budget: &Budget) -> Stop {
        let (transition, position) = (machine.transition(), machine.position());
        let stop = machine.run(&session.facts, 1, budget);
        if let (Stop::Paused, Some(rule)) = (&stop, transition) {
            let line = position.map(|(source, span)| source.line(span));
            self.add(Step { rule, line, ..Step::default() }, session, machine);
        }
        stop
    }

    fn add(&mut self, step: Step, session: &Session, machine: &Machine) {
        let stacks = machine.memory.stacks().map(|(place, items)| {
            let hidden = items.len().saturating_sub(Self::MOST_ITEMS);
            let shown = items
                .range(hidden..)
                .map(|item| session.glimpse(&machine.then(item.clone()), Self::WIDEST_CELL));
            (place, format!("{} · {}", if hidden > 0 { "…" } else { "ε" }, shown.format(" · ")))
        });
        self.rows.push((
            Step { text: session.glimpse(machine, Self::WIDEST_CELL), ..step },
            stacks.collect(),
        ));
    }

    fn steps(self, session: &Session) -> Vec<Step> {
        let mut widths = BTreeMap::from([(Place::MAIN, 1)]);
        for (place, text) in self.rows.iter().flat_map(|(_, stacks)| stacks) {
            let width = widths.entry(*place).or_default();
            *width = text.chars().count().max(*width);
        }
        let name = |place| session.loader.location(place);
        let columns =
            widths.into_iter().sorted_by_key(|&(place, _)| (place == Place::MAIN, name(place)));
        let (columns, is_cut) = (columns.collect_vec(), self.rows.len() > MOST_SHOWN);
        let rows = self.rows.into_iter().take(MOST_SHOWN).map(|(step, stacks)| {
            let cells = columns.iter().map(|&(place, width)| {
                format!(
                    "{}: {:width$}",
                    name(place),
                    stacks.get(&place).map_or("ε", String::as_str)
                )
            });
            Step { text: format!("{} | {}", cells.format(" | "), step.text), ..step }
        });
        let cut = Step {
            text: format!("… only the first {MOST_SHOWN} states are shown"),
            ..Step::default()
        };
        rows.chain(is_cut.then_some(cut)).collect()
    }
}

/// The outcomes of an exploration, with their probabilities if it was complete.
pub fn all_runs(session: &Session, tree: &Tree, budget: &Budget) -> Run {
    let mut run = Run { counts: vec![("steps", tree.steps)], ..Run::default() };
    let distributions = match &tree.interruption {
        Some((Stop::Limited(limit), _)) => Err(*limit),
        _ => tree.distributions(budget),
    };
    match distributions.and_then(|distributions| weigh(session, tree, &distributions, budget)) {
        Ok((outcomes, section)) => {
            (run.outcomes, run.sections) = (outcomes, Vec::from_iter(section))
        }
        Err(limit) => {
            let ends = tree.ends().take(MOST_SHOWN);
            let outcomes = ends.filter_map(|(stop, machine)| session.outcome(stop, machine).ok());
            run.outcomes = outcomes.unique_by(order).sorted_by_key(order).collect();
            run.limit = Some(limit);
        }
    }
    run
}

/// What identifies an outcome, in an order that puts small numbers first.
fn order(outcome: &Outcome) -> (OutcomeKind, Option<(usize, String)>) {
    (outcome.kind, outcome.value.clone().map(|value| (value.len(), value)))
}

fn weigh(
    session: &Session,
    tree: &Tree,
    distributions: &[Distribution],
    budget: &Budget,
) -> Result<(Vec<Outcome>, Option<Section>), Limit> {
    let mut ends = Vec::new();
    for &state in distributions.iter().flat_map(Distribution::keys).unique() {
        budget.check()?;
        let (stop, machine) = tree.end(state).expect("a distribution is over ends");
        ends.push((session.outcome(stop, machine)?, state));
    }
    ends.sort_by_cached_key(|(outcome, _)| order(outcome));
    let (mut outcomes, mut numbers) = (Vec::new(), BTreeMap::new());
    for alike in ends.chunk_by(|a, b| order(&a.0) == order(&b.0)) {
        numbers.extend(alike.iter().map(|(_, state)| (*state, outcomes.len())));
        outcomes.push(alike[0].0.clone());
    }
    let merged =
        distributions.iter().map(|distribution| remap(distribution, |state| numbers[&state]));
    let merged = merged.sorted().dedup().collect_vec();
    if tree.draws_from(Place::ND) && !tree.draws_from(Place::RND) {
        return Ok((outcomes, None));
    }
    // Where the choices affect an outcome's probability, it has none of its own.
    for (number, outcome) in outcomes.iter_mut().enumerate() {
        let chances = merged.iter().map(|distribution| distribution.get(&number));
        outcome.probability = chances.dedup().exactly_one().ok().flatten().map(ToString::to_string);
    }
    let mut lines = merged.iter().map(|distribution| {
        let parts = distribution.iter().map(|(&number, chance)| {
            let Outcome { kind, value, .. } = &outcomes[number];
            format!("{chance}: {}", value.clone().unwrap_or_else(|| kind.to_string()))
        });
        parts.format("; ").to_string()
    });
    let section =
        (merged.len() > 1).then(|| Section { title: "distributions", body: lines.join("\n") });
    Ok((outcomes, section))
}
