//! From text to the syntax tree.

use std::iter::Peekable;

use pest::Parser as _;
use pest::error::{Error, ErrorVariant};
use pest::iterators::{Pair, Pairs};
use semeq_algebra::{Diagnostic, Level, Sort, Source, Span};

use super::syntax::{Block, Call, Expr, ExprKind, Input, Name, Process, Program, Stmt, StmtKind};
use crate::syntax::{self, Nesting, span};

#[derive(pest_derive::Parser)]
#[grammar = "syntax/common.pest"]
#[grammar = "fork/grammar.pest"]
struct Grammar;

type Parsed<T> = Result<T, Diagnostic>;

/// Parses a whole program, with no static checks.
pub fn parse(source: &Source) -> Parsed<Program> {
    let mut builder = Builder { source, depth: 0, holes: false };
    let mut program = Program::default();
    for pair in pairs(source, Rule::program)? {
        match pair.as_rule() {
            Rule::inputs => program.inputs.extend(inputs(pair)),
            Rule::assume => {
                program.assumptions.push(builder.expression(part(pair, Rule::expression))?);
            }
            Rule::observe => program.observe.extend(names(pair)),
            Rule::process => program.processes.push(Process {
                name: Name::of(&part(pair.clone(), Rule::name)),
                parameters: names(part(pair.clone(), Rule::parameters)),
                body: builder.block(part(pair, Rule::block))?,
            }),
            Rule::block => program.main = builder.block(pair)?,
            _ => {}
        }
    }
    Ok(program)
}

/// Parses a pattern: locals and statements, where a bare name `S` reads as the call `S()`.
pub fn parse_block(source: &Source) -> Parsed<Block> {
    let block = first(pairs(source, Rule::lone_block)?, Rule::block);
    Builder { source, depth: 0, holes: true }.block(block)
}

pub fn parse_expression(source: &Source) -> Parsed<Expr> {
    let expression = first(pairs(source, Rule::lone_expression)?, Rule::expression);
    Builder { source, depth: 0, holes: false }.expression(expression)
}

fn pairs(source: &Source, start: Rule) -> Parsed<Pairs<'_, Rule>> {
    syntax::limit_brackets(source)?;
    Grammar::parse(start, source.text()).map_err(|error| explain(source, &error))
}

fn describe(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::statement => "a statement",
        Rule::expression | Rule::operand | Rule::number => "an expression",
        Rule::additive => "an operator",
        Rule::sort => "`int`, `bool` or `tree`",
        Rule::then => "`then`",
        Rule::else_ => "`else`",
        Rule::do_ => "`do`",
        Rule::end => "`end`",
        Rule::becomes => "`:=`",
        Rule::colon | Rule::sort_colon => "`:`",
        Rule::semicolon => "`;`",
        Rule::comma => "`,`",
        Rule::bar => "`|`",
        Rule::open | Rule::arguments => "`(`",
        Rule::close => "`)`",
        Rule::name => "a name",
        _ => return None,
    })
}

fn explain(source: &Source, error: &Error<Rule>) -> Diagnostic {
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
        return syntax::syntax_error(source, error, describe);
    };
    let expects = |rule| positives.contains(&rule);
    let diagnostic = syntax::syntax_error(source, error, |rule| match rule {
        Rule::name if expects(Rule::number) => None,
        Rule::open if expects(Rule::number) => None,
        _ if expects(Rule::becomes) && !matches!(rule, Rule::becomes | Rule::arguments) => None,
        _ => describe(rule),
    });
    let found = diagnostic.place.as_ref().map_or("", |(_, place)| source.slice(*place));
    let between_statements = expects(Rule::statement) || expects(Rule::semicolon);
    let hint = match found {
        "=" if expects(Rule::becomes) => "an assignment is written `x := e`",
        "" | "." | "local" if expects(Rule::colon) && !expects(Rule::becomes) => {
            "a `:` is missing: it ends the process declarations, before the main program"
        }
        "local" if between_statements => "locals are declared before a program's first statement",
        "input" | "assume" | "observe" => "these lines go at the top of the file",
        "end" if between_statements => "no block is open here",
        _ if expects(Rule::semicolon)
            && !expects(Rule::becomes)
            && found.starts_with(char::is_alphabetic) =>
        {
            "a `;` may be missing before this"
        }
        _ => return diagnostic,
    };
    diagnostic.hint(hint)
}

