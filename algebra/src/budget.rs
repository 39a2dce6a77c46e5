//! Limits on a piece of work.
//!
//! The clock only ends the whole. Each part is a slice, counted in [`Work`], so what a search finds
//! before the deadline does not hang on the machine, its load or the deadline.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use crate::Work;

/// The limit that cut a piece of work short. It says nothing about the program's meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum Limit {
    /// The deadline passed.
    #[error("the time limit was reached")]
    Time,
    /// One method has done all the work that it was allowed.
    #[error("the work allowed for it was used up")]
    Work,
    /// More memory was in use than allowed.
    #[error("the memory limit was reached")]
    Memory,
    /// The system would allow no more memory.
    #[error("the limit on memory of `ulimit` or of the control group was reached")]
    SystemMemory,
    /// This many steps did not finish the run.
    #[error("the limit of {} was reached", crate::counted(*.0 as usize, "step"))]
    Steps(u64),
    /// An integer outgrew the largest size that arithmetic accepts.
    #[error("an integer grew past {} bits", crate::Int::MAX_BITS)]
    IntegerSize,
    /// The result is a cyclic list, so printing it would never end.
    #[error("the result is an endless list")]
    Endless,
    /// A result has too many parts to be written out.
    #[error("a result has more than {} parts", crate::Term::LARGEST_WRITTEN)]
    ResultSize,
    /// The caller asked for the work to stop.
    #[error("the work was interrupted")]
    Interrupted,
}

/// A deadline and a stop signal. Clones share both, so one thread can stop another's work.
#[derive(Clone, Debug)]
pub struct Budget(Arc<Share>);

#[derive(Debug)]
struct Share {
    deadline: Instant,
    /// The value of [`Work::done`], on the thread that made the slice, at which it is used up.
    end: Work,
    /// Whether the slice would be larger if its parent were.
    is_fraction: bool,
    was_cut: AtomicBool,
    stopped: OnceLock<Limit>,
    parent: Option<Budget>,
    steps: Arc<AtomicU64>,
}

impl Budget {
    /// Longer times are cut to this, so that the deadline can be represented.
    const LONGEST: Duration = Duration::from_secs(365 * 24 * 3600);
    /// What fractions are taken of where work is not limited: about the default timeout's worth.
    const NOMINAL: Work = Work::millions(10_000);

    /// A budget that runs out `time` from now.
    pub fn new(time: Duration) -> Self {
        Self(Arc::new(Share {
            deadline: Instant::now() + time.min(Self::LONGEST),
            end: Work::UNLIMITED,
            is_fraction: false,
            was_cut: AtomicBool::new(false),
            stopped: OnceLock::new(),
            parent: None,
            steps: Arc::default(),
        }))
    }

    /// A budget of so much work from now, on this thread, with no deadline.
    #[doc(hidden)]
    pub fn of(work: Work) -> Self {
        Self::new(Duration::MAX).slice(work)
    }

    /// Stops the work under this budget and under its slices. The first reason given stays.
    pub fn stop(&self, reason: Limit) {
        self.0.stopped.get_or_init(|| reason);
    }

    /// Whether the work may go on. It reads the clock, so inner loops ask every few thousand steps.
    pub fn check(&self) -> Result<(), Limit> {
        self.check_deadline()?;
        Work::TURN.charge();
        if Work::done() < self.0.end {
            return Ok(());
        }
        self.note_cut();
        Err(Limit::Work)
    }

    /// As [`Budget::check`], without regard to work. Any thread may ask.
    #[doc(hidden)]
    pub fn check_deadline(&self) -> Result<(), Limit> {
        match self.and_ancestors().find_map(|share| share.stopped.get()) {
            Some(&reason) => Err(reason),
            None if Instant::now() >= self.0.deadline => Err(Limit::Time),
            None => Ok(()),
        }
    }

    fn and_ancestors(&self) -> impl Iterator<Item = &Share> {
        std::iter::successors(Some(self), |budget| budget.0.parent.as_ref()).map(|it| &*it.0)
    }

    fn note_cut(&self) {
        let mut is_cause = true;
        for share in self.and_ancestors() {
            is_cause |= Work::done() >= share.end;
            share.was_cut.fetch_or(is_cause, Ordering::Relaxed);
            is_cause &= share.is_fraction;
        }
    }

