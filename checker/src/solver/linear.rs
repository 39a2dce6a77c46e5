//! A linear relaxation of non-linear arithmetic: each product of unknowns becomes an unknown.
//!
//! Every model of a formula gives a model of its relaxation, so one with none refutes the formula.

use itertools::Itertools;
use semeq_algebra::{Arith, HashMap, Head, Int, Sort, Symbol, Term, deep};

use super::ideal::{Product, Sum};

/// The relaxed form of each term met so far.
#[derive(Default)]
pub struct Relaxation {
    /// The relaxed integer terms that are neither sums nor products.
    factors: Vec<Term>,
    numbers: HashMap<Term, usize>,
    sums: HashMap<Term, Sum>,
    terms: HashMap<Term, Term>,
}

impl Relaxation {
    /// A sum or product that would be larger than these stays whole, as one factor.
    const MOST_PRODUCTS: usize = 256;
    const HIGHEST_DEGREE: usize = 8;

    pub fn size(&self) -> usize {
        self.sums.len() + self.terms.len()
    }

    /// The relaxation of a term with no quantifier.
    pub fn term(&mut self, term: &Term) -> Term {
        if term.arguments().is_empty() {
            return term.clone();
        }
        if let Some(relaxed) = self.terms.get(term) {
            return relaxed.clone();
        }
        let relaxed = deep(|| match term.sort() {
            Sort::Int => {
                let sum = self.sum(term);
                self.linear(&sum)
            }
            _ => self.inside(term),
        });
        self.terms.insert(term.clone(), relaxed.clone());
        relaxed
    }

    /// An integer term, multiplied out.
    pub fn sum(&mut self, term: &Term) -> Sum {
        if let Some(sum) = self.sums.get(term) {
            return sum.clone();
        }
        let sum = deep(|| self.expand(term));
        self.sums.insert(term.clone(), sum.clone());
        sum
    }

    /// `sum` with an unknown for each product.
    pub fn linear(&self, sum: &Sum) -> Term {
        let parts =
            sum.0.iter().rev().map(|(product, n)| &Term::int(n.clone()) * &self.of(product));
        parts.fold(Term::int(0), |sum, part| &sum + &part)
    }

    /// The term that stands for `product`.
    pub fn of(&self, product: &Product) -> Term {
        match product.0[..] {
            [] => Term::int(1),
            [factor] => self.factors[factor].clone(),
            _ => Term::variable(format!("\0{}", product.0.iter().join("*")), Sort::Int),
        }
    }

    /// For a quotient or a remainder, the sum that Euclid's equation makes zero, and that equation
    /// with its bounds as a formula.
    pub fn euclid(&mut self, term: &Term) -> Option<(Sum, Term)> {
        let (Head::Arith(Arith::Div | Arith::Mod), [a, b]) = (term.head(), term.arguments()) else {
            return None;
        };
        let (quotient, remainder) = (Term::arith(Arith::Div, a, b), Term::arith(Arith::Mod, a, b));
        let (zero, rest) = (Term::int(0), &(&(b * &quotient) + &remainder) - a);
        let bounds = zero.at_most(&remainder).and(&remainder.below(b).or(&remainder.below(&-b)));
        Some((self.sum(&rest), self.term(&b.equal(&zero).or(&rest.equal(&zero).and(&bounds)))))
    }

    /// For `a / c / d`, the condition under which it is `a / (c * d)`, and that term.
    pub fn flattened(term: &Term) -> Option<(Term, Term)> {
        let is_quotient = |term: &Term| *term.head() == Head::Arith(Arith::Div);
        let [inner, d] = term.arguments() else { return None };
        let [a, c] = inner.arguments() else { return None };
        (is_quotient(term) && is_quotient(inner)).then(|| {
            let condition = Term::int(0).below(c).and(&!d.equal(&Term::int(0)));
            (condition, Term::arith(Arith::Div, a, &(c * d)))
        })
    }

    fn expand(&mut self, term: &Term) -> Sum {
        if let Some((_, flat)) =
            Self::flattened(term).filter(|(when, _)| when.as_bool() == Some(true))
        {
            return self.sum(&flat);
        }
        let (operator, a, b) = match (term.head(), term.arguments()) {
            (Head::Int(n), _) => return Sum::constant(n.clone()),
            (Head::Arith(operator), [a, b]) => (*operator, self.sum(a), self.sum(b)),
            _ => {
                let factor = self.inside(term);
                return self.factor(factor);
            }
        };
        let small = |sum: &Sum| sum.0.values().all(|n: &Int| n.to_big().bits() <= 1 << 12);
        let fits = a.0.len() + b.0.len() <= Self::MOST_PRODUCTS;
        match operator {
            Arith::Add if fits => a.add(1, &b),
            Arith::Sub if fits => a.add(-1, &b),
            Arith::Mul
                if a.0.len() * b.0.len() <= Self::MOST_PRODUCTS
                    && a.degree() + b.degree() <= Self::HIGHEST_DEGREE
                    && small(&a)
                    && small(&b) =>
            {
                a.times(&b)
            }
            _ => {
                let (a, b) = (self.linear(&a), self.linear(&b));
                let by_constant = operator.divides() && b.as_int().is_some_and(|n| !n.is_zero());
                self.factor(if operator.is_additive() || by_constant {
                    Term::arith(operator, &a, &b)
                } else {
                    let opaque = Symbol::new(format!("\0{operator}"), &[Sort::Int; 2], Sort::Int);
                    Term::apply(&opaque, vec![a, b])
                })
            }
        }
    }

    fn inside(&mut self, term: &Term) -> Term {
        Term::new(term.head().clone(), term.arguments().iter().map(|t| self.term(t)).collect())
    }

    fn factor(&mut self, term: Term) -> Sum {
        if let Some(n) = term.as_int() {
            return Sum::constant(n.clone());
        }
        Sum::factor(*self.numbers.entry(term).or_insert_with_key(|term| {
            self.factors.push(term.clone());
            self.factors.len() - 1
        }))
    }
}
