//! Seeded properties of the Functional Machine Calculus, and what the corpus cannot state.

mod commands;
mod generate;
mod machine;
mod reduction;
mod verdicts;

use std::time::Duration;

use semeq_algebra::{Budget, Source};
use semeq_checker::report::Run;
use semeq_checker::{LANGUAGES, Language, Options};
use semeq_semantics::fmc::{Term, parse};
use semeq_semantics::syntax::Setting;

fn fmc() -> &'static dyn Language {
    *LANGUAGES.iter().find(|language| language.name() == "fmc").unwrap()
}

fn budget() -> Budget {
    Budget::new(Duration::from_secs(120))
}

fn source(text: &str) -> Source {
    Source::new("test.fmc", text)
}

fn term(text: &str) -> Term {
    parse(&source(text)).unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// Options with these settings, and a limit on steps that ends a run which has no cycle.
fn setting(inputs: &[(String, String)]) -> Options {
    let settings = inputs.iter().map(|(name, value)| Setting::new(name, value)).collect();
    Options { settings, steps: Some(5000), ..Options::default() }
}

fn run(text: &str, options: &Options) -> Run {
    fmc().run(&source(text), options, &budget()).unwrap_or_else(|error| panic!("{text}: {error}"))
}
