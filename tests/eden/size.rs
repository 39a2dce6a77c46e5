//! Depth costs heap, and long texts are not deep ones.

use super::*;

fn value(text: &str) -> String {
    outcome(text, &Options::default()).value.unwrap()
}

#[test]
fn recursion_goes_a_million_deep() {
    assert_eq!(
        value("down n = if n == 0 then 0 else 1 + down (n - 1); main = down 1000000"),
        "1000000"
    );
}

#[test]
fn long_sums_lists_and_files_work() {
    const COUNT: usize = 20_000;
    assert_eq!(value(&vec!["1"; COUNT].join(" + ")), COUNT.to_string());
    assert_eq!(value(&format!("length [{}]", vec!["1"; COUNT].join(", "))), COUNT.to_string());
    let definitions = (1..=COUNT).map(|index| format!("x{index} = x{} + 1;", index - 1)).join("\n");
    assert_eq!(value(&format!("x0 = 0;\n{definitions}\nmain = x{COUNT}")), COUNT.to_string());
}

#[test]
fn a_long_symbolic_sum_is_proved() {
    let sum = format!("input n: int; {}", vec!["n"; 20_000].join(" + "));
    let verdict = check(&sum, "input n: int; 20000 * n", &Options::default()).verdict;
    assert_eq!(verdict.kind(), semeq_checker::report::VerdictKind::Equivalent);
}

#[test]
fn the_collector_keeps_what_streams_and_speculation_need() {
    let text =
        r"main = sum (map (\x. x + 1) # filter odd # range 1 30000) + head (parMap id (range 5 9))";
    for semantics in [Semantics::Min, Semantics::Max] {
        assert_eq!(outcome(text, &under(semantics, Demand::Full)).value.unwrap(), "225015005");
    }
}

#[test]
fn deep_nesting_is_refused() {
    let error =
        try_run(&format!("{}1{}", "(".repeat(200_000), ")".repeat(200_000)), &Options::default())
            .unwrap_err();
    assert!(error.message.contains("nested more than"), "{error}");
    let error = try_run(&format!("{}1", "id # ".repeat(5000)), &Options::default()).unwrap_err();
    assert!(error.message.contains("nested more than"), "{error}");
}
