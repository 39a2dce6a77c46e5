//! From a typed program's phrases to terms.

use std::rc::Rc;

use semeq_algebra::{Arith, Aside, HashMap, Int, Span, Term, deep};

use super::expr::{Demand, Expr, Head, Named, Side};
use super::program::Program;
use super::scope::{Origin, Referent, Scope};
use super::syntax::{Definition, Form, Name, Operator, Pattern, Phrase, Suffix};

/// One of the components of a tuple.
#[derive(Clone, Copy)]
struct Component {
    index: usize,
    of: usize,
}

impl Component {
    fn select(self, tuple: Expr) -> Expr {
        let project = |term, side| Expr::new(Head::Project(side), [term]);
        let rest = (0..self.index).fold(tuple, |term, _| project(term, Side::Second));
        if self.index + 1 == self.of { rest } else { project(rest, Side::First) }
    }
}

enum Local {
    Channel,
    /// A component of the variable of the λ at some depth.
    Variable(u32, Vec<Component>),
}

struct Context<'a> {
    origin: Origin,
    locals: Scope<'a, Local>,
    depth: u32,
    process: usize,
}

impl Context<'_> {
    fn new(origin: Origin) -> Self {
        Self { origin, locals: Scope::default(), depth: 0, process: 0 }
    }
}

pub struct Lowering<'a> {
    program: &'a Program,
    inputs: &'a [Expr],
    definitions: HashMap<(Origin, &'a str), Rc<Named>>,
    context: Context<'a>,
}

impl<'a> Lowering<'a> {
    pub fn new(program: &'a Program, inputs: &'a [Expr]) -> Self {
        let context = Context::new(Origin::Program);
        Self { program, inputs, definitions: HashMap::default(), context }
    }

    /// The threads of the process at `index`.
    pub fn process(
        &mut self,
        channel: Option<&'a Name>,
        index: usize,
        process: &'a Phrase,
    ) -> Vec<Expr> {
        self.context = Context { process: index, ..Context::new(Origin::Program) };
        if let Some(channel) = channel {
            self.context.locals.bind(&channel.text, Local::Channel);
        }
        process.threads().into_iter().map(|thread| self.phrase(thread)).collect()
    }

    fn definition(&mut self, origin: Origin, definition: &'a Definition) -> Rc<Named> {
        let key = (origin, definition.name.text.as_str());
        if let Some(known) = self.definitions.get(&key) {
            return known.clone();
        }
        let outer = std::mem::replace(&mut self.context, Context::new(origin));
        let body = self.function(&definition.parameters, &definition.body);
        self.context = outer;
        let named = Rc::new(Named { name: Aside(key.1.into()), body });
        self.definitions.insert(key, named.clone());
        named
    }

    /// The term for `name`, which takes as many of `suffixes` as it has parameters, if it can.
    fn name(&mut self, name: &str, suffixes: &mut &'a [(Suffix, Span)]) -> Expr {
        match self.context.locals.get(name) {
            Some(Local::Channel) => return Expr::leaf(Head::Channel),
            Some(Local::Variable(depth, path)) => {
                let variable = Expr::leaf(Head::Bound(self.context.depth - depth - 1));
                return path.iter().fold(variable, |tuple, component| component.select(tuple));
            }
            None => {}
        }
        let referent = self.program.file.resolve(name, self.context.origin);
        let (head, arity) = match referent.expect("a typed program has no unbound name") {
            Referent::Input(index) => return self.inputs[index].clone(),
            Referent::Primitive(primitive) => (Head::Primitive(primitive), primitive.arity()),
            Referent::Definition(origin, it) if it.constant && !it.parameters.is_empty() => {
                (Head::Call(self.definition(origin, it), Demand::Settled), it.parameters.len())
            }
            Referent::Definition(origin, it) => (Head::Named(self.definition(origin, it)), 0),
        };
        let arguments = suffixes.iter().take(arity).map_while(|(suffix, _)| match suffix {
            Suffix::Argument(argument) => Some(argument),
            _ => None,
        });
        if arguments.clone().count() < arity {
            return Expr::expanded(head, arity);
        }
        let call = Expr::new(head, arguments.map(|argument| self.phrase(argument)));
        *suffixes = &suffixes[arity..];
        call
    }

    /// Enters a λ whose variable is matched by `pattern`, and gives that λ's head.
    fn enter(&mut self, pattern: &'a Pattern) -> Head {
        let name = self.bind(pattern, &mut Vec::new());
        self.context.depth += 1;
        Head::Lambda(Aside(name.into()))
    }

