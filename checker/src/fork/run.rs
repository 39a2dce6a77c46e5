//! `run` and `graph`.

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Limit, OutcomeKind, Term};
use semeq_semantics::fork::{Checked, Schedule, Setup, Value, Walk};
use semeq_semantics::syntax::missing_setting;
use std::fmt::Write;

use super::compiled::{Compiled, Exploration, assumption, set_values, setup};
use super::show::grace;
use crate::report::{Answer, Run, Section, dot_label};
use crate::{Comparison, Engine, Options};

/// The most outcomes that are shown of a run that did not end, which may have found millions.
const MOST_OF_A_PART: usize = 10_000;
/// The most steps in all the schedules of a complete run.
const MOST_STEPS_SHOWN: usize = 100_000;
/// The steps after which a run with no outcome yet is handed to the solver, as it may have none.
const STEPS_BEFORE_PROOF: u64 = 1 << 23;

pub fn run(checked: &Checked, options: &Options, budget: &Budget) -> Result<Run, Diagnostic> {
    let (setup, inputs) = (setup(options)?, inputs(checked, options, budget)?);
    if setup.keeps_topology && options.engine == Engine::Axioms {
        return Err(Diagnostic::new("the axioms do not record who forked whom")
            .hint("leave out `--engine axioms` to see the tree of forks"));
    }
    let observing = |observed| match Compiled::observing(checked, observed, budget) {
        Ok(program) => without_cut_values(by_engine(&program, &inputs, setup, options, budget)),
        Err(limit) => Run { limit: Some(limit), ..Run::default() },
    };
    let mut run = observing(checked.observed().to_vec());
    if options.state {
        let locals = checked.program().main.locals.iter().map(|name| name.text.clone());
        let locals = locals.sorted().dedup().collect_vec();
        let wider = (locals != checked.observed()).then(|| observing(locals));
        run.sections.push(final_states(wider.as_ref().unwrap_or(&run)));
    }
    Ok(run)
}

/// A tree that is too large to write is no outcome to report, as its text could be another's.
fn without_cut_values(mut run: Run) -> Run {
    let count = run.outcomes.len();
    run.outcomes.retain(|it| !it.value.as_ref().is_some_and(|text| text.contains(Term::ELISION)));
    run.limit = run.limit.or((run.outcomes.len() < count).then_some(Limit::ResultSize));
    run
}

fn by_engine(
    program: &Compiled,
    inputs: &[Value],
    setup: Setup,
    options: &Options,
    budget: &Budget,
) -> Run {
    let most_steps = options.steps.unwrap_or(u64::MAX);
    let Some(seed) = options.seed else {
        let trace =
            if options.trace { program.trace(inputs, &budget.fraction(0.5)) } else { Vec::new() };
        let run = match options.engine {
            Engine::Explorer => explore(program, inputs.to_vec(), setup, most_steps, budget),
            Engine::Axioms => program.denotation(inputs, most_steps, budget),
        };
        return Run { trace, ..run };
    };
    let mut run = if options.trace || options.engine == Engine::Axioms {
        program.derivation(inputs, seed, most_steps, budget)
    } else {
        walk(program, Walk::new(&program.code, inputs.to_vec(), setup, seed, most_steps, budget))
    };
    run.trace.retain(|_| options.trace);
    run.sections.push(Section::one_of_many("schedule"));
    run
}

/// The final stores of a run that observes all of main's locals: all that (en) leaves.
fn final_states(run: &Run) -> Section {
    let stores = run.outcomes.iter().filter_map(|outcome| outcome.value.clone()).dedup();
    let more = run.limit.map(|limit| format!("(there may be more: {limit})"));
    Section { title: "state", body: stores.chain(more).join("\n") }
}

/// The value of every input. They must meet the `assume` lines.
fn inputs(checked: &Checked, options: &Options, budget: &Budget) -> Result<Vec<Value>, Diagnostic> {
    let (source, declared) = (checked.source(), checked.program().inputs.iter().collect_vec());
    let values = set_values(&declared, &options.settings, budget)?.into_iter().zip(declared);
    let inputs: Vec<Value> = values
        .map(|(value, input)| {
            value
                .map(Value::from)
                .ok_or_else(|| missing_setting(source, input.name.span, &input.name.text))
        })
        .try_collect()?;
    if assumption(checked, &inputs, budget).is_ok_and(|holds| holds.as_bool() == Some(false)) {
        let lines = checked.program().assumptions.iter().map(|line| line.span);
        let span = lines.reduce(|first, last| first.to(last)).unwrap_or_default();
        return Err(Diagnostic::new("the inputs do not meet the assumptions").at(source, span));
    }
    Ok(inputs)
}

