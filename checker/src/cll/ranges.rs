//! What each input ranges over.

use std::collections::BTreeMap;

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Limit, Model, Sort, Term as Formula};
use semeq_semantics::cll::{Given, Input, InputSort, Program};
use semeq_semantics::syntax::Setting;

use super::denotation::Givens;
use super::space::Space;
use crate::inputs::Joint;
use crate::report::Doubt;
use crate::solver::Solver;

/// The longest list that is tried as an input.
const LONGEST_LIST: i64 = 100_000;

enum Range {
    Fixed(Given),
    Scalar(Formula),
    /// Lists, with the unknown for their length.
    List(Formula),
}

pub struct Ranges(BTreeMap<String, Range>);

impl Ranges {
    /// The inputs of all the `programs`.
    pub fn new(programs: &[&Program], settings: &[Setting]) -> Result<Self, Diagnostic> {
        let own = programs.iter().map(|program| (&program.source, &program.inputs));
        let joint = Joint::new(own, |it| (&it.name, &it.sort, it.span), settings)?;
        let range = |(input, setting): (&Input, Option<_>)| {
            let range = match (setting, input.sort) {
                (Some(text), _) => Range::Fixed(input.read(text)?),
                (None, InputSort::Int) => Range::Scalar(Formula::variable(&input.name, Sort::Int)),
                (None, InputSort::Bool) => {
                    Range::Scalar(Formula::variable(&input.name, Sort::Bool))
                }
                (None, InputSort::List) => Range::List(Self::length(&input.name)),
            };
            Ok((input.name.clone(), range))
        };
        joint.inputs.into_iter().map(range).try_collect().map(Self)
    }

    /// The unknown for the length of a list input.
    pub fn length(name: &str) -> Formula {
        Formula::variable(format!("length {name}"), Sort::Int)
    }

    pub fn has_unknowns(&self) -> bool {
        self.0.values().any(|range| !matches!(range, Range::Fixed(_)))
    }

    pub fn has_lists(&self) -> bool {
        self.0.values().any(|range| matches!(range, Range::List(_)))
    }

    /// All the inputs.
    pub fn space<'s>(&self, solver: &'s mut Solver, budget: &Budget) -> Space<'s> {
        let (mut unknowns, mut given) = (Vec::new(), Vec::new());
        for range in self.0.values() {
            if let Range::Scalar(unknown) | Range::List(unknown) = range {
                unknowns.push(unknown.clone());
            }
            if let Range::List(length) = range {
                given.push(Formula::int(0).at_most(length));
            }
        }
        Space::new(solver, budget, unknowns, given)
    }

    /// The inputs, with lists as long as they are in `model`.
    pub fn givens(&self, model: &Model) -> Result<Givens, Doubt> {
        let given = |(name, range): (&String, &Range)| {
            let given = match range {
                Range::Fixed(given) => given.clone(),
                Range::Scalar(unknown) => Given::Scalar(unknown.clone()),
                Range::List(length) => {
                    let count = model.evaluate(length).and_then(|length| length.as_int()?.to_i64());
                    let count =
                        count.filter(|&count| count <= LONGEST_LIST).ok_or(Limit::Memory)?;
                    let element = |at| Formula::variable(format!("{name}[{at}]"), Sort::Int);
                    Given::List((0..count).map(element).collect(), Some(length.clone()))
                }
            };
            Ok((name.clone(), given))
        };
        self.0.iter().map(given).collect()
    }
}
