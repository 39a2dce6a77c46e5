//! `check`: the methods in turn, cheapest first, under one budget.

use std::ops::ControlFlow::{self, Break, Continue};
use std::time::Duration;

use semeq_algebra::{Budget, Diagnostic, Term};
use semeq_semantics::fork::{Checked, Stmt, StmtKind};

use super::pair::{Pair, Ruling};
use super::samples::{self, Allowance, Tester};
use super::symbolic::{Comparison, Guide, Obstacle, Progress};
use super::witness::Difference;
use crate::Options;
use crate::report::{Doubt, Proof, Verdict};
use crate::solver::{Sat, Solver};

const SMALL_TESTS: Allowance = Allowance { tests: 24, steps_each: 1 << 13, steps_in_all: 1 << 15 };
const LARGE_TESTS: Allowance = Allowance { tests: 200, steps_each: 1 << 16, steps_in_all: 1 << 21 };
const LAST_TESTS: Allowance =
    Allowance { tests: 20_000, steps_each: 1 << 22, steps_in_all: u64::MAX };
/// The questions to the solver after which the first symbolic pass makes way for proofs.
const FIRST_QUESTIONS: u64 = 96;

pub fn check(
    programs: [&Checked; 2],
    options: &Options,
    budget: &Budget,
) -> Result<Verdict, Diagnostic> {
    let pair = match Pair::new(programs, options, budget)? {
        Ok(pair) => pair,
        Err(limit) => return Ok(Verdict::Unknown(limit.into())),
    };
    let mut solver = Solver::new(budget);
    let guide = Guide::new(&mut solver);
    let mut portfolio =
        Portfolio { pair: &pair, budget, tester: Tester::new(&pair), example: None };
    if let Break(verdict) = portfolio.small_tests() {
        return Ok(verdict);
    }
    if !portfolio.tester.has_admitted {
        let assumption = std::slice::from_ref(&pair.assumption);
        match guide.ask(&budget.fraction(0.8), |solver| solver.solve(assumption)) {
            Sat::Yes(model) => portfolio.example = Some(pair.inputs.values_in(&model)),
            Sat::No => return Err(nothing_assumed(programs, options)),
            Sat::Unknown => {
                let reason = "the solver could not tell whether any input meets the assumptions";
                let advice = Some("simplify the `assume` lines, or fix inputs with `--set`".into());
                return Ok(Verdict::Unknown(Doubt {
                    reason: reason.into(),
                    covered: None,
                    advice,
                }));
            }
        }
    }
    let result =
        if pair.inputs.unknowns().is_empty() { portfolio.closed() } else { portfolio.open(&guide) };
    Ok(match result {
        Break(verdict) => verdict,
        Continue(doubt) => Verdict::Unknown(doubt),
    })
}

fn nothing_assumed(programs: [&Checked; 2], options: &Options) -> Diagnostic {
    let error =
        Diagnostic::new("no input meets the assumptions").hint(match options.settings[..] {
            [] => "the `assume` lines of both programs apply, and one that is undefined is false",
            _ => "the `assume` lines of both programs apply, to the inputs that `--set` fixes too",
        });
    let mut lines = programs.into_iter().filter_map(|checked| {
        checked.program().assumptions.last().map(|line| (checked.source(), line.span))
    });
    match lines.next_back() {
        Some((source, span)) => error.at(source, span),
        None => error,
    }
}

struct Portfolio<'a> {
    pair: &'a Pair<'a>,
    budget: &'a Budget,
    tester: Tester<'a>,
    /// An input that meets the assumptions, where no small one does.
    example: Option<Vec<Term>>,
}

/// A verdict, or what to go on with.
type Stage<T = ()> = ControlFlow<Verdict, T>;

impl<'a> Portfolio<'a> {
    /// A fraction of the time that is left, and at most `millis`.
    fn share(&self, fraction: f64, millis: u64) -> Budget {
        self.budget
            .slice(self.budget.remaining().mul_f64(fraction).min(Duration::from_millis(millis)))
    }

