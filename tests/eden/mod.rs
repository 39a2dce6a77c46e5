//! Tests of `eden` that a `cases.toml` cannot state: topologies, states, messages, size and properties.

mod axioms;
mod generate;
mod paper;
mod properties;
mod reports;
mod size;

use std::time::Duration;

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Source};
use semeq_checker::report::{Check, Outcome, Run, Topology};
use semeq_checker::{Demand, LANGUAGES, Language, Options, Semantics};
use semeq_semantics::syntax::Setting;

fn eden() -> &'static dyn Language {
    *LANGUAGES.iter().find(|language| language.name() == "eden").unwrap()
}

fn budget() -> Budget {
    Budget::new(Duration::from_secs(600))
}

fn source(text: &str) -> Source {
    Source::new("test.eden", text)
}

fn under(semantics: Semantics, demand: Demand) -> Options {
    Options { semantics: Some(semantics), demand, ..Options::default() }
}

fn with(settings: &[(&str, &str)]) -> Options {
    Options {
        settings: settings.iter().map(|(name, value)| Setting::new(name, value)).collect(),
        ..Options::default()
    }
}

fn try_run(text: &str, options: &Options) -> Result<Run, Diagnostic> {
    eden().run(&source(text), options, &budget())
}

fn run(text: &str, options: &Options) -> Run {
    try_run(text, options).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn outcome(text: &str, options: &Options) -> Outcome {
    run(text, options).outcomes.pop().unwrap_or_else(|| panic!("no outcome for {text}"))
}

fn check(left: &str, right: &str, options: &Options) -> Check {
    let check = eden().check(&source(left), &source(right), options, &budget());
    check.unwrap_or_else(|error| panic!("{error}\n{left}\n{right}"))
}

/// The children of `parent` in a form that does not depend on their numbers, such as
/// `(<1 ...> <2, nil>)`: the input, the output and any grandchildren, with `...` for open.
fn children(topology: &Topology, parent: usize) -> String {
    let channel = |from, to| {
        let channel = topology
            .channels
            .iter()
            .find(|channel| (channel.from, channel.to) == (from, to))
            .unwrap();
        format!("<{}{}>", channel.messages.join(", "), if channel.open { " ..." } else { "" })
    };
    let below = topology
        .channels
        .iter()
        .filter(|channel| channel.from == parent && channel.to > parent)
        .map(|channel| channel.to);
    below
        .map(|child| {
            format!(
                "({} {}{})",
                channel(parent, child),
                channel(child, parent),
                children(topology, child)
            )
        })
        .sorted()
        .join("")
}

fn topology(text: &str, options: &Options) -> String {
    children(
        &outcome(text, options).topology.unwrap_or_else(|| panic!("no topology for {text}")),
        0,
    )
}
