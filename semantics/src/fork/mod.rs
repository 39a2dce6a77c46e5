//! The imperative language of Maibaum, "The semantics of sharing in parallel processing" (1979):
//! recursion, `fork`, and sharing through common stacks of environments.
//!
//! A text becomes a [`Program`], then a [`Checked`] one, then [`Code`], whose steps `machine` defines.
//! [`Search`] finds the outcomes of all schedules, and [`Walk`] follows one.

mod algebraic;
mod claims;
mod code;
mod endless;
mod evaluate;
mod explore;
mod group;
mod literal;
mod machine;
mod merge;
mod meter;
mod outcome;
mod parse;
mod paths;
mod print;
mod settle;
mod statics;
mod syntax;
#[cfg(test)]
mod tests;
mod unassigned;
mod value;
mod walk;

pub use code::Code;
pub use explore::{Found, Search, Setup};
pub use literal::read_value;
pub use outcome::{Culprit, Ending, ForkTree, Schedule, Turn};
pub use parse::{parse, parse_block, parse_expression};
pub use paths::{Oracle, Path};
pub use statics::{Binding, Checked};
pub use syntax::{Block, Call, Expr, ExprKind, Input, Name, Process, Program, Stmt, StmtKind};
pub use value::Value;
pub use walk::Walk;
