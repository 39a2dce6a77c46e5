//! How tightly each operator binds, and the tree of a flat sequence of operators and operands.

use super::{Binary, Connective, Unary};

/// Loosest first. Types and patterns use the same scale as terms.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Binding {
    /// A form that extends as far to the right as it can.
    Binder,
    Arrow,
    Choice,
    Tensor,
    With,
    Constructor,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Negation,
    Application,
    Atom,
}

impl Binding {
    pub fn groups_right(self) -> bool {
        self < Self::Comparison
    }
}

impl Connective {
    pub(super) fn binding(self) -> Binding {
        match self {
            Self::Arrow(_) => Binding::Arrow,
            Self::Plus => Binding::Choice,
            Self::Tensor => Binding::Tensor,
            Self::With => Binding::With,
        }
    }
}

impl Unary {
    pub(super) fn binding(self) -> Binding {
        match self {
            Self::Negate => Binding::Negation,
            Self::Not => Binding::Not,
            Self::Bang | Self::Inject(_) | Self::Fold => Binding::Constructor,
        }
    }
}

impl Binary {
    pub(super) fn binding(self) -> Binding {
        match self {
            Self::Tensor => Binding::Tensor,
            Self::Or => Binding::Or,
            Self::And => Binding::And,
            Self::Compare(_) => Binding::Comparison,
            Self::Arith(operator) if operator.is_additive() => Binding::Sum,
            Self::Arith(_) => Binding::Product,
        }
    }
}

/// An operator that waits for the operand on its right.
type Waiting<T> = Box<dyn FnOnce(T) -> T>;

/// A sequence `prefix* operand (infix prefix* operand)*` that is being read from left to right.
pub struct Chain<T> {
    waiting: Vec<(Binding, Waiting<T>)>,
    operand: Option<T>,
}

impl<T: 'static> Chain<T> {
    pub fn new() -> Self {
        Self { waiting: Vec::new(), operand: None }
    }

    pub fn prefix(&mut self, binding: Binding, build: impl FnOnce(T) -> T + 'static) {
        self.waiting.push((binding, Box::new(build)));
    }

    pub fn operand(&mut self, operand: T) {
        self.operand = Some(operand);
    }

    pub fn infix(&mut self, binding: Binding, build: impl FnOnce(T, T) -> T + 'static) {
        let left =
            self.complete(|other| other > binding || other == binding && !binding.groups_right());
        self.prefix(binding, move |right| build(left, right));
    }

    pub fn finish(mut self) -> T {
        self.complete(|_| true)
    }

    fn complete(&mut self, tighter: impl Fn(Binding) -> bool) -> T {
        let mut tree = self.operand.take().expect("the grammar puts an operand here");
        while let Some((_, build)) = self.waiting.pop_if(|(binding, _)| tighter(*binding)) {
            tree = build(tree);
        }
        tree
    }
}
