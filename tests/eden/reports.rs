//! What errors, limits and witnesses say.

use semeq_algebra::{Limit, OutcomeKind};
use semeq_checker::report::{Verdict, VerdictKind, Witness};

use super::*;

fn witness(left: &str, right: &str, options: &Options) -> Witness {
    match check(left, right, options).verdict {
        Verdict::Different(witness) => *witness,
        other => panic!("{other:?}"),
    }
}

#[test]
fn each_way_to_go_wrong_has_its_message_and_place() {
    for (text, value, cause) in [
        (
            "x = x + 1;\nmain = x",
            "_|_",
            "test.eden:1:5: self-reference: `x` is needed for its own value",
        ),
        (
            "[1, 2 + nil]",
            "[1, _|_ : _]",
            "test.eden:1:5: type error: `+` cannot take an integer and a list",
        ),
        (
            "[1 : 3 4]",
            "[1 : _|_]",
            "test.eden:1:6: type error: a function is needed here, but this is an integer",
        ),
        (
            "if 1 then 2 else 3",
            "_|_",
            "test.eden:1:4: type error: a boolean is needed here, but this is an integer",
        ),
        ("7 % (2 - 2)", "_|_", "test.eden:1:1: division by zero"),
        (
            "let c = [1 : c] in id # [c]",
            "_|_",
            "test.eden:1:20: a cyclic list cannot be sent as an element of a stream",
        ),
    ] {
        let outcome = outcome(text, &Options::default());
        assert_eq!((outcome.kind, outcome.value.as_deref()), (OutcomeKind::Undefined, Some(value)));
        assert_eq!(outcome.cause.unwrap().to_string(), cause);
    }
}

#[test]
fn a_step_limit_is_not_divergence() {
    let run = run(
        "count n = count (n + 1);\nmain = count 0",
        &Options { steps: Some(50_000), ..Options::default() },
    );
    assert_eq!((run.limit, run.outcomes.len()), (Some(Limit::Steps(50_000)), 0));
    assert!(
        run.stopped_at.unwrap().to_string().starts_with("test.eden:1:11: the run had reached this")
    );
}

#[test]
fn a_cycle_is_divergence_even_if_the_stack_grows() {
    for text in [
        r"(\x. x x) (\x. x x)",
        "f n = 1 + f n; main = f 0",
        "f n = f ((n + 1) % 7); main = f 0",
        "length (let c = [1 : c] in c)",
    ] {
        assert_eq!(outcome(text, &Options::default()).kind, OutcomeKind::Diverges, "{text}");
    }
}

#[test]
fn an_endless_result_is_incomplete() {
    assert_eq!(run("let c = [1, 2 : c] in c", &Options::default()).limit, Some(Limit::Endless));
    assert_eq!(
        run("f n = if n == 0 then 0 else f (n * n); main = f 2", &Options::default()).limit,
        Some(Limit::IntegerSize)
    );
}

#[test]
fn a_value_of_the_wrong_sort_is_refused() {
    for (sort, value) in [
        ("int", "true"),
        ("bool", "1 / 0"),
        ("[int]", "[1 : _|_]"),
        ("[int]", "let c = [1 : c] in c"),
        ("lazy [int]", "[nil]"),
        ("int -> int", "3"),
    ] {
        let error = try_run(&format!("input v: {sort}; 0"), &with(&[("v", value)])).unwrap_err();
        assert!(
            error.message.starts_with(&format!("the value of `v` is not of sort `{sort}`")),
            "{error}"
        );
    }
}

#[test]
fn a_given_function_is_strict_and_a_given_lazy_list_is_never_cyclic() {
    assert_eq!(
        outcome("input f: int -> int; f undefined", &with(&[("f", r"\x. 0")])).kind,
        OutcomeKind::Undefined
    );
    let captured =
        run(r"input l: lazy [int]; (\x. head l) # 0", &with(&[("l", "let c = [1 : c] in c")]));
    assert_eq!(captured.outcomes[0].kind, OutcomeKind::Diverges);
}

#[test]
fn a_witness_is_small_and_its_flags_repeat_it() {
    let header = "input n: int; input xs: [int];";
    let (left, right) =
        (format!("{header} map (\\x. min x n) xs"), format!("{header} map (\\x. min x 90) xs"));
    let witness = witness(
        &format!("{header} assume n > 100; [0 : map (\\x. min x n) xs]"),
        &right.replace("map", "[0 : map").replace(") xs", ") xs]"),
        &Options::default(),
    );
    assert_eq!(witness.inputs, [("n".into(), "101".into()), ("xs".into(), "[91]".into())]);
    assert_eq!(witness.flags[0], ["--semantics", "min", "--demand", "whnf", "--at", "tail head"]);
    let options = Options { at: Some("head".into()), ..with(&[("n", "101"), ("xs", "[91]")]) };
    assert_eq!([&left, &right].map(|text| outcome(text, &options).value.unwrap()), ["91", "90"]);
    assert_eq!(witness.sides.map(|side| side[0].value.clone().unwrap()), ["91", "90"]);
}

#[test]
fn a_witness_names_the_channel_that_differs() {
    let witness = witness(
        r"input n: int; (\x. x + 1) # n",
        "input n: int; id # (n + 1)",
        &Options::default(),
    );
    assert!(witness.difference.ends_with("on the left main -> p1 carries <0> and is closed; on the right main -> p1 carries <1> and is closed"), "{witness:?}");
    let channels = &witness.sides[0][0].topology.as_ref().unwrap().channels;
    assert_eq!(channels.iter().map(|channel| channel.differs).collect_vec(), [true, false]);
}

#[test]
fn the_cells_are_reported_apart() {
    use VerdictKind::{Different, Equivalent};
    let check = check(
        "input n: int; let idle = id # n in n",
        "input n: int; let idle = id # (1 / n) in n",
        &Options::default(),
    );
    assert_eq!(
        check.cells.iter().map(|cell| cell.verdict).collect_vec(),
        [Equivalent, Different, Equivalent, Different]
    );
}

#[test]
fn what_no_method_decides_is_unknown_with_what_was_covered() {
    let collatz = "input n: int; assume n > 0; go k = if k == 1 then 1 else go (if even k then k / 2 else 3 * k + 1); main = go n";
    let check = eden().check(
        &source(collatz),
        &source("input n: int; 1"),
        &Options::default(),
        &Budget::of(semeq_algebra::Work::millions(1_000)),
    );
    let Verdict::Unknown(doubt) = check.unwrap().verdict else {
        panic!("the Collatz conjecture was decided")
    };
    assert!(doubt.covered.is_some() || doubt.reason.contains("assumptions"), "{doubt:?}");
}
