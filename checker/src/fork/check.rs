//! `check`: the strategies, and their shares of the work.

use std::fmt;

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Limit, Source, Span, Term, Work};
use semeq_semantics::fork::{Checked, Stmt, StmtKind};

use super::finite::Enumeration as Finite;
use super::pair::{Pair, Ruling, Trial};
use super::prove::{Finding, Inputs, prove};
use super::samples::{self, Allowance, Tester};
use super::symbolic::{Comparison, Guide, Obstacle, Progress};
use super::vacuity::vacuity;
use super::witness::Difference;
use crate::Options;
use crate::inputs::{nothing_assumed, perhaps_nothing_assumed};
use crate::report::{Check, Doubt, Proof, Verdict};
use crate::scheduler::{Scheduler, Turn, attempt};
use crate::solver::{Sat, Solver};

const SMALL_TESTS: Allowance = Allowance { tests: 24, steps_each: 1 << 13, steps_in_all: 1 << 15 };
const LARGE_TESTS: Allowance = Allowance { tests: 200, steps_each: 1 << 16, steps_in_all: 1 << 21 };
const LAST_TESTS: Allowance =
    Allowance { tests: 20_000, steps_each: 1 << 22, steps_in_all: u64::MAX };
/// The steps of a pair with no unknown input, after which a proof may be quicker than running on.
const STEPS_BEFORE_PROOF: u64 = 1 << 22;
/// The questions to the solver after which the first symbolic pass makes way for proofs.
const FIRST_QUESTIONS: u64 = 96;

const NO_DIFFERENCE: &str = "no test shows a difference";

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
    if let Some(verdict) = portfolio.small_tests() {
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
    Ok(if pair.inputs.unknowns().is_empty() { portfolio.closed() } else { portfolio.open(&guide) })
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

#[derive(Clone, Copy)]
enum Strategy {
    /// Both programs, where no input is unknown.
    Run,
    Tests,
    Enumeration,
    /// Symbolic execution, in which every branch splits a path.
    Paths,
    /// The same, with the branches of simple `if`s joined again.
    MergedPaths,
    Invariants,
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Run => "exploring every schedule",
            Self::Tests => "random tests",
            Self::Enumeration => "a run on every input",
            Self::Paths => "symbolic execution",
            Self::MergedPaths => "symbolic execution with merged paths",
            Self::Invariants => "invariants and summaries",
        })
    }
}

impl<'a> Portfolio<'a> {
    /// The work for a strategy that is quick if it succeeds at all.
    fn brief(&self) -> Budget {
        self.budget.fraction(0.05)
    }

    fn different(&self, difference: Difference) -> Verdict {
        Verdict::Different(difference.shrunk(self.budget).into_witness(self.budget))
    }

    fn small_tests(&mut self) -> Option<Verdict> {
        if self.pair.inputs.unknowns().is_empty() {
            return None;
        }
        let test = |budget: &Budget| {
            let found = self.tester.test(samples::small(self.pair), &SMALL_TESTS, budget);
            Turn::of(found, budget, NO_DIFFERENCE)
        };
        let found = attempt("small tests", &self.budget.fraction(0.2), test).decided()?;
        Some(self.different(found))
    }

    fn random_tests(&mut self, allowance: &Allowance, budget: &Budget) -> Turn<Verdict> {
        let growing = samples::growing(self.pair, self.example.clone(), allowance.tests as u64);
        let samples = itertools::interleave(growing, samples::small(self.pair));
        let found =
            self.tester.test(self.example.clone().into_iter().chain(samples), allowance, budget);
        Turn::of(found.map(|difference| self.different(difference)), budget, NO_DIFFERENCE)
    }

    /// With no unknown input, running both programs is a proof.
    fn closed(&mut self) -> Verdict {
        let mut trial = self.pair.trial(self.pair.inputs.terms.clone(), self.budget);
        let mut limit = Limit::Work;
        let start = |budget: &Budget| run_both(&mut trial, &mut limit, STEPS_BEFORE_PROOF, budget);
        let ruling = attempt(Strategy::Run, self.budget, start).decided().map(Ok).or_else(|| {
            let shares = [(Strategy::Invariants, 1_000), (Strategy::Run, 3_000)];
            Scheduler::new(shares.map(first_turn), self.budget).run(|strategy, budget| {
                match strategy {
                    Strategy::Invariants => self.prove(budget).map(Err),
                    _ => run_both(&mut trial, &mut limit, u64::MAX, budget).map(Ok),
                }
            })
        });
        match ruling {
            Some(Err(verdict)) => verdict,
            Some(Ok(Ruling::Agree)) => proved("exploring every schedule"),
            Some(Ok(_)) => match trial.difference(self.budget, u64::MAX) {
                Ok(difference) => Verdict::Different(difference.into_witness(self.budget)),
                Err(_) => self.doubt(Obstacle::Search(limit), None),
            },
            None => self.doubt(Obstacle::Search(limit), None),
        }
    }

