//! The simply typed terms that reduction works on, with de Bruijn indices for bound variables.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::Rc;

use rustc_hash::FxBuildHasher;
use semeq_algebra::{Arith, Aside, Compare, HashSet, Span, Symbol, Term, Work, deep};
use smallvec::SmallVec;

use super::input::UnknownList;
use super::number::Number;

/// An immutable, shared term. Terms are equal if they differ only in the names of bound variables.
#[derive(Clone)]
pub struct Expr(Rc<Node>);

pub(super) type Parts = SmallVec<[Expr; 2]>;

struct Node {
    head: Head,
    parts: Parts,
    facts: Facts,
    hash: u64,
}

/// What is known of a term without walking it.
#[derive(Clone, Copy)]
struct Facts {
    /// How many enclosing binders the term refers to.
    reach: u32,
    size: u32,
    channel: bool,
    lambda: bool,
    data: bool,
    transient: bool,
}

/// What is at the root of a term. The parts are in the order in which they are written.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Head {
    Bound(u32),
    Lambda(Aside<Rc<str>>),
    Apply,
    Pair,
    Project(Side),
    Efq,
    Channel,
    /// An input that has no value: a free variable.
    Free(Rc<str>),
    Undefined,
    Truth(Term),
    If,
    Number(Number),
    Arith(Arith, Aside<Option<Span>>),
    /// `/` on rationals.
    Divide(Aside<Option<Span>>),
    Compare(Compare),
    Nil,
    Cons,
    /// The parts are a list, the result for `nil`, and a function of the head and the tail.
    Case,
    Primitive(Primitive),
    /// An abbreviation.
    Named(Rc<Named>),
    /// A constant with all its arguments.
    Call(Rc<Named>, Demand),
    /// A symbolic function with all its arguments.
    UnknownFunction(Symbol),
    UnknownList(Rc<UnknownList>),
    /// Only during normalisation: a λ and its environment.
    Closure,
    /// Only during normalisation: the variable of a λ whose body is being read.
    Fresh(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    First,
    Second,
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if *self == Self::First { "pi0" } else { "pi1" })
    }
}

/// What a constant needs of its arguments before it computes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Demand {
    /// That they mention neither the channel nor a bound variable.
    Settled,
    /// That they are data, as a function that is an input does.
    Data,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    Iterate,
    Fold,
    Length,
    Rat,
    Floor,
}

impl Primitive {
    pub const ALL: [Self; 5] = [Self::Iterate, Self::Fold, Self::Length, Self::Rat, Self::Floor];

    pub fn name<'a>(self) -> &'a str {
        match self {
            Self::Iterate => "iterate",
            Self::Fold => "fold",
            Self::Length => "length",
            Self::Rat => "rat",
            Self::Floor => "floor",
        }
    }

    pub fn arity(self) -> usize {
        if matches!(self, Self::Iterate | Self::Fold) { 3 } else { 1 }
    }
}

/// A closed term with a name.
#[derive(PartialEq, Eq, Hash)]
pub struct Named {
    pub name: Aside<Rc<str>>,
    pub body: Expr,
}

impl Expr {
    pub(super) fn new(head: Head, parts: impl IntoIterator<Item = Expr>) -> Self {
        use Head::*;
        (Work::NODE * 2).charge();
        let parts: Parts = parts.into_iter().collect();
        let mut facts = Facts {
            reach: if let Bound(index) = head { index + 1 } else { 0 },
            size: 1,
            channel: matches!(head, Channel),
            lambda: matches!(head, Lambda(_)),
            data: matches!(head, Truth(_) | Number(_) | Nil | Cons | Pair | UnknownList(_)),
            transient: matches!(head, Closure | Fresh(_)),
        };
        for Facts { reach, size, channel, lambda, data, transient } in
            parts.iter().map(|it| it.0.facts)
        {
            facts.reach = facts.reach.max(reach);
            facts.size = facts.size.saturating_add(size);
            facts.channel |= channel;
            facts.lambda |= lambda;
            facts.data &= data;
            facts.transient |= transient;
        }
        match head {
            Lambda(_) => facts.reach = facts.reach.saturating_sub(1),
            Closure => facts.reach = 0,
            _ => {}
        }
        let hash = FxBuildHasher.hash_one((&head, parts.as_slice()));
        Self(Rc::new(Node { head, parts, facts, hash }))
    }

    pub fn leaf(head: Head) -> Self {
        Self::new(head, [])
    }

    pub fn number(number: impl Into<Number>) -> Self {
        Self::leaf(Head::Number(number.into()))
    }

    pub fn truth(formula: Term) -> Self {
        Self::leaf(Head::Truth(formula))
    }

    pub fn applied_to(self, argument: Self) -> Self {
        Self::new(Head::Apply, [self, argument])
    }

