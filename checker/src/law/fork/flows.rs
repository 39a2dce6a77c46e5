//! A case with loops, as two programs for the relational prover, which finds invariants and ranking
//! functions.
//!
//! Both programs make their choices by the same unknown functions. If they agree for each reading of
//! those, they have the same set of outcomes.

use std::sync::Arc;

use itertools::Itertools;
use semeq_algebra::{Budget, HashMap, Sort, Symbol, Term, deep};
use semeq_semantics::fork::{Expr, Stmt, StmtKind};

use super::Case;
use super::pattern::Side;
use super::world::{Oracle, Shared, World, any_value, evaluate};
use crate::fork::prove::{Command, Flow, Stop, prove_flows};
use crate::law::condition::Value;
use crate::report::Proof;
use crate::solver::Solver;

impl Case<'_> {
    pub fn prove_by_invariants(&self, budget: &Budget) -> Option<Proof> {
        let (settled, assumption) = self.settled_predicates(budget);
        let flows = self
            .sides
            .each_ref()
            .map(|side| Translator::new(&self.world, side, &settled).flow(side));
        // With choices, one run that diverges does not excuse a difference between the other runs.
        let chooses = |side: &Side| {
            Stmt::walk(&side.statements)
                .any(|s| matches!(s.kind, StmtKind::Choose(_) | StmtKind::Call(_)))
        };
        let partial = self.options.partial && !self.sides.iter().any(chooses);
        let proof =
            prove_flows([flows[0].as_ref()?, flows[1].as_ref()?], &[assumption], partial, budget)?;
        // The invariants speak of the unknown functions, and would tell a reader nothing.
        let method = format!("{}, with holes as unknown functions", proof.method);
        Some(Proof::by(method))
    }

    /// Truth values for the predicates that the conditions decide or that can be given the answer
    /// which rules out least, and what is left of the conditions.
    fn settled_predicates(&self, budget: &Budget) -> (HashMap<Term, Term>, Term) {
        let (mut solver, mut settled) = (Solver::new(budget), HashMap::default());
        let mut assumption = Term::all(self.hypotheses.clone());
        for (predicate, lenient) in self.world.permissions() {
            let given = |truth| {
                assumption.replace(&mut |term| (*term == predicate).then(|| Term::bool(truth)))
            };
            let hypotheses = [assumption.clone()];
            let truth = match solver.proves(&hypotheses, &given(lenient)) {
                true => lenient,
                false if solver.proves(&hypotheses, &predicate.equal(&Term::bool(!lenient))) => {
                    !lenient
                }
                false => continue,
            };
            assumption = given(truth);
            settled.insert(predicate, Term::bool(truth));
        }
        (settled, assumption)
    }
}

struct Translator<'a> {
    world: &'a World,
    settled: &'a HashMap<Term, Term>,
    /// The variables of the flow. One that is ⊥ holds its sort's default value.
    shared: Shared,
    scratch: Vec<(Arc<str>, Value)>,
}

impl<'a> Translator<'a> {
    fn new(world: &'a World, side: &Side, settled: &'a HashMap<Term, Term>) -> Self {
        let variable = |(slot, name): (usize, String)| match slot < world.locals.len() {
            true => any_value(&name, Sort::Int),
            false => Term::variable(name, Sort::Int).into(),
        };
        let scratch = side
            .scratch
            .iter()
            .map(|(name, sort)| (name.clone(), any_value(name, *sort)))
            .collect();
        Self { world, settled, shared: world.parts().enumerate().map(variable).collect(), scratch }
    }

    /// `None` if the side forks.
    fn flow(&self, side: &Side) -> Option<Flow> {
        let (start, blank) = (
            self.world.start(),
            self.scratch.iter().map(|(_, own)| Value::bottom(own.term.sort())).collect_vec(),
        );
        let scratch = self.scratch.iter().map(|(_, own)| own).zip(&blank);
        let mut main = vec![self.assign(self.shared.iter().zip(&start).chain(scratch))];
        main.extend(self.block(&side.statements)?);
        let observed = self
            .world
            .observed(&self.shared)
            .into_iter()
            .flat_map(|value| [value.term, value.defined]);
        let observed = observed
            .map(|term| term.substitute(self.settled))
            .filter(|term| !term.is_value())
            .collect();
        Some(Flow { procedures: Vec::new(), main, observed })
    }

