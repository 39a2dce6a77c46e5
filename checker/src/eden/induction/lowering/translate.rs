//! From normalised code to a term and its lifted definitions, with the same value.
//!
//! Sharing changes no value, so a `let` becomes a substitution. A process is the application with a
//! [`SEND`] on each channel. Under max, each piece of speculation is done where it arises, which is the
//! same as doing it afterwards unless data feeds back into itself.

use itertools::Itertools;
use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;
use semeq_algebra::{Arith, Compare, HashMap, Sort, Term, deep};
use semeq_semantics::eden::code::{BodyId, Code, Node, NodeId, Operand, Slot};
use semeq_semantics::eden::syntax::Primitive;

use crate::Semantics;
use crate::eden::induction::kernel::expr::{Depth, Expr, Form, Fun, Type};
use crate::eden::induction::kernel::theory::{
    Body, Definition, IS_DEFINED, IS_FUNCTION, Match, NORMAL, PROCESS, SEND, Theory, parameter,
};

/// What a translation has come across that limits its use.
#[derive(Clone, Copy, Default)]
pub struct Features {
    /// A `let` that binds data recursively. `forceFV` ends on such a cycle, but not on its unfolding.
    pub cyclic_data: bool,
    pub processes: bool,
    /// A term grew too large, and was replaced by nonsense.
    pub too_large: bool,
}

pub struct Translator<'a> {
    pub theory: &'a mut Theory,
    pub features: &'a mut Features,
    pub processes: Processes,
    pub code: &'a Code,
    pub sites: Vec<Site>,
}

/// What becomes of a `#`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Processes {
    /// It is its value under this semantics.
    Run(Semantics),
    /// It is a variable, and what it applies to what is noted as a [`Site`].
    Cut,
}

pub struct Site {
    pub node: NodeId,
    pub function: Expr,
    pub argument: Expr,
}

/// The term for each slot, and the number of parameters that the enclosing definition has so far.
#[derive(Clone)]
struct Scope {
    slots: HashMap<Slot, Expr>,
    parameters: usize,
}

const LARGEST_TERM: usize = 2000;

fn call(function: Fun, argument: &Expr) -> Expr {
    Expr::call(function, vec![argument.clone()])
}

fn bottom() -> Expr {
    Expr::leaf(Form::Bottom)
}

