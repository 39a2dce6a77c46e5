//! Seeded properties that hold each fast engine to a plainer one.

use semeq_algebra::Budget;
use semeq_checker::report::{Run, Verdict};
use semeq_checker::{Comparison, Engine, Options};
use semeq_semantics::fork::parse;
use semeq_semantics::syntax::Setting;
use std::collections::BTreeSet;
use std::path::Path;

use crate::fork::generate::Generator;
use crate::fork::{fork, outcomes, run, setting, source};

fn limited(steps: u64) -> Options {
    Options { steps: Some(steps), ..Options::default() }
}

/// Checks that each run's outcomes are among the other's if that one is complete.
/// Returns whether both are.
fn agree(one: &Run, other: &Run, text: &str) -> bool {
    for (part, whole) in [(one, other), (other, one)] {
        let (found, all) = (outcomes(part), outcomes(whole));
        let is_within = found.iter().all(|outcome| all.contains(outcome));
        assert!(whole.limit.is_some() || is_within, "{found:?} is not within {all:?}:\n{text}");
    }
    one.limit.is_none() && other.limit.is_none()
}

/// Runs generated programs in two ways, most of them to the end, and with outcomes of every kind.
fn agree_on_programs(seeds: std::ops::Range<u64>, one: &Options, other: &Options) {
    let (wanted, mut complete, mut kinds) = (seeds.clone().count() * 2 / 3, 0, BTreeSet::new());
    for seed in seeds {
        let text = Generator::new(seed).program(None);
        let runs = [one, other].map(|options| run(&text, options));
        if agree(&runs[0], &runs[1], &text) {
            complete += 1;
            kinds.extend(runs[0].outcomes.iter().map(|outcome| outcome.kind));
        }
    }
    assert!(complete >= wanted && kinds.len() == 4, "{complete} were complete, with {kinds:?}");
}

#[test]
fn the_explorer_agrees_with_the_axioms() {
    let axioms = Options { engine: Engine::Axioms, ..limited(40_000) };
    agree_on_programs(0..120, &limited(5000), &axioms);
}

#[test]
fn reductions_keep_the_outcomes() {
    let plain = Options { no_reduce: true, ..limited(5000) };
    agree_on_programs(1000..1400, &limited(5000), &plain);
}

#[test]
fn reductions_keep_the_trees_of_forks() {
    let reduced = Options { comparison: Some(Comparison::Topology), ..limited(3000) };
    agree_on_programs(2000..2150, &reduced, &Options { no_reduce: true, ..reduced.clone() });
}

#[test]
fn the_engines_agree_on_the_corpus() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus/fork");
    let read = |name: &str| std::fs::read_to_string(folder.join(name)).unwrap();
    let (cases, mut finished): (toml::Table, _) = (read("cases.toml").parse().unwrap(), 0);
    for case in
        cases["case"].as_array().unwrap().iter().filter(|case| case.get("outcomes").is_some())
    {
        let program = case["program"].as_str().unwrap();
        let text = if program.ends_with(".fork") { read(program) } else { program.to_owned() };
        let words = case.get("args").and_then(toml::Value::as_array).into_iter().flatten();
        let set = words.filter_map(|word| word.as_str()?.split_once('='));
        let settings = set.map(|(name, value)| Setting::new(name, value)).collect();
        let explorer = Options { settings, ..Options::default() };
        let axioms = Options { engine: Engine::Axioms, steps: Some(80_000), ..explorer.clone() };
        finished += usize::from(agree(&run(&text, &explorer), &run(&text, &axioms), &text));
    }
    assert!(finished >= 25, "the axioms finished only {finished}");
}

#[test]
fn a_random_schedule_has_one_of_the_outcomes() {
    for seed in 3000..3060 {
        let text = Generator::new(seed).program(None);
        let all = run(&text, &limited(5000));
        for engine in [Engine::Explorer, Engine::Axioms].into_iter().filter(|_| all.limit.is_none())
        {
            let one = run(&text, &Options { seed: Some(seed), engine, ..limited(20_000) });
            assert!(one.limit.is_some() || outcomes(&all).contains(&outcomes(&one)[0]), "{text}");
        }
    }
}

#[test]
fn the_report_is_the_same_for_any_number_of_threads() {
    let text =
        "W(a) = local i, t; i := 0; while i < 3 do t := x; x := (a * t + 1) % 19; i := i + 1 end
                : local x; x := 1; fork(W(2)); fork(W(3)); fork(W(5))";
    let [alone, together] = [1, 3].map(|jobs| run(text, &Options { jobs, ..Options::default() }));
    assert!(alone.counts[0].1 > 50_000, "too few states to start a thread: {:?}", alone.counts);
    assert_eq!((alone.outcomes, alone.counts), (together.outcomes, together.counts));
}

#[test]
fn what_is_printed_parses_back() {
    for seed in 4000..4200 {
        let program = parse(&source(&Generator::new(seed).program(Some("n")))).unwrap();
        assert_eq!(parse(&source(&program.to_string())).unwrap(), program);
    }
}

/// The second program does something more on one input. No test is likely to try that input, as
/// it is no constant of the text; so the verdict comes from the symbolic search.
#[test]
fn a_verdict_agrees_with_runs() {
    let mut verdicts = [0, 0];
    for seed in 5000..5060 {
        let mut generator = Generator::new(seed);
        let left = generator.program(Some("n"));
        let right = format!("{left}; if 7 * n == -8631 then {} end", generator.statement(1));
        let (refines, partial) = (seed % 4 == 1, seed % 4 == 2);
        let at_the_input = Options { no_reduce: true, steps: Some(5000), ..setting("n", "-1233") };
        let runs = [&left, &right].map(|text| run(text, &at_the_input));
        if runs.iter().any(|run| run.limit.is_some()) {
            continue;
        }
        let [first, second] = runs.each_ref().map(|run| {
            BTreeSet::from_iter(
                outcomes(run).into_iter().filter(|name| !partial || name != "diverges"),
            )
        });
        let is_skipped = first.is_empty() || second.is_empty();
        let holds = is_skipped || if refines { second.is_subset(&first) } else { second == first };
        let (options, budget) = (
            Options { refines, partial, ..limited(5000) },
            Budget::of(semeq_algebra::Work::millions(2_000)),
        );
        match fork().check(&source(&left), &source(&right), &options, &budget).unwrap().verdict {
            Verdict::Equivalent(_) => assert!(holds, "{right}"),
            Verdict::Different(witness) => {
                assert!(!holds && witness.inputs[0].1 == "-1233", "{right}")
            }
            Verdict::Unknown(_) => continue,
        }
        verdicts[usize::from(holds)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count >= 3), "{verdicts:?}");
}
