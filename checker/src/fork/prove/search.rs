//! The order in which proofs are tried, and how their parts add up to a verdict.

use std::collections::BTreeSet;
use std::time::Duration;

use itertools::{Itertools, iproduct};
use semeq_algebra::{Budget, Term};

use super::audit::Claim;
use super::flow::{Command, Flow, Stop};
use super::guess::Level;
use super::lower::{Style, lower};
use super::plan::{Plan, plans};
use super::sample::sample;
use super::stage::{Attempt, Evidence, Stage};
use super::system::{Kind, Side};
use super::tape::Datum;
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
    samples: Vec<Vec<Datum>>,
    pub solver: Solver,
    budget: Budget,
}

impl<'a> Search<'a> {
    const SAMPLES: usize = 144;

    pub fn new(inputs: &'a [Term], assumptions: &[Term], budget: &Budget) -> Self {
        let mut solver = Solver::new(budget);
        solver.set_patience((budget.remaining() / 6).max(Duration::from_millis(500)));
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

    fn stage(&mut self, flows: &[(Side, &Flow)], style: Style) -> Option<Stage> {
        let system = lower(flows, &self.assumptions, style, &mut self.solver, &self.budget)?;
        if self.samples.is_empty() {
            let time = self.budget.fraction(0.2);
            self.solver.set_budget(&time);
            self.samples = sample(&system, self.inputs, Self::SAMPLES, &mut self.solver, &time);
            self.solver.set_budget(&self.budget);
        }
        // With no input that meets the assumptions, everything would be provable.
        self.samples.first()?;
        Some(Stage::new(system, self.inputs, &self.samples, &self.budget))
    }

    /// Runs `attempt` within a fraction of the time that is left.
    fn attempt(&mut self, stage: &mut Stage, attempt: Attempt, fraction: f64) -> Option<Evidence> {
        let time = self.budget.fraction(fraction);
        self.solver.set_budget(&time);
        let evidence = stage.attempt(attempt, &mut self.solver, &time);
        self.solver.set_budget(&self.budget);
        evidence
    }

    /// Proves a claim about one program and, unless the claim is that it does not, that it ends.
    pub fn alone(&mut self, flow: &Flow, claim: Claim) -> Option<Evidence> {
        let (Claim::EndsWell(side) | Claim::Ends(side) | Claim::Diverges(side)) = claim else {
            return None;
        };
        let endings = if claim == Claim::Diverges(side) { &[][..] } else { &[side] };
        let (mut stage, plan) = (self.stage(&[(side, flow)], Style::Calls)?, Plan::default());
        LEVELS.into_iter().find_map(|level| {
            let attempt = Attempt { claim, plan: &plan, level, horn: false, endings };
            self.attempt(&mut stage, attempt, 0.4).filter(|evidence| evidence.ends == endings)
        })
    }

    /// Evidence that `flow` has no way to stop short, if its text plainly shows that.
    pub fn never_stops(&mut self, flow: &Flow) -> Option<Evidence> {
        let system = lower(
            &[(Side::Left, flow)],
            &self.assumptions,
            Style::Calls,
            &mut self.solver,
            &self.budget,
        )?;
        let stops = &system.functions[system.main(Side::Left)?].outcome[..Stop::ALL.len()];
        let never = stops.iter().all(|stop| stop.as_bool() == Some(false));
        never.then(|| Evidence { obligations: system.conditions.clone(), ..Evidence::default() })
    }

    /// Compares two flows. `wanted` are the sides that must be shown to end if the other does.
    pub fn compare(&mut self, flows: [&Flow; 2], mut wanted: Vec<Side>) -> Comparison {
        let Some(mut stages) = self.stages(flows) else { return Comparison::TooLarge };
        if let Some(run) = stages[0].0.observer.runs.iter().find(|run| stages[0].0.tells_apart(run))
        {
            return Comparison::Differ(run.inputs.clone());
        }
        let (mut proof, mut looked_for_hang) = (None::<Evidence>, wanted.is_empty());
        for (turn, (stage, plan, level, horn)) in schedule(&stages).into_iter().enumerate() {
            let (stage, plans) = &mut stages[stage];
            let attempt =
                Attempt { claim: Claim::Agree, plan: &plans[plan], level, horn, endings: &wanted };
            let found = self.attempt(stage, attempt, if horn { 0.5 } else { 0.6 });
            let is_first = proof.is_none() && found.is_some();
            if let Some(found) = found.filter(|found| is_first || !found.ends.is_empty()) {
                wanted.retain(|side| !found.ends.contains(side));
                proof.get_or_insert_default().add(found);
            }
            if !wanted.is_empty()
                && (is_first || turn == 2)
                && !std::mem::replace(&mut looked_for_hang, true)
                && let Some(difference) = self.hang(flows, stage)
            {
                return difference;
            }
            if let Some(proof) = proof.as_mut().filter(|_| is_first) {
                wanted.retain(|&side| {
                    self.alone(flows[side as usize], Claim::Ends(side))
                        .map(|ends| proof.add(ends))
                        .is_none()
                });
            }
            if proof.is_some() && wanted.is_empty() || self.budget.check().is_err() {
                break;
            }
        }
        match proof {
            Some(proof) if wanted.is_empty() => Comparison::Proved(proof),
            Some(_) => Comparison::Partial,
            None => Comparison::Failed,
        }
    }

    /// The lowerings that suit the flows, the likelier first, each with its plans.
    fn stages(&mut self, flows: [&Flow; 2]) -> Option<Vec<(Stage, Vec<Plan>)>> {
        let sides = [(Side::Left, flows[0]), (Side::Right, flows[1])];
        let mut stage = |style| {
            let stage = self.stage(&sides, style)?;
            let plans = plans(&stage.system, &stage.observer.runs, style);
            Some((stage, plans))
        };
        let mut stages = vec![stage(Style::Calls)?];
        let loops = |flow: &&Flow| {
            Command::walk(&flow.main).any(|command| matches!(command, Command::While { .. }))
        };
        if flows.iter().any(loops) {
            let recursive = stages[0]
                .0
                .system
                .functions
                .iter()
                .any(|f| f.place.kind == Kind::Process && !f.sites.is_empty());
            stages.insert(usize::from(recursive && !flows.iter().all(loops)), stage(Style::Jumps)?);
        }
        Some(stages)
    }

    /// Follows up the first few runs in which only one side ended.
    fn hang(&self, flows: [&Flow; 2], stage: &Stage) -> Option<Comparison> {
        const FUEL: usize = 10_000;
        let lopsided = stage.observer.runs.iter().filter(|run| !run.ended().all_equal());
        let longer = lopsided.unique_by(|run| &run.inputs).take(12);
        let longer =
            longer.map(|run| stage.observer.machine.run(run.inputs.clone(), run.seed, FUEL));
        let time = self.budget.fraction(0.3);
        longer.filter(|run| stage.tells_apart(run) || !run.ended().all_equal()).take(3).find_map(
            |run| {
                let Some(index) = run.ended().position(|ended| !ended) else {
                    return Some(Comparison::Differ(run.inputs));
                };
                let (side, mut search) =
                    (Side::BOTH[index], Self::at(self.inputs, run.inputs.clone(), &time));
                let evidence = search.alone(flows[index], Claim::Diverges(side))?;
                Some(Comparison::Hangs(side, run.inputs, evidence))
            },
        )
    }
}

/// Each attempt as a stage, a plan, a level and whether to ask Spacer: cheap and likely ones first.
fn schedule(stages: &[(Stage, Vec<Plan>)]) -> Vec<(usize, usize, Level, bool)> {
    let mut attempts = BTreeSet::new();
    for (stage, (_, plans)) in stages.iter().enumerate() {
        for (plan, level) in iproduct!(0..plans.len(), LEVELS) {
            let delay = [0, 4, 10][level as usize] + 2 * plan + stage;
            attempts.insert((delay, stage, plan, level, false));
        }
        for plan in 0..plans.len().min(2) {
            attempts.insert((17 + 8 * plan + 4 * stage, stage, plan, Level::Linear, true));
        }
    }
    attempts.into_iter().map(|(_, stage, plan, level, horn)| (stage, plan, level, horn)).collect()
}
