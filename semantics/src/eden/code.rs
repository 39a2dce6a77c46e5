//! Normalised programs: Figure 1's restricted terms, with names resolved to slots.
//!
//! Whatever may be delayed is a variable or is bound to a fresh one. What is needed at once (a
//! function, an operand, the body of a `let`) stays in place, since naming it would change nothing.

use std::ops::Index;

use semeq_algebra::{Diagnostic, Int, Sort, Source, Span, Symbol};

pub use super::classes::Classes;
use super::syntax::Primitive;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BodyId(pub(super) u32);

/// A variable's place in its body's environment. Parameters and then local bindings count up from
/// 0, and captured variables down from -1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Slot(pub i32);

impl Slot {
    pub fn captured(index: usize) -> Self {
        Self(-1 - index as i32)
    }

    pub fn local(index: usize) -> Self {
        Self(index as i32)
    }

    pub fn plus(self, offset: usize) -> Self {
        Self(self.0 + offset as i32)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Variable(Slot),
    Int(i64),
    /// An integer too large for a word.
    Large(Int),
    Bool(bool),
    Nil,
    Undefined,
    /// `λx.E`, and `Π`, whose body matches on its parameter.
    Lambda(BodyId),
    Apply(NodeId, Box<[Operand]>),
    /// `x1 # x2`.
    Process(NodeId, Operand),
    /// The bindings take the slots from `first` on.
    Let {
        first: Slot,
        bindings: Box<[BodyId]>,
        body: NodeId,
    },
    Cons(Operand, Operand),
    /// The tail takes the slot after `head`.
    Match {
        list: NodeId,
        nil: NodeId,
        head: Slot,
        cons: NodeId,
    },
    If(NodeId, NodeId, NodeId),
    Primitive(Primitive, NodeId, NodeId),
    /// Goes wrong unless `value` is of the sort; then gives `then`, or else the value.
    Expect {
        value: NodeId,
        sort: Sort,
        then: Option<NodeId>,
    },
    /// An unknown function input, applied to its body's parameters, which are already evaluated.
    Input(Symbol),
}

/// An argument, a head or a tail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Variable(Slot),
    /// The fresh variable that §2.1 binds to anything else.
    Fresh(BodyId),
}

/// An abstraction, or with no parameters the right-hand side of a binding.
#[derive(Clone, Debug)]
pub struct Body {
    /// The name that it is bound to, if it has one in the source.
    pub name: Option<String>,
    /// The free variables, as slots of the enclosing body.
    pub captures: Box<[Slot]>,
    pub parameters: usize,
    /// The number of parameters and local bindings.
    pub locals: usize,
    pub root: NodeId,
    /// Whether it is a whole `#`, which counts as a process from the moment that it is bound.
    pub is_speculative: bool,
    /// For each slot, lowest first, its name and how many nodes precede its last use.
    pub(super) slots: Box<[(String, Option<u32>)]>,
}

impl Body {
    fn about(&self, slot: Slot) -> &(String, Option<u32>) {
        &self.slots[(slot.0 + self.captures.len() as i32) as usize]
    }

    pub fn name_of(&self, slot: Slot) -> &str {
        &self.about(slot).0
    }

    /// Whether the body mentions `slot`. An unused parameter is no free variable of what remains.
    pub fn uses(&self, slot: Slot) -> bool {
        self.about(slot).1.is_some()
    }

    /// Each slot, lowest first, with whether node `from` or a later one may use it.
    pub(super) fn liveness(&self, from: NodeId) -> impl Iterator<Item = (Slot, bool)> {
        let lowest = -(self.captures.len() as i32);
        (lowest..)
            .map(Slot)
            .zip(self.slots.iter().map(move |(_, last)| last.is_some_and(|last| last >= from.0)))
    }
}

/// Where a node comes from.
#[derive(Clone, Copy, Debug)]
pub(super) struct Origin {
    pub source: usize,
    pub span: Span,
    pub body: BodyId,
    /// Nodes are numbered children first, so this node's subtree is `first..=` the node.
    pub first: NodeId,
}

/// A normalised program. The parameters of `main` are its unknown inputs.
#[derive(Clone, Debug)]
pub struct Code {
    pub main: BodyId,
    /// For each parameter of `main`, the number that the caller gave to that input.
    pub unknowns: Vec<u32>,
    /// Closed terms that an observer can give to a function in the result.
    pub arguments: Vec<BodyId>,
    pub(super) nodes: Vec<Node>,
    pub(super) origins: Vec<Origin>,
    pub(super) bodies: Vec<Body>,
    /// The prelude, the program, and then the texts of given inputs.
    pub(super) sources: Vec<Source>,
}

