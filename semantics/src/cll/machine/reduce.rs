//! The rules that apply at the root of a term whose strict parts are values.

use semeq_algebra::{Arith, Compare, Limit};
use smallvec::{SmallVec, smallvec};

use super::{Call, Event, Focus, Machine};
use crate::cll::meter::Meter;
use crate::cll::rule::Rule;
use crate::cll::term::{Formula, Op, Piece, Place, Term};
use crate::cll::types::CLOSED;

impl Machine<'_> {
    /// Contracts `term`, whose strict parts have the `values`.
    pub(super) fn reduce(
        &mut self,
        term: &Term,
        values: &[Term],
        meter: &mut Meter,
    ) -> Result<Event, Limit> {
        let parts = term.parts();
        Ok(match (term.op(), values) {
            // A recursion variable stands for its `µu.M`, which is not yet a value.
            (Op::Var(..), _) => self.go(self.scope.close(term), None),
            (Op::Input(index), _) => self.go(self.inputs[*index].clone(), None),
            (Op::Global(id), _) => {
                let call = self.scope.close(term);
                self.leave_scope();
                call.parts().iter().for_each(|ty| self.scope.bind(ty.clone(), 0));
                self.focus = Focus::Evaluate(self.program.definition(*id).body.clone());
                self.call(Call::Definition(call), Some(Rule::Definition))
            }
            // (λx.N) V → N[V/x]    (λ̂x.N)ˆV → N[V/x]
            (Op::Apply(usage), [function, argument]) => {
                self.beta(function, argument, Rule::Apply(*usage), meter)
            }
            // (Λi.N) [t] → N[t/i]
            (Op::Instantiate, [function]) => {
                self.beta(function, &self.scope.close(&parts[1]), Rule::Instantiate, meter)
            }
            // πᵢ ⟨N₁, N₂⟩ → Nᵢ
            (Op::Project(side), [pair]) => {
                self.enter(&pair.parts()[side.pick(0, 1)], Some(Rule::Project(*side)))
            }
            // µu.M ↦ M[µu.M/u]
            (Op::Mu, _) => {
                let closed = self.scope.close(term);
                self.beta(&closed, &closed, Rule::Mu, meter)
            }
            (Op::If, [test]) => {
                let Op::Bool(truth, formula) = test.op() else {
                    unreachable!("a test is a `bool`")
                };
                formula.iter().for_each(|formula| meter.assume(formula, *truth));
                self.go(parts[if *truth { 1 } else { 2 }].clone(), Some(Rule::If(*truth)))
            }
            (Op::Case, [subject]) => {
                self.select(&parts[1..], subject, 0, meter);
                // The substitution in `priv` is no step of the report's.
                Event::Moved((!matches!(subject.op(), Op::Type(_))).then_some(Rule::Case))
            }
            (Op::Unwrap, [atom]) => self.go(atom.parts()[0].clone(), Some(Rule::Unwrap)),
            (Op::Length, [list]) => self.go(length(list, meter), Some(Rule::Operator)),
            (Op::Arith(operator, place), [a, b]) => {
                self.arithmetic(*operator, [a, b], place, meter)?
            }
            (Op::Compare(test), [a, b]) => self.go(comparison(*test, a, b), Some(Rule::Operator)),
            (Op::Undefined(place), _) => {
                Event::Undefined("`undefined` was evaluated", place.clone())
            }
            (Op::Unknown(function), _) => {
                let call = self.scope.close(term);
                let (arguments, values): (Vec<_>, Vec<_>) =
                    call.parts().iter().map(|part| (part.formula(), part.constant())).unzip();
                let value = meter.call(function, &arguments, &values);
                self.go(Term::scalar(&value, &Formula::apply(function, arguments)), None)
            }
            (Op::Link(_), _) => Event::Needs(self.scope.close(term)),
            (Op::Type(_), _) => self.go(self.scope.close(term), None),
            (constructor, _) => {
                let rest = parts[values.len()..].iter().map(|part| self.scope.close(part));
                let value = Term::new(constructor.clone(), values.iter().cloned().chain(rest));
                self.focus = Focus::Return(value);
                Event::Moved(None)
            }
        })
    }

    fn go(&mut self, term: Term, rule: Option<Rule>) -> Event {
        self.focus = Focus::Evaluate(term);
        Event::Moved(rule)
    }

    fn beta(&mut self, binder: &Term, argument: &Term, rule: Rule, meter: &mut Meter) -> Event {
        self.select(&binder.parts()[..1], argument, 0, meter);
        self.call(Call::Beta(binder.clone(), argument.clone()), Some(rule))
    }

    /// Figure 8: moves into the one of `arms` that `value` matches, known at `time`.
    pub(super) fn select(&mut self, arms: &[Term], mut value: &Term, time: u64, meter: &mut Meter) {
        if let (Some((list, formula)), [_, _]) = (value.unguarded(), arms) {
            meter.assume(&formula, true);
            value = list;
        }
        let (arm, level, pieces) = arms
            .iter()
            .find_map(|arm| match arm.op() {
                Op::Arm(level, pieces) if fits(&pieces[0], value) => Some((arm, *level, pieces)),
                _ => None,
            })
            .expect("the arms cover every value");
        if arm.lowest() == CLOSED {
            self.leave_scope();
        }
        self.scope.continue_at(level);
        let mut pending: SmallVec<[&Term; 4]> = smallvec![value];
        for piece in pieces.iter() {
            let value = pending.pop().expect("a pattern has a part for each piece");
            match piece {
                Piece::Var(..) => self.scope.bind(value.clone(), time),
                Piece::Pack(_) => {
                    self.scope.bind(value.parts()[1].clone(), time);
                    pending.push(&value.parts()[0]);
                }
                _ => pending.extend(value.parts()[..value.op().strict()].iter().rev()),
            }
        }
        self.focus = Focus::Evaluate(arm.parts()[0].clone());
    }

    fn arithmetic(
        &mut self,
        operator: Arith,
        [a, b]: [&Term; 2],
        place: &Place,
        meter: &mut Meter,
    ) -> Result<Event, Limit> {
        let (Op::Int(m, _), Op::Int(n, divisor)) = (a.op(), b.op()) else {
            unreachable!("operands are numbers");
        };
        if let Some(divisor) = divisor.as_ref().filter(|_| operator.divides()) {
            meter.assume(&divisor.equal(&Formula::int(0)), n.is_zero());
        }
        let Some(result) = operator.apply(m, n) else {
            return Ok(Event::Undefined("division by zero", place.clone()));
        };
        if result.to_i64().is_none() {
            meter.poll(0);
        }
        let result = result.within_limit().map_err(|limit| meter.stop(limit))?;
        let formula = lifted(a, b, |a, b| Formula::arith(operator, a, b));
        Ok(self.go(Term::leaf(Op::Int(result, formula)), Some(Rule::Operator)))
    }
}

