//! From statements to instructions. Each list is compiled from its end, so there are no jumps.

use std::sync::Arc;

use itertools::Itertools;
use semeq_algebra::{Arith, Budget, HashMap, Limit, Span, deep};

use super::layout::Layout;
use super::{Access, Action, Code, Expression, Instruction, Invocation, Pc, Place, future};
use crate::fork::{Block, Call, Checked, Expr, ExprKind, Name, Stmt, StmtKind, Value};

impl Code {
    /// Compiles a program whose final stores hold `observed`, which are locals of main.
    pub fn new(checked: &Checked, observed: &[Arc<str>], budget: &Budget) -> Result<Self, Limit> {
        let mut layout = Layout::new(checked, budget)?;
        let main = layout.main();
        let mut routines: Vec<_> = (0..layout.units.len())
            .map(|unit| layout.allot(unit, if unit == main { observed } else { &[] }))
            .collect();
        let mut instructions = Vec::new();
        for (unit, routine) in routines.iter_mut().enumerate() {
            budget.check()?;
            let mut compiler = Compiler {
                checked,
                layout: &layout,
                instructions: &mut instructions,
                unit,
                in_atomic: false,
                references: HashMap::default(),
            };
            let end = compiler.emit(Action::Return, Pc::default(), Span::default());
            routine.entry = compiler.statements(&layout.units[unit].block.statements, end);
            compiler.at(routine.entry).is_head = true;
        }
        let futures = future::solve(&instructions, &routines, budget)?;
        Ok(Self { instructions, futures, routines, main, observed: observed.len() })
    }
}

struct Compiler<'a> {
    checked: &'a Checked,
    layout: &'a Layout<'a>,
    instructions: &'a mut Vec<Instruction>,
    unit: usize,
    in_atomic: bool,
    /// What this routine hands to each callee.
    references: HashMap<usize, Arc<[u32]>>,
}

