//! One attempt at a lemma under one measure: split on what blocks reduction until the solver can finish.

use itertools::Itertools;
use semeq_algebra::{Budget, HashMap, Term, deep};

use super::matching::{calls, gather};
use super::obstacle::{Obstacle, obstacles};
use crate::eden::induction::kernel::expr::{Expr, Form, Substitution, Type};
use crate::eden::induction::kernel::lemma::{Claim, Derivation, Instance, Measure, Step};
use crate::eden::induction::kernel::reduce::Reducer;
use crate::eden::induction::kernel::rules::{Context, Goal};
use crate::solver::Solver;

/// The most steps on one branch, and the most goals in one attempt.
const DEEPEST: usize = 22;
const MOST_GOALS: usize = 160;

/// A goal that the natural splits did not close, with the equations that induction gave it.
pub struct Residue {
    pub goal: Goal,
    pub hypotheses: Vec<(Expr, Expr)>,
}

/// What the search remembers along one branch.
#[derive(Clone, Default)]
struct Branch {
    steps: usize,
    instances: Vec<Instance>,
    /// How many splits led to each variable that case analysis made.
    generations: HashMap<Expr, usize>,
    /// What each earlier test or unfolding was about.
    topics: Vec<Vec<Expr>>,
}

pub struct Attempt<'a> {
    context: Context<'a>,
    solver: &'a mut Solver,
    budget: &'a Budget,
    goals_left: usize,
    /// The least promising split that is still made.
    worst_rank: usize,
    /// The goals on the branch that failed, deepest first.
    pub residues: Vec<Residue>,
    /// Every call that a failed goal had.
    pub calls: Vec<Expr>,
}

/// What a step is about: repeating a split on the same topic is unrolling a recursion.
fn topic(step: &Step) -> Vec<Expr> {
    match step {
        Step::Test(test) => {
            let mut topic = Expr::variables([test]);
            let functions = test
                .as_term()
                .into_iter()
                .flat_map(|term| Term::symbols([term]))
                .filter(|symbol| !symbol.parameters().is_empty());
            topic.extend(functions.map(|function| Expr::leaf(Form::Input(function))));
            topic.extend(
                test.subterms()
                    .filter(|part| part.is_call())
                    .map(|call| Expr::leaf(call.form().clone())),
            );
            topic
        }
        Step::Unfold(call) => vec![Expr::leaf(call.form().clone())],
        _ => Vec::new(),
    }
}

impl Context<'_> {
    /// Whether the solver quickly meets the obligation of `step`. It is not asked for a counterexample,
    /// which can take long where the arithmetic is not linear.
    pub fn is_met(&self, goal: &Goal, step: &Step, solver: &mut Solver) -> bool {
        self.obligation(goal, step).is_some_and(|formulas| solver.refutes(&formulas))
    }
}

impl<'a> Attempt<'a> {
    pub fn new(
        context: Context<'a>,
        solver: &'a mut Solver,
        budget: &'a Budget,
        worst_rank: usize,
    ) -> Self {
        Self {
            context,
            solver,
            budget,
            worst_rank,
            goals_left: MOST_GOALS,
            residues: Vec::new(),
            calls: Vec::new(),
        }
    }

    pub fn run(&mut self) -> Option<Derivation> {
        self.solve(&self.context.start()?, Branch::default())
    }

    fn holds(&mut self, goal: &Goal, step: &Step) -> bool {
        self.context.is_met(goal, step, self.solver)
    }

    fn solve(&mut self, goal: &Goal, mut branch: Branch) -> Option<Derivation> {
        self.budget.spend(1).ok()?;
        self.goals_left = self.goals_left.checked_sub(1).filter(|_| {
            branch.steps < DEEPEST && goal.claim.parts().iter().all(|part| part.size() < 400)
        })?;
        if matches!(&goal.claim, Claim::Equal(a, b) | Claim::Below(a, b) if a == b) {
            return Some(Derivation(Step::Close(Vec::new()), Vec::new()));
        }
        branch.instances.retain(|instance| instance.lemma.is_none());
        gather(&self.context, goal, &mut branch.instances);
        let close = Step::Close(branch.instances.clone());
        if self.holds(goal, &close) {
            return Some(Derivation(close, Vec::new()));
        }
        let (step, rank) = match self
            .context
            .goals(goal, &Step::Decompose)
            .map(|_| Step::Decompose)
            .or_else(|| self.simplification(goal, &branch))
        {
            Some(step) => (Some(step), 0),
            None => self.best_split(goal, &branch),
        };
        let derivation = step.and_then(|step| deep(|| self.take(goal, step, &branch)));
        if derivation.is_none() {
            self.calls.extend(calls(goal));
        }
        if derivation.is_none() && rank > 0 {
            self.residues.push(Residue {
                goal: goal.clone(),
                hypotheses: self.equations(
                    goal,
                    branch.instances.iter().filter(|instance| instance.lemma.is_none()),
                ),
            });
        }
        derivation
    }

