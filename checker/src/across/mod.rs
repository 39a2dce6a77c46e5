//! Checks between programs of two languages: the same set of first-order results on every input.

mod bounded;
mod datum;
pub mod subject;

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Source, counted};

use crate::inputs::{Joint, nothing_assumed};
use crate::query::{Header, Parsed};
use crate::report::{Check, Doubt, Proof, Verdict};
use crate::scheduler::deepen;
use crate::solver::Solver;
use crate::vacuity::Trials;
use crate::{Comparison, Flag, Language, Options, Semantics};
use bounded::{BoundedCheck, Finding};
use subject::{Datum, Input, Inputs, Shape, Subject};

/// Input lists are tried up to this length.
const LONGEST_LIST: usize = 128;

/// Two programs of different languages, over common inputs.
pub struct Pair {
    subjects: [Box<dyn Subject>; 2],
    inputs: Vec<Input>,
    /// For each input, the value that `--set` gives it.
    fixed: Vec<Option<Datum>>,
    /// The flags with which `run` shows each side.
    flags: [Vec<String>; 2],
}

impl Pair {
    pub fn new(
        programs: [(&dyn Language, &Source); 2],
        options: &Options,
        budget: &Budget,
    ) -> Result<Self, Diagnostic> {
        let flags = [
            (options.partial, "`--partial`"),
            (options.comparison.is_some_and(|it| it != Comparison::Value), "this `--compare`"),
            (options.semantics == Some(Semantics::Max), "`--semantics max`"),
        ];
        if let Some((_, flag)) = flags.iter().find(|(is_given, _)| *is_given) {
            return Err(Diagnostic::new(format!(
                "{flag} does not apply to programs of two languages"
            ))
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
        let has_all = |(language, _): (&dyn Language, _)| {
            options.all && language.flags().contains(&Flag::All)
        };
        let flags = programs.map(|it| Vec::from_iter(has_all(it).then(|| "--all".to_owned())));
        Ok(Self { subjects, inputs, fixed, flags })
    }

    /// The names of the lists that `--set` leaves open.
    fn open_lists(&self) -> Vec<&String> {
        let is_open_list = |(input, fixed): &(&Input, &Option<Datum>)| {
            fixed.is_none() && matches!(input.shape, Shape::List(_))
        };
        self.inputs.iter().zip(&self.fixed).filter(is_open_list).map(|it| &it.0.name).collect()
    }

    /// The symbolic inputs whose longest open list has this length, unless they are too many.
    fn of_length(&self, length: usize) -> Option<impl Iterator<Item = Inputs>> {
        let choices = self.inputs.iter().zip(&self.fixed).map(|(input, fixed)| match fixed {
            Some(value) => Some(vec![value.clone()]),
            None => input.shape.unknowns(&input.name, length),
        });
        let is_new = move |values: &Vec<Datum>| {
            let open = values.iter().zip(&self.fixed).filter(|(_, fixed)| fixed.is_none());
            open.map(|(value, _)| value.longest()).max().unwrap_or(0) >= length
        };
        let all = choices.collect::<Option<Vec<_>>>()?.into_iter().multi_cartesian_product();
        let names = || self.inputs.iter().map(|it| it.name.clone());
        Some(all.filter(is_new).map(move |values| names().zip(values).collect()))
    }

    fn compare(&self, options: &Options, budget: &Budget) -> Result<Check, Diagnostic> {
        let mut bounded = BoundedCheck {
            subjects: &self.subjects,
            refines: options.refines,
            solver: Solver::new(budget),
            budget,
            trials: Trials::default(),
        };
        let mut verdict = by_length(&mut bounded, self)?;
        if let Verdict::Different(witness) = &mut verdict {
            witness.flags = self.flags.clone();
        }
        Ok(Check::from(verdict).with_vacuity(|| bounded.trials.vacuity(options.refines)))
    }
}

impl Parsed for Pair {
    fn headers(&self) -> [Header; 2] {
        self.subjects.each_ref().map(|subject| subject.header())
    }

    /// Whether the programs have the same first-order results.
    fn decide(&self, options: &Options, budget: &Budget) -> Result<Check, Diagnostic> {
        let is_final = |check: &Result<Check, _>| {
            !matches!(check, Ok(Check { verdict: Verdict::Unknown(_), .. }))
        };
        deepen(
            "symbolic execution of both programs",
            budget,
            |turn| self.compare(options, turn),
            is_final,
        )
    }

    fn implies(&self, premise: usize, _: &Options, budget: &Budget) -> bool {
        let (mut solver, mut unbounded) = (Solver::new(budget), self.open_lists());
        for length in 0..=LONGEST_LIST {
            let follows = |values: Inputs| {
                let [given, wanted] = [premise, 1 - premise]
                    .map(|side| self.subjects[side].assumption(&values, &mut solver, budget));
                let (Ok(given), Ok(wanted), Ok(())) = (given, wanted, budget.check()) else {
                    return false;
                };
                solver.proves(&[given], &wanted)
            };
            if !self.of_length(length).is_some_and(|mut all| all.all(follows)) {
                return false;
            }
            let share = budget.fraction(0.1);
            unbounded.retain(|name| !self.subjects[premise].bounds_lists(name, length, &share));
            if unbounded.is_empty() {
                return true;
            }
        }
        false
    }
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
fn by_length(bounded: &mut BoundedCheck, pair: &Pair) -> Result<Verdict, Diagnostic> {
    let (mut unbounded, mut cases, mut covered) = (pair.open_lists(), 0, None);
    for length in 0..=LONGEST_LIST {
        let Some(inputs) = pair.of_length(length) else { break };
        for values in inputs {
            if let Err(limit) = bounded.budget.check() {
                return Ok(Verdict::Unknown(Doubt { covered, ..limit.into() }));
            }
            match bounded.compare(&values)? {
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
        let share = bounded.budget.fraction(0.1);
        unbounded.retain(|name| {
            !bounded.subjects.iter().any(|it| it.bounds_lists(name, length, &share))
        });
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
