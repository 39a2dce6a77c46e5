//! Proves that the responder can answer every play, for all fillings of the holes.
//!
//! With no loops that is one query for each play. With loops it is a simulation: the greatest set of
//! pairs of places from which, in equal states, each play round a loop has an answer that
//! leads to such a pair again.

use std::cell::RefCell;
use std::ops::ControlFlow;

use itertools::Itertools;
use semeq_algebra::{HashSet, OutcomeKind, Term};

use super::answer::{Allowance, Goal};
use super::graph::{Control, Graph, Store};
use super::invariant::Invariant;
use super::play::{Ending, Game, Halt, Play};
use super::world::{Oracle, any_value};
use crate::law::condition::Value;
use crate::solver::{Sat, Solver};

/// The challenger's place and the responder's, and the positions of the invariants that hold there.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Pair {
    places: [Control; 2],
    invariants: Vec<usize>,
}

pub struct Simulation<'a> {
    pub game: Game<'a>,
    /// Whether `diverges` is dropped, and a side with no other outcome is not compared.
    pub partial: bool,
    /// How many laps of its loops the challenger makes in one play.
    pub laps: usize,
    /// Candidates, which nothing but the two sides may be able to break.
    pub invariants: &'a [Invariant<'a>],
    pub hypotheses: &'a [Term],
}

/// Where the two sides start from: the beginning, or a pair of places.
struct Round<'a> {
    pair: &'a Pair,
    is_first: bool,
    responder_scratch: Vec<Value>,
    failed: &'a HashSet<Pair>,
    /// The pairs that the answers lean on.
    wanted: &'a RefCell<Vec<Pair>>,
}

impl Simulation<'_> {
    /// Processes that are forked in a loop make places without end.
    const MOST_PAIRS: usize = 300;

    pub fn holds(&self, solver: &mut Solver) -> bool {
        self.search(solver) == Some(true)
    }

    fn search(&self, solver: &mut Solver) -> Option<bool> {
        let places = [self.game.challenger.start(), self.game.responder.start()];
        let start = Pair { places, invariants: Vec::new() };
        let mut failed = HashSet::default();
        loop {
            let (wanted, failures) = (RefCell::default(), failed.len());
            if !self.round(&start, true, &failed, &wanted, solver)? {
                return Some(false);
            }
            let mut seen = HashSet::default();
            while let Some(pair) = { wanted.borrow_mut().pop() } {
                if seen.len() + failures > Self::MOST_PAIRS {
                    return None;
                }
                if seen.insert(pair.clone())
                    && !self.round(&pair, false, &failed, &wanted, solver)?
                {
                    failed.insert(pair);
                }
            }
            if failed.len() == failures {
                return Some(true);
            }
        }
    }

    /// Whether each play from `pair` has an answer, if all the pairs that have not failed are good.
    fn round(
        &self,
        pair: &Pair,
        is_first: bool,
        failed: &HashSet<Pair>,
        wanted: &RefCell<Vec<Pair>>,
        solver: &mut Solver,
    ) -> Option<bool> {
        let Game { world, challenger, responder, .. } = self.game;
        let scratch = |graph: &Graph, owner: &str| {
            let value = |(name, sort): &(_, _)| match is_first {
                true => Value::bottom(*sort),
                false => any_value(&format!("{owner}.{name}"), *sort),
            };
            graph.scratch.iter().map(value).collect_vec()
        };
        let shared =
            if is_first { world.start() } else { world.disturbed(&world.start(), usize::MAX) };
        let store = Store { shared, scratch: scratch(challenger, "challenger") };
        let responder_scratch = scratch(responder, "responder");
        let round = Round { pair, is_first, responder_scratch, failed, wanted };
        let assumed =
            pair.invariants.iter().map(|&at| self.invariants[at].holds(world, &store.shared));
        let hypotheses = self.hypotheses.iter().cloned().chain(assumed).collect_vec();
        let mut visit = |play: &Play| {
            let known = [&hypotheses, play.guards].concat();
            let is_answered = match self.invariants_after(play, &known, solver) {
                Some(invariants) => self
                    .obligation(play, &round, invariants)
                    .is_some_and(|goal| solver.proves(&known, &goal)),
                None => true,
            };
            if is_answered { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        match self.game.plays(&pair.places[0], &store, self.laps, &mut visit) {
            ControlFlow::Continue(()) => Some(true),
            ControlFlow::Break(Halt::Found(())) => Some(false),
            ControlFlow::Break(Halt::OutOfBudget) => None,
        }
    }

    /// The invariants that follow from `known` where `play` stops in a loop; `None` if it cannot happen.
    fn invariants_after(
        &self,
        play: &Play,
        known: &[Term],
        solver: &mut Solver,
    ) -> Option<Vec<usize>> {
        let (Ending::Loop(_), Some(last)) = (&play.ending, play.trace.last()) else {
            return Some(Vec::new());
        };
        if solver.solve(known) == Sat::No {
            return None;
        }
        let holds = |invariant: &Invariant| {
            solver.proves(known, &invariant.holds(self.game.world, &last.after))
        };
        Some(self.invariants.iter().positions(holds).collect())
    }

    fn obligation(&self, play: &Play, round: &Round, invariants: Vec<usize>) -> Option<Term> {
        let Game { world, responder, interference, .. } = self.game;
        let partial = self.partial && !interference;
        let allowance = Allowance {
            laps: if interference { 3 } else { 3 * self.laps + 1 },
            benefit_of_doubt: false,
            cuts_cycles: false,
            oracles: if partial { &[Oracle::First, Oracle::Second] } else { &[Oracle::First] },
        };
        let from = (&round.pair.places[1], &round.responder_scratch[..]);
        let answer = |goal: Goal| self.game.answer(play, from, goal, allowance);
        let answered = match &play.ending {
            Ending::Race => return Some(Term::bool(false)),
            Ending::Outcome(OutcomeKind::Diverges) if partial => return Some(Term::bool(true)),
            &Ending::Outcome(kind @ (OutcomeKind::Undefined | OutcomeKind::Diverges)) => {
                answer(Goal::Outcome(kind))?.and(&answer(Goal::Prefix)?)
            }
            &Ending::Outcome(kind) => answer(Goal::Outcome(kind))?,
            Ending::Loop(place) => {
                // A responder that stood still for ever would not diverge with the challenger.
                let accepts = |reached: &Control, has_moved: bool| {
                    let pair = Pair {
                        places: [place.clone(), reached.clone()],
                        invariants: invariants.clone(),
                    };
                    let is_good = (has_moved || round.is_first || partial)
                        && !place.is_inside_hole()
                        && !round.failed.contains(&pair);
                    round.wanted.borrow_mut().extend(is_good.then_some(pair));
                    is_good
                };
                answer(Goal::Reach(&accepts))?.and(&world.keeps_defined(&play.trace.last()?.after))
            }
        };
        // Run as one step each, the holes of several processes may not show every way to halt.
        if !(partial && round.is_first) || responder.forks && world.has_statements() {
            return Some(answered);
        }
        let any_run = Allowance { benefit_of_doubt: true, oracles: &[Oracle::Second], ..allowance };
        Some(self.game.answer(play, from, Goal::Halt, any_run)?.implies(&answered))
    }
}
