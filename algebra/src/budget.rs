//! Limits on a piece of work.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// The limit that cut a piece of work short. It says nothing about the program's meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum Limit {
    /// The deadline passed.
    #[error("the time limit was reached")]
    Time,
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
    stopped: OnceLock<Limit>,
    parent: Option<Budget>,
    work: Arc<AtomicU64>,
}

impl Budget {
    /// Longer times are cut to this, so that the deadline can be represented.
    const LONGEST: Duration = Duration::from_secs(365 * 24 * 3600);

    /// A budget that runs out `time` from now.
    pub fn new(time: Duration) -> Self {
        Self(Arc::new(Share {
            deadline: Instant::now() + time.min(Self::LONGEST),
            stopped: OnceLock::new(),
            parent: None,
            work: Arc::default(),
        }))
    }

    /// Stops the work under this budget and under its slices. The first reason given stays.
    pub fn stop(&self, reason: Limit) {
        self.0.stopped.get_or_init(|| reason);
    }

    /// Whether the work may go on. It reads the clock, so inner loops ask every few thousand steps.
    pub fn check(&self) -> Result<(), Limit> {
        let mut shares = std::iter::successors(Some(self), |budget| budget.0.parent.as_ref());
        match shares.find_map(|budget| budget.0.stopped.get()) {
            Some(&reason) => Err(reason),
            None if Instant::now() >= self.0.deadline => Err(Limit::Time),
            None => Ok(()),
        }
    }

    /// The time until the deadline.
    pub fn remaining(&self) -> Duration {
        self.0.deadline.saturating_duration_since(Instant::now())
    }

    /// A part of this budget for one strategy. Stopping the part leaves the whole running.
    #[doc(hidden)]
    pub fn slice(&self, time: Duration) -> Self {
        Self(Arc::new(Share {
            deadline: (Instant::now() + time.min(Self::LONGEST)).min(self.0.deadline),
            stopped: OnceLock::new(),
            parent: Some(self.clone()),
            work: self.0.work.clone(),
        }))
    }

    /// A slice with this fraction, between 0 and 1, of the remaining time.
    #[doc(hidden)]
    pub fn fraction(&self, fraction: f64) -> Self {
        self.slice(self.remaining().mul_f64(fraction))
    }

    /// Records steps or states for the progress line, then does as [`Budget::check`].
    #[doc(hidden)]
    pub fn spend(&self, work: u64) -> Result<(), Limit> {
        self.0.work.fetch_add(work, Ordering::Relaxed);
        self.check()
    }

    /// The steps and states recorded so far, over all slices.
    #[doc(hidden)]
    pub fn spent(&self) -> u64 {
        self.0.work.load(Ordering::Relaxed)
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
        let slice = Budget::new(Duration::ZERO).slice(Duration::MAX);
        assert_eq!(slice.check(), Err(Limit::Time));
    }
}
