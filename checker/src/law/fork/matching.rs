//! Finding the left side of a law in a list of statements.

use std::ops::ControlFlow;

use semeq_algebra::{Budget, Limit, Sort, deep};
use semeq_semantics::fork::{Expr, ExprKind, Stmt, StmtKind};
use semeq_semantics::law::{HoleSort, Law};

use super::context::Scope;
use super::pattern::{Filling, Side};

pub struct Matcher<'a> {
    pub law: &'a Law,
    pub side: &'a Side,
    pub scope: Scope<'a>,
    pub budget: &'a Budget,
}

/// What is done with a match: it breaks to end the search.
type Then<'a> = &'a mut dyn FnMut(&Filling, usize) -> ControlFlow<Option<Limit>>;

impl Matcher<'_> {
    /// Shows `found` each way in which the side matches the start of `statements`, with the number
    /// of statements that it covers. A `stmt` hole takes as few statements as it can, but no fewer
    /// than one unless there are none, and a side's own locals are filled like `var` holes.
    pub fn each(
        &self,
        statements: &[Stmt],
        found: &mut dyn FnMut(&Filling, usize) -> ControlFlow<()>,
    ) -> Result<(), Limit> {
        let mut then = |filling: &Filling, left: usize| match statements.len() - left {
            0 => ControlFlow::Continue(()),
            length => found(filling, length).map_break(|()| None),
        };
        match self.prefix(&self.side.statements, statements, &Filling::default(), &mut then) {
            ControlFlow::Break(Some(limit)) => Err(limit),
            _ => Ok(()),
        }
    }

    /// Matches a start of `statements`, and tells `then` how many are left.
    fn prefix(
        &self,
        pattern: &[Stmt],
        statements: &[Stmt],
        filling: &Filling,
        then: Then,
    ) -> ControlFlow<Option<Limit>> {
        let Some((first, others)) = pattern.split_first() else {
            return then(filling, statements.len());
        };
        if let Err(limit) = self.budget.spend(1) {
            return ControlFlow::Break(Some(limit));
        }
        let mut go_on = |filling: &Filling, taken: usize| {
            deep(|| self.prefix(others, &statements[taken..], filling, then))
        };
        match (&first.kind, statements.first()) {
            (StmtKind::Call(call), _) => {
                let hole = &call.process.text;
                if let Some(known) = filling.statements.get(hole) {
                    return if statements.starts_with(known) {
                        go_on(filling, known.len())
                    } else {
                        ControlFlow::Continue(())
                    };
                }
                (usize::from(!statements.is_empty())..=statements.len()).try_for_each(|taken| {
                    let mut filling = filling.clone();
                    filling.statements.insert(hole.clone(), statements[..taken].to_vec());
                    self.budget.check().map_or_else(
                        |limit| ControlFlow::Break(Some(limit)),
                        |()| go_on(&filling, taken),
                    )
                })
            }
            (_, Some(statement)) => match self.heading(first, statement, filling) {
                Some(filling) => self.bodies(
                    &first.bodies(),
                    &statement.bodies(),
                    &filling,
                    &mut |filling, _| go_on(filling, 1),
                ),
                None => ControlFlow::Continue(()),
            },
            (_, None) => ControlFlow::Continue(()),
        }
    }

    /// Matches each of `patterns` with the whole of its body. No statements and `null` are alike.
    fn bodies(
        &self,
        patterns: &[&[Stmt]],
        bodies: &[&[Stmt]],
        filling: &Filling,
        then: Then,
    ) -> ControlFlow<Option<Limit>> {
        let is_null = |body: &[Stmt]| body.iter().all(|statement| statement.kind == StmtKind::Null);
        match (patterns, bodies) {
            ([], []) => then(filling, 0),
            ([pattern, patterns @ ..], [body, bodies @ ..])
                if is_null(pattern) && is_null(body) =>
            {
                deep(|| self.bodies(patterns, bodies, filling, then))
            }
            ([pattern, patterns @ ..], [body, bodies @ ..]) => {
                self.prefix(pattern, body, filling, &mut |filling, left| match left {
                    0 => deep(|| self.bodies(patterns, bodies, filling, then)),
                    _ => ControlFlow::Continue(()),
                })
            }
            _ => ControlFlow::Continue(()),
        }
    }

    /// Matches all of a statement but its bodies.
    fn heading(&self, pattern: &Stmt, statement: &Stmt, filling: &Filling) -> Option<Filling> {
        if std::mem::discriminant(&pattern.kind) != std::mem::discriminant(&statement.kind) {
            return None;
        }
        let mut filling = filling.clone();
        let fits = match (&pattern.kind, &statement.kind) {
            (StmtKind::Assign(hole, _), StmtKind::Assign(local, _)) => {
                self.hole(&hole.text, &ExprKind::Name(local.clone()).into(), &mut filling)
            }
            (_, StmtKind::Fork(block)) => block.locals.is_empty(),
            _ => true,
        };
        let mut expressions = pattern.expressions().iter().zip(statement.expressions());
        (fits && expressions.all(|(pattern, expr)| self.expression(pattern, expr, &mut filling)))
            .then_some(filling)
    }

    fn expression(&self, pattern: &Expr, expr: &Expr, filling: &mut Filling) -> bool {
        use ExprKind::*;
        let same_root = match (&pattern.kind, &expr.kind) {
            (Name(hole), _) => return self.hole(&hole.text, expr, filling),
            (Int(_) | Bool(_), _) => pattern == expr,
            (Arith(a, ..), Arith(b, ..)) => a == b,
            (Compare(a, ..), Compare(b, ..)) => a == b,
            (a, b) => std::mem::discriminant(a) == std::mem::discriminant(b),
        };
        same_root
            && pattern
                .operands()
                .zip(expr.operands())
                .all(|(a, b)| deep(|| self.expression(a, b, filling)))
    }

    fn hole(&self, hole: &str, expr: &Expr, filling: &mut Filling) -> bool {
        if let Some(known) = filling.expressions.get(hole) {
            return known == expr;
        }
        let is_local =
            matches!(&expr.kind, ExprKind::Name(name) if self.scope.is_local(&name.text));
        let sort = self.scope.sort(expr);
        let fits = match self.law.hole(hole).map(|at| &self.law.holes[at].sort) {
            Some(HoleSort::Scalar(wanted)) => sort == *wanted && self.scope.is_constant(expr),
            Some(HoleSort::Var) => sort == Sort::Int && is_local,
            Some(HoleSort::Test) => sort == Sort::Bool,
            Some(_) => sort == Sort::Int,
            None => is_local && self.side.scratch.contains(&(hole.into(), sort)),
        };
        if fits {
            filling.expressions.insert(hole.into(), expr.clone());
        }
        fits
    }
}
