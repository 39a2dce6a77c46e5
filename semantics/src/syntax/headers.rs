//! Printing the lines that stand before a program.

use std::fmt::{self, Display};

use itertools::Itertools;
use semeq_algebra::Span;

use super::Name;

/// Writes the `input` lines and the `others`. They keep the order in which they were written, so that
/// comments stay with them; in a program that was not read from a text, the inputs come first.
pub fn write_headers<'a, T: Display + 'a, S: Display + PartialEq>(
    out: &mut fmt::Formatter,
    inputs: impl Iterator<Item = (&'a Name<T>, S)>,
    others: impl Iterator<Item = (Span, String)>,
) -> fmt::Result {
    let inputs = inputs.map(|(name, sort)| (name.span, name.text.to_string(), Some(sort)));
    let mut items = inputs.chain(others.map(|(span, line)| (span, line, None))).collect_vec();
    if items.iter().all(|item| item.0 != Span::default()) {
        items.sort_by_key(|item| item.0);
    }
    items.chunk_by(|a, b| a.2.is_some() && a.2 == b.2).try_for_each(|line| {
        let text = line.iter().map(|item| &item.1).format(", ");
        match &line[0].2 {
            Some(sort) => writeln!(out, "input {text}: {sort};"),
            None => writeln!(out, "{text};"),
        }
    })
}
