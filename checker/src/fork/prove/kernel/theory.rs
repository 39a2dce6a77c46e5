//! What is true of the symbols that facts may use besides the programs' own variables.

use itertools::Itertools;
use semeq_algebra::{Arith, HashSet, Head, Int, Sort, Symbol, Term, deep};

use crate::fork::prove::lowering::system::System;

/// A number that is defined by recursion on a tree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    /// How many nodes it has.
    Size,
    Height,
}

impl Measure {
    fn name(self) -> &'static str {
        if self == Self::Size { "size#" } else { "height#" }
    }

    pub fn named(symbol: &Symbol) -> Option<Self> {
        [Self::Size, Self::Height].into_iter().find(|measure| measure.name() == symbol.name())
    }

    pub fn term(self, tree: &Term) -> Term {
        Term::apply(&Symbol::new(self.name(), &[Sort::Tree], Sort::Int), vec![tree.clone()])
    }

    /// The measure of a tree that is a value.
    pub fn of(self, tree: &Term) -> i64 {
        match (self, tree.arguments()) {
            (Self::Height, [a, b]) => 1 + deep(|| self.of(a).max(self.of(b))),
            _ => i64::from(tree.size() / 2),
        }
    }

    fn definition(self, tree: &Term) -> Term {
        let [whole, a, b] = [tree, &tree.left(), &tree.right()].map(|tree| self.term(tree));
        let below = if self == Self::Size { &a + &b } else { a.at_most(&b).ite(&b, &a) };
        let value = tree.equal(&Term::empty()).ite(&Term::int(0), &(&below + &Term::int(1)));
        Term::all([&a, &b].map(|part| Term::int(0).at_most(part))).and(&whole.equal(&value))
    }
}

/// A function of two integers that programs compute in many ways.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arithmetic {
    /// The greatest common divisor, which is never negative.
    Gcd,
    /// A base to an exponent; 1 if the exponent is not positive.
    Power,
}

impl Arithmetic {
    fn name(self) -> &'static str {
        if self == Self::Gcd { "gcd#" } else { "power#" }
    }

    fn named(symbol: &Symbol) -> Option<Self> {
        [Self::Gcd, Self::Power].into_iter().find(|function| function.name() == symbol.name())
    }

    pub fn term(self, a: &Term, b: &Term) -> Term {
        Term::apply(
            &Symbol::new(self.name(), &[Sort::Int; 2], Sort::Int),
            vec![a.clone(), b.clone()],
        )
    }

    /// The value, unless it is large.
    pub fn of(self, a: &Int, b: &Int) -> Option<Int> {
        if self == Self::Gcd {
            return Some(a.gcd(b));
        }
        let exponent = u32::try_from(b.to_i64()?.max(0)).ok()?;
        let small = a.to_big().bits().max(1) * u64::from(exponent) <= 512;
        small.then(|| a.to_big().pow(exponent).into())
    }

    fn laws(self, a: &Term, b: &Term) -> Term {
        let (whole, [zero, one, two]) = (self.term(a, b), [0, 1, 2].map(Term::int));
        let is = |x: &Term, y: &Term| whole.equal(&self.term(x, y));
        let remainder = |x: &Term, y: &Term| Term::arith(Arith::Mod, x, y);
        if self == Self::Gcd {
            return Term::all([(a, b), (b, a)].into_iter().flat_map(|(x, y)| {
                let ends = y
                    .equal(&zero)
                    .or(&x.equal(y))
                    .implies(&whole.equal(&x.below(&zero).ite(&-x, x)));
                let euclid =
                    y.equal(&zero).or(&is(y, &remainder(x, y)).and(&is(&remainder(x, y), y)));
                [ends, euclid, is(y, x), is(&(x - y), y), is(y, &(x - y))]
            }));
        }
        let (half, odd) = (Term::arith(Arith::Div, b, &two), remainder(b, &two).equal(&one));
        let (squared, root) = (self.term(&(a * a), &half), self.term(a, &half));
        let steps = [
            whole.equal(&(a * &self.term(a, &(b - &one)))),
            odd.ite(&whole.equal(&(a * &squared)), &whole.equal(&squared)),
            squared.equal(&(&root * &root)),
            b.equal(&one).implies(&whole.equal(a).and(&squared.equal(&one))),
        ];
        zero.below(b).ite(&Term::all(steps), &whole.equal(&one))
    }
}

