//! Where the assumptions leave few inputs, running both programs on each of them is a proof.

use std::ops::RangeInclusive;

use itertools::{Itertools, MultiProduct};
use semeq_algebra::{Budget, Sort, Term};

use super::pair::{Pair, Ruling};
use super::symbolic::{Guide, Obstacle, Progress};
use crate::report::Proof;

/// The most inputs that are run, and the largest magnitude of an integer among them.
const MOST_INPUTS: i64 = 1 << 17;

pub struct Enumeration<'a> {
    pair: &'a Pair<'a>,
    pending: std::iter::Peekable<MultiProduct<std::vec::IntoIter<Term>>>,
    agreements: u64,
}

impl<'a> Enumeration<'a> {
    /// `None` unless the solver shows that every admitted input lies in a small box.
    pub fn new(pair: &'a Pair<'a>, guide: &Guide, budget: &Budget) -> Option<Self> {
        let (mentioned, mut size) = (Term::symbols([&pair.assumption]), 1i64);
        let values = |input: &Term| {
            let values = match (input.as_variable(), input.sort()) {
                (None, _) => vec![input.clone()],
                (_, Sort::Bool) => vec![Term::bool(false), Term::bool(true)],
                (Some(symbol), Sort::Int) if mentioned.contains(symbol) => {
                    range(input, &pair.assumption, guide, budget)?.map(Term::int).collect()
                }
                _ => return None,
            };
            size *= values.len() as i64;
            (1..=MOST_INPUTS).contains(&size).then_some(values)
        };
        let pools: Vec<Vec<Term>> = pair.inputs.terms.iter().map(values).collect::<Option<_>>()?;
        Some(Self {
            pair,
            pending: pools.into_iter().multi_cartesian_product().peekable(),
            agreements: 0,
        })
    }

    /// Goes on with the inputs that have no ruling yet.
    pub fn resume(&mut self, budget: &Budget) -> Progress<'a> {
        while let Some(values) = self.pending.peek() {
            if let Err(limit) = budget.check() {
                return Progress::Open(Obstacle::Search(limit));
            }
            if self.pair.may_admit(values) {
                match self.pair.trial(values.clone(), budget).difference(budget, u64::MAX) {
                    Ok(difference) if self.pair.admits(values) => {
                        return Progress::Refuted(difference);
                    }
                    Ok(_) => return Progress::Open(Obstacle::Solver),
                    Err((Ruling::Open(limit), _)) => {
                        return Progress::Open(Obstacle::Search(limit));
                    }
                    Err(_) => self.agreements += 1,
                }
            }
            self.pending.next();
        }
        let method = format!(
            "exploring every schedule on each of the {} inputs that meet the assumptions",
            self.agreements
        );
        Progress::Proved(Proof::by(method))
    }
}

/// A range outside which `input` was shown not to meet `assumption`.
fn range(
    input: &Term,
    assumption: &Term,
    guide: &Guide,
    budget: &Budget,
) -> Option<RangeInclusive<i64>> {
    let upper_bound = |term: &Term| {
        let holds = |bound: i64| {
            let claim = term.at_most(&Term::int(bound));
            guide.ask(budget, |solver| solver.proves(std::slice::from_ref(assumption), &claim))
        };
        let (mut too_low, mut proved) =
            (-MOST_INPUTS - 1, holds(MOST_INPUTS).then_some(MOST_INPUTS)?);
        while proved - too_low > 1 {
            let middle = too_low.midpoint(proved);
            *if holds(middle) { &mut proved } else { &mut too_low } = middle;
        }
        Some(proved)
    };
    Some(-upper_bound(&-input)?..=upper_bound(input)?)
}
