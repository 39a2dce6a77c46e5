//! Shows that a process can run for ever, though the whole state may never repeat.
//!
//! Until a routine returns, what it does depends only on its *view*: its place, and the slots and
//! cells that it needs. So a process that comes back to a view without returning from it, by a loop
//! or by recursion, does so again and again. If the view drifts instead, the same argument is tried
//! on a set of views, with each integer that moved bounded on one side.

use semeq_algebra::{Int, Limit, Term};

use super::Value;
use super::claims::Claims;
use super::code::{Code, Pc, Place};
use super::machine::{Frame, Halt, Machine, Process, Store};

/// The least effort at which sets of views are tried.
pub(super) const EFFORT_TO_WIDEN: u64 = 1 << 12;
/// The most instructions in all the paths of one symbolic round.
const LONGEST_ROUND: usize = 256;

pub(super) struct Endless {
    /// The loop or routine to which the process keeps coming back.
    pub pc: Pc,
    /// Whether it does so under every schedule, and no other process can tell.
    pub is_isolated: bool,
}

/// A process that runs alone. Each child runs to its end at once, as if it were called.
#[derive(Clone)]
struct Solo {
    process: Process,
    store: Store,
}

struct Anchor {
    pc: Pc,
    depth: usize,
    places: Vec<Place>,
    view: Vec<Value>,
}

impl Solo {
    fn read(&self, frame: Frame, place: Place) -> Value {
        match place {
            Place::Own(slot) => self.process.owns[(frame.owns + slot) as usize].clone(),
            Place::Cell(slot) => (self.process.reference(frame, slot))
                .map_or(Value::Bottom, |cell| self.store.cells[cell as usize].clone()),
            Place::Input(_) => Value::Bottom,
        }
    }

    fn view(&self, frame: Frame, places: &[Place]) -> impl Iterator<Item = Value> {
        places.iter().map(move |&place| self.read(frame, place))
    }

    fn anchor(&self, frame: Frame, code: &Code) -> Anchor {
        let (future, routine) = (code.future(frame.pc), code.routine_at(frame.pc));
        let owns = (0..routine.owns).filter(|&slot| future.live.has(slot));
        let cells = (0..routine.references).filter(|&slot| future.cells.needs.has(slot));
        let places: Vec<Place> = (owns.map(|slot| Place::Own(slot as u32)))
            .chain(cells.map(|slot| Place::Cell(slot as u32)))
            .collect();
        let view = self.view(frame, &places).collect();
        Anchor { pc: frame.pc, depth: self.process.frames.len(), places, view }
    }
}

/// What a set of views says of one value, against the value in a view that was reached.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Same,
    AtLeast,
    AtMost,
    Defined,
}

impl Shape {
    fn of(earlier: &Value, later: &Value) -> Self {
        let change = later.offset_from(earlier);
        match change.map(|change| change.cmp(&Int::ZERO)) {
            _ if earlier == later => Self::Same,
            Some(std::cmp::Ordering::Greater) => Self::AtLeast,
            Some(std::cmp::Ordering::Less) => Self::AtMost,
            _ => Self::Defined,
        }
    }

    /// The formula for "`value` is in the set".
    fn admits(self, reached: &Value, value: &Value) -> Term {
        let bounded = |below: &Value, above: &Value| match below.term().zip(above.term()) {
            Some((below, above)) => value.defined().and(&below.at_most(&above)),
            None => Term::bool(false),
        };
        match self {
            Self::Same => value.same_as(reached),
            Self::AtLeast => bounded(reached, value),
            Self::AtMost => bounded(value, reached),
            Self::Defined => value.defined(),
        }
    }
}

impl Value {
    /// `self - other`, where both are integers and that is a constant.
    fn offset_from(&self, other: &Self) -> Option<Int> {
        let (a, b) = self.term().zip(other.term())?;
        (a.sort() == semeq_algebra::Sort::Int).then(|| (&a - &b).simplified().as_int().cloned())?
    }
}

struct Probe<'m, 'a> {
    machine: &'m mut Machine<'a>,
    claims: &'m Claims,
    branch: usize,
    is_isolated: bool,
}

impl Machine<'_> {
    /// Runs a copy of `process` for about `effort` work, taking `branch` at each `choose`.
    pub fn probe(
        &mut self,
        process: &Process,
        store: &Store,
        claims: &Claims,
        effort: u64,
        branch: usize,
    ) -> Result<Option<Endless>, Limit> {
        let solo = Solo { process: process.clone(), store: store.clone() };
        let mut probe = Probe { machine: self, claims, branch, is_isolated: true };
        match probe.search(solo, effort) {
            Ok(pc) => Ok(pc.map(|pc| Endless { pc, is_isolated: probe.is_isolated })),
            Err(Halt::Limit(limit)) if limit != Limit::IntegerSize => Err(limit),
            Err(_) => Ok(None),
        }
    }
}

