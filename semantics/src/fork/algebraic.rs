//! A program as a term of the paper's algebra, for the axioms to rewrite.

use itertools::Itertools;
use semeq_algebra::maibaum::{self, Meaning, Op, Operation, Phrase};
use semeq_algebra::rewrite::Root;
use semeq_algebra::{Arith, Term, deep};

use super::{Binding, Block, Checked, Ending, Expr, ExprKind, Name, Stmt, StmtKind, Value};

impl Checked {
    /// The program with constants for its inputs, and final stores that hold `observed`.
    pub fn to_algebra(
        &self,
        inputs: &[Value],
        observed: &[std::sync::Arc<str>],
    ) -> maibaum::Program {
        let within = |process| Translation { checked: self, inputs, process };
        let declarations = self.program().processes.iter().enumerate().map(|(index, process)| {
            let parameters = process.parameters.iter().map(|name| name.text.clone()).collect_vec();
            let body = Op::Prog.of([within(Some(index)).block(&process.body)]);
            maibaum::declaration(&process.name.text, &parameters, body)
        });
        let main = within(None).block(&self.program().main);
        maibaum::Program::new(declarations.collect(), main, observed.to_vec())
    }
}

impl From<Meaning> for Ending {
    fn from(meaning: Meaning) -> Self {
        match meaning {
            Meaning::Final(values) => {
                let value = |value: Option<Term>| value.map_or(Value::Bottom, Value::from);
                Self::Final(values.into_iter().map(value).collect(), None)
            }
            Meaning::Undefined => Self::Undefined,
            Meaning::Deadlock => Self::Deadlock,
            Meaning::Diverges => Self::Diverges,
        }
    }
}

struct Translation<'a> {
    checked: &'a Checked,
    inputs: &'a [Value],
    process: Option<usize>,
}

fn identifier(name: &Name) -> Phrase {
    Phrase::leaf(Root::Name(name.text.clone()))
}

fn sequence(statements: impl DoubleEndedIterator<Item = Phrase>, last: Phrase) -> Phrase {
    statements.rfold(last, |rest, statement| Op::Then.of([statement, rest]))
}

impl Translation<'_> {
    fn block(&self, block: &Block) -> Phrase {
        let locals = block.locals.iter().map(|name| Op::Local.of([identifier(name)]));
        sequence(locals, self.statements(&block.statements))
    }

    fn statements(&self, statements: &[Stmt]) -> Phrase {
        sequence(statements.iter().map(|each| deep(|| self.statement(each))), Op::Nil.of([]))
    }

    fn statement(&self, statement: &Stmt) -> Phrase {
        match &statement.kind {
            StmtKind::Assign(name, value) => {
                Op::Assign.of([identifier(name), self.expression(value)])
            }
            StmtKind::Null => Op::Null.of([]),
            StmtKind::Call(call) => {
                let add = |rest, argument| Op::Argument.of([self.expression(argument), rest]);
                let arguments = call.arguments.iter().rfold(Op::NoArgument.of([]), add);
                Op::Call.of([identifier(&call.process), arguments])
            }
            StmtKind::Fork(block) => Op::Fork.of([Op::Prog.of([self.block(block)])]),
            StmtKind::If(guard, yes, no) => {
                Op::If.of([self.expression(guard), self.statements(yes), self.statements(no)])
            }
            StmtKind::While(guard, body) => {
                Op::While.of([self.expression(guard), self.statements(body)])
            }
            StmtKind::Choose(branches) => {
                let branches = branches.iter().rev().map(|branch| self.statements(branch));
                let choice = branches.reduce(|others, branch| Op::Choose.of([branch, others]));
                choice.unwrap_or_else(|| Op::Null.of([]))
            }
            StmtKind::Atomic(body) => Op::Atomic.of([self.statements(body)]),
            StmtKind::Await(guard) => Op::Await.of([self.expression(guard)]),
        }
    }

    fn expression(&self, expr: &Expr) -> Phrase {
        let of = |operand| deep(|| self.expression(operand));
        let literal = |datum: Term| Op::Literal.of([datum.into()]);
        let unary = |operation, a| Op::Unary.of([Op::Operation(operation).of([]), a]);
        let binary = |operation, a, b| Op::Binary.of([Op::Operation(operation).of([]), a, b]);
        match &expr.kind {
            ExprKind::Int(n) => literal(Term::int(n.clone())),
            ExprKind::Bool(b) => literal(Term::bool(*b)),
            ExprKind::Empty => literal(Term::empty()),
            ExprKind::Name(name) => match self.checked.binding(self.process, &name.text) {
                Binding::Parameter(_) => {
                    Op::Literal.of([Phrase::leaf(Root::Variable(name.text.clone()))])
                }
                Binding::Input(index) => Op::Literal
                    .of([self.inputs[index].term().map_or(Op::Bottom.of([]), Phrase::from)]),
                Binding::Local(_) => Op::Identifier.of([identifier(name)]),
            },
            ExprKind::Node(a, b) => binary(Operation::Node, of(a), of(b)),
            ExprKind::Left(a) => unary(Operation::Left, of(a)),
            ExprKind::Right(a) => unary(Operation::Right, of(a)),
            ExprKind::Neg(a) => binary(Operation::Arith(Arith::Sub), literal(Term::int(0)), of(a)),
            ExprKind::Not(a) => Op::Not.of([of(a)]),
            ExprKind::Arith(operator, a, b) => binary(Operation::Arith(*operator), of(a), of(b)),
            ExprKind::Compare(how, a, b) => binary(Operation::Compare(*how), of(a), of(b)),
            ExprKind::And(a, b) => Op::And.of([of(a), of(b)]),
            ExprKind::Or(a, b) => Op::Or.of([of(a), of(b)]),
        }
    }
}
