//! The imperative language of Maibaum, "The semantics of sharing in parallel processing" (1979):
//! recursion, `fork`, and sharing through common stacks of environments.

mod parse;
mod print;
mod statics;
mod syntax;
#[cfg(test)]
mod tests;

pub use parse::{parse, parse_block, parse_expression};
pub use statics::{Binding, Checked};
pub use syntax::{Block, Call, Expr, ExprKind, Input, Name, Process, Program, Stmt, StmtKind};
