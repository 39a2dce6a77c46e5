//! A second type checker, for checked terms. It shares no rule with the first.

use std::collections::{BTreeMap, BTreeSet};

use crate::cll::program::{InputSort, Program};
use crate::cll::shared::Hint;
use crate::cll::syntax::{Connective, Quantifier, Usage};
use crate::cll::term::{Op, Piece, Term};
use crate::cll::types::{Level, Shape, Type};
use crate::cll::unify::Unifier;

/// The linear variables that a term uses.
type Uses = BTreeSet<Level>;

/// The type of a closed term. It panics if there is none.
pub fn type_of(program: &Program, term: &Term) -> Type {
    Retyper { program, variables: BTreeMap::new() }.infer(term).0
}

pub fn assert_has_type(program: &Program, term: &Term, ty: &Type) {
    Retyper { program, variables: BTreeMap::new() }.check(term, ty);
}

#[derive(Clone)]
struct Retyper<'p> {
    program: &'p Program,
    variables: BTreeMap<Level, (Usage, Type)>,
}

fn both(mut a: Uses, b: Uses) -> Uses {
    assert!(b.into_iter().all(|level| a.insert(level)), "a linear variable is used twice");
    a
}

impl Retyper<'_> {
    fn same(&self, a: &Type, b: &Type) {
        let signature = &self.program.signature;
        let equal = Unifier::new(u64::MAX).unify(signature, a, b);
        assert!(
            equal,
            "{} is not {}\n{}",
            signature.show(a),
            signature.show(b),
            self.program.source.text()
        );
    }

    fn head(&self, ty: &Type) -> Type {
        self.program.signature.head(ty)
    }

    /// The parts of `ty`, whose root must pass `is_expected`.
    fn parts(&self, ty: &Type, is_expected: impl Fn(&Shape) -> bool) -> Vec<Type> {
        let head = self.head(ty);
        assert!(is_expected(head.shape()), "{}", self.program.signature.show(ty));
        head.shape().parts().cloned().collect()
    }

    fn sides(&self, ty: &Type, connective: Connective) -> Vec<Type> {
        self.parts(ty, |shape| matches!(shape, Shape::Binary(own, ..) if *own == connective))
    }

    fn opened(&self, ty: &Type, quantifier: Quantifier, index: &Type) -> Type {
        self.parts(ty, |shape| matches!(shape, Shape::Binder(own, ..) if *own == quantifier))[0]
            .open(index)
    }

    fn unfolded(&self, ty: &Type) -> Type {
        self.program.signature.unfolded(&self.head(ty)).unwrap()
    }

    fn check(&self, term: &Term, expected: &Type) -> Uses {
        let (ty, uses) = self.infer(term);
        self.same(&ty, expected);
        uses
    }

    fn agree(&self, mut branches: impl Iterator<Item = (Type, Uses)>) -> (Type, Uses) {
        let first = branches.next().unwrap();
        for (ty, uses) in branches {
            self.same(&first.0, &ty);
            assert_eq!(first.1, uses, "two branches use different resources");
        }
        first
    }

    fn infer(&self, term: &Term) -> (Type, Uses) {
        let parts = term.parts();
        let noted = || parts[parts.len() - 1].as_type().clone();
        let plain = |shape: Shape| (Type::from(shape), Uses::new());
        match term.op() {
            Op::Var(level, _) => {
                let (usage, ty) = self.variables[level].clone();
                (ty, (usage == Usage::Linear).then_some(*level).into_iter().collect())
            }
            Op::Global(id) => {
                let types: Vec<Type> = parts.iter().map(|part| part.as_type().clone()).collect();
                (self.program.definition(*id).ty.instantiate(&types), Uses::new())
            }
            Op::Int(..) => plain(Shape::Int),
            Op::Input(index) if self.program.inputs[*index].sort == InputSort::Int => {
                plain(Shape::Int)
            }
            Op::Bool(..) => plain(Shape::Bool),
            Op::Unit => plain(Shape::One),
            Op::Nil | Op::Undefined(_) => (noted(), Uses::new()),
            Op::Link(_) => (noted(), self.check(&parts[0], parts[1].as_type())),
            Op::Lambda(usage) => {
                let (result, uses) = self.arm(&parts[0], &noted(), *usage == Usage::Unrestricted);
                (Shape::Binary(Connective::Arrow(*usage), noted(), result).into(), uses)
            }
            Op::IndexLambda(sort) => {
                let (body, uses) = self.under_index(&parts[0]);
                (Shape::Binder(Quantifier::Forall, *sort, Hint::default(), body).into(), uses)
            }
            Op::Case if matches!(parts[0].op(), Op::Type(_)) => {
                let (body, uses) = self.under_index(&parts[1]);
                (body.open(parts[0].as_type()), uses)
            }
            Op::Mu => {
                let (ty, uses) = self.arm(&parts[0], &noted(), true);
                self.same(&ty, &noted());
                assert!(uses.is_empty());
                (ty, uses)
            }
            _ => self.infer_from_first(term),
        }
    }

    /// The forms whose first part is a term that is typed by itself.
    fn infer_from_first(&self, term: &Term) -> (Type, Uses) {
        let parts = term.parts();
        let noted = || parts[parts.len() - 1].as_type().clone();
        let (first, uses) = self.infer(&parts[0]);
        let introduces = |inner: &Type| {
            self.same(&first, inner);
            (noted(), Uses::new())
        };
        let (ty, more): (Type, Uses) = match term.op() {
            Op::Cons => {
                let list = Shape::List(first).into();
                let more = self.check(&parts[1], &list);
                (list, more)
            }
            Op::Arith(..) => {
                self.same(&first, &Shape::Int.into());
                (first.clone(), self.check(&parts[1], &first))
            }
            Op::Compare(_) => (Shape::Bool.into(), self.check(&parts[1], &first)),
            Op::If => {
                self.same(&first, &Shape::Bool.into());
                self.agree(parts[1..].iter().map(|branch| self.infer(branch)))
            }
            Op::Apply(usage) => {
                let sides = self.sides(&first, Connective::Arrow(*usage));
                let more = self.check(&parts[1], &sides[0]);
                assert!(*usage == Usage::Linear || more.is_empty());
                (sides[1].clone(), more)
            }
            Op::Instantiate => (self.opened(&first, Quantifier::Forall, &noted()), Uses::new()),
            Op::Pair => {
                let (second, same) = self.infer(&parts[1]);
                assert_eq!(uses, same);
                (Shape::Binary(Connective::With, first, second).into(), Uses::new())
            }
            Op::Project(side) => {
                (self.sides(&first, Connective::With).remove(side.pick(0, 1)), Uses::new())
            }
            Op::Length => (Shape::Int.into(), Uses::new()),
            Op::Monad => (Shape::Monad(first).into(), Uses::new()),
            Op::Wrap => introduces(&self.program.signature.body(&noted()).unwrap()),
            Op::Unwrap => (self.program.signature.body(&self.head(&first)).unwrap(), Uses::new()),
            Op::Tensor => {
                let (second, more) = self.infer(&parts[1]);
                (Shape::Binary(Connective::Tensor, first, second).into(), more)
            }
            Op::Inject(side) => {
                introduces(&self.sides(&noted(), Connective::Plus)[side.pick(0, 1)])
            }
            Op::Bang => {
                assert!(uses.is_empty());
                (Shape::Bang(first).into(), Uses::new())
            }
            Op::Fold => introduces(&self.unfolded(&noted())),
            Op::Pack => introduces(&self.opened(&noted(), Quantifier::Exists, parts[1].as_type())),
            Op::Let => self.arm(
                &parts[1],
                &self.parts(&first, |shape| matches!(shape, Shape::Monad(_)))[0],
                false,
            ),
            Op::Case => {
                self.agree(parts[1..].iter().map(|arm| self.arm(arm, &first, uses.is_empty())))
            }
            _ => panic!("this is no term: {}", self.program.show(term)),
        };
        (ty, both(uses, more))
    }

    fn under_index(&self, arm: &Term) -> (Type, Uses) {
        let Op::Arm(level, _) = arm.op() else { panic!("an arm stands here") };
        let (ty, uses) = self.infer(&arm.parts()[0]);
        (ty.abstracted(*level), uses)
    }

    /// An arm for a value of the type `ty`, whose parts may be copied if `is_free`.
    fn arm(&self, arm: &Term, ty: &Type, is_free: bool) -> (Type, Uses) {
        let Op::Arm(first, pieces) = arm.op() else { panic!("an arm stands here") };
        let (mut inner, mut level, mut linear) = (self.clone(), *first, Uses::new());
        let mut pending = vec![(ty.clone(), is_free)];
        for piece in pieces.iter() {
            let (ty, is_free) = pending.pop().unwrap();
            let parts = match piece {
                Piece::Var(usage, _) => {
                    assert!(*usage == Usage::Linear || is_free || self.is_data(&ty));
                    linear.extend((*usage == Usage::Linear).then_some(level));
                    inner.variables.insert(level, (*usage, ty));
                    Vec::new()
                }
                Piece::Unit => self.parts(&ty, |shape| *shape == Shape::One),
                Piece::Tensor => self.sides(&ty, Connective::Tensor),
                Piece::Bang => self.parts(&ty, |shape| matches!(shape, Shape::Bang(_))),
                Piece::Pack(hint) => vec![self.opened(
                    &ty,
                    Quantifier::Exists,
                    &Shape::Var(level, hint.clone()).into(),
                )],
                Piece::Fold => vec![self.unfolded(&ty)],
                Piece::Inject(side) => {
                    vec![self.sides(&ty, Connective::Plus).remove(side.pick(0, 1))]
                }
                Piece::Nil => Vec::new(),
                Piece::Cons => {
                    [self.parts(&ty, |shape| matches!(shape, Shape::List(_))), vec![ty]].concat()
                }
            };
            level += Level::from(matches!(piece, Piece::Var(..) | Piece::Pack(_)));
            pending.extend(
                parts.into_iter().rev().map(|part| (part, is_free || *piece == Piece::Bang)),
            );
        }
        let (ty, mut uses) = inner.infer(&arm.parts()[0]);
        assert_eq!(uses.split_off(first), linear, "a linear variable is dropped");
        assert!(ty.contents().reach <= *first, "an index leaves its scope");
        (ty, uses)
    }

    fn is_data(&self, ty: &Type) -> bool {
        match self.head(ty).shape() {
            Shape::List(element) => self.is_data(element),
            shape => matches!(shape, Shape::Int | Shape::Bool),
        }
    }
}
