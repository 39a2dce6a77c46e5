//! First-order terms over integers, booleans and trees: the symbolic values of every language.
//!
//! Terms are total, as in SMT-LIB: `x / 0` and `lt(empty)` are some unspecified value. A language in
//! which they are undefined must branch on the divisor or the tree before it builds the term.

mod build;
mod model;
mod polynomial;
mod print;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

pub use model::{Model, Table};
pub use polynomial::{Monomial, Polynomial};

use crate::{Arith, Dag, HashMap, HashSet, Int, Work, deep};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    Int,
    Bool,
    /// Finite binary trees with no labels.
    Tree,
}

/// An unknown constant or function. Two with the same name and sorts are the same.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(Arc<(String, Vec<Sort>, Sort)>);

impl Symbol {
    pub fn new(name: impl Into<String>, parameters: &[Sort], result: Sort) -> Self {
        Self(Arc::new((name.into(), parameters.to_vec(), result)))
    }

    pub fn name(&self) -> &str {
        &self.0.0
    }

    pub fn parameters(&self) -> &[Sort] {
        &self.0.1
    }

    pub fn result(&self) -> Sort {
        self.0.2
    }
}

/// What is at the root of a term.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    Int(Int),
    Bool(bool),
    /// An unknown, applied to as many arguments as it has parameters.
    Symbol(Symbol),
    Arith(Arith),
    /// Equality at any sort.
    Eq,
    Le,
    Not,
    And,
    Or,
    Ite,
    Empty,
    Node,
    Left,
    Right,
    /// The arguments are the bound variables and then the body. Bound names are the builder's to
    /// keep apart from free ones: substitution does not rename them.
    Forall,
}

/// An immutable, shared term. Every traversal costs the number of distinct subterms.
#[derive(Clone)]
pub struct Term(Arc<Node>);

struct Node {
    head: Head,
    arguments: Vec<Term>,
    sort: Sort,
    hash: u64,
    size: u32,
    is_value: bool,
}

impl Term {
    /// A term exactly as given, with nothing folded.
    fn raw(head: Head, arguments: Vec<Term>) -> Self {
        Work::NODE.charge();
        let sort = match &head {
            Head::Int(_) | Head::Arith(_) => Sort::Int,
            Head::Bool(_)
            | Head::Eq
            | Head::Le
            | Head::Not
            | Head::And
            | Head::Or
            | Head::Forall => Sort::Bool,
            Head::Empty | Head::Node | Head::Left | Head::Right => Sort::Tree,
            Head::Symbol(symbol) => symbol.result(),
            Head::Ite => arguments[1].sort(),
        };
        let is_value = matches!(head, Head::Int(_) | Head::Bool(_) | Head::Empty | Head::Node)
            && arguments.iter().all(Term::is_value);
        let size = arguments.iter().fold(1u32, |size, term| size.saturating_add(term.0.size));
        let hash = FxBuildHasher.hash_one((&head, &arguments));
        Self(Arc::new(Node { head, arguments, sort, hash, size, is_value }))
    }

    pub fn head(&self) -> &Head {
        &self.0.head
    }

    pub fn arguments(&self) -> &[Term] {
        &self.0.arguments
    }

    pub fn sort(&self) -> Sort {
        self.0.sort
    }

    /// The number of nodes when written out with no sharing, up to `u32::MAX`.
    pub fn size(&self) -> u32 {
        self.0.size
    }

    /// Whether this is a number, a truth value or a tree with no unknown in it.
    pub fn is_value(&self) -> bool {
        self.0.is_value
    }

    pub fn as_int(&self) -> Option<&Int> {
        match self.head() {
            Head::Int(n) => Some(n),
            _ => None,
        }
    }

    pub fn as_bool(&self) -> Option<bool> {
        match self.head() {
            Head::Bool(b) => Some(*b),
            _ => None,
        }
    }

    /// The symbol, if this is an unknown constant.
    pub fn as_variable(&self) -> Option<&Symbol> {
        match self.head() {
            Head::Symbol(symbol) if self.arguments().is_empty() => Some(symbol),
            _ => None,
        }
    }

    /// The distinct subterms of `roots`, each after its own arguments.
    pub fn subterms<'a>(roots: impl IntoIterator<Item = &'a Term>) -> Vec<&'a Term> {
        let (mut seen, mut order) = (HashSet::default(), Vec::new());
        for root in roots {
            let mut pending = vec![(root, false)];
            while let Some((term, expanded)) = pending.pop() {
                if expanded {
                    order.push(term);
                } else if seen.insert(term) {
                    pending.push((term, true));
                    pending.extend(term.arguments().iter().rev().map(|term| (term, false)));
                }
            }
        }
        (Work::NODE * order.len() as u64).charge();
        order
    }

    /// The unknown constants and functions in `roots`, bound ones included.
    pub fn symbols<'a>(roots: impl IntoIterator<Item = &'a Term>) -> BTreeSet<Symbol> {
        let symbol = |term: &Term| match term.head() {
            Head::Symbol(symbol) => Some(symbol.clone()),
            _ => None,
        };
        Self::subterms(roots).into_iter().filter_map(symbol).collect()
    }

    /// Replaces, all at once and outermost first, the subterms for which `replacement` has a term.
    pub fn replace(&self, replacement: &mut impl FnMut(&Term) -> Option<Term>) -> Term {
        fn go<'a>(
            term: &'a Term,
            replacement: &mut impl FnMut(&Term) -> Option<Term>,
            done: &mut HashMap<&'a Term, Term>,
        ) -> Term {
            if term.arguments().is_empty() {
                return replacement(term).unwrap_or_else(|| term.clone());
            }
            if let Some(result) = done.get(term) {
                return result.clone();
            }
            let result = replacement(term).unwrap_or_else(|| {
                let each = |argument| deep(|| go(argument, replacement, done));
                term.with_arguments(term.arguments().iter().map(each).collect())
            });
            done.insert(term, result.clone());
            result
        }
        go(self, replacement, &mut HashMap::default())
    }

    /// Replaces the keys of `map`, usually variables, by their values, all at once.
    pub fn substitute(&self, map: &HashMap<Term, Term>) -> Term {
        self.replace(&mut |term| map.get(term).cloned())
    }

    fn with_arguments(&self, arguments: Vec<Term>) -> Term {
        let unchanged =
            arguments.iter().zip(self.arguments()).all(|(a, b)| Arc::ptr_eq(&a.0, &b.0));
        if unchanged { self.clone() } else { Term::new(self.head().clone(), arguments) }
    }
}

impl Dag for Term {
    fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }

    fn is_small(&self) -> bool {
        self.size() < 64
    }

    fn has_root_of(&self, other: &Self) -> bool {
        self.0.hash == other.0.hash && self.head() == other.head()
    }

    fn children(&self) -> &[Self] {
        self.arguments()
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.is_equal(other)
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

/// An order that is the same in every run: smaller terms first. It is not the order of numbers.
impl Ord for Term {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other {
            return Ordering::Equal;
        }
        (self.size(), self.head())
            .cmp(&(other.size(), other.head()))
            .then_with(|| deep(|| self.arguments().cmp(other.arguments())))
    }
}

impl PartialOrd for Term {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Frees a deep term in a loop, not by recursion.
impl Drop for Node {
    fn drop(&mut self) {
        while let Some(term) = self.arguments.pop() {
            if let Some(mut node) = Arc::into_inner(term.0) {
                self.arguments.append(&mut node.arguments);
            }
        }
    }
}
