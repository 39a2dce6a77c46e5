//! Comparing, evaluating and printing first-order values.

use std::fmt;

use itertools::Itertools;
use semeq_algebra::{Model, Sort, Term};

use super::subject::{Datum, Shape};
use crate::report::Outcome;

impl Datum {
    /// The formula that the two are the same value. An integer is the rational that it equals.
    pub fn same(&self, other: &Self) -> Term {
        match (self, other) {
            (Self::Scalar(a), Self::Scalar(b)) if a.sort() == b.sort() => a.equal(b),
            (Self::Ratio(a, b), Self::Ratio(c, d)) => (a * d).equal(&(c * b)),
            (Self::Ratio(p, q), Self::Scalar(n)) | (Self::Scalar(n), Self::Ratio(p, q))
                if n.sort() == Sort::Int =>
            {
                p.equal(&(n * q))
            }
            (Self::List(a), Self::List(b)) if a.len() == b.len() => {
                Term::all(a.iter().zip(b).map(|(a, b)| a.same(b)))
            }
            (Self::Bottom(_), Self::Bottom(_)) => Term::bool(true),
            _ => Term::bool(false),
        }
    }

    pub(super) fn scalars(&self) -> Vec<Term> {
        match self {
            Self::Scalar(term) => vec![term.clone()],
            Self::Ratio(p, q) => vec![p.clone(), q.clone()],
            Self::List(items) => items.iter().flat_map(Self::scalars).collect(),
            Self::Bottom(_) => Vec::new(),
        }
    }

    /// The constant that an input is under `model`.
    pub(super) fn under(&self, model: &Model) -> Self {
        match self {
            Self::Scalar(term) => {
                Self::Scalar(model.evaluate(term).unwrap_or_else(|| term.sort().default_value()))
            }
            Self::List(items) => Self::List(items.iter().map(|item| item.under(model)).collect()),
            _ => self.clone(),
        }
    }

    /// The length of the longest list in this.
    pub(super) fn longest(&self) -> usize {
        match self {
            Self::List(items) => items.iter().map(Self::longest).fold(items.len(), usize::max),
            _ => 0,
        }
    }

    pub(super) fn outcome(&self) -> Outcome {
        match self {
            Self::Bottom(kind) => Outcome::of(*kind),
            _ => Outcome::final_value(self.to_string()),
        }
    }
}

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Scalar(term) => term.fmt(f),
            Self::Ratio(p, q) => write!(f, "{p}/{q}"),
            Self::List(items) => write!(f, "[{}]", items.iter().format(", ")),
            Self::Bottom(_) => f.write_str("_|_"),
        }
    }
}

impl Shape {
    /// Symbolic values that together cover those with no list longer than `length`, unless they
    /// are too many.
    pub(super) fn unknowns(&self, name: &str, length: usize) -> Option<Vec<Datum>> {
        const MOST: usize = 10_000;
        match self {
            Self::Scalar(sort) => Some(vec![Datum::Scalar(Term::variable(name, *sort))]),
            Self::Other(_) => None,
            Self::List(element) => {
                let (mut all, mut longest) = (vec![Datum::List(Vec::new())], vec![Vec::new()]);
                for index in 0..length {
                    let items = element.unknowns(&format!("{name}[{index}]"), length)?;
                    if all.len() + longest.len() * items.len() > MOST {
                        return None;
                    }
                    let longer = longest.iter().cartesian_product(items);
                    longest = longer.map(|(front, item)| [&front[..], &[item]].concat()).collect();
                    all.extend(longest.iter().cloned().map(Datum::List));
                }
                Some(all)
            }
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Scalar(sort) => f.write_str(&format!("{sort:?}").to_lowercase()),
            Self::List(element) => write!(f, "[{element}]"),
            Self::Other(text) => f.write_str(text),
        }
    }
}
