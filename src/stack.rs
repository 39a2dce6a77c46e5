//! Threads with room for the passes that recurse over syntax.

use std::io;
use std::thread::Builder;

/// Only the part of a stack that is used takes memory.
const LARGEST: usize = if usize::BITS >= 64 { 2 << 30 } else { 256 << 20 };
const SMALLEST: usize = 128 << 20;

/// Calls `spawn` with ever smaller stacks, until the system grants one.
pub fn with_large_stack<T>(mut spawn: impl FnMut(Builder) -> io::Result<T>) -> io::Result<T> {
    let mut size = semeq_checker::stack_size(LARGEST);
    loop {
        match spawn(Builder::new().name("semeq".into()).stack_size(size)) {
            Err(_) if size > SMALLEST => size /= 2,
            result => return result,
        }
    }
}
