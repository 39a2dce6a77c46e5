//! Every run of one `link`'s solution, breadth first.

use semeq_algebra::Entry;
use std::collections::VecDeque;
use std::rc::Rc;

use semeq_algebra::{HashMap, Limit, OutcomeKind};

use super::{Endings, Explorer, Failure, History, Reduction, place_of};
use crate::cll::cham::{Footprints, Key, Molecule, Outlines, Reaction, Solution};
use crate::cll::term::Term;

/// How many moves of hot molecules are made before the state is looked up. They may never end.
const SETTLING: usize = 1000;

/// What the molecules that have no value have made of a run.
#[derive(Clone)]
enum Fate {
    Open,
    /// An inner `link` has deadlocked, so this one will if it saturates.
    Stuck(Failure),
    /// The run has gone wrong or cannot end. It is followed only to see whether it does the other too.
    Lost,
}

#[derive(Clone)]
struct State {
    solution: Solution,
    fate: Fate,
    history: History,
}

pub struct Search<'e, 'p> {
    explorer: &'e mut Explorer<'p>,
    link: &'e Term,
    outlines: Outlines,
    footprints: Footprints,
    /// The states, numbered in the order in which they are found and expanded.
    numbers: HashMap<Key, u32>,
    queue: VecDeque<State>,
    /// The successors of all expanded states, and where those of each begin.
    edges: Vec<u32>,
    starts: Vec<usize>,
    /// For each state, a history that reaches it.
    histories: Vec<History>,
    endings: Endings,
}

impl<'e, 'p> Search<'e, 'p> {
    pub fn new(explorer: &'e mut Explorer<'p>, link: &'e Term) -> Self {
        Self {
            explorer,
            link,
            outlines: Outlines::default(),
            footprints: Footprints::default(),
            numbers: HashMap::default(),
            queue: VecDeque::new(),
            edges: Vec::new(),
            starts: Vec::new(),
            histories: Vec::new(),
            endings: Endings::default(),
        }
    }

    pub(super) fn run(mut self, solution: Solution) -> Endings {
        self.register(State { solution, fate: Fate::Open, history: History::default() });
        while let Some(state) = self.queue.pop_front() {
            self.starts.push(self.edges.len());
            if self.expand(state).is_err() || self.explorer.meter.is_stopped() {
                break;
            }
        }
        if let Some(number) = self.state_on_cycle() {
            self.endings.add(Err(Failure::Diverges), &self.histories[number]);
        }
        self.endings
    }

    fn is_reduced(&self) -> bool {
        self.explorer.reduction == Reduction::On
    }

