//! Programs as they are written.

use semeq_algebra::{Arith, Compare, HashMap, Int, Span};

use super::expr::Side;
use super::types::Type;

pub type Name = crate::syntax::Name;

#[derive(Debug, Default)]
pub struct File {
    pub headers: Vec<Header>,
    pub definitions: Vec<Definition>,
    /// The term of a file that has no definitions.
    pub bare: Option<Phrase>,
    /// What each name that the file declares stands for.
    pub globals: HashMap<String, Global>,
}

/// An index into a file's inputs or definitions.
#[derive(Clone, Copy, Debug)]
pub enum Global {
    Input(usize),
    Definition(usize),
}

#[derive(Debug)]
pub enum Header {
    Input(Vec<Name>, Type),
    Assume(Phrase),
    /// Walks such as `1 -> 2 -> 3`.
    Graph(Vec<Vec<Name>>, Span),
    /// The disjuncts.
    Axiom(Vec<(Type, Span)>, Span),
    Focus(Name),
}

#[derive(Debug)]
pub struct Definition {
    pub constant: bool,
    pub name: Name,
    pub parameters: Vec<Pattern>,
    pub body: Phrase,
}

#[derive(Debug)]
pub enum Pattern {
    Name(Name),
    /// Parentheses round one pattern or several, perhaps with a type.
    Group(Vec<Pattern>, Option<Type>, Span),
}

/// `pattern parameters = value`, in a `let`.
#[derive(Debug)]
pub struct Binding {
    pub pattern: Pattern,
    pub parameters: Vec<Pattern>,
    pub value: Phrase,
}

#[derive(Debug)]
pub struct Phrase {
    pub form: Form,
    pub span: Span,
}

/// Sequences are flat, so that only nesting makes a phrase deep.
#[derive(Debug)]
pub enum Form {
    Name(String),
    Number(Int),
    Truth(bool),
    Undefined,
    Lambda(Vec<Pattern>, Box<Phrase>),
    Let(Vec<Binding>, Box<Phrase>),
    If(Box<[Phrase; 3]>),
    /// The list and the two branches, with the patterns for the head and the tail.
    Case(Box<[Phrase; 3]>, Box<[Pattern; 2]>),
    Not(Box<Phrase>),
    Negate(Box<Phrase>),
    /// Operators of one precedence, which group to the left.
    Chain(Box<Phrase>, Vec<(Operator, Span, Phrase)>),
    Spine(Box<Phrase>, Vec<(Suffix, Span)>),
    /// Parentheses round one phrase or a tuple, perhaps with a type.
    Group(Vec<Phrase>, Option<Type>),
    List(Vec<Phrase>, Option<Box<Phrase>>),
    /// `t ∥ … ∥ u`.
    Parallel(Vec<Phrase>),
    /// `ₐ(t ∥ … ∥ u)`.
    Par(Name, Vec<Phrase>),
}

#[derive(Clone, Copy, Debug)]
pub enum Operator {
    Or,
    And,
    Compare(Compare),
    Arith(Arith),
}

/// What follows a term in an application.
#[derive(Debug)]
pub enum Suffix {
    Argument(Phrase),
    Project(Side),
    Efq,
    /// The projections that select one process's message from a batch.
    From(Name),
}

impl File {
    pub fn inputs(&self) -> impl Iterator<Item = (&Name, &Type)> {
        let lines = self.headers.iter().filter_map(|header| match header {
            Header::Input(names, sort) => Some(names.iter().map(move |name| (name, sort))),
            _ => None,
        });
        lines.flatten()
    }

    pub fn assumptions(&self) -> impl Iterator<Item = &Phrase> {
        self.headers.iter().filter_map(|header| match header {
            Header::Assume(condition) => Some(condition),
            _ => None,
        })
    }

    pub fn main(&self) -> Option<&Phrase> {
        match self.globals.get("main") {
            Some(&Global::Definition(index)) => Some(&self.definitions[index].body),
            _ => self.bare.as_ref(),
        }
    }
}

impl Phrase {
    pub fn without_parentheses(&self) -> &Self {
        match &self.form {
            Form::Group(items, None) if items.len() == 1 => items[0].without_parentheses(),
            _ => self,
        }
    }

    /// The terms that `∥`, which is associative, joins here.
    pub fn threads(&self) -> Vec<&Self> {
        match &self.without_parentheses().form {
            Form::Parallel(threads) => threads.iter().flat_map(Self::threads).collect(),
            _ => vec![self],
        }
    }
}
