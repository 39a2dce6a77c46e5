//! Terms, monadic terms and expressions after type checking. Values are closed ones.
//!
//! A term holds enough types for its own type to be read off it. Only those of a `link` affect how
//! it runs.

use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::Rc;

use rustc_hash::FxBuildHasher;
use semeq_algebra::{Arith, Compare, Dag, Int, Span, Symbol, deep};
use smallvec::SmallVec;

use super::shared::{Aside, Hint, Shared};
use super::syntax::{Side, Usage};
use super::types::{CLOSED, Level, Shape, SortId, Type};

/// How a number or a truth value depends on the inputs.
pub type Formula = semeq_algebra::Term;

/// A place in the program's source; `None` for one in the library.
pub type Place = Aside<Option<Span>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DefinitionId(pub usize);

/// The root of a term. Each comment lists the parts.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Op {
    Var(Level, Hint),
    /// A type or an index, as a part of a term.
    Type(Type),
    /// `body`, in the scope of the pattern's variables, of which the first is at this level.
    Arm(Level, Rc<[Piece]>),
    /// `types…`
    Global(DefinitionId),
    Input(usize),
    /// A number and, if it depends on unknown inputs, how.
    Int(Int, Option<Formula>),
    Bool(bool, Option<Formula>),
    /// `type`
    Nil,
    /// `head, tail`
    Cons,
    /// `list`: a list whose length is this unknown, and on the inputs at hand is that of `list`.
    Guard(Formula),
    /// `list`. It is no recursion, so that it can tell an unknown length without a case for each.
    Length,
    /// `type`
    Undefined(Place),
    /// `N₁, N₂`
    Arith(Arith, Place),
    /// `N₁, N₂`
    Compare(Compare),
    /// `N, T₁, T₂`
    If,
    /// `arm, type of the variable`
    Lambda(Usage),
    /// `N₁, N₂`
    Apply(Usage),
    /// `arm`
    IndexLambda(SortId),
    /// `N, t`
    Instantiate,
    /// `N₁, N₂`
    Pair,
    /// `N`
    Project(Side),
    /// `E`
    Monad,
    /// `N, atomic type`
    Wrap,
    /// `N`
    Unwrap,
    Unit,
    /// `M₁, M₂`
    Tensor,
    /// `M, type`
    Inject(Side),
    /// `N`
    Bang,
    /// `M, type`
    Fold,
    /// `M, t, type`
    Pack,
    /// `arm, type`
    Mu,
    /// `N, arm`
    Let,
    /// `M, arms…`
    Case,
    /// `E, S, G`
    Link(Place),
    /// `variables…`: an unknown function of integers, which a proof puts for a recursive one.
    Unknown(Symbol),
}

/// A node of a pattern. A pattern is the list of its nodes, each before its parts.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Piece {
    Var(Usage, Hint),
    Unit,
    Tensor,
    Bang,
    /// `[i, p]`, which binds `i`.
    Pack(Hint),
    Fold,
    Inject(Side),
    Nil,
    Cons,
}

impl Op {
    /// How many parts, from the first, are evaluated before the term is.
    pub fn strict(&self) -> usize {
        match self {
            Self::Cons | Self::Arith(..) | Self::Compare(_) | Self::Apply(_) | Self::Tensor => 2,
            Self::If | Self::Instantiate | Self::Project(_) | Self::Wrap | Self::Unwrap => 1,
            Self::Length => 1,
            Self::Inject(_) | Self::Bang | Self::Fold | Self::Pack | Self::Let | Self::Case => 1,
            _ => 0,
        }
    }

    /// Whether a closed term with this root is a value once its strict parts are.
    pub fn constructs(&self) -> bool {
        matches!(self, Self::Type(_) | Self::Int(..) | Self::Bool(..) | Self::Nil | Self::Cons)
            || matches!(self, Self::Lambda(_) | Self::IndexLambda(_) | Self::Pair | Self::Monad)
            || matches!(self, Self::Guard(_) | Self::Wrap | Self::Unit | Self::Tensor)
            || matches!(self, Self::Inject(_) | Self::Bang | Self::Fold | Self::Pack)
    }
}

/// An immutable, shared term.
#[derive(Clone)]
pub struct Term(Shared<Node>);

struct Node {
    op: Op,
    parts: SmallVec<[Term; 2]>,
    hash: u64,
    lowest: Level,
    /// The number of nodes when written out with no sharing, up to `u16::MAX`.
    size: u16,
    is_value: bool,
}

