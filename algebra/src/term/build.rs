//! Constructors. Each folds constants, so a term built from values is a value, unless it divides by
//! zero or is a product past the limit on integers. A run therefore computes on `Int`, not on terms.

use std::ops;

use itertools::Itertools;

use super::{Head, Sort, Symbol, Term};
use crate::{Arith, Compare, Int};

impl Term {
    /// Applies `head` to `arguments`, which must suit it in number and sort.
    pub fn new(head: Head, arguments: Vec<Term>) -> Self {
        match (&head, arguments.as_slice()) {
            (Head::Arith(operator), [a, b]) => Self::arith(*operator, a, b),
            (Head::Eq, [a, b]) => a.equal(b),
            (Head::Le, [a, b]) => a.at_most(b),
            (Head::Not, [a]) => !a,
            (Head::And, _) => Self::all(arguments),
            (Head::Or, _) => Self::any(arguments),
            (Head::Ite, [test, yes, no]) => test.ite(yes, no),
            (Head::Left, [tree]) => tree.left(),
            (Head::Right, [tree]) => tree.right(),
            (Head::Forall, [bound @ .., body]) => Self::forall(bound, body),
            _ => Self::raw(head, arguments),
        }
    }

    pub fn int(n: impl Into<Int>) -> Self {
        Self::raw(Head::Int(n.into()), Vec::new())
    }

    pub fn bool(b: bool) -> Self {
        Self::raw(Head::Bool(b), Vec::new())
    }

    pub fn variable(name: impl Into<String>, sort: Sort) -> Self {
        Self::apply(&Symbol::new(name, &[], sort), Vec::new())
    }

    pub fn apply(function: &Symbol, arguments: Vec<Term>) -> Self {
        debug_assert!(arguments.iter().map(Term::sort).eq(function.parameters().iter().copied()));
        Self::raw(Head::Symbol(function.clone()), arguments)
    }

    pub fn arith(operator: Arith, a: &Term, b: &Term) -> Self {
        debug_assert!(a.sort() == Sort::Int && b.sort() == Sort::Int);
        let unfolded = || Self::raw(Head::Arith(operator), vec![a.clone(), b.clone()]);
        match (operator, a.as_int(), b.as_int()) {
            // A product past the size limit stays a product, so that repeated squaring is cheap.
            (Arith::Mul, Some(m), Some(n)) => {
                (m * n).within_limit().map_or_else(|_| unfolded(), Self::int)
            }
            (_, Some(m), Some(n)) => operator.apply(m, n).map_or_else(unfolded, Self::int),
            (Arith::Add, Some(m), None) => b.offset(m),
            (Arith::Add, None, Some(n)) => a.offset(n),
            (Arith::Sub, None, Some(n)) => a.offset(&-n),
            (Arith::Sub, ..) if a == b => Self::int(0),
            (Arith::Mul, Some(n), _) | (Arith::Mul, _, Some(n)) if n.is_zero() => Self::int(0),
            (Arith::Mul, Some(m), _) if *m == Int::ONE => b.clone(),
            (Arith::Mul | Arith::Div, _, Some(n)) if *n == Int::ONE => a.clone(),
            _ => unfolded(),
        }
    }

    /// `self + n`, with successive constants merged so that a counter stays small.
    fn offset(&self, n: &Int) -> Self {
        if let (Head::Arith(Arith::Add), [base, constant]) = (self.head(), self.arguments())
            && let (None, Some(m)) = (base.as_int(), constant.as_int())
        {
            return base.offset(&(m + n));
        }
        if n.is_zero() {
            return self.clone();
        }
        Self::raw(Head::Arith(Arith::Add), vec![self.clone(), Self::int(n.clone())])
    }

    pub fn compare(comparison: Compare, a: &Term, b: &Term) -> Self {
        match comparison {
            Compare::Eq => a.equal(b),
            Compare::Ne => !a.equal(b),
            Compare::Lt => a.below(b),
            Compare::Le => a.at_most(b),
            Compare::Gt => b.below(a),
            Compare::Ge => b.at_most(a),
        }
    }

    /// The formula `self == other`.
    pub fn equal(&self, other: &Term) -> Self {
        debug_assert_eq!(self.sort(), other.sort());
        match (self.head(), other.head()) {
            _ if self == other => Self::bool(true),
            _ if self.is_value() && other.is_value() => Self::bool(false),
            (Head::Empty, Head::Node) | (Head::Node, Head::Empty) => Self::bool(false),
            (Head::Bool(true), _) => other.clone(),
            (Head::Bool(false), _) => !other,
            (_, Head::Bool(_)) => other.equal(self),
            _ => Self::raw(Head::Eq, vec![self.clone(), other.clone()]),
        }
    }

