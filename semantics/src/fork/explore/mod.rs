//! The explorer: a breadth-first search of all schedules, on inputs that may be unknown.
//!
//! The path condition is a part of the state, and a guard that it leaves open splits the state in
//! two. So the same merging, reductions and search for cycles serve `run` and `check`.

mod cycles;
mod moves;
mod pack;
mod plan;
mod round;
mod schedule;
mod visited;

use itertools::Itertools;
use semeq_algebra::{Budget, HashSet, Limit, OutcomeKind, Span, Term};

use self::moves::{Fuel, Mover, Moves};
use self::pack::Packer;
use self::round::Lane;
use self::visited::{Outbox, SHARDS, StateId, Visited};
use super::code::{Footprint, Pc};
use super::group::Group;
use super::machine::Machine;
use super::{Code, Culprit, Ending, ForkTree, Oracle, Path, Value};

/// How to search. Only `keeps_topology` affects the outcomes of a search that ends.
#[derive(Clone, Copy, Debug)]
pub struct Setup {
    /// Whether to fuse steps, to take equal processes as one, and to prune by persistent sets.
    pub reduces: bool,
    /// Whether a final store carries the tree of forks.
    pub keeps_topology: bool,
    pub jobs: usize,
}

/// An outcome that the program has for all the inputs on a path.
#[derive(Clone, Debug)]
pub struct Found {
    pub path: Path,
    pub ending: Ending,
    pub culprit: Option<Culprit>,
    state: StateId,
    origin: Origin,
}

/// How an outcome lies to the state from which it was seen.
#[derive(Clone, Debug)]
enum Origin {
    State,
    /// So many steps into a move.
    Mishap {
        position: usize,
        way: u32,
        fuel: Fuel,
        after: usize,
    },
    /// These states follow, and the last is the first again.
    Cycle(Vec<StateId>),
}

/// A search that can be taken up again after a limit has stopped it.
pub struct Search<'a> {
    setup: Setup,
    mover: Mover<'a>,
    visited: Visited,
    root: StateId,
    lanes: Vec<Lane>,
    threads: Option<rayon::ThreadPool>,
    fuel: Fuel,
    found: Vec<Found>,
    seen: HashSet<(Path, Ending)>,
    /// States from which a move was given up, as an integer grew too large.
    cut: Vec<StateId>,
    has_lost_states: bool,
    is_exhausted: bool,
    transitions: u64,
    /// How often divergence was looked for, and at what number of states it is next.
    surveys: usize,
    next_survey: u64,
}

impl<'a> Search<'a> {
    /// A search on constant inputs.
    pub fn new(code: &'a Code, inputs: Vec<Value>, setup: Setup, budget: &Budget) -> Self {
        Self::from_start(Machine::new(code, inputs, budget), &[], setup)
    }

    /// A search on all the inputs that meet `given`.
    pub fn symbolic(
        code: &'a Code,
        inputs: Vec<Value>,
        given: &[Term],
        oracle: &'a dyn Oracle,
        setup: Setup,
        budget: &Budget,
    ) -> Self {
        let is_symbolic = inputs.iter().any(Value::is_symbolic);
        let mut machine = Machine::new(code, inputs, budget);
        machine.paths.oracle = is_symbolic.then_some(oracle);
        Self::from_start(machine, if is_symbolic { given } else { &[] }, setup)
    }

    /// The same search, with fewer paths and larger terms: simple `if`s become conditional values.
    pub fn merging(mut self, merges: bool) -> Self {
        self.mover.machine.merges = merges;
        self
    }

    fn from_start(mut machine: Machine<'a>, given: &[Term], setup: Setup) -> Self {
        let (main, mut store) = machine.start();
        store.path =
            given.iter().fold(store.path, |path, fact| machine.paths.with(path, fact.clone()));
        let group = Group { processes: vec![main], store, ..Group::default() };
        Self::from_group(machine, group, setup)
    }

    /// A search from the state in which the group's processes are all there are.
    pub(super) fn from_group(machine: Machine<'a>, mut group: Group, setup: Setup) -> Self {
        group.placed = machine.code.observed;
        group.processes.retain(|process| process.top().is_some());
        let mut packer = Packer::new(machine.code, setup.keeps_topology);
        let (store, processes) = packer.pack(&group, &Footprint::default());
        let state = std::iter::once(store).chain(processes.into_iter().sorted()).collect_vec();
        let (mut visited, mut outbox) = (Visited::default(), Outbox::default());
        outbox.post(&state, StateId::NONE);
        let mut shards = visited.shards.iter_mut().enumerate();
        let stored = shards.try_for_each(|(index, shard)| shard.receive(index, &outbox));
        Self {
            setup,
            mover: Mover { machine, packer, moves: Moves::default(), reduces: setup.reduces },
            root: visited.find(&state).unwrap_or(StateId::NONE),
            visited,
            lanes: (0..SHARDS).map(|_| Lane::new(setup.reduces)).collect(),
            threads: None,
            fuel: Fuel::LEAST,
            found: Vec::new(),
            seen: HashSet::default(),
            cut: Vec::new(),
            has_lost_states: stored.is_err(),
            is_exhausted: false,
            transitions: 0,
            surveys: 0,
            next_survey: 0,
        }
    }

