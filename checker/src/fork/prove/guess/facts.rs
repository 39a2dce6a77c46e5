//! Facts that hold in every concrete run: equations, bounds, congruences and case splits.

use std::collections::BTreeSet;

use itertools::Itertools;
use semeq_algebra::{Arith, Budget, HashSet, Head, Int, Polynomial, Sort, Term};

use super::candidates::{Candidates, Case, sides};
use super::features::{Features, Table};
use super::relations::{Finder, Relation, residue};
use super::tape::Datum;
use super::templates::templates;

/// How rich the guesses are. Each level has all of the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Level {
    /// Affine equations, bounds on variables and their differences, congruences, the text's tests.
    Linear,
    /// Quadratic equations, quotients, calls as terms, and everything again under each test.
    Quadratic,
    /// Equations of higher degree, bounds on sums, powers and greatest common divisors.
    Polynomial,
}

/// A polynomial with its value in each row.
struct Form {
    sum: Polynomial,
    values: Vec<Int>,
}

pub struct Guesser<'a> {
    features: &'a Features,
    level: Level,
    constants: &'a BTreeSet<Int>,
    rows: usize,
    /// The numbers, and then the extras.
    integers: Vec<(Term, Vec<Int>)>,
    tests: Vec<(Term, Vec<Datum>)>,
    trees: Vec<(Term, Vec<Datum>)>,
    forms: Vec<Form>,
}

impl<'a> Guesser<'a> {
    const MOST_PAIRED: usize = 12;
    const MOST_SPLITS: usize = 8;
    /// Equations are fitted to this many rows, and to half as many in a case split.
    const FITTED: usize = 260;

    pub fn new(
        features: &'a Features,
        table: &mut Table,
        level: Level,
        constants: &'a BTreeSet<Int>,
    ) -> Self {
        let Features { numbers, extras, tests, trees, .. } = features;
        let gaps = tests.iter().filter_map(|test| match (test.head(), test.arguments()) {
            (Head::Eq | Head::Le, [a, b]) if a.sort() == Sort::Int => Some(a - b),
            _ => None,
        });
        let terms = [&numbers[..], extras, tests, trees, &gaps.collect_vec()].concat();
        let mut columns = terms.iter().cloned().zip(table.columns(&terms));
        let integers = |(term, column): (Term, Vec<Datum>)| {
            (term, column.iter().filter_map(Datum::as_int).cloned().collect_vec())
        };
        let mut guesser = Self {
            features,
            level,
            constants,
            rows: table.rows.len(),
            integers: columns.by_ref().take(numbers.len() + extras.len()).map(integers).collect(),
            tests: columns.by_ref().take(tests.len()).collect(),
            trees: columns.by_ref().take(trees.len()).collect(),
            forms: Vec::new(),
        };
        guesser.forms = guesser.forms(columns.map(integers).collect());
        guesser
    }

    /// What may have a bound: a variable, the gap in a comparison, a difference or a sum.
    fn forms(&self, gaps: Vec<(Term, Vec<Int>)>) -> Vec<Form> {
        let form = |(term, values): &(Term, Vec<Int>)| Form {
            sum: Polynomial::of(term),
            values: values.clone(),
        };
        let numbers = &self.integers[..self.features.numbers.len()];
        let mut forms = numbers.iter().chain(&gaps).map(form).collect_vec();
        let varying =
            numbers.iter().rev().filter(|(_, values)| self.rows == 0 || !values.iter().all_equal());
        let paired =
            varying.unique_by(|(term, values)| (values, values.is_empty().then_some(term)));
        let operators = if self.level == Level::Polynomial {
            &[Arith::Sub, Arith::Add][..]
        } else {
            &[Arith::Sub]
        };
        for [(a, xs), (b, ys)] in paired.take(Self::MOST_PAIRED).array_combinations() {
            for &operator in operators {
                let values = xs.iter().zip(ys).filter_map(|(x, y)| operator.apply(x, y)).collect();
                forms.push(form(&(Term::arith(operator, a, b), values)));
            }
        }
        forms.into_iter().unique_by(|form| form.sum.clone()).collect()
    }

