//! A side as a control-flow graph, and its indivisible steps over symbolic values.

use std::sync::Arc;

use semeq_algebra::{OutcomeKind, Sort, Term, deep};
use semeq_semantics::fork::{Expr, Stmt, StmtKind};

use super::pattern::Side;
use super::world::{Oracle, Shared, World, evaluate};
use crate::law::condition::Value;

/// A position in [`Graph::nodes`].
type Point = usize;
const END: Point = 0;

enum Node<'a> {
    End,
    Assign(&'a str, &'a Expr, Point),
    /// The nodes of a loop's body come right after it, and before `body_end`, which is 0 for an `if`.
    Branch {
        test: &'a Expr,
        yes: Point,
        no: Point,
        body_end: Point,
    },
    Choose(Vec<Point>),
    Await(&'a Expr, Point),
    Atomic {
        body: Point,
        next: Point,
    },
    Fork {
        body: Point,
        next: Point,
    },
    Hole(&'a Arc<str>, Point),
}

pub struct Graph<'a> {
    world: &'a World,
    pub scratch: &'a [(Arc<str>, Sort)],
    nodes: Vec<Node<'a>>,
    entry: Point,
    pub forks: bool,
}

/// The processes that have not finished, in order.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Control(Vec<Process>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Process {
    at: Point,
    /// When it entered the `stmt` hole that it is in the middle of.
    inside_since: Option<usize>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Store {
    pub shared: Shared,
    pub scratch: Vec<Value>,
}

/// The edge of a `stmt` hole's run. In between, its steps are like those of another process.
#[derive(Clone, PartialEq)]
pub enum Event {
    Enter(Arc<str>),
    /// Of the hole that was entered at this moment.
    Leave(usize),
}

/// How `stmt` holes are run.
#[derive(Clone, Copy)]
pub struct Regime<'a> {
    /// Under interference, the present moment. Otherwise a hole is one step.
    pub moment: Option<usize>,
    pub oracles: &'a [Oracle],
}

pub struct Move {
    pub guard: Term,
    pub result: Result<Next, OutcomeKind>,
}

pub struct Next {
    pub control: Control,
    pub store: Store,
    pub event: Option<Event>,
    /// Whether the step took a process round a loop, back to its test.
    pub ends_lap: bool,
}

/// A step of one process: when it is possible, and the point and store after it.
type Advance = (Term, Result<(Point, Store), OutcomeKind>);

impl Control {
    pub fn is_finished(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_inside_hole(&self) -> bool {
        self.0.iter().any(|process| process.inside_since.is_some())
    }

    fn of(processes: impl IntoIterator<Item = Process>) -> Self {
        let mut running: Vec<_> =
            processes.into_iter().filter(|process| process.at != END).collect();
        running.sort();
        Self(running)
    }
}

impl From<Point> for Process {
    fn from(at: Point) -> Self {
        Self { at, inside_since: None }
    }
}

impl<'a> Graph<'a> {
    pub fn new(world: &'a World, side: &'a Side) -> Self {
        let nodes = vec![Node::End];
        let mut graph = Self { world, scratch: &side.scratch, nodes, entry: END, forks: false };
        graph.entry = graph.sequence(&side.statements, END);
        graph
    }

    fn sequence(&mut self, statements: &'a [Stmt], next: Point) -> Point {
        statements
            .iter()
            .rev()
            .fold(next, |next, statement| deep(|| self.statement(statement, next)))
    }

