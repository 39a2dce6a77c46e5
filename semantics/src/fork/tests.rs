use semeq_algebra::Source;

use super::*;

fn refusal(text: &str) -> String {
    Checked::read(&Source::new("a", text)).unwrap_err().to_string()
}

#[test]
fn the_papers_program_parses_as_printed() {
    let text = "input T: tree;
        P(t) = local z; z := t; while z ≠ Λ do x := x + 1; fork(P(rt(z))); z := lt(z) end
        : local x; x := 0; P(T).";
    let checked = Checked::read(&Source::new("a", text)).unwrap();
    let sorts: Vec<_> =
        checked.locals().iter().map(|(name, sort)| format!("{name}: {sort}")).collect();
    assert_eq!(sorts, ["x: int", "z: tree"]);
    let printed = checked.program().to_string();
    assert_eq!(parse(&Source::new("b", printed)).unwrap(), *checked.program());
}

#[test]
fn brackets_are_printed_where_precedence_needs_them() {
    for text in ["a - (b - c) * -(-d)", "not a == b and (c or d)", "(not a) == (b < c)"] {
        assert_eq!(parse_expression(&Source::new("a", text)).unwrap().to_string(), text);
    }
}

#[test]
fn a_bare_name_is_a_statement_only_in_a_pattern() {
    assert_eq!(parse_block(&Source::new("a", "S; x := e")).unwrap().to_string(), "S(); x := e");
    assert!(refusal("local x; S; x := 1").starts_with("a:1:10: expected `:=` or `(` after `S`"));
}

#[test]
fn errors_name_the_place_and_the_cause() {
    for (text, place, words) in [
        ("local count; cuont := 1", "1:14", "did you mean `count`?"),
        ("Work() = null : Wrok()", "1:17", "did you mean `Work`?"),
        ("P() = x := 1; local x; P()", "1:15", "a `:` is missing"),
        ("P() = x := 1\nlocal x; P()", "2:1", "a `:` is missing"),
        ("P() = null; P()", "1:16", "a `:` is missing"),
        ("local x; while true do if x then null end", "1:10", "`while` is missing its `end`"),
        ("P() = if true then null : P()", "1:7", "`if` is missing its `end`"),
        ("local x; x := 1 x := 2", "1:17", "a `;` may be missing"),
        ("local x; x = 1", "1:12", "`x := e`"),
        ("local x; x := ", "1:14", "expected an expression"),
        ("P(a) = null : P()", "1:15", "takes 1 argument, but is given 0"),
        ("local x; x := 1; x := true", "1:23", "sort `bool`, where `int`"),
        ("P() = local x; x := empty : local x; x := 1", "1:43", "sort `int`, where `tree`"),
        ("P(a) = a := 1 : P(1)", "1:8", "cannot assign to the parameter"),
        ("input n: int; n := 1", "1:15", "cannot assign to the input"),
        ("input n: int; local n;", "1:21", "named like an input"),
        ("P(a) = fork(local a;) : P(1)", "1:19", "named like a parameter"),
        ("atomic null; await true end", "1:14", "except as its first statement"),
        ("atomic if true then fork(null) end end", "1:21", "cannot hold a fork"),
        ("observe y; local x;", "1:9", "not a local of the main program"),
    ] {
        let error = refusal(text);
        assert!(error.starts_with(&format!("a:{place}: ")) && error.contains(words), "{error}");
    }
}
