//! Proofs that do not run loops of unknown length, and so hold for every length.
//!
//! Such a loop is left standing in the normal form, as if its count or list were a free variable.
//! If what stands cannot move, copy or drop an occurrence of the channel when it does run, every
//! input gives the same communications, and equal normal forms stay equal.

use semeq_algebra::{Budget, Limit};
use semeq_semantics::lpar::{Event, Expr, Head, Machine, Network, Primitive};

use super::judge::{Behaviours, Finding, Judge};
use super::observe::{Observer, Probe, Standing};
use super::pair::Pair;
use super::paths::{Loops, Paths};
use super::run;
use crate::solver::Solver;

/// Sharing can make a term far larger than the work that built it.
const LARGEST_WALKED: u32 = 1 << 22;

/// Whether the programs were shown to agree under the strategy.
pub fn proves(pair: &Pair, solver: &mut Solver, budget: &Budget) -> Result<bool, Limit> {
    let (values, mut judge) = (pair.symbolic_values(), Judge::new(pair));
    let mut paths = Paths::new(&[], Loops::LeftStanding, pair.options.steps);
    let work = |machine: &mut Machine| {
        if !pair.assumed(&values, machine)? {
            return Ok(Some(Behaviours::default()));
        }
        let (mut behaviours, mut standing) = (Behaviours::default(), Standing::default());
        for (side, program) in pair.programs.iter().enumerate() {
            let (network, mut steady) = (pair.network(side, &values), true);
            // The strategy reports no normalisation of threads that are normal from the start.
            for thread in network.threads() {
                steady &= is_steady(&machine.normalise(thread)?);
            }
            let ending = run::reduce(network, None, machine, |event, network: &Network| {
                if let Event::Normalisation(process) = event {
                    steady &= network.processes()[*process].iter().all(is_steady);
                }
                Ok(())
            })?;
            if !steady {
                return Ok(None);
            }
            let probe = &mut |_, _: &_| Probe::CompareText;
            let mut observer = Observer {
                program,
                with_messages: pair.compares_topology(),
                probe,
                standing: Some(&mut standing),
            };
            behaviours[side] = observer.observe(&[ending], machine)?;
        }
        Ok(Some(behaviours))
    };
    while let Some(path) = paths.follow(solver, budget, work) {
        let (condition, Some(behaviours)) = path? else { return Ok(false) };
        if !matches!(judge.weigh(&condition, &behaviours, solver, budget)?, Finding::Agree) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Whether each occurrence of the channel in a normal form is in an operand that its operator
/// waits for, or in a pair or a list. No value for the inputs can then disturb it.
fn is_steady(normal: &Expr) -> bool {
    if normal.has_channel() && normal.size() > LARGEST_WALKED {
        return false;
    }
    let mut pending = vec![normal];
    while let Some(term) = pending.pop() {
        let awaited = match (term.head(), term.parts()) {
            (Head::Lambda(_), _) => 0..0,
            (Head::Apply, [function, _]) if *function.head() == Head::Channel => 0..2,
            (Head::Apply | Head::If | Head::Case | Head::Primitive(Primitive::Iterate), _) => 0..1,
            (Head::Primitive(Primitive::Fold), _) => 2..3,
            // `length` drops the elements of a list whose end it is still waiting for.
            (Head::Primitive(Primitive::Length), [list]) if *list.head() == Head::Cons => 0..0,
            (_, parts) => 0..parts.len(),
        };
        for (index, part) in term.parts().iter().enumerate().filter(|(_, it)| it.has_channel()) {
            if !awaited.contains(&index) {
                return false;
            }
            pending.push(part);
        }
    }
    true
}
