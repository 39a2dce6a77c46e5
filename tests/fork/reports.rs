//! What a report holds besides its verdict or its outcomes.

use semeq_algebra::OutcomeKind;
use semeq_checker::report::{Step, Verdict, Witness};
use semeq_checker::{Options, Tool};

use crate::fork::{budget, check, fork, outcomes, run, setting, source};

const COUNT: &str = include_str!("../../corpus/fork/tree-count.fork");
const RACY_COUNT: &str = include_str!("../../corpus/fork/tree-count-racy.fork");
const THREE_NODES: &str = "node(node(empty, empty), node(empty, empty))";

fn witness(left: &str, right: &str) -> Witness {
    match check(left, right, &Options::default()) {
        Verdict::Different(witness) => *witness,
        other => panic!("{other:?}"),
    }
}

fn turns(schedule: &[Step]) -> Vec<(usize, &str)> {
    schedule.iter().filter_map(|step| Some((step.process?, &*step.text))).collect()
}

#[test]
fn the_racy_count_is_refuted_on_the_smallest_tree() {
    let witness = witness(COUNT, RACY_COUNT);
    assert_eq!(witness.inputs, [("T".to_owned(), THREE_NODES.to_owned())]);
    assert_eq!(witness.difference, "only the second program can end with x = 2");
    let schedule = &witness.sides[1][0].schedule;
    let lines = schedule.iter().filter_map(|step| step.line).filter(|line| (6..=7).contains(line));
    assert_eq!(lines.collect::<Vec<_>>(), [6, 7, 6, 6, 7, 7], "the last two reads come together");
}

#[test]
fn a_witness_has_a_shortest_schedule() {
    let busy = "fork(local i; i := 0; while i < 9 do i := i + 1 end)";
    let racy = format!("local x; {busy}; fork(if x > 0 then null end); x := 1");
    let witness = witness("local x; x := 1", &racy);
    let shown = &witness.sides[1][0];
    assert_eq!(shown.kind, OutcomeKind::Undefined);
    assert_eq!(
        turns(&shown.schedule),
        [(0, busy), (0, "fork(if x > 0 then null end)"), (2, "if x > 0")]
    );
}

#[test]
fn a_witness_is_shrunk_to_the_first_input_that_differs() {
    let sum = |cap| {
        format!(
            "input n: int; observe s; local s, i; s := 0; i := 0;
             while i < n do i := i + 1; s := s + i; {cap} end"
        )
    };
    let witness = witness(&sum("null"), &sum("if s > 100 * 100 then s := 0 end"));
    assert_eq!(witness.inputs, [("n".to_owned(), "141".to_owned())]);
}

#[test]
fn a_schedule_numbers_the_processes_in_order_of_birth() {
    let run = run("local x; fork(fork(x := 3); x := 2); x := 1", &Options::default());
    assert_eq!(outcomes(&run), ["x = 1", "x = 2", "x = 3"]);
    for (process, outcome) in run.outcomes.iter().enumerate() {
        let last = format!("x := {}", process + 1);
        assert_eq!(turns(&outcome.schedule).last(), Some(&(process, &*last)));
        assert_eq!(outcome.schedule.len(), 5);
    }
}

#[test]
fn an_endless_schedule_says_where_it_repeats() {
    let run = run("local f; f := true; fork(f := false); while f do null end", &Options::default());
    let schedule = &run.outcomes[1].schedule;
    assert_eq!(turns(schedule), [(0, "f := true"), (0, "fork(f := false)"), (0, "while f")]);
    assert_eq!(schedule[3].text, "(and again from step 3, for ever)");
}

#[test]
fn a_step_that_goes_wrong_is_only_in_the_schedule_that_it_ends() {
    let run = run("local x; fork(await x > 0); while true do null end", &Options::default());
    assert_eq!(outcomes(&run), ["undefined", "diverges"]);
    assert_eq!(turns(&run.outcomes[0].schedule).last(), Some(&(1, "await x > 0")));
    assert!(turns(&run.outcomes[1].schedule).iter().all(|&(process, _)| process == 0));
}

#[test]
fn an_atomic_block_is_one_step_even_if_it_chooses() {
    let block = "atomic x := 1; choose null | x := 2 end end";
    let run = run(&format!("local x; x := 0; {block}"), &Options::default());
    assert_eq!(outcomes(&run), ["x = 1", "x = 2"]);
    assert_eq!(turns(&run.outcomes[1].schedule), [(0, "x := 0"), (0, block)]);
}

#[test]
fn a_trace_derives_the_papers_result_by_the_papers_rules() {
    let trace = run(COUNT, &Options { trace: true, ..setting("T", THREE_NODES) }).trace;
    let listed = fork().axioms();
    let used: Vec<&str> = trace.iter().flat_map(|step| step.rule.split(", ")).collect();
    assert!(used.iter().all(|rule| listed.iter().any(|(name, _)| name == rule)), "{used:?}");
    assert!(["r", "rf", "pra", ":=", "while", "en"].iter().all(|rule| used.contains(rule)));
    assert_eq!(trace.last().unwrap().text, "local x([x = 3]φ)");
}

#[test]
fn the_state_has_the_locals_that_are_not_observed() {
    let text = "observe x; local x, y; x := 1; choose y := 2 | y := 3 end";
    let run = run(text, &Options { state: true, ..Options::default() });
    assert_eq!(outcomes(&run), ["x = 1"]);
    assert_eq!(run.sections[0].body, "x = 1, y = 2\nx = 1, y = 3");
}

#[test]
fn the_graph_has_an_edge_for_each_fork() {
    let graph = fork().tool(Tool::Graph, &source(COUNT), &setting("T", THREE_NODES), &budget());
    assert_eq!(graph.unwrap().text.matches("->").count(), 3);
}
