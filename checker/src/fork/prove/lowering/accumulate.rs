//! Takes accumulators out of functions: where `f(x, a) == a + f(x, 0)`, callers do the adding.
//!
//! The same goes for products. What is left is a function of fewer variables, which can stand in a
//! fact about a loop that adds the same terms in another order.

use itertools::{Itertools, iproduct};
use semeq_algebra::{Arith, Sort, Term};

use super::system::{Function, FunctionId, System, binding, name_of};
use crate::solver::{Obligation, Solver};

/// `system` with fewer parameters, if it has accumulators.
pub fn without_accumulators(system: &System, solver: &mut Solver) -> Option<System> {
    let (mut system, mut changed) = (system.clone(), false);
    // An inner loop comes after the loop around it, and has to be done first.
    for id in (0..system.functions.len()).rev() {
        let function = &system.functions[id];
        let integers =
            |terms: &[Term]| terms.iter().positions(|term| term.sort() == Sort::Int).collect_vec();
        let choices = iproduct!(
            integers(&function.parameters),
            integers(&function.results),
            [Arith::Add, Arith::Mul]
        );
        for (parameter, output, operator) in
            choices.take(if function.place.kind.is_final() { 0 } else { 200 })
        {
            let accumulator = Accumulator { function: id, parameter, output, operator };
            if let Some(obligation) =
                accumulator.obligation(&system).filter(|o| solver.refutes(&o.formulas))
            {
                let name = name_of(&system.functions[id].parameters[parameter]);
                let note = format!(
                    "{} in {name}, so its summary is for {name} == {}",
                    obligation.title,
                    accumulator.unit()
                );
                system.notes.push(note);
                system.conditions.push(obligation);
                system.functions =
                    system.functions.iter().map(|f| accumulator.hoisted(f)).collect();
                let unit = accumulator.unit();
                let function = &mut system.functions[id];
                let start = binding(&function.parameters[parameter..=parameter], &[unit]);
                function.results[output] = function.results[output].substitute(&start);
                changed = true;
            }
        }
    }
    changed.then(|| {
        system.prune();
        system
    })
}

struct Accumulator {
    function: FunctionId,
    parameter: usize,
    output: usize,
    operator: Arith,
}

impl Accumulator {
    fn unit(&self) -> Term {
        Term::int(i64::from(self.operator == Arith::Mul))
    }

    /// `caller`, starting each call's accumulator at the unit and combining the result itself.
    fn hoisted(&self, caller: &Function) -> Function {
        let (mut caller, mut combined) = (caller.clone(), binding(&[], &[]));
        for site in &mut caller.sites {
            site.guard = site.guard.substitute(&combined);
            site.arguments
                .iter_mut()
                .for_each(|argument| *argument = argument.substitute(&combined));
            if site.callee == self.function {
                let start = std::mem::replace(&mut site.arguments[self.parameter], self.unit());
                let output = &site.outputs[self.output];
                combined.insert(output.clone(), Term::arith(self.operator, &start, output));
            }
        }
        caller.results.iter_mut().for_each(|result| *result = result.substitute(&combined));
        caller
    }

    /// The step of an induction that shows this to be an accumulator. `None` if it is plainly not one.
    fn obligation(&self, system: &System) -> Option<Obligation> {
        let mut function = self.hoisted(&system.functions[self.function]);
        let (result, parameter) =
            (function.results.remove(self.output), &function.parameters[self.parameter]);
        if Term::subterms(function.terms()).contains(&parameter)
            || !Term::subterms([&result]).contains(&parameter)
        {
            return None;
        }
        let from_unit =
            result.substitute(&binding(std::slice::from_ref(parameter), &[self.unit()]));
        Some(Obligation {
            title: format!("the {} {} only accumulates", function.place.side, function.place.label),
            formulas: vec![!result.equal(&Term::arith(self.operator, parameter, &from_unit))],
        })
    }
}
