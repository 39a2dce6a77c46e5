//! The ways in which a law's `var` holes can be one local or several.

use std::ops::ControlFlow;

use semeq_algebra::{Budget, Limit, Sort, Term, deep};
use semeq_semantics::law::{Condition, HoleSort, Law, Predicate};

use super::pattern::Filling;
use crate::law::condition::{self, Facts, Value};

/// For each hole by position, the first hole that is the same local, which may be itself.
#[derive(Clone)]
pub struct Aliasing(Vec<usize>);

impl Aliasing {
    /// More cases than this are not tried.
    const MOST: usize = 50_000;

    /// The aliasings that `conditions` do not plainly rule out, with the most locals first.
    pub fn all(law: &Law, conditions: &[&Condition], budget: &Budget) -> Result<Vec<Self>, Limit> {
        let mut search = Search { law, conditions, budget, chosen: Vec::new(), found: Vec::new() };
        if let ControlFlow::Break(limit) = search.extend() {
            return Err(limit);
        }
        search.found.sort_by_cached_key(|aliasing| std::cmp::Reverse(aliasing.locals(law).count()));
        Ok(search.found)
    }

    /// The name of the local that a `var` hole is.
    pub fn local<'a>(&self, law: &'a Law, hole: usize) -> &'a str {
        &law.holes[self.0[hole]].name.text
    }

    pub fn same(&self, a: usize, b: usize) -> bool {
        self.0[a] == self.0[b]
    }

    pub fn locals<'a>(&self, law: &'a Law) -> impl Iterator<Item = &'a str> {
        vars(law).filter(|&hole| self.0[hole] == hole).map(|hole| self.local(law, hole))
    }

    /// Fills each `var` hole with its local.
    pub fn filling(&self, law: &Law) -> Filling {
        let mut filling = Filling::default();
        vars(law)
            .for_each(|hole| filling.rename(&law.holes[hole].name.text, self.local(law, hole)));
        filling
    }
}

fn vars(law: &Law) -> impl Iterator<Item = usize> {
    (0..law.holes.len()).filter(|&hole| law.holes[hole].sort == HoleSort::Var)
}

struct Search<'a> {
    law: &'a Law,
    conditions: &'a [&'a Condition],
    budget: &'a Budget,
    chosen: Vec<usize>,
    found: Vec<Aliasing>,
}

impl Search<'_> {
    fn extend(&mut self) -> ControlFlow<Limit> {
        self.budget.check().map_or_else(ControlFlow::Break, ControlFlow::Continue)?;
        let (law, hole) = (self.law, self.chosen.len());
        if condition::formula(law, self.conditions.iter().copied(), self).as_bool() == Some(false) {
            return ControlFlow::Continue(());
        }
        if self.found.len() == Aliasing::MOST {
            return ControlFlow::Break(Limit::Steps(Aliasing::MOST as u64));
        }
        if hole == law.holes.len() {
            self.found.push(Aliasing(self.chosen.clone()));
            return ControlFlow::Continue(());
        }
        let earlier = vars(law).filter(|&other| {
            other < hole && self.chosen[other] == other && law.holes[hole].sort == HoleSort::Var
        });
        for first in earlier.chain([hole]).collect::<Vec<_>>() {
            self.chosen.push(first);
            deep(|| self.extend())?;
            self.chosen.pop();
        }
        ControlFlow::Continue(())
    }
}

/// Only the aliasing chosen so far is known.
impl Facts for Search<'_> {
    fn constant(&self, hole: usize, sort: Sort) -> Term {
        Term::variable(&self.law.holes[hole].name.text, sort)
    }

    fn same_local(&self, a: usize, b: usize) -> Term {
        match (self.chosen.get(a), self.chosen.get(b)) {
            (Some(a), Some(b)) => Term::bool(a == b),
            _ => Term::variable(format!("{a} is {b}"), Sort::Bool),
        }
    }

    fn predicate(&self, predicate: Predicate, holes: &[usize]) -> Value {
        Term::variable(format!("{predicate:?}{holes:?}"), Sort::Bool).into()
    }
}
