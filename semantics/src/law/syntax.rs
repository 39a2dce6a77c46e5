//! A law as written. Long chains are flat, so the depth of a condition is the nesting of its text.

use std::fmt;

use itertools::Itertools;
use semeq_algebra::{Arith, Compare, Diagnostic, Int, Sort, Source, Span};

/// A `law` or a `fallacy`.
#[derive(Clone, Debug)]
pub struct Law {
    /// The whole file, which the spans are in.
    pub source: Source,
    pub name: Word,
    pub is_fallacy: bool,
    pub language: Word,
    pub modes: Vec<(Mode, Span)>,
    pub holes: Vec<Hole>,
    /// The operands of the outermost `and` of the `when` line.
    pub conditions: Vec<Condition>,
    pub sides: [Excerpt; 2],
    /// Whether it says `=>` rather than `<=>`.
    pub is_refinement: bool,
}

impl Law {
    pub fn has(&self, mode: Mode) -> bool {
        self.modes.iter().any(|&(given, _)| given == mode)
    }

    /// The position in `holes` of the hole with this name.
    pub fn hole(&self, name: &str) -> Option<usize> {
        self.holes.iter().position(|hole| hole.name.text == name)
    }

    pub fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message).at(&self.source, span)
    }
}

pub type Word = crate::syntax::Name;

/// An option after the language's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Interference,
    Min,
    Max,
    Value,
    Topology,
    Partial,
}

#[derive(Clone, Debug)]
pub struct Hole {
    pub name: Word,
    pub sort: HoleSort,
}

/// What a hole stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum HoleSort {
    /// A constant: `int` or `bool`.
    Scalar(Sort),
    Var,
    Expr,
    Test,
    Stmt,
    Term,
    List,
    LazyList,
    Function(Vec<Sort>, Sort),
}

impl fmt::Display for HoleSort {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Scalar(sort) => sort.fmt(f),
            Self::Var => f.write_str("var"),
            Self::Expr => f.write_str("expr"),
            Self::Test => f.write_str("test"),
            Self::Stmt => f.write_str("stmt"),
            Self::Term => f.write_str("term"),
            Self::List => f.write_str("[int]"),
            Self::LazyList => f.write_str("lazy [int]"),
            Self::Function(parameters, result) => {
                write!(f, "{} -> {result}", parameters.iter().format(" -> "))
            }
        }
    }
}

/// A side condition, or a part of one.
#[derive(Clone, Debug)]
pub struct Condition {
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Form {
    Int(Int),
    Bool(bool),
    /// By position in [`Law::holes`], as are a predicate's arguments.
    Hole(usize),
    Predicate(Predicate, Vec<usize>),
    /// Text that only the law's language can read, such as `length xs`.
    Foreign,
    Negate(Box<Condition>),
    /// Operators of one precedence, grouped to the left.
    Chain(Box<Condition>, Vec<(Arith, Condition)>),
    Compare(Compare, Box<[Condition; 2]>),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predicate {
    Reads,
    Writes,
    Independent,
    Defined,
    Total,
}

impl Condition {
    /// This condition and all its parts, in the order of the text.
    pub fn walk(&self) -> impl Iterator<Item = &Condition> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            match &next.form {
                Form::Negate(only) | Form::Not(only) => pending.push(only),
                Form::Chain(first, rest) => {
                    pending.extend(rest.iter().rev().map(|(_, operand)| operand));
                    pending.push(first);
                }
                Form::Compare(_, operands) => pending.extend(operands.iter().rev()),
                Form::All(operands) | Form::Any(operands) => pending.extend(operands.iter().rev()),
                _ => {}
            }
            Some(next)
        })
    }
}

/// A part of a file, as a source of its own for another parser.
#[derive(Clone, Debug)]
pub struct Excerpt {
    pub source: Source,
    file: Source,
    start: usize,
}

impl Excerpt {
    pub fn new(file: &Source, span: Span) -> Self {
        Self { source: file.excerpt(span), file: file.clone(), start: span.range().start }
    }

    /// The span in the file of a span in the excerpt.
    pub fn in_file(&self, span: Span) -> Span {
        Span::new(self.start + span.range().start, self.start + span.range().end)
    }

    /// The span in the file of the whole excerpt, less the space around it.
    pub fn whole(&self) -> Span {
        let text = self.source.text();
        self.in_file(Span::new(text.len() - text.trim_start().len(), text.trim_end().len()))
    }

    /// The same error, with a place in the excerpt moved to that place in the file.
    pub fn relocate(&self, error: Diagnostic) -> Diagnostic {
        match error.place {
            Some((ref source, span)) if *source == self.source => {
                error.at(&self.file, self.in_file(span))
            }
            _ => error,
        }
    }
}
