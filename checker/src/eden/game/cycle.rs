//! Cyclic proofs: a path ends where its pair of configurations is an instance of an earlier pair.

use itertools::Itertools;
use semeq_algebra::{HashMap, Term};
use semeq_semantics::eden::machine::{Canonical, Need, Outline, Token};

use super::correspondence::{Correspondence, Line};
use super::generalise::{Pattern, generalise};
use super::path::Cut;
use super::unknowns::Class;
use super::{Ending, Exit, Game, Phase, Plan, Play, Stage};
use crate::Comparison;

/// A path that has not closed after this many pauses, outlines, or generalisations of one outline
/// never will.
const LONGEST: usize = 160;
const MOST_OUTLINES: usize = 40;
const MOST_GENERALISATIONS: usize = 4;

/// Everything about a pair of configurations, and the observer's own state, but the scalars.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Key {
    phase: Phase,
    stages: [Stage; 2],
    in_step: bool,
    outlines: [Outline; 2],
    /// Each side's unknowns, numbered across both sides, with what they range over.
    unknowns: Vec<(usize, Class)>,
    correspondence: [Vec<Line>; 2],
}

/// How much a path has done. A cycle must add to some of these.
#[derive(Clone, Copy, Debug)]
pub struct Tally {
    /// Constructors seen and arguments given by the observer.
    pub outputs: usize,
    /// Cells read from finite inputs.
    pub cells_read: usize,
    /// The steps of each side, or `None` for one that is ⊥ already.
    pub steps: [Option<u64>; 2],
}

#[derive(Clone, Debug)]
pub struct Point {
    pub key: Key,
    pub tally: Tally,
    pub pattern: Pattern,
}

/// The end of a path that goes back to an earlier point of it.
#[derive(Clone, Debug)]
pub struct Link {
    pub earlier: Point,
    pub now: Point,
    pub substitution: HashMap<Term, Term>,
    pub condition: Vec<Term>,
    /// Whether a result that goes round this cycle for ever has had all its observations made.
    pub may_be_endless: bool,
}

#[derive(Default)]
pub struct History {
    points: Vec<Point>,
    /// How many different keys the points have.
    outlines: usize,
    pub outputs: usize,
    pub correspondence: Correspondence,
    /// How many variables generalisation has made.
    variables: usize,
}

/// Why going round a cycle for ever is harmless.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Progress {
    /// It cannot happen, since a finite input is read.
    Induction,
    /// Each demand is met after finitely many rounds.
    Coinduction,
    /// Neither side ever answers, so both are ⊥.
    Divergence,
}

/// The progress that the stretch of path between two tallies makes, if any.
pub fn progress(earlier: Tally, now: Tally, may_be_endless: bool) -> Option<Progress> {
    let keeps_working =
        |side: usize| now.steps[side].is_none() || now.steps[side] > earlier.steps[side];
    if now.cells_read > earlier.cells_read {
        Some(Progress::Induction)
    } else if now.outputs > earlier.outputs {
        may_be_endless.then_some(Progress::Coinduction)
    } else {
        (keeps_working(0) && keeps_working(1)).then_some(Progress::Divergence)
    }
}

