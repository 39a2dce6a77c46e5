//! One pass of a law over a program.
//!
//! Making a process evaluates the free names of its function, so with `#` in a program even β can
//! change what a larger term means. So can it where the result is a function, whose argument may have
//! a `#`. There, each step is made only if `check` confirms it.

use std::fmt;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use semeq_algebra::{self as algebra, Budget, Compare, Diagnostic, Limit, Source, Span};
use semeq_semantics::eden::syntax::{Definition, Expr, Kind, Operator, Program, Sort};
use semeq_semantics::eden::{parse, parse_expression, prelude};
use semeq_semantics::law::{Form, Hole, HoleSort};

use super::curry::{curry, flat};
use super::matching::Matcher;
use super::scope::{self, Filling, Scope};
use super::{assume, input_sort};
use crate::eden::{Eden, gives_data, prove};
use crate::law::apply::{Halt, Log, Subject};
use crate::law::{self, Law};
use crate::{Comparison, Language, Options};

pub struct Rewriter {
    /// With `main` curried.
    program: Program,
    /// Whether the result is known to hold no function. No step changes that.
    gives_data: bool,
    /// Each law and term for which `check` did not confirm a step, at its place.
    unconfirmed: FxHashSet<(String, String, Span)>,
}

/// Tells the nodes of the program apart. Replacing one moves no node outside it.
type Address = usize;

fn address(expr: &Expr) -> Address {
    std::ptr::from_ref(expr).addr()
}

/// A step whose conditions hold.
struct Candidate {
    site: Address,
    span: Span,
    old: String,
    new: Expr,
    /// Whether each hole is seen to be filled with something of its sort.
    is_well_sorted: bool,
}

impl Rewriter {
    pub fn read(source: &Source, budget: &Budget) -> Result<Self, Diagnostic> {
        let mut program = parse(source)?;
        semeq_semantics::eden::restricted_form(&program)?;
        let gives_data = is_operation(&program.main) || gives_data(&program, budget);
        curry(&mut program.main);
        Ok(Self { program, gives_data, unconfirmed: FxHashSet::default() })
    }

    /// Swaps each of `terms` with what is at its address.
    fn exchange(&mut self, terms: &mut FxHashMap<Address, Expr>) {
        let mut pending = vec![&mut self.program.main];
        while let Some(expr) = pending.pop() {
            match terms.get_mut(&address(expr)) {
                Some(term) => std::mem::swap(expr, term),
                None => pending.extend(expr.children_mut()),
            }
        }
    }

    /// Makes the steps that need no confirming, all in one walk.
    fn make_all(
        &mut self,
        law: &Law,
        candidates: Vec<Candidate>,
        log: &mut Log,
    ) -> Result<(), Limit> {
        let mut recorded = FxHashMap::default();
        let result =
            candidates.into_iter().try_for_each(|Candidate { site, span, old, new, .. }| {
                log.record(law, span, &old, &flat(&new).to_string())?;
                recorded.insert(site, new);
                log.budget.check()
            });
        self.exchange(&mut recorded);
        result
    }

    /// Makes a step if `check` confirms it, and says whether it did.
    fn make_confirmed(
        &mut self,
        law: &Law,
        candidate: Candidate,
        log: &mut Log,
    ) -> Result<bool, Limit> {
        let Candidate { site, span, old, new, .. } = candidate;
        let (before, text) = (self.to_string(), flat(&new).to_string());
        let mut swapped = FxHashMap::from_iter([(site, new)]);
        self.exchange(&mut swapped);
        let result = match log.unconfirmed(law, &before, &self.to_string()) {
            None => log.record(law, span, &old, &text).map(|()| true),
            Some(reason) => log.budget.check().map(|()| {
                log.refuse(law, span, reason);
                self.unconfirmed.insert((law.name.clone(), old, span));
                false
            }),
        };
        if result != Ok(true) {
            self.exchange(&mut swapped);
        }
        result
    }
}

/// Whether the value of `expr` is that of a strict operator. This is quick on a program of any size.
fn is_operation(mut expr: &Expr) -> bool {
    while let Kind::Let(definitions, body) = &expr.kind {
        let names =
            |it: &&Definition| matches!(&body.kind, Kind::Variable(x) if *x == it.name.text);
        expr = match definitions.iter().find(names) {
            Some(definition) if definition.parameters.is_empty() => &definition.body,
            _ => body,
        };
    }
    matches!(&expr.kind, Kind::Chain(_, rest) if matches!(rest[..], [(Operator::Strict(_), _), ..]))
}

/// Whether `expr`, or the part of the prelude that it may use, has a `#`.
fn has_processes(expr: &Expr) -> bool {
    let library = prelude::needed_by(expr.mentions().into_iter().unique().collect());
    let bodies = library.into_iter().map(|definition| &definition.body).chain([expr]);
    bodies.flat_map(scope::walk).any(|expr| matches!(expr.kind, Kind::Process(..)))
}

impl fmt::Display for Rewriter {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        Program { main: flat(&self.program.main), ..self.program.clone() }.fmt(f)
    }
}

impl Subject for Rewriter {
    fn rewrite(&mut self, law: &Law, log: &mut Log) -> Result<(), Halt> {
        let law::Rule::Eden(rule) = &law.rule else { return Ok(()) };
        let mut sides = rule.sides.clone();
        sides.iter_mut().for_each(curry);
        let is_sequential =
            self.gives_data && !has_processes(&self.program.main) && !has_processes(&sides[1]);
        loop {
            let mut search =
                Search { rewriter: self, law, sides: &sides, log, found: Ok(Vec::new()) };
            search.visit(&self.program.main, &mut Scope::default());
            let (sure, doubtful): (Vec<_>, _) =
                search.found?.into_iter().partition(|found| is_sequential && found.is_well_sorted);
            self.make_all(law, sure, log)?;
            let mut all_made = true;
            for candidate in doubtful {
                all_made &= self.make_confirmed(law, candidate, log)?;
            }
            // Otherwise there may be sites inside those that were refused.
            if all_made {
                return Ok(());
            }
        }
    }
}

/// The search for the outermost sites of one law.
struct Search<'a, 'l> {
    rewriter: &'a Rewriter,
    law: &'a Law,
    sides: &'a [Expr; 2],
    log: &'a mut Log<'l>,
    found: Result<Vec<Candidate>, Halt>,
}

impl<'a> Search<'a, '_> {
    fn visit(&mut self, expr: &'a Expr, scope: &mut Scope<'a>) {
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
