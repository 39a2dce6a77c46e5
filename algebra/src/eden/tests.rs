use std::time::Duration;

use itertools::Itertools;

use super::*;
use crate::Budget;
use crate::rewrite::{Axiom, phrase};

#[test]
fn every_axiom_is_well_sorted_and_has_its_own_name() {
    let axioms = axioms().into_iter().flat_map(|(_, group)| group).collect_vec();
    for Axiom { rule, .. } in &axioms {
        assert!(rule.is_well_sorted(), "{}: {rule}", rule.name);
    }
    assert!(axioms.iter().map(|axiom| axiom.rule.name).all_unique());
}

/// The state of Example 4 at weak head normal form.
fn example_4(speculation: Option<Speculation>) -> String {
    let [x, x0, x1, x2, x3, x4] =
        ["x", "x0", "x1", "x2", "x3", "x4"].map(|name| move || Phrase::name(name));
    let definitions = [
        phrase!((Define {x0()} (Cons {x1()} {x2()}))),
        phrase!((Define {x1()} (Apply {x3()} {x3()}))),
        phrase!((Define {x2()} (Nil))),
        phrase!((Define {x3()} (Lambda {x()} (Var {x()})))),
        phrase!((Define {x4()} (Parallel {x3()} (Var {x0()})))),
    ];
    let bindings = (definitions.into_iter())
        .rfold(phrase!((NoBinding)), |rest, definition| phrase!((Binding {definition} {rest})));
    let mut evaluation = Evaluation::new(speculation, 1000, 0, &Budget::new(Duration::MAX));
    let main = evaluation.declare("main", phrase!((Let {bindings} (Var {x4()})))).unwrap();
    assert!(evaluation.force(&main).is_ok() && evaluation.speculate().is_ok());
    let state = evaluation.state();
    let channel = |Channel { from, variable, messages, to }: Channel| {
        let variable = variable.map_or("closed".to_owned(), Phrase::to_string);
        format!("⟨p{from}, {variable}, <{}>, p{to}⟩", messages.iter().format(", "))
    };
    let bindings = state.bindings().into_iter().map(|[x, value]| format!("{x} ↦ {value}"));
    bindings.chain(state.channels().into_iter().map(channel)).join("\n")
}

#[test]
fn example_4_has_the_papers_minimal_state() {
    let expected = [
        "main·0 ↦ ⟨x1·2, c·9⟩",
        "x0·1 ↦ ⟨x1·2, x2·3⟩",
        "x1·2 ↦ ⟨λx. x, {}⟩",
        "x2·3 ↦ ⟨p0, E⟦nil⟧⟩",
        "x3·4 ↦ ⟨λx. x, {}⟩",
        "x4·5 ↦ ⟨x1·2, c·9⟩",
        "i·6 ↦ ⟨x1·2, c·8⟩",
        "o·7 ↦ ⟨x1·2, c·9⟩",
        "c·8 ↦ ⟨p0, E⟦x2·3⟧⟩",
        "c·9 ↦ ⟨p1, E⟦c·8⟧⟩",
        "⟨p0, c·8, <⟨λx. x, {}⟩>, p1⟩",
        "⟨p1, c·9, <⟨λx. x, {}⟩>, p0⟩",
    ];
    assert_eq!(example_4(None), expected.join("\n"));
}

#[test]
fn example_4_has_the_papers_maximal_state() {
    let expected = [
        "main·0 ↦ ⟨x1·2, c·9⟩",
        "x0·1 ↦ ⟨x1·2, x2·3⟩",
        "x1·2 ↦ ⟨λx. x, {}⟩",
        "x2·3 ↦ nil",
        "x3·4 ↦ ⟨λx. x, {}⟩",
        "x4·5 ↦ ⟨x1·2, c·9⟩",
        "i·6 ↦ ⟨x1·2, c·8⟩",
        "o·7 ↦ ⟨x1·2, c·9⟩",
        "c·8 ↦ nil",
        "c·9 ↦ nil",
        "⟨p0, closed, <⟨λx. x, {}⟩, nil>, p1⟩",
        "⟨p1, closed, <⟨λx. x, {}⟩, nil>, p0⟩",
    ];
    assert_eq!(example_4(Some(Speculation::MAXIMAL)), expected.join("\n"));
}
