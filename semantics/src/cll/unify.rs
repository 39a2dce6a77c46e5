//! Unification of types and indices, for the type checker and for focusing.

use semeq_algebra::deep;

use super::program::Signature;
use super::shared::Hint;
use super::types::{CLOSED, Level, Shape, Type};

/// What an unknown may stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Range {
    Asynchronous,
    Any,
}

#[derive(Clone)]
enum Unknown {
    /// Its solution may hold the variables below this level.
    Open(Level, Range),
    Solved(Type),
}

/// Variables from this level up stand for the bound variables of types that are being compared.
const COMPARED: Level = CLOSED / 2;

/// Unknowns, and what has been found for them.
#[derive(Clone)]
pub struct Unifier {
    unknowns: Vec<Unknown>,
    /// The comparisons left. Abbreviations can make a type exponentially larger than its text.
    fuel: u64,
}

impl Unifier {
    pub fn new(fuel: u64) -> Self {
        Self { unknowns: Vec::new(), fuel }
    }

    /// Whether a failure may be for want of fuel.
    pub fn is_spent(&self) -> bool {
        self.fuel == 0
    }

    pub fn count(&self) -> usize {
        self.unknowns.len()
    }

    /// An unknown that may hold the variables below `scope`.
    pub fn fresh(&mut self, scope: Level, range: Range) -> Type {
        self.unknowns.push(Unknown::Open(scope, range));
        Shape::Unknown(self.unknowns.len() - 1).into()
    }

    /// An index that may be any closed one.
    pub fn fresh_index(&mut self) -> Type {
        self.fresh(0, Range::Any)
    }

    /// `ty`, with solutions and abbreviations at its root replaced.
    pub fn head(&self, signature: &Signature, ty: &Type) -> Type {
        let mut ty = self.followed(ty).clone();
        while let Some(meaning) = signature.abbreviated(&ty) {
            ty = self.followed(&meaning).clone();
        }
        ty
    }

    /// Whether `ty` is an unknown that may yet be solved as a synchronous type.
    pub fn may_become_synchronous(&self, ty: &Type) -> bool {
        matches!(self.followed(ty).shape(), Shape::Unknown(number) if matches!(self.unknowns[*number], Unknown::Open(_, Range::Any)))
    }

    fn followed<'a>(&'a self, mut ty: &'a Type) -> &'a Type {
        while let Shape::Unknown(number) = ty.shape()
            && let Unknown::Solved(solution) = &self.unknowns[*number]
        {
            ty = solution;
        }
        ty
    }

    /// `ty` with every solution put in.
    pub fn resolve(&mut self, ty: &Type) -> Type {
        ty.fill(&mut |number| match self.unknowns[number].clone() {
            Unknown::Open(..) => Shape::Unknown(number).into(),
            Unknown::Solved(solution) => {
                let solution = deep(|| self.resolve(&solution));
                self.unknowns[number] = Unknown::Solved(solution.clone());
                solution
            }
        })
    }

    /// Solves as `default` every unknown from the one numbered `first` that is still open.
    pub fn settle(&mut self, first: usize, default: &Type) {
        for unknown in &mut self.unknowns[first..] {
            if let Unknown::Open(..) = unknown {
                *unknown = Unknown::Solved(default.clone());
            }
        }
    }

    /// Makes the two equal, if it can. After a failure the unknowns are in no useful state.
    pub fn unify(&mut self, signature: &Signature, a: &Type, b: &Type) -> bool {
        self.unify_under(signature, a, b, COMPARED)
    }

    fn unify_under(&mut self, signature: &Signature, a: &Type, b: &Type, next: Level) -> bool {
        let (a, b) = (self.followed(a).clone(), self.followed(b).clone());
        if !self.burn() || a == b {
            return !self.is_spent();
        }
        let both = |this: &mut Self, a: &Type, b: &Type, next| {
            deep(|| this.unify_under(signature, a, b, next))
        };
        match (a.shape(), b.shape()) {
            // The newer unknown points at the older, which keeps chains of solutions short.
            (Shape::Unknown(m), Shape::Unknown(n)) if m < n => self.solve(signature, *n, &a),
            (Shape::Unknown(number), _) => self.solve(signature, *number, &b),
            (_, Shape::Unknown(number)) => self.solve(signature, *number, &a),
            _ if signature.is_abbreviation(&a) || signature.is_abbreviation(&b) => {
                let (a, b) = (self.head(signature, &a), self.head(signature, &b));
                both(self, &a, &b, next)
            }
            (Shape::Binder(p, s, _, x), Shape::Binder(q, t, _, y)) => {
                let variable = Shape::Var(next, Hint::default()).into();
                (p, s) == (q, t) && both(self, &x.open(&variable), &y.open(&variable), next + 1)
            }
            (x, y) => {
                same_root(x, y) && x.parts().zip(y.parts()).all(|(a, b)| both(self, a, b, next))
            }
        }
    }

    fn burn(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        !self.is_spent()
    }

    fn solve(&mut self, signature: &Signature, number: usize, ty: &Type) -> bool {
        let Unknown::Open(scope, range) = self.unknowns[number] else {
            unreachable!("solutions were followed");
        };
        let fits = (range == Range::Any || self.make_asynchronous(signature, ty))
            && self.confine(ty, scope, Some(number));
        if fits {
            self.unknowns[number] = Unknown::Solved(ty.clone());
        }
        fits
    }

    /// Whether `ty` is asynchronous. If that is not yet known, it is made so.
    pub fn make_asynchronous(&mut self, signature: &Signature, ty: &Type) -> bool {
        let head = self.head(signature, ty);
        if let Shape::Unknown(number) = head.shape()
            && let Unknown::Open(_, range) = &mut self.unknowns[*number]
        {
            *range = Range::Asynchronous;
        }
        !signature.is_synchronous(&head)
    }

    /// Keeps the unknowns in `ty` to the variables below `scope`. Whether `ty` holds no other
    /// variable, and not the unknown `avoided`.
    pub fn confine(&mut self, ty: &Type, scope: Level, avoided: Option<usize>) -> bool {
        let ty = self.followed(ty).clone();
        match ty.shape() {
            _ if ty.contents().reach > scope || !self.burn() => false,
            _ if !ty.contents().unknowns => true,
            Shape::Unknown(number) => {
                if let Unknown::Open(own, _) = &mut self.unknowns[*number] {
                    *own = scope.min(*own);
                }
                avoided != Some(*number)
            }
            shape => deep(|| shape.parts().all(|part| self.confine(part, scope, avoided))),
        }
    }
}

/// Whether the two are built by one constructor from their parts.
pub fn same_root(a: &Shape, b: &Shape) -> bool {
    match (a, b) {
        (Shape::List(_), Shape::List(_))
        | (Shape::Bang(_), Shape::Bang(_))
        | (Shape::Monad(_), Shape::Monad(_)) => true,
        (Shape::Binary(x, ..), Shape::Binary(y, ..)) => x == y,
        (Shape::Named(x, _), Shape::Named(y, _)) => x == y,
        (Shape::Binder(..), _) => false,
        _ => a == b,
    }
}
