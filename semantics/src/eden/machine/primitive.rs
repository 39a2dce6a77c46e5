//! Integers and booleans, which the paper treats as sugar. They may be symbolic.

use semeq_algebra::{Int, Sort, Symbol, Term};

use super::continuation::{Rule, Site};
use super::fault::{Cause, Type, wrong};
use super::heap::Value;
use super::{Machine, Need, Step, Stop};
use crate::eden::code::{Node, NodeId, Slot};
use crate::eden::syntax::Primitive;

impl Machine<'_> {
    /// The caller's answer to `need`, or a stop to ask for it. The step is then taken again.
    pub(super) fn ask(&mut self, need: Need) -> Result<bool, Stop> {
        self.reply
            .take()
            .filter(|(asked, _)| *asked == need)
            .map(|(_, answer)| answer)
            .ok_or(Stop::Needs(need))
    }

    /// Whether `value`, that of the test at `node`, is true.
    #[inline(always)]
    pub(super) fn truth(&mut self, value: Value, node: NodeId) -> Result<bool, Stop> {
        match value {
            Value::Bool(b) => Ok(b),
            _ => self.symbolic_truth(value, node),
        }
    }

    #[cold]
    fn symbolic_truth(&mut self, value: Value, node: NodeId) -> Result<bool, Stop> {
        match self.heap.term(value) {
            Some(test) if test.sort() == Sort::Bool => self.ask(Need::Truth(test)),
            _ => Err(self.mistyped(Type::Bool, value, node)),
        }
    }

    pub(super) fn expect(&self, sort: Sort, value: Value, node: NodeId) -> Result<(), Stop> {
        if self.type_of(value) == sort.into() {
            Ok(())
        } else {
            Err(self.mistyped(sort.into(), value, node))
        }
    }

    /// Applies the operator at `node`.
    #[inline]
    pub(super) fn primitive(&mut self, node: NodeId, first: Value, second: Value) -> Step {
        let Node::Primitive(operator, ..) = self.code[node] else {
            unreachable!("only an operator has a second operand")
        };
        let small = matches!((first, second), (Value::Int(_), Value::Int(_)))
            .then(|| self.total(operator, first, second));
        let result = match small.flatten() {
            Some(result) => result,
            None => match (self.heap.constant(first), self.heap.constant(second)) {
                (Some(a), Some(b)) => self.on_integers(operator, node, &a, &b)?,
                _ => self.on_terms(operator, node, first, second)?,
            },
        };
        self.give(result, Rule::Primitive)
    }

    fn on_integers(
        &mut self,
        operator: Primitive,
        node: NodeId,
        a: &Int,
        b: &Int,
    ) -> Result<Value, Stop> {
        self.last = node;
        self.heap.charge(a);
        match operator {
            Primitive::Compare(comparison) => Ok(Value::Bool(comparison.holds(a.cmp(b)))),
            Primitive::Arith(operator) => {
                let result =
                    operator.apply(a, b).ok_or_else(|| wrong(Cause::DivisionByZero, node))?;
                Ok(self.heap.integer(result.within_limit().map_err(Stop::Limit)?))
            }
        }
    }

    fn on_terms(
        &mut self,
        operator: Primitive,
        node: NodeId,
        first: Value,
        second: Value,
    ) -> Result<Value, Stop> {
        let types = (self.type_of(first), self.type_of(second));
        let equality =
            matches!(operator, Primitive::Compare(comparison) if comparison.is_equality());
        let fits = types == (Type::Int, Type::Int) || equality && types == (Type::Bool, Type::Bool);
        let (true, Some(a), Some(b)) = (fits, self.heap.term(first), self.heap.term(second)) else {
            return Err(wrong(Cause::Operands(operator, types.0, types.1), node));
        };
        self.last = node;
        let result = match operator {
            Primitive::Compare(comparison) => Term::compare(comparison, &a, &b),
            Primitive::Arith(operator) => {
                if operator.divides() {
                    let zero = b.equal(&Term::int(0));
                    if zero.as_bool().map_or_else(|| self.ask(Need::Truth(zero)), Ok)? {
                        return Err(wrong(Cause::DivisionByZero, node));
                    }
                }
                Term::arith(operator, &a, &b)
            }
        };
        Ok(self.heap.scalar(result))
    }

    /// An unknown function input, on the parameters at `site`.
    pub(super) fn input(&mut self, function: &Symbol, site: Site) -> Step {
        let argument = |index| {
            self.heap
                .value(self.heap.slot(site.env, Slot::local(index)))
                .and_then(|value| self.heap.term(value))
        };
        let arguments = (0..function.parameters().len()).map(argument).collect::<Option<_>>();
        let result = self
            .heap
            .scalar(Term::apply(function, arguments.expect("each argument has passed `Expect`")));
        self.give(result, Rule::Primitive)
    }
}
