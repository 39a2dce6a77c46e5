//! The functions that a proof may unfold: both programs' own, and those that say what a channel does.

use itertools::Itertools;
use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;
use semeq_algebra::{Arith, HashMap};
use semeq_semantics::eden::syntax::Primitive;

use super::expr::{Depth, Expr, Form, Fun};

/// A function's body, as the tests that it makes before it has a result.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Body {
    Result(Expr),
    If(Expr, Box<[Body; 2]>),
    Match(Box<Match>),
}

/// A `case`, which for the built-in functions also has results for what is not a list.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Match {
    pub subject: Expr,
    pub nil: Body,
    /// The parameter for the head; the tail has the next one.
    pub head: usize,
    pub cons: Body,
    pub scalar: Expr,
    pub function: Expr,
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    /// For each parameter, whether a partial application keeps its argument as a free variable.
    pub keeps: Vec<bool>,
    pub body: Body,
    pub is_recursive: bool,
}

pub struct Theory {
    pub definitions: Vec<Definition>,
}

const fn built_in(index: usize, arity: usize) -> Fun {
    Fun { index, arity, depth: Depth::Unlimited }
}

/// `true` if `forceFV` ends on the argument; else ⊥, like the next four.
pub const NORMAL: Fun = built_in(0, 1);
/// Whether the argument can be an element of a stream.
const ELEMENT: Fun = built_in(1, 1);
/// Whether it can be the tail of such an element.
const PROPER: Fun = built_in(2, 1);
pub const IS_FUNCTION: Fun = built_in(3, 1);
pub const IS_DEFINED: Fun = built_in(4, 1);
/// The argument as the receiver of a channel sees it.
pub const SEND: Fun = built_in(5, 1);
/// A law's hole: its value, something that stands for its free variables, and the argument of a call.
pub const HOLE: Fun = built_in(6, 3);
/// Two functions that lemmas often need and programs may lack.
pub const APPEND: Fun = built_in(7, 2);
pub const LENGTH: Fun = built_in(8, 1);
/// A stream, if it can be read to its end.
const DRAINED: Fun = built_in(9, 1);
/// A process under max, given its function and the stream that it is sent. Both channels are drained.
pub const PROCESS: Fun = built_in(10, 2);

pub fn parameter(index: usize) -> Expr {
    Expr::leaf(Form::Parameter(index))
}

impl Body {
    /// `self` if `test` is true, and otherwise ⊥.
    pub fn provided(self, test: Expr) -> Self {
        Self::If(test, Box::new([self, Self::Result(Expr::leaf(Form::Bottom))]))
    }

    pub fn map(&self, change: &impl Fn(&Expr) -> Expr) -> Self {
        semeq_algebra::deep(|| match self {
            Self::Result(result) => Self::Result(change(result)),
            Self::If(test, branches) => Self::If(
                change(test),
                Box::new(branches.each_ref().map(|branch| branch.map(change))),
            ),
            Self::Match(case) => Self::Match(Box::new(Match {
                subject: change(&case.subject),
                nil: case.nil.map(change),
                head: case.head,
                cons: case.cons.map(change),
                scalar: change(&case.scalar),
                function: change(&case.function),
            })),
        })
    }

    /// Every subterm of every test and result.
    pub fn subterms(&self) -> Vec<&Expr> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(body) = pending.pop() {
            let (exprs, bodies) = match body {
                Self::Result(result) => (vec![result], Vec::new()),
                Self::If(test, branches) => (vec![test], branches.iter().collect()),
                Self::Match(case) => {
                    (vec![&case.subject, &case.scalar, &case.function], vec![&case.nil, &case.cons])
                }
            };
            found.extend(exprs.into_iter().flat_map(Expr::subterms));
            pending.extend(bodies);
        }
        found
    }

    /// The body as one term, if it has no `case`.
    fn as_expr(&self) -> Option<Expr> {
        match self {
            Self::Result(result) => Some(result.clone()),
            Self::If(test, branches) => {
                Some(Expr::branch(test.clone(), branches[0].as_expr()?, branches[1].as_expr()?))
            }
            Self::Match(_) => None,
        }
    }
}

impl Theory {
    pub fn new() -> Self {
        let (yes, bottom, nil) =
            (Expr::bool(true), Expr::leaf(Form::Bottom), Expr::leaf(Form::Nil));
        let of = |function, argument: usize| Expr::call(function, vec![parameter(argument)]);
        let captured = Expr::new(Form::Captured, vec![parameter(0)]);
        let by_cases = |name: &str, arity: usize, [nil, cons, scalar, function]: [&Expr; 4]| {
            let [nil, cons] = [nil, cons].map(|result| Body::Result(result.clone()));
            let case = Match {
                subject: parameter(0),
                nil,
                head: arity,
                cons,
                scalar: scalar.clone(),
                function: function.clone(),
            };
            Definition {
                name: name.to_owned(),
                keeps: vec![true; arity],
                body: Body::Match(Box::new(case)),
                is_recursive: true,
            }
        };
        let elements = of(PROPER, 2).provided(of(ELEMENT, 1));
        let sent = Expr::cons(parameter(1), of(SEND, 2)).provided(of(ELEMENT, 1));
        let appended =
            Expr::cons(parameter(2), Expr::call(APPEND, vec![parameter(3), parameter(1)]));
        let longer = Expr::primitive(Primitive::Arith(Arith::Add), &Expr::int(1), &of(LENGTH, 2));
        let if_normal = |name: &str, arity: usize, result: Expr| Definition {
            name: name.to_owned(),
            keeps: vec![true; arity],
            body: Body::Result(result).provided(of(NORMAL, arity - 1)),
            is_recursive: true,
        };
        let output =
            Expr::call(DRAINED, vec![Expr::call(SEND, vec![parameter(0).apply(&parameter(1))])]);
        let definitions = vec![
            by_cases("forceFV", 1, [&yes, &of(NORMAL, 2).provided(of(NORMAL, 1)), &yes, &captured]),
            by_cases("sendable", 1, [&yes, &elements, &yes, &captured]),
            by_cases("sendableTail", 1, [&yes, &elements, &bottom, &bottom]),
            by_cases("isFunction", 1, [&bottom, &bottom, &bottom, &yes]),
            by_cases("isDefined", 1, [&yes, &yes, &yes, &yes]),
            by_cases(
                "sent",
                1,
                [&nil, &sent, &parameter(0), &parameter(0).provided(captured.clone())],
            ),
            Definition {
                name: "hole".to_owned(),
                keeps: vec![false, true, false],
                body: Body::Result(parameter(0)),
                is_recursive: false,
            },
            by_cases("append", 2, [&parameter(1), &appended, &bottom, &bottom]),
            by_cases("length", 1, [&Expr::int(0), &longer, &bottom, &bottom]),
            if_normal("drained", 1, parameter(0)),
            if_normal("processUnderMax", 2, output),
        ];
        Self { definitions }
    }

