//! Finding where a law matches and its conditions hold.

use itertools::Itertools;
use semeq_algebra::{self as algebra, Compare, Source, Span};
use semeq_semantics::eden::parse_expression;
use semeq_semantics::eden::syntax::{Expr, Kind, Program, Sort};
use semeq_semantics::law::{Form, Hole, HoleSort};

use super::curry::{curry, flat};
use super::matching::Matcher;
use super::rewrite::Rewriter;
use super::scope::{self, Filling, Scope};
use super::{assume, input_sort};
use crate::eden::{Eden, prove};
use crate::law::Law;
use crate::law::apply::{Halt, Log};
use crate::{Comparison, Language, Options};

/// Tells the nodes of the program apart. Replacing one moves no node outside it.
pub type Address = usize;

pub fn address(expr: &Expr) -> Address {
    std::ptr::from_ref(expr).addr()
}

/// A step whose conditions hold.
pub struct Candidate {
    pub site: Address,
    pub span: Span,
    pub old: String,
    pub new: Expr,
    /// Whether each hole is seen to be filled with something of its sort.
    pub is_well_sorted: bool,
}

/// The search for the outermost sites of one law.
pub struct Search<'a, 'l> {
    pub rewriter: &'a Rewriter,
    pub law: &'a Law,
    pub sides: &'a [Expr; 2],
    pub log: &'a mut Log<'l>,
    pub found: Result<Vec<Candidate>, Halt>,
}

