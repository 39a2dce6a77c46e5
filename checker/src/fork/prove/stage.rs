//! One lowering of the programs with its concrete runs, and the attempts at a proof on it.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use semeq_algebra::{Budget, HashMap, Int, Sort, Term};

use super::explain::explain;
use super::guess::align::{Occurrence, Product};
use super::guess::candidates::{Candidates, Case};
use super::guess::ending::Ranker;
use super::guess::facts::{Guesser, Level};
use super::guess::features::{Features, Table};
use super::guess::ghosts::Ghosts;
use super::guess::houdini::Houdini;
use super::guess::plan::Plan;
use super::guess::runs::{Machine, Run, outcome};
use super::guess::sample::constants;
use super::guess::spacer::strengthen;
use super::guess::tape::Datum;
use super::kernel::audit::{Claim, Ending, Facts, Outline, Part};
use super::lowering::system::{FunctionId, Side, System};

use crate::solver::{Obligation, Solver};

/// What an audit accepted.
#[derive(Default)]
pub struct Evidence {
    /// Each side that was shown to end if the other, where there is another, does.
    pub ends: Vec<Side>,
    pub methods: Vec<&'static str>,
    pub facts: Vec<String>,
    pub obligations: Vec<Obligation>,
}

impl Evidence {
    pub fn add(&mut self, other: Self) {
        self.ends.extend(other.ends);
        self.methods.extend(other.methods);
        self.facts.extend(other.facts);
        self.obligations.extend(other.obligations);
    }
}

/// One try at a claim.
#[derive(Clone, Copy)]
pub struct Attempt<'a> {
    pub claim: Claim,
    pub plan: &'a Plan,
    pub level: Level,
    /// Whether Spacer is asked for what the guesses lack.
    pub horn: bool,
    /// The sides whose ending is wanted.
    pub endings: &'a [Side],
}

pub struct Stage {
    pub system: System,
    pub observer: Observer,
}

/// The runs, and what has been guessed from them.
pub struct Observer {
    inputs: Vec<Term>,
    pub machine: Machine,
    pub runs: Vec<Run>,
    constants: BTreeSet<Int>,
    /// The guesses about single functions, which no plan affects, as far as they have survived.
    remembered: HashMap<(FunctionId, Part, Level), Candidates>,
}

impl Stage {
    const FUEL: usize = 300;
    const MORE_FUEL: usize = 5000;

    pub fn new(system: System, inputs: &[Term], samples: &[Vec<Datum>], budget: &Budget) -> Self {
        let machine = Machine::new(&system, inputs, budget);
        let run = |(seed, sample): (usize, &Vec<Datum>), fuel| {
            machine.run(sample.clone(), seed as u64, fuel)
        };
        let mut runs =
            samples.iter().enumerate().map(|sample| run(sample, Self::FUEL)).collect_vec();
        if runs.iter().filter(|run| run.ended().all(|ended| ended)).count() * 4 < runs.len() {
            runs.extend(
                samples.iter().enumerate().step_by(8).map(|sample| run(sample, Self::MORE_FUEL)),
            );
        }
        let (inputs, constants) = (inputs.to_vec(), constants(&system));
        let observer =
            Observer { inputs, machine, runs, constants, remembered: HashMap::default() };
        Self { system, observer }
    }

    /// Whether both programs ended in `run`, with different outcomes.
    pub fn tells_apart(&self, run: &Run) -> bool {
        let outcomes: Option<Vec<_>> =
            run.mains.iter().map(|&main| outcome(&self.system, &run.calls[main])).collect();
        outcomes.is_some_and(|outcomes| !outcomes.iter().all_equal())
    }

    /// A checked proof of the claim, with as many of the endings as were found.
    pub fn attempt(
        &mut self,
        attempt: Attempt,
        solver: &mut Solver,
        budget: &Budget,
    ) -> Option<Evidence> {
        let Attempt { claim, plan, level, horn, endings } = attempt;
        let product = Product::new(&self.system, claim, plan, budget)?;
        let outline = &product.outline;
        let guesses = self.observer.guesses(&product, level, budget)?;
        let mut houdini = Houdini::new(outline, guesses);
        let proved = houdini.solve(solver);
        for (&(lemma, part), guess) in &houdini.guesses {
            if let &[member] = outline.members(lemma) {
                self.observer.remembered.insert((member, part, level), guess.candidates.clone());
            }
        }
        let needs_spacer = !proved?;
        if needs_spacer {
            let inputs = horn.then_some(&self.observer.inputs)?;
            houdini = Houdini::new(outline, strengthen(outline, inputs, houdini, solver, budget)?);
            houdini.solve(solver).filter(|&proved| proved)?;
        }
        let endings = endings
            .iter()
            .filter_map(|&side| find_ending(outline, &mut houdini, side, solver, budget));
        let endings = endings.collect_vec();
        houdini.solve(solver).filter(|&proved| proved)?;
        let mut evidence =
            conclude(outline, &houdini.needed(), &endings, solver).or_else(|| {
                // A step may have leant on the definition of a term in a fact that it did not use.
                houdini.exhaust(solver)?;
                conclude(outline, &houdini.needed(), &endings, solver)
            })?;
        evidence.methods.extend(needs_spacer.then_some("Spacer"));
        Some(evidence)
    }
}

