//! `check`: the methods, in the order in which they are tried.

use std::fmt;

use semeq_algebra::{Budget, Diagnostic, Source, Span, Work, counted};
use semeq_semantics::lpar::Program;

use super::pair::Pair;
use super::paths::{Loops, Paths};
use super::search::{Functions, Search};
use super::vacuity::vacuity;
use super::{open, replay};
use crate::inputs::{nothing_assumed, perhaps_nothing_assumed};
use crate::report::{Check, Doubt, Proof, Verdict};
use crate::scheduler::{Scheduler, Turn, attempt};
use crate::solver::{Sat, Solver};
use crate::{Comparison, Options};

/// The most paths that are followed before the methods for endless families of paths get their turn.
const FIRST_PATHS: usize = 24;

/// The work that a query may take before it is put off until the others are done.
const QUERY: Work = Work::millions(1_000);

#[derive(Clone, Copy)]
enum Strategy {
    Paths,
    /// Paths on which loops that are the same on both sides are not unrolled.
    Loops,
    Tests,
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Paths => "symbolic execution",
            Self::Loops => "symbolic execution with equal loops left standing",
            Self::Tests => "random tests",
        })
    }
}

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
    solver.limit_queries(QUERY);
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

/// Follows more `paths`, and decides if one shows a difference or none is left. The `turn` ends only
/// between paths, so as to cut none short.
fn follow(
    search: &mut Search,
    paths: usize,
    solver: &mut Solver,
    turn: &Budget,
    whole: &Budget,
) -> Turn<Option<Check>> {
    match search.advance((0..paths).take_while(|_| turn.check().is_ok()), solver, whole) {
        None if !search.has_followed_all() => Turn::Paused,
        None if !search.is_complete() => Turn::Stuck("some path has no proof".into()),
        found => Turn::Decided(found),
    }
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
    let mut search = Search::new(pair, Functions::Applied);
    let opening = |turn: &Budget| follow(&mut search, FIRST_PATHS, solver, turn, budget);
    if let Turn::Decided(Some(different)) = attempt(Strategy::Paths, &budget.fraction(0.1), opening)
    {
        return different;
    }
    if !search.is_complete() {
        let shares = [(Strategy::Loops, 2_000), (Strategy::Tests, 1_000), (Strategy::Paths, 5_000)];
        let shares = shares.map(|(strategy, millions)| (strategy, Work::millions(millions)));
        let decided = Scheduler::new(shares, budget).run(|strategy, turn| match strategy {
            Strategy::Loops => {
                solver.set_budget(turn);
                let is_proved = !pair.options.all && open::proves(pair, solver, turn) == Ok(true);
                solver.set_budget(budget);
                let proof = is_proved.then(|| Some(proved(pair, &strategy.to_string())));
                Turn::of(proof, turn, "the loops are not the same")
            }
            Strategy::Tests => {
                Turn::of(replay::sample(pair, turn).map(Some), turn, "no test shows a difference")
            }
            Strategy::Paths => follow(&mut search, usize::MAX, solver, turn, budget),
        });
        if let Some(check) = decided.flatten().or_else(|| search.finish(solver, budget)) {
            return check;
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
