//! Laws of `fork`. A law is split into a case for each aliasing of its `var` holes.

mod aliasing;
mod answer;
mod context;
mod discharge;
mod fillers;
mod flows;
mod graph;
mod instance;
mod interferer;
mod invariant;
mod matching;
mod opaque;
mod pattern;
mod play;
mod refute;
mod rewrite;
mod simulation;
mod vacuity;
mod whole;
mod world;

use semeq_algebra::{Budget, Diagnostic, Limit, Term};
use semeq_semantics::fork::{ExprKind, Name, StmtKind};
use semeq_semantics::law::{Condition, Law, Mode};

use super::{Claim, LawReport, condition, fresh, unmet};
use crate::report::{Check, Doubt, Proof, Verdict};
use crate::solver::{Sat, Solver};
use crate::{Comparison, Options};
use aliasing::Aliasing;
use graph::Graph;
use invariant::Invariant;
use pattern::Side;
use play::Game;
use refute::Refuter;
pub use rewrite::Rewriter;
use simulation::Simulation;
use world::{Unfilled, World};

pub struct Rule {
    sides: [Side; 2],
}

pub fn read(law: &Law) -> Result<Rule, Diagnostic> {
    condition::check(law)?;
    Ok(Rule { sides: [Side::read(law, &law.sides[0])?, Side::read(law, &law.sides[1])?] })
}

enum Finding {
    Proved(Proof),
    Refuted(Box<LawReport>),
}

impl From<LawReport> for Finding {
    fn from(report: LawReport) -> Self {
        Self::Refuted(Box::new(report))
    }
}

/// A law under one aliasing.
#[derive(Clone)]
struct Case<'a> {
    law: &'a Law,
    conditions: &'a [&'a Condition],
    options: &'a Options,
    aliasing: Aliasing,
    world: World,
    /// With each `var` hole replaced by its local.
    sides: [Side; 2],
    /// The conditions, and what is always true of the predicates.
    hypotheses: [Term; 2],
}

impl Rule {
    fn forks(&self) -> bool {
        self.sides.iter().any(|side| pattern::forks(&side.statements))
    }

    /// The cases that `conditions` may allow, and whether some case is known to meet them.
    fn cases<'a>(
        &self,
        law: &'a Law,
        conditions: &'a [&'a Condition],
        options: &'a Options,
        solver: &mut Solver,
        budget: &Budget,
    ) -> Result<(Vec<Case<'a>>, bool), Limit> {
        let (mut cases, mut is_met) = (Vec::new(), false);
        for aliasing in Aliasing::all(law, conditions, budget)? {
            budget.check()?;
            let world = World::of(law, &aliasing);
            let facts = Unfilled { law, aliasing: &aliasing, world: &world };
            let hypotheses =
                [world.axioms(), condition::formula(law, conditions.iter().copied(), &facts)];
            match solver.solve(&hypotheses) {
                Sat::No => continue,
                Sat::Yes(_) => is_met = true,
                Sat::Unknown => {}
            }
            let filling = aliasing.filling(law);
            let sides = self.sides.each_ref().map(|side| filling.side(side));
            let mut case = Case { law, conditions, options, aliasing, world, sides, hypotheses };
            if law.has(Mode::Interference) && case.forks() {
                case.mark_the_end();
            }
            cases.push(case);
        }
        Ok((cases, is_met))
    }
}

impl Case<'_> {
    fn forks(&self) -> bool {
        self.sides.iter().any(|side| pattern::forks(&side.statements))
    }

    fn loops(&self) -> bool {
        self.sides.iter().any(|side| pattern::loops(&side.statements))
    }

    fn is_taken(&self, name: &str) -> bool {
        let mut scratch = self.sides.iter().flat_map(|side| &side.scratch);
        self.law.hole(name).is_some()
            || self.world.slot(name).is_some()
            || scratch.any(|(own, _)| **own == *name)
    }

    /// Makes each side end by setting a new local. What comes after a side can run while the
    /// processes that it forked still do, so a context can tell when that moment is.
    fn mark_the_end(&mut self) {
        let done = Name::new(&fresh("done", |name| self.is_taken(name)));
        self.world.locals.push(done.text.clone());
        for side in &mut self.sides {
            side.statements
                .push(StmtKind::Assign(done.clone(), ExprKind::Int(1.into()).into()).into());
        }
    }

    /// The positions of challenger and responder, for each refinement that the law claims.
    fn directions(&self) -> &'static [[usize; 2]] {
        if self.law.is_refinement { &[[1, 0]] } else { &[[1, 0], [0, 1]] }
    }

    fn is_simulated(&self, interference: bool, solver: &mut Solver, budget: &Budget) -> bool {
        let (world, hypotheses) = (&self.world, &self.hypotheses[..]);
        let graphs = self.sides.each_ref().map(|side| Graph::new(world, side));
        let candidates = Invariant::candidates(&self.sides);
        let attempts: &[(usize, &[Invariant])] = match (self.loops(), interference) {
            (false, _) => &[(1, &[])],
            (true, true) => &[(1, &[]), (2, &[])],
            (true, false) => &[(1, &[]), (1, &candidates), (2, &[])],
        };
        self.directions().iter().all(|&[challenger, responder]| {
            let (challenger, responder) = (&graphs[challenger], &graphs[responder]);
            let game = Game { world, challenger, responder, interference, budget };
            let partial = self.options.partial;
            attempts.iter().any(|&(laps, invariants)| {
                Simulation { game, partial, laps, invariants, hypotheses }.holds(solver)
            })
        })
    }

    /// The proof that is quick, and that decides most laws.
    fn prove_by_game(&self, solver: &mut Solver, budget: &Budget) -> Option<Proof> {
        if self.forks() && self.options.comparison == Some(Comparison::Topology) {
            return None;
        }
        let interference = self.law.has(Mode::Interference);
        let alone = !interference && self.is_simulated(false, solver, budget);
        if !(alone || (interference || self.forks()) && self.is_simulated(true, solver, budget)) {
            return self
                .with_opaque_loops()
                .filter(|_| !interference)?
                .prove_by_game(solver, budget);
        }
        let method = match (alone, self.loops()) {
            (true, false) => "symbolic execution, with holes as unknown functions",
            (true, true) => "a simulation between the loops, with holes as unknown functions",
            (false, false) => "transition traces, closed under stuttering and mumbling",
            (false, true) => "a simulation of transition traces, up to stuttering and mumbling",
        };
        Some(Proof::by(method))
    }

    /// The methods for what the game leaves open: a proof, or an instance that refutes the law.
    fn settle(&self, budget: &Budget) -> Option<Finding> {
        if self.law.has(Mode::Interference) {
            return None;
        }
        let whole = || self.check_whole(&budget.fraction(0.7));
        let by_invariants =
            || self.loops().then(|| self.prove_by_invariants(budget))?.map(Finding::Proved);
        (!self.world.has_phrases()).then(whole).flatten().or_else(by_invariants)
    }
}

