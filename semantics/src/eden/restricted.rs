//! Normalised code as syntax again, for `semeq normalise` and for printing a state.

use semeq_algebra::{
    self as algebra, Arith, Compare, Diagnostic, HashMap, HashSet, Int, Level, Primitive, deep,
};

use super::code::{BodyId, Code, Node, NodeId, Operand, Slot};
use super::normalise::{Binding, normalise};
use super::syntax::{Branches, Definition, Expr, Input, Kind, Name, Operator, Program, Sort};
use crate::syntax::MAX_NESTING;

/// The program in Figure 1's restricted terms, with the part of the prelude that it uses.
///
/// One thing stays in place: a `#` that is the argument of a speculative `#`. Binding it to a name
/// outside would make it count too early, and binding it inside would hide the outer one.
pub fn restricted_form(program: &Program) -> Result<Program, Diagnostic> {
    let opaque =
        |input: &Input| Input { name: input.name.clone(), sort: Sort::Scalar(algebra::Sort::Int) };
    let inputs: Vec<Input> = program.inputs.iter().map(opaque).collect();
    let bound: Vec<_> = inputs.iter().map(|input| (input, &Binding::Unknown(0))).collect();
    let code = normalise(&program.source, &program.main, &bound)?;
    let names: Vec<String> = inputs.iter().map(|input| input.name.text.clone()).collect();
    let main = restricted(&code, code.main, &names)?;
    Ok(Program { main, has_definitions: false, ..program.clone() })
}

/// A body with no captures as a restricted term, in which no two binders have one name.
pub(super) fn restricted(
    code: &Code,
    body: BodyId,
    parameters: &[String],
) -> Result<Expr, Diagnostic> {
    let mut reader = Reader::new(code, true, parameters.iter().cloned());
    let mut scope = Scope::new(body, (0..).map(Slot::local).zip(parameters.iter().cloned()));
    reader.expr(code[body].root, &mut scope).ok_or_else(|| {
        let message = format!("the normal form would be nested more than {MAX_NESTING} deep");
        code.diagnostic(code[body].root, message)
    })
}

/// The closure of `body` whose free variables and first `given` parameters are named by `name`.
pub(super) fn closure(
    code: &Code,
    body: BodyId,
    given: usize,
    name: impl Fn(Slot) -> String,
) -> String {
    let slots =
        (0..code[body].captures.len()).map(Slot::captured).chain((0..given).map(Slot::local));
    let scope = Scope::new(
        body,
        slots.filter(|&slot| code[body].uses(slot)).map(|slot| (slot, name(slot))),
    );
    let mut reader = Reader::new(code, false, scope.names.values().cloned());
    reader.abstraction(scope, given).map_or_else(|| "...".to_owned(), |expr| expr.to_string())
}

/// Gives out names that are all different.
#[derive(Clone, Default)]
pub(super) struct Namer {
    taken: HashSet<String>,
    next: HashMap<String, usize>,
}

impl Namer {
    /// `wish`, or `wish` with a number if that is taken.
    pub fn fresh(&mut self, wish: &str) -> String {
        if self.taken.insert(wish.to_owned()) {
            wish.to_owned()
        } else {
            self.numbered(&format!("{wish}_"), 2)
        }
    }

    /// `stem` with the lowest number from `least` on that is not taken.
    pub fn numbered(&mut self, stem: &str, least: usize) -> String {
        let next = self.next.entry(stem.to_owned()).or_insert(least);
        loop {
            let name = format!("{stem}{next}");
            *next += 1;
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }
}

struct Scope {
    body: BodyId,
    names: HashMap<Slot, String>,
}

impl Scope {
    fn new(body: BodyId, names: impl Iterator<Item = (Slot, String)>) -> Self {
        Self { body, names: names.collect() }
    }

    fn variable(&self, slot: Slot) -> Expr {
        Kind::Variable(self.names[&slot].clone()).into()
    }
}

/// Its methods give `None` where the result would be nested too deep to read or to parse.
struct Reader<'a> {
    code: &'a Code,
    restricted: bool,
    namer: Namer,
    depth: usize,
}

impl<'a> Reader<'a> {
    fn new(code: &'a Code, restricted: bool, taken: impl Iterator<Item = String>) -> Self {
        Self {
            code,
            restricted,
            namer: Namer { taken: taken.collect(), next: HashMap::default() },
            depth: 0,
        }
    }

    fn bind(&mut self, slot: Slot, scope: &mut Scope) -> Name {
        let name = self.namer.fresh(self.code[scope.body].name_of(slot));
        scope.names.insert(slot, name.clone());
        name.as_str().into()
    }

