//! The command as its users meet it: each test runs the binary in a folder of its own.

mod manual;
mod scratch;
