//! The names of the rules, for traces.

use std::fmt;

use super::syntax::{Side, Usage};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rule {
    // Figures 9 to 11.
    Apply(Usage),
    Instantiate,
    Project(Side),
    Mu,
    LetRed,
    // What the examples assume.
    Definition,
    Operator,
    If(bool),
    Case,
    Unwrap,
    // Figure 14.
    HeatTensor,
    HeatOne,
    HeatPlus(Side),
    HeatMu,
    HeatExists,
    HeatBang,
    HeatTerm,
    // Figure 19.
    Open,
    React(Usage),
    /// One of the four goal rules of §4.
    Link(u8),
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Apply(Usage::Unrestricted) => "→λAPP",
            Self::Apply(Usage::Linear) => "→λLAPP",
            Self::Instantiate => "→ΛAPP",
            Self::Project(side) => side.pick("→⟨⟩π1", "→⟨⟩π2"),
            Self::Mu => "↦µ",
            Self::LetRed => "↪LETRED",
            Self::Definition => "definition",
            Self::Operator => "operator",
            Self::If(true) => "if-true",
            Self::If(false) => "if-false",
            Self::Case => "case",
            Self::Unwrap => "destructor",
            Self::HeatTensor => "⇀⊗",
            Self::HeatOne => "⇀1",
            Self::HeatPlus(side) => side.pick("⇀⊕1", "⇀⊕2"),
            Self::HeatMu => "⇀µ",
            Self::HeatExists => "⇀∃",
            Self::HeatBang => "⇀!",
            Self::HeatTerm => "⇀#:",
            Self::Open => "⟶{}",
            Self::React(Usage::Linear) => "⟶⟹1",
            Self::React(Usage::Unrestricted) => "⟶⟹2",
            Self::Link(number) => return write!(f, "↪LINK-{number}"),
        })
    }
}
