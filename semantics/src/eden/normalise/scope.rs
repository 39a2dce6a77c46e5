//! The bookkeeping of normalisation: names in scope, slots, captures and last uses.

use semeq_algebra::{Diagnostic, HashMap, Span, deep};

use super::{Normaliser, Open, Resolved, Variable};
use crate::eden::code::{Body, BodyId, Node, NodeId, Origin, Slot};
use crate::eden::prelude;
use crate::eden::syntax::Name;
use crate::syntax::nearest;

impl<'a> Normaliser<'a> {
    pub(super) fn here(&self) -> NodeId {
        NodeId(self.code.nodes.len() as u32)
    }

    pub(super) fn current(&mut self) -> &mut Open {
        self.open.last_mut().expect("`main` is open")
    }

    /// Adds `node`, whose subtree began at `first`.
    pub(super) fn emit(&mut self, first: NodeId, span: Span, node: Node) -> NodeId {
        let (id, body) = (self.here(), self.current().id);
        self.code.nodes.push(node);
        self.code.origins.push(Origin { source: self.source, span, body, first });
        id
    }

    pub(super) fn leaf(&mut self, span: Span, node: Node) -> NodeId {
        self.emit(self.here(), span, node)
    }

    pub(super) fn slot(&mut self, name: &str) -> Slot {
        let locals = &mut self.current().locals;
        locals.push((name.to_owned(), None));
        Slot::local(locals.len() - 1)
    }

    pub(super) fn name(&mut self, name: &'a str, slot: Slot, hole: Option<bool>) {
        self.scope.entry(name).or_default().push(Variable {
            depth: self.open.len() - 1,
            slot,
            hole,
        });
    }

    /// Gives `names` consecutive slots while `inside` runs, and passes it the first of them.
    pub(super) fn binding<T>(
        &mut self,
        names: &[&'a Name],
        inside: impl FnOnce(&mut Self, Slot) -> T,
    ) -> T {
        let first = Slot::local(self.current().locals.len());
        for name in names {
            let slot = self.slot(&name.text);
            self.name(&name.text, slot, None);
        }
        let result = inside(self, first);
        for name in names {
            self.scope.get_mut(name.text.as_str()).and_then(Vec::pop);
        }
        result
    }

    pub(super) fn lookup(&self, name: &str, span: Span) -> Resolved<Variable> {
        self.scope.get(name).and_then(|bindings| bindings.last()).copied().ok_or_else(|| {
            let bound = self
                .scope
                .iter()
                .filter(|(_, bindings)| !bindings.is_empty())
                .map(|(name, _)| *name);
            let standard =
                prelude::DEFINITIONS.iter().map(|definition| definition.name.text.as_str());
            let hint = nearest(name, bound.chain(standard)).map_or_else(
                || "define it, or declare it with `input`".to_owned(),
                |near| format!("did you mean `{near}`?"),
            );
            Diagnostic::new(format!("`{name}` is not defined"))
                .at(&self.code.sources[self.source], span)
                .hint(hint)
        })
    }

    /// The slot of `variable` in the body at `depth`, which captures it if need be.
    fn reach(&mut self, variable: Variable, name: &str, depth: usize) -> Slot {
        if variable.depth == depth {
            return variable.slot;
        }
        if let Some(&slot) = self.open[depth].inherited.get(&variable) {
            return slot;
        }
        let outer = deep(|| self.reach(variable, name, depth - 1));
        let open = &mut self.open[depth];
        let slot = Slot::captured(open.captures.len());
        open.captures.push(outer);
        open.captured.push((name.to_owned(), None));
        open.inherited.insert(variable, slot);
        slot
    }

    /// Notes that the node about to be added reads `slot`.
    pub(super) fn used(&mut self, slot: Slot) -> Slot {
        let (position, open) = (self.here().0, self.current());
        let about = if slot.0 < 0 {
            &mut open.captured[(-1 - slot.0) as usize]
        } else {
            &mut open.locals[slot.0 as usize]
        };
        about.1 = Some(position);
        slot
    }

    pub(super) fn resolve(&mut self, variable: Variable, name: &str) -> Slot {
        let slot = self.reach(variable, name, self.open.len() - 1);
        self.used(slot)
    }

    /// A new body, whose root `build` gives.
    pub(super) fn body(
        &mut self,
        name: Option<&Name>,
        build: impl FnOnce(&mut Self) -> Resolved<NodeId>,
    ) -> Resolved<BodyId> {
        let id = BodyId(self.code.bodies.len() as u32);
        let name = name.map(|name| name.text.clone());
        self.code.bodies.push(Body {
            name,
            captures: [].into(),
            parameters: 0,
            locals: 0,
            root: NodeId(0),
            is_speculative: false,
            slots: [].into(),
        });
        self.open.push(Open {
            id,
            parameters: 0,
            locals: Vec::new(),
            captured: Vec::new(),
            captures: Vec::new(),
            inherited: HashMap::default(),
        });
        let root = deep(|| build(self))?;
        let Open { parameters, locals, captured, captures, .. } =
            self.open.pop().expect("it was pushed above");
        captures.iter().for_each(|&slot| _ = self.used(slot));
        let body = &mut self.code.bodies[id.0 as usize];
        (body.root, body.parameters, body.locals, body.captures) =
            (root, parameters, locals.len(), captures.into());
        body.slots = captured.into_iter().rev().chain(locals).collect();
        Ok(id)
    }
}
