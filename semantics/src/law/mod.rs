//! The syntax of `.law` files: transformations with holes and side conditions.

mod parse;
mod syntax;
#[cfg(test)]
mod tests;

pub use parse::parse;
pub use syntax::{Condition, Excerpt, Form, Hole, HoleSort, Law, Mode, Predicate, Word};
