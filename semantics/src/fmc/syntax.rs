//! Terms (Definition 4.1), with constants.

use std::fmt;
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

use itertools::Itertools;
use semeq_algebra::{Arith, Int, Sort, Span, deep};

use super::types::Type;

/// The name of a stack.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location(Rc<str>);

impl Location {
    pub fn new(name: &str) -> Self {
        Self(if matches!(name, "main" | "λ") { "" } else { name }.into())
    }

    /// The paper's λ. It comes first in the order of locations.
    pub fn main() -> Self {
        Self::new("main")
    }

    pub fn is_main(&self) -> bool {
        self.0.is_empty()
    }

    pub fn name(&self) -> &str {
        if self.is_main() { "main" } else { &self.0 }
    }

    /// The name as a term writes it, which for the main location is nothing.
    pub(super) fn tag(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A variable. No two binders share one, so moving a term never captures; the printer keeps the
/// names apart.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    name: Rc<str>,
    /// Zero for a free variable.
    binder: u64,
}

impl Variable {
    pub fn free(name: &str) -> Self {
        Self { name: name.into(), binder: 0 }
    }

    /// A variable for a new binder.
    pub fn fresh(name: &str) -> Self {
        static BINDERS: AtomicU64 = AtomicU64::new(1);
        Self { name: name.into(), binder: BINDERS.fetch_add(1, Ordering::Relaxed) }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_free(&self) -> bool {
        self.binder == 0
    }
}

/// The `x` or `x: τ` of a pop.
#[derive(Clone, Debug)]
pub struct Binder {
    pub variable: Variable,
    pub annotation: Option<Rc<Type>>,
}

impl Binder {
    /// The sort of constant that the annotation declares, if it is `Int` or `Bool`.
    pub fn sort(&self) -> Option<Sort> {
        match self.annotation.as_deref()? {
            Type::Int => Some(Sort::Int),
            Type::Bool => Some(Sort::Bool),
            _ => None,
        }
    }
}

impl From<Variable> for Binder {
    fn from(variable: Variable) -> Self {
        Self { variable, annotation: None }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Int(Int),
    Bool(bool),
}

/// An operation on the main stack (§4.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    Arith(Arith),
    Eq,
    Lt,
    Le,
    If,
}

impl Primitive {
    /// How many items it pops. Each pushes one.
    pub fn arity(self) -> usize {
        if self == Self::If { 3 } else { 2 }
    }
}

/// What a term does next.
#[derive(Clone, Debug)]
pub enum Action {
    /// `x`
    Run(Variable),
    /// `[N]a`
    Push(Term, Location),
    /// `a<x>`, which binds in the rest of the term.
    Pop(Location, Binder),
    Constant(Constant),
    Primitive(Primitive),
}

/// An action at its place in the source.
#[derive(Clone, Debug)]
pub struct Instruction {
    pub action: Action,
    pub span: Span,
}

/// A sequence of actions. The empty one is ⋆, and composition is concatenation.
#[derive(Debug, Default)]
pub struct Term(pub Vec<Instruction>);

impl Term {
    pub fn of(action: Action, span: Span) -> Self {
        Self(vec![Instruction { action, span }])
    }

    pub fn add(&mut self, action: Action, span: Span) {
        self.0.push(Instruction { action, span });
    }

    /// Adds `a<x>` for a new variable, which it returns.
    pub fn pop(&mut self, location: &Location, name: &str, span: Span) -> Variable {
        let variable = Variable::fresh(name);
        self.add(Action::Pop(location.clone(), variable.clone().into()), span);
        variable
    }

    /// Adds `[x]a`.
    pub fn push_variable(&mut self, variable: &Variable, location: &Location, span: Span) {
        let item = Self::of(Action::Run(variable.clone()), span);
        self.add(Action::Push(item, location.clone()), span);
    }

    /// The action, if the term is exactly one.
    pub fn only(&self) -> Option<&Action> {
        match self.0.as_slice() {
            [only] => Some(&only.action),
            _ => None,
        }
    }

    /// Every instruction, nested ones included, in the order of the text.
    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        Instruction::within(&self.0)
    }

    /// The free variables, in order of appearance.
    pub fn free_variables(&self) -> Vec<&Variable> {
        let used = self.instructions().filter_map(|instruction| match &instruction.action {
            Action::Run(variable) if variable.is_free() => Some(variable),
            _ => None,
        });
        used.unique().collect()
    }

    /// The locations that pushes and pops name, in order of appearance.
    pub fn locations(&self) -> Vec<&Location> {
        let named = self.instructions().filter_map(|instruction| match &instruction.action {
            Action::Push(_, location) | Action::Pop(location, _) => Some(location),
            _ => None,
        });
        named.unique().collect()
    }
}

impl Instruction {
    /// The instructions of `sequence`, nested ones included, in the order of the text.
    pub(super) fn within(sequence: &[Self]) -> impl Iterator<Item = &Self> {
        let mut open = vec![sequence.iter()];
        std::iter::from_fn(move || {
            loop {
                let Some(instruction) = open.last_mut()?.next() else {
                    open.pop();
                    continue;
                };
                if let Action::Push(item, _) = &instruction.action {
                    open.push(item.0.iter());
                }
                return Some(instruction);
            }
        })
    }
}

impl Clone for Term {
    fn clone(&self) -> Self {
        deep(|| Self(self.0.clone()))
    }
}

impl Drop for Term {
    fn drop(&mut self) {
        deep(|| self.0.clear());
    }
}
