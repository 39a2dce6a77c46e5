//! A search is counted in work, so its report and its log are the same on every run.

use itertools::Itertools;

use crate::cli::scratch::Scratch;

const CHECKS: [(&str, [&str; 2]); 5] = [
    ("eden", ["input xs: [int]; reverse (reverse xs)", "input xs: [int]; xs"]),
    (
        "eden",
        ["input n: int; sum (range 1 n)", "input n: int; if n == 37 then 0 else sum (range 1 n)"],
    ),
    (
        "fork",
        [
            "input n: int; assume n >= 0; observe s; local s, i; s := 0; i := 0; while i < n do i := i + 1; s := s + i end",
            "input n: int; observe s; local s; s := n * (n + 1) / 2",
        ],
    ),
    ("fmc", ["<x>.<y>.[x].[y].*.[x].+", "<x>.<y>.[y].[1].+.[x].*"]),
    ("lpar", ["input n: int; n * n", "input n: int; if n == 91 then 0 else n * n"]),
];

/// The lines of a log without their times.
fn turns(log: &str) -> Vec<&str> {
    log.lines().filter_map(|line| Some(line.split_once(" INFO ")?.1)).collect()
}

#[test]
fn neither_the_timeout_nor_the_threads_change_a_report_or_the_work_behind_it() {
    for (language, [left, right]) in CHECKS {
        let names = ["a", "b"].map(|name| format!("{name}.{language}"));
        let scratch = Scratch::with(&[(&names[0], left), (&names[1], right)]);
        let [first, second] = ["--timeout 120 --jobs 1", "--timeout 90000 --jobs 3"].map(|flags| {
            scratch.semeq(&format!("check {} --log info {flags}", names.iter().join(" ")))
        });
        assert!(first.status < 2 && first.err.contains("succeeded"), "{first:?}");
        assert_eq!((&first.out, turns(&first.err)), (&second.out, turns(&second.err)));
    }
}

#[test]
fn the_log_says_what_was_spent_and_why_a_strategy_is_stuck_also_in_a_suite() {
    let (_, [left, right]) = CHECKS[2];
    let case = format!(
        "[[case]]\nname = 'sum'\nlanguage = 'fork'\nleft = '{left}'\nright = '{right}'\nexpect = 'equivalent'"
    );
    let scratch = Scratch::with(&[("cases.toml", &case)]);
    let logged = scratch.semeq("test cases.toml --timeout 120 --log info");
    for part in [
        "of=a run on every input}: stuck: there are too many inputs spent=",
        "of=invariants and summaries}: succeeded",
    ] {
        assert!(logged.err.contains(part), "{logged:?}");
    }
    assert_eq!(scratch.semeq("test cases.toml --timeout 120").err, "");
}
