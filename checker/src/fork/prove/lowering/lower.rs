//! From a [`Flow`] to functions: a loop becomes a function that calls itself.
//!
//! Bodies are executed under hopeful guesses: that a variable has one value at every call, that a
//! flag comes back true, that nothing stops. A guess that fails is dropped and all is done again, so
//! those that are left hold by induction on the run. Most flags for ⊥ vanish in this way.

use std::collections::BTreeSet;

use itertools::Itertools;
use semeq_algebra::{Budget, HashMap, Sort, Symbol, Term, deep};

use super::execute::{Executor, Safety};
use super::flow::{Command, Flow, Stop};
use super::system::{Function, Kind, Place, Side, System, name_of};
use crate::solver::Solver;

/// What the function for a loop of the main program covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// The rest of the program too, so that a proof needs an invariant and no summary.
    Jumps,
    /// The loop alone, so that it can be related to a process, or to several loops.
    Calls,
}

/// Something that is left to do.
#[derive(Clone, Copy)]
pub enum Frame<'a> {
    Run(&'a [Command]),
    /// The test of this loop, at the end of its body.
    Again(&'a Command),
}

/// A function in the making.
pub struct Unit<'a> {
    pub place: Place,
    pub test: Term,
    /// Its work, last first.
    pub frames: Vec<Frame<'a>>,
    /// The variables that it returns, after the flags of [`Stop::ALL`], unless its kind is final.
    pub modified: Vec<Term>,
    /// For each variable, the value at every call, if there is one. `None` until a call is seen.
    pub entry: Option<Vec<Option<Term>>>,
    /// Each thing that it returns: a variable for its name and sort, and its value, if it has one.
    pub returns: Vec<(Term, Option<Term>)>,
}

pub struct Units<'a> {
    pub flow: &'a Flow,
    pub variables: Vec<Term>,
    pub positions: HashMap<Term, usize>,
    /// Main, the exit, each procedure, and then the loops.
    pub units: Vec<Unit<'a>>,
    loops: HashMap<*const Command, usize>,
    /// The number of the first of these functions in the system.
    pub first: usize,
    pub style: Style,
    side: Side,
}

pub const MAIN: usize = 0;
pub const EXIT: usize = 1;
pub const PROCEDURES: usize = 2;

/// The functions of `flows`, in which every procedure is recursive or never called. `None` if they
/// are too large, or the time ran out.
pub fn lower(
    flows: &[(Side, &Flow)],
    assumptions: &[Term],
    style: Style,
    solver: &mut Solver,
    budget: &Budget,
) -> Option<System> {
    let mut system = System { assumptions: assumptions.to_vec(), ..System::default() };
    for &(side, flow) in flows {
        let mut units = Units::new(flow, side, style, system.functions.len())?;
        let mut safety = Safety::new(assumptions, solver);
        loop {
            safety.used.clear();
            let (mut functions, mut settled) = (Vec::new(), true);
            for index in 0..units.units.len() {
                let (function, unchanged) = Executor::run(&mut units, index, &mut safety, budget)?;
                functions.push(function);
                settled &= unchanged;
            }
            if settled {
                system.functions.extend(functions);
                system.conditions.extend(safety.obligations());
                break;
            }
        }
    }
    system.prune();
    Some(system)
}

impl<'a> Units<'a> {
    /// A bound on the variables times the commands that copy them all.
    const MOST_WORK: usize = 1 << 20;
    const MOST_LOOPS: usize = 200;

    fn new(flow: &'a Flow, side: Side, style: Style, first: usize) -> Option<Self> {
        let bodies = || flow.procedures.iter().map(|p| &p.body[..]).chain([&flow.main[..]]);
        let private = flow.procedures.iter().flat_map(|procedure| &procedure.private);
        let variables: Vec<Term> =
            private.chain(bodies().flat_map(Command::assigned)).unique().cloned().collect();
        let commands = || bodies().flat_map(Command::walk);
        let branching = commands().filter(|command| !matches!(command, Command::Assign(_))).count();
        let loops = commands().filter(|command| matches!(command, Command::While { .. })).count();
        let work = (branching + flow.procedures.len()) * variables.len();
        if work > Self::MOST_WORK || loops > Self::MOST_LOOPS {
            return None;
        }
        let positions = variables.iter().cloned().zip(0..).collect();
        let (units, loops) = (Vec::new(), HashMap::default());
        let mut this = Self { flow, variables, positions, units, loops, first, style, side };
        this.add(Kind::Main, "main program".into(), 0, &flow.main, vec![Frame::Run(&flow.main)]);
        this.add(Kind::Exit, "end".into(), 0, &[], Vec::new());
        for procedure in &flow.procedures {
            let (label, body) = (format!("process {}", procedure.name), &procedure.body[..]);
            this.add(Kind::Process, label, 0, body, vec![Frame::Run(body)]);
        }
        for procedure in &flow.procedures {
            this.find_loops(&procedure.body, None, 1);
        }
        this.find_loops(&flow.main, (style == Style::Jumps).then_some(&[]), 0);
        let start = this.variables.iter().map(|variable| Some(variable.sort().default_value()));
        this.units[MAIN].entry = Some(start.collect());
        Some(this)
    }

