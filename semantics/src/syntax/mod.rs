//! What the parsers share. The tokens of `common.pest` are read here.

mod errors;
mod headers;
mod nesting;
mod settings;

use std::fmt;

use pest::RuleType;
use pest::iterators::Pair;
use semeq_algebra::{Arith, Compare, Diagnostic, Int, Source, Span};

pub use errors::{between_definitions, nearest, syntax_error};
pub use headers::write_headers;
pub use nesting::{MAX_NESTING, Nesting, limit_brackets, too_deep};
pub use settings::{Setting, missing_setting, settings_for};

/// The longest numeral, which is a little below [`Int::MAX_BITS`].
const MAX_DIGITS: usize = 300_000;

pub fn span<R: RuleType>(pair: &Pair<R>) -> Span {
    Span::new(pair.as_span().start(), pair.as_span().end())
}

/// A name with its place, which equality passes over.
#[derive(Clone, Debug)]
pub struct Name<Text = String> {
    pub text: Text,
    pub span: Span,
}

impl<Text: for<'a> From<&'a str>> Name<Text> {
    /// A name that is in no source.
    pub fn new(text: &str) -> Self {
        Self { text: text.into(), span: Span::default() }
    }

    pub fn of<R: RuleType>(token: &Pair<R>) -> Self {
        Self { text: token.as_str().into(), span: span(token) }
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl<Text: PartialEq> PartialEq for Name<Text> {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl<Text: fmt::Display> fmt::Display for Name<Text> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.text.fmt(f)
    }
}

/// The value of a `number` token.
pub fn number<R: RuleType>(source: &Source, pair: &Pair<R>) -> Result<Int, Diagnostic> {
    let refuse = |message: String| Diagnostic::new(message).at(source, span(pair));
    if pair.as_str().len() > MAX_DIGITS {
        return Err(refuse(format!("this number has more than {MAX_DIGITS} digits")));
    }
    pair.as_str().parse().map_err(|_| refuse("this is not a number".into()))
}

/// The operator that an `additive` or `multiplicative` token spells.
pub fn arith(token: &str) -> Arith {
    match token {
        "+" => Arith::Add,
        "-" => Arith::Sub,
        "*" => Arith::Mul,
        "/" => Arith::Div,
        "%" => Arith::Mod,
        _ => unreachable!("the grammar has no operator `{token}`"),
    }
}

/// The operator that a `comparison` token spells.
pub fn compare(token: &str) -> Compare {
    match token {
        "==" | "=" => Compare::Eq,
        "!=" | "≠" => Compare::Ne,
        "<" => Compare::Lt,
        "<=" | "≤" => Compare::Le,
        ">" => Compare::Gt,
        ">=" | "≥" => Compare::Ge,
        _ => unreachable!("the grammar has no comparison `{token}`"),
    }
}
