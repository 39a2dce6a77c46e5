//! Types, which are the formulas of Table 1 with numbers, booleans and lists.

use std::fmt;
use std::sync::Arc;

use semeq_algebra::{Sort, deep};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Int,
    Bool,
    Rat,
    Bottom,
    /// A propositional variable, or a type that inference left open.
    Atom(Arc<str>),
    List(Arc<Type>),
    And(Arc<Type>, Arc<Type>),
    Arrow(Arc<Type>, Arc<Type>),
}

impl Type {
    pub fn and(left: Self, right: Self) -> Self {
        Self::And(left.into(), right.into())
    }

    pub fn arrow(from: Self, to: Self) -> Self {
        Self::Arrow(from.into(), to.into())
    }

    /// The solver's sort for this type. No term can look into an atom, so integers stand for it.
    pub fn sort(&self) -> Option<Sort> {
        match self {
            Self::Int | Self::Atom(_) => Some(Sort::Int),
            Self::Bool => Some(Sort::Bool),
            _ => None,
        }
    }

    /// The sorts of the parameters and of the result, if this is a function on such sorts.
    pub(super) fn signature(&self) -> Option<(Vec<Sort>, Sort)> {
        let (mut parameters, mut result) = (Vec::new(), self);
        while let Self::Arrow(from, to) = result {
            parameters.push(from.sort()?);
            result = to;
        }
        Some((parameters, result.sort()?)).filter(|(parameters, _)| !parameters.is_empty())
    }

    /// The type with `int` for every atom.
    pub fn over_integers(&self) -> Self {
        deep(|| match self {
            Self::Atom(_) => Self::Int,
            Self::List(element) => Self::List(element.over_integers().into()),
            Self::And(left, right) => Self::and(left.over_integers(), right.over_integers()),
            Self::Arrow(from, to) => Self::arrow(from.over_integers(), to.over_integers()),
            _ => self.clone(),
        })
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        deep(|| match self {
            Self::Int => f.write_str("int"),
            Self::Bool => f.write_str("bool"),
            Self::Rat => f.write_str("rat"),
            Self::Bottom => f.write_str("_|_"),
            Self::Atom(name) => f.write_str(name),
            Self::List(element) => write!(f, "[{element}]"),
            Self::And(left, right) => {
                match **left {
                    Self::And(..) | Self::Arrow(..) => write!(f, "({left}) /\\ ")?,
                    _ => write!(f, "{left} /\\ ")?,
                }
                match **right {
                    Self::Arrow(..) => write!(f, "({right})"),
                    _ => right.fmt(f),
                }
            }
            Self::Arrow(from, to) if matches!(**from, Self::Arrow(..)) => {
                write!(f, "({from}) -> {to}")
            }
            Self::Arrow(from, to) => write!(f, "{from} -> {to}"),
        })
    }
}
