//! Terms (Figure 3), with numbers, truth values, lists and conditionals.

use semeq_algebra::{Arith, Compare, Int, Span, deep};

use super::context::Meaning;
use super::{Checked, Checker, Class, Global};
use crate::cll::program::InputSort;
use crate::cll::shared::Aside;
use crate::cll::syntax::{
    Binary, Connective, Expr, Form, Name, Parameter, Quantifier, Unary, Usage,
};
use crate::cll::term::{Op, Piece, Term};
use crate::cll::types::{Shape, Type};
use crate::cll::unify::Range::{self, Asynchronous};

/// An argument, with what the function's type asks of it.
enum Argument<'e> {
    Index(Type),
    Term(Usage, &'e Expr, Type),
}

impl Checker {
    /// The judgments `N : A`, `M # S` and `E ÷ S`, as `class` says.
    pub(super) fn check(&mut self, expr: &Expr, expected: &Type, class: Class) -> Checked<Term> {
        deep(|| self.check_form(expr, expected, class))
    }

    pub(super) fn infer(&mut self, expr: &Expr, class: Class) -> Checked<(Term, Type)> {
        let ty = self.fresh(if class == Class::Term { Asynchronous } else { Range::Any });
        Ok((self.check(expr, &ty, class)?, ty))
    }

    fn check_form(&mut self, expr: &Expr, expected: &Type, class: Class) -> Checked<Term> {
        let span = expr.span;
        match &*expr.form {
            Form::Var(_) | Form::Library(_) | Form::Apply(..) => self.spine(expr, expected),
            // Whether it is the number or the unit may not be known until the definition ends.
            Form::Int(n) if *n == Int::ONE && class > Class::Term => {
                self.ones.push((expected.clone(), span));
                Ok(Term::new(Op::Unit, [Term::of_type(expected)]))
            }
            Form::Int(n) => self.primitive(Op::Int(n.clone(), None), Shape::Int, expected, span),
            Form::Bool(b) => self.primitive(Op::Bool(*b, None), Shape::Bool, expected, span),
            Form::Unit => self.primitive(Op::Unit, Shape::One, expected, span),
            Form::Undefined => {
                Ok(Term::new(Op::Undefined(self.place(span)), [Term::of_type(expected)]))
            }
            Form::List(elements, tail) => {
                match (&elements[..], elements.first().and_then(|first| self.as_index(first))) {
                    ([_, body], Some(index)) if tail.is_none() => {
                        self.pack(index, body, expected, span)
                    }
                    _ => self.list(elements, tail.as_ref(), expected, span),
                }
            }
            Form::Unary(Unary::Negate, operand) => {
                let zero = Expr::new(span, Form::Int(Int::ZERO));
                self.arithmetic(Arith::Sub, [&zero, operand], expected, span)
            }
            Form::Unary(Unary::Not, operand) => self.comparison(
                Compare::Eq,
                [&Expr::new(span, Form::Bool(false)), operand],
                expected,
                span,
            ),
            Form::Unary(Unary::Bang, operand) => self.bang(operand, expected, span),
            Form::Unary(Unary::Inject(side), operand) => {
                self.inject(*side, operand, expected, span)
            }
            Form::Unary(Unary::Fold, operand) => self.fold(operand, expected, span),
            Form::Binary(Binary::Tensor, a, b) => self.tensor([a, b], expected, span),
            Form::Binary(Binary::Arith(operator), a, b) => {
                self.arithmetic(*operator, [a, b], expected, span)
            }
            Form::Binary(Binary::Compare(test), a, b) => {
                self.comparison(*test, [a, b], expected, span)
            }
            Form::Binary(operator @ (Binary::And | Binary::Or), a, b) => {
                self.expect(expected, &Shape::Bool.into(), span)?;
                let decided = Expr::new(a.span, Form::Bool(*operator == Binary::Or));
                let branches = if *operator == Binary::Or { [&decided, b] } else { [b, &decided] };
                self.conditional(a, branches, expected, Class::Term)
            }
            Form::If(test, yes, no) => self.conditional(test, [yes, no], expected, class),
            Form::Lambda(Parameter::Term(usage, name, ty), body) => {
                let arrow =
                    |[from, to]: [Type; 2]| Shape::Binary(Connective::Arrow(*usage), from, to);
                let [from, to] = self.parts(expected, Asynchronous, span, arrow)?;
                if let Some(ty) = ty {
                    let given = self.ty(ty, Asynchronous)?;
                    self.expect(&from, &given, ty.span)?;
                }
                let arm = self
                    .abstraction(name, *usage, &from, |this| this.check(body, &to, Class::Term))?;
                Ok(Term::new(Op::Lambda(*usage), [arm, Term::of_type(&from)]))
            }
            Form::Lambda(Parameter::Index(name, sort), body) => {
                let binder = (Quantifier::Forall, name, sort.as_ref());
                let (sort, arm) = self.quantified(binder, body, expected, span)?;
                Ok(Term::new(Op::IndexLambda(sort), [arm]))
            }
            Form::Pair(a, b) => {
                let types = self.parts(expected, Asynchronous, span, with)?;
                let each =
                    |this: &mut Self, at: usize| this.check([a, b][at], &types[at], Class::Term);
                Ok(Term::new(Op::Pair, self.alternatives([a.span, b.span], each)?))
            }
            Form::Project(side, pair) => {
                let (term, ty) = self.infer(pair, Class::Term)?;
                let [left, right] = self.parts_of(&ty, Asynchronous, pair.span, with)?;
                self.expect(expected, &side.pick(left, right), span)?;
                Ok(Term::new(Op::Project(*side), [term]))
            }
            Form::Monad(body) => {
                let [inner] = self.parts(expected, Range::Any, span, |[s]| Shape::Monad(s))?;
                Ok(Term::new(Op::Monad, [self.check(body, &inner, Class::Expression)?]))
            }
            Form::Mu(name, body) => self.recursion(name, body, expected, class),
            Form::Private(name, sort, body) => {
                self.private(name, sort.as_ref(), body, expected, span)
            }
            Form::Bind(..) | Form::Link(..) if class < Class::Expression => {
                Err(self.misplaced(expr))
            }
            Form::Bind(pattern, head, body) => self.bind(pattern, head, body, expected),
            Form::Link(body, goal) => self.link(body, goal, expected, span),
            Form::Local(pattern, head, body) => self.local(pattern, head, body, expected, class),
            Form::Case(subject, arms) => self.case(subject, arms, expected, class),
            Form::Choice(name, a, b) => self.choice(name, [a, b], expected, class),
            Form::Ascribe(term, ty) => {
                let given = self.ty(ty, Range::Any)?;
                self.expect(expected, &given, span)?;
                self.check(term, &given, class)
            }
            Form::Macro(form) => self.check(&form.expand(span), expected, class),
        }
    }

