//! The standard layout. What is printed parses back to an equal tree.

use std::fmt::{self, Display, Formatter};

use itertools::Itertools;
use semeq_algebra::{Level, deep};

use super::syntax::{Block, Call, Expr, ExprKind, Name, Program, Stmt, StmtKind};
use crate::syntax::write_headers;

/// An expression where nothing looser than the level may stand without brackets.
struct At<'a>(Level, &'a Expr);

impl Display for At<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        use Level::*;
        let Self(context, expr) = *self;
        let mut put = |level: Level, text: fmt::Arguments| {
            deep(|| if level < context { write!(f, "({text})") } else { f.write_fmt(text) })
        };
        match &expr.kind {
            ExprKind::Int(n) => put(if n.is_negative() { Sign } else { Atom }, format_args!("{n}")),
            ExprKind::Bool(b) => put(Atom, format_args!("{b}")),
            ExprKind::Empty => put(Atom, format_args!("empty")),
            ExprKind::Name(name) => put(Atom, format_args!("{name}")),
            ExprKind::Node(a, b) => put(Atom, format_args!("node({a}, {b})")),
            ExprKind::Left(a) => put(Atom, format_args!("lt({a})")),
            ExprKind::Right(a) => put(Atom, format_args!("rt({a})")),
            ExprKind::Neg(a) => put(Sign, format_args!("-{}", At(Atom, a))),
            ExprKind::Not(a) => put(Not, format_args!("not {}", At(Not, a))),
            ExprKind::Arith(operator, a, b) => {
                let [level, tighter] = operator.levels();
                put(level, format_args!("{} {operator} {}", At(level, a), At(tighter, b)))
            }
            ExprKind::Compare(operator, a, b) => {
                put(Comparison, format_args!("{} {operator} {}", At(Sum, a), At(Sum, b)))
            }
            ExprKind::And(a, b) => put(And, format_args!("{} and {}", At(And, a), At(Not, b))),
            ExprKind::Or(a, b) => put(Or, format_args!("{} or {}", At(Or, a), At(And, b))),
        }
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        At(Level::Or, self).fmt(f)
    }
}

impl Display for Call {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}({})", self.process, self.arguments.iter().format(", "))
    }
}

/// Writes statements one to a line, or all on one line where `indent` is `None`.
struct Layout<'a, 'b> {
    out: &'a mut Formatter<'b>,
    indent: Option<usize>,
}

impl Layout<'_, '_> {
    fn line(&mut self) -> fmt::Result {
        match self.indent {
            Some(indent) => write!(self.out, "\n{:1$}", "", 2 * indent),
            None => self.out.write_str(" "),
        }
    }

    fn sequence(&mut self, locals: &[Name], statements: &[Stmt]) -> fmt::Result {
        if !locals.is_empty() {
            write!(self.out, "local {};", locals.iter().format(", "))?;
        }
        for (index, statement) in statements.iter().enumerate() {
            if index > 0 {
                self.out.write_str(";")?;
            }
            if index > 0 || !locals.is_empty() {
                self.line()?;
            }
            deep(|| self.statement(statement))?;
        }
        Ok(())
    }

    fn indented(&mut self, locals: &[Name], statements: &[Stmt]) -> fmt::Result {
        if locals.is_empty() && statements.is_empty() {
            return Ok(());
        }
        let outer = self.indent;
        self.indent = outer.map(|indent| indent + 1);
        self.line()?;
        self.sequence(locals, statements)?;
        self.indent = outer;
        Ok(())
    }

    /// Writes each body after its heading, and then `end`.
    fn construct<'s>(
        &mut self,
        parts: impl IntoIterator<Item = (String, &'s Vec<Stmt>)>,
    ) -> fmt::Result {
        for (heading, body) in parts {
            self.out.write_str(&heading)?;
            self.indented(&[], body)?;
            self.line()?;
        }
        self.out.write_str("end")
    }

    fn statement(&mut self, statement: &Stmt) -> fmt::Result {
        match &statement.kind {
            StmtKind::Assign(name, value) => write!(self.out, "{name} := {value}"),
            StmtKind::Null => self.out.write_str("null"),
            StmtKind::Call(call) => call.fmt(self.out),
            StmtKind::Await(guard) => write!(self.out, "await {guard}"),
            StmtKind::Fork(block) if self.indent.is_none() || is_short(block) => {
                write!(self.out, "fork({block})")
            }
            StmtKind::Fork(block) => {
                self.out.write_str("fork(")?;
                self.indented(&block.locals, &block.statements)?;
                self.line()?;
                self.out.write_str(")")
            }
            StmtKind::If(guard, yes, no) => {
                let otherwise = (!no.is_empty()).then(|| ("else".to_owned(), no));
                self.construct([(format!("if {guard} then"), yes)].into_iter().chain(otherwise))
            }
            StmtKind::While(guard, body) => self.construct([(format!("while {guard} do"), body)]),
            StmtKind::Atomic(body) => self.construct([("atomic".to_owned(), body)]),
            StmtKind::Choose(branches) => {
                let headings = ["choose"].into_iter().chain(std::iter::repeat("|"));
                self.construct(headings.map(String::from).zip(branches))
            }
        }
    }
}

fn is_short(block: &Block) -> bool {
    block.locals.is_empty()
        && block.statements.len() <= 1
        && block.statements.iter().all(|statement| statement.bodies().is_empty())
}

/// On one line.
impl Display for Stmt {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        Layout { out, indent: None }.statement(self)
    }
}

/// On one line.
impl Display for Block {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        Layout { out, indent: None }.sequence(&self.locals, &self.statements)
    }
}

impl Display for Program {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let inputs = self.inputs.iter().map(|input| (&input.name, input.sort));
        let assumptions = self.assumptions.iter().map(|test| (test.span, format!("assume {test}")));
        let names = self.observe.iter().format(", ");
        let observe = self.observe.first().map(|first| (first.span, format!("observe {names}")));
        write_headers(out, inputs, assumptions.chain(observe))?;
        let mut layout = Layout { out, indent: Some(0) };
        for (index, process) in self.processes.iter().enumerate() {
            write!(layout.out, "{}({}) =", process.name, process.parameters.iter().format(", "))?;
            layout.indented(&process.body.locals, &process.body.statements)?;
            let ends_in_semicolon =
                process.body.statements.is_empty() && !process.body.locals.is_empty();
            layout.out.write_str(match index + 1 == self.processes.len() {
                true => "\n:\n",
                false if ends_in_semicolon => "\n",
                false => ";\n",
            })?;
        }
        layout.sequence(&self.main.locals, &self.main.statements)?;
        writeln!(out)
    }
}
