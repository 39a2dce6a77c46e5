//! The intuitionistic reductions of Table 3, and those of the constants, one step at a time.

use std::fmt;

use semeq_algebra::{Arith, Compare, Int, Limit, Term, deep};

use super::expr::{Demand, Expr, Head, Parts, Primitive, Side};
use super::input::scalar;
use super::machine::Machine;
use super::number::Number;

/// A reduction inside one thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Beta,
    Projection,
    Conditional,
    /// A definition is unfolded, or a constant computes.
    Delta,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Beta => "beta",
            Self::Projection => "projection",
            Self::Conditional => "conditional",
            Self::Delta => "delta",
        })
    }
}

/// Whether a list or a count has anything left.
pub(super) enum Next<T> {
    Done,
    More(T),
    Stuck,
}

impl Machine<'_> {
    /// Every term to which `term` reduces in one step, in any context.
    pub(super) fn reducts(&mut self, term: &Expr) -> Result<Vec<(Rule, Expr)>, Limit> {
        if term.is_data() {
            return Ok(Vec::new());
        }
        let mut reducts = Vec::from_iter(self.contract(term)?);
        for (index, part) in term.parts().iter().enumerate() {
            let inner = deep(|| self.reducts(part))?;
            self.work(1 + inner.len())?;
            reducts
                .extend(inner.into_iter().map(|(rule, part)| (rule, term.with_part(index, part))));
        }
        Ok(reducts)
    }

    /// The contractum, if `term` is itself a redex.
    pub(super) fn contract(&mut self, term: &Expr) -> Result<Option<(Rule, Expr)>, Limit> {
        let (head, parts) = (term.head(), term.parts());
        let apply = |function: &Expr, arguments: &[Expr]| {
            arguments.iter().cloned().fold(function.clone(), Expr::applied_to)
        };
        let reduct = match (head, parts) {
            // (λx u) t ↦ u[t/x]
            (Head::Apply, [function, argument]) => match (function.head(), function.parts()) {
                (Head::Lambda(_), [body]) => Some(self.substitute(body, argument)?),
                _ => None,
            },
            (Head::If, [test, yes, no]) => {
                self.test(test)?.map(|b| if b { yes } else { no }).cloned()
            }
            (Head::Case, [list, empty, cell]) => match self.uncons(list)? {
                Next::Done => Some(empty.clone()),
                Next::More((first, rest)) => Some(apply(cell, &[first, rest])),
                Next::Stuck => None,
            },
            // iterate (n + 1) f z ↦ iterate n f (f z)
            (Head::Primitive(Primitive::Iterate), [count, f, z]) => match self.count_down(count)? {
                Next::Done => Some(z.clone()),
                Next::More(less) => Some(Expr::new(
                    head.clone(),
                    [less, f.clone(), f.clone().applied_to(z.clone())],
                )),
                Next::Stuck => None,
            },
            // fold f z [h : t] ↦ fold f (f z h) t
            (Head::Primitive(Primitive::Fold), [f, z, list]) => match self.walk(list)? {
                Next::Done => Some(z.clone()),
                Next::More((first, rest)) => {
                    Some(Expr::new(head.clone(), [f.clone(), apply(f, &[z.clone(), first]), rest]))
                }
                Next::Stuck => None,
            },
            (Head::Named(named), _) => Some(named.body.clone()),
            (Head::Call(named, demand), _) => {
                parts.iter().all(|part| demand.is_met_by(part)).then(|| apply(&named.body, parts))
            }
            _ => self.compute(head, parts)?,
        };
        let rule = match head {
            Head::Apply => Rule::Beta,
            Head::Project(_) => Rule::Projection,
            Head::If => Rule::Conditional,
            _ => Rule::Delta,
        };
        reduct.map(|reduct| self.step().map(|()| (rule, reduct))).transpose()
    }

    /// The rules whose contractum needs no further reduction if the parts need none.
    pub(super) fn compute(&mut self, head: &Head, parts: &[Expr]) -> Result<Option<Expr>, Limit> {
        let Some(first) = parts.first() else { return Ok(None) };
        Ok(match (head, first.head(), parts.get(1).map(Expr::head)) {
            // ⟨u₀, u₁⟩ πᵢ ↦ uᵢ
            (Head::Project(Side::First), Head::Pair, _) => Some(first.parts()[0].clone()),
            (Head::Project(Side::Second), Head::Pair, _) => Some(first.parts()[1].clone()),
            (Head::Arith(operator, _), Head::Number(a), Some(Head::Number(b))) => {
                let defined = !operator.divides() || self.is_divisor(b)?;
                defined.then(|| a.apply(*operator, b, self.budget)).transpose()?.map(Expr::number)
            }
            (Head::Divide(_), Head::Number(a), Some(Head::Number(b))) => {
                let quotient =
                    self.is_divisor(b)?.then(|| a.apply(Arith::Mul, &b.reciprocal(), self.budget));
                quotient.transpose()?.map(Expr::number)
            }
            (Head::Compare(comparison), Head::Number(a), Some(Head::Number(b))) => {
                // A comparison of long rationals multiplies them.
                self.work(16)?;
                Some(Expr::truth(a.compare(*comparison, b)))
            }
            (Head::Compare(comparison), Head::Truth(a), Some(Head::Truth(b))) => {
                Some(Expr::truth(Term::compare(*comparison, a, b)))
            }
            (Head::Primitive(Primitive::Rat), Head::Number(_), _) => Some(first.clone()),
            (Head::Primitive(Primitive::Floor), Head::Number(n), _) => {
                Some(Expr::number(n.floor()))
            }
            (Head::Primitive(Primitive::Length), ..) => {
                let (items, rest) = first.cells();
                self.work(items.len())?;
                let known = Term::int(items.len() as i64);
                match rest.head() {
                    Head::Nil => Some(Expr::number(known)),
                    Head::UnknownList(rest) => Some(Expr::number(&rest.length() + &known)),
                    _ => None,
                }
            }
            (Head::UnknownFunction(function), ..) => {
                let argument = |part: &Expr| match part.head() {
                    Head::Number(n) => Some(n.terms().0),
                    Head::Truth(formula) => Some(formula.clone()),
                    _ => None,
                };
                let arguments = parts.iter().map(argument).collect::<Option<_>>();
                arguments.map(|arguments| scalar(Term::apply(function, arguments)))
            }
            _ => None,
        })
    }

    /// Division by zero is no redex.
    fn is_divisor(&mut self, n: &Number) -> Result<bool, Limit> {
        Ok(self.decide(&!n.terms().0.equal(&Term::int(0)))? == Some(true))
    }

    pub(super) fn test(&mut self, test: &Expr) -> Result<Option<bool>, Limit> {
        if let Head::Truth(formula) = test.head() { self.decide(formula) } else { Ok(None) }
    }

    pub(super) fn uncons(&mut self, list: &Expr) -> Result<Next<(Expr, Expr)>, Limit> {
        Ok(match (list.head(), list.parts()) {
            (Head::Nil, _) => Next::Done,
            (Head::Cons, [first, rest]) => Next::More((first.clone(), rest.clone())),
            (Head::UnknownList(list), _) => match self.decide(&list.is_empty())? {
                Some(true) => Next::Done,
                Some(false) => Next::More(list.split()),
                None => Next::Stuck,
            },
            _ => Next::Stuck,
        })
    }

    /// As [`Machine::uncons`], for a loop over the whole list.
    pub(super) fn walk(&mut self, list: &Expr) -> Result<Next<(Expr, Expr)>, Limit> {
        match list.head() {
            Head::UnknownList(_) if !self.unrolls() => Ok(Next::Stuck),
            _ => self.uncons(list),
        }
    }

    pub(super) fn count_down(&mut self, count: &Expr) -> Result<Next<Expr>, Limit> {
        let Head::Number(n) = count.head() else { return Ok(Next::Stuck) };
        if matches!(n, Number::Symbolic(..)) && !self.unrolls() {
            return Ok(Next::Stuck);
        }
        Ok(match self.decide(&n.compare(Compare::Le, &Int::ZERO.into()))? {
            Some(true) => Next::Done,
            Some(false) => {
                Next::More(Expr::number(n.apply(Arith::Sub, &Int::ONE.into(), self.budget)?))
            }
            None => Next::Stuck,
        })
    }

    /// `body[argument/x]`, where `x` is the variable of the λ round `body`.
    fn substitute(&mut self, body: &Expr, argument: &Expr) -> Result<Expr, Limit> {
        let bound = |index| Expr::leaf(Head::Bound(index));
        self.map_free(body, 0, &|machine, index, depth| {
            if index > depth {
                return Ok(bound(index - 1));
            }
            machine.map_free(argument, 0, &|_, index, _| Ok(bound(index + depth)))
        })
    }

    /// Replaces each variable bound outside `term`, given its index and the binders passed.
    fn map_free(
        &mut self,
        term: &Expr,
        depth: u32,
        replace: &impl Fn(&mut Self, u32, u32) -> Result<Expr, Limit>,
    ) -> Result<Expr, Limit> {
        self.work(1)?;
        match term.head() {
            _ if term.reach() <= depth => Ok(term.clone()),
            Head::Bound(index) => replace(self, *index, depth),
            head => {
                let depth = depth + u32::from(matches!(head, Head::Lambda(_)));
                let parts =
                    term.parts().iter().map(|part| deep(|| self.map_free(part, depth, replace)));
                Ok(Expr::new(head.clone(), parts.collect::<Result<Parts, _>>()?))
            }
        }
    }
}

impl Demand {
    pub(super) fn is_met_by(self, argument: &Expr) -> bool {
        match self {
            Self::Settled => argument.is_settled(),
            Self::Data => argument.is_data(),
        }
    }
}
