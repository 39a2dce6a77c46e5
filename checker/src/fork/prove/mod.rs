//! Proofs for all inputs, of programs with loops and recursion.
