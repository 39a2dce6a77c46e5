//! The ways in which a run can end.

use std::fmt;

/// How one run of a program ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum OutcomeKind {
    /// It ends with a value.
    Final,
    /// It goes wrong.
    Undefined,
    /// Processes remain, and none can move.
    Deadlock,
    /// It never ends, as a cycle or a proof shows. Running out of steps is not this.
    Diverges,
}

impl fmt::Display for OutcomeKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Final => "final",
            Self::Undefined => "undefined",
            Self::Deadlock => "deadlock",
            Self::Diverges => "diverges",
        })
    }
}
