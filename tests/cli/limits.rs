//! Huge and endless programs end in an answer, a refusal or `unknown`, always with valid JSON.

use std::process::Stdio;

use serde_json::json;

use crate::cli::scratch::{Done, LANGUAGES, PROGRAMS, Scratch};

const GROWING: &str = "grow l = grow [0 : l]; main = grow nil";

fn run(language: &str, program: &str, flags: &str) -> (i32, serde_json::Value) {
    let name = format!("a.{language}");
    Scratch::with(&[(&name, program)]).json(&format!("run {name} {flags}"))
}

/// A program of the language whose result is the integer expression.
fn computing(language: &str, expression: &str) -> String {
    match language {
        "fork" => format!("local x; x := {expression}"),
        _ => expression.to_owned(),
    }
}

#[test]
fn deep_nesting_is_refused() {
    let nested = format!("{}1{}", "(".repeat(200_000), ")".repeat(200_000));
    for language in LANGUAGES {
        let (status, report) = run(language, &computing(language, &nested), "");
        assert!(
            status == 2 && report["error"]["message"].to_string().contains("nested"),
            "{report}"
        );
    }
}

#[test]
fn long_programs_simply_work() {
    let sum = format!("0{}", " + 1".repeat(200_000));
    for (language, program, value) in [
        ("eden", sum.clone(), "200000"),
        ("fork", computing("fork", &sum), "x = 200000"),
        ("fork", format!("local x; x := 0{}", ";\nx := x + 1".repeat(100_000)), "x = 100000"),
    ] {
        let (status, report) = run(language, &program, "");
        assert_eq!((status, &report["outcomes"][0]["value"]), (0, &json!(value)), "{language}");
    }
}

#[test]
fn endless_growth_meets_a_limit_and_is_not_called_divergence() {
    let squaring = "f n = if n < 0 then 0 else f (n * n); main = f 2";
    let doubling =
        "local t, i; t := empty; i := 0; while i < 40 do t := node(t, t); i := i + 1 end";
    for (language, program, flags, reason) in [
        ("eden", squaring, "", "integer"),
        ("fork", doubling, "", "parts"),
        ("eden", GROWING, "--memory 100M", "memory"),
        ("eden", GROWING, "--steps 1000", "1000 steps"),
        ("eden", GROWING, "--timeout 0.05", "time"),
    ] {
        let (status, report) = run(language, program, flags);
        assert_eq!(json!([status, report["complete"], report["outcomes"]]), json!([3, false, []]));
        assert!(report["reason"].as_str().unwrap().contains(reason), "{report}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_systems_limits_on_memory_are_heeded() {
    let scratch = Scratch::with(PROGRAMS);
    scratch.write("grows.eden", GROWING);
    scratch
        .write("odd.fork", "input n: int; local x; if n % 2 == 5 then x := 0 else x := 2 * n end");
    for limit in ["-v 700000", "-d 300000"] {
        let limited =
            |command| scratch.sh(&format!("ulimit {limit}; semeq {command} --json --timeout 90"));
        let done = limited("run grows.eden --memory 8G");
        assert!(
            done.status == 3 && done.json()["reason"].to_string().contains("ulimit"),
            "{done:?}"
        );
        // The solver's thread needs a stack too.
        assert_eq!(limited("check sum.fork odd.fork").json()["verdict"], "equivalent", "{limit}");
    }
}

#[test]
fn a_sum_past_the_limit_on_integers_is_that_limit() {
    let top = "up k x acc = if k == 0 then acc else up (k - 1) (x * x) (acc * x); top = up 20 2 1;";
    let program =
        |sum| format!("{top} main = if top > 0 and length (range 1 9999) > 0 then {sum} else 0");
    let sums =
        ["top + top", "(top + 1) + (top - 1)", "0 - top - top", "if top + top > 0 then 1 else 0"];
    for sum in sums {
        let (status, report) = run("eden", &program(sum), "");
        assert!(status == 3 && report["reason"].to_string().contains("integer"), "{sum}: {report}");
    }
    let scratch = Scratch::with(&[("a.eden", &program(sums[0])), ("b.eden", &program(sums[1]))]);
    let (status, report) = scratch.json("check a.eden b.eden");
    assert!(status == 3 && report["reason"].to_string().contains("integer"), "{report}");
}

#[test]
fn a_fork_bomb_ends_in_a_report() {
    let bomb = "P() = x := x + 1; fork(P()); fork(P()) : local x; x := 0; P()";
    let (status, report) = run("fork", bomb, "--memory 100M --timeout 1");
    let outcomes = report["outcomes"].as_array().unwrap();
    assert!(outcomes.iter().all(|outcome| outcome["kind"] == "diverges"), "{report}");
    assert_eq!(status, if report["complete"] == true { 0 } else { 3 });
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_gives_a_partial_report() {
    let scratch = Scratch::with(PROGRAMS);
    let mut command = scratch.command("semeq");
    command.args(["run", "endless.eden", "--json", "--timeout=300", "--memory=8G"]);
    let child = command.stdout(Stdio::piped()).spawn().unwrap();
    // SIGINT is the second bit of the mask of signals that the process catches.
    let catches = format!("grep -q '^SigCgt:.*[2367abef]$' /proc/{}/status", child.id());
    scratch.sh(&format!(
        "for _ in $(seq 5000); do {catches} && break; done; kill -INT {}",
        child.id()
    ));
    let done = Done::from(child.wait_with_output().unwrap());
    assert_eq!((done.status, &done.json()["reason"]), (3, &json!("the work was interrupted")));
}
