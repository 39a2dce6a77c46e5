//! The sides of a law: statements with holes. A `stmt` hole `S` stands in the tree as the call `S()`.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use itertools::Itertools;
use semeq_algebra::{Diagnostic, Sort, deep};
use semeq_semantics::fork::{
    Block, Checked, Expr, ExprKind, Input, Name, Program, Stmt, StmtKind, parse_block,
};
use semeq_semantics::law::{Excerpt, HoleSort, Law};
use semeq_semantics::syntax::nearest;

pub type Names = BTreeSet<Arc<str>>;

#[derive(Clone)]
pub struct Side {
    /// The locals that the side declares for itself. They start as ⊥, and nothing else sees them.
    pub scratch: Vec<(Arc<str>, Sort)>,
    pub statements: Vec<Stmt>,
}

/// What stands for some holes. A `var` hole's expression is a name.
#[derive(Clone, Default)]
pub struct Filling {
    pub expressions: BTreeMap<Arc<str>, Expr>,
    pub statements: BTreeMap<Arc<str>, Vec<Stmt>>,
}

impl Filling {
    /// Fills a `var` hole, or renames a local.
    pub fn rename(&mut self, hole: &str, local: &str) {
        self.expressions.insert(hole.into(), ExprKind::Name(Name::new(local)).into());
    }

    /// The local that fills a `var` hole.
    pub fn local(&self, hole: &str) -> Option<&Name> {
        match &self.expressions.get(hole)?.kind {
            ExprKind::Name(name) => Some(name),
            _ => None,
        }
    }

    /// The filling of a hole, as text.
    pub fn show(&self, hole: &str) -> Option<String> {
        let statements = || self.statements.get(hole).map(|statements| show(statements));
        self.expressions.get(hole).map(Expr::to_string).or_else(statements)
    }

    pub fn side(&self, side: &Side) -> Side {
        Side { scratch: side.scratch.clone(), statements: self.block(&side.statements) }
    }

    /// `pattern` with the filled holes replaced, all at once.
    pub fn block(&self, pattern: &[Stmt]) -> Vec<Stmt> {
        let mut result = Vec::new();
        for Stmt { kind, span } in pattern {
            if let StmtKind::Call(call) = kind
                && let Some(statements) = self.statements.get(&call.process.text)
            {
                result.extend(statements.iter().cloned());
            } else {
                result.push(Stmt { kind: deep(|| self.statement(kind)), span: *span });
            }
        }
        result
    }

    fn statement(&self, pattern: &StmtKind) -> StmtKind {
        use StmtKind::*;
        match pattern {
            Assign(name, value) => {
                Assign(self.local(&name.text).unwrap_or(name).clone(), self.expression(value))
            }
            Null | Call(_) => pattern.clone(),
            Fork(Block { locals, statements }) => {
                Fork(Block { locals: locals.clone(), statements: self.block(statements) })
            }
            If(test, yes, no) => If(self.expression(test), self.block(yes), self.block(no)),
            While(test, body) => While(self.expression(test), self.block(body)),
            Choose(branches) => Choose(branches.iter().map(|branch| self.block(branch)).collect()),
            Atomic(body) => Atomic(self.block(body)),
            Await(test) => Await(self.expression(test)),
        }
    }

    pub fn expression(&self, pattern: &Expr) -> Expr {
        let mut result = pattern.clone();
        let mut pending = vec![&mut result];
        while let Some(expr) = pending.pop() {
            if let ExprKind::Name(name) = &expr.kind
                && let Some(filling) = self.expressions.get(&name.text)
            {
                *expr = filling.clone();
            } else {
                pending.extend(expr.operands_mut());
            }
        }
        result
    }
}

/// Statements on one line.
pub fn show(statements: &[Stmt]) -> String {
    if statements.is_empty() { "null".to_owned() } else { statements.iter().join("; ") }
}

/// Every assignment in `statements`, at any depth.
pub fn assignments(statements: &[Stmt]) -> impl Iterator<Item = (&Name, &Expr)> {
    Stmt::walk(statements).filter_map(|statement| match &statement.kind {
        StmtKind::Assign(name, value) => Some((name, value)),
        _ => None,
    })
}

/// Every name in an expression of `statements`, at any depth.
pub fn names_read(statements: &[Stmt]) -> impl Iterator<Item = &Name> {
    Stmt::walk(statements).flat_map(Stmt::expressions).flat_map(Expr::names)
}

/// Every name that `statements` read or assign.
pub fn names_used(statements: &[Stmt]) -> impl Iterator<Item = &Name> {
    names_read(statements).chain(assignments(statements).map(|(name, _)| name))
}

