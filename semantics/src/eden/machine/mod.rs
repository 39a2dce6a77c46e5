//! A fast abstract machine for the rules of [`semeq_algebra::eden`]. A configuration is an expression,
//! a process, a continuation, an environment and channels, and each step is named after a [`Rule`].
//!
//! The same rules run on constants and on unknowns. Where the next step hangs on an unknown, the
//! machine stops with a [`Need`], and its caller decides.

mod canonical;
mod collect;
mod continuation;
mod evaluate;
mod fault;
mod force;
mod heap;
mod network;
mod observer;
mod parallel;
mod primitive;
mod recurrence;
mod shortcut;
mod state;

use std::collections::VecDeque;

pub use semeq_algebra::eden::Speculation;
use semeq_algebra::{Limit, Term, Work};

pub use canonical::{Canonical, Extent, Outline};
pub use continuation::Rule;
use continuation::{Control, Frame};
pub use fault::{Cause, Fault, Type};
pub use heap::Unknown;
use heap::{Cell, Heap, Ref, Value};
pub use network::{Channel, Process, ProcessId, Status, Token};
pub use observer::{Shape, Task, Whnf};
use parallel::Job;
pub use recurrence::Recurrence;
use state::Names;

use super::code::{Code, NodeId};

/// Which semantics a machine follows, and what it records.
#[derive(Clone, Copy, Debug, Default)]
pub struct Config {
    /// `None` is the minimal semantics.
    pub speculation: Option<Speculation>,
    /// Takes every rule as a step of its own, and makes every closure that the figures make.
    pub literal: bool,
    /// Names each variable and collects none, so that [`Machine::state`] can print them.
    pub names: bool,
    /// Keeps the abstractions that are sent, so that they can be applied afterwards.
    pub keeps_functions: bool,
}

/// Why a machine is not taking steps.
#[derive(Clone, Debug)]
pub enum Stop {
    /// The task is finished.
    Done,
    Wrong(Fault),
    Needs(Need),
    /// The steps that it was given are used up; it can be given more.
    Paused,
    Limit(Limit),
}

/// A question about an unknown.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Need {
    /// Is this formula true? Answered by [`Machine::reply`].
    Truth(Term),
    /// Does `forceFV` end on this? Answered by [`Machine::reply`].
    Normal(Unknown),
    /// What is this? Answered by [`Machine::refine`].
    Shape(Unknown),
    /// What does this function give for [`Machine::keep_argument`]? Answered by [`Machine::call_gives`].
    Call(Unknown),
}

type Step = Result<Rule, Stop>;

/// A configuration, with a stack of variables that an observer holds.
#[derive(Clone)]
pub struct Machine<'c> {
    code: &'c Code,
    config: Config,
    control: Control,
    stack: Vec<Frame>,
    heap: Heap,
    processes: Vec<Process>,
    agenda: VecDeque<Job>,
    speculating: bool,
    /// The numbers of the `forceFV`s in progress, outermost first, and the last number given out.
    walks: Vec<u32>,
    last_walk: u32,
    held: Vec<Ref>,
    /// Abstractions that were sent, and arguments of unknown functions.
    kept: Vec<Ref>,
    /// Whether the task's value is to be held when it is done.
    holds_result: bool,
    reply: Option<(Need, bool)>,
    /// The place of the latest step, for messages.
    last: NodeId,
    steps: u64,
    printed: u64,
    /// The weight of the heap at which it is next collected.
    collect_at: usize,
    names: Option<Box<Names>>,
}

impl<'c> Machine<'c> {
    /// `ρ0`: a machine that holds `main ↦ ⟨p_main, E⟦E⟧⟩` and has no channels.
    pub fn new(code: &'c Code, config: Config) -> Self {
        let (mut heap, main) = (Heap::default(), &code[code.main]);
        for &number in &code.unknowns {
            let input = heap.allocate(Cell::Unknown(Unknown(number)));
            heap.slots.push(input);
        }
        let env = heap.open(code.unknowns.len(), main.locals);
        let result =
            heap.allocate(Cell::Closure { body: code.main, env, process: ProcessId::MAIN });
        Self {
            code,
            config,
            control: Control::Return(Value::Nil),
            stack: Vec::new(),
            heap,
            processes: vec![Process {
                status: Status::Demanded,
                ..Process::idle(ProcessId::MAIN, main.root)
            }],
            agenda: VecDeque::new(),
            speculating: false,
            walks: Vec::new(),
            last_walk: 0,
            held: vec![result],
            kept: Vec::new(),
            holds_result: false,
            reply: None,
            last: main.root,
            steps: 0,
            printed: 0,
            collect_at: if config.names { usize::MAX } else { collect::NURSERY },
            names: config.names.then(|| Box::new(Names::new(result))),
        }
    }

