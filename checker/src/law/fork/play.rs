//! Refinement as a game. The challenger plays each of its paths, and the responder must answer it.
//!
//! Under interference a play is a transition trace (Brookes, "Full Abstraction for a Shared-Variable
//! Parallel Language", 1996): the state before and after each step, with any change in between.
//! Alone, it is a trace of one transition.

use std::ops::ControlFlow;

use semeq_algebra::{Budget, OutcomeKind, Term, deep};

use super::graph::{Control, Event, Graph, Move, Regime, Store};
use super::world::{Oracle, Shared, World};

#[derive(Clone, Copy)]
pub struct Game<'a> {
    pub world: &'a World,
    pub challenger: &'a Graph<'a>,
    pub responder: &'a Graph<'a>,
    pub interference: bool,
    pub budget: &'a Budget,
}

#[derive(Clone)]
pub struct Transition {
    pub before: Shared,
    pub after: Shared,
    pub event: Option<Event>,
}

#[derive(Clone, PartialEq)]
pub enum Ending {
    Outcome(OutcomeKind),
    /// The play has gone round loops as often as it may.
    Loop(Control),
    /// A `stmt` hole may be disturbed by a process of the same side, so it is not one step.
    Race,
}

/// One path of the challenger.
pub struct Play<'a> {
    /// When the challenger takes this path.
    pub guards: &'a [Term],
    /// Under interference, the last transition changes nothing: it is the state at the ending.
    pub trace: &'a [Transition],
    pub ending: Ending,
}

/// Why the plays were not all seen.
pub enum Halt<T> {
    Found(T),
    OutOfBudget,
}

impl Game<'_> {
    /// Shows `visit` each play from `control` that goes round loops at most `laps` times.
    pub fn plays<T>(
        &self,
        control: &Control,
        store: &Store,
        laps: usize,
        visit: &mut dyn FnMut(&Play) -> ControlFlow<T>,
    ) -> ControlFlow<Halt<T>> {
        let start = store.shared.clone();
        Walk { game: self, start, guards: Vec::new(), trace: Vec::new(), visit }
            .from(control, store, laps)
    }
}

struct Walk<'a, T> {
    game: &'a Game<'a>,
    start: Shared,
    guards: Vec<Term>,
    trace: Vec<Transition>,
    visit: &'a mut dyn FnMut(&Play) -> ControlFlow<T>,
}

impl<T> Walk<'_, T> {
    fn from(&mut self, control: &Control, store: &Store, laps: usize) -> ControlFlow<Halt<T>> {
        let Game { world, challenger, interference, budget, .. } = *self.game;
        if budget.spend(1).is_err() {
            return ControlFlow::Break(Halt::OutOfBudget);
        }
        let moment = interference.then_some(self.trace.len());
        let shared =
            moment.map_or_else(|| store.shared.clone(), |at| world.disturbed(&store.shared, at));
        let store = Store { shared, scratch: store.scratch.clone() };
        if control.is_finished() {
            return self.end(Term::bool(true), &store, Ending::Outcome(OutcomeKind::Final));
        }
        if laps == 0 {
            return self.end(Term::bool(true), &store, Ending::Loop(control.clone()));
        }
        if !interference {
            self.end(!challenger.undisturbed(control), &store, Ending::Race)?;
        }
        for step in challenger.moves(control, &store, Regime { moment, oracles: &[Oracle::First] })
        {
            self.take(step, &store, laps)?;
        }
        self.end(
            challenger.deadlocked(control, &store),
            &store,
            Ending::Outcome(OutcomeKind::Deadlock),
        )
    }

    fn take(
        &mut self,
        Move { guard, result }: Move,
        store: &Store,
        laps: usize,
    ) -> ControlFlow<Halt<T>> {
        let next = match result {
            Ok(next) => next,
            Err(kind) => return self.end(guard, store, Ending::Outcome(kind)),
        };
        let depth = (self.guards.len(), self.trace.len());
        if self.assume(guard) {
            if self.game.interference {
                let (before, after) = (store.shared.clone(), next.store.shared.clone());
                self.trace.push(Transition { before, after, event: next.event });
            }
            deep(|| self.from(&next.control, &next.store, laps - usize::from(next.ends_lap)))?;
        }
        self.guards.truncate(depth.0);
        self.trace.truncate(depth.1);
        ControlFlow::Continue(())
    }

    /// Adds `guard` to the path, and says whether the path may still be possible.
    fn assume(&mut self, guard: Term) -> bool {
        if let Some(truth) = guard.as_bool() {
            return truth;
        }
        let possible = !self.guards.contains(&!&guard);
        self.guards.push(guard);
        possible
    }

    fn end(&mut self, guard: Term, store: &Store, ending: Ending) -> ControlFlow<Halt<T>> {
        let depth = self.guards.len();
        if self.assume(guard) {
            let before = if self.game.interference { &store.shared } else { &self.start };
            self.trace.push(Transition {
                before: before.clone(),
                after: store.shared.clone(),
                event: None,
            });
            (self.visit)(&Play { guards: &self.guards, trace: &self.trace, ending })
                .map_break(Halt::Found)?;
            self.trace.pop();
        }
        self.guards.truncate(depth);
        ControlFlow::Continue(())
    }
}
