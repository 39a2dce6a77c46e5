//! The normalisation of §2.1, which also resolves names and brings in the inputs and the prelude.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use semeq_algebra::{self as algebra, Arith, Diagnostic, Int, Source, Span, Symbol, Term, deep};

use super::code::{Body, BodyId, Code, Node, NodeId, Operand, Origin, Slot};
use super::prelude;
use super::syntax::{Branches, Definition, Expr, Input, Kind, Name, Operator, Primitive, Sort};
use crate::syntax::nearest;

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
        Normaliser { code, source: Code::PROGRAM, open: Vec::new(), scope: FxHashMap::default() };
    this.body(None, |this| this.program(Code::PROGRAM, expr, inputs))?;
    Ok(this.code)
}

impl Code {
    /// The same program, with one more argument that an observer can give to a function in its result.
    pub fn with_argument(mut self, source: &Source, argument: &Expr) -> Resolved<Self> {
        self.sources.push(source.clone());
        let source = self.sources.len() - 1;
        let mut this =
            Normaliser { code: self, source, open: Vec::new(), scope: FxHashMap::default() };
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
    inherited: FxHashMap<Variable, Slot>,
}

struct Normaliser<'a> {
    code: Code,
    /// Which of the code's sources is being read.
    source: usize,
    open: Vec<Open>,
    /// Each name's bindings, innermost last.
    scope: FxHashMap<&'a str, Vec<Variable>>,
}

impl<'a> Normaliser<'a> {
    fn here(&self) -> NodeId {
        NodeId(self.code.nodes.len() as u32)
    }

    fn current(&mut self) -> &mut Open {
        self.open.last_mut().expect("`main` is open")
    }

    /// Adds `node`, whose subtree began at `first`.
    fn emit(&mut self, first: NodeId, span: Span, node: Node) -> NodeId {
        let (id, body) = (self.here(), self.current().id);
        self.code.nodes.push(node);
        self.code.origins.push(Origin { source: self.source, span, body, first });
        id
    }

    fn leaf(&mut self, span: Span, node: Node) -> NodeId {
        self.emit(self.here(), span, node)
    }

    fn slot(&mut self, name: &str) -> Slot {
        let locals = &mut self.current().locals;
        locals.push((name.to_owned(), None));
        Slot::local(locals.len() - 1)
    }

    fn name(&mut self, name: &'a str, slot: Slot, hole: Option<bool>) {
        self.scope.entry(name).or_default().push(Variable {
            depth: self.open.len() - 1,
            slot,
            hole,
        });
    }

    /// Gives `names` consecutive slots while `inside` runs, and passes it the first of them.
    fn binding<T>(&mut self, names: &[&'a Name], inside: impl FnOnce(&mut Self, Slot) -> T) -> T {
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

    fn lookup(&self, name: &str, span: Span) -> Resolved<Variable> {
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
    fn used(&mut self, slot: Slot) -> Slot {
        let (position, open) = (self.here().0, self.current());
        let about = if slot.0 < 0 {
            &mut open.captured[(-1 - slot.0) as usize]
        } else {
            &mut open.locals[slot.0 as usize]
        };
        about.1 = Some(position);
        slot
    }

    fn resolve(&mut self, variable: Variable, name: &str) -> Slot {
        let slot = self.reach(variable, name, self.open.len() - 1);
        self.used(slot)
    }

    /// A new body, whose root `build` gives.
    fn body(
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
            inherited: FxHashMap::default(),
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

    /// `let prelude, inputs in expr`, as the body of a function of the unknown inputs.
    fn program(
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
    n.to_i64().map_or_else(|| Node::Large(Term::int(n)), Node::Int)
}
