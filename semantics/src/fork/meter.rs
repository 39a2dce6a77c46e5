//! Counts work, so that a budget is polled often enough and no oftener.

use semeq_algebra::{Budget, Limit, Work};

pub(super) struct Meter {
    pub budget: Budget,
    /// Steps of processes, and moves from state to state.
    pub steps: u64,
    pub most_steps: u64,
    /// Effort, in units of about one operation on a word. It does not depend on the clock.
    pub work: u64,
    next_poll: u64,
    reported: u64,
}

impl Meter {
    const WORK_BETWEEN_POLLS: u64 = 1 << 12;

    pub fn new(budget: &Budget) -> Self {
        let (budget, next_poll) = (budget.clone(), Self::WORK_BETWEEN_POLLS);
        Self { budget, steps: 0, most_steps: u64::MAX, work: 0, next_poll, reported: 0 }
    }

    #[inline]
    pub fn step(&mut self, steps: u64) -> Result<(), Limit> {
        if self.steps >= self.most_steps {
            return Err(Limit::Steps(self.most_steps));
        }
        self.steps += steps;
        self.charge(steps)
    }

    #[inline]
    pub fn charge(&mut self, work: u64) -> Result<(), Limit> {
        self.work += work;
        if self.work < self.next_poll { Ok(()) } else { self.poll() }
    }

    #[cold]
    pub fn poll(&mut self) -> Result<(), Limit> {
        (Work::WORD * (self.work + Self::WORK_BETWEEN_POLLS - self.next_poll)).charge();
        self.next_poll = self.work + Self::WORK_BETWEEN_POLLS;
        self.budget.spend(self.steps - std::mem::replace(&mut self.reported, self.steps))
    }
}
