//! The reference semantics on the command line: `axioms`, `run --engine axioms` and `run --trace`.

use itertools::Itertools;
use semeq_algebra::Budget;
use semeq_algebra::maibaum::{self, Derivation, Line};
use semeq_algebra::rewrite::{Axiom, Provenance};
use semeq_semantics::fork::{Ending, Schedule, Value};

use super::compiled::Compiled;
use crate::report::{Run, Step};

/// The laws that the engine applies by keeping terms flat and sorted, and the scheme for processes.
const BUILT_IN: [(&str, &str); 6] = [
    ("+-comm", "x + y  =  y + x"),
    ("+-assoc", "(x + y) + z  =  x + (y + z)"),
    ("+-idem", "x + x  =  x"),
    ("pr1-comm", "C ∥ D  =  D ∥ C"),
    ("pr1-assoc", "C ∥ (D ∥ E)  =  (C ∥ D) ∥ E"),
    ("body", "P[v1, …, vn]  =  {S[v1/x1, …, vn/xn]}, for each declaration P(x1, …, xn) = S"),
];

/// The rules that name a line of a derivation. The rest are listed after its term, by family.
const PRINCIPAL: [&str; 18] = [
    "local",
    "prog",
    "prl",
    "null",
    ":=",
    "if",
    "while",
    "r",
    "rf",
    "f",
    "choose",
    "await",
    "atomic",
    "pra",
    "return",
    "return-shared",
    "en",
    "deadlock",
];
const FAMILIES: [&str; 9] =
    ["pr2", "body", "slocal", "lookup", "update", "cond", "bool", "data", "en"];

/// The most rewriting that a trace may take beside the run that it illustrates.
const STEPS_FOR_A_TRACE: u64 = 1 << 20;

pub fn listed() -> Vec<(String, String)> {
    let rules = maibaum::axioms().into_iter().map(|Axiom { rule, provenance }| {
        let equation = match provenance {
            Provenance::Printed => rule.to_string(),
            other => format!("{rule}    [{other}]"),
        };
        (rule.name.to_owned(), equation)
    });
    BUILT_IN.map(|(name, law)| (name.to_owned(), law.to_owned())).into_iter().chain(rules).collect()
}

impl Compiled<'_> {
    /// The whole denotation, by rewriting alone.
    pub fn denotation(&self, inputs: &[Value], most_steps: u64, budget: &Budget) -> Run {
        let denotation =
            self.checked.to_algebra(inputs, &self.observed).denotation(budget, most_steps);
        let endings = denotation.summands.into_iter().map(Ending::from).sorted_by(Ending::order);
        Run {
            outcomes: endings.map(|ending| self.outcome(&ending, None)).collect(),
            limit: denotation.limit,
            counts: vec![
                ("configurations", denotation.configurations),
                ("rewrites", denotation.rewrites),
            ],
            ..Run::default()
        }
    }

    /// The execution that `seed` picks, by rewriting alone, with its derivation.
    pub fn derivation(&self, inputs: &[Value], seed: u64, most_steps: u64, budget: &Budget) -> Run {
        let mut random = fastrand::Rng::with_seed(seed);
        let pick = |count: usize| random.u64(..count as u64) as usize;
        let program = self.checked.to_algebra(inputs, &self.observed);
        let derivation = program.derivation(pick, Schedule::LONGEST, budget, most_steps);
        let (trace, ending) = (steps(&derivation), derivation.end.map(Ending::from));
        Run {
            outcomes: ending.iter().map(|ending| self.outcome(ending, None)).collect(),
            limit: ending.err(),
            counts: vec![("steps", derivation.length)],
            trace,
            ..Run::default()
        }
    }

    /// The derivation of one execution, or of its beginning.
    pub fn trace(&self, inputs: &[Value], budget: &Budget) -> Vec<Step> {
        let program = self.checked.to_algebra(inputs, &self.observed);
        steps(&program.derivation(|_| 0, Schedule::LONGEST, budget, STEPS_FOR_A_TRACE))
    }
}

fn steps(derivation: &Derivation) -> Vec<Step> {
    let step = |Line { rules, term }: &Line| {
        let principal = rules.iter().filter(|rule| PRINCIPAL.contains(rule)).unique().join(", ");
        let others = rules.iter().filter(|rule| !PRINCIPAL.contains(rule));
        let families = others.filter_map(|rule| rule.split('-').next());
        let text = match families.filter(|family| FAMILIES.contains(family)).unique().join(", ") {
            families if families.is_empty() => term.to_string(),
            families => format!("{term}    -- by {families}"),
        };
        Step { rule: principal, text, ..Step::default() }
    };
    let remark = match &derivation.end {
        _ if derivation.length > derivation.lines.len() as u64 => {
            "(the derivation goes on)".to_owned()
        }
        Err(limit) => format!("(the derivation stops here: {limit})"),
        Ok(maibaum::Meaning::Diverges) => {
            "(this term was met before, so this goes on for ever)".to_owned()
        }
        Ok(_) => return derivation.lines.iter().map(step).collect(),
    };
    derivation.lines.iter().map(step).chain([Step { text: remark, ..Step::default() }]).collect()
}
