//! Facts that are not polynomial, found by trying a few shapes on every choice of variables.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};
use semeq_algebra::{Arith, Int, Term};

use super::facts::Level;
use super::features::Features;
use crate::fork::prove::kernel::theory::Arithmetic;
use crate::fork::prove::lowering::system::is_rigid;

/// A term with its value in each row, where it has one.
#[derive(Clone)]
struct Column {
    term: Term,
    values: Vec<Option<Int>>,
}

const ROWS: usize = 60;
const MOST_VARIABLES: usize = 10;
const MOST_OF_A_SHAPE: usize = 8;

impl Column {
    fn with(
        &self,
        other: &Self,
        term: Term,
        operation: impl Fn(&Int, &Int) -> Option<Int>,
    ) -> Self {
        let pairs = self.values.iter().zip(&other.values);
        Self { term, values: pairs.map(|(a, b)| operation(a.as_ref()?, b.as_ref()?)).collect() }
    }

    fn arith(&self, operator: Arith, other: &Self) -> Self {
        self.with(other, Term::arith(operator, &self.term, &other.term), |a, b| {
            operator.apply(a, b)
        })
    }

    fn apply(&self, function: Arithmetic, other: &Self) -> Self {
        self.with(other, function.term(&self.term, &other.term), |a, b| function.of(a, b))
    }

    /// Whether `value` is this column's in each row where both are known, as most are.
    fn matches(&self, value: impl Fn(usize) -> Option<Int>) -> bool {
        let known = self
            .values
            .iter()
            .enumerate()
            .filter_map(|(row, own)| Some(*own.as_ref()? == value(row)?));
        let agreeing = known.into_iter().try_fold(0, |count, same| same.then_some(count + 1));
        agreeing.is_some_and(|count| 2 * count > self.values.len())
    }

    fn equals(&self, other: &Self) -> bool {
        self.matches(|row| other.values[row].clone())
    }
}

pub fn templates(
    numbers: &[(Term, Vec<Int>)],
    features: &Features,
    constants: &BTreeSet<Int>,
    level: Level,
) -> Vec<Term> {
    let varying = numbers.iter().rev().filter(|(_, values)| !values.iter().all_equal());
    let column = |(term, values): &(Term, Vec<Int>)| Column {
        term: term.clone(),
        values: values.iter().take(ROWS).cloned().map(Some).collect(),
    };
    let columns =
        varying.unique_by(|(_, values)| values).take(MOST_VARIABLES).map(column).collect_vec();
    let constant = |n: &Int| column(&(Term::int(n.clone()), vec![n.clone(); ROWS]));
    let bases = constants.range(Int::from(2)..).take(3).map(constant).collect_vec();
    let moduli = features.divisors.iter().map(constant).collect_vec();
    let mut shapes = vec![quotients(&columns, &moduli), extremes(&columns), roots(&columns)];
    // The laws of these two slow every query down.
    if level == Level::Polynomial {
        shapes.push(powers(&columns, &bases));
        shapes.extend(features.is_euclidean.then(|| divisors(&columns)));
    }
    let congruences = moduli.iter().map(|modulus| congruences(&columns, modulus));
    shapes
        .into_iter()
        .chain(congruences)
        .flat_map(|facts| facts.into_iter().take(MOST_OF_A_SHAPE))
        .collect()
}

fn pairs(columns: &[Column]) -> impl Iterator<Item = (&Column, &Column)> + Clone {
    iproduct!(columns, columns).filter(|(a, b)| a.term != b.term)
}

/// `x == a / b`, as two bounds; `x == a % b`; and `x % b == a % b`.
fn quotients(columns: &[Column], constants: &[Column]) -> Vec<Term> {
    let mut facts = Vec::new();
    for (a, b) in pairs(columns).chain(iproduct!(columns, constants)) {
        let [quotient, remainder] = [Arith::Div, Arith::Mod].map(|operator| a.arith(operator, b));
        for x in columns.iter().filter(|x| x.term != a.term && x.term != b.term) {
            if x.equals(&quotient) {
                let product = &x.term * &b.term;
                facts.extend([product.at_most(&a.term), a.term.below(&(&product + &b.term))]);
            } else if x.equals(&remainder) {
                facts.push(x.term.equal(&remainder.term));
            } else if x.term < a.term
                && !b.term.is_value()
                && remainder
                    .matches(|row| x.values[row].as_ref()?.remainder(b.values[row].as_ref()?))
            {
                facts.push(Term::arith(Arith::Mod, &x.term, &b.term).equal(&remainder.term));
            }
        }
    }
    facts
}