    pub fn list(items: impl DoubleEndedIterator<Item = Self>, tail: Self) -> Self {
        items.rfold(tail, |tail, item| Self::new(Head::Cons, [item, tail]))
    }

    /// `⟨first, rest…⟩`, which nests to the right.
    pub(super) fn tuple(first: Self, rest: impl DoubleEndedIterator<Item = Self>) -> Self {
        let pair = |right, left| Self::new(Head::Pair, [left, right]);
        rest.rev().reduce(pair).into_iter().fold(first, |left, right| pair(right, left))
    }

    /// `λx₁ … xₙ. head x₁ … xₙ`.
    pub(super) fn expanded(head: Head, arity: usize) -> Self {
        let arguments = (0..arity as u32).rev().map(|index| Self::leaf(Head::Bound(index)));
        let lambda = |body, _| Self::new(Head::Lambda(Aside("x".into())), [body]);
        (0..arity).fold(Self::new(head, arguments), lambda)
    }

    /// The same term with another part at `index`.
    pub fn with_part(&self, index: usize, part: Self) -> Self {
        let mut parts = self.0.parts.clone();
        parts[index] = part;
        Self::new(self.head().clone(), parts)
    }

    pub fn head(&self) -> &Head {
        &self.0.head
    }

    pub fn parts(&self) -> &[Self] {
        &self.0.parts
    }

    /// The elements of the cells at the start of a list, and what follows them.
    pub fn cells(&self) -> (Vec<&Self>, &Self) {
        let (mut items, mut rest) = (Vec::new(), self);
        while let (Head::Cons, [item, tail]) = (rest.head(), rest.parts()) {
            items.push(item);
            rest = tail;
        }
        (items, rest)
    }

    pub(super) fn reach(&self) -> u32 {
        self.0.facts.reach
    }

    /// The number of nodes when written out with no sharing, up to `u32::MAX`.
    pub fn size(&self) -> u32 {
        self.0.facts.size
    }

    pub fn has_channel(&self) -> bool {
        self.0.facts.channel
    }

    pub(super) fn has_lambda(&self) -> bool {
        self.0.facts.lambda
    }

    /// Whether this is built of numbers, booleans, pairs and lists alone.
    pub fn is_data(&self) -> bool {
        self.0.facts.data
    }

    pub(super) fn is_transient(&self) -> bool {
        self.0.facts.transient
    }

    /// Whether no substitution and no communication can change this term.
    pub(super) fn is_settled(&self) -> bool {
        self.reach() == 0 && !self.has_channel() && !self.is_transient()
    }

    pub(super) fn is_shared(&self) -> bool {
        Rc::strong_count(&self.0) > 1
    }

    /// A number that no other live term has.
    pub(super) fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    /// Whether some part of the term, outside its named definitions, has such a head.
    pub fn mentions(&self, wanted: impl Fn(&Head) -> bool) -> bool {
        let (mut pending, mut seen) = (vec![self], HashSet::default());
        while let Some(term) = pending.pop() {
            if wanted(term.head()) {
                return true;
            }
            pending.extend(term.parts().iter().filter(|part| seen.insert(part.address())));
        }
        false
    }

    /// Whether the two terms are equal but for pairs of numbers or booleans that `accept` lets pass.
    pub fn alike(&self, other: &Self, mut accept: impl FnMut(&Head, &Head) -> bool) -> bool {
        let (mut pending, mut seen) = (vec![(self, other)], HashSet::default());
        while let Some((a, b)) = pending.pop() {
            let key = (a.address(), b.address());
            if key.0 == key.1 || a.is_shared() && !seen.insert(key) {
                continue;
            }
            match (a.head(), b.head()) {
                (Head::Named(x), Head::Named(y)) => pending.push((&x.body, &y.body)),
                (Head::Call(x, p), Head::Call(y, q)) if p == q => pending.push((&x.body, &y.body)),
                (x, y) if x == y => {}
                (x @ (Head::Number(_) | Head::Truth(_)), y) if accept(x, y) => {}
                _ => return false,
            }
            if a.parts().len() != b.parts().len() {
                return false;
            }
            pending.extend(a.parts().iter().zip(b.parts()));
        }
        true
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
            || self.0.hash == other.0.hash && self.alike(other, |_, _| false)
    }
}

impl Eq for Expr {}

impl Hash for Expr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

/// Frees a deep term in a loop, and a long chain of definitions on a stack that grows.
impl Drop for Node {
    fn drop(&mut self) {
        while let Some(part) = self.parts.pop() {
            if let Some(mut node) = Rc::into_inner(part.0) {
                self.parts.append(&mut node.parts);
            }
        }
        if matches!(self.head, Head::Named(_) | Head::Call(..)) {
            deep(|| self.head = Head::Nil);
        }
    }
}
