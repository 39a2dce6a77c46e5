//! The corpus programs against their specifications, computed here.

use std::collections::BTreeSet;

use itertools::iproduct;
use semeq_checker::Options;
use semeq_checker::report::Verdict;

use crate::cll::{at, check, outcomes, run};

const FIB: &str = include_str!("../../corpus/cll/fib.cll");
const RACY: &str = include_str!("../../corpus/cll/fib-racy.cll");
const REFINED: &str = include_str!("../../corpus/cll/fib-refined.cll");
const PRIMES: &str = include_str!("../../corpus/cll/primes.cll");
const SQUARES: &str = include_str!("../../corpus/cll/divide-and-conquer.cll");

fn fib(n: i64) -> i64 {
    (0..n).fold((1, 1), |(a, b), _| (b, a + b)).0
}

fn primes(n: i64) -> String {
    list((2..=n).filter(|p| (2..*p).all(|d| p % d != 0)))
}

fn list(elements: impl Iterator<Item = i64>) -> String {
    format!("{:?}", elements.collect::<Vec<_>>()).replace("[]", "nil")
}

fn count(text: &str, options: &Options, name: &str) -> u64 {
    run(text, options).counts.iter().find(|(own, _)| *own == name).unwrap().1
}

#[test]
fn the_two_right_programs_give_the_fibonacci_numbers() {
    for n in 0..=14 {
        assert_eq!(outcomes(FIB, &at(n)), [fib(n).to_string()]);
        assert_eq!(outcomes(REFINED, &at(n)), [fib(n).to_string()]);
    }
    assert_eq!(outcomes(REFINED, &at(80)), [fib(80).to_string()]);
}

#[test]
fn the_racy_program_gives_either_result_or_any_sum_of_two() {
    let mut sets = [BTreeSet::from([1]), BTreeSet::from([1])];
    for n in 2..=6 {
        let next = iproduct!(&sets[0], &sets[1])
            .flat_map(|(a, b)| [*a, *b, a + a, a + b, b + b])
            .collect();
        sets = [sets[1].clone(), next];
        assert_eq!(outcomes(RACY, &at(n)), sets[1].iter().map(i64::to_string).collect::<Vec<_>>());
    }
}

#[test]
fn check_tells_the_racy_program_apart_by_a_run() {
    assert!(matches!(check(FIB, REFINED, &at(5)), Verdict::Equivalent(_)));
    assert!(matches!(
        check(RACY, FIB, &Options { refines: true, ..at(5) }),
        Verdict::Equivalent(_)
    ));
    let Verdict::Different(witness) = check(FIB, RACY, &Options::default()) else {
        panic!("they differ")
    };
    assert_eq!(witness.inputs, [("n".to_owned(), "2".to_owned())]);
    let extra = &witness.sides[1][0];
    assert_eq!(extra.value.as_deref(), Some("1"));
    assert_eq!(extra.schedule.last().unwrap().rule, "↪LINK-3");
}

#[test]
fn the_sieve_gives_the_primes_unless_a_receiver_polls_for_ever() {
    for n in [0, 1, 2, 3, 7] {
        assert_eq!(outcomes(PRIMES, &at(n)), [primes(n), "diverges".to_owned()]);
    }
    for (seed, n) in (0..).zip([1, 10, 31, 100]) {
        assert_eq!(outcomes(PRIMES, &Options { seed: Some(seed), ..at(n) }), [primes(n)]);
    }
}

#[test]
fn divide_and_conquer_has_linear_work_and_logarithmic_span() {
    for n in 1..20 {
        assert_eq!(outcomes(SQUARES, &at(n)), [(n * (n + 1) * (2 * n + 1) / 6).to_string()]);
    }
    let [work, span] =
        ["work", "span"].map(|name| [16, 32, 64].map(|n| count(SQUARES, &at(n), name)));
    assert_eq!(work[2] - work[1], 2 * (work[1] - work[0]));
    assert_eq!(span[2] - span[1], span[1] - span[0]);
}

#[test]
fn a_let_waits_only_for_the_variables_that_it_uses() {
    let program = |argument| {
        format!(
            "f x = {{!(x + x + x)}}; main = let {{!a}} = f 2 in let {{!b}} = f {argument} in !(a + b)"
        )
    };
    let cost = |text: String| ["work", "span"].map(|name| count(&text, &Options::default(), name));
    // Each `let` is a definition, a call, two sums and LETRED. One sum follows.
    assert_eq!(cost(program("3")), [11, 6]);
    assert_eq!(cost(program("a")), [11, 11]);
}

#[test]
fn bellman_ford_gives_the_shortest_distances() {
    for n in 1..8 {
        let distances: Vec<_> = (0..n).map(|v| v / 2 * 5 + v % 2 * 3).collect();
        assert_eq!(
            outcomes(include_str!("../../corpus/cll/bellman-ford.cll"), &at(n)),
            [format!("{distances:?}")]
        );
    }
}

#[test]
fn the_buffer_keeps_the_order_and_the_cell_its_last_value() {
    let leftover = |text, n| run(text, &at(n)).outcomes.remove(0).value.unwrap();
    for n in 1..4 {
        let list = list(1..=n);
        assert!(
            leftover(include_str!("../../corpus/cll/buffer.cll"), n)
                .contains(&format!("data [done] ^ {list} :"))
        );
        assert_eq!(outcomes(include_str!("../../corpus/cll/buffer-closing.cll"), &at(n)), [list]);
        assert!(
            leftover(include_str!("../../corpus/cll/cell.cll"), n)
                .contains(&format!("data [done] ^ {n} :"))
        );
    }
    assert_eq!(outcomes(include_str!("../../corpus/cll/cell-race.cll"), &at(7)), ["7", "14"]);
}

#[test]
fn a_trace_names_the_rules() {
    let trace = run(REFINED, &Options { trace: true, ..at(2) }).trace;
    for rule in ["→ΛAPP", "→λAPP", "↪LETRED", "⇀∃", "⇀⊗", "⇀!", "⟶{}", "⟶⟹1", "↪LINK-3"]
    {
        assert!(trace.iter().any(|step| step.rule == rule), "{rule}");
    }
}
