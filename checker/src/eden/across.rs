//! An Eden program as a check across languages sees it: its whole value under the minimal semantics.

use std::cell::OnceCell;

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, OutcomeKind, Term, deep};
use semeq_semantics::eden::code::Code;
use semeq_semantics::eden::machine::{Config, Machine, Task, Unknown, Whnf};
use semeq_semantics::eden::syntax::{Input, Sort};

use super::drive::{End, Meter};
use super::game::frontier::Frontier;
use super::game::path::{Flow, Path};
use super::game::unknowns::Unknowns;
use super::game::{assume, perform};
use super::induction::length_bounds;
use super::inputs::Problem;
use crate::across::subject::{self, Datum, Inputs, Results, Shape, Subject};
use crate::query::Header;
use crate::report::Doubt;
use crate::solver::{Script, Solver};

pub struct EdenSubject {
    header: Header,
    inputs: Vec<Input>,
    code: Code,
    assumptions: Vec<Code>,
    bounds: OnceCell<Vec<Option<usize>>>,
    most_steps: Option<u64>,
}

impl EdenSubject {
    pub fn new(problem: &Problem, most_steps: Option<u64>) -> Result<Self, Diagnostic> {
        Ok(Self {
            header: super::header(&problem.programs[0]),
            inputs: problem.inputs.clone(),
            code: problem.code(0, &problem.bindings)?,
            assumptions: problem.assumptions(&problem.bindings)?,
            bounds: OnceCell::new(),
            most_steps,
        })
    }

    fn unknowns(&self, values: &Inputs) -> Unknowns {
        let mut unknowns = Unknowns::of(&self.inputs);
        let scalar =
            |datum: &Datum| if let Datum::Scalar(term) = datum { Some(term.clone()) } else { None };
        for (unknown, input) in (0..).map(Unknown).zip(&self.inputs) {
            match values.get(&input.name.text) {
                Some(Datum::Scalar(term)) => unknowns.fix_scalar(unknown, term),
                Some(Datum::List(elements)) => {
                    unknowns.fix(unknown, &elements.iter().filter_map(scalar).collect_vec())
                }
                _ => {}
            }
        }
        unknowns
    }

    fn assume(&self, unknowns: &mut Unknowns, path: &mut Path, fuel: u64) -> Flow<()> {
        self.assumptions.iter().try_for_each(|assumption| assume(assumption, unknowns, path, fuel))
    }
}

/// The results of all the paths of `play`, and why some may be missing.
fn all_paths<T>(
    most_steps: Option<u64>,
    solver: &mut Solver,
    budget: &Budget,
    play: impl Fn(&mut Path, u64) -> Flow<T>,
) -> (Vec<T>, Option<Doubt>) {
    let (mut frontier, mut results) = (Frontier::new(most_steps), Vec::new());
    while frontier.depth().is_some() {
        match frontier.next(solver, budget, false, &play) {
            Ok(played) => results.extend(played.and_then(|played| played.result)),
            Err(limit) => return (results, Some(limit.into())),
        }
    }
    (results, frontier.gap.map(Doubt::new))
}

/// Reads a result off a machine. The inner error says what is in it that cannot be compared.
struct Reader<'a, 'c, 's> {
    machine: Machine<'c>,
    meter: Meter,
    unknowns: Unknowns,
    path: &'a mut Path<'s>,
}

impl Reader<'_, '_, '_> {
    fn datum(&mut self) -> Flow<Result<Datum, &'static str>> {
        let mut elements = Vec::new();
        loop {
            let end = perform(
                &mut self.machine,
                Task::Force,
                &mut self.meter,
                &mut self.unknowns,
                self.path,
            )?;
            let last = match (&end, self.machine.top()) {
                (End::Done, Some(Whnf::Cons)) => {
                    self.machine.open();
                    match deep(|| self.datum())? {
                        Ok(element) => elements.push(element),
                        refusal => return Ok(refusal),
                    }
                    continue;
                }
                (End::Done, Some(Whnf::Nil)) => Ok(Datum::List(elements)),
                _ if !elements.is_empty() => Err("a list that does not end in `nil`"),
                (End::Done, Some(Whnf::Scalar(term))) => Ok(Datum::Scalar(term)),
                (End::Done, _) => Err("a function"),
                (End::Diverges, _) => Ok(Datum::Bottom(OutcomeKind::Diverges)),
                _ => Ok(Datum::Bottom(OutcomeKind::Undefined)),
            };
            if matches!(end, End::Done) {
                self.machine.pop()
            } else {
                self.machine.abandon()
            }
            return Ok(last);
        }
    }
}

impl Subject for EdenSubject {
    fn header(&self) -> Header {
        self.header.clone()
    }

    fn inputs(&self) -> Vec<subject::Input> {
        let shape = |sort: &Sort| match sort {
            Sort::Scalar(sort) => Shape::Scalar(*sort),
            Sort::List => Shape::List(Box::new(Shape::Scalar(semeq_algebra::Sort::Int))),
            other => Shape::Other(other.to_string()),
        };
        self.inputs
            .iter()
            .map(|Input { name, sort }| subject::Input {
                name: name.text.clone(),
                shape: shape(sort),
                span: name.span,
            })
            .collect()
    }

    fn assumption(
        &self,
        inputs: &Inputs,
        solver: &mut Solver,
        budget: &Budget,
    ) -> Result<Term, Doubt> {
        let (conditions, gap) = all_paths(self.most_steps, solver, budget, |path, fuel| {
            self.assume(&mut self.unknowns(inputs), path, fuel)?;
            Ok(Term::all(path.condition.clone()))
        });
        gap.map_or(Ok(Term::any(conditions)), Err)
    }

    fn results(
        &self,
        inputs: &Inputs,
        given: &[Term],
        solver: &mut Solver,
        budget: &Budget,
    ) -> Result<Results, Diagnostic> {
        let (paths, gap) = all_paths(self.most_steps, solver, budget, |path, fuel| {
            path.condition.extend_from_slice(given);
            let (mut machine, unknowns) =
                (Machine::new(&self.code, Config::default()), self.unknowns(inputs));
            machine.refine(|unknown| unknowns.shape(unknown));
            let result = Reader { machine, meter: Meter::new(budget, Some(fuel)), unknowns, path }
                .datum()?;
            Ok(result.map(|result| subject::Path {
                condition: path.condition[given.len()..].to_vec(),
                result,
            }))
        });
        let refuse = |what| {
            self.code.diagnostic(
                self.code[self.code.main].root,
                format!("the result holds {what}, which cannot be compared across languages"),
            )
        };
        Ok(Results {
            paths: paths.into_iter().map(|path| path.map_err(refuse)).try_collect()?,
            gap,
        })
    }

    fn bounds_lists(&self, name: &str, length: usize, budget: &Budget) -> bool {
        let find = || {
            length_bounds(
                &self.inputs,
                &self.assumptions,
                &budget.fraction(0.2),
                &mut Script::default(),
            )
        };
        let mut bounds = self.inputs.iter().zip(self.bounds.get_or_init(find));
        bounds.any(|(input, bound)| {
            input.name.text == name && bound.is_some_and(|bound| bound <= length)
        })
    }
}
