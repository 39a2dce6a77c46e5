//! Small phrases to fill holes with, and what the predicates say of them.

use std::sync::Arc;

use itertools::Itertools;
use semeq_algebra::{Sort, Source, Term};
use semeq_semantics::fork::{Expr, ExprKind, Stmt, StmtKind, parse_block, parse_expression};
use semeq_semantics::law::{Hole, HoleSort, Predicate};

use super::Case;
use super::pattern::{Filling, Names, Side, assignments, loops, names_read};
use super::world::{evaluate, never_made_bottom, starts_defined};
use crate::law::condition::{Facts, Value};

/// Templates, plainest first. `X` and `Y` are locals, and `K` is a constant for the solver to pick.
fn templates(sort: &HoleSort) -> &'static [&'static str] {
    match sort {
        HoleSort::Expr => &["K", "X", "X + 1", "1 / 0", "X + K", "X + Y", "1 / X", "2 * X - Y"],
        HoleSort::Test => &[
            "true",
            "false",
            "X > 0",
            "X == K",
            "1 / 0 > 0",
            "X < K",
            "X < Y",
            "1 / X > 0",
            "X > 0 or Y > 0",
        ],
        HoleSort::Stmt => &[
            "null",
            "X := K",
            "X := Y",
            "X := X + 1",
            "X := X - 1",
            "while true do null end",
            "if 1 / 0 > 0 then null end",
            "X := 1 / 0",
            "X := Y + K",
            "choose X := 0 | X := 1 end",
            "choose null | X := K end",
            "choose null | while true do null end end",
            "choose null | if 1 / 0 > 0 then null end end",
            "if X > 0 then Y := K end",
            "while X == K do null end",
            "X := K; Y := 0",
            "Y := X; X := Y + 1",
        ],
        _ => &[],
    }
}

/// The name of the constant `K` in the filler of `hole`, which no program can spell.
pub fn constant(hole: &str) -> String {
    format!("{hole}.constant")
}

/// The texts that can fill the holes of one case.
pub struct Fillers {
    /// The law's own locals, and then some that it does not name.
    pub locals: Vec<Arc<str>>,
}

/// A template, with the positions of `X` and `Y` among the locals. Lesser ones are plainer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Filler(usize, usize, usize);

impl Fillers {
    pub fn new(case: &Case) -> Self {
        let mut locals = case.aliasing.locals(case.law).map(Arc::from).collect_vec();
        let statements = case.law.holes.iter().filter(|hole| hole.sort == HoleSort::Stmt).count();
        let spares = ["u", "v", "w"].into_iter().take(statements.clamp(1, 2) + 1);
        locals.extend(
            spares.map(|stem| Arc::from(crate::law::fresh(stem, |name| case.is_taken(name)))),
        );
        Self { locals }
    }

    /// Every filler for a hole of this sort, in order.
    pub fn all(&self, sort: &HoleSort) -> Vec<Filler> {
        let choices = |template: &str, letter| {
            0..if template.contains(letter) { self.locals.len() } else { 1 }
        };
        let each = |(index, template): (usize, &&str)| {
            let pairs = choices(template, 'X').cartesian_product(choices(template, 'Y'));
            pairs.map(move |(x, y)| Filler(index, x, y))
        };
        templates(sort).iter().enumerate().flat_map(each).collect()
    }

    /// A filler for each hole that is a phrase, more often a plain one. One local is favoured, since
    /// most refutations need the holes to meet on one.
    pub fn random(&self, holes: &[Hole], random: &mut fastrand::Rng) -> Vec<Option<Filler>> {
        let favourite = random.usize(..self.locals.len());
        let draw = |hole: &Hole| {
            let templates = templates(&hole.sort);
            let reach = if random.bool() { templates.len() } else { templates.len().div_ceil(2) };
            let index = random.choice(0..reach)?;
            let mut local = |letter| match templates[index].contains(letter) {
                true if random.bool() => favourite,
                true => random.usize(..self.locals.len()),
                false => 0,
            };
            Some(Filler(index, local('X'), local('Y')))
        };
        holes.iter().map(draw).collect()
    }

    pub fn fill(
        &self,
        filling: &mut Filling,
        hole: &str,
        sort: &HoleSort,
        Filler(index, x, y): Filler,
    ) {
        let mut names = Filling::default();
        names.rename("X", &self.locals[x]);
        names.rename("Y", &self.locals[y]);
        names.rename("K", &constant(hole));
        let source = Source::new("filler", templates(sort)[index]);
        if *sort == HoleSort::Stmt {
            let block = parse_block(&source).expect("a template parses");
            filling.statements.insert(hole.into(), names.block(&block.statements));
        } else {
            let expr = parse_expression(&source).expect("a template parses");
            filling.expressions.insert(hole.into(), names.expression(&expr));
        }
    }
}

