//! Terms as text, in the syntax of programs.

use std::fmt::Write;

use semeq_algebra::{Arith, Budget, HashSet, Int, Level, Limit, deep};

use super::expr::{Expr, Head};
use super::network::Network;
use super::number::Number;
use super::program::Program;
use super::scope::Origin;

/// Why printing stopped.
enum Stop {
    Full,
    Limit(Limit),
}

/// Prints the terms of one program.
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub program: &'a Program,
    pub budget: &'a Budget,
    /// After about this many bytes, `…` stands for the rest.
    pub room: usize,
}

impl Printer<'_> {
    /// The threads, joined by `||`.
    pub fn threads(self, threads: &[Expr]) -> Result<String, Limit> {
        self.print(|page| page.threads(threads))
    }

    pub fn term(self, term: &Expr) -> Result<String, Limit> {
        self.threads(std::slice::from_ref(term))
    }

    pub fn network(self, network: &Network) -> Result<String, Limit> {
        if let Some(threads) = network.result() {
            return self.threads(threads);
        }
        self.print(|page| {
            page.put(format_args!("par {} (", page.channel()))?;
            for (index, threads) in network.processes().iter().enumerate() {
                page.put(if index == 0 { "" } else { " || " })?;
                page.enclosed(threads.len() > 1, |page| page.threads(threads))?;
            }
            page.put(")")
        })
    }

    fn print(self, write: impl FnOnce(&mut Page) -> Written) -> Result<String, Limit> {
        let (text, binders, bound) = Default::default();
        let mut page = Page { printer: self, text, binders, bound, polled_at: 0 };
        match write(&mut page) {
            Ok(()) => Ok(page.text),
            Err(Stop::Full) => Ok(page.text + "…"),
            Err(Stop::Limit(limit)) => Err(limit),
        }
    }
}

type Written = Result<(), Stop>;

struct Page<'a> {
    printer: Printer<'a>,
    text: String,
    /// The names of the bound variables, outermost first, and the same as a set.
    binders: Vec<String>,
    bound: HashSet<String>,
    polled_at: usize,
}

fn level(term: &Expr) -> Level {
    match term.head() {
        Head::Lambda(_) | Head::If | Head::Case | Head::Compare(_) => Level::Open,
        Head::Arith(operator, _) => operator.levels()[0],
        Head::Divide(_) => Level::Product,
        Head::Number(Number::Known(p, q)) if !p.is_negative() && *q == Int::ONE => Level::Atom,
        Head::Number(_) => Level::Product,
        Head::Pair | Head::Cons => Level::Atom,
        _ if term.parts().is_empty() => Level::Atom,
        _ => Level::Application,
    }
}

impl<'a> Page<'a> {
    const BYTES_BETWEEN_POLLS: usize = 1 << 14;