/// An ending is sought with every guess that still stands, and again if those it needs fall.
fn find_ending(
    outline: &Outline,
    houdini: &mut Houdini,
    side: Side,
    solver: &mut Solver,
    budget: &Budget,
) -> Option<Ending> {
    for _ in 0..4 {
        let ending =
            Ranker { outline, facts: &houdini.standing(), side, solver, budget }.ending()?;
        let mut trial = houdini.clone();
        trial.require(outline.ending_clauses(&ending)?);
        if trial.solve(solver)? {
            *houdini = trial;
            return Some(ending);
        }
        houdini.learn(trial);
    }
    None
}

fn conclude(
    outline: &Outline,
    facts: &Facts,
    endings: &[Ending],
    solver: &mut Solver,
) -> Option<Evidence> {
    let obligations = outline.audit(facts, endings, solver)?;
    let has = |lemma: usize, part| facts.of((lemma, part)).iter().any(|fact| !fact.is_value());
    let is_final =
        |lemma: usize| outline.system.functions[outline.members(lemma)[0]].place.kind.is_final();
    let method = |lemma: usize| match (outline.members(lemma).len(), is_final(lemma)) {
        (_, true) => {
            has(lemma, Part::Pre).then_some("invariants of the product of the two programs")
        }
        (1, false) => has(lemma, Part::Post).then_some("summaries"),
        _ => has(lemma, Part::Post).then_some("relational summaries"),
    };
    let mut methods = (1..outline.lemmas.len()).filter_map(method).sorted().collect_vec();
    let mut ranks = endings.iter().flat_map(|ending| ending.ranks.iter().flatten().flatten());
    methods.extend(ranks.any(|part| !part.is_value()).then_some("ranking functions"));
    let ends = endings.iter().map(|ending| ending.side).collect();
    Some(Evidence { ends, methods, facts: explain(outline, facts, endings), obligations })
}

impl Observer {
    fn guesses(
        &mut self,
        product: &Product,
        level: Level,
        budget: &Budget,
    ) -> Option<BTreeMap<(usize, Part), Candidates>> {
        let outline = &product.outline;
        let mut guesses = BTreeMap::new();
        for (lemma, occurrences) in
            product.occurrences(&self.runs, budget).iter().enumerate().skip(1)
        {
            budget.check().ok()?;
            let members = outline.members(lemma);
            let pre = self.guess(outline.system, members, (Part::Pre, level), occurrences, budget);
            if !outline.system.functions[members[0]].place.kind.is_final() {
                let post =
                    self.guess(outline.system, members, (Part::Post, level), occurrences, budget);
                guesses.insert((lemma, Part::Post), post);
            }
            guesses.insert((lemma, Part::Pre), pre);
        }
        Some(guesses)
    }

    fn guess(
        &mut self,
        system: &System,
        members: &[FunctionId],
        (part, level): (Part, Level),
        occurrences: &[Occurrence],
        budget: &Budget,
    ) -> Candidates {
        if let &[member] = members
            && let Some(known) = self.remembered.get(&(member, part, level))
        {
            return known.clone();
        }
        let features = Features::new(system, &self.inputs, members, part);
        let mut table = Table::new(&features, part, occurrences, &self.runs);
        let mut candidates =
            Guesser::new(&features, &mut table, level, &self.constants).candidates(budget);
        // A postcondition that says nothing of outputs is for calls that may not end.
        let stuck = |(run, calls): &Occurrence| {
            calls.iter().any(|&call| self.runs[*run].calls[call].results.is_none())
        };
        if part == Part::Post && !table.rows.is_empty() {
            let small = occurrences.iter().take_while(|(run, _)| 2 * run < self.runs.len());
            let may_hang = small.into_iter().any(stuck);
            candidates.retain(|fact| {
                features.mentions_output(fact) || may_hang && fact.sort() == Sort::Bool
            });
        }
        if let (&[member], true) = (members, level >= Level::Quadratic) {
            let mut ghosts =
                Ghosts { system, machine: &self.machine, runs: &mut self.runs, budget };
            candidates.0.push(Case::of(ghosts.facts(member, &features, &mut table)));
        }
        candidates
    }
}
