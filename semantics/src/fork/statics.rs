//! The static checks: every name is declared, and has one sort.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use semeq_algebra::{Diagnostic, HashMap, Sort, Source, Span, deep};

use super::syntax::{Block, Call, Expr, ExprKind, Name, Program, Stmt, StmtKind};
use crate::syntax::nearest;

/// What a name in an expression stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binding {
    /// By position, in the process whose text it is in.
    Parameter(usize),
    /// By position in [`Program::inputs`].
    Input(usize),
    /// By position in [`Checked::locals`]. Which environment holds it is decided at run time.
    Local(usize),
}

type Index = HashMap<Arc<str>, usize>;

/// A program that passed the static checks, with what they found.
#[derive(Clone, Debug)]
pub struct Checked {
    program: Program,
    source: Source,
    scope: Scope,
    locals: Vec<(Arc<str>, Sort)>,
    parameter_sorts: Vec<Vec<Sort>>,
    observed: Vec<Arc<str>>,
}

impl Checked {
    /// Parses and checks a text.
    pub fn read(source: &Source) -> Result<Self, Diagnostic> {
        Self::new(super::parse(source)?, source)
    }

    /// Checks a tree whose spans, if it has any, are in `source`.
    pub fn new(program: Program, source: &Source) -> Result<Self, Diagnostic> {
        let (scope, local_names) = Scope::of(&program, source)?;
        let mut checker = Checker::new(&program, &scope, source);
        checker.program()?;
        let observed = checker.observed()?;
        let sorts = |first, count| (first..first + count).map(|class| checker.solved(class));
        let local_sorts = sorts(SORTS.len(), local_names.len());
        let locals = local_names.into_iter().zip(local_sorts).collect();
        let parameter_sorts = (checker.first_parameter.iter().zip(&program.processes))
            .map(|(&first, process)| sorts(first, process.parameters.len()).collect())
            .collect();
        Ok(Self { program, source: source.clone(), scope, locals, parameter_sorts, observed })
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    /// Every name that some block declares local, in alphabetical order, with its sort.
    pub fn locals(&self) -> &[(Arc<str>, Sort)] {
        &self.locals
    }

    /// The names in a final store, in alphabetical order. All are locals of the main program.
    pub fn observed(&self) -> &[Arc<str>] {
        &self.observed
    }

    pub fn parameter_sorts(&self, process: usize) -> &[Sort] {
        &self.parameter_sorts[process]
    }

    /// The position in [`Program::processes`] of the process that one of the program's calls names.
    pub fn callee(&self, call: &Call) -> usize {
        self.scope.processes[&call.process.text]
    }

    /// The position in [`Checked::locals`] of one of the program's locals.
    pub fn local(&self, name: &str) -> usize {
        self.scope.locals[name]
    }

    /// What one of the program's names means in the text of a process, or of main for `None`.
    pub fn binding(&self, process: Option<usize>, name: &str) -> Binding {
        self.scope.binding(process, name).expect("a checked program declares its names")
    }

    pub fn sort(&self, process: Option<usize>, name: &str) -> Sort {
        match self.binding(process, name) {
            Binding::Parameter(index) => self.parameter_sorts[process.unwrap_or_default()][index],
            Binding::Input(index) => self.program.inputs[index].sort,
            Binding::Local(index) => self.locals[index].1,
        }
    }
}

#[derive(Clone, Debug)]
struct Scope {
    inputs: Index,
    processes: Index,
    parameters: Vec<Index>,
    locals: Index,
}

/// The locals of `block` and of the blocks that it forks.
fn declared_in(block: &Block) -> impl Iterator<Item = &Name> {
    let forked = Stmt::walk(&block.statements).flat_map(|statement| match &statement.kind {
        StmtKind::Fork(block) => &block.locals[..],
        _ => &[],
    });
    block.locals.iter().chain(forked)
}

fn index<'a>(
    names: impl Iterator<Item = &'a Name>,
    what: &str,
    source: &Source,
) -> Result<Index, Diagnostic> {
    let mut index = Index::default();
    for (position, name) in names.enumerate() {
        if index.insert(name.text.clone(), position).is_some() {
            return Err(Diagnostic::new(format!("the {what} `{name}` is declared twice"))
                .at(source, name.span));
        }
    }
    Ok(index)
}

