//! Checks across languages: verdicts, witnesses and refusals.

use semeq_algebra::{Budget, Diagnostic, Source};
use semeq_checker::report::{Verdict, VerdictKind};
use semeq_checker::{LANGUAGES, Options, Query};

use crate::lpar::{budget, with};

/// A program as its language and its text.
type Text<'a> = (&'a str, &'a str);

fn compare(programs: [Text; 2], options: &Options, budget: &Budget) -> Result<Verdict, Diagnostic> {
    let sources = programs.map(|(name, text)| Source::new(format!("a.{name}"), text));
    let language =
        |side: usize| *LANGUAGES.iter().find(|it| it.name() == programs[side].0).unwrap();
    let query = Query::new([0, 1].map(|side| (language(side), &sources[side])), options, budget)?;
    query.answer(budget).map(|it| it.verdict)
}

fn verdict(left: Text, right: Text) -> VerdictKind {
    compare([left, right], &Options::default(), &budget()).unwrap().kind()
}

fn witness(left: Text, right: Text) -> Vec<String> {
    match compare([left, right], &Options::default(), &budget()).unwrap() {
        Verdict::Different(witness) => {
            witness.inputs.iter().map(|(name, value)| format!("{name}={value}")).collect()
        }
        other => panic!("{other:?}"),
    }
}

fn error(left: Text, right: Text) -> String {
    compare([left, right], &Options::default(), &budget()).unwrap_err().to_string()
}

const DOUBLE: Text = ("fork", "input n: int; local x; x := n + n");

#[test]
fn inputs_are_matched_by_name() {
    let difference = ("fork", "input a, b: int; local x; x := a - b");
    assert_eq!(verdict(difference, ("lpar", "input b, a: int; a - b")), VerdictKind::Equivalent);
    assert_eq!(verdict(difference, ("lpar", "input b, a: int; b - a")), VerdictKind::Different);
    assert_eq!(
        witness(DOUBLE, ("lpar", "input n: int; input c: bool; if c and n == 9 then 0 else 2 * n")),
        ["c=true", "n=9"]
    );
}

#[test]
fn a_rational_equals_its_integer() {
    assert_eq!(verdict(DOUBLE, ("lpar", "input n: int; rat n * 4 / 2")), VerdictKind::Equivalent);
    assert_eq!(
        witness(("fork", "input n: int; local x; x := n / 2"), ("lpar", "input n: int; rat n / 2")),
        ["n=1"]
    );
}

#[test]
fn having_no_value_is_a_result() {
    let quotient = ("fork", "input n: int; local x; x := n / n");
    assert_eq!(witness(quotient, ("lpar", "input n: int; 1")), ["n=0"]);
    assert_eq!(
        verdict(quotient, ("lpar", "input n: int; if n == 0 then undefined else 1")),
        VerdictKind::Equivalent
    );
}

#[test]
fn threads_that_agree_are_one_result() {
    let or = ("fork", "input x, y: bool; local z; z := x or y");
    assert_eq!(
        verdict(or, ("lpar", include_str!("../../corpus/lpar/parallel-or.lpar"))),
        VerdictKind::Equivalent
    );
}

#[test]
fn every_schedule_counts() {
    let programs = [("fork", "local x; fork(x := 1); x := 2"), ("lpar", "2")];
    assert_eq!(verdict(programs[0], programs[1]), VerdictKind::Different);
    let refines = Options { refines: true, ..Options::default() };
    assert_eq!(compare(programs, &refines, &budget()).unwrap().kind(), VerdictKind::Equivalent);
}

#[test]
fn small_inputs_are_no_proof() {
    let counter =
        ("fork", "input n: int; observe x; local x; x := 0; while x < n do x := x + 1 end");
    let programs = [counter, ("lpar", "input n: int; if n == 1000000 then 0 else max n 0")];
    let bounded =
        [counter, ("lpar", "input n: int; assume n < 20; if n == 1000000 then 0 else max n 0")];
    // The limit on steps ends the search, and is enough for the control.
    let brief = Options { steps: Some(400), ..Options::default() };
    assert_eq!(compare(bounded, &brief, &budget()).unwrap().kind(), VerdictKind::Equivalent);
    assert_eq!(compare(programs, &brief, &budget()).unwrap().kind(), VerdictKind::Unknown);
    assert_eq!(
        compare(programs, &with(&[("n", "12")]), &budget()).unwrap().kind(),
        VerdictKind::Equivalent
    );
}

#[test]
fn lists_are_proved_up_to_their_bound() {
    let zero = ("fork", "local x; x := 0");
    let bounded = ("lpar", "input xs: [int]; assume length xs <= 4; sum xs - sum (reverse xs)");
    assert_eq!(verdict(zero, bounded), VerdictKind::Equivalent);
    assert_eq!(witness(zero, ("lpar", "input xs: [int]; length xs / 3")), ["xs=[0, 0, 0]"]);
    assert_eq!(verdict(zero, ("lpar", "input xs: [int]; length xs / 1000")), VerdictKind::Unknown);
}

#[test]
fn what_cannot_be_compared_is_an_error() {
    assert!(error(DOUBLE, ("lpar", "\\x. x + 1")).contains("its type is `int -> int`"));
    assert!(error(DOUBLE, ("lpar", "1 || 2")).contains("several threads"));
    assert!(error(DOUBLE, ("lpar", "input n: bool; 1")).contains("`bool` here, but `int`"));
    assert!(error(DOUBLE, ("lpar", "input q: rat; 1")).contains("do not share"));
    assert!(error(DOUBLE, ("lpar", "input n: int; assume n < n; 1")).contains("no input meets"));
    assert!(error(("fork", "local x, y; x := 1; y := 1"), ("lpar", "1")).contains("observe"));
}
