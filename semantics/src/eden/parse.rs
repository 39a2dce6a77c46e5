//! From text to [`syntax`](super::syntax).

use std::iter::Peekable;

use itertools::Itertools;
use pest::Parser as _;
use pest::error::{Error, ErrorVariant};
use pest::iterators::{Pair, Pairs};
use semeq_algebra::{self as algebra, Diagnostic, Level, Source, Span};

use super::syntax::{
    Branches, Definition, Expr, Input, Kind, Name, Operator, Primitive, Program, Sort,
};
use crate::syntax::{self as shared, Nesting, span};

#[derive(pest_derive::Parser)]
#[grammar = "syntax/common.pest"]
#[grammar = "eden/eden.pest"]
struct Grammar;

type Parsed<T> = Result<T, Diagnostic>;

/// Parses a file. Names are resolved later, by [`normalise`](super::normalise).
pub fn parse(source: &Source) -> Parsed<Program> {
    let mut builder = Builder { source, depth: 0 };
    let (mut inputs, mut assumptions) = (Vec::new(), Vec::new());
    let mut items = parts(start(source, Rule::file)?);
    let last = loop {
        let item = next(&mut items);
        match item.as_rule() {
            Rule::input => inputs.extend(declared(item)),
            Rule::assume => assumptions.push(builder.expr(next(&mut parts(item)))?),
            _ => break item,
        }
    };
    builder.distinct(inputs.iter().map(|input: &Input| &input.name), "declared")?;
    let has_definitions = last.as_rule() == Rule::definitions;
    let main = if has_definitions { builder.definitions(last)? } else { builder.expr(last)? };
    Ok(Program { source: source.clone(), inputs, assumptions, main, has_definitions })
}

/// Parses a text that is one expression, such as the value of an input.
pub fn parse_expression(source: &Source) -> Parsed<Expr> {
    Builder { source, depth: 0 }.expr(next(&mut parts(start(source, Rule::expression)?)))
}

fn start(source: &Source, rule: Rule) -> Parsed<Pair<'_, Rule>> {
    shared::limit_brackets(source)?;
    let mut pairs = Grammar::parse(rule, source.text()).map_err(|error| explain(source, &error))?;
    Ok(next(&mut pairs))
}

fn explain(source: &Source, error: &Error<Rule>) -> Diagnostic {
    // After a whole operand anything could be one more argument, which is no help to be told.
    let after_operand = matches!(&error.variant, ErrorVariant::ParsingError { positives, .. } if positives.contains(&Rule::comparison));
    let useful =
        |rule| describe(rule).filter(|_| !after_operand || !matches!(rule, Rule::nil | Rule::name));
    let diagnostic = shared::syntax_error(source, error, useful);
    let (Some((_, place)), None) = (diagnostic.place.clone(), &diagnostic.hint) else {
        return diagnostic;
    };
    let line = source.text().lines().nth(source.line(place) - 1).unwrap_or_default();
    if source.slice(place) == "=" {
        diagnostic.hint("`;` or `,` separates definitions, and `==` compares")
    } else if source.slice(place) == ":" && !line.contains("input") {
        diagnostic.hint("a list cell is written `[head : tail]`")
    } else if line.trim_start().starts_with("input ")
        && !source.text()[..place.range().start].contains(';')
    {
        diagnostic.hint("an input is declared as in `input n: int;`")
    } else {
        diagnostic
    }
}

fn describe(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::expr | Rule::file | Rule::expression | Rule::application | Rule::not_word => {
            "an expression"
        }
        Rule::comparison => "an operator",
        Rule::name | Rule::definition => "a name",
        Rule::scalar_sort => "a sort such as `int` or `[int]`",
        Rule::pattern => "a pattern `[head : tail]`",
        Rule::in_word => "`in`",
        Rule::then_word => "`then`",
        Rule::else_word => "`else`",
        Rule::of_word => "`of`",
        Rule::nil => "`nil`",
        Rule::equals => "`=`",
        Rule::arrow => "`->`",
        Rule::bars => "`||`",
        Rule::bar => "`|`",
        Rule::dot => "`.`",
        Rule::comma => "`,`",
        Rule::colon => "`:`",
        Rule::semicolon => "`;`",
        Rule::close_group => "`)`",
        Rule::close_list => "`]`",
        _ => return None,
    })
}

/// The children of `pair`, without keywords and punctuation.
fn parts(pair: Pair<'_, Rule>) -> impl Iterator<Item = Pair<'_, Rule>> {
    use Rule::*;
    pair.into_inner().filter(|part| {
        !matches!(
            part.as_rule(),
            input_word
                | assume_word
                | let_word
                | in_word
                | if_word
                | then_word
                | else_word
                | pi_word
                | case_word
                | of_word
                | equals
                | arrow
                | bars
                | bar
                | dot
                | comma
                | colon
                | semicolon
                | close_group
                | close_list
        )
    })
}

fn next<'a>(pairs: &mut impl Iterator<Item = Pair<'a, Rule>>) -> Pair<'a, Rule> {
    pairs.next().expect("the grammar gives this part")
}

