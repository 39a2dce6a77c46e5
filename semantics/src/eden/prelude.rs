//! The definitions that are in scope in every program.

use std::sync::LazyLock;

use semeq_algebra::{HashSet, Source};

use super::syntax::{Definition, Kind};

/// The function through which a given `lazy [int]` is read.
pub const STREAM: &str = "input'stream";

pub static SOURCE: LazyLock<Source> =
    LazyLock::new(|| Source::new("<prelude>", include_str!("prelude.eden")));

pub static DEFINITIONS: LazyLock<Vec<Definition>> =
    LazyLock::new(|| match super::parse(&SOURCE).map(|program| program.main.kind) {
        Ok(Kind::Let(definitions, _)) => {
            definitions.into_iter().filter(|definition| definition.name.text != "main").collect()
        }
        other => unreachable!("the prelude is a list of definitions: {other:?}"),
    });

/// The definitions that `names` reach.
pub fn needed_by(mut names: Vec<&str>) -> Vec<&'static Definition> {
    let mut reached = HashSet::default();
    while let Some(name) = names.pop() {
        if reached.insert(name) {
            let definitions = DEFINITIONS.iter().filter(|definition| definition.name.text == name);
            names.extend(definitions.flat_map(|definition| definition.body.mentions()));
        }
    }
    DEFINITIONS
        .iter()
        .filter(|definition| reached.contains(definition.name.text.as_str()))
        .collect()
}