    fn enter(&self, body: BodyId, outer: &Scope) -> Scope {
        Scope::new(
            body,
            (0..)
                .map(Slot::captured)
                .zip(self.code[body].captures.iter().map(|slot| outer.names[slot].clone())),
        )
    }

    fn abstraction(&mut self, mut scope: Scope, given: usize) -> Option<Expr> {
        let body = &self.code[scope.body];
        let parameters: Vec<Name> = (given..body.parameters)
            .map(|index| self.bind(Slot::local(index), &mut scope))
            .collect();
        let inside = self.expr(body.root, &mut scope)?;
        Some(if parameters.is_empty() {
            inside
        } else {
            Kind::Lambda(parameters, Box::new(inside)).into()
        })
    }

    /// In the restricted form, a variable for `expr`, whose binding joins `bindings`.
    fn named(&mut self, expr: Expr, bindings: &mut Vec<Definition>) -> Expr {
        if !self.restricted || matches!(expr.kind, Kind::Variable(_)) {
            return expr;
        }
        let name = self.namer.numbered("v", 0);
        bindings.push(Definition {
            name: name.as_str().into(),
            parameters: Vec::new(),
            body: expr,
        });
        Kind::Variable(name).into()
    }

    /// A right-hand side. A speculative one must stay a whole `#`, so its operands join `bindings`.
    fn delayed(
        &mut self,
        body: BodyId,
        outer: &Scope,
        bindings: &mut Vec<Definition>,
    ) -> Option<Expr> {
        let (mut scope, code) = (self.enter(body, outer), self.code);
        let (true, &Node::Process(function, argument)) =
            (code[body].is_speculative, &code[code[body].root])
        else {
            return self.expr(code[body].root, &mut scope);
        };
        let function = self.expr(function, &mut scope)?;
        let function = self.named(function, bindings);
        let argument = match argument {
            Operand::Fresh(inner) if code[inner].is_speculative => {
                deep(|| self.delayed(inner, &scope, bindings))?
            }
            _ => self.operand(argument, &scope, bindings)?,
        };
        Some(Kind::Process(Box::new(function), Box::new(argument)).into())
    }

    fn operand(
        &mut self,
        operand: Operand,
        scope: &Scope,
        bindings: &mut Vec<Definition>,
    ) -> Option<Expr> {
        match operand {
            Operand::Variable(slot) => Some(scope.variable(slot)),
            Operand::Fresh(body) => {
                let expr = self.delayed(body, scope, bindings)?;
                Some(self.named(expr, bindings))
            }
        }
    }

    fn expr(&mut self, node: NodeId, scope: &mut Scope) -> Option<Expr> {
        self.depth = Some(self.depth + 1).filter(|&depth| depth < MAX_NESTING)?;
        let mut bindings = Vec::new();
        let mut expr = deep(|| self.root(node, scope, &mut bindings))?;
        self.depth -= 1;
        // A demanded `#` gets a `let` of its own, so that it is never the whole of another binding.
        if !bindings.is_empty() || matches!(expr.kind, Kind::Process(..)) {
            expr = self.named(expr, &mut bindings);
        }
        Some(if bindings.is_empty() { expr } else { Kind::Let(bindings, Box::new(expr)).into() })
    }

