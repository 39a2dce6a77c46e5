//! `check`: the methods in turn, cheapest first, under one budget.

use std::ops::ControlFlow::{self, Break, Continue};
use std::time::Duration;

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Limit, Source, Span, Term};
use semeq_semantics::fork::{Checked, Stmt, StmtKind};

use super::finite::Enumeration;
use super::pair::{Pair, Ruling};
use super::prove::{Finding, prove};
use super::samples::{self, Allowance, Tester};
use super::symbolic::{Comparison, Guide, Obstacle, Progress};
use super::vacuity::vacuity;
use super::witness::Difference;
use crate::Options;
use crate::inputs::{nothing_assumed, perhaps_nothing_assumed};
use crate::report::{Check, Doubt, Proof, Verdict};
use crate::solver::{Sat, Solver};

const SMALL_TESTS: Allowance = Allowance { tests: 24, steps_each: 1 << 13, steps_in_all: 1 << 15 };
const LARGE_TESTS: Allowance = Allowance { tests: 200, steps_each: 1 << 16, steps_in_all: 1 << 21 };
const LAST_TESTS: Allowance =
    Allowance { tests: 20_000, steps_each: 1 << 22, steps_in_all: u64::MAX };
/// The steps of a pair with no unknown input, after which a proof may be quicker than running on.
const STEPS_BEFORE_PROOF: u64 = 1 << 22;
/// The questions to the solver after which the first symbolic pass makes way for proofs.
const FIRST_QUESTIONS: u64 = 96;

pub fn check(
    programs: [&Checked; 2],
    options: &Options,
    budget: &Budget,
) -> Result<Check, Diagnostic> {
    Ok(match Pair::new(programs, options, budget)? {
        Ok(pair) => Check::from(verdict(&pair, budget)?).with_vacuity(|| vacuity(&pair, budget)),
        Err(limit) => Doubt::from(limit).into(),
    })
}

fn verdict(pair: &Pair, budget: &Budget) -> Result<Verdict, Diagnostic> {
    let programs = pair.programs.each_ref().map(|side| side.checked);
    let mut solver = Solver::new(budget);
    let guide = Guide::new(&mut solver);
    let tester = Tester::new(pair);
    let mut portfolio = Portfolio { pair, budget, tester, example: None, unproved: None };
    if let Break(verdict) = portfolio.small_tests() {
        return Ok(verdict);
    }
    if !portfolio.tester.has_admitted {
        let assumption = std::slice::from_ref(&pair.assumption);
        match guide.ask(&budget.fraction(0.8), |solver| solver.solve(assumption)) {
            Sat::Yes(model) => portfolio.example = Some(pair.inputs.values_in(&model)),
            Sat::No => return Err(nothing_assumed(last_assumption(programs))),
            Sat::Unknown => return Ok(Verdict::Unknown(perhaps_nothing_assumed())),
        }
    }
    if are_one_text(programs) {
        return Ok(proved("the programs being the same"));
    }
    let result =
        if pair.inputs.unknowns().is_empty() { portfolio.closed() } else { portfolio.open(&guide) };
    Ok(match result {
        Break(verdict) => verdict,
        Continue(doubt) => Verdict::Unknown(doubt),
    })
}

fn proved(method: &str) -> Verdict {
    Verdict::Equivalent(Proof::by(method))
}

/// Whether the programs differ in their headers and layout at most.
fn are_one_text(programs: [&Checked; 2]) -> bool {
    let [left, right] = programs.map(Checked::program);
    left.processes == right.processes && left.main == right.main
}

fn last_assumption(programs: [&Checked; 2]) -> Option<(&Source, Span)> {
    let mut programs = programs.into_iter().rev();
    programs.find_map(|it| Some((it.source(), it.program().assumptions.last()?.span)))
}

struct Portfolio<'a> {
    pair: &'a Pair<'a>,
    budget: &'a Budget,
    tester: Tester<'a>,
    /// An input that meets the assumptions, where no small one does.
    example: Option<Vec<Term>>,
    /// Why no proof was found, and whether the claim of `--partial` was proved.
    unproved: Option<(String, bool)>,
}

/// A verdict, or what to go on with.
type Stage<T = ()> = ControlFlow<Verdict, T>;

impl<'a> Portfolio<'a> {
    /// The time for a method that is quick if it works at all.
    fn moment(&self) -> Budget {
        self.budget.slice((self.budget.remaining() / 20).min(Duration::from_secs(2)))
    }

    fn different(&self, difference: Difference) -> Verdict {
        Verdict::Different(difference.shrunk(self.budget).into_witness(self.budget))
    }

    fn refute(&self, difference: Option<Difference>) -> Stage {
        difference.map_or(Continue(()), |difference| Break(self.different(difference)))
    }

    fn small_tests(&mut self) -> Stage {
        if self.pair.inputs.unknowns().is_empty() {
            return Continue(());
        }
        let found =
            self.tester.test(samples::small(self.pair), &SMALL_TESTS, &self.budget.fraction(0.2));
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
        self.run_both(STEPS_BEFORE_PROOF)?;
        self.prove(&self.budget.fraction(0.25))?;
        let limit = self.run_both(u64::MAX)?;
        Continue(self.doubt(Obstacle::Search(limit), None))
    }

