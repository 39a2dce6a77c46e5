//! Which reactions can go first without losing an outcome: a persistent set, read off the types.
//!
//! Take a group of molecules such that no other, nor anything that the others can become, offers an
//! atom that the group asks for now, or asks for one that it offers now. Whatever the others do, the
//! first reaction to touch the group is then one that it can do already, and it commutes with all
//! that they did. So the group's reactions alone lead to every saturated solution, and to an endless
//! run if there is one.

use std::rc::Rc;

use semeq_algebra::{HashMap, HashSet};

use super::clause::Clause;
use super::{Reaction, Solution};
use crate::cll::program::Signature;
use crate::cll::syntax::Quantifier;
use crate::cll::types::{Shape, Type};
use crate::cll::unify::same_root;

/// How many parts of a type are looked at before it is given up as too large.
const LARGEST_TYPE: usize = 2000;
/// A solution with more molecules is not analysed, for that takes quadratic time.
const LARGEST_SOLUTION: usize = 256;

/// Atomic types, in which an unknown is any index and `1` is a private name that is yet to be made.
#[derive(Default)]
struct Traffic {
    offers: Vec<Type>,
    demands: Vec<Type>,
}

struct Footprint {
    now: Traffic,
    /// The traffic of the molecule and of all that it can become.
    ever: Traffic,
}

/// The footprints of types; `None` for one that cannot be analysed.
#[derive(Default)]
pub struct Footprints(HashMap<Type, Option<Rc<Footprint>>>);

impl Traffic {
    fn add(&mut self, clause: &Clause) {
        let add = |atoms: &mut Vec<Type>, atom: &Type| {
            if !atoms.contains(atom) {
                atoms.push(atom.clone());
            }
        };
        clause.premises().for_each(|(_, atom)| add(&mut self.demands, atom));
        if clause.product().is_none() {
            add(&mut self.offers, &clause.head);
        }
    }

    fn meets(&self, other: &Self) -> bool {
        let any = |offers: &[Type], demands: &[Type]| {
            offers.iter().any(|offer| demands.iter().any(|demand| may_match(offer, demand)))
        };
        any(&self.offers, &other.demands) || any(&other.offers, &self.demands)
    }
}

/// Whether two atoms can be the same. Only their indices are compared.
fn may_match(a: &Type, b: &Type) -> bool {
    let is_name = |ty: &Type| matches!(ty.shape(), Shape::Constant(_) | Shape::Private(_));
    let clash =
        |name: &Type, other: &Type| is_name(name) && name != other && !other.contents().unknowns;
    same_root(a.shape(), b.shape())
        && a.shape().parts().zip(b.shape().parts()).all(|(a, b)| !clash(a, b) && !clash(b, a))
}

impl Footprint {
    fn of(signature: &Signature, ty: &Type) -> Option<Self> {
        let (mut now, mut ever) = (Traffic::default(), Traffic::default());
        Clause::all(signature, ty).iter().for_each(|clause| now.add(clause));
        let (one, any) = (Type::from(Shape::One), Type::from(Shape::Unknown(usize::MAX)));
        let (mut pending, mut seen) = (vec![ty.clone()], HashSet::default());
        while let Some(ty) = pending.pop() {
            let head = signature.head(&ty);
            if seen.len() > LARGEST_TYPE {
                return None;
            }
            match head.shape() {
                _ if !seen.insert(head.clone()) => {}
                // The variable of a `µ` adds nothing to what its body has.
                Shape::Binder(Quantifier::Exists | Quantifier::Mu, .., body) => {
                    pending.push(body.open(&one))
                }
                Shape::Named(..) if signature.is_synchronous(&head) => {
                    pending.extend(signature.unfolded(&head))
                }
                shape if signature.is_synchronous(&head) => pending.extend(shape.parts().cloned()),
                _ => {
                    for clause in Clause::all(signature, &head) {
                        // A guessed index depends on the names in the whole solution.
                        if !determines_its_indices(&clause) {
                            return None;
                        }
                        ever.add(&clause);
                        pending.extend(
                            clause.product().map(|product| product.fill(&mut |_| any.clone())),
                        );
                    }
                }
            }
        }
        Some(Self { now, ever })
    }
}

/// Whether each index of the clause is an index of one of its premises.
fn determines_its_indices(clause: &Clause) -> bool {
    let indices = || clause.premises().flat_map(|(_, atom)| atom.shape().parts());
    (0..clause.sorts.len())
        .all(|number| indices().any(|index| *index.shape() == Shape::Unknown(number)))
}

impl Footprints {
    /// Groups of positions in `reactions`, each of which is persistent, the smallest first.
    /// `solution` has no hot molecule, and `reactions` are all of its own.
    pub fn persistent(
        &mut self,
        signature: &Signature,
        solution: &Solution,
        reactions: &[Reaction],
    ) -> Vec<Vec<usize>> {
        let (count, focus) = (solution.cold_count(), |reaction: &Reaction| reaction.proof[0].0);
        if count > LARGEST_SOLUTION
            || reactions.iter().all(|each| focus(each) == focus(&reactions[0]))
        {
            return Vec::new();
        }
        let footprint = |position| {
            let ty = &solution.cold(position).ty;
            self.0
                .entry(ty.clone())
                .or_insert_with(|| Footprint::of(signature, ty).map(Rc::new))
                .clone()
        };
        let Some(footprints) = (0..count).map(footprint).collect::<Option<Vec<_>>>() else {
            return Vec::new();
        };
        let needs: Vec<Vec<usize>> = (footprints.iter())
            .map(|own| (0..count).filter(|&other| own.now.meets(&footprints[other].ever)).collect())
            .collect();
        let mut seeds: Vec<usize> = reactions.iter().map(focus).collect();
        seeds.dedup();
        let group = |seed: usize| {
            let (mut inside, mut pending) = (vec![false; count], vec![seed]);
            while let Some(position) = pending.pop() {
                if !std::mem::replace(&mut inside[position], true) {
                    pending.extend(&needs[position]);
                }
            }
            (0..reactions.len()).filter(|&at| inside[focus(&reactions[at])]).collect::<Vec<_>>()
        };
        let mut groups: Vec<_> =
            seeds.into_iter().map(group).filter(|group| group.len() < reactions.len()).collect();
        groups.sort_by_key(Vec::len);
        groups
    }
}
