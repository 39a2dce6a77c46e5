//! Monadic terms (Figure 4), expressions (Figure 5), `priv` (§3.2) and `link` (§4).

use semeq_algebra::{Diagnostic, Span};

use super::context::Meaning;
use super::{Checked, Checker, Class, Link};
use crate::cll::shared::Aside;
use crate::cll::syntax::{Connective, Expr, Form, Name, Pattern, Quantifier, Side, Ty, Usage};
use crate::cll::term::{Op, Piece, Term};
use crate::cll::types::{Shape, SortId, Type};
use crate::cll::unify::Range;

pub fn tensor([left, right]: [Type; 2]) -> Shape {
    Shape::Binary(Connective::Tensor, left, right)
}

pub fn plus([left, right]: [Type; 2]) -> Shape {
    Shape::Binary(Connective::Plus, left, right)
}

impl Checker {
    /// ⊗-R.
    pub(super) fn tensor(
        &mut self,
        [a, b]: [&Expr; 2],
        expected: &Type,
        span: Span,
    ) -> Checked<Term> {
        let [left, right] = self.parts(expected, Range::Any, span, tensor)?;
        let parts = [self.check(a, &left, Class::Monadic)?, self.check(b, &right, Class::Monadic)?];
        Ok(Term::new(Op::Tensor, parts))
    }

    /// ⊕-R1 and ⊕-R2.
    pub(super) fn inject(
        &mut self,
        side: Side,
        inner: &Expr,
        expected: &Type,
        span: Span,
    ) -> Checked<Term> {
        let [left, right] = self.parts(expected, Range::Any, span, plus)?;
        let inner = self.check(inner, &side.pick(left, right), Class::Monadic)?;
        Ok(Term::new(Op::Inject(side), [inner, Term::of_type(expected)]))
    }

    /// !-R.
    pub(super) fn bang(&mut self, inner: &Expr, expected: &Type, span: Span) -> Checked<Term> {
        let [ty] = self.parts(expected, Range::Asynchronous, span, |[a]| Shape::Bang(a))?;
        let inner = self.fenced("under `!`", |this| this.check(inner, &ty, Class::Term))?;
        Ok(Term::new(Op::Bang, [inner]))
    }

    /// fold-R, and fold-R′ of §5.3.
    pub(super) fn fold(&mut self, inner: &Expr, expected: &Type, span: Span) -> Checked<Term> {
        let Some(unfolded) = self.signature.unfolded(&self.head(expected)) else {
            return Err(self.needs("a recursive type", expected, span));
        };
        Ok(Term::new(
            Op::Fold,
            [self.check(inner, &unfolded, Class::Monadic)?, Term::of_type(expected)],
        ))
    }

    /// rec. At an asynchronous type it makes a term too.
    pub(super) fn recursion(
        &mut self,
        name: &Name,
        body: &Expr,
        expected: &Type,
        class: Class,
    ) -> Checked<Term> {
        let body = |this: &mut Self| this.check(body, expected, class.min(Class::Monadic));
        let arm = self.fenced("under `mu`", |this| {
            this.abstraction(name, Usage::Unrestricted, expected, body)
        })?;
        Ok(Term::new(Op::Mu, [arm, Term::of_type(expected)]))
    }

    /// ∃-R.
    pub(super) fn pack(
        &mut self,
        index: &Name,
        inner: &Expr,
        expected: &Type,
        span: Span,
    ) -> Checked<Term> {
        let head = self.head(expected);
        let Shape::Binder(Quantifier::Exists, sort, _, body) = head.shape() else {
            return Err(self.needs("a type `exists i. S`", expected, span));
        };
        let index = self.index(index, *sort)?;
        let inner = self.check(inner, &body.open(&index), Class::Monadic)?;
        Ok(Term::new(Op::Pack, [inner, Term::of_type(&index), Term::of_type(expected)]))
    }

