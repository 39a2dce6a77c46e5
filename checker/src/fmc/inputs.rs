//! Initial stacks and the fillings of free variables, as `--set` gives them.

use std::collections::BTreeMap;

use itertools::Itertools;
use semeq_algebra::{Diagnostic, HashSet, Source};
use semeq_semantics::fmc::{Location, Term, Variable, parse, parse_stack};
use semeq_semantics::syntax::{Setting, nearest};

use super::program::{Program, header};
use crate::query::Header;

#[derive(Clone, Default)]
pub struct Inputs {
    /// Each stack from the bottom up, with the text that it was read from.
    pub stacks: BTreeMap<Location, (Vec<Term>, Source)>,
    pub fillings: BTreeMap<String, (Term, Source)>,
    /// What was set but is neither a variable nor a stack, each with a hint.
    pub unused: Vec<Diagnostic>,
}

/// Refuses a free variable in a term that the command line gives.
pub fn closed(term: &Term, source: &Source) -> Result<(), Diagnostic> {
    let Some(free) = term.free_variables().first().copied() else { return Ok(()) };
    let message = format!("`{}` is free in `{}`, which must be closed", free.name(), source.name());
    Err(Diagnostic::new(message))
}

impl Inputs {
    /// A name is a free variable if a program has that one, and else a location; `@a` is a location.
    ///
    /// A witness sets the inputs of both programs, so a name that is unknown here is no error.
    pub fn read(settings: &[Setting], programs: &[Program]) -> Result<Self, Diagnostic> {
        let free: HashSet<&str> = free_names(programs).collect();
        let mut locations: HashSet<&str> = ["main", "λ"].into_iter().collect();
        locations.extend(programs.iter().flat_map(|p| p.term.locations()).map(Location::name));
        let marked: HashSet<&str> =
            settings.iter().filter_map(|s| s.name.strip_prefix('@')).collect();
        let mut inputs = Self::default();
        for Setting { name, value } in settings {
            let is_repeated = if free.contains(name.as_str()) {
                let term = parse(value)?;
                closed(&term, value)?;
                inputs.fillings.insert(name.clone(), (term, value.clone())).is_some()
            } else {
                let (items, is_list) = parse_stack(value)?;
                items.iter().try_for_each(|item| closed(item, value))?;
                let is_stack =
                    is_list || name.starts_with('@') || locations.contains(name.as_str());
                if !is_stack || marked.contains(name.as_str()) {
                    inputs.unused.push(unused(name, free.iter().chain(&locations).copied()));
                    continue;
                }
                let location = Location::new(name.trim_start_matches('@'));
                inputs.stacks.insert(location, (items, value.clone())).is_some()
            };
            if is_repeated {
                return Err(Diagnostic::new(format!("`--set` gives `{name}` more than once")));
            }
        }
        Ok(inputs)
    }

    /// The terms that are given have annotations as a program does.
    pub fn headers(&self) -> Vec<Header> {
        let fillings = self.fillings.values().map(|(term, source)| (term, source));
        let stacks = self.stacks.values();
        let items = stacks.flat_map(|(items, source)| items.iter().map(move |item| (item, source)));
        fillings.chain(items).map(|(term, source)| header(term, source)).collect()
    }

    /// The stack at `location`, to be added to.
    pub fn stack(&mut self, location: &Location) -> &mut Vec<Term> {
        let empty = || (Vec::new(), Source::new(location.name(), ""));
        &mut self.stacks.entry(location.clone()).or_insert_with(empty).0
    }

    pub fn fill(&mut self, name: &str, term: Term) {
        self.fillings.insert(name.into(), (term, Source::new(name, "")));
    }

    /// The settings that [`Inputs::read`] reads back as these inputs, for either of `programs`.
    pub fn settings(&self, programs: &[Program]) -> Vec<(String, String)> {
        let free: HashSet<&str> = free_names(programs).collect();
        let fillings = self.fillings.iter().map(|(name, (term, _))| {
            let text = term.to_string();
            // A program that lacks the variable would take this text for a stack.
            let is_list = parse_stack(&Source::new("", &text)).is_ok_and(|(_, is_list)| is_list);
            (name.clone(), if is_list { format!("({text})") } else { text })
        });
        let is_cell = |location| programs.iter().any(|program| program.cells.contains(location));
        let shown = self.stacks.iter().filter(|(at, (items, _))| {
            !items.is_empty() || is_cell(at) || free.contains(at.name())
        });
        let stacks = shown.map(|(location, (items, _))| {
            let mark = if free.contains(location.name()) { "@" } else { "" };
            (format!("{mark}{location}"), format!("[{}]", items.iter().format(", ")))
        });
        fillings.chain(stacks).collect()
    }
}

pub fn free_names(programs: &[Program]) -> impl Iterator<Item = &str> {
    programs.iter().flat_map(|program| program.term.free_variables()).map(Variable::name).unique()
}

fn unused<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Diagnostic {
    let note =
        Diagnostic::new(format!("`{name}` is not a free variable or a location of the program"));
    match nearest(name, known.filter(|known| *known != name)) {
        Some(near) => note.hint(format!("did you mean `{near}`?")),
        None => note,
    }
}
