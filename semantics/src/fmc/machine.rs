//! The machine of Definition 4.1. It stops, with its state unchanged, wherever it needs an answer.

use std::collections::VecDeque;

use semeq_algebra::{Budget, Limit, Sort, Source, Span};

use super::code::Operation;
use super::cycle::Watch;
use super::value::Frame;
use super::{Annotations, Atom, Facts, Place, Primitive, Question, Value};

/// A stack for each location, with its top at the back.
#[derive(Clone, Debug, Default)]
pub struct Memory(pub(super) Vec<VecDeque<Value>>);

impl Memory {
    fn stack_mut(&mut self, place: Place) -> &mut VecDeque<Value> {
        if self.0.len() <= place.0 {
            self.0.resize_with(place.0 + 1, VecDeque::new);
        }
        &mut self.0[place.0]
    }

    pub fn push(&mut self, place: Place, item: Value) {
        self.stack_mut(place).push_back(item);
    }

    /// Puts `item` below everything on the stack.
    pub fn underlay(&mut self, place: Place, item: Value) {
        self.stack_mut(place).push_front(item);
    }

    pub fn height(&self, place: Place) -> usize {
        self.0.get(place.0).map_or(0, VecDeque::len)
    }

    /// The item with `depth` others above it.
    pub fn item(&self, place: Place, depth: usize) -> Option<&Value> {
        self.0.get(place.0)?.get(self.height(place).checked_sub(depth + 1)?)
    }

    /// The stacks that are not empty.
    pub fn stacks(&self) -> impl Iterator<Item = (Place, &VecDeque<Value>)> {
        let all = self.0.iter().enumerate().map(|(index, stack)| (Place(index), stack));
        all.filter(|(_, stack)| !stack.is_empty())
    }

    /// Removes from both memories the bottom items that `same` accepts, as far as they go.
    pub fn drop_common(&mut self, other: &mut Self, same: impl Fn(&Value, &Value) -> bool) {
        for (mine, theirs) in self.0.iter_mut().zip(&mut other.0) {
            let common = mine.iter().zip(&*theirs).take_while(|(a, b)| same(a, b)).count();
            mine.drain(..common);
            theirs.drain(..common);
        }
    }

    /// Empties `rnd` and `nd`, which as generators are no part of a result.
    pub fn clear_generators(&mut self) {
        self.stack_mut(Place::RND).clear();
        self.stack_mut(Place::ND).clear();
    }
}

/// Why a primitive has no result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// `item` is not a constant of the `sort`, or of any sort.
    Operand {
        primitive: Primitive,
        sort: Option<Sort>,
        item: Value,
    },
    DivisionByZero,
}

/// Why the machine is not moving.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The term is ⋆.
    Finished,
    /// The term starts with this constant.
    Halted(Value),
    Stuck(Fault),
    /// It has come back to an earlier state, as far as its future depends on that.
    Diverges,
    /// It needs an item that this stack does not have.
    Empty(Place),
    /// The term starts with this unknown.
    Calls(Atom),
    Asks(Question),
    /// It would pop an item that the binder's annotation excludes.
    Excluded,
    /// It has taken the steps that it was given.
    Paused,
    Limited(Limit),
}

/// A memory and a term.
#[derive(Clone, Debug)]
pub struct Machine {
    pub memory: Memory,
    /// The term is this, if there is one, followed by the frames from last to first.
    pub(super) head: Option<Value>,
    pub(super) frames: Vec<Frame>,
    /// Where the variable or constant that became `head` is written.
    caller: Option<(Source, Span)>,
    watch: Watch,
    steps: u64,
}

impl Machine {
    pub fn new(memory: Memory, term: Value) -> Self {
        Self {
            memory,
            head: Some(term),
            frames: Vec::new(),
            caller: None,
            watch: Watch::default(),
            steps: 0,
        }
    }

