//! Terms as formulas: each value is a tag and a number, and each call an unknown function of those.
//!
//! An integer's number is itself, a boolean's is 0 or 1, and every other value has one of its own.
//! The encoding knows nothing of what a call computes; that is for reduction and lemmas to supply.

use itertools::Itertools;
use semeq_algebra::{HashMap, Sort, Symbol, Term, deep};
use semeq_semantics::eden::syntax::Primitive;

use super::expr::{Depth, Expr, Form, Fun, Type};
use super::lemma::Claim;
use super::reduce::Truth;
use super::theory::Theory;

#[derive(Clone, Copy)]
enum Tag {
    Bottom,
    Nil,
    Int,
    Bool,
    Cons,
    Function,
}

impl Tag {
    fn term(self) -> Term {
        Term::int(self as i64)
    }

    fn of(sort: Sort) -> Self {
        if sort == Sort::Bool { Self::Bool } else { Self::Int }
    }
}

/// The number of ⊥ and of `nil` means nothing.
#[derive(Clone)]
struct Value {
    tag: Term,
    number: Term,
}

impl Value {
    fn tagged(tag: Tag, number: Term) -> Self {
        Self { tag: tag.term(), number }
    }

    /// `term` if `defined`, and otherwise ⊥.
    fn scalar(term: &Term, defined: &Term) -> Self {
        let number = if term.sort() == Sort::Bool {
            term.ite(&Term::int(1), &Term::int(0))
        } else {
            term.clone()
        };
        Self { tag: defined.ite(&Tag::of(term.sort()).term(), &Tag::Bottom.term()), number }
    }

    fn is(&self, tag: Tag) -> Term {
        is(&self.tag, &tag.term())
    }

    fn has_no_number(&self) -> Term {
        self.is(Tag::Bottom).or(&self.is(Tag::Nil))
    }

    fn as_sort(&self, sort: Sort) -> Term {
        if sort == Sort::Bool { is(&self.number, &Term::int(1)) } else { self.number.clone() }
    }

    fn equal(&self, other: &Self) -> Term {
        self.tag.equal(&other.tag).and(&self.has_no_number().or(&self.number.equal(&other.number)))
    }
}

/// `term == constant`, looking into conditionals so that most tests of a tag fold away.
fn is(term: &Term, constant: &Term) -> Term {
    match (term.head(), term.arguments()) {
        (semeq_algebra::Head::Ite, [test, yes, no]) if term.size() < 400 => {
            test.ite(&is(yes, constant), &is(no, constant))
        }
        _ => term.equal(constant),
    }
}

fn unknown(name: String, arguments: Vec<Term>, result: Sort) -> Term {
    Term::apply(&Symbol::new(name, &vec![Sort::Int; arguments.len()], result), arguments)
}

pub struct Encoder<'a> {
    theory: &'a Theory,
    values: HashMap<Expr, Value>,
    /// What is true of the values met so far, whatever the functions are.
    pub axioms: Vec<Term>,
}

impl<'a> Encoder<'a> {
    pub fn new(theory: &'a Theory) -> Self {
        Self { theory, values: HashMap::default(), axioms: Vec::new() }
    }

    pub fn claim(&mut self, claim: &Claim) -> Term {
        match claim {
            Claim::Equal(a, b) => self.value(a).equal(&self.value(b)),
            Claim::Below(a, b) => {
                self.value(a).is(Tag::Bottom).or(&self.value(a).equal(&self.value(b)))
            }
            Claim::Has(kind, expr) => self.has(*kind, expr),
        }
    }

    pub fn fact(&mut self, test: &Expr, truth: Truth) -> Term {
        let value = self.value(test);
        match truth {
            Truth::Is(truth) => {
                value.is(Tag::Bool).and(&value.as_sort(Sort::Bool).equal(&Term::bool(truth)))
            }
            Truth::Neither => !value.is(Tag::Bool),
        }
    }

    fn has(&mut self, kind: Type, expr: &Expr) -> Term {
        let value = self.value(expr);
        let cell =
            |kind: Type| unknown(format!("is {kind:?}"), vec![value.number.clone()], Sort::Bool);
        let element = match kind {
            Type::Any => return Term::bool(true),
            Type::Scalar(sort) => return value.is(Tag::of(sort)),
            Type::Function => return value.is(Tag::Function),
            Type::LazyInt => return value.is(Tag::Int).or(&value.is(Tag::Bottom)),
            Type::Finite => Type::Scalar(Sort::Int),
            Type::Spine => Type::Any,
            Type::Lazy => Type::LazyInt,
        };
        match (expr.form(), expr.arguments()) {
            (Form::Cons, [head, tail]) => {
                let parts = self.has(element, head).and(&deep(|| self.has(kind, tail)));
                self.axioms.push(cell(kind).equal(&parts));
                parts
            }
            (Form::If, [_, branches @ ..]) => {
                branches.iter().for_each(|branch| _ = deep(|| self.has(kind, branch)));
                Self::is_list(&value, kind, cell)
            }
            _ => Self::is_list(&value, kind, cell),
        }
    }

