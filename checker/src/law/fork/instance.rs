//! From a model of an unanswered play to two whole programs that `check` tells apart.

use itertools::Itertools;
use semeq_algebra::{Budget, Head, Model, Source, Term, Work};
use semeq_semantics::fork::{Block, Expr, ExprKind, Name, Program, Stmt, StmtKind};

use super::fillers::Filled;
use super::interferer::{Interferer, State};
use super::pattern::{Filling, Side};
use super::play::Transition;
use super::world::World;
use crate::law::condition::Value;
use crate::law::{Instance, LawReport, flags, fresh};
use crate::report::{Check, VerdictKind};
use crate::solver::{Sat, Solver};
use crate::{Language, Options};

pub struct Suspicion<'a> {
    pub filled: &'a Filled<'a>,
    pub world: &'a World,
    /// Empty if no other process is needed.
    pub trace: &'a [Transition],
    /// Whether to pass over programs with many states, on which `check` may spend all its time.
    pub only_small: bool,
}

/// The expression for a value of sort `int` or `bool`.
pub fn literal(value: &Term) -> Expr {
    Expr::from(match value.head() {
        Head::Int(n) if n.is_negative() => ExprKind::Neg(Box::new(ExprKind::Int(n.abs()).into())),
        Head::Int(n) => ExprKind::Int(n.clone()),
        head => ExprKind::Bool(*head == Head::Bool(true)),
    })
}

/// A whole program in which `prologue` comes before `side`, and `observed` are the other locals.
pub fn program(observed: Vec<Name>, prologue: Vec<Stmt>, side: &Side) -> Program {
    let scratch = side.scratch.iter().map(|(name, _)| Name::new(name));
    let main = Block {
        locals: observed.iter().cloned().chain(scratch).collect(),
        statements: prologue.into_iter().chain(side.statements.iter().cloned()).collect(),
    };
    let observe = if side.scratch.is_empty() { Vec::new() } else { observed };
    Program { observe, main, ..Program::default() }
}

impl Suspicion<'_> {
    /// The time that `check` has for one instance.
    const ONE_TRIAL: Work = Work::millions(1500);

    fn constants(&self) -> impl Iterator<Item = Term> {
        self.world.constants.iter().sorted().map(|(name, &sort)| Term::variable(&**name, sort))
    }

    /// Each state that the other processes leave, with the one that they found.
    fn changes<'a>(&'a self, start: &'a [Value]) -> impl Iterator<Item = [&'a [Value]; 2]> {
        let found = [start].into_iter().chain(self.trace.iter().map(|step| &step.after[..]));
        found.zip(self.trace).map(|(found, step)| [found, &step.before[..]])
    }

    /// A model of `formulas` with few changes by other processes, few ⊥, and small numbers.
    pub fn tidy(&self, mut formulas: Vec<Term>, mut model: Model, solver: &mut Solver) -> Model {
        let start = self.world.start();
        let values = start.iter().chain(self.trace.iter().flat_map(|step| &step.before));
        let unchanged =
            self.changes(&start).flat_map(|[a, b]| a.iter().zip(b).map(|(a, b)| a.same(b)));
        for wish in unchanged.chain(values.clone().map(|value| value.defined.clone())) {
            if let Sat::Yes(better) = solver.solve_with(&formulas, &wish) {
                formulas.push(wish);
                model = better;
            }
        }
        let numbers = values.map(|value| value.term.clone()).chain(self.constants()).collect_vec();
        solver.shrink(&formulas, &numbers, model)
    }

    /// The report on the instance that `model` describes, if `check` calls its programs different.
    pub fn confirm(&self, model: &Model, budget: &Budget) -> Option<LawReport> {
        let concrete = |state: &[Value]| -> State {
            let value = |value: &Value| {
                model
                    .evaluate(&value.term)
                    .filter(|_| model.satisfies(std::slice::from_ref(&value.defined)))
            };
            state.iter().map(value).collect()
        };
        let mut constants = Filling::default();
        for constant in self.constants() {
            let name = constant.as_variable()?.name().into();
            constants.expressions.insert(name, literal(&model.evaluate(&constant)?));
        }
        let start = self.world.start();
        let changes = self.changes(&start).map(|states| states.map(concrete)).collect_vec();
        let (sides, start) =
            (self.filled.sides.each_ref().map(|side| constants.side(side)), concrete(&start));
        let mut differ = |interferer: &Interferer| {
            let programs = self.programs(&sides, &start, interferer);
            if self.only_small && !programs.iter().all(|program| is_small(program, budget)) {
                return None;
            }
            Some((
                differ(&programs, self.filled.case.options, &budget.slice(Self::ONE_TRIAL))?,
                programs,
            ))
        };
        let (check, programs) =
            Interferer::candidates(&changes).into_iter().find_map(|interferer| {
                Some(interferer.clone().trimmed(differ(&interferer)?, &mut differ))
            })?;
        let instance = Instance {
            fillings: self.fillings(&constants),
            programs,
            flags: flags(self.filled.case.options),
        };
        Some(LawReport::refuted(check, instance))
    }

    fn programs(&self, sides: &[Side; 2], start: &State, interferer: &Interferer) -> [Source; 2] {
        let case = self.filled.case;
        let mut locals = self.world.locals.iter().map(|name| Name::new(name)).collect_vec();
        let set = |(name, value): (&Name, &Option<Term>)| {
            Some(Stmt::from(StmtKind::Assign(name.clone(), literal(value.as_ref()?))))
        };
        let mut prologue = locals.iter().zip(start).filter_map(set).collect_vec();
        prologue.extend(interferer.fork(&mut locals, |name| case.is_taken(name)));
        if locals.is_empty() && sides.iter().any(|side| !side.scratch.is_empty()) {
            locals.push(Name::new(&fresh("u", |name| case.is_taken(name))));
        }
        [("left", &sides[0]), ("right", &sides[1])].map(|(name, side)| {
            Source::new(name, program(locals.clone(), prologue.clone(), side).to_string())
        })
    }

    fn fillings(&self, constants: &Filling) -> Vec<(String, String)> {
        let Filled { case, filling, .. } = self.filled;
        let mut all = case.aliasing.filling(case.law);
        all.expressions.extend(constants.expressions.clone());
        all.expressions.extend(
            filling
                .expressions
                .iter()
                .map(|(hole, expr)| (hole.clone(), constants.expression(expr))),
        );
        all.statements.extend(
            filling.statements.iter().map(|(hole, body)| (hole.clone(), constants.block(body))),
        );
        let names = case.law.holes.iter().map(|hole| &hole.name.text);
        names
            .filter_map(|name| Some((name.clone(), all.show(name).filter(|text| text != name)?)))
            .collect()
    }
}

fn is_small(program: &Source, budget: &Budget) -> bool {
    let options = Options { steps: Some(1500), ..Options::default() };
    crate::fork::Fork.run(program, &options, budget).is_ok_and(|run| run.limit.is_none())
}

fn differ([left, right]: &[Source; 2], options: &Options, budget: &Budget) -> Option<Check> {
    let check = crate::fork::Fork.check(left, right, options, budget).ok()?;
    (check.verdict.kind() == VerdictKind::Different).then_some(check)
}
