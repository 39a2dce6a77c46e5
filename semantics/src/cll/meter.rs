//! What one run has spent, and what it has taken to be true of the unknown inputs.

use semeq_algebra::{Budget, HashSet, Limit, Model, Symbol};

use super::term::Formula;

/// How many steps pass between two readings of the clock.
const STRIDE: u64 = 256;
/// How many steps may follow a limit, to carry the values already found out of their `link`s.
const GRACE: u64 = 50_000;

pub struct Meter {
    budget: Budget,
    steps: u64,
    most_steps: u64,
    limit: Option<Limit>,
    /// The step at which the grace ends, once it has begun.
    grace: Option<u64>,
    /// Whether some proof search was cut short. The run goes on with the reactions that were found.
    cut: bool,
    path: Vec<Formula>,
    known: HashSet<Formula>,
    /// The values of unknown functions, and the arguments that they have been given.
    model: Model,
    calls: Vec<Vec<Formula>>,
}

impl Meter {
    /// How deep the proof of a reaction's argument may nest unrestricted functions.
    pub const DEEPEST_PROOF: u32 = 64;
    /// The limit that a proof search which was cut short counts as.
    pub(super) const CUT: Limit = Limit::Steps(Self::DEEPEST_PROOF as u64);

    pub fn new(budget: &Budget, most_steps: Option<u64>) -> Self {
        Self {
            budget: budget.clone(),
            steps: 0,
            most_steps: most_steps.unwrap_or(u64::MAX),
            limit: None,
            grace: None,
            cut: false,
            path: Vec::new(),
            known: HashSet::default(),
            model: Model::default(),
            calls: Vec::new(),
        }
    }

    /// The same, for a run in which unknown functions are as in `model`.
    pub fn under(self, model: &Model) -> Self {
        Self { model: model.clone(), ..self }
    }

    /// The value of an unknown function at `values`, whose formulas are `arguments`.
    pub(super) fn call(
        &mut self,
        function: &Symbol,
        arguments: &[Formula],
        values: &[Formula],
    ) -> Formula {
        self.calls.push(arguments.to_vec());
        self.model.get(function, values)
    }

    pub fn calls(&self) -> &[Vec<Formula>] {
        &self.calls
    }

    /// A meter for a side computation of at most `steps` steps.
    pub(super) fn aside(&self, steps: u64) -> Self {
        Self::new(&self.budget, Some(steps))
    }

    /// Counts a step, unless the run must stop.
    #[inline]
    pub(super) fn tick(&mut self) -> Result<(), Limit> {
        self.steps += 1;
        if self.steps > self.most_steps {
            self.stop(Limit::Steps(self.most_steps));
        } else if self.steps.is_multiple_of(STRIDE) {
            self.poll(STRIDE);
        }
        match self.limit {
            Some(limit) if self.grace.is_none_or(|end| self.steps > end) => Err(limit),
            _ => Ok(()),
        }
    }

    /// Reads the clock, after a step that may have been slow.
    pub(super) fn poll(&mut self, work: u64) {
        if let Err(limit) = self.budget.spend(work) {
            self.stop(limit);
        }
    }

    pub(super) fn stop(&mut self, limit: Limit) -> Limit {
        *self.limit.get_or_insert(limit)
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.limit.is_some()
    }

    pub(super) fn allow_grace(&mut self) {
        if self.is_stopped() {
            self.grace.get_or_insert(self.steps + GRACE);
        }
    }

    pub(super) fn cut_proof(&mut self) {
        self.cut = true;
    }

    pub fn has_cut_proof(&self) -> bool {
        self.cut
    }

    /// Why the run's outcomes may not be all of them.
    pub fn limit(&self) -> Option<Limit> {
        self.limit.or(self.cut.then_some(Self::CUT))
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Notes that the run depends on `formula` having this truth value.
    pub fn assume(&mut self, formula: &Formula, truth: bool) {
        let fact = if truth { formula.clone() } else { !formula };
        if !fact.is_value() && self.known.insert(fact.clone()) {
            self.path.push(fact);
        }
    }

    /// The run goes the same way on all inputs that meet these.
    pub fn path(&self) -> &[Formula] {
        &self.path
    }
}
