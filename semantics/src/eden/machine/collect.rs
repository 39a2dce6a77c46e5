//! A copying collector, so that memory follows what a run can still reach.

use super::Machine;
use super::continuation::{Control, Frame, Site};
use super::heap::{Cell, Env, Heap, Ref, Value};
use super::parallel::Job;
use crate::eden::code::{BodyId, Code, Node, NodeId, Slot};

/// The least weight at which a heap is collected: small enough to stay in the processor's cache.
pub const NURSERY: usize = 1 << 16;

/// The mark that a collection gives to every variable in normal form.
const NORMAL: u32 = 1;

impl Code {
    /// The first node that is still to run when the expression at `node` has its first operand.
    pub(super) fn after_operand(&self, node: NodeId) -> NodeId {
        match self[node] {
            Node::Match { list: operand, .. }
            | Node::If(operand, ..)
            | Node::Primitive(_, operand, _)
            | Node::Expect { value: operand, .. } => NodeId(operand.0 + 1),
            _ => unreachable!("only these wait for an operand"),
        }
    }
}

impl Machine<'_> {
    #[cold]
    pub fn collect(&mut self) {
        let agenda = std::mem::take(&mut self.agenda);
        self.agenda = agenda.into_iter().filter(|&job| self.outstanding(job).is_some()).collect();
        let from = std::mem::take(&mut self.heap);
        let to = Heap {
            cells: Vec::with_capacity(from.cells.len()),
            slots: Vec::with_capacity(from.slots.len()),
            ..Heap::default()
        };
        let mut copier = Copier {
            code: self.code,
            forward: vec![Ref::NONE; from.cells.len()],
            from,
            to,
            walks: &self.walks,
            shared: None,
        };
        match &mut self.control {
            Control::Evaluate(site) => copier.site(site, self.code.origin(site.node).first),
            Control::Force(variable) => copier.variable(variable),
            Control::Return(value) => copier.value(value),
        }
        self.stack.iter_mut().rev().for_each(|frame| copier.frame(frame));
        self.held.iter_mut().chain(&mut self.kept).for_each(|variable| copier.variable(variable));
        for job in &mut self.agenda {
            match job {
                Job::Start(variable) => copier.variable(variable),
                Job::Drain(id) => copier.variable(
                    &mut self.processes[id.child.index()].channels[id.direction as usize].variable,
                ),
            }
        }
        self.heap = copier.finish();
        self.last_walk = NORMAL + self.walks.len() as u32;
        self.walks = (NORMAL + 1..=self.last_walk).collect();
        let roots = 2 * (self.stack.len() + self.held.len() + self.kept.len() + self.agenda.len());
        self.collect_at = NURSERY + 2 * self.heap.weight() + roots;
    }
}

struct Copier<'a> {
    code: &'a Code,
    from: Heap,
    to: Heap,
    forward: Vec<Ref>,
    walks: &'a [u32],
    /// The environment last copied for a site, old and new. Neighbouring frames may share one.
    shared: Option<(BodyId, Env, Env)>,
}

impl Copier<'_> {
    fn variable(&mut self, variable: &mut Ref) {
        if *variable == Ref::NONE {
            return;
        }
        if self.forward[variable.0 as usize] == Ref::NONE {
            let copy = self.to.allocate(self.from.cell(*variable));
            self.forward[variable.0 as usize] = copy;
            if let mark @ 1.. = self.from.mark(*variable) {
                self.to.set_mark(
                    copy,
                    self.walks
                        .binary_search(&mark)
                        .map_or(NORMAL, |index| NORMAL + 1 + index as u32),
                );
            }
        }
        *variable = self.forward[variable.0 as usize];
    }

    /// Copies the captured variables and the first `bound` locals, with room for `locals` in all.
    fn env(&mut self, body: BodyId, env: &mut Env, bound: usize, locals: usize) {
        for slot in (-(self.code[body].captures.len() as i32)..bound as i32).map(Slot) {
            let mut variable = self.from.slot(*env, slot);
            self.variable(&mut variable);
            self.to.slots.push(variable);
        }
        *env = self.to.open(bound, locals);
    }

    /// Copies what node `from` and later ones may read. Sites come innermost first, and the
    /// innermost of those that share an environment needs the most of it.
    fn site(&mut self, site: &mut Site, from: NodeId) {
        let (id, old) = (self.code.origin(site.node).body, site.env);
        if let Some((_, _, new)) = self.shared.filter(|&(body, env, _)| (body, env) == (id, old)) {
            site.env = new;
            return;
        }
        let body = &self.code[id];
        for (slot, _) in body.liveness(from).filter(|(_, live)| !live) {
            self.from.bind(old, slot, Ref::NONE);
        }
        self.env(id, &mut site.env, body.locals, body.locals);
        self.shared = Some((id, old, site.env));
    }

    fn value(&mut self, value: &mut Value) {
        match value {
            Value::Cons(head, tail) => {
                [head, tail].into_iter().for_each(|variable| self.variable(variable))
            }
            Value::Abstraction { body, env, given } => {
                self.env(*body, env, *given as usize, *given as usize)
            }
            Value::Large(index) => {
                *value = self.to.integer(self.from.large[*index as usize].clone())
            }
            Value::Symbolic(index) => {
                *value = self.to.scalar(self.from.terms[*index as usize].clone())
            }
            Value::Int(_) | Value::Bool(_) | Value::Nil | Value::Opaque(_) => {}
        }
    }

    fn frame(&mut self, frame: &mut Frame) {
        match frame {
            Frame::Operand(site) => self.site(site, self.code.after_operand(site.node)),
            Frame::Second { first: value, .. } | Frame::Normal(value) => self.value(value),
            Frame::Argument { argument: variable, .. }
            | Frame::Spawn { argument: variable, .. }
            | Frame::Update(variable)
            | Frame::Visit(variable)
            | Frame::Send { variable, .. }
            | Frame::Close { variable, .. }
            | Frame::PrintTail(variable) => self.variable(variable),
            Frame::Element { variable, head, tail, .. } => {
                [variable, head, tail].into_iter().for_each(|variable| self.variable(variable))
            }
            Frame::ForceFv | Frame::Descend | Frame::Drain | Frame::Speculate | Frame::Print => {}
        }
    }

    /// Copies all that the roots reach, breadth first.
    fn finish(mut self) -> Heap {
        let mut index = 0;
        while let Some(mut cell) = self.to.cells.get(index).copied() {
            match &mut cell {
                Cell::Value(value) => self.value(value),
                Cell::Closure { body, env, .. } | Cell::Idle { body, env, .. } => {
                    self.env(*body, env, self.code[*body].parameters, self.code[*body].locals);
                }
                Cell::Channel { source, .. } => self.variable(source),
                Cell::Application { function, argument } => {
                    [function, argument].into_iter().for_each(|variable| self.variable(variable))
                }
                Cell::NotReady | Cell::Unknown(_) | Cell::Bottom => {}
            }
            self.to.cells[index] = cell;
            index += 1;
        }
        self.to
    }
}
