//! What is known about the unknowns that a machine meets, and what it may need to ask.

use std::ops::{BitAnd, BitOr, Sub};

use semeq_algebra::{HashMap, HashSet, Sort};

use super::{Atom, Formula, Stop, Value};

/// A set of the kinds of term that an unknown may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Kinds(u8);

impl Kinds {
    pub const INT: Self = Self(1);
    pub const BOOL: Self = Self(2);
    /// A generator's `true`.
    pub const HEADS: Self = Self(4);
    /// A generator's `false`.
    pub const TAILS: Self = Self(8);
    pub const SKIP: Self = Self(16);
    /// Any term that is none of the above.
    pub const OTHER: Self = Self(32);

    pub const DRAW: Self = Self(Self::HEADS.0 | Self::TAILS.0);
    /// What can be written down.
    pub const TERM: Self = Self(Self::INT.0 | Self::BOOL.0 | Self::SKIP.0 | Self::OTHER.0);

    /// The operands of this sort, or of any sort.
    pub fn operand(sort: Option<Sort>) -> Self {
        match sort {
            Some(Sort::Int) => Self::INT,
            Some(_) => Self::BOOL | Self::DRAW,
            None => Self::INT | Self::BOOL | Self::DRAW,
        }
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn meets(self, other: Self) -> bool {
        !(self & other).is_empty()
    }

    /// Each kind in the set, on its own.
    pub fn each(self) -> impl Iterator<Item = Self> {
        (0..u8::BITS).map(|bit| Self(1 << bit)).filter(move |kind| self.meets(*kind))
    }
}

impl BitOr for Kinds {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Kinds {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Kinds {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

/// What a machine must be told before it can take its next step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Question {
    /// Whether the formula is true.
    Holds(Formula),
    /// Whether the unknown is of one of these kinds, and if so its value.
    Is(Atom, Kinds),
    /// Which of these kinds the unknown is of, given that a binder declares it to be of one.
    Declared(Atom, Kinds),
}

/// What a pop makes of its binder's `Int` or `Bool`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Annotations {
    #[default]
    Ignored,
    /// An unknown item that may have the sort is taken to have it.
    Assumed,
    /// Any item that lacks the sort stops the machine.
    Checked,
}

/// The answers so far.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    atoms: Vec<(Kinds, Option<Value>)>,
    decided: HashMap<Formula, bool>,
    /// Whether stacks go on below what a machine holds, and getting stuck is as good as diverging.
    pub bottomless: bool,
    pub annotations: Annotations,
    /// The unknowns that stand for the terms' own work, of which no annotation is assumed.
    pub generalised: HashSet<Atom>,
    /// The unknowns that were found to be of none of the kinds that a binder declares.
    pub misdeclared: Vec<(Atom, Kinds)>,
}

impl Facts {
    /// A new unknown.
    pub fn add(&mut self, kinds: Kinds) -> Atom {
        self.atoms.push((kinds, None));
        Atom(self.atoms.len() - 1)
    }

    pub fn kinds(&self, atom: Atom) -> Kinds {
        self.atoms[atom.0].0
    }

    /// Records what `atom` may be, and its value if that settles it.
    pub fn learn(&mut self, atom: Atom, kinds: Kinds, value: Option<Value>) {
        self.atoms[atom.0] = (kinds, value);
    }

    pub fn decide(&mut self, formula: &Formula, truth: bool) {
        self.decided.extend([(formula.clone(), truth), (!formula, !truth)]);
    }

    pub(super) fn truth(&self, formula: &Formula) -> Option<bool> {
        formula.as_bool().or_else(|| self.decided.get(formula).copied())
    }

    /// Whether a binder that declares `sort` may go on to pop `item`.
    pub(super) fn admit(&self, item: &Value, sort: Sort) -> Result<(), Stop> {
        let declared = Kinds::operand(Some(sort));
        let has_sort = self.resolve(item).sort() == Some(sort);
        match (self.annotations, item) {
            (Annotations::Assumed, &Value::Unknown(atom))
                if !has_sort
                    && !self.generalised.contains(&atom)
                    && !self.misdeclared.contains(&(atom, declared)) =>
            {
                Err(Stop::Asks(Question::Declared(atom, declared)))
            }
            (Annotations::Checked, _) if !has_sort => Err(Stop::Excluded),
            _ => Ok(()),
        }
    }

    /// The value that `value` has been found to be, or else itself.
    pub fn resolve<'a>(&'a self, value: &'a Value) -> &'a Value {
        match value {
            Value::Unknown(atom) => self.atoms[atom.0].1.as_ref().unwrap_or(value),
            _ => value,
        }
    }
}
