//! The kernel refuses proofs that are wrong in each way that a proof can be.

use semeq_algebra::{Sort, Term};

use super::expr::{Expr, Form, Type};
use super::lemma::{Claim, Derivation, Instance, Lemma, Step, Theorem};
use super::theory::{APPEND, LENGTH, Theory};
use super::*;

fn accepts(claim: &Claim, measure: Measure, derivation: Derivation) -> bool {
    let theorems = [Theorem { lemma: Lemma::from(claim.clone()), measure, derivation }];
    let mut solver = Solver::new(&Budget::of(Work::UNLIMITED));
    kernel::check(&Theory::new(), &theorems, 0, &mut solver, &mut Script::default())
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
