//! What keeps a goal from reducing further, and so what a proof may split on or measure.

use itertools::Itertools;
use semeq_algebra::{Head, Sort, Term};

use crate::eden::induction::kernel::expr::{Expr, Form, Type};
use crate::eden::induction::kernel::lemma::{Claim, Lemma, Measure, Step};
use crate::eden::induction::kernel::reduce::{Reducer, Truth, Walk};
use crate::eden::induction::kernel::rules::{Context, Goal};
use crate::eden::induction::kernel::theory::{Body, Theory};

/// A step that would let reduction go on.
pub struct Obstacle {
    pub step: Step,
    /// Whether the call that it holds up has already passed one of its tests.
    pub is_under_way: bool,
}

/// The obstacles in the claim and then in the facts, outermost first.
pub fn obstacles(theory: &Theory, goal: &Goal) -> Vec<Obstacle> {
    let mut finder = Finder { reducer: Reducer::new(theory, &goal.facts), found: Vec::new() };
    let parts = goal.claim.parts().into_iter().chain(goal.facts.iter().map(|(test, _)| test));
    for expr in parts.flat_map(Expr::subterms).unique() {
        if expr.as_variable().is_none() {
            finder.needed(expr, false, 0);
        }
    }
    // A list cell on one side asks the other to show its form.
    if let Claim::Equal(a, b) = &goal.claim {
        [(a, b), (b, a)]
            .into_iter()
            .filter(|(known, _)| matches!(known.form(), Form::Cons | Form::Nil))
            .for_each(|(_, other)| finder.needed(other, false, 0));
    }
    finder.found
}

struct Finder<'a> {
    reducer: Reducer<'a>,
    found: Vec<Obstacle>,
}

impl Finder<'_> {
    /// Notes what stands between `expr` and its value.
    fn needed(&mut self, expr: &Expr, is_under_way: bool, depth: usize) {
        match expr.form() {
            _ if depth > 12 => {}
            Form::Variable(_, kind) if *kind != Type::Function => {
                self.found.push(Obstacle { step: Step::Cases(expr.clone()), is_under_way })
            }
            Form::Call(function) => match self.reducer.walk(*function, expr.arguments()) {
                (Walk::Result(_), _) => self.found.push(Obstacle {
                    step: Step::Unfold(expr.clone()),
                    is_under_way: is_under_way || depth > 0,
                }),
                (Walk::Test(test), tests) => self.test(&test, is_under_way || tests > 0, depth),
                (Walk::Subject(subject), tests) => {
                    self.needed(&subject, is_under_way || tests > 0, depth + 1)
                }
                (Walk::Opaque, _) => {}
            },
            Form::If => self.test(&expr.arguments()[0], true, depth),
            Form::Apply => self.needed(&expr.arguments()[0], is_under_way, depth + 1),
            Form::Primitive(_) | Form::Input(_) => expr.arguments().iter().for_each(|operand| {
                self.needed(operand, is_under_way && !operand.is_call(), depth + 1)
            }),
            _ => {}
        }
    }

    fn test(&mut self, test: &Expr, is_under_way: bool, depth: usize) {
        if test.as_term().is_none() {
            self.needed(test, is_under_way && !test.is_call(), depth + 1);
        }
        self.found.push(Obstacle { step: Step::Test(test.clone()), is_under_way });
    }
}

/// Integers whose sign decides `test`, each of which a recursion might drive down to zero.
pub fn gaps(test: &Term) -> Vec<Term> {
    let comparisons = Term::subterms([test]).into_iter().filter_map(|part| {
        match (part.head(), part.arguments()) {
            (Head::Le | Head::Eq, [a, b]) if a.sort() == Sort::Int => {
                Some([(a - b).simplified(), (b - a).simplified()])
            }
            _ => None,
        }
    });
    comparisons.flatten().collect()
}

