//! The game on values: every finite demand gives the same on both sides.

use semeq_algebra::Term;
use semeq_semantics::eden::machine::{Task, Whnf};

use super::path::Parts;
use super::{Ending, Exit, Game, Phase, Play};
use crate::Semantics;
use crate::eden::demand::Hop;

/// `a == b`. A path leaves large tests to Z3, but the ring laws are far quicker on a very long sum,
/// and a result is compared only once.
fn equation(a: &Term, b: &Term) -> Term {
    let equation = a.equal(b);
    if (1 << 12..1 << 21).contains(&equation.size()) { equation.simplified() } else { equation }
}

impl Game<'_, '_, '_> {
    /// Compares the variable on top of each side.
    pub(super) fn values(&mut self, phase: Phase) -> Play<()> {
        self.phase = phase;
        self.each(|machine| machine.keep_only_top());
        // For each head whose tail is still to come on this path, the length of the demand at its cell.
        let mut cells = Vec::new();
        loop {
            if phase == Phase::Passed && self.path.choose(2)? == 1 {
                return self.normal_forms();
            }
            let values = self.force(true)?;
            // A cyclic proof generalises, so no input need take its paths.
            if phase == Phase::Value
                && self.rules.cyclic.is_none()
                && values.iter().all(Option::is_some)
            {
                self.compiled.has_value.set(true);
            }
            match values {
                [Some(Whnf::Cons), Some(Whnf::Cons)] => {
                    self.each(|machine| machine.open());
                    self.history.outputs += 1;
                    let parts = self.path.parts()?;
                    match parts {
                        Parts::Both => cells.push(self.probe().path.len()),
                        Parts::Head => self.each(|machine| machine.keep_only_top()),
                        Parts::Tail => self.each(|machine| machine.pop()),
                    }
                    self.probe().path.push(if parts == Parts::Tail {
                        Hop::Tail
                    } else {
                        Hop::Head
                    });
                    continue;
                }
                [Some(Whnf::Function), Some(Whnf::Function)] => {
                    self.apply()?;
                    continue;
                }
                [Some(Whnf::Nil), Some(Whnf::Nil)] => self.each(|machine| machine.pop()),
                [Some(Whnf::Scalar(a)), Some(Whnf::Scalar(b))]
                    if a.sort() == b.sort() && self.path.test(&equation(&a, &b))? =>
                {
                    self.each(|machine| machine.pop())
                }
                // Speculation that a failed head had registered is lost, and the tail may share it.
                [None, None] if self.rules.claim.semantics == Semantics::Max => {
                    self.path.commit()?
                }
                [None, None] => {}
                _ => return Err(Exit::Ends(Ending::Differ)),
            }
            let Some(length) = cells.pop() else { return Ok(()) };
            self.path.head_done();
            self.probe().path.truncate(length);
            self.probe().path.push(Hop::Tail);
        }
    }

    /// An unknown function can capture its argument in a process, which needs a normal form.
    fn normal_forms(&mut self) -> Play<()> {
        let [left, right] = self.demand(Task::ForceFv, true)?;
        if left.is_some() == right.is_some() { Ok(()) } else { Err(Exit::Ends(Ending::Differ)) }
    }
}
