//! A `fork` program against one of another language. Its result is its one observed local.

use semeq_algebra::{Budget, Diagnostic, OutcomeKind, Term};
use semeq_semantics::fork::{Checked, Code, Ending, Search, Setup, Value};

use super::compiled::{assumption, setup};
use super::symbolic::Guide;
use crate::Options;
use crate::across::subject::{Datum, Input, Inputs, Path, Results, Shape, Subject};
use crate::query::Header;
use crate::report::Doubt;
use crate::solver::Solver;

pub struct Program {
    checked: Checked,
    setup: Setup,
    most_steps: u64,
}

impl Program {
    pub fn new(checked: Checked, options: &Options) -> Result<Self, Diagnostic> {
        let count = checked.observed().len();
        if count != 1 {
            let program = checked.program();
            let named = program.observe.iter().chain(&program.main.locals).next();
            let message =
                format!("this program observes {count} locals, so it has no one result to compare");
            return Err(Diagnostic::new(message)
                .at(checked.source(), named.map(|name| name.span).unwrap_or_default())
                .hint("name the result with `observe`"));
        }
        let setup = Setup { keeps_topology: false, ..setup(options)? };
        Ok(Self { checked, setup, most_steps: options.steps.unwrap_or(u64::MAX) })
    }

    fn values(&self, inputs: &Inputs) -> Vec<Value> {
        let value = |name: &str| match inputs.get(name) {
            Some(Datum::Scalar(term)) => term.clone().into(),
            _ => Value::Bottom,
        };
        self.checked.program().inputs.iter().map(|input| value(&input.name.text)).collect()
    }
}

impl Subject for Program {
    fn header(&self) -> Header {
        super::header(&self.checked)
    }

    fn inputs(&self) -> Vec<Input> {
        let declared = self.checked.program().inputs.iter();
        declared
            .map(|input| Input {
                name: input.name.to_string(),
                shape: Shape::Scalar(input.sort),
                span: input.name.span,
            })
            .collect()
    }

    fn assumption(&self, inputs: &Inputs, _: &mut Solver, budget: &Budget) -> Result<Term, Doubt> {
        Ok(assumption(&self.checked, &self.values(inputs), budget)?)
    }

    fn results(
        &self,
        inputs: &Inputs,
        given: &[Term],
        solver: &mut Solver,
        budget: &Budget,
    ) -> Result<Results, Diagnostic> {
        let code = match Code::new(&self.checked, self.checked.observed(), budget) {
            Ok(code) => code,
            Err(limit) => return Ok(Results { paths: Vec::new(), gap: Some(limit.into()) }),
        };
        let guide = Guide::new(solver);
        let mut search =
            Search::symbolic(&code, self.values(inputs), given, &guide, self.setup, budget);
        let gap = search.advance(budget, self.most_steps).err().map(Doubt::from);
        // The guide moved the solver to the budgets of its own questions.
        guide.ask(budget, |_| ());
        let mut paths = Vec::new();
        for found in search.found() {
            let mut add = |test: Term, result| {
                let tests = search.facts(found.path).iter().cloned().chain([test.clone()]);
                let condition = tests.filter(|test| !test.is_value()).collect();
                paths.extend((test.as_bool() != Some(false)).then_some(Path { condition, result }));
            };
            match &found.ending {
                Ending::Final(values, _) => {
                    values[0]
                        .term()
                        .into_iter()
                        .for_each(|term| add(values[0].defined(), Datum::Scalar(term)));
                    add(!values[0].defined(), Datum::Bottom(OutcomeKind::Undefined));
                }
                other => add(Term::bool(true), Datum::Bottom(other.kind())),
            }
        }
        Ok(Results { paths, gap })
    }
}
