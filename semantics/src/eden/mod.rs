//! The `eden` language.