    fn channel(&self) -> &'a str {
        self.printer.program.channel().unwrap_or_default()
    }

    fn put(&mut self, text: impl std::fmt::Display) -> Written {
        if self.text.len() > self.printer.room {
            return Err(Stop::Full);
        }
        if self.text.len() > self.polled_at + Self::BYTES_BETWEEN_POLLS {
            self.polled_at = self.text.len();
            self.printer.budget.check().map_err(Stop::Limit)?;
        }
        write!(self.text, "{text}").map_err(|_| Stop::Full)
    }

    fn enclosed(&mut self, needed: bool, write: impl FnOnce(&mut Self) -> Written) -> Written {
        if !needed {
            return write(self);
        }
        self.put("(")?;
        write(self)?;
        self.put(")")
    }

    fn separated<'t>(
        &mut self,
        terms: impl IntoIterator<Item = &'t Expr>,
        separator: &str,
    ) -> Written {
        let mut terms = terms.into_iter().enumerate();
        terms.try_for_each(|(at, term)| {
            self.after(if at == 0 { "" } else { separator }, term, Level::Open)
        })
    }

    fn threads(&mut self, threads: &[Expr]) -> Written {
        self.separated(threads, " || ")
    }

    /// Writes `text`, and then `term` so that it holds together at least as tightly as `least`.
    fn after(&mut self, text: impl std::fmt::Display, term: &Expr, least: Level) -> Written {
        self.put(text)?;
        deep(|| self.enclosed(level(term) < least, |page| page.root(term)))
    }

    fn infix(
        &mut self,
        [left, right]: [&Expr; 2],
        sign: impl std::fmt::Display,
        levels: [Level; 2],
    ) -> Written {
        self.after("", left, levels[0])?;
        self.after(format_args!(" {sign} "), right, levels[1])
    }

    fn call(&mut self, name: &str, arguments: &[Expr]) -> Written {
        self.put(name)?;
        arguments.iter().try_for_each(|argument| self.after(" ", argument, Level::Atom))
    }

    /// Names the variable of a λ so that it hides nothing, and writes the body after `text(name)`.
    fn binder(&mut self, hint: &str, body: impl FnOnce(&mut Self, &str) -> Written) -> Written {
        let mut name = hint.to_owned();
        let is_taken = |name: &str| {
            let global = self.printer.program.file.resolve(name, Origin::Program);
            self.bound.contains(name) || name == self.channel() || global.is_some()
        };
        if is_taken(&name) {
            name = format!("{hint}{}", self.binders.len());
        }
        while is_taken(&name) {
            name.push('\'');
        }
        self.binders.push(name.clone());
        self.bound.insert(name.clone());
        body(self, &name)?;
        self.binders.pop();
        self.bound.remove(&name);
        Ok(())
    }

    fn root(&mut self, term: &Expr) -> Written {
        use Level::*;
        match (term.head(), term.parts()) {
            (Head::Bound(index), _) => {
                self.put(self.binders[self.binders.len() - 1 - *index as usize].clone())
            }
            (Head::Lambda(hint), [body]) => self
                .binder(&hint.0, |page, name| page.after(format_args!("\\{name}. "), body, Open)),
            (Head::Apply, [function, argument]) => {
                self.after("", function, Application)?;
                self.after(" ", argument, Atom)
            }
            (Head::Pair, _) => {
                let (mut items, mut rest) = (Vec::new(), term);
                while let (Head::Pair, [item, more]) = (rest.head(), rest.parts()) {
                    items.push(item);
                    rest = more;
                }
                self.enclosed(true, |page| page.separated(items.into_iter().chain([rest]), ", "))
            }
            (Head::Project(side), [pair]) => {
                self.after("", pair, Application).and_then(|()| self.put(format_args!(" {side}")))
            }
            (Head::Efq, [absurd]) => {
                self.after("", absurd, Application).and_then(|()| self.put(" efq"))
            }
            (Head::Channel, _) => self.put(self.channel()),
            (Head::Free(name), _) => self.put(name),
            (Head::Undefined, _) => self.put("_|_"),
            (Head::Truth(formula), _) => self.put(formula),
            (Head::Number(number), _) => self.put(number),
            (Head::If, [test, yes, no]) => {
                self.after("if ", test, Open)?;
                self.after(" then ", yes, Open)?;
                self.after(" else ", no, Open)
            }
            (Head::Arith(sign, _), [a, b]) => self.infix([a, b], sign, sign.levels()),
            (Head::Divide(_), [a, b]) => self.infix([a, b], "/", Arith::Div.levels()),
            (Head::Compare(sign), [a, b]) => self.infix([a, b], sign, [Sum, Sum]),
            (Head::Nil | Head::Cons, _) => {
                let (items, rest) = term.cells();
                self.put("[")?;
                self.separated(items, ", ")?;
                if *rest.head() != Head::Nil {
                    self.after(" : ", rest, Open)?;
                }
                self.put("]")
            }
            (Head::Case, [list, empty, cell]) => {
                self.after("case ", list, Open)?;
                self.after(" of nil -> ", empty, Open)?;
                self.cell_branch(cell)
            }
            (Head::Primitive(primitive), arguments) => self.call(primitive.name(), arguments),
            (Head::Named(named) | Head::Call(named, _), arguments) => {
                self.call(&named.name.0, arguments)
            }
            (Head::UnknownFunction(function), arguments) => self.call(function.name(), arguments),
            _ => self.put("?"),
        }
    }

    /// The second branch of a `case`, which is always `λh. λt. body`.
    fn cell_branch(&mut self, cell: &Expr) -> Written {
        let hint = |lambda: &Expr| {
            if let Head::Lambda(hint) = lambda.head() { hint.0.clone() } else { "x".into() }
        };
        let inner = &cell.parts()[0];
        self.binder(&hint(cell), |page, head| {
            page.binder(&hint(inner), |page, tail| {
                page.after(format_args!(" | [{head} : {tail}] -> "), &inner.parts()[0], Level::Open)
            })
        })
    }
}
