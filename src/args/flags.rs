//! The groups of flags that commands share, and the [`Options`] that they stand for.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use semeq_algebra::Diagnostic;
use semeq_checker::{Comparison, Demand, Engine, Options, Passing, Semantics};
use semeq_semantics::syntax::Setting;

use super::values::{self, COMPARISONS, DEMANDS, ENGINES, PASSINGS, SEMANTICS, one_of};
use crate::input::{Dialect, Files};

#[derive(Args, Clone)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Give up after this long; in a suite, for each case or law
    #[arg(long, global = true, value_name = "SECONDS", default_value = "10")]
    #[arg(value_parser = values::seconds)]
    pub timeout: Duration,
    /// Give up on using more than this, as in 512M or 4G; a bare number is in MiB
    #[arg(long, global = true, value_name = "SIZE", default_value = "1G")]
    #[arg(value_parser = values::bytes)]
    pub memory: u64,
    /// How many threads or cases may work at once [default: one for each core]
    #[arg(long, short, global = true, value_name = "N", value_parser = values::jobs)]
    jobs: Option<usize>,
}

impl Limits {
    /// The limits for each of `parts` further pieces of work, if the work began at `start`.
    pub fn remaining(&self, start: Instant, parts: u32) -> Self {
        Self { timeout: self.timeout.saturating_sub(start.elapsed()) / parts, ..self.clone() }
    }

    pub fn jobs(&self) -> usize {
        self.jobs
            .unwrap_or_else(|| std::thread::available_parallelism().map_or(1, NonZeroUsize::get))
    }
}

/// The flags that say what a source is written in. Each takes one value, or one for each program.
#[derive(Args, Clone)]
#[command(next_help_heading = "Reading", about = None, long_about = None)]
pub struct Reading {
    /// The language, whatever the extension says; for two programs, one value or two
    #[arg(long, value_delimiter = ',', value_parser = Dialect::named)]
    language: Vec<Dialect>,
    /// The calculus to translate from, whatever the extension says
    #[arg(long, value_name = "CALCULUS", value_delimiter = ',', value_parser = values::calculus())]
    from: Vec<Dialect>,
    /// How a λ-term passes its arguments; for two programs, one value or two
    #[arg(long, value_name = "PASSING", value_delimiter = ',', value_parser = one_of(PASSINGS))]
    by: Vec<Passing>,
}

/// The value for program `index` of `count`, from a flag with one value for all or one for each.
fn pick<T: Copy>(
    flag: &str,
    values: &[T],
    (index, count): (usize, usize),
) -> Result<Option<T>, Diagnostic> {
    if values.len() > count {
        let message =
            format!("`{flag}` has {} values, which is more than one a program", values.len());
        return Err(Diagnostic::new(message));
    }
    Ok(values.get(index).or(values.first()).copied())
}

impl Reading {
    /// The dialect of the file at `path`, which is program `place.0` of `place.1`.
    pub fn dialect(&self, path: &Path, place: (usize, usize)) -> Result<Dialect, Diagnostic> {
        let named =
            pick("--from", &self.from, place)?.or(pick("--language", &self.language, place)?);
        named.map_or_else(|| Dialect::of(path), Ok)
    }

    pub fn passing(&self, place: (usize, usize)) -> Result<Option<Passing>, Diagnostic> {
        pick("--by", &self.by, place)
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Meaning")]
pub struct Meaning {
    /// Give an input a value, in the language's own syntax; repeatable
    #[arg(long, value_name = "NAME=VALUE", value_parser = values::setting)]
    set: Vec<Setting>,
    /// What is observed [default: topology for eden and lpar, else value]
    #[arg(long, value_name = "WHAT", value_parser = one_of(COMPARISONS))]
    compare: Option<Comparison>,
    /// eden: the minimal or the maximal semantics [default: min to run, both to check]
    #[arg(long, value_parser = one_of(SEMANTICS))]
    semantics: Option<Semantics>,
    /// lpar: every normal form, not only the strategy's
    #[arg(long)]
    all: bool,
    /// lpar: the communication graph, from a DOT file
    #[arg(long, value_name = "FILE")]
    graph: Option<PathBuf>,
    /// Explore every interleaving, with no reduction
    #[arg(long)]
    no_reduce: bool,
    /// Give up on a run after this many steps
    #[arg(long, value_name = "N", help_heading = "Limits")]
    steps: Option<u64>,
}

#[derive(Args, Clone)]
pub struct Flags {
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    meaning: Meaning,
}

impl Flags {
    pub fn graph(&self) -> Option<&Path> {
        self.meaning.graph.as_deref()
    }

    pub fn options(&self, limits: &Limits, files: &Files) -> Result<Options, Diagnostic> {
        let Meaning { set, compare, semantics, all, graph, no_reduce, steps } =
            self.meaning.clone();
        Ok(Options {
            graph: graph.map(|path| files.source(&path)).transpose()?,
            settings: set,
            comparison: compare,
            semantics,
            all,
            no_reduce,
            steps,
            jobs: limits.jobs(),
            ..Options::default()
        })
    }
}

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Meaning")]
pub struct CheckFlags {
    /// Ask only that every outcome of the second program is one of the first
    #[arg(long)]
    refines: bool,
    /// Leave divergence out of the comparison
    #[arg(long)]
    partial: bool,
    #[command(flatten)]
    strictness: Strictness,
}

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Meaning", about = None, long_about = None)]
pub struct Strictness {
    /// Exit 1 on a vacuous `equivalent`, or if one program assumes what the other does not
    #[arg(long)]
    pub strict: bool,
}

impl CheckFlags {
    pub fn added_to(self, options: Options) -> Options {
        let Self { refines, partial, strictness: Strictness { strict } } = self;
        Options { refines, partial, strict, ..options }
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Meaning")]
pub struct RunFlags {
    /// Follow one random schedule, or in fmc toss the coins
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// eden: how much of the result to ask for
    #[arg(long, default_value = "full", value_parser = one_of(DEMANDS))]
    demand: Demand,
    /// eden, fmc: ask for one part of the result, as a witness names it
    #[arg(long, value_name = "DEMAND", allow_hyphen_values = true)]
    at: Option<String>,
    /// eden: speculation drains no input channel
    #[arg(long)]
    outputs_only: bool,
    /// eden: the most processes that speculation may start
    #[arg(long, value_name = "N")]
    speculate: Option<usize>,
    /// eden, fork: what computes the outcomes
    #[arg(long, default_value = "explorer", value_parser = one_of(ENGINES))]
    engine: Engine,
    /// Show the derivation, rule by rule
    #[arg(long, help_heading = "Output")]
    trace: bool,
    /// Show the whole final state
    #[arg(long, help_heading = "Output")]
    state: bool,
}

impl RunFlags {
    pub fn added_to(&self, options: Options) -> Options {
        let Self { seed, demand, at, outputs_only, speculate, engine, trace, state } = self.clone();
        Options { seed, demand, at, outputs_only, speculate, engine, trace, state, ..options }
    }
}
