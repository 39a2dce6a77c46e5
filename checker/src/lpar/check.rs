//! `check`: the methods, in the order in which they are tried.

use std::time::Duration;

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Limit, Model, Symbol, Term};
use semeq_semantics::lpar::{Machine, Program, Type};

use super::judge::{Behaviours, Finding, Judge};
use super::observe::{Observation, Observer, Probe, unknown_argument};
use super::pair::Pair;
use super::paths::{Loops, Paths};
use super::{open, replay};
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
    let whole = decide(&Pair::new(programs, options)?, budget)?;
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
        Ok(false) => return Err(no_input(pair)),
        Err(doubt) => doubt,
    };
    Ok(replay::sample(pair, budget).unwrap_or_else(|| Verdict::Unknown(doubt).into()))
}

fn no_input(pair: &Pair) -> Diagnostic {
    let error = Diagnostic::new("no input meets the assumptions");
    let first = pair.programs.iter().find_map(|it| Some((it.source(), it.assumption_span()?)));
    first.into_iter().fold(error, |error, (source, span)| error.at(source, span))
}

fn doubt(reason: &str, advice: &str) -> Doubt {
    Doubt { reason: reason.to_owned(), covered: None, advice: Some(advice.to_owned()) }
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
        return Err(doubt(
            "no input was found that meets the assumptions",
            "give inputs with `--set`",
        ));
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
    Verdict::Equivalent(Proof { method, ..Proof::default() }).into()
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
        return Verdict::Unknown(doubt(&reason, "give that input a value with `--set`")).into();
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
            let covered =
                (cases > 0).then(|| format!("{cases} symbolic path(s), shortest loops first"));
            Verdict::Unknown(Doubt { covered, ..gap }).into()
        }
    }
}

/// How functions in results and messages are compared.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Functions {
    /// By their results on an unknown argument.
    Applied,
    AsText,
}

/// Symbolic execution of both programs along the same paths.
struct Search<'a> {
    pair: &'a Pair<'a>,
    functions: Functions,
    paths: Paths,
    judge: Judge,
    agreed: usize,
    /// Whether a function has been applied to an unknown.
    applied: bool,
    /// Paths on which the solver ran out of patience.
    postponed: Vec<(Vec<Term>, Behaviours)>,
    /// Why some path that was followed has no proof.
    gap: Option<Doubt>,
}

impl<'a> Search<'a> {
    fn new(pair: &'a Pair<'a>, functions: Functions) -> Self {
        let (paths, judge) =
            (Paths::new(&[], Loops::Unrolled, pair.options.steps), Judge::new(pair));
        Self {
            pair,
            functions,
            paths,
            judge,
            agreed: 0,
            applied: false,
            postponed: Vec::new(),
            gap: None,
        }
    }

    fn is_complete(&self) -> bool {
        self.paths.are_exhausted() && self.postponed.is_empty() && self.gap.is_none()
    }

    /// Whether one function may have been matched with one on some arguments and another on others.
    fn arguments_chose_the_matching(&self) -> bool {
        self.applied && (self.pair.options.all || self.judge.has_alternatives())
    }

    /// Follows a path for each of `turns`, and gives the first difference.
    fn advance(
        &mut self,
        turns: impl Iterator,
        solver: &mut Solver,
        budget: &Budget,
    ) -> Option<Check> {
        let (pair, values) = (self.pair, self.pair.symbolic_values());
        for _ in turns {
            let probe = &mut |depth, domain: &Type| match unknown_argument(depth, domain) {
                Some(argument) if self.functions == Functions::Applied => {
                    self.applied |= *domain != Type::Bottom;
                    Probe::Apply(argument)
                }
                _ => Probe::CompareText,
            };
            let work = |machine: &mut Machine| {
                if !pair.assumed(&values, machine)? {
                    return Ok(None);
                }
                let (endings, with_messages) =
                    (pair.endings(&values, machine)?, pair.compares_topology());
                let mut side = |side: usize| {
                    Observer { program: &pair.programs[side], with_messages, probe, standing: None }
                        .observe(&endings[side], machine)
                };
                Ok(Some([side(0)?, side(1)?]))
            };
            let found = self.paths.follow(solver, budget, work)?.and_then(|path| match path {
                (condition, Some(behaviours)) => self.weigh(condition, behaviours, solver, budget),
                (_, None) => Ok(None),
            });
            match found {
                Ok(None) => {}
                Ok(different) => return different,
                Err(limit) => {
                    self.gap = Some(limit.into());
                    budget.check().ok()?;
                }
            }
        }
        None
    }

    /// Follows all the remaining paths. Afterwards the search is complete, or has a gap.
    fn finish(&mut self, solver: &mut Solver, budget: &Budget) -> Option<Check> {
        if let Some(different) = self.advance(0u64.., solver, budget) {
            return Some(different);
        }
        solver.set_patience(Duration::MAX);
        for (condition, behaviours) in std::mem::take(&mut self.postponed) {
            match self.weigh(condition, behaviours, solver, budget) {
                Ok(None) => {}
                Ok(different) => return different,
                Err(limit) => self.gap = Some(limit.into()),
            }
        }
        if !self.postponed.is_empty() {
            let undecided = doubt(
                "the solver could not decide the arithmetic",
                "bound the inputs with `assume`",
            );
            self.gap.get_or_insert(undecided);
        }
        None
    }

    fn weigh(
        &mut self,
        condition: Vec<Term>,
        behaviours: Behaviours,
        solver: &mut Solver,
        budget: &Budget,
    ) -> Result<Option<Check>, Limit> {
        match self.judge.weigh(&condition, &behaviours, solver, budget)? {
            Finding::Agree => self.agreed += 1,
            Finding::Undecided => self.postponed.push((condition, behaviours)),
            Finding::Suspect(model, formulas) => {
                let constants =
                    Term::symbols(&formulas).into_iter().filter(|it| it.parameters().is_empty());
                let constants = constants.map(|it| Term::apply(&it, Vec::new())).collect_vec();
                let small = solver.shrink(&formulas, &constants, model.clone());
                // Shrinking may have reached inputs that an isomorphism not yet known explains.
                for model in [small, model] {
                    if let Some(different) = self.replay(&model, budget)? {
                        return Ok(Some(different));
                    }
                }
                self.gap.get_or_insert(match behaviours.iter().flatten().any(Observation::is_higher_order) {
                    true => doubt(
                        "two functions have different normal forms, and no argument was found that tells them apart",
                        "apply them to inputs in the programs",
                    ),
                    false => doubt(
                        "the programs seem to differ, but on an input that is too large to replay",
                        "bound the inputs with `assume`",
                    ),
                });
            }
        }
        Ok(None)
    }

    fn replay(&self, model: &Model, budget: &Budget) -> Result<Option<Check>, Limit> {
        let rows = model.tables().collect::<rustc_hash::FxHashMap<_, _>>();
        let mut tables = |symbol: &Symbol| rows.get(symbol).copied().cloned().unwrap_or_default();
        replay::replay(self.pair, &mut tables, self.pair.options.steps, budget)
    }
}
