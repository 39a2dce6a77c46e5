//! Recovers the schedule to an outcome, by making the moves on the way to it again.

use itertools::Itertools;
use semeq_algebra::{Budget, Limit};

use super::moves::Fuel;
use super::plan::Plan;
use super::visited::StateId;
use super::{Origin, Search};
use crate::fork::group::{Attempt, Entry};
use crate::fork::{Ending, Schedule};

/// A move to make again: from where, by whom, which way, and up to which step.
struct Leg {
    from: StateId,
    position: usize,
    way: u32,
    fuel: Fuel,
    length: usize,
}

struct Replay {
    plan: Plan,
    schedule: Schedule,
    /// The number, in order of birth, of the process at each position of the state.
    numbers: Vec<usize>,
    born: usize,
    ends_undefined: bool,
}

impl Search<'_> {
    /// The schedule to the outcome at `index` in [`Search::found`], for a search with no unknowns.
    /// With no reductions, no schedule to a final store, `deadlock` or `undefined` is shorter.
    pub fn schedule(&mut self, index: usize, budget: &Budget) -> Result<Schedule, Limit> {
        self.set_limits(budget, u64::MAX);
        let (end, origin) = (self.found[index].state, self.found[index].origin.clone());
        let mut states = self.visited.ancestry(end).collect_vec();
        states.reverse();
        let stem = states.len() - 1;
        if let Origin::Cycle(cycle) = &origin {
            states.extend(cycle);
        }
        let plan = Plan::new(self.setup.reduces);
        let ends_undefined = self.found[index].ending == Ending::Undefined;
        let mut replay = Replay {
            plan,
            schedule: Schedule::default(),
            numbers: vec![0],
            born: 1,
            ends_undefined,
        };
        for (count, (&from, &to)) in states.iter().tuple_windows().enumerate() {
            if count == stem {
                replay.schedule.repeats_from = Some(replay.schedule.turns.len());
            }
            let leg = self.leg(from, to, &mut replay.plan);
            self.repeat(&leg, &mut replay)?;
            if replay.schedule.is_cut {
                return Ok(replay.schedule);
            }
        }
        if let Origin::Mishap { position, way, fuel, after } = origin {
            self.repeat(&Leg { from: end, position, way, fuel, length: after }, &mut replay)?;
        }
        Ok(replay.schedule)
    }

    fn leg(&self, from: StateId, to: StateId, plan: &mut Plan) -> Leg {
        let moves = &self.mover.moves;
        plan.load(self.visited.state(from), &self.mover.packer.footprints);
        let chosen = plan.choose(|_, situation| moves.get(situation).ok_or(None));
        let search = chosen.and_then(|()| {
            plan.successors(moves, |successor, position, chosen, result| {
                let leg =
                    Leg { from, position, way: result.way, fuel: chosen.fuel, length: usize::MAX };
                if successor == self.visited.state(to) { Err(Some(leg)) } else { Ok(()) }
            })
        });
        search.err().flatten().expect("a known move led from the one state to the other")
    }

    fn repeat(&mut self, leg: &Leg, replay: &mut Replay) -> Result<(), Limit> {
        let state = self.visited.state(leg.from);
        replay.plan.load(state, &self.mover.packer.footprints);
        let situation = replay.plan.situation(leg.position);
        let room = Schedule::LONGEST - replay.schedule.turns.len();
        // Room for one step more than is kept shows whether there are more.
        let wanted = leg.length.clamp(1, room + 1);
        let Attempt::Taken(mut ways) = self.mover.attempt(&situation, wanted)? else {
            return Ok(());
        };
        let way = ways.swap_remove(leg.way as usize);
        let known = self.mover.packer.unpack_store(situation.store).store.parents.len();
        let (group, _) = self.mover.finish(way, &situation, leg.fuel, &mut Vec::new())?;
        let (mover, born) = (replay.numbers[leg.position], replay.born);
        let number =
            |local: u32| (local as usize).checked_sub(known + 1).map_or(mover, |n| born + n);
        let is_shown = |&(entry, count): &(&Entry, usize)| {
            !entry.is_withdrawn || replay.ends_undefined && count == leg.length
        };
        let shown = group.trail.entries.iter().zip(1..).take(room).filter(is_shown).collect_vec();
        for (&entry, _) in shown {
            replay.schedule.push(entry, number(entry.process), self.mover.machine.code);
        }
        replay.schedule.is_cut = group.trail.entries.len() > room;
        let parents = group.store.parents[known..].iter().map(|&parent| number(parent) as u32);
        replay.schedule.parents.extend(parents);
        replay.born += group.store.parents.len() - known;

        let (_, packed) = self.mover.packer.pack(&group, &situation.outside);
        let after = packed.into_iter().zip(group.processes.iter().map(|p| number(p.number)));
        let mut numbered = state[1..].iter().copied().zip(replay.numbers.drain(..)).collect_vec();
        numbered.splice(leg.position..=leg.position, after);
        if self.setup.reduces {
            numbered.sort_unstable();
        }
        replay.numbers.extend(numbered.into_iter().map(|(_, number)| number));
        Ok(())
    }
}
