//! Concrete runs of a system's functions, with every call kept.

use semeq_algebra::{Budget, HashMap, Sort, Term, deep};

use super::tape::{Datum, Tape};
use crate::fork::prove::lowering::system::{Function, FunctionId, Side, System};

/// A call's position in [`Run::calls`].
pub type CallId = usize;

pub struct Call {
    pub function: FunctionId,
    pub arguments: Vec<Datum>,
    /// `None` if the call was not seen to end.
    pub results: Option<Vec<Datum>>,
    /// The call made at each site, as far as the body got.
    pub children: Vec<Option<CallId>>,
}

/// Both programs on one input.
#[derive(Default)]
pub struct Run {
    pub inputs: Vec<Datum>,
    pub seed: u64,
    pub calls: Vec<Call>,
    /// The call of each main program that there is.
    pub mains: Vec<CallId>,
    /// How many distinct calls those made to each function.
    pub counts: Vec<usize>,
    known: HashMap<(FunctionId, Vec<Datum>), CallId>,
}

impl Run {
    /// Whether each main program was seen to end.
    pub fn ended(&self) -> impl Iterator<Item = bool> {
        self.mains.iter().map(|&main| self.calls[main].results.is_some())
    }
}

struct Site {
    callee: FunctionId,
    guard: usize,
    arguments: Vec<usize>,
    outputs: Vec<Sort>,
}

struct Code {
    tape: Tape,
    sites: Vec<Site>,
    results: Vec<usize>,
}

pub struct Machine {
    code: Vec<Code>,
    mains: Vec<FunctionId>,
    budget: Budget,
}

impl Machine {
    pub fn new(system: &System, inputs: &[Term], budget: &Budget) -> Self {
        let code = system.functions.iter().map(|function| compile(function, inputs)).collect();
        let mains = Side::BOTH.iter().filter_map(|&side| system.main(side)).collect();
        Self { code, mains, budget: budget.clone() }
    }

    /// Runs each main program for at most `fuel` calls.
    pub fn run(&self, inputs: Vec<Datum>, seed: u64, fuel: usize) -> Run {
        let mut run = Run { inputs, seed, counts: vec![0; self.code.len()], ..Run::default() };
        for &main in &self.mains {
            let call = self.call(&mut run, main, Vec::new(), &mut { fuel });
            run.mains.push(call);
        }
        run.calls.iter().for_each(|call| run.counts[call.function] += 1);
        run
    }

    pub fn call(
        &self,
        run: &mut Run,
        function: FunctionId,
        arguments: Vec<Datum>,
        fuel: &mut usize,
    ) -> CallId {
        let id = *run.known.entry((function, arguments.clone())).or_insert(run.calls.len());
        if id == run.calls.len() {
            run.calls.push(Call { function, arguments, results: None, children: Vec::new() });
            run.calls[id].results = deep(|| self.body(run, id, fuel));
        }
        id
    }

    fn body(&self, run: &mut Run, id: CallId, fuel: &mut usize) -> Option<Vec<Datum>> {
        *fuel = fuel.checked_sub(1)?;
        let Code { tape, sites, results } = &self.code[run.calls[id].function];
        if fuel.is_multiple_of(64) || tape.size() > 1000 {
            self.budget.check().ok()?;
        }
        let mut values = Vec::with_capacity(tape.size());
        values.extend(run.inputs.iter().chain(&run.calls[id].arguments).cloned());
        for site in sites {
            tape.advance(&mut values, run.seed)?;
            let child = values[site.guard].is_true().then(|| {
                let arguments = site.arguments.iter().map(|&slot| values[slot].clone()).collect();
                self.call(run, site.callee, arguments, fuel)
            });
            run.calls[id].children.push(child);
            match child {
                Some(child) => values.extend_from_slice(run.calls[child].results.as_ref()?),
                None => values.extend(site.outputs.iter().map(|&sort| Datum::blank(sort))),
            }
        }
        tape.advance(&mut values, run.seed)?;
        Some(results.iter().map(|&slot| values[slot].clone()).collect())
    }
}

fn compile(function: &Function, inputs: &[Term]) -> Code {
    let mut tape = Tape::default();
    tape.give(inputs.iter().chain(&function.parameters));
    let mut sites = Vec::new();
    for site in &function.sites {
        let guard = tape.add(&site.guard);
        let arguments = site.arguments.iter().map(|argument| tape.add(argument)).collect();
        tape.give(&site.outputs);
        let outputs = site.outputs.iter().map(Term::sort).collect();
        sites.push(Site { callee: site.callee, guard, arguments, outputs });
    }
    let results = function.results.iter().map(|result| tape.add(result)).collect();
    Code { tape, sites, results }
}

/// The outcome of a call of a main program, if it ended.
pub fn outcome(system: &System, call: &Call) -> Option<Vec<Datum>> {
    let mut results = call.results.as_ref()?.iter().cloned();
    let part = |term: &Term| if term.is_value() { Some(Datum::of(term)) } else { results.next() };
    system.functions[call.function].outcome.iter().map(part).collect()
}