    fn bind(&mut self, pattern: &'a Pattern, path: &mut Vec<Component>) -> &'a str {
        match pattern {
            Pattern::Name(name) => {
                self.context
                    .locals
                    .bind(&name.text, Local::Variable(self.context.depth, path.clone()));
                &name.text
            }
            Pattern::Group(items, ..) if items.len() == 1 => self.bind(&items[0], path),
            Pattern::Group(items, ..) => {
                for (index, item) in items.iter().enumerate() {
                    path.push(Component { index, of: items.len() });
                    self.bind(item, path);
                    path.pop();
                }
                "p"
            }
        }
    }

    /// Runs `lower`, and then leaves the binders that it entered.
    fn scoped(&mut self, lower: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let (depth, names) = (self.context.depth, self.context.locals.names().len());
        let term = lower(self);
        self.context.depth = depth;
        self.context.locals.truncate(names);
        term
    }

    fn function(&mut self, parameters: &'a [Pattern], body: &'a Phrase) -> Expr {
        self.scoped(|this| {
            let lambdas: Vec<Head> = parameters.iter().map(|it| this.enter(it)).collect();
            lambdas.into_iter().rfold(this.phrase(body), |body, lambda| Expr::new(lambda, [body]))
        })
    }

    pub fn phrase(&mut self, phrase: &'a Phrase) -> Expr {
        deep(|| self.form(&phrase.form))
    }

    fn form(&mut self, form: &'a Form) -> Expr {
        match form {
            Form::Name(name) => self.name(name, &mut &[][..]),
            Form::Number(n) => Expr::number(n.clone()),
            Form::Truth(b) => truth(*b),
            Form::Undefined => Expr::leaf(Head::Undefined),
            Form::Lambda(parameters, body) => self.function(parameters, body),
            Form::Let(bindings, body) => self.scoped(|this| {
                let redexes: Vec<(Expr, Head)> = bindings
                    .iter()
                    .map(|it| (this.function(&it.parameters, &it.value), this.enter(&it.pattern)))
                    .collect();
                redexes.into_iter().rfold(this.phrase(body), |body, (value, lambda)| {
                    Expr::new(lambda, [body]).applied_to(value)
                })
            }),
            Form::If(parts) => Expr::new(Head::If, parts.iter().map(|part| self.phrase(part))),
            Form::Case(parts, patterns) => {
                let (list, empty) = (self.phrase(&parts[0]), self.phrase(&parts[1]));
                Expr::new(Head::Case, [list, empty, self.function(&patterns[..], &parts[2])])
            }
            Form::Not(operand) => {
                Expr::new(Head::If, [self.phrase(operand), truth(false), truth(true)])
            }
            Form::Negate(operand) => match &operand.form {
                Form::Number(n) => Expr::number(-n),
                _ => Expr::new(
                    Head::Arith(Arith::Sub, Aside(None)),
                    [Expr::number(Int::ZERO), self.phrase(operand)],
                ),
            },
            Form::Chain(first, links) => {
                links.iter().fold(self.phrase(first), |left, (operator, sign, right)| {
                    let right = self.phrase(right);
                    self.operation(*operator, *sign, left, right)
                })
            }
            Form::Spine(head, suffixes) => {
                let mut rest = &suffixes[..];
                let head = match &head.form {
                    Form::Name(name) => self.name(name, &mut rest),
                    _ => self.phrase(head),
                };
                rest.iter().fold(head, |term, (suffix, _)| self.suffix(term, suffix))
            }
            Form::Group(items, _) => {
                Expr::tuple(self.phrase(&items[0]), items[1..].iter().map(|item| self.phrase(item)))
            }
            Form::List(items, tail) => {
                let tail =
                    tail.as_ref().map_or_else(|| Expr::leaf(Head::Nil), |it| self.phrase(it));
                Expr::list(items.iter().map(|item| self.phrase(item)), tail)
            }
            Form::Parallel(_) | Form::Par(..) => unreachable!("a thread is a simply typed term"),
        }
    }

    fn operation(&self, operator: Operator, sign: Span, left: Expr, right: Expr) -> Expr {
        let place =
            Aside((self.context.origin == Origin::Program && self.program.is_file).then_some(sign));
        let head = match operator {
            Operator::And => return Expr::new(Head::If, [left, right, truth(false)]),
            Operator::Or => return Expr::new(Head::If, [left, truth(true), right]),
            Operator::Compare(comparison) => Head::Compare(comparison),
            Operator::Arith(Arith::Div)
                if self.program.typing().exact_divisions.contains(&sign) =>
            {
                Head::Divide(place)
            }
            Operator::Arith(operator) => Head::Arith(operator, place),
        };
        Expr::new(head, [left, right])
    }

    fn suffix(&mut self, term: Expr, suffix: &'a Suffix) -> Expr {
        match suffix {
            Suffix::Argument(argument) => term.applied_to(self.phrase(argument)),
            Suffix::Project(side) => Expr::new(Head::Project(*side), [term]),
            Suffix::Efq => Expr::new(Head::Efq, [term]),
            Suffix::From(sender) => {
                let graph = self.program.graph().expect("a typed `from` has a graph");
                let (senders, sender) =
                    (graph.senders(self.context.process), graph.position(&sender.text));
                // A process's own message is its memory, which comes first.
                let index =
                    senders.iter().position(|&it| Some(it) == sender).map_or(0, |at| at + 1);
                Component { index, of: senders.len().max(1) + 1 }.select(term)
            }
        }
    }
}

fn truth(b: bool) -> Expr {
    Expr::truth(Term::bool(b))
}