    pub fn code(&self) -> &'c Code {
        self.code
    }

    /// Every process, main first and each after its parent.
    pub fn processes(&self) -> &[Process] {
        &self.processes
    }

    /// The steps taken so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// A measure of the memory in use, which is also the cost of a copy.
    pub fn weight(&self) -> usize {
        self.heap.weight() + 4 * self.stack.len() + 16 * self.processes.len()
    }

    /// Takes at most `fuel` steps.
    pub fn run(&mut self, fuel: u64) -> Stop {
        self.run_observed(fuel, |_, _| {})
    }

    /// As [`Machine::run`], telling `observer` each rule that is applied.
    #[inline]
    pub fn run_observed(&mut self, fuel: u64, mut observer: impl FnMut(&Self, Rule)) -> Stop {
        let mut left = fuel;
        let stop = loop {
            if self.heap.weight() > self.collect_at {
                self.collect();
                (Work::STEP * self.heap.cells.len() as u64).charge();
                // Arithmetic on large integers is slow, and shows here as a heap that fills quickly.
                if left < fuel {
                    break Stop::Paused;
                }
            }
            if left == 0 {
                break Stop::Paused;
            }
            match self.step() {
                Ok(rule) => observer(self, rule),
                Err(stop) => break stop,
            }
            left -= 1;
        };
        self.steps += fuel - left;
        (Work::STEP * (fuel - left + 4)).charge();
        stop
    }

    /// The expression of the latest step, and the process that evaluates next, if one does.
    pub fn position(&self) -> (NodeId, Option<ProcessId>) {
        (
            self.last,
            if let Control::Evaluate(site) = self.control { Some(site.process) } else { None },
        )
    }

    #[inline(always)]
    fn step(&mut self) -> Step {
        match self.control {
            Control::Evaluate(site) => self.evaluate(site),
            Control::Force(variable) => self.force(variable),
            Control::Return(value) => {
                let Some(frame) = self.stack.pop() else { return Err(self.finish(value)) };
                self.resume(frame, value).inspect_err(|_| self.stack.push(frame))
            }
        }
    }

    /// `κ ε`. A rule that stops does so before it changes anything, so that it can be taken again.
    #[inline(always)]
    fn resume(&mut self, frame: Frame, value: Value) -> Step {
        match frame {
            Frame::Argument { argument, process, node } => {
                self.apply(value, argument, process, node)
            }
            Frame::Spawn { argument, child } => self.spawn(value, argument, child),
            Frame::Operand(site) => self.with_operand(site, value),
            Frame::Second { first, node } => self.primitive(node, first, value),
            Frame::Update(variable) => self.update(variable, value),
            Frame::ForceFv => self.force_fv(value),
            Frame::Descend => self.descend(value),
            Frame::Visit(variable) => self.visit(variable),
            Frame::Normal(result) => self.normal(result),
            Frame::Send { variable, channel } => self.send(value, variable, channel),
            Frame::Close { variable, channel } => self.close(value, variable, channel),
            Frame::Element { variable, channel, head, tail } => {
                self.element(value, variable, channel, [head, tail])
            }
            Frame::Drain => self.drain(value),
            Frame::Speculate => self.speculate(),
            Frame::Print => self.print(value),
            Frame::PrintTail(tail) => self.print_tail(tail),
        }
    }

    #[inline(always)]
    fn then(&mut self, control: Control, rule: Rule) -> Step {
        self.control = control;
        Ok(rule)
    }

    #[inline(always)]
    fn give(&mut self, value: Value, rule: Rule) -> Step {
        self.then(Control::Return(value), rule)
    }
}
