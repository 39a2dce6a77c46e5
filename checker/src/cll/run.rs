//! `semeq run`.

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Model};
use semeq_semantics::cll::{Cost, Ending, History, Meter, Program, Scheduler, Term};
use semeq_semantics::syntax::{missing_setting, settings_for};

use super::denotation::{Denotation, Givens, Instance, steps};
use crate::Options;
use crate::inputs::BROKEN_ASSUMPTION;
use crate::report::{Outcome, Run, Section, Step};

/// How many rules `--trace` lists.
const TRACED: usize = 10_000;
/// How many outcomes `--trace` gives a schedule for.
const SCHEDULED: usize = 100;

pub fn run(program: &Program, options: &Options, budget: &Budget) -> Result<Run, Diagnostic> {
    let main = program.main()?;
    let instance = Instance::new(program, &givens(program, options)?, &Model::default(), options);
    match instance.admit(options.steps, budget).map(|admission| admission.broken) {
        Ok(None) => {}
        Ok(Some(span)) => {
            return Err(Diagnostic::new(BROKEN_ASSUMPTION).at(&program.source, span));
        }
        Err(limit) => return Ok(Run { limit: Some(limit), ..Run::default() }),
    }
    let (denotation, trace) = match options.seed {
        Some(seed) => follow(&instance, main, (seed, options.steps), options.trace, budget),
        None if options.trace => {
            // A run has a rule for every few steps, so this many fill the trace.
            let most = options.steps.unwrap_or(u64::MAX).min(20 * TRACED as u64);
            let (_, trace) = follow(&instance, main, (0, Some(most)), true, &budget.fraction(0.25));
            (instance.denote(main, options.steps, budget), trace)
        }
        None => (instance.denote(main, options.steps, budget), Vec::new()),
    };
    let mut run = Run { trace, ..report(program, &denotation, options) };
    run.sections.extend(options.seed.map(|_| Section::one_of_many("schedule")));
    Ok(run)
}

fn givens(program: &Program, options: &Options) -> Result<Givens, Diagnostic> {
    let names: Vec<&str> = program.inputs.iter().map(|input| &*input.name).collect();
    let settings = program.inputs.iter().zip(settings_for(&names, &options.settings)?);
    settings
        .map(|(input, text)| {
            let text =
                text.ok_or_else(|| missing_setting(&program.source, input.span, &input.name))?;
            Ok((input.name.clone(), input.read(text)?))
        })
        .collect()
}

/// The outcome of one schedule, and its trace if that is wanted.
pub fn follow(
    instance: &Instance,
    main: &Term,
    (seed, most_steps): (u64, Option<u64>),
    is_traced: bool,
    budget: &Budget,
) -> (Denotation, Vec<Step>) {
    let (meter, lines) = (Meter::new(budget, most_steps), if is_traced { TRACED } else { 0 });
    let mut scheduler = Scheduler::new(instance.program, &instance.inputs, meter, seed, lines);
    let run = scheduler.run(main);
    let (limit, mut cost) = (run.as_ref().err().copied(), None);
    let ending = run.ok().map(|result| {
        cost = result.as_ref().ok().map(|(_, cost)| *cost);
        Ending { result: result.map(|(value, _)| value), history: History::default() }
    });
    let mut denotation = instance.observe(ending.as_slice(), &scheduler.meter, budget);
    // A run that ends needed only the reactions that it found.
    if !denotation.values.is_empty() || !denotation.failures.is_empty() {
        denotation.limit = None;
    }
    (
        Denotation { cost, limit: limit.or(denotation.limit), ..denotation },
        steps(scheduler.into_trace()),
    )
}

fn report(program: &Program, denotation: &Denotation, options: &Options) -> Run {
    let outcomes = denotation.outcomes(program).enumerate().map(|(number, (outcome, history))| {
        let is_scheduled = options.trace && number < SCHEDULED;
        Outcome {
            schedule: if is_scheduled { steps(history.lines(program)) } else { Vec::new() },
            ..outcome
        }
    });
    let counts = match denotation.cost {
        Some(Cost { work, span }) if !denotation.values.is_empty() => {
            vec![("work", work), ("span", span)]
        }
        _ if denotation.states > 0 => vec![("states", denotation.states)],
        _ => vec![("steps", denotation.steps)],
    };
    let deadlocks = denotation.failures.iter().filter_map(|(failure, _)| failure.leftover(program));
    let others = deadlocks.unique().skip(1).map(|leftover| leftover + "\n").join("");
    let sections =
        (!others.is_empty()).then_some(Section { title: "other deadlocks", body: others });
    Run {
        outcomes: outcomes.collect(),
        limit: denotation.limit,
        stopped_at: (denotation.has_cut_proof && denotation.limit.is_some())
            .then(|| Diagnostic::new(cut_proof())),
        trace: Vec::new(),
        counts,
        sections: sections.into_iter().collect(),
        warnings: Vec::new(),
    }
}

/// What happened when a proof search was cut short.
pub fn cut_proof() -> String {
    format!(
        "the search for a reaction's arguments went through more than {} unrestricted functions",
        Meter::DEEPEST_PROOF
    )
}
