//! Recursive functions of integers, and programs in which an unknown function stands for one.

use std::rc::Rc;

use itertools::Itertools;
use semeq_algebra::{Sort, Symbol};

use super::program::{Nature, Program};
use super::shared::Hint;
use super::syntax::{Connective, Quantifier, Usage};
use super::term::{DefinitionId, Op, Piece, Term};
use super::types::{ConstantId, Level, Shape, SortId, Type};

/// How many ways there may be to give a function its indices.
const MOST_INSTANCES: usize = 16;

#[derive(Clone, Copy)]
enum Parameter {
    Index(SortId),
    Int(Usage),
}

/// A definition that calls itself, takes only indices and integers, and gives one integer or truth
/// value, perhaps in a monad, under `!` or in an atom.
pub struct Recursion {
    pub name: Rc<str>,
    /// The sort of what it gives.
    pub sort: Sort,
    id: DefinitionId,
    parameters: Vec<Parameter>,
    is_monadic: bool,
    /// Its result, around the variable that follows the parameters.
    wrapping: Term,
}

impl Recursion {
    /// How many integers it takes.
    pub fn arity(&self) -> usize {
        self.parameters.iter().filter(|parameter| matches!(parameter, Parameter::Int(_))).count()
    }
}

fn variable(level: Level) -> Term {
    Term::leaf(Op::Var(level, Hint::default()))
}

fn arm(level: Level, body: Term) -> Term {
    Term::new(Op::Arm(level, [Piece::Var(Usage::Unrestricted, Hint::default())].into()), [body])
}

fn mentions(body: &Term, id: DefinitionId) -> bool {
    let mut pending = vec![body];
    while let Some(term) = pending.pop() {
        if *term.op() == Op::Global(id) {
            return true;
        }
        pending.extend(term.parts());
    }
    false
}

impl Program {
    pub fn recursions(&self) -> Vec<Recursion> {
        (self.library..self.definitions.len())
            .filter_map(|id| self.recursion(DefinitionId(id)))
            .collect()
    }

    fn recursion(&self, id: DefinitionId) -> Option<Recursion> {
        let definition = self.definition(id);
        let (mut body, mut ty, mut parameters) =
            (&definition.body, self.signature.head(&definition.ty), Vec::new());
        // The abstractions come first in the body, so that a partial application does nothing.
        loop {
            let index = Type::from(Shape::Var(parameters.len() as Level, Hint::default()));
            let (parameter, rest) = match (body.op(), ty.shape()) {
                (Op::IndexLambda(sort), Shape::Binder(Quantifier::Forall, .., rest)) => {
                    (Parameter::Index(*sort), rest.open(&index))
                }
                (Op::Lambda(usage), Shape::Binary(Connective::Arrow(_), from, to))
                    if *self.signature.head(from).shape() == Shape::Int =>
                {
                    (Parameter::Int(*usage), to.clone())
                }
                _ => break,
            };
            parameters.push(parameter);
            (body, ty) = (&body.parts()[0].parts()[0], self.signature.head(&rest));
        }
        let (is_monadic, inner) = match ty.shape() {
            Shape::Monad(inner) => (true, inner),
            _ => (false, &ty),
        };
        let (value, sort) = self.wrapping(inner, variable(parameters.len() as Level), 0)?;
        let wrapping = if is_monadic { Term::new(Op::Monad, [value]) } else { value };
        let recursion =
            Recursion { name: definition.name.clone(), sort, id, parameters, is_monadic, wrapping };
        let instances =
            recursion.parameters.iter().try_fold(1usize, |count, &parameter| match parameter {
                Parameter::Index(sort) => count.checked_mul(self.constants(sort).len()),
                Parameter::Int(_) => Some(count),
            })?;
        let fits = definition.parameters.is_empty()
            && recursion.arity() > 0
            && instances <= MOST_INSTANCES;
        (fits && mentions(body, id)).then_some(recursion)
    }

    /// The value of the type `ty` that holds `scalar` and nothing else, if all its values are so.
    fn wrapping(&self, ty: &Type, scalar: Term, depth: usize) -> Option<(Term, Sort)> {
        /// An atom may hold itself.
        const DEEPEST: usize = 8;
        let head = self.signature.head(ty);
        match head.shape() {
            Shape::Int => Some((scalar, Sort::Int)),
            Shape::Bool => Some((scalar, Sort::Bool)),
            Shape::Bang(inner) => self
                .wrapping(inner, scalar, depth)
                .map(|(value, sort)| (Term::new(Op::Bang, [value]), sort)),
            Shape::Named(id, _)
                if depth < DEEPEST
                    && matches!(self.signature.declaration(*id).nature, Nature::Atom { .. }) =>
            {
                let (value, sort) =
                    self.wrapping(&self.signature.body(&head)?, scalar, depth + 1)?;
                Some((Term::new(Op::Wrap, [value, Term::of_type(&head)]), sort))
            }
            _ => None,
        }
    }

    /// The indices that a closed term can hold at this sort.
    fn constants(&self, sort: SortId) -> Vec<Term> {
        let positions = self.signature.constants.iter().positions(|constant| constant.sort == sort);
        positions.map(|id| Term::of_type(&Shape::Constant(ConstantId(id)).into())).collect()
    }

    /// This program with `function` of its integers as the result of each call of `recursion`.
    pub fn summarised(&self, recursion: &Recursion, function: &Symbol) -> Self {
        let numbered = || {
            recursion
                .parameters
                .iter()
                .enumerate()
                .map(|(level, parameter)| (level as Level, *parameter))
        };
        let integers = numbered().filter(|(_, parameter)| matches!(parameter, Parameter::Int(_)));
        // The call is made at once, even if the monad that holds its result is never run.
        let call =
            Term::new(Op::Unknown(function.clone()), integers.map(|(level, _)| variable(level)));
        let result = arm(recursion.parameters.len() as Level, recursion.wrapping.clone());
        let body = numbered().rev().fold(
            Term::new(Op::Case, [call, result]),
            |body, (level, parameter)| match parameter {
                Parameter::Index(sort) => Term::new(Op::IndexLambda(sort), [arm(level, body)]),
                Parameter::Int(usage) => Term::new(
                    Op::Lambda(usage),
                    [arm(level, body), Term::of_type(&Shape::Int.into())],
                ),
            },
        );
        let mut program = Self { may_go_wrong: true, ..self.clone() };
        program.definitions[recursion.id.0].body = body;
        program
    }

    /// The body of `recursion` on `integers`, run if it is a monad, for each choice of its indices.
    pub fn unfoldings(&self, recursion: &Recursion, integers: &[Term]) -> Vec<Term> {
        let (mut calls, mut integers) =
            (vec![self.definition(recursion.id).body.clone()], integers.iter());
        for parameter in &recursion.parameters {
            let (op, arguments) = match *parameter {
                Parameter::Index(sort) => (Op::Instantiate, self.constants(sort)),
                Parameter::Int(usage) => {
                    (Op::Apply(usage), integers.next().cloned().into_iter().collect())
                }
            };
            let pairs = calls.into_iter().cartesian_product(arguments);
            calls = pairs.map(|(call, argument)| Term::new(op.clone(), [call, argument])).collect();
        }
        let run = |call| {
            if recursion.is_monadic {
                Term::new(Op::Let, [call, arm(0, variable(0))])
            } else {
                call
            }
        };
        calls.into_iter().map(run).collect()
    }
}
