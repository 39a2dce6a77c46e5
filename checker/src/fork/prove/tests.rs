//! The prover on its own, with nothing before it to catch a difference.

use semeq_algebra::{Sort, Source, Symbol, Work};
use semeq_semantics::syntax::Setting;

use super::guess::align::Product;
use super::guess::plan::Plan;
use super::kernel::audit::{Ending, Facts, Outline};
use super::lowering::lower::{Style, lower};
use super::lowering::system::System;
use super::*;
use crate::Language;
use crate::fork::Fork;
use crate::solver::Solver;
use crate::testing::work_to_prove;

fn budget() -> Budget {
    Budget::of(Work::millions(300_000))
}

fn read(text: &str) -> Option<Checked> {
    Checked::read(&Source::new("test.fork", text)).ok()
}

/// The outcomes by the semantics, if they are complete.
fn outcomes(program: &Checked, inputs: &[Term], values: &[Datum]) -> Option<Vec<String>> {
    let setting = |(input, value): (&Term, &Datum)| {
        Setting::new(&input.to_string(), &value.to_term().to_string())
    };
    let settings = inputs.iter().zip(values).map(setting).collect();
    let options = Options { settings, steps: Some(4000), ..Options::default() };
    let run =
        Fork.run(program.source(), &options, &budget()).ok().filter(|run| run.limit.is_none())?;
    Some(
        run.outcomes
            .iter()
            .map(|outcome| format!("{:?} {:?}", outcome.kind, outcome.value))
            .sorted()
            .collect(),
    )
}

/// Small inputs that meet the assumptions.
fn small_inputs(program: &Checked, random: &mut fastrand::Rng) -> Vec<Vec<Datum>> {
    fn value(sort: Sort, random: &mut fastrand::Rng, depth: u32) -> Term {
        match sort {
            Sort::Int => Term::int(random.i64(-2..8)),
            Sort::Bool => Term::bool(random.bool()),
            Sort::Tree if depth == 0 || random.u8(..4) == 0 => Term::empty(),
            Sort::Tree => {
                Term::node(&value(sort, random, depth - 1), &value(sort, random, depth - 1))
            }
        }
    }
    let (inputs, assumed) =
        (inputs_of(&[program]), Term::all(Translator::new(program, &[]).assumptions()));
    let drawn =
        (0..24).map(|_| inputs.iter().map(|input| value(input.sort(), random, 2)).collect_vec());
    let met = drawn.unique().filter(|values| {
        assumed.substitute(&lowering::system::binding(&inputs, values)) == Term::bool(true)
    });
    met.map(|values| values.iter().map(Datum::of).collect()).collect()
}

/// `text` with one word changed, after its header.
fn mutant(text: &str, random: &mut fastrand::Rng) -> String {
    const ALIKE: [&[&str]; 5] = [
        &["<", "<=", ">", ">=", "==", "!="],
        &["+", "-", "*", "/", "%"],
        &["0", "1", "2", "3"],
        &["and", "or"],
        &["lt", "rt"],
    ];
    let is_header =
        |line: &&str| ["input", "assume", "observe"].iter().any(|word| line.starts_with(word));
    let (header, body): (Vec<&str>, Vec<&str>) = text.lines().partition(is_header);
    let spaced = body.join("\n").replace(';', " ;").replace('(', " ( ").replace(')', " )");
    let mut words = spaced.split(' ').collect_vec();
    let kind = |word: &str| ALIKE.into_iter().find(|alike| alike.contains(&word.trim()));
    if let Some(at) =
        random.choice(words.iter().positions(|word| kind(word).is_some()).collect_vec())
    {
        words[at] = kind(words[at]).and_then(|alike| random.choice(alike)).unwrap();
    }
    format!("{}\n{}", header.join("\n"), words.join(" "))
}

