//! The report of `test` and `merge`.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Check, Listing, Report, Status};
use crate::suite::Shard;

#[derive(Serialize, Deserialize)]
pub struct Suite {
    pub results: Vec<CaseResult>,
    pub totals: Totals,
}

#[derive(Serialize, Deserialize)]
pub struct CaseResult {
    /// The case's place in the whole suite, counted from 0.
    pub index: usize,
    pub file: String,
    pub name: String,
    pub status: Grade,
    pub expected: String,
    pub got: String,
    pub seconds: f64,
    pub programs: Vec<Listing>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub report: Option<Report>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Grade {
    Passed,
    /// A definite answer, and not the one expected.
    Failed,
    /// A limit was reached first.
    Unknown,
    /// An error that the case does not expect, or a crash.
    Error,
    /// The case now expects what it gave.
    Blessed,
    /// The suite was interrupted first.
    Skipped,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Totals {
    pub passed: usize,
    pub failed: usize,
    pub unknown: usize,
    pub error: usize,
    pub blessed: usize,
    pub skipped: usize,
    /// A digest of the whole suite's cases, which is the same in each of its shards.
    pub suite: String,
    /// How many cases the whole suite has.
    pub cases: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
}

impl CaseResult {
    /// What narrows or empties the case's verdict, as labelled lines.
    pub fn caveats(&self) -> Vec<(&'static str, String)> {
        self.report.as_ref().and_then(Report::check).map(Check::caveats).unwrap_or_default()
    }
}

impl Grade {
    pub fn status(self) -> Status {
        match self {
            Self::Passed | Self::Blessed => Status::Yes,
            Self::Failed | Self::Error => Status::No,
            Self::Unknown | Self::Skipped => Status::Unknown,
        }
    }

    pub fn is_good(self) -> bool {
        self.status() == Status::Yes
    }
}

impl fmt::Display for Grade {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Passed => "passed",
            Self::Failed => "failed",
            Self::Unknown => "unknown",
            Self::Error => "error",
            Self::Blessed => "blessed",
            Self::Skipped => "skipped",
        })
    }
}

impl Suite {
    pub fn new(
        results: Vec<CaseResult>,
        suite: String,
        cases: usize,
        shard: Option<Shard>,
    ) -> Self {
        let count = |grade| results.iter().filter(|result| result.status == grade).count();
        let totals = Totals {
            passed: count(Grade::Passed),
            failed: count(Grade::Failed),
            unknown: count(Grade::Unknown),
            error: count(Grade::Error),
            blessed: count(Grade::Blessed),
            skipped: count(Grade::Skipped),
            suite,
            cases,
            shard,
        };
        Self { results, totals }
    }
}

impl Totals {
    pub fn status(&self) -> Status {
        match self.failed + self.unknown + self.error {
            0 => Status::of_completeness(self.skipped == 0),
            _ => Status::No,
        }
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} passed, {} failed, {} unknown", self.passed, self.failed, self.unknown)?;
        let rare = [(self.error, "in error"), (self.blessed, "blessed"), (self.skipped, "skipped")];
        rare.iter().filter(|row| row.0 > 0).try_for_each(|(n, what)| write!(f, ", {n} {what}"))?;
        self.shard
            .iter()
            .try_for_each(|shard| write!(f, " (shard {shard} of {} cases)", self.cases))
    }
}
