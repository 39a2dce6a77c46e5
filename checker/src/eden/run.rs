//! `semeq run` and `semeq graph`.

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Source, abridged};
use semeq_semantics::eden::machine::{Config, Machine, Speculation, Status};
use semeq_semantics::eden::{Binding, parse};
use semeq_semantics::syntax::missing_setting;

use super::demand::{Moment, Probe};
use super::drive::LONGEST_TRACE;
use super::inputs::Problem;
use super::observe::{Halt, Observer, show, with_arguments};
use crate::report::{Run, Section};
use crate::{Demand, Options, Semantics};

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

    let mut observer = Observer::new(&code, config(options)?, budget, options.steps);
    observer.meter.trace = options.trace.then(Vec::new);
    let ended = observer.probe(&probe);
    let mut run = Run {
        trace: observer.meter.trace.take().unwrap_or_default(),
        counts: counts(&observer.machine),
        ..Run::default()
    };
    match &ended {
        Err(Halt::Misfit(whnf)) => {
            return Err(Diagnostic::new(format!(
                "`--at` asks for a part that `{}` does not have",
                show(whnf)
            )));
        }
        Err(Halt::Limit(limit)) => {
            (run.limit, run.stopped_at) =
                (Some(*limit), Some(observer.machine.here("the run had reached this".into())));
            let text = &observer.text;
            if text.len() > 1 {
                run.sections.push(Section { title: "so far", body: abridged(text, SHOWN) });
            }
        }
        _ => run.outcomes.extend(observer.outcome(&ended, true)),
    }
    if run.trace.len() == LONGEST_TRACE {
        run.sections.push(Section {
            title: "note",
            body: format!("the trace stops after {LONGEST_TRACE} steps"),
        });
    }
    if options.state && run.limit.is_none() {
        let mut lines = observer.machine.state().enumerate().map(|(index, line)| {
            if index % 1024 == 1023 { budget.check().map(|()| line) } else { Ok(line) }
        });
        match lines.by_ref().process_results(|mut lines| lines.join("\n")) {
            Ok(body) => run.sections.push(Section { title: "state", body }),
            Err(limit) => run.limit = Some(limit),
        }
    }
    Ok(run)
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

fn counts(machine: &Machine) -> Vec<(&'static str, u64)> {
    let processes = machine.processes();
    let speculative = processes.iter().filter(|process| process.status != Status::Demanded).count();
    let messages: usize = processes
        .iter()
        .flat_map(|process| &process.channels)
        .map(|channel| channel.messages().count())
        .sum();
    vec![
        ("processes", processes.len() as u64),
        ("speculative", speculative as u64),
        ("messages", messages as u64),
        ("steps", machine.steps()),
    ]
}
