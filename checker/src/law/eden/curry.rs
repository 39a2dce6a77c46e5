//! Flat forms as nested ones and back, so that `f a` can be found in `f a b`, and `a + b` in
//! `a + b + c`.

use semeq_algebra::{Level, deep};
use semeq_semantics::eden::syntax::{Expr, Kind};

/// Gives each λ one parameter, each application one argument, each list one element and a tail, and
/// each chain one operator.
pub fn curry(expr: &mut Expr) {
    expr.children_mut().into_iter().for_each(|child| deep(|| curry(child)));
    let span = expr.span;
    let node = |kind| Box::new(Expr { kind, span });
    let nested = match std::mem::replace(&mut expr.kind, Kind::Nil) {
        Kind::Lambda(parameters, body) => parameters
            .into_iter()
            .rfold(body, |body, parameter| node(Kind::Lambda(vec![parameter], body))),
        Kind::Apply(function, arguments) => arguments
            .into_iter()
            .fold(function, |function, argument| node(Kind::Apply(function, vec![argument]))),
        Kind::Chain(first, rest) => {
            rest.into_iter().fold(first, |before, link| node(Kind::Chain(before, vec![link])))
        }
        Kind::List(elements, tail) => {
            let last = tail.unwrap_or_else(|| node(Kind::Nil));
            elements.into_iter().rfold(last, |tail, head| node(Kind::List(vec![head], Some(tail))))
        }
        other => node(other),
    };
    expr.kind = nested.kind;
}

/// Joins what [`curry`] splits.
pub fn flatten(expr: &mut Expr) {
    use Kind::*;
    // Forms that nest to the right are joined on the way down, so that each element moves once.
    loop {
        match &mut expr.kind {
            Lambda(outer, body) => match std::mem::replace(&mut body.kind, Nil) {
                Lambda(inner, rest) if inner.iter().all(|name| !outer.contains(name)) => {
                    outer.extend(inner);
                    *body = rest;
                }
                other => break body.kind = other,
            },
            List(elements, tail) => match tail.take().map(|tail| *tail) {
                Some(Expr { kind: List(more, rest), .. }) => {
                    elements.extend(more);
                    *tail = rest;
                }
                other => break *tail = other.filter(|tail| tail.kind != Nil).map(Box::new),
            },
            _ => break,
        }
    }
    expr.children_mut().into_iter().for_each(|child| deep(|| flatten(child)));
    expr.kind = match std::mem::replace(&mut expr.kind, Nil) {
        Apply(function, arguments) => match *function {
            Expr { kind: Apply(head, mut first), .. } => {
                first.extend(arguments);
                Apply(head, first)
            }
            function => Apply(Box::new(function), arguments),
        },
        Chain(before, links) => match (*before, links[0].0.level()) {
            (Expr { kind: Chain(head, mut first), .. }, level)
                if level == first[0].0.level() && level != Level::Comparison =>
            {
                first.extend(links);
                Chain(head, first)
            }
            (before, _) => Chain(Box::new(before), links),
        },
        other => other,
    };
}

/// A curried expression as it would be written.
pub fn flat(expr: &Expr) -> Expr {
    let mut copy = expr.clone();
    flatten(&mut copy);
    copy
}
