//! The warning about a local that is read, and can only ever hold ⊥.

use semeq_algebra::{Diagnostic, HashSet};

use super::statics::{Binding, Checked, bodies};
use super::syntax::{Expr, ExprKind, Name, Stmt, StmtKind};

/// The most warnings about one program.
const MOST: usize = 8;

/// Whether `expr` is ⊥ wherever the local `name` is. `and` and `or` may ignore their second operand.
fn is_strict_in(expr: &Expr, name: &Name) -> bool {
    let mut pending = vec![expr];
    while let Some(expr) = pending.pop() {
        match &expr.kind {
            ExprKind::Name(read) if read.text == name.text => return true,
            ExprKind::And(first, _) | ExprKind::Or(first, _) => pending.push(first),
            _ => pending.extend(expr.operands()),
        }
    }
    false
}

impl Checked {
    /// A warning at the first read of each local that nothing assigns, unless from the local itself.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let statements = || {
            bodies(self.program()).flat_map(|(process, block)| {
                Stmt::walk(&block.statements).map(move |statement| (process, statement))
            })
        };
        let (mut assigned, mut settled) = (HashSet::default(), HashSet::default());
        for (_, statement) in statements() {
            if let StmtKind::Assign(name, value) = &statement.kind {
                assigned.insert(&name.text);
                if !is_strict_in(value, name) {
                    settled.insert(&name.text);
                }
            }
        }
        let reads = statements().flat_map(|(process, statement)| {
            let names = statement.expressions().iter().flat_map(Expr::names);
            names.filter(move |name| matches!(self.binding(process, &name.text), Binding::Local(_)))
        });
        let warning = |name: &Name| {
            let cause = match assigned.contains(&name.text) {
                true => "every assignment to it needs its value first",
                false => "nothing assigns it",
            };
            Diagnostic::new(format!("`{name}` is read here, but {cause}"))
                .at(self.source(), name.span)
                .hint("a local starts as ⊥, not as 0")
        };
        reads.filter(|name| settled.insert(&name.text)).take(MOST).map(warning).collect()
    }
}
