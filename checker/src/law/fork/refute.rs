//! The search for an instance that refutes a law.
//!
//! The `expr`, `test` and `stmt` holes are filled at random. The solver then looks for constants, a
//! first state and changes by other processes under which a play has no answer. That is only a
//! suspicion until `check` has told the two programs apart.

use std::ops::ControlFlow;

use itertools::Itertools;
use semeq_algebra::{Budget, HashSet, OutcomeKind, Sort, Term, Work};
use semeq_semantics::fork::{Stmt, StmtKind};
use semeq_semantics::law::Mode;

use super::Case;
use super::answer::{Allowance, Goal};
use super::fillers::{self, Filled, Filler, Fillers};
use super::graph::{Graph, Store};
use super::instance::Suspicion;
use super::pattern::{Filling, loops, names_used};
use super::play::{Ending, Game, Halt, Play};
use super::world::{Oracle, World};
use crate::law::LawReport;
use crate::law::condition::{self, Value};
use crate::solver::{Sat, Solver};

/// A filler for each hole that is a phrase, by position.
type Choice = Vec<Option<Filler>>;

/// What is made of a path that is still in a loop when it has had its laps.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Unfinished {
    Ignored,
    /// Taken to diverge. This is often wrong, and slow for `check` to settle.
    Suspected,
}

pub struct Refuter {
    solver: Solver,
    random: fastrand::Rng,
}

impl Refuter {
    /// Draws in a row that are not new, or break the conditions, before the search gives up.
    const MOST_MISSES: usize = 3000;
    /// Trials from one in which loops are suspected of diverging to the next.
    const SUSPICION_INTERVAL: usize = 60;

    pub fn new(budget: &Budget) -> Self {
        let mut solver = Solver::new(budget);
        solver.limit_queries(Work::millions(1_000));
        Self { solver, random: fastrand::Rng::with_seed(1996) }
    }

    /// Tries about `trials` fillings that meet the conditions.
    pub fn search(&mut self, cases: &[&Case], trials: usize, budget: &Budget) -> Option<LawReport> {
        self.solver.set_budget(budget);
        let fillers = cases.iter().map(|case| Fillers::new(case)).collect_vec();
        let (mut seen, mut tried, mut misses) = (HashSet::default(), 0, 0);
        for (index, (case, fillers)) in cases.iter().zip(&fillers).enumerate().cycle() {
            if tried >= trials.max(cases.len())
                || misses > Self::MOST_MISSES
                || budget.check().is_err()
            {
                break;
            }
            let choice = fillers.random(&case.law.holes, &mut self.random);
            let is_due = tried % Self::SUSPICION_INTERVAL == Self::SUSPICION_INTERVAL - 1
                || misses > Self::MOST_MISSES / 2;
            let unfinished =
                if is_due && case.loops() { Unfinished::Suspected } else { Unfinished::Ignored };
            misses += 1;
            if seen.insert((index, choice.clone(), unfinished))
                && let Some(trial) = Trial::new(case, fillers, &choice, unfinished)
            {
                (tried, misses) = (tried + 1, 0);
                if let Some(report) = trial.refute(&mut self.solver, budget) {
                    return Some(
                        self.simplify(case, fillers, choice, unfinished, budget).unwrap_or(report),
                    );
                }
            }
        }
        None
    }

    /// A refutation with plainer fillers than `choice`, if one is found in a second.
    fn simplify(
        &mut self,
        case: &Case,
        fillers: &Fillers,
        mut choice: Choice,
        unfinished: Unfinished,
        budget: &Budget,
    ) -> Option<LawReport> {
        let budget = budget.slice(Work::millions(1_000));
        self.solver.set_budget(&budget);
        let mut best = None;
        for (at, hole) in case.law.holes.iter().enumerate() {
            let found = choice[at];
            let mut plainer =
                fillers.all(&hole.sort).into_iter().take_while(|&filler| Some(filler) < found);
            let better = plainer.find_map(|filler| {
                budget.check().ok()?;
                choice[at] = Some(filler);
                Trial::new(case, fillers, &choice, unfinished)?.refute(&mut self.solver, &budget)
            });
            match better {
                Some(report) => best = Some(report),
                None => choice[at] = found,
            }
        }
        best
    }
}

/// A filling that may meet the conditions.
struct Trial<'a> {
    filled: Filled<'a>,
    world: World,
    condition: Term,
    unfinished: Unfinished,
}

impl<'a> Trial<'a> {
    /// How many suspicions of one filling are put to `check`.
    const MOST_SUSPICIONS: usize = 3;

