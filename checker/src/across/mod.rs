//! Checks between programs of two languages: the same set of first-order results on every input.

mod datum;
mod duel;
pub mod subject;

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Source, counted};

use crate::inputs::{Joint, nothing_assumed};
use crate::report::{Check, Doubt, Proof, Verdict};
use crate::solver::Solver;
use crate::{Comparison, Language, Options, Semantics};
use duel::{Duel, Finding};
use subject::{Datum, Input, Inputs, Shape};

/// Input lists are tried up to this length.
const LONGEST_LIST: usize = 128;

/// Whether two programs, each with its language, have the same first-order results.
pub fn check_across(
    programs: [(&dyn Language, &Source); 2],
    options: &Options,
    budget: &Budget,
) -> Result<Check, Diagnostic> {
    let flags = [
        (options.partial, "`--partial`"),
        (options.comparison.is_some_and(|it| it != Comparison::Value), "this `--compare`"),
        (options.semantics == Some(Semantics::Max), "`--semantics max`"),
    ];
    if let Some((_, flag)) = flags.iter().find(|(is_given, _)| *is_given) {
        return Err(Diagnostic::new(format!("{flag} does not apply to programs of two languages"))
            .hint("only their results are compared, and an `eden` program's under `min`"));
    }
    let [left, right] = programs.map(|(language, source)| language.subject(source, options));
    let subjects = [left?, right?];
    let own = [0, 1].map(|side| (programs[side].1, subjects[side].inputs()));
    own.iter().try_for_each(|(source, inputs)| refuse_unshared(source, inputs))?;
    let joint = Joint::new(own, |it| (&it.name, &it.shape, it.span), &options.settings)?;
    let (inputs, texts): (Vec<_>, Vec<_>) = joint.inputs.into_iter().unzip();
    let read = |(input, text): (&Input, Option<&Source>)| {
        text.map(|text| crate::lpar::read_datum(text, &input.shape, budget)).transpose()
    };
    let fixed: Vec<_> = inputs.iter().zip(texts).map(read).try_collect()?;
    let duel =
        Duel { subjects: &subjects, refines: options.refines, solver: Solver::new(budget), budget };
    let mut verdict = by_length(duel, &inputs, &fixed)?;
    if let Verdict::Different(witness) = &mut verdict {
        let has_all = |(language, _): (&dyn Language, _)| options.all && language.name() == "lpar";
        witness.flags = programs.map(|it| Vec::from_iter(has_all(it).then(|| "--all".to_owned())));
    }
    Ok(verdict.into())
}

fn refuse_unshared(source: &Source, inputs: &[Input]) -> Result<(), Diagnostic> {
    match inputs.iter().find(|input| matches!(input.shape, Shape::Other(_))) {
        None => Ok(()),
        Some(Input { name, shape, span }) => {
            let message =
                format!("the input `{name}` is `{shape}`, a sort that languages do not share");
            Err(Diagnostic::new(message).at(source, *span))
        }
    }
}

/// Compares the programs on longer and longer input lists, until the assumptions allow no longer.
fn by_length(
    mut duel: Duel,
    inputs: &[Input],
    fixed: &[Option<Datum>],
) -> Result<Verdict, Diagnostic> {
    let is_open_list = |(input, fixed): &(&Input, &Option<Datum>)| {
        fixed.is_none() && matches!(input.shape, Shape::List(_))
    };
    let mut unbounded =
        inputs.iter().zip(fixed).filter(is_open_list).map(|(input, _)| &input.name).collect_vec();
    let (mut cases, mut covered) = (0, None);
    for length in 0..=LONGEST_LIST {
        let choices = inputs.iter().zip(fixed).map(|(input, fixed)| match fixed {
            Some(value) => Some(vec![value.clone()]),
            None => input.shape.unknowns(&input.name, length),
        });
        let Some(choices) = choices.collect::<Option<Vec<_>>>() else { break };
        for values in choices.into_iter().multi_cartesian_product() {
            if let Err(limit) = duel.budget.check() {
                return Ok(Verdict::Unknown(Doubt { covered, ..limit.into() }));
            }
            let open = values.iter().zip(fixed).filter(|(_, fixed)| fixed.is_none());
            if open.map(|(value, _)| value.longest()).max().unwrap_or(0) < length {
                continue;
            }
            let values: Inputs = inputs.iter().map(|it| it.name.clone()).zip(values).collect();
            match duel.fight(&values)? {
                Finding::Agree(more) => cases += more,
                Finding::Differ(witness) => return Ok(Verdict::Different(witness)),
                Finding::Unsure(doubt) => {
                    return Ok(Verdict::Unknown(Doubt {
                        covered: covered.or(doubt.covered),
                        ..doubt
                    }));
                }
            }
        }
        let share = duel.budget.fraction(0.1);
        unbounded
            .retain(|name| !duel.subjects.iter().any(|it| it.bounds_lists(name, length, &share)));
        if unbounded.is_empty() && cases == 0 {
            return Err(nothing_assumed(None));
        }
        if unbounded.is_empty() {
            let method =
                format!("symbolic execution of both programs, on {}", counted(cases, "path"));
            return Ok(Verdict::Equivalent(Proof::by(method)));
        }
        covered = Some(format!("all inputs with lists of up to {}", counted(length, "element")));
    }
    Ok(Verdict::Unknown(Doubt {
        reason: "the input lists may be of any length".into(),
        covered,
        advice: unbounded
            .first()
            .map(|name| format!("bound them, as in `assume length {name} <= 8`")),
    }))
}
