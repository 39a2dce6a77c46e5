//! Unknown values, whose shape is chosen only when a run needs it.

use semeq_algebra::{self as algebra, Model, Term};
use semeq_semantics::eden::machine::{Shape, Unknown};
use semeq_semantics::eden::syntax::{Input, Sort};

use super::path::{Flow, Path};
use crate::eden::datum::Datum;

/// The values that an unknown ranges over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Range {
    Scalar(algebra::Sort),
    /// An integer or ⊥.
    LazyInt,
    Finite,
    Lazy,
    Function,
    /// Any value at all.
    Any,
}

/// A range, and whether `forceFV` ends on the value, if a run has asked.
pub type Class = (Range, Option<bool>);

#[derive(Clone)]
struct Entry {
    class: Class,
    shape: Option<Shape>,
    /// The input or argument that it is a part of.
    stem: String,
    /// For a finite list, the most cells that the assumptions leave it.
    room: Option<usize>,
}

/// Every unknown of one path. The inputs come first, each under its own number.
#[derive(Clone)]
pub struct Unknowns {
    entries: Vec<Entry>,
    /// How many cells of finite lists have been read. No run can raise this for ever.
    pub cells_read: usize,
}

impl Unknowns {
    pub fn of(inputs: &[Input]) -> Self {
        let entry = |Input { name, sort }: &Input| {
            let (range, shape) = match sort {
                Sort::Scalar(sort) => {
                    (Range::Scalar(*sort), Some(Shape::Scalar(Term::variable(&name.text, *sort))))
                }
                Sort::List => (Range::Finite, None),
                Sort::LazyList => (Range::Lazy, None),
                Sort::Function(..) | Sort::Term { .. } => (Range::Function, Some(Shape::Function)),
            };
            Entry { class: (range, None), shape, stem: name.text.clone(), room: None }
        };
        Self { entries: inputs.iter().map(entry).collect(), cells_read: 0 }
    }

    /// The same, with each list input kept to the length that `bounds` has for it.
    pub fn within(mut self, bounds: &[Option<usize>]) -> Self {
        self.entries.iter_mut().zip(bounds).for_each(|(entry, bound)| entry.room = *bound);
        self
    }

    /// A new unknown that may be anything.
    pub fn any(&mut self, stem: &str) -> Unknown {
        self.fresh((Range::Any, None), stem)
    }

    fn fresh(&mut self, class: Class, stem: &str) -> Unknown {
        let unknown = Unknown(self.entries.len() as u32);
        self.entries.push(Entry { class, shape: None, stem: stem.to_owned(), room: None });
        if let (Range::Scalar(sort), _) = class {
            self.entry(unknown).shape = Some(self.scalar(unknown, sort));
        }
        unknown
    }

    fn entry(&mut self, unknown: Unknown) -> &mut Entry {
        &mut self.entries[unknown.0 as usize]
    }

    fn scalar(&self, unknown: Unknown, sort: algebra::Sort) -> Shape {
        Shape::Scalar(Term::variable(
            format!("{}.{}", self.entries[unknown.0 as usize].stem, unknown.0),
            sort,
        ))
    }

    pub fn class(&self, unknown: Unknown) -> Class {
        self.entries[unknown.0 as usize].class
    }

    pub fn shape(&self, unknown: Unknown) -> Option<&Shape> {
        self.entries[unknown.0 as usize].shape.as_ref()
    }

    /// Gives `unknown` a shape that the caller has chosen.
    pub fn fix(&mut self, unknown: Unknown, elements: &[Term]) {
        let stem = self.entry(unknown).stem.clone();
        let end = elements.iter().fold(unknown, |cell, element| {
            let [head, tail] =
                [Range::LazyInt, Range::Finite].map(|range| self.fresh((range, None), &stem));
            self.entry(head).shape = Some(Shape::Scalar(element.clone()));
            self.entry(cell).shape = Some(Shape::Cons(head, tail));
            tail
        });
        self.entry(end).shape = Some(Shape::Nil);
    }

    /// Gives `unknown` this integer or boolean.
    pub fn fix_scalar(&mut self, unknown: Unknown, value: &Term) {
        self.entry(unknown).shape = Some(Shape::Scalar(value.clone()));
    }

