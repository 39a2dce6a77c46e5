//! Patterns (Figures 1 and 6), and the forms that bind by them.

use semeq_algebra::deep;

use super::context::Meaning;
use super::monadic::{plus, tensor};
use super::{Checked, Checker, Class};
use crate::cll::shared::Aside;
use crate::cll::syntax::{Expr, Name, Pattern, PatternForm, Quantifier, Side, Usage};
use crate::cll::term::{Op, Piece, Term};
use crate::cll::types::{Level, Shape, Type};
use crate::cll::unify::Range;

/// How the variables of a pattern may be used.
#[derive(Clone, Copy)]
enum Mode {
    All(Usage),
    /// Linearly, except for numbers, truth values and lists of them, which hold no resource.
    LinearUnlessData,
}

impl Mode {
    /// The mode for the parts of a value that was made with this use of the context.
    fn after(usage: Usage) -> Self {
        match usage {
            Usage::Unrestricted => Self::All(usage),
            Usage::Linear => Self::LinearUnlessData,
        }
    }
}

impl Checker {
    /// The arm of a `let {p}`, whose variables are linear unless they are under `!`.
    pub(super) fn monadic_arm(
        &mut self,
        pattern: &Pattern,
        ty: &Type,
        body: impl FnOnce(&mut Self) -> Checked<Term>,
    ) -> Checked<Term> {
        self.arm(|this, pieces| this.pattern(pattern, ty, Mode::All(Usage::Linear), pieces), body)
    }

    fn arm(
        &mut self,
        bind: impl FnOnce(&mut Self, &mut Vec<Piece>) -> Checked<()>,
        body: impl FnOnce(&mut Self) -> Checked<Term>,
    ) -> Checked<Term> {
        let (level, mut pieces) = (self.context.depth(), Vec::new());
        bind(self, &mut pieces)?;
        let body = body(self)?;
        self.leave(level)?;
        Ok(Term::new(Op::Arm(level, pieces.into()), [body]))
    }

    /// `let p = M in T`.
    pub(super) fn local(
        &mut self,
        pattern: &Pattern,
        head: &Expr,
        body: &Expr,
        expected: &Type,
        class: Class,
    ) -> Checked<Term> {
        let is_variable = matches!(*pattern.form, PatternForm::Var(_));
        let own = if is_variable { Class::Term } else { Class::Monadic };
        let ((head, ty), usage) = self.watched(|this| this.infer(head, own))?;
        let arm = self.arm(
            |this, pieces| this.pattern(pattern, &ty, Mode::after(usage), pieces),
            |this| this.check(body, expected, class),
        )?;
        Ok(Term::new(Op::Case, [head, arm]))
    }

    /// `case M of p₁ -> T₁ | p₂ -> T₂`, on a list or a sum.
    pub(super) fn case(
        &mut self,
        subject: &Expr,
        arms: &[(Pattern, Expr); 2],
        expected: &Type,
        class: Class,
    ) -> Checked<Term> {
        match (&*arms[0].0.form, &*arms[1].0.form) {
            (PatternForm::Nil, PatternForm::Cons(..))
            | (PatternForm::Cons(..), PatternForm::Nil) => {}
            (PatternForm::Inject(a, _), PatternForm::Inject(b, _)) if a != b => {}
            _ => {
                let error = self.error(
                    "these arms do not cover the two cases",
                    arms[0].0.span.to(arms[1].0.span),
                );
                return Err(error.hint("they are `nil` and `[h : t]`, or `inl p` and `inr q`"));
            }
        }
        let ((subject, ty), usage) = self.watched(|this| this.infer(subject, Class::Monadic))?;
        self.branch((subject, &ty), (Mode::after(usage), None), arms, expected, class)
    }

    /// ⊕-L, on `T₁ |ζ T₂`.
    pub(super) fn choice(
        &mut self,
        name: &Name,
        branches: [&Expr; 2],
        expected: &Type,
        class: Class,
    ) -> Checked<Term> {
        let Some((level, Meaning::Choice(usage, ty, patterns))) =
            self.context.find(name).map(|(level, meaning)| (level, meaning.clone()))
        else {
            let error = self.error(format!("`{}` is not a choice variable", name.text), name.span);
            return Err(error.hint(format!("a pattern `p |{}| q` binds one", name.text)));
        };
        self.consume(level, name.span)?;
        let arms = [(Side::Left, 0), (Side::Right, 1)].map(|(side, at)| {
            let pattern = PatternForm::Inject(side, patterns[at].clone());
            (Pattern::new(patterns[at].span, pattern), branches[at].clone())
        });
        let subject = Term::leaf(Op::Var(level, Aside(name.text.clone())));
        self.branch((subject, &ty), (Mode::All(usage), Some(level)), &arms, expected, class)
    }

