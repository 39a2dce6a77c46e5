//! What is true of the symbols that facts may use besides the programs' own variables.

use itertools::Itertools;
use rustc_hash::FxHashSet;
use semeq_algebra::{Head, Sort, Symbol, Term, deep};

use super::system::System;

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

/// Instances of the definitions of the measures in `terms`, and of the calls whose ending they
/// mention. `ended` says which calls are known to end, each under a guard.
pub fn axioms(system: &System, terms: &[&Term], ended: &[(Term, Term)]) -> Vec<Term> {
    let (mut axioms, mut calls) = (Vec::new(), Vec::new());
    for term in Term::subterms(terms.iter().copied()) {
        let Head::Symbol(symbol) = term.head() else { continue };
        if let Some(measure) = Measure::named(symbol) {
            axioms.push(measure.definition(&term.arguments()[0]));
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
    let mut seen = FxHashSet::default();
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
