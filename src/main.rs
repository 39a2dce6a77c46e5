//! The `semeq` command: arguments, files, limits and reports.

mod args;
mod commands;
mod html;
mod input;
mod isolate;
mod log;
mod markup;
mod memory;
mod output;
mod print;
mod report;
mod stack;
mod suite;
mod supervise;
mod text;

use std::ffi::OsString;

use clap::Parser;

use args::Invocation;
use input::Files;
use report::{Report, Status};

fn main() {
    let words: Vec<OsString> = std::env::args_os().collect();
    let status = match Invocation::try_parse_from(&words) {
        Ok(invocation) => {
            invocation.log.into_iter().for_each(log::start);
            memory::prepare_last_words(invocation.format() != print::Format::Text);
            let report = commands::execute(&invocation, &Files::default());
            supervise::release_signals();
            print::emit(&report.unwrap_or_else(Report::from), invocation.format())
        }
        Err(error) => refuse(&error, &words),
    };
    // An abandoned Z3 thread may still be running, and the C library's exit would destroy its data.
    signal_hook::low_level::exit(status as i32);
}

/// Answers a command line that asks for help or is not understood.
fn refuse(error: &clap::Error, words: &[OsString]) -> Status {
    if error.use_stderr() && words.iter().any(|word| word == "--json") {
        return print::emit(&args::usage_error(error).into(), print::Format::Json);
    }
    // A closed pipe is the reader's way of saying that it has seen enough.
    let _ = error.print();
    if error.use_stderr() { Status::Error } else { Status::Yes }
}
