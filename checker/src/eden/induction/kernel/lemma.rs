//! What is claimed, and what a proof of it looks like.

use itertools::Itertools;
use semeq_algebra::{Sort, Term};

use super::expr::{Expr, Fun, Substitution, Type};
use super::theory::Theory;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Claim {
    /// The same value. Functions are the same only if they are the same code on the same values.
    Equal(Expr, Expr),
    /// The first is ⊥, or the two are equal.
    Below(Expr, Expr),
    Has(Type, Expr),
}

impl Claim {
    pub fn parts(&self) -> Vec<&Expr> {
        match self {
            Self::Equal(a, b) | Self::Below(a, b) => vec![a, b],
            Self::Has(_, only) => vec![only],
        }
    }

    pub fn map(&self, mut change: impl FnMut(&Expr) -> Expr) -> Self {
        match self {
            Self::Equal(a, b) => Self::Equal(change(a), change(b)),
            Self::Below(a, b) => Self::Below(change(a), change(b)),
            Self::Has(kind, only) => Self::Has(*kind, change(only)),
        }
    }
}

/// The claim holds for all values of the variables on which every premise is `true`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Lemma {
    pub premises: Vec<Expr>,
    pub claim: Claim,
}

impl From<Claim> for Lemma {
    fn from(claim: Claim) -> Self {
        Self { premises: Vec::new(), claim }
    }
}

impl Lemma {
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        self.claim.parts().into_iter().chain(&self.premises)
    }

    pub fn variables(&self) -> Vec<Expr> {
        Expr::variables(self.parts())
    }

    pub fn size(&self) -> usize {
        self.parts().map(Expr::size).sum()
    }

    pub fn map(&self, mut change: impl FnMut(&Expr) -> Expr) -> Self {
        Self {
            claim: self.claim.map(&mut change),
            premises: self.premises.iter().map(change).collect(),
        }
    }

    /// The same lemma, with the sides of an equation changed round.
    pub fn mirrored(&self) -> Self {
        match &self.claim {
            Claim::Equal(a, b) => {
                Self { claim: Claim::Equal(b.clone(), a.clone()), ..self.clone() }
            }
            _ => self.clone(),
        }
    }

    /// The same lemma, with its variables named in order of appearance.
    pub fn renamed(&self) -> Self {
        let mut counts = [0, 0];
        let rename = |variable: Expr| {
            let (_, kind) = variable.as_variable().expect("it is a variable");
            let count = &mut counts[usize::from(kind.is_list())];
            let (letter, round) = (["a", "b", "c", "d"][*count % 4], "'".repeat(*count / 4));
            *count += 1;
            let name = format!("{letter}{}{round}", if kind.is_list() { "s" } else { "" });
            (variable.clone(), Expr::variable(&name, kind))
        };
        let names: Substitution = self.variables().into_iter().map(rename).collect();
        self.map(|expr| expr.substitute(&names))
    }

    pub fn show(&self, theory: &Theory) -> String {
        let sort = |kind| match kind {
            Type::Scalar(Sort::Bool) => "bool",
            Type::Scalar(_) => "int",
            Type::LazyInt => "int or _|_",
            Type::Finite => "[int]",
            Type::Spine => "a finite list",
            Type::Lazy => "lazy [int]",
            Type::Function => "a function",
            Type::Any => "anything",
        };
        let claim = match &self.claim {
            Claim::Equal(a, b) => format!("{} = {}", theory.show(a), theory.show(b)),
            Claim::Below(a, b) => format!("{} is _|_ or {}", theory.show(a), theory.show(b)),
            Claim::Has(kind, only) => format!("{} is {}", theory.show(only), sort(*kind)),
        };
        let variables = self.variables();
        let variables = variables
            .iter()
            .filter_map(Expr::as_variable)
            .map(|(name, kind)| format!("{name}: {}", sort(kind)));
        let conditions =
            variables.chain(self.premises.iter().map(|premise| theory.show(premise))).join(", ");
        if conditions.is_empty() { claim } else { format!("{claim}  (for {conditions})") }
    }
}

/// What gets smaller from a lemma to each use of it in its own proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Measure {
    /// The lemma is not used in its own proof.
    None,
    /// The number of cells in these list variables. For a lazy list that covers the finite, partial
    /// ones, and the endless ones follow, since every claim is closed under limits.
    Cells(Vec<Expr>),
    /// This integer, while it is not negative.
    Integer(Term),
    /// The depth of calls of this function on the left of a [`Claim::Below`]: fixed-point induction.
    Calls(Fun),
}

/// A lemma, with a term for each of its variables. `None` is the lemma being proved.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instance {
    pub lemma: Option<usize>,
    pub values: Vec<Expr>,
}

#[derive(Clone, Debug)]
pub enum Step {
    /// One goal for each form that the variable can have.
    Cases(Expr),
    /// One goal for each thing that the test can give.
    Test(Expr),
    /// Replaces a call by its body.
    Unfold(Expr),
    /// From two list cells to their heads, and their tails.
    Decompose,
    /// Replaces the first term by the second, which the solver shows to be equal from the instances.
    Replace(Expr, Expr, Vec<Instance>),
    /// The solver shows the claim from the instances.
    Close(Vec<Instance>),
}

/// A step, and a proof of each goal that it leaves.
#[derive(Clone, Debug)]
pub struct Derivation(pub Step, pub Vec<Derivation>);

#[derive(Clone, Debug)]
pub struct Theorem {
    pub lemma: Lemma,
    pub measure: Measure,
    pub derivation: Derivation,
}
