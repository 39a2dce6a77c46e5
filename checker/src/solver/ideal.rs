//! What follows from polynomial equations by the ring laws: Buchberger's algorithm, cut short.
//!
//! Stopping early only loses consequences. Each one names the equations that it came from.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

use itertools::{EitherOrBoth, Itertools};
use semeq_algebra::Int;

/// Numbered factors, the highest first. Ordered by degree and then lexicographically.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Product(pub Vec<usize>);

impl Ord for Product {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.0.len(), &self.0).cmp(&(other.0.len(), &other.0))
    }
}

impl PartialOrd for Product {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Product {
    pub fn times(&self, other: &Self) -> Self {
        Self(self.0.iter().merge_by(&other.0, |a, b| a >= b).copied().collect())
    }

    /// The factors that `other` does not cancel.
    fn without(&self, other: &Self) -> Self {
        let merged = self.0.iter().merge_join_by(&other.0, |a, b| b.cmp(a));
        let left = merged.filter_map(|pair| match pair {
            EitherOrBoth::Left(&factor) => Some(factor),
            _ => None,
        });
        Self(left.collect())
    }

    fn divides(&self, other: &Self) -> bool {
        let mut factors = other.0.iter();
        self.0.iter().all(|factor| factors.any(|other| other == factor))
    }
}

/// Products with coefficients that are not zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sum(pub BTreeMap<Product, Int>);

impl Sum {
    pub fn constant(n: Int) -> Self {
        Self::default().plus(&n, &Product::default(), &Self::of(Product::default()))
    }

    pub fn of(product: Product) -> Self {
        Self(BTreeMap::from([(product, Int::ONE)]))
    }

    pub fn factor(index: usize) -> Self {
        Self::of(Product(vec![index]))
    }

    /// `self + n * product * other`.
    pub fn plus(mut self, n: &Int, product: &Product, other: &Self) -> Self {
        for (factors, m) in &other.0 {
            let factors = factors.times(product);
            let coefficient = &self.0.remove(&factors).unwrap_or(Int::ZERO) + &(n * m);
            if !coefficient.is_zero() {
                self.0.insert(factors, coefficient);
            }
        }
        self
    }

    /// `self + n * other`.
    pub fn add(self, n: i64, other: &Self) -> Self {
        self.plus(&n.into(), &Product::default(), other)
    }

    /// `self + n`.
    pub fn offset(self, n: i64) -> Self {
        self.add(n, &Self::constant(Int::ONE))
    }

    pub fn times(&self, other: &Self) -> Self {
        self.0.iter().fold(Self::default(), |sum, (product, n)| sum.plus(n, product, other))
    }

    pub fn degree(&self) -> usize {
        self.0.last_key_value().map_or(0, |(product, _)| product.0.len())
    }

    fn scaled(mut self, n: &Int) -> Self {
        self.0.values_mut().for_each(|m| *m = &*m * n);
        self
    }

    /// An equation with the same roots and coprime coefficients.
    fn primitive(mut self) -> Self {
        let divisor = self.0.values().fold(Int::ZERO, |divisor, n| divisor.gcd(n));
        self.0.values_mut().for_each(|n| *n = n.quotient(&divisor).unwrap_or(Int::ZERO));
        self
    }
}

/// `sum` is zero wherever the numbered equations hold.
#[derive(Clone)]
pub struct Consequence {
    pub sum: Sum,
    pub from: BTreeSet<usize>,
}

/// Equations as rules, each of which rewrites its highest product.
pub struct Ideal(Vec<(Product, Int, Consequence)>);

impl Ideal {
    const MOST_PAIRS: usize = 120;
    const MOST_REWRITES: usize = 400;
    const MOST_PRODUCTS: usize = 400;

    /// Completes `equations`, looking at no overlap of a degree above `degree`.
    pub fn new(equations: &[Sum], degree: usize) -> Self {
        let given = equations.iter().enumerate().sorted_by_key(|(_, sum)| sum.degree());
        let mut pending: VecDeque<_> = given
            .map(|(index, sum)| Consequence { sum: sum.clone(), from: BTreeSet::from([index]) })
            .collect();
        let (mut ideal, mut pairs) = (Self(Vec::new()), 0);
        while let Some(next) = pending.pop_front() {
            let Some((_, mut next)) = ideal.rewrite(next) else { continue };
            next.sum = next.sum.primitive();
            let Some((lead, n)) = next.sum.0.last_key_value() else { continue };
            for (other_lead, m, other) in &ideal.0 {
                let (mine, theirs) = (other_lead.without(lead), lead.without(other_lead));
                let overlaps = mine != *other_lead && lead.0.len() + mine.0.len() <= degree;
                if overlaps && pairs < Self::MOST_PAIRS {
                    pairs += 1;
                    let sum = Sum::default().plus(m, &mine, &next.sum);
                    let sum = sum.plus(&-n, &theirs, &other.sum);
                    pending.push_back(Consequence { sum, from: &next.from | &other.from });
                }
            }
            ideal.0.push((lead.clone(), n.clone(), next));
        }
        ideal
    }

    /// An equation between `product` and its normal form, if they differ.
    pub fn reduce(&self, product: &Product) -> Option<Consequence> {
        let start = Consequence { sum: Sum::of(product.clone()), from: BTreeSet::new() };
        let (scale, Consequence { sum, from }) = self.rewrite(start)?;
        let sum = sum.plus(&-&scale, product, &Sum::constant(Int::ONE)).primitive();
        (!sum.0.is_empty()).then_some(Consequence { sum, from })
    }

    /// A number, and the normal form of that many times `start`.
    fn rewrite(&self, start: Consequence) -> Option<(Int, Consequence)> {
        let (mut scale, Consequence { mut sum, mut from }) = (Int::ONE, start);
        for _ in 0..Self::MOST_REWRITES {
            let redex = sum.0.iter().rev().find_map(|(product, n)| {
                let rule = self.0.iter().find(|(lead, ..)| lead.divides(product))?;
                Some((product.without(&rule.0), n.clone(), rule))
            });
            let Some((rest, n, (_, m, rule))) = redex else {
                return Some((scale, Consequence { sum, from }));
            };
            let divisor = n.gcd(m);
            let (n, m) = (n.quotient(&divisor)?, m.quotient(&divisor)?);
            scale = &scale * &m;
            if sum.0.len() > Self::MOST_PRODUCTS || scale.to_i64().and(n.to_i64()).is_none() {
                return None;
            }
            sum = sum.scaled(&m).plus(&-&n, &rest, &rule.sum);
            from.extend(&rule.from);
        }
        None
    }
}
