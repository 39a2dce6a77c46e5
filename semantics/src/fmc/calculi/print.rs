//! The standard layout of the calculi's sources.

use itertools::Itertools;
use semeq_algebra::deep;

use super::{Expression, Form, Link, Operator};
use crate::fmc::layout::fill;

pub(super) fn layout(expression: &Expression) -> String {
    let Form::Sequence(links, last) = &expression.form else { return fill(&[text(expression)]) };
    let pieces = links.iter().map(|(link, _)| match link {
        Link::Let(..) | Link::To(..) => format!("{}\n", linking(link)),
        _ => format!("{} ", linking(link)),
    });
    fill(&pieces.chain([text(last)]).collect_vec())
}

fn linking(link: &Link) -> String {
    match link {
        Link::Lambda(x) => format!("\\{x}."),
        Link::Kappa(x) => format!("kappa {x}."),
        Link::Let(x, bound) => format!("let {x} <- {} in", text(bound)),
        Link::To(first, x) => format!("{} to {x}.", text(first)),
        Link::Write(item) => format!("write {};", text(item)),
        Link::Update(cell, item) => format!("{cell} := {};", text(item)),
        Link::Then(first) => format!("{};", text(first)),
        Link::Operand(operand) => format!("{} '", text(operand)),
    }
}

fn text(expression: &Expression) -> String {
    deep(|| match &expression.form {
        Form::Name(name) => name.clone(),
        Form::Int(n) => n.to_string(),
        Form::Lookup(cell) => format!("!{cell}"),
        Form::Tuple(parts) => format!("({})", parts.iter().map(text).join(", ")),
        Form::Unit(inner) => format!("[{}]", text(inner)),
        Form::Application(parts) => parts.iter().map(text).join(" "),
        Form::Chain(earlier, last) => {
            let earlier = earlier.iter().map(|(operand, operator)| match operator {
                Operator::Coin => text(operand) + " (+)",
                Operator::Choice => text(operand) + " +",
                Operator::Compose => text(operand) + " >>>",
            });
            earlier.chain([text(last)]).join(" ")
        }
        Form::Sequence(links, last) => {
            links.iter().map(|(link, _)| linking(link)).chain([text(last)]).join(" ")
        }
    })
}
