//! The `fork` language.
