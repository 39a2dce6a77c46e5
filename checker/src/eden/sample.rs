//! Seeded random inputs, which grow as more are drawn.

use semeq_algebra::{self as algebra, Symbol, Term};
use semeq_semantics::eden::syntax::{Input, Sort};

use super::datum::Datum;

pub struct Sampler {
    random: fastrand::Rng,
    /// The programs' own numbers, near which their behaviour is likeliest to change.
    constants: Vec<i64>,
    drawn: usize,
}

impl Sampler {
    pub fn new(constants: Vec<i64>) -> Self {
        Self { random: fastrand::Rng::with_seed(0), constants, drawn: 0 }
    }

    /// How many sets of inputs have been drawn.
    pub fn drawn(&self) -> usize {
        self.drawn
    }

    pub fn inputs(&mut self, inputs: &[Input]) -> Vec<Datum> {
        const SIZES: [i64; 12] = [2, 3, 5, 4, 8, 3, 16, 6, 40, 4, 130, 10];
        self.drawn += 1;
        let size =
            if self.drawn.is_multiple_of(97) { 1100 } else { SIZES[self.drawn % SIZES.len()] };
        inputs.iter().map(|input| self.value(input, size)).collect()
    }

    fn integer(&mut self, size: i64) -> i64 {
        match (self.random.u8(..8), self.random.choice(&self.constants)) {
            (0, Some(constant)) => constant.saturating_add(self.random.i64(-1..=2)),
            (1 | 2, _) => self.random.i64(-size..=size),
            _ => self.random.i64(0..=size),
        }
    }

    fn value(&mut self, input: &Input, size: i64) -> Datum {
        match &input.sort {
            Sort::Scalar(algebra::Sort::Bool) => Datum::Scalar(Term::bool(self.random.bool())),
            Sort::Scalar(_) | Sort::Term { .. } => Datum::int(self.integer(size)),
            Sort::List | Sort::LazyList => {
                let length = self.integer(size).clamp(0, 2000);
                let (lazy, range) =
                    (input.sort == Sort::LazyList, if self.random.bool() { size } else { 3 });
                let mut elements: Vec<i64> = (0..length).map(|_| self.integer(range)).collect();
                if self.random.u8(..6) == 0 {
                    elements.sort_unstable();
                }
                let mut elements: Vec<Datum> = elements.into_iter().map(Datum::int).collect();
                if lazy && !elements.is_empty() && self.random.u8(..3) == 0 {
                    elements[self.random.usize(..length as usize)] = Datum::Bottom;
                }
                Datum::list(
                    elements,
                    if lazy && self.random.u8(..3) == 0 { Datum::Bottom } else { Datum::Nil },
                )
            }
            Sort::Function(parameters, result) => {
                let coefficients = parameters
                    .iter()
                    .map(|_| [1, 1, 2, 3, -1, -2][self.random.usize(..6)])
                    .collect();
                Datum::Linear(
                    Symbol::new(&input.name.text, parameters, *result),
                    coefficients,
                    self.random.i64(-3..=3),
                )
            }
        }
    }
}
