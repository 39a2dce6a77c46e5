//! From a lost game to inputs that should show the difference.
//!
//! Each unknown becomes a term that makes the moves that it made in the game. One that made several
//! takes them, call by call, from a stack of its own.

use std::collections::BTreeMap;

use itertools::Itertools;
use semeq_algebra::{HashSet, Head, Int, Model, Span};
use semeq_semantics::fmc::{Action, Atom, Constant, Kinds, Location, Place, Stop, Term, Value};

use super::game::Mismatch;
use super::goal::{Move, Position, Round};
use super::inputs::Inputs;
use super::replay::Trial;
use super::session::Session;
use super::world::World;

/// What stands for the unknowns of which the game has only found what they are not.
#[derive(Clone, Copy)]
pub struct Filler {
    /// The first of the numbers, which are to be unlike everything else.
    pub first: i64,
    /// Whether `true` stands for one that is no integer. It reads better than a term that runs as a
    /// number, but may not show the difference.
    uses_booleans: bool,
}

pub const FILLERS: [Filler; 4] = [
    Filler { first: 1, uses_booleans: true },
    Filler { first: 1, uses_booleans: false },
    Filler { first: 101, uses_booleans: false },
    Filler { first: 1_000_003, uses_booleans: false },
];

pub fn integer(n: i64) -> Term {
    Term::of(Action::Constant(Constant::Int(Int::from(n))), Span::default())
}

/// What an unknown term does.
#[derive(Clone)]
enum Act {
    /// It pushes these items, the last first.
    Supply(Vec<(Place, Atom)>),
    /// It pops down to an item, pushes these, and runs that item.
    Probe(Position, Vec<(Place, Atom)>),
    /// It stops the machine with a number of its own.
    Halt,
    /// It pushes a number of its own, which is easier to read than halting but may not show.
    Mark,
}

/// The moves of a game, sorted by who makes them.
#[derive(Default)]
pub struct Script {
    initial: Vec<(Place, Atom)>,
    /// What each unknown does at each of its calls.
    calls: BTreeMap<Atom, Vec<Vec<Act>>>,
    /// What is done to the final memory, in turn.
    demand: Vec<Act>,
}

impl Script {
    /// Only an initial memory.
    pub fn of_memory(initial: Vec<(Place, Atom)>) -> Self {
        Self { initial, ..Self::default() }
    }

    /// The scripts that may show `mismatch`, the plainest first.
    pub fn all(mismatch: &Mismatch) -> [Self; 2] {
        [Act::Mark, Act::Halt].map(|last| Self::new(mismatch, &last))
    }

    fn new(Mismatch { goal, stops, .. }: &Mismatch, last: &Act) -> Self {
        let rounds = std::iter::successors(Some(&goal.round), |round| round.earlier.as_deref());
        let mut script = Self::default();
        // The call whose probe is under way, if the terms' results go to one.
        let mut open: Option<(Atom, usize)> = None;
        for Round { began, popped, .. } in rounds.collect_vec().into_iter().rev() {
            let popped = popped.clone();
            match (*began, open) {
                (Move::Start, _) => script.initial = popped,
                (Move::Return(atom), _) => script.call(atom, vec![Act::Supply(popped)]),
                (Move::Argument(atom, item), _)
                    if goal.world.facts.kinds(atom).meets(Kinds::OTHER) =>
                {
                    script.call(atom, vec![Act::Probe(item, popped), Act::Halt]);
                    open = Some((atom, script.calls[&atom].len() - 1));
                }
                (Move::Item(item, false), Some((atom, call))) => {
                    let acts = &mut script.calls.entry(atom).or_default()[call];
                    acts.insert(acts.len() - 1, Act::Probe(item, popped));
                }
                (Move::Item(item, _) | Move::Argument(_, item), _) => {
                    script.demand.push(Act::Probe(item, popped));
                    open = None;
                }
            }
        }
        let called = stops.iter().filter_map(|stop| match stop {
            Stop::Calls(atom) => Some(*atom),
            _ => None,
        });
        called.dedup().for_each(|atom| script.call(atom, vec![last.clone()]));
        script
    }

    fn call(&mut self, atom: Atom, acts: Vec<Act>) {
        self.calls.entry(atom).or_default().push(acts);
    }
}

/// Turns a script into terms.
pub struct Instantiation<'a> {
    script: &'a Script,
    session: &'a Session,
    world: &'a World,
    model: &'a Model,
    inputs: Inputs,
    terms: BTreeMap<Atom, Term>,
    /// The locations of the scripts made so far.
    taken: HashSet<Location>,
    next_number: i64,
    uses_booleans: bool,
}

