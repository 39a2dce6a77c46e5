//! Whether a law that matches can be applied at its site.

use itertools::Itertools;
use semeq_algebra::{Compare, Sort, Term};
use semeq_semantics::fork::{Expr, ExprKind, Name, Stmt, StmtKind};
use semeq_semantics::law::{Condition, Form, HoleSort, Law, Mode, Predicate};

use super::Rule;
use super::context::{Footprint, Scope};
use super::instance::literal;
use super::pattern::{Filling, Names, Side, assignments, names_read, names_used};
use super::whole::expression;
use crate::law::condition::{self, Facts, Value};
use crate::solver::{Sat, Solver};

/// A place in a program, with what is sure to hold there.
#[derive(Clone)]
pub struct Site<'a> {
    pub scope: Scope<'a>,
    pub on_stack: Names,
    /// The locals that are not ⊥.
    pub defined: Names,
}

impl Site<'_> {
    /// The site at the start of each body of `statement`, which is at this one.
    pub fn within(&self, statement: &Stmt) -> Self {
        let mut site = self.clone();
        if let StmtKind::While(_, body) = &statement.kind {
            site.defined = site.scope.kept(site.defined, body);
        }
        site
    }
}

/// A match of a law's left side with `old`.
pub struct Match<'a> {
    pub law: &'a Law,
    pub rule: &'a Rule,
    pub site: &'a Site<'a>,
    pub old: &'a [Stmt],
    pub filling: Filling,
}

/// The reason not to apply a law.
pub type Refusal = String;

