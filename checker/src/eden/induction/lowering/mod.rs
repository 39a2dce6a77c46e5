//! From two programs to equations that imply the claim about them. A verdict rests on all of it.

pub mod flow;
pub mod goals;
pub mod skeleton;
pub mod translate;
