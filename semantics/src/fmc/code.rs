//! Terms in the form that the machine runs: variables are slots, and locations are numbers.

use std::rc::Rc;

use semeq_algebra::{HashMap, Source, Span, deep};

use super::value::Closure;
use super::{Action, Binder, Constant, Location, Primitive, Term, Value, Variable};

/// A location's number in its [`Loader`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place(pub(super) usize);

impl Place {
    pub const MAIN: Self = Self(0);
    pub const RND: Self = Self(1);
    pub const ND: Self = Self(2);

    /// Whether this is `rnd` or `nd`.
    pub fn is_generator(self) -> bool {
        self == Self::RND || self == Self::ND
    }
}

/// Where a running block finds a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Slot {
    Captured(usize),
    /// The item that the block's pop with this number took.
    Popped(usize),
}

/// A term that an operation runs or pushes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operand {
    Slot(Slot),
    Constant(Constant),
    /// The inner block with this number, and the slots that it captures.
    Block(usize, Box<[Slot]>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    Run(Operand),
    Push(Operand, Place),
    Pop(Place),
    Primitive(Primitive),
}

/// A term with its free variables abstracted.
#[derive(Debug)]
pub(super) struct Block {
    pub operations: Vec<Operation>,
    pub inner: Vec<Rc<Block>>,
    /// The same for two blocks of one loader exactly if they are α-equivalent.
    pub shape: usize,
    /// Whether the term is only variables and constants, which substitution may shrink to one.
    pub only_runs: bool,
    /// Each slot with the last operation that reads it.
    pub last_reads: Vec<(Slot, usize)>,
    pub binders: Vec<Binder>,
    pub spans: Vec<Span>,
    pub source: Source,
}

impl Drop for Block {
    fn drop(&mut self) {
        deep(|| self.inner.clear());
    }
}

/// Turns terms into values. Values meet on a machine only if one loader made them.
pub struct Loader {
    locations: Vec<Location>,
    places: HashMap<Location, Place>,
    shapes: HashMap<(Vec<Operation>, Vec<usize>), usize>,
}

impl Default for Loader {
    fn default() -> Self {
        let locations = ["main", "rnd", "nd"].map(Location::new).to_vec();
        let places = locations.iter().cloned().zip([Place::MAIN, Place::RND, Place::ND]).collect();
        Self { locations, places, shapes: HashMap::default() }
    }
}

/// The slots of the block being compiled.
#[derive(Default)]
struct Slots<'a> {
    of: HashMap<&'a Variable, Slot>,
    captured: Vec<&'a Variable>,
    last_reads: HashMap<Slot, usize>,
}

impl<'a> Slots<'a> {
    fn read(&mut self, variable: &'a Variable, operation: usize) -> Slot {
        let slot = *self.of.entry(variable).or_insert_with(|| {
            self.captured.push(variable);
            Slot::Captured(self.captured.len() - 1)
        });
        self.last_reads.insert(slot, operation);
        slot
    }
}

impl Loader {
    pub fn place(&mut self, location: &Location) -> Place {
        *self.places.entry(location.clone()).or_insert_with(|| {
            self.locations.push(location.clone());
            Place(self.locations.len() - 1)
        })
    }

    pub fn location(&self, place: Place) -> &Location {
        &self.locations[place.0]
    }

    /// Whether a term that was loaded names this location.
    pub fn knows(&self, location: &Location) -> bool {
        self.places.contains_key(location)
    }

    /// `term`, which was read from `source`, with `filling` for each of its free variables.
    pub fn load(
        &mut self,
        term: &Term,
        source: &Source,
        filling: impl FnMut(&Variable) -> Value,
    ) -> Value {
        let (block, free) = self.compile(term, source);
        Closure::close(block, free.into_iter().map(filling).collect())
    }

    /// The term ⋆.
    pub fn skip(&mut self) -> Value {
        self.built_in(&Term::default())
    }

    /// What a generator yields: a boolean that, when it is run, is the Church boolean of §2.1.
    pub fn draw(&mut self, side: bool) -> Value {
        let mut term = Term::default();
        let [x, y] = ["x", "y"].map(|name| term.pop(&Location::main(), name, Span::default()));
        term.add(Action::Run(if side { x } else { y }), Span::default());
        Value::Draw(side, Rc::new(self.built_in(&term)))
    }

    fn built_in(&mut self, term: &Term) -> Value {
        let (block, _) = self.compile(term, &Source::new("a built-in term", term.to_string()));
        Closure::close(block, Box::default())
    }

    fn compile<'a>(&mut self, term: &'a Term, source: &Source) -> (Rc<Block>, Vec<&'a Variable>) {
        let (mut slots, mut inner, mut binders) = (Slots::default(), Vec::new(), Vec::new());
        let mut operations = Vec::with_capacity(term.0.len());
        for (at, instruction) in term.0.iter().enumerate() {
            operations.push(match &instruction.action {
                Action::Run(variable) => Operation::Run(Operand::Slot(slots.read(variable, at))),
                Action::Constant(constant) => Operation::Run(Operand::Constant(constant.clone())),
                Action::Primitive(primitive) => Operation::Primitive(*primitive),
                Action::Pop(location, binder) => {
                    slots.of.insert(&binder.variable, Slot::Popped(binders.len()));
                    binders.push(binder.clone());
                    Operation::Pop(self.place(location))
                }
                Action::Push(item, location) => {
                    let operand = match item.only() {
                        Some(Action::Run(variable)) => Operand::Slot(slots.read(variable, at)),
                        Some(Action::Constant(constant)) => Operand::Constant(constant.clone()),
                        _ => {
                            let (block, free) = deep(|| self.compile(item, source));
                            inner.push(block);
                            let captured = free.into_iter().map(|free| slots.read(free, at));
                            Operand::Block(inner.len() - 1, captured.collect())
                        }
                    };
                    Operation::Push(operand, self.place(location))
                }
            });
        }
        let key = (operations.clone(), inner.iter().map(|block| block.shape).collect());
        let unused = self.shapes.len();
        let mut last_reads: Vec<_> = slots.last_reads.into_iter().collect();
        last_reads.sort_unstable();
        let block = Block {
            shape: *self.shapes.entry(key).or_insert(unused),
            only_runs: operations.iter().all(|operation| matches!(operation, Operation::Run(_))),
            spans: term.0.iter().map(|instruction| instruction.span).collect(),
            source: source.clone(),
            operations,
            inner,
            last_reads,
            binders,
        };
        (Rc::new(block), slots.captured)
    }
}
