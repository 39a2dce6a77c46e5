//! An `lpar` program as a check across languages sees it.

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Limit, OutcomeKind, Sort, Source, Span, Term};
use semeq_semantics::lpar::{
    self, Distinguish, Expr, Head, Machine, Program, Type, scalar, unknown,
};

use super::paths::{Loops, Paths, assumed};
use super::run;
use crate::Options;
use crate::across::subject::{Datum, Input, Inputs, Path, Results, Shape, Subject};
use crate::query::Header;
use crate::report::Doubt;
use crate::solver::{Sat, Solver};

/// A program whose threads are numbers, booleans or lists of such.
pub struct FirstOrder {
    program: Program,
    all: bool,
    steps: Option<u64>,
}

impl FirstOrder {
    pub fn new(program: Program, options: &Options) -> Result<Self, Diagnostic> {
        let subject = Self { program, all: options.all, steps: options.steps };
        let mut element = &subject.program.typing().result;
        while let Type::List(inner) = element {
            element = inner;
        }
        if matches!(element, Type::And(..) | Type::Arrow(..)) {
            return Err(
                subject.incomparable(&format!("its type is `{}`", subject.program.typing().result))
            );
        }
        Ok(subject)
    }

    fn incomparable(&self, reason: &str) -> Diagnostic {
        Diagnostic::new(format!("this result cannot be compared with another language's: {reason}"))
            .at(self.program.source(), self.program.main_span().unwrap_or_default())
            .hint("languages share single numbers, booleans and lists")
    }

    fn values(&self, inputs: &Inputs) -> Vec<Expr> {
        let value =
            |input: &lpar::Input| inputs.get(input.name).map_or_else(|| input.unset(), expression);
        self.program.inputs().iter().map(value).collect()
    }

    /// The one value of `threads`, if the solver can tell that they have one.
    fn agreed(
        &self,
        threads: &[Expr],
        condition: &[Term],
        solver: &mut Solver,
    ) -> Result<Option<Datum>, Diagnostic> {
        let data = threads.iter().map(datum).collect::<Option<Vec<_>>>();
        let data = data.ok_or_else(|| self.incomparable("it is a list with an undefined tail"))?;
        match solver.solve_with(condition, &!Term::all(data.iter().map(|it| it.same(&data[0])))) {
            Sat::No => Ok(data.into_iter().next()),
            Sat::Unknown => Ok(None),
            Sat::Yes(_) => Err(self.incomparable("it has several threads with different values")),
        }
    }
}

fn shape(sort: &Type) -> Shape {
    match sort {
        Type::Int => Shape::Scalar(Sort::Int),
        Type::Bool => Shape::Scalar(Sort::Bool),
        Type::List(element) => match shape(element) {
            Shape::Other(_) => Shape::Other(sort.to_string()),
            element => Shape::List(element.into()),
        },
        _ => Shape::Other(sort.to_string()),
    }
}

fn expression(datum: &Datum) -> Expr {
    match datum {
        Datum::Scalar(term) => scalar(term.clone()),
        Datum::Ratio(p, q) => Expr::number(lpar::Number::ratio(p.clone(), q.clone())),
        Datum::List(items) => Expr::list(items.iter().map(expression), Expr::leaf(Head::Nil)),
        Datum::Bottom(_) => Expr::leaf(Head::Undefined),
    }
}

/// A normal form of a first-order type as a datum, unless a list in it has no end.
fn datum(normal: &Expr) -> Option<Datum> {
    Some(match normal.head() {
        Head::Truth(formula) => Datum::Scalar(formula.clone()),
        Head::Number(number) => match number.terms() {
            (p, q) if q == Term::int(1) => Datum::Scalar(p),
            (p, q) => Datum::Ratio(p, q),
        },
        Head::Nil | Head::Cons => {
            let (items, end) = normal.cells();
            if *end.head() != Head::Nil {
                return None;
            }
            Datum::List(items.into_iter().map(datum).collect::<Option<_>>()?)
        }
        _ => Datum::Bottom(OutcomeKind::Undefined),
    })
}

