//! Fitting a polynomial to the values that a term takes in trials.

use itertools::Itertools;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};
use semeq_algebra::{Arith, Int, Term};
use semeq_semantics::eden::syntax::Primitive;

use super::evaluate::Seen;
use super::trial::Trials;
use crate::eden::induction::kernel::expr::Expr;
use crate::eden::induction::kernel::lemma::Claim;

const MOST_MONOMIALS: usize = 44;

/// An equation between a multiple of `target` and a polynomial, of at most this `degree` in
/// `variables` and linear in `calls`, that holds in every trial that meets `premises`.
pub fn fit(
    target: &Expr,
    variables: &[Expr],
    calls: &[Expr],
    degree: usize,
    premises: &[Expr],
    trials: &mut Trials,
) -> Option<Claim> {
    let powers = (0..=degree + usize::from(degree == 1 && calls.len() < 3))
        .flat_map(|degree| variables.iter().combinations_with_replacement(degree))
        .collect_vec();
    let with_calls = calls
        .iter()
        .cartesian_product(&powers)
        .filter(|(_, power)| power.len() <= 1)
        .map(|(call, power)| [&power[..], &[call]].concat());
    let monomials = powers.iter().cloned().chain(with_calls).sorted_by_key(Vec::len).collect_vec();
    if monomials.len() > MOST_MONOMIALS {
        return None;
    }

    let numbers = trials.meeting(premises, 3 * monomials.len() + 20);
    let row = |number| {
        let mut value = |expr: &Expr| {
            if let Some(Seen::Int(n)) = trials.run(expr, number) {
                Some(BigInt::from(n))
            } else {
                None
            }
        };
        let last = value(target);
        monomials
            .iter()
            .map(|factors| factors.iter().map(|factor| value(factor)).product())
            .chain([last])
            .collect::<Option<Vec<BigInt>>>()
    };
    let rows = numbers.into_iter().filter_map(row).unique().collect_vec();
    let (scale, coefficients) = solve(rows, monomials.len())?;

    let constant = |n: BigInt| Expr::scalar(&Term::int(Int::from(n)));
    let arith =
        |operator| move |a: Expr, b: Expr| Expr::primitive(Primitive::Arith(operator), &a, &b);
    let times = |n: BigInt, factors: &[&Expr]| {
        let coefficient = (!n.is_one() || factors.is_empty()).then(|| constant(n));
        coefficient.into_iter().chain(factors.iter().copied().cloned()).reduce(arith(Arith::Mul))
    };
    let terms = coefficients
        .into_iter()
        .zip(&monomials)
        .filter(|(n, _)| !n.is_zero())
        .filter_map(|(n, factors)| times(n, factors));
    Some(Claim::Equal(
        times(scale, &[target])?,
        terms.reduce(arith(Arith::Add)).unwrap_or_else(|| Expr::int(0)),
    ))
}

/// Solves for the last column in terms of the others, by Gauss-Jordan elimination on integers. Gives
/// a common denominator and the numerators, if there are rows to spare that confirm them.
fn solve(rows: Vec<Vec<BigInt>>, columns: usize) -> Option<(BigInt, Vec<BigInt>)> {
    const LARGEST_DENOMINATOR: u32 = 120;
    let eliminate = |row: &mut Vec<BigInt>, pivot: &[BigInt], column: usize| {
        let factor = row[column].clone();
        if !factor.is_zero() {
            row.iter_mut()
                .zip(pivot)
                .for_each(|(entry, above)| *entry = &*entry * &pivot[column] - above * &factor);
            let common = row.iter().fold(BigInt::zero(), |common, entry| common.gcd(entry));
            row.iter_mut().filter(|_| !common.is_zero()).for_each(|entry| *entry /= &common);
        }
    };
    let (mut pivots, mut spare): (Vec<(usize, Vec<BigInt>)>, _) = (Vec::new(), 0);
    for mut row in rows {
        pivots.iter().for_each(|(column, pivot)| eliminate(&mut row, pivot, *column));
        match row.iter().position(|entry| !entry.is_zero()) {
            None => spare += 1,
            Some(column) if column == columns => return None,
            Some(column) => {
                pivots.iter_mut().for_each(|(_, pivot)| eliminate(pivot, &row, column));
                pivots.push((column, row));
            }
        }
    }
    let scale = pivots.iter().fold(BigInt::one(), |scale, (column, row)| {
        scale.lcm(&(&row[*column] / row[*column].gcd(&row[columns])))
    });
    let mut coefficients = vec![BigInt::zero(); columns];
    pivots
        .iter()
        .for_each(|(column, row)| coefficients[*column] = &row[columns] * &scale / &row[*column]);
    (spare >= 2 && scale <= LARGEST_DENOMINATOR.into()).then_some((scale, coefficients))
}
