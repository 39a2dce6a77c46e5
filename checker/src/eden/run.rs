//! `semeq run` and `semeq graph`.

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Source, abridged};
use semeq_semantics::eden::machine::{Config, Speculation};
use semeq_semantics::eden::{Binding, parse};
use semeq_semantics::syntax::missing_setting;

use super::axioms::Rewriting;
use super::demand::{Moment, Probe};
use super::drive::LONGEST_TRACE;
use super::evaluator::{Evaluator, Halt, show};
use super::inputs::Problem;
use super::observe::{Observer, with_arguments};
use crate::report::{Run, Section, Step};
use crate::{Demand, Engine, Options, Semantics};

/// How much of an unfinished result is shown.
const SHOWN: usize = 1000;

pub fn run(source: &Source, options: &Options, budget: &Budget) -> Result<Run, Diagnostic> {
    let problem = Problem::new(vec![parse(source)?], &options.settings, budget)?;
    let mut probe = Probe::parse(options.at.as_deref().unwrap_or_default())?;
    probe.moment.get_or_insert(if options.demand == Demand::Whnf {
        Moment::Whnf
    } else {
        Moment::Printed
    });
    let code =
        with_arguments(problem.code(0, &problem.bindings)?, probe.arguments().map(String::as_str))?;
    if let Some((input, _)) = problem
        .inputs
        .iter()
        .zip(&problem.bindings)
        .find(|(_, binding)| matches!(binding, Binding::Unknown(_)))
    {
        return Err(missing_setting(source, input.name.span, &input.name.text));
    }
    match problem.broken_assumption(&problem.bindings, budget, options.steps) {
        Ok(broken) => broken.map_or(Ok(()), Err)?,
        Err(limit) => return Ok(Run { limit: Some(limit), ..Run::default() }),
    }

    let config = config(options)?;
    if options.engine == Engine::Axioms {
        let mut rewriting = match Rewriting::new(&code, config.speculation, options, budget)? {
            Ok(rewriting) => rewriting,
            Err(limit) => return Ok(Run { limit: Some(limit), ..Run::default() }),
        };
        let run = observe(&mut rewriting, &probe)?;
        let state = options.state.then(|| rewriting.state());
        return Ok(complete(run, rewriting.steps(), rewriting.trace(), state, budget));
    }
    let mut observer = Observer::new(&code, config, budget, options.steps);
    observer.meter.trace = options.trace.then(Vec::new);
    let run = observe(&mut observer, &probe)?;
    let trace = observer.meter.trace.take().unwrap_or_default();
    let state = options.state.then(|| observer.machine.state());
    Ok(complete(run, observer.machine.steps(), trace, state, budget))
}

fn observe(evaluator: &mut impl Evaluator, probe: &Probe) -> Result<Run, Diagnostic> {
    let ended = evaluator.probe(probe);
    let mut run = Run { counts: evaluator.counts().listed(), ..Run::default() };
    match &ended {
        Err(Halt::Misfit(whnf)) => {
            let message = format!("`--at` asks for a part that `{}` does not have", show(whnf));
            return Err(Diagnostic::new(message));
        }
        Err(Halt::Limit(limit)) => {
            (run.limit, run.stopped_at) =
                (Some(*limit), evaluator.here("the run had reached this"));
            let text = evaluator.text();
            if text.len() > 1 {
                run.sections.push(Section { title: "so far", body: abridged(text, SHOWN) });
            }
        }
        _ => run.outcomes.extend(evaluator.outcome(&ended, true)),
    }
    Ok(run)
}

/// `run` with its count of steps, its trace and the lines of its final state.
fn complete(
    mut run: Run,
    steps: u64,
    trace: Vec<Step>,
    state: Option<impl Iterator<Item = String>>,
    budget: &Budget,
) -> Run {
    run.counts.push(("steps", steps));
    if trace.len() == LONGEST_TRACE {
        let body = format!("the trace stops after {LONGEST_TRACE} steps");
        run.sections.push(Section { title: "note", body });
    }
    if let (Some(state), None) = (state, run.limit) {
        let lines = state.enumerate().map(|(index, line)| {
            if index % 1024 == 1023 { budget.check().map(|()| line) } else { Ok(line) }
        });
        match lines.process_results(|mut lines| lines.join("\n")) {
            Ok(body) => run.sections.push(Section { title: "state", body }),
            Err(limit) => run.limit = Some(limit),
        }
    }
    Run { trace, ..run }
}

/// Either of §4's degrees implies speculation.
fn config(options: &Options) -> Result<Config, Diagnostic> {
    let degree = options.outputs_only || options.speculate.is_some();
    if degree && options.semantics == Some(Semantics::Min) {
        return Err(Diagnostic::new(
            "`--outputs-only` and `--speculate` limit speculation, and `--semantics min` has none",
        ));
    }
    let speculation = (degree || options.semantics == Some(Semantics::Max))
        .then_some(Speculation { inputs: !options.outputs_only, processes: options.speculate });
    Ok(Config {
        speculation,
        literal: options.trace || options.state,
        names: options.state,
        keeps_functions: options.state,
    })
}