fn declared(line: Pair<Rule>) -> Vec<Input> {
    let (names, sorts): (Vec<_>, Vec<_>) =
        parts(line).partition(|part| part.as_rule() == Rule::name);
    let scalar = |pair: &Pair<Rule>| {
        if pair.as_str() == "int" { algebra::Sort::Int } else { algebra::Sort::Bool }
    };
    let sort = match sorts.as_slice() {
        [only] if only.as_rule() == Rule::lazy_list => Sort::LazyList,
        [only] if only.as_rule() == Rule::finite_list => Sort::List,
        [only] => Sort::Scalar(scalar(only)),
        [parameters @ .., result] => {
            Sort::Function(parameters.iter().map(scalar).collect(), scalar(result))
        }
        [] => unreachable!("the grammar gives a sort"),
    };
    names.iter().map(|pair| Input { name: Name::of(pair), sort: sort.clone() }).collect()
}

fn infix(pair: &Pair<Rule>) -> Option<Operator> {
    match pair.as_rule() {
        Rule::or_word => Some(Operator::Or),
        Rule::and_word => Some(Operator::And),
        Rule::comparison => {
            Some(Operator::Strict(Primitive::Compare(shared::compare(pair.as_str()))))
        }
        Rule::additive | Rule::multiplicative => {
            Some(Operator::Strict(Primitive::Arith(shared::arith(pair.as_str()))))
        }
        _ => None,
    }
}

struct Builder<'a> {
    source: &'a Source,
    depth: usize,
}

type Tokens<'a> = Peekable<Pairs<'a, Rule>>;

impl Nesting for Builder<'_> {
    fn nesting(&mut self) -> (&Source, &mut usize) {
        (self.source, &mut self.depth)
    }
}

