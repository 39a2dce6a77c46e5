//! Random programs, most of which are well typed.

use quickcheck::{Arbitrary, Gen};
use semeq_algebra::{Arith, Compare, Source};
use semeq_checker::{Options, Semantics};
use semeq_semantics::eden::syntax::{Branches, Definition, Expr, Kind, Name, Operator, Primitive};
use semeq_semantics::eden::{parse, restricted_form};

/// An expression that may mention the integer `n`.
#[derive(Clone)]
pub struct Sample(pub Expr);

impl std::fmt::Debug for Sample {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{}", self.0)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Int,
    Bool,
    List,
    Function,
}

const TYPES: [Type; 5] = [Type::Int, Type::Int, Type::List, Type::List, Type::Function];

impl Arbitrary for Sample {
    fn arbitrary(random: &mut Gen) -> Self {
        let mut generator =
            Generator { random, scope: vec![("n".to_owned(), Type::Int)], names: 0 };
        let kind = generator.pick(&TYPES);
        Self(generator.expr(kind, 4))
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let is_closed = |expr: &Expr| {
            let text = format!("input n: int; {expr}");
            parse(&Source::new("", text)).and_then(|program| restricted_form(&program)).is_ok()
        };
        Box::new(smaller(&self.0).into_iter().filter(is_closed).map(Self))
    }
}

/// `expr` with one part replaced by `0` or by a part of that part.
fn smaller(expr: &Expr) -> Vec<Expr> {
    let children = expr.children();
    let mut found: Vec<Expr> = children.iter().map(|&child| child.clone()).collect();
    found.extend((!children.is_empty()).then(|| Kind::Int(0.into()).into()));
    for (index, child) in children.into_iter().enumerate() {
        for new in smaller(child) {
            let mut changed = expr.clone();
            *changed.children_mut().swap_remove(index) = new;
            found.push(changed);
        }
    }
    found
}

/// A degree of speculation.
#[derive(Clone, Copy, Debug)]
pub enum Degree {
    Min,
    Max,
    OutputsOnly,
    Processes(usize),
}

impl Arbitrary for Degree {
    fn arbitrary(random: &mut Gen) -> Self {
        use Degree::*;
        *random.choose(&[Min, Min, Max, Max, OutputsOnly, Processes(0), Processes(1)]).unwrap()
    }
}

impl Degree {
    /// The options for a run in which the input `n` is small.
    pub fn options(self, n: i8) -> Options {
        let options = super::with(&[("n", &(n % 4).to_string())]);
        match self {
            Self::Min => options,
            Self::Max => Options { semantics: Some(Semantics::Max), ..options },
            Self::OutputsOnly => Options { outputs_only: true, ..options },
            Self::Processes(most) => Options { speculate: Some(most), ..options },
        }
    }
}

struct Generator<'a> {
    random: &'a mut Gen,
    scope: Vec<(String, Type)>,
    names: usize,
}

fn variable(name: &str) -> Expr {
    Kind::Variable(name.to_owned()).into()
}

