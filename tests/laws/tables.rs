//! The page of tables is what the catalogue says. `BLESS=docs/law-tables.md` rewrites it.

use std::fmt::Write;

use itertools::Itertools;
use semeq_semantics::law::Law;

use crate::laws::{catalogue, in_project};

const PAGE: &str = "docs/law-tables.md";

const INTRODUCTION: &str = "\
# Which transformation is safe where

The verdicts on the catalogue of laws, for `fork` alone and among other processes, and for `eden`.

This page is generated from `corpus/laws/` by `BLESS=docs/law-tables.md cargo test --test main tables`.
Each \"safe\" is a proof, and each \"no\" has an instance, which `semeq law FILE --name NAME` prints.
[Laws](laws.md) explains the notation.
";

const FORK: &str = "
## `fork`

From `corpus/laws/fork.law`. In the last column a law's name ends in `.shared`. `x` and `y` are
locals, `S`, `T` and `U` are statements, and the other holes are constants, expressions or tests.
";

const EDEN: &str = "
## `eden`

From `corpus/laws/eden.law`. A law's name ends in its column, as in `eta.max.value`.
";

fn code(text: &str) -> String {
    format!("`{}`", text.split_whitespace().join(" ").replace('|', "\\|"))
}

/// What a law says, apart from its options.
fn statement(law: &Law) -> [String; 3] {
    let [left, right] = law.sides.each_ref().map(|side| code(side.source.text()));
    let conditions =
        law.conditions.iter().map(|condition| law.source.slice(condition.span)).join(" and ");
    let groups = law.holes.chunk_by(|a, b| a.sort == b.sort);
    let holes = groups
        .map(|group| {
            format!("{}: {}", group.iter().map(|hole| &hole.name.text).join(", "), group[0].sort)
        })
        .join("; ");
    let when =
        if conditions.is_empty() { String::new() } else { format!(" when {}", code(&conditions)) };
    let relation = if law.is_refinement { "⇒" } else { "⇔" };
    [format!("{left} {relation} {right}"), code(&holes), when]
}

/// A row for each transformation, and a column for each heading with the suffix of its laws' names.
fn table(laws: &[Law], columns: &[(&str, &str)]) -> String {
    let headings = columns.iter().map(|(heading, _)| heading).join(" | ");
    let mut table = format!(
        "\n| Name | Transformation | For | {headings} |\n{}|\n",
        "|---".repeat(3 + columns.len())
    );
    for row in laws.chunks(columns.len()) {
        let name = row[0].name.text.split('.').next().unwrap();
        let expected = columns.iter().map(|(_, suffix)| format!("{name}{suffix}")).collect_vec();
        assert_eq!(row.iter().map(|law| law.name.text.clone()).collect_vec(), expected);
        assert!(
            row.iter().map(statement).all_equal(),
            "the laws named `{name}` say different things"
        );
        let [sides, holes, when] = statement(&row[0]);
        let verdicts =
            row.iter().map(|law| if law.is_fallacy { "no" } else { "**safe**" }).join(" | ");
        writeln!(table, "| {name} | {sides} | {holes}{when} | {verdicts} |").unwrap();
    }
    table
}

#[test]
fn the_tables_are_current() {
    let fork = table(&catalogue("fork.law"), &[("Alone", ""), ("Under interference", ".shared")]);
    let cells = [
        ("Value, min", ".min.value"),
        ("Value, max", ".max.value"),
        ("Topology, min", ".min.topology"),
        ("Topology, max", ".max.topology"),
    ];
    let page = [INTRODUCTION, FORK, &fork, EDEN, &table(&catalogue("eden.law"), &cells)].concat();
    if std::env::var("BLESS").is_ok_and(|path| path == PAGE) {
        std::fs::write(in_project(PAGE), &page).unwrap();
    }
    let current = std::fs::read_to_string(in_project(PAGE)).unwrap_or_default();
    assert!(current == page, "{PAGE} is stale: run `BLESS={PAGE} cargo test --test main tables`");
}
