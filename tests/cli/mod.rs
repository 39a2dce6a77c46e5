//! The command as its users meet it: each test runs the binary in a folder of its own.

mod caveats;
mod contract;
mod determinism;
mod files;
mod formatting;
mod fuzz;
mod library;
mod limits;
mod manual;
mod neighbours;
mod pages;
mod scratch;
mod suites;
