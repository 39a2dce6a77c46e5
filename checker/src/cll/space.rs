//! The inputs that are yet to be dealt with, from which small ones are drawn first.

use semeq_algebra::{Budget, Int, Model, Sort, Term as Formula, Work};

use crate::report::Doubt;
use crate::solver::{Sat, Solver};

/// How long the solver may take over a query that the search can do without.
const QUERY: Work = Work::millions(2_000);

pub struct Space<'s> {
    solver: &'s mut Solver,
    budget: Budget,
    /// The unknowns whose size matters.
    unknowns: Vec<Formula>,
    /// What all inputs meet, and then the negation of each region that has been dealt with.
    rest: Vec<Formula>,
    /// Inputs whose integers are no larger than this are drawn before the others.
    radius: Int,
}

impl<'s> Space<'s> {
    pub fn new(
        solver: &'s mut Solver,
        budget: &Budget,
        unknowns: Vec<Formula>,
        given: Vec<Formula>,
    ) -> Self {
        Self { solver, budget: budget.clone(), unknowns, rest: given, radius: Int::ZERO }
    }

    /// Removes the inputs that meet all of `region`.
    pub fn remove(&mut self, region: impl IntoIterator<Item = Formula>) {
        self.rest.push(!Formula::all(region));
    }

    /// One of the inputs that are left, or `None` if it was proved that none is.
    pub fn draw(&mut self) -> Result<Option<Model>, Doubt> {
        let bound = Formula::int(self.radius.clone());
        let integers = || self.unknowns.iter().filter(|unknown| unknown.sort() == Sort::Int);
        let near = Formula::all(integers().map(|n| n.at_most(&bound).and(&(-&bound).at_most(n))));
        self.solver.limit_queries(QUERY);
        let nearby = self.solver.solve_with(&self.rest, &near);
        self.solver.limit_queries(Work::UNLIMITED);
        if let Sat::Yes(model) = nearby {
            return Ok(Some(model));
        }
        match self.solver.solve(&self.rest) {
            Sat::No => Ok(None),
            Sat::Yes(model) => {
                let model = self.solver.shrink(&self.rest, &self.unknowns, model);
                let sizes = integers().filter_map(|n| model.evaluate(n)?.as_int().map(Int::abs));
                let size = sizes.max().unwrap_or(Int::ZERO);
                self.radius = &size + &size.quotient(&Int::from(8)).unwrap_or(Int::ZERO);
                Ok(Some(model))
            }
            Sat::Unknown => Err(Doubt::new("the solver could not tell whether any input is left")
                .advising(Doubt::BOUND)
                .or_limit(&self.budget)),
        }
    }

    /// Whether some input that is left meets all of `formulas`; if so, a small one.
    pub fn find(&mut self, formulas: &[Formula]) -> Sat {
        let all = [&self.rest, formulas].concat();
        self.solver.limit_queries(QUERY);
        let found = match self.solver.solve(&all) {
            Sat::Yes(model) => {
                let later = Formula::subterms(formulas)
                    .into_iter()
                    .filter(|term| term.as_variable().is_some());
                let unknowns = itertools::Itertools::unique(self.unknowns.iter().chain(later));
                Sat::Yes(self.solver.shrink(&all, &unknowns.cloned().collect::<Vec<_>>(), model))
            }
            other => other,
        };
        self.solver.limit_queries(Work::UNLIMITED);
        found
    }
}