    /// Whether `forceFV` ends on `unknown`. A lazy list on which it does is a finite one.
    pub fn is_normal(&mut self, unknown: Unknown, path: &mut Path) -> Flow<bool> {
        let class = match self.class(unknown) {
            (Range::Scalar(_) | Range::Finite, _) => return Ok(true),
            (_, Some(normal)) => return Ok(normal),
            (Range::Lazy, None) if path.choose(2)? == 0 => (Range::Finite, None),
            (Range::Lazy, None) => (Range::Lazy, Some(false)),
            (range, None) => (range, Some(path.choose(2)? == 0)),
        };
        self.entry(unknown).class = class;
        Ok(class.1 != Some(false))
    }

    /// Chooses the shape of `unknown`, if it has none yet.
    pub fn inspect(&mut self, unknown: Unknown, path: &mut Path) -> Flow<()> {
        use algebra::Sort::{Bool, Int};
        enum Way {
            Is(Shape),
            Scalar(algebra::Sort),
            Cons(Class, Class),
        }
        if self.shape(unknown).is_some() {
            return Ok(());
        }
        let (range, normal) = self.class(unknown);
        let element = if range == Range::Lazy { Range::LazyInt } else { Range::Any };
        let room = self.entry(unknown).room;
        let mut ways = match (range, normal) {
            (Range::Finite, _) if room == Some(0) => vec![Way::Is(Shape::Nil)],
            (Range::Finite, _) => vec![
                Way::Is(Shape::Nil),
                Way::Cons((Range::Scalar(Int), None), (Range::Finite, None)),
            ],
            (Range::LazyInt, Some(false)) => Vec::new(),
            (Range::LazyInt, _) => vec![Way::Scalar(Int)],
            // A cell with no normal form has a head with none, or else a tail with none.
            (Range::Lazy | Range::Any, Some(false)) => {
                vec![
                    Way::Cons((element, Some(false)), (range, None)),
                    Way::Cons((element, Some(true)), (range, Some(false))),
                ]
            }
            (Range::Lazy, _) => {
                vec![Way::Is(Shape::Nil), Way::Cons((element, None), (range, None))]
            }
            (Range::Any, _) => vec![
                Way::Scalar(Int),
                Way::Scalar(Bool),
                Way::Is(Shape::Nil),
                Way::Cons((range, normal), (range, normal)),
            ],
            (Range::Scalar(_) | Range::Function, _) => {
                unreachable!("these have their shape from the start")
            }
        };
        ways.extend((range == Range::Any).then_some(Way::Is(Shape::Function)));
        if range != Range::Finite && normal != Some(true) {
            ways.insert(usize::from(normal.is_none()), Way::Is(Shape::Bottom));
        }
        let stem = self.entry(unknown).stem.clone();
        let shape = match ways.swap_remove(path.choose(ways.len())?) {
            Way::Is(shape) => shape,
            Way::Scalar(sort) => self.scalar(unknown, sort),
            Way::Cons(head, tail) => {
                let (head, tail) = (self.fresh(head, &stem), self.fresh(tail, &stem));
                self.entry(tail).room = room.map(|room| room - 1);
                Shape::Cons(head, tail)
            }
        };
        self.cells_read += usize::from(range == Range::Finite);
        self.entry(unknown).shape = Some(shape);
        Ok(())
    }

    /// The integers and booleans that have been given to unknowns.
    pub fn scalars(&self) -> Vec<Term> {
        self.entries
            .iter()
            .filter_map(|entry| {
                if let Some(Shape::Scalar(term)) = &entry.shape { Some(term.clone()) } else { None }
            })
            .collect()
    }

    /// The simplest value that has all that was chosen for `unknown`.
    pub fn datum(&self, mut unknown: Unknown, model: &Model) -> Datum {
        let mut elements = Vec::new();
        let end = loop {
            match (self.shape(unknown), self.class(unknown)) {
                (Some(&Shape::Cons(head, tail)), _) => {
                    elements.push(semeq_algebra::deep(|| self.datum(head, model)));
                    unknown = tail;
                }
                (Some(Shape::Scalar(term)), _) => {
                    break Datum::Scalar(
                        model.evaluate(term).unwrap_or_else(|| term.sort().default_value()),
                    );
                }
                (Some(Shape::Function), (_, Some(false))) => {
                    break Datum::Text("let u = _|_ in \\x. u".to_owned());
                }
                (Some(Shape::Function), _) => break Datum::Text("\\x. x".to_owned()),
                (Some(Shape::Bottom), _) | (None, (_, Some(false))) => break Datum::Bottom,
                (Some(Shape::Nil), _) | (None, (Range::Finite | Range::Lazy, _)) => {
                    break Datum::Nil;
                }
                (None, _) => break if elements.is_empty() { Datum::int(0) } else { Datum::Nil },
            }
        };
        Datum::list(elements, end)
    }
}
