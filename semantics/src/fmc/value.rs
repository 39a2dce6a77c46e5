//! The items on a stack. A closure stands for its term with the substitutions still to be made.

use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::Rc;

use rustc_hash::FxBuildHasher;
use semeq_algebra::{Head, Int, Sort};

use super::code::{Block, Operand, Operation, Slot};
use super::{Constant, Formula};

/// The number of an unknown term in the [`Facts`](super::Facts).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atom(pub usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Int(Int),
    Bool(bool),
    /// An integer or a boolean that depends on unknowns.
    Symbolic(Formula),
    /// A boolean from a generator, with the term that it runs as.
    Draw(bool, Rc<Value>),
    Unknown(Atom),
    Thunk(Rc<Closure>),
}

impl From<&Constant> for Value {
    fn from(constant: &Constant) -> Self {
        match constant {
            Constant::Int(n) => Self::Int(n.clone()),
            Constant::Bool(b) => Self::Bool(*b),
        }
    }
}

impl From<Formula> for Value {
    fn from(formula: Formula) -> Self {
        match formula.head() {
            Head::Int(n) => Self::Int(n.clone()),
            Head::Bool(b) => Self::Bool(*b),
            _ => Self::Symbolic(formula),
        }
    }
}

impl Value {
    /// The sort, if this is a constant.
    pub fn sort(&self) -> Option<Sort> {
        match self {
            Self::Int(_) => Some(Sort::Int),
            Self::Bool(_) | Self::Draw(..) => Some(Sort::Bool),
            Self::Symbolic(formula) => Some(formula.sort()),
            Self::Unknown(_) | Self::Thunk(_) => None,
        }
    }

    /// The formula, if this is a constant.
    pub fn formula(&self) -> Option<Formula> {
        match self {
            Self::Int(n) => Some(Formula::int(n.clone())),
            Self::Bool(b) | Self::Draw(b, _) => Some(Formula::bool(*b)),
            Self::Symbolic(formula) => Some(formula.clone()),
            Self::Unknown(_) | Self::Thunk(_) => None,
        }
    }

    /// Whether this is ⋆.
    pub fn is_skip(&self) -> bool {
        matches!(self, Self::Thunk(closure) if closure.block.operations.is_empty())
    }

    /// Whether some values for the unknowns could make this a single constant.
    pub fn may_be_constant(&self) -> bool {
        match self {
            Self::Thunk(closure) => closure.may_shrink,
            _ => true,
        }
    }
}

/// A block with a value for each of its free variables. Two are equal only if they are one.
#[derive(Clone, Debug)]
pub struct Closure {
    pub(super) block: Rc<Block>,
    pub(super) captured: Box<[Value]>,
    /// A hash of the blocks within, which ignores constants and unknowns.
    pub(super) skeleton: u64,
    /// Whether it is a row of unknowns and constants, from which unknowns that are ⋆ would vanish.
    pub(super) may_shrink: bool,
}

impl Closure {
    /// The term `block` with `captured` substituted. Since `⋆;M = M`, that may be one of its parts.
    pub(super) fn close(block: Rc<Block>, captured: Box<[Value]>) -> Value {
        let inner = captured.iter().map(|value| match value {
            Value::Thunk(closure) => closure.skeleton,
            _ => 0,
        });
        let skeleton =
            inner.fold(block.shape as u64, |hash, next| FxBuildHasher.hash_one((hash, next, 1)));
        let mut closure = Self { block, captured, skeleton, may_shrink: false };
        if closure.block.only_runs {
            let mut parts: Vec<Value> = closure.parts().collect();
            let skip = parts.iter().find(|part| part.is_skip()).cloned();
            parts.retain(|part| !part.is_skip());
            match (parts.as_slice(), skip) {
                ([], Some(skip)) => return skip,
                ([], None) => {}
                ([only], _) => return only.clone(),
                _ => {
                    closure.may_shrink = parts.iter().all(Value::may_be_constant)
                        && parts.iter().any(|part| part.sort().is_none());
                }
            }
        }
        Value::Thunk(Rc::new(closure))
    }

    /// The terms that a block of only variables and constants runs.
    pub(super) fn parts(&self) -> impl Iterator<Item = Value> {
        self.block.operations.iter().filter_map(|operation| match operation {
            Operation::Run(Operand::Slot(Slot::Captured(at))) => Some(self.captured[*at].clone()),
            Operation::Run(Operand::Constant(constant)) => Some(constant.into()),
            _ => None,
        })
    }
}

impl PartialEq for Closure {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Closure {}

impl Hash for Closure {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.skeleton);
    }
}

/// Frees a chain of closures in a loop, not by recursion.
impl Drop for Closure {
    fn drop(&mut self) {
        let mut pending = std::mem::take(&mut self.captured).into_vec();
        while let Some(value) = pending.pop() {
            if let Value::Thunk(shared) = value
                && let Some(mut closure) = Rc::into_inner(shared)
            {
                pending.extend(std::mem::take(&mut closure.captured));
            }
        }
    }
}

/// A closure that is being run: the rest of its term.
#[derive(Clone, Debug)]
pub(super) struct Frame {
    pub closure: Rc<Closure>,
    pub next: usize,
    pub popped: Vec<Value>,
}

impl Frame {
    pub fn new(closure: Rc<Closure>) -> Self {
        Self { closure, next: 0, popped: Vec::new() }
    }

    pub fn operation(&self) -> Option<&Operation> {
        self.closure.block.operations.get(self.next)
    }

    fn slot(&self, slot: Slot) -> Option<&Value> {
        match slot {
            Slot::Captured(at) => self.closure.captured.get(at),
            Slot::Popped(at) => self.popped.get(at),
        }
    }

    pub fn value(&self, operand: &Operand) -> Value {
        let read = |slot: &Slot| self.slot(*slot).expect("a pop precedes its uses").clone();
        match operand {
            Operand::Slot(slot) => read(slot),
            Operand::Constant(constant) => constant.into(),
            Operand::Block(at, slots) => Closure::close(
                self.closure.block.inner[*at].clone(),
                slots.iter().map(read).collect(),
            ),
        }
    }

    /// The values that the rest of the term mentions.
    pub fn live(&self) -> impl Iterator<Item = (Slot, &Value)> {
        let reads = self.closure.block.last_reads.iter().filter(|(_, last)| *last >= self.next);
        reads.filter_map(|&(slot, _)| Some((slot, self.slot(slot)?)))
    }

    /// Replaces each live value, in order.
    pub fn replace_live(&mut self, mut replacement: impl FnMut(&Value) -> Value) {
        let replaced: Vec<_> =
            self.live().map(|(slot, value)| (slot, replacement(value))).collect();
        let mut closure = Closure::clone(&self.closure);
        for (slot, value) in replaced {
            match slot {
                Slot::Captured(at) => closure.captured[at] = value,
                Slot::Popped(at) => self.popped[at] = value,
            }
        }
        self.closure = Rc::new(closure);
    }
}
