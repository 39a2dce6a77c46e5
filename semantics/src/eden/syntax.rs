//! Programs as written: Figure 1's terms, with integers, booleans and a header.
//!
//! Equality ignores places. Long chains are flat, so the depth of a tree is the nesting of its text.

pub use semeq_algebra::Primitive;
use semeq_algebra::{self as algebra, Int, Level, Source, Span};

#[derive(Clone, Debug)]
pub struct Program {
    pub source: Source,
    pub inputs: Vec<Input>,
    pub assumptions: Vec<Expr>,
    /// A file of definitions is one `let` whose body is `main`.
    pub main: Expr,
    /// Whether it was written as definitions.
    pub has_definitions: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    pub name: Name,
    pub sort: Sort,
}

/// What an input ranges over.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sort {
    /// `int` or `bool`.
    Scalar(algebra::Sort),
    /// `[int]`: finite and fully defined.
    List,
    /// `lazy [int]`: perhaps endless, and perhaps undefined at any head or tail.
    LazyList,
    /// A total function that is strict in each argument once it has them all.
    Function(Vec<algebra::Sort>, algebra::Sort),
    /// A law's hole, which no header can declare: any term, evaluated afresh at each occurrence.
    /// One that `is_process` has `#` at its root, and so is speculative where a `#` would be.
    Term { is_process: bool },
}

pub type Name = crate::syntax::Name;

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Variable(String),
    /// Never negative: `-1` is a negation.
    Int(Int),
    Bool(bool),
    Nil,
    Undefined,
    Lambda(Vec<Name>, Box<Expr>),
    /// A function and its arguments, of which there is at least one.
    Apply(Box<Expr>, Vec<Expr>),
    /// `E1 # E2`.
    Process(Box<Expr>, Box<Expr>),
    Let(Vec<Definition>, Box<Expr>),
    /// The test and the two branches.
    If(Box<[Expr; 3]>),
    Pi(Box<Branches>),
    Case(Box<Expr>, Box<Branches>),
    /// `[a, b : tail]`, with at least one element.
    List(Vec<Expr>, Option<Box<Expr>>),
    /// Operators of one precedence, grouped to the left.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    Not(Box<Expr>),
    Negate(Box<Expr>),
}

/// `name parameters = body`.
#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Expr,
}

/// The two sides of a `Pi` or a `case`.
#[derive(Clone, Debug, PartialEq)]
pub struct Branches {
    pub nil: Expr,
    pub head: Name,
    pub tail: Name,
    pub cons: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Strict(Primitive),
}

impl Operator {
    pub fn level(self) -> Level {
        match self {
            Self::Or => Level::Or,
            Self::And => Level::And,
            Self::Strict(Primitive::Compare(_)) => Level::Comparison,
            Self::Strict(Primitive::Arith(operator)) => operator.levels()[0],
        }
    }
}

impl From<Kind> for Expr {
    fn from(kind: Kind) -> Self {
        Self { kind, span: Span::default() }
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

impl Expr {
    /// The immediate subexpressions, in the order written.
    pub fn children(&self) -> Vec<&Expr> {
        match &self.kind {
            Kind::Variable(_) | Kind::Int(_) | Kind::Bool(_) | Kind::Nil | Kind::Undefined => {
                Vec::new()
            }
            Kind::Lambda(_, only) | Kind::Not(only) | Kind::Negate(only) => vec![only],
            Kind::Apply(function, arguments) => {
                [&**function].into_iter().chain(arguments).collect()
            }
            Kind::Process(function, argument) => vec![function, argument],
            Kind::Let(definitions, body) => {
                definitions.iter().map(|definition| &definition.body).chain([&**body]).collect()
            }
            Kind::If(parts) => parts.iter().collect(),
            Kind::Pi(branches) => vec![&branches.nil, &branches.cons],
            Kind::Case(list, branches) => vec![list, &branches.nil, &branches.cons],
            Kind::List(elements, tail) => elements.iter().chain(tail.as_deref()).collect(),
            Kind::Chain(first, rest) => {
                [&**first].into_iter().chain(rest.iter().map(|(_, operand)| operand)).collect()
            }
        }
    }

    /// As [`Expr::children`], for changing them.
    pub fn children_mut(&mut self) -> Vec<&mut Expr> {
        match &mut self.kind {
            Kind::Variable(_) | Kind::Int(_) | Kind::Bool(_) | Kind::Nil | Kind::Undefined => {
                Vec::new()
            }
            Kind::Lambda(_, only) | Kind::Not(only) | Kind::Negate(only) => vec![only],
            Kind::Apply(function, arguments) => {
                [&mut **function].into_iter().chain(arguments).collect()
            }
            Kind::Process(function, argument) => vec![function, argument],
            Kind::Let(definitions, body) => definitions
                .iter_mut()
                .map(|definition| &mut definition.body)
                .chain([&mut **body])
                .collect(),
            Kind::If(parts) => parts.iter_mut().collect(),
            Kind::Pi(branches) => vec![&mut branches.nil, &mut branches.cons],
            Kind::Case(list, branches) => vec![list, &mut branches.nil, &mut branches.cons],
            Kind::List(elements, tail) => elements.iter_mut().chain(tail.as_deref_mut()).collect(),
            Kind::Chain(first, rest) => [&mut **first]
                .into_iter()
                .chain(rest.iter_mut().map(|(_, operand)| operand))
                .collect(),
        }
    }

    /// Every name that is used, whether bound here or not, with repeats.
    pub fn mentions(&self) -> Vec<&str> {
        let (mut names, mut pending) = (Vec::new(), vec![self]);
        while let Some(expr) = pending.pop() {
            if let Kind::Variable(name) = &expr.kind {
                names.push(name.as_str());
            }
            pending.extend(expr.children());
        }
        names
    }
}