impl Match<'_> {
    /// Completes the filling, and checks all that the law's proof relied on. `assumptions` are the
    /// program's, over its inputs.
    pub fn discharge(&mut self, assumptions: &Term, solver: &mut Solver) -> Result<(), Refusal> {
        self.check_holes()?;
        self.check_scratch()?;
        self.check_sharing()?;
        self.solve_constants(assumptions, solver)?;
        let facts = self.facts();
        let mut holds = |condition: &Condition| {
            let formula = condition::formula(self.law, [condition], &facts);
            solver.proves(std::slice::from_ref(assumptions), &formula)
        };
        // A predicate that is not known would make a whole `or` unknown, so its operands are tried too.
        let unproved = |condition: &&Condition| {
            !holds(condition) && !condition::reached_disjuncts(condition).any(&mut holds)
        };
        match self.law.conditions.iter().find(unproved) {
            Some(condition) => Err(format!(
                "`{}` is not known to hold here",
                self.law.source.slice(condition.span)
            )),
            None => Ok(()),
        }
    }

    fn check_holes(&self) -> Result<(), Refusal> {
        let Site { scope, on_stack, .. } = self.site;
        for hole in &self.law.holes {
            let name = hole.name.text.as_str();
            match (&hole.sort, self.filling.local(name), self.filling.statements.get(name)) {
                (HoleSort::Scalar(_), ..) => {}
                (HoleSort::Var, Some(local), _) if !on_stack.contains(&local.text) => {
                    return Err(format!("`{local}` may not be on the stack here"));
                }
                (_, _, Some(statements)) if scope.footprint(statements).forks_or_waits => {
                    return Err(format!("the statements for `{name}` fork or wait"));
                }
                (_, _, None) if !self.filling.expressions.contains_key(name) => {
                    return Err(format!("its left side does not say what `{name}` is"));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// A side's own locals start as ⊥ and are seen by nothing else. In a program they may hold a value
    /// from an earlier run of the site.
    fn check_scratch(&self) -> Result<(), Refusal> {
        if let Some(name) = self.rule.sides.iter().find_map(read_before_set) {
            return Err(format!("it may read its own local `{name}` before setting it"));
        }
        if self.rule.forks() && self.rule.sides.iter().any(|side| !side.scratch.is_empty()) {
            return Err("a process that it forks could outlive its own locals".into());
        }
        let (left, context) = (&self.rule.sides[0], self.site.scope.context);
        for (own, _) in &left.scratch {
            let Some(local) = self.filling.local(own) else { continue };
            let uses = names_used(&left.statements).filter(|name| name.text == *own).count();
            let is_private =
                context.uses.get(&local.text) == Some(&uses)
                    && self.site.on_stack.contains(&local.text)
                    && self.filling.statements.values().all(|body| {
                        !self.site.scope.footprint(body).touches().contains(&local.text)
                    })
                    && !context.shared.contains(&local.text)
                    && !context.checked.observed().contains(&local.text);
            if !is_private {
                return Err(format!("`{local}` is observed, or used elsewhere"));
            }
        }
        Ok(())
    }

    fn check_sharing(&self) -> Result<(), Refusal> {
        if self.law.has(Mode::Interference) {
            return Ok(());
        }
        let touched = self.site.scope.footprint(self.old).touches();
        if self.rule.forks() {
            return Err("it forks, and is not stated `under interference`".into());
        }
        match touched.intersection(&self.site.scope.context.shared).next() {
            Some(name) => Err(format!(
                "another process can reach `{name}`, and the law is not stated `under interference`"
            )),
            None => Ok(()),
        }
    }

    /// Gives values to the constants that only the right side and the conditions mention.
    fn solve_constants(&mut self, assumptions: &Term, solver: &mut Solver) -> Result<(), Refusal> {
        let law = self.law;
        let is_open = |filling: &Filling, hole: usize| {
            matches!(law.holes[hole].sort, HoleSort::Scalar(_))
                && !filling.expressions.contains_key(&*law.holes[hole].name.text)
        };
        while let Some((hole, value)) = self.definition(|hole| is_open(&self.filling, hole)) {
            self.filling.expressions.insert(law.holes[hole].name.text.as_str().into(), value);
        }
        let facts = self.facts();
        let open = (0..law.holes.len()).filter(|&hole| is_open(&self.filling, hole));
        let (names, unknowns): (Vec<_>, Vec<_>) = open
            .filter_map(|hole| match law.holes[hole].sort {
                HoleSort::Scalar(sort) => {
                    Some((law.holes[hole].name.text.as_str(), facts.constant(hole, sort)))
                }
                _ => None,
            })
            .unzip();
        if names.is_empty() {
            return Ok(());
        }
        let formulas = [assumptions.clone(), condition::formula(law, &law.conditions, &facts)];
        let Sat::Yes(model) = solver.solve(&formulas) else {
            return Err(format!(
                "no value of `{}` was found that meets its condition here",
                names.iter().format("`, `")
            ));
        };
        let model = solver.shrink(&formulas, &unknowns, model);
        let values = unknowns
            .iter()
            .filter_map(|unknown| model.evaluate(unknown))
            .map(|value| literal(&value));
        self.filling.expressions.extend(names.into_iter().map(Into::into).zip(values));
        Ok(())
    }

    /// An open constant that a condition `hole == e` gives a value to, with that value.
    fn definition(&self, is_open: impl Fn(usize) -> bool) -> Option<(usize, Expr)> {
        let equations = self.law.conditions.iter().filter_map(|condition| match &condition.form {
            Form::Compare(Compare::Eq, sides) => {
                Some([(&sides[0], &sides[1]), (&sides[1], &sides[0])])
            }
            _ => None,
        });
        let is_closed = |part: &Condition| match part.form {
            Form::Hole(hole) => {
                !is_open(hole) && matches!(self.law.holes[hole].sort, HoleSort::Scalar(_))
            }
            Form::Predicate(..) => false,
            _ => true,
        };
        equations.flatten().find_map(|(name, value)| match name.form {
            Form::Hole(hole) if is_open(hole) && value.walk().all(is_closed) => {
                let expr = self
                    .filling
                    .expression(&expression(self.law, value, &|_| ExprKind::Bool(false).into()));
                let Value { term, defined } = self.site.scope.value(&expr, &Names::new());
                Some((
                    hole,
                    if term.is_value() && defined.as_bool() == Some(true) {
                        literal(&term)
                    } else {
                        expr
                    },
                ))
            }
            _ => None,
        })
    }

    fn facts(&self) -> AtSite<'_> {
        let (right, filling) = (&self.rule.sides[1], &self.filling);
        // The right side's own locals, and the constants that are still open, are not the program's.
        let is_foreign = |name: &Name| {
            right.scratch.iter().any(|(own, _)| *own == name.text)
                || !filling.expressions.contains_key(&name.text)
        };
        let (mut defined, mut both) = (self.site.defined.clone(), self.old.to_vec());
        if self.rule.forks() {
            // A process that the law forks outlives the site, and so meets every later assignment.
            defined = &defined - &self.site.scope.context.fragile;
        }
        for (target, value) in
            assignments(&right.statements).filter(|(target, _)| !is_foreign(target))
        {
            match filling.local(&target.text) {
                Some(local) if value.names().any(is_foreign) => drop(defined.remove(&local.text)),
                _ => both.extend(
                    filling.block(&[StmtKind::Assign(target.clone(), value.clone()).into()]),
                ),
            }
        }
        AtSite { found: self, lasting: self.site.scope.kept(defined, &both) }
    }
}

/// A local of the side's own that it does not set, outside any branch, before it first mentions it.
fn read_before_set(side: &Side) -> Option<&str> {
    let is_set_first = |own: &str| {
        let mentions = |statement: &&Stmt| {
            names_used(std::slice::from_ref(statement)).any(|name| *name.text == *own)
        };
        side.statements.iter().find(mentions).is_none_or(|first| {
            matches!(&first.kind, StmtKind::Assign(_, value) if value.names().all(|name| *name.text != *own))
        })
    };
    side.scratch.iter().map(|(own, _)| &**own).find(|own| !is_set_first(own))
}

struct AtSite<'a> {
    found: &'a Match<'a>,
    /// The locals that are never ⊥ while either side runs.
    lasting: Names,
}

impl AtSite<'_> {
    fn expression(&self, hole: usize) -> Option<&Expr> {
        self.found.filling.expressions.get(&*self.found.law.holes[hole].name.text)
    }

    /// The hole's statements, or a statement that only evaluates its expression.
    fn statements(&self, hole: usize) -> Vec<Stmt> {
        let test = |expr: &Expr| vec![StmtKind::If(expr.clone(), Vec::new(), Vec::new()).into()];
        let statements = self.found.filling.statements.get(&*self.found.law.holes[hole].name.text);
        statements.cloned().or_else(|| self.expression(hole).map(test)).unwrap_or_default()
    }

    fn footprint(&self, hole: usize) -> Footprint {
        self.found.site.scope.footprint(&self.statements(hole))
    }

    fn has_value(&self, expr: &Expr) -> Term {
        self.found.site.scope.value(expr, &self.lasting).defined
    }

    fn is_total(&self, hole: usize) -> Term {
        Term::all(Stmt::walk(&self.statements(hole)).map(|statement| match &statement.kind {
            StmtKind::While(..) | StmtKind::Call(_) => Term::bool(false),
            StmtKind::If(test, ..) => self.has_value(test),
            StmtKind::Assign(name, _) => Term::bool(self.found.site.on_stack.contains(&name.text)),
            _ => Term::bool(true),
        }))
    }
}

