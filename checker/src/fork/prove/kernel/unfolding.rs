//! Some calls side by side, each opened to show the calls that it makes.

use semeq_algebra::Term;

use crate::fork::prove::lowering::system::{FunctionId, System};

/// A call's position in an [`Unfolding`].
pub type NodeId = usize;

pub struct Node {
    pub function: FunctionId,
    /// Which of the outermost calls it is, or is inside.
    pub member: usize,
    /// The call that makes it, and at which site.
    pub parent: Option<(NodeId, usize)>,
    /// It is made if this holds and the calls before it have ended.
    pub guard: Term,
    pub arguments: Vec<Term>,
    /// If it is open, what its outputs are once it has ended.
    pub equations: Option<Term>,
    /// The first node after it that is not inside it.
    end: NodeId,
}

/// A call of each member on its own parameters, and calls inside those, in the order of the run.
pub struct Unfolding {
    members: Vec<FunctionId>,
    nodes: Vec<Node>,
}

impl Unfolding {
    const MOST_NODES: usize = 300;

    /// Opens the calls for which `opens` says so, given the functions from a member down to the
    /// call. `None` if there are too many.
    pub fn new(
        system: &System,
        members: &[FunctionId],
        opens: &impl Fn(&[FunctionId]) -> bool,
    ) -> Option<Self> {
        let mut unfolding = Self { members: members.to_vec(), nodes: Vec::new() };
        for (member, &function) in members.iter().enumerate() {
            let arguments = system.functions[function].parameters.clone();
            let guard = Term::bool(true);
            let root =
                Node { function, member, parent: None, guard, arguments, equations: None, end: 0 };
            unfolding.add(system, root, opens)?;
        }
        Some(unfolding)
    }

    fn add(
        &mut self,
        system: &System,
        node: Node,
        opens: &impl Fn(&[FunctionId]) -> bool,
    ) -> Option<()> {
        let (id, member) = (self.nodes.len(), node.member);
        self.nodes.push(node);
        if id >= Self::MOST_NODES {
            return None;
        }
        if opens(&self.chain(id)) {
            let (sites, equations) =
                system.unfold(self.nodes[id].function, &self.nodes[id].arguments);
            self.nodes[id].equations = Some(equations);
            for (index, site) in sites.into_iter().enumerate() {
                let child = Node {
                    function: site.callee,
                    member,
                    parent: Some((id, index)),
                    guard: self.nodes[id].guard.and(&site.guard),
                    arguments: site.arguments,
                    equations: None,
                    end: 0,
                };
                self.add(system, child, opens)?;
            }
        }
        self.nodes[id].end = self.nodes.len();
        Some(())
    }

    pub fn members(&self) -> &[FunctionId] {
        &self.members
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The functions from a member down to `node`.
    pub fn chain(&self, node: NodeId) -> Vec<FunctionId> {
        let upwards = std::iter::successors(Some(node), |&id| Some(self.nodes[id].parent?.0));
        let mut chain: Vec<_> = upwards.map(|id| self.nodes[id].function).collect();
        chain.reverse();
        chain
    }

    /// Whether `inner` is `outer`, or is inside it.
    pub fn within(&self, inner: NodeId, outer: NodeId) -> bool {
        (outer..self.nodes[outer].end).contains(&inner)
    }

    /// Whether `earlier`, if it is made, has ended by the time that `later` is made.
    pub fn precedes(&self, earlier: NodeId, later: NodeId) -> bool {
        self.nodes[earlier].member == self.nodes[later].member && self.nodes[earlier].end <= later
    }
}
