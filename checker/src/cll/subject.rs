//! A `cll` program as one side of a check across languages.

use semeq_algebra::{Budget, Diagnostic, Limit, Model, Sort, Term as Formula};
use semeq_semantics::cll::{Given, InputSort, Program, Term, Token};

use super::check::symbolic_steps;
use super::denotation::{Givens, Instance};
use super::ranges::Ranges;
use super::space::Space;
use crate::Options;
use crate::across::subject::{Datum, Input, Inputs, Path, Results, Shape, Subject};
use crate::query::Header;
use crate::report::Doubt;
use crate::solver::Solver;

struct Side {
    program: Program,
    main: Term,
    options: Options,
}

pub fn subject(program: Program, options: &Options) -> Result<Box<dyn Subject>, Diagnostic> {
    let main = program.main()?.clone();
    Ok(Box::new(Side { program, main, options: options.clone() }))
}

/// One input, as constants and with its unknowns.
struct Point<'p> {
    concrete: Instance<'p>,
    symbolic: Instance<'p>,
    /// The formulas that no other input meets.
    alone: Vec<Formula>,
}

impl Side {
    /// Draws inputs that meet `given` until `visit` has dealt with all. It returns a region each time.
    fn cover(
        &self,
        (inputs, given): (&Inputs, &[Formula]),
        (solver, budget): (&mut Solver, &Budget),
        mut visit: impl FnMut(Point) -> Result<Vec<Formula>, Limit>,
    ) -> Result<(), Doubt> {
        let givens: Givens = self
            .program
            .inputs
            .iter()
            .map(|input| (input.name.clone(), as_given(&inputs[&input.name])))
            .collect();
        let formulas = givens.values().flat_map(|given| match given {
            Given::Scalar(formula) => std::slice::from_ref(formula),
            Given::List(elements, _) => elements,
        });
        let unknowns =
            Formula::subterms(formulas).into_iter().filter(|term| term.as_variable().is_some());
        let mut space = Space::new(solver, budget, unknowns.cloned().collect(), given.to_vec());
        while let Some(model) = space.draw()? {
            space.remove(visit(self.point(&givens, &model))?);
        }
        Ok(())
    }

    /// Covers the inputs whose list `name` is longer than `length` by regions that break an `assume`.
    fn refuses_all_longer(&self, name: &str, length: usize, budget: &Budget) -> Option<()> {
        const MOST_REGIONS: usize = 16;
        let (ranges, mut solver) = (Ranges::new(&[&self.program], &[]).ok()?, Solver::new(budget));
        let mut space = ranges.space(&mut solver, budget);
        space.remove([Ranges::length(name).at_most(&Formula::int(length as i64))]);
        for _ in 0..MOST_REGIONS {
            let Some(model) = space.draw().ok()? else { return Some(()) };
            let givens = ranges.givens(&model).ok()?;
            let instance = Instance::new(&self.program, &givens, &model, &self.options);
            let admission = instance.admit(Some(symbolic_steps(0)), budget).ok()?;
            space.remove(admission.broken.and(Some(admission.path))?);
        }
        None
    }

    fn point(&self, givens: &Givens, model: &Model) -> Point<'_> {
        let fixed = givens.iter().map(|(name, given)| (name.clone(), given.fixed(model))).collect();
        Point {
            concrete: Instance::new(&self.program, &fixed, model, &self.options),
            symbolic: Instance::new(&self.program, givens, model, &self.options),
            alone: givens.values().map(|given| given.is_fixed(model)).collect(),
        }
    }
}

impl Subject for Side {
    fn header(&self) -> Header {
        super::header(&self.program)
    }

    fn inputs(&self) -> Vec<Input> {
        let input = |input: &semeq_semantics::cll::Input| {
            let shape = match input.sort {
                InputSort::Int => Shape::Scalar(Sort::Int),
                InputSort::Bool => Shape::Scalar(Sort::Bool),
                InputSort::List => Shape::List(Box::new(Shape::Scalar(Sort::Int))),
            };
            Input { name: input.name.clone(), shape, span: input.span }
        };
        self.program.inputs.iter().map(input).collect()
    }

    fn assumption(
        &self,
        inputs: &Inputs,
        solver: &mut Solver,
        budget: &Budget,
    ) -> Result<Formula, Doubt> {
        let mut admitted = Vec::new();
        self.cover((inputs, &[]), (solver, budget), |Point { concrete, symbolic, alone }| {
            let admission = concrete.admit(self.options.steps, budget)?;
            let region = symbolic
                .admit(Some(symbolic_steps(admission.steps)), budget)
                .map_or(alone, |same| same.path);
            admitted.extend(admission.broken.is_none().then(|| Formula::all(region.clone())));
            Ok(region)
        })?;
        Ok(Formula::any(admitted))
    }

    fn results(
        &self,
        inputs: &Inputs,
        given: &[Formula],
        solver: &mut Solver,
        budget: &Budget,
    ) -> Result<Results, Diagnostic> {
        let (mut paths, mut refused) = (Vec::new(), None);
        let covered =
            self.cover((inputs, given), (solver, budget), |Point { concrete, symbolic, alone }| {
                let mut denotation = concrete.denote(&self.main, self.options.steps, budget);
                let mut region = alone;
                if denotation.limit.is_none() && !region.iter().all(Formula::is_value) {
                    let general =
                        symbolic.denote(&self.main, Some(symbolic_steps(denotation.steps)), budget);
                    if general.limit.is_none() {
                        (region, denotation) = (general.path.clone(), general);
                    }
                }
                for (value, _) in &denotation.values {
                    let Some(result) = as_datum(&value.0) else {
                        refused = Some(value.to_string());
                        return Err(Limit::Interrupted);
                    };
                    paths.push(Path { condition: region.clone(), result });
                }
                let bottoms =
                    denotation.failures.iter().map(|(failure, _)| Datum::Bottom(failure.kind()));
                paths.extend(bottoms.map(|result| Path { condition: region.clone(), result }));
                denotation.limit.map_or(Ok(region), Err)
            });
        match refused {
            None => Ok(Results { paths, gap: covered.err() }),
            Some(value) => {
                let message = format!(
                    "{} gives `{value}`, which no other language has",
                    self.program.source.name()
                );
                Err(Diagnostic::new(message).hint("a result is compared across languages if it is a number, a truth value or a list"))
            }
        }
    }

    fn bounds_lists(&self, name: &str, length: usize, budget: &Budget) -> bool {
        self.refuses_all_longer(name, length, budget).is_some()
    }
}

fn as_given(datum: &Datum) -> Given {
    let scalar = |datum: &Datum| match datum {
        Datum::Scalar(formula) => formula.clone(),
        _ => unreachable!("an input has the shape that the program declares"),
    };
    match datum {
        Datum::List(elements) => Given::List(elements.iter().map(scalar).collect(), None),
        _ => Given::Scalar(scalar(datum)),
    }
}

fn as_datum(tokens: &[Token]) -> Option<Datum> {
    let mut lists = vec![Vec::new()];
    for token in tokens {
        let datum = match token {
            Token::Scalar { formula, .. } => Datum::Scalar(formula.clone()),
            Token::CloseList => Datum::List(lists.pop()?),
            Token::OpenList => {
                lists.push(Vec::new());
                continue;
            }
            Token::Comma => continue,
            Token::Text(_) | Token::Opaque(_) => return None,
        };
        lists.last_mut()?.push(datum);
    }
    lists.pop()?.pop()
}
