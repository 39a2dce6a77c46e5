use std::time::Duration;

use itertools::Itertools;

use super::*;
use crate::rewrite::{Axiom, Rewriter, Right, Rule, System, phrase};
use crate::{Budget, Term};

fn name(text: &str) -> Phrase {
    Phrase::name(text)
}

fn number(n: i64) -> Phrase {
    Term::int(n).into()
}

fn normal(term: &Phrase) -> Phrase {
    let system: System<Op> = axioms().into_iter().map(|axiom| axiom.rule).collect();
    Rewriter::new(&system, &Budget::new(Duration::MAX), u64::MAX).normalise(term).unwrap()
}

#[test]
fn every_axiom_is_well_sorted_and_has_its_own_name() {
    for Axiom { rule, .. } in axioms() {
        assert!(rule.is_well_sorted(), "{}: {rule}", rule.name);
    }
    assert!(axioms().iter().map(|axiom| axiom.rule.name).all_unique());
    for wrong in [phrase!(σ), phrase!((Head τ))] {
        let rule =
            Rule { name: "", left: phrase!((Head (Push δ σ))), right: Right::Pattern(wrong) };
        assert!(!rule.is_well_sorted());
    }
}

#[test]
fn choice_is_idempotent_and_parallel_composition_is_not() {
    let [a, b] = ["a", "b"].map(|text| move || phrase!((Thread (Call {name(text)} (NoArgument)))));
    assert!(phrase!((Plus {a()} (Plus {b()} {a()}))) == phrase!((Plus {b()} {a()})));
    assert!(phrase!((Par {a()} (Par {b()} {a()}))) == phrase!((Par (Par {a()} {a()}) {b()})));
    assert!(phrase!((Par {a()} {a()})) != a());
}

#[test]
fn updates_in_any_order_give_one_environment() {
    let set = |x, n, rest| phrase!((Update {name(x)} {number(n)} {rest}));
    let empty = || phrase!((Declare {name("x")} (Phi)));
    let one = normal(&set("x", 1, set("y", 2, set("x", 9, empty()))));
    assert_eq!(one.to_string(), "local x([x = 1][y = 2]φ)");
    assert!(one == normal(&set("y", 2, set("x", 1, empty()))));
}

#[test]
fn operations_distribute_over_choice_and_keep_bottom() {
    let with = |n| phrase!((Bind {name("x")} {number(n)} (Phi)));
    let either = phrase!((Update {name("y")} {number(0)} (Plus {with(1)} {with(2)})));
    assert!(
        normal(&phrase!((Lookup {name("x")} {either}))) == phrase!((Plus {number(1)} {number(2)}))
    );
    let maybe = phrase!((IsLocal {name("x")} (Plus (Phi) (Declare {name("x")} (Phi)))));
    assert!(normal(&phrase!((Cond {maybe} {number(1)} {number(1)}))) == number(1));
    let undefined = phrase!((Update {name("x")} {number(1)} (Head (Lambda))));
    assert_eq!(normal(&phrase!((Lookup {name("x")} {undefined}))).to_string(), "⊥");
}

#[test]
fn a_lookup_finds_the_nearest_environment_that_declares_the_name() {
    let outer = phrase!((Declare {name("x")} (Bind {name("x")} {number(1)} (Phi))));
    let look = |inner| {
        normal(&phrase!((LookupIn {name("x")} (Push {inner} (Push {outer.clone()} (Lambda))))))
    };
    assert_eq!(look(phrase!((Declare {name("y")} (Phi)))).to_string(), "1");
    assert_eq!(look(phrase!((Declare {name("x")} (Phi)))).to_string(), "⊥");
}
