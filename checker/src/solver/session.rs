//! Queries, as the worker's thread puts them to Z3.
//!
//! A parameter that a version does not know makes Z3 drop the next assertion, so few are set.

use std::collections::BTreeSet;

use semeq_algebra::{Arith, Head, Model, Sort, Term, Work};
use z3::ast::Bool;
use z3::{Params, SatResult, Solver, Tactic};

use super::encode::{Encoder, Values};
use super::ideal::Product;
use super::lemmas::Refinement;
use super::linear::Relaxation;
use super::meter::Meter;
use super::{Estimate, horn};

/// A way of deciding a query.
#[derive(Clone, Copy, Debug)]
pub enum Method {
    /// Z3's incremental core, which is quick, but weak outside linear arithmetic.
    Incremental,
    /// The same, for a short while.
    Briefly,
    /// The newer simplex, which is better at `/` and `%`. It counts its work badly, so it gets little.
    NewerSimplex,
    /// The incremental core on a linear relaxation, which lemmas refine.
    Relaxed,
    /// A few cheap tactics, on the whole problem.
    Light,
    /// The procedure for non-linear arithmetic of Jovanović and de Moura.
    Nlsat,
    /// A search among small integers, as bits. It finds models only.
    Bits,
    /// Z3's own choice of tactics. Without quantifiers, it would share the work out by the clock.
    Default,
}

impl Method {
    /// The methods that suit `formulas`, in the order in which to try them.
    pub fn suited_to(formulas: &[Term]) -> &'static [Self] {
        let terms = Term::subterms(formulas);
        if terms.iter().any(|term| *term.head() == Head::Forall) {
            &[Self::Light, Self::Default]
        } else if terms.iter().any(|term| is_non_linear(term)) {
            &[Self::Relaxed, Self::Light, Self::Nlsat, Self::Bits]
        } else if terms.iter().any(|term| matches!(term.head(), Head::Arith(it) if it.divides())) {
            &[Self::Briefly, Self::NewerSimplex, Self::Incremental]
        } else {
            &[Self::Incremental]
        }
    }

    /// The most work that the method may take.
    pub fn most(self) -> Work {
        match self {
            Self::Briefly => Work::millions(40),
            // With the start of a new context.
            Self::NewerSimplex => Work::millions(26),
            _ => Work::UNLIMITED,
        }
    }
}

pub enum Reply {
    Sat(Model),
    Unsat,
    Unknown,
}

/// A context's state from one query to the next.
pub struct Session {
    pub meter: Meter,
    encoder: Encoder,
    relaxation: Relaxation,
    incremental: Solver,
    /// What `incremental` holds, each formula in a scope of its own.
    asserted: Vec<Term>,
}

impl Session {
    const MOST_REFINEMENTS: usize = 60;
    /// Past this many, the relaxed terms are forgotten, to bound memory.
    const MOST_RELAXED: usize = 1 << 17;

    pub fn new() -> Self {
        Self {
            meter: Meter::default(),
            encoder: Encoder::new(),
            relaxation: Relaxation::default(),
            incremental: configured(Solver::new()),
            asserted: Vec::new(),
        }
    }

    pub fn solve(&mut self, method: Method, formulas: &[Term]) -> Reply {
        match method {
            Method::NewerSimplex => {
                self.solve_afresh(&without_signals(by_tactics(&["smt"])), formulas, formulas)
            }
            Method::Incremental | Method::Briefly => {
                self.hold(formulas);
                let result = self.meter.check(&self.incremental, &[]);
                Self::reply(result, &mut self.encoder, &self.incremental, formulas)
            }
            Method::Relaxed => match self.refine(formulas, &[], &[]) {
                Estimate::Refuted(_) => Reply::Unsat,
                Estimate::Unknown => Reply::Unknown,
                Estimate::Values(_) => (self.incremental.get_model())
                    .and_then(|model| self.encoder.read_model(&model, formulas))
                    .filter(|model| model.satisfies(formulas))
                    .map_or(Reply::Unknown, Reply::Sat),
            },
            Method::Light => {
                let simplified: Vec<Term> = formulas.iter().map(Term::simplified).collect();
                let light = by_tactics(&["propagate-values", "solve-eqs", "simplify", "smt"]);
                self.solve_afresh(&configured(light), &simplified, formulas)
            }
            Method::Nlsat => self.solve_afresh(
                &without_signals(by_tactics(&["qfnra-nlsat"])),
                formulas,
                formulas,
            ),
            Method::Bits => {
                let bits =
                    by_tactics(&["propagate-values", "nla2bv", "simplify", "bit-blast", "sat"]);
                match self.solve_afresh(&without_signals(bits), formulas, formulas) {
                    Reply::Unsat => Reply::Unknown,
                    reply => reply,
                }
            }
            Method::Default => self.solve_afresh(&configured(Solver::new()), formulas, formulas),
        }
    }

    pub fn solve_horn(&mut self, clauses: &[Term], unknowns: &[Term]) -> Option<Vec<Term>> {
        horn::solve(&mut self.encoder, &mut self.meter, clauses, unknowns)
    }