    fn root(
        &mut self,
        node: NodeId,
        scope: &mut Scope,
        bindings: &mut Vec<Definition>,
    ) -> Option<Expr> {
        let code = self.code;
        let kind = match &code[node] {
            Node::Variable(slot) => return Some(scope.variable(*slot)),
            &Node::Lambda(body) => match code[code[body].root] {
                Node::Match { nil, head, cons, .. } if self.restricted && is_pi(code, body) => {
                    Kind::Pi(self.branches(nil, head, cons, &mut self.enter(body, scope))?)
                }
                _ => return self.abstraction(self.enter(body, scope), 0),
            },
            &Node::Expect { value, sort, then } if self.restricted => {
                let value = of_sort(self.expr(value, scope)?, sort);
                let Some(then) = then else { return Some(value) };
                Kind::If(Box::new([
                    always(value, sort),
                    self.expr(then, scope)?,
                    Kind::Undefined.into(),
                ]))
            }
            Node::Expect { value, then, .. } => return self.expr(then.unwrap_or(*value), scope),
            Node::Int(n) => numeral(&Int::from(*n)),
            Node::Large(n) => numeral(n),
            Node::Bool(b) => Kind::Bool(*b),
            Node::Nil => Kind::Nil,
            Node::Undefined => Kind::Undefined,
            Node::Input(function) => {
                let arguments = (0..function.parameters().len())
                    .map(|index| scope.variable(Slot::local(index)));
                Kind::Apply(
                    Box::new(Kind::Variable(function.name().to_owned()).into()),
                    arguments.collect(),
                )
            }
            Node::Apply(function, arguments) => {
                let mut applied = self.expr(*function, scope)?;
                for argument in arguments {
                    let (function, argument) =
                        (self.named(applied, bindings), self.operand(*argument, scope, bindings)?);
                    applied = Kind::Apply(Box::new(function), vec![argument]).into();
                }
                return Some(applied);
            }
            Node::Process(function, argument) => {
                let function = self.expr(*function, scope)?;
                Kind::Process(
                    Box::new(self.named(function, bindings)),
                    Box::new(self.operand(*argument, scope, bindings)?),
                )
            }
            Node::Let { first, bindings: bodies, body } => {
                let names: Vec<Name> =
                    (0..bodies.len()).map(|index| self.bind(first.plus(index), scope)).collect();
                for (name, &inner) in names.into_iter().zip(bodies) {
                    let body = self.delayed(inner, scope, bindings)?;
                    bindings.push(Definition { name, parameters: Vec::new(), body });
                }
                return self.expr(*body, scope);
            }
            Node::Cons(head, tail) => Kind::List(
                vec![self.operand(*head, scope, bindings)?],
                Some(Box::new(self.operand(*tail, scope, bindings)?)),
            ),
            &Node::Match { list, nil, head, cons } => {
                let list = self.expr(list, scope)?;
                let branches = self.branches(nil, head, cons, scope)?;
                if self.restricted {
                    Kind::Apply(
                        Box::new(self.named(Kind::Pi(branches).into(), bindings)),
                        vec![self.named(list, bindings)],
                    )
                } else {
                    Kind::Case(Box::new(list), branches)
                }
            }
            &Node::If(test, yes, no) => Kind::If(Box::new([
                self.expr(test, scope)?,
                self.expr(yes, scope)?,
                self.expr(no, scope)?,
            ])),
            Node::Primitive(..) => self.chain(node, scope)?,
        };
        Some(kind.into())
    }

    fn branches(
        &mut self,
        nil: NodeId,
        head: Slot,
        cons: NodeId,
        scope: &mut Scope,
    ) -> Option<Box<Branches>> {
        let nil = self.expr(nil, scope)?;
        let (head, tail) = (self.bind(head, scope), self.bind(head.plus(1), scope));
        Some(Box::new(Branches { nil, head, tail, cons: self.expr(cons, scope)? }))
    }

    /// The operators of one precedence down the left side of `node`.
    fn chain(&mut self, mut node: NodeId, scope: &mut Scope) -> Option<Kind> {
        let mut rest: Vec<(Operator, NodeId)> = Vec::new();
        while let Node::Primitive(primitive, left, right) = self.code[node] {
            let operator = Operator::Strict(primitive);
            if rest.first().is_some_and(|(outer, _)| {
                outer.level() != operator.level() || outer.level() == Level::Comparison
            }) {
                break;
            }
            rest.push((operator, right));
            node = left;
        }
        let first = self.expr(node, scope)?;
        let rest = rest
            .into_iter()
            .rev()
            .map(|(operator, operand)| Some((operator, self.expr(operand, scope)?)));
        Some(Kind::Chain(Box::new(first), rest.collect::<Option<_>>()?))
    }
}

/// Whether an abstraction does nothing with its one parameter but match on it.
fn is_pi(code: &Code, body: BodyId) -> bool {
    let (root, parameter) = (code[body].root, Slot::local(0));
    matches!(code[root], Node::Match { list, .. } if code[list] == Node::Variable(parameter))
        && code[body].parameters == 1
        && code.reads(root).filter(|&slot| slot == parameter).count() == 1
}

/// `value`, going wrong unless it is of the sort.
fn of_sort(value: Expr, sort: algebra::Sort) -> Expr {
    if sort == algebra::Sort::Bool {
        return Kind::If(Box::new([value, Kind::Bool(true).into(), Kind::Bool(false).into()]))
            .into();
    }
    let plus = Operator::Strict(Primitive::Arith(Arith::Add));
    Kind::Chain(Box::new(value), vec![(plus, numeral(&Int::from(0)).into())]).into()
}

/// `true`, once `value` has been evaluated.
fn always(value: Expr, sort: algebra::Sort) -> Expr {
    let test = if sort == algebra::Sort::Bool {
        value
    } else {
        let equals = Operator::Strict(Primitive::Compare(Compare::Eq));
        Kind::Chain(Box::new(value), vec![(equals, numeral(&Int::from(0)).into())]).into()
    };
    Kind::If(Box::new([test, Kind::Bool(true).into(), Kind::Bool(true).into()])).into()
}

fn numeral(n: &Int) -> Kind {
    if n.is_negative() {
        Kind::Negate(Box::new(Kind::Int(-n).into()))
    } else {
        Kind::Int(n.clone())
    }
}
