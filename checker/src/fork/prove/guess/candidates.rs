//! Guessed facts, and how they give way to a counterexample.

use itertools::Itertools;
use semeq_algebra::{Int, Polynomial, Term};

/// What is guessed to hold where `condition` does.
#[derive(Clone)]
pub struct Case {
    pub condition: Term,
    /// A basis of the polynomials that are zero, the simplest first.
    pub zeros: Vec<Polynomial>,
    /// Lists of ever weaker formulas. The first of each is the guess.
    pub ladders: Vec<Vec<Term>>,
}

#[derive(Clone, Default)]
pub struct Candidates(pub Vec<Case>);

impl Case {
    pub fn of(formulas: impl IntoIterator<Item = Term>) -> Self {
        let ladders = formulas.into_iter().map(|formula| vec![formula]).collect();
        Self { condition: Term::bool(true), zeros: Vec::new(), ladders }
    }

    fn facts(&self) -> Vec<Term> {
        let firsts = self.ladders.iter().filter_map(|ladder| ladder.first().cloned());
        let facts = self.zeros.iter().map(equation).chain(firsts).collect_vec();
        if facts.contains(&Term::bool(false)) {
            return vec![!&self.condition];
        }
        facts.iter().map(|fact| self.condition.implies(fact)).collect()
    }

    /// Keeps the combinations of the polynomials that are zero where they have these `values`.
    fn eliminate(&mut self, values: &[Int]) {
        let Some(pivot) = values.iter().position(|value| !value.is_zero()) else { return };
        let scaled = |sum: &Polynomial, n: &Int| sum * &Polynomial::constant(n.clone());
        let others = self.zeros.iter().zip(values).enumerate().filter(|(index, _)| *index != pivot);
        let combined = others.filter_map(|(_, (sum, value))| {
            if value.is_zero() {
                return Some(sum.clone());
            }
            primitive(&(&scaled(sum, &values[pivot]) - &scaled(&self.zeros[pivot], value)))
        });
        self.zeros = combined.collect();
    }
}

impl Candidates {
    pub fn facts(&self) -> Vec<Term> {
        self.0.iter().flat_map(Case::facts).collect()
    }

    /// The terms whose values [`Candidates::admit`] needs.
    pub fn watched(&self) -> Vec<Term> {
        let terms = |case: &Case| {
            let zeros = case.zeros.iter().map(Polynomial::to_term);
            [case.condition.clone()]
                .into_iter()
                .chain(zeros)
                .chain(case.ladders.concat())
                .collect_vec()
        };
        self.0.iter().flat_map(terms).collect()
    }

    /// Weakens the facts as little as will make them true at a point. Says whether any changed.
    pub fn admit(&mut self, values: &[Term]) -> bool {
        let (mut values, mut changed) = (values.iter(), false);
        for case in &mut self.0 {
            let applies = values.next().and_then(Term::as_bool) == Some(true);
            let residues = values
                .by_ref()
                .take(case.zeros.len())
                .filter_map(Term::as_int)
                .cloned()
                .collect_vec();
            if applies && residues.iter().any(|residue| !residue.is_zero()) {
                case.eliminate(&residues);
                changed = true;
            }
            for ladder in &mut case.ladders {
                let before = ladder.len();
                ladder.retain(|_| values.next().and_then(Term::as_bool) == Some(true) || !applies);
                changed |= ladder.len() < before;
            }
        }
        changed
    }

    /// Keeps only the facts that `keeps`. Says whether any went.
    pub fn retain(&mut self, keeps: impl Fn(&Term) -> bool) -> bool {
        let before = self.facts().len();
        for case in &mut self.0 {
            case.zeros.retain(|sum| keeps(&sum.to_term()));
            case.ladders.iter_mut().for_each(|ladder| ladder.retain(&keeps));
        }
        self.facts().len() < before
    }
}

/// The polynomial over the greatest divisor of its coefficients, if those are then small.
fn primitive(sum: &Polynomial) -> Option<Polynomial> {
    let divisor = sum.monomials().fold(Int::ZERO, |divisor, (_, n)| divisor.gcd(n));
    let divided = sum.monomials().map(|(factors, n)| {
        let n = n.quotient(&divisor).filter(|n| n.abs() < Int::from(1 << 40))?;
        Some((factors.clone(), n))
    });
    divided.collect()
}

/// The monomials with positive coefficients, and the negation of the rest.
pub fn sides(sum: &Polynomial) -> [Term; 2] {
    [false, true].map(|negative| {
        let part = sum.monomials().filter(|(_, n)| n.is_negative() == negative);
        part.map(|(factors, n)| (factors.clone(), n.abs())).collect::<Polynomial>().to_term()
    })
}

fn equation(sum: &Polynomial) -> Term {
    let [a, b] = sides(sum);
    if a.is_value() || (!b.is_value() && b < a) { b.equal(&a) } else { a.equal(&b) }
}
