//! The evaluation function on the λ-calculus, local declarations and lists: Figures 4, 6 and 7.

use super::continuation::{Control, Frame, Rule, Site};
use super::fault::{Cause, Type, wrong};
use super::heap::{Cell, Env, Ref, Value};
use super::network::ProcessId;
use super::{Machine, Need, Step, Stop};
use crate::eden::code::{BodyId, Node, NodeId, Operand, Slot};

impl Machine<'_> {
    /// `E⟦E⟧ p κ`.
    #[inline(always)]
    pub(super) fn evaluate(&mut self, site: Site) -> Step {
        let code = self.code;
        self.last = site.node;
        match &code[site.node] {
            // E⟦x⟧ p κ = force x κ
            Node::Variable(slot) => {
                self.then(Control::Force(self.heap.slot(site.env, *slot)), Rule::Variable)
            }
            // E⟦λx.E⟧ p κ = κ ⟨λx.E⟦E⟧, fv(λx.E)⟩
            Node::Lambda(body) => {
                let abstraction = self.abstraction(*body, site.env);
                self.give(abstraction, Rule::Abstraction)
            }
            // E⟦x1 x2⟧ p κ = E⟦x1⟧ p κ'
            Node::Apply(function, arguments) => {
                if self.call_directly(*function, arguments, site) {
                    return Ok(Rule::Beta);
                }
                // Idle processes are made from left to right, and the first argument is needed first.
                let below = self.stack.len();
                for &argument in arguments {
                    let argument = self.operand(argument, site);
                    self.stack.push(Frame::Argument {
                        argument,
                        process: site.process,
                        node: site.node,
                    });
                }
                self.stack[below..].reverse();
                self.then(Control::Evaluate(site.at(*function)), Rule::Application)
            }
            Node::Process(function, argument) => {
                let child = self.new_process(site.process, site.node);
                self.parallel(*function, *argument, site, child)
            }
            Node::Let { first, bindings, body } => {
                self.declare(*first, bindings, site);
                self.then(Control::Evaluate(site.at(*body)), Rule::Let)
            }
            // E⟦nil⟧ p κ = κ nil
            Node::Nil => self.give(Value::Nil, Rule::Nil),
            // E⟦[x1 : x2]⟧ p κ = κ ⟨x1, x2⟩
            Node::Cons(head, tail) => {
                let cell = Value::Cons(self.operand(*head, site), self.operand(*tail, site));
                self.give(cell, Rule::Cons)
            }
            Node::Match { list, .. } => self.needing(*list, site, Rule::Pi),
            Node::If(test, ..) => self.needing(*test, site, Rule::If),
            Node::Primitive(_, first, _) | Node::Expect { value: first, .. } => {
                self.needing(*first, site, Rule::Primitive)
            }
            Node::Int(n) => self.give(Value::Int(*n), Rule::Constant),
            Node::Bool(b) => self.give(Value::Bool(*b), Rule::Constant),
            Node::Large(n) => {
                let large = self.heap.integer(n.clone());
                self.give(large, Rule::Constant)
            }
            Node::Input(function) => self.input(function, site),
            Node::Undefined => Err(wrong(Cause::Undefined, site.node)),
        }
    }

    /// Evaluates the operand that the expression at `site` needs first.
    #[inline(always)]
    fn needing(&mut self, operand: NodeId, site: Site, rule: Rule) -> Step {
        match self.known(operand, site.env) {
            // A symbolic operand may raise a question, which is answered with the frame in place.
            Some(value) if !matches!(value, Value::Symbolic(_)) => self.with_operand(site, value),
            _ => {
                self.stack.push(Frame::Operand(site));
                self.then(Control::Evaluate(site.at(operand)), rule)
            }
        }
    }

    /// Goes on with the expression at `site`, whose first operand is `value`.
    #[inline(always)]
    pub(super) fn with_operand(&mut self, site: Site, value: Value) -> Step {
        match (&self.code[site.node], value) {
            // Figure 7. The branches run in the calling process, as the body of a λ does.
            (&Node::Match { nil, .. }, Value::Nil) => {
                self.then(Control::Evaluate(site.at(nil)), Rule::PiNil)
            }
            (&Node::Match { head, cons, .. }, Value::Cons(first, rest)) => {
                self.heap.bind(site.env, head, first);
                self.heap.bind(site.env, head.plus(1), rest);
                self.then(Control::Evaluate(site.at(cons)), Rule::PiCons)
            }
            (&Node::Match { list, .. }, _) => Err(self.mistyped(Type::List, value, list)),
            (&Node::If(test, yes, no), _) => {
                let branch = if self.truth(value, test)? { yes } else { no };
                self.then(Control::Evaluate(site.at(branch)), Rule::If)
            }
            (&Node::Primitive(_, _, second), _) => {
                if let Some(result) = self.known_result(site, value) {
                    return self.give(result, Rule::Primitive);
                }
                self.stack.push(Frame::Second { first: value, node: site.node });
                self.then(Control::Evaluate(site.at(second)), Rule::Primitive)
            }
            (&Node::Expect { sort, then, .. }, _) => {
                self.expect(sort, value, site.node)?;
                self.then(
                    then.map_or(Control::Return(value), |then| Control::Evaluate(site.at(then))),
                    Rule::Primitive,
                )
            }
            (node, _) => unreachable!("{node:?} has no operand"),
        }
    }

    #[inline]
    pub(super) fn abstraction(&mut self, body: BodyId, outer: Env) -> Value {
        Value::Abstraction { body, env: self.heap.capture(&self.code[body], outer, 0), given: 0 }
    }

    /// Figure 4's `κ'`: `⟨α, I⟩ → (α x2) p κ`, otherwise `wrong`.
    pub(super) fn apply(
        &mut self,
        function: Value,
        argument: Ref,
        process: ProcessId,
        node: NodeId,
    ) -> Step {
        let Value::Abstraction { body: id, env, given } = function else {
            return match function {
                Value::Opaque(unknown) => Err(Stop::Needs(Need::Call(unknown))),
                _ => Err(self.mistyped(Type::Function, function, self.function_of(node))),
            };
        };
        let (body, slot) = (&self.code[id], Slot::local(given as usize));
        let complete = given as usize + 1 == body.parameters;
        let env = self.heap.extend(
            body,
            env,
            given as usize,
            if complete { body.locals } else { given as usize + 1 },
        );
        if body.uses(slot) {
            self.heap.bind(env, slot, argument);
        }
        if complete {
            self.then(Control::Evaluate(Site { node: body.root, env, process }), Rule::Beta)
        } else {
            self.give(Value::Abstraction { body: id, env, given: given + 1 }, Rule::Beta)
        }
    }

    /// The place to blame when the function of an application or a `#` is no function.
    pub(super) fn function_of(&self, node: NodeId) -> NodeId {
        match &self.code[node] {
            Node::Apply(function, arguments) if arguments.len() == 1 => *function,
            Node::Process(function, _) => *function,
            _ => node,
        }
    }

    /// Figure 6: `{yi ↦ ⟨p, E⟦Ei[y/x]⟧⟩}` for fresh `yi`.
    fn declare(&mut self, first: Slot, bindings: &[BodyId], site: Site) {
        for (index, &body) in bindings.iter().enumerate() {
            let variable = self.heap.allocate(Cell::NotReady);
            self.heap.bind(site.env, first.plus(index), variable);
            self.give_name(variable, self.code[body].name.as_deref());
        }
        for (index, &body) in bindings.iter().enumerate() {
            self.delay(self.heap.slot(site.env, first.plus(index)), body, site);
        }
    }

    /// The variable for an operand.
    #[inline(always)]
    pub(super) fn operand(&mut self, operand: Operand, site: Site) -> Ref {
        match operand {
            Operand::Variable(slot) => self.heap.slot(site.env, slot),
            Operand::Fresh(body) => {
                let variable = self.heap.allocate(Cell::NotReady);
                self.give_name(variable, None);
                self.delay(variable, body, site);
                variable
            }
        }
    }

    /// Binds `variable` to a closure. If that is for a whole `#`, its process exists from now on.
    #[inline]
    fn delay(&mut self, variable: Ref, id: BodyId, Site { env, process, .. }: Site) {
        let body = &self.code[id];
        let env = self.heap.capture(body, env, body.locals);
        let cell = if body.is_speculative {
            self.speculate_on(variable);
            Cell::Idle { body: id, env, child: self.new_process(process, body.root) }
        } else {
            self.ready(body.root, env).map_or(Cell::Closure { body: id, env, process }, Cell::Value)
        };
        self.heap.set(variable, cell);
    }
}