impl Code {
    pub(super) const PRELUDE: usize = 0;
    pub(super) const PROGRAM: usize = 1;

    pub(super) fn origin(&self, node: NodeId) -> &Origin {
        &self.origins[node.0 as usize]
    }

    pub fn place(&self, node: NodeId) -> (&Source, Span) {
        let origin = self.origin(node);
        (&self.sources[origin.source], origin.span)
    }

    /// Whether `node` is in the program's own text.
    pub fn is_written(&self, node: NodeId) -> bool {
        self.origin(node).source == Self::PROGRAM
    }

    pub fn diagnostic(&self, node: NodeId, message: String) -> Diagnostic {
        let (source, span) = self.place(node);
        Diagnostic::new(message).at(source, span)
    }

    /// Whether the program, or a part of the prelude that it uses, has a `#`.
    pub fn has_processes(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node, Node::Process(..)))
            || self.bodies.iter().any(|body| body.is_speculative)
    }

    /// The integers that are written in the program.
    pub fn constants(&self) -> impl Iterator<Item = i64> {
        self.nodes.iter().zip(&self.origins).filter_map(|(node, origin)| match node {
            Node::Int(n) if origin.source == Self::PROGRAM => Some(*n),
            _ => None,
        })
    }

    /// The slots of its own body that the expression at `node` reads, with repeats.
    pub fn reads(&self, node: NodeId) -> impl Iterator<Item = Slot> {
        let Origin { body, first, .. } = *self.origin(node);
        let own =
            (first.0..=node.0).map(NodeId).filter(move |&inner| self.origin(inner).body == body);
        own.flat_map(|inner| {
            let node = &self[inner];
            let variables = node.operands().into_iter().filter_map(|operand| {
                if let Operand::Variable(slot) = operand { Some(slot) } else { None }
            });
            let direct = if let Node::Variable(slot) = node { Some(*slot) } else { None };
            direct
                .into_iter()
                .chain(variables)
                .chain(node.bodies().flat_map(|inner| self[inner].captures.iter().copied()))
        })
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }
}

impl Index<NodeId> for Code {
    type Output = Node;
    #[inline]
    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node.0 as usize]
    }
}

impl Index<BodyId> for Code {
    type Output = Body;
    #[inline]
    fn index(&self, body: BodyId) -> &Body {
        &self.bodies[body.0 as usize]
    }
}

impl Node {
    /// The same node with other numbers for its children and the bodies in it.
    pub(super) fn renumbered(
        &self,
        node: impl Fn(NodeId) -> NodeId,
        body: impl Fn(BodyId) -> BodyId,
    ) -> Self {
        let operand = |operand: &Operand| match *operand {
            Operand::Fresh(fresh) => Operand::Fresh(body(fresh)),
            variable => variable,
        };
        match self {
            Self::Lambda(lambda) => Self::Lambda(body(*lambda)),
            Self::Apply(function, arguments) => {
                Self::Apply(node(*function), arguments.iter().map(operand).collect())
            }
            Self::Process(function, argument) => Self::Process(node(*function), operand(argument)),
            Self::Let { first, bindings, body: inner } => Self::Let {
                first: *first,
                bindings: bindings.iter().map(|&binding| body(binding)).collect(),
                body: node(*inner),
            },
            Self::Cons(head, tail) => Self::Cons(operand(head), operand(tail)),
            &Self::Match { list, nil, head, cons } => {
                Self::Match { list: node(list), nil: node(nil), head, cons: node(cons) }
            }
            &Self::If(test, yes, no) => Self::If(node(test), node(yes), node(no)),
            &Self::Primitive(operator, left, right) => {
                Self::Primitive(operator, node(left), node(right))
            }
            &Self::Expect { value, sort, then } => {
                Self::Expect { value: node(value), sort, then: then.map(node) }
            }
            leaf => leaf.clone(),
        }
    }
}

impl Node {
    fn operands(&self) -> Vec<Operand> {
        match self {
            Self::Apply(_, arguments) => arguments.to_vec(),
            Self::Process(_, argument) => vec![*argument],
            Self::Cons(head, tail) => vec![*head, *tail],
            _ => Vec::new(),
        }
    }

    /// The bodies that this node itself makes closures of.
    pub fn bodies(&self) -> impl Iterator<Item = BodyId> {
        let own: &[BodyId] = match self {
            Self::Lambda(body) => std::slice::from_ref(body),
            Self::Let { bindings, .. } => bindings,
            _ => &[],
        };
        let fresh = |operand| if let Operand::Fresh(body) = operand { Some(body) } else { None };
        own.iter().copied().chain(self.operands().into_iter().filter_map(fresh))
    }
}
