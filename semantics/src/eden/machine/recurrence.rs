//! Finding that a run has come back to where it was.
//!
//! If the control and the top few frames recur, with all that they reach, and no frame below them was
//! used in between, then the run repeats for ever, even though its stack may grow.

use super::canonical::{Canonical, Extent};
use super::continuation::Control;
use super::{Machine, Stop};

/// A point of a run, to be recognised when it comes round again.
pub struct Recurrence {
    /// The part of the configuration that must recur.
    pub canonical: Canonical,
    frames: usize,
    /// How many frames lie below that part.
    floor: usize,
    control: Control,
    /// How much more may be spent on canonical forms.
    effort: usize,
}

/// The most frames that a recurring part may have.
const MOST_FRAMES: usize = 8;

impl Machine<'_> {
    /// Runs on for about this many `steps`, until the outline of some earlier point recurs. With `exactly`,
    /// its scalars must recur too, which proves that the task never ends.
    ///
    /// The machine is left at the second occurrence, of which the result has the canonical form.
    pub fn find_recurrence(&mut self, steps: usize, exactly: bool) -> Result<Recurrence, Stop> {
        let (mut point, mut floor): (Option<Recurrence>, _) = (None, usize::MAX);
        // Brent's method: the point moves on at doubling intervals, to get past what does not repeat.
        let mut next_move = 64;
        let mut effort = steps;
        for step in 0..steps {
            let lowest = self.step_watching()?;
            if step == next_move {
                (floor, next_move) = (usize::MAX, 2 * next_move);
            }
            if lowest < floor {
                effort = point.take().map_or(effort, |point| point.effort);
                floor = lowest;
            }
            match &mut point {
                None => point = self.point(floor, &mut effort),
                Some(earlier) => {
                    if let Some(now) = earlier
                        .recurs(self)
                        .filter(|now| !exactly || now.scalars == earlier.canonical.scalars)
                    {
                        let floor = self.stack.len() - earlier.frames;
                        return Ok(Recurrence { canonical: now, floor, ..*earlier });
                    }
                }
            }
        }
        Err(Stop::Paused)
    }

    /// Takes one step, and gives the number of frames that it left untouched.
    fn step_watching(&mut self) -> Result<usize, Stop> {
        let untouched =
            self.stack.len().saturating_sub(matches!(self.control, Control::Return(_)).into());
        match self.run(1) {
            Stop::Paused => Ok(untouched),
            stop => Err(stop),
        }
    }

    fn point(&self, floor: usize, effort: &mut usize) -> Option<Recurrence> {
        let frames = self.stack.len() - floor;
        if frames > MOST_FRAMES || matches!(self.control, Control::Return(_)) {
            return None;
        }
        let canonical = self.canonical(Extent {
            frames: Some(frames),
            limit: *effort / 4,
            ..Extent::default()
        });
        *effort -= canonical.as_ref().map_or(*effort / 4, Canonical::size).min(*effort);
        Some(Recurrence {
            canonical: canonical?,
            frames,
            floor,
            control: self.control,
            effort: *effort,
        })
    }

    /// Runs on from `point` for at most `fuel` steps, and gives the canonical form at its next occurrence.
    /// [`Stop::Done`] means that the run has left the loop.
    pub fn run_to_recurrence(
        &mut self,
        point: &mut Recurrence,
        fuel: usize,
    ) -> Result<Canonical, Stop> {
        for _ in 0..fuel {
            if self.step_watching()? < point.floor {
                return Err(Stop::Done);
            }
            if let Some(now) = point.recurs(self) {
                return Ok(now);
            }
        }
        Err(Stop::Paused)
    }
}

impl Recurrence {
    /// The machine's canonical form, if it has this point's outline.
    fn recurs(&mut self, machine: &Machine) -> Option<Canonical> {
        let same_place = match (self.control, machine.control) {
            (Control::Evaluate(a), Control::Evaluate(b)) => a.node == b.node,
            (Control::Force(_), Control::Force(_)) => true,
            _ => false,
        };
        if !same_place || machine.stack.len() < self.floor + self.frames {
            return None;
        }
        self.effort = self.effort.checked_sub(self.canonical.size())?;
        let extent =
            Extent { frames: Some(self.frames), limit: self.canonical.size(), ..Extent::default() };
        machine.canonical(extent).filter(|now| now.outline == self.canonical.outline)
    }
}
