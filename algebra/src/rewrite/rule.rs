//! Named rules: matching, instantiation, and the check that both sides have one sort.

use std::fmt;
use std::sync::Arc;

use super::{Operator, Phrase, Root, Theory};
use crate::{Limit, deep};

/// An equation, used from left to right.
#[derive(Clone)]
pub struct Rule<O: Operator> {
    pub name: &'static str,
    /// Under an associative operator it has two arguments: one operand, and all the others.
    pub left: Phrase<O>,
    pub right: Right<O>,
}

/// A rule, and how it stands to the paper that it comes from.
pub struct Axiom<O: Operator> {
    pub rule: Rule<O>,
    pub provenance: Provenance,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provenance {
    /// It is in the paper, at most with what surrounds it made explicit.
    Printed,
    /// It is written from the paper's prose, and not copied from an equation.
    Restored,
    /// It takes the place of an equation of the paper. The manual gives the reason.
    Corrected,
    /// It is for a construct that the paper lacks, or for bookkeeping.
    Added,
}

impl fmt::Display for Provenance {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Printed => "printed",
            Self::Restored => "restored",
            Self::Corrected => "corrected",
            Self::Added => "added",
        })
    }
}

/// Computes a result from the arguments of the term that was matched.
type Primitive<O> = fn(&[Phrase<O>]) -> Result<Phrase<O>, Limit>;

#[derive(Clone)]
pub enum Right<O: Operator> {
    Pattern(Phrase<O>),
    /// An operation of the underlying data type, with its description.
    Primitive(&'static str, Primitive<O>),
}

type Bindings<'r, O> = Vec<(&'r Arc<str>, Phrase<O>)>;

impl<O: Operator> Rule<O> {
    /// What the rule makes of `term` at its root, if it applies.
    pub(super) fn apply(&self, term: &Phrase<O>) -> Option<Result<Phrase<O>, Limit>> {
        let mut bindings = Vec::new();
        matches(&self.left, term, &mut bindings).then(|| match &self.right {
            Right::Pattern(pattern) => Ok(instantiate(pattern, &bindings)),
            Right::Primitive(_, compute) => compute(term.arguments()),
        })
    }

    /// Whether each variable has one sort, each argument its operator's, and both sides the same.
    pub fn is_well_sorted(&self) -> bool {
        let mut variables = Vec::new();
        let Ok(sort) = check(&self.left, None, &mut variables) else { return false };
        let bound = variables.len();
        match &self.right {
            Right::Pattern(right) => {
                check(right, sort, &mut variables).is_ok() && variables.len() == bound
            }
            Right::Primitive(..) => true,
        }
    }
}

impl<O: Operator> fmt::Display for Rule<O> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.right {
            Right::Pattern(right) => write!(out, "{}  =  {right}", self.left),
            Right::Primitive(description, _) => write!(out, "{}  =  {description}", self.left),
        }
    }
}

fn matches<'r, O: Operator>(
    pattern: &'r Phrase<O>,
    term: &Phrase<O>,
    bindings: &mut Bindings<'r, O>,
) -> bool {
    match (pattern.root(), pattern.arguments()) {
        (Root::Variable(name), _) => match bindings.iter().find(|(bound, _)| *bound == name) {
            Some((_, earlier)) => earlier == term,
            None => {
                bindings.push((name, term.clone()));
                true
            }
        },
        (root, _) if root != term.root() => false,
        (&Root::Operator(operator), [one, others])
            if matches!(operator.theory(), Theory::Bag | Theory::Choice) =>
        {
            let (operands, bound) = (term.arguments(), bindings.len());
            (0..operands.len()).any(|index| {
                bindings.truncate(bound);
                let rest =
                    || Phrase::new(operator, [&operands[..index], &operands[index + 1..]].concat());
                matches(one, &operands[index], bindings) && matches(others, &rest(), bindings)
            })
        }
        (_, patterns) => patterns
            .iter()
            .zip(term.arguments())
            .all(|(pattern, term)| matches(pattern, term, bindings)),
    }
}

fn instantiate<O: Operator>(pattern: &Phrase<O>, bindings: &Bindings<O>) -> Phrase<O> {
    match pattern.root() {
        Root::Variable(name) => bindings
            .iter()
            .find(|(bound, _)| *bound == name)
            .map_or(pattern, |(_, term)| term)
            .clone(),
        Root::Operator(operator) if !pattern.is_ground() => {
            let arguments =
                pattern.arguments().iter().map(|argument| instantiate(argument, bindings));
            Phrase::new(*operator, deep(|| arguments.collect()))
        }
        _ => pattern.clone(),
    }
}

struct Mismatch;

type Sorted<O> = Option<<O as Operator>::Sort>;

/// The sort of `term` as far as it is known, given what is known of the sort that it must have.
fn check<O: Operator>(
    term: &Phrase<O>,
    wanted: Sorted<O>,
    variables: &mut Vec<(Arc<str>, Sorted<O>)>,
) -> Result<Sorted<O>, Mismatch> {
    let agree = |found: Sorted<O>| match (found, wanted) {
        (Some(found), Some(wanted)) if found != wanted => Err(Mismatch),
        _ => Ok(found.or(wanted)),
    };
    let declaration = match term.root() {
        Root::Datum(_) => return agree(Some(O::DATUM)),
        Root::Name(_) => return agree(Some(O::NAME)),
        Root::Variable(name) => {
            match variables.iter_mut().find(|(known, _)| known == name) {
                Some((_, sort)) => return agree(*sort).inspect(|agreed| *sort = *agreed),
                None => variables.push((name.clone(), wanted)),
            }
            return Ok(wanted);
        }
        Root::Operator(operator) => operator.declaration(),
    };
    let result = agree(declaration.result)?;
    let mut any = result.filter(|_| declaration.result.is_none());
    if declaration.arguments.len() != term.arguments().len() {
        return Err(Mismatch);
    }
    for (argument, &sort) in term.arguments().iter().zip(&declaration.arguments) {
        let found = check(argument, sort.or(any), variables)?;
        any = any.or(found.filter(|_| sort.is_none()));
    }
    Ok(result.or(any))
}
