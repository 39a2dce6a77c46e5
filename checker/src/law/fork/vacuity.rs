//! The search for an instance of a proved law that ends with a defined value.

use std::ops::ControlFlow;

use semeq_algebra::{Budget, OutcomeKind, Term};
use semeq_semantics::law::Mode;

use super::Case;
use super::graph::{Graph, Store};
use super::play::{Ending, Game, Play};
use super::refute::blank;
use crate::solver::Solver;
use crate::vacuity::{Failure, Trials};

/// How often a play may go round loops: a few times, and then as often as a counted loop may need.
/// The short plays say how runs fail. Of the long ones, only those that end go to the solver.
const LAPS: [usize; 2] = [3, 1024];
/// How many plays of one side are looked at.
const PLAYS: usize = 200;

pub fn vacuity(cases: &[Case], solver: &mut Solver, budget: &Budget) -> Option<String> {
    let mut trials = Trials::default();
    for laps in LAPS {
        let budget = &budget.fraction(0.4);
        solver.set_budget(budget);
        if cases.iter().any(|case| case.has_value(laps, &mut trials, solver, budget)) {
            return None;
        }
    }
    trials.vacuity(cases.iter().any(|case| case.law.is_refinement))
}

impl Case<'_> {
    fn has_value(
        &self,
        laps: usize,
        trials: &mut Trials,
        solver: &mut Solver,
        budget: &Budget,
    ) -> bool {
        let mut ends = |side, trials: &mut Trials| self.ends(side, laps, trials, solver, budget);
        let right = ends(1, trials);
        if !self.options.partial {
            let has_value = |ends: Term| ends.as_bool() != Some(false);
            return has_value(right) || !self.law.is_refinement && has_value(ends(0, trials));
        }
        let both = right.and(&ends(0, trials));
        trials.fail(Failure::Skipped, None);
        solver.allows(&self.hypotheses, &both)
    }

    /// A formula under which `side` ends with a value: the first that is found, unless a `partial`
    /// law must look for one that the other side shares.
    fn ends(
        &self,
        side: usize,
        laps: usize,
        trials: &mut Trials,
        solver: &mut Solver,
        budget: &Budget,
    ) -> Term {
        let (world, graph) = (&self.world, &Graph::new(&self.world, &self.sides[side]));
        let interference = self.law.has(Mode::Interference);
        let game = Game { world, challenger: graph, responder: graph, interference, budget };
        let (mut found, mut plays) = (Vec::new(), 0..PLAYS);
        let mut visit = |play: &Play| {
            let path = Term::all(play.guards.iter().cloned());
            let last = play.trace.last().map_or(&[][..], |it| &it.after[..world.locals.len()]);
            // A `stmt` hole may leave a value in a local that the law does not name.
            let defined = Term::any(last.iter().map(|value| value.defined.clone()))
                .or(&Term::bool(last.is_empty() || world.has_statements()));
            let is_end = matches!(play.ending, Ending::Outcome(OutcomeKind::Final) | Ending::Race);
            if is_end && solver.allows(&self.hypotheses, &path.and(&defined)) {
                found.push(path.and(&defined));
            } else if laps == LAPS[0] && solver.allows(&self.hypotheses, &path) {
                match play.ending {
                    Ending::Outcome(OutcomeKind::Undefined) => {
                        let place = self.law.sides[side].whole();
                        let cause = self.law.error(place, "a guard of this side is undefined");
                        trials.fail(Failure::GoesWrong, Some(cause));
                    }
                    Ending::Outcome(kind) => trials.fail(kind, None),
                    Ending::Loop(_) | Ending::Race => trials.fail(Failure::Unfinished, None),
                }
            }
            match plays.next().is_some() && (found.is_empty() || self.options.partial) {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            }
        };
        let store = Store { shared: world.start(), scratch: blank(graph) };
        // The plays that were seen before the walk broke off are enough.
        let _ = game.plays(&graph.start(), &store, laps, &mut visit);
        Term::any(found)
    }
}
