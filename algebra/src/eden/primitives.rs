//! The right sides that are computed: arithmetic, substitution, fresh names and finite maps.
//!
//! A binder is a plain name, and no two binders of a program have one name. What is substituted is
//! always a numbered variable, so nothing is ever captured.

use itertools::Itertools;

use super::{Op, Phrase, State};
use crate::rewrite::phrase;
use crate::{Int, Limit, Primitive, Term};

type Computed = Result<Phrase, Limit>;

fn parts<const N: usize>(arguments: &[Phrase]) -> &[Phrase; N] {
    arguments.try_into().expect("terms are well sorted")
}

/// The number that a datum is, or that a variable or a process has.
pub(super) fn number(phrase: &Phrase) -> usize {
    let datum = phrase.arguments().last().unwrap_or(phrase).datum();
    let number = datum.and_then(Term::as_int).and_then(Int::to_i64);
    number.expect("terms are well sorted") as usize
}

pub(super) fn numeral(number: usize) -> Phrase {
    Term::int(number as i64).into()
}

pub fn less(arguments: &[Phrase]) -> Computed {
    Ok(numeral(number(&arguments[0]).saturating_sub(1)))
}

pub fn operate(arguments: &[Phrase]) -> Computed {
    let [operator, first, second] = parts(arguments);
    let scalar = |value: &Phrase| value.operands(Op::Scalar)[0].datum().cloned();
    let (Some(Op::Operation(operator)), Some(a), Some(b)) =
        (operator.operator(), scalar(first), scalar(second))
    else {
        return Ok(phrase!((Error(TypeError))));
    };
    let result = match (operator, a.as_int(), b.as_int()) {
        (Primitive::Arith(operator), Some(a), Some(b)) => match operator.apply(a, b) {
            Some(result) => Term::int(result.within_limit()?),
            None => return Ok(phrase!((Error(DivisionByZero)))),
        },
        (Primitive::Compare(how), Some(_), Some(_)) => Term::compare(how, &a, &b),
        (Primitive::Compare(how), None, None) if how.is_equality() => Term::compare(how, &a, &b),
        _ => return Ok(phrase!((Error(TypeError)))),
    };
    Ok(phrase!((Scalar {result.into()})))
}

/// `expression` with a variable for each name that `variable` has one for.
fn renamed(expression: &Phrase, variable: impl Fn(&Phrase) -> Option<Phrase>) -> Phrase {
    expression.replaced(&|part| match part.operator() {
        Some(Op::Variable) => Some(part.clone()),
        Some(_) => None,
        None => variable(part),
    })
}

pub fn substitute(arguments: &[Phrase]) -> Computed {
    let [expression, new, old] = parts(arguments);
    Ok(renamed(expression, |name| (name == old).then(|| new.clone())))
}

pub fn rename(arguments: &[Phrase]) -> Computed {
    let [declaration, state] = parts(arguments);
    let (state, mut fresh) = (State(state.clone()), crate::HashMap::default());
    let mut bindings = &declaration.arguments()[0];
    while let [definition, rest] = bindings.arguments() {
        let name = &definition.arguments()[0];
        fresh.insert(name, state.new_id(name, fresh.len()));
        bindings = rest;
    }
    Ok(renamed(declaration, |name| fresh.get(name).cloned()))
}

/// In the order in which they first occur.
pub fn free_variables(arguments: &[Phrase]) -> Computed {
    let (mut variables, mut pending) = (Vec::new(), vec![&arguments[0]]);
    while let Some(part) = pending.pop() {
        match part.operator() {
            Some(Op::Variable) => variables.push(part),
            _ => pending.extend(part.arguments().iter().rev()),
        }
    }
    let variables = variables.into_iter().unique().collect_vec();
    Ok(variables.into_iter().rfold(phrase!((NoId)), |rest, x| phrase!((Id {x.clone()} {rest}))))
}

pub fn new_id(arguments: &[Phrase]) -> Computed {
    let [name, offset, state] = parts(arguments);
    Ok(State(state.clone()).new_id(name, number(offset)))
}

pub fn new_process(arguments: &[Phrase]) -> Computed {
    Ok(phrase!((Process {numeral(State(arguments[0].clone()).processes())})))
}

// A table is a digital search tree: the bits of a variable's number lead to its branch.

fn find<'t>(mut table: &'t Phrase, variable: &Phrase) -> Option<&'t Phrase> {
    let mut bits = number(variable);
    while let [key, value, below @ ..] = table.arguments() {
        if key == variable {
            return Some(value);
        }
        (table, bits) = (&below[bits % 2], bits / 2);
    }
    None
}

fn put(table: &Phrase, variable: &Phrase, bits: usize, value: &Phrase) -> Phrase {
    let mut branch = table.arguments().to_vec();
    match branch.as_mut_slice() {
        [key, old, ..] if key == variable => *old = value.clone(),
        [_, _, below @ ..] => below[bits % 2] = put(&below[bits % 2], variable, bits / 2, value),
        _ => branch = vec![variable.clone(), value.clone(), table.clone(), table.clone()],
    }
    Phrase::new(Op::Branch, branch)
}

pub fn lookup(arguments: &[Phrase]) -> Computed {
    let [environment, variable] = parts(arguments);
    let value = find(&environment.arguments()[1], variable);
    Ok(value.cloned().unwrap_or_else(|| phrase!((Undefined))))
}

pub fn bind(arguments: &[Phrase]) -> Computed {
    let [environment, variable, value] = parts(arguments);
    let [size, table] = parts(environment.arguments());
    let size = number(size).max(number(variable) + 1);
    Ok(phrase!((Environment {numeral(size)} {put(table, variable, number(variable), value)})))
}

pub fn member(arguments: &[Phrase]) -> Computed {
    let [variable, table] = parts(arguments);
    Ok(Term::bool(find(table, variable).is_some()).into())
}

pub fn insert(arguments: &[Phrase]) -> Computed {
    let [table, variable] = parts(arguments);
    Ok(put(table, variable, number(variable), &phrase!((Undefined))))
}