    fn primitive(&mut self, op: Op, shape: Shape, expected: &Type, span: Span) -> Checked<Term> {
        self.expect(expected, &shape.into(), span)?;
        Ok(Term::leaf(op))
    }

    fn arithmetic(
        &mut self,
        operator: Arith,
        [a, b]: [&Expr; 2],
        expected: &Type,
        span: Span,
    ) -> Checked<Term> {
        let int = Shape::Int.into();
        self.expect(expected, &int, span)?;
        let operands = [self.check(a, &int, Class::Term)?, self.check(b, &int, Class::Term)?];
        Ok(Term::new(Op::Arith(operator, self.place(span)), operands))
    }

    fn comparison(
        &mut self,
        test: Compare,
        [a, b]: [&Expr; 2],
        expected: &Type,
        span: Span,
    ) -> Checked<Term> {
        self.expect(expected, &Shape::Bool.into(), span)?;
        let (left, ty) = self.infer(a, Class::Term)?;
        if !test.is_equality() || !matches!(self.head(&ty).shape(), Shape::Bool | Shape::Unknown(_))
        {
            self.expect(&Shape::Int.into(), &ty, a.span)?;
        }
        let right = self.check(b, &ty, Class::Term)?;
        if *self.head(&ty).shape() != Shape::Bool {
            self.expect(&Shape::Int.into(), &ty, b.span)?;
        }
        Ok(Term::new(Op::Compare(test), [left, right]))
    }

