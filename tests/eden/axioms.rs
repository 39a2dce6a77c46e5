//! The machine is held to the paper's equations, as the rewriting engine runs them.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use quickcheck::TestResult;
use semeq_algebra::OutcomeKind;
use semeq_checker::{Engine, Tool};
use semeq_semantics::eden::parse_expression;
use semeq_semantics::eden::syntax::{Expr, Kind};

use super::generate::{Degree, Sample};
use super::properties::{holds, program};
use super::*;

/// A run by the machine and one by the axioms, unless the machine finds that it never ends.
fn by_both(text: &str, options: &Options) -> Option<[Run; 2]> {
    let machine = run(text, &Options { steps: Some(5_000), ..options.clone() });
    machine.outcomes.first().filter(|outcome| outcome.kind != OutcomeKind::Diverges)?;
    let axioms = Options { engine: Engine::Axioms, steps: Some(200_000), ..options.clone() };
    Some([machine, run(text, &axioms)])
}

/// The kind of outcome, the value, the channels up to renaming, and the counts but for the steps.
fn meaning(run: &Run) -> Option<impl PartialEq + std::fmt::Debug + use<>> {
    let Outcome { kind, value, topology, .. } = run.outcomes.first()?.clone();
    let counts = topology.as_ref().map(|_| run.counts[..3].to_vec());
    Some((kind, value, topology.map(|topology| children(&topology, 0)), counts))
}

#[test]
fn the_machine_gives_the_values_and_channels_of_the_axioms() {
    fn property(Sample(expr): Sample, degree: Degree, n: i8) -> TestResult {
        let Some([machine, axioms]) = by_both(&program(&expr), &degree.options(n)) else {
            return TestResult::discard();
        };
        TestResult::from_bool(meaning(&machine) == meaning(&axioms))
    }
    holds(600, property as fn(_, _, _) -> _);
}

/// A binding, in words that depend on neither engine's notation: for a closure its process, and
/// then the free variables and constants in it, in order.
fn binding(value: &str, topology: &Topology, is_variable: impl Fn(&str) -> bool) -> Vec<String> {
    let inside = value.trim_start_matches(['<', '⟨']).trim_end_matches(['>', '⟩']);
    // An abstraction's free variables are in its text already, and an idle process in the topology.
    let inside = inside.split(", {").next().unwrap().split('⟧').next().unwrap();
    let number =
        |label: &str| if label == "main" { Some(0) } else { label.strip_prefix('p')?.parse().ok() };
    let closure = inside.split_once(", ").and_then(|(owner, text)| Some((number(owner)?, text)));
    let owner = closure.map(|(owner, _)| format!("{} {}", owner == 0, children(topology, owner)));
    let text = closure.map_or(inside, |(_, text)| text);
    let bound = parse_expression(&source(text)).map_or(Vec::new(), |expr| binders(&expr));
    let is_kept = |word: &&str| {
        let is_constant =
            ["true", "false", "not_ready"].contains(word) || word.parse::<u128>().is_ok();
        is_constant || is_variable(word) && !bound.iter().any(|name| name == word)
    };
    let words = text.split(|c: char| !(c.is_alphanumeric() || "_·".contains(c)));
    owner.into_iter().chain(words.filter(is_kept).map(str::to_owned)).collect()
}

fn binders(expr: &Expr) -> Vec<String> {
    let own = match &expr.kind {
        Kind::Lambda(names, _) => names.iter().collect(),
        Kind::Let(definitions, _) => definitions.iter().map(|it| &it.name).collect(),
        Kind::Pi(branches) | Kind::Case(_, branches) => vec![&branches.head, &branches.tail],
        _ => Vec::new(),
    };
    let inner = expr.children().into_iter().flat_map(binders);
    own.into_iter().map(|name| name.text.clone()).chain(inner).collect()
}