/// The statement lists directly inside `statement`.
pub fn bodies_mut(statement: &mut Stmt) -> Vec<&mut Vec<Stmt>> {
    match &mut statement.kind {
        StmtKind::If(_, yes, no) => vec![yes, no],
        StmtKind::While(_, body) | StmtKind::Atomic(body) => vec![body],
        StmtKind::Choose(branches) => branches.iter_mut().collect(),
        StmtKind::Fork(block) => vec![&mut block.statements],
        StmtKind::Assign(..) | StmtKind::Null | StmtKind::Call(_) | StmtKind::Await(_) => {
            Vec::new()
        }
    }
}

pub fn forks(statements: &[Stmt]) -> bool {
    Stmt::walk(statements).any(|statement| matches!(statement.kind, StmtKind::Fork(_)))
}

pub fn loops(statements: &[Stmt]) -> bool {
    Stmt::walk(statements).any(|statement| matches!(statement.kind, StmtKind::While(..)))
}

impl Side {
    pub fn read(law: &Law, text: &Excerpt) -> Result<Self, Diagnostic> {
        let read = || {
            let block = parse_block(&text.source)?;
            check_names(law, &block, text)?;
            let checked = Checked::new(stand_in(law, &block), &text.source)?;
            let scratch = block.locals.iter().map(|name| name.text.clone()).unique();
            let scratch = scratch.map(|name| (name.clone(), checked.sort(None, &name))).collect();
            Ok(Self { scratch, statements: block.statements })
        };
        read().map_err(|error| text.relocate(error))
    }
}

/// Checks that each name is a hole of a sort that can stand there, or a local of the side.
fn check_names(law: &Law, block: &Block, text: &Excerpt) -> Result<(), Diagnostic> {
    let sorts: BTreeMap<&str, _> = law.holes.iter().map(|h| (&*h.name.text, &h.sort)).collect();
    let error = |name: &Name, message: String| Diagnostic::new(message).at(&text.source, name.span);
    let expect =
        |name: &Name, place: &str, fits: fn(&HoleSort) -> bool| match sorts.get(&*name.text) {
            Some(sort) if fits(sort) => Ok(()),
            Some(sort) => Err(error(name, format!("the `{sort}` hole `{name}` cannot be {place}"))),
            None if fits(&HoleSort::Var) && block.locals.contains(name) => Ok(()),
            None => Err(error(name, format!("`{name}` is not a hole of this law")).hint(
                match nearest(&name.text, sorts.keys().copied()).filter(|_| name.text.len() > 1) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None => "declare it after `for`".to_owned(),
                },
            )),
        };
    if let Some(name) = block.locals.iter().find(|name| sorts.contains_key(&*name.text)) {
        return Err(error(name, format!("the local `{name}` is named like a hole")));
    }
    for statement in Stmt::walk(&block.statements) {
        match &statement.kind {
            StmtKind::Assign(name, _) => expect(name, "assigned", |sort| *sort == HoleSort::Var)?,
            StmtKind::Call(call) => {
                expect(&call.process, "a statement", |sort| *sort == HoleSort::Stmt)?;
                if !call.arguments.is_empty() {
                    return Err(error(&call.process, "a hole takes no arguments".into()));
                }
            }
            StmtKind::Fork(Block { locals, .. }) if !locals.is_empty() => {
                return Err(error(
                    &locals[0],
                    "a forked block in a law cannot declare locals".into(),
                )
                .hint("declare them at the start of the side"));
            }
            _ => {}
        }
    }
    names_read(&block.statements)
        .try_for_each(|name| expect(name, "an expression", |sort| *sort != HoleSort::Stmt))
}

/// A program that is well sorted exactly if `block` is.
fn stand_in(law: &Law, block: &Block) -> Program {
    let mut program = Program::default();
    let mut filling = Filling::default();
    for hole in &law.holes {
        let name = Name::new(&hole.name.text);
        match hole.sort {
            HoleSort::Scalar(sort) => program.inputs.push(Input { name, sort }),
            HoleSort::Expr => program.inputs.push(Input { name, sort: Sort::Int }),
            HoleSort::Test => program.inputs.push(Input { name, sort: Sort::Bool }),
            HoleSort::Var => {
                let zero = ExprKind::Int(0.into()).into();
                program.main.statements.push(StmtKind::Assign(name.clone(), zero).into());
                program.main.locals.push(name);
            }
            _ => drop(filling.statements.insert(name.text, vec![StmtKind::Null.into()])),
        }
    }
    program.main.locals.extend(block.locals.iter().cloned());
    program.main.statements.extend(filling.block(&block.statements));
    program
}
