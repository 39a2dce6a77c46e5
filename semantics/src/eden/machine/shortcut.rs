//! Several rules taken as one step, where none of them can go wrong, loop, send or start a process.
//!
//! A literal machine takes none of these, and a property test holds the two to the same results.

use semeq_algebra::{Arith, Sort, Term};

use super::Machine;
use super::continuation::{Control, Site};
use super::heap::{Env, Value};
use crate::eden::code::{Node, NodeId, Operand, Slot};
use crate::eden::syntax::Primitive;

impl Machine<'_> {
    /// The value of a constant, an evaluated variable, or a few total operators on those.
    #[inline(always)]
    pub(super) fn known(&mut self, node: NodeId, env: Env) -> Option<Value> {
        if self.config.literal { None } else { self.computed(node, env, 3) }
    }

    #[inline(always)]
    fn computed(&mut self, node: NodeId, env: Env, depth: u8) -> Option<Value> {
        match self.code[node] {
            Node::Variable(slot) => self.heap.value(self.heap.slot(env, slot)),
            Node::Int(n) => Some(Value::Int(n)),
            Node::Primitive(operator, first, second) => {
                self.combined(operator, first, second, env, depth.checked_sub(1)?)
            }
            Node::Bool(b) => Some(Value::Bool(b)),
            Node::Nil => Some(Value::Nil),
            _ => None,
        }
    }

    fn combined(
        &mut self,
        operator: Primitive,
        first: NodeId,
        second: NodeId,
        env: Env,
        depth: u8,
    ) -> Option<Value> {
        let (first, second) =
            (self.computed(first, env, depth)?, self.computed(second, env, depth)?);
        self.total(operator, first, second)
    }

    /// The result of the operator at `site`, whose first operand is `first`, if the second is known.
    #[inline(always)]
    pub(super) fn known_result(&mut self, site: Site, first: Value) -> Option<Value> {
        let Node::Primitive(operator, _, second) = self.code[site.node] else { return None };
        let second = self.known(second, site.env)?;
        self.total(operator, first, second)
    }

    /// The result of an operator on integers, where it is defined and costs next to nothing.
    #[inline(always)]
    pub(super) fn total(
        &mut self,
        operator: Primitive,
        first: Value,
        second: Value,
    ) -> Option<Value> {
        let (a, b) = match (first, second) {
            (Value::Int(a), Value::Int(b)) => (a, b),
            (Value::Symbolic(_), _) | (_, Value::Symbolic(_)) => {
                return self.total_symbolic(operator, first, second);
            }
            // Large integers are slow to work on, and the result may pass the limit on their size.
            _ => return None,
        };
        Some(match operator {
            Primitive::Compare(comparison) => Value::Bool(comparison.holds(a.cmp(&b))),
            Primitive::Arith(Arith::Add) => Value::Int(a.checked_add(b)?),
            Primitive::Arith(Arith::Sub) => Value::Int(a.checked_sub(b)?),
            Primitive::Arith(Arith::Mul) => Value::Int(a.checked_mul(b)?),
            Primitive::Arith(Arith::Div) => Value::Int(a.checked_div_euclid(b)?),
            Primitive::Arith(Arith::Mod) => Value::Int(a.checked_rem_euclid(b)?),
        })
    }

    #[cold]
    fn total_symbolic(
        &mut self,
        operator: Primitive,
        first: Value,
        second: Value,
    ) -> Option<Value> {
        let integer = |value| self.heap.term(value).filter(|term| term.sort() == Sort::Int);
        let (a, b) = (integer(first)?, integer(second)?);
        let result = match operator {
            Primitive::Compare(comparison) => Term::compare(comparison, &a, &b),
            Primitive::Arith(operator)
                if operator.divides() && b.as_int().is_none_or(|n| n.is_zero()) =>
            {
                return None;
            }
            Primitive::Arith(operator) => Term::arith(operator, &a, &b),
        };
        Some(self.heap.scalar(result))
    }

    /// The value of a right-hand side that needs no closure.
    #[inline(always)]
    pub(super) fn ready(&mut self, node: NodeId, env: Env) -> Option<Value> {
        match self.code[node] {
            _ if self.config.literal => None,
            Node::Lambda(body) => Some(self.abstraction(body, env)),
            Node::Cons(Operand::Variable(head), Operand::Variable(tail)) => {
                Some(Value::Cons(self.heap.slot(env, head), self.heap.slot(env, tail)))
            }
            _ => self.known(node, env),
        }
    }

    /// Enters an evaluated function that is given all its arguments at once, and says whether it did.
    #[inline(always)]
    pub(super) fn call_directly(
        &mut self,
        function: NodeId,
        arguments: &[Operand],
        site: Site,
    ) -> bool {
        let Some(Value::Abstraction { body, env, given }) = self.known(function, site.env) else {
            return false;
        };
        let (body, given) = (&self.code[body], given as usize);
        if given + arguments.len() != body.parameters {
            return false;
        }
        let env = self.heap.extend(body, env, given, body.locals);
        for (index, &argument) in arguments.iter().enumerate() {
            let argument = self.operand(argument, site);
            self.heap.bind(env, Slot::local(given + index), argument);
        }
        self.control = Control::Evaluate(Site { node: body.root, env, process: site.process });
        true
    }
}