impl Translator<'_> {
    /// The whole program, with these terms for its unknown inputs.
    pub fn program(&mut self, inputs: impl Fn(u32) -> Expr) -> Expr {
        let slots = (0..)
            .map(Slot::local)
            .zip(self.code.unknowns.iter().map(|&number| inputs(number)))
            .collect();
        self.expr(self.code[self.code.main].root, &Scope { slots, parameters: 0 })
    }

    fn inner(&self, body: BodyId, outer: &Scope) -> Scope {
        let slots = (0..)
            .map(Slot::captured)
            .zip(self.code[body].captures.iter().map(|slot| outer.slots[slot].clone()))
            .collect();
        Scope { slots, parameters: outer.parameters }
    }

    fn declare(&mut self, name: &str, arity: usize) -> Fun {
        self.theory.definitions.push(Definition {
            name: name.to_owned(),
            keeps: vec![true; arity],
            body: Body::Result(bottom()),
            is_recursive: true,
        });
        Fun { index: self.theory.definitions.len() - 1, arity, depth: Depth::Unlimited }
    }

    /// The terms among `free` that a lifted function must be given: all but closed functions.
    fn passed<'e>(free: impl Iterator<Item = &'e Expr>) -> Vec<Expr> {
        free.filter(|expr| {
            !matches!(expr.form(), Form::Function(_)) || !expr.arguments().is_empty()
        })
        .unique()
        .cloned()
        .collect()
    }

    /// `scope` as a definition sees it, in which `passed` are the first parameters.
    fn lifted(scope: &Scope, passed: &[Expr]) -> Scope {
        let inside = |expr: &Expr| {
            passed.iter().position(|other| other == expr).map_or_else(|| expr.clone(), parameter)
        };
        Scope {
            slots: scope.slots.iter().map(|(&slot, expr)| (slot, inside(expr))).collect(),
            parameters: passed.len(),
        }
    }

    /// Gives `function` the body of `lambda`, whose captured variables `scope` has.
    fn define(&mut self, function: Fun, lambda: BodyId, mut scope: Scope) {
        let (body, first) = (&self.code[lambda], scope.parameters);
        scope.slots.extend(
            (0..body.parameters).map(|index| (Slot::local(index), parameter(first + index))),
        );
        scope.parameters += body.parameters;
        let tree = self.tree(body.root, &scope);
        let definition = &mut self.theory.definitions[function.index];
        definition.body = tree;
        (0..body.parameters)
            .for_each(|index| definition.keeps[first + index] = body.uses(Slot::local(index)));
    }

    fn lambda(&mut self, name: &str, lambda: BodyId, outer: &Scope) -> Expr {
        let scope = self.inner(lambda, outer);
        let passed = Self::passed(self.code[lambda].captures.iter().map(|slot| &outer.slots[slot]));
        let function = self.declare(name, passed.len() + self.code[lambda].parameters);
        self.define(function, lambda, Self::lifted(&scope, &passed));
        Expr::call(function, passed)
    }

    /// A right-hand side. What max would demand of it is added to `demands`.
    fn delayed(&mut self, body: BodyId, outer: &Scope, demands: &mut Vec<Expr>) -> Expr {
        let (code, scope) = (self.code, self.inner(body, outer));
        let expr = match (&code[code[body].root], &code[body].name) {
            (Node::Lambda(lambda), Some(name)) => self.lambda(name, *lambda, &scope),
            _ => self.expr(code[body].root, &scope),
        };
        demands.extend(
            (code[body].is_speculative && self.processes == Processes::Run(Semantics::Max))
                .then(|| call(IS_DEFINED, &expr)),
        );
        expr
    }

    fn operand(&mut self, operand: Operand, scope: &Scope, demands: &mut Vec<Expr>) -> Expr {
        match operand {
            Operand::Variable(slot) => scope.slots[&slot].clone(),
            Operand::Fresh(body) => self.delayed(body, scope, demands),
        }
    }

    /// The scope inside a `let`.
    fn bind(
        &mut self,
        first: Slot,
        bindings: &[BodyId],
        outer: &Scope,
        demands: &mut Vec<Expr>,
    ) -> Scope {
        let (mut scope, mut uses) = (outer.clone(), DiGraphMap::<usize, ()>::new());
        for (index, &body) in bindings.iter().enumerate() {
            uses.add_node(index);
            let siblings = self.code[body]
                .captures
                .iter()
                .filter_map(|slot| usize::try_from(slot.0 - first.0).ok());
            uses.extend(
                siblings.filter(|&other| other < bindings.len()).map(|other| (index, other)),
            );
        }
        for group in tarjan_scc(&uses) {
            match group[..] {
                [only] if !uses.contains_edge(only, only) => {
                    let expr = self.delayed(bindings[only], &scope, demands);
                    scope.slots.insert(first.plus(only), expr);
                }
                _ => self.recursive(
                    &group
                        .iter()
                        .sorted()
                        .map(|&index| (first.plus(index), bindings[index]))
                        .collect_vec(),
                    &mut scope,
                ),
            }
        }
        scope
    }

    /// Bindings that all reach each other, and so all have the same free variables.
    fn recursive(&mut self, group: &[(Slot, BodyId)], scope: &mut Scope) {
        let code = self.code;
        let outside = group
            .iter()
            .flat_map(|&(_, body)| &code[body].captures)
            .filter(|slot| group.iter().all(|(own, _)| own != *slot));
        let passed = Self::passed(outside.map(|slot| &scope.slots[slot]));
        let mut inside = Self::lifted(scope, &passed);
        let lambda = |body: BodyId| {
            if let Node::Lambda(lambda) = code[code[body].root] { Some(lambda) } else { None }
        };
        let mut functions = Vec::new();
        for &(slot, body) in group {
            self.features.cyclic_data |= lambda(body).is_none();
            self.features.processes |= code[body].is_speculative;
            let function = self.declare(
                code[body].name.as_deref().unwrap_or("rec"),
                passed.len() + lambda(body).map_or(0, |lambda| code[lambda].parameters),
            );
            inside
                .slots
                .insert(slot, Expr::call(function, (0..passed.len()).map(parameter).collect()));
            scope.slots.insert(slot, Expr::call(function, passed.clone()));
            functions.push(function);
        }
        for (&(_, body), function) in group.iter().zip(functions) {
            let binding = self.inner(body, &inside);
            match lambda(body) {
                Some(lambda) => self.define(function, lambda, self.inner(lambda, &binding)),
                None => self.define(function, body, binding),
            }
        }
    }

    /// A node in tail position, whose tests become the definition's own.
    fn tree(&mut self, node: NodeId, scope: &Scope) -> Body {
        deep(|| match &self.code[node] {
            &Node::If(test, yes, no) => Body::If(
                self.expr(test, scope),
                Box::new([self.tree(yes, scope), self.tree(no, scope)]),
            ),
            &Node::Match { list, nil, head, cons } => {
                let (mut inside, first) = (scope.clone(), scope.parameters);
                inside
                    .slots
                    .extend([(head, parameter(first)), (head.plus(1), parameter(first + 1))]);
                inside.parameters += 2;
                let (subject, nil, cons) =
                    (self.expr(list, scope), self.tree(nil, scope), self.tree(cons, &inside));
                Body::Match(Box::new(Match {
                    subject,
                    nil,
                    head: first,
                    cons,
                    scalar: bottom(),
                    function: bottom(),
                }))
            }
            Node::Let { first, bindings, body } => {
                let mut demands = Vec::new();
                let inside = self.bind(*first, bindings, scope, &mut demands);
                demands.into_iter().fold(self.tree(*body, &inside), Body::provided)
            }
            _ => Body::Result(self.expr(node, scope)),
        })
    }

    /// A `case` elsewhere becomes a function of the variables that it reads.
    fn case(&mut self, node: NodeId, scope: &Scope) -> Expr {
        let read =
            self.code.reads(node).filter(|slot| scope.slots.contains_key(slot)).collect_vec();
        let passed = Self::passed(read.iter().map(|slot| &scope.slots[slot]));
        let function = self.declare("case", passed.len());
        self.theory.definitions[function.index].body =
            self.tree(node, &Self::lifted(scope, &passed));
        Expr::call(function, passed)
    }

    fn process(&mut self, node: NodeId, function: &Expr, argument: &Expr) -> Expr {
        self.features.processes = true;
        let Processes::Run(semantics) = self.processes else {
            self.sites.push(Site { node, function: function.clone(), argument: argument.clone() });
            return Expr::variable(&format!("output({})", self.sites.len()), Type::Any);
        };
        let output = match semantics {
            Semantics::Min => call(SEND, &function.apply(&call(SEND, argument))),
            Semantics::Max => Expr::call(PROCESS, vec![function.clone(), call(SEND, argument)]),
        };
        output.provided(call(NORMAL, function)).provided(call(IS_FUNCTION, function))
    }

    fn expr(&mut self, node: NodeId, scope: &Scope) -> Expr {
        let mut demands = Vec::new();
        let expr = deep(|| self.root(node, scope, &mut demands));
        demands.retain(|demand| *demand != call(IS_DEFINED, &expr));
        let expr = demands.into_iter().fold(expr, Expr::provided);
        self.features.too_large |= expr.size() > LARGEST_TERM;
        if self.features.too_large { bottom() } else { expr }
    }

    fn root(&mut self, node: NodeId, scope: &Scope, demands: &mut Vec<Expr>) -> Expr {
        match &self.code[node] {
            Node::Variable(slot) => scope.slots[slot].clone(),
            Node::Int(n) => Expr::int(*n),
            Node::Large(n) => Expr::scalar(&Term::int(n.clone())),
            Node::Bool(b) => Expr::bool(*b),
            Node::Nil => Expr::leaf(Form::Nil),
            Node::Undefined => bottom(),
            Node::Lambda(lambda) => {
                let (source, span) = self.code.place(node);
                self.lambda(
                    &format!("λ{}:{}", source.line(span), source.column(span)),
                    *lambda,
                    scope,
                )
            }
            Node::Apply(function, arguments) => {
                arguments.iter().fold(self.expr(*function, scope), |function, &argument| {
                    function.apply(&self.operand(argument, scope, demands))
                })
            }
            &Node::Process(function, argument) => {
                let (function, argument) =
                    (self.expr(function, scope), self.operand(argument, scope, &mut Vec::new()));
                // Under max the argument is drained, which is more than speculation would demand of it.
                self.process(node, &function, &argument)
            }
            Node::Let { first, bindings, body } => {
                let inside = self.bind(*first, bindings, scope, demands);
                self.expr(*body, &inside)
            }
            &Node::Cons(head, tail) => {
                Expr::cons(self.operand(head, scope, demands), self.operand(tail, scope, demands))
            }
            Node::Match { .. } => self.case(node, scope),
            &Node::If(test, yes, no) => {
                Expr::branch(self.expr(test, scope), self.expr(yes, scope), self.expr(no, scope))
            }
            &Node::Primitive(operator, first, second) => {
                Expr::primitive(operator, &self.expr(first, scope), &self.expr(second, scope))
            }
            &Node::Expect { value, sort, then } => {
                let (value, zero) = (self.expr(value, scope), Expr::scalar(&Term::int(0)));
                let checked = match sort {
                    Sort::Bool => Expr::branch(value, Expr::bool(true), Expr::bool(false)),
                    _ => Expr::primitive(Primitive::Arith(Arith::Add), &value, &zero),
                };
                match then.map(|then| self.expr(then, scope)) {
                    // An unknown input is strict of itself.
                    Some(then) if matches!(then.form(), Form::Input(_)) => then,
                    Some(then) => then.provided(Expr::compare(Compare::Eq, &checked, &checked)),
                    None => checked,
                }
            }
            Node::Input(function) => Expr::new(
                Form::Input(function.clone()),
                (0..function.parameters().len())
                    .map(|index| scope.slots[&Slot::local(index)].clone())
                    .collect(),
            ),
        }
    }
}
