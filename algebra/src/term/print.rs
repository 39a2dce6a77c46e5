//! Terms in the languages' own notation, so that `--set` reads a value back.

use std::fmt;

use super::{Head, Sort, Term};
use crate::{Arith, Compare, Level, deep};

struct Printer<'a, 'b> {
    out: &'a mut fmt::Formatter<'b>,
    /// Sharing can make a term exponentially long in print; past this many nodes the rest is `...`.
    nodes_left: u32,
}

impl Printer<'_, '_> {
    fn term(&mut self, term: &Term, context: Level) -> fmt::Result {
        let Some(left) = self.nodes_left.checked_sub(1) else {
            return self.out.write_str(Term::ELISION);
        };
        self.nodes_left = left;
        deep(|| match (term.head(), term.arguments()) {
            (Head::Int(n), _) if n.is_negative() => {
                self.group(Level::Sign, context, |this| write!(this.out, "{n}"))
            }
            (Head::Int(n), _) => write!(self.out, "{n}"),
            (Head::Bool(b), _) => write!(self.out, "{b}"),
            (Head::Arith(Arith::Add), [a, b]) if b.as_int().is_some_and(|n| n.is_negative()) => {
                self.arith(Arith::Sub, a, &-b, context)
            }
            (Head::Arith(Arith::Sub), [a, b]) if a.as_int().is_some_and(|n| n.is_zero()) => {
                self.prefix("-", b, Level::Sign, context)
            }
            (Head::Arith(operator), [a, b]) => self.arith(*operator, a, b, context),
            (Head::Eq, operands) => self.comparison(Compare::Eq, operands, context),
            (Head::Le, operands) => self.comparison(Compare::Le, operands, context),
            (Head::Not, [a]) => match a.head() {
                Head::Eq => self.comparison(Compare::Ne, a.arguments(), context),
                Head::Le => self.comparison(Compare::Gt, a.arguments(), context),
                _ => self.prefix("not ", a, Level::Not, context),
            },
            (Head::And, all) => {
                self.group(Level::And, context, |this| this.list(all, " and ", Level::And))
            }
            (Head::Or, all) => {
                self.group(Level::Or, context, |this| this.list(all, " or ", Level::Or))
            }
            (Head::Ite, parts) => self.group(Level::Open, context, |this| {
                ["if ", " then ", " else "].iter().zip(parts).try_for_each(|(word, part)| {
                    this.out.write_str(word)?;
                    this.term(part, Level::Open)
                })
            }),
            (Head::Forall, [bound @ .., body]) => self.group(Level::Open, context, |this| {
                this.out.write_str("forall ")?;
                this.list(bound, ", ", Level::Open)?;
                this.out.write_str(". ")?;
                this.term(body, Level::Open)
            }),
            (Head::Symbol(symbol), arguments) => self.call(symbol.name(), arguments),
            (Head::Node, arguments) => self.call("node", arguments),
            (Head::Left, arguments) => self.call("lt", arguments),
            (Head::Right, arguments) => self.call("rt", arguments),
            (Head::Empty, _) => self.out.write_str("empty"),
            (head, arguments) => self.call(&format!("{head:?}"), arguments),
        })
    }

    fn group(
        &mut self,
        level: Level,
        context: Level,
        inside: impl FnOnce(&mut Self) -> fmt::Result,
    ) -> fmt::Result {
        let (open, close) = if level < context { ("(", ")") } else { ("", "") };
        self.out.write_str(open)?;
        inside(self)?;
        self.out.write_str(close)
    }

    fn arith(&mut self, operator: Arith, a: &Term, b: &Term, context: Level) -> fmt::Result {
        let [level, tighter] = operator.levels();
        self.group(level, context, |this| {
            this.term(a, level)?;
            write!(this.out, " {operator} ")?;
            this.term(b, tighter)
        })
    }

    fn comparison(
        &mut self,
        comparison: Compare,
        operands: &[Term],
        context: Level,
    ) -> fmt::Result {
        self.group(Level::Comparison, context, |this| {
            this.list(operands, &format!(" {comparison} "), Level::Sum)
        })
    }

    fn prefix(&mut self, word: &str, operand: &Term, level: Level, context: Level) -> fmt::Result {
        self.group(level, context, |this| {
            this.out.write_str(word)?;
            this.term(operand, Level::Atom)
        })
    }

    fn call(&mut self, name: &str, arguments: &[Term]) -> fmt::Result {
        self.out.write_str(name)?;
        if arguments.is_empty() {
            return Ok(());
        }
        self.group(Level::Open, Level::Atom, |this| this.list(arguments, ", ", Level::Open))
    }

    fn list(&mut self, terms: &[Term], separator: &str, level: Level) -> fmt::Result {
        terms.iter().enumerate().try_for_each(|(index, term)| {
            self.out.write_str(if index == 0 { "" } else { separator })?;
            self.term(term, level)
        })
    }
}

impl Term {
    /// The most nodes of a value that is written in full.
    pub const LARGEST_WRITTEN: u32 = 1 << 22;
    /// What stands for the rest of a larger one.
    pub const ELISION: &str = "...";
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let is_whole = self.is_value() && self.size() <= Self::LARGEST_WRITTEN;
        let nodes_left = if is_whole { u32::MAX } else { 1 << 11 };
        Printer { out, nodes_left }.term(self, Level::Open)
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Int => "int",
            Self::Bool => "bool",
            Self::Tree => "tree",
        })
    }
}
