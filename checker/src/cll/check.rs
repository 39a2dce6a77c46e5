//! `semeq check`: the inputs are covered by regions, in each of which both programs branch alike.
//!
//! An input that is not yet covered is run concretely, which is where every witness comes from. It is
//! then run again with formulas beside the values. That gives its region and the outcomes throughout
//! it, and the solver compares those.

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Limit, Model, Span, Term as Formula, counted};
use semeq_semantics::cll::{Program, Term};

use super::compare::{Extra, Relation};
use super::denotation::{Denotation, Givens, Instance, steps};
use super::induction::Induction;
use super::ranges::Ranges;
use super::run::{cut_proof, follow};
use super::space::Space;
use crate::Options;
use crate::inputs::nothing_assumed;
use crate::report::{Check, Doubt, Proof, Verdict, Witness};
use crate::solver::{Sat, Solver};
use crate::vacuity::{Failure, MOST_STEPS, Trials};

/// The steps that each run gets at first. An input that needs more is put off, so that it cannot
/// hide a difference on another.
const FIRST_STEPS: u64 = 100_000;
/// How many inputs are put off before they are all tried again with more steps.
const PUT_OFF: usize = 8;
/// How many inputs are compared before a proof by induction is tried.
const BEFORE_INDUCTION: usize = 6;

/// Why the search stops before the inputs are covered.
enum Stop {
    Different(Box<Witness>),
    Doubt(Doubt),
}

impl From<Doubt> for Stop {
    fn from(doubt: Doubt) -> Self {
        Self::Doubt(doubt)
    }
}

/// What became of one input.
enum Finding {
    /// It is dealt with, and so is every input that meets these formulas.
    Region(Vec<Formula>),
    /// It is dealt with, and here is one like it on which the programs seem to differ.
    Lead(Model),
    /// It is dealt with, but no other is.
    Alone,
    OutOfSteps,
    /// The two programs are one, so every input is dealt with.
    Identical,
}

