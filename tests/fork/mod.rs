//! Tests of `fork` that a `cases.toml` cannot state: properties, the form of reports, and size.

mod generate;
mod properties;
mod reports;
mod size;

use std::time::Duration;

use semeq_algebra::{Budget, Source};
use semeq_checker::report::{Outcome, Run, Verdict};
use semeq_checker::{LANGUAGES, Language, Options};
use semeq_semantics::fork::ForkTree;
use semeq_semantics::syntax::Setting;

fn fork() -> &'static dyn Language {
    *LANGUAGES.iter().find(|language| language.name() == "fork").unwrap()
}

fn budget() -> Budget {
    Budget::new(Duration::from_secs(600))
}

fn source(text: &str) -> Source {
    Source::new("test.fork", text)
}

fn setting(name: &str, value: &str) -> Options {
    Options { settings: vec![Setting::new(name, value)], ..Options::default() }
}

fn run(text: &str, options: &Options) -> Run {
    fork().run(&source(text), options, &budget()).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn check(left: &str, right: &str, options: &Options) -> Verdict {
    let check = fork().check(&source(left), &source(right), options, &budget());
    check.unwrap_or_else(|error| panic!("{error}\n{left}\n{right}")).verdict
}

/// The outcomes as a case lists them, each final store with its tree of forks if it has one.
fn outcomes(run: &Run) -> Vec<String> {
    let name = |outcome: &Outcome| {
        // Processes are numbered by the schedule that was found, so only the shape counts.
        let tree = outcome.topology.as_ref().map_or_else(String::new, |topology| {
            let parents: Vec<_> = topology.channels.iter().map(|fork| fork.from as u32).collect();
            format!("{:?}", ForkTree::new(&parents).parents())
        });
        outcome.value.clone().unwrap_or_else(|| outcome.kind.to_string()) + &tree
    };
    run.outcomes.iter().map(name).collect()
}
