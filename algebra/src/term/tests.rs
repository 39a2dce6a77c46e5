use quickcheck::Gen;

use super::*;

fn unknown(name: &str) -> Term {
    Term::variable(name, Sort::Int)
}

/// A random integer term, with its value at x = `x`, y = `y` computed apart from `Term`.
fn random(source: &mut Gen, depth: u32, x: i64, y: i64) -> (Term, Int) {
    let pick = *source.choose(&[0, 1, 2, 3, 3, 3, 3, 4]).unwrap();
    match if depth == 0 { pick % 3 } else { pick } {
        0 => (unknown("x"), x.into()),
        1 => (unknown("y"), y.into()),
        2 => {
            let n = *source.choose(&[-3, -2, -1, 0, 1, 2, 6]).unwrap();
            (Term::int(n), n.into())
        }
        kind => {
            let [(a, m), (b, n)] = [(); 2].map(|()| random(source, depth - 1, x, y));
            if kind == 4 {
                let comparison = *source
                    .choose(&[crate::Compare::Eq, crate::Compare::Le, crate::Compare::Gt])
                    .unwrap();
                let test = Term::compare(comparison, &a, &b);
                return (
                    test.ite(&Term::int(1), &Term::int(5)),
                    if comparison.holds(m.cmp(&n)) { 1 } else { 5 }.into(),
                );
            }
            let operator = *source
                .choose(&[Arith::Add, Arith::Sub, Arith::Mul, Arith::Div, Arith::Mod])
                .unwrap();
            operator
                .apply(&m, &n)
                .map_or((a.clone(), m), |value| (Term::arith(operator, &a, &b), value))
        }
    }
}

#[test]
fn folding_and_simplifying_keep_the_value() {
    let mut source = Gen::from_size_and_seed(8, 1);
    for (x, y, _) in itertools::iproduct!(-4..=4, -4..=4, 0..60) {
        let (term, value) = random(&mut source, 4, x, y);
        let mut model = Model::default();
        for (name, n) in [("x", x), ("y", y)] {
            model.set(&Symbol::new(name, &[], Sort::Int), Vec::new(), Term::int(n));
        }
        let expected = Some(Term::int(value));
        assert_eq!(model.evaluate(&term), expected, "{term}");
        assert_eq!(model.evaluate(&term.simplified()), expected, "{term}");
    }
}

#[test]
fn ring_identities_simplify_to_true() {
    let (a, b) = (unknown("a"), unknown("b"));
    let claim = (&(&a + &b) * &(&a - &b)).equal(&(&(&a * &a) - &(&b * &b)));
    assert_eq!(claim.to_string(), "(a + b) * (a - b) == a * a - b * b");
    assert_eq!(claim.simplified(), Term::bool(true));
}

#[test]
fn shared_and_deep_terms_cost_their_distinct_parts() {
    let square =
        |rounds| (0..rounds).fold(unknown("x"), |term, _| &(&term * &term) + &unknown("y"));
    assert_eq!(square(100_000), square(100_000));
    assert!(square(200).simplified().to_string().contains("..."));
}

#[test]
fn division_by_zero_has_no_value() {
    let quotient = Term::arith(Arith::Div, &Term::int(1), &unknown("x"));
    assert_eq!(Model::default().evaluate(&quotient), None);
}
