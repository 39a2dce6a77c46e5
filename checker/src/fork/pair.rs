//! Two programs, the inputs that they are compared on, and what counts as a difference.

use std::cell::Cell;

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, HashMap, Limit, Model, Symbol, Term};
use semeq_semantics::fork::{Checked, Ending, Setup, Value};

use super::compiled::{Compiled, Exploration, assumption, set_values, setup};
use crate::Options;
use crate::inputs::Joint;

/// The inputs of two programs, matched by name.
pub struct Inputs {
    pub symbols: Vec<Symbol>,
    /// For each, the constant that `--set` gives it, or else an unknown.
    pub terms: Vec<Term>,
    /// For each program, where its own inputs are among these.
    positions: Vec<Vec<usize>>,
}

impl Inputs {
    pub fn new(
        programs: [&Checked; 2],
        options: &Options,
        budget: &Budget,
    ) -> Result<Self, Diagnostic> {
        let own = programs.map(|checked| (checked.source(), &checked.program().inputs));
        let Joint { inputs, positions } =
            Joint::new(own, |it| (&it.name.text, &it.sort, it.name.span), &options.settings)?;
        let declared = inputs.into_iter().map(|(input, _)| input).collect_vec();
        let symbols = declared.iter().map(|input| Symbol::new(&*input.name.text, &[], input.sort));
        let symbols = symbols.collect_vec();
        let set = set_values(&declared, &options.settings, budget)?.into_iter().zip(&symbols);
        let terms =
            set.map(|(value, symbol)| value.unwrap_or_else(|| Term::apply(symbol, Vec::new())));
        Ok(Self { terms: terms.collect(), symbols, positions })
    }

    /// One program's share of `values`, which has one for each input.
    pub fn for_side(&self, side: usize, values: &[Term]) -> Vec<Value> {
        self.positions[side].iter().map(|&position| values[position].clone().into()).collect()
    }

    pub fn unknowns(&self) -> Vec<Term> {
        self.terms.iter().filter(|term| !term.is_value()).cloned().collect()
    }

    pub fn values_in(&self, model: &Model) -> Vec<Term> {
        let value =
            |term: &Term| term.as_variable().map_or(term.clone(), |name| model.get(name, &[]));
        self.terms.iter().map(value).collect()
    }

    /// The values of `named` in order, if it has one for every input.
    pub fn in_order(&self, named: Vec<(String, Term)>) -> Option<Vec<Term>> {
        let mut named: HashMap<_, _> = named.into_iter().collect();
        self.symbols.iter().map(|symbol| named.remove(symbol.name())).collect()
    }

    pub fn named(&self, values: &[Term]) -> impl Iterator<Item = (String, Term)> {
        self.symbols.iter().map(|symbol| symbol.name().to_owned()).zip(values.iter().cloned())
    }
}

/// Refuses two programs whose final stores hold different names.
pub fn same_observed(programs: [&Checked; 2]) -> Result<(), Diagnostic> {
    let has = |side: usize, name| programs[side].observed().binary_search(name).is_ok();
    for (side, checked) in programs.into_iter().enumerate() {
        let Some(extra) = checked.observed().iter().find(|name| !has(1 - side, name)) else {
            continue;
        };
        let common = checked.observed().iter().filter(|name| has(1 - side, name)).join(", ");
        let names = if common.is_empty() { "NAMES" } else { &common };
        let mut mentions = checked.program().observe.iter().chain(&checked.program().main.locals);
        let span = mentions.find(|name| name.text == *extra).map(|name| name.span);
        return Err(Diagnostic::new(format!("only one of the programs observes `{extra}`"))
            .at(checked.source(), span.unwrap_or_default())
            .hint(format!("start both with `observe {names};` to say what is compared")));
    }
    Ok(())
}

pub struct Pair<'a> {
    pub programs: [Compiled<'a>; 2],
    pub inputs: Inputs,
    /// Both programs' `assume` lines.
    pub assumption: Term,
    pub options: &'a Options,
    pub setup: Setup,
    /// Whether some trial has compared a defined value.
    pub has_value: Cell<bool>,
}

impl<'a> Pair<'a> {
    /// The outer error is the user's; the inner one says that the budget did not last.
    pub fn new(
        programs: [&'a Checked; 2],
        options: &'a Options,
        budget: &Budget,
    ) -> Result<Result<Self, Limit>, Diagnostic> {
        let (setup, inputs) = (setup(options)?, Inputs::new(programs, options, budget)?);
        same_observed(programs)?;
        let build = || {
            let assumed =
                |side| assumption(programs[side], &inputs.for_side(side, &inputs.terms), budget);
            let assumption = assumed(0)?.and(&assumed(1)?);
            let programs =
                [Compiled::new(programs[0], budget)?, Compiled::new(programs[1], budget)?];
            Ok(Self { programs, inputs, assumption, options, setup, has_value: Cell::new(false) })
        };
        Ok(build())
    }

    /// The sides each of whose outcomes the other side must have.
    pub fn claimants(&self) -> &'static [usize] {
        if self.options.refines { &[1] } else { &[0, 1] }
    }

