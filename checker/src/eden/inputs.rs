//! Programs with their inputs: merging two headers, reading `--set`, and binding the values.

use itertools::Itertools;
use semeq_algebra::{self as algebra, Budget, Diagnostic, Source};
use semeq_semantics::eden::code::Code;
use semeq_semantics::eden::machine::{Cause, Config, Whnf};
use semeq_semantics::eden::syntax::{Expr, Input, Program, Sort};
use semeq_semantics::eden::{Binding, normalise, parse_expression};
use semeq_semantics::syntax::Setting;

use super::evaluator::{Evaluator, Halt, show};
use super::observe::Observer;
use crate::inputs::{BROKEN_ASSUMPTION, Joint};

/// One or two programs over common inputs.
pub struct Problem {
    pub programs: Vec<Program>,
    /// Every input of any of the programs.
    pub inputs: Vec<Input>,
    /// For each input, its value if `--set` gives one, and otherwise its own number as an unknown.
    pub bindings: Vec<Binding>,
}

/// The binding to the value that `source` spells.
pub fn given(source: &Source) -> Result<Binding, Diagnostic> {
    Ok(Binding::Given(source.clone(), parse_expression(source)?))
}

impl Problem {
    /// Checks the programs' names, that they agree on their inputs' sorts, and the settings.
    pub fn new(
        programs: Vec<Program>,
        settings: &[Setting],
        budget: &Budget,
    ) -> Result<Self, Diagnostic> {
        let own = programs.iter().map(|program| (&program.source, program.inputs.clone()));
        let joint = Joint::new(own, |it| (&it.name.text, &it.sort, it.name.span), settings)?;
        let (inputs, values): (Vec<_>, Vec<_>) = joint.inputs.into_iter().unzip();
        let bind = |(number, (input, value)): (u32, (&Input, Option<&Source>))| match value {
            Some(source) => given(source)
                .and_then(|binding| check_sort(input, source, &binding, budget).map(|()| binding)),
            None => Ok(Binding::Unknown(number)),
        };
        let bindings = (0..).zip(inputs.iter().zip(values)).map(bind).try_collect()?;
        let problem = Self { programs, inputs, bindings };
        problem.assumptions(&problem.bindings)?;
        Ok(problem)
    }

    pub fn has_unknowns(&self) -> bool {
        self.bindings.iter().any(|binding| matches!(binding, Binding::Unknown(_)))
    }

    fn bind(
        &self,
        program: &Program,
        expr: &Expr,
        bindings: &[Binding],
    ) -> Result<Code, Diagnostic> {
        let mentions: semeq_algebra::HashSet<&str> = expr.mentions().into_iter().collect();
        let declared: semeq_algebra::HashSet<&str> =
            program.inputs.iter().map(|input| input.name.text.as_str()).collect();
        let in_scope = |name: &str| {
            declared.contains(name)
                && (mentions.contains(name) || std::ptr::eq(expr, &program.main))
        };
        let inputs = self
            .inputs
            .iter()
            .zip(bindings)
            .filter(|(input, _)| in_scope(&input.name.text))
            .collect_vec();
        normalise(&program.source, expr, &inputs)
    }

    /// The program on `side`, with its inputs bound so.
    pub fn code(&self, side: usize, bindings: &[Binding]) -> Result<Code, Diagnostic> {
        self.bind(&self.programs[side], &self.programs[side].main, bindings)
    }

    pub fn codes(&self, bindings: &[Binding]) -> Result<[Code; 2], Diagnostic> {
        Ok([self.code(0, bindings)?, self.code(1, bindings)?])
    }

    /// Every `assume` line, as a program of the inputs that it mentions.
    pub fn assumptions(&self, bindings: &[Binding]) -> Result<Vec<Code>, Diagnostic> {
        self.programs
            .iter()
            .flat_map(|program| {
                program.assumptions.iter().map(|line| self.bind(program, line, bindings))
            })
            .collect()
    }

    /// The first `assume` line that given inputs do not meet. ⊥ counts as false.
    pub fn broken_assumption(
        &self,
        bindings: &[Binding],
        budget: &Budget,
        steps: Option<u64>,
    ) -> Result<Option<Diagnostic>, algebra::Limit> {
        for code in self.assumptions(bindings).unwrap_or_default() {
            match Observer::new(&code, Config::default(), budget, steps).proving().force() {
                Ok(Whnf::Scalar(truth)) if truth.as_bool() == Some(true) => {}
                Err(Halt::Limit(limit)) => return Err(limit),
                _ => {
                    return Ok(Some(
                        code.diagnostic(code[code.main].root, BROKEN_ASSUMPTION.to_owned()),
                    ));
                }
            }
        }
        Ok(None)
    }
}

/// Refuses a given value that is plainly not of its input's sort.
fn check_sort(
    input: &Input,
    source: &Source,
    binding: &Binding,
    budget: &Budget,
) -> Result<(), Diagnostic> {
    /// How much of a lazy list is looked at, and how long one part of it may take.
    const LAZY_CELLS: usize = 100;
    const LAZY_STEPS: u64 = 1 << 16;

    let Binding::Given(_, value) = binding else { return Ok(()) };
    let refuse = |why: String| {
        Diagnostic::new(format!(
            "the value of `{}` is not of sort `{}`: {why}",
            input.name.text, input.sort
        ))
        .at(source, value.span)
    };
    let code = normalise(source, value, &[])?;
    if code.has_processes() {
        return Err(refuse("an input starts no process".to_owned()));
    }
    let lazy = input.sort == Sort::LazyList;
    let mut observer = Observer::new(&code, Config::default(), budget, lazy.then_some(LAZY_STEPS));
    let next = |observer: &mut Observer| match observer.force() {
        Ok(whnf) => Ok(Some(whnf)),
        Err(Halt::Wrong(fault))
            if !lazy || matches!(fault.cause, Cause::Type(..) | Cause::Operands(..)) =>
        {
            Err(refuse(observer.machine.explain(fault).message))
        }
        Err(Halt::Limit(limit)) if !lazy => Err(refuse(limit.to_string())),
        Err(_) if !lazy => Err(refuse("its evaluation never ends".to_owned())),
        Err(_) => Ok(None),
    };
    let has_sort = |whnf: &Whnf, sort| matches!(whnf, Whnf::Scalar(term) if term.sort() == sort);
    for cell in 0usize.. {
        match (&input.sort, next(&mut observer)?) {
            (_, None)
            | (Sort::Function(..), Some(Whnf::Function))
            | (Sort::List | Sort::LazyList, Some(Whnf::Nil)) => break,
            (Sort::Scalar(sort), Some(whnf)) if has_sort(&whnf, *sort) => break,
            (Sort::LazyList, Some(Whnf::Cons)) if cell == LAZY_CELLS => break,
            (Sort::List, Some(Whnf::Cons))
                if cell.is_power_of_two() && observer.machine.top_is_cyclic() =>
            {
                return Err(refuse("it is endless".to_owned()));
            }
            (Sort::List | Sort::LazyList, Some(Whnf::Cons)) => observer.machine.open(),
            (_, Some(whnf)) => {
                return Err(refuse(format!(
                    "it {} `{}`",
                    if cell == 0 { "is" } else { "ends in" },
                    show(&whnf)
                )));
            }
        }
        match next(&mut observer)? {
            Some(whnf) if has_sort(&whnf, algebra::Sort::Int) => observer.machine.pop(),
            Some(whnf) => return Err(refuse(format!("it has the element `{}`", show(&whnf)))),
            None => observer.machine.abandon(),
        }
    }
    Ok(())
}