    fn register(&mut self, mut state: State) -> u32 {
        let tag = match state.fate {
            Fate::Open => 0,
            Fate::Stuck(_) => 1,
            Fate::Lost => 2,
        };
        let next = self.numbers.len() as u32;
        self.explorer.meter.poll(0);
        match self.numbers.entry(self.outlines.key(&mut state.solution, tag)) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(place) => {
                self.explorer.states += 1;
                self.histories.push(state.history.clone());
                self.queue.push_back(state);
                *place.insert(next)
            }
        }
    }

    /// Whether a lost run has nothing more to show.
    fn knows_both_failures(&self) -> bool {
        self.endings.has(OutcomeKind::Diverges)
            && (self.endings.has(OutcomeKind::Undefined) || !self.explorer.program.may_go_wrong)
    }

    fn expand(&mut self, state: State) -> Result<(), Limit> {
        if self.is_reduced() && matches!(state.fate, Fate::Lost) && self.knows_both_failures() {
            return Ok(());
        }
        // A hot molecule's move is independent of every other.
        if self.is_reduced() && !state.solution.hot.is_empty() {
            let successors = self.settle(state.clone())?;
            if self.follow(successors) {
                return Ok(());
            }
        }
        let (signature, mut reactions, mut is_exact) =
            (&self.explorer.program.signature, Vec::new(), true);
        for position in 0..state.solution.cold_count() {
            is_exact &= state.solution.reactions(
                signature,
                position,
                &mut reactions,
                &mut self.explorer.meter,
            )?;
        }
        let is_cold = state.solution.hot.is_empty();
        if is_cold && is_exact && reactions.is_empty() {
            self.conclude(state);
            return Ok(());
        }
        let mut done = vec![false; reactions.len()];
        if is_cold && is_exact && self.is_reduced() {
            for group in self.footprints.persistent(signature, &state.solution, &reactions) {
                let untried =
                    group.into_iter().filter(|&at| !std::mem::replace(&mut done[at], true));
                if self.react(&state, &untried.map(|at| &reactions[at]).collect::<Vec<_>>())? {
                    return Ok(());
                }
            }
        }
        let rest =
            reactions.iter().zip(done).filter(|(_, done)| !done).map(|(reaction, _)| reaction);
        self.react(&state, &rest.collect::<Vec<_>>())?;
        for at in 0..state.solution.hot.len() {
            let successors = self.advance(state.clone(), at)?;
            self.follow(successors);
        }
        Ok(())
    }

    /// Records the successors by a persistent set of moves, and says whether they are enough.
    ///
    /// They are not if they all lead back, for then a move that goes wrong could be put off for ever.
    fn follow(&mut self, successors: Vec<State>) -> bool {
        let (own, mut leads_on) = (self.starts.len() as u32 - 1, false);
        for state in successors {
            let number = self.register(state);
            leads_on |= number > own;
            self.edges.push(number);
        }
        leads_on || !self.explorer.program.may_go_wrong || self.endings.has(OutcomeKind::Undefined)
    }

    /// Follows each of `reactions`, and says whether that is enough if they are a persistent set.
    fn react(&mut self, state: &State, reactions: &[&Reaction]) -> Result<bool, Limit> {
        let mut is_enough = false;
        for reaction in reactions {
            self.explorer.meter.tick()?;
            let mut next = state.clone();
            next.solution.react(reaction);
            next.history = state.history.step(reaction.rule, place_of(self.link), &reaction.term);
            if reaction.is_perpetual {
                self.fail(&mut next, &Failure::Diverges);
            }
            let successors = if self.is_reduced() { self.settle(next)? } else { vec![next] };
            is_enough |= self.follow(successors);
        }
        Ok(is_enough)
    }

    /// Moves hot molecules, oldest first, until none is left or one has several ways to go.
    fn settle(&mut self, mut state: State) -> Result<Vec<State>, Limit> {
        for _ in 0..SETTLING.max(state.solution.hot.len() + state.solution.cold_count()) {
            if state.solution.hot.is_empty() {
                break;
            }
            match <[State; 1]>::try_from(self.advance(state, 0)?) {
                Ok([only]) => state = only,
                Err(several) => return Ok(several),
            }
        }
        Ok(vec![state])
    }

    /// Moves the hot molecule `at`: by a structural rule, or by functional rules to each of its ends.
    fn advance(&mut self, mut state: State, at: usize) -> Result<Vec<State>, Limit> {
        self.explorer.meter.tick()?;
        let molecule: Rc<Molecule> = state.solution.hot.remove(at).expect("the molecule is there");
        if molecule.term.is_value() {
            state.solution.heat(&self.explorer.program.signature, &molecule);
            return Ok(vec![state]);
        }
        let endings = self.explorer.endings(&molecule.term);
        let states = std::iter::repeat_n(state, endings.len()).zip(endings.iter());
        let next = states.map(|(mut state, ending)| {
            state.history = state.history.then(&ending.history);
            match &ending.result {
                Ok(value) => state.solution.hot.push_front(Molecule::new(
                    value.clone(),
                    molecule.ty.clone(),
                    0,
                )),
                Err(failure) => self.fail(&mut state, failure),
            }
            state
        });
        Ok(next.collect())
    }

    fn fail(&mut self, state: &mut State, failure: &Failure) {
        match (failure, &state.fate) {
            (Failure::Deadlock(_), Fate::Open) => state.fate = Fate::Stuck(failure.clone()),
            (Failure::Deadlock(_), _) => {}
            _ => {
                self.endings.add(Err(failure.clone()), &state.history);
                state.fate = Fate::Lost;
            }
        }
    }

    fn conclude(&mut self, State { solution, fate, history }: State) {
        match fate {
            Fate::Lost => {}
            Fate::Stuck(failure) => self.endings.add(Err(failure), &history),
            Fate::Open => {
                let (signature, goal) =
                    (&self.explorer.program.signature, self.link.parts()[2].as_type());
                let Some(results) = solution.results(signature, goal, &mut self.explorer.meter)
                else {
                    return;
                };
                if results.is_empty() {
                    self.endings.add(Err(Failure::deadlock(self.link, solution)), &history);
                }
                for (rule, value) in results {
                    let history = history.step(rule, place_of(self.link), &value);
                    self.endings.add(Ok(value), &history);
                }
            }
        }
    }

    /// A state that the explored moves lead back to.
    fn state_on_cycle(&self) -> Option<usize> {
        #[derive(Clone, Copy)]
        enum Mark {
            New,
            OnPath,
            Left,
        }
        let successors = |number: usize| {
            let start = |number| self.starts.get(number).copied().unwrap_or(self.edges.len());
            self.edges[start(number)..start(number + 1)].iter()
        };
        let mut marks = vec![Mark::New; self.numbers.len()];
        let mut path = vec![(0, successors(0))];
        marks[0] = Mark::OnPath;
        while let Some((number, rest)) = path.last_mut() {
            match rest.next().map(|&next| (next as usize, marks[next as usize])) {
                Some((next, Mark::OnPath)) => return Some(next),
                Some((_, Mark::Left)) => {}
                Some((next, Mark::New)) => {
                    marks[next] = Mark::OnPath;
                    path.push((next, successors(next)));
                }
                None => {
                    marks[*number] = Mark::Left;
                    path.pop();
                }
            }
        }
        None
    }
}
