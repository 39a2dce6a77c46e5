//! Seeded properties of generated programs.

use quickcheck::{Gen, QuickCheck, TestResult, Testable};
use semeq_algebra::OutcomeKind;
use semeq_checker::report::VerdictKind;
use semeq_checker::{Comparison, Tool};
use semeq_semantics::eden::parse_expression;
use semeq_semantics::eden::syntax::{Expr, Kind};

use super::generate::Sample;
use super::*;

pub fn holds(tests: u64, property: impl Testable) {
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(8, 2005))
        .tests(tests)
        .min_tests_passed(tests)
        .quickcheck(property);
}

pub fn program(expr: &Expr) -> String {
    format!("input n: int; {expr}")
}

fn options(is_max: bool, n: i8) -> Options {
    let semantics = Some(if is_max { Semantics::Max } else { Semantics::Min });
    Options { semantics, steps: Some(20_000), ..with(&[("n", &(n % 4).to_string())]) }
}

/// The value and topology, `Some(None)` for ⊥, or `None` if the run is cut short.
fn meaning(text: &str, options: &Options) -> Option<Option<(String, String)>> {
    let outcome = run(text, options).outcomes.pop()?;
    Some(outcome.topology.map(|topology| (outcome.value.unwrap(), children(&topology, 0))))
}

fn same<T: PartialEq>(a: Option<T>, b: Option<T>) -> TestResult {
    a.zip(b).map_or(TestResult::discard(), |(a, b)| TestResult::from_bool(a == b))
}

#[test]
fn printing_then_parsing_is_the_identity() {
    fn property(Sample(expr): Sample) -> bool {
        [format!("{expr}"), format!("{expr:#}")]
            .iter()
            .all(|text| parse_expression(&source(text)).unwrap() == expr)
    }
    holds(300, property as fn(_) -> _);
}

#[test]
fn normalisation_keeps_the_meaning() {
    fn property(Sample(expr): Sample, is_max: bool, n: i8) -> TestResult {
        let normal = eden()
            .tool(Tool::Normalise, &source(&program(&expr)), &Options::default(), &budget())
            .unwrap()
            .text;
        same(meaning(&program(&expr), &options(is_max, n)), meaning(&normal, &options(is_max, n)))
    }
    holds(300, property as fn(_, _, _) -> _);
}

#[test]
fn the_shortcuts_agree_with_the_rules_taken_one_by_one() {
    fn property(Sample(expr): Sample, is_max: bool, n: i8) -> TestResult {
        same(
            meaning(&program(&expr), &options(is_max, n)),
            meaning(&program(&expr), &Options { state: true, ..options(is_max, n) }),
        )
    }
    holds(300, property as fn(_, _, _) -> _);
}

#[test]
fn max_has_the_value_of_min_and_extends_its_topology() {
    fn property(Sample(expr): Sample, n: i8) -> TestResult {
        let [min, max] =
            [false, true].map(|is_max| run(&program(&expr), &options(is_max, n)).outcomes.pop());
        let Some(max) = max.filter(|max| max.kind == OutcomeKind::Final) else {
            return TestResult::discard();
        };
        let min = min.unwrap();
        // Speculation follows the demanded work, so the processes that both have are numbered alike.
        let (small, large) = (min.topology.unwrap().channels, max.topology.unwrap().channels);
        let extends = small
            .iter()
            .zip(&large)
            .all(|(a, b)| (a.from, a.to) == (b.from, b.to) && b.messages.starts_with(&a.messages));
        let drained = large.iter().all(|channel| !channel.open && !channel.messages.is_empty());
        TestResult::from_bool(
            min.value == max.value && small.len() <= large.len() && extends && drained,
        )
    }
    holds(200, property as fn(_, _) -> _);
}

#[test]
fn symbolic_and_concrete_runs_agree() {
    fn property(Sample(expr): Sample, is_max: bool, n: i8) -> TestResult {
        let value = match meaning(&program(&expr), &options(is_max, n)) {
            Some(Some((value, _))) if !value.contains("<fun>") => value,
            _ => return TestResult::discard(),
        };
        // The input stays an unknown, of which only the solver knows the value.
        let pinned = format!("input n: int; assume n >= {0} and n <= {0}; {value}", n % 4);
        let options = Options {
            comparison: Some(Comparison::Value),
            settings: Vec::new(),
            ..options(is_max, n)
        };
        TestResult::from_bool(
            check(&program(&expr), &pinned, &options).verdict.kind() == VerdictKind::Equivalent,
        )
    }
    holds(60, property as fn(_, _, _) -> _);
}

#[test]
fn a_program_is_equivalent_to_its_renaming() {
    fn property(Sample(mut expr): Sample) -> bool {
        let original = program(&expr);
        if let Kind::Let(definitions, _) = &mut expr.kind {
            definitions.reverse();
        }
        let numbered = |text: String, digit| {
            text.replace(&format!("v{digit}"), &format!("renamed_{}_", 9 - digit))
        };
        check(&original, &(0..10).fold(program(&expr), numbered), &Options::default())
            .verdict
            .kind()
            == VerdictKind::Equivalent
    }
    holds(150, property as fn(_) -> _);
}
