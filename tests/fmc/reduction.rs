//! Confluence (Theorem 4.6), subject reduction (Proposition 3.9) and termination (Theorem 3.13).

use itertools::Itertools;
use semeq_algebra::OutcomeKind;
use semeq_checker::Options;
use semeq_semantics::fmc::reduce::{normalise, step, sweep};
use semeq_semantics::fmc::types::{Family, Type, Typing};
use semeq_semantics::fmc::{Location, Term};

use crate::fmc::generate::Random;
use crate::fmc::machine::{End, reference};
use crate::fmc::{budget, fmc, run, setting, source, term};

const STEPS: u64 = 2000;

/// A reduct by a few sweeps, each of which contracts some of the redexes that it meets.
fn wander(start: &Term, random: &mut Random) -> Option<Term> {
    (0..3).try_fold(start.clone(), |term, _| {
        sweep(&term, &mut |_| random.below(3) == 0, STEPS, &budget()).ok()
    })
}

fn normal(term: &Term) -> Option<String> {
    normalise(term, STEPS, &budget()).ok().map(|normal| normal.canonical())
}

#[test]
fn any_two_reduction_orders_meet() {
    let mut apart = 0;
    for seed in 0..1200 {
        let mut random = Random::new(seed);
        let start = term(&random.term(&["f", "x"]));
        let ([Some(a), Some(b)], Some(goal)) =
            ([0, 1].map(|_| wander(&start, &mut random)), normal(&start))
        else {
            continue;
        };
        apart += usize::from(a.canonical() != b.canonical());
        // Through the text, so that a capture by the printer would show.
        for reduct in [a, b] {
            assert_eq!(
                normal(&term(&reduct.to_string())).as_ref(),
                Some(&goal),
                "{start} by {reduct}"
            );
        }
    }
    assert!(apart > 200, "only {apart} pairs of reducts were apart");
}

#[test]
fn single_steps_reach_the_normal_form() {
    for seed in 0..500 {
        let mut current = term(&Random::new(seed).term(&["f"]));
        let Some(goal) = normal(&current) else { continue };
        while let Some((_, next)) = step(&current, 100 * STEPS, &budget()).unwrap() {
            current = next;
        }
        assert_eq!(current.canonical(), goal);
    }
}

#[test]
fn reduction_keeps_the_result() {
    let result = |end| match end {
        End::Result(constant, memory) => {
            let items = memory.iter().flat_map(|(at, items)| {
                items.iter().map(move |item| Some((at.clone(), normal(item)?)))
            });
            items.collect::<Option<Vec<_>>>().map(|items| (constant, items))
        }
        _ => None,
    };
    let mut compared = 0;
    for seed in 0..600 {
        let mut random = Random::new(seed);
        let (start, memory) = (term(&random.term(&[])), random.memory(seed % 2 == 0));
        let Some(before) = result(reference(start.clone(), &memory)) else { continue };
        let Some(reduct) = wander(&start, &mut random) else { continue };
        assert_eq!(result(reference(reduct.clone(), &memory)), Some(before), "{start} by {reduct}");
        compared += 1;
    }
    assert!(compared > 200, "only {compared} results were compared");
}

/// The inferred type, with `Int` for its variables.
fn ground_type(text: &str) -> Option<Type> {
    fn ground(of: Type) -> Type {
        let each =
            |family: Family| family.into_iter().map(|(at, item)| (at, ground(item))).collect();
        match of {
            Type::Arrow(inputs, outputs) => Type::Arrow(each(inputs), each(outputs)),
            Type::Variable(_) => Type::Int,
            base => base,
        }
    }
    let term = term(text);
    let typing = Typing::infer(&term, &source(text), &budget()).ok()?;
    Some(ground(typing.judgement().unwrap().conclusion))
}

fn typed_terms() -> impl Iterator<Item = (Random, String, Type)> {
    (0..).filter_map(|seed| {
        let mut random = Random::new(seed);
        let text = random.term(&[]);
        ground_type(&text).map(|of| (random, text, of))
    })
}

#[test]
fn reduction_keeps_the_type() {
    for (mut random, text, of) in typed_terms().take(250) {
        let reduct = wander(&term(&text), &mut random).unwrap();
        let checked = format!("[{reduct}].<_: {}>", of.item());
        assert!(ground_type(&checked).is_some(), "{text} has the type, but not in {checked}");
    }
}

/// The term of Remark 3.7.
fn inhabitant(of: &Type) -> String {
    let Type::Arrow(inputs, outputs) = of else {
        return if *of == Type::Int { "1" } else { "true" }.into();
    };
    let pops = inputs.iter().map(|(at, _)| format!("{at}<_>"));
    let pushes = outputs.iter().map(|(at, item)| format!("[{}]{at}", inhabitant(item)));
    pops.chain(pushes).chain(["skip".into()]).join(".")
}

#[test]
fn typed_closed_terms_stop_with_the_stacks_that_their_types_give() {
    for (_, text, of) in typed_terms().take(250) {
        let Type::Arrow(inputs, outputs) = &of else { continue };
        let stacks = inputs
            .iter()
            .rev()
            .map(|(at, item)| (at.to_string(), inhabitant(item)))
            .into_group_map();
        let settings = stacks
            .into_iter()
            .map(|(at, items)| (at, format!("[{}]", items.join(", "))))
            .collect_vec();
        let outcome = run(&text, &setting(&settings)).outcomes.pop().expect(&text);
        if let Some(cause) = outcome.cause {
            assert_eq!(cause.message, "this divides by zero", "{text}: {of}");
            continue;
        }
        assert_eq!(outcome.kind, OutcomeKind::Final, "{text}: {of}");
        let End::Result(None, memory) = reference(term(&text), &settings) else {
            panic!("{text}: {of}")
        };
        let left: Vec<&Location> =
            memory.iter().flat_map(|(at, items)| items.iter().map(move |_| at)).collect();
        assert_eq!(left, outputs.iter().map(|(at, _)| at).sorted().collect_vec(), "{text}: {of}");
    }
}

#[test]
fn layout_keeps_the_term_and_is_stable() {
    for seed in 0..300 {
        let mut random = Random::new(seed);
        let text = format!(
            "(x = {}); {} ; ({}).x",
            random.term(&[]),
            random.term(&["x"]),
            random.term(&["y"])
        );
        let format = |text: &str| fmc().format(&source(text), &Options::default()).unwrap();
        assert_eq!(term(&format(&text)).canonical(), term(&text).canonical());
        assert_eq!(format(&format(&text)), format(&text));
    }
}
