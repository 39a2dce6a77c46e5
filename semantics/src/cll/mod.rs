//! The `cll` language.
