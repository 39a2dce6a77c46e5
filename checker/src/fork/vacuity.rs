//! The search for an input on which two equivalent programs give a defined value.

use itertools::Itertools;
use semeq_algebra::{Budget, Term};
use semeq_semantics::fork::{Ending, Search, Value, Walk};

use super::pair::{Pair, Trial, is_value};
use super::symbolic::{Guide, conjuncts};
use super::{prove, samples};
use crate::solver::{Sat, Solver};
use crate::vacuity::{Failure, MOST_STEPS, Trials};

/// How many inputs of each kind are tried, and how many are drawn to find those.
const SAMPLES: usize = 16;
const DRAWS: usize = 256;
const SAMPLE_STEPS: u64 = 1 << 16;
const SYMBOLIC_STEPS: u64 = 1 << 9;

pub fn vacuity(pair: &Pair, budget: &Budget) -> Option<String> {
    if pair.has_value.get() {
        return None;
    }
    let budget = &budget.fraction(0.8);
    let admitted = |all: &mut dyn Iterator<Item = Vec<Term>>| {
        all.take(DRAWS).unique().filter(|values| pair.admits(values)).take(SAMPLES).collect_vec()
    };
    let small = admitted(&mut samples::small(pair));
    let large = std::iter::once_with(|| admitted(&mut samples::growing(pair, None, 0)));
    let solved = std::iter::once_with(|| solved(pair, &budget.fraction(0.3)));
    let (mut trials, mut unfinished) = (Trials::default(), None);
    for values in small.into_iter().chain(solved.chain(large).flatten()).unique() {
        let mut trial = pair.trial(values, budget);
        trial.rule(budget, SAMPLE_STEPS);
        if pair.has_value.get() {
            return None;
        }
        if !note(&trial, &mut trials) {
            unfinished.get_or_insert(trial.values);
        }
    }
    // The inputs that are left are taken to fare as the first of them does.
    if let Some(values) = unfinished {
        persist(pair.trial(values, budget), &mut trials, budget);
    }
    trials.vacuity(pair.options.refines)
}

/// Notes how a trial with no value failed, and says whether it had ended.
fn note(trial: &Trial, trials: &mut Trials) -> bool {
    if trial.is_skipped() {
        trials.fail(Failure::Skipped, None);
        return true;
    }
    for &side in trial.pair.claimants() {
        let side = &trial.sides[side];
        for (ending, index) in side.endings().filter(|(ending, _)| !is_value(ending)) {
            let culprit = index.and_then(|index| side.search.found()[index].culprit);
            trials.fail(ending.kind(), side.program.outcome(ending, culprit).cause);
        }
    }
    trial.sides.iter().all(|side| side.limit.is_none())
}

/// Settles a trial with too many states: by one long run, or by a proof that it ends or does not.
fn persist(mut trial: Trial, trials: &mut Trials, budget: &Budget) {
    let pair = trial.pair;
    trial.rule(budget, SAMPLE_STEPS);
    trial.sides.iter_mut().for_each(|side| side.try_proof(&budget.fraction(0.2)));
    let has_value = |side: usize| {
        let side = &trial.sides[side];
        let is_found = side.endings().any(|(ending, _)| is_value(ending));
        if is_found || side.limit.is_none() {
            return is_found;
        }
        let walk =
            Walk::new(&side.program.code, side.inputs.clone(), pair.setup, 0, MOST_STEPS, budget);
        match walk.ending {
            Ok((ending, _)) => is_value(&ending),
            Err(_) => {
                prove::ends_well(side.program.checked, &side.named_inputs(), &budget.fraction(0.4))
            }
        }
    };
    trials.has_value = match pair.options.partial {
        true => (0..2).all(has_value),
        false => pair.claimants().iter().copied().any(has_value),
    };
    if !note(&trial, trials) {
        trials.fail(Failure::Unfinished, None);
    }
}

/// Inputs on which the short symbolic paths of both programs end with a value, or those of one; and
/// any that meet the assumptions.
fn solved(pair: &Pair, budget: &Budget) -> Vec<Vec<Term>> {
    if pair.inputs.unknowns().is_empty() {
        return vec![pair.inputs.terms.clone()];
    }
    let mut solver = Solver::new(budget);
    let (guide, given) = (Guide::new(&mut solver), conjuncts(&pair.assumption));
    let has_value = |side: usize| {
        let (code, inputs) =
            (&pair.programs[side].code, pair.inputs.for_side(side, &pair.inputs.terms));
        let mut search = Search::symbolic(code, inputs, &given, &guide, pair.setup, budget);
        // The outcomes that were found before the limit are enough.
        let _ = search.advance(budget, SYMBOLIC_STEPS);
        Term::any(search.found().iter().filter_map(|found| {
            let Ending::Final(values, _) = &found.ending else { return None };
            let defined =
                Term::any(values.iter().map(Value::defined)).or(&Term::bool(values.is_empty()));
            Some(Term::all(search.facts(found.path).iter().cloned()).and(&defined))
        }))
    };
    let [left, right] = [0, 1].map(has_value);
    let wishes = [left.and(&right), right, left, Term::bool(true)];
    let solve = |wish: &Term| match guide.ask(budget, |solver| solver.solve_with(&given, wish)) {
        Sat::Yes(model) => Some(pair.inputs.values_in(&model)),
        _ => None,
    };
    wishes.iter().filter_map(solve).filter(|values| pair.admits(values)).collect()
}
