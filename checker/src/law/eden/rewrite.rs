//! One pass of a law over a program.
//!
//! Making a process evaluates the free names of its function, so with `#` in a program even β can
//! change what a larger term means. So can it where the result is a function, whose argument may have
//! a `#`. There, each step is made only if `check` confirms it.

use std::fmt;

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, HashMap, HashSet, Limit, Source, Span};
use semeq_semantics::eden::syntax::{Definition, Expr, Kind, Operator, Program};
use semeq_semantics::eden::{parse, prelude};

use super::curry::{curry, flat};
use super::scope::{self, Scope};
use super::sites::{Address, Candidate, Search, address};
use crate::eden::gives_data;
use crate::law::apply::{Halt, Log, Subject};
use crate::law::{self, Law};

pub struct Rewriter {
    /// With `main` curried.
    pub program: Program,
    /// Whether the result is known to hold no function. No step changes that.
    gives_data: bool,
    /// Each law and term for which `check` did not confirm a step, at its place.
    pub unconfirmed: HashSet<(String, String, Span)>,
}

impl Rewriter {
    pub fn read(source: &Source, budget: &Budget) -> Result<Self, Diagnostic> {
        let mut program = parse(source)?;
        semeq_semantics::eden::restricted_form(&program)?;
        let gives_data = is_operation(&program.main) || gives_data(&program, budget);
        curry(&mut program.main);
        Ok(Self { program, gives_data, unconfirmed: HashSet::default() })
    }

    /// Swaps each of `terms` with what is at its address.
    fn exchange(&mut self, terms: &mut HashMap<Address, Expr>) {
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
        let mut recorded = HashMap::default();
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
        let mut swapped = HashMap::from_iter([(site, new)]);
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
