//! The `fmc` language.
