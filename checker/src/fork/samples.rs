//! Concrete tests, which find most differences before any solver starts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use itertools::Itertools;
use semeq_algebra::{Budget, HashSet, Int, Sort, Term};
use semeq_semantics::fork::{ExprKind, Stmt};

use super::pair::{Pair, Ruling};
use super::witness::Difference;

/// How much one batch of tests may do.
pub struct Allowance {
    pub tests: usize,
    pub steps_each: u64,
    pub steps_in_all: u64,
}

/// The tests so far.
pub struct Tester<'a> {
    pair: &'a Pair<'a>,
    agreed: HashSet<Vec<Term>>,
    /// Whether some input is known to meet the assumptions.
    pub has_admitted: bool,
}

impl<'a> Tester<'a> {
    /// How many inputs may be turned away by the assumptions for each that is wanted.
    const MOST_REJECTED: usize = 16;

    pub fn new(pair: &'a Pair<'a>) -> Self {
        Self { pair, agreed: HashSet::default(), has_admitted: false }
    }

    /// The number of inputs on which the programs were seen to agree.
    pub fn agreements(&self) -> usize {
        self.agreed.len()
    }

    pub fn test(
        &mut self,
        samples: impl Iterator<Item = Vec<Term>>,
        allowance: &Allowance,
        budget: &Budget,
    ) -> Option<Difference<'a>> {
        let pair = self.pair;
        let samples = samples
            .take(Self::MOST_REJECTED * allowance.tests)
            .take_while(|_| budget.check().is_ok());
        let mut steps = 0;
        for values in samples.unique().filter(|values| pair.admits(values)).take(allowance.tests) {
            self.has_admitted = true;
            if self.agreed.contains(&values) {
                continue;
            }
            match pair.trial(values.clone(), budget).difference(budget, allowance.steps_each) {
                Ok(difference) => return Some(difference),
                Err((ruling, taken)) => {
                    self.agreed.extend((ruling == Ruling::Agree).then_some(values));
                    steps += taken;
                }
            }
            if steps >= allowance.steps_in_all {
                break;
            }
        }
        None
    }
}

/// Inputs from the smallest up.
pub fn small(pair: &Pair) -> impl Iterator<Item = Vec<Term>> {
    let pool = |term: &Term| match term.sort() {
        _ if term.is_value() => vec![term.clone()],
        Sort::Int => [0, 1, 2, -1, 3, 4, -2, 5, 6, -3, 7, 8, 9, 10, -5, 11].map(Term::int).into(),
        Sort::Bool => vec![Term::bool(false), Term::bool(true)],
        Sort::Tree => (0..=4).flat_map(trees).collect(),
    };
    let pools: Vec<Vec<Term>> = pair.inputs.terms.iter().map(pool).collect();
    // Each choice of positions is reached once, by raising them from the first to the last.
    let mut queue = BinaryHeap::from([Reverse((0, vec![0u8; pools.len()], 0))]);
    std::iter::from_fn(move || {
        let Reverse((sum, picks, first)) = queue.pop()?;
        let raisable =
            (first..pools.len()).filter(|&at| usize::from(picks[at]) + 1 < pools[at].len());
        for at in raisable.take(32) {
            let mut raised = picks.clone();
            raised[at] += 1;
            queue.push(Reverse((sum + 1, raised, at)));
        }
        Some(pools.iter().zip(picks).map(|(pool, pick)| pool[usize::from(pick)].clone()).collect())
    })
}

/// All the trees with so many nodes.
fn trees(nodes: usize) -> Vec<Term> {
    let with_left = |left| {
        itertools::iproduct!(trees(left), trees(nodes - 1 - left)).map(|(l, r)| Term::node(&l, &r))
    };
    if nodes == 0 { vec![Term::empty()] } else { (0..nodes).flat_map(with_left).collect() }
}

/// Random inputs that grow, among them the programs' own constants and the neighbours of `known`.
pub fn growing(
    pair: &Pair,
    known: Option<Vec<Term>>,
    seed: u64,
) -> impl Iterator<Item = Vec<Term>> {
    let (mut random, constants) = (Rng::with_seed(seed), constants(pair));
    let inputs = pair.inputs.terms.clone();
    (0..).map(move |count: u32| {
        // The bound doubles every few tests, from 4 to 4096, and then starts again.
        let bound = 4 << (count / 6 % 11);
        let mut pick = |(position, input): (usize, &Term)| {
            let near = known.as_ref().map(|known| &known[position]).filter(|_| count % 4 == 3);
            match (input.sort(), near) {
                _ if input.is_value() => input.clone(),
                (Sort::Int, Some(near)) => {
                    near + &Term::int(random.i64(-2..=2) * random.i64(0..=bound))
                }
                (Sort::Int, None) => integer(&mut random, bound, &constants),
                (Sort::Bool, _) => Term::bool(random.bool()),
                (Sort::Tree, _) => tree(random.u64(2..=4 + bound.isqrt() as u64), &mut random),
            }
        };
        inputs.iter().enumerate().map(&mut pick).collect()
    })
}

fn integer(random: &mut Rng, bound: i64, constants: &[Int]) -> Term {
    match random.u8(..8) {
        0 => Term::int(-random.i64(1..=bound)),
        1 => Term::int(random.i64(0..8)),
        2 | 3 if !constants.is_empty() => {
            let constant = &constants[random.u64(..constants.len() as u64) as usize];
            Term::int(constant + &random.i64(-1..=2).into())
        }
        _ => Term::int(random.i64(bound / 2..=bound)),
    }
}

fn tree(nodes: u64, random: &mut Rng) -> Term {
    let Some(rest) = nodes.checked_sub(1) else { return Term::empty() };
    let left = random.u64(..=rest);
    Term::node(&tree(left, random), &tree(rest - left, random))
}

/// The numbers above 2 that the programs name.
fn constants(pair: &Pair) -> Vec<Int> {
    let exprs = pair.programs.iter().map(|side| side.checked.program()).flat_map(|program| {
        let blocks = program.processes.iter().map(|process| &process.body).chain([&program.main]);
        let statements = blocks.flat_map(|block| Stmt::walk(&block.statements));
        statements.flat_map(Stmt::expressions).chain(&program.assumptions)
    });
    let numbers = exprs.flat_map(|expr| expr.walk()).filter_map(|expr| match &expr.kind {
        ExprKind::Int(n) if *n > Int::from(2) => Some(n.clone()),
        _ => None,
    });
    numbers.unique().collect()
}
