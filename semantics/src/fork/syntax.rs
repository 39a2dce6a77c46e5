//! The syntax tree. Equality ignores spans, so two trees are equal when they print alike.

use std::sync::Arc;

use semeq_algebra::{Arith, Compare, Int, Sort, Span, deep, with_room};

pub type Name = crate::syntax::Name<Arc<str>>;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    pub inputs: Vec<Input>,
    pub assumptions: Vec<Expr>,
    /// The names on `observe` lines. With none, all the locals of `main` are observed.
    pub observe: Vec<Name>,
    pub processes: Vec<Process>,
    pub main: Block,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    pub name: Name,
    pub sort: Sort,
}

/// A declaration `P(x, y) = body`.
#[derive(Clone, Debug, PartialEq)]
pub struct Process {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Block,
}

/// The paper's `prog`: statements that run on a new environment.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Block {
    pub locals: Vec<Name>,
    pub statements: Vec<Stmt>,
}

impl Block {
    /// The call, if the block is one call and nothing else. Forking such a block evaluates the
    /// arguments at the fork, by rule (rf).
    pub fn lone_call(&self) -> Option<&Call> {
        match (&self.locals[..], &self.statements[..]) {
            ([], [Stmt { kind: StmtKind::Call(call), .. }]) => Some(call),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub process: Name,
    pub arguments: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StmtKind {
    Assign(Name, Expr),
    Null,
    Call(Call),
    Fork(Block),
    If(Expr, Vec<Stmt>, Vec<Stmt>),
    While(Expr, Vec<Stmt>),
    /// The paper's `+`.
    Choose(Vec<Vec<Stmt>>),
    Atomic(Vec<Stmt>),
    Await(Expr),
}

impl Stmt {
    /// The statement lists directly inside this statement, a forked block's included.
    pub fn bodies(&self) -> Vec<&[Stmt]> {
        match &self.kind {
            StmtKind::Assign(..) | StmtKind::Null | StmtKind::Call(_) | StmtKind::Await(_) => {
                Vec::new()
            }
            StmtKind::Fork(block) => vec![&block.statements],
            StmtKind::If(_, yes, no) => vec![yes, no],
            StmtKind::While(_, body) | StmtKind::Atomic(body) => vec![body],
            StmtKind::Choose(branches) => branches.iter().map(Vec::as_slice).collect(),
        }
    }

    /// The expressions of this statement itself, without those of the statements inside it.
    pub fn expressions(&self) -> &[Expr] {
        match &self.kind {
            StmtKind::Assign(_, expr)
            | StmtKind::If(expr, ..)
            | StmtKind::While(expr, _)
            | StmtKind::Await(expr) => std::slice::from_ref(expr),
            StmtKind::Call(call) => &call.arguments,
            StmtKind::Null | StmtKind::Fork(_) | StmtKind::Choose(_) | StmtKind::Atomic(_) => &[],
        }
    }

    /// `statements` and all the statements inside them, in the order of the text.
    pub fn walk(statements: &[Stmt]) -> impl Iterator<Item = &Stmt> {
        let mut pending: Vec<&Stmt> = statements.iter().rev().collect();
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.bodies().into_iter().flatten().rev());
            Some(next)
        })
    }
}

impl From<StmtKind> for Stmt {
    fn from(kind: StmtKind) -> Self {
        Self { kind, span: Span::default() }
    }
}

impl PartialEq for Stmt {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

/// An expression. A long sum is as deep as it is long, so recursion over one needs [`deep`].
#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    Int(Int),
    Bool(bool),
    Empty,
    /// A parameter, else an input, else a local.
    Name(Name),
    Node(Box<Expr>, Box<Expr>),
    Left(Box<Expr>),
    Right(Box<Expr>),
    Neg(Box<Expr>),
    Not(Box<Expr>),
    Arith(Arith, Box<Expr>, Box<Expr>),
    Compare(Compare, Box<Expr>, Box<Expr>),
    And(Box<Expr>, Box<Expr>),
    Or(Box<Expr>, Box<Expr>),
}

/// The operands of an [`ExprKind`], by whatever kind of reference it is given.
macro_rules! operands {
    ($kind:expr) => {{
        use ExprKind::*;
        let operands = match $kind {
            Int(_) | Bool(_) | Empty | Name(_) => [None, None],
            Left(a) | Right(a) | Neg(a) | Not(a) => [Some(a), None],
            Node(a, b) | Arith(_, a, b) | Compare(_, a, b) | And(a, b) | Or(a, b) => {
                [Some(a), Some(b)]
            }
        };
        operands.into_iter().flatten()
    }};
}

impl Expr {
    pub fn operands(&self) -> impl DoubleEndedIterator<Item = &Expr> {
        operands!(&self.kind).map(|operand| &**operand)
    }

    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        operands!(&mut self.kind).map(|operand| &mut **operand)
    }

    /// This expression and all those inside it, in the order of the text.
    pub fn walk(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.operands().rev());
            Some(next)
        })
    }

    /// Every occurrence of a name.
    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.walk().filter_map(|expr| match &expr.kind {
            ExprKind::Name(name) => Some(name),
            _ => None,
        })
    }
}

impl From<ExprKind> for Expr {
    fn from(kind: ExprKind) -> Self {
        Self { kind, span: Span::default() }
    }
}

impl Clone for Expr {
    fn clone(&self) -> Self {
        Self { kind: deep(|| self.kind.clone()), span: self.span }
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        with_room(|| self.kind == other.kind)
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        deep(|| self.kind = ExprKind::Empty);
    }
}