/// `x * x <= a`, `a < x * x` and `a < (x + 1) * (x + 1)`, where `x` comes close to the root of an input.
fn roots(columns: &[Column]) -> Vec<Term> {
    let mut facts = Vec::new();
    for (x, a) in pairs(columns).filter(|(_, a)| is_rigid(&a.term)) {
        let rows = x.values.iter().flatten().zip(a.values.iter().flatten());
        let gaps = rows
            .filter(|(_, a)| !a.is_negative())
            .map(|(x, a)| x.to_big().into_owned() - a.to_big().sqrt());
        let Some((low, high)) = gaps.map(Int::from).minmax().into_option() else { continue };
        let (square, next) = (&x.term * &x.term, &x.term + &Term::int(1));
        facts.extend(high.is_zero().then(|| square.at_most(&a.term)));
        facts.extend(low.is_zero().then(|| a.term.below(&(&next * &next))));
        facts.extend((low == Int::ONE).then(|| a.term.below(&square)));
    }
    facts
}

/// That `x` is the larger, or the smaller, of a variable and a variable or a sum.
fn extremes(columns: &[Column]) -> Vec<Term> {
    let sums = columns.iter().array_combinations().map(|[a, b]| a.arith(Arith::Add, b));
    let others = columns.iter().cloned().chain(sums).collect_vec();
    let mut facts = Vec::new();
    for ((x, a), b, larger) in iproduct!(pairs(columns), &others, [false, true]) {
        let picked = |row: usize| {
            let (a, b) = (a.values[row].as_ref()?, b.values[row].as_ref()?);
            Some(if (a <= b) == larger { b } else { a }.clone())
        };
        if x.matches(picked) && !x.equals(b) && !x.equals(a) {
            let [low, high] = if larger { [a, b] } else { [b, a] };
            facts.push(x.term.equal(&a.term.at_most(&b.term).ite(&high.term, &low.term)));
        }
    }
    facts
}

/// `gcd(a, b) == gcd(c, d)`, and `gcd(a, b) == x`.
fn divisors(columns: &[Column]) -> Vec<Term> {
    let all = columns.iter().array_combinations().map(|[a, b]| a.apply(Arithmetic::Gcd, b));
    let all = all.filter(|gcd| !gcd.values.iter().all_equal()).collect_vec();
    let others = |index: usize| columns.iter().chain(&all[..index]);
    let equations = all.iter().enumerate().flat_map(|(index, gcd)| {
        let outside = move |other: &&Column| !gcd.term.arguments().contains(&other.term);
        others(index)
            .filter(outside)
            .filter(|other| other.equals(gcd))
            .map(|other| other.term.equal(&gcd.term))
    });
    equations.collect()
}

/// `x == power(b, e)`, `x == y * power(b, e)`, and the same with a power for `x`.
fn powers(columns: &[Column], constants: &[Column]) -> Vec<Term> {
    let choices =
        iproduct!(columns.iter().chain(constants), columns).filter(|(b, e)| b.term != e.term);
    let powers = choices.map(|(base, exponent)| base.apply(Arithmetic::Power, exponent));
    let powers = powers
        .filter(|power| power.values.iter().flatten().unique().nth(4).is_some())
        .collect_vec();
    let mut facts = Vec::new();
    for (x, power) in
        iproduct!(columns.iter().chain(&powers), &powers).filter(|(x, power)| x.term != power.term)
    {
        if x.equals(power) {
            facts.push(x.term.equal(&power.term));
        }
        let scaled = |y: &&Column| {
            x.matches(|row| Some(y.values[row].as_ref()? * power.values[row].as_ref()?))
        };
        facts.extend(columns.iter().filter(scaled).map(|y| x.term.equal(&(&y.term * &power.term))));
    }
    facts
}

/// That two or three variables, added or subtracted, always leave the same remainder.
fn congruences(columns: &[Column], modulus: &Column) -> Vec<Term> {
    let fixed = |sum: &Column| {
        let remainder = sum.arith(Arith::Mod, modulus);
        let value = remainder.values.iter().all_equal_value().ok()?.clone()?;
        (!sum.values.iter().all_equal()).then(|| remainder.term.equal(&Term::int(value)))
    };
    let columns = columns.iter().filter(|column| fixed(column).is_none()).collect_vec();
    let signs = [Arith::Sub, Arith::Add];
    let mut facts = Vec::new();
    for ([first, second], sign) in iproduct!((0..columns.len()).array_combinations(), signs) {
        let sum = columns[first].arith(sign, columns[second]);
        match fixed(&sum) {
            Some(fact) => facts.push(fact),
            None => facts.extend(
                iproduct!(&columns[second + 1..], signs)
                    .filter_map(|(third, sign)| fixed(&sum.arith(sign, third))),
            ),
        }
    }
    facts
}
