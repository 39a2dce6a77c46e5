//! Symbolic execution of one function's body, with the branches merged.

use semeq_algebra::{Budget, HashMap, HashSet, Sort, Term, deep};

use super::flow::{Bindings, Command, Stop};
use super::lower::{EXIT, Frame, PROCEDURES, Style, Units};
use super::system::{Function, Kind, Site, binding, is_rigid};
use crate::solver::{Obligation, Solver};

/// Finds the tests for ⊥ that the path to them settles.
pub struct Safety<'a> {
    assumptions: &'a [Term],
    solver: &'a mut Solver,
    refuted: HashMap<Term, bool>,
    /// The refuted formulas on which the bodies rest.
    pub used: Vec<Term>,
}

impl<'a> Safety<'a> {
    pub fn new(assumptions: &'a [Term], solver: &'a mut Solver) -> Self {
        Self { assumptions, solver, refuted: HashMap::default(), used: Vec::new() }
    }

    /// `true` if `formula` follows from `path`, and otherwise `formula`.
    fn settle(&mut self, path: &Term, formula: Term) -> Term {
        if formula.arguments().is_empty() {
            return formula;
        }
        let failure = path.and(&!&formula);
        let query = [self.assumptions, std::slice::from_ref(&failure)].concat();
        let ask = || self.solver.refutes(&query);
        if !*self.refuted.entry(failure.clone()).or_insert_with(ask) {
            return formula;
        }
        self.used.push(failure);
        Term::bool(true)
    }

    pub fn obligations(&self) -> Vec<Obligation> {
        let mut seen = HashSet::default();
        let distinct = self.used.iter().filter(|failure| seen.insert(*failure));
        let obligation = |failure: &Term| Obligation {
            title: "a test is settled by the path that leads to it".into(),
            formulas: [self.assumptions, std::slice::from_ref(failure)].concat(),
        };
        distinct.map(obligation).collect()
    }
}

pub struct Executor<'a, 'b, 'c> {
    units: &'b mut Units<'a>,
    safety: &'b mut Safety<'c>,
    budget: &'b Budget,
    id: usize,
    function: Function,
    values: Vec<Term>,
    /// When control is here. Where it is not, the values mean nothing.
    reached: Term,
    /// When the run has stopped, in each way.
    stops: [Term; 3],
    /// The calls that take over the rest of the run, each with its guard and the outcome.
    jumps: Vec<(Term, Vec<Term>)>,
    guesses_held: bool,
}

impl<'a, 'b, 'c> Executor<'a, 'b, 'c> {
    /// The function of a unit, and whether all guesses survived it. `None` if the time ran out.
    pub fn run(
        units: &'b mut Units<'a>,
        index: usize,
        safety: &'b mut Safety<'c>,
        budget: &'b Budget,
    ) -> Option<(Function, bool)> {
        let mut function = units.signature(index);
        let Some(entry) = units.units[index].entry.clone() else {
            function.results =
                function.outputs.iter().map(|o| o.result().default_value()).collect();
            return Some((function, true));
        };
        let known = entry.into_iter().zip(&function.parameters);
        let values = known.map(|(value, parameter)| value.unwrap_or_else(|| parameter.clone()));
        let mut executor = Self {
            id: units.first + index,
            values: values.collect(),
            units,
            safety,
            budget,
            function,
            reached: Term::bool(true),
            stops: Stop::ALL.map(|_| Term::bool(false)),
            jumps: Vec::new(),
            guesses_held: true,
        };
        let results = executor.body(index)?;
        for ((_, hope), result) in executor.units.units[index].returns.iter_mut().zip(results) {
            match hope {
                None => executor.function.results.push(result),
                Some(value) if *value == result => {}
                Some(_) => (*hope, executor.guesses_held) = (None, false),
            }
        }
        Some((executor.function, executor.guesses_held))
    }

    fn body(&mut self, index: usize) -> Option<Vec<Term>> {
        let kind = self.function.place.kind;
        if kind == Kind::Exit {
            return Some(self.values.clone());
        }
        self.function.test = self.evaluate(&self.units.units[index].test);
        for frame in self.units.units[index].frames.clone().into_iter().rev() {
            match frame {
                Frame::Run(commands) => self.commands(commands)?,
                Frame::Again(command) => self.command(command)?,
            }
        }
        if kind.is_final() {
            return Some(self.finish());
        }
        let modified = self.units.units[index].modified.iter().map(|v| self.evaluate(v));
        Some(self.returned(modified))
    }

    /// The flags for stopping, and then `values`. After a stop those are blanked: they may hold the
    /// outputs of calls that were never made, and the function would not be well defined.
    fn returned(&self, values: impl Iterator<Item = Term>) -> Vec<Term> {
        let stopped = Term::any(self.stops.clone());
        let blank =
            |sort| if sort == Sort::Bool { Term::bool(true) } else { Sort::default_value(sort) };
        let values = values.map(|value| stopped.ite(&blank(value.sort()), &value));
        self.stops.iter().cloned().chain(values).collect()
    }

    /// The outcome of the whole program.
    fn finish(&mut self) -> Vec<Term> {
        let outcome =
            self.returned(self.units.flow.observed.iter().map(|term| self.evaluate(term)));
        if self.units.style == Style::Calls {
            return outcome;
        }
        let guard = self.reached.or(&Term::any(self.stops.clone()));
        if let Some(outcome) = self.call(EXIT, &guard, outcome.clone()) {
            self.jumps.push((guard, outcome));
        }
        // Exactly one jump is taken, so the last needs no test.
        let last = self.jumps.pop().map_or(outcome, |(_, outcome)| outcome);
        self.jumps.iter().rfold(last, |otherwise, (guard, outcome)| {
            outcome.iter().zip(&otherwise).map(|(a, b)| guard.ite(a, b)).collect()
        })
    }

