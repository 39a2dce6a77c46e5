//! A run on constants, as an observer makes demands on it. `run` and the replay of a witness use it.

use std::fmt::Write;

use semeq_algebra::{Budget, Diagnostic, Limit, OutcomeKind, Source};
use semeq_semantics::eden::code::Code;
use semeq_semantics::eden::machine::{Config, Fault, Machine, Task, Whnf};
use semeq_semantics::eden::parse_expression;

use super::demand::{Hop, Moment, Probe};
use super::diverge::endless_round;
use super::drive::{End, Meter};
use super::graph;
use crate::report::Outcome;
use crate::solver::Solver;

/// Why a demand got no value.
#[derive(Clone, Debug)]
pub enum Halt {
    Wrong(Fault),
    Diverges,
    Limit(Limit),
    /// The demand asks for a part that the value does not have.
    Misfit(Whnf),
}

#[derive(Clone)]
pub struct Observer<'c> {
    pub machine: Machine<'c>,
    pub meter: Meter,
    budget: Budget,
    /// Whether divergence may be shown by a proof, and not only by a configuration that repeats.
    proves: bool,
    /// How many of the code's arguments have been used.
    arguments: usize,
    /// What has been printed.
    pub text: String,
}

/// `code` with the arguments that `probe` applies.
pub fn with_arguments<'a>(
    code: Code,
    arguments: impl IntoIterator<Item = &'a str>,
) -> Result<Code, Diagnostic> {
    arguments.into_iter().try_fold(code, |code, argument| {
        let source = Source::new("--at", argument);
        code.with_argument(&source, &parse_expression(&source)?)
    })
}

/// A weak head normal form as text, with `_` for what has not been asked for.
pub fn show(whnf: &Whnf) -> String {
    match whnf {
        Whnf::Scalar(term) => term.to_string(),
        Whnf::Nil => "nil".to_owned(),
        Whnf::Cons => "[_ : _]".to_owned(),
        Whnf::Function => "<fun>".to_owned(),
    }
}

impl<'c> Observer<'c> {
    pub fn new(code: &'c Code, config: Config, budget: &Budget, steps: Option<u64>) -> Self {
        let (machine, meter) = (Machine::new(code, config), Meter::new(budget, steps));
        Self {
            machine,
            meter,
            budget: budget.clone(),
            proves: false,
            arguments: 0,
            text: String::new(),
        }
    }

    /// Lets the observer prove divergence with the solver.
    pub fn proving(self) -> Self {
        Self { proves: true, ..self }
    }

    pub fn perform(&mut self, task: Task) -> Result<(), Halt> {
        self.machine.begin(task);
        let never_ends = |machine: &Machine, effort| {
            self.proves
                && endless_round(machine, effort, &[], &mut Solver::new(&self.budget)).is_some()
        };
        match self.meter.drive(&mut self.machine, never_ends).map_err(Halt::Limit)? {
            End::Done => Ok(()),
            End::Wrong(fault) => Err(Halt::Wrong(fault)),
            End::Diverges => Err(Halt::Diverges),
            End::Needs(need) => {
                unreachable!("a run on constants has no unknowns, but asks {need:?}")
            }
        }
    }

    pub fn force(&mut self) -> Result<Whnf, Halt> {
        self.perform(Task::Force)?;
        Ok(self.machine.top().expect("it has just been forced"))
    }

    /// Moves from the value on top to the part of it at the end of `path`.
    pub fn follow(&mut self, path: &[Hop]) -> Result<(), Halt> {
        for hop in path {
            match (hop, self.force()?) {
                (Hop::Head, Whnf::Cons) => self.machine.open(),
                (Hop::Tail, Whnf::Cons) => {
                    self.machine.open();
                    self.machine.pop();
                }
                (Hop::Apply(_), Whnf::Function) => {
                    self.machine.hold_argument(self.arguments);
                    self.machine.apply_top();
                    self.arguments += 1;
                }
                (Hop::Print, _) => {
                    self.machine.duplicate_top();
                    let printed = self.print(usize::MAX);
                    self.text.clear();
                    printed.and_then(|()| self.perform(Task::Speculate))?;
                }
                // If speculation fails, there is no value to misfit.
                (_, other) => return self.perform(Task::Speculate).and(Err(Halt::Misfit(other))),
            }
            self.machine.keep_only_top();
        }
        Ok(())
    }

