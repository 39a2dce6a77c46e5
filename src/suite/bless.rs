//! `--bless`: writes what cases gave into their files, and leaves the rest of each file as it is.

use std::path::Path;

use itertools::Itertools;
use semeq_algebra::Diagnostic;
use toml_edit::{Array, DocumentMut, Item, TableLike, Value};

use super::Case;
use super::judge::Expectation;
use crate::input::{self, has_extension};
use crate::output;
use crate::report::{CaseResult, Grade, Report};
use crate::text::plain_spacing;

/// A law's claim is not the suite's to change, and an expected error is a deliberate choice of words.
pub fn can_bless(case: &Case, report: &Report) -> bool {
    !has_extension(&case.file, "law")
        && !matches!(case.expectation, Expectation::Error(_))
        && Expectation::met_by(report).is_some()
}

pub fn write(cases: &[Case], results: &[CaseResult]) -> Result<(), Diagnostic> {
    let blessed = results.iter().filter(|result| result.status == Grade::Blessed);
    for (file, results) in &blessed.chunk_by(|result| &cases[result.index].file) {
        rewrite(file, results)?;
    }
    Ok(())
}

fn rewrite<'a>(
    file: &Path,
    results: impl Iterator<Item = &'a CaseResult>,
) -> Result<(), Diagnostic> {
    let moved = || Diagnostic::new(format!("`{}` changed while its cases ran", file.display()));
    let old = input::read(file)?;
    let mut document: DocumentMut = plain_spacing(&old).parse().map_err(|_| moved())?;
    let mut tables: Vec<&mut dyn TableLike> = match document.get_mut("case") {
        Some(Item::ArrayOfTables(tables)) => tables.iter_mut().map(|table| table as _).collect(),
        Some(Item::Value(Value::Array(values))) => {
            values.iter_mut().filter_map(|value| Some(value.as_inline_table_mut()? as _)).collect()
        }
        _ => return Err(moved()),
    };
    let mut tables = tables.iter_mut();
    for result in results {
        let name = Some(result.name.as_str());
        let table = tables.find(|table| table.get("name").and_then(Item::as_str) == name);
        let (key, value) = match result.report.as_ref().and_then(Expectation::met_by) {
            Some(Expectation::Verdict(verdict)) => ("expect", verdict.to_string().into()),
            Some(Expectation::Outcomes(all)) => ("outcomes", Array::from_iter(all).into()),
            Some(Expectation::Output(text)) => ("output", text.into()),
            _ => continue,
        };
        set(*table.ok_or_else(moved)?, key, value);
    }
    let line_end = if old.contains("\r\n") { "\r\n" } else { "\n" };
    output::write(file, &document.to_string().replace('\n', line_end))
}

fn set(table: &mut dyn TableLike, key: &str, mut value: Value) {
    match table.get_mut(key).and_then(Item::as_value_mut) {
        Some(old) => {
            *value.decor_mut() = old.decor().clone();
            *old = value;
        }
        None => drop(table.insert(key, Item::Value(value))),
    }
}