/// The prover is shown only the inputs on which a mutant is right, so that its guesses mislead it as
/// much as they can. It gets the work with which it proves the true pair from those inputs, and a mutant
/// counts only if there is such an amount. `SEMEQ_MUTANTS` asks for a longer run.
#[test]
fn no_mutant_that_runs_tell_apart_is_proved() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../corpus/fork/proofs");
    let table = |name| {
        std::fs::read_to_string(format!("{folder}/{name}/cases.toml"))
            .unwrap()
            .parse::<toml::Table>()
            .unwrap()
    };
    let cases = ["transformations", "algorithms"]
        .into_iter()
        .flat_map(|name| table(name)["case"].as_array().unwrap().clone());
    let plain = |case: &toml::Value| {
        case.get("args").is_none_or(|args| args.as_array().unwrap().is_empty())
    };
    let cases = cases
        .filter(|case| case["expect"].as_str() == Some("equivalent") && plain(case))
        .collect_vec();
    let wanted = std::env::var("SEMEQ_MUTANTS").map_or(20, |count| count.parse().unwrap());
    let (mut random, mut tried) = (fastrand::Rng::with_seed(wanted), 0);
    let mut draws = 0..100 * wanted;
    while tried < wanted {
        assert!(draws.next().is_some(), "only {tried} mutants had a control that was proved");
        let case = random.choice(&cases).unwrap();
        let mut texts = ["left", "right"].map(|side| case[side].as_str().unwrap().to_string());
        let (control, side) = (texts.each_ref().map(|text| read(text).unwrap()), random.usize(..2));
        texts[side] = mutant(&texts[side], &mut random);
        let (Some(left), Some(right)) = (read(&texts[0]), read(&texts[1])) else { continue };
        let inputs = inputs_of(&[&left, &right]);
        let (mut agreeing, mut differs) = (Vec::new(), false);
        for values in small_inputs(&left, &mut random) {
            match [&left, &right].map(|program| outcomes(program, &inputs, &values)) {
                [Some(a), Some(b)] if a == b => agreeing.push(values),
                [Some(_), Some(_)] => differs = true,
                _ => {}
            }
        }
        let attempt = |programs, work| {
            prove_from(programs, &[], &Options::default(), agreeing.clone(), &Budget::of(work))
        };
        let is_proved = |work| matches!(attempt(control.each_ref(), work), Finding::Proved(_));
        if differs
            && !agreeing.is_empty()
            && let Some(work) = work_to_prove(Work::millions(1_000), is_proved)
        {
            tried += 1;
            let finding = attempt([&left, &right], work);
            let chooses = texts.iter().any(|text| text.contains("choose"));
            assert!(!matches!(finding, Finding::Proved(_) | Finding::Hangs { .. }), "{texts:#?}");
            assert!(
                chooses || !matches!(finding, Finding::Suspect(_)),
                "the flows are wrong: {texts:#?}"
            );
        }
    }
}

#[test]
fn a_call_after_a_stop_adds_no_false_equation() {
    let process = "input k: int; P() = if 1 / k > 0 then null end; if k == 0 then P(); s := s + 1 end : local s;";
    let [left, right] =
        ["s := 0; P()", "s := 0"].map(|main| read(&format!("{process} {main}")).unwrap());
    let misleading = vec![vec![Datum::Int(1.into())]];
    let finding = prove_from([&left, &right], &[], &Options::default(), misleading, &budget());
    assert!(matches!(finding, Finding::Open { partial: false, .. }));
}

fn countdown() -> System {
    let program = read("input n: int; local i; i := n; while i > 0 do i := i - 1 end").unwrap();
    let flow = Translator::new(&program, &[]).flow();
    lower(&[(Side::Left, &flow)], &[], Style::Calls, &mut Solver::new(&budget()), &budget())
        .unwrap()
}

/// Whether a proof about [`countdown`] passes, given what it says of the loop's variable.
fn passes(
    outline: &Outline,
    pre: fn(&Term) -> Term,
    post: Option<bool>,
    rank: Option<fn(&Term) -> Term>,
) -> bool {
    let i = &outline.system.parameters(outline.members(1))[0];
    let claim = outline.claim.about(outline.system, outline.members(0));
    let facts = Facts(vec![
        [Vec::new(), claim],
        [vec![pre(i)], post.map(Term::bool).into_iter().collect()],
    ]);
    let ranks = |rank: fn(&Term) -> Term| {
        vec![Some(vec![Term::int(1), Term::int(0)]), Some(vec![Term::int(0), rank(i)])]
    };
    let endings = rank.map(|rank| Ending { side: Side::Left, ranks: ranks(rank) });
    outline.audit(&facts, endings.as_slice(), &mut Solver::new(&budget())).is_some()
}