    fn statement(&mut self, statement: &'a Stmt, next: Point) -> Point {
        let node = match &statement.kind {
            StmtKind::Null => return next,
            StmtKind::Assign(name, value) => Node::Assign(&name.text, value, next),
            StmtKind::Call(call) => Node::Hole(&call.process.text, next),
            StmtKind::Await(test) => Node::Await(test, next),
            StmtKind::Atomic(body) => Node::Atomic { body: self.sequence(body, END), next },
            StmtKind::Choose(branches) => {
                Node::Choose(branches.iter().map(|branch| self.sequence(branch, next)).collect())
            }
            // A forked hole runs wholly in the new process: rule (rf) is not applied to its filling.
            StmtKind::Fork(block) => {
                self.forks = true;
                Node::Fork { body: self.sequence(&block.statements, END), next }
            }
            StmtKind::If(test, yes, no) => {
                let [yes, no] = [yes, no].map(|branch| self.sequence(branch, next));
                Node::Branch { test, yes, no, body_end: 0 }
            }
            StmtKind::While(test, body) => {
                let head = self.nodes.len();
                self.nodes.push(Node::End);
                let yes = self.sequence(body, head);
                self.nodes[head] = Node::Branch { test, yes, no: next, body_end: self.nodes.len() };
                return head;
            }
        };
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub fn start(&self) -> Control {
        Control::of([self.entry.into()])
    }

    fn value(&self, expr: &Expr, store: &Store) -> Value {
        evaluate(expr, &|name| match self.scratch_slot(name) {
            Some(slot) => store.scratch[slot].clone(),
            None => self.world.lookup(name, &store.shared),
        })
    }

    fn scratch_slot(&self, name: &str) -> Option<usize> {
        self.scratch.iter().position(|(own, _)| **own == *name)
    }

    /// Every step that some process can take, except those that plainly cannot happen.
    pub fn moves(&self, control: &Control, store: &Store, regime: Regime) -> Vec<Move> {
        let mut moves = Vec::new();
        for (index, &Process { at, inside_since }) in control.0.iter().enumerate() {
            let others = control.0[..index].iter().chain(&control.0[index + 1..]).copied();
            let next = |processes: &[Process], store, event| Next {
                ends_lap: self.is_inside_loop(at, processes[0].at),
                control: Control::of(others.clone().chain(processes.iter().copied())),
                store,
                event,
            };
            let certain = match (&self.nodes[at], regime.moment, inside_since) {
                (&Node::Fork { body, next: after }, ..) => {
                    next(&[after.into(), body.into()], store.clone(), None)
                }
                (&Node::Hole(_, after), _, Some(since)) => {
                    next(&[after.into()], store.clone(), Some(Event::Leave(since)))
                }
                (&Node::Hole(name, _), inside_since @ Some(_), None) => next(
                    &[Process { at, inside_since }],
                    store.clone(),
                    Some(Event::Enter(name.clone())),
                ),
                _ => {
                    moves.extend(self.advances(at, store, regime).into_iter().map(
                        |(guard, result)| Move {
                            guard,
                            result: result.map(|(at, store)| next(&[at.into()], store, None)),
                        },
                    ));
                    continue;
                }
            };
            moves.push(Move { guard: Term::bool(true), result: Ok(certain) });
        }
        moves
    }

    /// Whether a loop with nothing in it, once entered, is sure never to end.
    fn is_alone(&self, regime: Regime) -> bool {
        regime.moment.is_none() && !self.forks
    }

    fn is_inside_loop(&self, at: Point, head: Point) -> bool {
        matches!(self.nodes[head], Node::Branch { body_end, .. } if (head..body_end).contains(&at))
    }

    fn advances(&self, at: Point, store: &Store, regime: Regime) -> Vec<Advance> {
        let always = Term::bool(true);
        let to = |next| Ok((next, store.clone()));
        let mut advances = match self.nodes[at] {
            Node::End | Node::Fork { .. } => Vec::new(),
            Node::Assign(name, value, next) => {
                let (value, mut store) = (self.value(value, store), store.clone());
                match (self.scratch_slot(name), self.world.slot(name)) {
                    (Some(slot), _) => store.scratch[slot] = value,
                    (None, slot) => store.shared[slot.expect("only locals are assigned")] = value,
                }
                vec![(always, Ok((next, store)))]
            }
            Node::Branch { test, yes, no, .. } => {
                let test = self.value(test, store);
                let taken = if yes == at && self.is_alone(regime) {
                    Err(OutcomeKind::Diverges)
                } else {
                    to(yes)
                };
                vec![
                    (test.is(true), taken),
                    (test.is(false), to(no)),
                    (!test.defined, Err(OutcomeKind::Undefined)),
                ]
            }
            Node::Await(test, next) => {
                let test = self.value(test, store);
                vec![(test.is(true), to(next)), (!test.defined, Err(OutcomeKind::Undefined))]
            }
            Node::Choose(ref branches) => {
                branches.iter().map(|&branch| (always.clone(), to(branch))).collect()
            }
            Node::Atomic { body, next } => self.atomically(body, next, store, regime),
            Node::Hole(name, next) => regime
                .oracles
                .iter()
                .flat_map(|&oracle| self.hole(name, oracle, next, store))
                .collect(),
        };
        advances.retain(|(guard, _)| guard.as_bool() != Some(false));
        advances
    }

    fn hole(&self, name: &str, oracle: Oracle, next: Point, store: &Store) -> [Advance; 3] {
        let effect = self.world.run(name, oracle, &store.shared);
        let store = Store { shared: effect.after, scratch: store.scratch.clone() };
        [
            (effect.ends.and(&effect.succeeds), Ok((next, store))),
            (effect.ends.and(&!effect.succeeds), Err(OutcomeKind::Undefined)),
            (!effect.ends, Err(OutcomeKind::Diverges)),
        ]
    }

    fn atomically(&self, body: Point, next: Point, store: &Store, regime: Regime) -> Vec<Advance> {
        let (mut pending, mut done) =
            (vec![(Term::bool(true), Ok((body, store.clone())))], Vec::new());
        while let Some((guard, result)) = pending.pop() {
            match result {
                Ok((END, store)) => done.push((guard, Ok((next, store)))),
                Ok((at, store)) => {
                    let further = deep(|| self.advances(at, &store, regime)).into_iter();
                    pending.extend(further.map(|(also, result)| (guard.and(&also), result)));
                }
                Err(_) => done.push((guard, result)),
            }
        }
        done
    }

    /// The formula that says processes remain, and all wait.
    pub fn deadlocked(&self, control: &Control, store: &Store) -> Term {
        let waits = |process: &Process| {
            let first = match self.nodes[process.at] {
                Node::Atomic { body, .. } => body,
                _ => process.at,
            };
            match self.nodes[first] {
                Node::Await(test, _) => self.value(test, store).is(false),
                _ => Term::bool(false),
            }
        };
        Term::all(control.0.iter().map(waits)).and(&Term::bool(!control.is_finished()))
    }

    /// The formula that says each `stmt` hole that is about to run is independent of all that the
    /// other processes have left to do, so that no outcome is lost by running it as one step.
    pub fn undisturbed(&self, control: &Control) -> Term {
        let mut needs = Vec::new();
        for (index, process) in control.0.iter().enumerate() {
            if let Node::Hole(hole, _) = self.nodes[process.at] {
                let others = control.0[..index].iter().chain(&control.0[index + 1..]);
                needs.extend(
                    self.ahead(others.map(|other| other.at).collect())
                        .map(|node| self.commutes(hole, node)),
                );
            }
        }
        Term::all(needs)
    }

    /// The nodes that can be reached from `pending`.
    fn ahead(&self, mut pending: Vec<Point>) -> impl Iterator<Item = &Node<'a>> {
        let mut seen = semeq_algebra::HashSet::default();
        std::iter::from_fn(move || {
            let at = std::iter::from_fn(|| pending.pop()).find(|&at| seen.insert(at))?;
            match self.nodes[at] {
                Node::End => {}
                Node::Assign(.., next) | Node::Await(_, next) | Node::Hole(_, next) => {
                    pending.push(next)
                }
                Node::Branch { yes, no, .. } => pending.extend([yes, no]),
                Node::Atomic { body, next } | Node::Fork { body, next } => {
                    pending.extend([body, next])
                }
                Node::Choose(ref branches) => pending.extend(branches),
            }
            Some(&self.nodes[at])
        })
    }

    fn commutes(&self, hole: &str, node: &Node) -> Term {
        let world = self.world;
        let unread =
            |expr: &Expr| Term::all(expr.names().map(|name| world.independent(hole, &name.text)));
        match *node {
            Node::Assign(name, value, _) if world.slot(name).is_some() => {
                unread(value).and(&!world.reads(hole, name).or(&world.writes(hole, name)))
            }
            Node::Assign(_, expr, _) | Node::Branch { test: expr, .. } | Node::Await(expr, _) => {
                unread(expr)
            }
            Node::Hole(other, _) => world.independent(hole, other),
            Node::End | Node::Choose(_) | Node::Atomic { .. } | Node::Fork { .. } => {
                Term::bool(true)
            }
        }
    }
}