    /// Solves the relaxation of `formulas`, adding lemmas for as long as its model breaks one.
    pub fn refine(&mut self, formulas: &[Term], optional: &[Term], watched: &[Term]) -> Estimate {
        let switch = |index| Term::variable(format!("\0use{index}"), Sort::Bool);
        let switched =
            optional.iter().enumerate().map(|(index, formula)| switch(index).implies(formula));
        let (mut relaxed, mut products) =
            self.relax(&[formulas, &[Term::all(switched)]].concat(), watched);
        let switches: Vec<Bool> =
            (0..optional.len()).map(|index| self.encoder.formula(&switch(index))).collect();
        let formulas = &[formulas, optional].concat();
        for round in 1..=Self::MOST_REFINEMENTS {
            self.hold(&relaxed);
            let model = match self.meter.check(&self.incremental, &switches) {
                SatResult::Unsat => return Estimate::Refuted(self.core(&switches)),
                SatResult::Sat => self.incremental.get_model(),
                SatResult::Unknown => None,
            };
            let Some(model) = model else { break };
            let (relaxation, values) =
                (&mut self.relaxation, &mut Values::new(&mut self.encoder, &model));
            let lemmas = if products.is_empty() || round == Self::MOST_REFINEMENTS {
                None
            } else {
                Refinement { relaxation, values, products: &mut products }.lemmas(formulas)
            };
            match lemmas {
                Some(lemmas) if !lemmas.is_empty() => relaxed.push(Term::all(lemmas)),
                _ => {
                    let found = watched.iter().map(|term| values.of(&relaxation.term(term)));
                    return found
                        .collect::<Option<_>>()
                        .map_or(Estimate::Unknown, Estimate::Values);
                }
            }
        }
        Estimate::Unknown
    }

    /// Which of `switches`, all of which were just refuted, are enough: early ones, none to spare.
    fn core(&mut self, switches: &[Bool]) -> Vec<usize> {
        let reported = || {
            let core = self.incremental.get_unsat_core();
            (0..switches.len()).filter(|&index| core.contains(&switches[index])).collect::<Vec<_>>()
        };
        let mut refutes = |chosen: &[usize]| {
            let chosen: Vec<Bool> = chosen.iter().map(|&index| switches[index].clone()).collect();
            (self.meter.check(&self.incremental, &chosen) == SatResult::Unsat).then(reported)
        };
        let mut core = if switches.is_empty() { Vec::new() } else { reported() };
        let lengths = [0, 6, 16, 40].into_iter().filter(|length| core.last() >= Some(length));
        let early =
            lengths.into_iter().find_map(|length| refutes(&(0..length).collect::<Vec<_>>()));
        core = early.unwrap_or(core);
        for spare in core.clone().into_iter().rev() {
            if let Ok(at) = core.binary_search(&spare) {
                core = refutes(&[&core[..at], &core[at + 1..]].concat()).unwrap_or(core);
            }
        }
        core
    }

    /// The relaxed formulas, and the products that became unknowns.
    fn relax(&mut self, formulas: &[Term], watched: &[Term]) -> (Vec<Term>, BTreeSet<Product>) {
        if self.relaxation.size() > Self::MOST_RELAXED {
            self.relaxation = Relaxation::default();
        }
        let mut relaxed: Vec<Term> = formulas.iter().map(|f| self.relaxation.term(f)).collect();
        let mut products = BTreeSet::new();
        let terms = Term::subterms(formulas.iter().chain(watched));
        for term in terms.into_iter().filter(|term| is_non_linear(term)) {
            products.extend(self.relaxation.sum(term).0.into_keys());
            if let Some((equation, axiom)) = self.relaxation.euclid(term) {
                products.extend(equation.0.into_keys());
                relaxed.push(axiom);
            }
            if let Some((condition, flat)) = Relaxation::flattened(term) {
                relaxed.push(self.relaxation.term(&condition.implies(&term.equal(&flat))));
            }
        }
        products.retain(|product| product.0.len() > 1);
        (relaxed, products)
    }

    /// Makes the incremental solver hold exactly `formulas`.
    fn hold(&mut self, formulas: &[Term]) {
        let shared = self.asserted.iter().zip(formulas).take_while(|(a, b)| a == b).count();
        self.asserted.drain(shared..).for_each(|_| self.incremental.pop(1));
        for formula in &formulas[shared..] {
            self.incremental.push();
            self.incremental.assert(self.encoder.formula(formula));
            self.asserted.push(formula.clone());
        }
    }

    fn solve_afresh(&mut self, solver: &Solver, formulas: &[Term], original: &[Term]) -> Reply {
        formulas.iter().for_each(|formula| solver.assert(self.encoder.formula(formula)));
        Self::reply(self.meter.check(solver, &[]), &mut self.encoder, solver, original)
    }

    fn reply(
        result: SatResult,
        encoder: &mut Encoder,
        solver: &Solver,
        formulas: &[Term],
    ) -> Reply {
        match result {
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

/// Whether the root of `term` takes arithmetic out of the linear fragment.
pub fn is_non_linear(term: &Term) -> bool {
    match (term.head(), term.arguments()) {
        (Head::Arith(Arith::Mul), [a, b]) => !a.is_value() && !b.is_value(),
        (Head::Arith(operator), [_, divisor]) => operator.divides() && !divisor.is_value(),
        _ => false,
    }
}

fn by_tactics(names: &[&str]) -> Solver {
    let then = |first: Tactic, name: &&str| first.and_then(&Tactic::new(name));
    names.iter().fold(Tactic::new("simplify"), then).solver()
}

/// With the older of Z3's two simplex solvers. The newer can run for minutes on `/` and `%` without
/// counting any work.
fn configured(solver: Solver) -> Solver {
    let mut parameters = Params::new();
    parameters.set_u32("smt.arith.solver", 2);
    solver.set_params(&parameters);
    without_signals(solver)
}

/// Left to itself, Z3 takes over the process's handler for Ctrl-C during each query.
fn without_signals(solver: Solver) -> Solver {
    let mut parameters = Params::new();
    parameters.set_bool("ctrl_c", false);
    solver.set_params(&parameters);
    solver
}
