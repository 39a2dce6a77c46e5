//! The order in which proofs are tried, and how their parts add up to a verdict.

use std::collections::{BTreeMap, BTreeSet};

use itertools::{Itertools, iproduct};
use semeq_algebra::{Budget, Term, Work};

use super::guess::facts::Level;
use super::guess::plan::{Plan, plans};
use super::guess::runs::Run;
use super::guess::sample::sample;
use super::guess::tape::Datum;
use super::kernel::audit::Claim;
use super::lowering::accumulate::without_accumulators;
use super::lowering::flow::{Command, Flow};
use super::lowering::lower::{Style, lower};
use super::lowering::system::{Side, System};
use super::stage::{Attempt, Evidence, Observer, Stage};
use crate::solver::Solver;

const LEVELS: [Level; 3] = [Level::Linear, Level::Quadratic, Level::Polynomial];

/// What came of comparing two flows.
pub enum Comparison {
    /// They agree where both end, and each side that was asked about ends if the other does.
    Proved(Evidence),
    /// They agree where both end.
    Partial,
    /// Runs on these inputs ended differently.
    Differ(Vec<Datum>),
    /// On these inputs this side was proved not to end, and a run of the other ended.
    Hangs(Side, Vec<Datum>, Evidence),
    TooLarge,
    Failed,
}

pub struct Search<'a> {
    inputs: &'a [Term],
    assumptions: Vec<Term>,
    /// The inputs of the runs. They are drawn when first needed.
    pub samples: Vec<Vec<Datum>>,
    pub solver: Solver,
    budget: Budget,
}

impl<'a> Search<'a> {
    const SAMPLES: usize = 144;
    /// The most work for the first try of an attempt, so that a longer turn reaches later attempts.
    const MOST_AT_FIRST: Work = Work::millions(1_500);

    pub fn new(inputs: &'a [Term], assumptions: &[Term], budget: &Budget) -> Self {
        let mut solver = Solver::new(budget);
        solver.limit_queries((budget.allowance() / 6).max(Work::millions(500)));
        Self {
            inputs,
            assumptions: assumptions.to_vec(),
            samples: Vec::new(),
            solver,
            budget: budget.clone(),
        }
    }

    /// A search about one input.
    pub fn at(inputs: &'a [Term], values: Vec<Datum>, budget: &Budget) -> Self {
        let equations =
            inputs.iter().zip(&values).map(|(input, value)| input.equal(&value.to_term()));
        let assumptions = equations.collect_vec();
        Self { samples: vec![values], ..Self::new(inputs, &assumptions, budget) }
    }

    fn lower(&mut self, flows: &[(Side, &Flow)], style: Style) -> Option<System> {
        lower(flows, &self.assumptions, style, &mut self.solver, &self.budget)
    }

    fn stage(&mut self, system: System) -> Option<Stage> {
        if self.samples.is_empty() {
            let share = self.budget.fraction(0.2);
            self.solver.set_budget(&share);
            self.samples = sample(&system, self.inputs, Self::SAMPLES, &mut self.solver, &share);
            self.solver.set_budget(&self.budget);
        }
        // With no input that meets the assumptions, everything would be provable.
        self.samples.first()?;
        Some(Stage::new(system, self.inputs, &self.samples, &self.budget))
    }

    fn attempt(&mut self, stage: &mut Stage, attempt: Attempt, share: &Budget) -> Option<Evidence> {
        self.solver.set_budget(share);
        let Attempt { claim, level, horn, .. } = attempt;
        let before = Work::done();
        let evidence = stage.attempt(attempt, &mut self.solver, share);
        let (spent, is_proved) = (Work::done() - before, evidence.is_some());
        tracing::debug!(?claim, ?level, horn, %spent, is_proved, "guessed invariants");
        self.solver.set_budget(&self.budget);
        evidence
    }

    /// Proves a claim about one program and, unless the claim is that it does not, that it ends.
    pub fn alone(&mut self, flow: &Flow, claim: Claim) -> Option<Evidence> {
        let (Claim::EndsWell(side) | Claim::Ends(side) | Claim::Diverges(side)) = claim else {
            return None;
        };
        let endings = if claim == Claim::Diverges(side) { &[][..] } else { &[side] };
        let system = self.lower(&[(side, flow)], Style::Calls)?;
        let (mut stage, plan) = (self.stage(system)?, Plan::default());
        // One endless run has too few states to fit a polynomial to.
        let levels = if endings.is_empty() { &LEVELS[..2] } else { &LEVELS };
        levels.iter().find_map(|&level| {
            let attempt = Attempt { claim, plan: &plan, level, horn: false, endings };
            self.attempt(&mut stage, attempt, &self.budget.fraction(0.4))
                .filter(|evidence| evidence.ends == endings)
        })
    }

