//! What the shared, immutable terms of the different languages have in common.

use std::hash::{Hash, Hasher};

use crate::{HashSet, Work, with_room};

/// A term whose parts may be shared, so that written out it can be exponentially larger.
pub trait Dag: Sized {
    /// A number that no other live node has.
    fn address(&self) -> usize;

    /// Whether it costs less to compare the term again than to remember it.
    fn is_small(&self) -> bool;

    /// Whether the two agree in their hashes and in what is at their roots.
    fn has_root_of(&self, other: &Self) -> bool;

    fn children(&self) -> &[Self];

    /// Structural equality, at a cost of the number of distinct nodes.
    #[inline]
    fn is_equal(&self, other: &Self) -> bool {
        self.address() == other.address() || are_equal(self, other, &mut HashSet::default())
    }
}

fn are_equal<T: Dag>(a: &T, b: &T, met: &mut HashSet<(usize, usize)>) -> bool {
    if a.address() == b.address() {
        return true;
    }
    if !a.has_root_of(b) || a.children().len() != b.children().len() {
        return false;
    }
    // Only what has the same hash is charged for, since how often a table with a random seed compares
    // unequal keys is chance.
    (if a.is_small() { Work::STEP / 2 } else { Work::NODE * 2 }).charge();
    let mut children = a.children().iter().zip(b.children());
    if a.is_small() {
        return children.all(|(a, b)| are_equal(a, b, met));
    }
    // A pair met before was equal, or the whole comparison would have ended there.
    !met.insert((a.address(), b.address()))
        || with_room(|| children.all(|(a, b)| are_equal(a, b, met)))
}

/// Something kept for messages, which equality and hashing pass over.
#[derive(Clone, Debug, Default)]
pub struct Aside<T>(pub T);

impl<T> PartialEq for Aside<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for Aside<T> {}

impl<T> Hash for Aside<T> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

#[cfg(test)]
mod tests {
    use crate::{Sort, Term};

    #[test]
    fn equality_follows_sharing() {
        let tower = |leaf: &str| {
            let leaf = Term::variable(leaf, Sort::Tree);
            (0..200).fold(leaf, |below, _| Term::new(crate::Head::Node, vec![below.clone(), below]))
        };
        assert!(tower("t") == tower("t") && tower("t") != tower("u"));
    }
}
