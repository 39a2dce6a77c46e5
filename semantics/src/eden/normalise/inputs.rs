//! What surrounds a program: its inputs, and the part of the prelude that it uses.

use itertools::Itertools;
use semeq_algebra::{self as algebra, Span, Symbol};

use super::{Binding, Normaliser, Resolved};
use crate::eden::code::{BodyId, Code, Node, NodeId, Operand};
use crate::eden::prelude;
use crate::eden::syntax::{Expr, Input, Sort};

impl<'a> Normaliser<'a> {
    /// `let prelude, inputs in expr`, as the body of a function of the unknown inputs.
    pub(super) fn program(
        &mut self,
        source: usize,
        expr: &'a Expr,
        inputs: &[(&'a Input, &'a Binding)],
    ) -> Resolved<NodeId> {
        let mut mentions = expr.mentions();
        let (mut parameters, mut defined) = (Vec::new(), Vec::new());
        for &(input, binding) in inputs {
            match (binding, &input.sort) {
                (Binding::Unknown(_), Sort::Function(..)) => defined.push((input, binding)),
                (Binding::Unknown(number), _) => {
                    self.code.unknowns.push(*number);
                    parameters.push((input, self.slot(&input.name.text)));
                }
                (Binding::Given(_, value), sort) => {
                    mentions.extend(
                        value
                            .mentions()
                            .into_iter()
                            .chain((*sort == Sort::LazyList).then_some(prelude::STREAM)),
                    );
                    defined.push((input, binding));
                }
            }
        }
        self.current().parameters = parameters.len();
        let (standard, first) = (prelude::needed_by(mentions), self.here());
        self.binding(
            &standard.iter().map(|definition| &definition.name).collect_vec(),
            |this, first_slot| {
                this.source = Code::PRELUDE;
                let mut bindings: Vec<BodyId> =
                    standard.iter().map(|definition| this.definition(definition)).try_collect()?;
                for &(input, binding) in &defined {
                    bindings.push(this.body(Some(&input.name), |this| this.input(input, binding))?);
                    parameters.push((input, this.slot(&input.name.text)));
                }
                this.source = source;
                for (input, slot) in parameters {
                    let hole = if let Sort::Term { is_process } = input.sort {
                        Some(is_process)
                    } else {
                        None
                    };
                    this.name(&input.name.text, slot, hole);
                }
                let body = this.expr(expr)?;
                Ok(if bindings.is_empty() {
                    body
                } else {
                    this.emit(
                        first,
                        expr.span,
                        Node::Let { first: first_slot, bindings: bindings.into(), body },
                    )
                })
            },
        )
    }

    /// The right-hand side for an input that is given, or is an unknown function.
    fn input(&mut self, input: &'a Input, binding: &'a Binding) -> Resolved<NodeId> {
        let (first, mut span, mut given) = (self.here(), input.name.span, None);
        self.source = Code::PROGRAM;
        if let Binding::Given(source, value) = binding {
            (self.source, span, given) = (self.code.sources.len(), value.span, Some(value));
            self.code.sources.push(source.clone());
        }
        match (&input.sort, given) {
            (Sort::Function(parameters, result), _) => {
                let function = Symbol::new(&input.name.text, parameters, *result);
                let lambda =
                    self.body(None, |this| this.strict_function(&function, given, span))?;
                Ok(self.emit(first, span, Node::Lambda(lambda)))
            }
            (Sort::LazyList, Some(value)) => {
                let (copy, list) = (self.variable(prelude::STREAM, span)?, self.operand(value)?);
                Ok(self.emit(first, span, Node::Apply(copy, [list].into())))
            }
            (_, Some(value)) => self.expr(value),
            (_, None) => unreachable!("other unknowns are parameters"),
        }
    }

    /// The body of a function input: it needs each argument in turn, then gives its result.
    fn strict_function(
        &mut self,
        function: &Symbol,
        given: Option<&'a Expr>,
        span: Span,
    ) -> Resolved<NodeId> {
        let slots = (1..=function.parameters().len())
            .map(|number| self.slot(&format!("x{number}")))
            .collect_vec();
        self.current().parameters = slots.len();
        let reads = slots.iter().map(|&slot| self.leaf(span, Node::Variable(slot))).collect_vec();
        let first = self.here();
        let value = given.map(|value| self.expr(value)).transpose()?;
        let arguments = slots.iter().map(|&slot| Operand::Variable(self.used(slot))).collect();
        let result = match value {
            Some(value) => {
                let value = self.emit(first, span, Node::Apply(value, arguments));
                self.emit(first, span, Node::Expect { value, sort: function.result(), then: None })
            }
            None => self.leaf(span, Node::Input(function.clone())),
        };
        let expect = |then, (value, &sort): (NodeId, &algebra::Sort)| {
            self.emit(value, span, Node::Expect { value, sort, then: Some(then) })
        };
        Ok(reads.into_iter().zip(function.parameters()).rev().fold(result, expect))
    }
}
