//! The calculi that the paper encodes (§2.1, §3.2 to §3.4 and §4.1).

mod encode;
mod parse;
mod print;

use semeq_algebra::{Diagnostic, Int, Source, Span};

use super::{Location, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// The λ-calculus with effects, or the computational metalanguage, by name.
    ByName,
    /// The computational λ-calculus with effects.
    ByValue,
    Cbpv,
    Arrows,
    Kappa,
}

/// A source's encoding.
pub struct Translation {
    pub term: Term,
    /// The memory cells, which the encoding expects to hold a value from the start.
    pub cells: Vec<Location>,
}

pub fn translate(source: &Source, encoding: Encoding) -> Result<Translation, Diagnostic> {
    encode::encode(&parse::parse(source)?, source, encoding)
}

/// The source in standard layout.
pub fn format(source: &Source, encoding: Encoding) -> Result<String, Diagnostic> {
    let expression = parse::parse(source)?;
    encode::encode(&expression, source, encoding)?;
    Ok(print::layout(&expression))
}

/// A term of any of the calculi. Rows of links and operators are lists, so length costs no depth.
struct Expression {
    form: Form,
    span: Span,
}

enum Form {
    Name(String),
    Int(Int),
    /// `!c`
    Lookup(String),
    /// `()`, `(M)` or `(M, N)`
    Tuple(Vec<Expression>),
    /// `[M]`
    Unit(Box<Expression>),
    /// `M N₁ … Nₙ`
    Application(Vec<Expression>),
    /// Operands, each with the operator that follows it, and the last. They group to the right.
    Chain(Vec<(Expression, Operator)>, Box<Expression>),
    /// Links, each of which reaches to the end, and the term there.
    Sequence(Vec<(Link, Span)>, Box<Expression>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Operator {
    /// `⊕`
    Coin,
    /// `+`
    Choice,
    /// `>>>`
    Compose,
}

enum Link {
    /// `λx.`
    Lambda(String),
    /// `κx.`
    Kappa(String),
    /// `let x <- N in`
    Let(String, Expression),
    /// `N to x.`
    To(Expression, String),
    /// `write N;`
    Write(Expression),
    /// `c := N;`
    Update(String, Expression),
    /// `N;`
    Then(Expression),
    /// `V '`
    Operand(Expression),
}
