//! One pass of a law over a program, from its start to its end.

use std::fmt;
use std::ops::ControlFlow;

use semeq_algebra::{Diagnostic, Limit, Source, Span, Term, deep};
use semeq_semantics::fork::{Block, Checked, Name, Program, Stmt, StmtKind};
use semeq_semantics::law::Mode;

use super::Rule;
use super::context::{Context, Scope};
use super::discharge::{Match, Refusal, Site};
use super::matching::Matcher;
use super::pattern::{Filling, Names, bodies_mut, show};
use crate::Comparison;
use crate::law::apply::{Halt, Log, Subject};
use crate::law::{self, Law, fresh};
use crate::solver::Solver;

pub struct Rewriter {
    context: Context,
    /// The sites where a `partial` law has put statements that may diverge though the old did not.
    may_diverge: Vec<Span>,
}

impl Rewriter {
    pub fn read(source: &Source) -> Result<Self, Diagnostic> {
        Ok(Self { context: Context::of(Checked::read(source)?), may_diverge: Vec::new() })
    }
}

impl fmt::Display for Rewriter {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.context.checked.program().fmt(f)
    }
}

impl Subject for Rewriter {
    fn rewrite(&mut self, law: &Law, log: &mut Log) -> Result<(), Halt> {
        let law::Rule::Fork(rule) = &law.rule else { return Ok(()) };
        let (context, solver) = (&self.context, Solver::new(&log.budget));
        let main = Scope { context, process: None };
        let assumptions = context.checked.program().assumptions.iter();
        let assumptions =
            Term::all(assumptions.map(|test| main.value(test, &Names::new()).is(true)));
        let mut pass = Pass {
            law,
            rule,
            context,
            log,
            solver,
            assumptions,
            may_diverge: &mut self.may_diverge,
            new_locals: Vec::new(),
            is_changed: false,
        };
        let mut program = context.checked.program().clone();
        let result = pass.program(&mut program);
        if pass.is_changed {
            self.context =
                Context::of(Checked::new(program, context.checked.source()).map_err(Halt::Error)?);
        }
        result
    }
}

struct Pass<'a, 'l> {
    law: &'a Law,
    rule: &'a Rule,
    context: &'a Context,
    log: &'a mut Log<'l>,
    solver: Solver,
    assumptions: Term,
    may_diverge: &'a mut Vec<Span>,
    /// The locals that the right side has brought in, in this pass.
    new_locals: Vec<Name>,
    is_changed: bool,
}

/// What is around a list of statements.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Open,
    Atomic,
    /// They are the whole of a forked block, and this many.
    Forked(usize),
}

impl Pass<'_, '_> {
    fn program(&mut self, program: &mut Program) -> Result<(), Halt> {
        let context = self.context;
        let site = |process| {
            let scope = Scope { context, process };
            Site { scope, on_stack: scope.on_stack(), defined: Names::new() }
        };
        for (index, process) in program.processes.iter_mut().enumerate() {
            self.block(&mut process.body, site(Some(index)), Place::Open)?;
        }
        let observed = program.main.locals.clone();
        let result = self.block(&mut program.main, site(None), Place::Open);
        if program.observe.is_empty() && program.main.locals != observed {
            program.observe = observed;
        }
        result
    }

    fn block(&mut self, block: &mut Block, mut site: Site, place: Place) -> Result<(), Halt> {
        for local in &block.locals {
            site.on_stack.insert(local.text.clone());
            site.defined.remove(&local.text);
        }
        let outer = std::mem::take(&mut self.new_locals);
        let result = self.statements(&mut block.statements, site, place);
        block.locals.extend(std::mem::replace(&mut self.new_locals, outer));
        result
    }