impl Compiler<'_> {
    fn at(&mut self, pc: Pc) -> &mut Instruction {
        &mut self.instructions[pc.0 as usize]
    }

    fn emit(&mut self, action: Action, next: Pc, span: Span) -> Pc {
        let read = action.expressions().iter().flat_map(Expression::reads);
        let cells = read.filter_map(|place| match place {
            Place::Cell(slot) => Some((*slot, Access::Read)),
            _ => None,
        });
        let touches = cells.sorted().dedup().collect();
        let (routine, is_inner) = (self.unit, self.in_atomic);
        let (is_head, will_choose, join) = (false, false, None);
        self.instructions.push(Instruction {
            action,
            next,
            routine,
            span,
            is_inner,
            is_head,
            will_choose,
            join,
            touches,
        });
        Pc(self.instructions.len() as u32 - 1)
    }

    fn expression(&self, expr: &Expr) -> Expression {
        Expression::new(expr, &|name| self.layout.place(self.unit, name))
    }

    fn statements(&mut self, statements: &[Stmt], next: Pc) -> Pc {
        statements.iter().rfold(next, |next, statement| deep(|| self.statement(statement, next)))
    }

    fn statement(&mut self, statement: &Stmt, next: Pc) -> Pc {
        let span = statement.span;
        let (action, next) = match &statement.kind {
            StmtKind::Null => return next,
            StmtKind::Assign(name, value) => return self.assignment(name, value, next, span),
            StmtKind::Atomic(body) => return self.atomic(body, next, span),
            StmtKind::While(guard, body) => {
                let head = self.emit(Action::Branch(self.expression(guard), next), next, span);
                self.at(head).next = self.statements(body, head);
                self.at(head).is_head = true;
                return head;
            }
            StmtKind::If(guard, yes, no) => return self.conditional(guard, [yes, no], next, span),
            StmtKind::Choose(branches) => {
                let entries = branches.iter().map(|branch| self.statements(branch, next));
                (Action::Choose(entries.collect()), next)
            }
            StmtKind::Await(guard) => (Action::Await(self.expression(guard)), next),
            StmtKind::Call(call) => (Action::Call(self.call(call)), next),
            StmtKind::Fork(block) => (Action::Fork(self.fork(block)), next),
        };
        self.emit(action, next, span)
    }

    fn conditional(&mut self, guard: &Expr, arms: [&[Stmt]; 2], next: Pc, span: Span) -> Pc {
        const LONGEST_JOINED: usize = 64;
        let first = self.instructions.len();
        let [yes, no] = arms.map(|arm| self.statements(arm, next));
        let is_plain = |inner: &Instruction| {
            matches!(inner.action, Action::Assign(..)) || inner.join.is_some()
        };
        let inside = &self.instructions[first..];
        let join = (inside.len() <= LONGEST_JOINED && inside.iter().all(is_plain)).then_some(next);
        let pc = self.emit(Action::Branch(self.expression(guard), no), yes, span);
        self.at(pc).join = join;
        pc
    }

    fn assignment(&mut self, name: &Name, value: &Expr, next: Pc, span: Span) -> Pc {
        let place = self.layout.place(self.unit, name);
        let pc = self.emit(Action::Assign(place, self.expression(value)), next, span);
        if let Place::Cell(slot) = place {
            let touches = &mut self.at(pc).touches;
            let reads = touches.iter().copied().filter(|&(other, _)| other != slot);
            *touches = reads.chain([(slot, kind_of_update(name, value))]).collect();
        }
        pc
    }

    fn atomic(&mut self, body: &[Stmt], next: Pc, span: Span) -> Pc {
        let (guard, rest) = match body {
            [Stmt { kind: StmtKind::Await(guard), .. }, rest @ ..] => {
                (self.expression(guard), rest)
            }
            _ => (Expression::constant(Value::Bool(true)), body),
        };
        let (first, outer) = (self.instructions.len(), self.in_atomic);
        self.in_atomic = true;
        let inside = self.statements(rest, next);
        self.in_atomic = outer;
        if outer {
            return inside;
        }
        let start = self.emit(Action::Await(guard), inside, span);
        let all = self.instructions[first..].iter().flat_map(|inner| inner.touches.iter().copied());
        self.at(start).touches = all.sorted().dedup().collect();
        let is_choice = |inner: &Instruction| matches!(inner.action, Action::Choose(_));
        self.at(start).will_choose = self.instructions[first..].iter().any(is_choice);
        start
    }

    fn call(&mut self, call: &Call) -> Invocation {
        let arguments = call.arguments.iter().map(|argument| self.expression(argument)).collect();
        self.invocation(self.checked.callee(call), arguments)
    }

    fn fork(&mut self, block: &Block) -> Invocation {
        if let Some(call) = block.lone_call() {
            return self.call(call);
        }
        let parameters = 0..self.layout.parameters(self.unit) as u32;
        let arguments = parameters.map(|index| Expression::variable(Place::Own(index))).collect();
        self.invocation(self.layout.forked(block), arguments)
    }

    fn invocation(&mut self, routine: usize, arguments: Box<[Expression]>) -> Invocation {
        let units = &self.layout.units;
        let slot = |local| match units[self.unit].places[local] {
            Place::Cell(slot) => slot,
            _ => unreachable!("a local that a callee imports is kept in a cell"),
        };
        let references = (self.references.entry(routine))
            .or_insert_with(|| units[routine].imports.iter().map(slot).collect());
        Invocation { routine, arguments, references: references.clone() }
    }
}

impl Action {
    pub(super) fn expressions(&self) -> &[Expression] {
        match self {
            Self::Assign(_, expression) | Self::Branch(expression, _) | Self::Await(expression) => {
                std::slice::from_ref(expression)
            }
            Self::Call(invocation) | Self::Fork(invocation) => &invocation.arguments,
            Self::Choose(_) | Self::Return => &[],
        }
    }
}

/// How `name := value` uses `name`.
fn kind_of_update(name: &Name, value: &Expr) -> Access {
    // Whether `name` is a summand, or a factor, of the whole.
    let is_operand = |operator: Arith| {
        let mut pending = vec![value];
        while let Some(expr) = pending.pop() {
            match &expr.kind {
                ExprKind::Name(other) if other == name => return true,
                ExprKind::Arith(Arith::Sub, a, _) if operator == Arith::Add => pending.push(a),
                ExprKind::Arith(here, a, b) if *here == operator => pending.extend([&**a, b]),
                _ => {}
            }
        }
        false
    };
    match value.names().filter(|&other| other == name).count() {
        1 if is_operand(Arith::Add) => Access::Add,
        1 if is_operand(Arith::Mul) => Access::Scale,
        _ => Access::Write,
    }
}
