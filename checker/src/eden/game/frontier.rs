//! The paths that wait to be played, shallowest first, so that each is reached in the end.

use std::collections::BTreeMap;

use semeq_algebra::{Budget, Limit};

use super::path::{Cut, Decision, Flow, Path};
use crate::solver::{Obligation, Solver};

/// The steps that a path gets at first. One that runs out comes back later with more.
pub const FIRST_FUEL: u64 = 1 << 15;

/// The paths that are still to be played.
pub struct Frontier {
    /// Each script with its fuel, by depth and then in the order of arrival.
    waiting: BTreeMap<(usize, usize), (Vec<Decision>, u64)>,
    serial: usize,
    /// Whether the deepest path goes first: a search for a proof alone should fail early.
    pub deepest_first: bool,
    /// The most steps that any path may take.
    steps: u64,
    pub finished: usize,
    /// Why some path was given up, if one was.
    pub gap: Option<String>,
}

impl Frontier {
    pub fn new(steps: Option<u64>) -> Self {
        let steps = steps.unwrap_or(u64::MAX);
        let mut frontier = Self {
            waiting: BTreeMap::new(),
            serial: 0,
            deepest_first: false,
            steps,
            finished: 0,
            gap: None,
        };
        frontier.push(Vec::new(), FIRST_FUEL.min(steps));
        frontier
    }

    /// More fuel counts as depth, so that a path that only computes waits its turn as well.
    fn push(&mut self, script: Vec<Decision>, fuel: u64) {
        let depth = script.iter().filter(|decision| matches!(decision, Decision::Fork(..))).count()
            + 2 * (fuel / FIRST_FUEL).max(1).ilog2() as usize;
        self.serial += 1;
        self.waiting.insert((depth, self.serial), (script, fuel));
    }

    /// The depth below which every path has been played; `None` when all have.
    pub fn depth(&self) -> Option<usize> {
        self.waiting.keys().next().map(|(depth, _)| *depth)
    }

    /// Plays the next path. `Ok(None)` if it did not reach its end.
    pub fn next<T>(
        &mut self,
        solver: &mut Solver,
        budget: &Budget,
        records: bool,
        play: impl FnOnce(&mut Path, u64) -> Flow<T>,
    ) -> Result<Option<Played<T>>, Limit> {
        budget.spend(1)?;
        let next =
            if self.deepest_first { self.waiting.pop_last() } else { self.waiting.pop_first() };
        let Some((_, (script, fuel))) = next else { return Ok(None) };
        let mut path = Path::new(solver, budget, script.clone(), records);
        let mut ended = play(&mut path, fuel);
        if let Err(Cut::Limit(Limit::Steps(_))) = ended {
            // An endless head must not keep its tail waiting.
            ended = path.commit().and(ended);
        }
        if let Err(Cut::Limit(limit)) = ended
            && !matches!(limit, Limit::Steps(_) | Limit::IntegerSize)
            && budget.check().is_err()
        {
            self.push(script, fuel);
            return Err(limit);
        }
        std::mem::take(&mut path.alternatives)
            .into_iter()
            .for_each(|script| self.push(script, fuel));
        let result = match ended {
            Ok(result) => Some(result),
            Err(Cut::Vacuous) => None,
            Err(cut) => {
                match cut {
                    Cut::Deep => self.push(path.script, fuel),
                    Cut::Limit(Limit::Steps(_)) if fuel < self.steps => {
                        self.push(path.script, fuel.saturating_mul(4).min(self.steps))
                    }
                    Cut::Limit(limit) => self.gap = Some(limit.to_string()),
                    Cut::Beyond(reason) => self.gap = Some(reason.to_owned()),
                    Cut::Split | Cut::Vacuous => {}
                }
                return Ok(None);
            }
        };
        self.finished += 1;
        Ok(Some(Played {
            result,
            script: path.script,
            obligations: path.obligations.unwrap_or_default(),
        }))
    }
}

/// A path that was played to its end.
pub struct Played<T> {
    /// `None` if no input that meets the assumptions takes it.
    pub result: Option<T>,
    pub script: Vec<Decision>,
    pub obligations: Vec<Obligation>,
}
