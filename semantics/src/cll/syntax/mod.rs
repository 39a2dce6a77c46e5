//! Programs as they are written.
//!
//! Terms, monadic terms and expressions share one tree; the type checker tells them apart.

mod macros;
mod parse;
pub(super) mod precedence;
mod print;

use std::rc::Rc;

use semeq_algebra::{Arith, Compare, Int, Span};

pub(super) use macros::{Event, Macro, Transport};
pub use parse::parse;
pub(super) use parse::{is_name, parse_value};
pub use print::print_file;
pub(super) use print::{print_expr, print_type};

use super::shared::Shared;

pub type Name = crate::syntax::Name<Rc<str>>;

/// A node with its place.
pub struct Tree<F> {
    pub span: Span,
    pub form: Shared<F>,
}

impl<F> Tree<F> {
    pub fn new(span: Span, form: F) -> Self {
        Self { span, form: Shared::new(form) }
    }

    /// A node that no source holds.
    pub fn unplaced(form: F) -> Self {
        Self::new(Span::default(), form)
    }
}

impl<F> Clone for Tree<F> {
    fn clone(&self) -> Self {
        Self { span: self.span, form: self.form.clone() }
    }
}

pub enum Item {
    Input(Vec<Name>, Ty),
    Assume(Expr),
    /// A sort with all its constants, or with none if it is infinite.
    Sort(Name, Vec<Name>),
    /// Constants of an infinite sort.
    Index(Vec<Name>, Name),
    Atom {
        heading: Heading,
        payload: Option<Ty>,
        constructor: Name,
        destructor: Name,
    },
    Type(Heading, Ty),
    Signature(Name, Ty),
    Definition(Name, Vec<Parameter>, Expr),
    /// A bare expression, which stands for `main`.
    Main(Expr),
}

/// A type's name and parameters. A parameter is a type variable, or an index with its sort.
pub struct Heading {
    pub name: Name,
    pub formals: Vec<(Name, Option<Name>)>,
}

pub type Ty = Tree<TyForm>;

pub enum TyForm {
    One,
    /// A declared type, a type variable or an index.
    Named(Name, Vec<Ty>),
    List(Ty),
    Bang(Ty),
    Monad(Ty),
    Binary(Connective, Ty, Ty),
    Binder(Quantifier, Name, Option<Name>, Ty),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Connective {
    /// `→` or `⊸`.
    Arrow(Usage),
    Plus,
    Tensor,
    With,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Forall,
    Exists,
    Mu,
}

/// Which of the contexts Γ and ∆ a variable is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Usage {
    Unrestricted,
    Linear,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub fn pick<T>(self, left: T, right: T) -> T {
        match self {
            Self::Left => left,
            Self::Right => right,
        }
    }
}

/// What `λ`, `λ̂` or `Λ` binds, with its type or sort if that is given.
#[derive(Clone)]
pub enum Parameter {
    Term(Usage, Name, Option<Ty>),
    Index(Name, Option<Name>),
}

pub type Pattern = Tree<PatternForm>;

pub enum PatternForm {
    Var(Name),
    Unit,
    Tensor(Pattern, Pattern),
    /// `p₁ |ζ p₂`.
    Choice(Name, Pattern, Pattern),
    Bang(Pattern),
    Pack(Name, Pattern),
    Fold(Pattern),
    Inject(Side, Pattern),
    Nil,
    Cons(Name, Name),
}

pub type Expr = Tree<Form>;

pub enum Form {
    Var(Name),
    /// A function of the library, whatever the program has bound to its name.
    Library(&'static str),
    Int(Int),
    Bool(bool),
    Undefined,
    /// `[a, b : tail]`. With an index first it is `[t, M]`, or the argument of `N [t]`.
    List(Vec<Expr>, Option<Expr>),
    Unary(Unary, Expr),
    Binary(Binary, Expr, Expr),
    If(Expr, Expr, Expr),
    Lambda(Parameter, Expr),
    Apply(Usage, Expr, Expr),
    Pair(Expr, Expr),
    Project(Side, Expr),
    Monad(Expr),
    Unit,
    Mu(Name, Expr),
    Private(Name, Option<Name>, Expr),
    /// `let {p} = N in E`.
    Bind(Pattern, Expr, Expr),
    /// `let p = M in T`.
    Local(Pattern, Expr, Expr),
    Case(Expr, [(Pattern, Expr); 2]),
    /// `T₁ |ζ T₂`.
    Choice(Name, Expr, Expr),
    Link(Expr, Ty),
    Ascribe(Expr, Ty),
    Macro(Macro),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Not,
    Bang,
    Inject(Side),
    Fold,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binary {
    Tensor,
    Or,
    And,
    Compare(Compare),
    Arith(Arith),
}