    /// Compares two flows. `wanted` are the sides that must be shown to end if the other does.
    pub fn compare(&mut self, flows: [&Flow; 2], mut wanted: Vec<Side>) -> Comparison {
        let views = views(flows);
        let mut stages = BTreeMap::new();
        let Some((first, _)) = stages.entry(views[0]).or_insert(self.view(flows, views[0])) else {
            return Comparison::TooLarge;
        };
        if let Some(run) = first.observer.runs.iter().find(|run| first.tells_apart(run)) {
            return Comparison::Differ(run.inputs.clone());
        }
        let mut proof = None::<Evidence>;
        let mut turns = schedule(&views);
        let first_try = (self.budget.allowance() / 8).min(Self::MOST_AT_FIRST);
        while let Some(turn @ Turn { delay, view, plan, level, horn, scale }) = turns.pop_first() {
            if proof.is_some() && wanted.is_empty() || self.budget.check().is_err() {
                break;
            }
            let Some((stage, plans)) = stages.entry(view).or_insert_with(|| self.view(flows, view))
            else {
                continue;
            };
            // An attempt that is slow makes way for a few others, and is then given longer.
            let share =
                if horn { self.budget.fraction(0.4) } else { self.budget.slice(first_try * scale) };
            let found = plans.get(plan).and_then(|plan| {
                let attempt = Attempt { claim: Claim::Agree, plan, level, horn, endings: &wanted };
                self.attempt(stage, attempt, &share)
            });
            if !horn && share.check().is_err() {
                turns.insert(Turn { delay: delay + 7, scale: scale.saturating_mul(3), ..turn });
            }
            let is_first = proof.is_none() && found.is_some();
            if let Some(found) = found.filter(|found| is_first || !found.ends.is_empty()) {
                wanted.retain(|side| !found.ends.contains(side));
                proof.get_or_insert_default().add(found);
            }
            // Until the two are known to agree, a long run on a large input is not worth a look.
            let suspects = if is_first {
                usize::MAX
            } else if delay == 0 {
                Self::SAMPLES / 2
            } else {
                0
            };
            if let Some(difference) = wanted.first().and_then(|_| self.hang(flows, stage, suspects))
            {
                return difference;
            }
            if let Some(proof) = proof.as_mut().filter(|_| is_first) {
                let mut ends = |side: Side| self.alone(flows[side as usize], Claim::Ends(side));
                wanted.retain(|&side| ends(side).map(|evidence| proof.add(evidence)).is_none());
            }
        }
        match proof {
            Some(proof) if wanted.is_empty() => Comparison::Proved(proof),
            Some(_) => Comparison::Partial,
            None => Comparison::Failed,
        }
    }

    fn view(&mut self, flows: [&Flow; 2], view: View) -> Option<(Stage, Vec<Plan>)> {
        let style = if view == View::Jumps { Style::Jumps } else { Style::Calls };
        let mut system = self.lower(&[(Side::Left, flows[0]), (Side::Right, flows[1])], style)?;
        if view == View::Sums {
            system = without_accumulators(&system, &mut self.solver)?;
        }
        let stage = self.stage(system)?;
        let mut plans = plans(&stage.system, &stage.observer.runs, style);
        if view == View::Sums {
            plans.sort_by_key(|plan| *plan != Plan::default());
        }
        Some((stage, plans))
    }

    /// Follows up a few runs, among the first `suspects`, in which only one side ended.
    fn hang(&self, flows: [&Flow; 2], stage: &Stage, suspects: usize) -> Option<Comparison> {
        const FUEL: usize = 10_000;
        let Observer { runs, machine, .. } = &stage.observer;
        let is_lopsided = |run: &Run| !run.ended().all_equal();
        let lopsided = runs.iter().take(suspects).filter(|run| is_lopsided(run));
        let longer = lopsided.unique_by(|run| &run.inputs).take(8);
        let longer = longer.map(|run| machine.run(run.inputs.clone(), run.seed, FUEL));
        let share = self.budget.fraction(0.3);
        let follow = |run: Run| {
            let Some(index) = run.ended().position(|ended| !ended) else {
                return Some(Comparison::Differ(run.inputs));
            };
            let (side, mut search) =
                (Side::BOTH[index], Self::at(self.inputs, run.inputs.clone(), &share));
            let evidence = search.alone(flows[index], Claim::Diverges(side))?;
            Some(Comparison::Hangs(side, run.inputs, evidence))
        };
        longer.filter(|run| stage.tells_apart(run) || is_lopsided(run)).take(2).find_map(follow)
    }
}

/// A way of turning the two programs into functions.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum View {
    Jumps,
    Calls,
    /// Calls, without accumulators.
    Sums,
}

/// The views that suit the flows, the likeliest first.
fn views(flows: [&Flow; 2]) -> Vec<View> {
    let loops = |flow: &Flow| {
        Command::walk(&flow.main).any(|command| matches!(command, Command::While { .. }))
    };
    let recurs = |flow: &Flow| Command::callees(&flow.main).next().is_some();
    if !flows.into_iter().any(loops) {
        vec![View::Calls, View::Sums]
    } else if flows.into_iter().any(|flow| recurs(flow) && !loops(flow)) {
        vec![View::Calls, View::Sums, View::Jumps]
    } else {
        vec![View::Jumps, View::Calls, View::Sums]
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    delay: usize,
    view: View,
    plan: usize,
    level: Level,
    horn: bool,
    /// How many times the work of a first try it may take.
    scale: u64,
}

/// Every attempt, cheap and likely ones first.
fn schedule(views: &[View]) -> BTreeSet<Turn> {
    let mut turns = BTreeSet::new();
    for (order, &view) in views.iter().enumerate() {
        for (plan, level) in iproduct!(0..12, LEVELS) {
            // Each function on its own, which is the first plan for sums and the second for calls,
            // makes for small queries.
            let delay = match (view, plan) {
                (View::Sums, 0) => [3, 3, 5][level as usize],
                (View::Sums, 1) => [6, 12, 16][level as usize],
                (View::Sums, _) => continue,
                (View::Calls, 1) => [2, 6, 7][level as usize],
                _ => [0, 2, 9][level as usize] + [1, 3, 4][level as usize] * plan + 2 * order,
            };
            turns.insert(Turn { delay, view, plan, level, horn: false, scale: 1 });
        }
        for plan in (0..2).filter(|_| view != View::Sums) {
            let delay = 20 + 12 * plan + 6 * order;
            turns.insert(Turn { delay, view, plan, level: Level::Linear, horn: true, scale: 1 });
        }
    }
    turns
}
