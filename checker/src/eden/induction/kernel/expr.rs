//! Eden terms with no binders and no sharing, for reasoning about values by equations.
//!
//! Every λ has been lifted to a [`Definition`](super::theory::Definition), so substitution is plain
//! replacement. An integer or boolean that is certainly defined is one [`Term`], in normal form.

use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxBuildHasher;
use semeq_algebra::{Compare, HashMap, Head, Sort, Symbol, Term, deep, with_room};
use semeq_semantics::eden::syntax::Primitive;

/// What a variable ranges over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Scalar(Sort),
    /// An integer or ⊥.
    LazyInt,
    /// `[int]`.
    Finite,
    /// A finite list of anything.
    Spine,
    /// `lazy [int]`.
    Lazy,
    Function,
    Any,
}

impl Type {
    pub fn is_list(self) -> bool {
        matches!(self, Self::Finite | Self::Spine | Self::Lazy | Self::Any)
    }
}

/// A defined function, or an approximation of it in a proof by fixed-point induction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fun {
    pub index: usize,
    pub arity: usize,
    pub depth: Depth,
}

/// How many nested calls a function may make before it gives ⊥.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Depth {
    Unlimited,
    Zero,
    /// Some number, of which nothing is known.
    Some,
    /// One more than [`Depth::Some`].
    OneMore,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// A variable that is not an integer or a boolean; those are [`Form::Scalar`]s.
    Variable(Rc<str>, Type),
    /// A parameter, or a name bound by a `case`, in a definition.
    Parameter(usize),
    Scalar(Term),
    Nil,
    Bottom,
    Cons,
    /// A function with fewer arguments than it needs, beginning with those that it captures.
    Function(Fun),
    Call(Fun),
    /// The first argument applied to the second.
    Apply,
    Primitive(Primitive),
    /// A function input.
    Input(Symbol),
    If,
    /// `true` if the free variables of the argument, a function, have normal forms; else ⊥.
    Captured,
}

#[derive(Clone, Debug)]
pub struct Expr(Rc<Node>);

#[derive(Debug)]
struct Node {
    form: Form,
    arguments: Vec<Expr>,
    hash: u64,
    size: usize,
}

pub type Substitution = HashMap<Expr, Expr>;

impl Expr {
    pub fn new(form: Form, arguments: Vec<Expr>) -> Self {
        let own = if let Form::Scalar(term) = &form { 1 + term.size() as usize / 3 } else { 1 };
        let size =
            arguments.iter().fold(own, |size, argument| size.saturating_add(argument.size()));
        Self(Rc::new(Node {
            hash: FxBuildHasher.hash_one((&form, &arguments)),
            form,
            arguments,
            size,
        }))
    }

    pub fn leaf(form: Form) -> Self {
        Self::new(form, Vec::new())
    }

    pub fn scalar(term: &Term) -> Self {
        Self::leaf(Form::Scalar(term.simplified()))
    }

    pub fn int(n: i64) -> Self {
        Self::scalar(&Term::int(n))
    }

    pub fn bool(b: bool) -> Self {
        Self::scalar(&Term::bool(b))
    }

    pub fn variable(name: &str, kind: Type) -> Self {
        match kind {
            Type::Scalar(sort) => Self::scalar(&Term::variable(name, sort)),
            _ => Self::leaf(Form::Variable(name.into(), kind)),
        }
    }

    pub fn cons(head: Self, tail: Self) -> Self {
        Self::new(Form::Cons, vec![head, tail])
    }

    pub fn primitive(operator: Primitive, first: &Self, second: &Self) -> Self {
        Self::new(Form::Primitive(operator), vec![first.clone(), second.clone()])
    }

    pub fn compare(comparison: Compare, first: &Self, second: &Self) -> Self {
        Self::primitive(Primitive::Compare(comparison), first, second)
    }

    pub fn branch(test: Self, yes: Self, no: Self) -> Self {
        Self::new(Form::If, vec![test, yes, no])
    }

    /// `self` if `test` is true, and otherwise ⊥.
    pub fn provided(self, test: Self) -> Self {
        Self::branch(test, self, Self::leaf(Form::Bottom))
    }

    /// A call, or a function if that is not all its arguments.
    pub fn call(function: Fun, arguments: Vec<Self>) -> Self {
        Self::new(
            if arguments.len() == function.arity {
                Form::Call(function)
            } else {
                Form::Function(function)
            },
            arguments,
        )
    }

    pub fn apply(&self, argument: &Self) -> Self {
        match self.form() {
            Form::Function(function) => {
                Self::call(*function, [self.arguments(), std::slice::from_ref(argument)].concat())
            }
            _ => Self::new(Form::Apply, vec![self.clone(), argument.clone()]),
        }
    }

    pub fn form(&self) -> &Form {
        &self.0.form
    }

    pub fn arguments(&self) -> &[Expr] {
        &self.0.arguments
    }

