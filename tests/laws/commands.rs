//! `semeq law` and `semeq apply`, as a user runs them.

use std::process::Command;

use itertools::Itertools;
use serde_json::Value;
use tempfile::TempDir;

struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = TempDir::new().unwrap();
        files
            .iter()
            .for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
        Self(folder)
    }

    /// The exit code and the JSON report.
    fn semeq(&self, line: &str) -> (i32, Value) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_semeq"));
        command.current_dir(self.0.path()).args(line.split(' ')).args([
            "--json",
            "--timeout",
            "300",
        ]);
        let output = command.output().unwrap();
        (output.status.code().unwrap(), serde_json::from_slice(&output.stdout).unwrap())
    }
}

fn law(text: &str) -> (i32, Value) {
    Folder::with(&[("a.law", text)]).semeq("law a.law")
}

fn apply(laws: &str, file: &str, program: &str, flags: &str) -> (i32, Value) {
    let folder = Folder::with(&[("a.law", laws), (file, program)]);
    let result = folder.semeq(format!("apply a.law {file} {flags}").trim());
    assert_eq!(std::fs::read_to_string(folder.0.path().join(file)).unwrap(), program);
    result
}

fn each(report: &Value, list: &str, field: &str) -> Vec<String> {
    let items = report[list].as_array().into_iter().flatten();
    items.map(|item| item[field].as_str().unwrap().to_owned()).collect()
}

