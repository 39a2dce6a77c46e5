//! The reports of `run` and of the tools.

use semeq_algebra::{Limit, OutcomeKind};
use semeq_checker::report as found;
use serde::{Deserialize, Serialize};

use super::{Fields, Problem, Step, fields, process_name};

#[derive(Serialize, Deserialize)]
pub struct Run {
    pub complete: bool,
    pub outcomes: Vec<Outcome>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub advice: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stopped_at: Option<Problem>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub trace: Vec<Step>,
    /// Steps for a web page, where there is neither a trace nor a schedule.
    #[serde(skip)]
    pub derivation: Vec<Step>,
    #[serde(default, skip_serializing_if = "Fields::is_empty")]
    pub given: Fields,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Problem>,
    pub counts: Fields,
    #[serde(flatten)]
    pub sections: Fields,
}

#[derive(Serialize, Deserialize)]
pub struct Outcome {
    pub kind: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub probability: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cause: Option<Problem>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub topology: Option<Topology>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub schedule: Vec<Step>,
}

#[derive(Serialize, Deserialize)]
pub struct Topology {
    pub processes: Vec<Process>,
    pub channels: Vec<Channel>,
    /// Whether a channel says only that one process forked the other.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub forks: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Process {
    pub label: String,
    pub speculative: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Channel {
    pub from: usize,
    pub to: usize,
    pub open: bool,
    pub messages: Vec<found::Message>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub differs: bool,
}

/// The text that a tool gives.
#[derive(Serialize, Deserialize)]
pub struct Answer {
    pub complete: bool,
    pub text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub trace: Vec<Step>,
    /// Whether the text is for another program to read, so that nothing may be printed with it.
    #[serde(skip)]
    pub is_dot: bool,
}

pub fn convert<A: Into<B>, B>(items: Vec<A>) -> Vec<B> {
    items.into_iter().map(Into::into).collect()
}

impl From<found::Run> for Run {
    fn from(run: found::Run) -> Self {
        let section = |section: found::Section| (section.title.replace(' ', "_"), section.body);
        let advice = run.limit.and_then(|limit| match limit {
            Limit::Time => Some("raise `--timeout`"),
            Limit::Memory => Some("raise `--memory`"),
            Limit::Steps(_) => Some("raise `--steps`"),
            _ => None,
        });
        Self {
            complete: run.limit.is_none(),
            outcomes: convert(run.outcomes),
            reason: run.limit.map(|limit| limit.to_string()),
            advice: advice.map(String::from),
            stopped_at: run.stopped_at.map(Problem::from),
            trace: convert(run.trace),
            derivation: Vec::new(),
            given: Fields::new(),
            warnings: convert(run.warnings),
            counts: fields(run.counts),
            sections: fields(run.sections.into_iter().map(section).collect()),
        }
    }
}

impl From<found::Outcome> for Outcome {
    fn from(outcome: found::Outcome) -> Self {
        Self {
            kind: outcome.kind.to_string(),
            value: outcome.value,
            probability: outcome.probability,
            cause: outcome.cause.map(Problem::from),
            topology: outcome.topology.map(Topology::from),
            schedule: convert(outcome.schedule),
        }
    }
}

impl Outcome {
    /// The value of a final outcome and the kind of any other, which is how a case names it.
    pub fn name(&self) -> &str {
        let is_final = self.kind == OutcomeKind::Final.to_string();
        self.value.as_deref().filter(|_| is_final).unwrap_or(&self.kind)
    }

    /// The outcome in a line.
    pub fn headline(&self) -> String {
        let mut line = if self.name().is_empty() { "(nothing)" } else { self.name() }.to_owned();
        if let Some(rest) = self.value.as_deref().filter(|&v| v != self.name() && !v.is_empty()) {
            line += &format!(": {rest}");
        }
        if let Some(probability) = &self.probability {
            line += &format!("  with probability {probability}");
        }
        line
    }
}

/// Whether the first outcome says how it came about.
pub fn is_scheduled(outcomes: &[Outcome]) -> bool {
    outcomes.first().is_some_and(|outcome| !outcome.schedule.is_empty())
}

impl From<found::Topology> for Topology {
    fn from(topology: found::Topology) -> Self {
        let process = |found::Process { label, speculative }| Process { label, speculative };
        let channel = |found::Channel { from, to, open, messages, differs }| Channel {
            from,
            to,
            open,
            messages,
            differs,
        };
        Self {
            processes: topology.processes.into_iter().map(process).collect(),
            channels: topology.channels.into_iter().map(channel).collect(),
            forks: topology.is_of_forks,
        }
    }
}

impl Topology {
    /// What a reader calls a process: the program's own number for it, or else its index.
    pub fn number(&self, index: usize) -> usize {
        self.processes.get(index).and_then(|process| process.label.parse().ok()).unwrap_or(index)
    }

    /// A process's label, unless it only repeats the number.
    pub fn description(&self, index: usize) -> Option<&str> {
        let (label, number) = (self.processes.get(index)?.label.as_str(), self.number(index));
        let idle = [String::new(), number.to_string(), format!("p{number}"), process_name(number)];
        idle.iter().all(|it| it != label).then_some(label)
    }

    /// A channel's two ends, as in `0 -> 1`.
    pub fn route(&self, channel: &Channel) -> String {
        format!("{} -> {}", self.number(channel.from), self.number(channel.to))
    }

    /// Whether there is more to it than main alone.
    pub fn has_network(&self) -> bool {
        self.processes.len() > 1 || !self.channels.is_empty()
    }
}

impl Channel {
    /// The messages in angle brackets. Of more than `most`, the middle ones are only counted.
    pub fn contents(&self, most: usize) -> String {
        match self.messages.as_slice() {
            [first @ .., last] if self.messages.len() > most => {
                let shown = &first[..most - 1];
                format!("<{}, … {} more …, {last}>", shown.join(", "), first.len() - shown.len())
            }
            messages => format!("<{}>", messages.join(", ")),
        }
    }
}

impl From<found::Answer> for Answer {
    fn from(found::Answer { text, trace, limit }: found::Answer) -> Self {
        let reason = limit.map(|limit| limit.to_string());
        Self { complete: limit.is_none(), text, reason, trace: convert(trace), is_dot: false }
    }
}

impl From<String> for Answer {
    fn from(text: String) -> Self {
        found::Answer { text, ..Default::default() }.into()
    }
}
