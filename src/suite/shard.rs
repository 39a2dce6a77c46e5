//! Splitting a suite over machines, and joining what they print.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use itertools::Itertools;
use semeq_algebra::Diagnostic;
use serde::{Deserialize, Serialize};

use super::Case;
use crate::input::failure;
use crate::report::{CaseResult, Suite, Totals};

/// One of `count` parts of a suite, counted from 1. Cases are dealt to the parts in turn.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    number: usize,
    count: usize,
}

impl Shard {
    const WHOLE: Self = Self { number: 1, count: 1 };

    pub fn holds(self, index: usize) -> bool {
        index % self.count + 1 == self.number
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('/').map(|(number, count)| (number.parse(), count.parse())) {
            Some((Ok(number), Ok(count))) if (1..=count).contains(&number) => {
                Ok(Self { number, count })
            }
            _ => Err("write I/N with I from 1 to N, as in 2/8"),
        }
    }
}

impl TryFrom<String> for Shard {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

/// Tells suites apart by their cases, wherever the files are kept. It is FNV-1a, which unlike the
/// standard hasher is the same in every build.
pub fn digest(cases: &[Case]) -> String {
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    let hash = cases.iter().fold(0xcbf2_9ce4_8422_2325, |hash, case| {
        let texts = case.programs.iter().map(|program| &program.text).join("\0");
        format!("{}\0{}\0{texts}\0", case.name, case.expectation).bytes().fold(hash, step)
    });
    format!("{hash:016x}")
}

/// The whole suite, from files that hold each of its shards once.
pub fn join(files: &[PathBuf]) -> Result<Suite, Diagnostic> {
    let mut shards = BTreeMap::new();
    let mut results = Vec::new();
    let mut first = None;
    for file in files {
        for part in read(file)? {
            let Totals { suite, cases, shard, .. } = part.totals;
            let (shard, name) = (shard.unwrap_or(Shard::WHOLE), file.display());
            let whole = (suite, cases, shard.count);
            let (expected, other) = first.get_or_insert((whole.clone(), file.display()));
            if whole != *expected {
                let message = format!("`{name}` and `{other}` are not shards of the same suite");
                return Err(
                    Diagnostic::new(message).hint("give every shard the same cases, filters and N")
                );
            }
            if let Some(other) = shards.insert(shard.number, file.display()) {
                return Err(Diagnostic::new(format!(
                    "shard {shard} is in both `{other}` and `{name}`"
                )));
            }
            results.extend(part.results);
        }
    }
    let ((suite, cases, count), _) = first.ok_or_else(|| Diagnostic::new("no shard was given"))?;
    let mut missing = (1..=count).filter(|number| !shards.contains_key(number)).take(20).peekable();
    if missing.peek().is_some() {
        let list = missing.map(|number| Shard { number, count }).join(", ");
        return Err(Diagnostic::new(format!("a shard is missing: {list}")));
    }
    results.sort_by_key(|result| result.index);
    if !results.iter().map(|result| result.index).eq(0..cases) {
        let message = format!("the shards do not hold each of the suite's {cases} cases once");
        return Err(Diagnostic::new(message));
    }
    Ok(Suite::new(results, suite, cases, None))
}

/// An object that `test` prints. `--json` prints one with the results and the totals.
#[derive(Deserialize)]
#[serde(untagged)]
enum Printed {
    End {
        #[serde(default)]
        results: Vec<CaseResult>,
        totals: Totals,
    },
    Case(Box<CaseResult>),
}

/// The shards in a file, which may be the output of several, one after another.
fn read(file: &Path) -> Result<Vec<Suite>, Diagnostic> {
    let bytes = std::fs::read(file).map_err(|error| failure("read", file, &error))?;
    let unfinished = || {
        Diagnostic::new(format!(
            "`{}` does not hold the results of a finished shard",
            file.display()
        ))
        .hint("it should be all that `semeq test --json` or `--json-lines` printed")
    };
    let (mut shards, mut pending) = (Vec::new(), Vec::new());
    for printed in serde_json::Deserializer::from_slice(&bytes).into_iter() {
        match printed.map_err(|_| unfinished())? {
            Printed::Case(result) => pending.push(*result),
            Printed::End { mut results, totals } => {
                results.append(&mut pending);
                shards.push(Suite { results, totals });
            }
        }
    }
    if shards.is_empty() || !pending.is_empty() { Err(unfinished()) } else { Ok(shards) }
}
