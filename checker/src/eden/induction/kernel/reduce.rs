//! Simplifying a term to an equal one, by unfolding the calls whose tests are settled.

use semeq_algebra::{Compare, HashMap, Sort, Term, deep};
use semeq_semantics::eden::syntax::Primitive;

use super::expr::{Depth, Expr, Form, Fun, Type};
use super::theory::{Body, NORMAL, Theory};

/// What a test is known to give.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Truth {
    Is(bool),
    /// ⊥, or something that is not a boolean.
    Neither,
}

/// How far a call gets through the tests of its body.
pub enum Walk {
    Result(Expr),
    /// It needs the value of this `if` test.
    Test(Expr),
    /// It needs the form of this `case` subject.
    Subject(Expr),
    /// It is an approximation of which nothing is known.
    Opaque,
}

pub struct Reducer<'a> {
    theory: &'a Theory,
    facts: &'a [(Expr, Truth)],
    done: HashMap<Expr, Expr>,
    /// How many more calls may be unfolded. When none may, terms stay as they are.
    fuel: usize,
}

const LARGEST_UNFOLDED: usize = 600;

fn bottom() -> Expr {
    Expr::leaf(Form::Bottom)
}

/// Whether `expr` is certainly not an integer or a boolean.
fn is_no_scalar(expr: &Expr) -> bool {
    matches!(
        expr.form(),
        Form::Bottom
            | Form::Nil
            | Form::Cons
            | Form::Function(_)
            | Form::Variable(_, Type::Finite | Type::Spine | Type::Lazy | Type::Function)
    )
}

/// Whether `expr` is certainly an integer, a boolean or ⊥.
fn is_flat(expr: &Expr) -> bool {
    matches!(
        expr.form(),
        Form::Scalar(_) | Form::Primitive(_) | Form::Input(_) | Form::Variable(_, Type::LazyInt)
    )
}

fn instantiate(template: &Expr, arguments: &[Expr], function: Fun) -> Expr {
    let lower = |callee: Fun| {
        if callee.index == function.index { Fun { depth: Depth::Some, ..callee } } else { callee }
    };
    let template = if function.depth == Depth::OneMore {
        template.with_functions(&lower)
    } else {
        template.clone()
    };
    template.replace(&mut |expr| {
        if let Form::Parameter(index) = expr.form() {
            Some(arguments[*index].clone())
        } else {
            None
        }
    })
}

impl<'a> Reducer<'a> {
    pub fn new(theory: &'a Theory, facts: &'a [(Expr, Truth)]) -> Self {
        Self { theory, facts, done: HashMap::default(), fuel: 300 }
    }

    pub fn reduce(&mut self, expr: &Expr) -> Expr {
        if expr.arguments().is_empty() && !expr.is_call() {
            return expr.clone();
        }
        if let Some(result) = self.done.get(expr) {
            return result.clone();
        }
        let result = deep(|| self.root(expr));
        self.done.extend([(expr.clone(), result.clone()), (result.clone(), result.clone())]);
        result
    }

    fn root(&mut self, expr: &Expr) -> Expr {
        if let (Form::If, [test, yes, no]) = (expr.form(), expr.arguments()) {
            return self.branch(test, yes, no);
        }
        let arguments = expr.arguments().iter().map(|argument| self.reduce(argument)).collect();
        let expr = expr.with_arguments(arguments);
        let next = match (expr.form(), expr.arguments()) {
            (Form::Call(function), arguments) => match self.walk(*function, arguments) {
                // A recursion that tests nothing would unfold for ever.
                (Walk::Result(result), tests)
                    if tests > 0
                        || !self.theory.of(*function).is_recursive
                        || function.depth != Depth::Unlimited =>
                {
                    Some(result)
                }
                _ => None,
            },
            (Form::Apply, [function, argument]) => match function.form() {
                Form::Function(_) => Some(function.apply(argument)),
                Form::Variable(_, Type::Function) => None,
                _ => (is_flat(function) || is_no_scalar(function)).then(bottom),
            },
            (Form::Primitive(operator), [first, second]) => primitive(*operator, first, second),
            (Form::Input(function), arguments) => input(function, arguments),
            (Form::Captured, [function]) => self.captured(function),
            _ => None,
        };
        match next {
            Some(next) if !expr.is_call() => self.reduce(&next),
            Some(next) if self.fuel > 0 && next.size() <= LARGEST_UNFOLDED => {
                self.fuel -= 1;
                self.reduce(&next)
            }
            _ => expr,
        }
    }

    fn captured(&self, function: &Expr) -> Option<Expr> {
        let Form::Function(name) = function.form() else { return None };
        let kept = function
            .arguments()
            .iter()
            .zip(&self.theory.of(*name).keeps)
            .filter(|(_, keeps)| **keeps);
        Some(kept.fold(Expr::bool(true), |rest, (variable, _)| {
            rest.provided(Expr::call(NORMAL, vec![variable.clone()]))
        }))
    }

    fn branch(&mut self, test: &Expr, yes: &Expr, no: &Expr) -> Expr {
        let test = self.reduce(test);
        match self.truth(&test) {
            Some(Truth::Is(truth)) => self.reduce(if truth { yes } else { no }),
            Some(Truth::Neither) => bottom(),
            None => {
                let (yes, no) = (self.reduce(yes), self.reduce(no));
                match (test.as_term(), yes.as_term().zip(no.as_term())) {
                    (Some(_), _) if yes == no => yes,
                    (Some(test), Some((yes, no))) if yes.sort() == no.sort() => {
                        Expr::scalar(&test.ite(yes, no))
                    }
                    _ if *yes.form() == Form::Bottom && yes == no => yes,
                    _ => Expr::branch(test, yes, no),
                }
            }
        }
    }

