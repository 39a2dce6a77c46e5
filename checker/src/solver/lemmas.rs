//! Facts about multiplication that a model of a linear relaxation breaks.
//!
//! This is incremental linearisation (Cimatti, Griggio, Irfan, Roveri and Sebastiani), with lemmas
//! drawn from a finite stock so that it ends. Each lemma is valid, whatever model suggested it.

use std::collections::BTreeSet;

use itertools::Itertools;
use semeq_algebra::{Arith, HashMap, HashSet, Head, Int, Sort, Term};

use super::encode::Values;
use super::ideal::{Ideal, Product, Sum};
use super::linear::Relaxation;

/// One round of the search for lemmas.
pub struct Refinement<'a, 'b> {
    pub relaxation: &'a mut Relaxation,
    pub values: &'a mut Values<'b>,
    /// The products of two or more factors that the query holds. Lemmas may add some.
    pub products: &'a mut BTreeSet<Product>,
}

/// The arithmetic by which a model meets the formulas.
#[derive(Default)]
struct Reasons {
    zero: Vec<Sum>,
    not_negative: Vec<Sum>,
    /// Sums that are zero in this model, though the formulas may allow otherwise.
    tight: Vec<Sum>,
    /// Each dividend with its divisor, where that is not a constant.
    divisions: Vec<[Term; 2]>,
}

impl Refinement<'_, '_> {
    const MOST_REASONS: usize = 200;

    /// Lemmas that the model breaks, the most general kind first. None if it breaks none.
    pub fn lemmas(&mut self, formulas: &[Term]) -> Option<Vec<Term>> {
        let Reasons { mut zero, not_negative, tight, divisions } = self.reasons(formulas)?;
        let mut lemmas = self.ring_laws(&zero)?;
        lemmas.extend(self.shifts(&divisions)?);
        if lemmas.is_empty() && !tight.is_empty() {
            zero.extend(tight);
            lemmas = self.ring_laws(&zero)?;
        }
        if lemmas.is_empty() {
            lemmas = self.signs(&not_negative)?;
            lemmas.extend(self.squares()?);
        }
        Some(lemmas)
    }

    fn value(&mut self, sum: &Sum) -> Option<Int> {
        sum.0.iter().try_fold(Int::ZERO, |total, (product, n)| {
            Some(&total + &(n * self.values.of(&self.relaxation.of(product))?.as_int()?))
        })
    }

    fn evaluate(&mut self, term: &Term) -> Option<Term> {
        self.values.of(&self.relaxation.term(term))
    }

    fn difference(&mut self, a: &Term, b: &Term) -> Sum {
        self.relaxation.sum(a).add(-1, &self.relaxation.sum(b))
    }

    /// Walks the parts of `formulas` on which their value in the model depends.
    fn reasons(&mut self, formulas: &[Term]) -> Option<Reasons> {
        let mut pending: Vec<&Term> = formulas.iter().rev().collect();
        let (mut seen, mut calls) = (HashSet::default(), HashMap::default());
        let mut reasons = Reasons::default();
        while let Some(term) = pending.pop() {
            if !seen.insert(term) {
                continue;
            }
            let mut needed: Vec<&Term> = term.arguments().iter().collect();
            match (term.head(), term.arguments()) {
                (head @ (Head::And | Head::Or), parts) => {
                    let decisive = Some(Term::bool(*head == Head::Or));
                    if let Some(part) = parts.iter().find(|part| self.evaluate(part) == decisive) {
                        needed = vec![part];
                    }
                }
                (Head::Ite, [test, yes, no]) => {
                    let branch = if self.evaluate(test)?.as_bool()? { yes } else { no };
                    needed = vec![test, branch];
                    if term.sort() == Sort::Int {
                        reasons.zero.push(self.difference(term, branch));
                    }
                }
                (Head::Symbol(_) | Head::Arith(Arith::Div | Arith::Mod), parts @ [_, ..])
                    if term.sort() == Sort::Int =>
                {
                    let at: Option<Vec<_>> = parts.iter().map(|part| self.evaluate(part)).collect();
                    let first = *calls.entry((term.head(), at?)).or_insert(term);
                    reasons.zero.push(self.difference(term, first));
                    self.division(term, &mut reasons)?;
                }
                (Head::Eq | Head::Le, [a, b]) if a.sort() == Sort::Int => {
                    self.comparison(term.head(), a, b, &mut reasons)?;
                }
                _ => {}
            }
            pending.extend(needed.into_iter().rev());
        }
        for sums in [&mut reasons.zero, &mut reasons.not_negative, &mut reasons.tight] {
            let distinct = sums.drain(..).filter(|sum| sum.degree() > 0).unique();
            *sums = distinct.take(Self::MOST_REASONS).collect();
        }
        Some(reasons)
    }

    fn comparison(&mut self, head: &Head, a: &Term, b: &Term, reasons: &mut Reasons) -> Option<()> {
        let gap = self.difference(b, a);
        let value = self.value(&gap)?;
        let slack = match head {
            Head::Eq if value.is_zero() => {
                reasons.zero.push(gap);
                return Some(());
            }
            _ if value.is_negative() => Sum::default().add(-1, &gap).offset(-1),
            Head::Eq => gap.offset(-1),
            _ => gap,
        };
        if *head == Head::Le && self.value(&slack)?.is_zero() {
            reasons.tight.push(slack.clone());
        }
        reasons.not_negative.push(slack);
        Some(())
    }