impl<'a> Probe<'_, 'a> {
    fn step(&mut self, frame: Frame, solo: &mut Solo) -> Result<(), Halt<'a>> {
        let (code, process) = (self.machine.code, &mut solo.process);
        self.is_isolated &= self.claims.allow(frame, process, code);
        match self.machine.step(frame, process, &mut solo.store) {
            Ok(None) => return Ok(()),
            Ok(Some(mut child)) => {
                child.top().into_iter().for_each(|top| process.open(top.pc));
                process.owns.append(&mut child.owns);
                process.references.append(&mut child.references);
            }
            Err(Halt::Choice(branches)) => {
                process.go_to(branches[self.branch % branches.len()], code)
            }
            Err(halt) => return Err(halt),
        }
        self.is_isolated = false;
        Ok(())
    }

    /// Brent's search for a cycle of views.
    fn search(&mut self, mut solo: Solo, effort: u64) -> Result<Option<Pc>, Halt<'a>> {
        let (code, start) = (self.machine.code, self.machine.meter.work);
        let (mut anchor, mut expiry): (Option<Anchor>, u64) = (None, 0);
        while let Some(frame) = solo.process.top() {
            let spent = self.machine.meter.work - start;
            anchor.take_if(|anchor| solo.process.frames.len() < anchor.depth);
            if let Some(anchor) = anchor.as_ref().filter(|anchor| anchor.pc == frame.pc) {
                if solo.view(frame, &anchor.places).eq(anchor.view.iter().cloned()) {
                    return Ok(Some(frame.pc));
                }
                if spent >= effort && effort >= EFFORT_TO_WIDEN {
                    return Ok(self.widen(&solo, frame, anchor)?.then_some(frame.pc));
                }
            }
            if spent >= effort + effort / 2 {
                break;
            }
            if code.at(frame.pc).is_head && (anchor.is_none() || (expiry..effort).contains(&spent))
            {
                (anchor, expiry) = (Some(solo.anchor(frame, code)), 2 * spent + 1);
            }
            self.step(frame, &mut solo)?;
        }
        Ok(None)
    }

    /// Whether some set of views around the present one leads back into itself on every path.
    fn widen(&mut self, solo: &Solo, frame: Frame, earlier: &Anchor) -> Result<bool, Halt<'a>> {
        let reached = solo.anchor(frame, self.machine.code);
        let changes = earlier.view.iter().zip(&reached.view);
        let mut shapes: Vec<Shape> = changes.map(|(a, b)| Shape::of(a, b)).collect();
        loop {
            let Some(general) = self.generalise(solo, frame, &reached, &shapes) else {
                return Ok(false);
            };
            let Some(ends) = self.round(general, &reached)? else { return Ok(false) };
            let tried = shapes.clone();
            for (end, frame) in &ends {
                for (index, value) in end.view(*frame, &reached.places).enumerate() {
                    let claim = tried[index].admits(&reached.view[index], &value).simplified();
                    let Machine { paths, meter, .. } = &mut self.machine;
                    match paths.decide(end.store.path, &claim, meter)? {
                        Some(true) => {}
                        _ if tried[index] == Shape::Defined => return Ok(false),
                        _ => shapes[index] = Shape::Defined,
                    }
                }
            }
            if shapes == tried {
                return Ok(true);
            }
        }
    }

    /// `solo` with any view of the set, if its own view is surely in the set.
    fn generalise(
        &mut self,
        solo: &Solo,
        frame: Frame,
        reached: &Anchor,
        shapes: &[Shape],
    ) -> Option<Solo> {
        let mut general = solo.clone();
        for (index, &shape) in shapes.iter().enumerate().filter(|(_, shape)| **shape != Shape::Same)
        {
            let value = &reached.view[index];
            let term = value.term().filter(|_| !matches!(value, Value::Partial(_)))?;
            let (natural, path) = self.machine.paths.natural(general.store.path, index);
            general.store.path = path;
            let slot = match reached.places[index] {
                Place::Own(slot) => &mut general.process.owns[(frame.owns + slot) as usize],
                Place::Cell(slot) => {
                    &mut general.store.cells[solo.process.reference(frame, slot)? as usize]
                }
                Place::Input(_) => return None,
            };
            *slot = Value::from(match shape {
                Shape::AtLeast => &term + &natural,
                Shape::AtMost => &term - &natural,
                _ => Term::variable(format!("any {index}"), term.sort()),
            });
        }
        Some(general)
    }

    /// Where each path from `start` is when it next meets the anchor's place, if they all do.
    fn round(&mut self, start: Solo, at: &Anchor) -> Result<Option<Vec<(Solo, Frame)>>, Halt<'a>> {
        let (mut pending, mut ends) = (vec![(start, false)], Vec::new());
        for _ in 0..LONGEST_ROUND {
            let Some((mut solo, has_moved)) = pending.pop() else { return Ok(Some(ends)) };
            let depth = solo.process.frames.len();
            let Some(frame) = solo.process.top().filter(|_| depth >= at.depth) else { break };
            if has_moved && frame.pc == at.pc {
                ends.push((solo, frame));
                continue;
            }
            match self.step(frame, &mut solo) {
                Ok(()) => pending.push((solo, true)),
                Err(Halt::Undecided(formula)) => {
                    for fact in [!&formula, formula] {
                        let mut solo = solo.clone();
                        solo.store.path = self.machine.paths.with(solo.store.path, fact);
                        pending.push((solo, has_moved));
                    }
                }
                Err(halt) => return Err(halt),
            }
        }
        Ok(None)
    }
}