/// The constant of this shape that `text` spells. All the languages spell these alike.
pub fn read_datum(text: &Source, shape: &Shape, budget: &Budget) -> Result<Datum, Diagnostic> {
    fn sort(shape: &Shape) -> Option<Type> {
        match shape {
            Shape::Scalar(Sort::Int) => Some(Type::Int),
            Shape::Scalar(Sort::Bool) => Some(Type::Bool),
            Shape::List(element) => Some(Type::List(sort(element)?.into())),
            _ => None,
        }
    }
    let refusal = || {
        Diagnostic::new(
            "across languages, `--set` takes integers, booleans and lists of them, fully defined",
        )
        .at(text, Span::new(0, text.text().len()))
    };
    let sort = &sort(shape).ok_or_else(refusal)?;
    let term = lpar::Input { name: text.name(), sort, span: Span::default() }.read(text)?;
    let value = Machine::new(budget, None, None).normalise(&term).ok().filter(Expr::is_data);
    value.as_ref().and_then(datum).ok_or_else(refusal)
}

/// The formula that a symbolic list, or one inside it, has more than `length` elements.
fn is_longer(value: &Expr, length: usize, machine: &mut Machine) -> Result<Term, Limit> {
    let Head::UnknownList(list) = value.head() else { return Ok(Term::bool(false)) };
    let (mut cases, mut rest) =
        (vec![Term::int(length as i64).below(&list.length())], value.clone());
    for _ in 0..length {
        let Head::UnknownList(list) = rest.head() else { break };
        let (head, tail) = list.split();
        machine.work(1)?;
        cases.push((!list.is_empty()).and(&is_longer(&head, length, machine)?));
        rest = tail;
    }
    Ok(Term::any(cases))
}

impl Subject for FirstOrder {
    fn header(&self) -> Header {
        super::header(&self.program)
    }

    fn inputs(&self) -> Vec<Input> {
        let input = |it: lpar::Input| Input {
            name: it.name.to_owned(),
            shape: shape(it.sort),
            span: it.span,
        };
        self.program.inputs().into_iter().map(input).collect()
    }

    fn assumption(
        &self,
        inputs: &Inputs,
        solver: &mut Solver,
        budget: &Budget,
    ) -> Result<Term, Doubt> {
        let (values, mut paths) =
            (self.values(inputs), Paths::new(&[], Loops::Unrolled, self.steps));
        let mut cases = Vec::new();
        while let Some(path) =
            paths.follow(solver, budget, |it| assumed(&self.program, &values, it))
        {
            let (condition, holds) = path?;
            cases.extend(holds.then(|| Term::all(condition)));
        }
        Ok(Term::any(cases))
    }

    fn results(
        &self,
        inputs: &Inputs,
        given: &[Term],
        solver: &mut Solver,
        budget: &Budget,
    ) -> Result<Results, Diagnostic> {
        let (network, all) = (
            self.program.network(&self.values(inputs)),
            self.all.then_some(Distinguish::NormalForms),
        );
        let (mut paths, mut results) =
            (Paths::new(given, Loops::Unrolled, self.steps), Results::default());
        while let Some(path) =
            paths.follow(solver, budget, |it| run::endings(network.clone(), all, it))
        {
            let (condition, endings) = match path {
                Ok(path) => path,
                Err(limit) => return Ok(Results { gap: Some(limit.into()), ..results }),
            };
            for ending in endings {
                let result = match ending.network.result() {
                    Some(threads) => self.agreed(threads, &condition, solver)?,
                    None => Some(Datum::Bottom(OutcomeKind::Deadlock)),
                };
                match result {
                    Some(result) => {
                        results.paths.push(Path { condition: condition.clone(), result })
                    }
                    None => {
                        let reason =
                            "the solver could not tell whether the threads agree".to_owned();
                        results.gap = Some(Doubt::new(reason));
                    }
                }
            }
        }
        Ok(results)
    }

    fn bounds_lists(&self, name: &str, length: usize, budget: &Budget) -> bool {
        let inputs = self.program.inputs();
        let values = inputs.iter().map(|it| unknown(it.name, it.sort)).collect::<Option<Vec<_>>>();
        let (Some(values), Some((position, _))) =
            (values, inputs.iter().find_position(|it| it.name == name))
        else {
            return false;
        };
        // With loops left standing there are few paths, and an assumption that needs one is unused.
        let (mut solver, mut paths) =
            (Solver::new(budget), Paths::new(&[], Loops::LeftStanding, self.steps));
        let too_long = |machine: &mut Machine| match assumed(&self.program, &values, machine)? {
            true => is_longer(&values[position], length, machine),
            false => Ok(Term::bool(false)),
        };
        while let Some(path) = paths.follow(&mut solver, budget, too_long) {
            if !path.is_ok_and(|(condition, too_long)| !solver.allows(&condition, &too_long)) {
                return false;
            }
        }
        true
    }
}
