//! The search for a memory on which two equivalent terms are not ⊥.

use std::collections::VecDeque;

use semeq_semantics::fmc::Stop;

use super::check::Search;
use super::game::{about_a_sort, is_bottom};
use super::goal::{FIRST_SLICE, Goal, advance};
use crate::vacuity::{Failure, MOST_STEPS, Trials};

const TURNS: usize = 400;

pub fn vacuity(search: &mut Search) -> Option<String> {
    if search.cases.has_value {
        return None;
    }
    let (mut queue, mut trials) = (VecDeque::from([search.start()]), Trials::default());
    let Search { problem, session, cases, .. } = search;
    let (budget, refines) = (&search.budget.fraction(0.8), problem.refines && problem.coins);
    let (mut turns, mut steps) = (0..TURNS, 0);
    while steps < 2 * MOST_STEPS
        && turns.next().is_some()
        && let Some(mut goal) = queue.pop_front()
    {
        let stops = [0, 1].map(|side| {
            let slice = goal.sides[side].steps().max(FIRST_SLICE);
            let until = goal.sides[side].steps() + slice;
            let stop = advance(&mut goal, side, until, cases, budget);
            steps += goal.sides[side].steps() + slice - until;
            stop
        });
        // An unknown term that is run may stop the machine with a result.
        let has_value =
            |stop: &Stop| matches!(stop, Stop::Finished | Stop::Halted(_) | Stop::Calls(_));
        let any_question = stops.iter().enumerate().find_map(|(side, stop)| match stop {
            Stop::Asks(question) => Some((side, question)),
            _ => None,
        });
        if let Some((side, question)) = about_a_sort(&stops).or(any_question) {
            let worlds = cases.answer(goal.world.clone(), question, side);
            queue.extend(worlds.into_iter().map(|world| Goal { world, ..goal.clone() }));
        } else if !goal.world.facts.misdeclared.is_empty() {
            trials.fail(Failure::Misdeclared, None);
        } else if problem.partial && stops.iter().any(is_bottom) {
            trials.fail(Failure::Skipped, None);
        } else if stops.iter().all(has_value)
            || !problem.partial && stops[usize::from(refines)..].iter().any(has_value)
        {
            return None;
        } else if stops.contains(&Stop::Paused) {
            queue.push_back(goal);
        } else {
            for (stop, machine) in stops.iter().zip(&goal.sides).skip(usize::from(refines)) {
                match session.outcome(stop, machine) {
                    Ok(outcome) => trials.fail(outcome.kind, outcome.cause),
                    Err(_) => trials.fail(Failure::Unfinished, None),
                }
            }
        }
    }
    if !queue.is_empty() {
        trials.fail(Failure::Unfinished, None);
    }
    trials.vacuity(refines)
}
