//! Tests of `lpar` that a `cases.toml` cannot state: properties, families of inputs, and size.

mod across;
mod generate;
mod paper;
mod properties;
mod size;

use std::time::Duration;

use semeq_algebra::{Budget, Diagnostic, Source};
use semeq_checker::report::{Check, Run};
use semeq_checker::{LANGUAGES, Language, Options, Tool};
use semeq_semantics::syntax::Setting;

fn lpar() -> &'static dyn Language {
    *LANGUAGES.iter().find(|language| language.name() == "lpar").unwrap()
}

fn budget() -> Budget {
    Budget::new(Duration::from_secs(300))
}

fn source(text: &str) -> Source {
    Source::new("test.lpar", text)
}

fn with(settings: &[(&str, &str)]) -> Options {
    let settings = settings.iter().map(|(name, value)| Setting::new(name, value)).collect();
    Options { settings, ..Options::default() }
}

fn try_run(text: &str, options: &Options) -> Result<Run, Diagnostic> {
    lpar().run(&source(text), options, &budget())
}

fn run(text: &str, options: &Options) -> Run {
    try_run(text, options).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// The text of the one outcome.
fn value(text: &str, options: &Options) -> String {
    let run = run(text, options);
    assert_eq!((run.limit, run.outcomes.len()), (None, 1));
    run.outcomes[0].value.clone().unwrap()
}

fn check(left: &str, right: &str, options: &Options) -> Check {
    let check = lpar().check(&source(left), &source(right), options, &budget());
    check.unwrap_or_else(|error| panic!("{error}\n{left}\n{right}"))
}

fn translate(text: &str) -> String {
    lpar().tool(Tool::Translate, &source(text), &Options::default(), &budget()).unwrap().text
}
