//! What a caller can do from outside: make demands on the result, and answer questions about unknowns.
//!
//! Variables move when the heap is collected, so the caller holds them on a stack inside the machine.

use semeq_algebra::{Term, Work};

use super::continuation::{Control, Frame, Rule};
use super::heap::{Cell, Ref, Unknown, Value};
use super::network::{Status, Token};
use super::{Machine, Need, ProcessId, Step, Stop};

/// Work that a caller starts, and [`Machine::run`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Task {
    /// Brings the top variable to weak head normal form.
    Force,
    /// Brings the top variable to normal form, as a process that captured it would.
    ForceFv,
    /// Does all outstanding speculation.
    Speculate,
    /// Takes the top variable and prints it to nowhere, with speculation after each element.
    Print,
}

/// A weak head normal form, as an observer sees it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Whnf {
    Scalar(Term),
    Nil,
    Cons,
    Function,
}

/// What an unknown turns out to be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Bottom,
    Scalar(Term),
    Nil,
    Cons(Unknown, Unknown),
    /// A function, which keeps the unknown's name.
    Function,
}

impl Machine<'_> {
    pub fn begin(&mut self, task: Task) {
        debug_assert!(self.stack.is_empty());
        self.holds_result = matches!(task, Task::Force | Task::ForceFv);
        self.stack.extend(match task {
            Task::Force => None,
            Task::ForceFv => Some(Frame::ForceFv),
            Task::Speculate => Some(Frame::Speculate),
            Task::Print => Some(Frame::Print),
        });
        self.control = if task == Task::Speculate {
            Control::Return(Value::Nil)
        } else {
            Control::Force(self.release())
        };
    }

    pub(super) fn finish(&mut self, value: Value) -> Stop {
        if std::mem::take(&mut self.holds_result) {
            self.held.push(self.heap.allocate(Cell::Value(value)));
        }
        self.control = Control::Return(Value::Nil);
        Stop::Done
    }

    fn release(&mut self) -> Ref {
        self.held.pop().expect("the observer holds a variable")
    }

    /// The value of the top variable, if it has been forced.
    pub fn top(&self) -> Option<Whnf> {
        Some(match self.heap.value(*self.held.last()?)? {
            Value::Nil => Whnf::Nil,
            Value::Cons(..) => Whnf::Cons,
            scalar => self.heap.term(scalar).map_or(Whnf::Function, Whnf::Scalar),
        })
    }

    /// Lets go of the top variable.
    pub fn pop(&mut self) {
        self.release();
    }

    /// Lets go of all but the top variable.
    pub fn keep_only_top(&mut self) {
        self.held.drain(..self.held.len() - 1);
    }

    /// Gives up the task in progress, but goes on holding the variables under the one it took.
    /// What it was evaluating stays `not_ready`, which is right if the task went wrong or never ends.
    pub fn abandon(&mut self) {
        self.stack.clear();
        self.agenda.clear();
        self.holds_result = false;
        self.control = Control::Return(Value::Nil);
    }

    /// Holds the top variable a second time.
    pub fn duplicate_top(&mut self) {
        self.held.extend(self.held.last().copied());
    }

    /// Replaces the top variable, a list cell, by its tail and then its head.
    pub fn open(&mut self) {
        let cell = self.release();
        let Some(Value::Cons(head, tail)) = self.heap.value(cell) else {
            unreachable!("the observer has seen a list cell")
        };
        self.held.extend([tail, head]);
    }

    /// Whether the top variable is a list whose evaluated spine runs in a circle.
    pub fn top_is_cyclic(&self) -> bool {
        let next = |&cell: &Ref| {
            if let Some(Value::Cons(_, tail)) = self.heap.value(cell) { Some(tail) } else { None }
        };
        std::iter::successors(self.held.last().copied(), next).nth(self.heap.cells.len()).is_some()
    }

    /// Replaces the top two variables by the application of the lower to the upper.
    pub fn apply_top(&mut self) {
        let (argument, function) = (self.release(), self.release());
        let result = self.heap.allocate(Cell::Application { function, argument });
        self.give_name(result, None);
        self.held.push(result);
    }

    /// Holds a new variable that is `unknown`.
    pub fn hold_unknown(&mut self, unknown: Unknown) {
        self.held.push(self.heap.allocate(Cell::Unknown(unknown)));
    }

    /// Holds a new variable for the code's argument with this number.
    pub fn hold_argument(&mut self, number: usize) {
        let body = self.code.arguments[number];
        let env = self.heap.open(0, self.code[body].locals);
        let argument = self.heap.allocate(Cell::Closure { body, env, process: ProcessId::MAIN });
        self.give_name(argument, None);
        self.held.push(argument);
    }

    /// Moves the top variable among those that are kept, and gives its number there.
    pub fn keep_top(&mut self) -> usize {
        let top = self.release();
        self.kept.push(top);
        self.kept.len() - 1
    }

    /// Holds the kept variable with this number.
    pub fn hold_kept(&mut self, number: usize) {
        self.held.push(self.kept[number]);
    }

    /// How many variables are kept.
    pub fn kept(&self) -> usize {
        self.kept.len()
    }

    /// Whether the task's value will be that of the variable being forced, with nothing done to it.
    pub fn is_only_forwarding(&self) -> bool {
        self.stack.iter().all(|frame| matches!(frame, Frame::Update(_)))
    }

    /// Answers [`Need::Truth`] or [`Need::Normal`].
    pub fn reply(&mut self, need: Need, answer: bool) {
        self.reply = Some((need, answer));
    }

    /// Gives each unknown in the heap the shape that `known` has for it, and so on into its parts.
    pub fn refine<'a>(&mut self, known: impl Fn(Unknown) -> Option<&'a Shape>) {
        (Work::WORD * self.heap.cells.len() as u64).charge();
        let mut index = 0;
        while let Some(&cell) = self.heap.cells.get(index) {
            if let Cell::Unknown(unknown) = cell
                && let Some(shape) = known(unknown)
            {
                self.heap.cells[index] = match shape {
                    Shape::Bottom => Cell::Bottom,
                    Shape::Scalar(term) => Cell::Value(self.heap.scalar(term.clone())),
                    Shape::Nil => Cell::Value(Value::Nil),
                    &Shape::Cons(head, tail) => Cell::Value(Value::Cons(
                        self.heap.allocate(Cell::Unknown(head)),
                        self.heap.allocate(Cell::Unknown(tail)),
                    )),
                    Shape::Function => Cell::Value(Value::Opaque(unknown)),
                };
            }
            index += 1;
        }
    }

    /// At a [`Need::Call`], keeps the argument and gives its number among the kept.
    pub fn keep_argument(&mut self) -> usize {
        let Some(&Frame::Argument { argument, .. }) = self.stack.last() else {
            unreachable!("the machine has asked about a call")
        };
        self.kept.push(argument);
        self.kept.len() - 1
    }

    /// Answers [`Need::Call`].
    pub fn call_gives(&mut self, result: Unknown) {
        let Some(Frame::Argument { process, node, .. }) = self.stack.pop() else {
            unreachable!("the machine has asked about a call")
        };
        let call = self.new_process(process, node);
        self.processes[call.index()].status = Status::Call(result);
        self.control = Control::Force(self.heap.allocate(Cell::Unknown(result)));
    }

    /// Removes the messages that the two channels of `process` have carried so far.
    pub fn take_messages(&mut self, process: ProcessId) -> [Vec<Token>; 2] {
        self.processes[process.index()]
            .channels
            .each_mut()
            .map(|channel| std::mem::take(&mut channel.tokens))
    }

    pub(super) fn print(&mut self, value: Value) -> Step {
        if let Value::Cons(head, tail) = value {
            self.printed += 1;
            self.stack.extend([Frame::PrintTail(tail), Frame::Speculate, Frame::Print]);
            self.control = Control::Force(head);
        }
        Ok(Rule::Print)
    }

    pub(super) fn print_tail(&mut self, tail: Ref) -> Step {
        self.stack.push(Frame::Print);
        self.then(Control::Force(tail), Rule::Print)
    }

    /// How many list cells [`Task::Print`] has passed.
    pub fn printed(&self) -> u64 {
        self.printed
    }
}