    /// Does what `probe` asks, without looking into messages, and then speculates.
    pub fn probe(&mut self, probe: &Probe) -> Result<(), Halt> {
        self.text.clear();
        self.follow(&probe.path)?;
        match probe.moment {
            None | Some(Moment::Whnf) => self.text = show(&self.force()?),
            Some(Moment::After(elements)) => self.print(elements)?,
            Some(Moment::Printed) => self.print(usize::MAX)?,
        }
        // If speculation fails, the whole denotation is ⊥.
        self.perform(Task::Speculate).inspect_err(|halt| {
            if !matches!(halt, Halt::Limit(_)) {
                self.text.clear();
            }
        })
    }

    /// Prints the value on top from left to right, stopping after `most` elements.
    fn print(&mut self, most: usize) -> Result<(), Halt> {
        let (mut open, mut at_tail, mut elements, mut cells) = (0, false, 0, 0usize);
        let result = loop {
            if elements == most {
                break Ok(());
            }
            let whnf = match self.force() {
                Ok(whnf) => whnf,
                Err(halt) => break Err(halt),
            };
            if whnf == Whnf::Cons {
                cells += 1;
                if let Err(halt) = self.look_ahead(cells, most) {
                    break Err(halt);
                }
                self.text.push_str(if at_tail { ", " } else { "[" });
                open += usize::from(!std::mem::take(&mut at_tail));
                self.machine.open();
                continue;
            }
            let _ = match (&whnf, at_tail) {
                (Whnf::Scalar(term), false) => write!(self.text, "{term}"),
                (_, false) => self.text.write_str(&show(&whnf)),
                (Whnf::Nil, true) => self.text.write_str("]"),
                (_, true) => write!(self.text, " : {}]", show(&whnf)),
            };
            self.machine.pop();
            open -= usize::from(at_tail);
            if open == 0 {
                return Ok(());
            }
            (at_tail, elements) = (true, elements + 1);
        };
        let gap = if matches!(result, Err(Halt::Wrong(_) | Halt::Diverges)) { "_|_" } else { "_" };
        let _ = if at_tail { write!(self.text, " : {gap}]") } else { self.text.write_str(gap) };
        self.text.push_str(&" : _]".repeat(open - usize::from(at_tail)));
        result
    }

    /// At ever longer intervals, looks for what would make the rest of a long result moot: a spine
    /// that is a circle, or speculation that is bound to fail but would not begin until the end.
    fn look_ahead(&self, cells: usize, most: usize) -> Result<(), Halt> {
        if most < usize::MAX || cells < 64 || !cells.is_power_of_two() {
            return Ok(());
        }
        if cells <= 1 << 12 && self.machine.weight() < 1 << 20 {
            let meter = Meter::new(&self.budget, Some(self.machine.steps() + (1 << 16)));
            if let Err(halt @ (Halt::Wrong(_) | Halt::Diverges)) =
                (Self { meter, ..self.clone() }).perform(Task::Speculate)
            {
                return Err(halt);
            }
        }
        if self.machine.top_is_cyclic() { Err(Halt::Limit(Limit::Endless)) } else { Ok(()) }
    }

    /// Whether printing the value on top is shown to give elements for ever, with no ⊥ among them.
    pub fn is_endless(&self) -> bool {
        let mut machine = self.machine.clone();
        machine.begin(Task::Print);
        let mut solver = Solver::new(&self.budget);
        [1 << 10, 1 << 14].into_iter().any(|effort| {
            matches!(machine.run(effort as u64), semeq_semantics::eden::machine::Stop::Paused)
                && endless_round(&machine, effort, &[], &mut solver)
                    .is_some_and(|endless| endless.printed > 0)
        })
    }

    /// What a demand that ended so shows; `None` if it was cut short.
    pub fn outcome(&mut self, ended: &Result<(), Halt>, with_topology: bool) -> Option<Outcome> {
        let value = Some(std::mem::take(&mut self.text))
            .filter(|text| !text.is_empty())
            .or_else(|| Some("_|_".to_owned()));
        match ended {
            Ok(()) => Some(Outcome {
                value,
                topology: with_topology.then(|| graph::report(&self.machine)),
                ..Outcome::of(OutcomeKind::Final)
            }),
            Err(Halt::Wrong(fault)) => Some(Outcome {
                value,
                cause: Some(self.machine.explain(*fault)),
                ..Outcome::of(OutcomeKind::Undefined)
            }),
            Err(Halt::Diverges) => {
                let cause =
                    Some(self.machine.here("the evaluation comes back here for ever".to_owned()));
                Some(Outcome { value, cause, ..Outcome::of(OutcomeKind::Diverges) })
            }
            Err(Halt::Limit(_) | Halt::Misfit(_)) => None,
        }
    }
}
