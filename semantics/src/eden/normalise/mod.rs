//! The normalisation of §2.1, which also resolves names and brings in the inputs and the prelude.

mod inputs;
mod scope;

use itertools::Itertools;
use semeq_algebra::{Arith, Diagnostic, HashMap, Int, Source, Span, deep};

use super::code::{BodyId, Code, Node, NodeId, Operand, Slot};
use super::prelude;
use super::syntax::{Branches, Definition, Expr, Input, Kind, Name, Operator, Primitive};

/// What an input stands for.
#[derive(Clone, Debug)]
pub enum Binding {
    /// Any value of its sort. The number is the caller's name for it.
    Unknown(u32),
    /// This expression, which may use the prelude.
    Given(Source, Expr),
}

type Resolved<T> = Result<T, Diagnostic>;

/// Normalises `expr`, a part of `source`, with `inputs` and the prelude in scope.
pub fn normalise(source: &Source, expr: &Expr, inputs: &[(&Input, &Binding)]) -> Resolved<Code> {
    let sources = vec![prelude::SOURCE.clone(), source.clone()];
    let code = Code {
        main: BodyId(0),
        unknowns: Vec::new(),
        arguments: Vec::new(),
        nodes: Vec::new(),
        origins: Vec::new(),
        bodies: Vec::new(),
        sources,
    };
    let mut this =
        Normaliser { code, source: Code::PROGRAM, open: Vec::new(), scope: HashMap::default() };
    this.body(None, |this| this.program(Code::PROGRAM, expr, inputs))?;
    Ok(this.code)
}

impl Code {
    /// The same program, with one more argument that an observer can give to a function in its result.
    pub fn with_argument(mut self, source: &Source, argument: &Expr) -> Resolved<Self> {
        self.sources.push(source.clone());
        let source = self.sources.len() - 1;
        let mut this =
            Normaliser { code: self, source, open: Vec::new(), scope: HashMap::default() };
        let body = this.body(None, |this| this.program(source, argument, &[]))?;
        this.code.arguments.push(body);
        Ok(this.code)
    }
}

/// A variable in scope: how deep its body is, and its slot there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Variable {
    depth: usize,
    slot: Slot,
    /// For a law's hole, whether it stands for a process.
    hole: Option<bool>,
}

/// A body that is being normalised.
struct Open {
    id: BodyId,
    parameters: usize,
    locals: Vec<(String, Option<u32>)>,
    captured: Vec<(String, Option<u32>)>,
    captures: Vec<Slot>,
    inherited: HashMap<Variable, Slot>,
}

struct Normaliser<'a> {
    code: Code,
    /// Which of the code's sources is being read.
    source: usize,
    open: Vec<Open>,
    /// Each name's bindings, innermost last.
    scope: HashMap<&'a str, Vec<Variable>>,
}

impl<'a> Normaliser<'a> {
    fn definition(&mut self, definition: &'a Definition) -> Resolved<BodyId> {
        let Definition { name, parameters, body } = definition;
        if parameters.is_empty() {
            return self.delayed(Some(name), body);
        }
        self.body(Some(name), |this| this.lambda(parameters, body, name.span.to(body.span)))
    }

    /// The right-hand side of a binding. A whole `#` there is speculative.
    fn delayed(&mut self, name: Option<&Name>, expr: &'a Expr) -> Resolved<BodyId> {
        let body = self.body(name, |this| this.expr(expr))?;
        self.code.bodies[body.0 as usize].is_speculative = match &expr.kind {
            Kind::Variable(name) => self.lookup(name, expr.span)?.hole == Some(true),
            kind => matches!(kind, Kind::Process(..)),
        };
        Ok(body)
    }

    fn operand(&mut self, expr: &'a Expr) -> Resolved<Operand> {
        if let Kind::Variable(name) = &expr.kind
            && let variable @ Variable { hole: None, .. } = self.lookup(name, expr.span)?
        {
            return Ok(Operand::Variable(self.resolve(variable, name)));
        }
        self.delayed(None, expr).map(Operand::Fresh)
    }

    fn variable(&mut self, name: &str, span: Span) -> Resolved<NodeId> {
        let variable = self.lookup(name, span)?;
        let slot = self.resolve(variable, name);
        let node = self.leaf(span, Node::Variable(slot));
        if variable.hole.is_none() {
            return Ok(node);
        }
        // A hole is an unknown function of nothing: each occurrence is a call, and what the function
        // captures stands for the term's free variables.
        let nothing = self.body(None, |this| Ok(this.leaf(span, Node::Nil)))?;
        Ok(self.emit(node, span, Node::Apply(node, [Operand::Fresh(nothing)].into())))
    }

