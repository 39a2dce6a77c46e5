//! What is known of a program without running it. Locals are told apart by name alone, so under
//! dynamic scope each answer errs on the side that stops a rewrite.

use std::sync::Arc;

use semeq_algebra::{HashMap, Sort, Term, deep};
use semeq_semantics::fork::{Binding, Block, Checked, Expr, ExprKind, Stmt, StmtKind};

use super::pattern::{Names, assignments, names_read, names_used};
use super::world::evaluate;
use crate::law::condition::Value;

/// What some statements may do, themselves or through calls.
#[derive(Clone, Default, PartialEq)]
pub struct Footprint {
    pub reads: Names,
    pub writes: Names,
    pub forks_or_waits: bool,
}

impl Footprint {
    pub fn touches(&self) -> Names {
        &self.reads | &self.writes
    }

    /// Without the locals that `block` declares, which are its own.
    fn outside(mut self, block: &Block) -> Self {
        for local in &block.locals {
            self.reads.remove(&local.text);
            self.writes.remove(&local.text);
        }
        self
    }
}

pub struct Context {
    pub checked: Checked,
    /// For each process, what a call of it may do to its caller's locals.
    footprints: Vec<Footprint>,
    /// For each process, the locals that are on the stack at every call of it.
    on_stack: Vec<Names>,
    /// The locals that some forked process may touch and does not declare.
    pub shared: Names,
    /// The locals that some assignment may make ⊥.
    pub fragile: Names,
    /// Whether the program chooses or forks anywhere.
    pub is_nondeterministic: bool,
    /// How often each name is read or assigned.
    pub uses: HashMap<Arc<str>, usize>,
}

/// The text of one process, or of main for `None`.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub context: &'a Context,
    pub process: Option<usize>,
}

impl Context {
    pub fn of(checked: Checked) -> Self {
        let count = checked.program().processes.len();
        let everything: Names = checked.locals().iter().map(|(name, _)| name.clone()).collect();
        let mut context = Self {
            checked,
            footprints: vec![Footprint::default(); count],
            on_stack: vec![everything; count],
            shared: Names::new(),
            fragile: Names::new(),
            is_nondeterministic: false,
            uses: HashMap::default(),
        };
        while context.propagate() {}
        let (mut shared, mut fragile, mut uses) = (Names::new(), Names::new(), HashMap::default());
        for (scope, block) in context.bodies() {
            for statement in Stmt::walk(&block.statements) {
                if let StmtKind::Fork(forked) = &statement.kind {
                    shared.extend(scope.footprint(&forked.statements).outside(forked).touches());
                }
            }
            let risky = assignments(&block.statements)
                .filter(|(name, value)| !scope.has_value(value, &[name.text.clone()].into()));
            fragile.extend(risky.map(|(name, _)| name.text.clone()));
            names_used(&block.statements)
                .for_each(|name| *uses.entry(name.text.clone()).or_default() += 1);
        }
        let is_nondeterministic =
            (context.bodies().flat_map(|(_, block)| Stmt::walk(&block.statements)))
                .any(|statement| matches!(statement.kind, StmtKind::Choose(_) | StmtKind::Fork(_)));
        Self { fragile, shared, is_nondeterministic, uses, ..context }
    }

    /// Whether another process may make this local ⊥ at any moment.
    fn is_volatile(&self, name: &str) -> bool {
        self.shared.contains(name) && self.fragile.contains(name)
    }

    /// Whether the program has a local, an input or a parameter of this name.
    pub fn declares(&self, name: &str) -> bool {
        let program = self.checked.program();
        let parameters = program.processes.iter().flat_map(|process| &process.parameters);
        let given =
            parameters.chain(program.inputs.iter().map(|input| &input.name)).map(|name| &name.text);
        given
            .chain(self.checked.locals().iter().map(|(name, _)| name))
            .any(|declared| **declared == *name)
    }

    fn bodies(&self) -> impl Iterator<Item = (Scope<'_>, &Block)> {
        let program = self.checked.program();
        let processes = program
            .processes
            .iter()
            .enumerate()
            .map(|(index, process)| (Some(index), &process.body));
        processes
            .chain([(None, &program.main)])
            .map(|(process, block)| (Scope { context: self, process }, block))
    }

    /// Carries footprints to callers and stacks to callees, and says whether anything changed.
    fn propagate(&mut self) -> bool {
        let (mut footprints, mut on_stack) = (Vec::new(), self.on_stack.clone());
        for (scope, block) in self.bodies() {
            footprints
                .extend(scope.process.map(|_| scope.footprint(&block.statements).outside(block)));
            let mut here = scope.on_stack();
            here.extend(block.locals.iter().map(|name| name.text.clone()));
            for callee in scope.callees(&block.statements) {
                on_stack[callee].retain(|name| here.contains(name));
            }
        }
        let changed = footprints != self.footprints || on_stack != self.on_stack;
        (self.footprints, self.on_stack) = (footprints, on_stack);
        changed
    }
}

