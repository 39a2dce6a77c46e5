//! fCLL's call-by-value evaluation (Figures 9 to 11).
//!
//! The frames are the evaluation context, so they stand for the congruence rules; `reduce` has the
//! others. Substitution is put off in `scope` until a value is made, and values are closed terms.

mod reduce;
mod scope;

use semeq_algebra::Limit;

use super::meter::Meter;
use super::program::Program;
use super::rule::Rule;
use super::term::{Op, Place, Term};
use scope::{Mark, Scope};

/// What a step came to.
pub enum Event {
    /// The focus moved, by a rule or only within the term.
    Moved(Option<Rule>),
    Done(Term),
    /// The machine waits for a value of this closed expression, which is a `link` or, if it was
    /// asked to hand those over, the body of a monad.
    Needs(Term),
    Undefined(&'static str, Place),
    /// The evaluation of some closed term needs that of the same term.
    Diverges,
}

/// Who evaluates the body of a monad that a `let` runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Monads {
    Inline,
    HandedOver,
}

enum Focus {
    Evaluate(Term),
    Return(Term),
}

/// A term that waits for one of its parts.
struct Frame {
    term: Term,
    mark: Mark,
    /// Where its evaluated parts begin in `operands`.
    operands: usize,
    /// Whether it is a `let` whose monad is being run.
    is_running: bool,
    /// The clock when it was entered. For a tensor, `horizon` is when its left part was done.
    entered: Clock,
}

/// Time with unbounded parallelism (§2.1), counted in rules.
#[derive(Clone, Copy, Default)]
struct Clock {
    now: u64,
    /// When the last of the `let`s before the focus, in the same monad, is done.
    horizon: u64,
}

/// A way of starting on a closed term. To start in the same way again, before that is over, is a cycle.
#[derive(PartialEq, Eq)]
enum Call {
    /// A half of a pair, or the body of a monad. If that is a name, its definition comes next.
    Part(Term),
    Definition(Term),
    /// A binder, with what it is applied to.
    Beta(Term, Term),
}

/// A call that has not returned.
struct Checkpoint {
    call: Call,
    frames: usize,
}

pub struct Machine<'p> {
    program: &'p Program,
    inputs: &'p [Term],
    monads: Monads,
    focus: Focus,
    scope: Scope,
    frames: Vec<Frame>,
    operands: Vec<Term>,
    clock: Clock,
    /// Brent's cycle detection, over the calls that have not returned.
    checkpoint: Option<Checkpoint>,
    calls: u64,
}

impl<'p> Machine<'p> {
    pub fn new(program: &'p Program, inputs: &'p [Term], term: &Term, monads: Monads) -> Self {
        Self {
            program,
            inputs,
            monads,
            focus: Focus::Evaluate(term.clone()),
            scope: Scope::default(),
            frames: Vec::new(),
            operands: Vec::new(),
            clock: Clock::default(),
            checkpoint: None,
            calls: 0,
        }
    }

    /// Steps until a rule applies or the machine stops.
    pub fn step(&mut self, meter: &mut Meter) -> Result<Event, Limit> {
        meter.tick()?;
        loop {
            let event = match &self.focus {
                Focus::Evaluate(term) => self.descend(term.clone(), meter)?,
                Focus::Return(value) => self.ascend(value.clone(), meter)?,
            };
            match event {
                Event::Moved(None) => {}
                Event::Moved(Some(rule)) if rule != Rule::LetRed => {
                    self.clock.now += 1;
                    return Ok(event);
                }
                _ => return Ok(event),
            }
        }
    }

    /// Answers [`Event::Needs`] with the only value there can be, which took `time`.
    pub fn resume(&mut self, value: Term, time: u64) {
        self.focus = Focus::Return(value);
        self.clock.now += time;
    }

    /// Answers [`Event::Needs`] with one of perhaps several values, so that coming to the same
    /// term again would not show a cycle.
    pub fn resume_by_choice(&mut self, value: Term, time: u64) {
        self.checkpoint = None;
        self.resume(value, time);
    }

    /// The time so far.
    pub fn span(&self) -> u64 {
        self.clock.now.max(self.clock.horizon)
    }

    fn descend(&mut self, term: Term, meter: &mut Meter) -> Result<Event, Limit> {
        if term.is_value() {
            self.focus = Focus::Return(term);
        } else if term.op().strict() == 0 {
            return self.reduce(&term, &[], meter);
        } else {
            let (first, entered) = (term.parts()[0].clone(), self.clock);
            if *term.op() == Op::Let {
                self.await_variables(&first);
                self.clock.horizon = 0;
            }
            let (mark, operands) = (self.scope.mark(), self.operands.len());
            self.frames.push(Frame { term, mark, operands, is_running: false, entered });
            self.focus = Focus::Evaluate(first);
        }
        Ok(Event::Moved(None))
    }