    /// The steps taken, where going into and out of a substituted term count too.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    fn operation(&self) -> Option<&Operation> {
        self.frames.last().filter(|_| self.head.is_none())?.operation()
    }

    /// What follows the head, on an empty memory.
    pub fn into_continuation(self) -> Self {
        Self { head: None, memory: Memory::default(), watch: Watch::default(), ..self }
    }

    /// The machine that runs `term` on an empty memory, one step after this one.
    pub fn then(&self, term: Value) -> Self {
        Self { steps: self.steps + 1, ..Self::new(Memory::default(), term) }
    }

    /// The head with the innermost `frames`, on this memory, and what follows them, on an empty one.
    pub fn split(&self, frames: usize) -> [Self; 2] {
        let mut front = Self { watch: Watch::default(), ..self.clone() };
        let mut back = self.clone().into_continuation();
        front.frames = back.frames.split_off(self.frames.len().saturating_sub(frames));
        [front, back]
    }

    /// The place in a source of the action that is next.
    pub fn position(&self) -> Option<(Source, Span)> {
        if self.head.is_some() {
            return self.caller.clone();
        }
        let frame = self.frames.last()?;
        let block = &frame.closure.block;
        Some((block.source.clone(), *block.spans.get(frame.next)?))
    }

    /// The name of the paper's transition that is next, unless the next step is only substitution.
    pub fn transition(&self) -> Option<String> {
        match self.operation()? {
            Operation::Push(..) => Some("push".into()),
            Operation::Pop(_) => Some("pop".into()),
            Operation::Primitive(primitive) => Some(primitive.to_string()),
            Operation::Run(_) => None,
        }
    }

    /// Takes at most `steps` steps.
    pub fn run(&mut self, facts: &Facts, steps: u64, budget: &Budget) -> Stop {
        for _ in 0..steps {
            if let Err(stop) = self.step(facts) {
                return stop;
            }
            self.steps += 1;
            // Often, since one step on large integers can take milliseconds.
            if self.steps.is_multiple_of(128)
                && let Err(limit) = budget.spend(128)
            {
                return Stop::Limited(limit);
            }
        }
        Stop::Paused
    }

    fn step(&mut self, facts: &Facts) -> Result<(), Stop> {
        if let Some(head) = &self.head {
            return self.enter(facts.resolve(head).clone(), facts);
        }
        let frame = self.frames.last_mut().ok_or(Stop::Finished)?;
        match frame.operation() {
            // (S_a, [N]a.M)  →  (S_a·N, M)
            Some(Operation::Push(item, place)) => {
                self.memory.push(*place, frame.value(item));
                self.watch.pushed(*place);
            }
            // (S_a·N, a<x>.M)  →  (S_a, {N/x}M)
            Some(&Operation::Pop(place)) => {
                if facts.annotations != Annotations::Ignored
                    && let Some(sort) = frame.closure.block.binders[frame.popped.len()].sort()
                    && let Some(item) = self.memory.item(place, 0)
                {
                    facts.admit(item, sort)?;
                }
                let item = self.memory.stack_mut(place).pop_back().ok_or(Stop::Empty(place))?;
                self.watch.popped(place, &item);
                frame.popped.push(item);
            }
            // (S·2·3, +.M)  →  (S·5, M)
            Some(&Operation::Primitive(primitive)) => {
                let stack = self.memory.stack_mut(Place::MAIN);
                let rest = stack.len().checked_sub(primitive.arity());
                let rest = rest.ok_or(Stop::Empty(Place::MAIN))?;
                let result = primitive.apply(|depth| &stack[stack.len() - 1 - depth], facts)?;
                stack.drain(rest..).rev().for_each(|item| self.watch.popped(Place::MAIN, &item));
                stack.push_back(result);
                self.watch.pushed(Place::MAIN);
                self.watch.branched |= primitive.branches();
            }
            // {N/x}(x.M)  =  N; {N/x}M
            Some(Operation::Run(term)) => {
                let head = self.head.insert(frame.value(term));
                if !matches!(head, Value::Thunk(_)) {
                    let block = &frame.closure.block;
                    self.caller = Some((block.source.clone(), block.spans[frame.next]));
                }
            }
            None => {}
        }
        frame.next += 1;
        if frame.operation().is_none() {
            self.frames.pop();
            self.watch.returned(self.frames.len(), self.head.is_some());
        }
        Ok(())
    }

    fn enter(&mut self, head: Value, facts: &Facts) -> Result<(), Stop> {
        match head {
            Value::Thunk(closure) => {
                if self.watch.repeats(&closure, self.frames.len(), &self.memory, facts) {
                    return Err(Stop::Diverges);
                }
                self.head = None;
                self.frames.push(Frame::new(closure));
            }
            Value::Draw(_, church) => {
                // Checked here, so that a fault is reported where the draw is run.
                self.memory.item(Place::MAIN, 1).ok_or(Stop::Empty(Place::MAIN))?;
                self.watch.branched = true;
                self.head = Some(Value::clone(&church));
            }
            Value::Unknown(atom) => return Err(Stop::Calls(atom)),
            constant => return Err(Stop::Halted(constant)),
        }
        Ok(())
    }
}
