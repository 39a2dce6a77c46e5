//! The lazy evaluator of one trial.
//!
//! Nothing here is trusted. Running out of fuel counts as ⊥, and an overflow spoils the trial.

use std::cell::{Cell, OnceCell};
use std::hash::{BuildHasher, Hash};
use std::rc::Rc;

use rustc_hash::FxBuildHasher;
use semeq_algebra::{Head, Int, Sort, Term, deep};
use semeq_semantics::eden::syntax::Primitive;

use crate::eden::induction::kernel::expr::{Expr, Form, Fun, Type};
use crate::eden::induction::kernel::theory::{Body, NORMAL, Theory};

/// A value, as far as a trial looks at it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Seen {
    Bottom,
    Int(i64),
    Bool(bool),
    Nil,
    Cons(Box<(Seen, Seen)>),
    Function,
    /// The rest of a long list.
    More,
}

impl Seen {
    pub fn has(&self, kind: Type) -> bool {
        match (kind, self) {
            (Type::Any, _)
            | (Type::Function, Self::Function)
            | (Type::Scalar(Sort::Bool), Self::Bool(_)) => true,
            (Type::Scalar(Sort::Int) | Type::LazyInt, Self::Int(_))
            | (Type::LazyInt | Type::Lazy, Self::Bottom) => true,
            (Type::Finite | Type::Spine | Type::Lazy, Self::Nil) | (Type::Lazy, Self::More) => true,
            (Type::Finite, Self::Cons(cell)) => {
                cell.0.has(Type::Scalar(Sort::Int)) && cell.1.has(kind)
            }
            (Type::Lazy, Self::Cons(cell)) => cell.0.has(Type::LazyInt) && cell.1.has(kind),
            (Type::Spine, Self::Cons(cell)) => cell.1.has(kind),
            _ => false,
        }
    }
}

#[derive(Clone)]
enum Value {
    Bottom,
    Int(i64),
    Bool(bool),
    Nil,
    Cons(Lazy, Lazy),
    Function(Option<Fun>, Vec<Lazy>),
}

/// A term with the arguments of its definition, and its value once that is known.
#[derive(Clone)]
struct Lazy(Rc<(Option<Closure>, OnceCell<Value>)>);

type Closure = (Expr, Rc<[Lazy]>);

impl From<Value> for Lazy {
    fn from(value: Value) -> Self {
        Self(Rc::new((None, value.into())))
    }
}

/// One choice of values: each variable's is drawn from its name and the trial's number.
struct Trial<'a> {
    theory: &'a Theory,
    number: usize,
    fuel: Cell<usize>,
    spoiled: Cell<bool>,
}

/// What `expr` is in the trial with this `number`, unless that is spoiled.
pub fn evaluate(theory: &Theory, expr: &Expr, number: usize) -> Option<Seen> {
    let trial = Trial { theory, number, fuel: Cell::new(3000), spoiled: Cell::new(false) };
    let seen = trial.see(trial.value(expr, &Rc::from([])), &mut 80);
    (!trial.spoiled.get()).then_some(seen)
}