impl Scope {
    /// The scope, and the names of the locals in order.
    fn of(program: &Program, source: &Source) -> Result<(Self, Vec<Arc<str>>), Diagnostic> {
        let processes = &program.processes;
        let mut scope = Self {
            inputs: index(program.inputs.iter().map(|input| &input.name), "input", source)?,
            processes: index(processes.iter().map(|process| &process.name), "process", source)?,
            parameters: (processes.iter())
                .map(|process| index(process.parameters.iter(), "parameter", source))
                .try_collect()?,
            locals: Index::default(),
        };
        let mut locals = BTreeSet::new();
        for (process, block) in bodies(program) {
            for name in declared_in(block) {
                let clash = match scope.binding(process, &name.text) {
                    Some(Binding::Parameter(_)) => "a parameter of its process",
                    Some(_) => "an input",
                    None => {
                        locals.insert(name.text.clone());
                        continue;
                    }
                };
                return Err(Diagnostic::new(format!("the local `{name}` is named like {clash}"))
                    .at(source, name.span)
                    .hint("rename one of them"));
            }
        }
        scope.locals = locals.iter().cloned().zip(0..).collect();
        Ok((scope, locals.into_iter().collect()))
    }

    fn binding(&self, process: Option<usize>, name: &str) -> Option<Binding> {
        let parameter = process.and_then(|process| self.parameters[process].get(name));
        (parameter.map(|&index| Binding::Parameter(index)))
            .or_else(|| self.inputs.get(name).map(|&index| Binding::Input(index)))
            .or_else(|| self.locals.get(name).map(|&index| Binding::Local(index)))
    }
}

/// Each process's body with its position, and then main.
pub(super) fn bodies(program: &Program) -> impl Iterator<Item = (Option<usize>, &Block)> {
    let processes = program.processes.iter().enumerate();
    processes.map(|(index, process)| (Some(index), &process.body)).chain([(None, &program.main)])
}

const SORTS: [Sort; 3] = [Sort::Int, Sort::Bool, Sort::Tree];

/// A class of things that have one sort. The sorts come first, then locals, then parameters.
type Class = usize;

struct Checker<'a> {
    program: &'a Program,
    scope: &'a Scope,
    source: &'a Source,
    classes: UnionFind<Class>,
    first_parameter: Vec<Class>,
    process: Option<usize>,
}

impl<'a> Checker<'a> {
    fn new(program: &'a Program, scope: &'a Scope, source: &'a Source) -> Self {
        let mut count = SORTS.len() + scope.locals.len();
        let first_parameter = (program.processes.iter())
            .map(|process| {
                count += process.parameters.len();
                count - process.parameters.len()
            })
            .collect();
        let classes = UnionFind::new(count);
        Self { program, scope, source, classes, first_parameter, process: None }
    }

    fn error(&self, span: Span, message: String) -> Diagnostic {
        Diagnostic::new(message).at(self.source, span)
    }

    fn known(&self, class: Class) -> Option<Sort> {
        SORTS.into_iter().find(|&sort| self.classes.equiv(class, sort as Class))
    }

    fn solved(&self, class: Class) -> Sort {
        self.known(class).unwrap_or(Sort::Int)
    }

    fn program(&mut self) -> Result<(), Diagnostic> {
        for test in &self.program.assumptions {
            if let Some(name) = test.names().find(|name| self.is_local(name)) {
                return Err(self
                    .error(name.span, format!("`assume` cannot read the local `{name}`"))
                    .hint("an assumption is about the inputs"));
            }
            self.expect(test, Sort::Bool as Class)?;
        }
        for (process, block) in bodies(self.program) {
            self.process = process;
            block.statements.iter().try_for_each(|statement| self.statement(statement))?;
        }
        Ok(())
    }

    fn is_local(&self, name: &Name) -> bool {
        matches!(self.scope.binding(self.process, &name.text), Some(Binding::Local(_)))
    }

    fn observed(&self) -> Result<Vec<Arc<str>>, Diagnostic> {
        let Program { observe, main, .. } = self.program;
        let locals: BTreeSet<&str> = main.locals.iter().map(|name| &*name.text).collect();
        if let Some(name) = observe.iter().find(|name| !locals.contains(&*name.text)) {
            let message = format!("`{name}` is not a local of the main program");
            let hint = suggest(name, locals).unwrap_or("only those can be observed".into());
            return Err(self.error(name.span, message).hint(hint));
        }
        let names = if observe.is_empty() { &main.locals } else { observe };
        Ok(names.iter().map(|name| name.text.clone()).sorted().dedup().collect())
    }

    fn statement(&mut self, statement: &Stmt) -> Result<(), Diagnostic> {
        match &statement.kind {
            StmtKind::Assign(name, value) => {
                let class = self.name(name)?;
                if !self.is_local(name) {
                    return Err(self.read_only(name));
                }
                self.expect(value, class)?;
            }
            StmtKind::Call(call) => self.call(call)?,
            StmtKind::If(guard, ..) | StmtKind::While(guard, _) | StmtKind::Await(guard) => {
                self.expect(guard, Sort::Bool as Class)?;
            }
            StmtKind::Atomic(body) => self.indivisible(body)?,
            StmtKind::Null | StmtKind::Fork(_) | StmtKind::Choose(_) => {}
        }
        let mut inner = statement.bodies().into_iter().flatten();
        inner.try_for_each(|statement| deep(|| self.statement(statement)))
    }

