//! Types with unknowns, and their unification.
//!
//! An arrow has a fixed number of wires at each location. Where two arrows differ in that, the
//! [`Hints`] learn what would mend it, for the next pass of inference.

use std::collections::BTreeMap;
use std::rc::Rc;

use itertools::Itertools;
use semeq_algebra::{HashMap, HashSet, deep};

use super::{Family, Type};
use crate::fmc::{Instruction, Location};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Id(usize);

/// An instruction, by identity.
pub(super) type Site = *const Instruction;

/// At each location, the inputs from the top down and the outputs from the bottom up.
pub(super) type Wires = BTreeMap<Location, [Vec<Id>; 2]>;

/// At each location that has any, the numbers of inputs and outputs.
pub(super) type Shape = BTreeMap<Location, [usize; 2]>;

#[derive(Clone, Debug)]
pub(super) struct Arrow {
    pub wires: Rc<Wires>,
    /// The push whose term has this type, and so any expansion of it too (Proposition 3.9).
    pub pushed: Option<Site>,
    /// The run of a variable for which the shape was guessed.
    pub guessed: Option<Site>,
}

impl Arrow {
    pub fn fixed(wires: Wires) -> Self {
        Self { wires: Rc::new(wires), pushed: None, guessed: None }
    }

    fn shape(&self) -> Shape {
        let counts =
            self.wires.iter().map(|(at, sides)| (at.clone(), sides.each_ref().map(Vec::len)));
        counts.filter(|(_, counts)| *counts != [0, 0]).collect()
    }
}

#[derive(Clone, Debug)]
pub(super) enum Node {
    Free,
    Link(Id),
    Int,
    Bool,
    Arrow(Arrow),
}

/// The shapes that earlier passes found to be needed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Hints {
    pub guesses: HashMap<Site, Shape>,
    /// The shape up to which a pushed term is expanded.
    pub expansions: HashMap<Site, Shape>,
}

impl Hints {
    fn mend(&mut self, a: &Arrow, b: &Arrow) {
        let mut sides = [(a, a.shape()), (b, b.shape())];
        sides.sort_by_key(|(_, shape)| shape.values().flatten().sum::<usize>());
        let guesses = [0, 1].map(|side| Some((sides[side].0.guessed?, sides[1 - side].1.clone())));
        let mut guesses = guesses.into_iter().flatten();
        let untried = guesses.clone().find(|(site, _)| !self.guesses.contains_key(site));
        match (untried, common_expansion(&sides[0].1, &sides[1].1)) {
            (Some(guess), _) => self.guesses.extend([guess]),
            (None, None) => self.guesses.extend(guesses.next()),
            (None, Some(wider)) => {
                for (arrow, _) in sides.iter().filter(|(_, shape)| *shape != wider) {
                    match arrow.pushed {
                        Some(site) => self.expansions.extend([(site, wider.clone())]),
                        None => {
                            self.guesses.extend(arrow.guessed.map(|site| (site, wider.clone())))
                        }
                    }
                }
            }
        }
    }
}

/// The least shape that both expand to, if they change each stack's height alike.
fn common_expansion(a: &Shape, b: &Shape) -> Option<Shape> {
    let join = |location: &Location| {
        let [a, b] = [a, b].map(|shape| shape.get(location).copied().unwrap_or_default());
        (a[0] + b[1] == a[1] + b[0]).then(|| (location.clone(), a.max(b)))
    };
    a.keys().chain(b.keys()).map(join).collect()
}

/// Why two types are not the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Clash {
    Unlike,
    Circular,
}

#[derive(Default)]
pub(super) struct Types {
    nodes: Vec<Node>,
    /// What clashes of shape have taught during this pass.
    pub learnt: Hints,
}

impl Types {
    pub fn add(&mut self, node: Node) -> Id {
        self.nodes.push(node);
        Id(self.nodes.len() - 1)
    }

    fn root(&self, mut id: Id) -> Id {
        while let Node::Link(next) = self.nodes[id.0] {
            id = next;
        }
        id
    }

    pub fn node(&self, id: Id) -> &Node {
        &self.nodes[self.root(id).0]
    }

