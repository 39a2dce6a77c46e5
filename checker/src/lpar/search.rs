//! Symbolic execution of both programs along the same paths.

use itertools::Itertools;
use semeq_algebra::{Budget, Limit, Model, Symbol, Term, Work};
use semeq_semantics::lpar::{Machine, Type};

use super::judge::{Behaviours, Finding, Judge};
use super::observe::{Observation, Observer, Probe, unknown_argument};
use super::pair::Pair;
use super::paths::{Loops, Paths};
use super::replay;
use crate::report::{Check, Doubt};
use crate::solver::Solver;

/// How functions in results and messages are compared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Functions {
    /// By their results on an unknown argument.
    Applied,
    AsText,
}

pub struct Search<'a> {
    pair: &'a Pair<'a>,
    functions: Functions,
    paths: Paths,
    judge: Judge,
    pub agreed: usize,
    /// Whether a function has been applied to an unknown.
    applied: bool,
    /// Paths on which the solver needs more work.
    postponed: Vec<(Vec<Term>, Behaviours)>,
    /// Why some path that was followed has no proof.
    pub gap: Option<Doubt>,
}

impl<'a> Search<'a> {
    pub fn new(pair: &'a Pair<'a>, functions: Functions) -> Self {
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

    pub fn has_followed_all(&self) -> bool {
        self.paths.are_exhausted()
    }

    pub fn is_complete(&self) -> bool {
        self.paths.are_exhausted() && self.postponed.is_empty() && self.gap.is_none()
    }

    /// Whether one function may have been matched with one on some arguments and another on others.
    pub fn arguments_chose_the_matching(&self) -> bool {
        self.applied && (self.pair.options.all || self.judge.has_alternatives())
    }

    /// Follows a path for each of `turns`, and gives the first difference.
    pub fn advance(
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
    pub fn finish(&mut self, solver: &mut Solver, budget: &Budget) -> Option<Check> {
        if let Some(different) = self.advance(0u64.., solver, budget) {
            return Some(different);
        }
        solver.limit_queries(Work::UNLIMITED);
        for (condition, behaviours) in std::mem::take(&mut self.postponed) {
            match self.weigh(condition, behaviours, solver, budget) {
                Ok(None) => {}
                Ok(different) => return different,
                Err(limit) => self.gap = Some(limit.into()),
            }
        }
        if !self.postponed.is_empty() {
            self.gap.get_or_insert_with(Doubt::arithmetic);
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
                    true => Doubt::new("two functions have different normal forms, and no argument was found that tells them apart").advising("apply them to inputs in the programs"),
                    false => Doubt::new("the programs seem to differ, but on an input that is too large to replay").advising(Doubt::BOUND),
                });
            }
        }
        Ok(None)
    }

    fn replay(&self, model: &Model, budget: &Budget) -> Result<Option<Check>, Limit> {
        let rows = model.tables().collect::<semeq_algebra::HashMap<_, _>>();
        let mut tables = |symbol: &Symbol| rows.get(symbol).copied().cloned().unwrap_or_default();
        replay::replay(self.pair, &mut tables, self.pair.options.steps, budget)
    }
}