impl Rule {
    /// How many fillings are tried before the slower proofs, and how many after.
    const TRIALS: [usize; 2] = [120, 20_000];

    /// A proof of all the cases, or a refutation of one.
    fn settle(cases: &[Case], solver: &mut Solver, budget: &Budget) -> Option<Finding> {
        let (mut proof, mut open) = (None, Vec::new());
        let quick = budget.fraction(0.6);
        solver.set_budget(&quick);
        for case in cases {
            match case.prove_by_game(solver, &quick) {
                Some(found) => _ = proof.get_or_insert(found),
                None => open.push(case),
            }
        }
        let mut refuter = Refuter::new(budget);
        if let Some(report) = refuter.search(&open, Self::TRIALS[0], &budget.fraction(0.3)) {
            return Some(report.into());
        }
        let slow = budget.fraction(0.6);
        for (done, case) in open.iter().enumerate() {
            match case.settle(&slow) {
                Some(Finding::Proved(found)) => proof = Some(found),
                None => {
                    return refuter
                        .search(&open[done..], Self::TRIALS[1], budget)
                        .map(Finding::from);
                }
                refuted => return refuted,
            }
        }
        proof.map(Finding::Proved)
    }
}

impl Claim for Rule {
    fn decide(
        &self,
        law: &Law,
        options: &Options,
        budget: &Budget,
    ) -> Result<LawReport, Diagnostic> {
        let mut solver = Solver::new(budget);
        solver.limit_queries(budget.allowance() / 5);
        let conditions: Vec<_> = law.conditions.iter().collect();
        let (cases, is_met) = match self.cases(law, &conditions, options, &mut solver, budget) {
            Ok((cases, _)) if cases.is_empty() => return Err(unmet(law)),
            Ok(found) => found,
            Err(Limit::Steps(most)) => {
                let reason = format!("the `var` holes can be aliased in more than {most} ways");
                let advice = "say which are different locals, as in `when x != y`";
                return Ok(Doubt::new(reason).advising(advice).into());
            }
            Err(limit) => return Ok(Doubt::from(limit).into()),
        };
        Ok(match Self::settle(&cases, &mut solver, budget) {
            Some(Finding::Proved(proof)) if is_met => {
                let check = Check::from(Verdict::Equivalent(proof));
                check.with_vacuity(|| vacuity::vacuity(&cases, &mut solver, budget)).into()
            }
            Some(Finding::Proved(_)) => super::perhaps_unmet(),
            Some(Finding::Refuted(report)) => *report,
            None => {
                let doubt = Doubt::new("no proof was found, and no small instance refutes it");
                let advice = budget.check().is_err().then(|| "raise `--timeout`".to_owned());
                Doubt { advice, ..doubt }.into()
            }
        })
    }

    fn follows_from(
        &self,
        law: &Law,
        conditions: &[&Condition],
        options: &Options,
        budget: &Budget,
    ) -> bool {
        let mut solver = Solver::new(budget);
        let Ok((cases, _)) = self.cases(law, conditions, options, &mut solver, budget) else {
            return false;
        };
        // The slower proofs take long to fail, so a refutation is looked for first.
        cases.iter().all(|case| {
            case.prove_by_game(&mut solver, budget).is_some()
                || case.loops()
                    && Refuter::new(budget)
                        .search(&[case], Self::TRIALS[0], &budget.fraction(0.5))
                        .is_none()
                    && matches!(case.settle(budget), Some(Finding::Proved(_)))
        })
    }
}
