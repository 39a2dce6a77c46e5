//! A case whose only holes are constants and locals is one pair of programs with inputs, and all the
//! methods of `check` apply to it.

use itertools::Itertools;
use semeq_algebra::{Budget, Int, Model, Sort, Source, Term, deep};
use semeq_semantics::fork::{Expr, ExprKind, Input, Name, Program, StmtKind};
use semeq_semantics::law::{Condition, Form, Law};

use super::fillers::Filled;
use super::instance::{Suspicion, literal, program};
use super::pattern::Filling;
use super::world::Unfilled;
use super::{Case, Finding};
use crate::Language;
use crate::law::{condition, fresh};
use crate::report::Verdict;

/// An input of the programs, and the unknown of the case's world that it stands for.
struct Unknown {
    input: Name,
    term: Term,
}

impl Case<'_> {
    /// A proof, or the report on an instance that refutes the law.
    pub fn check_whole(&self, budget: &Budget) -> Option<Finding> {
        let (programs, unknowns) = self.whole_programs();
        match crate::fork::Fork
            .check(&programs[0], &programs[1], self.options, budget)
            .ok()?
            .verdict
        {
            Verdict::Equivalent(proof) => Some(Finding::Proved(proof)),
            Verdict::Unknown(_) => None,
            Verdict::Different(witness) => {
                let mut model = Model::default();
                for (name, text) in &witness.inputs {
                    let unknown = unknowns.iter().find(|unknown| *unknown.input.text == **name)?;
                    let value =
                        text.parse::<Int>().map_or_else(|_| Term::bool(text == "true"), Term::int);
                    model.set(unknown.term.as_variable()?, Vec::new(), value);
                }
                let (sides, locals) = (self.sides.clone(), self.world.locals.clone());
                let filled = Filled { case: self, filling: Filling::default(), sides, locals };
                Suspicion { filled: &filled, world: &self.world, trace: &[], only_small: false }
                    .confirm(&model, budget)
                    .map(Finding::from)
            }
        }
    }

    fn whole_programs(&self) -> ([Source; 2], Vec<Unknown>) {
        let constant = |(name, &sort): (&std::sync::Arc<str>, &Sort)| Unknown {
            input: Name::new(name),
            term: Term::variable(&**name, sort),
        };
        let mut unknowns = self.world.constants.iter().sorted().map(constant).collect_vec();
        let mut locals = self.world.locals.iter().map(|name| Name::new(name)).collect_vec();
        let mut prologue = Vec::new();
        for (local, start) in locals.iter().zip(self.world.start()) {
            let [value, is_set] =
                [("start", start.term), ("is_set", start.defined)].map(|(role, term)| {
                    let input =
                        Name::new(&fresh(&format!("{local}_{role}"), |name| self.is_taken(name)));
                    unknowns.push(Unknown { input: input.clone(), term });
                    Expr::from(ExprKind::Name(input))
                });
            let assign = StmtKind::Assign(local.clone(), value).into();
            prologue.push(StmtKind::If(is_set, vec![assign], Vec::new()).into());
        }
        if locals.is_empty() {
            locals.push(Name::new(&fresh("u", |name| self.is_taken(name))));
        }
        let inputs = unknowns
            .iter()
            .map(|Unknown { input, term }| Input { name: input.clone(), sort: term.sort() });
        let assumptions =
            self.conditions.iter().map(|condition| self.assumption(condition, &unknowns));
        let (inputs, assumptions) = (inputs.collect_vec(), assumptions.collect_vec());
        let source = |side| {
            let (inputs, assumptions) = (inputs.clone(), assumptions.clone());
            let program =
                Program { inputs, assumptions, ..program(locals.clone(), prologue.clone(), side) };
            Source::new(&self.law.name.text, program.to_string())
        };
        (self.sides.each_ref().map(source), unknowns)
    }

    /// A side condition, as an expression over the inputs. With no phrases, each predicate is true, is
    /// false, or says that a local starts with a value.
    fn assumption(&self, condition: &Condition, unknowns: &[Unknown]) -> Expr {
        let facts = Unfilled { law: self.law, aliasing: &self.aliasing, world: &self.world };
        expression(self.law, condition, &|predicate| {
            let truth = condition::formula(self.law, [predicate], &facts);
            let unknown = unknowns.iter().find(|unknown| unknown.term == truth);
            unknown.map_or_else(
                || literal(&truth),
                |unknown| ExprKind::Name(unknown.input.clone()).into(),
            )
        })
    }
}

/// A condition as an expression, with `predicate` for the parts that are not arithmetic.
pub fn expression(
    law: &Law,
    condition: &Condition,
    predicate: &dyn Fn(&Condition) -> Expr,
) -> Expr {
    let of = |part: &Condition| Box::new(deep(|| expression(law, part, predicate)));
    let join = |parts: &[Condition], connective: fn(_, _) -> ExprKind| {
        parts[1..]
            .iter()
            .fold(*of(&parts[0]), |before, part| connective(Box::new(before), of(part)).into())
    };
    match &condition.form {
        Form::Int(n) => ExprKind::Int(n.clone()).into(),
        Form::Bool(b) => ExprKind::Bool(*b).into(),
        Form::Hole(hole) => ExprKind::Name(Name::new(&law.holes[*hole].name.text)).into(),
        Form::Negate(only) => ExprKind::Neg(of(only)).into(),
        Form::Not(only) => ExprKind::Not(of(only)).into(),
        Form::Chain(first, rest) => rest.iter().fold(*of(first), |before, (operator, operand)| {
            ExprKind::Arith(*operator, Box::new(before), of(operand)).into()
        }),
        Form::Compare(comparison, operands) if condition::locals(law, operands).is_none() => {
            ExprKind::Compare(*comparison, of(&operands[0]), of(&operands[1])).into()
        }
        Form::All(parts) => join(parts, ExprKind::And),
        Form::Any(parts) => join(parts, ExprKind::Or),
        Form::Compare(..) | Form::Predicate(..) | Form::Foreign => predicate(condition),
    }
}
