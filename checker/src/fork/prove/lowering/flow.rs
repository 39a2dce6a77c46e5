//! Sequential, deterministic programs over total terms: the form in which the prover takes its input.
//!
//! A variable that some command sets is state, and starts at its sort's default value. Every other
//! symbol, constant or function, is an unknown that both programs of a pair share.

use std::collections::BTreeSet;

use petgraph::algo::tarjan_scc;
use petgraph::graphmap::DiGraphMap;
use semeq_algebra::{Term, deep};

/// Variables with the values that they take, all at once.
pub type Bindings = Vec<(Term, Term)>;

#[derive(Clone, Debug)]
pub enum Command {
    Assign(Bindings),
    If(Term, Vec<Command>, Vec<Command>),
    While { test: Term, body: Vec<Command>, line: usize },
    Call { procedure: usize, bindings: Bindings },
    Stop(Stop),
}

/// An outcome that ends the whole run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Undefined,
    Deadlock,
    /// Of an unknown statement. It is never matched with a loop that does not end.
    Diverges,
}

impl Stop {
    pub const ALL: [Self; 3] = [Self::Undefined, Self::Deadlock, Self::Diverges];
}

#[derive(Clone, Debug)]
pub struct Procedure {
    pub name: String,
    /// The variables that have their old values again after a call, those that it binds among them.
    pub private: Vec<Term>,
    pub body: Vec<Command>,
}

#[derive(Clone, Debug, Default)]
pub struct Flow {
    pub procedures: Vec<Procedure>,
    pub main: Vec<Command>,
    /// What a final store shows.
    pub observed: Vec<Term>,
}

impl Command {
    /// `commands` and all the commands inside them.
    pub fn walk(commands: &[Self]) -> impl Iterator<Item = &Self> {
        let mut pending: Vec<&Self> = commands.iter().rev().collect();
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            match next {
                Self::If(_, yes, no) => pending.extend(yes.iter().chain(no).rev()),
                Self::While { body, .. } => pending.extend(body.iter().rev()),
                Self::Assign(_) | Self::Call { .. } | Self::Stop(_) => {}
            }
            Some(next)
        })
    }

    /// The terms of this command itself, the variables that it sets included.
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Self::Assign(bindings) | Self::Call { bindings, .. } => {
                bindings.iter().flat_map(|(variable, value)| [variable, value]).collect()
            }
            Self::If(test, ..) | Self::While { test, .. } => vec![test],
            Self::Stop(_) => Vec::new(),
        }
    }

    /// The variables that `commands` assign themselves, rather than through a call.
    pub fn assigned(commands: &[Self]) -> impl Iterator<Item = &Term> {
        let bindings = Self::walk(commands).flat_map(|command| match command {
            Self::Assign(bindings) => &bindings[..],
            _ => &[],
        });
        bindings.map(|(variable, _)| variable)
    }

    pub fn callees(commands: &[Self]) -> impl Iterator<Item = usize> {
        Self::walk(commands).filter_map(|command| match command {
            Self::Call { procedure, .. } => Some(*procedure),
            _ => None,
        })
    }

    /// Runs `body` and then puts `private` back, from copies that are named after `tag` and listed
    /// in `copies`. The copies must be private to whatever can run this again before it is over.
    pub fn scoped(
        private: &[Term],
        body: Vec<Self>,
        tag: &str,
        copies: &mut Vec<Term>,
    ) -> Vec<Self> {
        let copy =
            |variable: &Term| Term::variable(format!("outer.{variable}#{tag}"), variable.sort());
        let save: Bindings = private.iter().map(|kept| (copy(kept), kept.clone())).collect();
        let restore = save.iter().map(|(copy, kept)| (kept.clone(), copy.clone())).collect();
        copies.extend(save.iter().map(|(copy, _)| copy.clone()));
        [Self::Assign(save)].into_iter().chain(body).chain([Self::Assign(restore)]).collect()
    }
}

impl Flow {
    /// The same program with calls only to recursive procedures, unless that is too large.
    pub fn inlined(&self) -> Option<Self> {
        let mut calls = DiGraphMap::<usize, ()>::new();
        for (caller, procedure) in self.procedures.iter().enumerate() {
            calls.extend(Command::callees(&procedure.body).map(|callee| (caller, callee)));
        }
        if calls.node_count() > Inliner::MOST_PROCEDURES {
            return None;
        }
        let cycles = tarjan_scc(&calls).into_iter();
        let recursive = cycles.filter(|c| c.len() > 1 || calls.contains_edge(c[0], c[0])).flatten();
        let mut inliner = Inliner { flow: self, recursive: recursive.collect(), size: 0 };
        let procedures = self.procedures.iter().enumerate().map(|(index, procedure)| {
            let mut private = procedure.private.clone();
            let kept = if inliner.recursive.contains(&index) { &procedure.body[..] } else { &[] };
            let body = inliner.commands(kept, &mut private)?;
            // What only a dropped body assigns is state all the same.
            private.extend(Command::assigned(&procedure.body).filter(|_| kept.is_empty()).cloned());
            Some(Procedure { name: procedure.name.clone(), private, body })
        });
        let procedures = procedures.collect::<Option<_>>()?;
        let main = inliner.commands(&self.main, &mut Vec::new())?;
        Some(Self { procedures, main, observed: self.observed.clone() })
    }
}

struct Inliner<'a> {
    flow: &'a Flow,
    recursive: BTreeSet<usize>,
    size: usize,
}

impl Inliner<'_> {
    const MOST_PROCEDURES: usize = 500;
    const MOST_COMMANDS: usize = 250_000;

    fn commands(&mut self, commands: &[Command], copies: &mut Vec<Term>) -> Option<Vec<Command>> {
        let mut result = Vec::new();
        for command in commands {
            self.size += 1;
            if self.size > Self::MOST_COMMANDS {
                return None;
            }
            let mut inner = |commands| deep(|| self.commands(commands, copies));
            match command {
                Command::If(test, yes, no) => {
                    result.push(Command::If(test.clone(), inner(yes)?, inner(no)?));
                }
                Command::While { test, body, line } => {
                    result.push(Command::While {
                        test: test.clone(),
                        body: inner(body)?,
                        line: *line,
                    });
                }
                Command::Call { procedure, bindings } if !self.recursive.contains(procedure) => {
                    let Procedure { name, private, body } = &self.flow.procedures[*procedure];
                    let mut inlined = vec![Command::Assign(bindings.clone())];
                    inlined.extend(deep(|| self.commands(body, copies))?);
                    self.size += private.len();
                    result.extend(Command::scoped(private, inlined, name, copies));
                }
                _ => result.push(command.clone()),
            }
        }
        Some(result)
    }
}
