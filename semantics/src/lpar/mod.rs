//! The `lpar` language.
