//! What can be seen of a value: its text, with the formula behind each number and truth value.

use std::fmt;

use semeq_algebra::{Limit, deep};

use super::meter::Meter;
use super::program::Program;
use super::term::{Formula, Op, Term};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Token {
    /// A constant, and how it depends on the unknown inputs.
    Scalar {
        value: Formula,
        formula: Formula,
    },
    OpenList,
    Comma,
    CloseList,
    Text(String),
    /// A function, a pair or a monad, of which nothing more is seen.
    Opaque(&'static str),
}

/// A value as it prints, which is without its leading `!`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Observation(pub Vec<Token>);

impl Observation {
    pub fn of(program: &Program, value: &Term, meter: &mut Meter) -> Result<Self, Limit> {
        let value = if *value.op() == Op::Bang { &value.parts()[0] } else { value };
        let mut observer = Observer { program, meter, tokens: Vec::new() };
        observer.value(value)?;
        Ok(Self(observer.tokens))
    }

    /// Whether the observation is the whole of the value.
    pub fn is_complete(&self) -> bool {
        !self.0.iter().any(|token| matches!(token, Token::Opaque(_)))
    }

    /// The formula that the two print alike.
    pub fn equals(&self, other: &Self) -> Formula {
        let each = self.0.iter().zip(&other.0).map(|pair| match pair {
            (Token::Scalar { formula: a, .. }, Token::Scalar { formula: b, .. })
                if a.sort() == b.sort() =>
            {
                a.equal(b)
            }
            (a, b) => Formula::bool(a == b),
        });
        Formula::all(each.chain([Formula::bool(self.0.len() == other.0.len())]))
    }

    /// The order of reports, in which numbers go by their size.
    pub fn order(&self, other: &Self) -> std::cmp::Ordering {
        fn key(token: &Token) -> (Option<&semeq_algebra::Int>, &Token) {
            match token {
                Token::Scalar { value, .. } => (value.as_int(), token),
                _ => (None, token),
            }
        }
        self.0.iter().map(key).cmp(other.0.iter().map(key))
    }
}

impl fmt::Display for Observation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut tokens = self.0.iter().peekable();
        while let Some(token) = tokens.next() {
            match token {
                Token::Scalar { value, .. } => value.fmt(f),
                Token::OpenList if tokens.next_if_eq(&&Token::CloseList).is_some() => {
                    f.write_str("nil")
                }
                Token::OpenList => f.write_str("["),
                Token::Comma => f.write_str(", "),
                Token::CloseList => f.write_str("]"),
                Token::Text(text) => f.write_str(text),
                Token::Opaque(text) => f.write_str(text),
            }?;
        }
        Ok(())
    }
}

struct Observer<'a> {
    program: &'a Program,
    meter: &'a mut Meter,
    tokens: Vec<Token>,
}

impl Observer<'_> {
    fn text(&mut self, text: impl Into<String>) {
        self.tokens.push(Token::Text(text.into()));
    }

    fn value(&mut self, value: &Term) -> Result<(), Limit> {
        self.meter.tick()?;
        let (parts, signature) = (value.parts(), &self.program.signature);
        match value.op() {
            Op::Int(..) | Op::Bool(..) => self
                .tokens
                .push(Token::Scalar { value: value.constant(), formula: value.formula() }),
            Op::Nil | Op::Cons | Op::Guard(_) => deep(|| self.list(value))?,
            Op::Unit => self.text("()"),
            Op::Tensor => {
                self.operand("", &parts[0])?;
                self.text(" ** ");
                deep(|| self.value(&parts[1]))?;
            }
            Op::Bang => self.operand("!", &parts[0])?,
            Op::Inject(side) => self.operand(side.pick("inl ", "inr "), &parts[0])?,
            Op::Fold => self.operand("fold ", &parts[0])?,
            Op::Pack => {
                self.text(format!("[{}, ", signature.show(parts[1].as_type())));
                deep(|| self.value(&parts[0]))?;
                self.text("]");
            }
            Op::Wrap => match signature.constructor(parts[1].as_type()) {
                (constructor, true) => self.operand(&format!("{constructor} ^ "), &parts[0])?,
                (constructor, false) => self.text(constructor),
            },
            Op::Monad => self.tokens.push(Token::Opaque("<monad>")),
            Op::Pair => self.tokens.push(Token::Opaque("<pair>")),
            _ => self.tokens.push(Token::Opaque("<fun>")),
        }
        Ok(())
    }

    fn operand(&mut self, prefix: &str, value: &Term) -> Result<(), Limit> {
        let is_argument = prefix.ends_with("^ ");
        let bracketed = *value.op() == Op::Tensor || is_argument && *value.op() == Op::Wrap;
        self.text(format!("{prefix}{}", if bracketed { "(" } else { "" }));
        deep(|| self.value(value))?;
        self.text(if bracketed { ")" } else { "" });
        Ok(())
    }

    fn list(&mut self, mut list: &Term) -> Result<(), Limit> {
        self.tokens.push(Token::OpenList);
        loop {
            if let Some((inner, formula)) = list.unguarded() {
                self.meter.assume(&formula, true);
                list = inner;
            }
            match (list.op(), list.parts()) {
                (Op::Cons, [head, tail]) => {
                    if self.tokens.last() != Some(&Token::OpenList) {
                        self.tokens.push(Token::Comma);
                    }
                    self.value(head)?;
                    list = tail;
                }
                _ => break,
            }
        }
        self.tokens.push(Token::CloseList);
        Ok(())
    }
}