    fn open(&mut self, guide: &'a Guide<'a>) -> Verdict {
        use Strategy::*;
        let (pair, budget) = (self.pair, self.budget);
        let mut split = Comparison::new(pair, guide, false, budget);
        let mut merged = (pair.programs.iter().any(|side| side.code.has_joins()))
            .then(|| Comparison::new(pair, guide, true, budget));
        let (mut enumeration, mut obstacle) = (None, Obstacle::Search(Limit::Work));
        let mut play = |this: &mut Self, strategy, is_first: bool, budget: &Budget| {
            let questions = if is_first { FIRST_QUESTIONS } else { u64::MAX };
            let progress = match (strategy, &mut merged) {
                (Tests, _) if is_first => return this.random_tests(&LARGE_TESTS, budget),
                (Tests, _) => return this.random_tests(&LAST_TESTS, budget),
                (Invariants, _) => return this.prove(budget),
                (Enumeration, _) => {
                    enumeration = enumeration.take().or_else(|| Finite::new(pair, guide, budget));
                    match &mut enumeration {
                        Some(enumeration) => enumeration.resume(budget),
                        None => return Turn::of(None, budget, "there are too many inputs"),
                    }
                }
                (MergedPaths, Some(merged)) => merged.deepen(budget, questions),
                (MergedPaths, None) => return Turn::Stuck("no branches can be joined".into()),
                (Paths | Run, _) => split.deepen(budget, questions),
            };
            match progress {
                Progress::Proved(proof) => Turn::Decided(Verdict::Equivalent(proof)),
                Progress::Refuted(difference) => Turn::Decided(this.different(difference)),
                Progress::Open(why) => {
                    obstacle = if matches!(strategy, Paths) { why } else { obstacle };
                    if is_first { Turn::Paused } else { Turn::of(None, budget, why) }
                }
            }
        };
        // Without loops, symbolic execution is bound to end, and so comes before invariants.
        let shares = if pair.programs.iter().any(|side| can_repeat(side.checked)) {
            [
                (Enumeration, 1_500),
                (Invariants, 4_000),
                (MergedPaths, 300),
                (Tests, 200),
                (Paths, 400),
            ]
        } else {
            [
                (Enumeration, 1_000),
                (Paths, 1_000),
                (Invariants, 600),
                (MergedPaths, 600),
                (Tests, 200),
            ]
        };
        let first_look = [Paths, Tests, MergedPaths].into_iter().find_map(|strategy| {
            attempt(strategy, &self.brief(), |budget| play(self, strategy, true, budget)).decided()
        });
        let verdict = first_look.or_else(|| {
            Scheduler::new(shares.map(first_turn), budget)
                .run(|strategy, budget| play(self, strategy, false, budget))
        });
        verdict.unwrap_or_else(|| {
            let (tests, matched) = (self.tester.agreements(), split.matched());
            let covered =
                format!("{tests} concrete inputs, and {matched} outcomes on symbolic paths");
            self.doubt(obstacle, Some(covered))
        })
    }

    /// Invariants and summaries. A refutation from there is replayed like any other.
    fn prove(&mut self, share: &Budget) -> Turn<Verdict> {
        let pair = self.pair;
        let fixed = pair.inputs.named(&pair.inputs.terms).filter(|(_, term)| term.is_value());
        let programs = pair.programs.each_ref().map(|side| side.checked);
        let found = match prove(programs, &fixed.collect_vec(), pair.options, share) {
            Finding::Proved(proof) => Some(Verdict::Equivalent(proof)),
            Finding::Suspect(inputs) => self.replay(inputs, None, share),
            Finding::Hangs { side, inputs, proof } => {
                self.replay(inputs, Some((side, proof)), share)
            }
            Finding::Open { partial, reason } => {
                let turn = Turn::of(None, share, &reason);
                // A later turn that the deadline cuts short has not undone an earlier one's proof.
                if !matches!(self.unproved, Some((_, true))) {
                    self.unproved = Some((reason, partial));
                }
                return turn;
            }
        };
        Turn::of(found, share, "a suspected difference could not be replayed")
    }

    /// Runs the programs on `inputs`, on which one side may have been proved to be `endless`.
    fn replay(
        &self,
        inputs: Inputs,
        endless: Option<(usize, Proof)>,
        share: &Budget,
    ) -> Option<Verdict> {
        let (pair, budget) = (self.pair, self.budget);
        let values = pair.inputs.in_order(inputs).filter(|values| pair.admits(values))?;
        let mut trial = pair.trial(values, budget);
        let Some((side, proof)) = endless else {
            return Some(self.different(trial.difference(share, u64::MAX).ok()?));
        };
        trial.sides[side].declare_endless();
        let mut witness = trial.difference(share, u64::MAX).ok()?.into_witness(budget);
        let (who, facts) = (["first", "second"][side], proof.facts.join("; "));
        witness.difference += &format!(" (the {who} never ends, by {}: {facts})", proof.method);
        Some(Verdict::Different(witness))
    }

    fn doubt(&self, obstacle: Obstacle, covered: Option<String>) -> Verdict {
        let obstacle = match (obstacle, self.budget.check()) {
            (Obstacle::Search(Limit::Work), Err(limit)) => Obstacle::Search(limit),
            _ => obstacle,
        };
        let mut doubt = match obstacle {
            Obstacle::Search(limit) => Doubt { covered, ..limit.into() },
            Obstacle::Solver => Doubt {
                reason: "every path was explored, but the solver could not compare the outcomes"
                    .into(),
                covered,
                ..Doubt::arithmetic().or_limit(self.budget)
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
        Verdict::Unknown(doubt)
    }
}

/// A strategy with the work of its first turn, which is given in millions.
fn first_turn((strategy, millions): (Strategy, u64)) -> (Strategy, Work) {
    (strategy, Work::millions(millions))
}

/// Goes on with a trial, and notes the `limit` that leaves it open.
fn run_both(
    trial: &mut Trial,
    limit: &mut Limit,
    most_steps: u64,
    budget: &Budget,
) -> Turn<Ruling> {
    match trial.rule(budget, most_steps) {
        Ruling::Open(reached) => {
            *limit = reached;
            Turn::of(None, budget, reached)
        }
        ruling => Turn::Decided(ruling),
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
