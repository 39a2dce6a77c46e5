//! The outcomes of a term on given inputs.

use std::collections::BTreeMap;

use itertools::Itertools;
use semeq_algebra::{Budget, Limit, Model, OutcomeKind, Span, Term as Formula, Work};
use semeq_semantics::cll::{
    Cost, Ending, Explorer, Failure, Given, History, Line, Meter, Observation, Program, Reduction,
    Term, Token,
};

use crate::Options;
use crate::report::{Outcome, Step};

/// The share of the time left that a search may take. The rest is for freeing its states.
const SEARCH_SHARE: f64 = 0.93;
/// The work of printing the values that were found before a limit.
const PRINTING: Work = Work::millions(300);

/// Each input by its name.
pub type Givens = BTreeMap<String, Given>;

/// A program on inputs whose unknowns have the values of a model.
#[derive(Clone)]
pub struct Instance<'p> {
    pub program: &'p Program,
    pub inputs: Vec<Term>,
    pub model: Model,
    pub reduction: Reduction,
}

/// Outcomes, all of which are real. With no limit, they are all that there are.
#[derive(Default)]
pub struct Denotation {
    pub values: Vec<(Observation, History)>,
    /// Of deadlocks there may be several, which are one outcome.
    pub failures: Vec<(Failure, History)>,
    pub limit: Option<Limit>,
    pub has_cut_proof: bool,
    /// The outcomes are these on all inputs that meet these formulas.
    pub path: Vec<Formula>,
    /// The arguments of each call of an unknown function.
    pub calls: Vec<Vec<Formula>>,
    pub steps: u64,
    pub states: u64,
    pub cost: Option<Cost>,
}

/// What the `assume` lines say of some inputs.
pub struct Admission {
    /// The place of a line that does not hold.
    pub broken: Option<Span>,
    /// They say the same of all inputs that meet these formulas.
    pub path: Vec<Formula>,
    pub steps: u64,
}

impl<'p> Instance<'p> {
    pub fn new(program: &'p Program, givens: &Givens, model: &Model, options: &Options) -> Self {
        let inputs = program.inputs.iter().map(|input| givens[&input.name].term(model)).collect();
        let reduction = if options.no_reduce { Reduction::Off } else { Reduction::On };
        Self { program, inputs, model: model.clone(), reduction }
    }

    /// The outcomes of `term`, over every order of reactions.
    pub fn denote(&self, term: &Term, steps: Option<u64>, budget: &Budget) -> Denotation {
        let meter = Meter::new(&budget.ending_early(SEARCH_SHARE), steps).under(&self.model);
        let mut explorer = Explorer::new(self.program, &self.inputs, meter, self.reduction);
        let endings = explorer.endings(term);
        let (states, cost) = (explorer.states(), explorer.cost());
        Denotation { states, cost, ..self.observe(&endings, &explorer.meter, budget) }
    }

    /// What can be seen of `endings`, which were found under `meter`.
    pub fn observe(&self, endings: &[Ending], meter: &Meter, budget: &Budget) -> Denotation {
        let mut denotation = Denotation {
            limit: meter.limit(),
            has_cut_proof: meter.has_cut_proof(),
            steps: meter.steps(),
            calls: meter.calls().to_vec(),
            ..Denotation::default()
        };
        let budget = if denotation.limit.is_some() { &Budget::of(PRINTING) } else { budget };
        let mut printing = Meter::new(budget, None);
        for Ending { result, history } in endings {
            match result.as_ref().map(|value| Observation::of(self.program, value, &mut printing)) {
                Ok(Ok(value)) => denotation.values.push((value, history.clone())),
                Ok(Err(limit)) => denotation.limit = denotation.limit.or(Some(limit)),
                Err(failure) => denotation.failures.push((failure.clone(), history.clone())),
            }
        }
        denotation.values.sort_by(|a, b| a.0.order(&b.0));
        denotation.values.dedup_by(|a, b| a.0 == b.0);
        denotation.failures.sort_by_key(|(failure, _)| failure.kind());
        denotation.path = [meter.path(), printing.path()].concat();
        denotation
    }

    /// Evaluates the `assume` lines. One that has no value does not hold.
    pub fn admit(&self, steps: Option<u64>, budget: &Budget) -> Result<Admission, Limit> {
        let mut admission = Admission { broken: None, path: Vec::new(), steps: 0 };
        for (test, span) in self.program.assumptions() {
            let Denotation { values, limit, path, steps, .. } = self.denote(test, steps, budget);
            limit.map_or(Ok(()), Err)?;
            admission.path.extend(path);
            admission.steps += steps;
            let mut holds = false;
            if let Some(Token::Scalar { value, formula }) =
                values.first().and_then(|(value, _)| value.0.first())
            {
                holds = value.as_bool() == Some(true);
                admission.path.push(formula.equal(value));
            }
            if !holds {
                admission.broken = Some(*span);
                break;
            }
        }
        Ok(admission)
    }
}

impl Denotation {
    pub fn has(&self, kind: OutcomeKind) -> bool {
        self.failures.iter().any(|(failure, _)| failure.kind() == kind)
    }

    /// The outcomes for a report, the values first, each with the reactions that lead to it.
    pub fn outcomes<'d>(
        &'d self,
        program: &'d Program,
    ) -> impl Iterator<Item = (Outcome, &'d History)> {
        let values = self
            .values
            .iter()
            .map(|(value, history)| (Outcome::final_value(value.to_string()), history));
        let failures = self.failures.iter().unique_by(|(failure, _)| failure.kind()).map(
            |(failure, history)| {
                let (value, cause) = (failure.leftover(program), failure.cause(program));
                (Outcome { value, cause, ..Outcome::of(failure.kind()) }, history)
            },
        );
        values.chain(failures)
    }
}

pub fn steps(lines: Vec<Line>) -> Vec<Step> {
    lines
        .into_iter()
        .map(|Line { rule, line, text }| Step { rule, process: None, line, text })
        .collect()
}
