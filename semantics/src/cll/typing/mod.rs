//! The bidirectional linear type checker (Figures 1 to 6), which turns syntax into terms.
//!
//! Everything is checked against a type. To infer one, the checker starts from an unknown.

mod context;
mod declare;
mod declare_types;
mod monadic;
mod pattern;
mod terms;
mod well_formed;

use std::rc::Rc;

use semeq_algebra::{Diagnostic, HashMap, HashSet, Int, Source, Span};

use super::program::{Definition, Input, Program, Signature};
use super::shared::Aside;
use super::syntax::{Name, parse};
use super::term::{DefinitionId, Op, Place, Term};
use super::types::{ConstantId, Shape, SortId, Type, TypeId};
use super::unify::{Range, Unifier, same_root};
use crate::syntax::nearest;
use context::Context;

type Checked<T> = Result<T, Diagnostic>;

/// Which of the report's three classes of syntax may stand in a place. Each includes those before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Term,
    Monadic,
    Expression,
}

/// What a name at the top level stands for.
#[derive(Clone, Copy)]
enum Global {
    Definition(DefinitionId),
    Input(usize),
    Constant(ConstantId),
}

#[derive(Clone)]
struct Checker {
    source: Source,
    in_library: bool,
    signature: Signature,
    definitions: Vec<Definition>,
    inputs: Vec<Input>,
    assumptions: Vec<(Term, Span)>,
    main: Option<Term>,
    globals: HashMap<Rc<str>, Global>,
    /// The globals as the library left them.
    library: HashMap<Rc<str>, Global>,
    type_names: HashMap<Rc<str>, TypeId>,
    sort_names: HashMap<Rc<str>, SortId>,
    /// The definitions with no signature whose bodies are yet to be checked.
    untyped: HashSet<DefinitionId>,
    context: Context,
    unifier: Unifier,
    /// The first unknown of the definition that is being checked.
    first_unknown: usize,
    /// Each `1` that may be the number or the unit, with its type.
    ones: Vec<(Type, Span)>,
    links: Vec<Link>,
    warnings: Vec<Diagnostic>,
}

/// A `link` of the definition that is being checked.
#[derive(Clone)]
struct Link {
    /// The type of its body, which must come to be known in full, and the body's place.
    solution: Type,
    span: Span,
    goal: Type,
}

thread_local! {
    /// The checker as the library leaves it.
    static LIBRARY: Checked<Checker> = {
        let source = Source::new("library.cll", include_str!("../library.cll"));
        let mut checker = Checker::new(&source);
        checker.declare_length();
        parse(&source).and_then(|items| checker.file(&items)).map(|()| checker)
    };
}

/// How many comparisons of types a source may take.
fn fuel(source: &Source) -> u64 {
    2_000_000 + 20 * source.text().len() as u64
}

impl Program {
    /// Parses and checks a program.
    pub fn load(source: &Source) -> Result<Self, Diagnostic> {
        let items = parse(source)?;
        let library = LIBRARY.with(Clone::clone)?;
        let mut checker = Checker {
            source: source.clone(),
            in_library: false,
            library: library.globals.clone(),
            unifier: Unifier::new(fuel(source)),
            first_unknown: 0,
            ..library
        };
        let library = checker.definitions.len();
        checker.file(&items)?;
        let Checker { signature, definitions, inputs, assumptions, main, warnings, .. } = checker;
        let (source, may_go_wrong) = (source.clone(), true);
        let program = Self {
            source,
            inputs,
            warnings,
            signature,
            definitions,
            library,
            assumptions,
            main,
            may_go_wrong,
        };
        Ok(Self { may_go_wrong: program.reaches_a_partial_term(), ..program })
    }
}

impl Checker {
    fn new(library: &Source) -> Self {
        Self {
            source: library.clone(),
            in_library: true,
            signature: Signature::default(),
            definitions: Vec::new(),
            inputs: Vec::new(),
            assumptions: Vec::new(),
            main: None,
            globals: HashMap::default(),
            library: HashMap::default(),
            type_names: HashMap::default(),
            sort_names: HashMap::default(),
            untyped: HashSet::default(),
            context: Context::default(),
            unifier: Unifier::new(fuel(library)),
            first_unknown: 0,
            ones: Vec::new(),
            links: Vec::new(),
            warnings: Vec::new(),
        }
    }

    fn error(&self, message: impl Into<String>, span: Span) -> Diagnostic {
        Diagnostic::new(message).at(&self.source, span)
    }

    fn position(&self, span: Span) -> String {
        format!("line {}, column {}", self.source.line(span), self.source.column(span))
    }

    fn place(&self, span: Span) -> Place {
        Aside((!self.in_library).then_some(span))
    }

