//! The rules for constants (§4.2), over operands that may be unknown.

use std::rc::Rc;

use semeq_algebra::{Arith, HashSet, Sort};

use super::{Facts, Fault, Formula, Kinds, Primitive, Question, Stop, Value};

impl Primitive {
    /// Whether the values of its operands, beyond their sorts, can affect what is run later.
    pub(super) fn branches(self) -> bool {
        matches!(self, Self::If | Self::Arith(Arith::Div | Arith::Mod))
    }

    /// The result, given the `item` at each depth of the main stack.
    pub(super) fn apply<'a>(
        self,
        item: impl Fn(usize) -> &'a Value,
        facts: &Facts,
    ) -> Result<Value, Stop> {
        let operand = |depth, sort| self.operand(item(depth), sort, facts);
        let integers = || Ok((operand(0, Some(Sort::Int))?, operand(1, Some(Sort::Int))?));
        match self {
            Self::If => choose(&operand(0, Some(Sort::Bool))?, item(1), item(2), facts),
            Self::Arith(operator) => integers().and_then(|(a, b)| arith(operator, &a, &b, facts)),
            Self::Lt | Self::Le => integers().map(|operands| match operands {
                (Value::Int(a), Value::Int(b)) => Value::Bool(a < b || self == Self::Le && a == b),
                (a, b) if self == Self::Lt => formula(&a).below(&formula(&b)).into(),
                (a, b) => formula(&a).at_most(&formula(&b)).into(),
            }),
            Self::Eq => {
                // An operand whose sort is certain says what the other must be.
                let certain = item(0).sort().or_else(|| item(1).sort());
                let first = operand(0, certain.or_else(|| facts.resolve(item(1)).sort()))?;
                Ok(match (&first, &operand(1, first.sort())?) {
                    (Value::Int(a), Value::Int(b)) => Value::Bool(a == b),
                    (a, b) => formula(a).equal(&formula(b)).into(),
                })
            }
        }
    }

    /// `item` as a constant of the `sort`, or of any sort.
    fn operand(self, item: &Value, sort: Option<Sort>, facts: &Facts) -> Result<Value, Stop> {
        let item = match item {
            Value::Thunk(closure) if closure.may_shrink => &shrink(item, facts)?,
            _ => item,
        };
        let (found, wanted) = (facts.resolve(item), Kinds::operand(sort));
        match found {
            Value::Unknown(atom) if facts.kinds(*atom).meets(wanted) => {
                Err(Stop::Asks(Question::Is(*atom, wanted)))
            }
            _ if found.sort().is_some_and(|found| sort.is_none_or(|sort| sort == found)) => {
                Ok(found.clone())
            }
            _ => Err(Stop::Stuck(Fault::Operand { primitive: self, sort, item: item.clone() })),
        }
    }
}

fn formula(constant: &Value) -> Formula {
    constant.formula().expect("an operand is a constant")
}

/// The one part of `row` that is not ⋆, or else `row` itself.
fn shrink(row: &Value, facts: &Facts) -> Result<Value, Stop> {
    let (mut pending, mut only) = (vec![(row.clone(), false)], None);
    let mut vanished = HashSet::default();
    while let Some((part, is_read)) = pending.pop() {
        match (&part, facts.resolve(&part)) {
            (Value::Thunk(closure), _) if is_read => {
                vanished.insert(Rc::as_ptr(closure));
            }
            (Value::Thunk(closure), _) if vanished.contains(&Rc::as_ptr(closure)) => {}
            (Value::Thunk(closure), _) if closure.may_shrink => {
                pending.push((part.clone(), true));
                pending.extend(closure.parts().map(|part| (part, false)));
            }
            (_, found) if found.is_skip() => {}
            (_, Value::Unknown(atom)) if facts.kinds(*atom).meets(Kinds::SKIP) => {
                return Err(Stop::Asks(Question::Is(*atom, Kinds::SKIP)));
            }
            _ if only.is_some() => return Ok(row.clone()),
            _ => {
                // The rows that are open hold this part, so they have not vanished.
                pending.retain(|(_, is_read)| !is_read);
                only = Some(part);
            }
        }
    }
    Ok(only.unwrap_or_else(|| row.clone()))
}

fn decide(test: Formula, facts: &Facts) -> Result<bool, Stop> {
    facts.truth(&test).ok_or(Stop::Asks(Question::Holds(test)))
}

fn choose(test: &Value, yes: &Value, no: &Value, facts: &Facts) -> Result<Value, Stop> {
    let pick = |truth| if truth { yes.clone() } else { no.clone() };
    let test = match test {
        Value::Bool(truth) => return Ok(pick(*truth)),
        _ => formula(test),
    };
    // A choice between two constants of one sort is itself a constant, and needs no case split.
    let plain = |value: &Value| match facts.resolve(value) {
        Value::Draw(..) => None,
        other => other.formula(),
    };
    match (plain(yes), plain(no)) {
        _ if yes == no => Ok(yes.clone()),
        (Some(a), Some(b)) if a.sort() == b.sort() && facts.truth(&test).is_none() => {
            Ok(test.ite(&a, &b).into())
        }
        _ => decide(test, facts).map(pick),
    }
}

fn arith(operator: Arith, a: &Value, b: &Value, facts: &Facts) -> Result<Value, Stop> {
    let by_zero = Stop::Stuck(Fault::DivisionByZero);
    if let (Value::Int(a), Value::Int(b)) = (a, b) {
        let result = operator.apply(a, b).ok_or(by_zero)?;
        return result.within_limit().map(Value::Int).map_err(Stop::Limited);
    }
    let (a, b) = (formula(a), formula(b));
    if operator.divides() && decide(b.equal(&Formula::int(0)), facts)? {
        return Err(by_zero);
    }
    Ok(Formula::arith(operator, &a, &b).into())
}
