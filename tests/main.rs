//! The tests from outside the crates. They are one binary, which is quicker to build than several.

mod cli;
mod cll;
mod eden;
mod fmc;
mod fork;
mod fork_proofs;
mod laws;
mod layers;
mod lpar;