impl Builder<'_> {
    fn distinct<'n>(&self, names: impl Iterator<Item = &'n Name>, verb: &str) -> Parsed<()> {
        match names.duplicates_by(|name| name.text.as_str()).next() {
            Some(name) => Err(Diagnostic::new(format!("`{}` is {verb} twice", name.text))
                .at(self.source, name.span)),
            None => Ok(()),
        }
    }

    fn definitions(&mut self, pair: Pair<Rule>) -> Parsed<Expr> {
        let whole = span(&pair);
        let definitions = self.bindings(parts(pair))?;
        let Some(main) = definitions.iter().find(|definition| definition.name.text == "main")
        else {
            let place = definitions.last().map_or(whole, |last| last.name.span);
            return Err(Diagnostic::new("there is no definition of `main`")
                .at(self.source, place)
                .hint("add `main = ...`"));
        };
        let body = Expr { kind: Kind::Variable("main".into()), span: main.name.span };
        Ok(Expr { kind: Kind::Let(definitions, Box::new(body)), span: whole })
    }

    fn bindings<'p>(
        &mut self,
        pairs: impl Iterator<Item = Pair<'p, Rule>>,
    ) -> Parsed<Vec<Definition>> {
        let definitions: Vec<Definition> = pairs
            .map(|pair| {
                let (mut parameters, body) = self.abstraction(pair)?;
                Ok(Definition { name: parameters.remove(0), parameters, body })
            })
            .try_collect()?;
        self.distinct(definitions.iter().map(|definition| &definition.name), "defined")?;
        Ok(definitions)
    }

    /// Names followed by an expression.
    fn abstraction(&mut self, pair: Pair<Rule>) -> Parsed<(Vec<Name>, Expr)> {
        let mut parts = parts(pair).peekable();
        let names = parts
            .peeking_take_while(|part| part.as_rule() == Rule::name)
            .map(|part| Name::of(&part))
            .collect();
        Ok((names, self.expr(next(&mut parts))?))
    }

    fn expr(&mut self, pair: Pair<Rule>) -> Parsed<Expr> {
        self.nested(span(&pair), |this| {
            this.operators(&mut pair.into_inner().peekable(), Level::Open)
        })
    }

    /// The longest expression whose operators all bind more tightly than `context`.
    fn operators(&mut self, tokens: &mut Tokens, context: Level) -> Parsed<Expr> {
        let mut left = self.operand(tokens)?;
        while let Some(level) =
            tokens.peek().and_then(infix).map(Operator::level).filter(|&level| level > context)
        {
            let (mut rest, mut whole) = (Vec::new(), left.span);
            while let Some(operator) =
                tokens.peek().and_then(infix).filter(|operator| operator.level() == level)
            {
                let token = next(tokens);
                if level == Level::Comparison && !rest.is_empty() {
                    let error =
                        Diagnostic::new("comparisons do not chain").at(self.source, span(&token));
                    return Err(error.hint("join two comparisons with `and`, or add parentheses"));
                }
                let operand = self.operators(tokens, level)?;
                whole = whole.to(operand.span);
                rest.push((operator, operand));
            }
            left = Expr { kind: Kind::Chain(Box::new(left), rest), span: whole };
        }
        Ok(left)
    }

    /// A prefix operator with its operand, or a chain of `#`.
    fn operand(&mut self, tokens: &mut Tokens) -> Parsed<Expr> {
        let first = next(tokens);
        let place = span(&first);
        let (wrap, level): (fn(Box<Expr>) -> Kind, _) = match first.as_rule() {
            Rule::not_word => (Kind::Not, Level::Not),
            Rule::minus => (Kind::Negate, Level::Sign),
            _ => {
                let function = self.primary(first)?;
                if tokens.next_if(|token| token.as_rule() == Rule::hash).is_none() {
                    return Ok(function);
                }
                let argument = self.nested(place, |this| this.operand(tokens))?;
                return Ok(Expr {
                    span: function.span.to(argument.span),
                    kind: Kind::Process(Box::new(function), Box::new(argument)),
                });
            }
        };
        let operand = self.nested(place, |this| this.operators(tokens, level))?;
        Ok(Expr { span: place.to(operand.span), kind: wrap(Box::new(operand)) })
    }

    fn primary(&mut self, pair: Pair<Rule>) -> Parsed<Expr> {
        let whole = span(&pair);
        // A rule that ends in a repetition also covers the blanks and comments after it.
        let up_to = |last: &Expr| Span::new(whole.range().start, last.span.range().end);
        let (kind, open_ended) = match pair.as_rule() {
            Rule::name => (Kind::Variable(pair.as_str().to_owned()), false),
            Rule::number => (Kind::Int(shared::number(self.source, &pair)?), false),
            Rule::truth => (Kind::Bool(pair.as_str() == "true"), false),
            Rule::nil => (Kind::Nil, false),
            Rule::undefined => (Kind::Undefined, false),
            Rule::group => (self.expr(next(&mut parts(pair)))?.kind, false),
            Rule::list => (self.list(pair)?, false),
            Rule::application => {
                let mut atoms: Vec<Expr> =
                    pair.into_inner().map(|atom| self.primary(atom)).try_collect()?;
                let function = atoms.remove(0);
                if atoms.is_empty() {
                    return Ok(function);
                }
                (Kind::Apply(Box::new(function), atoms), true)
            }
            _ => (self.compound(pair)?, true),
        };
        let mut expr = Expr { kind, span: whole };
        if open_ended {
            expr.span = expr.children().last().map_or(whole, |last| up_to(last));
        }
        Ok(expr)
    }

    fn list(&mut self, pair: Pair<Rule>) -> Parsed<Kind> {
        let (mut elements, mut tail) = (Vec::new(), None);
        for part in parts(pair) {
            match part.as_rule() {
                Rule::tail => tail = Some(Box::new(self.expr(next(&mut parts(part)))?)),
                _ => elements.push(self.expr(part)?),
            }
        }
        Ok(Kind::List(elements, tail))
    }

    fn compound(&mut self, pair: Pair<Rule>) -> Parsed<Kind> {
        let rule = pair.as_rule();
        if rule == Rule::lambda {
            let (parameters, body) = self.abstraction(pair)?;
            return Ok(Kind::Lambda(parameters, Box::new(body)));
        }
        let mut parts = parts(pair).filter(|part| part.as_rule() != Rule::nil).peekable();
        if rule == Rule::let_in {
            let definitions =
                self.bindings(parts.peeking_take_while(|part| part.as_rule() == Rule::definition))?;
            return Ok(Kind::Let(definitions, Box::new(self.expr(next(&mut parts))?)));
        }
        let mut part = || next(&mut parts);
        Ok(match rule {
            Rule::if_else => {
                Kind::If(Box::new([self.expr(part())?, self.expr(part())?, self.expr(part())?]))
            }
            Rule::pi => {
                let (pattern, nil, cons) = (part(), part(), part());
                Kind::Pi(self.branches(nil, pattern, cons)?)
            }
            _ => Kind::Case(Box::new(self.expr(part())?), self.branches(part(), part(), part())?),
        })
    }

    fn branches(
        &mut self,
        nil: Pair<Rule>,
        pattern: Pair<Rule>,
        cons: Pair<Rule>,
    ) -> Parsed<Box<Branches>> {
        let mut names = parts(pattern);
        let (head, tail) = (Name::of(&next(&mut names)), Name::of(&next(&mut names)));
        Ok(Box::new(Branches { nil: self.expr(nil)?, head, tail, cons: self.expr(cons)? }))
    }
}