impl Trial<'_> {
    fn random(&self, key: impl Hash) -> fastrand::Rng {
        fastrand::Rng::with_seed(FxBuildHasher.hash_one((key, self.number)))
    }

    fn draw(&self, kind: Type, random: &mut fastrand::Rng, room: usize) -> Value {
        let reach = 2 + (self.number % 7) as i64;
        let element = match (kind, random.u8(..12)) {
            (Type::LazyInt, 0) | (Type::Lazy | Type::Any, 0 | 1) => return Value::Bottom,
            (Type::Scalar(Sort::Bool), _) | (Type::Any, 2) => return Value::Bool(random.bool()),
            (Type::Scalar(_) | Type::LazyInt, _) | (Type::Any, 3..=5) => {
                return Value::Int(random.i64(-reach / 2..=reach));
            }
            (Type::Function, _) => return Value::Function(None, Vec::new()),
            (_, 2 | 6 | 7) => return Value::Nil,
            _ if room == 0 => return Value::Nil,
            (Type::Finite, _) => Type::Scalar(Sort::Int),
            (Type::Lazy, _) => Type::LazyInt,
            _ => Type::Any,
        };
        Value::Cons(
            self.draw(element, random, room / 2).into(),
            self.draw(kind, random, room - 1).into(),
        )
    }

    fn force(&self, lazy: &Lazy) -> Value {
        let evaluate = || {
            lazy.0.0.as_ref().map_or(Value::Bottom, |(expr, arguments)| self.value(expr, arguments))
        };
        lazy.0.1.get_or_init(evaluate).clone()
    }

    fn delay(expr: &Expr, arguments: &Rc<[Lazy]>) -> Lazy {
        match expr.form() {
            Form::Parameter(index) => arguments[*index].clone(),
            _ => Lazy(Rc::new((Some((expr.clone(), arguments.clone())), OnceCell::new()))),
        }
    }

    fn value(&self, expr: &Expr, arguments: &Rc<[Lazy]>) -> Value {
        let Some(fuel) = self.fuel.get().checked_sub(1) else { return Value::Bottom };
        self.fuel.set(fuel);
        let (parts, part) = (expr.arguments(), |index: usize| {
            deep(|| self.value(&expr.arguments()[index], arguments))
        });
        let delayed = || parts.iter().map(|part| Self::delay(part, arguments)).collect::<Vec<_>>();
        match expr.form() {
            Form::Variable(name, kind) => self.draw(*kind, &mut self.random(name), 5),
            Form::Parameter(index) => deep(|| self.force(&arguments[*index])),
            Form::Scalar(term) => self.scalar(term),
            Form::Nil => Value::Nil,
            Form::Bottom => Value::Bottom,
            Form::Cons => {
                Value::Cons(Self::delay(&parts[0], arguments), Self::delay(&parts[1], arguments))
            }
            Form::Function(function) => Value::Function(Some(*function), delayed()),
            Form::Call(function) => self.call(*function, delayed()),
            Form::Apply => self.apply(part(0), Self::delay(&parts[1], arguments)),
            Form::Primitive(operator) => self.primitive(*operator, part(0), part(1)),
            Form::Input(function) => self.input(function, (0..parts.len()).map(part)),
            Form::If => {
                if let Value::Bool(truth) = part(0) {
                    part(if truth { 1 } else { 2 })
                } else {
                    Value::Bottom
                }
            }
            Form::Captured => {
                let Value::Function(Some(function), given) = part(0) else {
                    return Value::Bool(true);
                };
                let mut kept = given
                    .into_iter()
                    .zip(&self.theory.of(function).keeps)
                    .filter(|(_, keeps)| **keeps);
                if kept.all(|(variable, _)| {
                    matches!(self.call(NORMAL, vec![variable]), Value::Bool(true))
                }) {
                    Value::Bool(true)
                } else {
                    Value::Bottom
                }
            }
        }
    }

    fn apply(&self, function: Value, argument: Lazy) -> Value {
        match function {
            Value::Function(None, _) => self.force(&argument),
            Value::Function(Some(function), mut given) => {
                given.push(argument);
                if given.len() == function.arity {
                    self.call(function, given)
                } else {
                    Value::Function(Some(function), given)
                }
            }
            _ => Value::Bottom,
        }
    }

    fn call(&self, function: Fun, arguments: Vec<Lazy>) -> Value {
        let (mut body, mut arguments) =
            (&self.theory.of(function).body, Rc::<[Lazy]>::from(arguments));
        deep(|| {
            loop {
                match body {
                    Body::Result(result) => return self.value(result, &arguments),
                    Body::If(test, branches) => match self.value(test, &arguments) {
                        Value::Bool(truth) => body = &branches[usize::from(!truth)],
                        _ => return Value::Bottom,
                    },
                    Body::Match(case) => match self.value(&case.subject, &arguments) {
                        Value::Nil => body = &case.nil,
                        Value::Cons(head, tail) => {
                            (body, arguments) = (
                                &case.cons,
                                arguments[..case.head]
                                    .iter()
                                    .cloned()
                                    .chain([head, tail])
                                    .collect(),
                            )
                        }
                        Value::Int(_) | Value::Bool(_) => {
                            return self.value(&case.scalar, &arguments);
                        }
                        Value::Function(..) => return self.value(&case.function, &arguments),
                        Value::Bottom => return Value::Bottom,
                    },
                }
            }
        })
    }

    fn integer(&self, n: Option<Int>) -> Value {
        self.spoiled.set(self.spoiled.get() || n.as_ref().is_some_and(|n| n.to_i64().is_none()));
        n.and_then(|n| n.to_i64()).map_or(Value::Bottom, Value::Int)
    }

    fn primitive(&self, operator: Primitive, first: Value, second: Value) -> Value {
        match (operator, first, second) {
            (Primitive::Arith(operator), Value::Int(a), Value::Int(b)) => {
                self.integer(operator.apply(&a.into(), &b.into()))
            }
            (Primitive::Compare(comparison), Value::Int(a), Value::Int(b)) => {
                Value::Bool(comparison.holds(a.cmp(&b)))
            }
            (Primitive::Compare(comparison), Value::Bool(a), Value::Bool(b))
                if comparison.is_equality() =>
            {
                Value::Bool(comparison.holds(a.cmp(&b)))
            }
            _ => Value::Bottom,
        }
    }

    fn input(
        &self,
        function: &semeq_algebra::Symbol,
        arguments: impl Iterator<Item = Value>,
    ) -> Value {
        let key = |(argument, sort): (Value, &Sort)| match (argument, sort) {
            (Value::Int(n), Sort::Int) => Some(n),
            (Value::Bool(b), Sort::Bool) => Some(b.into()),
            _ => None,
        };
        let keys: Option<Vec<i64>> = arguments.zip(function.parameters()).map(key).collect();
        keys.map_or(Value::Bottom, |keys| {
            self.draw(Type::Scalar(function.result()), &mut self.random((function.name(), keys)), 0)
        })
    }

    fn scalar(&self, term: &Term) -> Value {
        let mut parts = term.arguments().iter().map(|part| deep(|| self.scalar(part)));
        let mut part = || parts.next().unwrap_or(Value::Bottom);
        let is_true = |value: Value| matches!(value, Value::Bool(true));
        match term.head() {
            Head::Int(n) => self.integer(Some(n.clone())),
            Head::Bool(b) => Value::Bool(*b),
            Head::Symbol(symbol) => self.input(symbol, parts),
            Head::Arith(operator) => self.primitive(Primitive::Arith(*operator), part(), part()),
            Head::Eq => {
                self.primitive(Primitive::Compare(semeq_algebra::Compare::Eq), part(), part())
            }
            Head::Le => {
                self.primitive(Primitive::Compare(semeq_algebra::Compare::Le), part(), part())
            }
            Head::Not => Value::Bool(!is_true(part())),
            Head::And => Value::Bool(parts.all(is_true)),
            Head::Or => Value::Bool(parts.any(is_true)),
            Head::Ite => self.scalar(&term.arguments()[if is_true(part()) { 1 } else { 2 }]),
            _ => Value::Bottom,
        }
    }

    fn see(&self, value: Value, room: &mut usize) -> Seen {
        match value {
            Value::Bottom => Seen::Bottom,
            Value::Int(n) => Seen::Int(n),
            Value::Bool(b) => Seen::Bool(b),
            Value::Nil => Seen::Nil,
            Value::Function(..) => Seen::Function,
            Value::Cons(..) if *room == 0 => Seen::More,
            Value::Cons(head, tail) => {
                *room -= 1;
                Seen::Cons(Box::new((
                    self.see(self.force(&head), room),
                    self.see(self.force(&tail), room),
                )))
            }
        }
    }
}