    fn statements(
        &mut self,
        statements: &mut Vec<Stmt>,
        mut site: Site,
        place: Place,
    ) -> Result<(), Halt> {
        let (mut rest, mut result) = (std::mem::take(statements).into_iter(), Ok(()));
        while result.is_ok() && rest.len() > 0 {
            match self.replacement(rest.as_slice(), &site, place) {
                Ok(Some((length, new))) => {
                    // The new statements are sure to leave defined whatever the old ones did.
                    rest.by_ref().take(length).for_each(|old| {
                        site.scope.advance(&mut site.defined, &site.on_stack, &old)
                    });
                    statements.extend(new);
                }
                Ok(None) => statements.extend(rest.next().map(|mut statement| {
                    let before = (!statement.bodies().is_empty()).then(|| site.within(&statement));
                    site.scope.advance(&mut site.defined, &site.on_stack, &statement);
                    result = before.map_or(Ok(()), |before| {
                        deep(|| self.inside(&mut statement, before, place))
                    });
                    statement
                })),
                Err(halt) => result = Err(halt),
            }
        }
        statements.extend(rest);
        result
    }

    fn inside(&mut self, statement: &mut Stmt, site: Site, place: Place) -> Result<(), Halt> {
        let is_atomic = place == Place::Atomic || matches!(statement.kind, StmtKind::Atomic(_));
        let place = if is_atomic { Place::Atomic } else { Place::Open };
        if let StmtKind::Fork(block) = &mut statement.kind {
            return self.block(block, site, Place::Forked(block.statements.len()));
        }
        bodies_mut(statement)
            .into_iter()
            .try_for_each(|body| self.statements(body, site.clone(), place))
    }

    /// The statements to put for the first so many of `statements`, if the law applies there.
    fn replacement(
        &mut self,
        statements: &[Stmt],
        site: &Site,
        place: Place,
    ) -> Result<Option<(usize, Vec<Stmt>)>, Halt> {
        let (law, budget) = (self.law, self.log.budget.clone());
        let matcher = Matcher {
            law: &law.syntax,
            side: &self.rule.sides[0],
            scope: site.scope,
            budget: &budget,
        };
        let mut result = Ok(None);
        matcher.each(statements, &mut |filling, length| {
            let old = &statements[..length];
            result = match self.log.admits(law, span(old)) {
                Ok(true) => match self.attempt(old, filling, site, place) {
                    Ok(None) => return ControlFlow::Continue(()),
                    made => made.map(|new| Some((length, new?))).map_err(Halt::Limit),
                },
                refused => refused.map(|_| None),
            };
            ControlFlow::Break(())
        })?;
        result
    }

    fn attempt(
        &mut self,
        old: &[Stmt],
        filling: &Filling,
        site: &Site,
        place: Place,
    ) -> Result<Option<Vec<Stmt>>, Limit> {
        let mut found =
            Match { law: &self.law.syntax, rule: self.rule, site, old, filling: filling.clone() };
        let built = self
            .check_claim(old)
            .and_then(|()| found.discharge(&self.assumptions, &mut self.solver));
        match built.and_then(|()| self.build(found.filling, old, place)) {
            Ok((new, _)) if new == old => {}
            Ok((new, locals)) => {
                self.log.record(self.law, span(old), &show(old), &show(&new))?;
                self.new_locals.extend(locals);
                let may_loop = |statement: &Stmt| {
                    matches!(statement.kind, StmtKind::While(..) | StmtKind::Call(_))
                };
                if self.law.syntax.has(Mode::Partial) && Stmt::walk(&new).any(may_loop) {
                    self.may_diverge.push(span(old));
                }
                self.is_changed = true;
                return Ok(Some(new));
            }
            Err(reason) => {
                self.log.budget.check().map(|()| self.log.refuse(self.law, span(old), reason))?
            }
        }
        Ok(None)
    }

    /// Checks that the law claims as much as is asked of the rewriting.
    fn check_claim(&self, old: &[Stmt]) -> Result<(), Refusal> {
        let options = self.log.options;
        Err(match self.law.syntax.has(Mode::Partial) {
            true if !options.partial => "it is only `partial`, and `--partial` was not given",
            true if self.context.is_nondeterministic => {
                "it is only `partial`, which is unsound in a program that chooses or forks"
            }
            true if self.reaches_new_divergence(old) => {
                "it is only `partial`, and could give any result where an earlier such step diverges"
            }
            _ if self.rule.forks() && options.comparison == Some(Comparison::Topology) => {
                "it may change who forks whom"
            }
            _ if !self.rule.sides[1].scratch.is_empty()
                && self.context.checked.observed().is_empty() =>
            {
                "its new local would be observed"
            }
            _ => return Ok(()),
        }
        .into())
    }