impl Game<'_, '_, '_> {
    /// Closes the path on an earlier pair, or else remembers this one, generalised if it has recurred.
    pub(super) fn come_round(
        &mut self,
        configurations: &[Canonical; 2],
        recurrences: usize,
    ) -> Play<()> {
        if self.history.points.len() > LONGEST || self.history.outlines > MOST_OUTLINES {
            return Err(Cut::Beyond("no pair of configurations recurs").into());
        }
        let mut now = self.point(configurations)?;
        let may_be_endless = self.rules.claim.comparison == Comparison::Value
            || self.in_step && self.rules.plan == Plan::Eager;
        let recurs = |earlier: &&Point| {
            earlier.key == now.key && progress(earlier.tally, now.tally, may_be_endless).is_some()
        };
        let earlier = self.history.points.iter().filter(recurs).cloned().collect_vec();
        for earlier in earlier.iter().rev().filter(|_| !self.functions.are_pending()) {
            let (substitution, claim) = earlier.pattern.instance(&now.pattern.terms);
            if self.path.proves(&claim)? {
                self.path.commit()?;
                let condition = self.path.condition.clone();
                return Err(Exit::Ends(Ending::Cycle(Box::new(Link {
                    earlier: earlier.clone(),
                    now,
                    substitution,
                    condition,
                    may_be_endless,
                }))));
            }
        }
        if let Some(latest) = earlier.last().filter(|_| earlier.len() >= recurrences) {
            if earlier.len() > recurrences + MOST_GENERALISATIONS {
                return Err(Cut::Beyond("no invariant was found").into());
            }
            now.pattern = generalise(
                &latest.pattern.terms,
                &now.pattern.terms,
                recurrences > 1,
                &mut self.history.variables,
                self.path,
            )?;
            self.install(configurations, &now.pattern);
        }
        self.history.outlines +=
            usize::from(self.history.points.iter().all(|point| point.key != now.key));
        self.history.points.push(now);
        Ok(())
    }

    fn watches_topologies(&self) -> bool {
        self.rules.claim.comparison == Comparison::Topology
            && self.sides.iter().all(|side| side.stage != Stage::Bottom)
    }

    fn point(&mut self, configurations: &[Canonical; 2]) -> Play<Point> {
        let mut terms =
            configurations.iter().flat_map(|canonical| canonical.scalars.clone()).collect_vec();
        let mut correspondence = [Vec::new(), Vec::new()];
        if self.watches_topologies() {
            self.update_correspondence(Some(configurations))?;
            correspondence = self.history.correspondence.lines(self.machines(), configurations);
            self.history
                .correspondence
                .each_scalar(configurations, |token| terms.extend(token.term()));
        }
        let all = configurations.iter().flat_map(|canonical| &canonical.unknowns).collect_vec();
        let number = |unknown| all.iter().position(|&other| other == unknown).unwrap_or_default();
        let key = Key {
            phase: self.phase,
            stages: self.sides.each_ref().map(|side| side.stage),
            in_step: self.in_step,
            outlines: configurations.each_ref().map(|canonical| canonical.outline.clone()),
            unknowns: all
                .iter()
                .map(|&unknown| (number(unknown), self.unknowns.class(*unknown)))
                .collect(),
            correspondence,
        };
        let steps = self
            .sides
            .each_ref()
            .map(|side| (side.stage != Stage::Bottom).then(|| side.machine.steps()));
        Ok(Point {
            key,
            tally: Tally {
                outputs: self.history.outputs,
                cells_read: self.unknowns.cells_read,
                steps,
            },
            pattern: Pattern::exactly(terms),
        })
    }

    /// Goes on from the general pair in place of the present one, which is an instance of it.
    fn install(&mut self, configurations: &[Canonical; 2], pattern: &Pattern) {
        let mut rest = &pattern.terms[..];
        for (side, canonical) in self.sides.iter_mut().zip(configurations) {
            let (scalars, others) = rest.split_at(canonical.scalars.len());
            side.machine.generalise(canonical, scalars);
            rest = others;
            // The machine asks its question again, about the new scalars.
            if let Some(Need::Truth(_)) = side.need {
                side.need = match side.machine.clone().run(1) {
                    semeq_semantics::eden::machine::Stop::Needs(need) => Some(need),
                    _ => None,
                };
            }
        }
        if self.watches_topologies() {
            let mut rest = rest.iter().cloned().map(Token::Scalar);
            self.history.correspondence.each_scalar(configurations, |token| {
                *token = rest.next().expect("the pattern has a term for each scalar")
            });
        }
        self.path.condition.extend(pattern.facts.iter().cloned());
    }
}