fn fits(piece: &Piece, value: &Term) -> bool {
    match piece {
        Piece::Inject(side) => *value.op() == Op::Inject(*side),
        Piece::Nil => *value.op() == Op::Nil,
        Piece::Cons => *value.op() == Op::Cons,
        _ => true,
    }
}

fn length(mut list: &Term, meter: &mut Meter) -> Term {
    let (mut count, mut unknown) = (0, None);
    loop {
        match (list.op(), list.parts()) {
            (Op::Cons, [_, tail]) => (count, list) = (count + 1, tail),
            (Op::Guard(rest), [inner]) => {
                unknown.get_or_insert_with(|| rest + &Formula::int(count));
                list = inner;
            }
            _ => break,
        }
    }
    meter.poll(0);
    Term::leaf(Op::Int(count.into(), unknown))
}

fn comparison(test: Compare, a: &Term, b: &Term) -> Term {
    let order = match (a.op(), b.op()) {
        (Op::Int(m, _), Op::Int(n, _)) => m.cmp(n),
        (Op::Bool(p, _), Op::Bool(q, _)) => p.cmp(q),
        _ => unreachable!("operands are two numbers or two truth values"),
    };
    Term::leaf(Op::Bool(test.holds(order), lifted(a, b, |a, b| Formula::compare(test, a, b))))
}

/// The formula of an operator's result, unless it does not depend on the unknown inputs.
fn lifted(a: &Term, b: &Term, operator: impl Fn(&Formula, &Formula) -> Formula) -> Option<Formula> {
    let is_symbolic =
        |scalar: &Term| matches!(scalar.op(), Op::Int(_, Some(_)) | Op::Bool(_, Some(_)));
    (is_symbolic(a) || is_symbolic(b))
        .then(|| operator(&a.formula(), &b.formula()))
        .filter(|result| !result.is_value())
}
