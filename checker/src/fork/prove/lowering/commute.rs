//! When a fork may be read as a call.
//!
//! If every two steps that can be ready at once give the same store, and go wrong alike, in either
//! order, then all schedules are permutations of one another. So if the schedule that runs each
//! forked process at once ends well, all do, with the same store.

use std::collections::BTreeSet;

use itertools::Itertools;
use semeq_algebra::{Budget, HashMap, Term, deep};
use semeq_semantics::fork::{Binding, Block, Checked, Expr, Stmt, StmtKind};

use super::flow::{Command, Flow};
use super::lower::{Style, lower};
use super::system::{Side, binding, is_rigid};
use super::translate::{Translator, Value};
use crate::solver::{Obligation, Solver};

/// An indivisible step: an assignment, an `atomic` block, a guard or a list of arguments.
struct Step<'a> {
    statement: &'a Stmt,
    process: Option<usize>,
    touches: BTreeSet<usize>,
    writes: BTreeSet<usize>,
}

/// Steps as some environment sees them: each with those of its locals that no nearer one declares.
/// Two steps share just the locals that are free in both where their stacks meet.
type Accesses = BTreeSet<(usize, BTreeSet<usize>)>;

#[derive(Clone, Default, PartialEq)]
struct Effect {
    all: Accesses,
    /// The steps of forked processes, which may come after the forking one has gone on.
    running: Accesses,
}

struct Races<'a> {
    program: &'a Checked,
    budget: &'a Budget,
    steps: Vec<Step<'a>>,
    numbers: HashMap<*const Stmt, usize>,
    processes: Vec<Effect>,
    /// Two steps that may be ready at once, and the locals that they then share.
    pairs: BTreeSet<(usize, usize, BTreeSet<usize>)>,
}

/// The obligations, all met, that the steps of `program` commute. Otherwise, what is in the way.
pub fn obligations(
    program: &Checked,
    translator: &Translator,
    assumptions: &[Term],
    solver: &mut Solver,
    budget: &Budget,
) -> Result<Vec<Obligation>, String> {
    let too_large = || "there are too many steps that may run side by side".to_string();
    let races = Races::of(program, budget).ok_or_else(too_large)?;
    let mut obligations = Vec::new();
    for (a, b, shared) in &races.pairs {
        let steps = [&races.steps[*a], &races.steps[*b]];
        let [a, b] = steps.map(|step| program.source().line(step.statement.span));
        let orders = both_orders(steps, shared, translator);
        let flows = [(Side::Left, &orders[0]), (Side::Right, &orders[1])];
        let system =
            lower(&flows, assumptions, Style::Calls, solver, budget).ok_or_else(too_large)?;
        let [one, other] = Side::BOTH.map(|side| {
            let main = &system.functions[system.main(side).unwrap_or_default()];
            let results = binding(&main.outputs_at(&[]), &main.results);
            main.outcome.iter().map(|part| part.substitute(&results)).collect_vec()
        });
        let differ = !Term::all(one.iter().zip(&other).map(|(a, b)| a.equal(b)));
        if solver.allows(assumptions, &differ) {
            return Err(format!(
                "a step on line {a} was not shown to commute with one on line {b}"
            ));
        }
        let title = format!("the steps on lines {a} and {b} commute");
        obligations.extend(system.conditions);
        obligations.push(Obligation { title, formulas: [assumptions, &[differ]].concat() });
    }
    Ok(obligations)
}

/// Two steps in each order, from any store.
fn both_orders(steps: [&Step; 2], shared: &BTreeSet<usize>, translator: &Translator) -> [Flow; 2] {
    let mut observed = Vec::new();
    let [first, second] = [(steps[0], "a"), (steps[1], "b")].map(|(step, scope)| {
        let mut translator = translator.clone();
        (translator.process, translator.apart) = (step.process, (scope, &step.touches - shared));
        observed.extend(step.writes.iter().flat_map(|&local| translator.local(local).shown()));
        if matches!(step.statement.kind, StmtKind::Assign(..) | StmtKind::Atomic(_)) {
            return translator.statement(step.statement);
        }
        let read = |(index, expression): (usize, &Expr)| {
            let value = translator.expression(expression);
            let seen = Value::named("seen", &format!("{scope}{index}"), value.value.sort());
            observed.extend(seen.shown());
            seen.set(value)
        };
        let expressions = step.statement.expressions().iter().enumerate();
        vec![Command::Assign(expressions.flat_map(read).collect())]
    });
    let terms = Command::walk(&first).chain(Command::walk(&second)).flat_map(Command::terms);
    let variables = Term::subterms(terms).into_iter().filter(|t| t.as_variable().is_some());
    let anything = |(index, variable): (usize, &Term)| {
        (variable.clone(), Term::variable(format!("start.{index}"), variable.sort()))
    };
    let start = variables.filter(|variable| !is_rigid(variable)).enumerate().map(anything);
    let start = [Command::Assign(start.collect())];
    [[&first, &second], [&second, &first]].map(|[a, b]| Flow {
        procedures: Vec::new(),
        main: [&start[..], a, b].concat(),
        observed: observed.clone(),
    })
}

