//! Processes and channels, and their text in DOT.

use std::fmt::Write;

use itertools::Itertools;
use semeq_algebra::{abridged, counted};

/// The most characters of a label. Graphviz cannot lay out one that is a few times as wide.
const LONGEST_LABEL: usize = 2_000;
/// The most characters between two quotes. Graphviz reads no more than 16 KiB there.
const LONGEST_STRING: usize = 3_000;

/// Processes and the channels between them. Process 0 is main.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Topology {
    pub processes: Vec<Process>,
    pub channels: Vec<Channel>,
    /// Whether an edge says only that one process forked the other.
    pub is_of_forks: bool,
}

/// A node of a [`Topology`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Process {
    pub label: String,
    /// Whether the result did not need this process.
    pub speculative: bool,
}

/// A message as text. A run may record millions, nearly all short enough to need no allocation.
pub type Message = compact_str::CompactString;

/// An edge of a [`Topology`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Channel {
    pub from: usize,
    pub to: usize,
    pub open: bool,
    pub messages: Vec<Message>,
    /// Whether a witness points at this channel as the difference.
    pub differs: bool,
}

impl Topology {
    /// The graph in Graphviz's DOT. Speculative processes and open channels are dashed.
    pub fn to_dot(&self) -> String {
        let dashed = |yes| if yes { ", style=dashed" } else { "" };
        let mut dot = String::from("digraph topology {\n");
        for (index, Process { label, speculative }) in self.processes.iter().enumerate() {
            let _ =
                writeln!(dot, "  p{index} [label={}{}];", dot_label(label), dashed(*speculative));
        }
        for Channel { from, to, open, messages, .. } in &self.channels {
            let label =
                dot_string(&if self.is_of_forks { String::new() } else { listed(messages) });
            let _ = writeln!(dot, "  p{from} -> p{to} [label={label}{}];", dashed(*open));
        }
        dot + "}\n"
    }
}

/// The messages of a channel, or as many as a label has room for and the number of them all.
fn listed(messages: &[Message]) -> String {
    let all = messages.join(", ");
    match abridged(&all, LONGEST_LABEL) {
        whole if whole == all => format!("<{whole}>"),
        start => format!("<{start}> ({})", counted(messages.len(), "message")),
    }
}

/// `text` as a label that Graphviz can draw.
pub fn dot_label(text: &str) -> String {
    dot_string(&abridged(text, LONGEST_LABEL))
}

/// The whole of `text` as a DOT string in which nothing is special.
pub fn dot_string(text: &str) -> String {
    let escaped = |character| match character {
        '\\' => r"\\".to_owned(),
        '"' => r#"\""#.to_owned(),
        '&' => "&amp;".to_owned(),
        '\n' => r"\n".to_owned(),
        _ => character.to_string(),
    };
    let pieces = text.chars().map(escaped).chunks(LONGEST_STRING);
    format!("\"{}\"", pieces.into_iter().map(String::from_iter).join("\" + \""))
}