    /// The error for a name that is no `what`.
    fn undeclared<'n>(
        &self,
        what: &str,
        name: &Name,
        candidates: impl IntoIterator<Item = &'n str>,
    ) -> Diagnostic {
        let error = self.error(format!("no {what} is called `{}`", name.text), name.span);
        match nearest(&name.text, candidates).filter(|near| **near != *name.text) {
            Some(near) => error.hint(format!("did you mean `{near}`?")),
            None => error,
        }
    }

    fn show(&mut self, ty: &Type) -> String {
        self.signature.show(&self.unifier.resolve(ty))
    }

    fn fresh(&mut self, range: Range) -> Type {
        self.unifier.fresh(self.context.depth(), range)
    }

    fn head(&self, ty: &Type) -> Type {
        self.unifier.head(&self.signature, ty)
    }

    /// Makes the type `found`, of what stands at `span`, the one `expected`.
    fn expect(&mut self, expected: &Type, found: &Type, span: Span) -> Checked<()> {
        if self.unifier.unify(&self.signature, expected, found) {
            return Ok(());
        }
        if self.unifier.is_spent() {
            return Err(self.error("the types here are too large to compare", span));
        }
        let (wanted, got) = (self.head(expected), self.head(found));
        let (expected, found) = (self.show(expected), self.show(found));
        let synchronous = [&wanted, &got].map(|ty| self.signature.is_synchronous(ty));
        let braces = "a monadic term becomes a term inside `{ }`";
        Err(match (wanted.shape(), synchronous) {
            (Shape::Unknown(_), [_, true]) => {
                let message = format!("expected a term, found the synchronous type `{found}`");
                self.error(message, span).hint(braces)
            }
            (Shape::Unknown(_), _) => {
                let message = format!("the type `{found}` cannot be the type of this");
                self.error(message, span)
                    .hint("it holds itself, or an index that goes out of scope")
            }
            (shape, _) => {
                let error = self.error(format!("expected `{expected}`, found `{found}`"), span);
                match (shape, got.shape()) {
                    (Shape::Monad(_), _) if synchronous[1] => error.hint(braces),
                    (_, Shape::Monad(_)) if synchronous[0] => {
                        error.hint("`let {p} = N in E` runs a monad and binds its result")
                    }
                    _ if self.signature.unfolded(&wanted).is_some() => {
                        error.hint("a value of a recursive type is made by `fold`")
                    }
                    _ => error,
                }
            }
        })
    }

    /// The parts of `expected`, which must have the root that `build` makes from unknown parts.
    fn parts<const N: usize>(
        &mut self,
        expected: &Type,
        range: Range,
        span: Span,
        build: impl FnOnce([Type; N]) -> Shape,
    ) -> Checked<[Type; N]> {
        let (parts, built) = self.split(expected, range, build);
        built.map_or(Ok(()), |built| self.expect(expected, &built, span))?;
        Ok(parts)
    }

    /// As [`Self::parts`], for the type `found` of something that is taken apart.
    fn parts_of<const N: usize>(
        &mut self,
        found: &Type,
        range: Range,
        span: Span,
        build: impl FnOnce([Type; N]) -> Shape,
    ) -> Checked<[Type; N]> {
        let (parts, built) = self.split(found, range, build);
        built.map_or(Ok(()), |built| self.expect(&built, found, span))?;
        Ok(parts)
    }

    /// The parts of `ty` if it has the root that `build` makes; else unknowns and what it makes of them.
    fn split<const N: usize>(
        &mut self,
        ty: &Type,
        range: Range,
        build: impl FnOnce([Type; N]) -> Shape,
    ) -> ([Type; N], Option<Type>) {
        let unknowns = std::array::from_fn(|_| self.fresh(range));
        let (head, shape) = (self.head(ty), build(unknowns.clone()));
        if !same_root(head.shape(), &shape) {
            return (unknowns, Some(shape.into()));
        }
        let mut parts = head.shape().parts().cloned();
        (unknowns.map(|unknown| parts.next().unwrap_or(unknown)), None)
    }

    /// The error for a form that cannot be checked against `expected`, for it needs `what`.
    fn needs(&mut self, what: &str, expected: &Type, span: Span) -> Diagnostic {
        if let Shape::Unknown(_) = self.head(expected).shape() {
            let error =
                self.error(format!("this needs {what}, but its type is not known here"), span);
            return error.hint("give the type in a signature, or as `(term : type)`");
        }
        let expected = self.show(expected);
        self.error(format!("this needs {what}, but `{expected}` is expected"), span)
    }

    /// Warns of the first `1` in each solution that is about to be the unit, though the goal is `int`.
    fn warn_of_units(&mut self) {
        let is_open = |(ty, _): &&(Type, Span)| self.unifier.may_become_synchronous(ty);
        let mut open: Vec<Span> = self.ones.iter().filter(is_open).map(|(_, span)| *span).collect();
        open.sort();
        let mut warnings = Vec::new();
        for link in self.links.iter().filter(|link| *self.head(&link.goal).shape() == Shape::Int) {
            let first =
                open.get(open.partition_point(|span| span.range().start < link.span.range().start));
            warnings.extend(first.filter(|span| span.range().end <= link.span.range().end).map(
                |&span| {
                    self.error("this `1` is read as the unit, though the goal is `int`", span)
                        .hint("write `(1 : int)` for the number, or `()` for the unit")
                },
            ));
        }
        self.warnings.append(&mut warnings);
    }

    /// Ends a definition: decides what was left open, and puts the solutions into `body`.
    fn finish(&mut self, body: &Term) -> Checked<Term> {
        let (int, one) = (Type::from(Shape::Int), Type::from(Shape::One));
        self.warn_of_units();
        for (ty, span) in std::mem::take(&mut self.ones) {
            if !self.unifier.unify(&self.signature, &ty, &one) {
                self.expect(&ty, &int, span)?;
            }
        }
        for Link { solution: ty, span, .. } in std::mem::take(&mut self.links) {
            if self.unifier.resolve(&ty).contents().unknowns {
                let message = format!("only `{}` is known of this solution's type", self.show(&ty));
                let hint = "types decide what reacts, so give the rest, as in `link (E : S) to G`";
                return Err(self.error(message, span).hint(hint));
            }
        }
        self.unifier.settle(self.first_unknown, &int);
        self.first_unknown = self.unifier.count();
        self.context = Context::default();
        Ok(body.replace(&mut |part| match (part.op(), part.parts()) {
            (Op::Type(ty), _) => Some(Term::of_type(&self.unifier.resolve(ty))),
            (Op::Unit, [ty]) if self.head(ty.as_type()) == one => Some(Term::leaf(Op::Unit)),
            (Op::Unit, [_]) => Some(Term::leaf(Op::Int(Int::ONE, None))),
            _ => None,
        }))
    }
}
