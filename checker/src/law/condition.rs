//! Side conditions as formulas. As in `assume`, a condition that is ⊥ is not met.

use semeq_algebra::{Diagnostic, Sort, Term, deep};
use semeq_semantics::law::{Condition, Form, HoleSort, Law, Predicate};

/// A value that may be ⊥.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Value {
    /// It means nothing where `defined` is false.
    pub term: Term,
    pub defined: Term,
}

impl From<Term> for Value {
    fn from(term: Term) -> Self {
        Self { term, defined: Term::bool(true) }
    }
}

impl Value {
    pub fn bottom(sort: Sort) -> Self {
        Self { term: sort.default_value(), defined: Term::bool(false) }
    }

    /// A truth value that is ⊥ where it is not known.
    pub fn known(surely: Term, surely_not: Term) -> Self {
        Self { defined: surely.or(&surely_not), term: surely }
    }

    /// The formula that says this is the truth value `wanted`.
    pub fn is(&self, wanted: bool) -> Term {
        self.defined.and(&self.term.equal(&Term::bool(wanted)))
    }

    /// The formula that says both are ⊥, or both the same value.
    pub fn same(&self, other: &Self) -> Term {
        self.defined.equal(&other.defined).and(&self.defined.implies(&self.term.equal(&other.term)))
    }

    pub fn map(&self, operation: impl FnOnce(&Term) -> Term) -> Self {
        Self { term: operation(&self.term), defined: self.defined.clone() }
    }

    /// An operation that is strict in both operands.
    pub fn with(&self, other: &Self, operation: impl FnOnce(&Term, &Term) -> Term) -> Self {
        Self { term: operation(&self.term, &other.term), defined: self.defined.and(&other.defined) }
    }

    pub fn arith(&self, operator: semeq_algebra::Arith, other: &Self) -> Self {
        let allowed = match operator.divides() {
            true => !other.term.equal(&Term::int(0)),
            false => Term::bool(true),
        };
        if allowed.as_bool() == Some(false) {
            return Self::bottom(Sort::Int);
        }
        let Self { term, defined } = self.with(other, |a, b| Term::arith(operator, a, b));
        Self { term, defined: defined.and(&allowed) }
    }

    /// `if test then yes else no`, for a `test` that is not ⊥.
    pub fn select(test: &Term, yes: &Self, no: &Self) -> Self {
        Self { term: test.ite(&yes.term, &no.term), defined: test.ite(&yes.defined, &no.defined) }
    }

    /// `or` if `decisive`, and else `and`. The second operand is not needed after a decisive first.
    pub fn connect(&self, decisive: bool, other: &Self) -> Self {
        let decided = self.term.equal(&Term::bool(decisive));
        let Self { term, defined } = Self::select(&decided, &Term::bool(decisive).into(), other);
        Self { term, defined: self.defined.and(&defined) }
    }
}

/// What a condition can ask about the holes, which it gives by position.
pub trait Facts {
    /// The value of an `int` or a `bool` hole.
    fn constant(&self, hole: usize, sort: Sort) -> Term;

    /// Whether two `var` holes are one local.
    fn same_local(&self, a: usize, b: usize) -> Term;

    /// Whether the predicate holds; ⊥ where that is not known.
    fn predicate(&self, predicate: Predicate, holes: &[usize]) -> Value;
}

/// The formula under which all of `conditions` are met. They must have passed [`check`].
pub fn formula<'a>(
    law: &Law,
    conditions: impl IntoIterator<Item = &'a Condition>,
    facts: &impl Facts,
) -> Term {
    Term::all(conditions.into_iter().map(|condition| value(law, condition, facts).is(true)))
}

/// The operands of an `or` that no ⊥ can come before.
pub fn reached_disjuncts(condition: &Condition) -> impl Iterator<Item = &Condition> {
    let divides = |part: &Condition| matches!(&part.form, Form::Chain(_, rest) if rest.iter().any(|(operator, _)| operator.divides()));
    let operands = if let Form::Any(operands) = &condition.form { &operands[..] } else { &[] };
    itertools::Itertools::take_while_inclusive(operands.iter(), move |it| !it.walk().any(divides))
}

fn value(law: &Law, condition: &Condition, facts: &impl Facts) -> Value {
    let of = |part: &Condition| deep(|| value(law, part, facts));
    let connect = |decisive: bool, parts: &[Condition]| {
        let unit = Value::from(Term::bool(!decisive));
        parts.iter().fold(unit, |before, part| before.connect(decisive, &of(part)))
    };
    match &condition.form {
        Form::Int(n) => Term::int(n.clone()).into(),
        Form::Bool(b) => Term::bool(*b).into(),
        Form::Hole(hole) => match law.holes[*hole].sort {
            HoleSort::Scalar(sort) => facts.constant(*hole, sort).into(),
            _ => unreachable!("a checked condition computes only with constants"),
        },
        Form::Predicate(predicate, holes) => facts.predicate(*predicate, holes),
        Form::Foreign => unreachable!("a checked condition has no foreign text"),
        Form::Negate(operand) => of(operand).map(|n| -n),
        Form::Not(operand) => of(operand).map(|b| !b),
        Form::Chain(first, rest) => {
            rest.iter().fold(of(first), |a, (operator, b)| a.arith(*operator, &of(b)))
        }
        Form::Compare(comparison, operands) => match locals(law, operands) {
            Some([a, b]) => {
                Term::compare(*comparison, &facts.same_local(a, b), &Term::bool(true)).into()
            }
            None => {
                of(&operands[0]).with(&of(&operands[1]), |a, b| Term::compare(*comparison, a, b))
            }
        },
        Form::All(parts) => connect(false, parts),
        Form::Any(parts) => connect(true, parts),
    }
}

