//! From text to terms: scopes are resolved and the sugar of §4.2 is expanded.

use std::rc::Rc;

use pest::Parser;
use pest::iterators::{Pair, Pairs};
use semeq_algebra::{Arith, Diagnostic, HashMap, Source, Span, deep};

use super::types::Type;
use super::{Action, Binder, Constant, Location, Primitive, Term, Variable};
use crate::syntax::{arith, limit_brackets, number, span, syntax_error};

#[derive(pest_derive::Parser)]
#[grammar = "syntax/common.pest"]
#[grammar = "fmc/grammar.pest"]
struct Grammar;

/// The words that no variable may be named.
pub(super) const RESERVED: [&str; 12] =
    ["skip", "true", "false", "if", "eq", "lt", "le", "print", "read", "rand", "get", "set"];

pub fn parse(source: &Source) -> Result<Term, Diagnostic> {
    Ok(read(source, Rule::program)?.pop().unwrap_or_default())
}

/// Terms with commas between them.
pub fn parse_terms(source: &Source) -> Result<Vec<Term>, Diagnostic> {
    read(source, Rule::terms)
}

/// A stack from the bottom up, and whether it was written in brackets, which are optional.
pub fn parse_stack(source: &Source) -> Result<(Vec<Term>, bool), Diagnostic> {
    let text = source.text().trim();
    match read(source, Rule::list) {
        Ok(items) => Ok((items, true)),
        Err(_) if text == "ε" => Ok((Vec::new(), true)),
        Err(error) => match parse_terms(source) {
            Ok(items) => Ok((items, false)),
            Err(_) if text.starts_with('[') => Err(error),
            Err(other) => Err(other),
        },
    }
}

fn read(source: &Source, rule: Rule) -> Result<Vec<Term>, Diagnostic> {
    terms(source, pairs(source, rule)?)
}

pub(super) fn terms(source: &Source, pairs: Pairs<Rule>) -> Result<Vec<Term>, Diagnostic> {
    let terms = pairs.filter(|pair| pair.as_rule() == Rule::term);
    terms.map(|pair| Reader { source, scope: Scope::default() }.closed(pair)).collect()
}

pub(super) fn pairs(source: &Source, rule: Rule) -> Result<Pairs<'_, Rule>, Diagnostic> {
    limit_brackets(source)?;
    Grammar::parse(rule, source.text()).map_err(|error| syntax_error(source, &error, describe))
}

fn describe(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::term | Rule::push | Rule::pop | Rule::integer | Rule::name | Rule::group => "a term",
        Rule::binder | Rule::defined => "a variable",
        Rule::location => "a location",
        Rule::type_name | Rule::singleton => "a type",
        Rule::dot => "`.`",
        Rule::semicolon => "`;`",
        Rule::comma => "`,`",
        Rule::close_bracket => "`]`",
        Rule::close_paren => "`)`",
        Rule::close_angle => "`>`",
        Rule::yields => "`=>`",
        _ => return None,
    })
}

/// The binders that reach the current place.
#[derive(Default)]
pub(super) struct Scope {
    by_name: HashMap<String, Vec<Variable>>,
    order: Vec<Variable>,
}

impl Scope {
    pub fn depth(&self) -> usize {
        self.order.len()
    }

    pub fn bind(&mut self, variable: &Variable) {
        self.by_name.entry_ref(variable.name()).or_default().push(variable.clone());
        self.order.push(variable.clone());
    }

    /// Ends the binders made since the scope had this depth.
    pub fn restore(&mut self, depth: usize) {
        for variable in self.order.drain(depth..) {
            self.by_name.get_mut(variable.name()).and_then(Vec::pop);
        }
    }

    pub fn find(&self, name: &str) -> Variable {
        let bound = self.by_name.get(name).and_then(|variables| variables.last());
        bound.cloned().unwrap_or_else(|| Variable::free(name))
    }
}

struct Reader<'a> {
    source: &'a Source,
    scope: Scope,
}

/// The first child of `pair` that is a `rule`.
pub(super) fn child<'i>(pair: &Pair<'i, Rule>, rule: Rule) -> Option<Pair<'i, Rule>> {
    pair.clone().into_inner().find(|child| child.as_rule() == rule)
}

fn location(pair: &Pair<Rule>) -> Location {
    child(pair, Rule::location).map_or_else(Location::main, |name| Location::new(name.as_str()))
}

