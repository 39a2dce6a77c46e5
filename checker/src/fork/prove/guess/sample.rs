//! Inputs for the runs from which facts are guessed: mostly small, some large, some near the
//! programs' own constants. The generator is seeded, so that a proof can be found again.

use std::collections::BTreeSet;

use fastrand::Rng;
use itertools::Itertools;
use semeq_algebra::{Budget, Int, Sort, Term};

use super::tape::{Datum, Tape};
use crate::fork::prove::lowering::system::System;
use crate::solver::{Sat, Solver};

/// The integers in the system's text, and their negations.
pub fn constants(system: &System) -> BTreeSet<Int> {
    let terms = system.functions.iter().flat_map(|function| function.terms());
    let terms = Term::subterms(terms.chain(&system.assumptions));
    terms.into_iter().filter_map(Term::as_int).flat_map(|n| [n.clone(), -n]).collect()
}

/// Values for `inputs` that meet the assumptions, about `count` of them, the smallest scales first.
pub fn sample(
    system: &System,
    inputs: &[Term],
    count: usize,
    solver: &mut Solver,
    budget: &Budget,
) -> Vec<Vec<Datum>> {
    let mut source =
        Source { random: Rng::with_seed(1979), constants: Vec::from_iter(constants(system)) };
    let mut tape = Tape::default();
    tape.give(inputs);
    let assumed = tape.add(&Term::all(system.assumptions.iter().cloned()));
    let meets = |values: &Vec<Datum>| {
        let mut values = values.clone();
        tape.advance(&mut values, 0).is_some() && values[assumed].is_true()
    };
    let mut found = Vec::new();
    for index in (0..count).take_while(|_| budget.check().is_ok()) {
        let scale = SCALES[index * SCALES.len() / count];
        let mut draw =
            || inputs.iter().map(|input| source.datum(input.sort(), scale)).collect_vec();
        let by_luck = (0..40).map(|_| draw()).find(meets);
        // The solver is slower, so it supplies fewer.
        let solved =
            || (index % 2 == 0).then(|| nearest(system, inputs, &draw(), index, solver))?;
        found.extend(by_luck.or_else(solved));
    }
    found
}

/// Values that meet the assumptions and are as many of `wishes` as could be had.
fn nearest(
    system: &System,
    inputs: &[Term],
    wishes: &[Datum],
    turn: usize,
    solver: &mut Solver,
) -> Option<Vec<Datum>> {
    let mut formulas = system.assumptions.clone();
    let Sat::Yes(mut model) = solver.solve(&formulas) else { return None };
    let wishes = inputs.iter().zip(wishes).cycle().skip(turn / 2 % inputs.len().max(1));
    for (input, wish) in wishes.take(inputs.len().min(8)) {
        let mut options = vec![input.equal(&wish.to_term())];
        // Past a bound, go as far in from it as the wish is from zero.
        if let (Some(n), Some(now)) = (wish.as_int(), model.evaluate(input)) {
            options.extend([n.clone(), -n].map(|n| input.equal(&(&now + &Term::int(n)))));
        }
        for option in options {
            if let Sat::Yes(better) = solver.solve_with(&formulas, &option) {
                formulas.push(option);
                model = better;
                break;
            }
        }
    }
    inputs.iter().map(|input| Some(Datum::of(&model.evaluate(input)?))).collect()
}

const SCALES: [i64; 12] = [2, 4, 5, 7, 9, 12, 16, 22, 30, 60, 3000, i64::MAX];

struct Source {
    random: Rng,
    constants: Vec<Int>,
}

impl Source {
    fn datum(&mut self, sort: Sort, scale: i64) -> Datum {
        match sort {
            Sort::Int => Datum::Int(self.integer(scale)),
            Sort::Bool => Datum::Bool(self.random.bool()),
            Sort::Tree => {
                let nodes = self.random.i64(0..=scale.min(20));
                Datum::Tree(self.tree(nodes))
            }
        }
    }

    fn integer(&mut self, scale: i64) -> Int {
        // A loop over digits needs a huge number before it shows how it keeps step with another.
        let scale = if scale == i64::MAX { scale >> self.random.u32(1..44) } else { scale };
        let constant = self.random.choice(&self.constants).filter(|_| scale > 4);
        match (self.random.u8(..12), constant) {
            (0, Some(n)) => n.clone(),
            (1, Some(n)) => &n.abs() + &Int::from(self.random.i64(-3..=12)),
            (2..4, _) => self.random.i64(-scale..=0).into(),
            (4..6, _) => self.random.i64(0..=scale.min(6)).into(),
            _ => self.random.i64(0..=scale).into(),
        }
    }

    fn tree(&mut self, nodes: i64) -> Term {
        if nodes == 0 {
            return Term::empty();
        }
        let left = self.random.i64(0..nodes);
        Term::node(&self.tree(left), &self.tree(nodes - 1 - left))
    }
}