    pub fn is_compared(&self, ending: &Ending) -> bool {
        !(self.options.partial && *ending == Ending::Diverges)
    }

    /// Whether constant inputs meet the assumptions.
    pub fn admits(&self, values: &[Term]) -> bool {
        self.assumption_at(values) == Some(true)
    }

    /// As [`Pair::admits`], or else the assumptions hold integers too large to evaluate.
    pub fn may_admit(&self, values: &[Term]) -> bool {
        self.assumption_at(values) != Some(false)
    }

    fn assumption_at(&self, values: &[Term]) -> Option<bool> {
        let mut model = Model::default();
        for (symbol, value) in self.inputs.symbols.iter().zip(values) {
            model.set(symbol, Vec::new(), value.clone());
        }
        model.evaluate(&self.assumption)?.as_bool()
    }

    pub fn trial(&'a self, values: Vec<Term>, budget: &Budget) -> Trial<'a> {
        let explore = |side: usize| {
            Exploration::new(
                &self.programs[side],
                self.inputs.for_side(side, &values),
                self.setup,
                budget,
            )
        };
        Trial { pair: self, sides: [explore(0), explore(1)], values }
    }
}

/// Whether a run ends with something other than ⊥ in what is observed, or ends with nothing observed.
pub fn is_value(ending: &Ending) -> bool {
    let Ending::Final(values, _) = ending else { return false };
    values.is_empty() || values.iter().any(|value| *value != Value::Bottom)
}

/// Both programs, run on the same constants.
pub struct Trial<'a> {
    pub pair: &'a Pair<'a>,
    pub values: Vec<Term>,
    pub sides: [Exploration<'a>; 2],
}

/// What a trial has shown.
#[derive(Clone, Debug, PartialEq)]
pub enum Ruling {
    Agree,
    /// This side has this outcome, and the other surely has not.
    Differ(usize, Ending),
    Open(Limit),
}

impl Trial<'_> {
    /// Runs the two sides in turn, ever further, until there is a ruling or each took `most_steps`.
    pub fn rule(&mut self, budget: &Budget, most_steps: u64) -> Ruling {
        let most_steps = most_steps.min(self.pair.options.steps.unwrap_or(u64::MAX));
        let mut steps = most_steps.min(1 << 14);
        loop {
            self.sides.iter_mut().for_each(|side| side.advance(budget, steps));
            let ruling = self.ruling();
            let can_go_on = self.sides.iter().any(Exploration::can_go_on) && budget.check().is_ok();
            if !(matches!(ruling, Ruling::Open(_)) && can_go_on && steps < most_steps) {
                self.pair.has_value.set(self.pair.has_value.get() || self.has_value());
                return ruling;
            }
            steps = steps.saturating_mul(4).min(most_steps);
        }
    }

    pub fn steps(&self) -> u64 {
        self.sides.iter().map(|side| side.search.steps()).sum()
    }

    fn compared(&self, side: usize) -> impl Iterator<Item = &Ending> {
        self.sides[side].endings().map(|(ending, _)| ending).filter(|e| self.pair.is_compared(e))
    }

    /// Whether `--partial` leaves a side with no outcome, so that the input is not compared.
    pub fn is_skipped(&self) -> bool {
        (0..2).any(|side| self.sides[side].limit.is_none() && self.compared(side).next().is_none())
    }

    /// Whether a defined value was found, on an input that is sure to be compared.
    fn has_value(&self) -> bool {
        let may_be_skipped =
            self.pair.options.partial && (0..2).any(|side| self.compared(side).next().is_none());
        !may_be_skipped
            && self.pair.claimants().iter().any(|&side| self.compared(side).any(is_value))
    }

    fn ruling(&self) -> Ruling {
        if self.is_skipped() {
            return Ruling::Agree;
        }
        let mut open = None;
        for &side in self.pair.claimants() {
            let other = &self.sides[1 - side];
            match (self.compared(side).find(|ending| !other.has(ending)), other.limit) {
                (Some(ending), None) => return Ruling::Differ(side, ending.clone()),
                (Some(_), limit) => open = open.or(limit),
                (None, _) => open = open.or(self.sides[side].limit),
            }
        }
        open.map_or(Ruling::Agree, Ruling::Open)
    }
}
