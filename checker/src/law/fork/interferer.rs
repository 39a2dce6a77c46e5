//! The process that makes a transition trace show in a program's outcomes.

use itertools::Itertools;
use semeq_algebra::{Arith, Compare, Term};
use semeq_semantics::fork::{Block, Expr, ExprKind, Name, Stmt, StmtKind};

use super::instance::literal;
use crate::law::fresh;

/// The value of each local, or `None` for ⊥.
pub type State = Vec<Option<Term>>;

/// Locals are given by position.
#[derive(Clone, PartialEq)]
enum Action {
    /// Waits until the local has this value.
    Expect(usize, Term),
    /// Copies the local to a new one, which is observed.
    Copy(usize),
    Set(usize, Option<Term>),
    /// Ends the run as `undefined`.
    Fail,
    Diverge,
}

/// A sequence of indivisible steps.
#[derive(Clone, PartialEq)]
pub struct Interferer(Vec<Vec<Action>>);

impl Interferer {
    /// Processes that make each of `changes` in turn, from its first state to its second, and that
    /// show whether they found that first state. Those that leave a record in the final store come
    /// first; the others are for plays that have no final store.
    pub fn candidates(changes: &[[State; 2]]) -> Vec<Self> {
        if changes.is_empty() {
            return vec![Self(Vec::new())];
        }
        let build = |look: fn(usize, &Option<Term>) -> Option<Action>,
                     sets_all: bool,
                     last: Option<Action>| {
            let step = |[found, left]: &[State; 2]| {
                let looks =
                    found.iter().enumerate().filter_map(|(local, value)| look(local, value));
                let sets = left
                    .iter()
                    .enumerate()
                    .filter(|&(local, value)| sets_all || *value != found[local]);
                looks
                    .chain(sets.map(|(local, value)| Action::Set(local, value.clone())))
                    .collect_vec()
            };
            Self(changes.iter().map(step).chain(last.map(|action| vec![action])).collect())
        };
        let copy = |local, _: &_| Some(Action::Copy(local));
        let expect = |local, value: &Option<Term>| Some(Action::Expect(local, value.clone()?));
        vec![
            build(|_, _| None, false, None),
            build(copy, false, None),
            build(copy, true, None),
            build(expect, false, None),
            build(expect, false, Some(Action::Fail)),
            build(expect, false, Some(Action::Diverge)),
        ]
    }

    /// Drops each step, and then each action, that `succeeds` can do without. `best` is what it gave
    /// for the whole process.
    pub fn trimmed<T>(mut self, mut best: T, succeeds: &mut impl FnMut(&Self) -> Option<T>) -> T {
        let mut attempt = |process: &mut Self, step: usize, actions: std::ops::Range<usize>| {
            let mut smaller = process.clone();
            smaller.0[step].drain(actions);
            if smaller != *process
                && let Some(result) = succeeds(&smaller)
            {
                (*process, best) = (smaller, result);
            }
        };
        for step in (0..self.0.len()).rev() {
            let all = 0..self.0[step].len();
            attempt(&mut self, step, all);
        }
        for step in 0..self.0.len() {
            for action in (0..self.0[step].len()).rev() {
                attempt(&mut self, step, action..action + 1);
            }
        }
        best
    }

    /// The statement that forks this process, if it does anything. Its copies are added to `locals`.
    pub fn fork(&self, locals: &mut Vec<Name>, is_taken: impl Fn(&str) -> bool) -> Option<Stmt> {
        let step = |actions: &Vec<Action>| {
            let mut statements = wait(actions, locals).into_iter().collect_vec();
            statements
                .extend(actions.iter().filter_map(|action| action.statement(locals, &is_taken)));
            if statements.len() > 1 {
                Some(StmtKind::Atomic(statements).into())
            } else {
                statements.pop()
            }
        };
        let statements = self.0.iter().filter_map(step).collect_vec();
        (!statements.is_empty())
            .then(|| StmtKind::Fork(Block { locals: Vec::new(), statements }).into())
    }
}

fn read(local: &Name) -> Box<Expr> {
    Box::new(ExprKind::Name(local.clone()).into())
}

fn number(n: i64) -> Box<Expr> {
    Box::new(literal(&Term::int(n)))
}

fn bottom() -> Expr {
    ExprKind::Arith(Arith::Div, number(1), number(0)).into()
}

fn wait(actions: &[Action], locals: &[Name]) -> Option<Stmt> {
    let tests = actions.iter().filter_map(|action| match action {
        Action::Expect(local, value) => Some(Expr::from(ExprKind::Compare(
            Compare::Eq,
            read(&locals[*local]),
            Box::new(literal(value)),
        ))),
        _ => None,
    });
    let test = tests.reduce(|a, b| ExprKind::And(Box::new(a), Box::new(b)).into())?;
    Some(StmtKind::Await(test).into())
}

impl Action {
    fn statement(&self, locals: &mut Vec<Name>, is_taken: impl Fn(&str) -> bool) -> Option<Stmt> {
        let nothing = vec![StmtKind::Null.into()];
        Some(Stmt::from(match self {
            Self::Expect(..) => return None,
            Self::Copy(local) => {
                let is_used =
                    |name: &str| is_taken(name) || locals.iter().any(|local| *local.text == *name);
                let copy = Name::new(&fresh(&format!("saw_{}", locals[*local]), is_used));
                locals.push(copy.clone());
                StmtKind::Assign(copy, *read(&locals[*local]))
            }
            Self::Set(local, value) => StmtKind::Assign(
                locals[*local].clone(),
                value.as_ref().map_or_else(bottom, literal),
            ),
            Self::Fail => {
                let test = ExprKind::Compare(Compare::Gt, Box::new(bottom()), number(0));
                StmtKind::If(test.into(), nothing, Vec::new())
            }
            Self::Diverge => StmtKind::While(ExprKind::Bool(true).into(), nothing),
        }))
    }
}