    fn division(&mut self, term: &Term, reasons: &mut Reasons) -> Option<()> {
        let Some((equation, _)) = self.relaxation.euclid(term) else { return Some(()) };
        if self.value(&equation)?.is_zero() {
            reasons.zero.push(equation);
        }
        let [a, b] = term.arguments() else { return None };
        // The remainder's bounds, said through the quotient, whose products the query holds.
        let rest = a - &(b * &Term::arith(Arith::Div, a, b));
        for bound in [self.relaxation.sum(&rest), self.difference(b, &rest).offset(-1)] {
            reasons.not_negative.extend((!self.value(&bound)?.is_negative()).then_some(bound));
        }
        if !b.is_value() {
            reasons.divisions.push([a.clone(), b.clone()]);
        } else if b.as_int().is_some_and(|n| n.abs() <= Int::from(3)) {
            let remainder = Term::arith(Arith::Mod, a, b);
            let value = self.evaluate(&remainder)?;
            reasons.tight.push(self.difference(&remainder, &value));
        }
        Some(())
    }

    /// Adding the divisor to a dividend keeps the remainder. So does negating the divisor, which
    /// negates the quotient.
    fn shifts(&mut self, divisions: &[[Term; 2]]) -> Option<Vec<Term>> {
        let mut lemmas = Vec::new();
        for [[a, b], [c, d]] in divisions.iter().unique().take(12).array_combinations() {
            let remainders = Term::arith(Arith::Mod, a, b).equal(&Term::arith(Arith::Mod, c, d));
            let shifted = (a - c).equal(b).or(&(c - a).equal(b));
            let premise = Term::all([b.equal(d), !b.equal(&Term::int(0)), shifted]);
            let quotients = Term::arith(Arith::Div, a, b).equal(&-&Term::arith(Arith::Div, c, d));
            let negated = Term::all([a.equal(c), b.equal(&-d), !b.equal(&Term::int(0))]);
            for law in [premise.implies(&remainders), negated.implies(&remainders.and(&quotients))]
            {
                let lemma = self.relaxation.term(&law);
                lemmas.extend((!self.values.of(&lemma)?.as_bool()?).then_some(lemma));
            }
        }
        Some(lemmas)
    }

    /// Where `equations` hold, each product equals its normal form.
    fn ring_laws(&mut self, equations: &[Sum]) -> Option<Vec<Term>> {
        let degree = self.products.last().map_or(0, |product| product.0.len());
        let ideal = Ideal::new(equations, degree + 1);
        let factors: BTreeSet<usize> =
            equations.iter().flat_map(|sum| sum.0.keys()).flat_map(|p| p.0.clone()).collect();
        let single = factors.into_iter().map(|factor| Product(vec![factor]));
        let mut lemmas = Vec::new();
        for product in single.chain(self.products.clone()) {
            let Some(consequence) = ideal.reduce(&product) else { continue };
            if !self.value(&consequence.sum)?.is_zero() {
                let zero = |sum| self.relaxation.linear(sum).equal(&Term::int(0));
                let premises = consequence.from.iter().map(|&index| zero(&equations[index]));
                lemmas.push(Term::all(premises).implies(&zero(&consequence.sum)));
                self.products.extend(consequence.sum.0.into_keys().filter(|p| p.0.len() > 1));
            }
        }
        Some(lemmas)
    }

    /// The greater number has the greater square.
    fn squares(&mut self) -> Option<Vec<Term>> {
        let squares =
            self.products.iter().filter(|product| matches!(product.0[..], [a, b] if a == b));
        let roots = squares.map(|square| Sum::factor(square.0[0])).take(8).collect_vec();
        let mut lemmas = Vec::new();
        for (x, y) in roots.iter().cartesian_product(&roots).filter(|(x, y)| x != y) {
            let (gap, total) = (x.clone().add(-1, y).offset(-1), x.clone().add(1, y).offset(1));
            if !self.value(&gap)?.is_negative() && !self.value(&total)?.is_negative() {
                lemmas.extend(self.product_rule(&gap, &total)?);
            }
        }
        Some(lemmas)
    }

    /// That the product of `a` and `b` is not negative if they are not, if the model breaks that.
    fn product_rule(&mut self, a: &Sum, b: &Sum) -> Option<Option<Term>> {
        let product = a.times(b);
        let is_broken = self.value(&product)?.is_negative();
        let holds = |sum| Term::int(0).at_most(&self.relaxation.linear(sum));
        Some(is_broken.then(|| holds(a).and(&holds(b)).implies(&holds(&product))))
    }

    /// A product of two sums that are not negative is not negative.
    fn signs(&mut self, bounds: &[Sum]) -> Option<Vec<Term>> {
        let mut bounds = bounds.to_vec();
        let parts = self.products.iter().flat_map(|product| {
            let (first, rest) = product.0.split_at(1);
            product.0.chunks(1).chain([first, rest]).map(|part| Product(part.to_vec()))
        });
        for part in parts.unique().collect_vec() {
            let (plus, minus) = (Sum::of(part.clone()), Sum::default().add(-1, &Sum::of(part)));
            match self.value(&plus)? {
                value if value.is_zero() => bounds.extend([plus, minus]),
                value if value.is_negative() => bounds.push(minus.offset(-1)),
                _ => bounds.push(plus.offset(-1)),
            }
        }
        let mut lemmas = Vec::new();
        for (index, a) in bounds.iter().enumerate() {
            for b in &bounds[index..] {
                let known = |(p, q): (&Product, &Product)| {
                    p.0.is_empty() || q.0.is_empty() || self.products.contains(&p.times(q))
                };
                if a.0.keys().rev().cartesian_product(b.0.keys().rev()).all(known) {
                    lemmas.extend(self.product_rule(a, b)?);
                }
            }
        }
        Some(lemmas)
    }
}
