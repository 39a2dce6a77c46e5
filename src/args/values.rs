//! How the values of flags are spelt.

use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use semeq_checker::{Comparison, Demand, Engine, Passing, Semantics};
use semeq_semantics::syntax::Setting;
use tracing::Level;

use crate::input::{CALCULI, Dialect};
use crate::text::clean;

type Spellings<T> = &'static [(&'static str, T)];

pub const COMPARISONS: Spellings<Comparison> = &[
    ("value", Comparison::Value),
    ("topology", Comparison::Topology),
    ("distribution", Comparison::Distribution),
];
pub const SEMANTICS: Spellings<Semantics> = &[("min", Semantics::Min), ("max", Semantics::Max)];
pub const DEMANDS: Spellings<Demand> = &[("whnf", Demand::Whnf), ("full", Demand::Full)];
pub const LEVELS: Spellings<Level> = &[
    ("error", Level::ERROR),
    ("warn", Level::WARN),
    ("info", Level::INFO),
    ("debug", Level::DEBUG),
    ("trace", Level::TRACE),
];
pub const ENGINES: Spellings<Engine> =
    &[("explorer", Engine::Explorer), ("axioms", Engine::Axioms)];
pub const PASSINGS: Spellings<Passing> = &[("name", Passing::Name), ("value", Passing::Value)];

const MAX_JOBS: usize = 1024;

pub fn one_of<T: Copy + Send + Sync>(spellings: Spellings<T>) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(spellings.iter().map(|row| row.0)).try_map(|word| {
        spellings.iter().find(|row| row.0 == word).map(|row| row.1).ok_or("no such value")
    })
}

/// The word for `value` on the command line.
pub fn spelling<T: PartialEq>(spellings: Spellings<T>, value: T) -> &'static str {
    spellings.iter().find(|row| row.1 == value).map_or("", |row| row.0)
}

pub fn calculus() -> impl TypedValueParser<Value = Dialect> {
    let names = CALCULI.map(|row| clap::builder::PossibleValue::new(row.1).alias(row.2));
    PossibleValuesParser::new(names).try_map(|name| Dialect::named(&name))
}

pub fn setting(text: &str) -> Result<Setting, String> {
    match clean(text).split_once('=').map(|(name, value)| (name.trim(), value.trim())) {
        Some((name, value)) if !name.is_empty() => Ok(Setting::new(name, value)),
        _ => Err("write an input's name, `=` and its value, as in n=3".into()),
    }
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    match text.strip_suffix('s').unwrap_or(text).parse::<f64>() {
        Ok(seconds) if seconds > 0.0 => {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        _ => Err("write a number of seconds above zero, as in 10 or 0.5".into()),
    }
}

pub fn bytes(text: &str) -> Result<u64, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_lowercase().as_str() {
        "b" => Some(0),
        "k" | "kb" | "kib" => Some(10),
        "" | "m" | "mb" | "mib" => Some(20),
        "g" | "gb" | "gib" => Some(30),
        "t" | "tb" | "tib" => Some(40),
        _ => None,
    };
    match (number.trim().parse::<f64>(), shift) {
        (Ok(number), Some(shift)) if number > 0.0 => Ok((number * (1u64 << shift) as f64) as u64),
        _ => Err("write a size above zero, as in 512M or 4G".into()),
    }
}

pub fn jobs(text: &str) -> Result<usize, String> {
    let count = text.parse().ok().filter(|count| (1..=MAX_JOBS).contains(count));
    count.ok_or_else(|| format!("write a whole number from 1 to {MAX_JOBS}"))
}