    fn take(&mut self, goal: &Goal, step: Step, branch: &Branch) -> Option<Derivation> {
        let goals = self.context.goals(goal, &step)?;
        let mut derivations = Vec::new();
        for (index, next) in goals.iter().enumerate() {
            let mut branch = Branch { steps: branch.steps + 1, ..branch.clone() };
            branch.topics.push(topic(&step));
            if let Step::Cases(variable) = &step {
                let form = Context::forms(variable, goal)?.swap_remove(index);
                let generation =
                    branch.generations.get(variable).map_or(1, |generation| generation + 1);
                // The head of a cell is met for the first time, however deep the cell.
                branch
                    .generations
                    .extend(form.arguments().last().map(|tail| (tail.clone(), generation)));
                let change = Substitution::from_iter([(variable.clone(), form)]);
                branch
                    .instances
                    .iter_mut()
                    .flat_map(|instance| &mut instance.values)
                    .for_each(|value| *value = value.substitute(&change));
                branch
                    .instances
                    .retain(|instance| self.context.implication(next, instance).is_some());
            }
            derivations.push(self.solve(next, branch)?);
        }
        Some(Derivation(step, derivations))
    }

    /// The two sides of each instance that is an equation, reduced.
    fn equations<'i>(
        &self,
        goal: &Goal,
        instances: impl Iterator<Item = &'i Instance>,
    ) -> Vec<(Expr, Expr)> {
        let mut reducer = Reducer::new(self.context.theory, &goal.facts);
        let claims = instances
            .filter_map(|instance| self.context.implication(goal, instance))
            .map(|implication| implication.claim);
        claims
            .filter_map(|claim| {
                if let Claim::Equal(a, b) = claim {
                    Some((reducer.reduce(&a), reducer.reduce(&b)))
                } else {
                    None
                }
            })
            .collect()
    }

    /// A rewrite of a call to a constant, to one of its own arguments, or to a list cell that
    /// something is waiting for.
    fn simplification(&mut self, goal: &Goal, branch: &Branch) -> Option<Step> {
        let present = calls(goal);
        let is_argument =
            |call: &Expr| present.iter().any(|outer| outer.arguments().contains(call));
        let simpler = |old: &Expr, new: &Expr| match new.form() {
            Form::Cons => is_argument(old) && !new.contains(old),
            Form::Nil | Form::Bottom => true,
            _ => old.arguments().contains(new) || new.as_term().is_some_and(Term::is_value),
        };
        let equations = self
            .equations(goal, branch.instances.iter())
            .into_iter()
            .flat_map(|(a, b)| [(a.clone(), b.clone()), (b, a)]);
        let rewrites = equations.filter(|(old, new)| {
            present.contains(old)
                && simpler(old, new)
                && goal.facts.iter().all(|(fact, _)| fact != old)
        });
        let rewrites = rewrites.unique().sorted_by_key(|(old, _)| old.size()).take(4).collect_vec();
        rewrites
            .into_iter()
            .map(|(old, new)| Step::Replace(old, new, branch.instances.clone()))
            .find(|step| self.holds(goal, step))
    }

    fn is_settled(&mut self, goal: &Goal, branch: &Branch, test: &Expr) -> bool {
        [true, false].into_iter().any(|truth| {
            let mut goal = goal.clone();
            goal.claim = Claim::Equal(test.clone(), Expr::bool(truth));
            self.holds(&goal, &Step::Close(branch.instances.clone()))
        })
    }

    /// The most promising split and its rank, where 0 is one that the recursion itself calls for.
    fn best_split(&mut self, goal: &Goal, branch: &Branch) -> (Option<Step>, usize) {
        let measured = |variable: &Expr| matches!(self.context.measure, Measure::Cells(lists) if lists.contains(variable));
        if let Measure::Cells(lists) = self.context.measure
            && let [only] = &lists[..]
            && goal.pattern.contains(only)
        {
            return (Some(Step::Cases(only.clone())), 0);
        }
        let rank = |Obstacle { step, is_under_way }: &Obstacle| match step {
            Step::Cases(variable) => {
                match (variable.as_variable(), branch.generations.get(variable)) {
                    (Some((_, Type::LazyInt)), _) => usize::from(!is_under_way),
                    (_, None) => usize::from(!is_under_way && !measured(variable)),
                    (_, Some(generation)) => generation + usize::from(!is_under_way),
                }
            }
            _ => {
                let repeats =
                    branch.topics.iter().filter(|earlier| **earlier == topic(step)).count();
                match step {
                    Step::Unfold(_) => repeats + usize::from(!is_under_way),
                    _ => repeats.saturating_sub(usize::from(*is_under_way)),
                }
            }
        };
        let ranked = obstacles(self.context.theory, goal).into_iter();
        let ranked = ranked.map(|obstacle| (rank(&obstacle), obstacle.step)).collect_vec();
        let tests = ranked.iter().filter_map(|(rank, step)| match step {
            Step::Test(test) if *rank <= 1 && test.subterms().any(Expr::is_call) => Some(test),
            _ => None,
        });
        // A test that the lemmas settle opens no new case, so it goes first.
        if let Some(test) = tests.unique().take(3).find(|test| self.is_settled(goal, branch, test))
        {
            return (Some(Step::Test(test.clone())), 0);
        }
        let best = ranked.into_iter().min_by_key(|(rank, _)| *rank);
        match best {
            Some((rank, step)) if rank <= self.worst_rank => (Some(step), rank),
            _ => (None, self.worst_rank + 1),
        }
    }
}
