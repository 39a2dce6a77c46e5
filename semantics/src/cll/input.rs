//! The values of inputs, which may hold unknowns.

use std::fmt;

use itertools::Itertools;
use semeq_algebra::{Diagnostic, Model, Source};

use super::program::{Input, InputSort};
use super::syntax::{Expr, Form, Unary, parse_value};
use super::term::{Formula, Op, Term};
use super::types::{Shape, Type};

/// What an input is, in terms of unknowns.
#[derive(Clone, Debug)]
pub enum Given {
    Scalar(Formula),
    /// A list with these elements, or one of an unknown length that is taken to be theirs.
    List(Vec<Formula>, Option<Formula>),
}

impl Input {
    /// The value that `text`, from a `--set`, gives this input.
    pub fn read(&self, text: &Source) -> Result<Given, Diagnostic> {
        let value = parse_value(text)?;
        let given = match (self.sort, &*value.form) {
            (InputSort::Int, _) => integer(&value).map(Given::Scalar),
            (InputSort::Bool, Form::Bool(b)) => Some(Given::Scalar(Formula::bool(*b))),
            (InputSort::List, Form::List(elements, None)) => elements
                .iter()
                .map(integer)
                .collect::<Option<_>>()
                .map(|all| Given::List(all, None)),
            _ => None,
        };
        given.ok_or_else(|| {
            let example = match self.sort {
                InputSort::Int => "-3",
                InputSort::Bool => "true",
                InputSort::List => "[1, 2]",
            };
            Diagnostic::new(format!("`{}` needs a value of the type `{}`", self.name, self.sort))
                .at(text, value.span)
                .hint(format!("such as `{example}`"))
        })
    }
}

fn integer(expr: &Expr) -> Option<Formula> {
    match &*expr.form {
        Form::Int(n) => Some(Formula::int(n.clone())),
        Form::Unary(Unary::Negate, operand) => match &*operand.form {
            Form::Int(n) => Some(Formula::int(-n)),
            _ => None,
        },
        _ => None,
    }
}

fn value_in(model: &Model, formula: &Formula) -> Formula {
    model.evaluate(formula).expect("an input is built of unknowns and constants")
}

fn scalar(formula: &Formula, model: &Model) -> Term {
    Term::scalar(&value_in(model, formula), formula)
}

impl Given {
    /// The same with the values of `model` for the unknowns.
    pub fn fixed(&self, model: &Model) -> Self {
        match self {
            Self::Scalar(formula) => Self::Scalar(value_in(model, formula)),
            Self::List(elements, _) => {
                Self::List(elements.iter().map(|element| value_in(model, element)).collect(), None)
            }
        }
    }

    /// The formula that the input has just the value that it has in `model`.
    pub fn is_fixed(&self, model: &Model) -> Formula {
        let parts = match self {
            Self::Scalar(formula) => vec![formula],
            Self::List(elements, length) => elements.iter().chain(length).collect(),
        };
        Formula::all(parts.into_iter().map(|part| part.equal(&value_in(model, part))))
    }

    /// The value in `model`, with how each part of it depends on the unknowns.
    pub fn term(&self, model: &Model) -> Term {
        let (elements, length) = match self {
            Self::Scalar(formula) => return scalar(formula, model),
            Self::List(elements, length) => (elements, length),
        };
        let guard = |list: Term, position: usize| match length {
            None => list,
            Some(length) => Term::new(Op::Guard(length - &Formula::int(position as i64)), [list]),
        };
        let nil = Term::new(Op::Nil, [Term::of_type(&Type::from(Shape::List(Shape::Int.into())))]);
        elements.iter().enumerate().rev().fold(
            guard(nil, elements.len()),
            |tail, (position, head)| {
                guard(Term::new(Op::Cons, [scalar(head, model), tail]), position)
            },
        )
    }
}

impl fmt::Display for Given {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Scalar(formula) => formula.fmt(f),
            Self::List(elements, _) if elements.is_empty() => f.write_str("nil"),
            Self::List(elements, _) => write!(f, "[{}]", elements.iter().format(", ")),
        }
    }
}
