//! A configuration up to the names of its variables, processes and unknowns, and without its garbage.
//!
//! Two configurations with the same outline and scalars take the same steps. That is what finds a
//! loop, shows two programs to have converged, and closes a cyclic proof.

use std::hash::Hash;
use std::mem::{Discriminant, discriminant};

use semeq_algebra::{HashMap, Sort, Term, Work};

use super::continuation::{Control, Frame, Site};
use super::force::Progress;
use super::heap::{Cell, Env, Ref, Unknown, Value};
use super::network::ChannelId;
use super::parallel::Job;
use super::{Machine, ProcessId};
use crate::eden::code::{BodyId, Classes, NodeId, Slot};

/// How much of a configuration a canonical form shows.
#[derive(Clone, Copy, Default)]
pub struct Extent<'a> {
    /// Only this many frames from the top, and nothing that the observer holds. `None` shows all.
    pub frames: Option<usize>,
    /// Whether to show which process each closure and channel belongs to.
    pub processes: bool,
    /// Numbers for code that are shared with another program.
    pub classes: Option<&'a Classes>,
    /// The longest outline that is wanted.
    pub limit: usize,
}

/// Everything about a configuration but its integers, symbolic booleans and names.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Outline(Vec<Item>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Item {
    Control(Discriminant<Control>),
    Frame(Discriminant<Frame>),
    Cell(Discriminant<Cell>),
    Value(Discriminant<Value>),
    Job(Discriminant<Job>),
    Scalar(Sort),
    Node(NodeId),
    Body(BodyId),
    /// A variable, process or unknown, numbered by first appearance; or a count.
    Number(usize),
    Nothing,
}

#[derive(Clone, Debug, Default)]
pub struct Canonical {
    pub outline: Outline,
    /// The integers and symbolic booleans, in order of appearance.
    pub scalars: Vec<Term>,
    pub unknowns: Vec<Unknown>,
    pub processes: Vec<ProcessId>,
    /// Where each scalar is.
    places: Vec<Place>,
}

impl Canonical {
    pub fn size(&self) -> usize {
        self.outline.0.len()
    }
}

#[derive(Clone, Copy, Debug)]
enum Place {
    Control,
    Frame(usize),
    Cell(Ref),
}

/// Numbers things in the order in which they are met.
struct Numbering<T> {
    numbers: HashMap<T, usize>,
    order: Vec<T>,
}

impl<T: Copy + Eq + Hash> Numbering<T> {
    fn new() -> Self {
        Self { numbers: HashMap::default(), order: Vec::new() }
    }

    fn number(&mut self, thing: T) -> Item {
        Item::Number(*self.numbers.entry(thing).or_insert_with(|| {
            self.order.push(thing);
            self.order.len() - 1
        }))
    }
}

impl Machine<'_> {
    /// `None` if the outline would be longer than the extent allows.
    pub fn canonical(&self, extent: Extent) -> Option<Canonical> {
        let (variables, unknowns, processes) =
            (Numbering::new(), Numbering::new(), Numbering::new());
        Traversal {
            machine: self,
            extent,
            items: Vec::new(),
            scalars: Vec::new(),
            places: Vec::new(),
            variables,
            visited: 0,
            unknowns,
            processes,
        }
        .traverse()
    }

    /// Puts `scalars` in the places of those of `canonical`, which was taken of this very configuration.
    pub fn generalise(&mut self, canonical: &Canonical, scalars: &[Term]) {
        for (place, scalar) in canonical.places.iter().zip(scalars) {
            let scalar = self.heap.scalar(scalar.clone());
            match *place {
                Place::Control => self.control = Control::Return(scalar),
                Place::Cell(variable) => self.heap.set(variable, Cell::Value(scalar)),
                Place::Frame(index) => match &mut self.stack[index] {
                    Frame::Second { first: value, .. } | Frame::Normal(value) => *value = scalar,
                    frame => unreachable!("{frame:?} holds no value"),
                },
            }
        }
    }
}