    fn branch(
        &mut self,
        (subject, ty): (Term, &Type),
        (mode, choice): (Mode, Option<Level>),
        arms: &[(Pattern, Expr); 2],
        expected: &Type,
        class: Class,
    ) -> Checked<Term> {
        let [first, second] = self.alternatives([arms[0].1.span, arms[1].1.span], |this, at| {
            let (pattern, body) = &arms[at];
            this.arm(
                |this, pieces| {
                    this.belatedly(choice, |this| this.alternative(pattern, ty, mode, pieces))
                },
                |this| this.check(body, expected, class),
            )
        })?;
        Ok(Term::new(Op::Case, [subject, first, second]))
    }

    /// The pattern of one arm of a `case`.
    fn alternative(
        &mut self,
        pattern: &Pattern,
        ty: &Type,
        mode: Mode,
        pieces: &mut Vec<Piece>,
    ) -> Checked<()> {
        if let PatternForm::Inject(side, inner) = &*pattern.form {
            let [left, right] = self.parts(ty, Range::Any, pattern.span, plus)?;
            pieces.push(Piece::Inject(*side));
            return self.pattern(inner, &side.pick(left, right), mode, pieces);
        }
        let [element] = self.parts(ty, Range::Asynchronous, pattern.span, |[a]| Shape::List(a))?;
        if let PatternForm::Cons(head, tail) = &*pattern.form {
            pieces.push(Piece::Cons);
            self.pattern_variable(head, &element, mode, pieces);
            self.pattern_variable(tail, ty, mode, pieces);
        } else {
            pieces.push(Piece::Nil);
        }
        Ok(())
    }

    /// The judgment `p ⇒ S`, with the left rules that put the variables of `p` in the context.
    fn pattern(
        &mut self,
        pattern: &Pattern,
        ty: &Type,
        mode: Mode,
        pieces: &mut Vec<Piece>,
    ) -> Checked<()> {
        let span = pattern.span;
        deep(|| match &*pattern.form {
            PatternForm::Var(name) => {
                self.pattern_variable(name, ty, mode, pieces);
                Ok(())
            }
            PatternForm::Unit => {
                pieces.push(Piece::Unit);
                self.expect(ty, &Shape::One.into(), span)
            }
            PatternForm::Tensor(a, b) => {
                let [left, right] = self.parts(ty, Range::Any, span, tensor)?;
                pieces.push(Piece::Tensor);
                self.pattern(a, &left, mode, pieces)?;
                self.pattern(b, &right, mode, pieces)
            }
            PatternForm::Bang(inner) => {
                let [ty] = self.parts(ty, Range::Asynchronous, span, |[a]| Shape::Bang(a))?;
                pieces.push(Piece::Bang);
                self.pattern(inner, &ty, Mode::All(Usage::Unrestricted), pieces)
            }
            PatternForm::Choice(name, a, b) => {
                self.parts(ty, Range::Any, span, plus)?;
                let usage = self.usage(ty, mode);
                pieces.push(Piece::Var(usage, Aside(name.text.clone())));
                self.context.push(name, Meaning::Choice(usage, ty.clone(), [a.clone(), b.clone()]));
                Ok(())
            }
            PatternForm::Pack(name, inner) => {
                let (head, hint) = (self.head(ty), Aside(name.text.clone()));
                let Shape::Binder(Quantifier::Exists, sort, _, body) = head.shape() else {
                    return Err(self.needs("a type `exists i. S`", ty, span));
                };
                pieces.push(Piece::Pack(hint.clone()));
                let index = Shape::Var(self.context.push(name, Meaning::Index(*sort)), hint);
                self.pattern(inner, &body.open(&index.into()), mode, pieces)
            }
            PatternForm::Fold(inner) => {
                let Some(unfolded) = self.signature.unfolded(&self.head(ty)) else {
                    return Err(self.needs("a recursive type", ty, span));
                };
                pieces.push(Piece::Fold);
                self.pattern(inner, &unfolded, mode, pieces)
            }
            PatternForm::Inject(..) | PatternForm::Nil | PatternForm::Cons(..) => {
                let error = self.error("this pattern can fail to match", span);
                Err(error.hint("it can only be the whole pattern of an arm of `case`"))
            }
        })
    }

    fn pattern_variable(&mut self, name: &Name, ty: &Type, mode: Mode, pieces: &mut Vec<Piece>) {
        let usage = self.usage(ty, mode);
        pieces.push(Piece::Var(usage, Aside(name.text.clone())));
        self.context.push(name, Meaning::Term(usage, ty.clone()));
    }

    fn usage(&self, ty: &Type, mode: Mode) -> Usage {
        if let Mode::All(usage) = mode {
            return usage;
        }
        let mut head = self.head(ty);
        while let Shape::List(element) = head.shape() {
            head = self.head(element);
        }
        if matches!(head.shape(), Shape::Int | Shape::Bool) {
            Usage::Unrestricted
        } else {
            Usage::Linear
        }
    }
}
