//! A measure of effort that, unlike time, is the same in every run.

use std::cell::Cell;
use std::fmt;
use std::ops::{Add, Div, Mul, Sub};

/// An amount of work. The costs below make a unit take about a nanosecond in a release build, though
/// only the shares of the strategies hang on that.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Work(u64);

thread_local! {
    static DONE: Cell<Work> = const { Cell::new(Work::NONE) };
}

impl Work {
    pub const NONE: Self = Self(0);
    pub const UNLIMITED: Self = Self(u64::MAX);

    /// An operation on a word.
    pub const WORD: Self = Self(2);
    /// A step of an abstract machine.
    pub const STEP: Self = Self(20);
    /// Making or visiting a node of a tree.
    pub const NODE: Self = Self(40);
    /// A turn of a loop that is slow enough to look at its budget each time.
    pub const TURN: Self = Self(300);

    pub const fn units(count: u64) -> Self {
        Self(count)
    }

    pub const fn thousands(count: u64) -> Self {
        Self(count * 1_000)
    }

    pub const fn millions(count: u64) -> Self {
        Self(count * 1_000_000)
    }

    /// All that this thread has done.
    pub fn done() -> Self {
        DONE.get()
    }

    /// Counts this much as done by this thread.
    #[inline]
    pub fn charge(self) {
        DONE.set(DONE.get() + self);
    }

    pub(crate) fn scaled(self, fraction: f64) -> Self {
        Self((self.0 as f64 * fraction) as u64)
    }
}

impl Add for Work {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

/// There is no less than none.
impl Sub for Work {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Mul<u64> for Work {
    type Output = Self;
    #[inline]
    fn mul(self, times: u64) -> Self {
        Self(self.0.saturating_mul(times))
    }
}

impl Div<u64> for Work {
    type Output = Self;
    fn div(self, parts: u64) -> Self {
        Self(self.0 / parts)
    }
}

impl Div for Work {
    type Output = u64;
    fn div(self, each: Self) -> u64 {
        self.0 / each.0
    }
}

/// In millions.
impl fmt::Display for Work {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:.1}M", self.0 as f64 / 1e6)
    }
}
