use semeq_algebra::{Arith, Int, Symbol};

use super::*;

fn solver() -> Solver {
    Solver::new(&Budget::new(Duration::from_secs(120)))
}

fn unknown(name: &str) -> Term {
    Term::variable(name, Sort::Int)
}

fn value(solver: &mut Solver, formulas: &[Term], term: &Term) -> String {
    let Sat::Yes(model) = solver.solve(formulas) else { panic!("no model of {formulas:?}") };
    solver.shrink(formulas, std::slice::from_ref(term), model).evaluate(term).unwrap().to_string()
}

#[test]
fn division_is_euclidean() {
    let (x, mut solver) = (unknown("x"), solver());
    for (a, b, quotient, remainder) in [(-7, 2, -4, 1), (7, -2, -3, 1), (-7, -2, 4, 1)] {
        let is = |operator, n: i64| Term::arith(operator, &x, &Term::int(b)).equal(&Term::int(n));
        assert!(solver.proves(
            &[x.equal(&Term::int(a))],
            &is(Arith::Div, quotient).and(&is(Arith::Mod, remainder))
        ));
    }
}

#[test]
fn long_negative_numerals_read_back() {
    let (x, text) = (unknown("x"), format!("-{}", "9".repeat(100)));
    assert_eq!(
        value(&mut solver(), &[x.equal(&Term::int(text.parse::<Int>().unwrap()))], &x),
        text
    );
}

#[test]
fn functions_and_trees_read_back() {
    let (x, tree) = (unknown("x"), Term::variable("t", Sort::Tree));
    let call = Term::apply(&Symbol::new("f", &[Sort::Int], Sort::Int), vec![x.clone()]);
    assert_eq!(value(&mut solver(), &[x.equal(&Term::int(3)), call.equal(&(&x + &x))], &call), "6");
    let is_node = |tree: &Term| !tree.equal(&Term::empty());
    assert_eq!(
        value(&mut solver(), &[is_node(&tree), is_node(&tree.right())], &tree),
        "node(empty, node(empty, empty))"
    );
}

#[test]
fn shrinking_finds_the_least_magnitude() {
    let x = unknown("x");
    let far = Term::int(90).below(&x).or(&x.below(&Term::int(-1000)));
    assert_eq!(value(&mut solver(), &[far], &x), "91");
}

#[test]
fn an_interrupted_query_is_unknown_and_spoils_no_later_one() {
    let mut solver = solver();
    let cube = |name| &(&unknown(name) * &unknown(name)) * &unknown(name);
    solver.set_patience(Duration::from_millis(100));
    assert_eq!(
        solver.solve(&[(&(&cube("x") + &cube("y")) + &cube("z")).equal(&Term::int(33))]),
        Sat::Unknown
    );
    solver.set_patience(Duration::MAX);
    let (q, three) = (unknown("q"), Term::int(3));
    assert_eq!(solver.solve(&[three.below(&q), q.below(&three)]), Sat::No);
}

#[test]
fn a_spent_budget_proves_nothing_that_needs_z3() {
    let x = unknown("x");
    let mut solver = Solver::new(&Budget::new(Duration::ZERO));
    assert!(!solver.proves(&[Term::int(1).below(&x)], &Term::int(0).below(&x)));
}

#[test]
fn z3_reads_a_script_whatever_the_names() {
    let (x, y) = (unknown("div"), unknown("a|b) (assert false"));
    let long = (0..40).fold(x.clone(), |sum, _| &(&sum + &sum) + &y);
    let formulas =
        [long.below(&Term::int(-5)), Term::exists(std::slice::from_ref(&y), &y.below(&x))];
    let mut script = Script::default();
    script.refute("two\nlines", &formulas);
    let z3 = z3::Solver::new();
    z3.from_string(script.to_string().replace("(push 1)", "").replace("(check-sat)\n(pop 1)", ""));
    assert_eq!((z3.get_assertions().len(), z3.check()), (2, z3::SatResult::Sat));
}

#[test]
fn the_first_assertion_of_a_solver_is_not_dropped() {
    let x = unknown("x");
    let three = Term::int(3);
    assert_eq!(solver().solve(&[three.below(&x), x.below(&three)]), Sat::No);
    assert_eq!(solver().solve(&[three.below(&x), (&x * &x).below(&three)]), Sat::No);
}
