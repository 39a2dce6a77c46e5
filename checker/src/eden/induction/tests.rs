//! The kernel refuses proofs that are wrong in each way that a proof can be.

use semeq_algebra::{Sort, Term};

use super::kernel::expr::{Expr, Form, Type};
use super::kernel::lemma::{Claim, Derivation, Instance, Lemma, Step, Theorem};
use super::kernel::theory::{APPEND, LENGTH, Theory};
use super::*;

/// Whether the last of `theorems` is accepted.
fn accepts_last(theorems: &[Theorem]) -> bool {
    let (goal, mut solver) =
        (theorems.last().unwrap().lemma.clone(), Solver::new(&Budget::of(Work::UNLIMITED)));
    kernel::rules::check(&Theory::new(), theorems, &[goal], &mut solver, &mut Script::default())
        .is_some()
}

fn accepts(claim: &Claim, measure: Measure, derivation: Derivation) -> bool {
    accepts_last(&[Theorem { lemma: Lemma::from(claim.clone()), measure, derivation }])
}

/// Closes a goal with the lemma itself, at these values.
fn by_itself(values: &[Expr]) -> Derivation {
    let instances =
        values.iter().map(|value| Instance { lemma: None, values: vec![value.clone()] });
    Derivation(Step::Close(instances.collect()), Vec::new())
}

#[test]
fn induction_needs_every_case_and_a_smaller_instance() {
    let (list, tail) = (Expr::variable("l", Type::Finite), Expr::variable("l.1", Type::Finite));
    let claim = Claim::Has(Type::Scalar(Sort::Int), Expr::call(LENGTH, vec![list.clone()]));
    let cells = || Measure::Cells(vec![list.clone()]);
    let cases = |rest| Derivation(Step::Cases(list.clone()), rest);
    let whole = || cases(vec![by_itself(&[]), by_itself(std::slice::from_ref(&tail))]);
    assert!(accepts(&claim, cells(), whole()));
    assert!(!accepts(&claim, Measure::None, whole()));
    assert!(!accepts(&claim, cells(), cases(vec![by_itself(&[])])));
    assert!(!accepts(&claim, cells(), by_itself(std::slice::from_ref(&list))));
}

#[test]
fn a_lazy_list_may_be_undefined() {
    let (list, tail) = (Expr::variable("l", Type::Lazy), Expr::variable("l.1", Type::Lazy));
    let cases =
        |last| Derivation(Step::Cases(list.clone()), vec![by_itself(&[]), by_itself(&[]), last]);
    let (cells, step) =
        (|| Measure::Cells(vec![list.clone()]), || by_itself(std::slice::from_ref(&tail)));
    let appended = Expr::call(APPEND, vec![list.clone(), Expr::leaf(Form::Nil)]);
    assert!(accepts(&Claim::Equal(appended, list.clone()), cells(), cases(step())));
    assert!(!accepts(
        &Claim::Has(Type::Scalar(Sort::Int), Expr::call(LENGTH, vec![list.clone()])),
        cells(),
        cases(step())
    ));
}

#[test]
fn an_integer_measure_must_be_bounded_below() {
    // The claim is false, and follows at once from the same claim about n - 1.
    let n = Term::variable("n", Sort::Int);
    let claim = Claim::Equal(Expr::scalar(&Term::int(0).at_most(&n)), Expr::bool(true));
    let earlier = Expr::scalar(&(&n - &Term::int(1)));
    assert!(!accepts(&claim, Measure::Integer(n), by_itself(&[earlier])));
}

#[test]
fn a_theorem_is_only_as_good_as_those_that_it_cites() {
    let n = Term::variable("n", Sort::Int);
    let theorem = |test: Term, cites: Option<usize>| {
        let instances =
            cites.map(|lemma| Instance { lemma: Some(lemma), values: vec![Expr::scalar(&n)] });
        Theorem {
            lemma: Claim::Equal(Expr::scalar(&test), Expr::bool(true)).into(),
            measure: Measure::None,
            derivation: Derivation(Step::Close(instances.into_iter().collect()), Vec::new()),
        }
    };
    let square_from = |least| Term::int(least).at_most(&(&n * &n));
    let from = |least| Term::int(least).at_most(&n);
    assert!(accepts_last(&[theorem(square_from(0), None), theorem(square_from(-1), Some(0))]));
    assert!(!accepts_last(&[theorem(from(0), None), theorem(from(-1), Some(0))]));
    assert!(!accepts_last(&[theorem(from(0), Some(1)), theorem(from(0), Some(0))]));
    assert!(!accepts_last(&[theorem(from(0), Some(0))]));
    assert!(!accepts_last(&[theorem(square_from(0), Some(7))]));
}

#[test]
fn no_step_may_lose_a_goal_or_put_in_what_is_not_equal() {
    let (n, list) = (Term::variable("n", Sort::Int), Expr::variable("l", Type::Finite));
    let close = || by_itself(&[]);
    let holds = |claim: Claim, step: Step, goals| {
        accepts(&claim, Measure::None, Derivation(step, vec![close(); goals]))
    };

    let positive = Expr::scalar(&Term::int(0).below(&n));
    for goals in 1..=2 {
        assert!(!holds(
            Claim::Equal(positive.clone(), Expr::bool(true)),
            Step::Test(positive.clone()),
            goals
        ));
    }

    let cell = |head| Expr::cons(head, list.clone());
    let doubled = || cell(Expr::scalar(&(&n + &n)));
    assert!(holds(
        Claim::Equal(doubled(), cell(Expr::scalar(&(&Term::int(2) * &n)))),
        Step::Decompose,
        2
    ));
    assert!(!holds(Claim::Equal(doubled(), cell(Expr::scalar(&n))), Step::Decompose, 2));
    assert!(!holds(Claim::Equal(doubled(), Expr::leaf(Form::Nil)), Step::Decompose, 0));

    let length = Expr::call(LENGTH, vec![list.clone()]);
    let is_empty = || Claim::Equal(length.clone(), Expr::int(0));
    assert!(!holds(is_empty(), Step::Replace(length.clone(), Expr::int(0), Vec::new()), 1));
    assert!(!holds(is_empty(), Step::Unfold(length.clone()), 1));
}
