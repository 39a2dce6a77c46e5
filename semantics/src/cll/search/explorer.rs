//! Every ending of a closed term.
//!
//! A closed term holds no private name and shares nothing with the solutions around it, so its
//! endings are found once and remembered. That is what keeps nested `link`s cheap.

use std::collections::VecDeque;
use std::rc::Rc;

use semeq_algebra::{HashMap, HashSet, deep};

use super::saturate::Search;
use super::{Cost, Ending, Endings, Failure, History};
use crate::cll::cham::Solution;
use crate::cll::machine::{Event, Machine, Monads};
use crate::cll::meter::Meter;
use crate::cll::program::Program;
use crate::cll::term::{Op, Term};

/// Whether the search leaves out orders of moves that cannot change the outcomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    On,
    Off,
}

enum Memo {
    /// The endings so far of a term that is being explored, and whether its exploration needed them.
    Open(Rc<[Ending]>, bool),
    Done(Rc<[Ending]>),
}

/// A term to evaluate on the way to the endings of another.
struct Task {
    term: Term,
    history: History,
    monads: Monads,
    /// Whether its value is of no use, since another part of the same tensor has none.
    is_vain: bool,
}

pub struct Explorer<'p> {
    pub(super) program: &'p Program,
    inputs: &'p [Term],
    pub meter: Meter,
    pub(super) reduction: Reduction,
    memo: HashMap<Term, Memo>,
    /// The terms that are `Done`, in the order in which they became so.
    finished: Vec<Term>,
    pub(super) states: u64,
    cost: Cost,
}

impl<'p> Explorer<'p> {
    pub fn new(
        program: &'p Program,
        inputs: &'p [Term],
        meter: Meter,
        reduction: Reduction,
    ) -> Self {
        Self {
            program,
            inputs,
            meter,
            reduction,
            memo: HashMap::default(),
            finished: Vec::new(),
            states: 0,
            cost: Cost::default(),
        }
    }

    /// How many solutions have been explored.
    pub fn states(&self) -> u64 {
        self.states
    }

    /// The cost of the one run that there is, if there was no solution to explore.
    pub fn cost(&self) -> Option<Cost> {
        (self.states == 0).then_some(self.cost)
    }

    /// The endings of `term`. Each is real; they are all unless the meter shows a limit.
    pub fn endings(&mut self, term: &Term) -> Rc<[Ending]> {
        let endless = || Ending { result: Err(Failure::Diverges), history: History::default() };
        match self.memo.get_mut(term) {
            Some(Memo::Done(endings)) => return endings.clone(),
            Some(Memo::Open(so_far, needed)) => {
                *needed = true;
                return so_far.clone();
            }
            None => {}
        }
        // A term that needs itself can do so for ever. Its other endings are a least fixed point,
        // and what was found on the way to it is forgotten in each round.
        let (mut so_far, mut count): (Rc<[Ending]>, _) = ([endless()].into(), 1);
        let mark = self.finished.len();
        loop {
            self.memo.insert(term.clone(), Memo::Open(so_far.clone(), false));
            let mut found = deep(|| match term.op() {
                Op::Link(_) => self.saturate(term, Solution::start(term)),
                _ => self.evaluate(term),
            });
            let is_circular = matches!(self.memo.get(term), Some(Memo::Open(_, true)));
            if is_circular {
                so_far.iter().for_each(|ending| found.add(ending.result.clone(), &ending.history));
            }
            let grew = std::mem::replace(&mut count, found.count()) < count;
            so_far = found.all.into();
            if !is_circular || !grew || self.meter.is_stopped() {
                break;
            }
            self.finished.drain(mark..).for_each(|term| _ = self.memo.remove(&term));
        }
        self.meter.allow_grace();
        self.memo.insert(term.clone(), Memo::Done(so_far.clone()));
        self.finished.push(term.clone());
        so_far
    }

    pub(super) fn saturate(&mut self, link: &Term, solution: Solution) -> Endings {
        Search::new(self, link).run(solution)
    }

    fn evaluate(&mut self, term: &Term) -> Endings {
        let first = Task {
            term: term.clone(),
            history: History::default(),
            monads: Monads::Inline,
            is_vain: false,
        };
        let (mut endings, mut seen) = (Endings::default(), HashSet::default());
        let mut tasks = VecDeque::from([first]);
        while let Some(task) = tasks.pop_front() {
            let further = self.perform(task, &mut endings).into_iter();
            tasks.extend(further.filter(|task| seen.insert((task.term.clone(), task.is_vain))));
        }
        endings
    }

    /// Runs a task for as long as it has one way to go, and gives the tasks that follow.
    fn perform(&mut self, task: Task, endings: &mut Endings) -> Vec<Task> {
        let Task { term, mut history, monads, is_vain } = task;
        let mut machine = Machine::new(self.program, self.inputs, &term, monads);
        let failure = loop {
            match machine.step(&mut self.meter) {
                Err(_) => return Vec::new(),
                Ok(Event::Moved(_)) => self.cost.work += 1,
                Ok(Event::Done(value)) => {
                    self.cost.span = self.cost.span.max(machine.span());
                    if !is_vain {
                        endings.add(Ok(value), &history);
                    }
                    return Vec::new();
                }
                Ok(Event::Undefined(why, place)) => break Failure::Undefined(why, place),
                Ok(Event::Diverges) => break Failure::Diverges,
                Ok(Event::Needs(inner)) => {
                    let mut values = Vec::new();
                    for Ending { result, history: later } in self.endings(&inner).iter() {
                        match result {
                            Ok(value) => values.push((value.clone(), history.then(later))),
                            Err(_) => endings.add(result.clone(), &history.then(later)),
                        }
                    }
                    if values.len() != 1 {
                        // From here a monad may be met again by several ways, or within itself.
                        let monads = Monads::HandedOver;
                        let task = |(value, history)| Task {
                            term: machine.plug(value),
                            history,
                            monads,
                            is_vain,
                        };
                        return values.into_iter().map(task).collect();
                    }
                    let (value, so_far) = values.remove(0);
                    history = so_far;
                    machine.resume(value, 0);
                }
            }
        };
        self.cost.span = self.cost.span.max(machine.span());
        endings.add(Err(failure), &history);
        let task = |term| Task { term, history: history.clone(), monads, is_vain: true };
        machine.siblings().into_iter().map(task).collect()
    }
}
