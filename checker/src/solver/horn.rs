//! Horn clauses, for Z3's engine Spacer.
//!
//! What comes back is a guess: Z3 has been seen to "solve" clauses that have no solution, so the
//! caller must check the definitions by plain queries.

use semeq_algebra::{Arith, Compare, HashMap, Sort, Term, deep};
use z3::ast::{Ast, Dynamic};
use z3::{Params, SatResult, Solver};

use super::encode::{Encoder, read_value};
use super::meter::Meter;

/// Definitions of `unknowns`, each a predicate applied to distinct variables, that make `clauses`
/// true for all values of their constants.
pub fn solve(
    encoder: &mut Encoder,
    meter: &mut Meter,
    clauses: &[Term],
    unknowns: &[Term],
) -> Option<Vec<Term>> {
    let solver = Solver::new_for_logic("HORN")?;
    let mut parameters = Params::new();
    parameters.set_bool("ctrl_c", false);
    // A predicate that is inlined or sliced comes back with quantifiers.
    for transformation in ["inline_eager", "inline_linear", "slice"] {
        parameters.set_bool(format!("xform.{transformation}"), false);
    }
    solver.set_params(&parameters);
    for clause in clauses {
        let constants = Term::subterms([clause]).into_iter().filter(|t| t.as_variable().is_some());
        solver.assert(
            encoder.formula(&Term::forall(&constants.cloned().collect::<Vec<_>>(), clause)),
        );
    }
    // A parameter that a version does not know makes it drop the next assertion.
    if solver.get_assertions().len() != clauses.len() || meter.check(&solver, &[]) != SatResult::Sat
    {
        return None;
    }
    let model = solver.get_model()?;
    let definition = |unknown: &Term| {
        let variables = unknown.arguments().iter().map(|v| (encoder.term(v), v.clone()));
        let mut known = variables.collect();
        decode(&model.eval(&encoder.term(unknown), false)?, &mut known)
    };
    unknowns.iter().map(definition).collect()
}

fn decode(expression: &Dynamic, known: &mut HashMap<Dynamic, Term>) -> Option<Term> {
    if let Some(term) = known.get(expression) {
        return Some(term.clone());
    }
    let name = expression.safe_decl().ok()?.name();
    let parts: Vec<Term> = (expression.children().iter())
        .map(|child| deep(|| decode(child, known)))
        .collect::<Option<_>>()?;
    let fold = |operator| parts.iter().cloned().reduce(|a, b| Term::arith(operator, &a, &b));
    let term = match (name.as_str(), &parts[..]) {
        ("true" | "false", []) => read_value(expression, Sort::Bool)?,
        ("Int", []) => read_value(expression, Sort::Int)?,
        ("-", [a]) => -a,
        ("+", _) => fold(Arith::Add)?,
        ("-", _) => fold(Arith::Sub)?,
        ("*", _) => fold(Arith::Mul)?,
        ("div", _) => fold(Arith::Div)?,
        ("mod", _) => fold(Arith::Mod)?,
        ("=", [a, b]) => a.equal(b),
        ("<=", [a, b]) => Term::compare(Compare::Le, a, b),
        ("<", [a, b]) => Term::compare(Compare::Lt, a, b),
        (">=", [a, b]) => Term::compare(Compare::Ge, a, b),
        (">", [a, b]) => Term::compare(Compare::Gt, a, b),
        ("not", [a]) => !a,
        ("=>", [a, b]) => a.implies(b),
        ("and", _) => Term::all(parts),
        ("or", _) => Term::any(parts),
        ("if" | "ite", [test, yes, no]) => test.ite(yes, no),
        _ => return None,
    };
    known.insert(expression.clone(), term.clone());
    Some(term)
}
