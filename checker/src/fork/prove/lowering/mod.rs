//! Programs become recursive functions, or are matched step for step. A verdict rests on all of it.

pub mod accumulate;
pub mod commute;
pub mod congruence;
pub mod execute;
pub mod flow;
pub mod lower;
pub mod system;
pub mod translate;
