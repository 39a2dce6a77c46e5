//! The machine, which delays substitutions, against Definition 4.1 as it is written.

use std::collections::BTreeMap;

use itertools::Itertools;
use semeq_algebra::OutcomeKind;
use semeq_semantics::fmc::{Action, Constant, Location, Primitive, Term, Variable, parse_stack};

use crate::fmc::generate::Random;
use crate::fmc::{run, setting, source, term};

pub type Memory = BTreeMap<Location, Vec<Term>>;

pub enum End {
    Result(Option<Constant>, Memory),
    WrongOperand,
    /// A stack ran out.
    Stuck,
    Unfinished,
}

fn substitute(term: &Term, name: &Variable, item: &Term) -> Term {
    let mut result = Term::default();
    for instruction in &term.0 {
        match &instruction.action {
            // The copy has new binders, so nothing is captured.
            Action::Run(variable) if variable == name => {
                result.0.append(&mut item.filled(&Default::default()).0)
            }
            Action::Push(inner, at) => result
                .add(Action::Push(substitute(inner, name, item), at.clone()), instruction.span),
            _ => result.0.push(instruction.clone()),
        }
    }
    result
}

fn primitive(primitive: Primitive, stack: &mut Vec<Term>) -> Option<Term> {
    let mut constant = || match stack.pop()?.only()? {
        Action::Constant(constant) => Some(constant.clone()),
        _ => None,
    };
    let first = constant()?;
    if let (Primitive::If, &Constant::Bool(test)) = (primitive, &first) {
        let (yes, no) = (stack.pop()?, stack.pop()?);
        return Some(if test { yes } else { no });
    }
    Some(term(&match (primitive, first, constant()?) {
        (Primitive::Arith(operator), Constant::Int(a), Constant::Int(b)) => {
            operator.apply(&a, &b)?.to_string()
        }
        (Primitive::Lt, Constant::Int(a), Constant::Int(b)) => (a < b).to_string(),
        (Primitive::Le, Constant::Int(a), Constant::Int(b)) => (a <= b).to_string(),
        (Primitive::Eq, Constant::Int(a), Constant::Int(b)) => (a == b).to_string(),
        (Primitive::Eq, Constant::Bool(a), Constant::Bool(b)) => (a == b).to_string(),
        _ => return None,
    }))
}

/// Runs a closed term by substitution.
pub fn reference(mut term: Term, settings: &[(String, String)]) -> End {
    let stack = |(name, items): &(String, String)| {
        (Location::new(name), parse_stack(&source(items)).unwrap().0)
    };
    let mut memory: Memory = settings.iter().map(stack).collect();
    for _ in 0..200 {
        if term.0.is_empty() {
            return End::Result(None, memory);
        }
        if term.instructions().count() > 500 {
            break;
        }
        match term.0.remove(0).action {
            Action::Constant(constant) => return End::Result(Some(constant), memory),
            Action::Run(variable) => panic!("`{}` is free", variable.name()),
            Action::Push(item, at) => memory.entry(at).or_default().push(item),
            Action::Pop(at, binder) => match memory.entry(at).or_default().pop() {
                Some(item) => term = substitute(&term, &binder.variable, &item),
                None => return End::Stuck,
            },
            Action::Primitive(name) => {
                let stack = memory.entry(Location::main()).or_default();
                if stack.len() < name.arity() {
                    return End::Stuck;
                }
                let Some(result) = primitive(name, stack) else { return End::WrongOperand };
                stack.push(result);
            }
        }
    }
    End::Unfinished
}

#[test]
fn the_machine_agrees_with_substitution() {
    let mut finished = 0;
    for seed in 0..600 {
        let mut random = Random::new(seed);
        let (text, settings) = (random.term(&[]), random.memory(seed % 2 == 0));
        let outcome = run(&text, &setting(&settings)).outcomes.pop();
        match reference(term(&text), &settings) {
            End::Result(constant, memory) => {
                let stacks = memory.iter().filter(|(_, items)| !items.is_empty());
                let stacks =
                    stacks.map(|(at, items)| format!("{at} = [{}]", items.iter().join(", ")));
                let expected = constant
                    .map(|constant| format!("result = {constant}"))
                    .into_iter()
                    .chain(stacks)
                    .join(", ");
                assert_eq!(outcome.and_then(|outcome| outcome.value), Some(expected), "{text}");
                finished += 1;
            }
            End::WrongOperand | End::Stuck => {
                assert_eq!(outcome.map(|end| end.kind), Some(OutcomeKind::Undefined), "{text}")
            }
            End::Unfinished => {}
        }
    }
    assert!(finished > 240, "only {finished} runs finished");
}
