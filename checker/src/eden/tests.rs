//! The provers against pairs that concrete runs tell apart. No search for a witness runs beside them
//! here, so nothing but their own soundness keeps them from a proof.

use quickcheck::Gen;
use semeq_algebra::{Arith, Compare, Int, Work};
use semeq_semantics::eden::syntax::{Expr, Kind, Operator, Primitive};

use super::*;
use crate::testing::work_to_prove;

const HEADER: &str = "input f: int -> int; input p: int -> bool; input n: int; input xs: [int]; input ys: lazy [int];";

/// Equivalent pairs that need a cyclic proof or an induction, and whether only their values are.
const PAIRS: [(&str, &str, bool); 8] = [
    ("go a l = case l of nil -> a | [h : t] -> go (a + h) t; main = go 0 ys", "sum ys", false),
    ("append (take n ys) (drop n ys)", "ys", false),
    ("filter p (map (\\x. x + 1) ys)", "map (\\x. x + 1) (filter (\\x. p (x + 1)) ys)", false),
    (
        "go a k = if k <= 0 then a else go (a + 2) (k - 1); main = go 0 n",
        "if n < 1 then 0 else 2 * n",
        false,
    ),
    ("zipWith (\\a b. a + b) (from n) (from 1)", "iterate (\\x. x + 2) (n + 1)", false),
    ("map f # map (\\x. x * 2) # xs", "map (\\x. f (x + x)) xs", true),
    ("parMap (\\x. x + x) xs", "parMap (\\x. 2 * x) xs", false),
    ("sum # xs", "foldl (\\a b. a + b) 0 # xs", false),
];

fn program(text: &str) -> Program {
    parse(&Source::new("test.eden", format!("{HEADER} {text}"))).unwrap()
}

fn is_proved(programs: [&Program; 2], options: &Options, work: Work) -> bool {
    prove(programs, options, &Budget::of(work)).is_ok_and(|proof| proof.is_ok())
}

/// The work with which a true pair is proved, and with which its false neighbours must not be.
fn work_for(control: [&Program; 2], options: &Options) -> Work {
    let work = work_to_prove(Work::millions(300_000), |work| is_proved(control, options, work));
    work.unwrap_or_else(|| panic!("the control is not proved: {}", control[0]))
}

/// Changes one place in `expr`.
fn mutate(expr: &mut Expr, random: &mut Gen) {
    let count = expr.children().len();
    if count > 0 && *random.choose(&[true, true, true, false]).unwrap() {
        let index = *random.choose(&(0..count).collect_vec()).unwrap();
        return mutate(expr.children_mut().swap_remove(index), random);
    }
    let operators = [
        Primitive::Arith(Arith::Add),
        Primitive::Arith(Arith::Sub),
        Primitive::Arith(Arith::Div),
        Primitive::Compare(Compare::Lt),
    ];
    match &mut expr.kind {
        Kind::Int(n) => *n = &*n + &Int::ONE,
        Kind::Chain(_, rest) => rest[0].0 = Operator::Strict(*random.choose(&operators).unwrap()),
        Kind::Variable(name) if name == "xs" => *name = "ys".to_owned(),
        Kind::Process(function, argument) => {
            expr.kind = Kind::Apply(function.clone(), vec![(**argument).clone()])
        }
        Kind::Apply(function, arguments) if arguments.len() == 1 => {
            expr.kind = Kind::Process(function.clone(), Box::new(arguments[0].clone()))
        }
        Kind::Apply(_, arguments) => arguments.reverse(),
        Kind::If(parts) => parts.swap(1, 2),
        _ => {
            expr.kind =
                random.choose(&[Kind::Undefined, Kind::Nil, Kind::Int(Int::ZERO)]).unwrap().clone()
        }
    }
}

#[test]
fn no_mutant_that_runs_tell_apart_is_proved() {
    let (mut random, mut told_apart) = (Gen::from_size_and_seed(8, 4), 0);
    for (left, right, values_only) in PAIRS {
        let (left, right) = (program(left), program(right));
        let options =
            Options { comparison: values_only.then_some(Comparison::Value), ..Options::default() };
        let work = work_for([&left, &right], &options);
        for _ in 0..5 {
            let mut mutant = left.clone();
            mutate(&mut mutant.main, &mut random);
            if let Ok(Some(witness)) =
                find_difference([&mutant, &right], &options, &Budget::of(Work::millions(60_000)))
            {
                told_apart += 1;
                assert!(
                    !is_proved([&mutant, &right], &options, work),
                    "{mutant}\n{right}\n{witness:?}"
                );
            }
        }
    }
    assert!(told_apart >= 10, "only {told_apart} mutants differ");
}

#[test]
fn a_cycle_without_progress_proves_nothing() {
    // Each program, what it is not, and what it is.
    for (left, wrong, right) in [
        (
            "loop k = if k > 0 then loop k else 0; main = loop n",
            "0",
            "if n > 0 then undefined else 0",
        ),
        (
            "skip l = case l of nil -> 0 | [h : t] -> skip t; main = skip ys",
            "case ys of nil -> 0 | [h : t] -> 0",
            "go l = case l of nil -> 0 | [h : t] -> id (go t); main = go ys",
        ),
        (
            "down k = if k == 0 then 0 else down (k - 1); main = down n",
            "0",
            "up k = if k == 0 then 0 else up (k + 1); main = up (0 - n)",
        ),
        ("head (id # from n)", "n", "head (id # iterate (\\x. x + 1) n)"),
        (
            "ones = [1 : ones]; main = (\\x. head ones) # 0",
            "(\\l. \\x. head l) (repeat 1) # 0",
            "ones = [1, 1 : ones]; main = (\\x. head ones) # 0",
        ),
    ] {
        let ([left, wrong, right], options) =
            ([left, wrong, right].map(program), Options::default());
        let work = work_for([&left, &right], &options);
        assert!(!is_proved([&left, &wrong], &options, work), "{left}");
    }
}
