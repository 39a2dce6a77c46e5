//! The normal form of one thread, by evaluation. A property test holds it to the rules.
//!
//! Reduction in a thread is confluent and always ends, so any order will do. Here arguments are
//! evaluated first, and a λ waits as a closure until it is applied or read back.

use semeq_algebra::{Limit, Term, deep};

use super::expr::{Demand, Expr, Head, Parts, Primitive};
use super::machine::Machine;
use super::rules::Next;

type Value<T = Expr> = Result<T, Limit>;

/// The values of the bound variables, innermost first, as a list.
type Environment = Expr;

/// The value of a shared, closed term is remembered if the term is at least this large.
const WORTH_REMEMBERING: u32 = 64;

fn extend(environment: &Environment, value: Expr) -> Environment {
    Expr::new(Head::Cons, [value, environment.clone()])
}

impl Machine<'_> {
    /// The normal form of a term that has no loose bound variable.
    pub fn normalise(&mut self, term: &Expr) -> Value {
        let value = self.evaluate(term, &Expr::leaf(Head::Nil))?;
        self.read_back(&value, &mut Vec::new())
    }

    fn evaluate(&mut self, term: &Expr, environment: &Environment) -> Value {
        match term.head() {
            _ if term.is_data() => Ok(term.clone()),
            Head::Bound(index) => {
                self.work(*index as usize)?;
                let cell = (0..*index).fold(environment, |cell, _| &cell.parts()[1]);
                Ok(cell.parts()[0].clone())
            }
            Head::Lambda(_) => Ok(Expr::new(Head::Closure, [term.clone(), environment.clone()])),
            Head::Named(named) => self.step().and_then(|()| self.remembered(&named.body)),
            _ if term.reach() == 0 && term.size() >= WORTH_REMEMBERING && term.is_shared() => {
                self.remembered(term)
            }
            _ => deep(|| self.evaluate_root(term, environment)),
        }
    }

    fn remembered(&mut self, closed: &Expr) -> Value {
        if let Some((_, value)) = self.values.get(&closed.address()) {
            return Ok(value.clone());
        }
        let (postponed, empty) = (self.postponed, Expr::leaf(Head::Nil));
        let value = deep(|| match closed.head() {
            Head::Lambda(_) | Head::Named(_) => self.evaluate(closed, &empty),
            _ => self.evaluate_root(closed, &empty),
        })?;
        if self.postponed == postponed {
            self.values.insert(closed.address(), (closed.clone(), value.clone()));
        }
        Ok(value)
    }

    fn evaluate_root(&mut self, term: &Expr, environment: &Environment) -> Value {
        let head = term.head();
        self.work(1)?;
        match (head, term.parts()) {
            (Head::If, [test, yes, no]) => return self.conditional(test, [yes, no], environment),
            (Head::Case, [list, empty, cell]) => return self.case(list, empty, cell, environment),
            _ => {}
        }
        let mut parts = Parts::new();
        for part in term.parts() {
            parts.push(self.evaluate(part, environment)?);
        }
        match (head, parts.as_slice()) {
            (Head::Apply, [function, argument]) => self.apply(function, argument.clone()),
            (Head::Primitive(Primitive::Iterate), [count, f, z]) => {
                self.iterate(count.clone(), f, z.clone())
            }
            (Head::Primitive(Primitive::Fold), [f, z, list]) => {
                self.fold(f, z.clone(), list.clone())
            }
            (Head::Call(named, demand), arguments) if self.are_ready(arguments, *demand)? => {
                self.step()?;
                let function = self.remembered(&named.body)?;
                arguments.iter().try_fold(function, |f, argument| self.apply(&f, argument.clone()))
            }
            _ => match self.compute(head, &parts)? {
                Some(value) => self.step().map(|()| value),
                None => Ok(Expr::new(head.clone(), parts)),
            },
        }
    }

    fn apply(&mut self, function: &Expr, argument: Expr) -> Value {
        let (Head::Closure, [lambda, environment]) = (function.head(), function.parts()) else {
            return Ok(function.clone().applied_to(argument));
        };
        self.step()?;
        self.evaluate(&lambda.parts()[0], &extend(environment, argument))
    }

    fn are_ready(&mut self, arguments: &[Expr], demand: Demand) -> Value<bool> {
        for argument in arguments {
            if !demand.is_met_by(&self.read_back(argument, &mut Vec::new())?) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn conditional(
        &mut self,
        test: &Expr,
        [yes, no]: [&Expr; 2],
        environment: &Environment,
    ) -> Value {
        let test = self.evaluate(test, environment)?;
        if let Head::Truth(formula) = test.head()
            && !formula.is_value()
        {
            // Branches that give data of one shape are merged, which saves `check` a case.
            let outer = std::mem::replace(&mut self.speculating, true);
            let (yes, no) = (self.evaluate(yes, environment), self.evaluate(no, environment));
            self.speculating = outer;
            let (yes, no) = (yes?, no?);
            if let Some(merged) = self.merge(formula, &yes, &no)? {
                return Ok(merged);
            }
            if outer {
                self.postponed += 1;
                return Ok(Expr::new(Head::If, [test, yes, no]));
            }
        }
        let Some(holds) = self.test(&test)? else {
            let (yes, no) = (self.evaluate(yes, environment)?, self.evaluate(no, environment)?);
            return Ok(Expr::new(Head::If, [test, yes, no]));
        };
        self.step()?;
        self.evaluate(if holds { yes } else { no }, environment)
    }

    fn merge(&mut self, test: &Term, yes: &Expr, no: &Expr) -> Value<Option<Expr>> {
        self.work(1)?;
        Ok(match (yes.head(), no.head()) {
            _ if !(yes.is_data() && no.is_data()) => None,
            _ if yes == no => Some(yes.clone()),
            (Head::Number(a), Head::Number(b)) => Some(Expr::number(a.merge(test, b))),
            (Head::Truth(a), Head::Truth(b)) => Some(Expr::truth(test.ite(a, b))),
            (Head::Pair, Head::Pair) | (Head::Cons, Head::Cons) => {
                let mut part =
                    |at: usize| deep(|| self.merge(test, &yes.parts()[at], &no.parts()[at]));
                part(0)?.zip(part(1)?).map(|(a, b)| Expr::new(yes.head().clone(), [a, b]))
            }
            _ => None,
        })
    }

    fn case(&mut self, list: &Expr, empty: &Expr, cell: &Expr, environment: &Environment) -> Value {
        let list = self.evaluate(list, environment)?;
        match self.uncons(&list)? {
            Next::Done => self.step().and_then(|()| self.evaluate(empty, environment)),
            Next::More(parts) => {
                let cell = self.evaluate(cell, environment)?;
                <[Expr; 2]>::from(parts).into_iter().try_fold(cell, |f, part| self.apply(&f, part))
            }
            Next::Stuck => {
                let (empty, cell) =
                    (self.evaluate(empty, environment)?, self.evaluate(cell, environment)?);
                Ok(Expr::new(Head::Case, [list, empty, cell]))
            }
        }
    }

    fn iterate(&mut self, mut count: Expr, f: &Expr, mut z: Expr) -> Value {
        loop {
            match self.count_down(&count)? {
                Next::Done => return Ok(z),
                Next::More(less) => (count, z) = (less, self.apply(f, z)?),
                Next::Stuck => {
                    return Ok(Expr::new(
                        Head::Primitive(Primitive::Iterate),
                        [count, f.clone(), z],
                    ));
                }
            }
            self.step()?;
        }
    }

    fn fold(&mut self, f: &Expr, mut z: Expr, mut list: Expr) -> Value {
        loop {
            match self.walk(&list)? {
                Next::Done => return Ok(z),
                Next::More((first, rest)) => {
                    let partial = self.apply(f, z)?;
                    (z, list) = (self.apply(&partial, first)?, rest);
                }
                Next::Stuck => {
                    return Ok(Expr::new(Head::Primitive(Primitive::Fold), [f.clone(), z, list]));
                }
            }
            self.step()?;
        }
    }

    /// The term that a value stands for, under the λs whose variables are `binders`, outermost first.
    fn read_back(&mut self, value: &Expr, binders: &mut Vec<u64>) -> Value {
        if !value.is_transient() {
            return Ok(value.clone());
        }
        self.work(1)?;
        deep(|| match (value.head(), value.parts()) {
            (Head::Fresh(variable), _) => Ok(match binders.binary_search(variable) {
                Ok(level) => Expr::leaf(Head::Bound((binders.len() - 1 - level) as u32)),
                Err(_) => value.clone(),
            }),
            (Head::Closure, [lambda, environment]) => {
                self.fresh_variables += 1;
                binders.push(self.fresh_variables);
                let inner = extend(environment, Expr::leaf(Head::Fresh(self.fresh_variables)));
                let body = self.evaluate(&lambda.parts()[0], &inner)?;
                let body = self.read_back(&body, binders)?;
                binders.pop();
                Ok(Expr::new(lambda.head().clone(), [body]))
            }
            (head, parts) => {
                let parts = parts.iter().map(|part| self.read_back(part, binders));
                Ok(Expr::new(head.clone(), parts.collect::<Value<Parts>>()?))
            }
        })
    }
}