    /// Whether this slice, or a fraction of it, was used up. If not, more would have been no help.
    #[doc(hidden)]
    pub fn was_cut(&self) -> bool {
        self.0.was_cut.load(Ordering::Relaxed)
    }

    /// The budget of which this is a slice, at any remove.
    #[doc(hidden)]
    pub fn whole(&self) -> &Self {
        self.0.parent.as_ref().map_or(self, Self::whole)
    }

    /// The time until the deadline.
    pub fn remaining(&self) -> Duration {
        self.0.deadline.saturating_duration_since(Instant::now())
    }

    /// The work that is left, if it is limited.
    #[doc(hidden)]
    pub fn work_left(&self) -> Option<Work> {
        (self.0.end < Work::UNLIMITED).then(|| self.0.end - Work::done())
    }

    /// The work to plan with: what is left, or a nominal amount.
    #[doc(hidden)]
    pub fn allowance(&self) -> Work {
        self.work_left().unwrap_or(Self::NOMINAL)
    }

    /// A part of this budget, for this thread. Stopping the part leaves the whole running.
    #[doc(hidden)]
    pub fn slice(&self, work: Work) -> Self {
        self.part(self.0.deadline, work, false)
    }

    /// A slice with this fraction, between 0 and 1, of the allowance.
    #[doc(hidden)]
    pub fn fraction(&self, fraction: f64) -> Self {
        self.part(self.0.deadline, self.allowance().scaled(fraction), true)
    }

    /// This budget, with a deadline after a `fraction` of the time. That is for work whose limit ends
    /// the command, and which must leave time to report.
    #[doc(hidden)]
    pub fn ending_early(&self, fraction: f64) -> Self {
        self.part(Instant::now() + self.remaining().mul_f64(fraction), Work::UNLIMITED, true)
    }

    fn part(&self, deadline: Instant, work: Work, is_fraction: bool) -> Self {
        Self(Arc::new(Share {
            deadline,
            end: (Work::done() + work).min(self.0.end),
            is_fraction,
            was_cut: AtomicBool::new(false),
            stopped: OnceLock::new(),
            parent: Some(self.clone()),
            steps: self.0.steps.clone(),
        }))
    }

    /// Charges for steps or states, and then does as [`Budget::report`].
    #[doc(hidden)]
    pub fn spend(&self, steps: u64) -> Result<(), Limit> {
        (Work::STEP * steps).charge();
        self.report(steps)
    }

    /// Records steps or states for the progress line, and then does as [`Budget::check`].
    #[doc(hidden)]
    pub fn report(&self, steps: u64) -> Result<(), Limit> {
        self.0.steps.fetch_add(steps, Ordering::Relaxed);
        self.check()
    }

    /// The steps and states recorded so far, over all slices.
    #[doc(hidden)]
    pub fn spent(&self) -> u64 {
        self.0.steps.load(Ordering::Relaxed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stop_reaches_slices_but_not_the_whole() {
        let whole = Budget::new(Duration::MAX);
        let (first, second) = (whole.fraction(0.5), whole.fraction(0.5));
        first.stop(Limit::Interrupted);
        assert_eq!(first.check(), Err(Limit::Interrupted));
        assert_eq!((whole.check(), second.check()), (Ok(()), Ok(())));
        whole.stop(Limit::Memory);
        assert_eq!(second.check(), Err(Limit::Memory));
    }

    #[test]
    fn a_slice_ends_no_later_than_the_whole() {
        let slice = Budget::new(Duration::ZERO).slice(Work::UNLIMITED);
        assert_eq!(slice.check(), Err(Limit::Time));
    }

    #[test]
    fn a_fraction_lasts_as_many_steps_whatever_the_deadline() {
        let steps = |seconds| {
            let part = Budget::new(Duration::from_secs(seconds)).fraction(0.001);
            (0..).take_while(|_| part.spend(85).is_ok()).count()
        };
        assert_eq!([steps(600), steps(60_000)], [4_999; 2]);
    }

    #[test]
    fn only_a_part_that_would_grow_with_a_slice_cuts_it() {
        let turn = Budget::of(Work::millions(10));
        assert_eq!((turn.slice(Work::NONE).check(), turn.was_cut()), (Err(Limit::Work), false));
        assert_eq!((turn.fraction(0.0).check(), turn.was_cut()), (Err(Limit::Work), true));
        assert_eq!(turn.check(), Ok(()));
    }
}
