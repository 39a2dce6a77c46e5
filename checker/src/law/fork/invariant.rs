//! Facts about the shared locals that a simulation can carry from one lap of a loop to the next.

use semeq_algebra::Term;
use semeq_semantics::fork::{Expr, Name, Stmt, StmtKind};

use super::pattern::{Side, names_used};
use super::world::{World, evaluate};
use crate::law::condition::Value;

#[derive(Clone, Copy, PartialEq)]
pub enum Invariant<'a> {
    /// A test has this value.
    Test(&'a Expr, bool),
    /// An assignment would change nothing.
    Done(&'a Name, &'a Expr),
}

impl<'a> Invariant<'a> {
    /// More than these are not tried.
    const MOST: usize = 24;

    /// Those that the tests and the assignments of `sides` suggest.
    pub fn candidates(sides: &'a [Side; 2]) -> Vec<Self> {
        let mut all = Vec::new();
        for side in sides {
            let is_own = |name: &Name| side.scratch.iter().any(|(own, _)| *own == name.text);
            for statement in Stmt::walk(&side.statements) {
                let suggested = match &statement.kind {
                    StmtKind::Assign(name, value)
                        if !names_used(std::slice::from_ref(statement)).any(is_own) =>
                    {
                        vec![Self::Done(name, value)]
                    }
                    StmtKind::If(test, ..) | StmtKind::While(test, _)
                        if !test.names().any(is_own) =>
                    {
                        vec![Self::Test(test, true), Self::Test(test, false)]
                    }
                    _ => continue,
                };
                for candidate in suggested {
                    if all.len() < Self::MOST && !all.contains(&candidate) {
                        all.push(candidate);
                    }
                }
            }
        }
        all
    }

    pub fn holds(self, world: &World, state: &[Value]) -> Term {
        let lookup = |name: &str| world.lookup(name, state);
        match self {
            Self::Test(test, truth) => evaluate(test, &lookup).is(truth),
            Self::Done(name, value) => lookup(&name.text).same(&evaluate(value, &lookup)),
        }
    }
}
