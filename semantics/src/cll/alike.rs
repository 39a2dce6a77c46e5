//! Comparing parts of two programs, whose declarations are numbered apart.

use semeq_algebra::{HashSet, deep};

use super::program::{Kind, Program, Signature};
use super::shared::Hint;
use super::term::{Op, Term};
use super::types::{Level, Shape, SortId, Type};

impl Program {
    /// The type of `main`, less the monad that is run and the `!` that is not printed.
    fn result_type(&self) -> Option<Type> {
        self.main.as_ref()?;
        let mut ty = self.signature.head(&self.definitions.last()?.ty);
        if let Shape::Monad(inner) = ty.shape() {
            ty = self.signature.head(inner);
        }
        Some(if let Shape::Bang(inner) = ty.shape() { inner.clone() } else { ty })
    }

    /// The types of the two results, if they are not the same. Only its type shows which of a value's
    /// private names are one, and what it reacts with.
    pub fn unlike_result_types(&self, other: &Self) -> Option<[String; 2]> {
        let (mine, theirs) = (self.result_type()?, other.result_type()?);
        let mut types =
            Types { signatures: [&self.signature, &other.signature], seen: HashSet::default() };
        let shown = || [self.signature.show(&mine), other.signature.show(&theirs)];
        (!types.are_alike(&mine, &theirs, Types::FIRST_BOUND)).then(shown)
    }

    /// Whether each `assume` line is one of `other`'s, with all that it calls.
    pub fn assumes_only_lines_of(&self, other: &Self) -> bool {
        let is_shared =
            |line| other.assumptions.iter().any(|(theirs, _)| self.has_as(other, [line, theirs]));
        self.assumptions.iter().all(|(line, _)| is_shared(line))
    }

    /// Whether a term of this program and one of `other` differ at most in the names of definitions.
    fn has_as<'a>(&'a self, other: &'a Self, terms: [&'a Term; 2]) -> bool {
        let (mut pending, mut seen) = (vec![terms], HashSet::default());
        while let Some([a, b]) = pending.pop() {
            let is_alike = match (a.op(), b.op()) {
                (&Op::Input(a), &Op::Input(b)) => self.inputs[a].name == other.inputs[b].name,
                (&Op::Global(a), &Op::Global(b)) => {
                    if seen.insert((a, b)) {
                        pending.push([&self.definition(a).body, &other.definition(b).body]);
                    }
                    true
                }
                (Op::Link(_), Op::Link(_)) => self.signature == other.signature,
                (a, b) => a == b,
            };
            if !is_alike || a.parts().len() != b.parts().len() {
                return false;
            }
            pending.extend(a.parts().iter().zip(b.parts()).map(<[_; 2]>::from));
        }
        true
    }
}

struct Types<'a> {
    signatures: [&'a Signature; 2],
    /// The pairs that are being compared or have been. One that fails ends the comparison.
    seen: HashSet<[Type; 2]>,
}

impl Types<'_> {
    /// The variables of binders start here, above the parameters of any declaration.
    const FIRST_BOUND: Level = Level::MAX / 2;

    fn are_alike(&mut self, a: &Type, b: &Type, level: Level) -> bool {
        let [left, right] = self.signatures;
        let (a, b) = (left.head(a), right.head(b));
        if !self.seen.insert([a.clone(), b.clone()]) {
            return true;
        }
        let has_one_root = match (a.shape(), b.shape()) {
            (Shape::Binder(p, s, _, a), Shape::Binder(q, t, _, b)) => {
                let variable = Shape::Var(level, Hint::default()).into();
                return p == q
                    && self.is_one_sort(*s, *t)
                    && deep(|| self.are_alike(&a.open(&variable), &b.open(&variable), level + 1));
            }
            (Shape::Named(a, _), Shape::Named(b, _)) => {
                let (a, b) = (left.declaration(*a), right.declaration(*b));
                let is_one_kind = |kinds: (&Kind, &Kind)| match kinds {
                    (Kind::Index(s), Kind::Index(t)) => self.is_one_sort(*s, *t),
                    (a, b) => a == b,
                };
                a.nature == b.nature
                    && a.parameters.len() == b.parameters.len()
                    && a.parameters.iter().zip(&b.parameters).all(is_one_kind)
                    && deep(|| self.are_alike(&a.body, &b.body, level))
            }
            (Shape::Constant(a), Shape::Constant(b)) => {
                left.constants[a.0].name == right.constants[b.0].name
            }
            (Shape::Binary(a, ..), Shape::Binary(b, ..)) => a == b,
            (Shape::List(_), Shape::List(_))
            | (Shape::Bang(_), Shape::Bang(_))
            | (Shape::Monad(_), Shape::Monad(_)) => true,
            (a, b) => a == b,
        };
        let mut parts = a.shape().parts().zip(b.shape().parts());
        has_one_root && parts.all(|(a, b)| deep(|| self.are_alike(a, b, level)))
    }

    fn is_one_sort(&self, a: SortId, b: SortId) -> bool {
        let (a, b) = (&self.signatures[0].sorts[a.0], &self.signatures[1].sorts[b.0]);
        (&a.name, a.is_finite) == (&b.name, b.is_finite)
    }
}
