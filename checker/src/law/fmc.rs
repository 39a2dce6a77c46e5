//! Laws of the Functional Machine Calculus. A hole is a free variable, so a law is a check.

use std::fmt;

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, HashSet, Head, Sort, Source, Span};
use semeq_semantics::fmc::rewrite::{Filling, Rewrite};
use semeq_semantics::fmc::{Action, Constant, Formula, Term, parse};
use semeq_semantics::law::{Condition, Form, HoleSort, Law, Predicate};
use semeq_semantics::syntax::nearest;

use super::apply::{Halt, Log, Subject};
use super::condition::{self, Facts, Value};
use super::{Claim, Instance, LawReport, perhaps_unmet, unmet};
use crate::fmc::{Fmc, Problem, Program};
use crate::report::{Check, Doubt, Verdict, VerdictKind, Witness};
use crate::solver::{Sat, Solver};
use crate::{Language, Options, Query};

pub struct Rule;

/// Checks that the sides are terms whose free variables are holes.
pub fn read(law: &Law) -> Result<Rule, Diagnostic> {
    condition::check(law)?;
    let mut parts = law.conditions.iter().flat_map(Condition::walk);
    if let Some(part) = parts.find(|part| matches!(part.form, Form::Predicate(..))) {
        return Err(
            law.error(part.span, "a condition in `fmc` is about `int` and `bool` holes only")
        );
    }
    for (program, side) in sides(law)?.iter().zip(&law.sides) {
        for instruction in program.term.instructions() {
            if let Action::Run(variable) = &instruction.action
                && variable.is_free()
                && law.hole(variable.name()).is_none()
            {
                let name = variable.name();
                let hint = match nearest(name, law.holes.iter().map(|hole| hole.name.text.as_str()))
                {
                    Some(near) => format!("did you mean `{near}`?"),
                    None => format!("declare it with `for {name}: term`"),
                };
                let message = format!("`{name}` is neither bound nor a hole");
                return Err(law.error(side.in_file(instruction.span), message).hint(hint));
            }
        }
    }
    Ok(Rule)
}

/// Terms stay on the thread that read them, and laws do not, so the sides are read for each use.
fn sides(law: &Law) -> Result<[Program; 2], Diagnostic> {
    let read = |side: usize| {
        let excerpt = &law.sides[side];
        Program::read(&excerpt.source, &Options::default(), side)
            .map_err(|error| excerpt.relocate(error))
    };
    Ok([read(0)?, read(1)?])
}

/// Each `int` or `bool` hole as an unknown of its own name.
struct Unknowns<'a>(&'a Law);

impl Unknowns<'_> {
    fn all(&self) -> impl Iterator<Item = (String, Formula)> {
        self.0.holes.iter().enumerate().filter_map(|(number, hole)| match hole.sort {
            HoleSort::Scalar(sort) => Some((hole.name.text.clone(), self.constant(number, sort))),
            _ => None,
        })
    }
}

impl Facts for Unknowns<'_> {
    fn constant(&self, hole: usize, sort: Sort) -> Formula {
        Formula::variable(&self.0.holes[hole].name.text, sort)
    }

    fn same_local(&self, _: usize, _: usize) -> Formula {
        unreachable!("`fmc` has no `var` holes")
    }

    fn predicate(&self, _: Predicate, _: &[usize]) -> Value {
        unreachable!("`fmc` has no predicates")
    }
}

fn check(
    law: &Law,
    condition: Formula,
    options: &Options,
    budget: &Budget,
) -> Result<Check, Diagnostic> {
    let programs = sides(law)?;
    let constants = Unknowns(law).all().map(|(name, unknown)| (name, unknown.into())).collect();
    Ok(Problem { constants, condition, ..Problem::new(&programs, options)? }.decide(budget))
}

impl Claim for Rule {
    /// Only here does a hole's sort leave something out: an item may otherwise be any term.
    fn declarations(&self, law: &Law) -> Vec<(String, Span)> {
        let holes = law.holes.iter().filter(|hole| matches!(hole.sort, HoleSort::Scalar(_)));
        let mut all =
            holes.map(|it| (format!("{}: {}", it.name, it.sort), it.name.span)).collect_vec();
        for (program, side) in sides(law).iter().flatten().zip(&law.sides) {
            let annotations = program.header().assumptions.into_iter();
            all.extend(annotations.map(|(text, span)| (text, side.in_file(span))));
        }
        all
    }

    fn may_assume_more(&self, law: &Law, side: usize, options: &Options, budget: &Budget) -> bool {
        let programs = law.sides.each_ref().map(|side| (&Fmc as &dyn Language, &side.source));
        Query::new(programs, options, budget).is_ok_and(|query| query.may_assume_more(side, budget))
    }

    fn decide(
        &self,
        law: &Law,
        options: &Options,
        budget: &Budget,
    ) -> Result<LawReport, Diagnostic> {
        let condition = condition::formula(law, &law.conditions, &Unknowns(law));
        match Solver::new(budget).solve(std::slice::from_ref(&condition)) {
            Sat::Yes(_) => {}
            Sat::No => return Err(unmet(law)),
            Sat::Unknown => return Ok(perhaps_unmet()),
        }
        let check = check(law, condition, options, budget)?;
        match &check.verdict {
            Verdict::Different(witness) => refute(law, witness, options, budget),
            _ => Ok(check.into()),
        }
    }

