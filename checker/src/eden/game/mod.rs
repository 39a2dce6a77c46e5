//! Two programs run side by side on the same unknowns, against an observer who makes every demand.
//!
//! Each play of the game follows one [`Path`]. If every path ends with nothing told apart, that is a
//! proof. A path also ends where the two configurations have become the same, or, in a cyclic proof,
//! where they are an instance of an earlier pair.

mod alone;
mod audit;
mod calls;
mod correspondence;
mod cycle;
pub mod frontier;
mod generalise;
mod lockstep;
pub mod path;
mod search;
mod topology;
pub mod unknowns;
mod value;

use std::cell::Cell;

use semeq_algebra::{Diagnostic, Term};
use semeq_semantics::eden::code::{Classes, Code};
use semeq_semantics::eden::machine::{Config, Machine, Need, Task, Unknown};
use semeq_semantics::eden::syntax::{Input, Sort};

use super::demand::{Hop, Probe};
use super::drive::Meter;
use super::inputs::Problem;
use super::witness::config;
use crate::{Comparison, Semantics};
pub use alone::{assume, perform, resume};
use calls::Calls;
use cycle::{History, Link};
use path::{Cut, Flow, Path};
pub use search::{Progress, Search};
use unknowns::Unknowns;

/// One thing to be decided. A claim about topologies takes the values to be equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Claim {
    pub semantics: Semantics,
    pub comparison: Comparison,
}

/// What is fixed for all plays of a game.
pub struct Compiled {
    pub inputs: Vec<Input>,
    pub codes: [Code; 2],
    pub assumptions: Vec<Code>,
    /// The lengths to which the assumptions are known to keep the inputs.
    pub bounds: Vec<Option<usize>>,
    /// Whether some path has led both programs to a defined value.
    pub has_value: Cell<bool>,
    classes: [Classes; 2],
}

impl Compiled {
    pub fn of(problem: &Problem) -> Result<Self, Diagnostic> {
        let Problem { inputs, bindings, .. } = problem;
        Ok(Self::new(inputs, problem.codes(bindings)?, problem.assumptions(bindings)?))
    }

    pub fn has_holes(&self) -> bool {
        self.inputs.iter().any(|input| matches!(input.sort, Sort::Term { .. }))
    }

    pub fn new(inputs: &[Input], codes: [Code; 2], assumptions: Vec<Code>) -> Self {
        Self {
            inputs: inputs.to_vec(),
            classes: Classes::of(codes.each_ref()),
            codes,
            assumptions,
            bounds: Vec::new(),
            has_value: Cell::new(false),
        }
    }
}

/// How a game is played.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    pub claim: Claim,
    /// In a cyclic proof, how often an outline must recur before its scalars are generalised.
    pub cyclic: Option<usize>,
    pub plan: Plan,
}

/// When speculation runs, in a game on topologies. The order of work changes no final state, but a
/// proof needs an order in which the configurations stay small.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plan {
    /// After each demand.
    Eager,
    /// Only the topology at weak head normal form is taken, so the result can be dropped first.
    WhnfOnly,
    /// Only the topology of a finite result is taken, so speculation can wait until it is printed.
    PrintedOnly,
}

/// An argument that the observer gives to a function.
#[derive(Clone, Copy, Debug)]
pub enum Argument {
    Unknown(Unknown),
    /// One of the code's own arguments.
    Listed(usize),
}

/// How a play ends, unless it is cut.
enum Ending {
    /// Nothing on this path tells the programs apart.
    Same,
    Cycle(Box<Link>),
    /// They seem to differ at the game's probe.
    Differ,
}

/// A play ends by passing one of these up.
enum Exit {
    Ends(Ending),
    Cut(Cut),
}

impl From<Cut> for Exit {
    fn from(cut: Cut) -> Self {
        Self::Cut(cut)
    }
}

type Play<T> = Result<T, Exit>;

/// How far one side has got with a demand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Stage {
    Running(Task),
    Finished,
    Bottom,
}

struct Side<'c> {
    machine: Machine<'c>,
    meter: Meter,
    stage: Stage,
    need: Option<Need>,
}

/// What the observer will do with the demand in progress: the rest of its own continuation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Phase {
    Value,
    /// The value of an unknown function's argument, of which the normal form matters too.
    Passed,
    Whnf,
    Printing {
        at_tail: bool,
    },
    Printed,
}

