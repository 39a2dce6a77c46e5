//! Programs compiled for the machine: a graph of instructions over numbered slots.
//!
//! Scope is dynamic, but no lookup walks a stack. A routine is handed a reference to each local that
//! it, or anything it starts, may look up outside its own environment. So an environment that is
//! shadowed, or that nothing can name, is in no state.

mod compile;
mod footprint;
mod future;
mod layout;

use std::sync::Arc;

use semeq_algebra::Span;

pub(super) use footprint::{Access, Bits, Footprint};
pub(super) use future::Future;

use super::evaluate::Postfix;

/// A place in the code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Pc(pub u32);

/// Where a value is kept, seen from a routine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Input(u32),
    /// A parameter, or a local that no other routine can name.
    Own(u32),
    /// A local that is reached through a reference, which is absent if no environment declares it.
    Cell(u32),
}

pub(super) type Expression = Postfix<Place>;

#[derive(Debug)]
pub(super) enum Action {
    Assign(Place, Expression),
    /// The guard of an `if` or a `while`, and where to go if it is false.
    Branch(Expression, Pc),
    /// An `await`, or the start of an `atomic` block.
    Await(Expression),
    Choose(Box<[Pc]>),
    Call(Invocation),
    Fork(Invocation),
    /// The end of a routine. No process rests here.
    Return,
}

#[derive(Debug)]
pub(super) struct Invocation {
    pub routine: usize,
    pub arguments: Box<[Expression]>,
    /// The caller's references that become the callee's first ones.
    pub references: Arc<[u32]>,
}

#[derive(Debug)]
pub(super) struct Instruction {
    pub action: Action,
    pub next: Pc,
    pub routine: usize,
    pub span: Span,
    /// Whether this goes on with an `atomic` block rather than starting a step.
    pub is_inner: bool,
    /// Whether this starts a loop's round or a routine. Every endless run passes such places.
    pub is_head: bool,
    /// Whether this starts an `atomic` block that has a `choose` in it.
    pub will_choose: bool,
    /// For an `if` whose arms only assign and test, where they meet again.
    pub join: Option<Pc>,
    /// The references that the step uses. The start of an `atomic` block has those of all of it.
    pub touches: Box<[(u32, Access)]>,
}

/// The main program, a process's body, or a forked block.
#[derive(Debug)]
pub(super) struct Routine {
    pub entry: Pc,
    /// The number of [`Place::Own`] slots. The parameters come first.
    pub owns: usize,
    /// The number of references that the caller supplies.
    pub imports: usize,
    /// The number of references in all. Those past the imports are to cells of its own.
    pub references: usize,
}

/// A compiled program.
#[derive(Debug)]
pub struct Code {
    instructions: Vec<Instruction>,
    futures: Vec<Future>,
    pub(super) routines: Vec<Routine>,
    pub(super) main: usize,
    /// The number of observed locals. They are the first cells of every store.
    pub(super) observed: usize,
}

impl Code {
    /// Whether [`super::Search::merging`] can make a difference.
    pub fn has_joins(&self) -> bool {
        self.instructions.iter().any(|instruction| instruction.join.is_some())
    }

    #[inline]
    pub(super) fn at(&self, pc: Pc) -> &Instruction {
        &self.instructions[pc.0 as usize]
    }

    /// What a routine that stands at `pc` may yet do before it returns.
    #[inline]
    pub(super) fn future(&self, pc: Pc) -> &Future {
        &self.futures[pc.0 as usize]
    }

    #[inline]
    pub(super) fn routine_at(&self, pc: Pc) -> &Routine {
        &self.routines[self.at(pc).routine]
    }
}
