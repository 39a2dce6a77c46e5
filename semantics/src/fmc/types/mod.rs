//! Simple types (§4.4), with `Int` and `Bool`: their syntax, inference and string diagrams.

mod diagram;
mod infer;
mod unify;

use std::fmt;

use itertools::Itertools;
use pest::iterators::Pair;
use semeq_algebra::{Diagnostic, Source, deep};

pub use diagram::{Diagram, Part, Port, Role, Wire};
pub use infer::{Judgement, Refusal, Typing};

use super::Location;
use super::parse::{Rule, child};
use crate::syntax::span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Int,
    Bool,
    /// Any type.
    Variable(String),
    /// The items popped, topmost first, and the items left, topmost last.
    Arrow(Family, Family),
}

/// Types at locations. Only the order within a location matters.
pub type Family = Vec<(Location, Type)>;

impl Type {
    /// The type that an annotation spells.
    pub(super) fn read(source: &Source, pair: Pair<Rule>) -> Result<Self, Diagnostic> {
        let at = span(&pair);
        let (mut vectors, mut yields) = (Vec::new(), false);
        for part in pair.into_inner() {
            yields |= part.as_rule() == Rule::yields;
            if part.as_rule() == Rule::vector {
                vectors.push(deep(|| family(source, part))?);
            }
        }
        let mut last = vectors.pop().unwrap_or_default();
        let mut inputs = vectors.concat();
        if yields {
            return Ok(Self::Arrow(inputs, last));
        }
        match last.pop().filter(|(location, _)| last.is_empty() && location.is_main()) {
            Some((_, only)) if inputs.is_empty() => Ok(only),
            // a(σ) → (ρ ⇒ τ)  ≜  a(σ) ρ ⇒ τ
            Some((_, Self::Arrow(more, outputs))) => {
                inputs.extend(more);
                Ok(Self::Arrow(inputs, outputs))
            }
            _ => Err(Diagnostic::new("this is not a type").at(source, at).hint(
                "write `Int`, `Bool`, `INPUTS => OUTPUTS`, or a poly-type that ends in `-> o`",
            )),
        }
    }

    /// The type as it is written among others, with an arrow in parentheses.
    pub fn item(&self) -> String {
        match self {
            Self::Arrow(inputs, outputs) if inputs.len() + outputs.len() > 0 => format!("({self})"),
            _ => self.to_string(),
        }
    }

    /// Whether it is a type of the sequential λ-calculus (Definition 3.4).
    pub fn is_sequential(&self) -> bool {
        let Self::Arrow(inputs, outputs) = self else { return true };
        let mut items = inputs.iter().chain(outputs);
        items.all(|(location, item)| location.is_main() && deep(|| item.is_sequential()))
    }

    /// The type as a poly-type (Definition 2.5), if it is one.
    pub fn as_poly_type(&self) -> Option<String> {
        let Self::Arrow(inputs, outputs) = self else { return Some(self.to_string()) };
        let premises = inputs.iter().map(|(location, input)| {
            let text = deep(|| input.as_poly_type())?;
            let is_bare = location.is_main() && !text.contains(' ');
            Some(if is_bare {
                format!("{text} -> ")
            } else {
                format!("{}({text}) -> ", location.tag())
            })
        });
        outputs.is_empty().then(|| premises.chain([Some("o".into())]).collect()).flatten()
    }
}

fn family(source: &Source, vector: Pair<Rule>) -> Result<Family, Diagnostic> {
    let mut items = Family::new();
    for part in vector.into_inner() {
        match part.as_rule() {
            Rule::type_ => items.push((Location::main(), Type::read(source, part)?)),
            Rule::type_name => items.push((Location::main(), named(source, &part)?)),
            Rule::singleton => {
                let opening = child(&part, Rule::opening).expect("a singleton has a location");
                let location = Location::new(opening.as_str().trim_end_matches('('));
                let held = child(&part, Rule::type_).expect("a singleton holds a type");
                let inner = match held.clone().into_inner().exactly_one() {
                    Ok(vector) => deep(|| family(source, vector))?,
                    Err(_) => vec![(Location::main(), Type::read(source, held)?)],
                };
                if inner.iter().any(|(inner, _)| !inner.is_main()) {
                    let error = Diagnostic::new("a location holds types, not other locations");
                    return Err(error.at(source, span(&part)));
                }
                items.extend(inner.into_iter().map(|(_, item)| (location.clone(), item)));
            }
            _ => {}
        }
    }
    Ok(items)
}

fn named(source: &Source, name: &Pair<Rule>) -> Result<Type, Diagnostic> {
    match name.as_str() {
        "Int" | "Z" | "ℤ" => Ok(Type::Int),
        "Bool" => Ok(Type::Bool),
        "o" => Ok(Type::Arrow(Family::new(), Family::new())),
        other if other.starts_with(char::is_uppercase) || matches!(other, "int" | "bool") => {
            Err(Diagnostic::new(format!("there is no type `{other}`"))
                .at(source, span(name))
                .hint("the base types are `Int` and `Bool`; a type variable is in lower case"))
        }
        other => Ok(Type::Variable(other.into())),
    }
}

/// Each run of items on one location, as the singleton `a(τ …)`.
fn singletons(family: &Family) -> Vec<String> {
    let runs = family.chunk_by(|a, b| a.0 == b.0).map(|run| match run {
        [(location, _), ..] if location.is_main() => {
            run.iter().map(|(_, item)| item.item()).join(" ")
        }
        [(location, only @ Type::Arrow(..))] => format!("{location}{}", only.item()),
        _ => format!("{}({})", run[0].0, run.iter().map(|(_, item)| item.item()).join(" ")),
    });
    deep(|| runs.collect())
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Int => f.write_str("Int"),
            Self::Bool => f.write_str("Bool"),
            Self::Variable(name) => f.write_str(name),
            Self::Arrow(inputs, outputs) if inputs.len() + outputs.len() == 0 => {
                f.write_str("(=>)")
            }
            Self::Arrow(inputs, outputs) => {
                let parts = [singletons(inputs), vec!["=>".into()], singletons(outputs)];
                f.write_str(&parts.concat().join(" "))
            }
        }
    }
}