    /// priv. The term is `[c, M[c/k]]`, where `c` is a constant of the sort.
    pub(super) fn private(
        &mut self,
        name: &Name,
        sort: Option<&Name>,
        body: &Expr,
        expected: &Type,
        span: Span,
    ) -> Checked<Term> {
        let (sort, arm) =
            self.quantified((Quantifier::Exists, name, sort), body, expected, span)?;
        let witness = Term::of_type(&Shape::Constant(self.signature.sorts[sort.0].default).into());
        let inner = Term::new(Op::Case, [witness.clone(), arm]);
        Ok(Term::new(Op::Pack, [inner, witness, Term::of_type(expected)]))
    }

    /// What ∀-I and priv share: `body` under a new index, as an arm, and the index's sort.
    pub(super) fn quantified(
        &mut self,
        (quantifier, name, sort): (Quantifier, &Name, Option<&Name>),
        body: &Expr,
        expected: &Type,
        span: Span,
    ) -> Checked<(SortId, Term)> {
        let (hint, head, given) = (Aside(name.text.clone()), self.head(expected), self.sort(sort)?);
        let class = if quantifier == Quantifier::Forall { Class::Term } else { Class::Monadic };
        let level = self.context.depth();
        let (sort, body) = match head.shape() {
            Shape::Binder(own, known, _, inner) if *own == quantifier => {
                sort.map_or(Ok(()), |_| self.same_sort(*known, given, name))?;
                self.context.push(name, Meaning::Index(*known));
                (
                    *known,
                    self.check(body, &inner.open(&Shape::Var(level, hint.clone()).into()), class)?,
                )
            }
            _ => {
                self.context.push(name, Meaning::Index(given));
                let (body, inner) = self.infer(body, class)?;
                let inner = self.unifier.resolve(&inner).abstracted(level);
                // What is still unknown will be found outside, where the index is not in scope.
                self.unifier.confine(&inner, level, None);
                self.expect(
                    expected,
                    &Shape::Binder(quantifier, given, hint.clone(), inner).into(),
                    span,
                )?;
                (given, body)
            }
        };
        self.leave(level)?;
        Ok((
            sort,
            Term::new(Op::Arm(level, [Piece::Var(Usage::Unrestricted, hint)].into()), [body]),
        ))
    }

    /// {}-E.
    pub(super) fn bind(
        &mut self,
        pattern: &Pattern,
        head: &Expr,
        body: &Expr,
        expected: &Type,
    ) -> Checked<Term> {
        let (monad, ty) = self.infer(head, Class::Term)?;
        let [inner] = self.parts_of(&ty, Range::Any, head.span, |[s]| Shape::Monad(s))?;
        let arm = self
            .monadic_arm(pattern, &inner, |this| this.check(body, expected, Class::Expression))?;
        Ok(Term::new(Op::Let, [monad, arm]))
    }

    /// LINK.
    pub(super) fn link(
        &mut self,
        body: &Expr,
        goal: &Ty,
        expected: &Type,
        span: Span,
    ) -> Checked<Term> {
        let wanted = self.ty(goal, Range::Any)?;
        let head = self.head(&wanted);
        if self.signature.is_synchronous(&head)
            && !matches!(head.shape(), Shape::One | Shape::Bang(_))
        {
            let message = format!("no solution can end in a `{}`", self.show(&wanted));
            return Err(self
                .error(message, goal.span)
                .hint("a goal is `A`, `!A` or `1`, with `A` asynchronous"));
        }
        self.expect(expected, &wanted, goal.span)?;
        let (term, ty) = self.infer(body, Class::Expression)?;
        self.links.push(Link { solution: ty.clone(), span: body.span, goal: wanted.clone() });
        Ok(Term::new(
            Op::Link(self.place(span)),
            [term, Term::of_type(&ty), Term::of_type(&wanted)],
        ))
    }

    /// The error for an expression in the place of a term or a monadic term.
    pub(super) fn misplaced(&self, expr: &Expr) -> Diagnostic {
        let form = if let Form::Link(..) = *expr.form { "link" } else { "let {p}" };
        let error =
            self.error(format!("`{form}` is an expression, which cannot stand here"), expr.span);
        error.hint("put `{ }` around it")
    }
}
