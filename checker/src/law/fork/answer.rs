//! The formula that says the responder can answer a play.
//!
//! It may answer a transition with no step if nothing changes (stuttering), or with several in a
//! row (mumbling).

use semeq_algebra::{HashMap, HashSet, OutcomeKind, Term, deep};

use super::graph::{Control, Move, Regime, Store};
use super::play::{Game, Play};
use super::world::Oracle;
use crate::law::condition::Value;

/// What the responder has to do.
#[derive(Clone, Copy)]
pub enum Goal<'a> {
    Outcome(OutcomeKind),
    /// Any outcome but `diverges`.
    Halt,
    /// Follow the trace up to its last transition. Another process can end the run there, or take
    /// all the steps that follow.
    Prefix,
    /// Follow the whole trace to a place that is accepted, given whether it took any step.
    Reach(&'a dyn Fn(&Control, bool) -> bool),
}

/// How the responder may play.
#[derive(Clone, Copy)]
pub struct Allowance {
    /// How often it may go round a loop within one transition.
    pub laps: usize,
    /// Whether a path that needs more counts as an answer.
    pub benefit_of_doubt: bool,
    /// Whether a path is taken to diverge when a lap brings it back to a state that it has been in.
    /// That can lose answers, so a proof must not count on there being none.
    pub cuts_cycles: bool,
    pub oracles: &'static [Oracle],
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Position {
    transition: usize,
    control: Control,
    store: Store,
    laps: usize,
    has_moved: bool,
}

impl Game<'_> {
    /// When the responder, from `control` and with its own locals at `scratch`, can reach `goal`
    /// along `play`. It is `None` if the budget ran out.
    pub fn answer(
        &self,
        play: &Play,
        (control, scratch): (&Control, &[Value]),
        goal: Goal,
        allowance: Allowance,
    ) -> Option<Term> {
        let impossible = play.guards.iter().map(|guard| !guard).collect();
        let mut search = Search {
            game: self,
            play,
            goal,
            allowance,
            impossible,
            known: HashMap::default(),
            lap_ends: Vec::new(),
        };
        search.enter(0, control, scratch, false)
    }
}

struct Search<'a> {
    game: &'a Game<'a>,
    play: &'a Play<'a>,
    goal: Goal<'a>,
    allowance: Allowance,
    impossible: HashSet<Term>,
    known: HashMap<Position, Term>,
    /// Where each lap of the present path ended.
    lap_ends: Vec<Position>,
}

impl Search<'_> {
    fn enter(
        &mut self,
        transition: usize,
        control: &Control,
        scratch: &[Value],
        has_moved: bool,
    ) -> Option<Term> {
        if matches!(self.goal, Goal::Prefix) && transition + 1 == self.play.trace.len() {
            return Some(Term::bool(true));
        }
        let store =
            Store { shared: self.play.trace[transition].before.clone(), scratch: scratch.to_vec() };
        self.from(Position {
            transition,
            control: control.clone(),
            store,
            laps: self.allowance.laps,
            has_moved,
        })
    }

    fn from(&mut self, position: Position) -> Option<Term> {
        if let Some(known) = self.known.get(&position) {
            return Some(known.clone());
        }
        self.game.budget.spend(1).ok()?;
        let Position { transition, control, store, laps, has_moved } = &position;
        let mut ways = Vec::new();
        if transition + 1 == self.play.trace.len() {
            ways.push(self.finish(&position));
        } else if self.play.trace[*transition].event.is_none() {
            ways.push(self.pass(*transition, control, store, *has_moved)?);
        }
        if *laps == 0 {
            ways.push(Term::bool(self.allowance.benefit_of_doubt));
        } else {
            let moment = self.game.interference.then_some(*transition);
            let regime = Regime { moment, oracles: self.allowance.oracles };
            for step in self.game.responder.moves(control, store, regime) {
                ways.push(deep(|| self.take(step, &position))?);
            }
        }
        let formula = Term::any(ways);
        self.known.insert(position, formula.clone());
        Some(formula)
    }

    fn take(&mut self, Move { guard, result }: Move, position: &Position) -> Option<Term> {
        let transition = position.transition;
        let rest = match (result, self.goal) {
            _ if self.impossible.contains(&guard) => Term::bool(false),
            // These outcomes show no store, so it does not matter how early they come.
            (Err(kind), Goal::Outcome(wanted)) => Term::bool(kind == wanted),
            (Err(kind), Goal::Halt) => Term::bool(kind != OutcomeKind::Diverges),
            (Ok(next), _) if next.event.is_none() => {
                let laps = position.laps - usize::from(next.ends_lap);
                let after = Position {
                    transition,
                    control: next.control,
                    store: next.store,
                    laps,
                    has_moved: true,
                };
                if next.ends_lap && self.allowance.cuts_cycles {
                    self.after_lap(after)?
                } else {
                    self.from(after)?
                }
            }
            (Ok(next), _) if next.event == self.play.trace[transition].event => {
                self.pass(transition, &next.control, &next.store, true)?
            }
            _ => Term::bool(false),
        };
        Some(guard.and(&rest))
    }

    fn after_lap(&mut self, position: Position) -> Option<Term> {
        let is_repeated =
            |earlier: &Position| Position { laps: position.laps, ..earlier.clone() } == position;
        if self.lap_ends.iter().any(is_repeated) {
            return Some(Term::bool(matches!(self.goal, Goal::Outcome(OutcomeKind::Diverges))));
        }
        self.lap_ends.push(position.clone());
        let formula = self.from(position);
        self.lap_ends.pop();
        formula
    }

    /// Ends a transition in the state in which the challenger did, and goes on to the next.
    fn pass(
        &mut self,
        transition: usize,
        control: &Control,
        store: &Store,
        has_moved: bool,
    ) -> Option<Term> {
        let agrees = self.game.world.same(&store.shared, &self.play.trace[transition].after);
        if agrees.as_bool() == Some(false) {
            return Some(agrees);
        }
        Some(agrees.and(&deep(|| self.enter(transition + 1, control, &store.scratch, has_moved))?))
    }

    fn finish(&self, Position { transition, control, store, has_moved, .. }: &Position) -> Term {
        let Game { world, responder, interference, .. } = self.game;
        let agrees = || world.same(&store.shared, &self.play.trace[*transition].after);
        let deadlocked = || responder.deadlocked(control, store);
        match self.goal {
            Goal::Outcome(OutcomeKind::Final) if control.is_finished() => agrees(),
            Goal::Outcome(OutcomeKind::Deadlock) if *interference => deadlocked().and(&agrees()),
            Goal::Outcome(OutcomeKind::Deadlock) => deadlocked(),
            Goal::Halt => deadlocked().or(&Term::bool(control.is_finished())),
            Goal::Reach(accepts) if accepts(control, *has_moved) => agrees(),
            _ => Term::bool(false),
        }
    }
}