    fn evaluate(&self, term: &Term) -> Term {
        term.replace(&mut |part| self.units.positions.get(part).map(|&at| self.values[at].clone()))
    }

    fn settle(&mut self, formula: Term) -> Term {
        self.safety.settle(&self.function.test.and(&self.reached), formula)
    }

    fn commands(&mut self, commands: &[Command]) -> Option<()> {
        commands.iter().try_for_each(|command| deep(|| self.command(command)))
    }

    fn command(&mut self, command: &Command) -> Option<()> {
        self.budget.check().ok()?;
        match command {
            _ if self.reached.as_bool() == Some(false) => {}
            Command::Assign(bindings) => {
                for (position, value) in self.bound(bindings) {
                    self.values[position] = value;
                }
            }
            Command::If(test, yes, no) => self.branch(test, yes, no)?,
            Command::While { test, .. } => {
                let (unit, test) = (self.units.unit_of(command), self.evaluate(test));
                self.enter(unit, &test, self.values.clone());
            }
            Command::Call { procedure, bindings } => {
                let mut arguments = self.values.clone();
                self.bound(bindings).into_iter().for_each(|(at, value)| arguments[at] = value);
                self.enter(PROCEDURES + procedure, &Term::bool(true), arguments);
            }
            Command::Stop(stop) => {
                self.stops[*stop as usize] = self.stops[*stop as usize].or(&self.reached);
                self.reached = Term::bool(false);
            }
        }
        Some(())
    }

    fn bound(&mut self, bindings: &Bindings) -> Vec<(usize, Term)> {
        let value = |(variable, term): &(Term, Term)| {
            let value = self.evaluate(term);
            let value = if value.sort() == Sort::Bool { self.settle(value) } else { value };
            (self.units.positions[variable], value)
        };
        bindings.iter().map(value).collect()
    }

    fn branch(&mut self, test: &Term, yes: &[Command], no: &[Command]) -> Option<()> {
        let mut test = self.evaluate(test);
        if matches!(yes, [Command::Stop(_)]) {
            test = !self.settle(!test);
        }
        if let Some(taken) = test.as_bool() {
            return self.commands(if taken { yes } else { no });
        }
        let (before, values) = (self.reached.clone(), self.values.clone());
        let entered = [before.and(&test), before.and(&!&test)];
        self.reached = entered[0].clone();
        self.commands(yes)?;
        let yes_reached = std::mem::replace(&mut self.reached, entered[1].clone());
        let yes_values = std::mem::replace(&mut self.values, values);
        self.commands(no)?;
        if self.reached.as_bool() == Some(false) {
            self.values = yes_values;
        } else if yes_reached.as_bool() != Some(false) {
            self.values.iter_mut().zip(yes_values).for_each(|(no, yes)| *no = test.ite(&yes, no));
        }
        let whole = yes_reached == entered[0] && self.reached == entered[1];
        self.reached = if whole { before } else { yes_reached.or(&self.reached) };
        Some(())
    }

    /// Runs a loop or a procedure if `test` holds.
    fn enter(&mut self, unit: usize, test: &Term, arguments: Vec<Term>) {
        let guard = self.reached.and(test);
        let Some(returned) = self.call(unit, &guard, arguments) else { return };
        if self.units.units[unit].place.kind == Kind::Jump {
            self.jumps.push((guard, returned));
            self.reached = self.reached.and(&!test);
            return;
        }
        let (stops, values) = returned.split_at(Stop::ALL.len());
        for (stopped, stop) in self.stops.iter_mut().zip(stops) {
            *stopped = stopped.or(&guard.and(stop));
        }
        self.reached = self.reached.and(&!test.and(&Term::any(stops.to_vec())));
        for (variable, value) in binding(&self.units.units[unit].modified, values) {
            let old = &mut self.values[self.units.positions[&variable]];
            *old = test.ite(&value, old);
        }
    }

    /// Records a call, and gives what it returns. `None` if it is plainly never made.
    fn call(&mut self, index: usize, guard: &Term, arguments: Vec<Term>) -> Option<Vec<Term>> {
        if guard.as_bool() == Some(false) {
            return None;
        }
        let unit = &mut self.units.units[index];
        let entry = unit.entry.get_or_insert_with(|| {
            self.guesses_held = false;
            arguments.iter().map(|value| is_rigid(value).then(|| value.clone())).collect()
        });
        for (known, argument) in entry.iter_mut().zip(&arguments) {
            if known.take_if(|known| known != argument).is_some() {
                self.guesses_held = false;
            }
        }
        let (mut outputs, site) = (Vec::new(), self.function.sites.len());
        let returned = unit.returns.iter().map(|(variable, value)| {
            value.clone().unwrap_or_else(|| {
                let name = format!("#{}.{site}.{}", self.id, outputs.len());
                let output = Term::variable(name, variable.sort());
                outputs.push(output.clone());
                output
            })
        });
        let returned = returned.collect();
        let callee = self.units.first + index;
        self.function.sites.push(Site { callee, guard: guard.clone(), arguments, outputs });
        Some(returned)
    }
}
