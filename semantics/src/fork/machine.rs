//! The rules of sections 2.1 and 2.2, as steps of one process on a store that may be symbolic.

use semeq_algebra::{Budget, Limit, Term};

use super::Value;
use super::code::{Action, Code, Expression, Future, Invocation, Pc, Place};
use super::meter::Meter;
use super::paths::{Path, Paths};

/// A position in [`Store::cells`]; `None` for a local that no environment on the stack declares.
pub(super) type Reference = Option<u32>;

/// What the processes have in common.
#[derive(Clone, Debug, Default)]
pub(super) struct Store {
    pub cells: Vec<Value>,
    pub path: Path,
    /// Who forked process 1, process 2, and so on.
    pub parents: Vec<u32>,
}

/// A routine in progress, with the positions at which its slots begin.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame {
    pub pc: Pc,
    pub owns: u32,
    pub references: u32,
}

/// A stack of routines. A process with none has finished.
#[derive(Clone, Debug, Default)]
pub(super) struct Process {
    /// Its number in order of birth, main being 0.
    pub number: u32,
    pub frames: Vec<Frame>,
    pub owns: Vec<Value>,
    pub references: Vec<Reference>,
}

impl Process {
    #[inline]
    pub fn top(&self) -> Option<Frame> {
        self.frames.last().copied()
    }

    #[inline]
    pub fn reference(&self, frame: Frame, slot: u32) -> Reference {
        self.references[(frame.references + slot) as usize]
    }

    /// Starts a frame whose slots are the next to be pushed.
    pub fn open(&mut self, pc: Pc) {
        let (owns, references) = (self.owns.len() as u32, self.references.len() as u32);
        self.frames.push(Frame { pc, owns, references });
    }

    /// Each cell that a frame may yet use, with the frame's future and its slot for the cell.
    pub fn cells<'a>(&'a self, code: &'a Code) -> impl Iterator<Item = (usize, &'a Future, usize)> {
        self.frames.iter().flat_map(move |frame| {
            let (future, count) = (code.future(frame.pc), code.routine_at(frame.pc).references);
            let references = self.references[frame.references as usize..][..count].iter();
            references.enumerate().filter_map(move |(slot, cell)| {
                cell.filter(|_| future.cells.uses(slot)).map(|cell| (cell as usize, future, slot))
            })
        })
    }

    /// Moves the top frame to `pc`, and drops it if that is the end of its routine.
    #[inline]
    pub fn go_to(&mut self, pc: Pc, code: &Code) {
        if !matches!(code.at(pc).action, Action::Return) {
            self.frames.last_mut().into_iter().for_each(|frame| frame.pc = pc);
        } else if let Some(frame) = self.frames.pop() {
            self.owns.truncate(frame.owns as usize);
            self.references.truncate(frame.references as usize);
        }
    }
}

/// Why a process did not take a step. It is left as it was.
#[derive(Debug)]
pub(super) enum Halt<'a> {
    /// It awaits something false.
    Blocked,
    /// It met a ⊥ guard, or assigned to a local that is not on its stack.
    Undefined,
    /// It must be sent to one of these branches.
    Choice(&'a [Pc]),
    /// The step hangs on this formula, which the path condition leaves open.
    Undecided(Term),
    Limit(Limit),
}

impl From<Limit> for Halt<'_> {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

pub(super) struct Machine<'a> {
    pub code: &'a Code,
    pub paths: Paths<'a>,
    pub meter: Meter,
    /// Whether to join the arms of an `if` rather than split the path.
    pub merges: bool,
    /// The instruction that was tried last.
    pub latest: Option<Pc>,
    inputs: Vec<Value>,
    operands: Vec<Value>,
    arguments: Vec<Value>,
    handed: Vec<Reference>,
}

impl<'a> Machine<'a> {
    pub fn new(code: &'a Code, inputs: Vec<Value>, budget: &Budget) -> Self {
        let (paths, meter) = (Paths::new(), Meter::new(budget));
        let (merges, latest, operands, arguments, handed) = Default::default();
        Self { code, paths, meter, merges, latest, inputs, operands, arguments, handed }
    }

    /// The main program on the empty stack.
    pub fn start(&mut self) -> (Process, Store) {
        let (mut process, mut store) = (Process::default(), Store::default());
        self.handed.resize(self.code.routines[self.code.main].imports, None);
        self.enter(self.code.main, &mut process, &mut store);
        (process, store)
    }

