//! Which initial memories fit two terms.
//!
//! An item is an integer or a boolean wherever either term computes with it. If one item is needed
//! as both, no memory would fit and a proof would be empty, so the item is tried as each instead.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;
use semeq_semantics::fmc::{Kinds, Place};

/// A stack and a depth in it.
pub type Position = (Place, usize);

/// An item of the memory that some round begins with. It is the same in every pass over the cases.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Item {
    /// A hash of the moves that lead to the round.
    pub round: u64,
    pub position: Position,
}

/// What has been assumed of an item, in one case.
#[derive(Clone, Copy)]
pub enum Fit {
    /// Nothing yet, or only that it was run and came back.
    Open,
    /// A primitive needed it to have its sort.
    Demanded,
    /// Its sort is one of the two with which `eq` accepts it.
    Compared,
    /// It is contested, and has the sort that the first primitive to meet it does not take.
    Contrary,
}

/// The sorts that items have been found to need, over all the cases so far.
///
/// This pools cases that may exclude each other, so it can contest an item that is never needed as
/// both. A case that rests on a contest can therefore spoil a proof, but gives no witness unless
/// the contest is certain.
#[derive(Default)]
pub struct Needs {
    /// Each item that an `eq` ties to others, with one that is nearer the head of their class.
    tied: HashMap<Item, Item>,
    sorts: HashSet<(Item, Kinds)>,
    contested: HashSet<Item>,
    /// The items that every memory has needed as both.
    pub certain: HashSet<Item>,
}

impl Needs {
    fn class(&self, item: Item) -> Item {
        std::iter::successors(Some(item), |item| self.tied.get(item).copied())
            .last()
            .unwrap_or(item)
    }

    pub fn tie(&mut self, a: Item, b: Item) {
        let (a, b) = (self.class(a), self.class(b));
        self.tied.extend((a != b).then_some((a, b)));
    }

    /// Notes that `item` is needed as the integer or the boolean among `kinds`, if just one is there.
    pub fn note(&mut self, item: Item, kinds: Kinds) {
        let sort = (kinds & (Kinds::INT | Kinds::BOOL)).each().exactly_one().ok();
        self.sorts.extend(sort.map(|sort| (item, sort)));
    }

    pub fn is_contested(&self, item: Item) -> bool {
        self.contested.contains(&item)
    }

    /// Contests the items that are needed as both. If any is new, the cases must be gone over again.
    pub fn contest(&mut self) -> bool {
        let needed: HashSet<_> =
            self.sorts.iter().map(|&(item, sort)| (self.class(item), sort)).collect();
        let is_torn = |&item: &Item| {
            [Kinds::INT, Kinds::BOOL].iter().all(|&sort| needed.contains(&(self.class(item), sort)))
        };
        let known = self.sorts.iter().map(|(item, _)| *item);
        let tied = self.tied.iter().flat_map(|(a, b)| [*a, *b]);
        let (torn, before) =
            (known.chain(tied).filter(is_torn).collect_vec(), self.contested.len());
        self.contested.extend(torn);
        self.contested.len() > before
    }
}
