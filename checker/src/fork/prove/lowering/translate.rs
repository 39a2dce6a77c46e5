//! A `fork` program as a [`Flow`]: its run under the schedule in which a fork is a call.
//!
//! A name is two variables, its value and whether that is defined; the value of ⊥ means nothing.
//! Dynamic scope is shallow binding: a block saves the names that it declares and puts them back.

use std::collections::BTreeSet;

use semeq_algebra::{Arith, Sort, Symbol, Term, deep};
use semeq_semantics::fork::{Binding, Block, Call, Checked, Expr, ExprKind, Stmt, StmtKind};

use super::flow::{Bindings, Command, Flow, Procedure, Stop};

/// How a `choose` follows the stream of numbers that both programs of a pair read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Steering {
    InOrder,
    Mirrored,
    /// This branch, or the last, whatever the stream says: some of the program's runs, not all.
    Always(usize),
}

/// A value that may be ⊥.
#[derive(Clone)]
pub struct Value {
    pub defined: Term,
    pub value: Term,
}

impl Value {
    fn total(value: Term) -> Self {
        Self { defined: Term::bool(true), value }
    }

    /// The two variables called `name`. The part from `#` on only tells namesakes apart.
    pub fn named(name: &str, scope: &str, sort: Sort) -> Self {
        let defined = Term::variable(format!("{name}.defined#{scope}"), Sort::Bool);
        Self { defined, value: Term::variable(format!("{name}#{scope}"), sort) }
    }

    pub fn set(self, to: Self) -> [(Term, Term); 2] {
        [(self.value, to.value), (self.defined, to.defined)]
    }

    /// Terms that are equal for two values just if the values are.
    pub fn shown(&self) -> [Term; 2] {
        [self.defined.ite(&self.value, &self.value.sort().default_value()), self.defined.clone()]
    }
}

#[derive(Clone)]
pub struct Translator<'a> {
    program: &'a Checked,
    fixed: &'a [(String, Term)],
    main_locals: BTreeSet<&'a str>,
    pub steering: Steering,
    /// Whether the tree of who forked whom is observed.
    pub topology: bool,
    /// The process whose text is being read.
    pub process: Option<usize>,
    /// Names with a variable of their own, in this scope; the rest are in the scope `""`.
    pub apart: (&'a str, BTreeSet<usize>),
    copies: Vec<Term>,
    blocks: usize,
}

impl<'a> Translator<'a> {
    pub fn new(program: &'a Checked, fixed: &'a [(String, Term)]) -> Self {
        Self {
            program,
            fixed,
            main_locals: program.program().main.locals.iter().map(|name| &*name.text).collect(),
            steering: Steering::InOrder,
            topology: false,
            process: None,
            apart: ("", BTreeSet::new()),
            copies: Vec::new(),
            blocks: 0,
        }
    }

    /// The `assume` lines. Here ⊥ is false.
    pub fn assumptions(&self) -> Vec<Term> {
        let values = self.program.program().assumptions.iter().map(|test| self.expression(test));
        values.map(|test| test.defined.and(&test.value)).collect()
    }

    pub fn flow(mut self) -> Flow {
        let program = self.program.program();
        let mut procedures = Vec::new();
        for (index, process) in program.processes.iter().enumerate() {
            self.process = Some(index);
            let (declared, body) = self.block(&process.body);
            let parameters = (0..process.parameters.len()).map(|k| self.parameter(index, k));
            let mut private: Vec<Term> = parameters.flat_map(|p| [p.value, p.defined]).collect();
            private.extend(declared.into_iter().chain(self.copies.drain(..)));
            procedures.push(Procedure { name: process.name.text.to_string(), private, body });
        }
        self.process = None;
        let (_, mut main) = self.block(&program.main);
        let locals = self.program.observed().iter().map(|name| self.program.local(name));
        let mut observed: Vec<Term> = locals.flat_map(|index| self.local(index).shown()).collect();
        if self.topology {
            main.insert(0, Command::Assign(vec![(forks(), Term::empty())]));
            observed.push(forks());
        }
        Flow { procedures, main, observed }
    }