impl Reader<'_> {
    /// A term whose binders reach no further than its end.
    fn closed(&mut self, pair: Pair<Rule>) -> Result<Term, Diagnostic> {
        let (mut term, depth) = (Term::default(), self.scope.depth());
        self.sequence(pair, &mut term)?;
        self.scope.restore(depth);
        Ok(term)
    }

    /// The term inside brackets or a definition.
    fn inner(&mut self, pair: &Pair<Rule>) -> Result<Term, Diagnostic> {
        child(pair, Rule::term).map_or_else(|| Ok(Term::default()), |term| self.closed(term))
    }

    fn sequence(&mut self, pair: Pair<Rule>, out: &mut Term) -> Result<(), Diagnostic> {
        let (mut start, mut defined) = (self.scope.depth(), Vec::new());
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::dot => {}
                // Composition avoids capture: only a definition binds across it.
                Rule::semicolon => {
                    self.scope.restore(start);
                    defined.drain(..).for_each(|variable| self.scope.bind(&variable));
                    start = self.scope.depth();
                }
                // (x = N); M  ≜  [N].<x>.M
                Rule::definition => {
                    out.add(
                        Action::Push(deep(|| self.inner(&part))?, Location::main()),
                        span(&part),
                    );
                    let head = child(&part, Rule::defined).expect("a definition names a variable");
                    defined.push(self.pop(&head, out)?);
                }
                _ => deep(|| self.action(&part, out))?,
            }
        }
        Ok(())
    }

    fn action(&mut self, pair: &Pair<Rule>, out: &mut Term) -> Result<(), Diagnostic> {
        let (at, main) = (span(pair), Location::main());
        match pair.as_rule() {
            Rule::push => out.add(Action::Push(self.inner(pair)?, location(pair)), at),
            Rule::pop => drop(self.pop(pair, out)?),
            Rule::group => {
                self.sequence(child(pair, Rule::term).expect("a group holds a term"), out)?;
            }
            // get c  ≜  c<x>.[x]c.[x]
            Rule::get => {
                let x = out.pop(&location(pair), "x", at);
                out.push_variable(&x, &location(pair), at);
                out.push_variable(&x, &main, at);
            }
            // set c  ≜  <x>.c<_>.[x]c
            Rule::set => {
                let x = out.pop(&main, "x", at);
                out.pop(&location(pair), "_", at);
                out.push_variable(&x, &location(pair), at);
            }
            Rule::integer => {
                out.add(Action::Constant(Constant::Int(number(self.source, pair)?)), at);
            }
            _ => self.word(pair.as_str(), at, out)?,
        }
        Ok(())
    }

    fn word(&self, word: &str, at: Span, out: &mut Term) -> Result<(), Diagnostic> {
        let mut transfer = |from, to| {
            let x = out.pop(&Location::new(from), "x", at);
            out.push_variable(&x, &Location::new(to), at);
            Ok(())
        };
        let refuse = |message: String| Err(Diagnostic::new(message).at(self.source, at));
        let action = match word {
            "skip" | "⋆" => return Ok(()),
            "print" => return transfer("main", "out"),
            "read" => return transfer("in", "main"),
            "rand" => return transfer("rnd", "main"),
            "get" | "set" => return refuse(format!("`{word}` needs a location, as in `{word} c`")),
            "_" => return refuse("`_` discards an item, and cannot be run or pushed".into()),
            "true" | "false" => Action::Constant(Constant::Bool(word == "true")),
            "if" => Action::Primitive(Primitive::If),
            "eq" => Action::Primitive(Primitive::Eq),
            "lt" => Action::Primitive(Primitive::Lt),
            "le" => Action::Primitive(Primitive::Le),
            "×" => Action::Primitive(Primitive::Arith(Arith::Mul)),
            "+" | "-" | "*" | "/" | "%" => Action::Primitive(Primitive::Arith(arith(word))),
            _ => Action::Run(self.scope.find(word)),
        };
        out.add(action, at);
        Ok(())
    }

    fn pop(&mut self, pair: &Pair<Rule>, out: &mut Term) -> Result<Variable, Diagnostic> {
        let name = child(pair, Rule::binder).expect("a pop has a binder");
        if RESERVED.contains(&name.as_str()) {
            let message = format!("`{}` is built in, and cannot name a variable", name.as_str());
            return Err(Diagnostic::new(message).at(self.source, span(&name)));
        }
        let annotation = child(pair, Rule::type_).map(|written| Type::read(self.source, written));
        let variable = Variable::fresh(name.as_str());
        let binder =
            Binder { variable: variable.clone(), annotation: annotation.transpose()?.map(Rc::new) };
        out.add(Action::Pop(location(pair), binder), span(pair));
        self.scope.bind(&variable);
        Ok(variable)
    }
}
