//! A program as a term of the algebra in which the paper's equations are rewrite rules.

use semeq_algebra::eden::{Op, Phrase};
use semeq_algebra::{Diagnostic, Term, deep};

use super::code::{BodyId, Code};
use super::restricted::restricted;
use super::syntax::{Definition, Expr, Kind, Name, Operator};

impl Code {
    /// A closed body, such as `main` when every input is given, in Figure 1's restricted terms.
    pub fn to_algebra(&self, body: BodyId) -> Result<Phrase, Diagnostic> {
        Ok(expression(&restricted(self, body, &[])?))
    }
}

fn binder(name: &Name) -> Phrase {
    Phrase::name(&name.text)
}

fn variable(expr: &Expr) -> Phrase {
    let Kind::Variable(name) = &expr.kind else { unreachable!("`{expr}` has been given a name") };
    Phrase::name(name)
}

fn expression(expr: &Expr) -> Phrase {
    deep(|| root(expr))
}

fn root(expr: &Expr) -> Phrase {
    match &expr.kind {
        Kind::Variable(_) => Op::Var.of([variable(expr)]),
        Kind::Int(n) => Op::Constant.of([Term::int(n.clone()).into()]),
        Kind::Negate(operand) => {
            let Kind::Int(n) = &operand.kind else { unreachable!("`{expr}` is a subtraction") };
            Op::Constant.of([Term::int(-n).into()])
        }
        Kind::Bool(b) => Op::Constant.of([Term::bool(*b).into()]),
        Kind::Nil => Op::Nil.of([]),
        Kind::Undefined => Op::Bottom.of([]),
        Kind::Lambda(parameters, body) => (parameters.iter())
            .rfold(expression(body), |body, parameter| Op::Lambda.of([binder(parameter), body])),
        Kind::Apply(function, arguments) => {
            Op::Apply.of([variable(function), variable(&arguments[0])])
        }
        Kind::Process(function, argument) => {
            Op::Parallel.of([variable(function), expression(argument)])
        }
        Kind::Let(definitions, body) => {
            let binding = |rest, Definition { name, body, .. }: &Definition| {
                Op::Binding.of([Op::Define.of([binder(name), expression(body)]), rest])
            };
            Op::Let.of([definitions.iter().rfold(Op::NoBinding.of([]), binding), expression(body)])
        }
        Kind::If(parts) => Op::If.of(parts.each_ref().map(expression)),
        Kind::Pi(branches) => Op::Pi.of([
            binder(&branches.head),
            binder(&branches.tail),
            expression(&branches.nil),
            expression(&branches.cons),
        ]),
        Kind::List(heads, Some(tail)) => Op::Cons.of([variable(&heads[0]), variable(tail)]),
        Kind::Chain(first, rest) => {
            rest.iter().fold(expression(first), |left, (operator, right)| {
                let Operator::Strict(operator) = operator else {
                    unreachable!("`{expr}` is an `if`")
                };
                Op::Binary.of([Op::Operation(*operator).of([]), left, expression(right)])
            })
        }
        Kind::Case(..) | Kind::List(_, None) | Kind::Not(_) => {
            unreachable!("`{expr}` is no restricted term")
        }
    }
}
