//! The check of a proof, on which a verdict rests. It uses nothing that searches.

pub mod audit;
pub mod theory;
pub mod unfolding;