    pub fn size(&self) -> usize {
        self.0.size
    }

    pub fn as_term(&self) -> Option<&Term> {
        if let Form::Scalar(term) = self.form() { Some(term) } else { None }
    }

    pub fn is_call(&self) -> bool {
        matches!(self.form(), Form::Call(_) | Form::Apply)
    }

    /// The name and type, if this is a variable.
    pub fn as_variable(&self) -> Option<(&str, Type)> {
        match self.form() {
            Form::Variable(name, kind) => Some((name, *kind)),
            Form::Scalar(term) => {
                term.as_variable().map(|symbol| (symbol.name(), Type::Scalar(symbol.result())))
            }
            _ => None,
        }
    }

    /// Every subterm, with repeats, outermost first.
    pub fn subterms(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            pending.pop().inspect(|expr| pending.extend(expr.arguments().iter().rev()))
        })
    }

    pub fn contains(&self, part: &Self) -> bool {
        self.subterms().contains(part)
    }

    /// The variables of `exprs`, in order of first appearance.
    pub fn variables<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Vec<Expr> {
        let own = |expr: &Expr| match expr.form() {
            Form::Variable(..) => vec![expr.clone()],
            Form::Scalar(term) => Term::subterms([term])
                .into_iter()
                .filter(|part| part.as_variable().is_some())
                .map(Expr::scalar)
                .collect(),
            _ => Vec::new(),
        };
        exprs.into_iter().flat_map(Expr::subterms).flat_map(own).unique().collect()
    }

    pub fn with_arguments(&self, arguments: Vec<Expr>) -> Self {
        if arguments == self.arguments() {
            self.clone()
        } else {
            Self::new(self.form().clone(), arguments)
        }
    }

    /// Replaces, outermost first, the subterms for which `replacement` has a term.
    pub fn replace(&self, replacement: &mut impl FnMut(&Expr) -> Option<Expr>) -> Self {
        replacement(self).unwrap_or_else(|| {
            deep(|| {
                self.with_arguments(
                    self.arguments().iter().map(|argument| argument.replace(replacement)).collect(),
                )
            })
        })
    }

    pub fn with_functions(&self, rename: &impl Fn(Fun) -> Fun) -> Self {
        let form = match self.form() {
            Form::Function(function) => Form::Function(rename(*function)),
            Form::Call(function) => Form::Call(rename(*function)),
            other => other.clone(),
        };
        deep(|| {
            Self::new(
                form,
                self.arguments().iter().map(|argument| argument.with_functions(rename)).collect(),
            )
        })
    }

    /// Replaces the keys of `map` all at once, also where they are variables inside a scalar.
    pub fn substitute(&self, map: &Substitution) -> Self {
        self.replace(&mut |expr| {
            map.get(expr).cloned().or_else(|| expr.as_term().map(|term| substitute_in(term, map)))
        })
    }
}

/// A scalar stays one term unless something that may be undefined is put into it.
fn substitute_in(term: &Term, map: &Substitution) -> Expr {
    if let Some(replacement) = map.get(&Expr::leaf(Form::Scalar(term.clone()))) {
        return replacement.clone();
    }
    let parts =
        term.arguments().iter().map(|argument| deep(|| substitute_in(argument, map))).collect_vec();
    let fitting = |(part, old): (&Expr, &Term)| {
        part.as_term().filter(|new| new.sort() == old.sort()).cloned()
    };
    if let Some(terms) =
        parts.iter().zip(term.arguments()).map(fitting).collect::<Option<Vec<Term>>>()
    {
        return if terms == term.arguments() {
            Expr::leaf(Form::Scalar(term.clone()))
        } else {
            Expr::scalar(&Term::new(term.head().clone(), terms))
        };
    }
    let join = |parts: Vec<Expr>, connect: fn(Expr, Expr) -> Expr| {
        parts.into_iter().reduce(connect).expect("a connective has operands")
    };
    match term.head() {
        Head::Arith(operator) => Expr::new(Form::Primitive(Primitive::Arith(*operator)), parts),
        Head::Eq => Expr::compare(Compare::Eq, &parts[0], &parts[1]),
        Head::Le => Expr::compare(Compare::Le, &parts[0], &parts[1]),
        Head::Not => Expr::branch(parts[0].clone(), Expr::bool(false), Expr::bool(true)),
        Head::And => join(parts, |a, b| Expr::branch(a, b, Expr::bool(false))),
        Head::Or => join(parts, |a, b| Expr::branch(a, Expr::bool(true), b)),
        Head::Ite => Expr::new(Form::If, parts),
        Head::Symbol(function) => Expr::new(Form::Input(function.clone()), parts),
        head => unreachable!("no Eden program computes {head:?}"),
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
            || self.0.hash == other.0.hash
                && self.form() == other.form()
                && with_room(|| self.arguments() == other.arguments())
    }
}

impl Eq for Expr {}

impl Hash for Expr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}