    pub fn unify(&mut self, a: Id, b: Id) -> Result<(), Clash> {
        // The newer is linked to the older, which keeps chains short.
        let (a, b) = (self.root(a), self.root(b));
        let (old, new) = if a.0 <= b.0 { (a, b) } else { (b, a) };
        match (self.nodes[old.0].clone(), self.nodes[new.0].clone()) {
            _ if old == new => Ok(()),
            (_, Node::Free) => self.bind(new, old),
            (Node::Free, _) => self.bind(old, new),
            (Node::Int, Node::Int) | (Node::Bool, Node::Bool) => Ok(()),
            (Node::Arrow(a), Node::Arrow(b)) => {
                if a.shape() != b.shape() {
                    self.learnt.mend(&a, &b);
                    return Err(Clash::Unlike);
                }
                for (a, b) in items(&a.wires).zip(items(&b.wires)) {
                    deep(|| self.unify(a, b))?;
                }
                self.nodes[new.0] = Node::Link(old);
                Ok(())
            }
            _ => Err(Clash::Unlike),
        }
    }

    fn bind(&mut self, free: Id, target: Id) -> Result<(), Clash> {
        let (mut pending, mut seen) = (vec![target], HashSet::default());
        while let Some(id) = pending.pop().map(|id| self.root(id)) {
            match &self.nodes[id.0] {
                _ if id == free => return Err(Clash::Circular),
                Node::Arrow(arrow) if seen.insert(id) => pending.extend(items(&arrow.wires)),
                _ => {}
            }
        }
        self.nodes[free.0] = Node::Link(target);
        Ok(())
    }

    /// An annotation, whose type variables are looked up in `named`.
    pub fn import(&mut self, written: &Type, named: &mut HashMap<String, Id>) -> Id {
        let node = match written {
            Type::Int => Node::Int,
            Type::Bool => Node::Bool,
            Type::Variable(name) => {
                return *named.entry_ref(name).or_insert_with(|| self.add(Node::Free));
            }
            Type::Arrow(inputs, outputs) => {
                let mut wires = Wires::new();
                for (side, family) in [inputs, outputs].into_iter().enumerate() {
                    for (location, item) in family {
                        let item = deep(|| self.import(item, named));
                        wires.entry(location.clone()).or_default()[side].push(item);
                    }
                }
                Node::Arrow(Arrow::fixed(wires))
            }
        };
        self.add(node)
    }
}

fn items(wires: &Wires) -> impl Iterator<Item = Id> {
    wires.values().flatten().flatten().copied()
}

/// The rank of each location by its first mention.
pub(super) type Order<'a> = HashMap<&'a Location, usize>;

/// Writes types out, naming their variables alike throughout.
pub(super) struct Export<'a> {
    types: &'a Types,
    order: &'a Order<'a>,
    names: HashMap<Id, String>,
    /// How many more parts may be written. A type can be exponentially longer than its term.
    pub room: usize,
}

impl<'a> Export<'a> {
    pub fn new(types: &'a Types, order: &'a Order<'a>, room: usize) -> Self {
        Self { types, order, names: HashMap::default(), room }
    }

    /// The type, with `…` for what there is no room for.
    pub fn export(&mut self, id: Id) -> Type {
        if self.room == 0 {
            return Type::Variable("…".into());
        }
        self.room -= 1;
        match self.types.node(id) {
            Node::Int => Type::Int,
            Node::Bool => Type::Bool,
            Node::Arrow(arrow) => {
                deep(|| Type::Arrow(self.family(&arrow.wires, 0), self.family(&arrow.wires, 1)))
            }
            Node::Free | Node::Link(_) => {
                let count = self.names.len();
                let name = || {
                    "stuvw".get(count..=count).map_or_else(|| format!("t{}", count - 4), Into::into)
                };
                Type::Variable(self.names.entry(self.types.root(id)).or_insert_with(name).clone())
            }
        }
    }

    /// The main location comes first among the inputs and last among the outputs, as in Example 4.8.
    fn family(&mut self, wires: &Wires, side: usize) -> Family {
        let rank = |location: &Location| match location.is_main() {
            true => (2 * side, 0),
            false => (1, self.order.get(location).map_or(usize::MAX, |first| *first)),
        };
        let mut family = Family::new();
        for (location, sides) in wires.iter().sorted_by_key(|(location, _)| rank(location)) {
            for &item in sides[side].iter().take(self.room + 1) {
                family.push((location.clone(), self.export(item)));
            }
        }
        family
    }
}
