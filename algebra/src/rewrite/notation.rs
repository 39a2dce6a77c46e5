//! Macros for writing down an alphabet, its terms and its axioms.

/// Defines `Op` from a list of operators, each with its sorts and its notation. `Sort` and
/// `Operation`, the operations of the underlying data type, are the caller's.
macro_rules! alphabet {
    ($($name:ident($($argument:tt),*) -> $result:tt, $notation:literal $(, $infix:ident)?;)*) => {
        /// The operators. [`Operator::declaration`] has the type and the notation of each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Op {
            $($name,)*
            Operation(Operation),
        }

        impl Op {
            pub fn of<const N: usize>(self, arguments: [Phrase; N]) -> Phrase {
                Phrase::new(self, arguments.into())
            }

            fn declared(self) -> Declaration<Sort> {
                match self {
                    $(Self::$name => Declaration {
                        arguments: vec![$(alphabet!(@sort $argument)),*],
                        result: alphabet!(@sort $result),
                        notation: $notation.into(),
                        is_infix: alphabet!(@infix $($infix)?),
                    },)*
                    Self::Operation(operation) => Declaration {
                        arguments: Vec::new(),
                        result: Some(Sort::Operation),
                        notation: operation.to_string().into(),
                        is_infix: false,
                    },
                }
            }
        }
    };
    (@sort _) => { None };
    (@sort $sort:ident) => { Some(Sort::$sort) };
    (@infix) => { false };
    (@infix infix) => { true };
}

/// A term over the `Op` in scope, as an S-expression: `(Op arguments…)`, `true`, `false`, a number,
/// a variable, or `{a phrase}`.
macro_rules! phrase {
    (true) => { $crate::rewrite::Phrase::<Op>::from($crate::Term::bool(true)) };
    (false) => { $crate::rewrite::Phrase::<Op>::from($crate::Term::bool(false)) };
    ($number:literal) => { $crate::rewrite::Phrase::<Op>::from($crate::Term::int($number)) };
    ({ $phrase:expr }) => { $phrase };
    (($operator:ident $($argument:tt)*)) => { Op::$operator.of([$(phrase!($argument)),*]) };
    ($variable:ident) => { $crate::rewrite::Phrase::<Op>::variable(stringify!($variable)) };
}

/// Axioms, each as `Provenance "name" left = right;`. In place of a term, the right side may be
/// `[description, function]`.
macro_rules! axioms {
    ($($provenance:ident $name:literal $left:tt = $right:tt;)*) => {
        vec![$($crate::rewrite::Axiom {
            rule: $crate::rewrite::Rule { name: $name, left: phrase!($left), right: axioms!(@right $right) },
            provenance: $crate::rewrite::Provenance::$provenance,
        }),*]
    };
    (@right [$description:literal, $compute:expr]) => { $crate::rewrite::Right::Primitive($description, $compute) };
    (@right $pattern:tt) => { $crate::rewrite::Right::Pattern(phrase!($pattern)) };
}

pub(crate) use {alphabet, axioms, phrase};
