//! Taking both sides through one demand together, so that they pause at the same questions.

use semeq_algebra::Term;
use semeq_semantics::eden::machine::{Canonical, Extent, Need, Shape, Task, Whnf};

use super::alone::{drive, settle};
use super::path::{Cut, Flow};
use super::{Ending, Exit, Game, Phase, Play, Stage};
use crate::eden::drive::End;
use crate::{Comparison, Semantics};

/// The largest configuration that is compared with another.
const LARGEST_CONFIGURATION: usize = 4000;

impl Game<'_, '_, '_> {
    /// Has both sides do `task`, and then speculate if `speculates`. `None` is ⊥.
    pub(super) fn demand(
        &mut self,
        task: Task,
        speculates: bool,
    ) -> Play<[Option<Option<Whnf>>; 2]> {
        let speculates = speculates && self.rules.claim.semantics == Semantics::Max;
        for side in &mut self.sides {
            side.machine.begin(task);
            // A demand that ended in convergence may have left a question that is no longer asked.
            (side.stage, side.need) = (Stage::Running(task), None);
        }
        loop {
            self.pause()?;
            for index in 0..2 {
                self.answer(index)?;
            }
            for index in 0..2 {
                self.advance(index, speculates)?;
            }
            if self.sides.iter().all(|side| side.need.is_none()) {
                self.check_calls()?;
                return Ok(self
                    .sides
                    .each_ref()
                    .map(|side| (side.stage == Stage::Finished).then(|| side.machine.top())));
            }
        }
    }

    /// The weak head normal form of the top variable on each side. `None` is ⊥.
    pub(super) fn force(&mut self, speculates: bool) -> Play<[Option<Whnf>; 2]> {
        Ok(self.demand(Task::Force, speculates)?.map(Option::flatten))
    }

    /// Runs one side until it has finished or has a question.
    fn advance(&mut self, index: usize, speculates: bool) -> Flow<()> {
        let side = &mut self.sides[index];
        while let (Stage::Running(task), None) = (side.stage, &side.need) {
            match drive(&mut side.machine, &mut side.meter, self.path)? {
                End::Done if speculates && task != Task::Speculate => {
                    side.machine.begin(Task::Speculate);
                    side.stage = Stage::Running(Task::Speculate);
                }
                End::Done => side.stage = Stage::Finished,
                End::Wrong(_) | End::Diverges => {
                    // Failed speculation leaves the demanded value held; no other failure does.
                    if task == Task::Speculate && speculates {
                        side.machine.pop();
                    }
                    side.machine.abandon();
                    side.stage = Stage::Bottom;
                }
                End::Needs(need) => side.need = Some(need),
            }
        }
        Ok(())
    }

    fn answer(&mut self, index: usize) -> Flow<()> {
        match self.sides[index].need.take() {
            None => return Ok(()),
            Some(Need::Call(function)) => self.call(index, function)?,
            // The other side's question may have given the unknown its shape; then it is asked no more.
            Some(Need::Normal(unknown))
                if self.unknowns.shape(unknown).is_some_and(|shape| *shape != Shape::Function) => {}
            Some(need) => {
                if !settle(&mut self.sides[index].machine, &need, &mut self.unknowns, self.path)? {
                    return Ok(());
                }
            }
        }
        self.refine();
        Ok(())
    }

    fn configurations(&self) -> Option<[Canonical; 2]> {
        let processes = self.rules.claim.comparison == Comparison::Topology
            && self.sides.iter().all(|side| side.stage != Stage::Bottom);
        let traverse = |index: usize| match self.sides[index].stage {
            Stage::Bottom => Some(Canonical::default()),
            _ => self.sides[index].machine.canonical(Extent {
                frames: None,
                processes,
                classes: Some(&self.compiled.classes[index]),
                limit: LARGEST_CONFIGURATION,
            }),
        };
        Some([traverse(0)?, traverse(1)?])
    }

    /// Both sides are at rest: ends the play if they have converged or come round.
    fn pause(&mut self) -> Play<()> {
        self.pauses += 1;
        if self.pauses.is_multiple_of(64) {
            self.path.budget.check().map_err(Cut::Limit)?;
        }
        if self.rules.cyclic.is_none() && self.pauses > 48 && !self.pauses.is_power_of_two() {
            return Ok(());
        }
        let configurations = self.configurations();
        if let Some(configurations) = &configurations {
            self.converge(configurations)?;
        }
        match self.rules.cyclic {
            Some(recurrences) => self.come_round(
                &configurations.ok_or(Cut::Beyond("the configurations keep growing"))?,
                recurrences,
            ),
            None => Ok(()),
        }
    }

    /// Two configurations that are the same up to renaming do the same from here on.
    fn converge(&mut self, configurations @ [left, right]: &[Canonical; 2]) -> Play<()> {
        let alike = self.sides[0].stage == self.sides[1].stage
            && left.outline == right.outline
            && left.unknowns == right.unknowns;
        if !alike || self.calls.are_pending() {
            return Ok(());
        }
        let equal = Term::all(left.scalars.iter().zip(&right.scalars).map(|(a, b)| a.equal(b)));
        if !self.path.proves(&equal)? {
            return Ok(());
        }
        match self.phase {
            Phase::Value | Phase::Passed => Err(Exit::Ends(Ending::Same)),
            _ => self.converge_topologies(configurations),
        }
    }
}