    fn ascend(&mut self, value: Term, meter: &mut Meter) -> Result<Event, Limit> {
        self.checkpoint.take_if(|checkpoint| checkpoint.frames >= self.frames.len());
        let Some(frame) = self.frames.last_mut() else { return Ok(Event::Done(value)) };
        self.scope.restore(frame.mark);
        let (op, done) = (frame.term.op(), self.operands.len() - frame.operands + 1);
        if *op == Op::Let && !frame.is_running {
            frame.is_running = true;
            return Ok(self.run_monad(&value.parts()[0]));
        }
        if done < op.strict() {
            if *op == Op::Tensor {
                frame.entered.horizon = std::mem::replace(&mut self.clock.now, frame.entered.now);
            }
            self.focus = Focus::Evaluate(frame.term.parts()[done].clone());
            self.operands.push(value);
            return Ok(Event::Moved(None));
        }
        let Frame { term, entered, .. } = self.frames.pop().expect("there is a frame");
        match term.op() {
            Op::Let => return Ok(self.let_red(&term.parts()[1], &value, entered, meter)),
            Op::Tensor => self.clock.now = self.clock.now.max(entered.horizon),
            _ => {}
        }
        match if done == 2 { self.operands.pop() } else { None } {
            Some(first) => self.reduce(&term, &[first, value], meter),
            None => self.reduce(&term, &[value], meter),
        }
    }

    /// ↪LET2.
    fn run_monad(&mut self, body: &Term) -> Event {
        let event = self.enter(body, None);
        match self.monads {
            Monads::HandedOver if !body.is_value() => Event::Needs(body.clone()),
            _ => event,
        }
    }

    /// ↪LETRED. By Figure 12, what follows the `let` has waited only if it uses its variables.
    fn let_red(&mut self, arm: &Term, value: &Term, entered: Clock, meter: &mut Meter) -> Event {
        let done = self.span() + 1;
        self.select(std::slice::from_ref(arm), value, done, meter);
        self.clock = Clock { now: entered.now, horizon: entered.horizon.max(done) };
        if *arm.parts()[0].op() != Op::Let {
            self.await_variables(&arm.parts()[0]);
        }
        Event::Moved(Some(Rule::LetRed))
    }

    fn await_variables(&mut self, term: &Term) {
        if self.clock.now < self.clock.horizon {
            self.clock.now = self.clock.now.max(self.scope.ready(term));
        }
    }

    /// Moves the focus to a closed term.
    fn enter(&mut self, term: &Term, rule: Option<Rule>) -> Event {
        self.leave_scope();
        self.focus = Focus::Evaluate(term.clone());
        self.call(Call::Part(term.clone()), rule)
    }

    /// Forgets the variables that no frame needs, so that a loop runs in constant space.
    fn leave_scope(&mut self) {
        self.scope.clear_above(self.frames.last().map(|frame| frame.mark).unwrap_or_default());
    }

    fn call(&mut self, call: Call, rule: Option<Rule>) -> Event {
        if self.checkpoint.as_ref().is_some_and(|checkpoint| checkpoint.call == call) {
            return Event::Diverges;
        }
        self.calls += 1;
        if self.checkpoint.is_none() || self.calls.is_power_of_two() {
            self.checkpoint = Some(Checkpoint { call, frames: self.frames.len() });
        }
        Event::Moved(rule)
    }

    /// The closed term in focus.
    pub fn focus(&self) -> Term {
        match &self.focus {
            Focus::Evaluate(term) => self.scope.close(term),
            Focus::Return(value) => value.clone(),
        }
    }

    /// The closed term that the machine stands for, with `term` in the place of the focus.
    pub fn plug(&self, term: Term) -> Term {
        let mut end = self.operands.len();
        self.frames.iter().rev().fold(term, |inner, frame| {
            let done = &self.operands[frame.operands..std::mem::replace(&mut end, frame.operands)];
            let inner = if frame.is_running { Term::new(Op::Monad, [inner]) } else { inner };
            let later = frame.term.parts()[done.len() + 1..].iter();
            let later = later.map(|part| self.scope.close_at(frame.mark, part));
            Term::new(frame.term.op().clone(), done.iter().cloned().chain([inner]).chain(later))
        })
    }

    /// The right parts of the tensors around the focus, which ↦⊗2 lets move while it does not.
    pub fn siblings(&self) -> Vec<Term> {
        let ends =
            self.frames.iter().skip(1).map(|frame| frame.operands).chain([self.operands.len()]);
        let waiting = self.frames.iter().zip(ends);
        waiting
            .filter(|(frame, end)| *frame.term.op() == Op::Tensor && frame.operands == *end)
            .map(|(frame, _)| self.scope.close_at(frame.mark, &frame.term.parts()[1]))
            .collect()
    }
}