impl Facts for AtSite<'_> {
    fn constant(&self, hole: usize, sort: Sort) -> Term {
        match self.expression(hole) {
            Some(expr) => self.found.site.scope.value(expr, &self.lasting).term,
            None => Term::variable(format!("hole {hole}"), sort),
        }
    }

    fn same_local(&self, a: usize, b: usize) -> Term {
        Term::bool(self.expression(a) == self.expression(b))
    }

    fn predicate(&self, predicate: Predicate, holes: &[usize]) -> Value {
        let (subject, object) = (holes[0], holes[holes.len() - 1]);
        let ([first, second], statements) =
            ([subject, object].map(|hole| self.footprint(hole)), self.statements(subject));
        let is_object = |name: &Name| second.reads.contains(&name.text);
        let known = |surely, surely_not| Value::known(Term::bool(surely), Term::bool(surely_not));
        match predicate {
            Predicate::Reads => known(
                names_read(&statements).any(is_object),
                first.reads.is_disjoint(&second.reads),
            ),
            Predicate::Writes => known(
                assignments(&statements).any(|(name, _)| is_object(name)),
                first.writes.is_disjoint(&second.reads),
            ),
            Predicate::Independent => known(
                first.writes.is_disjoint(&second.touches())
                    && second.writes.is_disjoint(&first.touches()),
                false,
            ),
            Predicate::Defined => Value::known(
                self.expression(subject).map_or(Term::bool(true), |expr| self.has_value(expr)),
                Term::bool(false),
            ),
            Predicate::Total => Value::known(self.is_total(subject), Term::bool(false)),
        }
    }
}
