//! Terms, their reduction and the rules of inference, on which a verdict rests. It uses nothing that
//! searches.

pub mod encode;
pub mod expr;
pub mod lemma;
pub mod reduce;
pub mod rules;
pub mod theory;
