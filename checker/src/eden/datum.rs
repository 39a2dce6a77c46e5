//! Values for inputs, as data that can be printed for `--set` and made smaller.

use std::fmt;

use itertools::Itertools;
use semeq_algebra::{Arith, Int, Sort, Symbol, Table, Term};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Datum {
    Bottom,
    Scalar(Term),
    Nil,
    /// At least one element, and what follows the last.
    List(Vec<Datum>, Box<Datum>),
    /// A function with these rows, and its sort's default value elsewhere.
    Table(Symbol, Table),
    /// A function that is a coefficient for each argument plus a constant, or a test on that sum.
    Linear(Symbol, Vec<i64>, i64),
    /// A value as the user wrote it.
    Text(String),
}

impl Datum {
    pub fn int(n: i64) -> Self {
        Self::Scalar(Term::int(n))
    }

    pub fn list(elements: Vec<Self>, end: Self) -> Self {
        if elements.is_empty() { end } else { Self::List(elements, Box::new(end)) }
    }

    /// Simpler values of the same sort, the boldest first.
    pub fn smaller(&self) -> Vec<Self> {
        match self {
            Self::Bottom | Self::Nil | Self::Text(_) => Vec::new(),
            Self::Scalar(term) => smaller_scalars(term).into_iter().map(Self::Scalar).collect(),
            Self::List(elements, end) => {
                let with = |elements| Self::list(elements, (**end).clone());
                let spans = std::iter::successors(Some(elements.len()), |&span| {
                    (span > 1).then_some(span / 2)
                });
                let cuts = spans.flat_map(|span| {
                    (0..=elements.len() - span)
                        .step_by(span)
                        .map(move |start| (start, start + span))
                });
                let shorter =
                    cuts.map(|(start, end)| with([&elements[..start], &elements[end..]].concat()));
                let proper = (**end != Self::Nil).then(|| Self::list(elements.clone(), Self::Nil));
                let zeros = Some(vec![Self::int(0); elements.len()])
                    .filter(|zeros| zeros != elements)
                    .map(with);
                let simpler = elements.iter().enumerate().flat_map(|(index, element)| {
                    let values = if *element == Self::Bottom {
                        vec![Self::int(0)]
                    } else {
                        element.smaller()
                    };
                    values.into_iter().map(move |value| {
                        with([&elements[..index], &[value], &elements[index + 1..]].concat())
                    })
                });
                shorter.chain(proper).chain(zeros).chain(simpler).collect()
            }
            Self::Table(function, rows) => rows
                .iter()
                .flat_map(|(arguments, value)| {
                    smaller_scalars(value).into_iter().map(|value| {
                        let mut rows = rows.clone();
                        rows.insert(arguments.clone(), value);
                        Self::Table(function.clone(), rows)
                    })
                })
                .collect(),
            Self::Linear(function, coefficients, constant) => {
                let ones = vec![1; coefficients.len()];
                let mut simpler = vec![Self::Table(function.clone(), Table::new())];
                simpler.extend(
                    (*coefficients != ones)
                        .then(|| Self::Linear(function.clone(), ones, *constant)),
                );
                simpler.extend(
                    [0, 1]
                        .into_iter()
                        .filter(|&small| small < constant.abs())
                        .map(|small| Self::Linear(function.clone(), coefficients.clone(), small)),
                );
                simpler
            }
        }
    }
}

/// Values nearer to zero, by ever smaller steps, or `false`.
fn smaller_scalars(term: &Term) -> Vec<Term> {
    let Some(n) = term.as_int() else {
        return (term.as_bool() == Some(true)).then(|| Term::bool(false)).into_iter().collect();
    };
    let halve = |step: &Int| Arith::Div.apply(step, &Int::from(2)).filter(|half| !half.is_zero());
    let steps = std::iter::successors(Some(n.abs()).filter(|step| !step.is_zero()), halve).take(64);
    let nearer = steps.map(|step| if n.is_negative() { n + &step } else { n - &step });
    nearer.chain(n.is_negative().then(|| n.abs())).map(Term::int).collect()
}

fn parameters(function: &Symbol) -> Vec<String> {
    let count = function.parameters().len();
    (0..count)
        .map(|index| {
            ["x", "y", "z"]
                .get(index)
                .filter(|_| count <= 3)
                .map_or_else(|| format!("x{index}"), |name| (*name).to_owned())
        })
        .collect()
}

/// Each parameter as an integer.
fn numbers(function: &Symbol) -> impl Iterator<Item = String> {
    parameters(function).into_iter().zip(function.parameters().to_vec()).map(|(name, sort)| {
        if sort == Sort::Bool { format!("(if {name} then 1 else 0)") } else { name }
    })
}

/// A function is written so that its text alone is as strict as an input is.
impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Bottom => f.write_str("_|_"),
            Self::Scalar(term) => term.fmt(f),
            Self::Nil => f.write_str("nil"),
            Self::Text(text) => f.write_str(text),
            Self::List(elements, end) if **end == Self::Nil => {
                write!(f, "[{}]", elements.iter().format(", "))
            }
            Self::List(elements, end) => write!(f, "[{} : {end}]", elements.iter().format(", ")),
            Self::Table(function, rows) => {
                let (names, default) = (parameters(function), function.result().default_value());
                let row = |(arguments, value): (&Vec<Term>, &Term)| {
                    format!(
                        "if {} then {value} else ",
                        names
                            .iter()
                            .zip(arguments)
                            .map(|(name, argument)| format!("{name} == {argument}"))
                            .format(" and ")
                    )
                };
                let rows = rows.iter().filter(|(_, value)| **value != default).map(row).join("");
                let zero = format!("0 * {}", numbers(function).format(" * "));
                write!(f, "\\{}. ", names.join(" "))?;
                match (rows.is_empty(), function.result()) {
                    (false, _) if names.len() == 1 => write!(f, "{rows}{default}"),
                    (true, Sort::Bool) => write!(f, "{zero} != 0"),
                    (true, _) => f.write_str(&zero),
                    (false, Sort::Bool) => write!(f, "{zero} == 0 and ({rows}{default})"),
                    (false, _) => write!(f, "{zero} + ({rows}{default})"),
                }
            }
            Self::Linear(function, coefficients, constant) => {
                let product = |(&coefficient, name): (&i64, String)| {
                    if coefficient == 1 { name } else { format!("{coefficient} * {name}") }
                };
                let sum = coefficients.iter().zip(numbers(function)).map(product).join(" + ");
                write!(f, "\\{}. ", parameters(function).join(" "))?;
                match (function.result(), constant) {
                    (Sort::Bool, ..0) => write!(f, "{sum} > {}", -1 - constant),
                    (Sort::Bool, _) => write!(f, "({sum}) % {} == 0", constant + 2),
                    (_, 0) => f.write_str(&sum),
                    (_, ..0) => write!(f, "{sum} - {}", -constant),
                    _ => write!(f, "{sum} + {constant}"),
                }
            }
        }
    }
}