    fn run_both(&self, most_steps: u64) -> Stage<Limit> {
        let trial = self.pair.trial(self.pair.inputs.terms.clone(), self.budget);
        match trial.difference(self.budget, most_steps) {
            Ok(difference) => Break(Verdict::Different(difference.into_witness(self.budget))),
            Err((Ruling::Open(limit), _)) => Continue(limit),
            Err(_) => Break(proved("exploring every schedule")),
        }
    }

    fn open(&mut self, guide: &'a Guide<'a>) -> Stage<Doubt> {
        let (pair, budget) = (self.pair, self.budget);
        let mut split = Comparison::new(pair, guide, false, budget);
        self.settle(split.deepen(&self.moment(), FIRST_QUESTIONS))?;
        self.random_tests(&LARGE_TESTS, &budget.fraction(0.06))?;

        // Methods that are likely to end, if they apply at all.
        let has_joins = pair.programs.iter().any(|side| side.code.has_joins());
        let mut merged = has_joins.then(|| Comparison::new(pair, guide, true, budget));
        let mut enumeration = Enumeration::new(pair, guide, &self.moment());
        let is_finite = !pair.programs.iter().any(|side| can_repeat(side.checked));
        if let Some(merged) = &mut merged {
            self.settle(merged.deepen(&self.moment(), FIRST_QUESTIONS))?;
        }
        if let Some(enumeration) = &mut enumeration {
            self.settle(enumeration.resume(&budget.fraction(0.2)))?;
        }
        if is_finite {
            self.settle(split.deepen(&budget.fraction(0.4), u64::MAX))?;
        }

        self.prove(&budget.fraction(if is_finite { 0.3 } else { 0.7 }))?;

        if let Some(enumeration) = &mut enumeration {
            self.settle(enumeration.resume(&budget.fraction(0.5)))?;
        }
        if let Some(merged) = &mut merged {
            self.settle(merged.deepen(&budget.fraction(0.45), u64::MAX))?;
        }
        self.random_tests(&LAST_TESTS, &budget.fraction(0.15))?;
        let obstacle = self.settle(split.deepen(budget, u64::MAX))?;
        let (tests, matched) = (self.tester.agreements(), split.matched());
        let covered = format!("{tests} concrete inputs, and {matched} outcomes on symbolic paths");
        Continue(self.doubt(obstacle, Some(covered)))
    }

    fn settle(&self, progress: Progress) -> Stage<Obstacle> {
        match progress {
            Progress::Proved(proof) => Break(Verdict::Equivalent(proof)),
            Progress::Refuted(difference) => Break(self.different(difference)),
            Progress::Open(obstacle) => Continue(obstacle),
        }
    }

    /// Invariants and summaries. A refutation from there is replayed like any other.
    fn prove(&mut self, share: &Budget) -> Stage {
        let (pair, budget) = (self.pair, self.budget);
        let fixed = pair.inputs.named(&pair.inputs.terms).filter(|(_, term)| term.is_value());
        let programs = pair.programs.each_ref().map(|side| side.checked);
        let (inputs, endless) = match prove(programs, &fixed.collect_vec(), pair.options, share) {
            Finding::Proved(proof) => return Break(Verdict::Equivalent(proof)),
            Finding::Suspect(inputs) => (inputs, None),
            Finding::Hangs { side, inputs, proof } => (inputs, Some((side, proof))),
            Finding::Open { partial, reason } => {
                self.unproved = Some((reason, partial));
                return Continue(());
            }
        };
        let Some(values) = pair.inputs.in_order(inputs).filter(|values| pair.admits(values)) else {
            return Continue(());
        };
        let mut trial = pair.trial(values, budget);
        let Some((side, proof)) = endless else {
            return self.refute(trial.difference(&budget.fraction(0.5), u64::MAX).ok());
        };
        trial.sides[side].declare_endless();
        let Ok(difference) = trial.difference(&budget.fraction(0.5), u64::MAX) else {
            return Continue(());
        };
        let mut witness = difference.into_witness(budget);
        let (who, facts) = (["first", "second"][side], proof.facts.join("; "));
        witness.difference += &format!(" (the {who} never ends, by {}: {facts})", proof.method);
        Break(Verdict::Different(witness))
    }

    fn doubt(&self, obstacle: Obstacle, covered: Option<String>) -> Doubt {
        let mut doubt = match obstacle {
            Obstacle::Search(limit) => Doubt { covered, ..limit.into() },
            Obstacle::Solver => Doubt {
                reason: "every path was explored, but the solver could not compare the outcomes"
                    .into(),
                covered,
                ..Limit::Time.into()
            },
        };
        match &self.unproved {
            Some((reason, true)) => {
                doubt.reason = format!("`--partial` holds, but {reason}");
                doubt.advice = Some("pass `--partial` to leave divergence out of the claim".into());
            }
            Some((reason, false)) if matches!(obstacle, Obstacle::Search(limit) if limit != Limit::Interrupted) =>
            {
                doubt.reason += &format!(", and there is no proof: {reason}");
            }
            _ => {}
        }
        doubt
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