    pub fn local(&self, index: usize) -> Value {
        let (name, sort) = &self.program.locals()[index];
        Value::named(name, self.scope_of(index), *sort)
    }

    fn scope_of(&self, local: usize) -> &str {
        if self.apart.1.contains(&local) { self.apart.0 } else { "" }
    }

    /// Whether some environment on the stack declares a local. Main's are always there.
    fn declared(&self, index: usize) -> Option<Term> {
        let name = &self.program.locals()[index].0;
        let flag = Term::variable(format!("{name}.declared#{}", self.scope_of(index)), Sort::Bool);
        (!self.main_locals.contains(&**name)).then_some(flag)
    }

    pub fn parameter(&self, process: usize, index: usize) -> Value {
        let name = &self.program.program().processes[process].parameters[index].text;
        let sort = self.program.parameter_sorts(process)[index];
        Value::named(name, &format!("{process}{}", self.apart.0), sort)
    }

    /// The variables that a block declares, and its commands.
    fn block(&mut self, block: &Block) -> (Vec<Term>, Vec<Command>) {
        let mut fresh = Bindings::new();
        for index in block.locals.iter().map(|name| self.program.local(&name.text)) {
            let local = self.local(index);
            let bottom =
                Value { defined: Term::bool(false), value: local.value.sort().default_value() };
            fresh.extend(local.set(bottom));
            fresh.extend(self.declared(index).map(|flag| (flag, Term::bool(true))));
        }
        let declared = fresh.iter().map(|(variable, _)| variable.clone()).collect();
        let mut commands = vec![Command::Assign(fresh)];
        commands.extend(self.statements(&block.statements));
        (declared, commands)
    }

    fn statements(&mut self, statements: &[Stmt]) -> Vec<Command> {
        statements.iter().flat_map(|statement| deep(|| self.statement(statement))).collect()
    }

    pub fn statement(&mut self, statement: &Stmt) -> Vec<Command> {
        match &statement.kind {
            StmtKind::Null => Vec::new(),
            StmtKind::Assign(name, value) => {
                let index = self.program.local(&name.text);
                let check = self.declared(index).map(|flag| unless(&flag, Stop::Undefined));
                let assign = Command::Assign(self.local(index).set(self.expression(value)).into());
                check.into_iter().chain([assign]).collect()
            }
            StmtKind::Call(call) => vec![self.call(call)],
            StmtKind::Fork(block) => self.fork(block),
            StmtKind::If(guard, yes, no) => {
                let (check, test) = self.guard(guard);
                vec![check, Command::If(test, self.statements(yes), self.statements(no))]
            }
            StmtKind::While(guard, body) => {
                let ((check, test), mut body) = (self.guard(guard), self.statements(body));
                body.push(check.clone());
                let line = self.program.source().line(statement.span);
                vec![check, Command::While { test, body, line }]
            }
            StmtKind::Choose(branches) => self.choose(branches),
            StmtKind::Atomic(body) => self.statements(body),
            StmtKind::Await(guard) => {
                let (check, test) = self.guard(guard);
                vec![check, unless(&test, Stop::Deadlock)]
            }
        }
    }

    fn guard(&self, guard: &Expr) -> (Command, Term) {
        let Value { defined, value } = self.expression(guard);
        (unless(&defined, Stop::Undefined), value)
    }

    fn call(&self, call: &Call) -> Command {
        let procedure = self.program.callee(call);
        let arguments = call.arguments.iter().enumerate();
        let bind =
            |(index, argument)| self.parameter(procedure, index).set(self.expression(argument));
        Command::Call { procedure, bindings: arguments.flat_map(bind).collect() }
    }

    fn fork(&mut self, block: &Block) -> Vec<Command> {
        self.blocks += 1;
        let tag = self.blocks.to_string();
        let (declared, mut body) = self.block(block);
        if self.topology {
            let elder = Term::variable(format!("elder#?{tag}"), Sort::Tree);
            body.insert(
                0,
                Command::Assign(vec![(elder.clone(), forks()), (forks(), Term::empty())]),
            );
            body.push(Command::Assign(vec![(forks(), Term::node(&forks(), &elder))]));
            self.copies.push(elder);
        }
        Command::scoped(&declared, body, &tag, &mut self.copies)
    }

