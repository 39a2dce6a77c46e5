//! Two π processes with free names, which must have the same outcomes beside every other process.

use itertools::{Itertools, iproduct};
use semeq_algebra::{Budget, Diagnostic, Limit, Source};
use semeq_semantics::cll::{Offers, Trace, beside};

use super::{check, translated};
use crate::Options;
use crate::report::{Check, Doubt, Proof, Verdict};
use crate::vacuity::{Failure, Trials};

/// How many of each side's traces are made into testers.
const TESTERS: usize = 12;

pub struct Open<'a> {
    pub sources: [&'a Source; 2],
    pub offers: Offers,
    pub options: &'a Options,
    pub budget: &'a Budget,
}

impl Open<'_> {
    /// The verdict, given the one on the processes `alone`, and whether they are one up to renaming.
    pub fn check(&self, alone: Check, are_identical: bool) -> Check {
        let has_value = alone.caveats.vacuous.is_none();
        let verdict = match alone.verdict {
            Verdict::Equivalent(_) if !are_identical => {
                self.compare().unwrap_or_else(|limit| Verdict::Unknown(limit.into()))
            }
            verdict => verdict,
        };
        Check::from(verdict).with_vacuity(|| if has_value { None } else { self.vacuity() })
    }

    fn compare(&self) -> Result<Verdict, Limit> {
        let Some(trace) = self.offers.difference(self.options.refines, self.budget)? else {
            let method =
                "comparing what the processes offer on their free names, after every trace";
            return Ok(Verdict::Equivalent(Proof::by(method)));
        };
        let mut endings = Vec::new();
        for (start, side) in iproduct!([&trace, &Trace::default()], 0..2) {
            let found = self.offers.endings(side, start, TESTERS, &self.budget.fraction(0.1));
            endings.extend(found.unwrap_or_default());
        }
        let testers = iproduct!([false, true], &endings);
        for tester in
            testers.map(|(tests_names, trace)| self.offers.tester(trace, tests_names)).unique()
        {
            self.budget.check()?;
            if let Ok(Verdict::Different(mut witness)) = self.test(&tester) {
                witness.difference += &format!(", beside the process `{tester}`");
                witness.flags = [0, 1].map(|_| vec!["--at".to_owned(), tester.clone()]);
                witness.demand = Some(tester);
                return Ok(Verdict::Different(witness));
            }
        }
        let reason = "the processes make different offers on their free names, but no process was found \
                      that tells them apart";
        let advice = "bind the names with `new`, to compare the processes alone";
        Ok(Verdict::Unknown(Doubt::new(reason).advising(advice)))
    }

    /// The verdict on the two processes, each in parallel with `tester`.
    fn test(&self, tester: &str) -> Result<Verdict, Diagnostic> {
        let tester = Source::new("--at", tester);
        let [left, right] = self.sources.map(|source| translated(&beside(source, &tester)?));
        Ok(check::check([&left?, &right?], self.options, &self.budget.fraction(0.3))?.verdict)
    }

    fn vacuity(&self) -> Option<String> {
        let mut trials = Trials::default();
        match self.offers.endings(1, &Trace::default(), 1, &self.budget.fraction(0.5)) {
            Ok(endings) if endings.is_empty() => trials.fail(Failure::Deadlocks, None),
            Ok(_) => trials.has_value = true,
            Err(_) => trials.fail(Failure::Unfinished, None),
        }
        trials.vacuity(self.options.refines)
    }
}
