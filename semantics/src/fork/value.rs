//! Values, which may be ⊥ and may be symbolic, and the operators on them.

use std::fmt;
use std::sync::Arc;

use semeq_algebra::{Arith, Compare, Head, Int, Limit, Term};

/// What a local, a parameter or an expression holds. A constant has exactly one form.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[repr(u64)]
pub enum Value {
    #[default]
    Bottom,
    Bool(bool),
    Small(i64),
    /// A large integer, a tree, or a term with unknowns that is never ⊥.
    Term(Term),
    /// The second term where the first holds, and ⊥ elsewhere.
    Partial(Arc<(Term, Term)>),
}

impl From<Term> for Value {
    fn from(term: Term) -> Self {
        match term.head() {
            Head::Bool(b) => Self::Bool(*b),
            Head::Int(n) => n.to_i64().map_or(Self::Term(term.clone()), Self::Small),
            _ => Self::Term(term),
        }
    }
}

impl From<Int> for Value {
    fn from(n: Int) -> Self {
        n.to_i64().map_or_else(|| Self::Term(Term::int(n)), Self::Small)
    }
}

impl Value {
    pub(super) fn partial(defined: Term, term: Term) -> Self {
        match defined.as_bool() {
            Some(true) => term.into(),
            Some(false) => Self::Bottom,
            None => Self::Partial(Arc::new((defined, term))),
        }
    }

    /// The formula for "this is not ⊥".
    pub fn defined(&self) -> Term {
        match self {
            Self::Partial(parts) => parts.0.clone(),
            _ => Term::bool(*self != Self::Bottom),
        }
    }

    /// What this is wherever it is not ⊥.
    pub fn term(&self) -> Option<Term> {
        match self {
            Self::Bottom => None,
            Self::Bool(b) => Some(Term::bool(*b)),
            Self::Small(n) => Some(Term::int(*n)),
            Self::Term(term) => Some(term.clone()),
            Self::Partial(parts) => Some(parts.1.clone()),
        }
    }

    #[inline]
    pub fn is_symbolic(&self) -> bool {
        match self {
            Self::Bottom | Self::Bool(_) | Self::Small(_) => false,
            Self::Term(term) => !term.is_value(),
            Self::Partial(_) => true,
        }
    }

    /// The formula for "this boolean is `true`", which ⊥ is not.
    pub fn holds(&self) -> Term {
        self.term().map_or(Term::bool(false), |term| self.defined().and(&term))
    }

    /// The formula for "both are ⊥, or they are equal".
    pub fn same_as(&self, other: &Self) -> Term {
        let (here, there) = (self.defined(), other.defined());
        match self.term().zip(other.term()).filter(|(a, b)| a.sort() == b.sort()) {
            Some((a, b)) => here.equal(&there).and(&here.implies(&a.equal(&b))),
            None => !here.or(&there),
        }
    }

    /// A strict operator, which is defined where its operands are and `domain` holds.
    fn strictly(
        &self,
        other: &Self,
        domain: impl FnOnce(&Term, &Term) -> Term,
        apply: impl FnOnce(&Term, &Term) -> Term,
    ) -> Self {
        let Some((a, b)) = self.term().zip(other.term()) else { return Self::Bottom };
        Self::partial(Term::all([self.defined(), other.defined(), domain(&a, &b)]), apply(&a, &b))
    }

    fn totally(&self, other: &Self, apply: impl FnOnce(&Term, &Term) -> Term) -> Self {
        match (self, other) {
            (Self::Term(a), Self::Term(b)) => apply(a, b).into(),
            _ => self.strictly(other, |_, _| Term::bool(true), apply),
        }
    }

    pub(super) fn to_int(&self) -> Option<Int> {
        match self {
            Self::Small(n) => Some((*n).into()),
            Self::Term(term) => term.as_int().cloned(),
            _ => None,
        }
    }

    pub(super) fn arith(&self, operator: Arith, other: &Self) -> Result<Self, Limit> {
        if let Some((a, b)) = self.to_int().zip(other.to_int()) {
            let result = operator.apply(&a, &b).map(Int::within_limit).transpose()?;
            return Ok(result.map_or(Self::Bottom, Self::from));
        }
        let domain = |_: &Term, divisor: &Term| match operator.divides() {
            true => !divisor.equal(&Term::int(0)),
            false => Term::bool(true),
        };
        Ok(self.strictly(other, domain, |a, b| Term::arith(operator, a, b)))
    }

    #[inline]
    pub(super) fn compare(&self, comparison: Compare, other: &Self) -> Self {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) => Self::Bool(comparison.holds(a.cmp(b))),
            (Self::Bool(a), Self::Bool(b)) => Self::Bool(comparison.holds(a.cmp(b))),
            _ => self.totally(other, |a, b| Term::compare(comparison, a, b)),
        }
    }

    pub(super) fn node(&self, right: &Self) -> Self {
        self.totally(right, Term::node)
    }

    /// `lt` or `rt`, which are ⊥ on the empty tree.
    pub(super) fn child(&self, select: fn(&Term) -> Term) -> Self {
        match self {
            Self::Term(tree) if *tree.head() == Head::Node => Self::Term(select(tree)),
            _ => self.strictly(self, |tree, _| !tree.equal(&Term::empty()), |tree, _| select(tree)),
        }
    }

    #[inline]
    pub(super) fn not(&self) -> Self {
        match self {
            Self::Bool(b) => Self::Bool(!b),
            _ => self.totally(self, |formula, _| !formula),
        }
    }

    /// `if self then yes else no`, which is strict in `self` alone.
    pub(super) fn select(&self, yes: &Self, no: &Self) -> Self {
        if let Self::Bool(b) = self {
            return if *b { yes } else { no }.clone();
        }
        let Some(test) = self.term() else { return Self::Bottom };
        let term = match (yes.term(), no.term()) {
            (Some(yes), Some(no)) => test.ite(&yes, &no),
            (Some(only), None) | (None, Some(only)) => only,
            (None, None) => return Self::Bottom,
        };
        Self::partial(self.defined().and(&test.ite(&yes.defined(), &no.defined())), term)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Bottom => f.write_str("_|_"),
            Self::Bool(b) => b.fmt(f),
            Self::Small(n) => n.fmt(f),
            Self::Term(term) => term.fmt(f),
            Self::Partial(parts) => write!(f, "if {} then {} else _|_", parts.0, parts.1),
        }
    }
}
