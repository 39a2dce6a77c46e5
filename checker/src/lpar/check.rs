//! `check`: the methods, in the order in which they are tried.

use std::time::Duration;

use semeq_algebra::{Budget, Diagnostic, Source, Span, counted};
use semeq_semantics::lpar::Program;

use super::pair::Pair;
use super::paths::{Loops, Paths};
use super::search::{Functions, Search};
use super::vacuity::vacuity;
use super::{open, replay};
use crate::inputs::{nothing_assumed, perhaps_nothing_assumed};
use crate::report::{Check, Doubt, Proof, Verdict};
use crate::solver::{Sat, Solver};
use crate::{Comparison, Options};

/// The most paths that are followed before the methods for endless families of paths get their turn.
const FIRST_PATHS: usize = 24;

/// How long a query may take before it is put off until the others are done.
const PATIENCE: Duration = Duration::from_secs(1);

/// The verdict on two programs. If it finds only their topologies to differ, it asks of their values.
pub fn check(
    programs: &[Program; 2],
    options: &Options,
    budget: &Budget,
) -> Result<Check, Diagnostic> {
    let pair = Pair::new(programs, options)?;
    let whole = decide(&pair, budget)?.with_vacuity(|| vacuity(&pair, budget));
    if whole.summary.is_none() {
        return Ok(whole);
    }
    let options = Options { comparison: Some(Comparison::Value), ..options.clone() };
    let values = decide(&Pair::new(programs, &options)?, &budget.fraction(0.2))?;
    Ok(match values.verdict {
        Verdict::Equivalent(_) => {
            Check { summary: Some("same value, different topology".into()), ..whole }
        }
        Verdict::Different(_) => values,
        Verdict::Unknown(_) => whole,
    })
}

fn decide(pair: &Pair, budget: &Budget) -> Result<Check, Diagnostic> {
    let mut solver = Solver::new(budget);
    solver.set_patience(PATIENCE.max(budget.remaining() / 10));
    let doubt = match is_admissible(pair, &mut solver, budget) {
        Ok(true) => return Ok(compare(pair, &mut solver, budget)),
        Ok(false) => return Err(nothing_assumed(first_assumption(pair))),
        Err(doubt) => doubt,
    };
    Ok(replay::sample(pair, budget).unwrap_or_else(|| Verdict::Unknown(doubt).into()))
}

fn first_assumption<'a>(pair: &Pair<'a>) -> Option<(&'a Source, Span)> {
    pair.programs.iter().find_map(|it| Some((it.source(), it.assumption_spans().next()?)))
}

/// Whether some input meets the assumptions.
fn is_admissible(pair: &Pair, solver: &mut Solver, budget: &Budget) -> Result<bool, Doubt> {
    let (values, mut paths) =
        (pair.symbolic_values(), Paths::new(&[], Loops::Unrolled, pair.options.steps));
    // A free variable leaves an assumption stuck even though some value might meet it.
    let mut undecided = pair.inputs.iter().any(|it| it.value.is_none());
    while let Some(path) = paths.follow(solver, budget, |machine| pair.assumed(&values, machine)) {
        if let (condition, true) = path? {
            match solver.solve(&condition) {
                Sat::Yes(_) => return Ok(true),
                answer => undecided |= answer == Sat::Unknown,
            }
        }
    }
    if undecided {
        return Err(perhaps_nothing_assumed());
    }
    Ok(false)
}

fn proved(pair: &Pair, method: &str) -> Check {
    let compared = match (pair.options.all, pair.compares_topology()) {
        (false, false) => "results under the strategy",
        (false, true) => "results and messages under the strategy, and the graphs",
        (true, false) => "all normal forms",
        (true, true) => "all normal forms with their messages, and the graphs",
    };
    let method = format!("{method}, comparing {compared}");
    Verdict::Equivalent(Proof::by(method)).into()
}

fn compare(pair: &Pair, solver: &mut Solver, budget: &Budget) -> Check {
    let values = pair.symbolic_values();
    if pair.network(0, &values) == pair.network(1, &values) {
        return proved(pair, "identity of the terms up to renaming");
    }
    if let Some(joint) = pair.inputs.iter().find(|it| it.value.is_none()) {
        let reason = format!(
            "the solver cannot range over `{}`, the type of `{}`",
            joint.input.sort, joint.input.name
        );
        return Verdict::Unknown(
            Doubt::new(reason).advising("give that input a value with `--set`"),
        )
        .into();
    }
    let (mut search, opening) = (Search::new(pair, Functions::Applied), budget.fraction(0.1));
    let turns = (0..FIRST_PATHS).take_while(|_| opening.check().is_ok());
    if let Some(different) = search.advance(turns, solver, budget) {
        return different;
    }
    if !search.is_complete() {
        let share = budget.fraction(0.25);
        solver.set_budget(&share);
        if !pair.options.all && open::proves(pair, solver, &share) == Ok(true) {
            return proved(pair, "symbolic execution with equal loops left standing");
        }
        solver.set_budget(budget);
        let found = replay::sample(pair, &budget.fraction(0.2));
        if let Some(different) = found.or_else(|| search.finish(solver, budget)) {
            return different;
        }
    }
    if search.is_complete() && search.arguments_chose_the_matching() {
        search = Search::new(pair, Functions::AsText);
        if let Some(different) = search.finish(solver, budget) {
            return different;
        }
    }
    let cases = search.agreed;
    match search.gap {
        None => proved(pair, "symbolic execution of every path"),
        Some(gap) => {
            let covered = (cases > 0)
                .then(|| format!("{}, shortest loops first", counted(cases, "symbolic path")));
            Verdict::Unknown(Doubt { covered, ..gap }).into()
        }
    }
}
