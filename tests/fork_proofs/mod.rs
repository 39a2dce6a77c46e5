//! What a proof about `fork` programs reports, and what the prover must decline.

use semeq_algebra::{Budget, Source, Work};
use semeq_checker::report::{Proof, Verdict};
use semeq_checker::{Comparison, LANGUAGES, Options};

fn check(header: &str, sides: [&str; 2], options: &Options, work: Work) -> Verdict {
    let fork = LANGUAGES.iter().find(|language| language.name() == "fork").unwrap();
    let [left, right] = sides.map(|side| Source::new("test.fork", format!("{header}\n{side}")));
    fork.check(&left, &right, options, &Budget::of(work)).unwrap().verdict
}

fn proof(header: &str, sides: [&str; 2], options: &Options) -> Proof {
    match check(header, sides, options, Work::millions(300_000)) {
        Verdict::Equivalent(proof) => proof,
        other => panic!("{other:?}"),
    }
}

/// The least work, of some that double, in which a true pair is proved.
fn work_to_prove(header: &str, control: [&str; 2], options: &Options) -> Work {
    let mut amounts = (0..10).map(|doublings| Work::millions(500 << doublings));
    let work = amounts
        .find(|&work| matches!(check(header, control, options, work), Verdict::Equivalent(_)));
    work.unwrap_or_else(|| panic!("the control is not proved: {control:?}"))
}

/// Asserts that `left` is not proved the same as `wrong`, with work with which it is as `right`.
fn assert_unproved(header: &str, left: &str, [wrong, right]: [&str; 2], options: &Options) {
    let verdict =
        check(header, [left, wrong], options, work_to_prove(header, [left, right], options));
    assert!(!matches!(verdict, Verdict::Equivalent(_)), "{verdict:?}");
}

const HEADER: &str = "input n: int; observe s;";
const UP: &str = "local s, i; s := 0; i := 0; while i < n do s := s + 2; i := i + 1 end";
const DOWN: &str = "local s, k; s := 0; k := n; while k > 0 do s := s + 2; k := k - 1 end";

#[test]
fn facts_are_in_the_programs_own_names() {
    let facts = proof(HEADER, [UP, DOWN], &Options::default()).facts.join("\n");
    for part in ["invariant of the left loop on line 2 with the right loop", "left.i", "right.k"] {
        assert!(facts.contains(part), "{facts}");
    }
    assert!(!facts.contains('#'), "{facts}");
}

#[test]
fn a_certificate_covers_the_invariant_the_result_and_termination() {
    let options = Options { certificate: true, ..Options::default() };
    let closed = "local s; if n > 0 then s := 2 * n else s := 0 end";
    let certificate = proof(HEADER, [UP, closed], &options).certificate.unwrap();
    for title in ["; from the left main program", "; the result of", "; the left program ends"] {
        assert!(certificate.contains(title), "{certificate}");
    }
}

#[test]
fn a_loop_that_may_not_end_is_only_partly_equivalent_to_its_result() {
    let collatz = "local s; s := n; while s != 1 do \
                   if s % 2 == 0 then s := s / 2 else s := 3 * s + 1 end end";
    let (header, sides) = ("input n: int; assume n > 0; observe s;", [collatz, "local s; s := 1"]);
    let work = work_to_prove(header, sides, &Options { partial: true, ..Options::default() });
    let verdict = check(header, sides, &Options::default(), work * 2);
    assert!(matches!(verdict, Verdict::Unknown(_)), "{verdict:?}");
}

#[test]
fn a_hang_that_no_test_meets_is_not_overlooked() {
    let hangs = format!("{DOWN}; while s * 7 == 1234562 * 7 + n - 617281 do null end");
    let ends = format!("{DOWN}; while s * 7 == 1234563 * 7 and n > 0 do null end");
    assert_unproved(HEADER, UP, [&hangs, &ends], &Options::default());
}

#[test]
fn a_rare_race_is_not_overlooked() {
    let racy = format!("{DOWN}; if s * s == 1522756 then fork(s := s + 1); s := 2 * s end");
    let serial = racy.replace("fork(s := s + 1)", "s := s + 1");
    let harmless = serial.replace("s := s + 1", "fork(null); s := s + 1");
    assert_unproved(HEADER, &serial, [&racy, &harmless], &Options::default());
}

#[test]
fn an_endless_process_does_not_hide_what_its_parent_does_wrong() {
    let spin = "while true do null end";
    let forked =
        format!("{DOWN}; if s * s == 1522756 then fork({spin}); if 1 / 0 > 0 then null end end");
    let serial = format!("{UP}; if s * s == 1522756 then {spin} end");
    let spins = serial.replace(UP, DOWN);
    assert_unproved(HEADER, &serial, [&forked, &spins], &Options::default());
}

#[test]
fn a_choice_that_may_hang_is_compared_under_partial() {
    let ending = |branch| format!("{UP}; if s * s == 1522756 then choose null | {branch} end end");
    let options = Options { partial: true, ..Options::default() };
    let (resets, hangs) = (ending("s := 0"), ending("while true do null end"));
    assert_unproved(HEADER, &resets, [&hangs, &resets.replace(UP, DOWN)], &options);
}

#[test]
fn an_endless_process_defines_nothing_for_its_parent() {
    let rarely = |rest| format!("local y; {UP}; if i == 987654321 then {rest} end");
    let forked = rarely("fork(while true do y := y end); if y > 0 then null end");
    let [serial, spins] = ["while true do y := y end", "while true do null end"].map(rarely);
    assert_unproved(HEADER, &serial, [&forked, &spins], &Options::default());
}

#[test]
fn no_parameter_is_taken_for_the_record_of_forks() {
    let program = |value| {
        format!(
            "Q() = null; P(elder) = fork(null); t := {value} : local t; {UP}; t := empty; \
             if i == 987654321 then P(node(empty, empty)) end"
        )
    };
    let options = Options { comparison: Some(Comparison::Topology), ..Options::default() };
    let [passed, empty, same] = ["elder", "empty", "node(empty, empty)"].map(program);
    assert_unproved("input n: int; observe t;", &passed, [&empty, &same], &options);
}
