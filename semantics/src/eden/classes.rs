//! Which parts of two normalised programs are the same code.

use super::code::{BodyId, Code, NodeId};

/// A number for each node and body of one program, equal where the code is the same up to renaming.
#[derive(Clone, Debug, Default)]
pub struct Classes {
    nodes: Vec<NodeId>,
    bodies: Vec<BodyId>,
}

impl Classes {
    /// The classes of two programs, numbered alike.
    pub fn of(programs: [&Code; 2]) -> [Self; 2] {
        let (mut nodes, mut bodies) =
            (semeq_algebra::HashMap::default(), semeq_algebra::HashMap::default());
        programs.map(|code| {
            let mut classes =
                Self { nodes: Vec::new(), bodies: vec![BodyId(0); code.bodies.len()] };
            for (index, (node, origin)) in code.nodes.iter().zip(&code.origins).enumerate() {
                let class = NodeId(nodes.len() as u32);
                let key = node.renumbered(|child| classes.node(child), |inner| classes.body(inner));
                // What a body captures is part of the node that makes it, not of the body.
                let captures: Vec<_> =
                    node.bodies().map(|inner| code[inner].captures.clone()).collect();
                classes.nodes.push(*nodes.entry((key, captures)).or_insert(class));
                let body = &code[origin.body];
                if body.root.0 as usize == index {
                    let (class, key) = (
                        BodyId(bodies.len() as u32),
                        (classes.nodes[index], body.parameters, body.is_speculative),
                    );
                    classes.bodies[origin.body.0 as usize] = *bodies.entry(key).or_insert(class);
                }
            }
            classes
        })
    }

    pub fn node(&self, node: NodeId) -> NodeId {
        self.nodes[node.0 as usize]
    }

    pub fn body(&self, body: BodyId) -> BodyId {
        self.bodies[body.0 as usize]
    }
}
