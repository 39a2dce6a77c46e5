//! String diagrams (§3.5): a wire for each item, and a box for each thing that is run.
//!
//! Pushes and pops only route wires, so they leave no mark.

use semeq_algebra::{HashMap, HashSet, deep};

use super::Typing;
use super::unify::{Export, Id, Node, Site, Wires};
use crate::fmc::{Action, Location, Term, Variable};

/// The most parts of a type on a wire.
const LONGEST_LABEL: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Where an item enters or leaves a term.
    Boundary,
    /// A constant or a free variable.
    Given,
    /// A primitive or a variable that is run, with this many inputs and outputs.
    Box(usize, usize),
    /// The term in the enclosing frame, as an item.
    Thunk,
    /// The end of an item that is popped and never used.
    Discard,
}

/// The parts of a diagram are numbered by their order.
#[derive(Clone, Debug)]
pub enum Part {
    Node(Role, String),
    /// The start of a frame around a pushed term.
    Open,
    Close,
}

/// A part, and on a box which of its inputs or outputs, from the top of the stack down.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Port(pub usize, pub Option<usize>);

#[derive(Clone, Debug)]
pub struct Wire {
    pub from: Port,
    pub to: Port,
    pub label: String,
    /// Whether the item is the term that the box runs, rather than one of its inputs.
    pub is_run: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Diagram {
    pub parts: Vec<Part>,
    pub wires: Vec<Wire>,
}

/// An item: where it comes from, and its type.
type Item = (Port, Id);

struct Drawing<'a> {
    typing: &'a Typing<'a>,
    export: Export<'a>,
    diagram: Diagram,
    variables: HashMap<&'a Variable, Item>,
    used: HashSet<&'a Variable>,
}

impl Typing<'_> {
    pub fn diagram(&self) -> Diagram {
        let used = self.term.instructions().filter_map(|instruction| match &instruction.action {
            Action::Run(variable) => Some(variable),
            _ => None,
        });
        let mut drawing = Drawing {
            typing: self,
            export: Export::new(&self.types, &self.order, 0),
            diagram: Diagram::default(),
            variables: HashMap::default(),
            used: used.collect(),
        };
        for free in self.term.free_variables() {
            let port = drawing.node(Role::Given, free.name());
            drawing.variables.insert(free, (port, self.variables[free]));
        }
        match self.term.only() {
            Some(Action::Constant(_)) => drop(drawing.item(self.term, self.whole)),
            _ => drawing.term(self.term, self.whole),
        }
        drawing.diagram
    }
}

impl<'a> Drawing<'a> {
    fn node(&mut self, role: Role, label: &str) -> Port {
        self.diagram.parts.push(Part::Node(role, label.into()));
        Port(self.diagram.parts.len() - 1, None)
    }

    fn wire(&mut self, (from, id): Item, to: Port, location: &Location, is_run: bool) {
        self.export.room = LONGEST_LABEL;
        let item = self.export.export(id).item();
        let label = if location.is_main() { item } else { format!("{location}: {item}") };
        self.diagram.wires.push(Wire { from, to, label, is_run });
    }

    fn wires(&self, id: Id) -> &'a Wires {
        match self.typing.types.node(id) {
            Node::Arrow(arrow) => &arrow.wires,
            _ => unreachable!("a term that is run has an arrow type"),
        }
    }

    fn item(&mut self, term: &'a Term, id: Id) -> Item {
        match term.only() {
            Some(Action::Run(variable)) => self.variables[variable],
            Some(Action::Constant(constant)) => (self.node(Role::Given, &constant.to_string()), id),
            _ => {
                self.diagram.parts.push(Part::Open);
                deep(|| self.term(term, id));
                let port = self.node(Role::Thunk, "");
                self.diagram.parts.push(Part::Close);
                (port, id)
            }
        }
    }

    fn term(&mut self, term: &'a Term, id: Id) {
        let (wires, main) = (self.wires(id), Location::main());
        let mut stacks: HashMap<&Location, Vec<Item>> = HashMap::default();
        for (location, [inputs, _]) in wires {
            let entering = inputs.iter().zip(1..).map(|(&input, depth)| {
                (self.node(Role::Boundary, &format!("{location} {depth}")), input)
            });
            let mut stack: Vec<Item> = entering.collect();
            stack.reverse();
            stacks.insert(location, stack);
        }
        for instruction in &term.0 {
            let typed = || self.typing.sites[&(instruction as Site)];
            match &instruction.action {
                Action::Push(item, location) => {
                    let item = self.item(item, typed());
                    stacks.entry(location).or_default().push(item);
                }
                Action::Pop(location, binder) => {
                    let item = take(&mut stacks, location);
                    self.variables.insert(&binder.variable, item);
                    if !self.used.contains(&binder.variable) {
                        let end = self.node(Role::Discard, "");
                        self.wire(item, end, &main, false);
                    }
                }
                Action::Run(variable) => {
                    let runs = self.run(variable.name(), typed(), &mut stacks);
                    self.wire(self.variables[variable], runs, &main, true);
                }
                Action::Primitive(name) => drop(self.run(&name.to_string(), typed(), &mut stacks)),
                Action::Constant(_) => unreachable!("a typed term runs no constant"),
            }
        }
        for (location, [_, outputs]) in wires {
            for depth in 1..=outputs.len() {
                let end = self.node(Role::Boundary, &format!("{location} {depth}"));
                self.wire(take(&mut stacks, location), end, &main, false);
            }
        }
    }

    fn run(&mut self, name: &str, id: Id, stacks: &mut HashMap<&'a Location, Vec<Item>>) -> Port {
        let wires = self.wires(id);
        let count = |side: usize| wires.values().map(|sides| sides[side].len()).sum();
        let Port(part, _) = self.node(Role::Box(count(0), count(1)), name);
        let (mut entered, mut left) = (0, 0);
        for (location, [inputs, outputs]) in wires {
            for _ in inputs {
                self.wire(take(stacks, location), Port(part, Some(entered)), location, false);
                entered += 1;
            }
            left += outputs.len();
            let leaving =
                outputs.iter().zip(1..).map(|(&id, up)| (Port(part, Some(left - up)), id));
            stacks.entry(location).or_default().extend(leaving);
        }
        Port(part, None)
    }
}

fn take(stacks: &mut HashMap<&Location, Vec<Item>>, location: &Location) -> Item {
    stacks.get_mut(location).and_then(Vec::pop).expect("a type lists every item that is popped")
}
