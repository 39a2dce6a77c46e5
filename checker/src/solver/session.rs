//! Queries, as the worker's thread puts them to Z3.
//!
//! A parameter that a version does not know makes Z3 drop the next assertion, so only `ctrl_c` is set.

use semeq_algebra::{Arith, Budget, Head, Model, Term};
use z3::{Params, SatResult, Solver, Tactic};

use super::encode::Encoder;

pub struct Query {
    pub formulas: Vec<Term>,
    pub budget: Budget,
}

pub enum Reply {
    Sat(Model),
    Unsat,
    Unknown,
}

/// A context's state from one query to the next.
pub struct Session {
    encoder: Encoder,
    incremental: Solver,
    /// What `incremental` holds, each formula in a scope of its own.
    asserted: Vec<Term>,
}

impl Session {
    pub fn new() -> Self {
        Self {
            encoder: Encoder::new(),
            incremental: without_signals(Solver::new()),
            asserted: Vec::new(),
        }
    }

    pub fn solve(&mut self, query: &Query) -> Reply {
        let formulas = &query.formulas;
        if !Term::subterms(formulas).into_iter().any(is_hard) {
            return self.solve_incrementally(formulas);
        }
        // Z3's incremental core is weak on these, and the tactics that help need a whole problem.
        let simplified: Vec<Term> = formulas.iter().map(Term::simplified).collect();
        let steps = ["propagate-values", "solve-eqs", "simplify", "smt"].map(Tactic::new);
        let light = steps.iter().fold(Tactic::new("simplify"), |first, next| first.and_then(next));
        match self.solve_afresh(&without_signals(light.solver()), &simplified, formulas) {
            Reply::Unknown if query.budget.check().is_ok() => {
                self.solve_afresh(&without_signals(Solver::new()), formulas, formulas)
            }
            reply => reply,
        }
    }

    fn solve_incrementally(&mut self, formulas: &[Term]) -> Reply {
        let shared = self.asserted.iter().zip(formulas).take_while(|(a, b)| a == b).count();
        self.asserted.drain(shared..).for_each(|_| self.incremental.pop(1));
        for formula in &formulas[shared..] {
            self.incremental.push();
            self.incremental.assert(self.encoder.formula(formula));
            self.asserted.push(formula.clone());
        }
        Self::reply(&mut self.encoder, &self.incremental, formulas)
    }

    fn solve_afresh(&mut self, solver: &Solver, formulas: &[Term], original: &[Term]) -> Reply {
        formulas.iter().for_each(|formula| solver.assert(self.encoder.formula(formula)));
        Self::reply(&mut self.encoder, solver, original)
    }

    fn reply(encoder: &mut Encoder, solver: &Solver, formulas: &[Term]) -> Reply {
        match solver.check() {
            SatResult::Unsat => Reply::Unsat,
            SatResult::Unknown => Reply::Unknown,
            SatResult::Sat => solver
                .get_model()
                .and_then(|model| encoder.read_model(&model, formulas))
                // A model that plainly fails the query is a fault in Z3, and no evidence.
                .filter(|model| {
                    model.evaluate(&Term::all(formulas.iter().cloned())) != Some(Term::bool(false))
                })
                .map_or(Reply::Unknown, Reply::Sat),
        }
    }
}

/// Whether the root of `term` is a quantifier or takes arithmetic out of the linear fragment.
fn is_hard(term: &Term) -> bool {
    match (term.head(), term.arguments()) {
        (Head::Forall, _) => true,
        (Head::Arith(Arith::Mul), [a, b]) => !a.is_value() && !b.is_value(),
        (Head::Arith(operator), [_, divisor]) => operator.divides() && !divisor.is_value(),
        _ => false,
    }
}

/// Left to itself, Z3 takes over the process's handler for Ctrl-C during each query.
fn without_signals(solver: Solver) -> Solver {
    let mut parameters = Params::new();
    parameters.set_bool("ctrl_c", false);
    solver.set_params(&parameters);
    solver
}