/// The final environment up to renaming: each variable stands for a hash of its binding, in which
/// the variables stand for theirs, to a depth of six.
fn environment(run: &Run) -> Option<Vec<u64>> {
    let topology = run.outcomes.first()?.topology.as_ref()?;
    let state = &run.sections.iter().find(|section| section.title == "state")?.body;
    let values: BTreeMap<&str, &str> = state
        .lines()
        .take_while(|line| !line.starts_with('<'))
        .filter_map(|line| line.split_once(" -> "))
        .collect();
    let read = |(&name, value)| (name, binding(value, topology, |word| values.contains_key(word)));
    let bindings = values.iter().map(|(name, value)| read((name, *value))).collect_vec();
    let mut hashes: BTreeMap<&str, u64> = values.keys().map(|&name| (name, 0)).collect();
    for _ in 0..6 {
        let hash = |words: &[String]| {
            let words = words.iter().map(|word| hashes.get(word.as_str()).ok_or(word));
            BuildHasherDefault::<DefaultHasher>::default().hash_one(words.collect_vec())
        };
        hashes = bindings.iter().map(|(name, words)| (*name, hash(words))).collect();
    }
    Some(hashes.into_values().sorted().collect())
}

/// On Figure 1's restricted terms the machine makes just the variables that the axioms do.
#[test]
fn the_machine_ends_in_the_state_of_the_axioms() {
    fn property(Sample(expr): Sample, degree: Degree, demands_all: bool) -> TestResult {
        let closed = source(&format!("let n = 2 in {expr}"));
        let normal = eden().tool(Tool::Normalise, &closed, &Options::default(), &budget()).unwrap();
        // A mention of one of its names would bring in the prelude, which is not in restricted terms.
        let rename = |text: String, name| text.replace(name, &format!("own_{name}"));
        let text = ["map", "take", "drop"].into_iter().fold(normal.text, rename);
        let demand = if demands_all { Demand::Full } else { Demand::Whnf };
        let options = Options { state: true, demand, settings: Vec::new(), ..degree.options(0) };
        match by_both(&text, &options).map(|runs| runs.each_ref().map(environment)) {
            None | Some([None, None]) => TestResult::discard(),
            Some([machine, axioms]) => TestResult::from_bool(machine == axioms),
        }
    }
    holds(400, property as fn(_, _, _) -> _);
}

#[test]
fn the_engines_agree_on_skeletons_inputs_and_demands() {
    for (text, settings, at) in [
        ("farm 2 (\\x. x * x) (range 1 5)", &[][..], None),
        ("take 4 (ring [map (\\x. x + 1), map (\\x. 2 * x)] [1])", &[], None),
        ("id # [[1, [true]], nil : 2]", &[], None),
        ("let xs = [1 : xs] in id # [xs]", &[], None),
        ("id # [[1 : 2]]", &[], None),
        ("input f: int -> bool; [f 1, f nil]", &[("f", "\\x. true")], None),
        ("input f: bool -> int; [f true, f false]", &[("f", "\\x. if x then 1 else nil")], None),
        ("input l: lazy [int]; take 3 l", &[("l", "[1, 2, _|_ : from 2]")], None),
        ("[0, \\x. [id # x, id # 2]]", &[], Some("tail head apply(from 1) head first(2)")),
        ("let a = id # 1 in [\\x. id # x]", &[], Some("print head apply(3)")),
    ] {
        for semantics in [Semantics::Min, Semantics::Max] {
            let (at, semantics) = (at.map(str::to_owned), Some(semantics));
            let options = Options { at, semantics, ..with(settings) };
            match by_both(text, &options) {
                Some([machine, axioms]) => {
                    assert_eq!(meaning(&machine), meaning(&axioms), "{text}")
                }
                None => assert_eq!(semantics, Some(Semantics::Max), "{text}"),
            }
        }
    }
}

#[test]
fn idle_processes_are_made_from_left_to_right_whether_or_not_steps_are_joined() {
    for (engine, state) in
        [(Engine::Explorer, false), (Engine::Explorer, true), (Engine::Axioms, false)]
    {
        let options = Options { engine, state, speculate: Some(1), ..Options::default() };
        assert_eq!(topology("f a b = 0; main = f (id # 1) (id # 2)", &options), "(<1> <1>)(<> <>)");
    }
}

#[test]
fn each_step_of_either_trace_is_named_after_a_listed_axiom() {
    let listed = eden().axioms().into_iter().map(|(name, _)| name).collect_vec();
    let text = "let a = id # [1] in if 1 < 2 then parMap (\\x. [x + 1]) [1] else nil";
    for engine in [Engine::Explorer, Engine::Axioms] {
        let options = Options { engine, trace: true, ..under(Semantics::Max, Demand::Full) };
        let rules =
            run(text, &options).trace.into_iter().map(|step| step.rule).unique().collect_vec();
        assert!(rules.len() >= 24 && rules.iter().all(|rule| listed.contains(rule)), "{rules:?}");
    }
}
