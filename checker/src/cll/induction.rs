//! Proofs by induction on two recursive functions, one of each program.
//!
//! The hypothesis is that, on arguments that meet a precondition, both have just one outcome, and the
//! same one. An unknown function stands for it in all calls. The two bodies must then agree, and make
//! only calls that meet the precondition and lower a measure; and the two programs must agree, and
//! make only calls that meet the precondition.

use itertools::{Itertools, iproduct};
use semeq_algebra::{Budget, Model, Sort, Symbol, Term as Formula};
use semeq_semantics::cll::{Given, Program, Recursion, Token};

use super::compare::Relation;
use super::denotation::{Denotation, Givens, Instance};
use super::space::Space;
use crate::Options;
use crate::report::Proof;
use crate::solver::Solver;

/// The most steps of one run. A run that needs more has met some other recursion.
const STEPS: u64 = 50_000;
/// The most regions of the arguments, or of the inputs.
const REGIONS: usize = 64;

/// What must be shown of all values that meet `path`.
struct Region {
    path: Formula,
    agreement: Formula,
    /// The arguments of each call that the unknown function stood for.
    calls: Vec<Vec<Formula>>,
}

/// A measure, which is one argument less another or less nothing, and the least that it may be.
#[derive(Clone, Copy)]
struct Order {
    more: usize,
    less: Option<usize>,
    least: Option<i64>,
}

impl Order {
    fn all(arity: usize) -> impl Iterator<Item = Self> {
        let subtracted = [None].into_iter().chain((0..arity).map(Some));
        iproduct!(subtracted, 0..arity, [None, Some(0), Some(1)])
            .filter(|&(less, more, _)| less != Some(more))
            .map(|(less, more, least)| Self { more, less, least })
    }

    fn measure(self, arguments: &[Formula]) -> Formula {
        self.less.map_or_else(
            || arguments[self.more].clone(),
            |less| &arguments[self.more] - &arguments[less],
        )
    }

    fn admits(self, arguments: &[Formula]) -> Formula {
        Formula::all(self.least.map(|least| Formula::int(least).at_most(&self.measure(arguments))))
    }

    /// The formula that the hypothesis holds of `call`, in the step for `arguments`.
    fn descends(self, arguments: &[Formula], call: &[Formula]) -> Formula {
        let measure = self.measure(arguments);
        Formula::all([
            self.admits(call),
            self.measure(call).below(&measure),
            Formula::int(0).at_most(&measure),
        ])
    }
}

pub struct Induction<'a> {
    pub programs: [&'a Program; 2],
    /// The inputs, of which none is a list of unknown length.
    pub givens: &'a Givens,
    pub options: &'a Options,
    pub budget: &'a Budget,
}