impl<'a> Search<'a, '_> {
    pub fn visit(&mut self, expr: &'a Expr, scope: &mut Scope<'a>) {
        if self.found.is_err() {
            return;
        }
        let is_file = std::ptr::eq(expr, &self.rewriter.program.main)
            && self.rewriter.program.has_definitions;
        match if is_file { Ok(None) } else { self.candidate(expr, scope) } {
            Ok(Some(candidate)) => {
                if let Ok(found) = &mut self.found {
                    found.push(candidate);
                }
            }
            Ok(None) => scope.children(expr, |scope, _, child| self.visit(child, scope)),
            Err(halt) => self.found = Err(halt),
        }
    }

    fn input(&self, name: &str, scope: &Scope) -> Option<&Sort> {
        let input = self.rewriter.program.inputs.iter().find(|input| input.name.text == name);
        input.filter(|_| !scope.binds(name)).map(|input| &input.sort)
    }

    /// Whether `term` is seen to be of the hole's sort.
    fn fits(&self, hole: &Hole, term: &Expr, scope: &Scope) -> bool {
        match (input_sort(&hole.sort), &term.kind) {
            (Sort::Term { .. }, _) | (Sort::Scalar(algebra::Sort::Int), Kind::Int(_)) => true,
            (Sort::Scalar(algebra::Sort::Bool), Kind::Bool(_)) => true,
            (Sort::Scalar(algebra::Sort::Int), Kind::Negate(operand)) => {
                matches!(operand.kind, Kind::Int(_))
            }
            (Sort::LazyList, Kind::Variable(name)) => {
                matches!(self.input(name, scope), Some(Sort::List | Sort::LazyList))
            }
            (sort, Kind::Variable(name)) => self.input(name, scope) == Some(&sort),
            _ => false,
        }
    }

    fn candidate(&mut self, expr: &Expr, scope: &Scope) -> Result<Option<Candidate>, Halt> {
        self.log.budget.spend(1)?;
        let (law, holes) = (self.law, &self.law.syntax.holes);
        let is_hole = |name: &str| law.syntax.hole(name).is_some();
        let Some(matched) = Matcher::run(&self.sides[0], expr, &is_hole) else { return Ok(None) };
        let filled =
            || holes.iter().filter_map(|hole| Some((hole, *matched.found.get(&*hole.name.text)?)));
        let misfits = filled().filter(|(hole, term)| !self.fits(hole, term, scope)).collect_vec();
        if misfits.iter().any(|(hole, _)| matches!(hole.sort, HoleSort::Scalar(_)))
            || !self.log.admits(law, expr.span)?
        {
            return Ok(None);
        }
        let filling = filled().map(|(hole, term)| (hole.name.text.clone(), term.clone())).collect();
        let built = match matched.escape {
            Some([hole, name]) => {
                Err(format!("the term for `{hole}` mentions `{name}`, which the law binds"))
            }
            None => self.build(filling, expr.span, scope),
        };
        let unconfirmed = &self.rewriter.unconfirmed;
        match built {
            Ok(new) if Matcher::run(&new, expr, &|_| false).is_some() => {}
            Ok(_)
                if !unconfirmed.is_empty()
                    && unconfirmed.contains(&(
                        law.name.clone(),
                        flat(expr).to_string(),
                        expr.span,
                    )) => {}
            Ok(new) => {
                return Ok(Some(Candidate {
                    site: address(expr),
                    span: expr.span,
                    old: flat(expr).to_string(),
                    new,
                    is_well_sorted: misfits.is_empty(),
                }));
            }
            Err(reason) => {
                self.log.budget.check().map(|()| self.log.refuse(law, expr.span, reason))?
            }
        }
        Ok(None)
    }

    /// The right side at this site, or the reason that it cannot stand there.
    fn build(&self, mut filling: Filling, span: Span, scope: &Scope) -> Result<Expr, String> {
        let law = &self.law.syntax;
        let conditions = law
            .conditions
            .iter()
            .map(|condition| assume::expression(law, condition, &|_| None))
            .collect_vec();
        let library = self
            .sides
            .iter()
            .chain(&conditions)
            .flat_map(scope::free)
            .filter(|(name, _)| law.hole(name).is_none());
        if let Some((name, _)) = library
            .into_iter()
            .find(|(name, _)| scope.binds(name) || self.input(name, scope).is_some())
        {
            return Err(format!("this `{name}` is not the prelude's"));
        }
        self.solve_constants(&mut filling);
        if let Some(hole) = law.holes.iter().find(|hole| !filling.contains_key(&hole.name.text)) {
            return Err(format!("its left side does not say what `{}` is", hole.name.text));
        }
        for condition in &law.conditions {
            let is_defined = |hole: usize| assume::is_defined(&filling[&law.holes[hole].name.text]);
            if !self.holds(
                scope::fill(&assume::expression(law, condition, &is_defined), &filling),
                scope,
            ) {
                return Err(format!(
                    "`{}` is not known to hold here",
                    law.source.slice(condition.span)
                ));
            }
        }
        let mut right = self.sides[1].clone();
        let mut pending = vec![&mut right];
        while let Some(expr) = pending.pop() {
            expr.span = span;
            pending.extend(expr.children_mut());
        }
        Ok(scope::fill(&right, &filling))
    }

    /// Gives each constant that is still open the value of `e` in a condition `hole == e`.
    fn solve_constants(&self, filling: &mut Filling) {
        let law = &self.law.syntax;
        let equations = law.conditions.iter().filter_map(|condition| match &condition.form {
            Form::Compare(Compare::Eq, sides) => {
                Some([(&sides[0], &sides[1]), (&sides[1], &sides[0])])
            }
            _ => None,
        });
        for (name, value) in equations.flatten() {
            let Form::Hole(hole) = name.form else { continue };
            let (name, value) =
                (&law.holes[hole].name.text, assume::expression(law, value, &|_| None));
            let is_open = |name: &str| law.hole(name).is_some() && !filling.contains_key(name);
            if is_open(name) && !value.mentions().into_iter().any(is_open) {
                let value = flat(&scope::fill(&value, filling));
                let mut value = self.evaluate(&value).unwrap_or(value);
                curry(&mut value);
                filling.insert(name.clone(), value);
            }
        }
    }

    fn evaluate(&self, closed: &Expr) -> Option<Expr> {
        let source = Source::new("condition", closed.to_string());
        let run = Eden.run(&source, &Options::default(), &self.log.budget.fraction(0.1)).ok()?;
        let outcome =
            run.outcomes.into_iter().find(|outcome| outcome.kind == algebra::OutcomeKind::Final)?;
        parse_expression(&Source::new("value", outcome.value?)).ok()
    }

    /// Whether `test` is proved true for all the inputs that the program's assumptions allow.
    fn holds(&self, test: Expr, scope: &Scope) -> bool {
        if scope::free(&test).iter().any(|(name, _)| scope.binds(name)) {
            return false;
        }
        let Program { source, inputs, assumptions, .. } = &self.rewriter.program;
        let program = |main| Program {
            source: source.clone(),
            inputs: inputs.clone(),
            assumptions: assumptions.clone(),
            main,
            has_definitions: false,
        };
        let options = Options { comparison: Some(Comparison::Value), ..Options::default() };
        let programs = [&program(flat(&test)), &program(Kind::Bool(true).into())];
        matches!(prove(programs, &options, &self.log.budget.fraction(0.1)), Ok(Ok(_)))
    }
}