struct Traversal<'a, 'c> {
    machine: &'a Machine<'c>,
    extent: Extent<'a>,
    items: Vec<Item>,
    scalars: Vec<Term>,
    places: Vec<Place>,
    variables: Numbering<Ref>,
    /// How many of the variables have had their cells visited.
    visited: usize,
    unknowns: Numbering<Unknown>,
    processes: Numbering<ProcessId>,
}

impl Traversal<'_, '_> {
    fn traverse(mut self) -> Option<Canonical> {
        let machine = self.machine;
        let lowest =
            machine.stack.len().checked_sub(self.extent.frames.unwrap_or(machine.stack.len()))?;
        let frames = &machine.stack[lowest..];
        self.fits(frames.len())?;
        self.control(machine.control);
        let mut updates = Vec::new();
        for (index, &frame) in frames.iter().enumerate().rev() {
            match frame {
                Frame::Update(variable) => updates.push((self.items.len(), variable)),
                _ => self.frame(frame, lowest + index),
            }
            self.fits(0)?;
        }
        if self.extent.frames.is_none() {
            self.fits(machine.held.len())?;
            self.items.extend([
                Item::Nothing,
                Item::Number(machine.held.len()),
                Item::Number(machine.holds_result.into()),
            ]);
            machine.held.iter().for_each(|&variable| self.variable(variable));
        }
        self.cells()?;
        // The agenda matters to a part of the stack only if that part will speculate.
        if self.extent.frames.is_none()
            || frames
                .iter()
                .any(|frame| matches!(frame, Frame::Speculate | Frame::Print | Frame::PrintTail(_)))
        {
            self.agenda()?;
            self.cells()?;
        }
        // An update of a variable that nothing reaches changes nothing.
        for (position, variable) in updates {
            self.items.extend(
                self.variables
                    .numbers
                    .get(&variable)
                    .into_iter()
                    .flat_map(|&number| [position, number])
                    .map(Item::Number),
            );
        }
        let Self { items, scalars, places, unknowns, processes, .. } = self;
        Some(Canonical {
            outline: Outline(items),
            scalars,
            unknowns: unknowns.order,
            processes: processes.order,
            places,
        })
    }

    fn fits(&self, more: usize) -> Option<()> {
        (self.items.len() + more <= self.extent.limit).then_some(())
    }

    fn control(&mut self, control: Control) {
        self.items.push(Item::Control(discriminant(&control)));
        match control {
            Control::Evaluate(site) => self.site(site, self.machine.code.origin(site.node).first),
            Control::Force(variable) => self.variable(variable),
            Control::Return(value) => self.value(value, Place::Control),
        }
    }

    fn agenda(&mut self) -> Option<()> {
        let machine = self.machine;
        if let Some(left) = machine.config.speculation.and_then(|degree| degree.processes) {
            self.items.push(Item::Number(left));
        }

        let mut jobs: Vec<_> = machine
            .agenda
            .iter()
            .filter_map(|job| Some((job, machine.outstanding(*job)?)))
            .collect();
        // The order of speculation changes no final state, but a loop must repeat step for step.
        if self.extent.frames.is_none() {
            jobs.sort_by_key(|(_, variable)| {
                self.variables.numbers.get(variable).copied().unwrap_or(usize::MAX)
            });
        }
        for (job, variable) in jobs {
            self.items.push(Item::Job(discriminant(job)));
            self.variable(variable);
            self.fits(0)?;
        }
        Some(())
    }

    fn cells(&mut self) -> Option<()> {
        let machine = self.machine;
        while let Some(&variable) = self.variables.order.get(self.visited) {
            let cell = machine.heap.cell(variable);
            self.items.push(Item::Cell(discriminant(&cell)));
            // A mark of normal form saves work and decides nothing.
            if let Progress::Visited(walk) = machine.progress(variable) {
                self.items.extend([Item::Nothing, Item::Number(walk)]);
            }
            match cell {
                Cell::Value(value) => self.value(value, Place::Cell(variable)),
                Cell::Closure { body, env, process } | Cell::Idle { body, env, child: process } => {
                    self.closure(body, env, machine.code[body].parameters);
                    self.process(process);
                }
                Cell::Channel { source, channel } => {
                    self.variable(source);
                    self.channel(channel);
                }
                Cell::Application { function, argument } => {
                    [function, argument].into_iter().for_each(|variable| self.variable(variable))
                }
                Cell::Unknown(unknown) => self.items.push(self.unknowns.number(unknown)),
                Cell::NotReady | Cell::Bottom => {}
            }
            self.fits(0)?;
            self.visited += 1;
        }
        Some(())
    }

