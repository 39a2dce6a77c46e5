//! What reduction needs besides a term: limits, and answers about symbolic values.

use semeq_algebra::{Budget, HashMap, Limit, Term};

use super::expr::Expr;

/// What settles a test on unknowns. `check` follows each answer in turn.
pub trait Oracle {
    /// Whether `formula` holds. Answers must agree with each other. Where the question is whether
    /// to go on repeating, `true` means to stop.
    fn decide(&mut self, formula: &Term) -> Result<bool, Limit>;

    /// Whether to run a loop of unknown length, rather than leave it standing.
    fn unrolls(&self) -> bool {
        true
    }
}

pub struct Machine<'a> {
    pub(super) budget: &'a Budget,
    oracle: Option<&'a mut dyn Oracle>,
    steps: u64,
    most_steps: u64,
    work: u64,
    /// While this is set, a test on unknowns is left standing, and counted in `postponed`.
    pub(super) speculating: bool,
    pub(super) postponed: u64,
    pub(super) fresh_variables: u64,
    /// Closed terms by address, with their values.
    pub(super) values: HashMap<usize, (Expr, Expr)>,
}

impl<'a> Machine<'a> {
    const WORK_BETWEEN_POLLS: u64 = 1024;

    /// Terms with no unknown in them need no oracle.
    pub fn new(
        budget: &'a Budget,
        most_steps: Option<u64>,
        oracle: Option<&'a mut dyn Oracle>,
    ) -> Self {
        Self {
            budget,
            oracle,
            steps: 0,
            most_steps: most_steps.unwrap_or(u64::MAX),
            work: 0,
            speculating: false,
            postponed: 0,
            fresh_variables: 0,
            values: HashMap::default(),
        }
    }

    /// How many redexes have been contracted.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Records work that is not a reduction.
    pub fn work(&mut self, amount: usize) -> Result<(), Limit> {
        self.work += amount as u64;
        if self.work < Self::WORK_BETWEEN_POLLS {
            return Ok(());
        }
        self.budget.spend(std::mem::take(&mut self.work))
    }

    /// Records one reduction.
    pub(super) fn step(&mut self) -> Result<(), Limit> {
        if self.steps == self.most_steps {
            return Err(Limit::Steps(self.most_steps));
        }
        self.steps += 1;
        self.work(1)
    }

    /// Whether `formula` holds; `None` leaves the term that asks as it stands.
    pub fn decide(&mut self, formula: &Term) -> Result<Option<bool>, Limit> {
        match (formula.as_bool(), &mut self.oracle) {
            (None, Some(_)) if self.speculating => {
                self.postponed += 1;
                Ok(None)
            }
            (None, Some(oracle)) => oracle.decide(formula).map(Some),
            (known, _) => Ok(known),
        }
    }

    /// Whether a loop of unknown length is run.
    pub fn unrolls(&self) -> bool {
        self.oracle.as_ref().is_none_or(|oracle| oracle.unrolls())
    }
}