impl Scope<'_> {
    /// The locals that are sure to be on the stack when the body starts.
    pub fn on_stack(&self) -> Names {
        self.process.map(|process| self.context.on_stack[process].clone()).unwrap_or_default()
    }

    fn binding(&self, name: &str) -> Binding {
        self.context.checked.binding(self.process, name)
    }

    pub fn is_local(&self, name: &str) -> bool {
        matches!(self.binding(name), Binding::Local(_))
    }

    /// Whether `expr` is a literal or an input.
    pub fn is_constant(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Int(_) | ExprKind::Bool(_) => true,
            ExprKind::Neg(operand) => matches!(operand.kind, ExprKind::Int(_)),
            ExprKind::Name(name) => matches!(self.binding(&name.text), Binding::Input(_)),
            _ => false,
        }
    }

    pub fn sort(&self, expr: &Expr) -> Sort {
        use ExprKind::*;
        match &expr.kind {
            Name(name) => self.context.checked.sort(self.process, &name.text),
            Int(_) | Neg(_) | Arith(..) => Sort::Int,
            Bool(_) | Not(_) | Compare(..) | And(..) | Or(..) => Sort::Bool,
            Empty | Node(..) | Left(_) | Right(_) => Sort::Tree,
        }
    }

    fn callees(&self, statements: &[Stmt]) -> impl Iterator<Item = usize> {
        Stmt::walk(statements).filter_map(|statement| match &statement.kind {
            StmtKind::Call(call) => Some(self.context.checked.callee(call)),
            _ => None,
        })
    }

    pub fn footprint(&self, statements: &[Stmt]) -> Footprint {
        let reads = names_read(statements).filter(|name| self.is_local(&name.text));
        let mut footprint = Footprint {
            reads: reads.map(|name| name.text.clone()).collect(),
            writes: assignments(statements).map(|(name, _)| name.text.clone()).collect(),
            forks_or_waits: Stmt::walk(statements)
                .any(|statement| matches!(statement.kind, StmtKind::Fork(_) | StmtKind::Await(_))),
        };
        for callee in self.callees(statements).map(|callee| &self.context.footprints[callee]) {
            footprint.reads.extend(callee.reads.iter().cloned());
            footprint.writes.extend(callee.writes.iter().cloned());
            footprint.forks_or_waits |= callee.forks_or_waits;
        }
        footprint
    }

    /// The value of `expr` over the inputs, when only the locals in `defined` are sure not to be ⊥.
    pub fn value(&self, expr: &Expr, defined: &Names) -> Value {
        evaluate(expr, &|name| {
            let sort = self.context.checked.sort(self.process, name);
            match self.binding(name) {
                Binding::Input(_) => Term::variable(name, sort).into(),
                Binding::Local(_) if defined.contains(name) => {
                    Term::variable(format!("{name}@site"), sort).into()
                }
                _ => super::world::any_value(&format!("{name}@site"), sort),
            }
        })
    }

    fn has_value(&self, expr: &Expr, defined: &Names) -> bool {
        self.value(expr, defined).defined.as_bool() == Some(true)
    }

    /// Those of `defined` that are not ⊥ at any moment while `statements` run.
    pub fn kept(&self, mut defined: Names, statements: &[Stmt]) -> Names {
        for callee in self.callees(statements) {
            defined.retain(|name| !self.context.footprints[callee].writes.contains(name));
        }
        loop {
            let count = defined.len();
            for (name, value) in assignments(statements) {
                if defined.contains(&name.text) && !self.has_value(value, &defined) {
                    defined.remove(&name.text);
                }
            }
            if defined.len() == count {
                return defined;
            }
        }
    }

    /// Updates the locals that are sure not to be ⊥, from before `statement` to after it.
    pub fn advance(&self, defined: &mut Names, on_stack: &Names, statement: &Stmt) {
        match &statement.kind {
            StmtKind::Assign(name, value)
                if self.has_value(value, defined) && !self.context.is_volatile(&name.text) =>
            {
                defined.extend(on_stack.get(&name.text).cloned());
            }
            StmtKind::If(..) | StmtKind::Choose(_) | StmtKind::Atomic(_) => {
                let after = |body: &[Stmt]| {
                    let mut defined = defined.clone();
                    body.iter().for_each(|statement| {
                        deep(|| self.advance(&mut defined, on_stack, statement))
                    });
                    defined
                };
                *defined = statement
                    .bodies()
                    .into_iter()
                    .map(after)
                    .reduce(|a, b| &a & &b)
                    .unwrap_or_default();
            }
            _ => *defined = self.kept(std::mem::take(defined), std::slice::from_ref(statement)),
        }
    }
}