    /// Runs the instruction of `frame`, which is the top of `process`. A fork returns the child.
    #[inline]
    pub fn step(
        &mut self,
        frame: Frame,
        process: &mut Process,
        store: &mut Store,
    ) -> Result<Option<Box<Process>>, Halt<'a>> {
        let (code, instruction) = (self.code, self.code.at(frame.pc));
        self.latest = Some(frame.pc);
        self.meter.step(1)?;
        let mut next = instruction.next;
        match &instruction.action {
            // (:=): the nearest environment that declares the local is updated.
            Action::Assign(target, value) => {
                let value = self.evaluate(value, frame, process, store)?;
                *match *target {
                    Place::Own(slot) => &mut process.owns[(frame.owns + slot) as usize],
                    Place::Cell(slot) => {
                        let cell = process.reference(frame, slot).ok_or(Halt::Undefined)?;
                        &mut store.cells[cell as usize]
                    }
                    Place::Input(_) => unreachable!("the static checks refuse this assignment"),
                } = value;
            }
            // (if) and (while).
            Action::Branch(guard, otherwise) => {
                if !self.test(guard, frame, process, store)? {
                    next = *otherwise;
                }
            }
            Action::Await(guard) => {
                if !self.test(guard, frame, process, store)? {
                    return Err(Halt::Blocked);
                }
            }
            Action::Choose(branches) => return Err(Halt::Choice(branches)),
            // (r). The caller moves on first, so a call in tail position takes its frame's place.
            Action::Call(invocation) => {
                self.prepare(invocation, frame, process, store)?;
                process.go_to(next, code);
                self.enter(invocation.routine, process, store);
                return Ok(None);
            }
            // (f) and (rf).
            Action::Fork(invocation) => {
                self.prepare(invocation, frame, process, store)?;
                process.go_to(next, code);
                store.parents.push(process.number);
                let mut child =
                    Process { number: store.parents.len() as u32, ..Process::default() };
                self.enter(invocation.routine, &mut child, store);
                return Ok(Some(Box::new(child)));
            }
            Action::Return => {}
        }
        process.go_to(next, code);
        Ok(None)
    }

    #[inline]
    fn evaluate(
        &mut self,
        expression: &Expression,
        frame: Frame,
        process: &Process,
        store: &Store,
    ) -> Result<Value, Limit> {
        let read = |place: &Place| match *place {
            Place::Input(index) => &self.inputs[index as usize],
            Place::Own(slot) => &process.owns[(frame.owns + slot) as usize],
            Place::Cell(slot) => (process.reference(frame, slot))
                .map_or(&Value::Bottom, |cell| &store.cells[cell as usize]),
        };
        let value = expression.evaluate(read, &mut self.operands, &mut self.meter)?;
        if value.is_symbolic() {
            return self.paths.normalise(store.path, &value, &mut self.meter);
        }
        Ok(value)
    }

    #[inline]
    fn test(
        &mut self,
        guard: &Expression,
        frame: Frame,
        process: &Process,
        store: &Store,
    ) -> Result<bool, Halt<'a>> {
        let value = self.evaluate(guard, frame, process, store)?;
        if let Value::Bool(truth) = value {
            return Ok(truth);
        }
        let mut decide = |formula: Term| {
            (self.paths.decide(store.path, &formula, &mut self.meter)?)
                .ok_or(Halt::Undecided(formula))
        };
        match value.term() {
            Some(formula) if decide(value.defined())? => decide(formula),
            _ => Err(Halt::Undefined),
        }
    }

    /// Evaluates the arguments, by value, and gathers the references for [`Machine::enter`].
    fn prepare(
        &mut self,
        invocation: &Invocation,
        frame: Frame,
        process: &Process,
        store: &Store,
    ) -> Result<(), Limit> {
        let routine = &self.code.routines[invocation.routine];
        self.meter.charge((routine.owns + routine.references) as u64)?;
        self.arguments.clear();
        for argument in &invocation.arguments {
            let value = self.evaluate(argument, frame, process, store)?;
            self.arguments.push(value);
        }
        self.handed
            .extend(invocation.references.iter().map(|&slot| process.reference(frame, slot)));
        Ok(())
    }

    /// `S(σ) = S̄(φ · σ)`: a routine runs on a new environment, whose locals are ⊥.
    fn enter(&mut self, routine: usize, process: &mut Process, store: &mut Store) {
        let routine = &self.code.routines[routine];
        process.open(routine.entry);
        let owns = process.owns.len() + routine.owns;
        process.owns.append(&mut self.arguments);
        process.owns.resize(owns, Value::Bottom);
        process.references.append(&mut self.handed);
        for _ in routine.imports..routine.references {
            process.references.push(Some(store.cells.len() as u32));
            store.cells.push(Value::Bottom);
        }
        process.go_to(routine.entry, self.code);
    }
}