    pub fn unit_of(&self, command: &Command) -> usize {
        self.loops[&std::ptr::from_ref(command)]
    }

    /// Adds a unit for each loop. `after` is what follows `commands`, if the loops are to cover it.
    fn find_loops(&mut self, commands: &'a [Command], after: Option<&[Frame<'a>]>, depth: usize) {
        for (index, command) in commands.iter().enumerate() {
            let rest =
                || after.map(|after| [after, &[Frame::Run(&commands[index + 1..])]].concat());
            match command {
                Command::If(_, yes, no) => {
                    for branch in [yes, no] {
                        deep(|| self.find_loops(branch, rest().as_deref(), depth));
                    }
                }
                Command::While { test, body, line } => {
                    let kind = if after.is_some() { Kind::Jump } else { Kind::Loop };
                    let mut frames = rest().unwrap_or_default();
                    frames.push(Frame::Again(command));
                    self.loops.insert(command, self.units.len());
                    let whole = [&frames[..], &[Frame::Run(body)]].concat();
                    self.add(kind, format!("loop on line {line}"), depth, body, whole).test =
                        test.clone();
                    deep(|| self.find_loops(body, after.map(|_| &frames[..]), depth + 1));
                }
                _ => {}
            }
        }
    }

    fn add(
        &mut self,
        kind: Kind,
        label: String,
        depth: usize,
        body: &'a [Command],
        frames: Vec<Frame<'a>>,
    ) -> &mut Unit<'a> {
        let index = self.units.len();
        let procedure = (kind == Kind::Process).then(|| index - PROCEDURES);
        let modified = if kind.is_final() { Vec::new() } else { self.modified(body, procedure) };
        let stops = Stop::ALL.map(|stop| {
            let flag = Term::variable(format!("{stop:?}").to_lowercase(), Sort::Bool);
            (flag, Some(Term::bool(false)))
        });
        let returned = if kind.is_final() { &self.flow.observed } else { &modified };
        let hopes = returned.iter().map(|term| {
            let named =
                Term::subterms([term]).into_iter().rfind(|part| part.as_variable().is_some());
            let variable = Term::variable(named.map_or("result", name_of), term.sort());
            (variable, (term.sort() == Sort::Bool).then(|| Term::bool(true)))
        });
        let returns = stops.into_iter().chain(hopes).collect();
        let nests = Command::walk(body).any(|command| matches!(command, Command::While { .. }))
            || Command::callees(body).any(|callee| Some(callee) != procedure);
        let place = Place { side: self.side, kind, label, depth, nests };
        let test = Term::bool(true);
        self.units.push(Unit { place, test, frames, modified, entry: None, returns });
        &mut self.units[index]
    }

    /// The variables that `body`, which may be that of a procedure, can leave changed.
    fn modified(&self, body: &[Command], procedure: Option<usize>) -> Vec<Term> {
        let outlives = |variable: &&Term, procedure: Option<usize>| {
            procedure.is_none_or(|index| !self.flow.procedures[index].private.contains(variable))
        };
        let mut changed: BTreeSet<&Term> = Command::assigned(body).collect();
        let (mut pending, mut seen) = (Command::callees(body).collect_vec(), BTreeSet::new());
        while let Some(callee) = pending.pop() {
            if seen.insert(callee) {
                let body = &self.flow.procedures[callee].body;
                changed
                    .extend(Command::assigned(body).unique().filter(|v| outlives(v, Some(callee))));
                pending.extend(Command::callees(body));
            }
        }
        changed.into_iter().filter(|variable| outlives(variable, procedure)).cloned().collect()
    }

    /// The function of a unit, with a name for each thing that varies, and as yet no body.
    pub fn signature(&self, index: usize) -> Function {
        let (unit, id) = (&self.units[index], self.first + index);
        let name = |variable: &Term, mark: &str, position: usize| {
            format!("{}.{}{mark}#{id}.{position}", self.side, name_of(variable))
        };
        let taken: Vec<&Term> = match unit.place.kind {
            Kind::Exit => unit.returns.iter().map(|(variable, _)| variable).collect(),
            _ => self.variables.iter().collect(),
        };
        let parameters = taken.iter().enumerate();
        let (mut outputs, mut outcome) = (Vec::new(), Vec::new());
        for (position, (variable, value)) in unit.returns.iter().enumerate() {
            let output = Symbol::new(name(variable, "'", position), &[], variable.sort());
            outcome.push(value.clone().unwrap_or_else(|| Term::apply(&output, Vec::new())));
            outputs.extend(value.is_none().then_some(output));
        }
        Function {
            place: unit.place.clone(),
            parameters: parameters.map(|(k, v)| Term::variable(name(v, "", k), v.sort())).collect(),
            test: Term::bool(true),
            sites: Vec::new(),
            results: Vec::new(),
            outputs,
            ends: Symbol::new(format!("{}.ends#{id}", self.side), &[], Sort::Bool),
            outcome: if unit.place.kind.is_final() { outcome } else { Vec::new() },
        }
    }
}
