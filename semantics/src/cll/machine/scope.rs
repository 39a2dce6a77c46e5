//! The substitutions that the machine has put off.

use semeq_algebra::deep;

use crate::cll::term::{Op, Term};
use crate::cll::types::{Level, Shape, Type};

/// The values of variables, each with the time at which it was known.
///
/// No value refers to a scope, so the scopes of all the frames share one stack.
#[derive(Default)]
pub struct Scope {
    values: Vec<(Term, u64)>,
    /// The level of the next variable to be bound.
    depth: Level,
}

/// A scope that is further down the stack.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    height: usize,
    depth: Level,
}

impl Scope {
    pub fn mark(&self) -> Mark {
        Mark { height: self.values.len(), depth: self.depth }
    }

    pub fn restore(&mut self, mark: Mark) {
        self.values.truncate(mark.height);
        self.depth = mark.depth;
    }

    /// Begins an empty scope above `mark`.
    pub fn clear_above(&mut self, mark: Mark) {
        self.restore(Mark { depth: 0, ..mark });
    }

    /// Makes `level` that of the next variable. A closed term keeps the levels of where it was written.
    pub fn continue_at(&mut self, level: Level) {
        self.depth = level;
    }

    pub fn bind(&mut self, value: Term, time: u64) {
        self.values.push((value, time));
        self.depth += 1;
    }

    fn entry(&self, mark: Mark, level: Level) -> &(Term, u64) {
        &self.values[mark.height - (mark.depth - level) as usize]
    }

    pub fn close(&self, term: &Term) -> Term {
        self.close_at(self.mark(), term)
    }

    pub fn close_at(&self, mark: Mark, term: &Term) -> Term {
        term.substitute(mark.depth, &|level| &self.entry(mark, level).0)
    }

    /// When the last free variable of `term` is known.
    pub fn ready(&self, term: &Term) -> u64 {
        match term.op() {
            _ if term.lowest() >= self.depth => 0,
            Op::Var(level, _) => self.entry(self.mark(), *level).1,
            Op::Type(ty) => self.type_ready(ty),
            _ => deep(|| term.parts().iter().map(|part| self.ready(part)).max().unwrap_or(0)),
        }
    }

    fn type_ready(&self, ty: &Type) -> u64 {
        match ty.shape() {
            _ if ty.contents().lowest >= self.depth => 0,
            Shape::Var(level, _) => self.entry(self.mark(), *level).1,
            shape => deep(|| shape.parts().map(|part| self.type_ready(part)).max().unwrap_or(0)),
        }
    }
}