    pub fn candidates(&self, budget: &Budget) -> Candidates {
        let all = (0..self.rows).collect_vec();
        let mut whole = self.case(&all, &[]);
        if self.level >= Level::Quadratic {
            let numbers = &self.integers[..self.features.numbers.len()];
            let found = templates(numbers, self.features, self.constants, self.level);
            whole.ladders.extend(found.into_iter().map(|fact| vec![fact]));
        }
        let known: HashSet<Term> = whole.ladders.concat().into_iter().collect();
        let mut cases = vec![whole];
        let values = self.few_values();
        let varying =
            self.tests.iter().chain(&values).filter(|(_, values)| !values.iter().all_equal());
        let distinct =
            varying.unique_by(|(_, values)| values.iter().map(|v| *v == values[0]).collect_vec());
        let splits = distinct.take(if self.level == Level::Linear { 0 } else { Self::MOST_SPLITS });
        for (test, values) in splits.take_while(|_| budget.check().is_ok()) {
            let (yes, no): (Vec<usize>, Vec<usize>) =
                all.iter().partition(|&&row| values[row].is_true());
            for (condition, rows, others) in [(test.clone(), &yes, &no), (!test, &no, &yes)] {
                let mut case = Case { condition, ..self.case(rows, others) };
                for ladder in &mut case.ladders {
                    ladder.retain(|fact| !known.contains(fact) && *fact != case.condition);
                }
                cases.push(case);
            }
        }
        Candidates(cases)
    }

    /// Tests for each value of a variable that takes few.
    fn few_values(&self) -> Vec<(Term, Vec<Datum>)> {
        let mut tests = Vec::new();
        for (term, values) in &self.integers[..self.features.numbers.len()] {
            let distinct = values.iter().unique().take(5).collect_vec();
            for &value in distinct.iter().filter(|_| (2..5).contains(&distinct.len())) {
                let column = values.iter().map(|other| Datum::Bool(other == value)).collect();
                tests.push((term.equal(&Term::int(value.clone())), column));
            }
        }
        tests
    }

    /// What holds in `rows`. If there are `others`, equations that hold there too are left out.
    fn case(&self, rows: &[usize], others: &[usize]) -> Case {
        let mut ladders = self.bounds(rows);
        ladders.extend(self.truths(rows).into_iter().map(|fact| vec![fact]));
        if others.is_empty() {
            ladders.extend(self.congruences(rows));
        }
        Case { condition: Term::bool(true), zeros: self.equations(rows, others), ladders }
    }

    fn equations(&self, rows: &[usize], others: &[usize]) -> Vec<Polynomial> {
        let rows = &rows[..rows.len().min(Self::FITTED >> u8::from(!others.is_empty()))];
        let residues = |(_, values): &(Term, Vec<Int>)| {
            rows.iter().map(|&row| residue(&values[row])).collect_vec()
        };
        let columns = self.integers.iter().map(residues).collect_vec();
        let mut finder = Finder::new(&columns, rows.len());
        let degree = match self.level {
            Level::Linear => 1,
            Level::Quadratic => 2,
            Level::Polynomial if others.is_empty() => 6,
            Level::Polynomial => 4,
        };
        // A column with few values meets equations that say only which those are.
        let rich = |column: usize| columns[column].iter().unique().nth(4).is_some();
        let is_quotient =
            |column: usize| *self.integers[column].0.head() == Head::Arith(Arith::Div);
        let plain = |column: usize| {
            column < self.features.numbers.len() || degree == 2 && is_quotient(column)
        };
        let multiplies =
            (0..columns.len()).map(|column| plain(column) && rich(column)).collect_vec();
        finder.raise(degree, |column| multiplies[column]);
        let vanishes = |relation: &Relation, row: usize| {
            let terms = relation.iter().map(|(monomial, n)| {
                monomial.iter().fold(Int::from(*n), |product, &column| {
                    &product * &self.integers[column].1[row]
                })
            });
            terms.fold(Int::ZERO, |sum, term| &sum + &term).is_zero()
        };
        let new = |relation: &&Relation| {
            others.is_empty() || !others.iter().all(|&row| vanishes(relation, row))
        };
        let polynomial = |relation: &Relation| {
            let factors = |monomial: &[usize]| {
                monomial.iter().map(|&column| self.integers[column].0.clone()).collect()
            };
            relation.iter().map(|(monomial, n)| (factors(monomial), Int::from(*n))).collect()
        };
        finder.relations.iter().filter(new).map(polynomial).collect()
    }

