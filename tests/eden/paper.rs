//! The paper's examples, and the topology for each row of the manual's table of departures.

use semeq_checker::Demand::{Full, Whnf};
use semeq_checker::Semantics::{Max, Min};

use super::*;

const EXAMPLE_1: &str = include_str!("../../corpus/eden/example-1.eden");
const EXAMPLE_3: &str = include_str!("../../corpus/eden/example-3.eden");
const EXAMPLE_4: &str = include_str!("../../corpus/eden/example-4.eden");

fn state(semantics: Semantics) -> String {
    let run = run(EXAMPLE_4, &Options { state: true, ..under(semantics, Whnf) });
    run.sections.into_iter().find(|section| section.title == "state").unwrap().body
}

#[test]
fn example_4_has_the_papers_minimal_state() {
    let expected = [
        "main -> <x1, c1>",
        "x0 -> <x1, x2>",
        r"x1 -> <\x. x, {}>",
        "x2 -> <main, nil>",
        r"x3 -> <\x. x, {}>",
        "x4 -> <x1, c1>",
        "i -> <x1, c0>",
        "o -> <x1, c1>",
        "c0 -> <main, x2>",
        "c1 -> <p1, c0>",
        r"<main, c0, <\x. x>, p1>",
        r"<p1, c1, <\x. x>, main>",
    ];
    assert_eq!(state(Min), expected.join("\n"));
}

#[test]
fn example_4_has_the_papers_maximal_state() {
    let expected = [
        "main -> <x1, c1>",
        "x0 -> <x1, x2>",
        r"x1 -> <\x. x, {}>",
        "x2 -> nil",
        r"x3 -> <\x. x, {}>",
        "x4 -> <x1, c1>",
        "i -> <x1, c0>",
        "o -> <x1, c1>",
        "c0 -> nil",
        "c1 -> nil",
        r"<main, closed, <\x. x, nil>, p1>",
        r"<p1, closed, <\x. x, nil>, main>",
    ];
    assert_eq!(state(Max), expected.join("\n"));
}

#[test]
fn example_1_has_one_demanded_and_one_speculative_child() {
    assert_eq!(topology(EXAMPLE_1, &under(Min, Full)), "(<2> <4>)(<> <>)");
    assert_eq!(topology(EXAMPLE_1, &under(Max, Full)), "(<25> <625>)(<2> <4>)");
    for semantics in [Min, Max] {
        let processes = outcome(EXAMPLE_1, &under(semantics, Full)).topology.unwrap().processes;
        assert_eq!(
            processes.iter().map(|process| process.speculative).collect_vec(),
            [false, false, true]
        );
    }
}

#[test]
fn example_3_gives_each_process_to_the_owner_of_its_closure() {
    assert_eq!(topology(EXAMPLE_3, &under(Min, Full)), "(<1> <2>)(<2> <21>(<2> <20>))");
}

#[test]
fn only_a_whole_binding_argument_head_or_tail_is_speculative() {
    let idle = "(<> <>)";
    for (text, expected) in [
        ("let a = id # 1 in 0", idle),
        ("const 0 (id # 1)", idle),
        ("null [id # 1 : nil]", idle),
        ("null [1 : id # nil]", idle),
        ("null [1, id # 1]", ""),
        ("let a = 1 + id # 1 in 0", ""),
        ("let a = let b = id # 1 in b in 0", ""),
        ("let a = id # id # 1 in 0", idle),
        ("const 0 # id # 1", "(< ...> <0>)(<> <>)"),
    ] {
        assert_eq!(topology(text, &under(Min, Full)), expected, "{text}");
    }
}

#[test]
fn a_later_demand_takes_over_the_idle_process() {
    assert_eq!(topology(r"(let q = id # 1 in \x. q) 0", &under(Min, Full)), "(<1> <1>)");
}

#[test]
fn a_pi_branch_runs_in_the_calling_process() {
    assert_eq!(
        topology("(Pi [h : t]. 0 || id # h) # [5]", &under(Min, Full)),
        "(<5 ...> <5>(<5> <5>))"
    );
}

#[test]
fn a_captured_stream_is_read_to_its_end() {
    assert_eq!(
        topology(r"let s = id # [1, 2] in (\x. head s) # 0", &under(Min, Full)),
        "(< ...> <1>)(<1, 2, nil> <1, 2, nil>)"
    );
}

#[test]
fn a_partial_application_captures_only_what_it_uses() {
    assert_eq!(topology(r"(\a b. b) undefined # 1", &under(Min, Full)), "(<1> <1>)");
}

#[test]
fn a_stream_ends_with_whatever_is_not_a_list_cell() {
    assert_eq!(
        topology("id # [nil, [1, [true]] : 2]", &under(Min, Full)),
        "(<nil, [1, [true]], 2> <nil, [1, [true]], 2>)"
    );
}

#[test]
fn the_degrees_of_speculation_lie_between_min_and_max() {
    let text = "let a = const 1 # 7, b = const 2 # 8 in 0";
    let degree = |outputs_only, speculate| {
        topology(text, &Options { outputs_only, speculate, ..Options::default() })
    };
    assert_eq!(degree(true, None), "(< ...> <1>)(< ...> <2>)");
    assert_eq!(degree(false, Some(1)), "(<7> <1>)(<> <>)");
    assert_eq!(degree(false, Some(0)), topology(text, &under(Min, Full)));
    assert_eq!(degree(false, Some(2)), topology(text, &under(Max, Full)));
}

#[test]
fn the_trace_names_the_rules() {
    let trace = run(r"(\x. x) # 1", &Options { trace: true, ..Options::default() }).trace;
    let expected = "forceS-closure parallel abstraction forceFV forceFV forceFV create beta variable force-channel forceS-closure \
                    constant update send-last send-last update speculate";
    assert_eq!(trace.iter().map(|step| &step.rule).join(" "), expected);
}
