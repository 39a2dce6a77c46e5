//! From [`syntax`](super::syntax) to text that parses back to it.

use std::fmt;

use itertools::Itertools;
use pretty::RcDoc;
use semeq_algebra::{Level, deep};

use super::syntax::{Definition, Expr, Kind, Name, Operator, Program, Sort};
use crate::syntax::write_headers;

type Doc = RcDoc<'static>;

const WIDTH: usize = 100;

fn text(content: impl ToString) -> Doc {
    RcDoc::as_string(content.to_string())
}

/// The parts in order, as a balanced tree, so that a long chain is not a deep document.
fn sequence(parts: impl IntoIterator<Item = Doc>) -> Doc {
    parts.into_iter().tree_reduce(Doc::append).unwrap_or_else(Doc::nil)
}

/// `head`, then `body` on the same line if it fits and indented on the next if not.
fn hang(head: Doc, body: Doc) -> Doc {
    head.append(Doc::line().append(body).nest(2).group())
}

/// As many parts on each line as fit.
fn fill(first: Doc, rest: impl Iterator<Item = Doc>) -> Doc {
    first.append(sequence(rest.map(|part| Doc::softline().append(part))).nest(2))
}

fn names(names: &[Name]) -> String {
    names.iter().map(|name| &name.text).join(" ")
}

impl Expr {
    fn level(&self) -> Level {
        match &self.kind {
            Kind::Lambda(..) | Kind::Let(..) | Kind::If(_) | Kind::Pi(_) | Kind::Case(..) => {
                Level::Open
            }
            Kind::Chain(_, rest) => {
                rest.first().map_or(Level::Open, |(operator, _)| operator.level())
            }
            Kind::Not(_) => Level::Not,
            Kind::Negate(_) => Level::Sign,
            Kind::Process(..) => Level::Process,
            Kind::Apply(..) => Level::Application,
            _ => Level::Atom,
        }
    }

    /// The expression where anything at least as tight as `level` may stand.
    fn at(&self, level: Level) -> Doc {
        self.enclosed(self.level() < level)
    }

    /// The expression where only something tighter than `level` may stand.
    fn above(&self, level: Level) -> Doc {
        self.enclosed(self.level() <= level)
    }

    fn enclosed(&self, parentheses: bool) -> Doc {
        if parentheses { text("(").append(self.doc().nest(1)).append(")") } else { self.doc() }
    }

    /// A nil branch. One that ends in a `case` of its own parses without parentheses, but reads badly.
    fn first_branch(&self) -> Doc {
        self.enclosed(matches!(self.kind, Kind::Case(..) | Kind::Pi(_)))
    }

    fn doc(&self) -> Doc {
        deep(|| match &self.kind {
            Kind::Variable(name) => text(name),
            Kind::Int(n) => text(n),
            Kind::Bool(b) => text(b),
            Kind::Nil => text("nil"),
            Kind::Undefined => text("undefined"),
            Kind::Lambda(parameters, body) => {
                hang(text(format!("\\{}.", names(parameters))), body.doc())
            }
            Kind::Apply(function, arguments) => fill(
                function.at(Level::Atom),
                arguments.iter().map(|argument| argument.at(Level::Atom)),
            ),
            Kind::Process(function, argument) => function
                .above(Level::Process)
                .append(Doc::softline())
                .append("# ")
                .append(argument.at(Level::Process)),
            Kind::Let(definitions, body) => {
                let definitions = Itertools::intersperse(
                    definitions.iter().map(Definition::doc),
                    text(",").append(Doc::line()),
                );
                text("let ")
                    .append(sequence(definitions).nest(4))
                    .append(Doc::line())
                    .append("in ")
                    .append(body.doc())
                    .group()
            }
            Kind::If(parts) => {
                let [test, yes, no] = &**parts;
                let first = hang(text("if ").append(test.doc().nest(3)).append(" then"), yes.doc());
                let second = if matches!(no.kind, Kind::If(_)) {
                    text("else ").append(no.doc())
                } else {
                    hang(text("else"), no.doc())
                };
                first.append(Doc::line()).append(second).group()
            }
            Kind::Pi(branches) => {
                let first = hang(
                    text(format!("Pi [{} : {}].", branches.head.text, branches.tail.text)),
                    branches.nil.first_branch(),
                );
                first.append(Doc::line()).append("|| ").append(branches.cons.doc().nest(3)).group()
            }
            Kind::Case(list, branches) => {
                let nil = hang(text("nil ->"), branches.nil.first_branch());
                let cons = hang(
                    text(format!("| [{} : {}] ->", branches.head.text, branches.tail.text)),
                    branches.cons.doc(),
                );
                let both = Doc::line().append(nil).append(Doc::line()).append(cons);
                text("case ").append(list.doc()).append(" of").append(both.nest(2)).group()
            }
            Kind::List(elements, tail) => {
                let elements = Itertools::intersperse(
                    elements.iter().map(Expr::doc),
                    text(",").append(Doc::softline()),
                );
                let tail = tail.iter().map(|tail| Doc::softline().append(": ").append(tail.doc()));
                text("[").append(sequence(elements.chain(tail)).nest(1)).append("]")
            }
            Kind::Chain(first, rest) => {
                let operand = |(operator, operand): &(Operator, Expr)| {
                    text(format!("{operator} ")).append(operand.above(self.level()))
                };
                fill(first.above(self.level()), rest.iter().map(operand))
            }
            Kind::Not(operand) => text("not ").append(operand.at(Level::Not)),
            // `--` would start a comment.
            Kind::Negate(operand) => text("-").append(operand.above(Level::Sign)),
        })
    }
}

impl Definition {
    fn doc(&self) -> Doc {
        let words =
            [&self.name].into_iter().chain(&self.parameters).map(|name| &name.text).join(" ");
        hang(text(format!("{words} =")), self.body.doc())
    }
}

/// On one line; with `{:#}`, broken to fit the page.
impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.doc().render_fmt(if f.alternate() { WIDTH } else { usize::MAX / 4 }, f)
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let inputs = self.inputs.iter().map(|input| (&input.name, &input.sort));
        let assumptions =
            self.assumptions.iter().map(|test| (test.span, format!("assume {test:#}")));
        write_headers(f, inputs, assumptions)?;
        match &self.main.kind {
            Kind::Let(definitions, _) if self.has_definitions => {
                let definitions = Itertools::intersperse(
                    definitions.iter().map(Definition::doc),
                    text(";").append(Doc::hardline()),
                );
                writeln!(f, "{}", sequence(definitions).pretty(WIDTH))
            }
            _ => writeln!(f, "{:#}", self.main),
        }
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Scalar(sort) => sort.fmt(f),
            Self::List => f.write_str("[int]"),
            Self::LazyList => f.write_str("lazy [int]"),
            Self::Function(parameters, result) => {
                write!(f, "{} -> {result}", parameters.iter().format(" -> "))
            }
            Self::Term { .. } => f.write_str("term"),
        }
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Or => f.write_str("or"),
            Self::And => f.write_str("and"),
            Self::Strict(primitive) => primitive.fmt(f),
        }
    }
}
