//! Figure 3's environment: one heap for all processes, in which a variable is a cell.

use semeq_algebra::{Int, Term};

use super::network::{ChannelId, ProcessId};
use crate::eden::code::{Body, BodyId, Slot};

/// A variable of the environment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Ref(pub u32);

impl Ref {
    /// What fills a slot that is not bound yet, or that nothing will read.
    pub const NONE: Self = Self(u32::MAX);
}

/// The variables of one body: an index into the heap's slots, with captured ones below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Env(pub u32);

/// The caller's name for a value of which the machine knows nothing yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Unknown(pub u32);

/// An expressed value, `EVal`.
#[derive(Clone, Copy, Debug)]
pub(super) enum Value {
    Int(i64),
    Bool(bool),
    /// An integer too large for a word, among the heap's large ones.
    Large(u32),
    /// An integer or a boolean that depends on unknowns, in the heap's terms. Operators make one only
    /// from another, so a run on constants has none.
    Symbolic(u32),
    Nil,
    Cons(Ref, Ref),
    /// `⟨α, I⟩`, with the first `given` of its parameters bound.
    Abstraction {
        body: BodyId,
        env: Env,
        given: u32,
    },
    /// A function whose code is unknown.
    Opaque(Unknown),
}

/// What a variable is bound to, `Val`.
#[derive(Clone, Copy, Debug)]
pub(super) enum Cell {
    Value(Value),
    /// `⟨p, ν⟩`.
    Closure {
        body: BodyId,
        env: Env,
        process: ProcessId,
    },
    /// A closure for a speculative `#`, whose `child` exists but has not started.
    Idle {
        body: BodyId,
        env: Env,
        child: ProcessId,
    },
    /// The variable of an open channel: `⟨p, E⟦source⟧⟩`, whose value is sent when it is forced.
    Channel {
        source: Ref,
        channel: ChannelId,
    },
    /// An application that an observer asks of the main process.
    Application {
        function: Ref,
        argument: Ref,
    },
    NotReady,
    Unknown(Unknown),
    /// An unknown that turned out to be ⊥.
    Bottom,
}

#[derive(Clone, Default)]
pub(super) struct Heap {
    pub cells: Vec<Cell>,
    pub slots: Vec<Ref>,
    pub large: Vec<Int>,
    pub terms: Vec<Term>,
    /// For each cell, the `forceFV` that last visited it, or 0. Cells past the end are unvisited.
    pub marks: Vec<u32>,
    /// The size of the large integers and the terms, in the words that cells and slots are counted in.
    pub term_weight: usize,
}

impl Heap {
    const TERM_WEIGHT: usize = 16;

    #[inline]
    pub fn weight(&self) -> usize {
        2 * self.cells.len() + self.slots.len() / 2 + self.term_weight
    }

    #[inline]
    pub fn allocate(&mut self, cell: Cell) -> Ref {
        self.cells.push(cell);
        Ref(self.cells.len() as u32 - 1)
    }

    #[inline]
    pub fn cell(&self, variable: Ref) -> Cell {
        self.cells[variable.0 as usize]
    }

    #[inline]
    pub fn set(&mut self, variable: Ref, cell: Cell) {
        self.cells[variable.0 as usize] = cell;
    }

    #[inline]
    pub fn value(&self, variable: Ref) -> Option<Value> {
        match self.cell(variable) {
            Cell::Value(value) => Some(value),
            _ => None,
        }
    }

    #[inline]
    pub fn slot(&self, env: Env, slot: Slot) -> Ref {
        self.slots[env.0.wrapping_add_signed(slot.0) as usize]
    }

    #[inline]
    pub fn bind(&mut self, env: Env, slot: Slot, variable: Ref) {
        self.slots[env.0.wrapping_add_signed(slot.0) as usize] = variable;
    }

    /// An environment with what `body` captures from `outer`, and room for `locals` more.
    #[inline]
    pub fn capture(&mut self, body: &Body, outer: Env, locals: usize) -> Env {
        for &slot in body.captures.iter().rev() {
            self.slots.push(self.slot(outer, slot));
        }
        self.open(0, locals)
    }

    /// A copy of an abstraction's environment, with room for `locals` in all above the captured ones.
    #[inline]
    pub fn extend(&mut self, body: &Body, env: Env, given: usize, locals: usize) -> Env {
        for index in env.0 as usize - body.captures.len()..env.0 as usize + given {
            self.slots.push(self.slots[index]);
        }
        self.open(given, locals)
    }

    /// Completes the environment at the end of the slots, of which `bound` locals are there already.
    #[inline]
    pub fn open(&mut self, bound: usize, locals: usize) -> Env {
        let env = self.slots.len() - bound;
        (bound..locals).for_each(|_| self.slots.push(Ref::NONE));
        Env(env as u32)
    }

    /// `I`: the free variables of an abstraction.
    pub fn free_variables(
        &self,
        body: &Body,
        env: Env,
        given: u32,
    ) -> impl DoubleEndedIterator<Item = Ref> {
        let slots = &self.slots[env.0 as usize - body.captures.len()..(env.0 + given) as usize];
        slots.iter().copied().filter(|&variable| variable != Ref::NONE)
    }

    /// The value for an integer or boolean term.
    pub fn scalar(&mut self, term: Term) -> Value {
        if let Some(b) = term.as_bool() {
            return Value::Bool(b);
        }
        if let Some(n) = term.as_int() {
            return self.integer(n.clone());
        }
        self.term_weight += Self::TERM_WEIGHT;
        self.terms.push(term);
        Value::Symbolic(self.terms.len() as u32 - 1)
    }

    pub fn integer(&mut self, n: Int) -> Value {
        if let Some(n) = n.to_i64() {
            return Value::Int(n);
        }
        self.charge(&n);
        self.large.push(n);
        Value::Large(self.large.len() as u32 - 1)
    }

    /// Counts the size of `n` towards the next collection.
    pub fn charge(&mut self, n: &Int) {
        self.term_weight += Self::TERM_WEIGHT + n.to_big().bits() as usize / 64;
    }

    /// The integer that `value` is, if it is a constant one.
    pub fn constant(&self, value: Value) -> Option<Int> {
        match value {
            Value::Int(n) => Some(n.into()),
            Value::Large(index) => Some(self.large[index as usize].clone()),
            _ => None,
        }
    }

    /// The term for `value`, if it is an integer or a boolean.
    pub fn term(&self, value: Value) -> Option<Term> {
        match value {
            Value::Bool(b) => Some(Term::bool(b)),
            Value::Symbolic(index) => Some(self.terms[index as usize].clone()),
            _ => self.constant(value).map(Term::int),
        }
    }

    pub fn mark(&self, variable: Ref) -> u32 {
        self.marks.get(variable.0 as usize).copied().unwrap_or(0)
    }

    pub fn set_mark(&mut self, variable: Ref, mark: u32) {
        if self.marks.len() <= variable.0 as usize {
            self.marks.resize(self.cells.len(), 0);
        }
        self.marks[variable.0 as usize] = mark;
    }
}