    /// For each form and its negation: its least value, if the text explains it, and its sign.
    fn bounds(&self, rows: &[usize]) -> Vec<Vec<Term>> {
        let mut ladders = Vec::new();
        for Form { sum, values } in &self.forms {
            let range = rows.iter().map(|&row| &values[row]).minmax().into_option();
            let negated = &Polynomial::default() - sum;
            for (sum, least) in [(sum, range.map(|r| r.0.clone())), (&negated, range.map(|r| -r.1))]
            {
                let explained =
                    |n: &Int| (-1..=1).any(|near| self.constants.contains(&(n + &Int::from(near))));
                let signs = [1, 0, -1]
                    .map(Int::from)
                    .into_iter()
                    .filter(|n| least.as_ref().is_none_or(|least| n <= least));
                let rung = |bound: Int| {
                    let [more, less] = sides(&(sum - &Polynomial::constant(bound)));
                    less.at_most(&more)
                };
                let bounds = least.clone().filter(explained).into_iter().chain(signs).dedup();
                ladders.push(bounds.map(rung).collect_vec());
            }
        }
        ladders.retain(|ladder| !ladder.is_empty());
        ladders
    }

    /// The tests that always go one way, and the flags and trees that are always equal.
    fn truths(&self, rows: &[usize]) -> Vec<Term> {
        let mut facts = Vec::new();
        for (test, values) in &self.tests {
            facts.extend(rows.iter().all(|&row| values[row].is_true()).then(|| test.clone()));
            facts.extend(rows.iter().all(|&row| !values[row].is_true()).then(|| !test));
        }
        let empty = (Term::empty(), vec![Datum::blank(Sort::Tree); self.rows]);
        let trees = self.trees.iter().chain([&empty]).collect_vec();
        let is_flag = |term: &Term| matches!(term.head(), Head::Symbol(_));
        let pairs = self.tests.iter().array_combinations().filter(|[(a, _), _]| is_flag(a));
        for [(a, xs), (b, ys)] in pairs.chain(trees.into_iter().array_combinations()) {
            let settled = a.sort() == Sort::Bool
                && !is_flag(b)
                && rows.iter().map(|&row| &xs[row]).all_equal();
            if !settled && rows.iter().all(|&row| xs[row] == ys[row]) {
                facts.push(a.equal(b));
            } else if !settled
                && a.sort() == Sort::Bool
                && rows.iter().all(|&row| xs[row] != ys[row])
            {
                facts.push(a.equal(&!b));
            }
        }
        facts
    }

    fn congruences(&self, rows: &[usize]) -> Vec<Vec<Term>> {
        let ladder = |Form { sum, values }: &Form| {
            let first = &values[*rows.first()?];
            let period = rows.iter().try_fold(Int::ZERO, |period, &row| {
                Some(period.gcd(&(&values[row] - first))).filter(|period| *period != Int::ONE)
            })?;
            let moduli = [period.clone(), Int::from(2)].into_iter().dedup();
            let moduli =
                moduli.filter(|m| *m <= Int::from(1000) && period.remainder(m) == Some(Int::ZERO));
            let rung = |modulus: Int| {
                let remainder =
                    |term: &Term| Term::arith(Arith::Mod, term, &Term::int(modulus.clone()));
                remainder(&sum.to_term()).equal(&remainder(&Term::int(first.clone())))
            };
            (!period.is_zero()).then(|| moduli.map(rung).collect())
        };
        self.forms.iter().take(self.features.numbers.len()).filter_map(ladder).collect()
    }
}