    fn list(
        &mut self,
        elements: &[Expr],
        tail: Option<&Expr>,
        expected: &Type,
        span: Span,
    ) -> Checked<Term> {
        let [element] = self.parts(expected, Asynchronous, span, |[a]| Shape::List(a))?;
        let heads = elements.iter().map(|each| self.check(each, &element, Class::Term));
        let heads = heads.collect::<Checked<Vec<_>>>()?;
        let end = match tail {
            Some(tail) => self.check(tail, expected, Class::Term)?,
            None => Term::new(Op::Nil, [Term::of_type(expected)]),
        };
        Ok(heads.into_iter().rev().fold(end, |tail, head| Term::new(Op::Cons, [head, tail])))
    }

    /// The rule if-then-else of §5.2.
    fn conditional(
        &mut self,
        test: &Expr,
        branches: [&Expr; 2],
        expected: &Type,
        class: Class,
    ) -> Checked<Term> {
        let test = self.check(test, &Shape::Bool.into(), Class::Term)?;
        let each = |this: &mut Self, at: usize| this.check(branches[at], expected, class);
        let [yes, no] = self.alternatives(branches.map(|branch| branch.span), each)?;
        Ok(Term::new(Op::If, [test, yes, no]))
    }

    /// An arm that binds the one variable `name` in `body`.
    pub(super) fn abstraction(
        &mut self,
        name: &Name,
        usage: Usage,
        ty: &Type,
        body: impl FnOnce(&mut Self) -> Checked<Term>,
    ) -> Checked<Term> {
        let level = self.context.push(name, Meaning::Term(usage, ty.clone()));
        let body = body(self)?;
        self.leave(level)?;
        Ok(Term::new(Op::Arm(level, [Piece::Var(usage, Aside(name.text.clone()))].into()), [body]))
    }

