//! The operators on integers that all the languages have.

use std::cmp::Ordering;
use std::fmt;

use crate::Int;

/// How tightly a form binds, loosest first. A language has those levels that it needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// A form that extends as far to the right as it can.
    Open,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Sign,
    /// Eden's `#`.
    Process,
    Application,
    Atom,
}

/// An operator from two integers to an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Arith {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
}

impl Arith {
    /// The result, or `None` on division by zero. Evaluators then ask [`Int::within_limit`].
    #[inline]
    pub fn apply(self, a: &Int, b: &Int) -> Option<Int> {
        match self {
            Self::Add => Some(a + b),
            Self::Sub => Some(a - b),
            Self::Mul => Some(a * b),
            Self::Div => a.quotient(b),
            Self::Mod => a.remainder(b),
        }
    }

    /// Whether the operator is undefined when its second operand is zero.
    pub fn divides(self) -> bool {
        matches!(self, Self::Div | Self::Mod)
    }

    /// Whether the operator binds as loosely as `+`, rather than as tightly as `*`.
    pub fn is_additive(self) -> bool {
        matches!(self, Self::Add | Self::Sub)
    }

    /// The operator's own level, which is also its left operand's, and that of its right operand.
    pub fn levels(self) -> [Level; 2] {
        if self.is_additive() {
            [Level::Sum, Level::Product]
        } else {
            [Level::Product, Level::Sign]
        }
    }
}

impl fmt::Display for Arith {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Add => "+",
            Self::Sub => "-",
            Self::Mul => "*",
            Self::Div => "/",
            Self::Mod => "%",
        })
    }
}

/// A comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Compare {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Compare {
    /// Whether the comparison holds of two operands that are ordered so.
    #[inline]
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Eq => order.is_eq(),
            Self::Ne => order.is_ne(),
            Self::Lt => order.is_lt(),
            Self::Le => order.is_le(),
            Self::Gt => order.is_gt(),
            Self::Ge => order.is_ge(),
        }
    }

    /// Whether it is `==` or `!=`, which compare more than integers.
    pub fn is_equality(self) -> bool {
        matches!(self, Self::Eq | Self::Ne)
    }
}

impl fmt::Display for Compare {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Eq => "==",
            Self::Ne => "!=",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
        })
    }
}

/// An operator that needs both its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Primitive {
    Arith(Arith),
    Compare(Compare),
}

impl fmt::Display for Primitive {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Arith(operator) => operator.fmt(f),
            Self::Compare(comparison) => comparison.fmt(f),
        }
    }
}