    fn read_only(&self, name: &Name) -> Diagnostic {
        let what = match self.scope.binding(self.process, &name.text) {
            Some(Binding::Parameter(_)) => "parameter",
            _ => "input",
        };
        self.error(name.span, format!("cannot assign to the {what} `{name}`"))
            .hint("copy it to a local, and assign to that")
    }

    fn indivisible(&self, body: &[Stmt]) -> Result<(), Diagnostic> {
        for (position, statement) in Stmt::walk(body).enumerate() {
            let what = match statement.kind {
                StmtKind::While(..) => "a loop",
                StmtKind::Call(_) => "a call",
                StmtKind::Fork(_) => "a fork",
                StmtKind::Await(_) if position > 0 => "an `await`, except as its first statement",
                _ => continue,
            };
            return Err(self.error(statement.span, format!("an `atomic` block cannot hold {what}")));
        }
        Ok(())
    }

    fn call(&mut self, Call { process: name, arguments }: &Call) -> Result<(), Diagnostic> {
        let Some(&callee) = self.scope.processes.get(&name.text) else {
            let hint = suggest(name, self.scope.processes.keys().map(|name| &**name))
                .unwrap_or_else(|| format!("declare it before the `:`, as `{name}(...) = ...`"));
            let message = format!("the process `{name}` is not declared");
            return Err(self.error(name.span, message).hint(hint));
        };
        let parameters = &self.program.processes[callee].parameters;
        if parameters.len() != arguments.len() {
            let (wanted, given) = (parameters.len(), arguments.len());
            let plural = if wanted == 1 { "" } else { "s" };
            let message = format!("`{name}` takes {wanted} argument{plural}, but is given {given}");
            let hint = format!("it is declared as `{name}({})`", parameters.iter().format(", "));
            return Err(self.error(name.span, message).hint(hint));
        }
        let mut wanted = arguments.iter().zip(self.first_parameter[callee]..);
        wanted.try_for_each(|(argument, class)| self.expect(argument, class))
    }

    fn name(&self, name: &Name) -> Result<Class, Diagnostic> {
        let Scope { inputs, locals, parameters, .. } = self.scope;
        match self.scope.binding(self.process, &name.text) {
            Some(Binding::Parameter(index)) => {
                Ok(self.first_parameter[self.process.unwrap_or_default()] + index)
            }
            Some(Binding::Input(index)) => Ok(self.program.inputs[index].sort as Class),
            Some(Binding::Local(index)) => Ok(SORTS.len() + index),
            None => {
                let visible = self.process.map(|process| &parameters[process]).into_iter();
                let visible = visible.chain([inputs, locals]).flat_map(Index::keys);
                let hint = suggest(name, visible.map(|name| &**name))
                    .unwrap_or_else(|| format!("declare it with `local {name};`, or as an input"));
                Err(self.error(name.span, format!("`{name}` is not declared")).hint(hint))
            }
        }
    }

    fn expect(&mut self, expr: &Expr, wanted: Class) -> Result<(), Diagnostic> {
        let found = deep(|| self.infer(expr))?;
        match (self.known(found), self.known(wanted)) {
            (Some(found), Some(wanted)) if found != wanted => Err(self
                .error(expr.span, format!("this has sort `{found}`, where `{wanted}` is needed"))
                .hint("a parameter has one sort, and so have all the locals of one name")),
            _ => {
                self.classes.union(found, wanted);
                Ok(())
            }
        }
    }

    fn infer(&mut self, expr: &Expr) -> Result<Class, Diagnostic> {
        let (operands, result) = match &expr.kind {
            ExprKind::Name(name) => return self.name(name),
            ExprKind::Compare(comparison, a, b) if comparison.is_equality() => {
                let class = deep(|| self.infer(a))?;
                return self.expect(b, class).map(|()| Sort::Bool as Class);
            }
            ExprKind::Compare(..) => (Sort::Int, Sort::Bool),
            ExprKind::Int(_) | ExprKind::Neg(_) | ExprKind::Arith(..) => (Sort::Int, Sort::Int),
            ExprKind::Bool(_) | ExprKind::Not(_) | ExprKind::And(..) | ExprKind::Or(..) => {
                (Sort::Bool, Sort::Bool)
            }
            ExprKind::Empty | ExprKind::Node(..) | ExprKind::Left(_) | ExprKind::Right(_) => {
                (Sort::Tree, Sort::Tree)
            }
        };
        expr.operands().try_for_each(|operand| self.expect(operand, operands as Class))?;
        Ok(result as Class)
    }
}

fn suggest<'a>(name: &Name, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    nearest(&name.text, candidates).map(|near| format!("did you mean `{near}`?"))
}
