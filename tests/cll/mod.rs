//! `cll` from end to end. The cases in `corpus/cll` pin single programs; these tests range over inputs.

mod corpus;
mod hostile;
mod pi;

use std::time::Duration;

use semeq_algebra::{Budget, Diagnostic, OutcomeKind, Source};
use semeq_checker::report::{Run, Verdict};
use semeq_checker::{LANGUAGES, Language, Options};
use semeq_semantics::syntax::Setting;

fn cll() -> &'static dyn Language {
    *LANGUAGES.iter().find(|language| language.name() == "cll").unwrap()
}

fn budget() -> Budget {
    Budget::new(Duration::from_secs(600))
}

fn at(n: i64) -> Options {
    Options { settings: vec![Setting::new("n", &n.to_string())], ..Options::default() }
}

fn try_run(text: &str, options: &Options) -> Result<Run, Diagnostic> {
    cll().run(&Source::new("a.cll", text), options, &budget())
}

fn run(text: &str, options: &Options) -> Run {
    try_run(text, options).unwrap_or_else(|error| panic!("{error}"))
}

/// The values of the final outcomes and the kinds of the others, which must be all there are.
fn outcomes(text: &str, options: &Options) -> Vec<String> {
    let run = run(text, options);
    assert_eq!(run.limit, None);
    let shown = run.outcomes.into_iter().map(|outcome| match outcome.kind {
        OutcomeKind::Final => outcome.value.unwrap(),
        kind => kind.to_string(),
    });
    shown.collect()
}

fn check(left: &str, right: &str, options: &Options) -> Verdict {
    let [left, right] = [left, right].map(|text| Source::new("a.cll", text));
    cll().check(&left, &right, options, &budget()).unwrap().verdict
}
