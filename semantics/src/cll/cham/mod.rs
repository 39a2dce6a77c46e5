//! lCLL's chemical abstract machine (§3): solutions, their structural rules, and the goal rules of §4.

mod canonical;
mod clause;
mod focus;
mod independent;

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::rc::Rc;

pub use canonical::{Key, Outlines};
pub use focus::Reaction;
pub use independent::Footprints;

use super::meter::Meter;
use super::program::{Program, Signature};
use super::rule::Rule;
use super::syntax::{Connective, Quantifier};
use super::term::{Op, Term};
use super::types::{Private, Shape, Type};
use super::unify::Unifier;
use clause::Clause;

/// How many comparisons of types one unification may take before the search counts as cut short.
const UNIFIER_FUEL: u64 = 1_000_000;

/// A closed term with the type that it has in the solution. Private names are in the type alone.
pub struct Molecule {
    pub term: Term,
    pub ty: Type,
    /// When it was made, with unbounded parallelism.
    pub time: u64,
    clauses: OnceCell<Vec<Clause>>,
    outline: OnceCell<canonical::Outline>,
}

impl Molecule {
    pub fn new(term: Term, ty: Type, time: u64) -> Rc<Self> {
        Rc::new(Self { term, ty, time, clauses: OnceCell::new(), outline: OnceCell::new() })
    }

    fn is_like(&self, other: &Self) -> bool {
        self.term == other.term && self.ty == other.ty
    }

    /// The molecule as `term : type`.
    pub fn show(&self, program: &Program) -> String {
        format!("{} : {}", program.show(&self.term), program.signature.show(&self.ty))
    }
}

/// A configuration `Σ ||| σ̂ ||| Γ̂ ||| ∆̂`. The names that matter of Σ and σ̂ are in the types.
#[derive(Clone, Default)]
pub struct Solution {
    /// The molecules of ∆̂ that can move by themselves.
    pub hot: VecDeque<Rc<Molecule>>,
    /// The rest of ∆̂: values that wait for a reaction.
    pub linear: Vec<Rc<Molecule>>,
    /// Γ̂.
    pub unrestricted: Vec<Rc<Molecule>>,
    /// How many private names have been made.
    names: u32,
}

impl Solution {
    /// The solution `Σ ||| · ||| · ||| E ÷ S` that `link` starts.
    pub fn start(link: &Term) -> Self {
        let molecule = Molecule::new(link.parts()[0].clone(), link.parts()[1].as_type().clone(), 0);
        Self { hot: [molecule].into(), ..Self::default() }
    }

    /// A copy for a new search, which gives the molecules numbers of its own.
    pub fn renewed(&self) -> Self {
        let renew =
            |molecule: &Rc<Molecule>| Molecule::new(molecule.term.clone(), molecule.ty.clone(), 0);
        Self {
            hot: self.hot.iter().map(renew).collect(),
            linear: self.linear.iter().map(renew).collect(),
            unrestricted: self.unrestricted.iter().map(renew).collect(),
            names: self.names,
        }
    }

    /// The molecule at `position` in the linear ones followed by the unrestricted.
    fn cold(&self, position: usize) -> &Rc<Molecule> {
        self.linear
            .get(position)
            .unwrap_or_else(|| &self.unrestricted[position - self.linear.len()])
    }

    pub fn cold_count(&self) -> usize {
        self.linear.len() + self.unrestricted.len()
    }

    /// Adds a value by the one structural rule of Figure 14 that applies to it, or by ⟶{}.
    ///
    /// The rule ⇀÷# has nothing to do, as a molecule's class is not recorded.
    pub fn heat(&mut self, signature: &Signature, molecule: &Rc<Molecule>) -> Rule {
        let (head, parts) = (signature.head(&molecule.ty), molecule.term.parts());
        let part =
            |at: usize, ty: &Type| Molecule::new(parts[at].clone(), ty.clone(), molecule.time);
        match (molecule.term.op(), head.shape()) {
            (Op::Tensor, Shape::Binary(Connective::Tensor, left, right)) => {
                self.hot.extend([part(0, left), part(1, right)]);
                Rule::HeatTensor
            }
            (Op::Unit, _) => Rule::HeatOne,
            (Op::Inject(side), Shape::Binary(Connective::Plus, left, right)) => {
                self.hot.push_back(part(0, side.pick(left, right)));
                Rule::HeatPlus(*side)
            }
            (Op::Fold, _) => {
                self.hot.push_back(part(
                    0,
                    &signature.unfolded(&head).expect("a `fold` has a recursive type"),
                ));
                Rule::HeatMu
            }
            (Op::Pack, Shape::Binder(Quantifier::Exists, .., body)) => {
                let Shape::Constant(witness) = *parts[1].as_type().shape() else {
                    unreachable!("an index in a closed term is a constant");
                };
                self.names += 1;
                let name = Shape::Private(Private { number: self.names, witness });
                self.hot.push_back(part(0, &body.open(&name.into())));
                Rule::HeatExists
            }
            (Op::Bang, Shape::Bang(ty)) => {
                let value = part(0, ty);
                if !self.unrestricted.iter().any(|other| other.is_like(&value)) {
                    self.unrestricted.push(value);
                }
                Rule::HeatBang
            }
            (Op::Monad, Shape::Monad(ty)) => {
                self.hot.push_back(part(0, ty));
                Rule::Open
            }
            _ => {
                self.linear.push(molecule.clone());
                Rule::HeatTerm
            }
        }
    }

    /// Carries out a reaction of this solution.
    pub fn react(&mut self, reaction: &Reaction) {
        let times = reaction.proof.iter().map(|&(position, _)| self.cold(position).time);
        let time = times.max().unwrap_or(0) + 1;
        let mut position = 0;
        self.linear.retain(|_| {
            position += 1;
            reaction.proof.iter().all(|&(used, _)| used != position - 1)
        });
        self.names = self.names.max(reaction.names);
        self.hot.push_back(Molecule::new(reaction.term.clone(), reaction.ty.clone(), time));
    }

    /// LINK-1 to LINK-4: the values that this saturated solution can give for `goal`; `None` if the
    /// types are too large to compare.
    pub fn results(
        &self,
        signature: &Signature,
        goal: &Type,
        meter: &mut Meter,
    ) -> Option<Vec<(Rule, Term)>> {
        let mut is_spent = false;
        let mut has = |molecule: &Molecule, ty: &Type| {
            let mut unifier = Unifier::new(UNIFIER_FUEL);
            let equal = unifier.unify(signature, &molecule.ty, ty);
            is_spent |= unifier.is_spent();
            equal.then(|| molecule.term.clone())
        };
        let shared = self.unrestricted.iter();
        let results = match (signature.head(goal).shape(), &self.linear[..]) {
            (Shape::One, []) => vec![(Rule::Link(4), Term::leaf(Op::Unit))],
            (Shape::Bang(ty), []) => shared
                .filter_map(|molecule| has(molecule, ty))
                .map(|value| (Rule::Link(3), Term::new(Op::Bang, [value])))
                .collect(),
            (_, []) => shared
                .filter_map(|molecule| has(molecule, goal))
                .map(|value| (Rule::Link(2), value))
                .collect(),
            (_, [only]) => {
                has(only, goal).map(|value| (Rule::Link(1), value)).into_iter().collect()
            }
            _ => Vec::new(),
        };
        if is_spent {
            meter.cut_proof();
        }
        (!is_spent).then_some(results)
    }
}
