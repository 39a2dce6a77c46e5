//! Probabilities, traces, diagrams and large inputs.

use itertools::Itertools;
use semeq_algebra::Limit;
use semeq_checker::report::Answer;
use semeq_checker::{Comparison, Options, Tool};

use crate::fmc::{budget, fmc, run, setting, source};

fn chances(text: &str) -> Vec<String> {
    let options = Options { comparison: Some(Comparison::Distribution), ..Options::default() };
    let each = run(text, &options).outcomes.into_iter().map(|outcome| {
        let value = outcome.value.unwrap_or_else(|| outcome.kind.to_string());
        format!("{value}: {}", outcome.probability.as_deref().unwrap_or("-"))
    });
    each.collect()
}

fn tool(tool: Tool, text: &str, options: &Options) -> Answer {
    fmc().tool(tool, &source(text), options, &budget()).unwrap()
}

#[test]
fn probabilities_are_exact_through_cycles() {
    assert_eq!(chances(include_str!("../../corpus/fmc/die.fmc")), ["1: 1/3", "2: 1/3", "3: 1/3"]);
    let tossing_for_ever = "rnd<b>.[[<x>.rnd<_>.[x].x].<x>.[x].x].[[1]].b";
    assert_eq!(chances(tossing_for_ever), ["1: 1/2", "diverges: 1/2"]);
}

#[test]
fn equal_states_are_shared() {
    let heads = chances(&format!("[0]{}", ".rnd<b>.[0].[1].[b].if.+".repeat(60)));
    assert_eq!((heads.len(), heads[1].as_str()), (61, "1: 15/288230376151711744"));
}

#[test]
fn a_choice_does_not_see_the_coin() {
    assert_eq!(chances("rand.nd<c>.[c].eq"), ["true: 1/2", "false: 1/2"]);
    assert_eq!(chances("nd<c>.[[1]].[rand].c"), ["1: -", "true: -", "false: -"]);
}

#[test]
fn an_empty_stack_is_named_with_its_place() {
    let cause = run("[1].\n  cell<x>", &Options::default()).outcomes.remove(0).cause.unwrap();
    assert!(
        cause.to_string().starts_with("test.fmc:2:3: this pops the stack `cell`, which is empty")
    );
}

#[test]
fn a_trace_has_a_row_for_each_state() {
    let options = Options { trace: true, ..setting(&[("a".into(), "0".into())]) };
    let rows = run("a<x>.[[x]].<f>.f", &options)
        .trace
        .into_iter()
        .map(|step| format!("{:4} {}", step.rule, step.text));
    let expected = [
        "     a: ε · 0 | main: ε       | a<x>.[[x]].<f>.f",
        "pop  a: ε     | main: ε       | [[0]].<f>.f",
        "push a: ε     | main: ε · [0] | <f>.f",
        "pop  a: ε     | main: ε       | [0]",
        "push a: ε     | main: ε · 0   | skip",
    ];
    assert_eq!(rows.collect_vec(), expected);
}

#[test]
fn the_steps_of_a_reduction_are_named() {
    let options = Options { trace: true, ..Options::default() };
    let answer = tool(Tool::Normalise, "[1].<x>.[x].[x].+.c<y>.[y]c.[3]b.[4]a", &options);
    assert_eq!(
        answer.trace.iter().map(|step| &step.rule).collect_vec(),
        ["beta", "delta", "eta", "permute"]
    );
    assert_eq!(answer.text, "[4]a.[3]b.[2]");
}

#[test]
fn a_term_with_no_normal_form_reaches_the_limit() {
    assert_eq!(
        tool(Tool::Normalise, "[<x>.[x].x].<x>.[x].x", &setting(&[])).limit,
        Some(Limit::Steps(5000))
    );
}

#[test]
fn a_diagram_routes_wires_through_pops_and_pushes() {
    let dot = tool(Tool::Graph, "<x>.<y>.[x].[y].-.print", &Options::default()).text;
    let wires = dot.lines().filter(|line| line.contains("->")).map(str::trim).collect_vec();
    // The second input is pushed last, so it is the first operand.
    let expected = [
        r#"n1 -> n2:i0 [label="Int"];"#,
        r#"n0 -> n2:i1 [label="Int"];"#,
        r#"n2:o0 -> n3 [label="Int"];"#,
    ];
    assert_eq!(wires, expected);
    assert!(dot.contains(r#"n3 [shape=plaintext, label="out 1"]"#));
}

#[test]
fn length_and_depth_cost_no_stack() {
    let sum = format!("[0]{}", ".[1].+".repeat(30_000));
    assert_eq!(run(&sum, &Options::default()).outcomes[0].value.as_deref(), Some("30000"));
    assert_eq!(tool(Tool::Type, &sum, &Options::default()).text, "=> Int");
    let nested =
        tool(Tool::Normalise, &format!("[1]{}", ".<x>.[[x]]".repeat(20_000)), &Options::default());
    assert_eq!(nested.text, format!("{}1{}", "[".repeat(20_001), "]".repeat(20_001)));
}

#[test]
fn endless_squaring_is_a_limit() {
    let squaring = format!("[2]{}", ".<x>.[x].[x].*".repeat(40));
    assert_eq!(run(&squaring, &Options::default()).limit, Some(Limit::IntegerSize));
}
