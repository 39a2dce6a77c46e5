//! The terms that are rewritten, kept in normal form for their operators' theories.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use crate::{Term, deep};

/// The operators of a many-sorted alphabet.
pub trait Operator: Copy + Ord + Hash + 'static {
    type Sort: Copy + PartialEq;
    /// The sort of [`Root::Datum`].
    const DATUM: Self::Sort;
    /// The sort of [`Root::Name`].
    const NAME: Self::Sort;

    fn declaration(self) -> Declaration<Self::Sort>;

    fn theory(self) -> Theory;

    /// For an operator that builds lists, the constant that ends one. It is not printed.
    fn list_end(self) -> Option<Self>;
}

/// An operator's type and notation.
pub struct Declaration<S: 'static> {
    /// The sorts of the arguments. `None` is any one sort, the same at each place where it stands.
    pub arguments: Vec<Option<S>>,
    pub result: Option<S>,
    /// `$0` is the first argument, and `#0` the same in brackets if it is infix. For an associative
    /// operator, this is what stands between the arguments.
    pub notation: Cow<'static, str>,
    pub is_infix: bool,
}

/// What the engine itself knows of an operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Theory {
    Free,
    /// Free, with rules that are tried when only the first argument is in normal form.
    Conditional,
    /// Associative and commutative.
    Bag,
    /// Associative, commutative and idempotent: a non-deterministic choice.
    Choice,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Root<O> {
    Operator(O),
    /// A number, a truth value or a tree.
    Datum(Term),
    /// An identifier of the object language.
    Name(Arc<str>),
    /// A variable of a rule.
    Variable(Arc<str>),
}

/// An immutable, shared term.
#[derive(Clone)]
pub struct Phrase<O>(Rc<Node<O>>);

#[derive(Clone)]
struct Node<O> {
    root: Root<O>,
    arguments: Vec<Phrase<O>>,
    hash: u64,
    is_ground: bool,
    /// Whether the engine has found that no rule applies anywhere in the term.
    is_normal: bool,
}

impl<O: Operator> Phrase<O> {
    pub fn leaf(root: Root<O>) -> Self {
        Self::exactly(root, Vec::new())
    }

    pub fn name(text: &str) -> Self {
        Self::leaf(Root::Name(text.into()))
    }

    pub fn variable(name: &str) -> Self {
        Self::leaf(Root::Variable(name.into()))
    }

    /// `operator` applied. Under an associative one, the arguments are flattened and sorted.
    pub fn new(operator: O, arguments: Vec<Self>) -> Self {
        let theory = operator.theory();
        if !matches!(theory, Theory::Bag | Theory::Choice) {
            return Self::exactly(Root::Operator(operator), arguments);
        }
        let mut flat: Vec<Self> =
            arguments.iter().flat_map(|each| each.operands(operator)).cloned().collect();
        // A pattern keeps the order in which it was written, for matching and for print.
        if flat.iter().all(Self::is_ground) {
            flat.sort();
        }
        if theory == Theory::Choice {
            flat.dedup();
        }
        if flat.len() == 1 { flat.remove(0) } else { Self::exactly(Root::Operator(operator), flat) }
    }

    fn exactly(root: Root<O>, arguments: Vec<Self>) -> Self {
        let hash = FxBuildHasher.hash_one((&root, &arguments));
        let is_ground = !matches!(root, Root::Variable(_)) && arguments.iter().all(Self::is_ground);
        let is_normal = !matches!(root, Root::Operator(_));
        Self(Rc::new(Node { root, arguments, hash, is_ground, is_normal }))
    }

    pub fn root(&self) -> &Root<O> {
        &self.0.root
    }

    pub fn operator(&self) -> Option<O> {
        match self.0.root {
            Root::Operator(operator) => Some(operator),
            _ => None,
        }
    }

    pub fn datum(&self) -> Option<&Term> {
        match &self.0.root {
            Root::Datum(datum) => Some(datum),
            _ => None,
        }
    }

    pub fn arguments(&self) -> &[Self] {
        &self.0.arguments
    }

    /// The arguments if `operator` is at the root, and otherwise the term itself.
    pub fn operands(&self, operator: O) -> &[Self] {
        if self.operator() == Some(operator) {
            self.arguments()
        } else {
            std::slice::from_ref(self)
        }
    }

