//! Laws: the commands, the tables in the manual, and proved laws against random instances.
//! The catalogue itself, and the cases for `apply`, are run by `semeq test corpus`.

mod commands;
mod eden_instances;
mod fork_instances;
mod tables;

use std::path::{Path, PathBuf};
use std::time::Duration;

use quickcheck::Gen;
use semeq_algebra::{Budget, Source};
use semeq_checker::report::Outcome;
use semeq_checker::{LANGUAGES, Options};
use semeq_semantics::law::{Law, parse};

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn catalogue(file: &str) -> Vec<Law> {
    let text = std::fs::read_to_string(in_project("corpus/laws").join(file)).unwrap();
    parse(&Source::new(file, text)).unwrap()
}

fn budget() -> Budget {
    Budget::new(Duration::from_secs(300))
}

/// The outcomes of a program, unless it takes too many steps to find them all.
fn run(language: &str, text: &str, options: &Options) -> Option<Vec<Outcome>> {
    let language = LANGUAGES.iter().find(|known| known.name() == language).unwrap();
    let options = Options { steps: Some(3000), ..options.clone() };
    let run = language.run(&Source::new("instance", text), &options, &budget());
    let run = run.unwrap_or_else(|error| panic!("{error}\n{text}"));
    run.limit.is_none().then_some(run.outcomes)
}

fn pick<T: Clone>(random: &mut Gen, choices: &[T]) -> T {
    random.choose(choices).unwrap().clone()
}

/// `text` with each word that `filling` knows replaced.
fn substitute(text: &str, mut filling: impl FnMut(&str) -> Option<String>) -> String {
    let characters: Vec<char> = text.chars().collect();
    let words = characters.chunk_by(|a, b| a.is_alphanumeric() == b.is_alphanumeric());
    words.map(String::from_iter).map(|word| filling(&word).unwrap_or(word)).collect()
}