struct Game<'c, 'p, 's> {
    compiled: &'c Compiled,
    rules: Rules,
    path: &'p mut Path<'s>,
    unknowns: Unknowns,
    sides: [Side<'c>; 2],
    phase: Phase,
    /// The observations that led here. Each after the first is of an abstraction that was sent.
    probes: Vec<Probe<Argument>>,
    /// Differences that would be real if the result is endless, each with its further condition.
    suspects: Vec<(Probe<Argument>, Term)>,
    /// Whether the topologies have been equal after each element printed.
    in_step: bool,
    /// Functions in the result and in messages that are still to be applied.
    functions: topology::Functions,
    calls: Calls,
    history: History,
    pauses: usize,
    has_applied: bool,
}

impl<'c, 'p, 's> Game<'c, 'p, 's> {
    fn new(compiled: &'c Compiled, rules: Rules, path: &'p mut Path<'s>, fuel: u64) -> Self {
        let config = Config {
            keeps_functions: rules.claim.comparison == Comparison::Topology,
            ..config(rules.claim.semantics)
        };
        let side = |code| Side {
            machine: Machine::new(code, config),
            meter: Meter::new(path.budget, Some(fuel)),
            stage: Stage::Finished,
            need: None,
        };
        Self {
            compiled,
            rules,
            sides: compiled.codes.each_ref().map(side),
            path,
            // A cyclic proof takes a tail to be as good as the list, so it cannot use a bound.
            unknowns: Unknowns::of(&compiled.inputs).within(if rules.cyclic.is_some() {
                &[]
            } else {
                &compiled.bounds
            }),
            phase: Phase::Value,
            probes: vec![Probe { path: Vec::new(), moment: None, messages: None }],
            suspects: Vec::new(),
            in_step: true,
            functions: topology::Functions::default(),
            calls: Calls::default(),
            history: History::default(),
            pauses: 0,
            has_applied: false,
        }
    }

    fn play(&mut self, fuel: u64) -> Flow<Ending> {
        for assumption in &self.compiled.assumptions {
            // A cyclic proof leaves out what is assumed of lists, which would have to be read first.
            let of_list = |&number: &u32| self.unknowns.shape(Unknown(number)).is_none();
            if self.rules.cyclic.is_none() || !assumption.unknowns.iter().any(of_list) {
                assume(assumption, &mut self.unknowns, self.path, fuel)?;
            }
        }
        self.refine();
        let played = if self.rules.claim.comparison == Comparison::Topology {
            self.topologies()
        } else {
            self.values(Phase::Value)
        };
        match played {
            Ok(()) => Ok(Ending::Same),
            Err(Exit::Ends(ending)) => Ok(ending),
            Err(Exit::Cut(cut)) => Err(cut),
        }
    }

    fn each(&mut self, action: impl Fn(&mut Machine<'c>)) {
        self.sides.iter_mut().for_each(|side| action(&mut side.machine));
    }

    fn machines(&self) -> [&Machine<'c>; 2] {
        self.sides.each_ref().map(|side| &side.machine)
    }

    fn refine(&mut self) {
        self.sides
            .iter_mut()
            .for_each(|side| side.machine.refine(|unknown| self.unknowns.shape(unknown)));
    }

    fn probe(&mut self) -> &mut Probe<Argument> {
        self.probes.last_mut().expect("there is always one")
    }

    /// The observations so far, as one.
    fn whole_probe(&self) -> Probe<Argument> {
        let nest = |inner, outer| Probe { messages: Some(Box::new(inner)), ..outer };
        self.probes.iter().rev().cloned().reduce(nest).expect("there is always one")
    }

    /// Applies the function on top of each side to one and the same argument.
    fn apply(&mut self) -> Flow<()> {
        let argument = match self.compiled.codes[0].arguments.len() {
            0 => Argument::Unknown(self.unknowns.any("argument")),
            listed => Argument::Listed(self.path.choose(listed)?),
        };
        self.each(|machine| {
            match argument {
                Argument::Unknown(unknown) => machine.hold_unknown(unknown),
                Argument::Listed(number) => machine.hold_argument(number),
            }
            machine.apply_top();
        });
        self.probe().path.push(Hop::Apply(argument));
        self.has_applied = true;
        self.history.outputs += 1;
        Ok(())
    }
}
