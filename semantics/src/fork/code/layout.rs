//! Finds the routines of a program, and gives each name that one of them uses a slot.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;
use semeq_algebra::{Budget, HashMap, Limit};

use super::{Pc, Place, Routine};
use crate::fork::{Binding, Block, Checked, Name, Stmt, StmtKind};

/// One routine's text and slots. Locals are numbered as in [`Checked::locals`].
pub struct Unit<'a> {
    pub block: &'a Block,
    /// The process whose parameters the text can name.
    pub process: Option<usize>,
    declared: BTreeSet<usize>,
    /// The locals that it, or anything it starts, looks up below its own environment.
    pub imports: BTreeSet<usize>,
    callees: BTreeSet<usize>,
    pub places: HashMap<usize, Place>,
}

/// The routines: the processes in order, then main, then the forked blocks.
pub struct Layout<'a> {
    checked: &'a Checked,
    pub units: Vec<Unit<'a>>,
    forked: HashMap<*const Block, usize>,
}

impl<'a> Layout<'a> {
    pub fn new(checked: &'a Checked, budget: &Budget) -> Result<Self, Limit> {
        let mut layout = Self { checked, units: Vec::new(), forked: HashMap::default() };
        for (index, process) in checked.program().processes.iter().enumerate() {
            layout.add(&process.body, Some(index));
        }
        layout.add(&checked.program().main, None);
        let mut next = 0;
        while next < layout.units.len() {
            layout.scan(next);
            next += 1;
        }
        layout.pass_imports_to_callers(budget)?;
        Ok(layout)
    }

    pub fn main(&self) -> usize {
        self.checked.program().processes.len()
    }

    pub fn parameters(&self, unit: usize) -> usize {
        self.units[unit].process.map_or(0, |process| self.checked.parameter_sorts(process).len())
    }

    /// The routine that `fork(block)` starts, if the block is not a lone call.
    pub fn forked(&self, block: &Block) -> usize {
        self.forked[&std::ptr::from_ref(block)]
    }

    pub fn place(&self, unit: usize, name: &Name) -> Place {
        match self.checked.binding(self.units[unit].process, &name.text) {
            Binding::Parameter(index) => Place::Own(index as u32),
            Binding::Input(index) => Place::Input(index as u32),
            Binding::Local(local) => self.units[unit].places[&local],
        }
    }

    fn add(&mut self, block: &'a Block, process: Option<usize>) -> usize {
        let declared = block.locals.iter().map(|name| self.checked.local(&name.text)).collect();
        let (imports, callees, places) = Default::default();
        self.units.push(Unit { block, process, declared, imports, callees, places });
        self.units.len() - 1
    }

    /// Notes what a routine's own text names and starts.
    fn scan(&mut self, index: usize) {
        let Unit { block, process, .. } = self.units[index];
        let mut pending: Vec<&Stmt> = block.statements.iter().collect();
        while let Some(statement) = pending.pop() {
            let (mut expressions, mut target) = (statement.expressions(), None);
            let mut callee = None;
            match &statement.kind {
                StmtKind::Assign(name, _) => target = Some(name),
                StmtKind::Call(call) => callee = Some(self.checked.callee(call)),
                StmtKind::Fork(block) => match block.lone_call() {
                    Some(call) => {
                        expressions = &call.arguments;
                        callee = Some(self.checked.callee(call));
                    }
                    None => {
                        callee = Some(self.add(block, process));
                        self.forked.insert(block, self.units.len() - 1);
                    }
                },
                _ => pending.extend(statement.bodies().into_iter().flatten()),
            }
            let unit = &mut self.units[index];
            unit.callees.extend(callee);
            for name in expressions.iter().flat_map(|expr| expr.names()).chain(target) {
                if let Binding::Local(local) = self.checked.binding(process, &name.text)
                    && !unit.declared.contains(&local)
                {
                    unit.imports.insert(local);
                }
            }
        }
    }

    fn pass_imports_to_callers(&mut self, budget: &Budget) -> Result<(), Limit> {
        let mut callers = vec![Vec::new(); self.units.len()];
        let mut pending = Vec::new();
        for (index, unit) in self.units.iter().enumerate() {
            unit.callees.iter().for_each(|&callee| callers[callee].push(index));
            pending.extend(unit.imports.iter().map(|&local| (index, local)));
        }
        while let Some((callee, local)) = pending.pop() {
            for &caller in &callers[callee] {
                let unit = &mut self.units[caller];
                if !unit.declared.contains(&local) && unit.imports.insert(local) {
                    pending.push((caller, local));
                    budget.check()?;
                }
            }
        }
        Ok(())
    }

    /// Places a routine's locals. Those of `observed` become its first cells, in that order.
    pub fn allot(&mut self, index: usize, observed: &[Arc<str>]) -> Routine {
        let unit = &self.units[index];
        let observed = observed.iter().map(|name| self.checked.local(name));
        let passed_on = unit.callees.iter().flat_map(|&callee| &self.units[callee].imports);
        let cells = unit.imports.iter().copied().chain(observed).chain(passed_on.copied()).unique();
        let mut places: HashMap<_, _> = cells.zip((0..).map(Place::Cell)).collect();
        let (references, mut owns) = (places.len(), self.parameters(index));
        for &local in &unit.declared {
            places.entry(local).or_insert_with(|| {
                owns += 1;
                Place::Own(owns as u32 - 1)
            });
        }
        let imports = unit.imports.len();
        self.units[index].places = places;
        Routine { entry: Pc::default(), owns, imports, references }
    }
}
