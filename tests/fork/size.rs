//! Large programs, large inputs and runs that never end. Work is bounded by counts, not by a clock.

use semeq_algebra::Limit;
use semeq_checker::Options;
use semeq_checker::report::Run;

use crate::fork::{budget, fork, outcomes, run, setting, source};

fn within(steps: u64) -> Options {
    Options { steps: Some(steps), ..Options::default() }
}

fn states(run: &Run) -> u64 {
    run.counts[0].1
}

#[test]
fn the_tree_count_takes_linear_work_on_any_shape() {
    fn balanced(nodes: usize) -> String {
        let Some(rest) = nodes.checked_sub(1) else { return "empty".into() };
        format!("node({}, {})", balanced(rest / 2), balanced(rest - rest / 2))
    }
    let spine =
        |before: &str, after: &str, count| before.repeat(count) + "Λ" + &after.repeat(count);
    let shapes = [
        balanced(10_000),
        spine("node(", ", Λ)", 10_000),
        spine("node(Λ, ", ")", 10_000),
        spine("node(node(Λ, Λ), ", ")", 5000),
    ];
    for tree in shapes {
        let options = Options { steps: Some(200_000), ..setting("T", &tree) };
        let run = run(include_str!("../../corpus/fork/tree-count.fork"), &options);
        assert_eq!((outcomes(&run), run.limit), (vec!["x = 10000".to_owned()], None));
        assert!(states(&run) < 200, "{:?}", run.counts);
    }
}

#[test]
fn independent_races_add_up_rather_than_multiply() {
    let race = |index| {
        format!("fork(local x; fork(x := 1; x := 2); x := 3; await x > 0; s := s + {index})")
    };
    let races: Vec<_> = (1..=12).map(race).collect();
    let run = run(&format!("local s; s := 0; {}", races.join("; ")), &within(100_000));
    assert_eq!((outcomes(&run), run.limit), (vec!["s = 78".to_owned()], None));
}

#[test]
fn equal_processes_are_counted_rather_than_told_apart() {
    let text = format!("W() = x := 1 : local x; {} x := 2", "fork(W());".repeat(40));
    let run = run(&text, &within(100_000));
    assert_eq!(outcomes(&run), ["x = 1", "x = 2"]);
    assert!(run.limit.is_none() && states(&run) < 200, "{:?}", run.counts);
}

#[test]
fn more_locals_than_a_word_has_bits_stay_apart() {
    let names: Vec<_> = (0..130).map(|index| format!("v{index}")).collect();
    let each = |form: fn(&String) -> String| names.iter().map(form).collect::<String>();
    let (set, add) = (each(|v| format!("{v} := 1; ")), each(|v| format!(" + {v}")));
    for writer in ["fork(v65 := 2; v129 := 3)", "fork(s := 0)"] {
        let text = format!("observe s; local s, {}; {set} {writer}; s := 0{add}", names.join(", "));
        let expected: &[_] = if writer.contains('v') { &[130, 131, 133] } else { &[0, 130] };
        let expected: Vec<_> = expected.iter().map(|sum| format!("s = {sum}")).collect();
        assert_eq!(outcomes(&run(&text, &Options::default())), expected);
    }
}

#[test]
fn long_texts_and_deep_recursion_simply_work() {
    let sum = format!("local x; x := 0{}", " + 1".repeat(50_000));
    let statements = format!("local x; x := 0{}", "; x := x + 1".repeat(20_000));
    let recursion = "P(n) = if n > 0 then P(n - 1); x := x + 1 end : local x; x := 0; P(100000)";
    for (text, result) in
        [(&*sum, "x = 50000"), (&*statements, "x = 20000"), (recursion, "x = 100000")]
    {
        assert_eq!(outcomes(&run(text, &Options::default())), [result]);
    }
}

#[test]
fn deep_nesting_is_refused() {
    let count = 200_000;
    let brackets = format!("local x; x := {}1{}", "(".repeat(count), ")".repeat(count));
    let blocks = format!("{}null{}", "if true then ".repeat(count), " end".repeat(count));
    let negations = format!("local x; x := {}true", "not ".repeat(5000));
    for text in [brackets, blocks, negations] {
        let error = fork().run(&source(&text), &Options::default(), &budget()).unwrap_err();
        assert!(error.message.contains("nested"), "{error}");
    }
}

#[test]
fn a_run_that_cannot_end_gives_what_it_has() {
    let bomb = run("P() = fork(P()); fork(P()) : P()", &within(20_000));
    assert_eq!(
        (outcomes(&bomb), bomb.limit),
        (vec!["diverges".into()], Some(Limit::Steps(20_000)))
    );

    let text = "local x, go; x := 0; go := true; fork(go := false); while go do x := x + 1 end";
    let counter = run(text, &within(5000));
    let found = outcomes(&counter);
    assert!(counter.limit.is_some() && found.contains(&"go = false, x = 99".to_owned()));
    assert_eq!(found.last().unwrap(), "diverges");

    let squares = run("local x; x := 2; while x > 0 do x := x * x end", &within(20_000));
    assert_eq!((squares.outcomes.len(), squares.limit), (0, Some(Limit::IntegerSize)));
}
