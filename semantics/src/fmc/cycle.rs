//! Proofs that a run never ends.
//!
//! Suppose a term is entered, and before it returns the same term is entered again, and the run in
//! between has put back on top of each stack the same items as it took from there. Then that run
//! repeats for ever, whatever else it leaves behind. If it never branched on a constant, the
//! constants need only have the same sorts. The earlier entry is chosen as in Brent's algorithm.

use std::rc::Rc;

use semeq_algebra::HashMap;

use super::value::Closure;
use super::{Facts, Memory, Place, Value};

/// The most pairs of values that one comparison looks at.
const MOST_COMPARED: usize = 512;

#[derive(Clone, Debug, Default)]
pub(super) struct Watch {
    /// The term being watched, and the number of frames below it.
    entered: Option<(Rc<Closure>, usize)>,
    /// The items from before that entry that have been popped since, in order.
    taken: Vec<(Place, Value)>,
    /// For each place, the number of an entry and how many items on top are newer than that entry.
    newer: Vec<(u64, usize)>,
    /// The number of the entry being watched.
    epoch: u64,
    entries: u64,
    pub branched: bool,
}

impl Watch {
    fn newer(&mut self, place: Place) -> &mut usize {
        if self.newer.len() <= place.0 {
            self.newer.resize(place.0 + 1, (0, 0));
        }
        let newer = &mut self.newer[place.0];
        if newer.0 != self.epoch {
            *newer = (self.epoch, 0);
        }
        &mut newer.1
    }

    pub fn pushed(&mut self, place: Place) {
        *self.newer(place) += 1;
    }

    pub fn popped(&mut self, place: Place, item: &Value) {
        match self.newer(place) {
            0 => self.taken.push((place, item.clone())),
            newer => *newer -= 1,
        }
    }

    /// Notes that a frame has ended and left this many. One that ends in a call lives on in it.
    pub fn returned(&mut self, frames: usize, in_call: bool) {
        self.entered.take_if(|(_, below)| frames <= *below && !in_call);
    }

    /// Notes that `closure` is entered above this many frames, and tells whether the run repeats.
    pub fn repeats(
        &mut self,
        closure: &Rc<Closure>,
        frames: usize,
        memory: &Memory,
        facts: &Facts,
    ) -> bool {
        if let Some((earlier, _)) = &self.entered
            && earlier.skeleton == closure.skeleton
            && self.is_as_before([earlier, closure], memory, facts)
        {
            return true;
        }
        self.entries += 1;
        if self.entered.is_none() || self.entries.is_power_of_two() {
            self.entered = Some((closure.clone(), frames));
            self.epoch = self.entries;
            self.taken.clear();
            self.branched = false;
        }
        false
    }

    fn is_as_before(&self, terms: [&Rc<Closure>; 2], memory: &Memory, facts: &Facts) -> bool {
        let mut likeness = Likeness { facts, exact: self.branched, room: MOST_COMPARED };
        let mut depths = HashMap::<Place, usize>::default();
        self.taken.len() <= MOST_COMPARED
            && self.taken.iter().all(|(place, before)| {
                let depth = depths.entry(*place).or_default();
                *depth += 1;
                // An older item that happens to match says nothing of the round after this.
                let is_newer = self.newer[place.0] >= (self.epoch, *depth);
                match memory.item(*place, *depth - 1).filter(|_| is_newer) {
                    Some(now) => likeness.values(before, now),
                    None => likeness.admits_unknown(before),
                }
            })
            && likeness.closures(terms[0], terms[1])
    }
}

struct Likeness<'a> {
    facts: &'a Facts,
    exact: bool,
    room: usize,
}

impl Likeness<'_> {
    /// Whether anything at all may stand for `before`: it was not run, so at worst it gets stuck.
    fn admits_unknown(&self, before: &Value) -> bool {
        self.facts.bottomless
            && !self.exact
            && !matches!(self.facts.resolve(before), Value::Thunk(_))
    }

    fn values(&mut self, before: &Value, now: &Value) -> bool {
        match (self.facts.resolve(before), self.facts.resolve(now)) {
            (Value::Thunk(before), Value::Thunk(now)) => self.closures(before, now),
            (before, now) if before == now => true,
            (before, Value::Unknown(_)) => self.admits_unknown(before),
            (before, now) => !self.exact && before.sort().is_some() && before.sort() == now.sort(),
        }
    }

    fn closures(&mut self, before: &Rc<Closure>, now: &Rc<Closure>) -> bool {
        if Rc::ptr_eq(before, now) {
            return true;
        }
        self.room = self.room.saturating_sub(before.captured.len());
        self.room > 0
            && (before.skeleton, before.block.shape) == (now.skeleton, now.block.shape)
            && before.captured.iter().zip(&now.captured).all(|(a, b)| self.values(a, b))
    }
}
