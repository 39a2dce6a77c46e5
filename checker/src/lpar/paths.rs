//! Symbolic execution: the work is done again for each way of answering its tests on unknowns.

use std::collections::VecDeque;

use itertools::Itertools;
use semeq_algebra::{Budget, HashMap, HashSet, Limit, Sort, Term};
use semeq_semantics::lpar::{Expr, Head, Machine, Oracle, Program};

use crate::solver::{Sat, Solver};

/// What becomes of a loop whose length is unknown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Loops {
    Unrolled,
    LeftStanding,
}

/// The paths that remain, in the order they were found.
pub struct Paths {
    /// Conditions that exclude each other, and cover the inputs that no finished path does.
    pending: VecDeque<Vec<Term>>,
    loops: Loops,
    most_steps: Option<u64>,
}

impl Paths {
    /// The paths of the inputs that meet `given`.
    pub fn new(given: &[Term], loops: Loops, most_steps: Option<u64>) -> Self {
        Self { pending: VecDeque::from([given.to_vec()]), loops, most_steps }
    }

    pub fn are_exhausted(&self) -> bool {
        self.pending.is_empty()
    }

    /// Does `work` along the next path, and gives that path's condition too.
    pub fn follow<T>(
        &mut self,
        solver: &mut Solver,
        budget: &Budget,
        work: impl FnOnce(&mut Machine) -> Result<T, Limit>,
    ) -> Option<Result<(Vec<Term>, T), Limit>> {
        let (condition, most_steps) = (self.pending.pop_front()?, self.most_steps);
        let known = condition.iter().cloned().collect();
        let pins = pins(&condition);
        let mut path = Path { paths: self, solver, budget, condition, known, pins };
        let result = budget
            .check()
            .and_then(|()| work(&mut Machine::new(budget, most_steps, Some(&mut path))));
        Some(result.map(|result| (path.condition, result)))
    }
}

struct Path<'a> {
    paths: &'a mut Paths,
    solver: &'a mut Solver,
    budget: &'a Budget,
    condition: Vec<Term>,
    /// The formulas of `condition`, as a set.
    known: HashSet<Term>,
    pins: HashMap<Term, Term>,
}

/// The unknowns that `condition` says are equal to constants, with those constants.
pub fn pins(condition: &[Term]) -> HashMap<Term, Term> {
    let pin = |formula: &Term| match (formula.head(), formula.arguments()) {
        (semeq_algebra::Head::Eq, [a, b]) if a.as_variable().is_some() && b.is_value() => {
            Some((a.clone(), b.clone()))
        }
        _ => None,
    };
    condition.iter().filter_map(pin).collect()
}

impl Path<'_> {
    /// Larger formulas are seldom the test that ends a loop.
    const LARGEST_PINNING: u32 = 64;

    /// The end of a loop often leaves its count one value, and arithmetic on it then needs no solver.
    fn pin_the_unknown_of(&mut self, formula: &Term) {
        if formula.size() <= Self::LARGEST_PINNING
            && let Ok(symbol) = Term::symbols([formula]).into_iter().exactly_one()
            && symbol.parameters().is_empty()
            && symbol.result() == Sort::Int
            && let Sat::Yes(model) = self.solver.solve(&self.condition)
        {
            let (unknown, value) = (Term::apply(&symbol, Vec::new()), model.get(&symbol, &[]));
            if self.solver.proves(&self.condition, &unknown.equal(&value)) {
                self.condition.push(unknown.equal(&value));
                self.pins.insert(unknown, value);
            }
        }
    }
}

impl Oracle for Path<'_> {
    fn decide(&mut self, formula: &Term) -> Result<bool, Limit> {
        let formula = &formula.substitute(&self.pins);
        if let Some(answer) = formula.as_bool() {
            return Ok(answer);
        }
        let denial = !formula;
        if self.known.contains(formula) || self.known.contains(&denial) {
            return Ok(self.known.contains(formula));
        }
        self.budget.check()?;
        let may_hold = self.solver.allows(&self.condition, formula);
        if may_hold && self.solver.allows(&self.condition, &denial) {
            self.paths
                .pending
                .push_back([&self.condition[..], std::slice::from_ref(&denial)].concat());
        }
        let answer = if may_hold { formula.clone() } else { denial };
        self.condition.push(answer.clone());
        self.known.insert(answer);
        if may_hold {
            self.pin_the_unknown_of(formula);
        }
        Ok(may_hold)
    }

    fn unrolls(&self) -> bool {
        self.paths.loops == Loops::Unrolled
    }
}

/// Whether the `assume` lines hold on this path. One that is undefined does not; one that waits on
/// a loop left standing may, and so is passed over.
pub fn assumed(program: &Program, inputs: &[Expr], machine: &mut Machine) -> Result<bool, Limit> {
    for (assumption, _) in program.assumptions(inputs) {
        let holds = match machine.normalise(&assumption)?.head() {
            Head::Truth(formula) => machine.decide(formula)? == Some(true),
            _ => !machine.unrolls(),
        };
        if !holds {
            return Ok(false);
        }
    }
    Ok(true)
}
