//! The search for an input on which two equivalent programs have a thread that is a value.

use semeq_algebra::Budget;
use semeq_semantics::lpar::{Distinguish, Expr, Head, Machine};

use super::pair::Pair;
use super::paths::{Loops, Paths};
use super::run::{Show, endings};
use crate::solver::Solver;
use crate::vacuity::{Failure, MOST_STEPS, Trials};

const PATHS: usize = 64;

fn is_value(thread: &Expr) -> bool {
    thread.is_data() || matches!(thread.head(), Head::Lambda(_) | Head::Pair | Head::Cons)
}

pub fn vacuity(pair: &Pair, budget: &Budget) -> Option<String> {
    // A term that is stuck on a free variable may have a value for some of that variable's.
    if pair.inputs.iter().any(|it| it.value.is_none()) {
        return None;
    }
    let (budget, values) = (&budget.fraction(0.8), pair.symbolic_values());
    let (mut solver, mut trials) = (Solver::new(budget), Trials::default());
    let mut paths = Paths::new(&[], Loops::Unrolled, Some(MOST_STEPS));
    let run = |machine: &mut Machine| {
        if !pair.assumed(&values, machine)? {
            return Ok(Vec::new());
        }
        let by_strategy = endings(pair.network(1, &values), None, machine)?;
        let has_value =
            by_strategy.iter().filter_map(|it| it.network.result()).flatten().any(is_value);
        match pair.options.all && !has_value {
            true => endings(pair.network(1, &values), Some(Distinguish::NormalForms), machine),
            false => Ok(by_strategy),
        }
    };
    let show = Show { program: &pair.programs[1], budget };
    for path in std::iter::from_fn(|| paths.follow(&mut solver, budget, run)).take(PATHS) {
        let Ok((_, endings)) = path else {
            trials.fail(Failure::Unfinished, None);
            break;
        };
        for ending in endings {
            if ending.network.result().is_some_and(|threads| threads.iter().any(is_value)) {
                return None;
            }
            match show.outcome(&ending.network) {
                Ok(outcome) => trials.fail(outcome.kind, outcome.cause),
                Err(_) => trials.fail(Failure::Unfinished, None),
            }
        }
    }
    trials.vacuity(pair.options.refines)
}
