use semeq_algebra::{Sort, Source};

use super::*;

fn read(text: &str) -> Result<Vec<Law>, String> {
    parse(&Source::new("a.law", text)).map_err(|error| error.to_string())
}

#[test]
fn every_part_of_a_law_is_read() {
    let text = "-- first\nfallacy a-1 in eden under max comparing value\n\
                for n: int; f: int -> int -> bool; s: lazy [int]; l: [int]; t: term\n\
                when n > -(1 + 2) and not defined(t) and length l == f (n) 1 -- why\n\
                { t -- } is in a comment\n } => { nil }";
    let laws = read(text).unwrap();
    let law = &laws[0];
    assert!(law.is_fallacy && law.is_refinement && law.has(Mode::Max) && law.has(Mode::Value));
    assert_eq!(law.holes[1].sort, HoleSort::Function(vec![Sort::Int; 2], Sort::Bool));
    let sorts: Vec<_> = law.holes.iter().map(|hole| hole.sort.to_string()).collect();
    assert_eq!(sorts, ["int", "int -> int -> bool", "lazy [int]", "[int]", "term"]);
    let conditions: Vec<_> = law.conditions.iter().map(|c| law.source.slice(c.span)).collect();
    assert_eq!(conditions, ["n > -(1 + 2)", "not defined(t)", "length l == f (n) 1"]);
    assert_eq!(law.sides[0].source.text(), " t -- } is in a comment\n ");
}

#[test]
fn errors_name_the_place_and_the_cause() {
    for (text, expected) in [
        ("law a in fork { } = { }", "1:19: expected `<=>` or `=>`"),
        ("law a in fork { } <=> { x", "1:26: expected `}`"),
        ("law a in fork for x: variable {} <=> {}", "1:22: expected a sort"),
        ("law a in fork for x, x: var {} <=> {}", "1:22: the hole `x` is declared twice"),
        ("law a in fork {} => {} law a in fork {} => {}", "1:28: the law `a` is declared twice"),
        ("law a in fork when total(S) {} => {}", "1:26: `S` is not a hole"),
        ("law a in fork for S: stmt when reads(S) {} => {}", "is written `reads(h, x)`"),
        ("lemma a in fork {} => {}", "1:1: expected `law` or `fallacy`"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.contains(expected), "{text}: {error}");
    }
}

#[test]
fn long_conditions_are_flat_and_deep_ones_are_refused() {
    let law = |condition: String| read(&format!("law a in fork when {condition} {{}} => {{}}"));
    assert!(law(format!("0{} == 0", " + 0".repeat(20_000))).is_ok());
    assert!(law("(".repeat(200_000)).unwrap_err().contains("nested"));
    assert!(law(format!("{}true", "not ".repeat(20_000))).unwrap_err().contains("nested"));
}
