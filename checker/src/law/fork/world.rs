//! What holes mean: uninterpreted functions of the locals that they may read.
//!
//! Whether a hole reads or writes a named local, and each other predicate, is a boolean unknown.
//! The locals that a law does not name are summed up by one *history* for each `stmt` hole, which
//! grows whenever the hole runs and is seen by every hole that is not independent of it. A history
//! never repeats, so functions of it can make any sequence of choices.

use std::sync::Arc;

use itertools::Itertools;
use semeq_algebra::{HashMap, Sort, Symbol, Term, deep};
use semeq_semantics::fork::{Expr, ExprKind};
use semeq_semantics::law::{Condition, Form, HoleSort, Law, Mode, Predicate};

use super::aliasing::Aliasing;
use crate::law::condition::{Facts, Value};

/// A value for each local of a [`World`], then for each history, then for all else that can change.
pub type Shared = Vec<Value>;

/// The names that a law's sides can mention, apart from their own locals.
#[derive(Clone, Default)]
pub struct World {
    pub locals: Vec<Arc<str>>,
    pub constants: HashMap<Arc<str>, Sort>,
    expressions: Vec<(Arc<str>, Sort)>,
    pub statements: Vec<Arc<str>>,
    /// For some locals, when no hole and no other process makes them ⊥.
    kept: HashMap<Arc<str>, Term>,
}

/// One of two unrelated ways for the `stmt` holes to make their choices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Oracle {
    First,
    Second,
}

/// What a `stmt` hole does from some state.
pub struct Effect {
    /// False if it diverges.
    pub ends: Term,
    /// False if it ends as `undefined`.
    pub succeeds: Term,
    pub after: Shared,
}

fn flag(name: String) -> Term {
    Term::variable(name, Sort::Bool)
}

fn unknown(name: String, arguments: &[Term], sort: Sort) -> Term {
    let parameters: Vec<Sort> = arguments.iter().map(Term::sort).collect();
    Term::apply(&Symbol::new(name, &parameters, sort), arguments.to_vec())
}

/// The unknown that says a local does not start as ⊥.
pub fn starts_defined(local: &str) -> Term {
    flag(format!("{local}@start.defined"))
}

fn kept(local: &str) -> Term {
    flag(format!("{local}.stays_defined"))
}

/// What `defined` says of a local, when other code can write it.
pub fn never_made_bottom(local: &str) -> Term {
    starts_defined(local).and(&kept(local))
}

fn defined(hole: &str) -> Term {
    flag(format!("defined({hole})"))
}

fn total(hole: &str) -> Term {
    flag(format!("total({hole})"))
}

/// Any value, or ⊥.
pub fn any_value(name: &str, sort: Sort) -> Value {
    Value { term: Term::variable(name, sort), defined: flag(format!("{name}.defined")) }
}

impl World {
    /// The world of a law whose holes are not filled.
    pub fn of(law: &Law, aliasing: &Aliasing) -> Self {
        let mut world =
            Self { locals: aliasing.locals(law).map(Arc::from).collect(), ..Self::default() };
        for hole in &law.holes {
            let name = Arc::from(&*hole.name.text);
            match hole.sort {
                HoleSort::Scalar(sort) => drop(world.constants.insert(name, sort)),
                HoleSort::Expr => world.expressions.push((name, Sort::Int)),
                HoleSort::Test => world.expressions.push((name, Sort::Bool)),
                HoleSort::Stmt => world.statements.push(name),
                _ => {}
            }
        }
        let is_exposed = world.has_statements() || law.has(Mode::Interference);
        for part in law.conditions.iter().flat_map(Condition::walk) {
            if let Form::Predicate(Predicate::Defined, holes) = &part.form {
                let name = aliasing.local(law, holes[0]);
                world
                    .kept
                    .insert(name.into(), if is_exposed { kept(name) } else { Term::bool(true) });
            }
        }
        world
    }

    /// A world in which only constants are left to fill.
    pub fn filled(locals: Vec<Arc<str>>, constants: HashMap<Arc<str>, Sort>) -> Self {
        let kept = locals.iter().map(|name| (name.clone(), kept(name))).collect();
        Self { locals, constants, kept, ..Self::default() }
    }

    /// The formula that says `local` does not start as ⊥, and only the law's own text can make it so.
    pub fn stays_defined(&self, local: &str) -> Term {
        self.kept.get(local).map_or(Term::bool(false), |kept| starts_defined(local).and(kept))
    }

    /// Whether there is an `expr`, `test` or `stmt` hole.
    pub fn has_phrases(&self) -> bool {
        self.has_statements() || !self.expressions.is_empty()
    }

    pub fn has_statements(&self) -> bool {
        !self.statements.is_empty()
    }

    pub fn phrases(&self) -> impl Iterator<Item = &str> + Clone {
        self.expressions.iter().map(|(name, _)| name).chain(&self.statements).map(|name| &**name)
    }

    pub fn slot(&self, local: &str) -> Option<usize> {
        self.locals.iter().position(|name| **name == *local)
    }

