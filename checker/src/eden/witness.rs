//! Replaying a suspected difference on constants. Nothing else can make a verdict `different`.

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Source};
use semeq_semantics::eden::Binding;
use semeq_semantics::eden::machine::{Config, Speculation, Token};

use super::datum::Datum;
use super::demand::{Moment, Probe};
use super::difference::mark_difference;
use super::evaluator::{Evaluator, Halt};
use super::graph::{self, Canon, Tree};
use super::inputs::{Problem, given};
use super::observe::{Observer, with_arguments};
use crate::Semantics;
use crate::report::Witness;

/// Inputs and an observation on which the programs may differ.
#[derive(Clone, Debug)]
pub struct Candidate {
    /// A value for every input; those that `--set` fixed are ignored.
    pub inputs: Vec<Datum>,
    pub probe: Probe,
}

pub fn config(semantics: Semantics) -> Config {
    Config {
        speculation: (semantics == Semantics::Max).then_some(Speculation::MAXIMAL),
        ..Config::default()
    }
}

impl Problem {
    /// The bindings for `values`, read back from the very text that a witness shows.
    pub fn bound_to(&self, values: &[Datum]) -> Result<Vec<Binding>, Diagnostic> {
        let bind = |((input, binding), value): (
            (&semeq_semantics::eden::syntax::Input, &Binding),
            &Datum,
        )| match binding {
            Binding::Unknown(_) => {
                given(&Source::new(format!("--set {}", input.name.text), value.to_string()))
            }
            fixed => Ok(fixed.clone()),
        };
        self.inputs.iter().zip(&self.bindings).zip(values).map(bind).collect()
    }

    /// The witness, if the candidate meets the assumptions and the two runs are seen to differ.
    pub fn replay(
        &self,
        candidate: &Candidate,
        semantics: Semantics,
        budget: &Budget,
        steps: Option<u64>,
    ) -> Option<Witness> {
        let (probe, bindings) = (&candidate.probe, self.bound_to(&candidate.inputs).ok()?);
        if self.broken_assumption(&bindings, budget, steps) != Ok(None) {
            return None;
        }
        let [left, right] = self
            .codes(&bindings)
            .ok()?
            .map(|code| with_arguments(code, probe.arguments().map(String::as_str)).ok());
        let (codes, config) = (
            [left?, right?],
            Config { keeps_functions: probe.messages.is_some(), ..config(semantics) },
        );
        let mut observers =
            codes.each_ref().map(|code| Observer::new(code, config, budget, steps).proving());
        let mut canon = Canon::new();
        let sights = [
            look(&mut observers[0], probe, &mut canon)?,
            look(&mut observers[1], probe, &mut canon)?,
        ];
        if sights[0].seen == sights[1].seen {
            return None;
        }

        let [left, right] =
            [0, 1].map(|side| observers[side].outcome(&sights[side].ended, probe.moment.is_some()));
        let mut outcomes = [left?, right?];
        let [ours, theirs] = &mut outcomes;
        let difference = match (ours.topology.as_mut(), theirs.topology.as_mut()) {
            (Some(ours), Some(theirs)) => {
                let trees = observers.each_ref().map(|observer| Tree::of(&observer.machine));
                let how =
                    mark_difference(&trees, &sights.map(|sight| sight.classes), [ours, theirs]);
                let inside = probe
                    .messages
                    .as_ref()
                    .map(|inner| format!("; the functions sent differ at `{inner}`"));
                format!(
                    "the topologies differ {}: {how}{}",
                    moment(probe),
                    inside.unwrap_or_default()
                )
            }
            _ => "the values differ".to_owned(),
        };
        let name = if semantics == Semantics::Max { "max" } else { "min" };
        let demand = Some(probe.to_string()).filter(|demand| !demand.is_empty());
        let mut flags = vec!["--semantics", name];
        flags.extend(
            ["--demand", "whnf"]
                .iter()
                .filter(|_| matches!(probe.moment, None | Some(Moment::Whnf))),
        );
        flags.extend(demand.iter().flat_map(|demand| ["--at", demand]));
        let flags = flags.into_iter().map(String::from).collect_vec();
        let text = |binding: &Binding| {
            if let Binding::Given(source, _) = binding {
                source.text().to_owned()
            } else {
                String::new()
            }
        };
        Some(Witness {
            inputs: self
                .inputs
                .iter()
                .zip(&bindings)
                .map(|(input, binding)| (input.name.text.clone(), text(binding)))
                .collect(),
            demand,
            difference: format!("under {name}, {difference}"),
            sides: outcomes.map(|outcome| vec![outcome]),
            flags: [flags.clone(), flags],
        })
    }
}

fn moment(probe: &Probe) -> String {
    match probe.moment {
        Some(Moment::After(elements)) => format!("after element {elements} of an endless result"),
        Some(Moment::Printed) => "when the result has been printed".to_owned(),
        _ => "at weak head normal form".to_owned(),
    }
}

/// What a probe shows. Going wrong and never ending are the same ⊥.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Seen {
    Bottom,
    Value(String),
    /// The number of the topology's canonical form.
    Topology(usize),
}

struct Sight {
    seen: Seen,
    ended: Result<(), Halt>,
    /// The canonical number of each process's subtree.
    classes: Vec<usize>,
}

/// A token, or for an abstraction what a probe shows of it.
type Labels = Canon<(Token, Option<Seen>)>;

/// `None` if the run was cut short, so that nothing is known.
fn look(observer: &mut Observer, probe: &Probe, canon: &mut Labels) -> Option<Sight> {
    let sent_before = observer.machine.kept();
    if let Some(Moment::After(_)) = probe.moment {
        // Only an endless result has its topology taken part of the way through.
        let mut ahead = observer.clone();
        if ahead.follow(&probe.path).is_err() || !ahead.is_endless() {
            return None;
        }
    }
    let ended = observer.probe(probe);
    let (seen, classes) = match (&ended, probe.moment) {
        (Err(Halt::Limit(_)), _) => return None,
        (Err(Halt::Misfit(whnf)), _) => (Seen::Value(format!("stops at {whnf:?}")), Vec::new()),
        (Err(Halt::Wrong(_) | Halt::Diverges), _) => (Seen::Bottom, Vec::new()),
        (Ok(()), None) => (Seen::Value(observer.text.clone()), Vec::new()),
        (Ok(()), Some(_)) => {
            let mut functions = vec![None; observer.machine.kept()];
            for (inner, number) in
                probe.messages.iter().cartesian_product(sent_before..functions.len())
            {
                let mut aside = observer.clone();
                aside.machine.hold_kept(number);
                functions[number] = Some(look(&mut aside, inner, canon)?.seen);
            }
            let label = |token: &Token| {
                (
                    graph::exact(token),
                    if let Token::Function(number) = token {
                        functions.get(*number).cloned().flatten()
                    } else {
                        None
                    },
                )
            };
            let classes = canon.classes(&Tree::of(&observer.machine), &[], label);
            (Seen::Topology(classes[0]), classes)
        }
    };
    Some(Sight { seen, ended, classes })
}