    fn new(
        case: &'a Case,
        fillers: &Fillers,
        choice: &Choice,
        unfinished: Unfinished,
    ) -> Option<Self> {
        let (mut filling, mut constants) = (Filling::default(), case.world.constants.clone());
        for (hole, filler) in case.law.holes.iter().zip(choice) {
            if let Some(filler) = *filler {
                fillers.fill(&mut filling, &hole.name.text, &hole.sort, filler);
                constants.insert(fillers::constant(&hole.name.text).into(), Sort::Int);
            }
        }
        let sides = case.sides.each_ref().map(|side| filling.side(side));
        let statements = sides.iter().flat_map(|side| Stmt::walk(&side.statements));
        if statements
            .into_iter()
            .any(|statement| matches!(&statement.kind, StmtKind::Atomic(body) if loops(body)))
        {
            return None;
        }
        let in_statements =
            filling.statements.values().flat_map(|statements| names_used(statements));
        let used = filling.expressions.values().flat_map(|expr| expr.names()).chain(in_statements);
        let spares =
            used.map(|name| &name.text).filter(|name| fillers.locals.contains(name)).sorted();
        let locals = case.world.locals.iter().chain(spares).unique().cloned().collect_vec();
        let world = World::filled(locals.clone(), constants);
        let filled = Filled { case, filling, sides, locals };
        let condition = condition::formula(case.law, case.conditions.iter().copied(), &filled);
        (condition.as_bool() != Some(false)).then_some(Self {
            filled,
            world,
            condition,
            unfinished,
        })
    }

    /// How often the challenger and the responder may go round loops. Where the body branches, the
    /// paths multiply with each lap.
    fn laps(&self, interference: bool) -> [usize; 2] {
        let statements = self.filled.sides.iter().flat_map(|side| Stmt::walk(&side.statements));
        match statements.filter(|statement| !statement.bodies().is_empty()).count() {
            _ if interference => [2, 3],
            ..=3 => [5, 8],
            _ => [3, 4],
        }
    }

    fn refute(&self, solver: &mut Solver, budget: &Budget) -> Option<LawReport> {
        let case = self.filled.case;
        let budget =
            &budget.fraction(if self.unfinished == Unfinished::Suspected { 0.15 } else { 1.0 });
        let graphs = self.filled.sides.each_ref().map(|side| Graph::new(&self.world, side));
        // An instance with no other process in it is the easier to read.
        let settings = [false].into_iter().chain(case.law.has(Mode::Interference).then_some(true));
        settings.cartesian_product(case.directions()).find_map(
            |(interference, &[challenger, responder])| {
                let (challenger, responder) = (&graphs[challenger], &graphs[responder]);
                let share = budget.fraction(if case.loops() { 0.05 } else { 0.5 });
                self.win(
                    Game {
                        world: &self.world,
                        challenger,
                        responder,
                        interference,
                        budget: &share,
                    },
                    solver,
                    budget,
                )
            },
        )
    }

    /// Looks for a play with no answer.
    fn win(&self, game: Game, solver: &mut Solver, budget: &Budget) -> Option<LawReport> {
        let mut suspicions = 0;
        let mut visit = |play: &Play| {
            if !solver.allows(play.guards, &self.condition) {
                return ControlFlow::Continue(());
            }
            let Some(unanswered) = self.unanswered(game, play) else {
                return ControlFlow::Continue(());
            };
            let formulas =
                [std::slice::from_ref(&self.condition), play.guards, &[unanswered]].concat();
            let Sat::Yes(model) = solver.solve(&formulas) else { return ControlFlow::Continue(()) };
            let trace = if game.interference { play.trace } else { &[] };
            let only_small = self.filled.case.loops() && self.unfinished == Unfinished::Ignored;
            let suspicion =
                Suspicion { filled: &self.filled, world: &self.world, trace, only_small };
            let model = suspicion.tidy(formulas, model, solver);
            suspicions += 1;
            match suspicion.confirm(&model, budget) {
                None if suspicions < Self::MOST_SUSPICIONS => ControlFlow::Continue(()),
                report => ControlFlow::Break(report),
            }
        };
        let store = Store { shared: self.world.start(), scratch: blank(game.challenger) };
        let laps = self.laps(game.interference)[0];
        match game.plays(&game.challenger.start(), &store, laps, &mut visit) {
            ControlFlow::Break(Halt::Found(report)) => report,
            _ => None,
        }
    }

    /// When `play` has no answer; `None` if it needs none.
    fn unanswered(&self, game: Game, play: &Play) -> Option<Term> {
        let (control, scratch) = (game.responder.start(), blank(game.responder));
        let answer = |goal: Goal, benefit_of_doubt| {
            let laps = self.laps(game.interference)[1];
            game.answer(
                play,
                (&control, &scratch),
                goal,
                Allowance { laps, benefit_of_doubt, cuts_cycles: true, oracles: &[Oracle::First] },
            )
        };
        let partial = self.filled.case.options.partial;
        let is_suspected = self.unfinished == Unfinished::Suspected;
        let kind = match play.ending {
            Ending::Outcome(kind) => kind,
            Ending::Loop(_) if game.interference => return Some(!answer(Goal::Prefix, false)?),
            Ending::Loop(_) if is_suspected => OutcomeKind::Diverges,
            _ => return None,
        };
        if kind == OutcomeKind::Diverges && partial {
            return None;
        }
        let benefit_of_doubt =
            !game.interference && (!is_suspected || kind == OutcomeKind::Diverges);
        let answered = answer(Goal::Outcome(kind), benefit_of_doubt)?;
        Some(match kind {
            OutcomeKind::Undefined if game.interference => {
                !answered.and(&answer(Goal::Prefix, false)?)
            }
            _ if partial && !game.interference => (!answered).and(&answer(Goal::Halt, false)?),
            _ => !answered,
        })
    }
}

pub fn blank(graph: &Graph) -> Vec<Value> {
    graph.scratch.iter().map(|&(_, sort)| Value::bottom(sort)).collect()
}
