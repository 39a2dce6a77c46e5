//! The ways in which a type in focus can be taken apart (Figures 19 and 20).

use crate::cll::program::Signature;
use crate::cll::syntax::{Connective, Quantifier, Side, Usage};
use crate::cll::types::{Shape, SortId, Type};

/// One left rule.
#[derive(Clone)]
pub enum Elimination {
    /// ⟹∀, with the clause's unknown of this number for `t`.
    Index(usize),
    /// ⟹&1 and ⟹&2.
    Project(Side),
    /// ⟹⊸ and ⟹→, with the atomic type that the argument must be proved to have.
    Argument(Usage, Type),
}

/// A run of left rules that ends in ⟹HYP at a monad, or in ⟹A HYP at an atomic type.
#[derive(Clone)]
pub struct Clause {
    pub eliminations: Vec<Elimination>,
    /// The sorts of its unknowns, which are numbered from 0.
    pub sorts: Vec<SortId>,
    pub head: Type,
}

impl Clause {
    /// Every clause of an asynchronous type. A function of a type that is not atomic has none, as
    /// proof search has no right rules.
    pub fn all(signature: &Signature, ty: &Type) -> Vec<Self> {
        let mut pending =
            vec![Self { eliminations: Vec::new(), sorts: Vec::new(), head: ty.clone() }];
        let mut clauses = Vec::new();
        while let Some(clause) = pending.pop() {
            let head = signature.head(&clause.head);
            match head.shape() {
                Shape::Binder(Quantifier::Forall, sort, _, body) => {
                    let number = clause.sorts.len();
                    let mut clause = clause.then(
                        Elimination::Index(number),
                        &body.open(&Shape::Unknown(number).into()),
                    );
                    clause.sorts.push(*sort);
                    pending.push(clause);
                }
                Shape::Binary(Connective::With, left, right) => {
                    pending.push(clause.clone().then(Elimination::Project(Side::Right), right));
                    pending.push(clause.then(Elimination::Project(Side::Left), left));
                }
                Shape::Binary(Connective::Arrow(usage), from, to) => {
                    let from = signature.head(from);
                    if signature.is_atomic(&from) {
                        pending.push(clause.then(Elimination::Argument(*usage, from), to));
                    }
                }
                _ => clauses.push(Self { head: head.clone(), ..clause }),
            }
        }
        clauses
    }

    fn then(mut self, elimination: Elimination, rest: &Type) -> Self {
        self.eliminations.push(elimination);
        Self { head: rest.clone(), ..self }
    }

    /// The `S` of a clause that ends in `{S}`, and so can start a reaction.
    pub fn product(&self) -> Option<&Type> {
        match self.head.shape() {
            Shape::Monad(product) => Some(product),
            _ => None,
        }
    }

    pub fn premises(&self) -> impl DoubleEndedIterator<Item = (Usage, &Type)> {
        self.eliminations.iter().filter_map(|elimination| match elimination {
            Elimination::Argument(usage, ty) => Some((*usage, ty)),
            _ => None,
        })
    }
}
