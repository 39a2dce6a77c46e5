//! Unbounded integers that cost one machine word until they overflow it.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::str::FromStr;
use std::sync::Arc;
use std::{fmt, ops};

use num_bigint::{BigInt, ParseBigIntError};
use num_integer::Integer;
use num_traits::{Euclid, Signed, ToPrimitive};

use crate::{Limit, Work};

/// An unbounded integer.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Int(Repr);

/// `Big` never holds a number that fits `Small`, so derived equality is numeric equality.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(Arc<BigInt>),
}

impl Int {
    pub const ZERO: Self = Self(Repr::Small(0));
    pub const ONE: Self = Self(Repr::Small(1));

    /// The size past which evaluation stops: one more operation, or printing the number, must not
    /// overrun a deadline by much.
    pub const MAX_BITS: u64 = 1 << 20;

    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(n) => Some(n),
            Repr::Big(_) => None,
        }
    }

    pub fn to_big(&self) -> Cow<'_, BigInt> {
        match &self.0 {
            Repr::Small(n) => Cow::Owned(BigInt::from(*n)),
            Repr::Big(n) => Cow::Borrowed(n),
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Repr::Small(0))
    }

    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small(n) => *n < 0,
            Repr::Big(n) => n.is_negative(),
        }
    }

    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The number itself, unless it is larger than [`Int::MAX_BITS`].
    #[inline]
    pub fn within_limit(self) -> Result<Self, Limit> {
        match &self.0 {
            Repr::Big(n) if n.bits() > Self::MAX_BITS => Err(Limit::IntegerSize),
            _ => Ok(self),
        }
    }

    /// Euclidean division, undefined on zero.
    #[inline]
    pub fn quotient(&self, divisor: &Self) -> Option<Self> {
        (!divisor.is_zero())
            .then(|| self.combine(divisor, i64::checked_div_euclid, Euclid::div_euclid))
    }

    /// The Euclidean remainder, which is never negative, and undefined on zero.
    #[inline]
    pub fn remainder(&self, divisor: &Self) -> Option<Self> {
        (!divisor.is_zero())
            .then(|| self.combine(divisor, i64::checked_rem_euclid, Euclid::rem_euclid))
    }

    pub fn gcd(&self, other: &Self) -> Self {
        self.combine(
            other,
            |a, b| i64::try_from(a.unsigned_abs().gcd(&b.unsigned_abs())).ok(),
            Integer::gcd,
        )
    }

    fn words(&self) -> u64 {
        match &self.0 {
            Repr::Small(_) => 1,
            Repr::Big(n) => n.bits() / 64 + 1,
        }
    }

    #[inline]
    fn combine(
        &self,
        other: &Self,
        small: impl Fn(i64, i64) -> Option<i64>,
        big: fn(&BigInt, &BigInt) -> BigInt,
    ) -> Self {
        if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
            && let Some(n) = small(*a, *b)
        {
            return Self(Repr::Small(n));
        }
        self.overflow(other, big)
    }

    #[cold]
    fn overflow(&self, other: &Self, big: fn(&BigInt, &BigInt) -> BigInt) -> Self {
        // As if it were a product, by a method a little better than the schoolbook's.
        let [a, b] = [self, other].map(Self::words);
        (Work::NODE * 3 + Work::WORD * (a.max(b) * a.min(b).isqrt())).charge();
        big(&self.to_big(), &other.to_big()).into()
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $checked:ident) => {
        impl ops::$name for &Int {
            type Output = Int;
            #[inline]
            fn $method(self, other: &Int) -> Int {
                self.combine(other, i64::$checked, |a, b| ops::$name::$method(a, b))
            }
        }
    };
}
operator!(Add, add, checked_add);
operator!(Sub, sub, checked_sub);
operator!(Mul, mul, checked_mul);

impl ops::Neg for &Int {
    type Output = Int;
    fn neg(self) -> Int {
        &Int::ZERO - self
    }
}

impl From<i64> for Int {
    #[inline]
    fn from(n: i64) -> Self {
        Self(Repr::Small(n))
    }
}

impl From<BigInt> for Int {
    fn from(n: BigInt) -> Self {
        Self(n.to_i64().map_or_else(|| Repr::Big(Arc::new(n)), Repr::Small))
    }
}

impl FromStr for Int {
    type Err = ParseBigIntError;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.parse::<i64>().map(Self::from).or_else(|_| text.parse::<BigInt>().map(Self::from))
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(a), Repr::Small(b)) => a.cmp(b),
            _ => self.to_big().cmp(&other.to_big()),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.0 {
            Repr::Small(n) => n.fmt(f),
            Repr::Big(n) => n.fmt(f),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn division_is_euclidean_at_every_size() {
        let edges = [i64::MIN, -7, -2, -1, 1, 2, 7, i64::MAX].map(Int::from);
        let numbers: Vec<Int> = edges.iter().flat_map(|n| [n.clone(), &(n * n) * n]).collect();
        for (a, b) in itertools::iproduct!(&numbers, &numbers) {
            let (q, r) = (a.quotient(b).unwrap(), a.remainder(b).unwrap());
            assert_eq!(&(&q * b) + &r, *a);
            assert!(!r.is_negative() && r < b.abs());
        }
        assert_eq!(Int::ONE.quotient(&Int::ZERO), None);
    }

    #[test]
    fn a_number_that_shrinks_equals_the_small_one() {
        let large = &Int::from(i64::MAX) + &Int::ONE;
        assert_eq!(large.to_string(), "9223372036854775808");
        assert_eq!(&large - &Int::ONE, Int::from(i64::MAX));
    }
}