fn first(mut pairs: Pairs<'_, Rule>, rule: Rule) -> Pair<'_, Rule> {
    pairs.find(|pair| pair.as_rule() == rule).expect("the grammar requires this part")
}

fn part(pair: Pair<'_, Rule>, rule: Rule) -> Pair<'_, Rule> {
    first(pair.into_inner(), rule)
}

fn parts(pair: Pair<'_, Rule>, rule: Rule) -> impl Iterator<Item = Pair<'_, Rule>> {
    pair.into_inner().filter(move |pair| pair.as_rule() == rule)
}

fn names(pair: Pair<Rule>) -> Vec<Name> {
    parts(pair, Rule::name).map(|pair| Name::of(&pair)).collect()
}

fn inputs(pair: Pair<Rule>) -> impl Iterator<Item = Input> {
    let sort = match part(pair.clone(), Rule::sort).as_str() {
        "int" => Sort::Int,
        "bool" => Sort::Bool,
        _ => Sort::Tree,
    };
    names(pair).into_iter().map(move |name| Input { name, sort })
}

fn level(rule: Rule) -> Level {
    match rule {
        Rule::or => Level::Or,
        Rule::and => Level::And,
        Rule::not => Level::Not,
        Rule::comparison | Rule::equals => Level::Comparison,
        Rule::additive => Level::Sum,
        Rule::multiplicative => Level::Product,
        _ => Level::Sign,
    }
}

struct Builder<'a> {
    source: &'a Source,
    depth: usize,
    holes: bool,
}

impl Nesting for Builder<'_> {
    fn nesting(&mut self) -> (&Source, &mut usize) {
        (self.source, &mut self.depth)
    }
}

impl Builder<'_> {
    fn block(&mut self, pair: Pair<Rule>) -> Parsed<Block> {
        let statements = self.statements(part(pair.clone(), Rule::statements))?;
        Ok(Block { locals: names(pair), statements })
    }

    fn statements(&mut self, pair: Pair<Rule>) -> Parsed<Vec<Stmt>> {
        self.nested(span(&pair), |this| {
            let forms = parts(pair, Rule::statement).flat_map(Pair::into_inner);
            forms.map(|form| this.statement(form)).collect()
        })
    }

    fn statement(&mut self, pair: Pair<Rule>) -> Parsed<Stmt> {
        let guard = |this: &mut Self| this.expression(part(pair.clone(), Rule::expression));
        let kind = match pair.as_rule() {
            Rule::null => StmtKind::Null,
            Rule::named => self.named(pair.clone())?,
            Rule::fork => StmtKind::Fork(self.block(part(pair.clone(), Rule::block))?),
            Rule::await_ => StmtKind::Await(guard(self)?),
            Rule::choose => StmtKind::Choose(self.bodies(pair.clone())?),
            rule => {
                let mut bodies = self.bodies(pair.clone())?.into_iter();
                let mut body = || bodies.next().unwrap_or_default();
                match rule {
                    Rule::conditional => StmtKind::If(guard(self)?, body(), body()),
                    Rule::repetition => StmtKind::While(guard(self)?, body()),
                    _ => StmtKind::Atomic(body()),
                }
            }
        };
        // A pair that ends in something optional takes in the blanks and comments after it.
        let whole = span(&pair);
        let span = match &kind {
            StmtKind::Assign(_, last) | StmtKind::Await(last) => {
                Span::new(whole.range().start, last.span.range().end)
            }
            _ => whole,
        };
        Ok(Stmt { kind, span })
    }

    /// The statement lists of a construct that `end` closes.
    fn bodies(&mut self, pair: Pair<Rule>) -> Parsed<Vec<Vec<Stmt>>> {
        let bodies = parts(pair.clone(), Rule::statements).map(|body| self.statements(body));
        let bodies = bodies.collect::<Parsed<_>>()?;
        match (parts(pair.clone(), Rule::end).next(), pair.into_inner().next()) {
            (None, Some(word)) => {
                Err(Diagnostic::new(format!("this `{}` is missing its `end`", word.as_str()))
                    .at(self.source, span(&word))
                    .hint("each `if`, `while`, `choose` and `atomic` needs an `end` of its own"))
            }
            _ => Ok(bodies),
        }
    }

    fn named(&mut self, pair: Pair<Rule>) -> Parsed<StmtKind> {
        let head = Name::of(&part(pair.clone(), Rule::name));
        if let Some(value) = parts(pair.clone(), Rule::expression).next() {
            return Ok(StmtKind::Assign(head, self.expression(value)?));
        }
        let arguments = match parts(pair, Rule::arguments).next() {
            Some(list) => parts(list, Rule::expression)
                .map(|argument| self.expression(argument))
                .collect::<Parsed<_>>()?,
            None if self.holes => Vec::new(),
            None => {
                return Err(Diagnostic::new(format!("expected `:=` or `(` after `{}`", head.text))
                    .at(self.source, head.span)
                    .hint("the statement that does nothing is `null`"));
            }
        };
        Ok(StmtKind::Call(Call { process: head, arguments }))
    }

    fn expression(&mut self, pair: Pair<Rule>) -> Parsed<Expr> {
        let tokens = pair.into_inner().flat_map(|pair| match pair.as_rule() {
            Rule::operand => itertools::Either::Left(pair.into_inner()),
            _ => itertools::Either::Right(std::iter::once(pair)),
        });
        self.tighter_than(Level::Open, &mut tokens.peekable())
    }

    /// Precedence climbing: reads an operand, and the operators that bind tighter than `floor`.
    fn tighter_than<'t>(
        &mut self,
        floor: Level,
        tokens: &mut Peekable<impl Iterator<Item = Pair<'t, Rule>>>,
    ) -> Parsed<Expr> {
        let mut left = self.operand(tokens)?;
        while let Some(operator) = tokens.next_if(|token| level(token.as_rule()) > floor) {
            let right = self.tighter_than(level(operator.as_rule()), tokens)?;
            let span = left.span.to(right.span);
            let (a, b) = (Box::new(left), Box::new(right));
            let kind = match operator.as_rule() {
                Rule::or => ExprKind::Or(a, b),
                Rule::and => ExprKind::And(a, b),
                Rule::comparison | Rule::equals => {
                    ExprKind::Compare(syntax::compare(operator.as_str()), a, b)
                }
                _ => ExprKind::Arith(syntax::arith(operator.as_str()), a, b),
            };
            left = Expr { kind, span };
        }
        Ok(left)
    }

    fn operand<'t>(
        &mut self,
        tokens: &mut Peekable<impl Iterator<Item = Pair<'t, Rule>>>,
    ) -> Parsed<Expr> {
        let mut next = || tokens.next().expect("the grammar requires an operand");
        let token = next();
        let (rule, at) = (token.as_rule(), span(&token));
        let mut inner = parts(token.clone(), Rule::expression);
        let mut argument = |this: &mut Self| {
            let pair = inner.next().expect("the grammar requires an argument");
            this.nested(at, |this| this.expression(pair)).map(Box::new)
        };
        let kind = match rule {
            Rule::open => {
                let mut inside = self.nested(at, |this| this.expression(next()))?;
                inside.span = at.to(span(&next()));
                return Ok(inside);
            }
            Rule::not | Rule::minus => {
                let operand = self.nested(at, |this| this.tighter_than(level(rule), tokens))?;
                let span = at.to(operand.span);
                let apply = if rule == Rule::not { ExprKind::Not } else { ExprKind::Neg };
                return Ok(Expr { kind: apply(Box::new(operand)), span });
            }
            Rule::number => ExprKind::Int(syntax::number(self.source, &token)?),
            Rule::truth => ExprKind::Bool(token.as_str() == "true"),
            Rule::empty => ExprKind::Empty,
            Rule::node => ExprKind::Node(argument(self)?, argument(self)?),
            Rule::left => ExprKind::Left(argument(self)?),
            Rule::right => ExprKind::Right(argument(self)?),
            _ => ExprKind::Name(Name::of(&token)),
        };
        Ok(Expr { kind, span: at })
    }
}
