//! `check` on random pairs, against runs by substitution.

use semeq_checker::Options;
use semeq_checker::report::{Verdict, Witness};
use semeq_semantics::fmc::reduce::normalise;
use semeq_semantics::fmc::{Action, Term};

use crate::fmc::generate::Random;
use crate::fmc::machine::{End, reference};
use crate::fmc::{budget, fmc, run, setting, source, term};

const FILLINGS: [&str; 6] = ["skip", "[1]", "<x>.x", "a<x>.[x].[x]", "7", "<x>.<y>.[x].[y]"];

fn verdict(left: &str, right: &str) -> Verdict {
    fmc().check(&source(left), &source(right), &setting(&[]), &budget()).unwrap().verdict
}

/// Whether two runs are both stuck, or agree in their constants and heights.
fn are_alike(left: End, right: End) -> bool {
    let (a, left, b, right) = match (left, right) {
        (End::Result(a, left), End::Result(b, right)) => (a, left, b, right),
        (End::Result(..), End::WrongOperand) | (End::WrongOperand, End::Result(..)) => {
            return false;
        }
        _ => return true,
    };
    let alike = |(a, b): (&Term, &Term)| match (a.only(), b.only()) {
        (Some(Action::Constant(a)), Some(Action::Constant(b))) => a == b,
        _ => true,
    };
    let mut stacks = left.values().zip(right.values());
    a == b && stacks.all(|(a, b)| a.len() == b.len() && a.iter().zip(b).all(alike))
}

fn replays(programs: [&str; 2], witness: &Witness) {
    let options = Options { at: witness.demand.clone(), steps: None, ..setting(&witness.inputs) };
    let shown = programs.map(|program| run(program, &options).outcomes.remove(0));
    for (shown, claimed) in shown.iter().zip(&witness.sides) {
        assert_eq!(
            (shown.kind, &shown.value),
            (claimed[0].kind, &claimed[0].value),
            "{programs:?}"
        );
    }
    assert_ne!(shown[0].value, shown[1].value, "{programs:?}");
}

#[test]
fn verdicts_agree_with_runs() {
    let mut counts = [0; 3];
    for seed in 0..250 {
        let mut random = Random::new(seed);
        let mut actions = random.actions(&["f"], 2);
        let left = format!("<z>.{}", actions.join("."));
        let at = random.below(actions.len());
        match random.below(3) {
            0 => actions.insert(at, random.actions(&["z"], 0).join(".")),
            1 => actions[at..].rotate_left(1),
            _ => actions.insert(at, "[z]b.a<w>.b<z>.[w]a".into()),
        }
        let right = format!("<z>.{}", actions.join("."));
        match verdict(&left, &right) {
            Verdict::Equivalent(_) => {
                counts[0] += 1;
                for filling in FILLINGS {
                    let memory = random.memory(true);
                    let closed = |text| term(&format!("[{filling}].<f>.[1].<x>.[2].<y>.{text}"));
                    let [a, b] = [&left, &right].map(|text| reference(closed(text), &memory));
                    assert!(are_alike(a, b), "{left} and {right} with f = {filling}");
                }
            }
            Verdict::Different(witness) => {
                counts[1] += 1;
                replays([&left, &right], &witness);
            }
            Verdict::Unknown(_) => counts[2] += 1,
        }
    }
    assert!(counts[0] > 50 && counts[1] > 50 && counts[2] < 5, "{counts:?}");
}

#[test]
fn a_term_without_primitives_is_equivalent_to_its_normal_form() {
    let texts = (0..).map(|seed| Random::new(seed).term(&["f"]));
    let is_pure =
        |term: &Term| term.instructions().all(|part| !matches!(part.action, Action::Primitive(_)));
    for text in texts.filter(|text| is_pure(&term(text))).take(300) {
        let Ok(normal) = normalise(&term(&text), 2000, &budget()) else { continue };
        assert!(
            matches!(verdict(&text, &normal.to_string()), Verdict::Equivalent(_)),
            "{text} and {normal}"
        );
    }
}

#[test]
fn a_difference_beyond_the_limit_is_not_equivalence() {
    let count = |last| {
        format!(
            "(fix = <f>.[<x>.[[x].x].f].<x>.[x].x); \
             [0].[<r>.<n>.[[1].[n].+.r].[[{last}]].[n].[100000].le.if.<k>.k].fix"
        )
    };
    assert!(matches!(verdict(&count(1), &count(2)), Verdict::Unknown(_)));
}