    pub fn of(&self, function: Fun) -> &Definition {
        &self.definitions[function.index]
    }

    /// Makes one function of each group whose definitions are the same up to renaming, however they
    /// recurse, and gives the renaming. Also finds out which functions are recursive.
    pub fn merge(&mut self) -> impl Fn(Fun) -> Fun + use<> {
        let mut leaders = vec![0; self.definitions.len()];
        loop {
            let mut first = HashMap::default();
            let leader = |(index, definition): (usize, &Definition)| {
                let body = definition.body.map(&|expr| {
                    expr.with_functions(&|function| Fun {
                        index: leaders[function.index],
                        ..function
                    })
                });
                *first.entry((leaders[index], definition.keeps.clone(), body)).or_insert(index)
            };
            let refined = self.definitions.iter().enumerate().map(leader).collect_vec();
            if std::mem::replace(&mut leaders, refined) == leaders {
                break;
            }
        }
        // Two programs may give one name, or one place, to different functions.
        let mut namesakes = HashMap::<String, usize>::default();
        for (_, definition) in
            (self.definitions.iter_mut().enumerate()).filter(|(at, _)| leaders[*at] == *at)
        {
            let count = namesakes.entry(definition.name.clone()).or_default();
            definition.name += &"'".repeat(*count);
            *count += 1;
        }
        let rename = move |function: Fun| Fun { index: leaders[function.index], ..function };
        let mut calls = DiGraphMap::<usize, ()>::new();
        for (index, definition) in self.definitions.iter_mut().enumerate() {
            definition.body = definition.body.map(&|expr| expr.with_functions(&rename));
            calls.add_node(index);
            calls.extend(definition.body.subterms().into_iter().filter_map(
                |expr| match expr.form() {
                    Form::Call(callee) | Form::Function(callee) => Some((index, callee.index)),
                    _ => None,
                },
            ));
        }
        for group in tarjan_scc(&calls) {
            for &index in &group {
                let definition = &mut self.definitions[index];
                definition.is_recursive = group.len() > 1 || calls.contains_edge(index, index);
                // With no recursion to stop, a test need not hold up unfolding.
                // A pipeline stays small only while the two that copy their argument stay folded.
                if let Some(result) = definition.body.as_expr().filter(|_| {
                    !definition.is_recursive && ![DRAINED.index, PROCESS.index].contains(&index)
                }) {
                    definition.body = Body::Result(result);
                }
            }
        }
        rename
    }

    /// `expr` in Eden's notation. A lifted function shows what it captures as its first arguments.
    pub fn show(&self, expr: &Expr) -> String {
        let atom = |expr: &Expr| {
            let text = self.show(expr);
            if text.contains([' ', '-']) && *expr.form() != Form::Cons {
                format!("({text})")
            } else {
                text
            }
        };
        let applied = |name: &str| {
            [name.to_owned()].into_iter().chain(expr.arguments().iter().map(atom)).join(" ")
        };
        let operand = |expr: &Expr| if expr.is_call() { self.show(expr) } else { atom(expr) };
        match (expr.form(), expr.arguments()) {
            (Form::Variable(name, _), _) => name.to_string(),
            (Form::Parameter(index), _) => format!("x{index}"),
            (Form::Scalar(term), _) => term.to_string(),
            (Form::Nil, _) => "nil".to_owned(),
            (Form::Bottom, _) => "_|_".to_owned(),
            (Form::Cons, [head, tail]) if *tail.form() == Form::Nil => {
                format!("[{}]", self.show(head))
            }
            (Form::Cons, parts) => {
                format!("[{}]", parts.iter().map(|part| self.show(part)).join(" : "))
            }
            (Form::Function(function) | Form::Call(function), _) => {
                applied(&self.of(*function).name)
            }
            (Form::Apply, parts) => parts.iter().map(atom).join(" "),
            (Form::Primitive(operator), parts) => {
                parts.iter().map(operand).join(&format!(" {operator} "))
            }
            (Form::Input(function), _) => applied(function.name()),
            (Form::If, parts) => ["if", "then", "else"]
                .iter()
                .zip(parts)
                .map(|(word, part)| format!("{word} {}", self.show(part)))
                .join(" "),
            (Form::Captured, _) => applied("forceFV"),
        }
    }
}