impl Term {
    pub fn new(op: Op, parts: impl IntoIterator<Item = Term>) -> Self {
        let parts: SmallVec<[Term; 2]> = parts.into_iter().collect();
        let inner = parts.iter().map(Term::lowest).min().unwrap_or(CLOSED);
        let lowest = match &op {
            Op::Var(level, _) => *level,
            Op::Type(ty) => ty.contents().lowest,
            Op::Arm(level, _) if inner >= *level => CLOSED,
            _ => inner,
        };
        let is_value =
            lowest == CLOSED && op.constructs() && parts[..op.strict()].iter().all(Term::is_value);
        let size = parts.iter().fold(1u16, |size, part| size.saturating_add(part.0.size));
        let hash = FxBuildHasher.hash_one((&op, &parts[..]));
        Self(Shared::new(Node { op, parts, hash, lowest, size, is_value }))
    }

    pub fn leaf(op: Op) -> Self {
        Self::new(op, [])
    }

    pub fn of_type(ty: &Type) -> Self {
        Self::leaf(Op::Type(ty.clone()))
    }

    /// The number or truth value `constant`, which `formula` has on the inputs at hand.
    pub fn scalar(constant: &Formula, formula: &Formula) -> Self {
        let formula = (!formula.is_value()).then(|| formula.clone());
        Self::leaf(match constant.as_int() {
            Some(n) => Op::Int(n.clone(), formula),
            None => Op::Bool(constant.as_bool() == Some(true), formula),
        })
    }

    /// What this number or truth value is on the inputs at hand.
    pub fn constant(&self) -> Formula {
        match self.op() {
            Op::Int(n, _) => Formula::int(n.clone()),
            Op::Bool(b, _) => Formula::bool(*b),
            _ => unreachable!("a number or a truth value stands here in a checked term"),
        }
    }

    /// What this number or truth value is in terms of the unknowns.
    pub fn formula(&self) -> Formula {
        match self.op() {
            Op::Int(_, Some(formula)) | Op::Bool(_, Some(formula)) => formula.clone(),
            _ => self.constant(),
        }
    }

    /// This list without its guard, and the formula under which it is empty or not as it is here.
    pub fn unguarded(&self) -> Option<(&Term, Formula)> {
        let (Op::Guard(length), [list]) = (self.op(), self.parts()) else { return None };
        let is_empty = length.at_most(&Formula::int(0));
        Some((list, if *list.op() == Op::Nil { is_empty } else { !is_empty }))
    }

    pub fn op(&self) -> &Op {
        &self.0.op
    }

    pub fn parts(&self) -> &[Term] {
        &self.0.parts
    }

    /// The level of the lowest free variable.
    pub fn lowest(&self) -> Level {
        self.0.lowest
    }

    pub fn is_value(&self) -> bool {
        self.0.is_value
    }

    pub fn as_type(&self) -> &Type {
        match self.op() {
            Op::Type(ty) => ty,
            _ => unreachable!("a type stands here in a checked term"),
        }
    }

    /// Replaces, outermost first, the parts for which `replacement` has a term.
    pub fn replace(&self, replacement: &mut impl FnMut(&Term) -> Option<Term>) -> Term {
        match replacement(self) {
            Some(replaced) => replaced,
            None if self.parts().is_empty() => self.clone(),
            None => deep(|| {
                let parts = self.parts().iter().map(|part| part.replace(replacement));
                Term::new(self.op().clone(), parts)
            }),
        }
    }

    /// Puts the closed term `value(level)` for each variable whose level is below `depth`.
    pub fn substitute<'a>(&self, depth: Level, value: &impl Fn(Level) -> &'a Term) -> Term {
        self.replace(&mut |part| match part.op() {
            _ if part.lowest() >= depth => Some(part.clone()),
            Op::Var(level, _) => Some(value(*level).clone()),
            Op::Type(ty) => Some(match ty.shape() {
                Shape::Var(level, _) => value(*level).clone(),
                _ => Term::of_type(&ty.substitute(depth, &|level| value(level).as_type().clone())),
            }),
            _ => None,
        })
    }
}

impl Dag for Term {
    fn address(&self) -> usize {
        std::ptr::from_ref::<Node>(&self.0).addr()
    }

    fn is_small(&self) -> bool {
        self.0.size < 256
    }

    fn has_root_of(&self, other: &Self) -> bool {
        self.0.hash == other.0.hash && self.op() == other.op()
    }

    fn children(&self) -> &[Self] {
        self.parts()
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        self.is_equal(other)
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}