fn explore(
    program: &Compiled,
    inputs: Vec<Value>,
    setup: Setup,
    most_steps: u64,
    budget: &Budget,
) -> Run {
    let mut exploration = Exploration::new(program, inputs, setup, budget);
    if most_steps > STEPS_BEFORE_PROOF {
        exploration.advance(budget, STEPS_BEFORE_PROOF);
        exploration.try_proof(&budget.fraction(0.1));
    }
    exploration.advance(budget, most_steps);
    let Exploration { limit, ref search, .. } = exploration;
    let stopped_at = limit.and(search.latest()).map(|span| {
        Diagnostic::new("the search had reached this statement").at(program.checked.source(), span)
    });
    let mut counts = vec![("states", search.states()), ("transitions", search.transitions())];
    let most = if limit.is_some() { MOST_OF_A_PART } else { usize::MAX };
    let shown = (exploration.endings().enumerate())
        .filter(|(count, (ending, _))| *count < most || ending.kind() != OutcomeKind::Final)
        .map(|(_, (ending, index))| (ending.clone(), index));
    let shown = shown.sorted_by(|a, b| a.0.order(&b.0)).collect_vec();
    if shown.len() < search.found().len() {
        counts.push(("outcomes_found", search.found().len() as u64));
    }
    let culprit = |index: Option<usize>| index.and_then(|index| search.found()[index].culprit);
    let mut outcomes =
        shown.iter().map(|(ending, index)| program.outcome(ending, culprit(*index))).collect_vec();

    // What goes wrong is last in the order, and the first to deserve a schedule.
    let (budget, mut room) = (grace(budget), limit.map_or(MOST_STEPS_SHOWN, |_| Schedule::LONGEST));
    let finals = outcomes.partition_point(|outcome| outcome.kind == OutcomeKind::Final);
    for position in (finals..outcomes.len()).chain(0..finals) {
        let Some(index) = shown[position].1.filter(|_| room > 0 && budget.check().is_ok()) else {
            continue;
        };
        if let Ok(schedule) = exploration.search.schedule(index, &budget) {
            room = room.saturating_sub(schedule.turns.len());
            program.attach(&schedule, &mut outcomes[position]);
        }
    }
    Run { outcomes, limit, stopped_at, counts, ..Run::default() }
}

fn walk(program: &Compiled, walk: Walk) -> Run {
    let mut outcome = walk.ending.as_ref().ok().map(|(ending, at)| program.outcome(ending, *at));
    outcome.iter_mut().for_each(|outcome| program.attach(&walk.schedule, outcome));
    Run {
        outcomes: outcome.into_iter().collect(),
        limit: walk.ending.err(),
        counts: vec![("steps", walk.steps)],
        ..Run::default()
    }
}

/// The tree of forks of each final outcome, as DOT.
pub fn graph(checked: &Checked, options: &Options, budget: &Budget) -> Result<Answer, Diagnostic> {
    let options = Options { comparison: Some(Comparison::Topology), ..options.clone() };
    let Run { outcomes, limit, .. } = run(checked, &options, budget)?;
    let mut text = String::from("digraph forks {\n");
    for (index, outcome) in outcomes.iter().enumerate() {
        let label = dot_label(outcome.value.as_deref().unwrap_or(&outcome.kind.to_string()));
        let Some(topology) = &outcome.topology else {
            let _ = writeln!(text, "  o{index} [shape=plaintext, label={label}];");
            continue;
        };
        let _ = writeln!(text, "  subgraph cluster_{index} {{\n    label={label};");
        for (number, process) in topology.processes.iter().enumerate() {
            let _ = writeln!(text, "    o{index}p{number} [label={}];", dot_label(&process.label));
        }
        for fork in &topology.channels {
            let _ = writeln!(text, "    o{index}p{} -> o{index}p{};", fork.from, fork.to);
        }
        text.push_str("  }\n");
    }
    Ok(Answer { text: text + "}\n", trace: Vec::new(), limit })
}