impl Induction<'_> {
    pub fn prove(&self) -> Option<Proof> {
        let [left, right] = self.programs.map(Program::recursions);
        let mut solver = Solver::new(self.budget);
        iproduct!(&left, &right)
            .take_while(|_| self.budget.check().is_ok())
            .filter(|(f, g)| (f.arity(), f.sort) == (g.arity(), g.sort))
            .find_map(|(f, g)| self.prove_by([f, g], &mut solver))
    }

    fn prove_by(&self, pair: [&Recursion; 2], solver: &mut Solver) -> Option<Proof> {
        let arity = pair[0].arity();
        // No input can have these names.
        let function = Symbol::new("the result", &vec![Sort::Int; arity], pair[0].sort);
        let arguments = (1..=arity)
            .map(|at| Formula::variable(format!("argument {at}"), Sort::Int))
            .collect_vec();
        let summarised = [0, 1].map(|side| self.programs[side].summarised(pair[side], &function));
        let instances = |model: &Model| {
            summarised
                .each_ref()
                .map(|program| Instance::new(program, self.givens, model, self.options))
        };
        let step =
            self.regions(solver, |model| self.step(&instances(model), pair, &arguments, model))?;
        let mains = self.regions(solver, |model| self.mains(&instances(model)))?;
        let order =
            Order::all(arity).take_while(|_| self.budget.check().is_ok()).find(|order| {
                let mut holds =
                    |region: &Region, given: Formula, of_call: &dyn Fn(&[Formula]) -> Formula| {
                        let calls = Formula::all(region.calls.iter().map(|call| of_call(call)));
                        solver.proves(&[given, region.path.clone()], &calls.and(&region.agreement))
                    };
                step.iter().all(|region| {
                    holds(region, order.admits(&arguments), &|call| {
                        order.descends(&arguments, call)
                    })
                }) && mains
                    .iter()
                    .all(|region| holds(region, Formula::bool(true), &|call| order.admits(call)))
            })?;
        let measure = order.less.map_or_else(
            || format!("integer argument {}", order.more + 1),
            |less| format!("integer argument {} less argument {}", order.more + 1, less + 1),
        );
        let scope = order
            .least
            .map_or_else(String::new, |least| format!(", wherever {measure} is at least {least}"));
        let fact = format!(
            "`{}` and `{}` each have one outcome, and it holds the same value{scope}",
            pair[0].name, pair[1].name
        );
        Some(Proof {
            method: format!("induction on {measure} of `{}`", pair[0].name),
            facts: vec![fact],
            certificate: None,
        })
    }

    /// Regions that cover all values of the unknowns, if a few do.
    fn regions(
        &self,
        solver: &mut Solver,
        mut around: impl FnMut(&Model) -> Option<Region>,
    ) -> Option<Vec<Region>> {
        let (mut space, mut regions) =
            (Space::new(solver, self.budget, Vec::new(), Vec::new()), Vec::new());
        while let Some(model) = space.draw().ok()? {
            let region = around(&model).filter(|_| regions.len() < REGIONS)?;
            space.remove([region.path.clone()]);
            regions.push(region);
        }
        Some(regions)
    }

    /// The two bodies on `arguments`, with every choice of indices.
    fn step(
        &self,
        instances: &[Instance; 2],
        pair: [&Recursion; 2],
        arguments: &[Formula],
        model: &Model,
    ) -> Option<Region> {
        let integers = arguments
            .iter()
            .map(|argument| Given::Scalar(argument.clone()).term(model))
            .collect_vec();
        let mut runs = Vec::new();
        for side in [0, 1] {
            let bodies = self.programs[side].unfoldings(pair[side], &integers);
            runs.extend(
                bodies.iter().map(|body| instances[side].denote(body, Some(STEPS), self.budget)),
            );
        }
        let tokens = runs.iter().flat_map(|run| &run.values).flat_map(|(value, _)| &value.0);
        let scalars = tokens.filter_map(|token| match token {
            Token::Scalar { formula, .. } => Some(formula),
            _ => None,
        });
        let are_equal = scalars.tuple_windows().map(|(a, b)| a.equal(b));
        let have_values =
            Formula::bool(runs.iter().all(|run| run.failures.is_empty() && !run.values.is_empty()));
        region(&runs, Vec::new(), Formula::all(are_equal.chain([have_values])))
    }

    fn mains(&self, instances: &[Instance; 2]) -> Option<Region> {
        let mut path = Vec::new();
        // The assumptions are evaluated in the programs themselves, where no call is summarised.
        for (instance, program) in instances.iter().zip(self.programs) {
            let admission =
                Instance { program, ..instance.clone() }.admit(Some(STEPS), self.budget).ok()?;
            path.extend(admission.path);
            if admission.broken.is_some() {
                return region(&[], path, Formula::bool(true));
            }
        }
        let run = |side: usize| {
            Some(instances[side].denote(self.programs[side].main().ok()?, Some(STEPS), self.budget))
        };
        let (sides, relation) = ([run(0)?, run(1)?], Relation::new(self.options));
        let agreement = match relation.passes_over(&sides) {
            true => Formula::bool(true),
            false => relation.formula(&sides).filter(|_| !relation.is_obscured(&sides))?,
        };
        region(&sides, path, agreement)
    }
}

/// The region of some runs, unless one of them was cut short.
fn region(runs: &[Denotation], path: Vec<Formula>, agreement: Formula) -> Option<Region> {
    runs.iter().all(|run| run.limit.is_none()).then(|| Region {
        path: Formula::all(path.into_iter().chain(runs.iter().flat_map(|run| run.path.clone()))),
        agreement,
        calls: runs.iter().flat_map(|run| run.calls.clone()).unique().collect(),
    })
}
