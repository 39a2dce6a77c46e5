//! Two programs to compare, with their inputs matched by name.

use semeq_algebra::{Budget, Diagnostic, Limit, Source};
use semeq_semantics::lpar::{Distinguish, Ending, Expr, Input, Machine, Network, Program, unknown};

use super::paths::{self, Loops, Paths};
use super::run;
use crate::inputs::Joint;
use crate::solver::{Sat, Solver};
use crate::{Comparison, Options};

/// An input of either program, or of both.
pub struct Ranged<'a> {
    pub input: Input<'a>,
    /// What `--set` gives it.
    pub text: Option<&'a Source>,
    /// That value, or else one that stands for all values, if there is one.
    pub value: Option<Expr>,
}

pub struct Pair<'a> {
    pub programs: &'a [Program; 2],
    pub options: &'a Options,
    pub inputs: Vec<Ranged<'a>>,
    /// For each program, where its inputs are in `inputs`.
    positions: Vec<Vec<usize>>,
}

impl<'a> Pair<'a> {
    pub fn new(programs: &'a [Program; 2], options: &'a Options) -> Result<Self, Diagnostic> {
        if options.comparison == Some(Comparison::Distribution) {
            return Err(Diagnostic::new("`lpar` programs have no distribution to compare")
                .hint("use `--compare value` or `--compare topology`"));
        }
        let own = programs.iter().map(|program| (program.source(), program.inputs()));
        let Joint { inputs, positions } =
            Joint::new(own, |it| (it.name, it.sort, it.span), &options.settings)?;
        let ranged = |(input, text): (Input<'a>, Option<&'a Source>)| {
            let given = text.map(|text| input.read(text)).transpose()?;
            Ok(Ranged { input, text, value: given.or_else(|| unknown(input.name, input.sort)) })
        };
        let inputs = inputs.into_iter().map(ranged).collect::<Result<_, Diagnostic>>()?;
        Ok(Self { programs, options, inputs, positions })
    }

    pub fn compares_topology(&self) -> bool {
        self.options.comparison != Some(Comparison::Value)
    }

    /// The value of each input; a free variable if the solver cannot range over its type.
    pub fn symbolic_values(&self) -> Vec<Expr> {
        self.inputs.iter().map(|it| it.value.clone().unwrap_or_else(|| it.input.unset())).collect()
    }

    fn own_values(&self, side: usize, values: &[Expr]) -> Vec<Expr> {
        self.positions[side].iter().map(|&at| values[at].clone()).collect()
    }

    pub fn network(&self, side: usize, values: &[Expr]) -> Network {
        self.programs[side].network(&self.own_values(side, values))
    }

    /// Whether both programs' `assume` lines hold.
    pub fn assumed(&self, values: &[Expr], machine: &mut Machine) -> Result<bool, Limit> {
        let mut holds =
            |side| paths::assumed(&self.programs[side], &self.own_values(side, values), machine);
        Ok(holds(0)? && holds(1)?)
    }

    /// Whether the `assume` lines on side `premise` were shown to imply those on the other.
    pub fn implies(&self, premise: usize, budget: &Budget) -> bool {
        const MOST_PATHS: usize = 256;
        let values = self.symbolic_values();
        let [given, wanted] = [premise, 1 - premise]
            .map(|side| (&self.programs[side], self.own_values(side, &values)));
        let lines = given.0.assumptions(&given.1);
        let is_given = |(line, _): &(Expr, _)| lines.iter().any(|(known, _)| known == line);
        if wanted.0.assumptions(&wanted.1).iter().all(is_given) {
            return true;
        }
        if self.inputs.iter().any(|it| it.value.is_none()) {
            return false;
        }
        let (mut solver, mut all) =
            (Solver::new(budget), Paths::new(&[], Loops::Unrolled, self.options.steps));
        let is_broken = |machine: &mut Machine| {
            Ok(paths::assumed(given.0, &given.1, machine)?
                && !paths::assumed(wanted.0, &wanted.1, machine)?)
        };
        for _ in 0..MOST_PATHS {
            match all.follow(&mut solver, budget, is_broken) {
                None => return true,
                Some(Ok((condition, is_broken)))
                    if !is_broken || solver.solve(&condition) == Sat::No => {}
                Some(_) => break,
            }
        }
        false
    }

    pub fn endings(
        &self,
        values: &[Expr],
        machine: &mut Machine,
    ) -> Result<[Vec<Ending>; 2], Limit> {
        let distinguish =
            if self.compares_topology() { Distinguish::Messages } else { Distinguish::NormalForms };
        let all = self.options.all.then_some(distinguish);
        let mut side = |side| run::endings(self.network(side, values), all, machine);
        Ok([side(0)?, side(1)?])
    }
}