    /// The name that `expr` is, if it is an index's.
    fn as_index<'e>(&self, expr: &'e Expr) -> Option<&'e Name> {
        match &*expr.form {
            Form::Var(name) if self.find_index(name).is_some() => Some(name),
            _ => None,
        }
    }

    /// →-E, ⊸-E and ∀-E on all of a function's arguments. The result's type is matched first, so
    /// that it informs the arguments.
    fn spine(&mut self, expr: &Expr, expected: &Type) -> Checked<Term> {
        let (mut function, mut written) = (expr, Vec::new());
        while let Form::Apply(usage, inner, argument) = &*function.form {
            written.push((*usage, inner.span, argument));
            function = inner;
        }
        let (mut term, mut ty) = match &*function.form {
            Form::Var(name) => self.variable(name)?,
            Form::Library(name) => {
                let names = if self.in_library { &self.globals } else { &self.library };
                self.global(&Name::new(name), names[*name])?
            }
            _ => self.infer(function, Class::Term)?,
        };
        let mut arguments = Vec::new();
        for (usage, applied, argument) in written.into_iter().rev() {
            let (argument, result) = self.argument(&ty, applied, usage, argument)?;
            arguments.push(argument);
            ty = result;
        }
        self.expect(expected, &ty, expr.span)?;
        for argument in arguments {
            term = match argument {
                Argument::Index(index) => Term::new(Op::Instantiate, [term, Term::of_type(&index)]),
                Argument::Term(usage, argument, ty) => {
                    let check = |this: &mut Self| this.check(argument, &ty, Class::Term);
                    let argument = match usage {
                        Usage::Linear => check(self)?,
                        Usage::Unrestricted => self.fenced("in an unrestricted argument", check)?,
                    };
                    Term::new(Op::Apply(usage), [term, argument])
                }
            };
        }
        Ok(term)
    }

    /// What a function of the type `ty`, at `applied`, asks of `argument`, and the type it gives.
    fn argument<'e>(
        &mut self,
        ty: &Type,
        applied: Span,
        usage: Usage,
        argument: &'e Expr,
    ) -> Checked<(Argument<'e>, Type)> {
        let bracketed = match (&*argument.form, usage) {
            (Form::List(elements, None), Usage::Unrestricted) if elements.len() == 1 => {
                elements.first()
            }
            _ => None,
        };
        let refusal = match (self.head(ty).shape(), bracketed.map(|inner| &*inner.form)) {
            (Shape::Binder(Quantifier::Forall, sort, _, body), Some(Form::Var(name))) => {
                let index = self.index(name, *sort)?;
                return Ok((Argument::Index(index.clone()), body.open(&index)));
            }
            (Shape::Binder(Quantifier::Forall, ..), _) => "takes an index first, as in `f [k]`",
            (Shape::Unknown(_), _)
                if bracketed.and_then(|inner| self.as_index(inner)).is_some() =>
            {
                return Err(self.needs("a type `forall i. A`", ty, applied));
            }
            (Shape::Binary(Connective::Arrow(taken), ..), _) if *taken != usage => match taken {
                Usage::Linear => "takes a linear argument, as in `f ^ x`",
                Usage::Unrestricted => "takes an unrestricted argument, with no `^`",
            },
            (Shape::Binary(Connective::Arrow(_), ..) | Shape::Unknown(_), _) => {
                let arrow =
                    |[from, to]: [Type; 2]| Shape::Binary(Connective::Arrow(usage), from, to);
                let [from, to] = self.parts(ty, Asynchronous, applied, arrow)?;
                return Ok((Argument::Term(usage, argument, from), to));
            }
            _ => "takes no argument",
        };
        let message = format!("a term of the type `{}` {refusal}", self.show(ty));
        Err(self.error(message, applied.to(argument.span)))
    }

    fn variable(&mut self, name: &Name) -> Checked<(Term, Type)> {
        match (self.context.find(name), self.globals.get(&name.text)) {
            (Some((level, Meaning::Term(_, ty))), _) => {
                let ty = ty.clone();
                self.consume(level, name.span)?;
                Ok((Term::leaf(Op::Var(level, Aside(name.text.clone()))), ty))
            }
            (Some((_, Meaning::Choice(..))), _) => {
                let error = self.error(format!("`{}` is a choice variable", name.text), name.span);
                Err(error
                    .hint(format!("it picks between two branches, as in `a |{}| b`", name.text)))
            }
            (Some(_), _) => Err(self.not_a_term(name)),
            (None, Some(&global)) => self.global(name, global),
            (None, None) if &*name.text == "main" => {
                Err(self.error("`main` cannot be called", name.span))
            }
            (None, None) => {
                let names = self.context.names().chain(self.globals.keys().map(|name| &**name));
                Err(self.undeclared("variable or definition", name, names))
            }
        }
    }

    fn global(&mut self, name: &Name, global: Global) -> Checked<(Term, Type)> {
        match global {
            Global::Constant(_) => Err(self.not_a_term(name)),
            Global::Input(index) => {
                let shape = match self.inputs[index].sort {
                    InputSort::Int => Shape::Int,
                    InputSort::Bool => Shape::Bool,
                    InputSort::List => Shape::List(Shape::Int.into()),
                };
                Ok((Term::leaf(Op::Input(index)), shape.into()))
            }
            Global::Definition(id) if self.untyped.contains(&id) => {
                let message = format!("`{}` is used before its type is known", name.text);
                Err(self
                    .error(message, name.span)
                    .hint(format!("give it a signature, `{} : type;`", name.text)))
            }
            Global::Definition(id) => {
                let ranges = self.definitions[id.0].parameters.clone();
                let types: Vec<_> = ranges.into_iter().map(|range| self.fresh(range)).collect();
                let ty = self.definitions[id.0].ty.instantiate(&types);
                Ok((Term::new(Op::Global(id), types.iter().map(Term::of_type)), ty))
            }
        }
    }

    fn not_a_term(&self, name: &Name) -> semeq_algebra::Diagnostic {
        self.error(format!("`{}` is an index, and a term is needed here", name.text), name.span)
    }
}

fn with([left, right]: [Type; 2]) -> Shape {
    Shape::Binary(Connective::With, left, right)
}
