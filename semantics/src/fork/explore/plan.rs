//! Which moves to make from a state: partial-order reduction by persistent sets.
//!
//! It is enough to move the members of a set of processes if
//!
//! 1. the next step of each commutes with all that the processes outside the set may ever do;
//! 2. one of them can move; and
//! 3. all their moves are [`Kind::Onward`].
//!
//! The first two keep every final store, deadlock and endless run. The third keeps `undefined`: every
//! cycle then has a state from which all processes move, so none is put off for ever.

use super::moves::{Aftermath, Kind, Move, Moves, Situation};
use super::pack::Footprints;
use crate::fork::code::Footprint;

/// The moves chosen from one state. It is reused from state to state.
#[derive(Default)]
pub struct Plan {
    reduces: bool,
    state: Vec<u32>,
    footprints: Vec<Footprints>,
    /// For each process, the footprint of all the others.
    outsides: Vec<Footprint>,
    /// For each process, those that must move whenever it does; and then the distinct such sets.
    sets: Vec<u64>,
    chosen: Vec<(usize, Move)>,
    successor: Vec<u32>,
}

impl Plan {
    pub fn new(reduces: bool) -> Self {
        Self { reduces, ..Self::default() }
    }

    #[inline]
    pub fn load(&mut self, state: &[u32], footprints: &[Footprints]) {
        self.state.clear();
        self.state.extend_from_slice(state);
        self.footprints.clear();
        self.footprints.extend(state[1..].iter().map(|&process| footprints[process as usize]));
        self.outsides.clear();
        let (mut before, mut after) = (Footprint::default(), Footprint::default());
        for footprints in &self.footprints {
            self.outsides.push(before);
            before |= &footprints.future;
        }
        for (outside, footprints) in self.outsides.iter_mut().zip(&self.footprints).rev() {
            *outside |= &after;
            after |= &footprints.future;
        }
    }

    #[inline]
    pub fn situation(&self, position: usize) -> Situation {
        let (store, process) = (self.state[0], self.state[1 + position]);
        Situation { store, process, outside: self.outsides[position] }
    }

    /// Chooses the moves from the loaded state. `find` gives the move of the process at a position.
    #[inline]
    pub fn choose<E>(
        &mut self,
        mut find: impl FnMut(usize, &Situation) -> Result<Move, E>,
    ) -> Result<(), E> {
        let count = self.footprints.len();
        if self.reduces && count > 1 {
            // The newest process goes first, which tends to finish work before it starts more.
            for position in (0..count).rev() {
                let is_free = !self.footprints[position].conflicts.meets(&self.outsides[position]);
                if is_free && self.suffices([position], &mut find)? {
                    return Ok(());
                }
            }
            self.find_sets();
            while let Some(set) = self.sets.pop() {
                if self
                    .suffices((0..count).filter(|position| set >> position & 1 == 1), &mut find)?
                {
                    return Ok(());
                }
            }
        }
        self.suffices(0..count, &mut find).map(drop)
    }

    /// Lists the sets that meet condition 1 and have some processes but not all, smallest last.
    #[inline]
    fn find_sets(&mut self) {
        let (count, sets) = (self.footprints.len(), &mut self.sets);
        sets.clear();
        if !(3..=64).contains(&count) {
            return;
        }
        sets.extend(self.footprints.iter().enumerate().map(|(position, own)| {
            let others = self.footprints.iter().rev();
            others.fold(0, |set, other| set << 1 | u64::from(own.conflicts.meets(&other.future)))
                | 1 << position
        }));
        let everyone = u64::MAX >> (64 - count);
        if sets.iter().any(|&set| set != everyone) {
            for via in 0..count {
                let reached = sets[via];
                sets.iter_mut().filter(|set| **set >> via & 1 == 1).for_each(|set| *set |= reached);
            }
        }
        sets.retain(|&set| set != everyone && set.count_ones() > 1);
        sets.sort_unstable_by_key(|&set| (set.count_zeros(), set));
        sets.dedup();
    }

    /// Chooses the moves of `members`, and says whether they meet conditions 2 and 3.
    #[inline]
    fn suffices<E>(
        &mut self,
        members: impl IntoIterator<Item = usize>,
        find: &mut impl FnMut(usize, &Situation) -> Result<Move, E>,
    ) -> Result<bool, E> {
        self.chosen.clear();
        let (mut moves, mut is_onward, mut previous) = (false, true, None);
        for position in members {
            // Equal processes stand side by side, and their moves lead to the same states.
            let process = self.state[1 + position];
            if previous.replace(process) == Some(process) && self.reduces {
                continue;
            }
            let found = find(position, &self.situation(position))?;
            match found.kind {
                Kind::Blocked => continue,
                Kind::Split => {
                    self.chosen.clear();
                    self.chosen.push((position, found));
                    return Ok(true);
                }
                Kind::Step => is_onward = false,
                Kind::Onward => moves |= found.has_results(),
            }
            self.chosen.push((position, found));
        }
        Ok(moves && is_onward)
    }

    /// Whether no process can take a step, not even one that goes wrong.
    #[inline]
    pub fn is_terminal(&self) -> bool {
        self.chosen.is_empty()
    }

    /// Visits each state that the chosen moves lead to, with the position that moved, and how.
    #[inline]
    pub fn successors<E>(
        &mut self,
        moves: &Moves,
        mut visit: impl FnMut(&[u32], usize, &Move, Aftermath<&[u32]>) -> Result<(), E>,
    ) -> Result<(), E> {
        for (position, chosen) in &self.chosen {
            for result in moves.results(chosen) {
                let successor = &mut self.successor;
                successor.clear();
                successor.extend_from_slice(&self.state);
                successor[0] = result.store;
                match result.processes[..] {
                    [only] => successor[1 + position] = only,
                    ref all => {
                        drop(successor.splice(1 + position..2 + position, all.iter().copied()))
                    }
                }
                if self.reduces {
                    sort(&mut successor[1..]);
                }
                visit(successor, *position, chosen, result)?;
            }
        }
        Ok(())
    }
}

/// Sorts a list that is sorted but for a few members, and most often short.
#[inline]
fn sort(processes: &mut [u32]) {
    if processes.len() > 8 {
        return processes.sort();
    }
    // With no branch on the numbers, which would be mispredicted half of the time.
    for end in (1..processes.len()).rev() {
        for index in 0..end {
            let (a, b) = (processes[index], processes[index + 1]);
            (processes[index], processes[index + 1]) = (a.min(b), a.max(b));
        }
    }
}