    /// Searches on until [`Search::found`] is complete, or `most_steps` were taken since the start.
    pub fn advance(&mut self, budget: &Budget, most_steps: u64) -> Result<(), Limit> {
        self.set_limits(budget, most_steps);
        let result = self.exhaust();
        if matches!(result, Err(Limit::Steps(_))) {
            self.find_cycles()?;
        }
        result.and(if self.cut.is_empty() { Ok(()) } else { Err(Limit::IntegerSize) })
    }

    fn set_limits(&mut self, budget: &Budget, most_steps: u64) {
        self.mover.machine.meter.budget = budget.clone();
        self.mover.machine.meter.most_steps = most_steps;
    }

    fn exhaust(&mut self) -> Result<(), Limit> {
        while !self.is_exhausted {
            if self.has_lost_states {
                return Err(Limit::Memory);
            }
            if !self.round()? {
                self.find_cycles()?;
                self.is_exhausted = true;
            } else if self.states() >= self.next_survey {
                self.survey()?;
            }
        }
        Ok(())
    }

    /// Looks for divergence before the end, which may never come.
    fn survey(&mut self) -> Result<(), Limit> {
        const SMALL: u64 = 128;
        let states = self.states();
        self.next_survey = states * if states < SMALL { 1 } else { 3 };
        self.find_cycles()?;
        if states >= SMALL {
            self.surveys += 1;
            self.probe_frontier(self.surveys)?;
        }
        Ok(())
    }

    /// The outcomes so far, in the order in which they were found.
    pub fn found(&self) -> &[Found] {
        &self.found
    }

    pub fn has(&self, path: Path, ending: &Ending) -> bool {
        self.seen.contains(&(path, ending.clone()))
    }

    /// The path's condition, as formulas that all hold. Those that were given come first.
    pub fn facts(&self, path: Path) -> &[Term] {
        self.mover.machine.paths.facts(path)
    }

    /// The paths on which the search has not ended.
    pub fn open_paths(&self) -> Vec<Path> {
        let deferred = self.lanes.iter().flat_map(|lane| &lane.deferred);
        let states = self.visited.waiting().chain(deferred.chain(&self.cut).copied());
        states.map(|id| self.path(id)).unique().collect()
    }

    /// The statement that was tried last.
    pub fn latest(&self) -> Option<Span> {
        self.mover.machine.latest.map(|pc| self.mover.machine.code.at(pc).span)
    }

    pub fn states(&self) -> u64 {
        self.visited.count()
    }

    pub fn transitions(&self) -> u64 {
        self.transitions
    }

    /// The steps of processes that were worked out, and the transitions.
    pub fn steps(&self) -> u64 {
        self.mover.machine.meter.steps
    }

    fn is_symbolic(&self) -> bool {
        self.mover.machine.paths.oracle.is_some()
    }

    fn path(&self, id: StateId) -> Path {
        self.mover.packer.path(self.visited.state(id)[0])
    }

    /// Records the outcome of a state from which no process can move.
    fn conclude(&mut self, id: StateId) {
        let (state, packer) = (self.visited.state(id), &self.mover.packer);
        let Group { mut store, is_doomed: false, .. } = packer.unpack_store(state[0]) else {
            return;
        };
        if let Some(&waiting) = state.get(1) {
            let pc = packer.unpack(state[0], waiting).processes[0].top().map(|top| top.pc);
            return self.record(store.path, Ending::Deadlock, pc, id, Origin::State);
        }
        store.cells.truncate(self.mover.machine.code.observed);
        let tree = self.setup.keeps_topology.then(|| ForkTree::new(&store.parents));
        self.record(store.path, Ending::Final(store.cells, tree), None, id, Origin::State);
    }

    fn record_mishap(
        &mut self,
        path: Path,
        kind: OutcomeKind,
        pc: Pc,
        id: StateId,
        origin: Origin,
    ) {
        let ending =
            if kind == OutcomeKind::Diverges { Ending::Diverges } else { Ending::Undefined };
        self.record(path, ending, Some(pc), id, origin);
    }

    fn record(
        &mut self,
        path: Path,
        ending: Ending,
        pc: Option<Pc>,
        state: StateId,
        origin: Origin,
    ) {
        if self.seen.insert((path, ending.clone())) {
            let culprit = pc.map(|pc| self.mover.machine.code.culprit(pc));
            self.found.push(Found { path, ending, culprit, state, origin });
        }
    }
}
