//! Z3's count of its own steps, as a part of the work that is done.

use semeq_algebra::Work;
use z3::ast::Bool;
use z3::{Context, SatResult, Solver, StatisticsValue};

/// The cost of what Z3's `rlimit` counts.
const STEP: Work = Work::units(400);

/// The limit on the queries of this thread's context.
#[derive(Default)]
pub struct Meter {
    /// The value of [`Work::done`] at which no more is asked.
    end: Work,
    /// Z3's count when it was last read.
    count: u64,
}

impl Meter {
    /// Lets the next queries do so much in all.
    pub fn allow(&mut self, work: Work) {
        self.end = Work::done() + work;
    }

    pub fn check(&mut self, solver: &Solver, assumptions: &[Bool]) -> SatResult {
        let steps = (self.end - Work::done()) / STEP;
        if steps == 0 {
            (self.end - Work::done()).charge();
            return SatResult::Unknown;
        }
        // A limit of 0 is none.
        let limit = u32::try_from(steps).unwrap_or(0);
        Context::thread_local().update_param_value("rlimit", &limit.to_string());
        let result = if assumptions.is_empty() {
            solver.check()
        } else {
            solver.check_assumptions(assumptions)
        };
        let count = match solver.get_statistics().value("rlimit count") {
            Some(StatisticsValue::UInt(count)) => u64::from(count),
            Some(StatisticsValue::Double(count)) => count as u64,
            None => self.count,
        };
        (STEP * count.saturating_sub(std::mem::replace(&mut self.count, count))).charge();
        result
    }
}