impl<'a> Races<'a> {
    const MOST_PAIRS: usize = 2000;
    const MOST_ACCESSES: usize = 5000;

    fn of(program: &'a Checked, budget: &'a Budget) -> Option<Self> {
        let declared = &program.program().processes;
        let mut races = Self {
            program,
            budget,
            steps: Vec::new(),
            numbers: HashMap::default(),
            processes: vec![Effect::default(); declared.len()],
            pairs: BTreeSet::new(),
        };
        loop {
            let before = races.processes.clone();
            for (index, process) in declared.iter().enumerate() {
                races.processes[index] = races.block(&process.body, Some(index))?;
            }
            if races.processes == before {
                races.block(&program.program().main, None)?;
                return Some(races);
            }
        }
    }

    fn block(&mut self, block: &'a Block, process: Option<usize>) -> Option<Effect> {
        let mut effect = Effect::default();
        self.statements(&block.statements, process, &mut effect)?;
        let hidden = block.locals.iter().map(|name| self.program.local(&name.text)).collect();
        let outside = |accesses: Accesses| {
            let free = accesses.into_iter().map(|(step, free)| (step, &free - &hidden));
            free.filter(|(_, free)| !free.is_empty()).collect()
        };
        Some(Effect { all: outside(effect.all), running: outside(effect.running) })
    }

    fn statements(
        &mut self,
        list: &'a [Stmt],
        process: Option<usize>,
        so_far: &mut Effect,
    ) -> Option<()> {
        list.iter().try_for_each(|statement| deep(|| self.statement(statement, process, so_far)))
    }

    fn statement(
        &mut self,
        statement: &'a Stmt,
        process: Option<usize>,
        so_far: &mut Effect,
    ) -> Option<()> {
        let own = self.step(statement, process);
        self.follow(so_far, &own)?;
        match &statement.kind {
            StmtKind::Call(call) => {
                self.follow(so_far, &self.processes[self.program.callee(call)].clone())
            }
            StmtKind::Fork(block) => {
                let all = match block.lone_call() {
                    Some(call) => {
                        // Rule (rf): the arguments are the forking process's own step.
                        let arguments = self.step(&block.statements[0], process);
                        self.follow(so_far, &arguments)?;
                        self.processes[self.program.callee(call)].all.clone()
                    }
                    None => self.block(block, process)?.all,
                };
                self.follow(so_far, &Effect { running: all.clone(), all })
            }
            StmtKind::While(_, body) => {
                let mut round = own;
                self.statements(body, process, &mut round)?;
                self.follow(so_far, &round)?;
                self.follow(so_far, &round)
            }
            StmtKind::If(..) | StmtKind::Choose(_) => {
                let mut either = Effect::default();
                for branch in statement.bodies() {
                    let mut effect = Effect::default();
                    self.statements(branch, process, &mut effect)?;
                    either.all.extend(effect.all);
                    either.running.extend(effect.running);
                }
                self.follow(so_far, &either)
            }
            StmtKind::Assign(..) | StmtKind::Null | StmtKind::Atomic(_) | StmtKind::Await(_) => {
                Some(())
            }
        }
    }

    /// Puts `next` after `so_far`, and so beside what that left running.
    fn follow(&mut self, so_far: &mut Effect, next: &Effect) -> Option<()> {
        for (a, free_in_a) in &so_far.running {
            self.budget.check().ok()?;
            for (b, free_in_b) in &next.all {
                let shared = free_in_a & free_in_b;
                if [a, b].iter().any(|step| !self.steps[**step].writes.is_disjoint(&shared)) {
                    self.pairs.insert((*a.min(b), *a.max(b), shared));
                }
            }
        }
        so_far.all.extend(next.all.iter().cloned());
        so_far.running.extend(next.running.iter().cloned());
        let small = self.pairs.len() <= Self::MOST_PAIRS && so_far.all.len() <= Self::MOST_ACCESSES;
        (small && self.budget.check().is_ok()).then_some(())
    }

    /// The step with which `statement` begins.
    fn step(&mut self, statement: &'a Stmt, process: Option<usize>) -> Effect {
        let number = *self.numbers.entry(statement).or_insert_with(|| {
            let parts: Vec<&Stmt> = match &statement.kind {
                StmtKind::Atomic(body) => Stmt::walk(body).collect(),
                _ => vec![statement],
            };
            let local = |name: &str| match self.program.binding(process, name) {
                Binding::Local(index) => Some(index),
                Binding::Input(_) | Binding::Parameter(_) => None,
            };
            let written = parts.iter().filter_map(|part| match &part.kind {
                StmtKind::Assign(name, _) => local(&name.text),
                _ => None,
            });
            let writes: BTreeSet<usize> = written.collect();
            let names = parts.iter().flat_map(|part| part.expressions()).flat_map(Expr::names);
            let touches =
                names.filter_map(|name| local(&name.text)).chain(writes.clone()).collect();
            self.steps.push(Step { statement, process, touches, writes });
            self.steps.len() - 1
        });
        let all = BTreeSet::from([(number, self.steps[number].touches.clone())]);
        Effect { all, running: Accesses::new() }
    }
}
