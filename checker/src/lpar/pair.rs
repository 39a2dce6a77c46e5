//! Two programs to compare, with their inputs matched by name.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use semeq_algebra::{Diagnostic, Limit, Source};
use semeq_semantics::lpar::{Distinguish, Ending, Expr, Input, Machine, Network, Program, unknown};
use semeq_semantics::syntax::settings_for;

use super::{paths, run};
use crate::{Comparison, Options};

/// An input of either program, or of both.
pub struct Joint<'a> {
    pub input: Input<'a>,
    /// What `--set` gives it.
    pub text: Option<&'a Source>,
    /// That value, or else one that stands for all values, if there is one.
    pub value: Option<Expr>,
}

pub struct Pair<'a> {
    pub programs: &'a [Program; 2],
    pub options: &'a Options,
    pub inputs: Vec<Joint<'a>>,
    /// For each program, where its inputs are in `inputs`.
    positions: [Vec<usize>; 2],
}

impl<'a> Pair<'a> {
    pub fn new(programs: &'a [Program; 2], options: &'a Options) -> Result<Self, Diagnostic> {
        if options.comparison == Some(Comparison::Distribution) {
            return Err(Diagnostic::new("`lpar` programs have no distribution to compare")
                .hint("use `--compare value` or `--compare topology`"));
        }
        let (mut inputs, mut by_name) = (Vec::<Input>::new(), FxHashMap::default());
        let mut positions = [Vec::new(), Vec::new()];
        for (program, positions) in programs.iter().zip(&mut positions) {
            for input in program.inputs() {
                let position = *by_name.entry(input.name).or_insert(inputs.len());
                if position == inputs.len() {
                    inputs.push(input);
                } else if inputs[position].sort != input.sort {
                    let (name, here, there) = (input.name, input.sort, inputs[position].sort);
                    let message = format!(
                        "the input `{name}` is `{here}` here, but `{there}` in the other program"
                    );
                    return Err(Diagnostic::new(message).at(program.source(), input.span));
                }
                positions.push(position);
            }
        }
        let texts =
            settings_for(&inputs.iter().map(|it| it.name).collect_vec(), &options.settings)?;
        let joint = |(input, text): (Input<'a>, Option<&'a Source>)| {
            let given = text.map(|text| input.read(text)).transpose()?;
            Ok(Joint { input, text, value: given.or_else(|| unknown(input.name, input.sort)) })
        };
        let inputs = inputs.into_iter().zip(texts).map(joint).collect::<Result<_, Diagnostic>>()?;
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