    /// The term with each outermost part that `replacement` has something for replaced by that.
    pub fn replaced(&self, replacement: &impl Fn(&Self) -> Option<Self>) -> Self {
        if let Some(new) = replacement(self) {
            return new;
        }
        let parts = self.arguments().iter().map(|argument| argument.replaced(replacement));
        self.with_arguments(deep(|| parts.collect()))
    }

    /// The same root over `arguments`, which is this very term if they are its own.
    pub(super) fn with_arguments(&self, arguments: Vec<Self>) -> Self {
        let is_changed = arguments.iter().zip(self.arguments()).any(|(new, old)| !new.is(old));
        match self.operator() {
            Some(operator) if is_changed => Self::new(operator, arguments),
            _ => self.clone(),
        }
    }

    pub(super) fn is_ground(&self) -> bool {
        self.0.is_ground
    }

    pub(super) fn is_normal(&self) -> bool {
        self.0.is_normal
    }

    pub(super) fn mark_normal(&mut self) {
        Rc::make_mut(&mut self.0).is_normal = true;
    }

    fn is(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// Writes the term, with `...` for all that lies past the first `room` nodes.
    fn write(&self, out: &mut fmt::Formatter, bracketed: bool, room: &mut usize) -> fmt::Result {
        let Some(left) = room.checked_sub(1) else { return out.write_str("...") };
        *room = left;
        let operator = match self.root() {
            Root::Operator(operator) => *operator,
            Root::Datum(datum) => return write!(out, "{datum}"),
            Root::Name(name) | Root::Variable(name) => return out.write_str(name),
        };
        if let [only, end] = self.arguments()
            && operator.list_end().is_some_and(|last| end.operator() == Some(last))
        {
            return only.write(out, bracketed, room);
        }
        let Declaration { notation, is_infix, .. } = operator.declaration();
        let (open, close) = if bracketed && is_infix { ("(", ")") } else { ("", "") };
        out.write_str(open)?;
        if matches!(operator.theory(), Theory::Bag | Theory::Choice) {
            for (index, argument) in self.arguments().iter().enumerate().take(left + 1) {
                out.write_str(if index == 0 { "" } else { &notation })?;
                argument.write(out, true, room)?;
            }
            return out.write_str(close);
        }
        let is_hole = |pair: &[u8]| matches!(pair, [b'$' | b'#', b'0'..=b'9']);
        let mut rest = &*notation;
        while let Some(at) = rest.as_bytes().windows(2).position(is_hole) {
            let (text, hole) = rest.split_at(at);
            out.write_str(text)?;
            let argument = &self.arguments()[usize::from(hole.as_bytes()[1] - b'0')];
            // A notation that is only its argument passes the need for brackets on.
            let bracketed = hole.starts_with('#') || bracketed && notation.len() == 2;
            deep(|| argument.write(out, bracketed, room))?;
            rest = &hole[2..];
        }
        write!(out, "{rest}{close}")
    }
}

impl<O: Operator> From<Term> for Phrase<O> {
    fn from(datum: Term) -> Self {
        Self::leaf(Root::Datum(datum))
    }
}

/// The precision is the most nodes that are written.
impl<O: Operator> fmt::Display for Phrase<O> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.write(out, false, &mut out.precision().unwrap_or(400))
    }
}

impl<O: Operator> Ord for Phrase<O> {
    /// An order that is the same in every run, and otherwise arbitrary.
    fn cmp(&self, other: &Self) -> Ordering {
        if self.is(other) {
            return Ordering::Equal;
        }
        (self.0.hash.cmp(&other.0.hash))
            .then_with(|| self.root().cmp(other.root()))
            .then_with(|| deep(|| self.arguments().cmp(other.arguments())))
    }
}

impl<O: Operator> PartialOrd for Phrase<O> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<O: Operator> PartialEq for Phrase<O> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<O: Operator> Eq for Phrase<O> {}

impl<O> Hash for Phrase<O> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl<O> Drop for Node<O> {
    fn drop(&mut self) {
        if !self.arguments.is_empty() {
            deep(|| self.arguments.clear());
        }
    }
}