    fn follows_from(
        &self,
        law: &Law,
        conditions: &[&Condition],
        options: &Options,
        budget: &Budget,
    ) -> bool {
        let condition = condition::formula(law, conditions.iter().copied(), &Unknowns(law));
        check(law, condition, options, budget)
            .is_ok_and(|it| it.verdict.kind() == VerdictKind::Equivalent)
    }
}

/// Fills the holes as `witness` does, and has `check` tell the two programs apart.
fn refute(
    law: &Law,
    witness: &Witness,
    options: &Options,
    budget: &Budget,
) -> Result<LawReport, Diagnostic> {
    let sides = sides(law)?;
    let used: HashSet<&str> =
        sides.iter().flat_map(|side| side.term.free_variables()).map(|free| free.name()).collect();
    let given = witness.inputs.iter().filter(|(name, _)| used.contains(name.as_str()));
    let terms = given.map(|(name, text)| Ok((name.clone(), parse(&Source::new(name, text))?)));
    let terms: Vec<(String, Term)> = terms.collect::<Result<_, Diagnostic>>()?;
    let fillings = terms.iter().map(|(name, term)| (name.clone(), term.to_string())).collect();
    let filling: Filling = terms.into_iter().collect();
    let programs = [(0, "left.fmc"), (1, "right.fmc")]
        .map(|(side, name)| Source::new(name, format!("{}\n", sides[side].term.filled(&filling))));
    let check = Fmc.check(&programs[0], &programs[1], options, budget)?;
    if check.verdict.kind() != VerdictKind::Different {
        return Ok(
            Doubt::new("the sides differ on some memory, but `check` confirms no instance").into()
        );
    }
    Ok(LawReport::refuted(check, Instance { fillings, programs, flags: super::flags(options) }))
}

/// A term that is being rewritten.
pub struct Rewriter(Term);

impl Rewriter {
    pub fn read(source: &Source, options: &Options) -> Result<Self, Diagnostic> {
        if options.calculi[0].is_some() {
            return Err(Diagnostic::new(
                "laws rewrite `fmc` terms, not their sources in other calculi",
            )
            .hint("apply them to the output of `semeq translate`"));
        }
        parse(source).map(Self)
    }
}

impl fmt::Display for Rewriter {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}", self.0)
    }
}

impl Subject for Rewriter {
    fn rewrite(&mut self, law: &super::Law, log: &mut Log) -> Result<(), Halt> {
        let [left, right] = sides(&law.syntax).map_err(Halt::Error)?;
        let holes = law.syntax.holes.iter().map(|hole| match hole.sort {
            HoleSort::Scalar(sort) => (hole.name.text.clone(), Some(sort)),
            _ => (hole.name.text.clone(), None),
        });
        let rewrite = Rewrite { left: &left.term, right: &right.term, holes: holes.collect() };
        let (budget, mut refused) = (log.budget.clone(), HashSet::default());
        let mut solver = Solver::new(&budget);
        loop {
            let mut accept = |filling, site: Span| {
                let whole = complete(&law.syntax, filling, &right.term, &mut solver);
                let whole = whole.map_err(|reason| log.refuse(law, site, reason.into())).ok();
                whole.filter(|_| !refused.contains(&site))
            };
            let mut next = self.0.clone();
            let Some(step) = rewrite.apply(&mut next, &mut accept, &budget)? else { return Ok(()) };
            if !log.admits(law, step.site)? {
                return Ok(());
            }
            // A context may tell a constant from a redex for it, or break the law's annotations.
            let Some(reason) = log.unconfirmed(law, log.source.text(), &next.to_string()) else {
                log.record(law, step.site, &step.before, &step.after)?;
                self.0 = next;
                return Ok(());
            };
            log.refuse(law, step.site, reason);
            refused.insert(step.site);
        }
    }
}

/// `filling`, with constants for the other holes, such that the law's condition holds.
fn complete(
    law: &Law,
    mut filling: Filling,
    right: &Term,
    solver: &mut Solver,
) -> Result<Filling, &'static str> {
    let unknowns = Unknowns(law).all().collect_vec();
    let matched =
        unknowns.iter().filter_map(|(name, unknown)| match filling.get(name)?.only()? {
            Action::Constant(Constant::Int(n)) => Some(unknown.equal(&Formula::int(n.clone()))),
            Action::Constant(Constant::Bool(b)) => Some(unknown.equal(&Formula::bool(*b))),
            _ => None,
        });
    let condition = condition::formula(law, &law.conditions, &Unknowns(law));
    let Sat::Yes(model) = solver.solve_with(&matched.collect_vec(), &condition) else {
        return Err("its condition was not shown to hold");
    };
    for (name, unknown) in unknowns {
        let constant = match model.evaluate(&unknown).as_ref().map(Formula::head) {
            Some(Head::Int(n)) => Constant::Int(n.clone()),
            Some(Head::Bool(b)) => Constant::Bool(*b),
            _ => continue,
        };
        filling.insert(name, Term::of(Action::Constant(constant), Span::default()));
    }
    let is_whole = right.free_variables().iter().all(|hole| filling.contains_key(hole.name()));
    is_whole.then_some(filling).ok_or("its right side has a `term` hole that the left does not")
}