struct Search<'a> {
    programs: [&'a Program; 2],
    mains: [&'a Term; 2],
    ranges: Ranges,
    options: &'a Options,
    budget: &'a Budget,
    relation: Relation,
    space: Space<'a>,
    steps: u64,
    /// How many inputs were compared, and how many of them `--partial` passed over.
    compared: usize,
    passed_over: usize,
    /// An assumption that some input did not meet, with its side.
    broken: Option<(usize, Span)>,
    /// Why some input that was removed from the space is not proved.
    gap: Option<Doubt>,
    trials: Trials,
    /// Whether inputs are now tried only to see if any has a value.
    is_proved: bool,
}

pub fn check(
    programs: [&Program; 2],
    options: &Options,
    budget: &Budget,
) -> Result<Check, Diagnostic> {
    let mains = [programs[0].main()?, programs[1].main()?];
    let (ranges, mut solver) = (Ranges::new(&programs, &options.settings)?, Solver::new(budget));
    let space = ranges.space(&mut solver, budget);
    let mut search = Search {
        programs,
        mains,
        ranges,
        options,
        budget,
        relation: Relation::new(options),
        space,
        steps: FIRST_STEPS.min(options.steps.unwrap_or(u64::MAX)),
        compared: 0,
        passed_over: 0,
        broken: None,
        gap: None,
        trials: Trials::default(),
        is_proved: false,
    };
    let doubt = match (search.cover(), search.gap.take()) {
        (Err(Stop::Different(witness)), _) => return Ok(Verdict::Different(witness).into()),
        (Ok(proof), None) => {
            search.admitted()?;
            let Some([left, right]) = programs[0].unlike_result_types(programs[1]) else {
                return Ok(
                    Check::from(Verdict::Equivalent(proof)).with_vacuity(|| search.vacuity())
                );
            };
            let reason = format!(
                "the outcomes print alike, but their types are `{left}` and `{right}`, and types decide what reacts"
            );
            return Ok(Doubt::new(reason)
                .advising("give both one type, or let `main` use the result")
                .into());
        }
        (_, Some(doubt)) | (Err(Stop::Doubt(doubt)), None) => doubt,
    };
    let covered = format!(
        "{}, smallest first, and all that branch as they do",
        counted(search.compared, "input")
    );
    let covered = (search.compared > 0 && search.ranges.has_unknowns()).then_some(covered);
    Ok(Doubt { covered, ..doubt }.into())
}

/// Whether the `assume` lines of the first program were shown to imply those of the second.
pub fn implies(programs: [&Program; 2], options: &Options, budget: &Budget) -> bool {
    const MOST_REGIONS: usize = 256;
    if programs[1].assumes_only_lines_of(programs[0]) {
        return true;
    }
    let Ok(ranges) = Ranges::new(&programs, &options.settings) else { return false };
    let mut solver = Solver::new(budget);
    let mut space = ranges.space(&mut solver, budget);
    let region = |model: &Model| {
        let givens = ranges.givens(model).ok()?;
        let admit = |program| {
            Instance::new(program, &givens, model, options).admit(Some(FIRST_STEPS), budget).ok()
        };
        let given = admit(programs[0])?;
        if given.broken.is_some() {
            return Some(given.path);
        }
        let wanted = admit(programs[1]).filter(|admission| admission.broken.is_none())?;
        Some([given.path, wanted.path].concat())
    };
    for _ in 0..MOST_REGIONS {
        match space.draw().map(|model| model.as_ref().map(region)) {
            Ok(None) => return true,
            Ok(Some(Some(region))) => space.remove(region),
            _ => break,
        }
    }
    false
}

impl Search<'_> {
    /// Deals with every input.
    fn cover(&mut self) -> Result<Proof, Stop> {
        let (mut put_off, mut lead) = (Vec::new(), None);
        let (mut next_round, mut is_induction_due) = (PUT_OFF, self.ranges.has_unknowns());
        loop {
            self.budget.check().map_err(Doubt::from)?;
            if is_induction_due
                && (self.compared >= BEFORE_INDUCTION || self.compared > 0 && !put_off.is_empty())
            {
                is_induction_due = false;
                if let Some(proof) = self.induction() {
                    self.gap = None;
                    return Ok(proof);
                }
            }
            let model = match lead.take() {
                Some(model) => Some(model),
                None if put_off.len() < next_round => self.space.draw()?,
                None => None,
            };
            let models = match model {
                Some(model) => vec![model],
                None if put_off.is_empty() => return Ok(self.proof()),
                None => {
                    self.raise_steps()?;
                    next_round += PUT_OFF;
                    std::mem::take(&mut put_off)
                }
            };
            for model in models {
                let givens = self.ranges.givens(&model)?;
                let finding = self.examine(&givens, &model)?;
                let alone = givens.values().map(|given| given.is_fixed(&model)).collect_vec();
                match finding {
                    Finding::Identical => return Ok(identity()),
                    Finding::Region(region) => {
                        self.space.remove(region);
                        continue;
                    }
                    Finding::Lead(model) => lead = Some(model),
                    Finding::OutOfSteps => put_off.push(model),
                    Finding::Alone => {}
                }
                self.space.remove(alone);
            }
        }
    }

    /// Goes on through the inputs that the proof did not need, until one has a value.
    fn vacuity(&mut self) -> Option<String> {
        const MOST_INPUTS: usize = 32;
        self.is_proved = true;
        for _ in 0..MOST_INPUTS {
            if self.trials.has_value {
                break;
            }
            let Ok(Some(model)) = self.space.draw() else { break };
            let Ok(givens) = self.ranges.givens(&model) else { break };
            match self.examine(&givens, &model) {
                Ok(Finding::Region(region)) => self.space.remove(region),
                // A step of a search costs many of a single run's.
                Ok(Finding::OutOfSteps)
                    if self.steps < MOST_STEPS / 16 && self.raise_steps().is_ok() => {}
                Ok(Finding::OutOfSteps) | Err(_) => {
                    self.trials.fail(Failure::Unfinished, None);
                    break;
                }
                Ok(_) => self.space.remove(givens.values().map(|given| given.is_fixed(&model))),
            }
        }
        self.trials.vacuity(self.options.refines)
    }

    /// Notes whether the programs have a value on one input, or why not.
    fn note(&mut self, sides: &[Denotation; 2]) {
        if self.relation.passes_over(sides) {
            return self.trials.fail(Failure::Skipped, None);
        }
        let may_be_skipped = self.options.partial
            && sides.iter().any(|side| side.limit.is_some() && side.values.is_empty());
        for &side in self.relation.included() {
            self.trials.has_value |= !may_be_skipped && !sides[side].values.is_empty();
            for (failure, _) in &sides[side].failures {
                self.trials.fail(failure.kind(), failure.cause(self.programs[side]));
            }
        }
    }

    fn induction(&self) -> Option<Proof> {
        if self.ranges.has_lists() {
            return None;
        }
        let (givens, budget) =
            (&self.ranges.givens(&Model::default()).ok()?, &self.budget.fraction(0.4));
        Induction { programs: self.programs, givens, options: self.options, budget }.prove()
    }

    fn raise_steps(&mut self) -> Result<(), Doubt> {
        let most = self.options.steps.unwrap_or(u64::MAX);
        if self.steps == most {
            return Err(Limit::Steps(most).into());
        }
        self.steps = self.steps.saturating_mul(4).min(most);
        Ok(())
    }

    fn instances(&self, givens: &Givens, model: &Model) -> [Instance<'_>; 2] {
        self.programs.map(|program| Instance::new(program, givens, model, self.options))
    }

    fn examine(&mut self, givens: &Givens, model: &Model) -> Result<Finding, Stop> {
        let fixed: Givens =
            givens.iter().map(|(name, given)| (name.clone(), given.fixed(model))).collect();
        let concrete =
            self.programs.map(|program| Instance::new(program, &fixed, model, self.options));
        let mut spent = 0;
        for (side, instance) in concrete.iter().enumerate() {
            let admission = match instance.admit(Some(self.steps), self.budget) {
                Ok(admission) => admission,
                Err(limit) => return self.limited(limit, false),
            };
            spent += admission.steps;
            if let Some(span) = admission.broken {
                self.broken.get_or_insert((side, span));
                let symbolic = self.instances(givens, model)[side]
                    .admit(Some(symbolic_steps(spent)), self.budget);
                return Ok(
                    symbolic.map_or(Finding::Alone, |admission| Finding::Region(admission.path))
                );
            }
        }
        if !self.is_proved && self.programs[0].is_renaming_of(self.programs[1]) {
            self.compared += 1;
            return Ok(Finding::Identical);
        }
        if self.is_proved && !self.options.partial {
            // One schedule may reach a value long before the search of them all does.
            let (run, _) =
                follow(&concrete[1], self.mains[1], (0, Some(self.steps)), false, self.budget);
            if !run.values.is_empty() {
                self.trials.has_value = true;
                return Ok(Finding::Alone);
            }
        }
        let sides = [0, 1]
            .map(|side| concrete[side].denote(self.mains[side], Some(self.steps), self.budget));
        self.note(&sides);
        if self.is_proved && self.trials.has_value {
            return Ok(Finding::Alone);
        } else if self.relation.passes_over(&sides) {
            self.passed_over += 1;
        } else if let Some(extra) = self.relation.extra(&sides) {
            return Err(Stop::Different(Box::new(self.witness(&fixed, &sides, &extra))));
        } else if let Some((limit, side)) = sides.iter().find_map(|side| Some((side.limit?, side)))
        {
            return self.limited(limit, side.has_cut_proof);
        } else if self.relation.is_obscured(&sides) {
            self.gap.get_or_insert_with(|| {
                Doubt::new(
                    "a result holds a function, a pair or a monad, and those are not compared",
                )
                .advising("let `main` apply, project or run it, with an `input` for any argument")
            });
        }
        self.compared += 1;
        let spent = spent + sides[0].steps + sides[1].steps;
        Ok(if self.ranges.has_unknowns() {
            self.generalise(givens, model, symbolic_steps(spent))
        } else {
            Finding::Alone
        })
    }

    /// What becomes of an input on which a run met `limit`.
    fn limited(&mut self, limit: Limit, has_cut_proof: bool) -> Result<Finding, Stop> {
        let doubt = match limit {
            Limit::Steps(steps) if steps == self.steps => return Ok(Finding::OutOfSteps),
            Limit::Steps(_) if has_cut_proof => Doubt::new(cut_proof()),
            Limit::IntegerSize => limit.into(),
            _ => return Err(Stop::Doubt(limit.into())),
        };
        self.gap.get_or_insert(doubt);
        Ok(Finding::Alone)
    }

    /// Extends the agreement on one input to its region.
    fn generalise(&mut self, givens: &Givens, model: &Model, steps: u64) -> Finding {
        let (instances, mut region) = (self.instances(givens, model), Vec::new());
        for instance in &instances {
            match instance.admit(Some(steps), self.budget) {
                Ok(admission) => region.extend(admission.path),
                Err(_) => return Finding::Alone,
            }
        }
        let sides =
            [0, 1].map(|side| instances[side].denote(self.mains[side], Some(steps), self.budget));
        let passes_over = self.relation.passes_over(&sides);
        if !passes_over && sides.iter().any(|side| side.limit.is_some()) {
            return Finding::Alone;
        }
        region.extend(
            sides.iter().filter(|side| side.limit.is_none()).flat_map(|side| side.path.clone()),
        );
        if passes_over {
            return Finding::Region(region);
        }
        let Some(claim) = self.relation.formula(&sides) else { return Finding::Alone };
        match self.space.find(&[Formula::all(region.clone()), !claim]) {
            Sat::No => Finding::Region(region),
            Sat::Yes(model) => Finding::Lead(model),
            Sat::Unknown => Finding::Alone,
        }
    }

    fn witness(&self, fixed: &Givens, sides: &[Denotation; 2], extra: &Extra) -> Witness {
        let outcomes = |side: usize| {
            let (program, mut outcomes) = (self.programs[side], Vec::new());
            for (mut outcome, history) in sides[side].outcomes(program) {
                let is_extra = outcome.kind == extra.kind
                    && (extra.value.is_none() || outcome.value == extra.value);
                if side == extra.side && is_extra {
                    outcome.schedule = steps(history.lines(program));
                    outcomes.insert(0, outcome);
                } else {
                    outcomes.push(outcome);
                }
            }
            outcomes
        };
        let which = ["first", "second"][extra.side];
        let what = extra.value.as_ref().map_or_else(|| extra.kind.to_string(), String::clone);
        Witness {
            inputs: fixed.iter().map(|(name, given)| (name.clone(), given.to_string())).collect(),
            difference: format!("only the {which} program has the outcome `{what}`"),
            sides: [0, 1].map(outcomes),
            ..Witness::default()
        }
    }

    /// The error for assumptions that no input met.
    fn admitted(&self) -> Result<(), Diagnostic> {
        match self.broken.filter(|_| self.compared == 0) {
            None => Ok(()),
            Some((side, span)) => Err(nothing_assumed(Some((&self.programs[side].source, span)))),
        }
    }

    fn proof(&self) -> Proof {
        let mut proof = Proof::by("a search of every order of reactions");
        if self.ranges.has_unknowns() {
            proof.method = "symbolic execution of every order of reactions".into();
            proof.facts.push(format!("the inputs fall into {}", counted(self.compared, "region")));
        }
        if self.passed_over > 0 {
            let scope =
                if self.passed_over == self.compared { "every input" } else { "some inputs" };
            proof.facts.push(format!(
                "on {scope} one program only diverges, and `--partial` compares nothing"
            ));
        }
        proof
    }
}

fn identity() -> Proof {
    Proof::by("identity of the two programs, up to their names")
}

/// The steps that a symbolic run may take, given those of the concrete one. It may take more, or
/// not end, because states that are equal on one input need not be on all.
pub fn symbolic_steps(concrete: u64) -> u64 {
    concrete.saturating_mul(8).saturating_add(20_000)
}
