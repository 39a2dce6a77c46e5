//! Gives strategies their turns, in rounds of ever more work, and logs what each made of them.
//!
//! A turn is counted in [`Work`]. So the order in which things are found is the same on every
//! machine and under every deadline, which only says how far along that order a search gets.

use std::collections::VecDeque;
use std::fmt::Display;

use semeq_algebra::{Budget, Work};

/// What a strategy made of its turn.
pub enum Turn<T> {
    Decided(T),
    /// It has got as far as its work allowed.
    Paused,
    /// No amount of work would help, for this reason.
    Stuck(String),
    /// It has nothing to do until another strategy has got further.
    Idle,
}

impl<T> Turn<T> {
    /// The turn of a strategy that had `budget`, and failed for this `reason` unless it `found` something.
    pub fn of(found: Option<T>, budget: &Budget, reason: impl Display) -> Self {
        match found {
            Some(found) => Self::Decided(found),
            None if budget.was_cut() || budget.check_deadline().is_err() => Self::Paused,
            None => Self::Stuck(reason.to_string()),
        }
    }

    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Turn<U> {
        match self {
            Self::Decided(found) => Turn::Decided(change(found)),
            Self::Paused => Turn::Paused,
            Self::Stuck(reason) => Turn::Stuck(reason),
            Self::Idle => Turn::Idle,
        }
    }

    pub fn decided(self) -> Option<T> {
        if let Self::Decided(found) = self { Some(found) } else { None }
    }
}

/// One turn of a strategy, in the log.
pub fn attempt<T>(
    strategy: impl Display,
    budget: &Budget,
    play: impl FnOnce(&Budget) -> Turn<T>,
) -> Turn<T> {
    let _span = tracing::info_span!("turn", of = %strategy).entered();
    let (allowed, before) = (budget.allowance(), Work::done());
    let turn = play(budget);
    let spent = Work::done() - before;
    match &turn {
        Turn::Decided(_) => tracing::info!(%spent, %allowed, "succeeded"),
        Turn::Paused => tracing::info!(%spent, %allowed, "paused"),
        Turn::Stuck(reason) => tracing::info!(%spent, %allowed, "stuck: {reason}"),
        Turn::Idle => {}
    }
    turn
}

/// A strategy that is waiting, and the work that it gets next.
struct Waiting<S> {
    strategy: S,
    work: Work,
}

pub struct Scheduler<S> {
    queue: VecDeque<Waiting<S>>,
    budget: Budget,
}

impl<S: Copy + Display> Scheduler<S> {
    /// Each turn of a strategy is this many times as long as its last. One that starts afresh each
    /// time has then lost at most half of its last turn's work.
    const GROWTH: u64 = 3;

    /// The strategies in their order, each with the work of its first turn.
    pub fn new(strategies: impl IntoIterator<Item = (S, Work)>, budget: &Budget) -> Self {
        let queue = strategies.into_iter().map(|(strategy, work)| Waiting { strategy, work });
        Self { queue: queue.collect(), budget: budget.clone() }
    }

    /// Leaves the strategies only so much more work in all.
    pub fn limit(&mut self, work: Work) -> &Budget {
        self.budget = self.budget.slice(work);
        &self.budget
    }

    /// Gives out turns until one decides, none can go on, or the budget ends. After a decision, it
    /// can be called again for the other strategies.
    pub fn run<T>(&mut self, mut play: impl FnMut(S, &Budget) -> Turn<T>) -> Option<T> {
        let mut idle = 0;
        while idle < self.queue.len() && self.budget.check().is_ok() {
            let Waiting { strategy, work } = self.queue.pop_front()?;
            let turn = attempt(strategy, &self.budget.slice(work), |it| play(strategy, it));
            idle = if matches!(turn, Turn::Idle) { idle + 1 } else { 0 };
            match turn {
                Turn::Decided(found) => return Some(found),
                Turn::Paused => {
                    self.queue.push_back(Waiting { strategy, work: work * Self::GROWTH })
                }
                Turn::Idle => self.queue.push_back(Waiting { strategy, work }),
                Turn::Stuck(_) => {}
            }
        }
        None
    }
}

/// Starts `play` afresh with ever more work, until its result `is_final` or no part of it was cut short.
/// If the deadline ends a turn, the result is that of the one before.
pub fn deepen<T>(
    strategy: &str,
    budget: &Budget,
    mut play: impl FnMut(&Budget) -> T,
    is_final: impl Fn(&T) -> bool,
) -> T {
    let mut latest = None;
    let decided = Scheduler::new([(strategy, budget.allowance())], budget).run(|_, turn| {
        let result = play(turn);
        if is_final(&result) {
            return Turn::Decided(result);
        }
        if latest.is_none() || turn.check_deadline().is_ok() {
            latest = Some(result);
        }
        Turn::of(None, turn, "no method has more to try")
    });
    decided.or(latest).unwrap_or_else(|| play(budget))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn turns_grow_and_a_stuck_strategy_gets_no_more() {
        let strategies = [("slow", Work::millions(1)), ("hopeless", Work::millions(2))];
        let mut turns = Vec::new();
        let found = Scheduler::new(strategies, &Budget::of(Work::UNLIMITED)).run(|name, budget| {
            turns.push(format!("{name} {}", budget.allowance()));
            let is_done = name == "slow" && budget.spend(250_000).is_ok();
            Turn::of(is_done.then_some(name), budget, "it cannot be done")
        });
        assert_eq!(found, Some("slow"));
        assert_eq!(turns, ["slow 1.0M", "hopeless 2.0M", "slow 3.0M", "slow 9.0M"]);
    }

    #[test]
    fn strategies_that_all_wait_for_each_other_end_the_search() {
        let mut scheduler =
            Scheduler::new([("a", Work::TURN), ("b", Work::TURN)], &Budget::of(Work::UNLIMITED));
        assert_eq!(scheduler.run(|_, _| Turn::<()>::Idle), None);
    }
}
