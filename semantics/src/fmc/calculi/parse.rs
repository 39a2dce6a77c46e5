//! From text to the syntax that the calculi share.

use pest::Parser;
use pest::iterators::Pair;
use semeq_algebra::{Diagnostic, Source, Span, deep};

use super::{Expression, Form, Link, Operator};
use crate::syntax::{MAX_NESTING, limit_brackets, number, span, syntax_error, too_deep};

#[derive(pest_derive::Parser)]
#[grammar = "syntax/common.pest"]
#[grammar = "fmc/calculi/grammar.pest"]
struct Grammar;

pub(super) fn parse(source: &Source) -> Result<Expression, Diagnostic> {
    limit_brackets(source)?;
    let mut pairs = Grammar::parse(Rule::program, source.text())
        .map_err(|error| syntax_error(source, &error, describe))?;
    Reader { source, depth: 0 }.expression(pairs.next().expect("a program is an expression"))
}

fn describe(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::expression | Rule::application | Rule::integer | Rule::stored | Rule::chain => {
            "a term"
        }
        Rule::name => "a name",
        Rule::in_word => "`in`",
        Rule::semicolon => "`;`",
        Rule::close_paren => "`)`",
        Rule::close_bracket => "`]`",
        _ => return None,
    })
}

struct Reader<'a> {
    source: &'a Source,
    depth: usize,
}

fn names(pair: &Pair<Rule>) -> impl Iterator<Item = String> {
    let names = pair.clone().into_inner().filter(|part| part.as_rule() == Rule::name);
    names.map(|name| name.as_str().to_owned())
}

fn name(pair: &Pair<Rule>) -> String {
    names(pair).next().expect("the grammar puts a name here")
}

impl Reader<'_> {
    /// The expressions directly inside `pair`.
    fn inner(&mut self, pair: &Pair<Rule>) -> Result<Vec<Expression>, Diagnostic> {
        let parts = pair.clone().into_inner();
        let parts = parts.filter(|part| matches!(part.as_rule(), Rule::expression | Rule::stored));
        parts.map(|part| self.expression(part)).collect()
    }

    fn only(&mut self, pair: &Pair<Rule>) -> Result<Expression, Diagnostic> {
        Ok(self.inner(pair)?.pop().expect("the grammar puts an expression here"))
    }

    fn expression(&mut self, pair: Pair<Rule>) -> Result<Expression, Diagnostic> {
        let whole = span(&pair);
        if self.depth > MAX_NESTING {
            return Err(too_deep(self.source, Span::new(whole.range().start, whole.range().start)));
        }
        self.depth += 1;
        let (mut links, mut last) = (Vec::new(), None);
        for part in pair.into_inner() {
            let at = span(&part);
            match (part.as_rule(), last.take()) {
                (Rule::chain, _) => last = Some(deep(|| self.chain(part))?),
                (Rule::abstraction, _) => links.extend(names(&part).map(|x| (Link::Lambda(x), at))),
                (Rule::kappa, _) => links.extend(names(&part).map(|x| (Link::Kappa(x), at))),
                (Rule::binding, _) => {
                    links.push((Link::Let(name(&part), deep(|| self.only(&part))?), at))
                }
                (Rule::output, _) => links.push((Link::Write(self.only(&part)?), at)),
                (Rule::update, _) => links.push((Link::Update(name(&part), self.only(&part)?), at)),
                (Rule::sequel, Some(before)) => links.push((Link::To(before, name(&part)), at)),
                (Rule::semicolon, Some(before)) => links.push((Link::Then(before), at)),
                (Rule::operand_mark, Some(before)) => links.push((Link::Operand(before), at)),
                (rule, _) => unreachable!("an expression has no {rule:?} here"),
            }
        }
        self.depth -= 1;
        let last = last.expect("an expression ends in a chain");
        if links.is_empty() {
            return Ok(last);
        }
        Ok(Expression { form: Form::Sequence(links, Box::new(last)), span: whole })
    }

    fn chain(&mut self, pair: Pair<Rule>) -> Result<Expression, Diagnostic> {
        let (whole, mut parts, mut earlier) = (span(&pair), pair.into_inner(), Vec::new());
        loop {
            let operand = self.application(parts.next().expect("an operator has an operand"))?;
            let operator = match parts.next().map(|operator| operator.as_rule()) {
                Some(Rule::coin) => Operator::Coin,
                Some(Rule::choice) => Operator::Choice,
                Some(_) => Operator::Compose,
                None if earlier.is_empty() => return Ok(operand),
                None => {
                    return Ok(Expression {
                        form: Form::Chain(earlier, Box::new(operand)),
                        span: whole,
                    });
                }
            };
            earlier.push((operand, operator));
        }
    }

    fn application(&mut self, pair: Pair<Rule>) -> Result<Expression, Diagnostic> {
        let whole = span(&pair);
        let mut atoms: Vec<_> =
            pair.into_inner().map(|atom| self.atom(&atom)).collect::<Result<_, _>>()?;
        if atoms.len() == 1 {
            return Ok(atoms.remove(0));
        }
        Ok(Expression { form: Form::Application(atoms), span: whole })
    }

    fn atom(&mut self, pair: &Pair<Rule>) -> Result<Expression, Diagnostic> {
        let form = match pair.as_rule() {
            Rule::integer => Form::Int(number(self.source, pair)?),
            Rule::name => Form::Name(pair.as_str().into()),
            Rule::lookup => Form::Lookup(name(pair)),
            Rule::unit => Form::Unit(Box::new(self.only(pair)?)),
            // A last argument that is an abstraction is as if in parentheses.
            _ => Form::Tuple(self.inner(pair)?),
        };
        Ok(Expression { form, span: span(pair) })
    }
}