/// Instances of the laws of the functions in `terms`, and of the calls whose ending they
/// mention. `ended` says which calls are known to end, each under a guard.
pub fn axioms(system: &System, terms: &[&Term], ended: &[(Term, Term)]) -> Vec<Term> {
    let (mut axioms, mut calls) = (Vec::new(), Vec::new());
    for term in Term::subterms(terms.iter().copied()) {
        let Head::Symbol(symbol) = term.head() else { continue };
        if let Some(measure) = Measure::named(symbol) {
            axioms.push(measure.definition(&term.arguments()[0]));
        } else if let (Some(function), [a, b]) = (Arithmetic::named(symbol), term.arguments()) {
            axioms.push(function.laws(a, b));
        } else if term.sort() == Sort::Bool {
            let function = system.functions.iter().position(|function| function.ends == *symbol);
            calls.extend(function.map(|id| (id, term.arguments().to_vec())));
        }
    }
    let mentioned = |ends: &Term| {
        calls.iter().any(|(id, _)| *ends.head() == Head::Symbol(system.functions[*id].ends.clone()))
    };
    let known = ended.iter().filter(|(_, ends)| mentioned(ends));
    axioms.extend(known.map(|(guard, ends)| guard.implies(ends)));
    let mut seen = HashSet::default();
    for _ in 0..if calls.len() <= 6 { 2 } else { 1 } {
        for (id, arguments) in std::mem::take(&mut calls) {
            let ends = system.functions[id].ends_at(&arguments);
            if seen.insert(ends.clone()) {
                let (sites, equations) = system.unfold(id, &arguments);
                let each = sites.iter().map(|site| {
                    site.guard.implies(&system.functions[site.callee].ends_at(&site.arguments))
                });
                axioms.extend([ends.equal(&Term::all(each)), ends.implies(&equations)]);
                calls.extend(sites.into_iter().map(|site| (site.callee, site.arguments)));
            }
        }
    }
    axioms.into_iter().unique().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_true(formula: &Term) -> bool {
        fn evaluate(term: &Term) -> Term {
            term.replace(&mut |part| {
                let Head::Symbol(symbol) = part.head() else { return None };
                let at = part.arguments().iter().map(evaluate).collect_vec();
                Some(match Measure::named(symbol) {
                    Some(measure) => Term::int(measure.of(&at[0])),
                    None => {
                        Term::int(Arithmetic::named(symbol)?.of(at[0].as_int()?, at[1].as_int()?)?)
                    }
                })
            })
        }
        evaluate(formula).as_bool() == Some(true)
    }

    #[test]
    fn the_laws_of_gcd_and_power_hold() {
        for (function, a, b) in
            itertools::iproduct!([Arithmetic::Gcd, Arithmetic::Power], -9..13, -9..13)
        {
            assert!(is_true(&function.laws(&Term::int(a), &Term::int(b))), "{a} {b}");
        }
    }

    #[test]
    fn the_measures_meet_their_definitions() {
        let mut trees = vec![Term::empty()];
        for _ in 0..3 {
            trees.extend(
                itertools::iproduct!(&trees, &trees).map(|(a, b)| Term::node(a, b)).collect_vec(),
            );
        }
        for (measure, tree) in itertools::iproduct!([Measure::Size, Measure::Height], &trees) {
            assert!(is_true(&measure.definition(tree)), "{tree}");
        }
    }
}