/// The tests of a call's body that are on its arguments alone.
pub fn guards(theory: &Theory, call: &Expr) -> Vec<Term> {
    let Form::Call(function) = call.form() else { return Vec::new() };
    let (mut tests, mut pending) = (Vec::new(), vec![&theory.of(*function).body]);
    while let Some(body) = pending.pop() {
        match body {
            Body::If(test, branches) => {
                tests.push(test);
                pending.extend(branches.iter());
            }
            Body::Match(case) => pending.extend([&case.nil, &case.cons]),
            Body::Result(result) => tests.extend(
                result
                    .subterms()
                    .filter(|part| *part.form() == Form::If)
                    .map(|part| &part.arguments()[0]),
            ),
        }
    }
    let argument = |part: &Expr| {
        if let Form::Parameter(index) = part.form() {
            call.arguments().get(*index).cloned().or(Some(Expr::leaf(Form::Bottom)))
        } else {
            None
        }
    };
    tests
        .into_iter()
        .filter_map(|test| {
            Reducer::new(theory, &[]).reduce(&test.replace(&mut &argument)).as_term().cloned()
        })
        .collect()
}

/// The measures worth trying for `lemma`, likeliest first.
pub fn measures(theory: &Theory, lemma: &Lemma) -> Vec<Measure> {
    let Some(goal) = Context { theory, theorems: &[], lemma, measure: &Measure::None }.start()
    else {
        return Vec::new();
    };
    let calls = goal
        .claim
        .parts()
        .into_iter()
        .flat_map(Expr::subterms)
        .filter(|expr| expr.is_call())
        .unique()
        .collect_vec();
    if let Claim::Below(left, _) = &goal.claim {
        let functions = left.subterms().filter_map(|expr| {
            if let Form::Call(function) = expr.form() { Some(*function) } else { None }
        });
        return functions.unique().map(Measure::Calls).collect();
    }
    // A list that is asked for only after a test on integers is found under either answer.
    let mut blocking = Vec::new();
    for truth in [None, Some(true), Some(false)] {
        let mut goal = goal.clone();
        for _ in 0..2 {
            let tests = obstacles(theory, &goal).into_iter().filter_map(|obstacle| {
                if let Step::Test(test) = obstacle.step {
                    Some((test, Truth::Is(truth?)))
                } else {
                    None
                }
            });
            goal.facts.extend(tests.collect_vec());
        }
        blocking.extend(obstacles(theory, &goal).into_iter().filter_map(|obstacle| {
            if let Step::Cases(variable) = obstacle.step { Some(variable) } else { None }
        }));
    }
    blocking.retain(|variable| variable.as_variable().is_some_and(|(_, kind)| kind.is_list()));
    let demand = blocking.iter().counts();
    let lists = blocking
        .iter()
        .unique()
        .sorted_by_key(|list| std::cmp::Reverse(demand[list]))
        .cloned()
        .collect_vec();
    let mut measures = lists.iter().map(|list| Measure::Cells(vec![list.clone()])).collect_vec();
    let others = lemma
        .variables()
        .into_iter()
        .filter(|variable| variable.as_variable().is_some_and(|(_, kind)| kind.is_list()))
        .collect_vec();
    if !lists.is_empty() && others.len() > 1 {
        measures.push(Measure::Cells(if lists.len() > 1 { lists } else { others }));
    }
    let gaps = calls
        .iter()
        .flat_map(|call| guards(theory, call))
        .flat_map(|test| gaps(&test))
        .filter(|gap| !gap.is_value())
        .unique()
        .take(6);
    let gaps = gaps.collect_vec();
    measures.extend(gaps.iter().map(|gap| Measure::Integer(gap + &Term::int(1))));
    measures.extend(
        gaps.iter()
            .filter(|gap| gap.as_variable().is_some())
            .map(|gap| Measure::Integer(Term::int(0).at_most(gap).ite(gap, &-gap))),
    );
    if measures.is_empty() { vec![Measure::None] } else { measures }
}
