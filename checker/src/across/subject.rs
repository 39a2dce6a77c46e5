//! What a language gives so that its programs can be compared with another language's.

use std::collections::BTreeMap;

use semeq_algebra::{Budget, Diagnostic, OutcomeKind, Sort, Span, Term};

use crate::query::Header;
use crate::report::Doubt;
use crate::solver::Solver;

/// The values that an input ranges over.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Scalar(Sort),
    /// Finite, fully defined lists.
    List(Box<Shape>),
    /// A sort that languages do not share, as the program spells it.
    Other(String),
}

/// A declared input.
#[derive(Clone, Debug)]
pub struct Input {
    pub name: String,
    pub shape: Shape,
    pub span: Span,
}

/// A first-order value, whose scalars may be symbolic.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Datum {
    Scalar(Term),
    /// A numerator and a positive denominator.
    Ratio(Term, Term),
    List(Vec<Datum>),
    /// No value. The kind is only for the report: all are the same ⊥.
    Bottom(OutcomeKind),
}

/// A value for every input of both programs, built of [`Datum::Scalar`] and [`Datum::List`] alone.
pub type Inputs = BTreeMap<String, Datum>;

/// A result that the program can give on every input that meets the condition.
#[derive(Clone, Debug)]
pub struct Path {
    /// Formulas over the unknowns in the inputs, and no others.
    pub condition: Vec<Term>,
    pub result: Datum,
}

/// What a program can give. Paths overlap where it is not deterministic.
#[derive(Clone, Debug, Default)]
pub struct Results {
    pub paths: Vec<Path>,
    /// Why some results may be missing. `None` claims that none is, ⊥ included.
    pub gap: Option<Doubt>,
}

/// A program that has passed its static checks, seen as a relation from inputs to results.
pub trait Subject {
    fn header(&self) -> Header;

    fn inputs(&self) -> Vec<Input>;

    /// The formula that holds exactly when the `assume` lines do.
    fn assumption(
        &self,
        inputs: &Inputs,
        solver: &mut Solver,
        budget: &Budget,
    ) -> Result<Term, Doubt>;

    /// The results on the inputs that meet `given`, which the conditions need not repeat.
    ///
    /// On constant inputs this is a concrete run, and it is how a witness is replayed. The error is
    /// for a result that is not a [`Datum`], such as a function.
    fn results(
        &self,
        inputs: &Inputs,
        given: &[Term],
        solver: &mut Solver,
        budget: &Budget,
    ) -> Result<Results, Diagnostic>;

    /// Whether the `assume` lines were shown to keep every list in the input `name`, inner ones
    /// included, to at most `length` elements.
    fn bounds_lists(&self, _name: &str, _length: usize, _budget: &Budget) -> bool {
        false
    }
}
