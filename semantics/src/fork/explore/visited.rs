//! The states that were reached, which are also the queue of a breadth-first search.
//!
//! They are spread over a fixed number of shards, and each shard takes its states in a fixed order.
//! So threads need no locks, and the search is the same however many there are.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use semeq_algebra::Limit;

pub const SHARDS: usize = 16;
/// A record is the state's parent, its length, and then the state.
const HEADER: usize = 2;

/// A shard, and the offset of a record in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StateId(u32);

impl StateId {
    /// The parent of the first state.
    pub const NONE: Self = Self(u32::MAX);

    fn new(shard: usize, offset: usize) -> Self {
        Self((offset * SHARDS + shard) as u32)
    }

    pub fn shard(self) -> usize {
        self.0 as usize % SHARDS
    }

    fn offset(self) -> usize {
        self.0 as usize / SHARDS
    }

    /// A number below [`Shard::bound`] that no other state of the shard has.
    pub fn rank(self) -> usize {
        self.offset() / (HEADER + 1)
    }
}

/// The shard of a state, and its hash within the shard.
#[inline]
fn locate(state: &[u32]) -> (usize, u32) {
    let mix =
        |hash: u64, word: &u32| (hash.rotate_left(26) ^ u64::from(*word)).wrapping_mul(GOLDEN);
    let hash = state.iter().fold(state.len() as u64, mix);
    let hash = (hash ^ hash >> 32).wrapping_mul(GOLDEN);
    ((hash >> 28) as usize % SHARDS, (hash >> 32) as u32)
}

/// 2⁶⁴ divided by the golden ratio, for multiplicative hashing.
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

/// The 64 bits that the table wants, of which it uses the lowest and the highest.
#[inline]
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// States on their way to the shards, each as its hash and its record.
#[derive(Default)]
pub struct Outbox([Vec<u32>; SHARDS]);

impl Outbox {
    #[inline]
    pub fn post(&mut self, state: &[u32], parent: StateId) {
        let (shard, hash) = locate(state);
        self.0[shard].extend_from_slice(&[hash, parent.0, state.len() as u32]);
        self.0[shard].extend_from_slice(state);
    }

    pub fn clear(&mut self) {
        self.0.iter_mut().for_each(Vec::clear);
    }
}

#[derive(Default)]
pub struct Shard {
    records: Vec<u32>,
    /// The hash and offset of each record. A hash only finds candidates: states are compared whole.
    table: HashTable<(u32, u32)>,
    /// The offset of the first state that is yet to be expanded.
    pub cursor: usize,
    /// The offset at which the level that is being expanded ends.
    level_end: usize,
    /// How many moves led to a state that is not on the next level. A cycle needs such a move.
    pub returns: u64,
}

#[inline]
fn state_at(records: &[u32], offset: usize) -> &[u32] {
    &records[offset + HEADER..][..records[offset + 1] as usize]
}

#[inline]
fn equal(a: &[u32], b: &[u32]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a == b)
}

impl Shard {
    /// Takes in what `outbox` has for this shard, which is number `index`.
    pub fn receive(&mut self, index: usize, outbox: &Outbox) -> Result<(), Limit> {
        let mut rest = &outbox.0[index][..];
        if self.records.len() + rest.len() >= StateId::NONE.offset() {
            return Err(Limit::Memory);
        }
        while let [hash, _, length, ..] = *rest {
            let (record, after) = rest[1..].split_at(HEADER + length as usize);
            let records = &mut self.records;
            let is_same = |&(other, offset): &(u32, u32)| {
                other == hash && equal(state_at(records, offset as usize), &record[HEADER..])
            };
            match self.table.entry(spread(hash), is_same, |&(hash, _)| spread(hash)) {
                Entry::Occupied(old) => {
                    self.returns += u64::from(self.level_end > old.get().1 as usize)
                }
                Entry::Vacant(vacancy) => {
                    vacancy.insert((hash, records.len() as u32));
                    records.extend_from_slice(record);
                }
            }
            rest = after;
        }
        Ok(())
    }

    /// The states from the cursor up to `end`, each with the offset after it.
    fn queue(&self, index: usize, end: usize) -> impl Iterator<Item = (StateId, &[u32], usize)> {
        let mut next = self.cursor;
        std::iter::from_fn(move || {
            let (offset, state) = (next < end).then(|| (next, state_at(&self.records, next)))?;
            next += HEADER + state.len();
            Some((StateId::new(index, offset), state, next))
        })
    }

    /// What is left of the level that is being expanded.
    pub fn level(&self, index: usize) -> impl Iterator<Item = (StateId, &[u32], usize)> {
        self.queue(index, self.level_end)
    }

    pub fn bound(&self) -> usize {
        self.records.len() / (HEADER + 1) + 1
    }
}

#[derive(Default)]
pub struct Visited {
    pub shards: [Shard; SHARDS],
}

impl Visited {
    pub fn count(&self) -> u64 {
        self.shards.iter().map(|shard| shard.table.len() as u64).sum()
    }

    pub fn state(&self, id: StateId) -> &[u32] {
        state_at(&self.shards[id.shard()].records, id.offset())
    }

    pub fn find(&self, state: &[u32]) -> Option<StateId> {
        let (index, hash) = locate(state);
        let Shard { records, table, .. } = &self.shards[index];
        let found =
            table.find(spread(hash), |&(_, at)| equal(state_at(records, at as usize), state));
        found.map(|&(_, offset)| StateId::new(index, offset as usize))
    }

    /// `id`, its parent, and so on back to the first state.
    pub fn ancestry(&self, id: StateId) -> impl Iterator<Item = StateId> {
        let parent = |id: &StateId| StateId(self.shards[id.shard()].records[id.offset()]);
        std::iter::successors(Some(id), move |id| {
            Some(parent(id)).filter(|&id| id != StateId::NONE)
        })
    }

    /// Every state that is yet to be expanded.
    pub fn waiting(&self) -> impl Iterator<Item = StateId> {
        let queues = self.shards.iter().enumerate();
        queues.flat_map(|(index, shard)| shard.queue(index, shard.records.len())).map(|(id, ..)| id)
    }

    /// The words left on this level, moving on to the next if there are none.
    pub fn open_level(&mut self) -> usize {
        if self.shards.iter().all(|shard| shard.cursor == shard.level_end) {
            self.shards.iter_mut().for_each(|shard| shard.level_end = shard.records.len());
        }
        self.shards.iter().map(|shard| shard.level_end - shard.cursor).sum()
    }
}
