//! Matching a curried pattern with a curried term, up to the names of bound variables.

use std::collections::BTreeMap;
use std::mem::discriminant;

use semeq_algebra::deep;
use semeq_semantics::eden::syntax::{Expr, Kind, Name};

use super::scope::{bound_in, bound_throughout, free};

pub struct Matcher<'a> {
    is_hole: &'a dyn Fn(&str) -> bool,
    /// The binders that have been entered, each of the pattern with the one of the term.
    binders: Vec<[&'a str; 2]>,
    pub found: BTreeMap<&'a str, &'a Expr>,
    /// A hole, and a name in its term that the pattern itself binds.
    pub escape: Option<[&'a str; 2]>,
}

impl<'a> Matcher<'a> {
    pub fn run(
        pattern: &'a Expr,
        term: &'a Expr,
        is_hole: &'a dyn Fn(&str) -> bool,
    ) -> Option<Self> {
        let mut matcher =
            Self { is_hole, binders: Vec::new(), found: BTreeMap::new(), escape: None };
        matcher.matches(pattern, term).then_some(matcher)
    }

    /// Which binder `name` refers to, in the pattern on side 0 or in the term on side 1.
    fn binder(&self, side: usize, name: &str) -> Option<usize> {
        self.binders.iter().rposition(|names| names[side] == name)
    }

    fn matches(&mut self, pattern: &'a Expr, term: &'a Expr) -> bool {
        use Kind::*;
        let same_root = match (&pattern.kind, &term.kind) {
            (Variable(name), _) if self.binder(0, name).is_none() && (self.is_hole)(name) => {
                return self.hole(name, term);
            }
            (Variable(a), Variable(b)) => {
                let binder = self.binder(0, a);
                binder == self.binder(1, b) && (binder.is_some() || a == b)
            }
            (Int(_) | Bool(_), _) => pattern == term,
            (Chain(_, a), Chain(_, b)) => a[0].0 == b[0].0,
            (a, b) => discriminant(a) == discriminant(b),
        };
        let (patterns, terms) =
            if same_root { (pattern.children(), term.children()) } else { return false };
        patterns.len() == terms.len()
            && self.under([pattern, term].map(bound_throughout), |this| {
                (0..patterns.len()).all(|index| {
                    let names = [pattern, term].map(|parent| bound_in(parent, index));
                    this.under(names, |this| deep(|| this.matches(patterns[index], terms[index])))
                })
            })
    }

    fn under(
        &mut self,
        [ours, theirs]: [Vec<&'a Name>; 2],
        inside: impl FnOnce(&mut Self) -> bool,
    ) -> bool {
        let depth = self.binders.len();
        self.binders
            .extend(ours.iter().zip(&theirs).map(|(a, b)| [a.text.as_str(), b.text.as_str()]));
        let matches = ours.len() == theirs.len() && inside(self);
        self.binders.truncate(depth);
        matches
    }

    fn hole(&mut self, hole: &'a str, term: &'a Expr) -> bool {
        if !self.binders.is_empty()
            && let Some((name, _)) =
                free(term).into_iter().find(|(name, _)| self.binder(1, name).is_some())
        {
            self.escape.get_or_insert([hole, name]);
        }
        let first = *self.found.entry(hole).or_insert(term);
        std::ptr::eq(first, term) || Matcher::run(first, term, &|_| false).is_some()
    }
}
