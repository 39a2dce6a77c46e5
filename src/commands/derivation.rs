//! Gives a web page something to step through, by running a program once more with a trace.

use std::path::Path;

use semeq_algebra::Source;
use semeq_checker::Options;

use super::programs::{evaluate, load};
use super::{Program, replay};
use crate::args::{Command, Limits};
use crate::input::{Files, name_of};
use crate::isolate::Job;
use crate::report::{Check, Listing, Step, is_scheduled};

/// The second run is short, so that it adds little to the time and to the page.
const STEPS: u64 = 1_000;

/// Gives a derivation to each side of the witness that has no schedule.
pub fn derive_witness(
    check: &mut Check,
    programs: &[Listing],
    graph: Option<&Source>,
    limits: &Limits,
) {
    let (Some(witness), [left, right]) = (&mut check.witness, programs) else { return };
    let flags = replay::flags(witness, [&left.text, &right.text]);
    for ((side, flags), program) in witness.sides_mut().into_iter().zip(flags).zip(programs) {
        if is_scheduled(&side.outcomes) {
            continue;
        }
        let mut files = Files::default();
        files.insert(&program.name, &program.text);
        if let Some(graph) = graph {
            // The flags name `-` for a graph that has no file, and standard input is spent.
            files.insert(&name_of(Path::new("-")), graph.text());
        }
        let words =
            flags.into_iter().chain(["--".into(), program.name.clone()]).map(Into::into).collect();
        let invocation = Job::new("run", words, Files::default(), limits).invocation();
        if let Ok(Command::Run(args)) = invocation.map(|it| it.command)
            && let Ok((program, options)) = load(&args.program, limits, &files)
        {
            side.derivation = derive_run(&program, options, limits);
        }
    }
}

/// The start of the program's derivation, or nothing if it cannot be had within the limits.
pub(super) fn derive_run(program: &Program, options: Options, limits: &Limits) -> Vec<Step> {
    let steps = Some(options.steps.map_or(STEPS, |steps| steps.min(STEPS)));
    let Ok(mut run) = evaluate(program, Options { trace: true, steps, ..options }, limits) else {
        return Vec::new();
    };
    if run.trace.is_empty() {
        return run.outcomes.into_iter().next().map(|it| it.schedule).unwrap_or_default();
    }
    if !run.complete {
        run.trace.push(Step::remark("… and so on: `semeq run --trace` shows more"));
    }
    run.trace
}