    /// Whether a hole, a constant or a local, taken as an expression, reads `local`.
    pub fn reads(&self, hole: &str, local: &str) -> Term {
        match self.phrases().contains(hole) {
            true => flag(format!("reads({hole}, {local})")),
            false => Term::bool(hole == local),
        }
    }

    pub fn writes(&self, hole: &str, local: &str) -> Term {
        match self.statements.iter().any(|name| **name == *hole) {
            true => flag(format!("writes({hole}, {local})")),
            false => Term::bool(false),
        }
    }

    pub fn independent(&self, a: &str, b: &str) -> Term {
        let has_statement = self.statements.iter().any(|name| **name == *a || **name == *b);
        if has_statement && self.phrases().contains(a) && self.phrases().contains(b) {
            flag(format!("independent({}, {})", a.min(b), a.max(b)))
        } else {
            self.apart_on_locals(a, b)
        }
    }

    pub fn apart_on_locals(&self, a: &str, b: &str) -> Term {
        let disturbs = |a, b, local| {
            self.writes(a, local).and(&self.reads(b, local).or(&self.writes(b, local)))
        };
        !Term::any(
            self.locals.iter().flat_map(|local| [disturbs(a, b, local), disturbs(b, a, local)]),
        )
    }

    fn writes_nothing(&self, hole: &str) -> Term {
        self.independent(hole, hole)
    }

    /// What holds of the predicates, however the holes are filled.
    pub fn axioms(&self) -> Term {
        Term::all(self.phrases().cartesian_product(self.phrases()).flat_map(|(a, b)| {
            let (independent, inert) =
                (self.independent(a, b), self.writes_nothing(a).and(&self.writes_nothing(b)));
            [independent.implies(&self.apart_on_locals(a, b)), inert.implies(&independent)]
        }))
    }

    /// The predicates about `expr`, `test` and `stmt` holes, each with the answer that rules out no
    /// behaviour.
    pub fn permissions(&self) -> Vec<(Term, bool)> {
        let mut all = Vec::new();
        for hole in self.phrases() {
            all.extend([(defined(hole), false), (total(hole), false)]);
            all.extend(self.phrases().map(|other| (self.independent(hole, other), false)));
            let accesses = |local: &Arc<str>| [self.reads(hole, local), self.writes(hole, local)];
            all.extend(self.locals.iter().flat_map(accesses).map(|access| (access, true)));
        }
        all.into_iter().filter(|(flag, _)| flag.as_variable().is_some()).unique().collect()
    }

    /// The names of the parts of a [`Shared`].
    pub fn parts(&self) -> impl Iterator<Item = String> {
        let histories = self.statements.iter().map(|hole| format!("{hole}.history"));
        let rest = self.has_phrases().then(|| "other.locals".to_owned());
        self.locals.iter().map(|name| name.to_string()).chain(histories).chain(rest)
    }

    fn state(&self, tag: &str, mut is_defined: impl FnMut(usize, &str) -> Term) -> Shared {
        let part = |(slot, name): (usize, String)| Value {
            term: Term::variable(format!("{name}@{tag}"), Sort::Int),
            defined: if slot < self.locals.len() {
                is_defined(slot, &name)
            } else {
                Term::bool(true)
            },
        };
        self.parts().enumerate().map(part).collect()
    }

    /// Any state in which the law can start.
    pub fn start(&self) -> Shared {
        self.state("start", |_, name| starts_defined(name))
    }

    /// Any state that other processes can make of `before`. They keep `defined` locals so.
    pub fn disturbed(&self, before: &[Value], moment: usize) -> Shared {
        self.state(&moment.to_string(), |slot, name| {
            flag(format!("{name}@{moment}.defined"))
                .or(&self.stays_defined(name).and(&before[slot].defined))
        })
    }

    /// The formula that says the `defined` locals are not ⊥ in `state`.
    pub fn keeps_defined(&self, state: &[Value]) -> Term {
        Term::all(
            self.locals
                .iter()
                .zip(state)
                .map(|(name, value)| self.stays_defined(name).implies(&value.defined)),
        )
    }

    /// The parts of `state` that a final store depends on.
    pub fn observed(&self, state: &[Value]) -> Vec<Value> {
        let (locals, histories) = state.split_at(self.locals.len());
        let shown = |(hole, history): (&Arc<str>, &Value)| {
            history.map(|history| self.writes_nothing(hole).ite(&Term::int(0), history))
        };
        locals.iter().cloned().chain(self.statements.iter().zip(histories).map(shown)).collect()
    }

    pub fn same(&self, a: &[Value], b: &[Value]) -> Term {
        Term::all(self.observed(a).iter().zip(&self.observed(b)).map(|(a, b)| a.same(b)))
    }

