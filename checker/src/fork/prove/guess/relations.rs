//! The polynomial equations that some points satisfy: the algorithm of Buchberger and Möller.
//!
//! It works modulo a prime, and keeps the equations that come out with small rational coefficients.

use itertools::Itertools;
use num_integer::Integer;
use semeq_algebra::Int;

const PRIME: u64 = (1 << 61) - 1;

/// Columns by number, in order. The empty product is 1.
pub type Monomial = Vec<usize>;

/// A sum of monomials that is zero at every point. The last is the highest.
pub type Relation = Vec<(Monomial, i64)>;

pub fn residue(n: &Int) -> u64 {
    let reduced = n.remainder(&Int::from(PRIME as i64)).and_then(|n| n.to_i64());
    reduced.unwrap_or_default() as u64
}

fn times(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    reduce((product as u64 & PRIME) + (product >> 61) as u64)
}

fn reduce(n: u64) -> u64 {
    if n >= PRIME { n - PRIME } else { n }
}

fn inverse(n: u64) -> u64 {
    (n as i64).extended_gcd(&(PRIME as i64)).x.rem_euclid(PRIME as i64) as u64
}

/// The fraction with small terms that is `n` modulo the prime.
fn fraction(n: u64) -> Option<(i64, i64)> {
    let (mut old, mut new) = ((PRIME as i64, 0i64), (n as i64, 1i64));
    while new.0.unsigned_abs().saturating_mul(new.1.unsigned_abs()) >= 1 << 40 {
        let quotient = old.0 / new.0;
        (old, new) = (new, (old.0 - quotient * new.0, old.1 - quotient * new.1));
    }
    (new.1.abs() < 1 << 20).then(|| (new.0 * new.1.signum(), new.1.abs()))
}

/// A monomial that no equation rewrites.
struct Independent {
    monomial: Monomial,
    /// Its values, less a combination of those before it, scaled to be 1 at `pivot`.
    row: Vec<u64>,
    pivot: usize,
    /// That combination, with its own coefficient last.
    combination: Vec<u64>,
}

pub struct Finder<'a> {
    columns: &'a [Vec<u64>],
    points: usize,
    basis: Vec<Independent>,
    pub relations: Vec<Relation>,
}

impl<'a> Finder<'a> {
    const MOST_MONOMIALS: usize = 220;
    const MOST_TERMS: usize = 30;

    /// Finds the linear equations, each of which gives a column in terms of those before it.
    pub fn new(columns: &'a [Vec<u64>], points: usize) -> Self {
        let mut finder = Self { columns, points, basis: Vec::new(), relations: Vec::new() };
        finder.add(Vec::new());
        (0..columns.len()).for_each(|column| finder.add(vec![column]));
        finder
    }

    /// Goes on to `degree`, over the columns that `multiplies`, as far as the points can tell.
    pub fn raise(&mut self, degree: usize, multiplies: impl Fn(usize) -> bool) {
        for degree in 2..=degree {
            let free = |size: usize| {
                let monomials = self.basis.iter().map(|independent| &independent.monomial);
                monomials
                    .filter(move |m| m.len() == size)
                    .filter(|m| m.iter().all(|&c| multiplies(c)))
            };
            let lower = free(degree - 1).collect_vec();
            let is_free = |monomial: &Monomial| {
                (0..degree)
                    .all(|at| lower.contains(&&[&monomial[..at], &monomial[at + 1..]].concat()))
            };
            let next = free(1)
                .cartesian_product(&lower)
                .filter(|(last, rest)| rest[degree - 2] <= last[0]);
            let next =
                next.map(|(last, rest)| [&rest[..], last].concat()).filter(is_free).collect_vec();
            if self.basis.len() + next.len() > Self::MOST_MONOMIALS {
                return;
            }
            for monomial in next {
                if self.basis.len() + 3 >= self.points {
                    return;
                }
                self.add(monomial);
            }
        }
    }

    fn add(&mut self, monomial: Monomial) {
        let at = |point: usize| {
            monomial.iter().fold(1, |n, &column| times(n, self.columns[column][point]))
        };
        let mut row = (0..self.points).map(at).collect_vec();
        let mut combination = vec![0; self.basis.len()];
        combination.push(1);
        for known in &self.basis {
            if row[known.pivot] != 0 {
                let factor = PRIME - row[known.pivot];
                for (mine, theirs) in
                    [(&mut row, &known.row), (&mut combination, &known.combination)]
                {
                    mine.iter_mut()
                        .zip(theirs)
                        .for_each(|(a, b)| *a = reduce(*a + times(factor, *b)));
                }
            }
        }
        match row.iter().position(|&n| n != 0) {
            None => self.relations.extend(self.relation(monomial, &combination)),
            Some(pivot) => {
                let scale = inverse(row[pivot]);
                row.iter_mut().chain(&mut combination).for_each(|n| *n = times(*n, scale));
                self.basis.push(Independent { monomial, row, pivot, combination });
            }
        }
    }

    fn relation(&self, highest: Monomial, combination: &[u64]) -> Option<Relation> {
        let monomials = self.basis.iter().map(|known| known.monomial.clone()).chain([highest]);
        let terms = monomials.zip(combination).filter(|(_, n)| **n != 0);
        let terms: Vec<_> =
            terms.map(|(monomial, &n)| Some((monomial, fraction(n)?))).collect::<Option<_>>()?;
        let common = terms.iter().try_fold(1i64, |common, (_, (_, below))| {
            Some(common.lcm(below)).filter(|common| *common < 1 << 20)
        })?;
        let whole = terms
            .into_iter()
            .map(|(monomial, (above, below))| (monomial, above * (common / below)));
        Some(whole.collect_vec()).filter(|relation| relation.len() <= Self::MOST_TERMS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sum_of_the_first_numbers_is_found() {
        let column = |value: fn(i64) -> i64| (-9..9).map(|i| residue(&value(i).into())).collect();
        let columns = [column(|i| i), column(|i| 7 - 3 * i), column(|i| i * (i + 1) / 2)];
        let mut finder = Finder::new(&columns, 18);
        finder.raise(3, |_| true);
        let line = vec![(vec![], -7), (vec![0], 3), (vec![1], 1)];
        assert_eq!(finder.relations, [line, vec![(vec![0], 1), (vec![2], -2), (vec![0, 0], 1)]]);
    }
}
