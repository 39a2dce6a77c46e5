//! Whether a function can be a part of a term's value, by a flow analysis that follows every branch.
//!
//! Terms say nothing of sharing. Two functions that are equal as terms may call an argument a
//! different number of times, and that shows in the topology if the argument starts processes.

use std::collections::BTreeSet;

use semeq_algebra::{HashMap, deep};

use crate::eden::induction::kernel::expr::{Expr, Form};
use crate::eden::induction::kernel::theory::{Body, Theory};

/// The functions that may be anywhere in a value: each one's index, and how many arguments it has.
type Functions = BTreeSet<(usize, usize)>;

/// A parameter of a definition, or with `None` its result.
type Place = (usize, Option<usize>);

struct Flow<'a> {
    theory: &'a Theory,
    places: HashMap<Place, Functions>,
    changed: bool,
}

/// Whether some function may be in the value of one of `terms`, in which no variable holds one.
pub fn may_hold_function(theory: &Theory, terms: &[&Expr]) -> bool {
    let mut flow = Flow { theory, places: HashMap::default(), changed: true };
    let mut found = false;
    while std::mem::take(&mut flow.changed) {
        for (index, definition) in theory.definitions.iter().enumerate() {
            flow.body(index, &definition.body);
        }
        terms.iter().for_each(|term| found |= !flow.expr(usize::MAX, term).is_empty());
    }
    found
}

impl Flow<'_> {
    fn add(&mut self, place: Place, functions: &Functions) {
        let known = self.places.entry(place).or_default();
        functions.iter().for_each(|&function| self.changed |= known.insert(function));
    }

    fn get(&self, place: Place) -> Functions {
        self.places.get(&place).cloned().unwrap_or_default()
    }

    /// A function once it has `given` arguments.
    fn applied(&self, function: usize, given: usize) -> Functions {
        if given == self.theory.definitions[function].keeps.len() {
            self.get((function, None))
        } else {
            [(function, given)].into()
        }
    }

    fn body(&mut self, owner: usize, body: &Body) {
        let results = match body {
            Body::Result(result) => vec![result],
            Body::If(test, branches) => {
                self.expr(owner, test);
                return branches.iter().for_each(|branch| deep(|| self.body(owner, branch)));
            }
            Body::Match(case) => {
                let subject = self.expr(owner, &case.subject);
                [case.head, case.head + 1]
                    .into_iter()
                    .for_each(|part| self.add((owner, Some(part)), &subject));
                [&case.nil, &case.cons]
                    .into_iter()
                    .for_each(|branch| deep(|| self.body(owner, branch)));
                vec![&case.scalar, &case.function]
            }
        };
        for result in results {
            let functions = self.expr(owner, result);
            self.add((owner, None), &functions);
        }
    }

    fn expr(&mut self, owner: usize, expr: &Expr) -> Functions {
        let parts: Vec<Functions> =
            expr.arguments().iter().map(|part| deep(|| self.expr(owner, part))).collect();
        match expr.form() {
            Form::Parameter(index) => self.get((owner, Some(*index))),
            Form::Cons => parts.into_iter().flatten().collect(),
            Form::If => parts.into_iter().skip(1).flatten().collect(),
            Form::Function(function) | Form::Call(function) => {
                parts
                    .iter()
                    .enumerate()
                    .for_each(|(index, part)| self.add((function.index, Some(index)), part));
                self.applied(function.index, parts.len())
            }
            Form::Apply => {
                parts[0]
                    .iter()
                    .for_each(|&(function, given)| self.add((function, Some(given)), &parts[1]));
                parts[0]
                    .iter()
                    .flat_map(|&(function, given)| self.applied(function, given + 1))
                    .collect()
            }
            Form::Variable(..)
            | Form::Scalar(_)
            | Form::Nil
            | Form::Bottom
            | Form::Primitive(_)
            | Form::Input(_)
            | Form::Captured => Functions::new(),
        }
    }
}
