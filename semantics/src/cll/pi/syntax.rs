//! Reading and printing π-calculus processes.

use itertools::Itertools;
use pest::Parser as _;
use pest::iterators::Pair;
use pest_derive::Parser;
use semeq_algebra::{Diagnostic, Source, deep};

use crate::cll::syntax::precedence::{Binding, Chain};
use crate::cll::syntax::{Name, Tree};
use crate::syntax::{MAX_NESTING, limit_brackets, span, syntax_error, too_deep};

#[derive(Parser)]
#[grammar = "syntax/common.pest"]
#[grammar = "cll/pi/pi.pest"]
struct Grammar;

pub type Process = Tree<Shape>;

pub enum Shape {
    Stop,
    Send(Name, Vec<Name>),
    Receive(Name, Vec<Name>, Process),
    Sum(Process, Process),
    Parallel(Process, Process),
    Restrict(Name, Process),
}

const PARALLEL: Binding = Binding::Tensor;
const SUM: Binding = Binding::With;
const PREFIX: Binding = Binding::Constructor;

pub fn parse(source: &Source) -> Result<Process, Diagnostic> {
    limit_brackets(source)?;
    let file = Grammar::parse(Rule::file, source.text())
        .map_err(|error| syntax_error(source, &error, describe))?;
    let root = file.flatten().find(|pair| pair.as_rule() == Rule::process);
    process(source, root.expect("a file holds a process"), 0)
}

fn describe(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::file | Rule::process | Rule::stop => "a process",
        Rule::name => "a name",
        Rule::bar => "`|`",
        Rule::plus => "`+`",
        Rule::dot => "`.`",
        Rule::close => "`)`",
        Rule::open_angle => "`<` or `(`",
        Rule::close_angle => "`>`",
        _ => return None,
    })
}

/// `depth` counts the brackets and prefixes around, each of which the translation nests.
fn process(source: &Source, pair: Pair<Rule>, depth: usize) -> Result<Process, Diagnostic> {
    let (mut chain, mut prefixes) = (Chain::<Process>::new(), 0);
    for part in pair.into_inner() {
        let at = span(&part);
        if depth + prefixes > MAX_NESTING {
            return Err(too_deep(source, at));
        }
        let names = part.clone().into_inner().filter(|inner| inner.as_rule() == Rule::name);
        let mut names = names.map(|name| Name { text: name.as_str().into(), span: span(&name) });
        let mut channel = || names.next().expect("an action has a channel");
        match part.as_rule() {
            Rule::stop => chain.operand(Process::new(at, Shape::Stop)),
            Rule::sender => {
                chain.operand(Process::new(at, Shape::Send(channel(), names.collect())))
            }
            Rule::process => chain.operand(deep(|| process(source, part, depth + prefixes + 1))?),
            Rule::receiver => {
                let (channel, names) = (channel(), names.collect());
                chain.prefix(PREFIX, move |next| {
                    Process::new(at.to(next.span), Shape::Receive(channel, names, next))
                });
                prefixes += 1;
            }
            Rule::restriction => names.for_each(|name| {
                chain.prefix(PREFIX, move |body| {
                    Process::new(at.to(body.span), Shape::Restrict(name, body))
                });
            }),
            rule @ (Rule::bar | Rule::plus) => {
                let (binding, shape): (_, fn(_, _) -> _) =
                    if rule == Rule::bar { (PARALLEL, Shape::Parallel) } else { (SUM, Shape::Sum) };
                chain.infix(binding, move |a, b| Process::new(a.span.to(b.span), shape(a, b)));
                prefixes = 0;
            }
            _ => {}
        }
    }
    Ok(chain.finish())
}

/// The process in standard layout, with each of its outermost parallel parts on a line.
pub fn format(source: &Source) -> Result<String, Diagnostic> {
    let mut text = String::new();
    print(&parse(source)?, PARALLEL, "\n| ", &mut text);
    Ok(text + "\n")
}

fn print(process: &Process, least: Binding, bar: &str, text: &mut String) {
    let listed = |names: &[Name]| names.iter().map(|name| &name.text).join(", ");
    deep(|| match &*process.form {
        Shape::Parallel(..) if least > PARALLEL => bracket(process, text),
        Shape::Sum(..) if least > SUM => bracket(process, text),
        Shape::Stop => text.push('0'),
        Shape::Send(channel, names) => {
            text.push_str(&format!("{}<{}>", channel.text, listed(names)))
        }
        Shape::Receive(channel, names, next) => {
            text.push_str(&format!("{}({}).", channel.text, listed(names)));
            print(next, PREFIX, bar, text);
        }
        Shape::Restrict(name, body) => {
            text.push_str(&format!("new {}. ", name.text));
            print(body, PREFIX, bar, text);
        }
        Shape::Sum(left, right) => {
            print(left, PREFIX, bar, text);
            text.push_str(" + ");
            print(right, SUM, bar, text);
        }
        Shape::Parallel(left, right) => {
            print(left, SUM, bar, text);
            text.push_str(bar);
            print(right, PARALLEL, bar, text);
        }
    });
}

fn bracket(process: &Process, text: &mut String) {
    text.push('(');
    print(process, PARALLEL, " | ", text);
    text.push(')');
}