    fn lambda(
        &mut self,
        parameters: &'a [Name],
        mut body: &'a Expr,
        span: Span,
    ) -> Resolved<NodeId> {
        let (first, mut parameters) = (self.here(), parameters.iter().collect_vec());
        while let Kind::Lambda(more, inner) = &body.kind {
            parameters.extend(more);
            body = inner;
        }
        let lambda = self.body(None, |this| {
            this.current().parameters = parameters.len();
            this.binding(&parameters, |this, _| this.expr(body))
        })?;
        Ok(self.emit(first, span, Node::Lambda(lambda)))
    }

    fn branches(&mut self, list: NodeId, branches: &'a Branches) -> Resolved<Node> {
        let nil = self.expr(&branches.nil)?;
        self.binding(&[&branches.head, &branches.tail], |this, head| {
            Ok(Node::Match { list, nil, head, cons: this.expr(&branches.cons)? })
        })
    }

    /// The first cell of a list. Each later cell is bound to a variable of its own.
    fn cells(
        &mut self,
        head: &'a Expr,
        rest: &'a [Expr],
        tail: Option<&'a Expr>,
        span: Span,
    ) -> Resolved<NodeId> {
        let (first, head) = (self.here(), self.operand(head)?);
        let tail = match (rest.split_first(), tail) {
            (Some((next, rest)), _) => {
                Operand::Fresh(self.body(None, |this| this.cells(next, rest, tail, span))?)
            }
            (None, Some(tail)) => self.operand(tail)?,
            (None, None) => Operand::Fresh(self.body(None, |this| Ok(this.leaf(span, Node::Nil)))?),
        };
        Ok(self.emit(first, span, Node::Cons(head, tail)))
    }

    fn chain(&mut self, start: &'a Expr, rest: &'a [(Operator, Expr)]) -> Resolved<NodeId> {
        let (first, mut left) = (self.here(), self.expr(start)?);
        for (operator, operand) in rest {
            let (span, right) = (start.span.to(operand.span), self.expr(operand)?);
            let node = match operator {
                Operator::Strict(primitive) => Node::Primitive(*primitive, left, right),
                Operator::And => Node::If(left, right, self.leaf(span, Node::Bool(false))),
                Operator::Or => Node::If(left, self.leaf(span, Node::Bool(true)), right),
            };
            left = self.emit(first, span, node);
        }
        Ok(left)
    }

    fn expr(&mut self, expr: &'a Expr) -> Resolved<NodeId> {
        deep(|| self.root(expr))
    }

    fn root(&mut self, Expr { kind, span }: &'a Expr) -> Resolved<NodeId> {
        let (first, span) = (self.here(), *span);
        let node = match kind {
            Kind::Variable(name) => return self.variable(name, span),
            Kind::Lambda(parameters, body) => return self.lambda(parameters, body, span),
            Kind::List(elements, tail) => {
                return self.cells(&elements[0], &elements[1..], tail.as_deref(), span);
            }
            Kind::Chain(start, rest) => return self.chain(start, rest),
            Kind::Int(n) => integer(n.clone()),
            Kind::Bool(b) => Node::Bool(*b),
            Kind::Nil => Node::Nil,
            Kind::Undefined => Node::Undefined,
            Kind::Apply(function, arguments) => Node::Apply(
                self.expr(function)?,
                arguments.iter().map(|argument| self.operand(argument)).try_collect()?,
            ),
            Kind::Process(function, argument) => {
                Node::Process(self.expr(function)?, self.operand(argument)?)
            }
            Kind::Let(definitions, body) => self.binding(
                &definitions.iter().map(|definition| &definition.name).collect_vec(),
                |this, first| {
                    let bindings = definitions
                        .iter()
                        .map(|definition| this.definition(definition))
                        .try_collect()?;
                    Ok(Node::Let { first, bindings, body: this.expr(body)? })
                },
            )?,
            Kind::If(parts) => {
                Node::If(self.expr(&parts[0])?, self.expr(&parts[1])?, self.expr(&parts[2])?)
            }
            Kind::Case(list, branches) => {
                let list = self.expr(list)?;
                self.branches(list, branches)?
            }
            Kind::Pi(branches) => Node::Lambda(self.body(None, |this| {
                this.current().parameters = 1;
                let slot = this.slot("list");
                this.used(slot);
                let list = this.leaf(span, Node::Variable(slot));
                let node = this.branches(list, branches)?;
                Ok(this.emit(list, span, node))
            })?),
            Kind::Not(operand) => Node::If(
                self.expr(operand)?,
                self.leaf(span, Node::Bool(false)),
                self.leaf(span, Node::Bool(true)),
            ),
            Kind::Negate(operand) => match &operand.kind {
                Kind::Int(n) => integer(-n),
                _ => Node::Primitive(
                    Primitive::Arith(Arith::Sub),
                    self.leaf(span, Node::Int(0)),
                    self.expr(operand)?,
                ),
            },
        };
        Ok(self.emit(first, span, node))
    }
}

fn integer(n: Int) -> Node {
    n.to_i64().map_or_else(|| Node::Large(n), Node::Int)
}