    fn variable(&mut self, variable: Ref) {
        Work::NODE.charge();
        self.items.push(if variable == Ref::NONE {
            Item::Nothing
        } else {
            self.variables.number(variable)
        });
    }

    fn process(&mut self, process: ProcessId) {
        if self.extent.processes {
            self.items.push(self.processes.number(process));
        }
    }

    fn channel(&mut self, channel: ChannelId) {
        self.process(channel.child);
        self.items.push(Item::Number(channel.direction as usize));
    }

    fn node(&mut self, node: NodeId) {
        self.items.push(Item::Node(self.extent.classes.map_or(node, |classes| classes.node(node))));
    }

    fn site(&mut self, site: Site, from: NodeId) {
        let machine = self.machine;
        self.node(site.node);
        self.process(site.process);
        for (slot, live) in machine.code[machine.code.origin(site.node).body].liveness(from) {
            let variable = machine.heap.slot(site.env, slot);
            if live && variable != Ref::NONE {
                self.items.push(Item::Number(slot.0 as usize));
                self.variable(variable);
            }
        }
    }

    fn closure(&mut self, id: BodyId, env: Env, bound: usize) {
        let body = &self.machine.code[id];
        self.items.extend([
            Item::Body(self.extent.classes.map_or(id, |classes| classes.body(id))),
            Item::Number(bound),
        ]);
        for slot in
            (-(body.captures.len() as i32)..bound as i32).map(Slot).filter(|&slot| body.uses(slot))
        {
            self.variable(self.machine.heap.slot(env, slot));
        }
    }

    fn value(&mut self, value: Value, place: Place) {
        if let Some(scalar) =
            self.machine.heap.term(value).filter(|scalar| scalar.as_bool().is_none())
        {
            self.items.push(Item::Scalar(scalar.sort()));
            self.scalars.push(scalar);
            self.places.push(place);
            return;
        }
        self.items.push(Item::Value(discriminant(&value)));
        match value {
            Value::Bool(b) => self.items.push(Item::Number(b.into())),
            Value::Cons(head, tail) => {
                [head, tail].into_iter().for_each(|variable| self.variable(variable))
            }
            Value::Abstraction { body, env, given } => self.closure(body, env, given as usize),
            Value::Opaque(unknown) => self.items.push(self.unknowns.number(unknown)),
            Value::Int(_) | Value::Large(_) | Value::Symbolic(_) | Value::Nil => {}
        }
    }

    fn frame(&mut self, frame: Frame, index: usize) {
        self.items.push(Item::Frame(discriminant(&frame)));
        match frame {
            Frame::Argument { argument, process, .. }
            | Frame::Spawn { argument, child: process } => {
                self.variable(argument);
                self.process(process);
            }
            Frame::Operand(site) => self.site(site, self.machine.code.after_operand(site.node)),
            Frame::Second { first, node } => {
                self.node(node);
                self.value(first, Place::Frame(index));
            }
            Frame::Normal(value) => self.value(value, Place::Frame(index)),
            Frame::Update(variable) | Frame::Visit(variable) | Frame::PrintTail(variable) => {
                self.variable(variable)
            }
            Frame::Send { variable, channel } | Frame::Close { variable, channel } => {
                self.variable(variable);
                self.channel(channel);
            }
            Frame::Element { variable, channel, head, tail } => {
                [variable, head, tail].into_iter().for_each(|variable| self.variable(variable));
                self.channel(channel);
            }
            Frame::ForceFv | Frame::Descend | Frame::Drain | Frame::Speculate | Frame::Print => {}
        }
    }
}
