//! Types and indices, as the checker and the solution use them.

use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::FxBuildHasher;
use semeq_algebra::{deep, with_room};

use super::shared::{Hint, Shared};
use super::syntax::{Connective, Quantifier};

/// A variable's position in its context, counted from the outside. Terms, indices and type
/// variables are all counted together.
pub type Level = u32;

/// The lowest free variable of something that has none.
pub const CLOSED: Level = Level::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SortId(pub usize);

impl SortId {
    pub const CHAN: Self = Self(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConstantId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TypeId(pub usize);

/// A name that the rule `⇀∃` made, with the index that σ̂ puts for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Private {
    pub number: u32,
    pub witness: ConstantId,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Shape {
    Int,
    Bool,
    One,
    List(Type),
    Bang(Type),
    Monad(Type),
    Binary(Connective, Type, Type),
    /// `∀`, `∃` or `µ`. The sort means nothing for `µ`.
    Binder(Quantifier, SortId, Hint, Type),
    /// An atomic type, an abbreviation or a recursive definition, with indices and types.
    Named(TypeId, Vec<Type>),
    /// The variable of an enclosing `Binder`, counted from the inside.
    Bound(u32),
    /// An index variable or a type variable of the context.
    Var(Level, Hint),
    /// What unification is to find.
    Unknown(usize),
    Constant(ConstantId),
    Private(Private),
}

/// An immutable type or index. Equal ones differ at most in the names of their bound variables.
#[derive(Clone)]
pub struct Type(Shared<Node>);

struct Node {
    shape: Shape,
    hash: u64,
    contents: Contents,
}

/// The variables in a type, so that a traversal can pass over the parts that lack them.
#[derive(Clone, Copy)]
pub struct Contents {
    pub lowest: Level,
    /// One more than the highest `Var`.
    pub reach: Level,
    /// One more than the highest `Bound` that has no binder inside.
    pub loose: u32,
    pub unknowns: bool,
    pub privates: bool,
}

impl Shape {
    pub fn parts(&self) -> impl Iterator<Item = &Type> {
        let (first, second, rest) = match self {
            Self::List(a) | Self::Bang(a) | Self::Monad(a) | Self::Binder(.., a) => {
                (Some(a), None, &[][..])
            }
            Self::Binary(_, a, b) => (Some(a), Some(b), &[][..]),
            Self::Named(_, arguments) => (None, None, &arguments[..]),
            _ => (None, None, &[][..]),
        };
        first.into_iter().chain(second).chain(rest)
    }

    fn contents(&self) -> Contents {
        let mut all =
            Contents { lowest: CLOSED, reach: 0, loose: 0, unknowns: false, privates: false };
        for part in self.parts().map(Type::contents) {
            all.lowest = all.lowest.min(part.lowest);
            all.reach = all.reach.max(part.reach);
            all.loose = all.loose.max(part.loose);
            all.unknowns |= part.unknowns;
            all.privates |= part.privates;
        }
        match self {
            Self::Binder(..) => all.loose = all.loose.saturating_sub(1),
            Self::Bound(index) => all.loose = index + 1,
            Self::Var(level, _) => (all.lowest, all.reach) = (*level, level + 1),
            Self::Unknown(_) => all.unknowns = true,
            Self::Private(_) => all.privates = true,
            _ => {}
        }
        all
    }
}

impl From<Shape> for Type {
    fn from(shape: Shape) -> Self {
        let (hash, contents) = (FxBuildHasher.hash_one(&shape), shape.contents());
        Self(Shared::new(Node { shape, hash, contents }))
    }
}

impl Type {
    pub fn shape(&self) -> &Shape {
        &self.0.shape
    }

    pub fn contents(&self) -> Contents {
        self.0.contents
    }

    /// Replaces, outermost first, the parts for which `replacement` has a type. It is told how many
    /// binders are around each.
    pub fn replace(&self, replacement: &mut impl FnMut(&Type, u32) -> Option<Type>) -> Type {
        self.replace_under(0, replacement)
    }

    fn replace_under(&self, depth: u32, f: &mut impl FnMut(&Type, u32) -> Option<Type>) -> Type {
        if let Some(replaced) = f(self, depth) {
            return replaced;
        }
        let mut go = |part: &Type, binders| deep(|| part.replace_under(depth + binders, f));
        Type::from(match self.shape() {
            Shape::List(a) => Shape::List(go(a, 0)),
            Shape::Bang(a) => Shape::Bang(go(a, 0)),
            Shape::Monad(a) => Shape::Monad(go(a, 0)),
            Shape::Binary(connective, a, b) => Shape::Binary(*connective, go(a, 0), go(b, 0)),
            Shape::Binder(quantifier, sort, hint, body) => {
                Shape::Binder(*quantifier, *sort, hint.clone(), go(body, 1))
            }
            Shape::Named(id, parts) => Shape::Named(*id, parts.iter().map(|a| go(a, 0)).collect()),
            _ => return self.clone(),
        })
    }

    /// The body of a binder with `argument` for its variable.
    pub fn open(&self, argument: &Type) -> Type {
        self.replace(&mut |part, depth| match part.shape() {
            _ if part.contents().loose <= depth => Some(part.clone()),
            Shape::Bound(_) => Some(argument.clone()),
            _ => None,
        })
    }

    /// This type as the body of a binder for the innermost variable, which is at `level`.
    pub fn abstracted(&self, level: Level) -> Type {
        self.replace(&mut |part, depth| match part.shape() {
            _ if part.contents().reach <= level => Some(part.clone()),
            Shape::Var(..) => Some(Shape::Bound(depth).into()),
            _ => None,
        })
    }

    /// Puts `value(level)` for each variable whose level is below `depth`.
    pub fn substitute(&self, depth: Level, value: &impl Fn(Level) -> Type) -> Type {
        self.replace(&mut |part, _| match part.shape() {
            _ if part.contents().lowest >= depth => Some(part.clone()),
            Shape::Var(level, _) => Some(value(*level)),
            _ => None,
        })
    }

    /// The body of a declaration with `arguments` for its parameters.
    pub fn instantiate(&self, arguments: &[Type]) -> Type {
        self.substitute(CLOSED, &|level| arguments[level as usize].clone())
    }

    /// Puts `value(n)` for each unknown.
    pub fn fill(&self, value: &mut impl FnMut(usize) -> Type) -> Type {
        self.replace(&mut |part, _| match part.shape() {
            _ if !part.contents().unknowns => Some(part.clone()),
            Shape::Unknown(number) => Some(value(*number)),
            _ => None,
        })
    }

    /// Puts `value(name)` for each private name, from left to right.
    pub fn rename(&self, value: &mut impl FnMut(Private) -> Shape) -> Type {
        self.replace(&mut |part, _| match part.shape() {
            _ if !part.contents().privates => Some(part.clone()),
            Shape::Private(name) => Some(value(*name).into()),
            _ => None,
        })
    }

    /// The report's `S[σ̂]`.
    pub fn witnessed(&self) -> Type {
        self.rename(&mut |name| Shape::Constant(name.witness))
    }
}

impl PartialEq for Type {
    fn eq(&self, other: &Self) -> bool {
        self.0.is(&other.0)
            || self.0.hash == other.0.hash && with_room(|| self.shape() == other.shape())
    }
}

impl Eq for Type {}

impl Hash for Type {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}