    /// Whether `old` may run statements that an earlier `partial` step put in.
    fn reaches_new_divergence(&self, old: &[Stmt]) -> bool {
        let calls = Stmt::walk(old).any(|statement| matches!(statement.kind, StmtKind::Call(_)));
        let here = span(old).range();
        let overlaps = |site: &Span| site.range().start < here.end && here.start < site.range().end;
        self.may_diverge.iter().any(|site| calls || overlaps(site))
    }

    /// The right side under `filling`, with the new locals that it needs.
    fn build(
        &self,
        mut filling: Filling,
        old: &[Stmt],
        place: Place,
    ) -> Result<(Vec<Stmt>, Vec<Name>), Refusal> {
        let (right, mut locals) = (&self.rule.sides[1], Vec::new());
        for (own, _) in &right.scratch {
            let is_new = |name: &str| {
                self.new_locals.iter().chain(&locals).any(|local| *local.text == *name)
            };
            let name = fresh(own, |name| self.context.declares(name) || is_new(name));
            filling.rename(own, &name);
            locals.push(Name::new(&name));
        }
        let mut new = filling.block(&right.statements);
        if new.is_empty() && matches!(place, Place::Forked(_)) {
            new.push(StmtKind::Null.into());
        }
        move_to(&mut new, span(old));
        check_nesting(&new, place == Place::Atomic)?;
        // By rule (rf), the arguments of a lone forked call are evaluated at the fork.
        let is_whole_fork = place == Place::Forked(old.len());
        let is_delicate = |statements: &[Stmt]| {
            let mut forked = Stmt::walk(statements)
                .filter(|statement| matches!(statement.kind, StmtKind::Fork(_)));
            is_whole_fork && is_lone_call(statements)
                || self.rule.forks() && forked.any(|fork| is_lone_call(fork.bodies()[0]))
        };
        if new != old && (is_delicate(old) || is_delicate(&new)) {
            return Err("it could change when the arguments of a forked call are evaluated".into());
        }
        Ok((new, locals))
    }
}

fn span(statements: &[Stmt]) -> Span {
    statements.iter().map(|statement| statement.span).reduce(Span::to).unwrap_or_default()
}

fn is_lone_call(statements: &[Stmt]) -> bool {
    matches!(statements, [Stmt { kind: StmtKind::Call(call), .. }] if !call.arguments.is_empty())
}

/// Gives `statements`, and those inside them, the place of the statements that they replace.
fn move_to(statements: &mut [Stmt], span: Span) {
    let mut pending: Vec<&mut Stmt> = statements.iter_mut().collect();
    while let Some(statement) = pending.pop() {
        statement.span = span;
        pending.extend(bodies_mut(statement).into_iter().flatten());
    }
}

/// Checks that nothing comes to be inside an `atomic` block that cannot be.
fn check_nesting(statements: &[Stmt], is_atomic: bool) -> Result<(), Refusal> {
    let is_divisible = |statements: &[Stmt]| {
        let barred = |statement: &Stmt| {
            matches!(
                statement.kind,
                StmtKind::While(..) | StmtKind::Call(_) | StmtKind::Fork(_) | StmtKind::Await(_)
            )
        };
        Stmt::walk(statements).any(barred)
    };
    let is_broken = |statement: &Stmt| match &statement.kind {
        StmtKind::Atomic(body) => match &body[..] {
            [Stmt { kind: StmtKind::Await(_), .. }, rest @ ..] | rest => is_divisible(rest),
        },
        _ => false,
    };
    if is_atomic && is_divisible(statements) || Stmt::walk(statements).any(is_broken) {
        return Err("an `atomic` block would hold a loop, a call, a fork or an `await`".into());
    }
    Ok(())
}
