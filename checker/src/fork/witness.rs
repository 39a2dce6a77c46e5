//! From inputs on which two programs differ to a small witness with a shortest schedule.

use itertools::Itertools;
use semeq_algebra::{Budget, Head, Int, OutcomeKind, Term};
use semeq_semantics::fork::{Ending, Path, Schedule, Search, Setup};

use super::compiled::Exploration;
use super::pair::{Pair, Ruling, Trial};
use super::show::grace;
use crate::report::{Outcome, Witness, mark_difference};

/// The most outcomes of each side that a witness lists.
const MOST_OUTCOMES: usize = 32;
/// The most smaller inputs that are tried for a witness.
const MOST_ATTEMPTS: usize = 500;
/// The steps that the search for a shortest schedule may take.
const STEPS_FOR_SHORTEST: u64 = 1 << 19;

/// A trial in which one side has an outcome that the other lacks.
pub struct Difference<'a> {
    trial: Box<Trial<'a>>,
    side: usize,
    ending: Ending,
}

impl<'a> Trial<'a> {
    /// Runs the trial. The error is the ruling if it is not a difference, with the steps taken.
    pub fn difference(
        mut self,
        budget: &Budget,
        most_steps: u64,
    ) -> Result<Difference<'a>, (Ruling, u64)> {
        match self.rule(budget, most_steps) {
            Ruling::Differ(side, ending) => Ok(Difference { trial: Box::new(self), side, ending }),
            other => Err((other, self.steps())),
        }
    }
}

impl<'a> Pair<'a> {
    /// Runs both programs on `values`, if the assumptions allow them.
    pub fn replay(
        &'a self,
        values: Vec<Term>,
        budget: &Budget,
        most_steps: u64,
    ) -> Option<Difference<'a>> {
        self.admits(&values)
            .then(|| self.trial(values, budget).difference(budget, most_steps).ok())?
    }
}

impl Difference<'_> {
    /// Replaces one input after another by smaller values, as long as the programs still differ.
    pub fn shrunk(mut self, budget: &Budget) -> Self {
        let (budget, mut attempts) = (budget.fraction(0.2), 0..MOST_ATTEMPTS);
        let (pair, most_steps) = (self.trial.pair, (4 * self.trial.steps()).max(1 << 14));
        let mut has_shrunk = true;
        while std::mem::take(&mut has_shrunk) {
            for position in pair.inputs.terms.iter().positions(|term| !term.is_value()) {
                let candidates = smaller(&self.trial.values[position]);
                let smaller = candidates
                    .take_while(|_| attempts.next().is_some() && budget.check().is_ok())
                    .find_map(|value| {
                        let mut values = self.trial.values.clone();
                        values[position] = value;
                        pair.replay(values, &budget, most_steps)
                    });
                if let Some(smaller) = smaller {
                    (self, has_shrunk) = (smaller, true);
                }
            }
        }
        self
    }

    pub fn into_witness(self, budget: &Budget) -> Box<Witness> {
        let (side, ending) = (self.side, self.ending);
        let Trial { pair, values, mut sides } = *self.trial;
        let mut outcomes = sides.each_ref().map(|exploration| listed(exploration, &ending));
        if let Some(schedule) = shortest_schedule(&mut sides[side], &ending, &grace(budget)) {
            pair.programs[side].attach(&schedule, &mut outcomes[side][0]);
        }
        mark_difference(&mut outcomes, side);
        let (who, shown) = (["first", "second"][side], &outcomes[side][0]);
        let has_its_store = |other: &Ending| match (other, &ending) {
            (Ending::Final(these, _), Ending::Final(those, _)) => these == those,
            _ => false,
        };
        let what = match (ending.kind(), shown.value.as_deref().unwrap_or_default()) {
            (OutcomeKind::Undefined, _) => "be undefined".to_owned(),
            (OutcomeKind::Deadlock, _) => "deadlock".to_owned(),
            (OutcomeKind::Diverges, _) => "run for ever".to_owned(),
            _ if sides[1 - side].endings().any(|(other, _)| has_its_store(other)) => {
                "end with this tree of forks".to_owned()
            }
            (_, "") => "finish".to_owned(),
            (_, store) => format!("end with {store}"),
        };
        let flags = match pair.setup.keeps_topology {
            true => vec!["--compare".to_owned(), "topology".to_owned()],
            false => Vec::new(),
        };
        Box::new(Witness {
            inputs: pair
                .inputs
                .named(&values)
                .map(|(name, value)| (name, value.to_string()))
                .collect(),
            difference: format!("only the {who} program can {what}"),
            sides: outcomes,
            flags: [flags.clone(), flags],
            ..Witness::default()
        })
    }
}

/// Some of the outcomes, in order, except that `first` comes first if it is among them.
fn listed(exploration: &Exploration, first: &Ending) -> Vec<Outcome> {
    let order = |a: &Ending, b: &Ending| (b == first).cmp(&(a == first)).then_with(|| a.order(b));
    let endings = exploration.endings().k_smallest_by(MOST_OUTCOMES, |a, b| order(a.0, b.0));
    let culprit =
        |index: Option<usize>| index.and_then(|index| exploration.search.found()[index].culprit);
    endings.map(|(ending, index)| exploration.program.outcome(ending, culprit(index))).collect()
}

/// A breadth-first search of single steps finds a shortest schedule. Where there are too many for
/// that, the reduced search's own is given.
fn shortest_schedule(
    exploration: &mut Exploration,
    ending: &Ending,
    budget: &Budget,
) -> Option<Schedule> {
    let setup = Setup { reduces: false, ..exploration.setup };
    let share = budget.fraction(0.5);
    let mut plain =
        Search::new(&exploration.program.code, exploration.inputs.clone(), setup, &share);
    let mut steps = 1 << 7;
    while !plain.has(Path::default(), ending)
        && steps <= STEPS_FOR_SHORTEST
        && share.check().is_ok()
    {
        steps = if plain.advance(&share, steps).is_ok() { u64::MAX } else { 2 * steps };
    }
    [&mut plain, &mut exploration.search].into_iter().find_map(|search| {
        let index = search.found().iter().position(|found| found.ending == *ending)?;
        search.schedule(index, budget).ok()
    })
}

/// Values below `value`, the boldest steps first. An integer is below its negation.
fn smaller(value: &Term) -> Box<dyn Iterator<Item = Term>> {
    let value = value.clone();
    match value.head().clone() {
        Head::Int(n) => {
            let (size, two) = (n.abs(), Int::from(2));
            let sign = Int::from(if n.is_negative() { -1 } else { 1 });
            let positive = n.is_negative().then(|| Term::int(size.clone()));
            let gaps = std::iter::successors(Some(size.clone()), move |gap| gap.quotient(&two));
            let nearer =
                gaps.take_while(|gap| !gap.is_zero()).map(move |gap| &sign * &(&size - &gap));
            Box::new(positive.into_iter().chain(nearer.map(Term::int)))
        }
        Head::Bool(true) => Box::new(std::iter::once(Term::bool(false))),
        Head::Node => {
            let (left, right) = (value.left(), value.right());
            let whole = [Term::empty(), left.clone(), right.clone()].into_iter().unique();
            Box::new(whole.chain([true, false].into_iter().flat_map(move |on_the_left| {
                let (left, right) = (left.clone(), right.clone());
                smaller(if on_the_left { &left } else { &right }).map(
                    move |child| match on_the_left {
                        true => Term::node(&child, &right),
                        false => Term::node(&left, &child),
                    },
                )
            })))
        }
        _ => Box::new(std::iter::empty()),
    }
}