impl Generator<'_> {
    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        self.random.choose(choices).unwrap().clone()
    }

    fn below(&mut self, bound: usize) -> usize {
        self.pick(&(0..bound).collect::<Vec<_>>())
    }

    fn bind(&mut self, kind: Type) -> Name {
        self.names += 1;
        self.scope.push((format!("v{}", self.names), kind));
        format!("v{}", self.names).as_str().into()
    }

    fn expr(&mut self, kind: Type, depth: usize) -> Expr {
        let (outer, kind) =
            (self.scope.len(), if self.below(80) == 0 { self.pick(&TYPES) } else { kind });
        let known: Vec<String> = self
            .scope
            .iter()
            .filter(|(_, other)| *other == kind)
            .map(|(name, _)| name.clone())
            .collect();
        let result = match self.below(16) {
            _ if self.below(100) == 0 => Kind::Undefined,
            roll if !known.is_empty() && (roll < 2 || depth == 0 && roll < 12) => {
                Kind::Variable(self.pick(&known))
            }
            _ if depth == 0 => self.own(kind, 0),
            2 | 3 => self.declaration(kind, depth - 1),
            4..=8 => self.application(kind, depth - 1),
            9 => {
                Kind::If(Box::new([Type::Bool, kind, kind].map(|kind| self.expr(kind, depth - 1))))
            }
            10 => Kind::Case(
                Box::new(self.expr(Type::List, depth - 1)),
                self.branches(kind, depth - 1),
            ),
            _ => self.own(kind, depth),
        };
        self.scope.truncate(outer);
        result.into()
    }

    fn declaration(&mut self, kind: Type, depth: usize) -> Kind {
        let (first, second) = (self.pick(&TYPES), self.pick(&TYPES));
        let body = self.expr(first, depth);
        let plain = Definition { name: self.bind(first), parameters: Vec::new(), body };
        // A list that mentions itself is often a working feedback loop; a number seldom is.
        let early = (second == Type::List && self.below(3) == 0).then(|| self.bind(second));
        let body = self.expr(second, depth);
        let other = Definition {
            name: early.unwrap_or_else(|| self.bind(second)),
            parameters: Vec::new(),
            body,
        };
        Kind::Let(vec![other, plain], Box::new(self.expr(kind, depth)))
    }

    fn application(&mut self, kind: Type, depth: usize) -> Kind {
        let from = if kind == Type::List { Type::List } else { self.pick(&TYPES) };
        let argument = self.expr(from, depth);
        let function = match (from, kind, self.below(3)) {
            (Type::Int, Type::Int, 0) => self.expr(Type::Function, depth),
            (Type::List, Type::List, 0) => {
                Kind::Apply(Box::new(variable("map")), vec![self.expr(Type::Function, depth)])
                    .into()
            }
            (Type::List, Type::List, 1) => Kind::Apply(
                Box::new(variable(self.pick(&["take", "drop"]))),
                vec![Kind::Int(2.into()).into()],
            )
            .into(),
            (Type::List, _, 1) => Kind::Pi(self.branches(kind, depth)).into(),
            _ => Kind::Lambda(vec![self.bind(from)], Box::new(self.expr(kind, depth))).into(),
        };
        if self.below(3) == 0 {
            Kind::Apply(Box::new(function), vec![argument])
        } else {
            Kind::Process(Box::new(function), Box::new(argument))
        }
    }

    fn branches(&mut self, kind: Type, depth: usize) -> Box<Branches> {
        let (nil, head, tail) =
            (self.expr(kind, depth), self.bind(Type::Int), self.bind(Type::List));
        Box::new(Branches { nil, head, tail, cons: self.expr(kind, depth) })
    }

    /// A form that only this type has.
    fn own(&mut self, kind: Type, depth: usize) -> Kind {
        let arithmetic = [Arith::Add, Arith::Add, Arith::Sub, Arith::Mul, Arith::Div, Arith::Mod]
            .map(|operator| Operator::Strict(Primitive::Arith(operator)));
        let comparisons = [Compare::Eq, Compare::Ne, Compare::Lt, Compare::Ge]
            .map(|comparison| Operator::Strict(Primitive::Compare(comparison)));
        let (roll, less) = (self.below(6), depth.saturating_sub(1));
        let mut chain = |operators: &[Operator], operands| {
            let operator = self.pick(operators);
            Kind::Chain(
                Box::new(self.expr(operands, less)),
                vec![(operator, self.expr(operands, less))],
            )
        };
        match kind {
            Type::Int if depth == 0 => Kind::Int((roll as i64).into()),
            Type::Int if roll > 0 => chain(&arithmetic, Type::Int),
            Type::Bool if depth == 0 => Kind::Bool(roll < 3),
            Type::Bool if roll > 1 => chain(&comparisons, Type::Int),
            Type::Bool if roll > 0 => chain(&[Operator::And, Operator::Or], Type::Bool),
            Type::Int => Kind::Negate(Box::new(self.expr(kind, less))),
            Type::Bool => Kind::Not(Box::new(self.expr(kind, less))),
            Type::List if depth == 0 => Kind::Nil,
            Type::List => Kind::List(
                (0..=roll % 2).map(|_| self.expr(Type::Int, less)).collect(),
                (roll > 2).then(|| Box::new(self.expr(kind, less))),
            ),
            Type::Function => {
                Kind::Lambda(vec![self.bind(Type::Int)], Box::new(self.expr(Type::Int, less)))
            }
        }
    }
}