    /// The formula `self <= other`.
    pub fn at_most(&self, other: &Term) -> Self {
        debug_assert!(self.sort() == Sort::Int && other.sort() == Sort::Int);
        match (self.as_int(), other.as_int()) {
            (Some(m), Some(n)) => Self::bool(m <= n),
            _ if self == other => Self::bool(true),
            _ => Self::raw(Head::Le, vec![self.clone(), other.clone()]),
        }
    }

    /// The formula `self < other`.
    pub fn below(&self, other: &Term) -> Self {
        !other.at_most(self)
    }

    pub fn all(formulas: impl IntoIterator<Item = Term>) -> Self {
        Self::connect(Head::And, true, formulas)
    }

    pub fn any(formulas: impl IntoIterator<Item = Term>) -> Self {
        Self::connect(Head::Or, false, formulas)
    }

    fn connect(head: Head, unit: bool, formulas: impl IntoIterator<Item = Term>) -> Self {
        let mut kept: Vec<Term> =
            formulas.into_iter().filter(|term| term.as_bool() != Some(unit)).unique().collect();
        debug_assert!(kept.iter().all(|term| term.sort() == Sort::Bool));
        if kept.iter().any(Term::is_value) {
            return Self::bool(!unit);
        }
        if kept.len() > 1 {
            Self::raw(head, kept)
        } else {
            kept.pop().unwrap_or_else(|| Self::bool(unit))
        }
    }

    pub fn and(&self, other: &Term) -> Self {
        Self::all([self.clone(), other.clone()])
    }

    pub fn or(&self, other: &Term) -> Self {
        Self::any([self.clone(), other.clone()])
    }

    pub fn implies(&self, conclusion: &Term) -> Self {
        (!self).or(conclusion)
    }

    /// `if self then yes else no`.
    pub fn ite(&self, yes: &Term, no: &Term) -> Self {
        debug_assert!(self.sort() == Sort::Bool && yes.sort() == no.sort());
        match (self.as_bool(), yes.as_bool(), no.as_bool()) {
            (Some(true), ..) => yes.clone(),
            (Some(false), ..) => no.clone(),
            _ if yes == no => yes.clone(),
            (_, Some(true), _) => self.or(no),
            (_, Some(false), _) => (!self).and(no),
            (_, _, Some(true)) => self.implies(yes),
            (_, _, Some(false)) => self.and(yes),
            _ => Self::raw(Head::Ite, vec![self.clone(), yes.clone(), no.clone()]),
        }
    }

    pub fn empty() -> Self {
        Self::raw(Head::Empty, Vec::new())
    }

    pub fn node(left: &Term, right: &Term) -> Self {
        debug_assert!(left.sort() == Sort::Tree && right.sort() == Sort::Tree);
        Self::raw(Head::Node, vec![left.clone(), right.clone()])
    }

    pub fn left(&self) -> Self {
        self.child(Head::Left, 0)
    }

    pub fn right(&self) -> Self {
        self.child(Head::Right, 1)
    }

    fn child(&self, selector: Head, index: usize) -> Self {
        match self.head() {
            Head::Node => self.arguments()[index].clone(),
            _ => Self::raw(selector, vec![self.clone()]),
        }
    }

    /// `body` for all values of the variables `bound`.
    pub fn forall(bound: &[Term], body: &Term) -> Self {
        debug_assert!(bound.iter().all(|term| term.as_variable().is_some()));
        if bound.is_empty() || body.is_value() {
            return body.clone();
        }
        Self::raw(Head::Forall, bound.iter().chain([body]).cloned().collect())
    }

    /// `body` for some values of the variables `bound`.
    pub fn exists(bound: &[Term], body: &Term) -> Self {
        !Self::forall(bound, &!body)
    }
}

impl ops::Not for &Term {
    type Output = Term;
    fn not(self) -> Term {
        debug_assert_eq!(self.sort(), Sort::Bool);
        match self.head() {
            Head::Bool(b) => Term::bool(!b),
            Head::Not => self.arguments()[0].clone(),
            _ => Term::raw(Head::Not, vec![self.clone()]),
        }
    }
}

impl ops::Not for Term {
    type Output = Term;
    fn not(self) -> Term {
        !&self
    }
}

impl ops::Neg for &Term {
    type Output = Term;
    fn neg(self) -> Term {
        &Term::int(0) - self
    }
}

macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl ops::$name for &Term {
            type Output = Term;
            fn $method(self, other: &Term) -> Term {
                Term::arith(Arith::$name, self, other)
            }
        }
    };
}
operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);
