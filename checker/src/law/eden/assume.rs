//! Side conditions as Eden expressions, for `assume` lines.

use itertools::Itertools;
use semeq_algebra::{Diagnostic, deep};
use semeq_semantics::eden::parse_expression;
use semeq_semantics::eden::syntax::{Branches, Expr, Kind, Operator, Primitive};
use semeq_semantics::law::{Condition, Excerpt, Form, HoleSort, Law, Predicate};

use super::check_names;
use crate::law::condition::check_predicate;

/// Checks the names and the predicates in the law's conditions.
pub fn check(law: &Law) -> Result<(), Diagnostic> {
    let refuse = |part: &Condition, message: &str| Err(law.error(part.span, message));
    for (condition, part) in
        law.conditions.iter().flat_map(|whole| whole.walk().map(move |part| (whole, part)))
    {
        match &part.form {
            Form::Predicate(Predicate::Defined, holes) => {
                check_predicate(law, part, Predicate::Defined, holes)?;
                if law.holes[holes[0]].sort == HoleSort::LazyList && !std::ptr::eq(condition, part)
                {
                    return refuse(part, "`defined` of a `lazy [int]` must be a whole condition");
                }
            }
            Form::Predicate(..) => {
                return refuse(part, "the only predicate in `eden` is `defined`");
            }
            Form::Hole(_) | Form::Foreign => {
                let text = Excerpt::new(&law.source, part.span);
                let expr = parse_expression(&text.source).map_err(|error| text.relocate(error))?;
                check_names(law, &expr, &text)?;
                let is_term = |name| {
                    law.hole(name).is_some_and(|hole| law.holes[hole].sort == HoleSort::Term)
                };
                if super::scope::free(&expr).into_iter().any(|(name, _)| is_term(name)) {
                    return refuse(
                        part,
                        "a condition can ask of a `term` hole only whether it is `defined`",
                    );
                }
            }
            _ => {}
        }
    }
    Ok(())
}

/// The `term` holes of which `conditions` ask whether they are defined.
pub fn asked<'a>(law: &Law, conditions: impl IntoIterator<Item = &'a Condition>) -> Vec<usize> {
    let holes =
        conditions.into_iter().flat_map(Condition::walk).filter_map(|part| match &part.form {
            Form::Predicate(_, holes) if law.holes[holes[0]].sort == HoleSort::Term => {
                Some(holes[0])
            }
            _ => None,
        });
    holes.unique().collect()
}

/// A checked condition. `is_defined` answers for `term` holes, and where it cannot the result is ⊥.
pub fn expression(
    law: &Law,
    condition: &Condition,
    is_defined: &dyn Fn(usize) -> Option<bool>,
) -> Expr {
    let of = |part: &Condition| deep(|| expression(law, part, is_defined));
    let join = |operator, parts: &[Condition]| {
        Kind::Chain(
            Box::new(of(&parts[0])),
            parts[1..].iter().map(|part| (operator, of(part))).collect(),
        )
    };
    let variable = |hole: usize| Kind::Variable(law.holes[hole].name.text.clone());
    Expr::from(match &condition.form {
        Form::Int(n) => Kind::Int(n.clone()),
        Form::Bool(b) => Kind::Bool(*b),
        Form::Hole(hole) => variable(*hole),
        Form::Foreign => {
            parse_expression(&Excerpt::new(&law.source, condition.span).source)
                .expect("it was checked")
                .kind
        }
        Form::Predicate(_, holes) => match law.holes[holes[0]].sort {
            HoleSort::Term => is_defined(holes[0]).map_or(Kind::Undefined, Kind::Bool),
            HoleSort::LazyList => {
                let [nil, cons] = [Kind::Bool(true), Kind::Bool(true)].map(Expr::from);
                let branches = Branches { nil, head: "h".into(), tail: "t".into(), cons };
                Kind::Case(Box::new(variable(holes[0]).into()), Box::new(branches))
            }
            _ => Kind::Bool(true),
        },
        Form::Negate(only) => Kind::Negate(Box::new(of(only))),
        Form::Not(only) => Kind::Not(Box::new(of(only))),
        Form::Chain(first, rest) => {
            let links = rest.iter().map(|(operator, operand)| {
                (Operator::Strict(Primitive::Arith(*operator)), of(operand))
            });
            Kind::Chain(Box::new(of(first)), links.collect())
        }
        Form::Compare(comparison, operands) => {
            join(Operator::Strict(Primitive::Compare(*comparison)), &operands[..])
        }
        Form::All(parts) => join(Operator::And, parts),
        Form::Any(parts) => join(Operator::Or, parts),
    })
}

/// Whether `term` has a weak head normal form, if its root shows that.
pub fn is_defined(term: &Expr) -> Option<bool> {
    match term.kind {
        Kind::Int(_)
        | Kind::Bool(_)
        | Kind::Nil
        | Kind::Lambda(..)
        | Kind::Pi(_)
        | Kind::List(..) => Some(true),
        Kind::Undefined => Some(false),
        _ => None,
    }
}