    /// What `hole` can see of `state`.
    fn view(&self, hole: &str, state: &[Value]) -> Vec<Term> {
        let (locals, hidden) = state.split_at(self.locals.len());
        let mut view = Vec::new();
        for (name, value) in self.locals.iter().zip(locals) {
            let seen = self.reads(hole, name).and(&value.defined);
            view.extend([seen.ite(&value.term, &Term::int(0)), seen]);
        }
        for (other, history) in self.statements.iter().zip(hidden) {
            let unseen = match **other == *hole {
                true => Term::bool(false),
                false => self.independent(hole, other).or(&self.writes_nothing(other)),
            };
            view.push(unseen.ite(&Term::int(0), &history.term));
        }
        view.extend(hidden.last().map(|rest| rest.term.clone()));
        view
    }

    pub fn run(&self, hole: &str, oracle: Oracle, state: &[Value]) -> Effect {
        let view = self.view(hole, state);
        let mark = if oracle == Oracle::First { "." } else { ".." };
        let result = |name: &str, sort| unknown(format!("{hole}{mark}{name}"), &view, sort);
        let mut after = state.to_vec();
        for (name, value) in self.locals.iter().zip(&mut after) {
            let sets = self.writes(hole, name).and(&result(&format!("sets.{name}"), Sort::Bool));
            let stays_defined = self.stays_defined(name).and(&value.defined);
            let new = Value {
                term: result(&format!("new.{name}"), Sort::Int),
                defined: result(&format!("defines.{name}"), Sort::Bool).or(&stays_defined),
            };
            *value = Value::select(&sets, &new, value);
        }
        let histories = self.statements.iter().zip(&mut after[self.locals.len()..]);
        for (_, history) in histories.filter(|(name, _)| ***name == *hole) {
            *history = result("next", Sort::Int).into();
        }
        let [ends, succeeds] =
            ["ends", "succeeds"].map(|name| total(hole).or(&result(name, Sort::Bool)));
        Effect { ends, succeeds, after }
    }

    /// The value of a local, a constant, or an `expr` or `test` hole.
    pub fn lookup(&self, name: &str, state: &[Value]) -> Value {
        if let Some(slot) = self.slot(name) {
            return state[slot].clone();
        }
        let Some(&(_, sort)) = self.expressions.iter().find(|(hole, _)| **hole == *name) else {
            return Term::variable(name, self.constants[name]).into();
        };
        let view = self.view(name, state);
        let has_value = unknown(format!("{name}.has_value"), &view, Sort::Bool);
        Value {
            term: unknown(format!("{name}.value"), &view, sort),
            defined: defined(name).or(&has_value),
        }
    }
}

/// The value of `expr`, given those of its names.
pub fn evaluate(expr: &Expr, lookup: &impl Fn(&str) -> Value) -> Value {
    let of = |operand: &Expr| deep(|| evaluate(operand, lookup));
    let child = |tree: Value, select: fn(&Term) -> Term| Value {
        term: select(&tree.term),
        defined: tree.defined.and(&!tree.term.equal(&Term::empty())),
    };
    match &expr.kind {
        ExprKind::Int(n) => Term::int(n.clone()).into(),
        ExprKind::Bool(b) => Term::bool(*b).into(),
        ExprKind::Empty => Term::empty().into(),
        ExprKind::Name(name) => lookup(&name.text),
        ExprKind::Node(a, b) => of(a).with(&of(b), Term::node),
        ExprKind::Left(tree) => child(of(tree), Term::left),
        ExprKind::Right(tree) => child(of(tree), Term::right),
        ExprKind::Neg(a) => of(a).map(|n| -n),
        ExprKind::Not(a) => of(a).map(|b| !b),
        ExprKind::Arith(operator, a, b) => of(a).arith(*operator, &of(b)),
        ExprKind::Compare(comparison, a, b) => {
            of(a).with(&of(b), |a, b| Term::compare(*comparison, a, b))
        }
        ExprKind::And(a, b) => of(a).connect(false, &of(b)),
        ExprKind::Or(a, b) => of(a).connect(true, &of(b)),
    }
}

/// A law's conditions, read as being about the unknowns of its world.
pub struct Unfilled<'a> {
    pub law: &'a Law,
    pub aliasing: &'a Aliasing,
    pub world: &'a World,
}

impl Facts for Unfilled<'_> {
    fn constant(&self, hole: usize, sort: Sort) -> Term {
        Term::variable(&self.law.holes[hole].name.text, sort)
    }

    fn same_local(&self, a: usize, b: usize) -> Term {
        Term::bool(self.aliasing.same(a, b))
    }

    fn predicate(&self, predicate: Predicate, holes: &[usize]) -> Value {
        let name = |at: usize| self.aliasing.local(self.law, holes[at]);
        Value::from(match predicate {
            Predicate::Reads => self.world.reads(name(0), name(1)),
            Predicate::Writes => self.world.writes(name(0), name(1)),
            Predicate::Independent => self.world.independent(name(0), name(1)),
            Predicate::Defined if self.world.constants.contains_key(name(0)) => Term::bool(true),
            Predicate::Defined if self.world.slot(name(0)).is_some() => {
                self.world.stays_defined(name(0))
            }
            Predicate::Defined => defined(name(0)),
            Predicate::Total => total(name(0)),
        })
    }
}
