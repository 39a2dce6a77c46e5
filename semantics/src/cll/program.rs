//! A program that has passed the type checker, with the library in it.

use std::rc::Rc;

use semeq_algebra::{Diagnostic, Source, Span};

use super::syntax::{Connective, Quantifier};
use super::term::{DefinitionId, Op, Place, Term};
use super::types::{ConstantId, Shape, SortId, Type, TypeId};
use super::unify::Range;

/// The sorts, the constants and the declared types.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Signature {
    pub sorts: Vec<Sort>,
    pub constants: Vec<Constant>,
    pub types: Vec<Declaration>,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Sort {
    pub name: Rc<str>,
    pub is_finite: bool,
    /// The report's `c_γ`, which `priv` uses.
    pub default: ConstantId,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Constant {
    pub name: Rc<str>,
    pub sort: SortId,
}

/// A type with a name. In `body`, the parameters are the variables from level 0.
#[derive(Clone, PartialEq, Eq)]
pub struct Declaration {
    pub name: Rc<str>,
    pub parameters: Vec<Kind>,
    pub nature: Nature,
    pub body: Type,
}

/// What a parameter of a type stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Index(SortId),
    Type(Range),
}

#[derive(Clone, PartialEq, Eq)]
pub enum Nature {
    /// An atomic type whose values this constructor makes from those of the body.
    Atom {
        constructor: Rc<str>,
        has_payload: bool,
    },
    Abbreviation,
    /// A definition that leads back to itself, whose values `fold` makes (§5.3).
    Recursive,
}

/// The range of the type variable with this name: `'a` is asynchronous, and `'S` is any type.
pub fn range_of(name: &str) -> Range {
    let is_small = name.strip_prefix('\'').is_some_and(|rest| rest.starts_with(char::is_lowercase));
    if is_small { Range::Asynchronous } else { Range::Any }
}

impl Signature {
    pub fn declaration(&self, id: TypeId) -> &Declaration {
        &self.types[id.0]
    }

    pub fn is_abbreviation(&self, ty: &Type) -> bool {
        matches!(ty.shape(), Shape::Named(id, _) if self.types[id.0].nature == Nature::Abbreviation)
    }

    /// The body of the declaration that `ty` names.
    pub fn body(&self, ty: &Type) -> Option<Type> {
        let Shape::Named(id, arguments) = ty.shape() else { return None };
        Some(self.declaration(*id).body.instantiate(arguments))
    }

    /// What `ty` stands for, if it is an abbreviation.
    pub fn abbreviated(&self, ty: &Type) -> Option<Type> {
        self.is_abbreviation(ty).then(|| self.body(ty)).flatten()
    }

    /// `ty`, with the abbreviations at its root replaced.
    pub fn head(&self, ty: &Type) -> Type {
        let mut ty = ty.clone();
        while let Some(meaning) = self.abbreviated(&ty) {
            ty = meaning;
        }
        ty
    }

    /// What `fold` takes to make a value of the type with this head.
    pub fn unfolded(&self, head: &Type) -> Option<Type> {
        match head.shape() {
            Shape::Binder(Quantifier::Mu, .., body) => Some(body.open(head)),
            Shape::Named(id, _) if self.types[id.0].nature == Nature::Recursive => self.body(head),
            _ => None,
        }
    }

    /// Whether the type with this head is, or may be, outside the report's class `A`.
    pub fn is_synchronous(&self, head: &Type) -> bool {
        match head.shape() {
            Shape::One | Shape::Bang(_) => true,
            Shape::Binary(connective, ..) => {
                matches!(connective, Connective::Tensor | Connective::Plus)
            }
            Shape::Binder(quantifier, ..) => *quantifier != Quantifier::Forall,
            Shape::Named(id, _) => self.types[id.0].nature == Nature::Recursive,
            Shape::Var(_, name) => range_of(&name.0) == Range::Any,
            _ => false,
        }
    }

