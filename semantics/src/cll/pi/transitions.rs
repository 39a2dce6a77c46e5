//! The early transitions of a process of Figure 21: what it can do alone, and with its surroundings.
//!
//! There is no replication, so a binder is passed at most once, and its number can serve as the name
//! that it makes.

use std::rc::Rc;

use itertools::Itertools;
use semeq_algebra::{HashMap, deep};

use super::syntax::{Process, Shape};
use crate::cll::syntax::Name as Written;

/// The number of a name that the surroundings know. A new one is the least that is unused.
pub type Public = usize;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Name {
    Public(Public),
    /// A private name, or the variable of an input.
    Bound(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    Output,
    Input,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Summand {
    direction: Direction,
    channel: Name,
    names: Vec<Name>,
    next: State,
}

/// Choices in parallel, in a standard order.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State(Vec<Rc<[Summand]>>);

/// The direction, the channel and the length of a message that the surroundings can take part in.
pub type Offer = (Direction, Public, usize);

/// A message between a process and its surroundings.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label {
    pub direction: Direction,
    pub channel: Public,
    pub names: Vec<Public>,
}

impl Label {
    /// How many names are public after this, given how many were.
    pub fn known_after(&self, known: usize) -> usize {
        self.names.iter().map(|name| name + 1).fold(known, usize::max)
    }
}

/// Numbers the names of processes that share their free ones.
#[derive(Default)]
pub struct Names {
    pub free: Vec<Rc<str>>,
    scope: HashMap<Rc<str>, Vec<Name>>,
    binders: usize,
}

impl Names {
    pub fn state(&mut self, process: &Process) -> State {
        let mut choices = Vec::new();
        self.choices(process, &mut choices);
        State::of(choices)
    }

    fn choices(&mut self, process: &Process, all: &mut Vec<Rc<[Summand]>>) {
        deep(|| match &*process.form {
            Shape::Stop => {}
            Shape::Parallel(left, right) => {
                [left, right].into_iter().for_each(|it| self.choices(it, all))
            }
            Shape::Restrict(name, body) => {
                self.bind(name);
                self.choices(body, all);
                self.unbind(name);
            }
            Shape::Send(..) | Shape::Receive(..) | Shape::Sum(..) => {
                let mut summands = Vec::new();
                self.summands(process, &mut summands);
                all.push(summands.into());
            }
        });
    }

    /// The translation has refused a choice between anything but inputs and outputs.
    fn summands(&mut self, process: &Process, all: &mut Vec<Summand>) {
        match &*process.form {
            Shape::Sum(left, right) => {
                [left, right].into_iter().for_each(|it| deep(|| self.summands(it, all)))
            }
            Shape::Send(channel, names) => all.push(Summand {
                direction: Direction::Output,
                channel: self.find(channel),
                names: names.iter().map(|name| self.find(name)).collect(),
                next: State::default(),
            }),
            Shape::Receive(channel, variables, next) => {
                let channel = self.find(channel);
                let names = variables.iter().map(|name| self.bind(name)).collect();
                all.push(Summand {
                    direction: Direction::Input,
                    channel,
                    names,
                    next: self.state(next),
                });
                variables.iter().for_each(|name| self.unbind(name));
            }
            Shape::Stop | Shape::Parallel(..) | Shape::Restrict(..) => {}
        }
    }

    fn bind(&mut self, name: &Written) -> Name {
        self.binders += 1;
        self.scope.entry(name.text.clone()).or_default().push(Name::Bound(self.binders));
        Name::Bound(self.binders)
    }

    fn unbind(&mut self, name: &Written) {
        self.scope.get_mut(&name.text).and_then(Vec::pop);
    }

    fn find(&mut self, name: &Written) -> Name {
        let meanings = self.scope.entry(name.text.clone()).or_default();
        if meanings.is_empty() {
            meanings.push(Name::Public(self.free.len()));
            self.free.push(name.text.clone());
        }
        meanings[meanings.len() - 1]
    }
}

impl State {
    fn of(mut choices: Vec<Rc<[Summand]>>) -> Self {
        choices.sort();
        Self(choices)
    }

    /// Whether this is `0`.
    pub fn is_over(&self) -> bool {
        self.0.is_empty()
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }

    fn summands(&self) -> impl Iterator<Item = (usize, &Summand)> {
        self.0.iter().enumerate().flat_map(|(at, choice)| choice.iter().map(move |it| (at, it)))
    }

    fn renamed(&self, renaming: &HashMap<Name, Name>) -> Self {
        if renaming.is_empty() {
            return self.clone();
        }
        let name = |name: &Name| *renaming.get(name).unwrap_or(name);
        let summand = |it: &Summand| Summand {
            direction: it.direction,
            channel: name(&it.channel),
            names: it.names.iter().map(name).collect(),
            next: deep(|| it.next.renamed(renaming)),
        };
        Self::of(self.0.iter().map(|choice| choice.iter().map(summand).collect()).collect())
    }

    /// This without the choices at `made`, and with `next`.
    fn after(&self, made: &[usize], next: Self) -> Self {
        let rest = self.0.iter().enumerate().filter(|(at, _)| !made.contains(at));
        Self::of(rest.map(|(_, choice)| choice.clone()).chain(next.0).collect())
    }

    /// What one communication within the process leads to.
    pub fn reactions(&self) -> impl Iterator<Item = Self> {
        let is_input = |(_, it): &(usize, &Summand)| it.direction == Direction::Input;
        let inputs = self
            .summands()
            .filter(is_input)
            .into_group_map_by(|(_, it)| (it.channel, it.names.len()));
        let pairs = self.summands().filter(move |it| !is_input(it)).flat_map(move |(i, output)| {
            let partners =
                inputs.get(&(output.channel, output.names.len())).cloned().unwrap_or_default();
            partners.into_iter().map(move |(j, input)| ([i, j], output, input))
        });
        pairs.filter(|([i, j], ..)| i != j).map(|(made, output, input)| {
            self.after(&made, input.receiving(output.names.iter().copied()))
        })
    }

    pub fn offers(&self) -> Vec<Offer> {
        let offer = |(_, it): (usize, &Summand)| match it.channel {
            Name::Public(channel) => Some((it.direction, channel, it.names.len())),
            Name::Bound(_) => None,
        };
        self.summands().filter_map(offer).sorted().dedup().collect()
    }

    /// Each message to or from surroundings that know so many names, and what it leads to.
    pub fn exchanges(&self, known: usize) -> impl Iterator<Item = (Label, Self)> {
        self.summands().flat_map(move |(at, summand)| -> Box<dyn Iterator<Item = _>> {
            let (Name::Public(channel), direction) = (summand.channel, summand.direction) else {
                return Box::new(std::iter::empty());
            };
            if direction == Direction::Input {
                return Box::new(tuples(summand.names.len(), known).map(move |names| {
                    let next = summand.receiving(names.iter().map(|&name| Name::Public(name)));
                    (Label { direction, channel, names }, self.after(&[at], next))
                }));
            }
            // A private name that is sent out becomes public.
            let (mut extruded, mut names) = (HashMap::default(), Vec::new());
            for &name in &summand.names {
                let new = known + extruded.len();
                names.push(match name {
                    Name::Public(public) => public,
                    Name::Bound(_) => *extruded.entry(name).or_insert(new),
                });
            }
            let renaming =
                extruded.into_iter().map(|(name, new)| (name, Name::Public(new))).collect();
            let next = self.after(&[at], Self::default()).renamed(&renaming);
            Box::new(std::iter::once((Label { direction, channel, names }, next)))
        })
    }
}

impl Summand {
    /// What follows this input, when it gets `names`.
    fn receiving(&self, names: impl Iterator<Item = Name>) -> State {
        self.next.renamed(&self.names.iter().copied().zip(names).collect())
    }
}

/// Every tuple of `known` names and new ones, where new ones are numbered in order of appearance.
/// Those with the most new names come first.
fn tuples(length: usize, known: usize) -> impl Iterator<Item = Vec<Public>> {
    let bound = move |before: &[Public]| before.iter().map(|name| name + 1).fold(known, usize::max);
    std::iter::successors(Some((known..known + length).collect_vec()), move |last| {
        let mut next = last[..=last.iter().rposition(|&name| name > 0)?].to_vec();
        *next.last_mut()? -= 1;
        let first_new = bound(&next);
        next.extend((first_new..).take(length - next.len()));
        Some(next)
    })
}