/// The two operands of a comparison, if both are `var` holes.
pub fn locals(law: &Law, operands: &[Condition; 2]) -> Option<[usize; 2]> {
    match (&operands[0].form, &operands[1].form) {
        (&Form::Hole(a), &Form::Hole(b)) => {
            [a, b].iter().all(|&hole| law.holes[hole].sort == HoleSort::Var).then_some([a, b])
        }
        _ => None,
    }
}

/// Checks that the law's conditions are well sorted, and made only of arithmetic and predicates.
pub fn check(law: &Law) -> Result<(), Diagnostic> {
    law.conditions.iter().try_for_each(|condition| expect(law, condition, Sort::Bool))
}

fn expect(law: &Law, condition: &Condition, wanted: Sort) -> Result<(), Diagnostic> {
    match deep(|| sort(law, condition))? {
        found if found == wanted => Ok(()),
        found => {
            let message = format!("this has sort `{found}`, where `{wanted}` is needed");
            Err(law.error(condition.span, message))
        }
    }
}

fn sort(law: &Law, condition: &Condition) -> Result<Sort, Diagnostic> {
    let text = law.source.slice(condition.span);
    let (operands, wanted, result): (Vec<&Condition>, _, _) = match &condition.form {
        Form::Int(_) => return Ok(Sort::Int),
        Form::Bool(_) => return Ok(Sort::Bool),
        Form::Hole(hole) => {
            return match &law.holes[*hole].sort {
                HoleSort::Scalar(sort) => Ok(*sort),
                sort => Err(law
                    .error(condition.span, format!("the `{sort}` hole `{text}` has no fixed value"))
                    .hint("arithmetic is about `int` and `bool` holes, and `x != y` about two `var` holes")),
            };
        }
        Form::Predicate(predicate, holes) => {
            return check_predicate(law, condition, *predicate, holes).map(|()| Sort::Bool);
        }
        Form::Foreign => {
            return Err(law
                .error(condition.span, format!("`{text}` is neither a hole nor a predicate"))
                .hint("the predicates are reads, writes, independent, defined and total"));
        }
        Form::Compare(comparison, operands) if comparison.is_equality() => {
            match locals(law, operands) {
                Some(_) => return Ok(Sort::Bool),
                None => (vec![&operands[1]], deep(|| sort(law, &operands[0]))?, Sort::Bool),
            }
        }
        Form::Compare(_, operands) => (operands.iter().collect(), Sort::Int, Sort::Bool),
        Form::Negate(only) => (vec![only], Sort::Int, Sort::Int),
        Form::Chain(first, rest) => {
            let rest = rest.iter().map(|(_, operand)| operand);
            ([&**first].into_iter().chain(rest).collect(), Sort::Int, Sort::Int)
        }
        Form::Not(only) => (vec![only], Sort::Bool, Sort::Bool),
        Form::All(parts) | Form::Any(parts) => (parts.iter().collect(), Sort::Bool, Sort::Bool),
    };
    operands.into_iter().try_for_each(|operand| expect(law, operand, wanted))?;
    Ok(result)
}

/// Checks that a predicate is about holes of sorts that it means something for.
pub fn check_predicate(
    law: &Law,
    condition: &Condition,
    predicate: Predicate,
    holes: &[usize],
) -> Result<(), Diagnostic> {
    use HoleSort::*;
    let sorts: Vec<_> = holes.iter().map(|&hole| &law.holes[hole].sort).collect();
    let imperative = |sort: &&HoleSort| matches!(sort, Scalar(_) | Var | Expr | Test | Stmt);
    let (fits, usage) = match predicate {
        Predicate::Reads | Predicate::Writes => (
            imperative(&sorts[0]) && *sorts[1] == Var,
            "it takes an `expr`, `test` or `stmt` hole, and then a `var` hole",
        ),
        Predicate::Independent => {
            (sorts.iter().all(imperative), "it takes two `expr`, `test` or `stmt` holes")
        }
        Predicate::Defined => (*sorts[0] != Stmt, "for a `stmt` hole there is `total`"),
        Predicate::Total => {
            (*sorts[0] == Stmt, "it takes a `stmt` hole; for others there is `defined`")
        }
    };
    if fits {
        return Ok(());
    }
    Err(law
        .error(condition.span, "this predicate does not apply to holes of these sorts")
        .hint(usage))
}