    fn is_list(value: &Value, kind: Type, cell: impl Fn(Type) -> Term) -> Term {
        let end = if kind == Type::Lazy { value.has_no_number() } else { value.is(Tag::Nil) };
        end.or(&value.is(Tag::Cons).and(&cell(kind).or(&cell(Type::Finite))))
    }

    fn value(&mut self, expr: &Expr) -> Value {
        if let Some(value) = self.values.get(expr) {
            return value.clone();
        }
        let value = deep(|| self.root(expr));
        self.values.insert(expr.clone(), value.clone());
        if let Form::Variable(_, kind) = expr.form() {
            let typed = self.has(*kind, expr);
            self.axioms.push(typed);
        }
        value
    }

    /// The tag and number of each part, the same for equal parts.
    fn keys(&mut self, expr: &Expr) -> Vec<Term> {
        let key = |part: &Expr| {
            let value = self.value(part);
            let settled = part.is_call() || part.as_variable().is_some();
            let number = if settled {
                value.number.clone()
            } else {
                value.has_no_number().ite(&Term::int(0), &value.number)
            };
            [value.tag, number]
        };
        expr.arguments().iter().flat_map(key).collect()
    }

    /// A value of which only this is known: it is a function of `keys`.
    fn opaque(&mut self, name: &str, keys: Vec<Term>) -> Value {
        let value = Value {
            tag: unknown(format!("tag of {name}"), keys.clone(), Sort::Int),
            number: unknown(format!("value of {name}"), keys, Sort::Int),
        };
        let (zero, one) = (Term::int(0), Term::int(1));
        self.axioms.extend([
            zero.at_most(&value.tag).and(&value.tag.at_most(&Tag::Function.term())),
            value.has_no_number().implies(&value.number.equal(&zero)),
            value
                .is(Tag::Bool)
                .implies(&zero.at_most(&value.number).and(&value.number.at_most(&one))),
        ]);
        value
    }

    fn name(&self, function: Fun) -> String {
        let depth = if function.depth == Depth::Unlimited {
            String::new()
        } else {
            format!(" to depth {:?}", function.depth)
        };
        format!("{}/{}{depth}", self.theory.of(function).name, function.index)
    }

    fn root(&mut self, expr: &Expr) -> Value {
        let name = match (expr.form(), expr.arguments()) {
            (Form::Scalar(term), _) => return Value::scalar(term, &Term::bool(true)),
            (Form::Bottom, _) => return Value::tagged(Tag::Bottom, Term::int(0)),
            (Form::Nil, _) => return Value::tagged(Tag::Nil, Term::int(0)),
            (Form::Cons, _) => {
                return Value::tagged(
                    Tag::Cons,
                    unknown("a cell".to_owned(), self.keys(expr), Sort::Int),
                );
            }
            (Form::Function(function), _) => {
                return Value::tagged(
                    Tag::Function,
                    unknown(
                        format!("closure of {}", self.name(*function)),
                        self.keys(expr),
                        Sort::Int,
                    ),
                );
            }
            (Form::If, parts) => {
                let [test, yes, no] = [0, 1, 2].map(|index| self.value(&parts[index]));
                let truth = test.as_sort(Sort::Bool);
                return Value {
                    tag: test.is(Tag::Bool).ite(&truth.ite(&yes.tag, &no.tag), &Tag::Bottom.term()),
                    number: truth.ite(&yes.number, &no.number),
                };
            }
            (Form::Primitive(operator), parts) => {
                return primitive(*operator, &self.value(&parts[0]), &self.value(&parts[1]));
            }
            (Form::Input(function), parts) => {
                let parts = parts
                    .iter()
                    .map(|part| self.value(part))
                    .zip(function.parameters())
                    .collect_vec();
                let defined = Term::all(parts.iter().map(|(part, sort)| part.is(Tag::of(**sort))));
                return Value::scalar(
                    &Term::apply(
                        function,
                        parts.iter().map(|(part, sort)| part.as_sort(**sort)).collect(),
                    ),
                    &defined,
                );
            }
            (Form::Variable(name, kind), _) => format!("{name}: {kind:?}"),
            (Form::Call(function), _) => self.name(*function),
            (Form::Apply, _) => "an application".to_owned(),
            (Form::Captured, _) => "the free variables".to_owned(),
            (Form::Parameter(_), _) => unreachable!("a parameter stands only in a definition"),
        };
        let keys = self.keys(expr);
        self.opaque(&name, keys)
    }
}

fn primitive(operator: Primitive, a: &Value, b: &Value) -> Value {
    let both = |tag| a.is(tag).and(&b.is(tag));
    match operator {
        Primitive::Compare(comparison) => {
            let defined =
                both(Tag::Int).or(&both(Tag::Bool).and(&Term::bool(comparison.is_equality())));
            Value::scalar(&Term::compare(comparison, &a.number, &b.number), &defined)
        }
        Primitive::Arith(operator) => {
            let divides_by_zero =
                Term::bool(operator.divides()).and(&b.number.equal(&Term::int(0)));
            Value::scalar(
                &Term::arith(operator, &a.number, &b.number),
                &both(Tag::Int).and(&!divides_by_zero),
            )
        }
    }
}
