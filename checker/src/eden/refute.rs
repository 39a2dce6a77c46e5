//! Finding a witness: from a symbolic path or a random input, replayed, and made small.

use itertools::Itertools;
use semeq_algebra::{Budget, Work};
use semeq_semantics::eden::Binding;

use super::datum::Datum;
use super::game::{Claim, Compiled, Plan, Progress, Rules, Search};
use super::inputs::Problem;
use super::observe::with_arguments;
use super::portfolio::Tools;
use super::sample::Sampler;
use super::witness::Candidate;
use crate::report::Witness;
use crate::solver::Script;

/// Arguments for a function in the result, where an unknown function has shown a difference that
/// only a particular one can replay.
const ARGUMENTS: [&str; 23] = [
    "0",
    "_|_",
    "\\x. x",
    "\\x. 0",
    "1",
    "nil",
    "[1, 2]",
    "true",
    "\\x. x + 1",
    "\\x. _|_",
    "\\x y. x",
    "\\x y. y",
    "\\x y. 2 * x + y",
    "\\x. [x]",
    "\\f. f 1",
    "\\x. x > 0",
    "head",
    "length",
    "\\x. id # 0",
    "\\x. [0 + id # 0]",
    "\\x. (\\y. if true then 0 else x) # 0",
    "\\x. id # x",
    "[_|_ : _|_]",
];

/// The steps that one side may take on a random input.
const SAMPLE_STEPS: u64 = 1 << 19;

pub struct Refuter<'a> {
    problem: &'a Problem,
    claim: Claim,
    steps: Option<u64>,
    sampler: Sampler,
    /// Whether some path has seemed to differ on arguments that did not replay.
    needs_arguments: bool,
    /// A candidate whose replay ran out of time, to be tried again with more.
    postponed: Option<Candidate>,
}

impl<'a> Refuter<'a> {
    pub fn new(
        problem: &'a Problem,
        compiled: &Compiled,
        claim: Claim,
        steps: Option<u64>,
    ) -> Self {
        let constants = compiled
            .codes
            .iter()
            .chain(&compiled.assumptions)
            .flat_map(|code| code.constants())
            .unique()
            .collect();
        Self {
            problem,
            claim,
            steps,
            sampler: Sampler::new(constants),
            needs_arguments: false,
            postponed: None,
        }
    }

    pub fn drawn(&self) -> usize {
        self.sampler.drawn()
    }

    /// From now on, functions in the result are given particular arguments.
    pub fn try_arguments(&mut self) {
        self.needs_arguments = true;
    }

    pub fn has_more(&self) -> bool {
        self.postponed.is_some()
            || self.problem.has_unknowns() && self.drawn() < 5000
            || self.needs_arguments && self.drawn() == 0
    }

    /// Replays a candidate from a symbolic path.
    pub fn confirm(
        &mut self,
        candidate: Candidate,
        tools: &mut Tools,
        turn: &Budget,
    ) -> Option<Box<Witness>> {
        // A replay on constants is quick unless the programs are not, so it may outlast the turn a little.
        let budget = tools.budget.slice(turn.allowance() * 2 + Work::millions(50));
        if let Some(witness) =
            self.problem.replay(&candidate, self.claim.semantics, &budget, self.steps)
        {
            return Some(self.shrink(candidate, witness, tools));
        }
        if candidate.probe.arguments().next().is_some()
            && !std::mem::replace(&mut self.needs_arguments, true)
        {
            let (candidate, witness) = self.try_inputs(&candidate.inputs, tools, &budget)?;
            return Some(self.shrink(candidate, witness, tools));
        }
        if budget.check().is_err() {
            self.postponed.get_or_insert(candidate);
        }
        None
    }

    /// Tries random inputs until the turn ends.
    pub fn sample(&mut self, tools: &mut Tools, turn: &Budget) -> Option<Box<Witness>> {
        if let Some(witness) =
            self.postponed.take().and_then(|candidate| self.confirm(candidate, tools, turn))
        {
            return Some(witness);
        }
        // Each turn draws at most three times what all earlier ones did, so that easy proofs do not wait.
        let most = 4 * self.drawn() + 24;
        while self.drawn() < most
            && turn.check().is_ok()
            && (self.problem.has_unknowns() || self.needs_arguments && self.drawn() == 0)
        {
            let inputs = self.sampler.inputs(&self.problem.inputs);
            if let Some((candidate, witness)) = self.try_inputs(&inputs, tools, turn) {
                return Some(self.shrink(candidate, witness, tools));
            }
        }
        None
    }

    /// Plays the game on constants, looking for a demand that tells the programs apart.
    fn try_inputs(
        &self,
        inputs: &[Datum],
        tools: &mut Tools,
        budget: &Budget,
    ) -> Option<(Candidate, Witness)> {
        let (problem, steps) =
            (self.problem, Some(self.steps.unwrap_or(SAMPLE_STEPS).min(SAMPLE_STEPS)));
        let bindings = problem.bound_to(inputs).ok()?;
        if problem.broken_assumption(&bindings, budget, steps) != Ok(None) {
            return None;
        }
        let listed: &[&str] = if self.needs_arguments { &ARGUMENTS } else { &[] };
        let [left, right] = problem
            .codes(&bindings)
            .ok()?
            .map(|code| with_arguments(code, listed.iter().copied()).ok());
        let compiled = Compiled::new(&problem.inputs, [left?, right?], Vec::new());
        let mut search = Search::new(
            &compiled,
            Rules { claim: self.claim, cyclic: None, plan: Plan::Eager },
            listed,
            steps,
            false,
        );
        let paths = if self.needs_arguments { 1500 } else { 24 };
        for _ in 0..8 {
            let Progress::Suspects(found) =
                search.advance(&mut tools.solver, budget, paths, &mut Script::default())
            else {
                break;
            };
            let candidate = Candidate { inputs: inputs.to_vec(), probe: found.probe };
            if let Some(witness) = problem.replay(&candidate, self.claim.semantics, budget, steps) {
                return Some((candidate, witness));
            }
        }
        None
    }

    /// Makes one input after another simpler, for as long as some demand still shows a difference.
    fn shrink(
        &self,
        mut candidate: Candidate,
        mut witness: Witness,
        tools: &mut Tools,
    ) -> Box<Witness> {
        let budget = tools.budget.slice(Work::millions(400).min(tools.budget.allowance() / 4));
        let free = (0..candidate.inputs.len())
            .filter(|&index| matches!(self.problem.bindings[index], Binding::Unknown(_)))
            .collect_vec();
        let mut unchanged = 0;
        for &index in free.iter().cycle() {
            let mut simpler = candidate.inputs[index]
                .smaller()
                .into_iter()
                .take(96)
                .take_while(|_| budget.check().is_ok());
            match simpler.find_map(|value| {
                self.try_inputs(
                    &[&candidate.inputs[..index], &[value], &candidate.inputs[index + 1..]]
                        .concat(),
                    tools,
                    &budget,
                )
            }) {
                Some(smaller) => ((candidate, witness), unchanged) = (smaller, 0),
                None if unchanged + 1 == free.len() => break,
                None => unchanged += 1,
            }
        }
        Box::new(witness)
    }
}
