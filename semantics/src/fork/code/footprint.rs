//! Which cells a step or a process may use, and how.

use std::hash::{Hash, Hasher};
use std::ops::BitOrAssign;

/// A way to use a cell. Two uses commute if they are of one kind, other than `Write`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::fork) enum Access {
    Read,
    Write,
    /// `x := x + e`, where `e` does not name `x`. Such updates commute even on ⊥, which stays.
    Add,
    /// `x := x * e`, likewise.
    Scale,
}

impl Access {
    pub const ALL: [Self; 4] = [Self::Read, Self::Write, Self::Add, Self::Scale];

    #[inline]
    pub fn conflicts_with(self, other: Self) -> bool {
        self != other || self == Self::Write
    }
}

/// A set of indices, or more: those that are equal modulo 64 share a bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::fork) struct Bits(u64);

impl Bits {
    #[inline]
    pub fn has(self, index: usize) -> bool {
        self.0 >> (index % 64) & 1 == 1
    }

    #[inline]
    pub fn add(&mut self, index: usize) {
        self.0 |= 1 << (index % 64);
    }

    /// Removes `index`, unless another index below `count` shares its bit.
    pub fn remove(&mut self, index: usize, count: usize) {
        if index < 64 && index + 64 >= count {
            self.0 &= !(1 << index);
        }
    }
}

impl BitOrAssign for Bits {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// At least the uses that something may make of some numbered cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::fork) struct Footprint {
    by_access: [Bits; 4],
    /// The cells whose present values may matter to it, as it does not overwrite them first.
    pub needs: Bits,
}

impl Footprint {
    #[inline]
    pub fn add(&mut self, cell: usize, access: Access) {
        self.by_access[access as usize].add(cell);
    }

    #[inline]
    pub fn accesses(&self, cell: usize) -> impl Iterator<Item = Access> {
        Access::ALL.into_iter().filter(move |&access| self.by_access[access as usize].has(cell))
    }

    #[inline]
    pub fn uses(&self, cell: usize) -> bool {
        self.accesses(cell).next().is_some()
    }

    /// Takes on, for `cell`, all that `other` has for its `index`.
    pub fn copy(&mut self, cell: usize, other: &Self, index: usize) {
        other.accesses(index).for_each(|access| self.add(cell, access));
        if other.needs.has(index) {
            self.needs.add(cell);
        }
    }

    /// Adds every use of `cell` that does not commute with `access`.
    pub fn add_conflicts(&mut self, cell: usize, access: Access) {
        let conflicting = Access::ALL.into_iter().filter(|other| access.conflicts_with(*other));
        conflicting.for_each(|other| self.add(cell, other));
    }

    /// Whether both have some one use of some one cell.
    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        self.by_access.iter().zip(&other.by_access).fold(0, |any, (a, b)| any | a.0 & b.0) != 0
    }
}

impl Hash for Footprint {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let mix = |digest: u64, bits: &Bits| digest.rotate_left(13) ^ bits.0;
        state.write_u64(self.by_access.iter().fold(self.needs.0, mix));
    }
}

impl BitOrAssign<&Self> for Footprint {
    #[inline]
    fn bitor_assign(&mut self, other: &Self) {
        self.by_access.iter_mut().zip(other.by_access).for_each(|(bits, more)| *bits |= more);
        self.needs |= other.needs;
    }
}
