//! Symbolic values of each type, and the constants that they stand for.

use std::rc::Rc;

use itertools::Itertools;
use semeq_algebra::{Aside, Int, Sort, Symbol, Table, Term, deep};

use super::expr::{Expr, Head};
use super::number::Number;
use super::types::Type;

/// A longer list is not written out.
const LONGEST_SPELLED: i64 = 100_000;

/// What is left of a symbolic list after its first `skipped` elements.
#[derive(PartialEq, Eq, Hash)]
pub struct UnknownList {
    name: String,
    element: Aside<Type>,
    skipped: i64,
}

impl UnknownList {
    /// The unknown for the length of the whole list. Less than zero counts as zero.
    fn total(&self) -> Term {
        Term::variable(format!("{}.length", self.name), Sort::Int)
    }

    pub fn is_empty(&self) -> Term {
        self.total().at_most(&Term::int(self.skipped))
    }

    pub fn length(&self) -> Term {
        self.is_empty().ite(&Term::int(0), &(&self.total() - &Term::int(self.skipped)))
    }

    /// The head and the tail, if it is not empty.
    pub fn split(&self) -> (Expr, Expr) {
        let head = build(format!("{}[{}]", self.name, self.skipped), &self.element.0);
        let tail = Self {
            name: self.name.clone(),
            element: self.element.clone(),
            skipped: self.skipped + 1,
        };
        (head, Expr::leaf(Head::UnknownList(Rc::new(tail))))
    }
}

/// A term that stands for every fully defined value of `sort`, if the solver can range over them.
pub fn unknown(name: &str, sort: &Type) -> Option<Expr> {
    fn is_data(sort: &Type) -> bool {
        match sort {
            Type::List(element) => is_data(element),
            Type::And(left, right) => deep(|| is_data(left) && is_data(right)),
            _ => *sort == Type::Rat || sort.sort().is_some(),
        }
    }
    if let Some((parameters, result)) = sort.signature() {
        let function = Head::UnknownFunction(Symbol::new(name, &parameters, result));
        return Some(Expr::expanded(function, parameters.len()));
    }
    is_data(sort).then(|| build(name.to_owned(), sort))
}

fn build(name: String, sort: &Type) -> Expr {
    match sort {
        Type::Rat => {
            let [p, q] = ["p", "q"].map(|part| Term::variable(format!("{name}.{part}"), Sort::Int));
            Expr::number(Number::ratio(p, Term::int(0).below(&q).ite(&q, &Term::int(1))))
        }
        Type::List(element) => {
            let list = UnknownList { name, element: Aside(Type::clone(element)), skipped: 0 };
            Expr::leaf(Head::UnknownList(Rc::new(list)))
        }
        Type::And(first, rest) => {
            let (mut items, mut rest) = (Vec::new(), &**rest);
            while let Type::And(item, more) = rest {
                items.push(&**item);
                rest = more;
            }
            items.push(rest);
            let items = items
                .into_iter()
                .enumerate()
                .map(|(at, it)| build(format!("{name}.{}", at + 1), it));
            Expr::tuple(build(format!("{name}.0"), first), items)
        }
        _ => scalar(Term::variable(name, sort.sort().unwrap_or(Sort::Int))),
    }
}

/// An integer or a boolean as a term.
pub fn scalar(term: Term) -> Expr {
    if term.sort() == Sort::Bool { Expr::truth(term) } else { Expr::number(term) }
}

/// The text of the value that an [`unknown`] has when each symbol has the rows that `table` gives.
pub fn spell(unknown: &Expr, table: &mut dyn FnMut(&Symbol) -> Table) -> Option<String> {
    let mut value = |term: &Term| {
        term.replace(&mut |term| {
            let row = table(term.as_variable()?).into_values().next();
            Some(row.unwrap_or_else(|| term.sort().default_value()))
        })
    };
    Some(match (unknown.head(), unknown.parts()) {
        (Head::Truth(formula), _) => value(formula).to_string(),
        (Head::Number(number), _) => {
            let (p, q) = number.terms();
            Number::ratio(value(&p), value(&q)).to_string()
        }
        (Head::Pair, [left, right]) => {
            format!("({}, {})", spell(left, table)?, deep(|| spell(right, table))?)
        }
        (Head::UnknownList(list), _) => {
            let length = value(&list.length()).as_int().and_then(Int::to_i64)?;
            let (mut items, mut rest) = (Vec::new(), unknown.clone());
            for _ in 0..(length <= LONGEST_SPELLED).then_some(length)? {
                let Head::UnknownList(list) = rest.head() else { return None };
                let (head, tail) = list.split();
                items.push(spell(&head, table)?);
                rest = tail;
            }
            format!("[{}]", items.join(", "))
        }
        (Head::Lambda(_), [body]) => spell(body, table)?,
        (Head::UnknownFunction(function), _) => spell_function(function, &table(function)),
        _ => return None,
    })
}

fn spell_function(function: &Symbol, rows: &Table) -> String {
    let default = function.result().default_value();
    let parameters = (1..=function.parameters().len()).map(|n| format!("x{n}")).collect_vec();
    let row = |(arguments, result): (&Vec<Term>, &Term)| {
        let mut tests =
            parameters.iter().zip(arguments).map(|(x, value)| format!("{x} == {value}"));
        format!("if {} then {result} else ", tests.join(" and "))
    };
    let rows = rows.iter().filter(|(_, result)| **result != default).map(row).join("");
    format!("\\{}. {rows}{default}", parameters.join(" "))
}
