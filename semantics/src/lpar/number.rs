//! Integers and exact rationals, known or symbolic.

use std::fmt;

use semeq_algebra::{Arith, Budget, Compare, Int, Limit, Term};

/// A numerator and a positive denominator, which is 1 for an integer.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Number {
    /// In lowest terms.
    Known(Int, Int),
    Symbolic(Term, Term),
}

impl From<Int> for Number {
    fn from(n: Int) -> Self {
        Self::Known(n, Int::ONE)
    }
}

impl From<Term> for Number {
    fn from(n: Term) -> Self {
        n.as_int().cloned().map_or_else(|| Self::Symbolic(n, Term::int(1)), Self::from)
    }
}

/// Euclid's algorithm, which takes one long step when one number is small, and can be stopped.
fn gcd(a: &Int, b: &Int, budget: &Budget) -> Result<Int, Limit> {
    let (mut a, mut b) = (a.abs(), b.abs());
    while let Some(rest) = a.remainder(&b) {
        if rest.to_i64().is_none() {
            budget.check()?;
        }
        (a, b) = (b, rest);
    }
    Ok(a)
}

fn over(n: &Int, factor: &Int) -> Int {
    n.quotient(factor).expect("a factor of a denominator is not zero")
}

impl Number {
    /// `p / q`, where `q` is positive.
    pub fn ratio(p: Term, q: Term) -> Self {
        match (p.as_int(), q.as_int()) {
            (Some(p), Some(q)) => {
                let common = p.gcd(q);
                Self::Known(over(p, &common), over(q, &common))
            }
            _ => Self::Symbolic(p, q),
        }
    }

    /// The numerator and the denominator.
    pub fn terms(&self) -> (Term, Term) {
        match self {
            Self::Known(p, q) => (Term::int(p.clone()), Term::int(q.clone())),
            Self::Symbolic(p, q) => (p.clone(), q.clone()),
        }
    }

    /// The result of an operator whose divisor, if it has one, is not zero. `/` is Euclidean.
    pub(super) fn apply(
        &self,
        operator: Arith,
        other: &Self,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let (Self::Known(a, b), Self::Known(c, d)) = (self, other) else {
            let ((a, b), (c, d)) = (self.terms(), other.terms());
            return Ok(match operator {
                Arith::Mul => Self::ratio(&a * &c, &b * &d),
                _ if b == d => Self::ratio(Term::arith(operator, &a, &c), b),
                _ => Self::ratio(Term::arith(operator, &(&a * &d), &(&c * &b)), &b * &d),
            });
        };
        if [a, b, c, d].iter().any(|n| n.to_i64().is_none()) {
            budget.check()?;
        }
        let apply = |m: &Int, n: &Int| operator.apply(m, n).expect("the divisor is not zero");
        // Common factors are cancelled first, so that a small operand keeps every gcd small.
        let (p, q) = if *b == Int::ONE && *d == Int::ONE {
            (apply(a, c), Int::ONE)
        } else if operator == Arith::Mul {
            let (g, h) = (gcd(a, d, budget)?, gcd(c, b, budget)?);
            (&over(a, &g) * &over(c, &h), &over(b, &h) * &over(d, &g))
        } else {
            let g = gcd(b, d, budget)?;
            let sum = apply(&(a * &over(d, &g)), &(c * &over(b, &g)));
            let h = gcd(&sum, &g, budget)?;
            (over(&sum, &h), &over(b, &g) * &over(d, &h))
        };
        Ok(Self::Known(p.within_limit()?, q.within_limit()?))
    }

    /// One over a number that is not zero.
    pub(super) fn reciprocal(&self) -> Self {
        match self {
            Self::Known(p, q) if p.is_negative() => Self::Known(-q, -p),
            Self::Known(p, q) => Self::Known(q.clone(), p.clone()),
            Self::Symbolic(p, q) => {
                let negative = p.below(&Term::int(0));
                Self::ratio(negative.ite(&-q, q), negative.ite(&-p, p))
            }
        }
    }

    pub(super) fn floor(&self) -> Self {
        let (p, q) = self.terms();
        Term::arith(Arith::Div, &p, &q).into()
    }

    pub fn compare(&self, comparison: Compare, other: &Self) -> Term {
        if let (Self::Known(a, b), Self::Known(c, d)) = (self, other) {
            return Term::bool(comparison.holds((a * d).cmp(&(c * b))));
        }
        let ((a, b), (c, d)) = (self.terms(), other.terms());
        if b == d {
            return Term::compare(comparison, &a, &c);
        }
        Term::compare(comparison, &(&a * &d), &(&c * &b))
    }

    /// `if test then self else other`.
    pub(super) fn merge(&self, test: &Term, other: &Self) -> Self {
        let ((a, b), (c, d)) = (self.terms(), other.terms());
        Self::ratio(test.ite(&a, &c), test.ite(&b, &d))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Known(p, q) if *q == Int::ONE => p.fmt(f),
            Self::Known(p, q) => write!(f, "{p}/{q}"),
            Self::Symbolic(p, q) => write!(f, "({p})/({q})"),
        }
    }
}
