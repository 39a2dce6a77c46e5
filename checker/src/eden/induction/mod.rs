//! Proofs about values by induction, with lemmas that are guessed, tested, and proved the same way.
//!
//! [`translate`] turns the programs into terms, [`prover`] searches, and [`kernel`] checks what it
//! found. A verdict rests on the translation, on reduction, on the encoding and on the kernel alone.

mod accumulate;
mod attempt;
mod conjecture;
mod encode;
mod expr;
mod kernel;
mod lemma;
mod matching;
mod obstacle;
mod prover;
mod reduce;
mod regress;
#[cfg(test)]
mod tests;
mod theory;
mod translate;
mod trial;

use std::time::Duration;

use itertools::Itertools;
use semeq_algebra::Budget;
use semeq_semantics::eden::syntax::{Input, Sort};

use super::game::{Board, Progress};
use crate::Semantics;
use crate::report::Proof;
use crate::solver::{Script, Solver};
use expr::{Expr, Form, Type};
use lemma::{Claim, Lemma, Measure};
use prover::{Knowledge, Prover};
use reduce::Reducer;
use theory::{HOLE, Theory};
use translate::{Features, Translator};
use trial::Trials;

/// Larger programs are left to the other methods.
const LARGEST_CODE: usize = 4000;
/// How deep helper lemmas may nest.
const DEEPEST: usize = 4;

/// A search for a proof that two programs have the same value.
pub struct Induction {
    theory: Theory,
    goal: Lemma,
    knowledge: Knowledge,
    depth: usize,
    /// Whether the programs are given something that may itself start processes.
    pub has_open_arguments: bool,
}

fn input(Input { name, sort }: &Input) -> Expr {
    let variable = |kind| Expr::variable(&name.text, kind);
    match sort {
        Sort::Scalar(sort) => variable(Type::Scalar(*sort)),
        Sort::List => variable(Type::Finite),
        Sort::LazyList => variable(Type::Lazy),
        Sort::Term { .. } => Expr::call(
            HOLE,
            vec![variable(Type::Any), Expr::variable(&format!("fv({})", name.text), Type::LazyInt)],
        ),
        Sort::Function(..) => unreachable!("a function input is code, not an unknown"),
    }
}

impl Induction {
    /// `None` where the translation would not have the programs' values.
    pub fn new(board: &Board, semantics: Semantics) -> Option<Self> {
        let (mut theory, mut features) = (Theory::new(), Features::default());
        (board.codes.iter().chain(&board.assumptions).map(|code| code.size()).sum::<usize>()
            <= LARGEST_CODE)
            .then_some(())?;
        let mut translate = |code, semantics| {
            Translator { theory: &mut theory, features: &mut features, semantics, code }
                .program(|number| input(&board.inputs[number as usize]))
        };
        let mut sides = board.codes.each_ref().map(|code| translate(code, semantics));
        let premises =
            board.assumptions.iter().map(|code| translate(code, Semantics::Min)).collect_vec();
        let rename = theory.merge();
        let reduce = |expr: &Expr| Reducer::new(&theory, &[]).reduce(&expr.with_functions(&rename));
        sides = sides.each_ref().map(reduce);
        // Two functions are compared on an argument that may be anything.
        for number in 1..=8 {
            if sides.iter().all(|side| matches!(side.form(), Form::Function(_))) {
                sides = sides.map(|side| {
                    reduce(&side.apply(&Expr::variable(&format!("argument({number})"), Type::Any)))
                });
            }
        }
        let [left, right] = sides;
        let goal = Lemma {
            premises: premises.iter().map(reduce).collect(),
            claim: Claim::Equal(left, right),
        };
        // `forceFV` tells a cyclic list from its unfolding, and terms cannot. An open argument may bring either.
        let has_open_arguments = goal
            .variables()
            .iter()
            .any(|variable| matches!(variable.as_variable(), Some((_, Type::Any))));
        let conflicts = [features.cyclic_data, features.processes, has_open_arguments]
            .into_iter()
            .filter(|&present| present)
            .count()
            > 1;
        (!conflicts && !features.too_large).then_some(Self {
            theory,
            goal,
            knowledge: Knowledge::default(),
            depth: 0,
            has_open_arguments,
        })
    }

    /// Searches until `budget` ends. What it finds is checked under `whole`, the budget of the check.
    pub fn advance(
        &mut self,
        solver: &mut Solver,
        budget: &Budget,
        whole: &Budget,
        script: &mut Script,
    ) -> Progress {
        solver.set_budget(budget);
        solver.set_patience(Duration::from_millis(150).max(budget.remaining() / 16));
        let Self { theory, goal, knowledge, depth, .. } = self;
        let mut prover = Prover {
            theory,
            knowledge,
            solver,
            budget,
            trials: Trials::new(theory),
            open: Vec::new(),
        };
        let index = loop {
            if let Some(index) = prover.index_of(goal) {
                break index;
            }
            if *depth > DEEPEST {
                return Progress::Exhausted;
            }
            if !prover.establish(goal, *depth) && budget.check().is_err() {
                return Progress::Paused;
            }
            *depth += 1;
        };
        prover
            .solver
            .set_budget(&whole.slice(Duration::from_millis(300).min(whole.remaining() / 4)));
        let support = prover.support(index);
        let (theorems, mut checker) = (&knowledge.theorems, Solver::new(whole));
        if !support
            .iter()
            .all(|&index| kernel::check(theory, theorems, index, &mut checker, script))
        {
            return Progress::Exhausted;
        }
        let facts = support
            .iter()
            .filter(|&&other| other != index)
            .map(|&other| format!("lemma: {}", theorems[other].lemma.show(theory)))
            .collect_vec();
        let method = match &theorems[index].measure {
            Measure::Cells(lists) => format!(
                "induction on {}",
                lists.iter().map(|list| theory.show(list)).format(" and ")
            ),
            Measure::Integer(measure) => format!("induction on {measure}"),
            _ if facts.is_empty() => "unfolding and case analysis".to_owned(),
            _ => "lemmas that are proved by induction".to_owned(),
        };
        Progress::Proved(Proof { method, facts, certificate: None })
    }
}
