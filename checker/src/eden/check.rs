//! `semeq check`: the inputs that the assumptions leave, and then the [`Table`] of claims about them.

use semeq_algebra::{Budget, Diagnostic};

use super::game::frontier::Frontier;
use super::game::unknowns::Unknowns;
use super::game::{Compiled, assume};
use super::induction::length_bounds;
use super::inputs::Problem;
use super::portfolio::Tools;
use super::sample::Sampler;
use super::table::Table;
use super::vacuity::vacuity;
use crate::inputs::nothing_assumed;
use crate::report::Check;
use crate::solver::{Sat, Script, Solver};
use crate::{Comparison, Options};

/// What a caller wants of a check.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    Verdict,
    /// Only a proof. The inputs may then be holes, which no witness can fill.
    Proof,
    /// Only a difference, and not for long.
    Difference,
}

pub fn check(
    problem: &Problem,
    options: &Options,
    aim: Aim,
    budget: &Budget,
) -> Result<Check, Diagnostic> {
    if options.comparison == Some(Comparison::Distribution) || options.partial {
        let flag = if options.partial { "--partial" } else { "--compare distribution" };
        return Err(Diagnostic::new(format!("`{flag}` does not apply to `eden` programs")));
    }
    let mut compiled = Compiled::of(problem)?;
    let mut tools =
        Tools { solver: Solver::new(budget), script: Script::default(), budget: budget.clone() };
    if aim != Aim::Difference {
        compiled.bounds = length_bounds(
            &compiled.inputs,
            &compiled.assumptions,
            &budget.fraction(0.1),
            &mut tools.script,
        );
    }
    let mut table = Table::new(problem, &compiled, options, aim);
    let mut can_be_met =
        assumptions_can_be_met(problem, &compiled, &mut tools, &budget.fraction(0.1))?;

    table.decide(aim, &mut tools);
    if !can_be_met && table.witness().is_none() {
        can_be_met = assumptions_can_be_met(problem, &compiled, &mut tools, budget)?;
    }
    let certificate = if options.certificate { tools.script.certificate() } else { None };
    let check = table.report(can_be_met, certificate, budget);
    Ok(match aim {
        Aim::Verdict => check.with_vacuity(|| vacuity(problem, &compiled, options, budget)),
        Aim::Proof | Aim::Difference => check,
    })
}

/// Whether some input is found that meets the `assume` lines. It is an error if none can.
fn assumptions_can_be_met(
    problem: &Problem,
    compiled: &Compiled,
    tools: &mut Tools,
    budget: &Budget,
) -> Result<bool, Diagnostic> {
    let Some(last) = compiled.assumptions.last() else { return Ok(true) };
    let (mut frontier, mut undecided) = (Frontier::new(None), false);
    let mut sampler =
        Sampler::new(compiled.assumptions.iter().flat_map(|code| code.constants()).collect());
    tools.solver.set_budget(budget);
    tools.solver.limit_queries(budget.allowance() / 4);
    while frontier.depth().is_some() || undecided || frontier.gap.is_some() {
        let bindings = problem.bound_to(&sampler.inputs(&problem.inputs))?;
        if problem.broken_assumption(&bindings, budget, Some(1 << 16)) == Ok(None) {
            return Ok(true);
        }
        let played = frontier.next(&mut tools.solver, budget, false, |path, fuel| {
            let mut unknowns = Unknowns::of(&compiled.inputs).within(&compiled.bounds);
            compiled
                .assumptions
                .iter()
                .try_for_each(|assumption| assume(assumption, &mut unknowns, path, fuel))?;
            Ok(path.solver.solve(&path.condition))
        });
        match played.map(|played| played.and_then(|played| played.result)) {
            Ok(Some(Sat::Yes(_))) => return Ok(true),
            Ok(answer) => undecided |= answer == Some(Sat::Unknown),
            Err(_) => return Ok(false),
        }
    }
    Err(nothing_assumed(Some(last.place(last[last.main].root))))
}
