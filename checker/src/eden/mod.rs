//! The commands on `eden` programs.

mod across;
mod axioms;
mod check;
mod datum;
mod demand;
mod difference;
mod diverge;
mod drive;
mod evaluator;
mod game;
mod graph;
mod induction;
mod inputs;
mod observe;
mod portfolio;
mod refute;
mod run;
mod sample;
mod table;
#[cfg(test)]
mod tests;
mod vacuity;
mod witness;

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Source};
use semeq_semantics::eden::syntax::{Kind, Program, Sort};
use semeq_semantics::eden::{parse, restricted_form};

use crate::across::subject::Subject;
use crate::query::{Header, Parsed};
use crate::report::{Answer, Check, Doubt, Proof, Run, Verdict, Witness};
use crate::{Comparison, Flag, Language, Options, Semantics, Tool};
use check::{Aim, check};
use game::Compiled;
use inputs::Problem;

pub struct Eden;

impl Language for Eden {
    fn name(&self) -> &'static str {
        "eden"
    }

    fn flags(&self) -> &'static [Flag] {
        &[
            Flag::At,
            Flag::Demand,
            Flag::Engine,
            Flag::OutputsOnly,
            Flag::Semantics,
            Flag::Speculate,
            Flag::State,
        ]
    }

    fn run(&self, source: &Source, options: &Options, budget: &Budget) -> Result<Run, Diagnostic> {
        run::run(source, options, budget)
    }

    fn parse_both(
        &self,
        [left, right]: [&Source; 2],
        options: &Options,
        budget: &Budget,
    ) -> Result<Box<dyn Parsed>, Diagnostic> {
        Ok(Box::new(Problem::new(vec![parse(left)?, parse(right)?], &options.settings, budget)?))
    }

    fn format(&self, source: &Source, _: &Options) -> Result<String, Diagnostic> {
        Ok(parse(source)?.to_string())
    }

    fn tool(
        &self,
        tool: Tool,
        source: &Source,
        options: &Options,
        budget: &Budget,
    ) -> Result<Answer, Diagnostic> {
        match tool {
            Tool::Normalise => Ok(Answer {
                text: restricted_form(&parse(source)?)?.to_string(),
                ..Answer::default()
            }),
            Tool::Graph => {
                let Run { mut outcomes, limit, .. } = run::run(source, options, budget)?;
                match outcomes.pop().map(|outcome| outcome.topology.ok_or(outcome.cause)) {
                    Some(Ok(topology)) => {
                        Ok(Answer { text: topology.to_dot(), ..Answer::default() })
                    }
                    Some(Err(cause)) => Err(cause
                        .unwrap_or_else(|| Diagnostic::new("the run is undefined"))
                        .hint("a run that meets ⊥ has no topology")),
                    None => Ok(Answer { limit, ..Answer::default() }),
                }
            }
            _ => Err(tool.unsupported(self)),
        }
    }

    fn subject(&self, source: &Source, options: &Options) -> Result<Box<dyn Subject>, Diagnostic> {
        let problem =
            Problem::new(vec![parse(source)?], &[], &Budget::new(std::time::Duration::ZERO))?;
        Ok(Box::new(across::EdenSubject::new(&problem, options.steps)?))
    }

    fn axioms(&self) -> Vec<(String, String)> {
        axioms::listed()
    }
}

fn header(program: &Program) -> Header {
    let inputs = program.inputs.iter().map(|input| (&*input.name.text, input.name.span));
    Header::new(&program.source, inputs, program.assumptions.iter().map(|line| line.span))
}

impl Parsed for Problem {
    fn headers(&self) -> [Header; 2] {
        [0, 1].map(|side| header(&self.programs[side]))
    }

    fn decide(&self, options: &Options, budget: &Budget) -> Result<Check, Diagnostic> {
        check(self, options, Aim::Verdict, budget)
    }

    /// Each line is a program, which must be `true` under the other side's assumptions.
    fn implies(&self, premise: usize, options: &Options, budget: &Budget) -> bool {
        let [given, wanted] = [premise, 1 - premise].map(|side| &self.programs[side]);
        let asked = Options {
            comparison: Some(Comparison::Value),
            semantics: Some(Semantics::Min),
            ..Options::default()
        };
        let mut lines = wanted.assumptions.iter().filter(|line| !given.assumptions.contains(line));
        lines.all(|line| {
            let programs = vec![
                Program { main: Kind::Bool(true).into(), ..given.clone() },
                Program { main: line.clone(), assumptions: Vec::new(), ..wanted.clone() },
            ];
            Problem::new(programs, &options.settings, budget)
                .and_then(|problem| check(&problem, &asked, Aim::Verdict, budget))
                .is_ok_and(|check| matches!(check.verdict, Verdict::Equivalent(_)))
        })
    }
}

/// Why a proof about two programs, whose inputs may be terms, may say nothing.
pub fn vacuity(programs: [Program; 2], options: &Options, budget: &Budget) -> Option<String> {
    let problem = Problem::new(programs.into(), &[], budget).ok()?;
    vacuity::vacuity(&problem, &Compiled::of(&problem).ok()?, options, budget)
}

/// Tries to prove two programs equivalent. An input of sort [`Sort::Term`] ranges over all terms,
/// with `#` at the root or not, whatever its `is_process` says.
pub fn prove(
    programs: [&Program; 2],
    options: &Options,
    budget: &Budget,
) -> Result<Result<Proof, Doubt>, Diagnostic> {
    let holes = programs
        .iter()
        .flat_map(|program| &program.inputs)
        .filter(|input| matches!(input.sort, Sort::Term { .. }));
    let (holes, mut proofs) =
        (holes.map(|input| &input.name.text).unique().collect_vec(), Vec::new());
    for processes in holes.into_iter().powerset() {
        let mut programs = programs.map(Program::clone);
        for input in programs.iter_mut().flat_map(|program| &mut program.inputs) {
            if let Sort::Term { is_process } = &mut input.sort {
                *is_process = processes.contains(&&input.name.text);
            }
        }
        match check(&Problem::new(programs.into(), &[], budget)?, options, Aim::Proof, budget)?
            .verdict
        {
            Verdict::Equivalent(proof) => proofs.push(proof),
            Verdict::Unknown(doubt) => return Ok(Err(doubt)),
            Verdict::Different(_) => unreachable!("no witness was looked for"),
        }
    }
    Ok(Ok(proofs.swap_remove(0)))
}

/// Whether the result of `program` was shown to hold no function, and so takes no argument.
pub fn gives_data(program: &Program, budget: &Budget) -> bool {
    let Ok(problem) = Problem::new(vec![program.clone()], &[], budget) else { return false };
    let code = problem.code(0, &problem.bindings);
    code.is_ok_and(|code| !induction::may_give_function(&problem.inputs, &code))
}

/// Looks briefly for a replayed difference, and for no proof.
pub fn find_difference(
    programs: [&Program; 2],
    options: &Options,
    budget: &Budget,
) -> Result<Option<Witness>, Diagnostic> {
    let problem = Problem::new(programs.map(Program::clone).into(), &options.settings, budget)?;
    Ok(
        if let Verdict::Different(witness) =
            check(&problem, options, Aim::Difference, budget)?.verdict
        {
            Some(*witness)
        } else {
            None
        },
    )
}