    /// Whether the closed type with this head is in the report's class `P`.
    pub fn is_atomic(&self, head: &Type) -> bool {
        matches!(head.shape(), Shape::Int | Shape::Bool | Shape::List(_) | Shape::Named(..))
            && !self.is_synchronous(head)
    }
}

/// A named term. In its type and its body, the type parameters are the variables from level 0.
#[derive(Clone)]
pub struct Definition {
    pub name: Rc<str>,
    pub parameters: Vec<Range>,
    pub ty: Type,
    pub body: Term,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputSort {
    Int,
    Bool,
    List,
}

impl std::fmt::Display for InputSort {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(match self {
            Self::Int => "int",
            Self::Bool => "bool",
            Self::List => "[int]",
        })
    }
}

#[derive(Clone)]
pub struct Input {
    pub name: String,
    pub sort: InputSort,
    pub span: Span,
}

/// A well-typed program.
#[derive(Clone)]
pub struct Program {
    pub source: Source,
    pub inputs: Vec<Input>,
    pub warnings: Vec<Diagnostic>,
    pub(super) signature: Signature,
    pub(super) definitions: Vec<Definition>,
    /// How many of the definitions are the library's.
    pub(super) library: usize,
    pub(super) assumptions: Vec<(Term, Span)>,
    /// The expression that is run, if there is a `main`.
    pub(super) main: Option<Term>,
    /// Whether `main` can reach `undefined`, or a division that may be by zero.
    pub(super) may_go_wrong: bool,
}

impl Program {
    pub(super) fn definition(&self, id: DefinitionId) -> &Definition {
        &self.definitions[id.0]
    }

    /// The expression that is run.
    pub fn main(&self) -> Result<&Term, Diagnostic> {
        self.main.as_ref().ok_or_else(|| {
            let end = self.source.text().trim_end().len();
            Diagnostic::new("this program has no `main`")
                .at(&self.source, Span::new(end, end))
                .hint("end it with `main = ...`")
        })
    }

    /// The `assume` lines, each as a term with its place.
    pub fn assumptions(&self) -> &[(Term, Span)] {
        &self.assumptions
    }

    /// Each of the program's own definitions with its type, one to a line.
    pub fn types(&self) -> String {
        let own = self.definitions[self.library..].iter();
        own.map(|each| format!("{} : {}\n", each.name, self.signature.show_whole(&each.ty)))
            .collect()
    }

    /// Whether the two differ only in layout, assumptions, and the names of variables and
    /// definitions.
    pub fn is_renaming_of(&self, other: &Self) -> bool {
        let inputs = |program: &Self| -> Vec<_> {
            program.inputs.iter().map(|input| (input.name.clone(), input.sort)).collect()
        };
        let [mine, theirs] = [self, other].map(|program| program.definitions.iter());
        self.signature == other.signature
            && inputs(self) == inputs(other)
            && self.main == other.main
            && mine.map(|each| &each.body).eq(theirs.map(|each| &each.body))
    }

    pub(super) fn reaches_a_partial_term(&self) -> bool {
        let mut seen = vec![false; self.definitions.len()];
        let mut pending: Vec<&Term> = self.main.iter().collect();
        while let Some(term) = pending.pop() {
            match (term.op(), term.parts()) {
                (Op::Undefined(_), _) => return true,
                (Op::Arith(operator, _), [_, divisor])
                    if operator.divides()
                        && !matches!(divisor.op(), Op::Int(n, _) if !n.is_zero()) =>
                {
                    return true;
                }
                (Op::Global(id), _) if !std::mem::replace(&mut seen[id.0], true) => {
                    pending.push(&self.definition(*id).body);
                }
                _ => {}
            }
            pending.extend(term.parts());
        }
        false
    }

    pub(super) fn explain(&self, message: impl Into<String>, place: &Place) -> Diagnostic {
        match place.0 {
            Some(span) => Diagnostic::new(message).at(&self.source, span),
            None => Diagnostic::new(message.into() + ", in the library"),
        }
    }
}
