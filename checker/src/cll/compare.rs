//! How two sets of outcomes are compared, under `--refines` and `--partial`.

use semeq_algebra::{HashSet, OutcomeKind, Term as Formula};
use semeq_semantics::cll::Observation;

use super::denotation::Denotation;
use crate::Options;

/// An outcome that only the program on `side` has.
pub struct Extra {
    pub side: usize,
    pub kind: OutcomeKind,
    pub value: Option<String>,
}

#[derive(Clone, Copy)]
pub struct Relation {
    refines: bool,
    partial: bool,
}

impl Relation {
    pub fn new(options: &Options) -> Self {
        Self { refines: options.refines, partial: options.partial }
    }

    /// The sides whose outcomes the other side must have.
    pub fn included(self) -> &'static [usize] {
        if self.refines { &[1] } else { &[0, 1] }
    }

    fn kinds(self) -> &'static [OutcomeKind] {
        let all = &[OutcomeKind::Undefined, OutcomeKind::Deadlock, OutcomeKind::Diverges];
        if self.partial { &all[..2] } else { all }
    }

    /// Whether `--partial` leaves a side with no outcome, so that the input is not compared.
    pub fn passes_over(self, sides: &[Denotation; 2]) -> bool {
        let is_empty = |side: &Denotation| {
            side.values.is_empty() && !self.kinds().iter().any(|&kind| side.has(kind))
        };
        self.partial && sides.iter().any(|side| side.limit.is_none() && is_empty(side))
    }

    /// An outcome of one side that the other is known to lack. Both sides are concrete.
    pub fn extra(self, sides: &[Denotation; 2]) -> Option<Extra> {
        let mut complete = self.included().iter().filter(|&&side| sides[1 - side].limit.is_none());
        complete.find_map(|&side| {
            let (own, other) = (&sides[side], &sides[1 - side]);
            let theirs: HashSet<&Observation> =
                other.values.iter().map(|(value, _)| value).collect();
            let value = own.values.iter().find(|(value, _)| !theirs.contains(value));
            let kind = self.kinds().iter().copied().find(|&kind| own.has(kind) && !other.has(kind));
            match value {
                Some((value, _)) => {
                    Some(Extra { side, kind: OutcomeKind::Final, value: Some(value.to_string()) })
                }
                None => kind.map(|kind| Extra { side, kind, value: None }),
            }
        })
    }

    /// Whether a value that must be matched holds something that cannot be compared.
    pub fn is_obscured(self, sides: &[Denotation; 2]) -> bool {
        self.included()
            .iter()
            .flat_map(|&side| &sides[side].values)
            .any(|(value, _)| !value.is_complete())
    }

    /// The formula that the two complete sets are so related; `None` if it would be too large.
    pub fn formula(self, sides: &[Denotation; 2]) -> Option<Formula> {
        const MOST_PAIRS: usize = 250_000;
        let (mut claims, mut pairs) = (Vec::new(), 0);
        for &side in self.included() {
            let (own, other) = (&sides[side], &sides[1 - side]);
            claims.extend(
                self.kinds().iter().map(|&kind| Formula::bool(!own.has(kind) || other.has(kind))),
            );
            let theirs: HashSet<&Observation> =
                other.values.iter().map(|(value, _)| value).collect();
            for (value, _) in own.values.iter().filter(|(value, _)| !theirs.contains(value)) {
                pairs += theirs.len();
                if pairs > MOST_PAIRS {
                    return None;
                }
                claims.push(Formula::any(
                    other.values.iter().map(|(theirs, _)| value.equals(theirs)),
                ));
            }
        }
        Some(Formula::all(claims))
    }
}
