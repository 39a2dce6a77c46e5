use semeq_algebra::{Arith, Int, Symbol};

use super::*;

fn solver() -> Solver {
    Solver::new(&Budget::of(Work::millions(120_000)))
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
fn a_query_that_is_cut_short_is_unknown_and_spoils_no_later_one() {
    let mut solver = solver();
    let cube = |name| &(&unknown(name) * &unknown(name)) * &unknown(name);
    solver.limit_queries(Work::millions(100));
    assert_eq!(
        solver.solve(&[(&(&cube("x") + &cube("y")) + &cube("z")).equal(&Term::int(33))]),
        Sat::Unknown
    );
    solver.limit_queries(Work::UNLIMITED);
    let (q, three) = (unknown("q"), Term::int(3));
    assert_eq!(solver.solve(&[three.below(&q), q.below(&three)]), Sat::No);
}

#[test]
fn a_spent_budget_proves_nothing_that_needs_z3() {
    let x = unknown("x");
    let mut solver = Solver::new(&Budget::of(Work::NONE));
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
    z3.from_string(
        script.certificate().unwrap().replace("(push 1)", "").replace("(check-sat)\n(pop 1)", ""),
    );
    assert_eq!((z3.get_assertions().len(), z3.check()), (2, z3::SatResult::Sat));
}

#[test]
fn the_first_assertion_of_a_solver_is_not_dropped() {
    let x = unknown("x");
    let three = Term::int(3);
    assert_eq!(solver().solve(&[three.below(&x), x.below(&three)]), Sat::No);
    assert_eq!(solver().solve(&[three.below(&x), (&x * &x).below(&three)]), Sat::No);
}

fn refuted(formulas: &[Term]) -> bool {
    solver().refutes(formulas)
}

#[test]
fn the_relaxation_proves_what_follows_by_the_ring_laws() {
    let [s, i, n] = ["s", "i", "n"].map(unknown);
    let triangle = |x: &Term| x * &(x + &Term::int(1));
    let next = &i + &Term::int(1);
    let exit = [(&s + &s).equal(&triangle(&i)), i.below(&n), !next.below(&n)];
    let doubled = &Term::int(2) * &(&s + &next);
    assert!(refuted(&[&exit[..], &[!doubled.equal(&triangle(&n))]].concat()));
    assert!(!refuted(&[&exit[..], &[!doubled.equal(&triangle(&i))]].concat()));
}

#[test]
fn the_relaxation_knows_signs_and_division() {
    let [a, b] = ["a", "b"].map(unknown);
    let (zero, remainder) = (Term::int(0), Term::arith(Arith::Mod, &a, &b));
    assert!(refuted(&[(&a * &a).below(&a)]));
    assert!(refuted(&[zero.below(&b), b.at_most(&remainder)]));
    assert!(!refuted(&[zero.at_most(&b), b.at_most(&remainder)]));
    let (c, over) = (unknown("c"), |a: &Term, b: &Term| Term::arith(Arith::Div, a, b));
    let differ = !over(&over(&a, &b), &c).equal(&over(&a, &(&b * &c)));
    assert!(refuted(&[zero.below(&b), zero.below(&c), differ.clone()]));
    assert!(!refuted(&[b.below(&zero), zero.below(&c), differ]));
}

#[test]
fn the_relaxation_refutes_nothing_that_has_a_model() {
    fn random(rng: &mut fastrand::Rng, depth: usize) -> Term {
        let operators = [Arith::Add, Arith::Sub, Arith::Mul, Arith::Mul, Arith::Div, Arith::Mod];
        match rng.usize(..if depth == 0 { 4 } else { 10 }) {
            0 => Term::int(rng.i64(-3..4)),
            k @ 1..4 => unknown(["x", "y", "z"][k - 1]),
            k => Term::arith(operators[k - 4], &random(rng, depth - 1), &random(rng, depth - 1)),
        }
    }
    let (mut rng, mut solver, mut tried) = (fastrand::Rng::with_seed(7), solver(), 0);
    solver.limit_queries(Work::millions(200));
    while tried < 150 {
        let mut model = Model::default();
        for name in ["x", "y", "z"] {
            model.set(&Symbol::new(name, &[], Sort::Int), Vec::new(), Term::int(rng.i64(-4..5)));
        }
        let true_fact = |_| {
            let (term, slack) = (random(&mut rng, 3), Term::int(rng.i64(0..2)));
            let value = model.evaluate(&term)?;
            Some(if rng.bool() { term.equal(&value) } else { term.at_most(&(&value + &slack)) })
        };
        if let Some(facts) = (0..5).map(true_fact).collect::<Option<Vec<_>>>() {
            assert!(!solver.refutes(&facts), "{facts:?}");
            tried += 1;
        }
    }
}

#[test]
fn spacer_solves_horn_clauses_only_if_they_have_a_solution() {
    let [x, y] = ["x", "y"].map(unknown);
    let predicate = Symbol::new("inv", &[Sort::Int; 2], Sort::Bool);
    let at = |x: &Term, y: &Term| Term::apply(&predicate, vec![x.clone(), y.clone()]);
    let [zero, one, two] = [0, 1, 2].map(Term::int);
    let guess = |goal: Term| {
        let step = at(&x, &y).implies(&at(&(&x + &one), &(&y + &two)));
        let clauses = [at(&zero, &zero), step, at(&x, &y).implies(&goal)];
        solver().guess_predicates(&clauses, &[at(&x, &y)])
    };
    assert!(solver().proves(&guess(x.at_most(&y)).unwrap(), &x.at_most(&y)));
    assert_eq!(guess(y.at_most(&Term::int(7))), None);
}

#[test]
fn a_refutation_names_the_first_optional_formulas_that_are_enough() {
    let [x, y] = ["x", "y"].map(unknown);
    let optional = [y.equal(&Term::int(1)), x.equal(&y), (&x * &y).equal(&Term::int(1))];
    let goal = [x.below(&y)];
    assert_eq!(solver().estimate(&goal, &optional, &[]), Estimate::Refuted(vec![1]));
    assert_eq!(
        solver().estimate(&goal, &optional[..1], &[y]),
        Estimate::Values(vec![Term::int(1)])
    );
}
