//! The sorts and operators of sections 1.2 and 2.

use std::fmt;

use crate::rewrite::{self, Declaration, Operator, Theory, alphabet};
use crate::{Arith, Compare};

pub type Phrase = rewrite::Phrase<Op>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    /// `bool`, and the integers and trees of the underlying data type.
    Value,
    Values,
    Operation,
    Identifier,
    Expression,
    Expressions,
    Environment,
    Sequence,
    Statement,
    Processes,
    Configuration,
}

/// An operation of the underlying data type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Operation {
    Arith(Arith),
    Compare(Compare),
    Node,
    Left,
    Right,
}

alphabet! {
    // At every sort.
    Bottom() -> _, "⊥";
    Cond(Value, _, _) -> _, "cond($0, $1, $2)";
    Plus(_, _) -> _, " + ", infix;

    // Expressions, and their values.
    Literal(Value) -> Expression, "$0";
    Identifier(Identifier) -> Expression, "$0";
    Unary(Operation, Expression) -> Expression, "$0($1)";
    Binary(Operation, Expression, Expression) -> Expression, "#1 $0 #2", infix;
    Not(Expression) -> Expression, "not #0", infix;
    And(Expression, Expression) -> Expression, "#0 and #1", infix;
    Or(Expression, Expression) -> Expression, "#0 or #1", infix;
    Evaluate(Expression, Sequence) -> Value, "⟦$0⟧($1)";
    Apply1(Operation, Value) -> Value, "$0⟨$1⟩";
    Apply2(Operation, Value, Value) -> Value, "⟨$1 $0 $2⟩";
    NoArgument() -> Expressions, "ε";
    Argument(Expression, Expressions) -> Expressions, "$0, $1";
    NoValue() -> Values, "ε";
    Value(Value, Values) -> Values, "$0, $1";
    EvaluateAll(Expressions, Sequence) -> Values, "⟦$0⟧($1)";
    Same(Identifier, Identifier) -> Value, "$0 = $1";
    Before(Identifier, Identifier) -> Value, "$0 < $1";

    // Environments.
    Phi() -> Environment, "φ";
    Declare(Identifier, Environment) -> Environment, "local $0($1)";
    Bind(Identifier, Value, Environment) -> Environment, "[$0 = $1]$2";
    Update(Identifier, Value, Environment) -> Environment, "update($0, $1, $2)";
    Lookup(Identifier, Environment) -> Value, "$0($1)";
    IsLocal(Identifier, Environment) -> Value, "local($0)($1)";

    // Sequences of environments.
    Lambda() -> Sequence, "Λ";
    Push(Environment, Sequence) -> Sequence, "#0·#1";
    Head(Sequence) -> Environment, "hd($0)";
    Tail(Sequence) -> Sequence, "tl($0)";
    UpdateIn(Identifier, Value, Sequence) -> Sequence, "supdate($0, $1, $2)";
    LookupIn(Identifier, Sequence) -> Value, "slookup($0, $1)";
    IsLocalIn(Identifier, Sequence) -> Value, "slocal($0)($1)";

    // Statements.
    Nil() -> Statement, "nil";
    Then(Statement, Statement) -> Statement, "#0; $1", infix;
    Null() -> Statement, "null";
    Local(Identifier) -> Statement, "local $0";
    Assign(Identifier, Expression) -> Statement, "$0 := $1";
    If(Expression, Statement, Statement) -> Statement, "if $0 then $1 else $2 end";
    While(Expression, Statement) -> Statement, "while $0 do $1 end";
    Choose(Statement, Statement) -> Statement, "choose $0 | $1 end";
    Await(Expression) -> Statement, "await $0";
    Atomic(Statement) -> Statement, "atomic $0 end";
    Call(Identifier, Expressions) -> Statement, "$0($1)";
    Fork(Statement) -> Statement, "fork($0)";
    Prog(Statement) -> Statement, "{$0}";
    Body(Identifier, Values) -> Statement, "$0[$1]";
    Pop() -> Statement, "pop";

    // Processes.
    Idle() -> Processes, "idle";
    Thread(Statement) -> Processes, "⟨$0⟩";
    Par(Processes, Processes) -> Processes, " ∥ ", infix;
    Over(Processes, Environment) -> Processes, "#0·#1";

    // Configurations, and one step from them.
    On(Processes, Sequence) -> Configuration, "#0($1)";
    Next(Configuration) -> Configuration, "next($0)";
    Step(Processes, Sequence) -> Configuration, "step($0, $1)";
    Beside(Configuration, Processes) -> Configuration, "beside($0, $1)";
    Within(Configuration) -> Configuration, "within($0)";
    Finish(Configuration, Statement) -> Configuration, "finish($0, $1)";
    Moves(Configuration) -> Configuration, "moves($0)";
    Stuck() -> Configuration, "none";
    Deadlock() -> Configuration, "deadlock";
    Final(Environment) -> Configuration, "$0";
}

impl fmt::Display for Operation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Arith(operator) => operator.fmt(out),
            Self::Compare(comparison) => comparison.fmt(out),
            Self::Node => out.write_str("`node`"),
            Self::Left => out.write_str("lt"),
            Self::Right => out.write_str("rt"),
        }
    }
}

impl Operator for Op {
    type Sort = Sort;
    const DATUM: Sort = Sort::Value;
    const NAME: Sort = Sort::Identifier;

    fn declaration(self) -> Declaration<Sort> {
        self.declared()
    }

    fn theory(self) -> Theory {
        match self {
            Self::Cond => Theory::Conditional,
            Self::Plus => Theory::Choice,
            Self::Par => Theory::Bag,
            _ => Theory::Free,
        }
    }

    fn list_end(self) -> Option<Self> {
        match self {
            Self::Then => Some(Self::Nil),
            Self::Argument => Some(Self::NoArgument),
            Self::Value => Some(Self::NoValue),
            Self::Push => Some(Self::Lambda),
            _ => None,
        }
    }
}
