//! Processes and channels, and their text in DOT.

use std::fmt::Write;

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
                writeln!(dot, "  p{index} [label={}{}];", dot_string(label), dashed(*speculative));
        }
        for Channel { from, to, open, messages, .. } in &self.channels {
            let contents = format!("<{}>", messages.join(", "));
            let label = dot_string(if self.is_of_forks { "" } else { &contents });
            let _ = writeln!(dot, "  p{from} -> p{to} [label={label}{}];", dashed(*open));
        }
        dot + "}\n"
    }
}

/// `text` as a quoted DOT string in which nothing is special.
pub fn dot_string(text: &str) -> String {
    let escaped = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", escaped.replace('\n', "\\n"))
}