    fn choose(&mut self, branches: &[Vec<Stmt>]) -> Vec<Command> {
        let mut branches: Vec<_> = branches.iter().map(|branch| self.statements(branch)).collect();
        match self.steering {
            Steering::InOrder => {}
            Steering::Mirrored => branches.reverse(),
            Steering::Always(index) => return branches.swap_remove(index.min(branches.len() - 1)),
        }
        let [count, picked] = ["choices", "picked"]
            .map(|name| Term::variable(format!("{name}#?{}", self.apart.0), Sort::Int));
        let next =
            Term::apply(&Symbol::new("choice", &[Sort::Int], Sort::Int), vec![count.clone()]);
        let pick = Term::arith(Arith::Mod, &next, &Term::int(branches.len() as i64));
        let draw = vec![(picked.clone(), pick), (count.clone(), &count + &Term::int(1))];
        [Command::Assign(draw)].into_iter().chain(select(&picked, 0, branches)).collect()
    }

    pub fn expression(&self, expression: &Expr) -> Value {
        let operands: Vec<Value> =
            expression.operands().map(|e| deep(|| self.expression(e))).collect();
        let mut defined = Term::all(operands.iter().map(|operand| operand.defined.clone()));
        let operand = |index: usize| &operands[index].value;
        let value = match &expression.kind {
            ExprKind::Int(n) => Term::int(n.clone()),
            ExprKind::Bool(b) => Term::bool(*b),
            ExprKind::Empty => Term::empty(),
            ExprKind::Name(name) => return self.name(&name.text),
            ExprKind::Node(..) => Term::node(operand(0), operand(1)),
            kind @ (ExprKind::Left(_) | ExprKind::Right(_)) => {
                defined = defined.and(&!operand(0).equal(&Term::empty()));
                if matches!(kind, ExprKind::Left(_)) {
                    operand(0).left()
                } else {
                    operand(0).right()
                }
            }
            ExprKind::Neg(_) => -operand(0),
            ExprKind::Not(_) => !operand(0),
            ExprKind::Arith(operator, ..) => {
                if operator.divides() {
                    defined = defined.and(&!operand(1).equal(&Term::int(0)));
                }
                Term::arith(*operator, operand(0), operand(1))
            }
            ExprKind::Compare(comparison, ..) => Term::compare(*comparison, operand(0), operand(1)),
            ExprKind::And(..) => {
                defined = operands[0].defined.and(&operand(0).implies(&operands[1].defined));
                operand(0).and(operand(1))
            }
            ExprKind::Or(..) => {
                defined = operands[0].defined.and(&operand(0).or(&operands[1].defined));
                operand(0).or(operand(1))
            }
        };
        Value { defined, value }
    }

    fn name(&self, name: &str) -> Value {
        match self.program.binding(self.process, name) {
            Binding::Parameter(index) => self.parameter(self.process.unwrap_or_default(), index),
            Binding::Local(index) => self.local(index),
            Binding::Input(index) => {
                let fixed = self.fixed.iter().find(|(input, _)| input == name);
                let unknown = || Term::variable(name, self.program.program().inputs[index].sort);
                Value::total(fixed.map_or_else(unknown, |(_, value)| value.clone()))
            }
        }
    }
}

/// The processes that the running one has forked, as a list whose heads are their own such lists.
fn forks() -> Term {
    Term::variable("forks#?", Sort::Tree)
}

fn unless(test: &Term, stop: Stop) -> Command {
    Command::If(!test, vec![Command::Stop(stop)], Vec::new())
}

/// Runs the branch that `picked` names, the first having the number `first`.
fn select(picked: &Term, first: usize, mut branches: Vec<Vec<Command>>) -> Vec<Command> {
    if branches.len() <= 1 {
        return branches.pop().unwrap_or_default();
    }
    let later = branches.split_off(branches.len() / 2);
    let middle = first + branches.len();
    let test = picked.below(&Term::int(middle as i64));
    vec![Command::If(test, select(picked, first, branches), select(picked, middle, later))]
}
