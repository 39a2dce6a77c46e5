//! Programs whose processes are fixed by their text: each `#` is outside every λ and `case`.
//!
//! Two such programs have the same topologies if their processes correspond, and each function,
//! argument and result is the same function of what it reads from channels. How much of a stream is
//! read follows, since a sequential function reads the least part of its input that fixes its output.

use semeq_algebra::{HashMap, deep};
use semeq_semantics::eden::code::{BodyId, Code, Node, NodeId, Operand};

/// When a process comes to exist.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Birth<P = NodeId> {
    /// As `main` is evaluated.
    AtStart,
    /// When this other process starts.
    With(P),
    /// When its output is demanded.
    OnDemand,
}

/// The birth of each `#`; `None` if the program's processes are not fixed by its text.
pub fn births(code: &Code) -> Option<HashMap<NodeId, Birth>> {
    let mut walk = Walk { code, births: HashMap::default() };
    walk.node(code[code.main].root, When::Certainly(Birth::AtStart))?;
    Some(walk.births)
}

/// When an expression is evaluated.
#[derive(Clone, Copy)]
enum When {
    /// At this moment, unless the run goes wrong.
    Certainly(Birth),
    AtMostOnce,
    AnyNumberOfTimes,
}

impl When {
    fn perhaps(self) -> Self {
        if let Self::Certainly(_) = self { Self::AtMostOnce } else { self }
    }
}

struct Walk<'a> {
    code: &'a Code,
    births: HashMap<NodeId, Birth>,
}

impl Walk<'_> {
    /// A right-hand side that is bound `when`, and not known to be demanded.
    fn delayed(&mut self, body: BodyId, when: When) -> Option<()> {
        let root = self.code[body].root;
        match (self.code[body].is_speculative, when, &self.code[root]) {
            (false, ..) => self.node(root, when.perhaps()),
            (true, When::Certainly(birth), &Node::Process(function, argument)) => {
                self.process(root, birth, function, argument, Birth::With(root))
            }
            (true, ..) => None,
        }
    }

    fn operand(&mut self, operand: Operand, when: When) -> Option<()> {
        if let Operand::Fresh(body) = operand { self.delayed(body, when) } else { Some(()) }
    }

    fn process(
        &mut self,
        node: NodeId,
        birth: Birth,
        function: NodeId,
        argument: Operand,
        starts: Birth,
    ) -> Option<()> {
        self.births.insert(node, birth);
        self.node(function, When::Certainly(starts))?;
        self.operand(argument, When::Certainly(starts))
    }

    fn node(&mut self, node: NodeId, when: When) -> Option<()> {
        deep(|| match &self.code[node] {
            &Node::Process(function, argument) => match when {
                When::Certainly(birth) => self.process(node, birth, function, argument, birth),
                When::AtMostOnce => {
                    self.process(node, Birth::OnDemand, function, argument, Birth::With(node))
                }
                When::AnyNumberOfTimes => None,
            },
            Node::Let { first, bindings, body } => {
                for (index, &binding) in bindings.iter().enumerate() {
                    if self.code[*body] == Node::Variable(first.plus(index)) {
                        self.node(self.code[binding].root, when)?;
                    } else {
                        self.delayed(binding, when)?;
                    }
                }
                self.node(*body, when)
            }
            Node::Apply(function, arguments) => {
                arguments.iter().try_for_each(|&argument| self.operand(argument, when))?;
                self.node(*function, when)
            }
            &Node::Cons(head, tail) => {
                self.operand(head, when).and_then(|()| self.operand(tail, when))
            }
            &Node::Lambda(body) => self.node(self.code[body].root, When::AnyNumberOfTimes),
            &Node::Match { list, nil, cons, .. } => [list, nil, cons]
                .into_iter()
                .try_for_each(|part| self.node(part, When::AnyNumberOfTimes)),
            &Node::If(test, yes, no) => [(test, when), (yes, when.perhaps()), (no, when.perhaps())]
                .into_iter()
                .try_for_each(|(part, when)| self.node(part, when)),
            &Node::Primitive(_, first, second) => {
                self.node(first, when).and_then(|()| self.node(second, when))
            }
            &Node::Expect { value, then, .. } => [value]
                .into_iter()
                .chain(then)
                .try_for_each(|part| self.node(part, When::AnyNumberOfTimes)),
            Node::Variable(_)
            | Node::Int(_)
            | Node::Large(_)
            | Node::Bool(_)
            | Node::Nil
            | Node::Undefined
            | Node::Input(_) => Some(()),
        })
    }
}