    fn refute(&self, difference: Option<Difference>) -> Stage {
        let witness = difference.map(|found| found.shrunk(self.budget).into_witness(self.budget));
        witness.map_or(Continue(()), |witness| Break(Verdict::Different(witness)))
    }

    fn small_tests(&mut self) -> Stage {
        if self.pair.inputs.unknowns().is_empty() {
            return Continue(());
        }
        let found =
            self.tester.test(samples::small(self.pair), &SMALL_TESTS, &self.share(0.2, 2000));
        self.refute(found)
    }

    fn random_tests(&mut self, allowance: &Allowance, budget: &Budget) -> Stage {
        let growing = samples::growing(self.pair, self.example.clone(), allowance.tests as u64);
        let samples = itertools::interleave(growing, samples::small(self.pair));
        let found =
            self.tester.test(self.example.clone().into_iter().chain(samples), allowance, budget);
        self.refute(found)
    }

    /// With no unknown input, running both programs is a proof.
    fn closed(&mut self) -> Stage<Doubt> {
        let trial = self.pair.trial(self.pair.inputs.terms.clone(), self.budget);
        match trial.difference(self.budget, u64::MAX) {
            Ok(difference) => Break(Verdict::Different(difference.into_witness(self.budget))),
            Err((Ruling::Open(limit), _)) => Continue(limit.into()),
            Err(_) => {
                let method = "exploring every schedule".to_owned();
                Break(Verdict::Equivalent(Proof { method, ..Proof::default() }))
            }
        }
    }

    fn open(&mut self, guide: &'a Guide<'a>) -> Stage<Doubt> {
        let mut comparison = Comparison::new(self.pair, guide, self.budget);
        self.deepen(&mut comparison, &self.share(0.1, 400), FIRST_QUESTIONS)?;
        self.random_tests(&LARGE_TESTS, &self.share(0.05, 400))?;
        if !self.pair.programs.iter().any(|side| can_repeat(side.checked)) {
            self.deepen(&mut comparison, &self.budget.fraction(0.6), u64::MAX)?;
        }
        self.random_tests(&LAST_TESTS, &self.budget.fraction(0.15))?;
        let obstacle = self.deepen(&mut comparison, self.budget, u64::MAX)?;
        Continue(self.doubt(obstacle, comparison.matched()))
    }

    fn deepen(
        &self,
        comparison: &mut Comparison<'a>,
        budget: &Budget,
        questions: u64,
    ) -> Stage<Obstacle> {
        match comparison.deepen(budget, questions) {
            Progress::Proved(proof) => Break(Verdict::Equivalent(proof)),
            Progress::Refuted(difference) => {
                self.refute(Some(difference)).map_continue(|()| Obstacle::Solver)
            }
            Progress::Open(obstacle) => Continue(obstacle),
        }
    }

    fn doubt(&self, obstacle: Obstacle, matched: usize) -> Doubt {
        let tests = self.tester.agreements();
        let covered =
            Some(format!("{tests} concrete inputs, and {matched} outcomes on symbolic paths"));
        match obstacle {
            Obstacle::Search(limit) => Doubt { covered, ..limit.into() },
            Obstacle::Solver => Doubt {
                reason: "every path was explored, but the solver could not compare the outcomes"
                    .into(),
                covered,
                advice: Some("raise `--timeout`, or bound the inputs with `assume`".into()),
            },
        }
    }
}

/// Whether the program has a loop, or a process that may call or fork itself.
fn can_repeat(checked: &Checked) -> bool {
    let program = checked.program();
    let blocks = program.processes.iter().map(|process| &process.body).chain([&program.main]);
    let mut calls = petgraph::graphmap::DiGraphMap::<usize, ()>::new();
    for (caller, block) in blocks.enumerate() {
        for statement in Stmt::walk(&block.statements) {
            match &statement.kind {
                StmtKind::While(..) => return true,
                StmtKind::Call(call) => drop(calls.add_edge(caller, checked.callee(call), ())),
                _ => {}
            }
        }
    }
    petgraph::algo::toposort(&calls, None).is_err()
}