    /// What `test`, which is reduced, is known to give.
    pub fn truth(&self, test: &Expr) -> Option<Truth> {
        let known =
            |test: &Expr| self.facts.iter().find(|(fact, _)| fact == test).map(|(_, truth)| *truth);
        match test.as_term() {
            Some(term) if term.sort() != Sort::Bool => Some(Truth::Neither),
            Some(term) => term.as_bool().map(Truth::Is).or_else(|| known(test)).or_else(|| {
                match known(&Expr::leaf(Form::Scalar(!term)))? {
                    Truth::Is(opposite) => Some(Truth::Is(!opposite)),
                    Truth::Neither => None,
                }
            }),
            None if is_no_scalar(test)
                || matches!(test.form(), Form::Variable(_, Type::LazyInt)) =>
            {
                Some(Truth::Neither)
            }
            None => known(test),
        }
    }

    /// Follows the body of a call as far as its tests are settled, and says how many those were.
    pub fn walk(&mut self, function: Fun, arguments: &[Expr]) -> (Walk, usize) {
        match function.depth {
            Depth::Zero => return (Walk::Result(bottom()), 0),
            Depth::Some => return (Walk::Opaque, 0),
            Depth::Unlimited | Depth::OneMore => {}
        }
        let (mut body, mut arguments) = (&self.theory.of(function).body, arguments.to_vec());
        for tests in 0.. {
            let result = |template: &Expr| {
                (Walk::Result(instantiate(template, &arguments, function)), tests + 1)
            };
            match body {
                Body::Result(template) => return (result(template).0, tests),
                Body::If(test, branches) => {
                    let test = self.nested(&instantiate(test, &arguments, function));
                    match self.truth(&test) {
                        Some(Truth::Is(truth)) => body = &branches[usize::from(!truth)],
                        Some(Truth::Neither) => return result(&bottom()),
                        None => return (Walk::Test(test), tests),
                    }
                }
                Body::Match(case) => {
                    let subject = self.nested(&instantiate(&case.subject, &arguments, function));
                    match subject.form() {
                        Form::Nil => body = &case.nil,
                        Form::Cons => {
                            arguments.truncate(case.head);
                            arguments.extend_from_slice(subject.arguments());
                            body = &case.cons;
                        }
                        Form::Bottom => return result(&bottom()),
                        Form::Scalar(_) => return result(&case.scalar),
                        Form::Function(_) | Form::Variable(_, Type::Function) => {
                            return result(&case.function);
                        }
                        _ if is_flat(&subject) && *case.scalar.form() == Form::Bottom => {
                            return result(&bottom());
                        }
                        _ if is_flat(&subject) && case.scalar == case.subject => {
                            return result(&case.scalar);
                        }
                        // An integer or boolean is equal to itself, and ⊥ is not.
                        _ if is_flat(&subject) && subject.as_variable().is_none() => {
                            return result(&case.scalar.clone().provided(Expr::compare(
                                Compare::Eq,
                                &case.subject,
                                &case.subject,
                            )));
                        }
                        _ => return (Walk::Subject(subject), tests),
                    }
                }
            }
        }
        unreachable!("a body is finite")
    }

    /// Reduces a test or a subject. That costs fuel if it has a call, which may be of the function itself.
    fn nested(&mut self, expr: &Expr) -> Expr {
        if !self.done.contains_key(expr)
            && expr.subterms().any(|part| part.is_call() && !self.done.contains_key(part))
        {
            let Some(fuel) = self.fuel.checked_sub(1).filter(|_| expr.size() <= LARGEST_UNFOLDED)
            else {
                return expr.clone();
            };
            self.fuel = fuel;
        }
        self.reduce(expr)
    }
}

fn primitive(operator: Primitive, first: &Expr, second: &Expr) -> Option<Expr> {
    if is_no_scalar(first) || is_no_scalar(second) {
        return Some(bottom());
    }
    let (a, b) = (first.as_term()?, second.as_term()?);
    let on_booleans =
        matches!(operator, Primitive::Compare(comparison) if comparison.is_equality());
    Some(match operator {
        _ if a.sort() != b.sort() || a.sort() == Sort::Bool && !on_booleans => bottom(),
        Primitive::Compare(comparison) => Expr::scalar(&Term::compare(comparison, a, b)),
        Primitive::Arith(operator) if operator.divides() => Expr::branch(
            Expr::scalar(&b.equal(&Term::int(0))),
            bottom(),
            Expr::scalar(&Term::arith(operator, a, b)),
        ),
        Primitive::Arith(operator) => Expr::scalar(&Term::arith(operator, a, b)),
    })
}

fn input(function: &semeq_algebra::Symbol, arguments: &[Expr]) -> Option<Expr> {
    let misfit = |(argument, sort): (&Expr, &Sort)| {
        is_no_scalar(argument) || argument.as_term().is_some_and(|term| term.sort() != *sort)
    };
    if arguments.iter().zip(function.parameters()).any(misfit) {
        return Some(bottom());
    }
    Some(Expr::scalar(&Term::apply(
        function,
        arguments.iter().map(|argument| argument.as_term().cloned()).collect::<Option<_>>()?,
    )))
}