const FOUR: &str = "
    law fold-increments in fork for c, d, s: int; x: var when s == c + d
      { x := x + c; x := x + d } <=> { x := x + s }
    law swap-assignments in fork for x, y: var; a, b: expr
      when x != y and not reads(b, x) and not reads(a, y)
      { x := a; y := b } <=> { y := b; x := a }
    law drop-dead-store in fork under interference for x: var; c, d: int
      { x := c; x := d } => { x := d }
    fallacy process-is-application in eden comparing value for f, a: term
      { f # a } <=> { f a }";

#[test]
fn laws_are_proved_and_fallacies_refuted() {
    let (code, report) = law(FOUR);
    assert_eq!(
        each(&report, "results", "verdict"),
        ["equivalent", "equivalent", "equivalent", "different"]
    );
    assert_eq!(code, 0);
    assert!(!report.to_string().contains("warnings"), "{report}");
}

#[test]
fn check_tells_every_emitted_instance_apart() {
    let laws = FOUR
        .replace("=> { x := d }", "<=> { x := d }")
        .replace("in fork for", "in fork under interference for");
    let folder = Folder::with(&[("a.law", &laws)]);
    let (code, report) = folder.semeq("law a.law --emit out");
    assert_eq!(code, 1);
    for result in report["results"].as_array().unwrap() {
        let replay = result["instance"]["replay"].as_str().unwrap();
        let (code, check) = folder.semeq(replay.strip_prefix("semeq ").unwrap());
        assert_eq!((code, &check["verdict"]), (1, &"different".into()), "{replay}");
        let left = result["instance"]["programs"][0]["text"].as_str().unwrap();
        assert_eq!(left.contains("fork("), result["language"] == "fork", "{left}");
    }
}

#[test]
fn only_conditions_that_can_go_together_are_called_unneeded() {
    let (code, report) = law(
        "law a in fork for x, y: var; c: int; e: expr when c > 0 and c != 0 and x != y and defined(e)
         { x := e * c / c } <=> { x := e }",
    );
    let warnings = each(&report["results"][0], "warnings", "message");
    let expected =
        ["c != 0", "x != y", "defined(e)"].map(|text| format!("the proof does not need `{text}`"));
    assert_eq!((code, warnings), (0, expected.to_vec()));
}

#[test]
fn a_condition_that_nothing_meets_is_an_error() {
    for (language, holes, condition) in [
        ("fork", "c: int", "c > 0 and c < 1"),
        ("fork", "c: int", "c / 0 == 0"),
        ("fork", "x, y, z: var", "x == y and y == z and x != z"),
        ("fork", "x: var; e: expr", "writes(e, x)"),
        ("fork", "x: var; S, T: stmt", "independent(S, T) and writes(S, x) and reads(T, x)"),
        ("eden", "n: int", "n * n < 0"),
        ("eden", "a: term", "defined(a) and not defined(a)"),
    ] {
        let side = if language == "fork" { "null" } else { "0" };
        let (code, report) = law(&format!(
            "law a in {language} for {holes} when {condition} {{ {side} }} <=> {{ {side} }}"
        ));
        assert_eq!(
            (code, &report["error"]["message"]),
            (2, &"nothing meets the condition of `a`".into()),
            "{condition}"
        );
    }
}

#[test]
fn apply_says_why_a_law_that_matched_was_not_applied() {
    let fold = "law a in fork for c, d, s: int; x: var when s == c + d { x := x + c; x := x + d } <=> { x := x + s }";
    let zero = "law a in fork for x: var; e: expr when defined(e) { x := e * 0 } <=> { x := 0 }";
    let skip = "law a in fork for S: stmt { null; S } <=> { S }";
    let beta = "law a in eden under min comparing value for a, b: term { (\\x. b) a } <=> { b }";
    for (laws, file, program, reason) in [
        (
            fold,
            "p.fork",
            "local n, m; n := 0; fork(m := n); n := n + 1; n := n + 2",
            "another process can reach `n`",
        ),
        (
            fold,
            "p.fork",
            "P() = n := n + 1; n := n + 2; Q() = local n; P() : local m; P(); Q()",
            "may not be on the stack",
        ),
        (zero, "p.fork", "local n, m; n := m * 0", "`defined(e)` is not known to hold"),
        (
            zero,
            "p.fork",
            "local n, m; m := 1; fork(null); while m > 0 do m := 1 / (m - 1); n := m * 0 end",
            "`defined(e)`",
        ),
        (skip, "p.fork", "local n; null; await true", "fork or wait"),
        (
            skip,
            "p.fork",
            "P(v) = m := v : local n, m; fork(null; P(1))",
            "another process can reach `m`",
        ),
        (
            &skip.replace("fork", "fork under interference"),
            "p.fork",
            "P(v) = m := v : local n, m; fork(null; P(n)); n := 1",
            "forked call",
        ),
        (
            "law a in fork for x: var { x := x * 0 } <=> { x := 0 }",
            "p.fork",
            "local n; n := n * 0",
            "it is false",
        ),
        (
            "law a in fork under interference for S: stmt { fork(S) } <=> { fork(if true then S end) }",
            "p.fork",
            "P(v) = m := v : local n, m; fork(P(n)); n := 1",
            "forked call",
        ),
        (beta, "p.eden", "(\\y. y + 1) 2", "mentions `y`, which the law binds"),
        (beta, "p.eden", "let v = undefined in (\\z. (\\y. 1) v) # 0", "would change the program"),
        (
            "law a in eden for a: term { id a } <=> { id (id a) }",
            "p.eden",
            "let id x = 0 in id 1",
            "not the prelude's",
        ),
    ] {
        let (code, report) = apply(laws, file, program, "");
        let refusals = each(&report, "refusals", "message").iter().join("\n");
        assert!(refusals.contains(reason), "{program}: {report}");
        assert_eq!((code, each(&report, "steps", "rule")), (0, Vec::new()), "{program}");
    }
}

#[test]
fn laws_that_loop_end_on_the_limit() {
    let (code, report) = apply(FOUR, "p.fork", "local n, m; n := 1; m := 2", "--steps 7");
    assert_eq!((code, each(&report, "steps", "rule").len()), (3, 7));
    assert_eq!(
        (&report["limit"], &report["verdict"]),
        (&"the limit of 7 steps was reached".into(), &"equivalent".into())
    );
}
