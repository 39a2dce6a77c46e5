//! The search for lemmas and their proofs. A fault here can only lose a proof.

pub mod accumulate;
pub mod attempt;
pub mod conjecture;
pub mod evaluate;
pub mod matching;
pub mod obstacle;
pub mod prover;
pub mod regress;
pub mod trial;
