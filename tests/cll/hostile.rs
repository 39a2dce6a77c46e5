//! Programs that are very long, very deep or without end.

use semeq_algebra::{Limit, Source};
use semeq_checker::Options;

use crate::cll::{cll, outcomes, run, try_run};

#[test]
fn long_programs_run_and_print() {
    let lets = "let {!x} = {!(x + 1)} in ".repeat(5000);
    let programs = [
        (format!("0{}", " + 1".repeat(5000)), "5000"),
        (format!("let x = 0 in {lets} !x"), "5000"),
        (format!("link {}!7 to !int", "1 ** ".repeat(5000)), "7"),
        (format!("{} 5", "if false then 0 else ".repeat(5000)), "5"),
    ];
    for (text, value) in programs {
        let formatted = cll().format(&Source::new("a.cll", text), &Options::default()).unwrap();
        assert_eq!(outcomes(&formatted, &Options::default()), [value]);
    }
}

#[test]
fn deep_nesting_is_refused() {
    for text in [
        "(".repeat(200_000),
        format!("{}0{}", "if true then ".repeat(1100), " else 0".repeat(1100)),
    ] {
        assert!(
            try_run(&text, &Options::default()).unwrap_err().message.contains("nested more than")
        );
    }
}

#[test]
fn deep_recursion_through_links_needs_no_stack() {
    let text =
        "f : int -> {!int}; f n = if n == 0 then {!0} else {link f (n - 1) to !int}; main = f 3000";
    for seed in [None, Some(0)] {
        assert_eq!(outcomes(text, &Options { seed, ..Options::default() }), ["0"]);
    }
}

#[test]
fn a_limit_is_not_taken_for_divergence() {
    let programs = [
        ("f : int -> int; f n = f (n + 1); main = f 0", Limit::Steps(20_000)),
        ("f : int -> int; f n = f (n * n); main = f 2", Limit::IntegerSize),
        ("link (mu u. fold {u ** u} : mu a. {a ** a}) to 1", Limit::Steps(20_000)),
        ("assume (mu f. \\x. f (x + 1)) 0; 2", Limit::Steps(20_000)),
    ];
    for (text, limit) in programs {
        let run = run(text, &Options { steps: Some(20_000), ..Options::default() });
        assert_eq!((run.limit, run.outcomes.len()), (Some(limit), 0), "{text}");
    }
}

#[test]
fn endless_proof_search_leaves_the_outcomes_incomplete() {
    let run = run(
        "link !2 ** !(\\(x: int). x + 1) ** \\(x: int). {!(x > 3)} to !bool",
        &Options::default(),
    );
    assert!(run.limit.is_some() && run.stopped_at.is_some());
    assert_eq!(run.outcomes.len(), 2);
}
