//! The programs of §7, against sequential algorithms.

use itertools::{Itertools, iproduct};
use semeq_algebra::Int;

use crate::lpar::generate::Generator;
use crate::lpar::{run, value, with};

const PI: &str = include_str!("../../corpus/lpar/pi.lpar");
const FLOYD_WARSHALL: &str = include_str!("../../corpus/lpar/floyd-warshall.lpar");

#[test]
fn pi_is_exactly_the_midpoint_sum() {
    for l in [4, 8, 12, 40, 100] {
        // f((i - 1/2) / l) / l is 16 l / (4 l² + (2 i - 1)²).
        let terms =
            (1..=l).map(|i: i64| (Int::from(16 * l), Int::from(4 * l * l + (2 * i - 1).pow(2))));
        let (p, q) = terms.reduce(|(a, b), (c, d)| (&(&a * &d) + &(&c * &b), &b * &d)).unwrap();
        let [p, q] = [&p, &q].map(|n| n.quotient(&p.gcd(&q)).unwrap());
        assert_eq!(value(PI, &with(&[("l", &l.to_string())])), format!("{p}/{q}"));
    }
}

fn random_matrix(n: usize, seed: u64) -> Vec<Vec<usize>> {
    let mut generator = Generator::new(seed);
    (0..n).map(|i| (0..n).map(|j| if i == j { 0 } else { generator.below(30) }).collect()).collect()
}

fn shortest_paths(mut m: Vec<Vec<usize>>) -> String {
    let n = m.len();
    for (k, i, j) in iproduct!(0..n, 0..n, 0..n) {
        m[i][j] = m[i][j].min(m[i][k] + m[k][j]);
    }
    m.iter().map(|row| format!("{row:?}")).join(" || ")
}

/// The corpus program's definitions on a ring of `n`.
fn ring(n: usize) -> String {
    let definitions =
        FLOYD_WARSHALL.split_once("n = 3;").unwrap().1.split_once("main =").unwrap().0;
    let process = |i| match i {
        1 => "(result a n 1 || late a (n + 1) 1 || early a 1)".to_owned(),
        _ => {
            let more = if i == n { 1 } else { 2 };
            format!("(result a (n + 1) {i} || late a (n + {more}) {i} || own a {i} || early a {i})")
        }
    };
    let (nodes, processes) = ((1..=n).join(" -> "), (1..=n).map(process).join(" || "));
    format!(
        "input m: [[int]]; graph {nodes} -> 1; focus 2; n = {n}; {definitions} main = par a ({processes})"
    )
}

#[test]
fn rings_of_every_size_give_the_shortest_paths() {
    for (n, seed) in iproduct!(2..=8, 0..4) {
        let m = random_matrix(n, seed);
        assert_eq!(value(&ring(n), &with(&[("m", &format!("{m:?}"))])), shortest_paths(m));
    }
    for seed in 0..40 {
        let m = random_matrix(3, seed);
        assert_eq!(value(FLOYD_WARSHALL, &with(&[("m", &format!("{m:?}"))])), shortest_paths(m));
    }
}

#[test]
fn every_row_crosses_every_edge_of_the_ring() {
    let outcome =
        run(&ring(5), &with(&[("m", &format!("{:?}", random_matrix(5, 0)))])).outcomes.remove(0);
    let channels = outcome.topology.unwrap().channels;
    assert_eq!(
        channels.iter().map(|it| (it.from, it.to)).collect_vec(),
        [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)]
    );
    for (channel, k) in iproduct!(&channels, 1..=5) {
        assert!(channel.messages.iter().any(|row| row.starts_with(&format!("({k}, {}, [", k - 1))));
    }
}

#[test]
fn the_first_process_must_forward_once_more_than_it_receives() {
    let short = FLOYD_WARSHALL.replace("late a (n + 1) 1", "late a n 1");
    let m = vec![vec![0, 9, 9], vec![9, 0, 1], vec![1, 9, 0]];
    let options = with(&[("m", &format!("{m:?}"))]);
    assert_eq!(value(FLOYD_WARSHALL, &options), shortest_paths(m.clone()));
    assert_ne!(value(&short, &options), shortest_paths(m));
}
