//! Values for unknowns.

use std::collections::BTreeMap;

use super::{Head, Sort, Symbol, Term};
use crate::{HashMap, deep};

/// A function given by finitely many rows; on other arguments it has its sort's default value.
pub type Table = BTreeMap<Vec<Term>, Term>;

/// A value for every unknown. What is not listed is `0`, `false` or `empty`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Model(BTreeMap<Symbol, Table>);

impl Sort {
    /// The value that a [`Model`] gives to what it does not list.
    pub fn default_value(self) -> Term {
        match self {
            Self::Int => Term::int(0),
            Self::Bool => Term::bool(false),
            Self::Tree => Term::empty(),
        }
    }
}

impl Model {
    /// Gives `symbol` the `value` at `arguments`, of which a constant has none.
    pub fn set(&mut self, symbol: &Symbol, arguments: Vec<Term>, value: Term) {
        self.0.entry(symbol.clone()).or_default().insert(arguments, value);
    }

    /// The value of `symbol` at `arguments`.
    pub fn get(&self, symbol: &Symbol, arguments: &[Term]) -> Term {
        let row = self.0.get(symbol).and_then(|table| table.get(arguments));
        row.cloned().unwrap_or_else(|| symbol.result().default_value())
    }

    /// The symbols that are listed, with their rows.
    pub fn tables(&self) -> impl Iterator<Item = (&Symbol, &Table)> {
        self.0.iter()
    }

    /// The value of `term`; `None` if it hangs on a quantifier or on something unspecified.
    pub fn evaluate(&self, term: &Term) -> Option<Term> {
        self.reduce(term, &mut HashMap::default())
    }

    /// Whether every one of `formulas` evaluates to `true`.
    pub fn satisfies(&self, formulas: &[Term]) -> bool {
        let mut done = HashMap::default();
        // The newest formula of a path condition is the likeliest to fail.
        formulas.iter().rev().all(|formula| {
            self.reduce(formula, &mut done).is_some_and(|value| value.as_bool() == Some(true))
        })
    }

    fn reduce<'a>(
        &self,
        term: &'a Term,
        done: &mut HashMap<&'a Term, Option<Term>>,
    ) -> Option<Term> {
        if term.is_value() {
            return Some(term.clone());
        }
        if let Some(value) = done.get(term) {
            return value.clone();
        }
        let value = deep(|| self.reduce_root(term, done));
        done.insert(term, value.clone());
        value
    }

    fn reduce_root<'a>(
        &self,
        term: &'a Term,
        done: &mut HashMap<&'a Term, Option<Term>>,
    ) -> Option<Term> {
        let mut values = term.arguments().iter().map(|argument| self.reduce(argument, done));
        match term.head() {
            Head::Forall => None,
            Head::Ite => {
                let branch = if values.next()??.as_bool()? { 1 } else { 2 };
                self.reduce(&term.arguments()[branch], done)
            }
            Head::And | Head::Or => {
                let decisive = *term.head() == Head::Or;
                let mut result = Some(!decisive);
                for value in values {
                    match value.and_then(|value| value.as_bool()) {
                        Some(b) if b == decisive => return Some(Term::bool(b)),
                        Some(_) => {}
                        None => result = None,
                    }
                }
                result.map(Term::bool)
            }
            Head::Symbol(symbol) => Some(self.get(symbol, &values.collect::<Option<Vec<_>>>()?)),
            head => {
                Some(Term::new(head.clone(), values.collect::<Option<_>>()?)).filter(Term::is_value)
            }
        }
    }
}
