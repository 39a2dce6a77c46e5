//! The machine on constants, as an observer makes demands on it. `run` and the replay of a witness use it.

use semeq_algebra::{Budget, Diagnostic, Limit, Source};
use semeq_semantics::eden::code::Code;
use semeq_semantics::eden::machine::{Config, Fault, Machine, Status, Task, Whnf};
use semeq_semantics::eden::parse_expression;

use super::diverge::endless_round;
use super::drive::{End, Meter};
use super::evaluator::{Counts, Evaluator, Halt};
use super::graph;
use crate::report::Topology;
use crate::solver::Solver;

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

    fn perform(&mut self, task: Task) -> Result<(), Halt> {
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
}

impl Evaluator for Observer<'_> {
    type Fault = Fault;

    fn force(&mut self) -> Result<Whnf, Halt> {
        self.perform(Task::Force)?;
        Ok(self.machine.top().expect("it has just been forced"))
    }

    fn speculate(&mut self) -> Result<(), Halt> {
        self.perform(Task::Speculate)
    }

    fn open(&mut self) {
        self.machine.open();
    }

    fn pop(&mut self) {
        self.machine.pop();
    }

    fn duplicate_top(&mut self) {
        self.machine.duplicate_top();
    }

    fn keep_only_top(&mut self) {
        self.machine.keep_only_top();
    }

    fn apply_top(&mut self) -> Result<(), Halt> {
        self.machine.hold_argument(self.arguments);
        self.machine.apply_top();
        self.arguments += 1;
        Ok(())
    }

    fn text(&mut self) -> &mut String {
        &mut self.text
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

    fn topology(&self) -> Topology {
        graph::report(&self.machine)
    }

    fn counts(&self) -> Counts {
        let processes = self.machine.processes();
        let channels = processes.iter().flat_map(|process| &process.channels);
        Counts {
            processes: processes.len(),
            speculative: processes.iter().filter(|it| it.status != Status::Demanded).count(),
            messages: channels.map(|channel| channel.messages().count()).sum(),
        }
    }

    fn explain(&self, fault: &Fault) -> Diagnostic {
        self.machine.explain(*fault)
    }

    fn here(&self, message: &str) -> Option<Diagnostic> {
        Some(self.machine.here(message.to_owned()))
    }
}