#[test]
fn the_audit_wants_inductive_facts_and_a_rank_that_falls() {
    let system = countdown();
    let outline = Product::new(&system, Claim::Ends(Side::Left), &Plan::default(), &budget())
        .unwrap()
        .outline;
    let positive = |i: &Term| Term::int(0).below(i);
    assert!(passes(&outline, positive, None, Some(Term::clone)));
    assert!(!passes(&outline, |i| Term::int(1).below(i), None, None));
    assert!(!passes(&outline, positive, Some(false), None));
    assert!(!passes(&outline, positive, None, Some(|i| -i)));
    assert!(!passes(&outline, positive, None, Some(|i| i - &Term::int(5))));
}

#[test]
fn the_audit_refuses_a_lemma_that_is_used_on_its_own_call() {
    let system = countdown();
    let mut outline = Product::new(&system, Claim::Ends(Side::Left), &Plan::default(), &budget())
        .unwrap()
        .outline;
    outline.lemmas[1].uses[0].nodes = vec![0];
    assert!(!passes(&outline, |_| Term::bool(true), Some(false), None));
}

#[test]
fn unknown_functions_are_not_taken_for_one_another() {
    let [x, start, flag] = [("x", Sort::Int), ("start", Sort::Int), ("flag", Sort::Bool)]
        .map(|(name, sort)| Term::variable(name, sort));
    let call = |name, sort| Term::apply(&Symbol::new(name, &[Sort::Int], sort), vec![x.clone()]);
    let step = |name| vec![Command::Assign(vec![(x.clone(), call(name, Sort::Int))])];
    let repeat = |body| vec![Command::While { test: call("test", Sort::Bool), body, line: 1 }];
    let flow = |rest: Vec<Command>| Flow {
        main: [vec![Command::Assign(vec![(x.clone(), start.clone())])], rest].concat(),
        observed: vec![x.clone()],
        ..Flow::default()
    };
    let inside = flow(repeat(vec![Command::If(flag.clone(), step("f"), step("g"))]));
    let around = |a, b| flow(vec![Command::If(flag.clone(), repeat(step(a)), repeat(step(b)))]);
    assert!(prove_flows([&inside, &around("f", "g")], &[], false, &budget()).is_some());
    assert!(prove_flows([&inside, &around("g", "f")], &[], false, &budget()).is_none());
}

#[test]
fn congruence_heeds_scope_bottom_and_the_observed_names() {
    let are_congruent = |left: &str, right: &str| {
        let programs = [left, right].map(|text| Checked::read(&Source::new("a", text)).unwrap());
        let (programs, budget) = (programs.each_ref(), Budget::of(Work::millions(600_000)));
        let translators = programs.map(|it| super::Translator::new(it, &[]));
        let solver = &mut crate::solver::Solver::new(&budget);
        super::lowering::congruence::obligations(programs, translators, &[], solver, &budget)
            .is_some()
    };
    let base =
        "observe x; P(a, b) = local t; t := a; x := t - b : local x, y; y := 1; fork(P(y, 2))";
    let same =
        "observe x; Q(b, a) = local y; y := b; x := -a + y : local t, x; t := 1; fork(Q(t, 2))";
    assert!(are_congruent(base, same));
    for (old, new) in [
        ("P(a, b)", "P(b, a)"),
        ("local t; t := a; x := t - b : local x, y", "t := a; x := t - b : local x, y, t"),
        ("local t; t := a; x := t", "local y; y := a; x := y"),
        ("t - b", "t - b + 0 * y"),
        ("fork(P", "fork(local idle; P"),
        ("x := t - b", "y := t - b"),
        ("y := 1", "y := 2"),
    ] {
        assert!(!are_congruent(base, &base.replace(old, new)), "{new}");
    }
    assert!(!are_congruent("local x, y; x := 1; y := 2", "local x, y; y := 1; x := 2"));
}