impl<'a> Instantiation<'a> {
    /// The trial of `script` on top of the `fixed` inputs.
    pub fn trial(
        script: &'a Script,
        (session, fixed): (&'a Session, &Inputs),
        (world, model): (&'a World, &'a Model),
        Filler { first, uses_booleans }: Filler,
    ) -> Trial {
        let (terms, taken) = Default::default();
        let inputs = fixed.clone();
        let mut instantiation = Self {
            script,
            session,
            world,
            model,
            inputs,
            terms,
            taken,
            next_number: first,
            uses_booleans,
        };
        for (name, value) in
            session.free.iter().filter(|(name, _)| !fixed.fillings.contains_key(name))
        {
            let term = instantiation.value(value);
            instantiation.inputs.fill(name, term);
        }
        let items = script.initial.iter().map(|&(place, atom)| (place, instantiation.atom(atom)));
        for (place, below) in items.into_group_map() {
            instantiation
                .inputs
                .stack(session.loader.location(place))
                .splice(..0, below.into_iter().rev());
        }
        let demand =
            script.demand.iter().map(|act| instantiation.acts(std::slice::from_ref(act))).collect();
        Trial { inputs: instantiation.inputs, demand }
    }

    fn number(&mut self) -> Term {
        self.next_number += 1;
        integer(self.next_number - 1)
    }

    fn value(&mut self, value: &Value) -> Term {
        let constant = value.formula().and_then(|formula| self.model.evaluate(&formula));
        match (value, constant.as_ref().map(|constant| constant.head())) {
            (Value::Unknown(atom), _) => self.atom(*atom),
            (_, Some(Head::Int(n))) => {
                Term::of(Action::Constant(Constant::Int(n.clone())), Span::default())
            }
            (_, Some(Head::Bool(b))) => {
                Term::of(Action::Constant(Constant::Bool(*b)), Span::default())
            }
            _ => Term::default(),
        }
    }

    fn atom(&mut self, atom: Atom) -> Term {
        if let Some(term) = self.terms.get(&atom) {
            return term.clone();
        }
        let (unknown, kinds) = (Value::Unknown(atom), self.world.facts.kinds(atom));
        let known = self.world.facts.resolve(&unknown);
        let calls = self.script.calls.get(&atom).filter(|_| kinds.meets(Kinds::OTHER));
        let mut term = match calls.map(Vec::as_slice) {
            _ if *known != unknown => return self.value(known),
            Some([only]) => semeq_algebra::deep(|| self.acts(only)),
            Some(calls) => semeq_algebra::deep(|| self.scripted(calls)),
            None if self.uses_booleans && kinds.meets(Kinds::BOOL) && !kinds.meets(Kinds::INT) => {
                return Term::of(Action::Constant(Constant::Bool(true)), Span::default());
            }
            None => self.number(),
        };
        // The game may have found that it is not a lone integer, or not ⋆.
        let is_excluded = match term.only() {
            Some(Action::Constant(_)) => !kinds.meets(Kinds::INT),
            _ => term.0.is_empty() && !kinds.meets(Kinds::SKIP),
        };
        if is_excluded {
            let mut wrapped = Term::of(Action::Push(term, Location::main()), Span::default());
            let x = wrapped.pop(&Location::main(), "x", Span::default());
            wrapped.add(Action::Run(x), Span::default());
            term = wrapped;
        }
        self.terms.entry(atom).or_insert(term).clone()
    }

    /// `k<next>.next`, with a term for each call on the new stack `k`.
    fn scripted(&mut self, calls: &[Vec<Act>]) -> Term {
        let mut terms = calls.iter().map(|acts| self.acts(acts)).collect_vec();
        if terms.iter().map(Term::canonical).all_equal() {
            return terms.swap_remove(0);
        }
        let is_variable = |name: &str| self.session.free.iter().any(|(free, _)| free == name);
        let names = (self.taken.len() + 1..).map(|number| Location::new(&format!("calls{number}")));
        let mut unused = names.filter(|name| {
            !self.session.loader.knows(name)
                && !self.taken.contains(name)
                && !is_variable(name.name())
        });
        let location = unused.next().expect("there is no end of names");
        self.inputs.stack(&location).extend(terms.into_iter().rev());
        let mut term = Term::default();
        let next = term.pop(&location, "next", Span::default());
        term.add(Action::Run(next), Span::default());
        self.taken.insert(location);
        term
    }

    fn acts(&mut self, acts: &[Act]) -> Term {
        let mut term = Term::default();
        for act in acts {
            match act {
                Act::Supply(items) => self.supply(items, &mut term),
                Act::Halt => term.0.append(&mut self.number().0),
                Act::Mark => {
                    term.add(Action::Push(self.number(), Location::main()), Span::default())
                }
                Act::Probe((place, depth), items) => {
                    let mut probe = Term::default();
                    self.supply(items, &mut probe);
                    term.0.append(
                        &mut probing(self.session.loader.location(*place), *depth, probe).0,
                    );
                }
            }
        }
        term
    }

    fn supply(&mut self, items: &[(Place, Atom)], term: &mut Term) {
        for &(place, atom) in items.iter().rev() {
            let location = self.session.loader.location(place).clone();
            term.add(Action::Push(self.atom(atom), location), Span::default());
        }
    }
}

/// The term that pops down to the item at `depth`, does `before`, and runs that item.
pub fn probing(location: &Location, depth: usize, mut before: Term) -> Term {
    let mut term = Term::default();
    (0..depth).for_each(|_| drop(term.pop(location, "_", Span::default())));
    let item = term.pop(location, "t", Span::default());
    term.0.append(&mut before.0);
    term.add(Action::Run(item), Span::default());
    term
}