    fn assign<'v>(&self, pairs: impl Iterator<Item = (&'v Value, &'v Value)>) -> Command {
        let bindings = pairs.flat_map(|(variable, Value { term, defined })| {
            let term = defined.ite(term, &term.sort().default_value());
            [(variable.term.clone(), term), (variable.defined.clone(), defined.clone())]
        });
        let settled = bindings.map(|(variable, value)| (variable, value.substitute(self.settled)));
        Command::Assign(
            settled.filter(|(variable, value)| !variable.is_value() && variable != value).collect(),
        )
    }

    fn lookup(&self, name: &str) -> Value {
        let own = self.scratch.iter().find(|(own, _)| **own == *name);
        own.map_or_else(|| self.world.lookup(name, &self.shared), |(_, value)| value.clone())
    }

    fn value(&self, expr: &Expr) -> Value {
        let Value { term, defined } = evaluate(expr, &|name| self.lookup(name));
        Value { term: term.substitute(self.settled), defined: defined.substitute(self.settled) }
    }

    fn require(&self, test: &Term, otherwise: Stop) -> Option<Command> {
        let test = test.substitute(self.settled);
        (test.as_bool() != Some(true))
            .then(|| Command::If(!test, vec![Command::Stop(otherwise)], Vec::new()))
    }

    fn block(&self, statements: &[Stmt]) -> Option<Vec<Command>> {
        let mut commands = Vec::new();
        statements
            .iter()
            .try_for_each(|statement| deep(|| self.statement(statement, &mut commands)))?;
        Some(commands)
    }

    fn statement(&self, statement: &Stmt, out: &mut Vec<Command>) -> Option<()> {
        match &statement.kind {
            StmtKind::Null => {}
            StmtKind::Fork(_) => return None,
            StmtKind::Atomic(body) => out.extend(self.block(body)?),
            StmtKind::Assign(name, value) => {
                out.push(self.assign([(&self.lookup(&name.text), &self.value(value))].into_iter()));
            }
            StmtKind::Await(test) => {
                let Value { term, defined } = self.value(test);
                out.extend(
                    self.require(&defined, Stop::Undefined)
                        .into_iter()
                        .chain(self.require(&term, Stop::Deadlock)),
                );
            }
            StmtKind::If(test, yes, no) => {
                let Value { term, defined } = self.value(test);
                out.extend(self.require(&defined, Stop::Undefined));
                out.push(Command::If(term, self.block(yes)?, self.block(no)?));
            }
            StmtKind::While(test, body) => {
                let test = self.value(test);
                out.push(Command::While { test: test.is(true), body: self.block(body)?, line: 1 });
                out.extend(self.require(&test.defined, Stop::Undefined));
            }
            StmtKind::Call(call) => {
                let effect = self.world.run(&call.process.text, Oracle::First, &self.shared);
                out.extend(self.require(&effect.ends, Stop::Diverges));
                out.extend(self.require(&effect.succeeds, Stop::Undefined));
                let after = effect
                    .after
                    .iter()
                    .map(|value| Value {
                        term: value.term.substitute(self.settled),
                        defined: value.defined.substitute(self.settled),
                    })
                    .collect_vec();
                out.push(self.assign(
                    self.shared.iter().zip(&after).filter(|(before, after)| before != after),
                ));
            }
            StmtKind::Choose(branches) => {
                let count = Term::variable("choices.made", Sort::Int);
                let choice = Term::apply(
                    &Symbol::new("choice.number", &[Sort::Int], Sort::Int),
                    vec![count.clone()],
                );
                let (last, others) = branches.split_last()?;
                let mut commands = self.block(last)?;
                for (number, branch) in (0..others.len() as i64).zip(others) {
                    commands = vec![Command::If(
                        choice.equal(&Term::int(number)),
                        self.block(branch)?,
                        commands,
                    )];
                }
                out.push(Command::Assign(vec![(count.clone(), &count + &Term::int(1))]));
                out.extend(commands);
            }
        }
        Some(())
    }
}