/// A case with its `expr`, `test` and `stmt` holes filled.
pub struct Filled<'a> {
    pub case: &'a Case<'a>,
    pub filling: Filling,
    pub sides: [Side; 2],
    /// The locals that the sides and the fillers mention, and those of the law.
    pub locals: Vec<Arc<str>>,
}

impl Filled<'_> {
    fn name(&self, hole: usize) -> &str {
        self.case.aliasing.local(self.case.law, hole)
    }

    fn statements(&self, hole: &str) -> &[Stmt] {
        self.filling.statements.get(hole).map_or(&[], Vec::as_slice)
    }

    fn reads(&self, hole: &str) -> Names {
        let in_expression = self.filling.expressions.get(hole).into_iter().flat_map(Expr::names);
        let names =
            in_expression.chain(names_read(self.statements(hole))).map(|name| name.text.clone());
        names.chain([hole.into()]).filter(|name| self.locals.contains(name)).collect()
    }

    fn writes(&self, hole: &str) -> Names {
        assignments(self.statements(hole)).map(|(name, _)| name.text.clone()).collect()
    }

    /// A formula under which none of `pending` is ⊥ in any state that either side reaches.
    fn never_bottom<'a>(&'a self, mut pending: Vec<&'a Expr>) -> Term {
        let mut needed = Names::new();
        while let Some(expr) = pending.pop() {
            if expr.walk().any(may_fail) {
                return Term::bool(false);
            }
            for name in expr.names().filter(|name| !self.is_constant(&name.text)) {
                if !self.locals.contains(&name.text) {
                    return Term::bool(false);
                }
                if needed.insert(name.text.clone()) {
                    let all = self.sides.iter().flat_map(|side| assignments(&side.statements));
                    pending
                        .extend(all.filter(|(target, _)| *target == name).map(|(_, value)| value));
                }
            }
        }
        Term::all(needed.iter().map(|name| never_made_bottom(name)))
    }

    fn is_constant(&self, name: &str) -> bool {
        self.case.world.constants.contains_key(name)
            || self.case.law.holes.iter().any(|hole| constant(&hole.name.text) == name)
    }

    fn is_defined(&self, hole: &str) -> Value {
        if let Some(expr) = self.filling.expressions.get(hole) {
            return Value::known(self.never_bottom(vec![expr]), Term::bool(is_bottom(expr)));
        }
        if self.is_constant(hole) {
            return Term::bool(true).into();
        }
        let by_holes =
            self.filling.statements.values().flat_map(|statements| assignments(statements));
        let values = by_holes.filter(|(target, _)| *target.text == *hole).map(|(_, value)| value);
        Value::known(
            never_made_bottom(hole).and(&self.never_bottom(values.collect())),
            !starts_defined(hole),
        )
    }

    fn is_total(&self, hole: &str) -> Value {
        let statements = self.statements(hole);
        let is_guarded = |statement: &&Stmt| !matches!(statement.kind, StmtKind::Assign(..));
        let guards =
            Stmt::walk(statements).filter(is_guarded).flat_map(Stmt::expressions).collect_vec();
        let fails =
            guards.iter().any(|guard| is_bottom(guard) || guard.kind == ExprKind::Bool(true));
        Value::known(
            Term::bool(!loops(statements)).and(&self.never_bottom(guards)),
            Term::bool(fails),
        )
    }
}

/// Whether the operator at the root of `expr` can give ⊥ from operands that are not.
fn may_fail(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Arith(operator, _, divisor) if operator.divides() => {
            !matches!(&divisor.kind, ExprKind::Int(n) if !n.is_zero())
        }
        kind => matches!(kind, ExprKind::Left(_) | ExprKind::Right(_)),
    }
}

/// Whether a filler's expression is ⊥ whatever its names hold.
fn is_bottom(expr: &Expr) -> bool {
    evaluate(expr, &|name| Term::variable(name, Sort::Int).into()).defined.as_bool() == Some(false)
}

impl Facts for Filled<'_> {
    fn constant(&self, hole: usize, sort: Sort) -> Term {
        Term::variable(self.name(hole), sort)
    }

    fn same_local(&self, a: usize, b: usize) -> Term {
        Term::bool(self.case.aliasing.same(a, b))
    }

    fn predicate(&self, predicate: Predicate, holes: &[usize]) -> Value {
        let name = |at: usize| self.name(holes[at]);
        let spares = |a, b| self.writes(a).is_disjoint(&(&self.reads(b) | &self.writes(b)));
        Value::from(Term::bool(match predicate {
            Predicate::Reads => self.reads(name(0)).contains(name(1)),
            Predicate::Writes => self.writes(name(0)).contains(name(1)),
            Predicate::Independent => spares(name(0), name(1)) && spares(name(1), name(0)),
            Predicate::Defined => return self.is_defined(name(0)),
            Predicate::Total => return self.is_total(name(0)),
        }))
    }
}
