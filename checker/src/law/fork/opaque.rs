//! A loop that both sides have can be taken as a `stmt` hole, which touches what the loop does. That
//! proves the laws that move code past a loop, with no invariant.

use std::sync::Arc;

use itertools::Itertools;
use semeq_algebra::{Term, deep};
use semeq_semantics::fork::{Call, Name, Stmt, StmtKind};

use super::Case;
use super::pattern::{assignments, bodies_mut, names_read, names_used};

impl Case<'_> {
    /// A more general case, with holes for the common loops; `None` if there are none.
    pub fn with_opaque_loops(&self) -> Option<Self> {
        let mut loops = Vec::new();
        for statement in
            Stmt::walk(&self.sides[0].statements).filter(|statement| self.can_hide(statement))
        {
            if !loops.contains(&statement)
                && Stmt::walk(&self.sides[1].statements).contains(statement)
            {
                loops.push(statement);
            }
        }
        let holes = (0..loops.len())
            .map(|index| Arc::from(format!("loop {index}")))
            .zip(loops)
            .collect_vec();
        let mut case = (!holes.is_empty()).then(|| self.clone())?;
        case.sides.iter_mut().for_each(|side| hide(&mut side.statements, &holes));
        case.world.statements.extend(holes.iter().map(|(name, _)| name.clone()));
        case.hypotheses[0] = case.world.axioms().and(&case.footprints(&holes));
        Some(case)
    }

    /// Whether `statement` is a loop that could fill a `stmt` hole.
    fn can_hide(&self, statement: &Stmt) -> bool {
        let alone = std::slice::from_ref(statement);
        let is_own = |name: &Name| {
            self.sides.iter().flat_map(|side| &side.scratch).any(|(own, _)| *own == name.text)
        };
        matches!(statement.kind, StmtKind::While(..))
            && !Stmt::walk(alone)
                .any(|inner| matches!(inner.kind, StmtKind::Fork(_) | StmtKind::Await(_)))
            && !names_used(alone).any(is_own)
            && assignments(alone)
                .all(|(name, _)| self.world.stays_defined(&name.text).as_bool() == Some(false))
    }

    /// What the predicates say of the new holes, given what they say of the holes inside them.
    fn footprints(&self, holes: &[(Arc<str>, &Stmt)]) -> Term {
        let world = &self.world;
        let names_in = |hole: &str| match holes.iter().find(|(name, _)| **name == *hole) {
            None => vec![Arc::from(hole)],
            Some(&(_, statement)) => {
                let alone = std::slice::from_ref(statement);
                let calls = Stmt::walk(alone).filter_map(|inner| match &inner.kind {
                    StmtKind::Call(call) => Some(&call.process),
                    _ => None,
                });
                names_read(alone).chain(calls).map(|name| name.text.clone()).collect()
            }
        };
        let mut facts = Vec::new();
        for (hole, statement) in holes {
            let parts = names_in(hole);
            for local in &world.locals {
                let is_assigned = assignments(std::slice::from_ref(statement))
                    .any(|(name, _)| name.text == *local);
                let writes = Term::any(parts.iter().map(|part| world.writes(part, local)))
                    .or(&Term::bool(is_assigned));
                facts.push(world.writes(hole, local).equal(&writes));
                facts.push(
                    world
                        .reads(hole, local)
                        .equal(&Term::any(parts.iter().map(|part| world.reads(part, local)))),
                );
            }
            for other in world.phrases() {
                let pairs = parts.iter().cartesian_product(names_in(other));
                let apart = Term::all(pairs.map(|(a, b)| world.independent(a, &b)))
                    .and(&world.apart_on_locals(hole, other));
                facts.push(apart.implies(&world.independent(hole, other)));
            }
        }
        Term::all(facts)
    }
}

fn hide(statements: &mut [Stmt], holes: &[(Arc<str>, &Stmt)]) {
    for statement in statements {
        match holes.iter().find(|(_, hidden)| *hidden == statement) {
            Some((name, _)) => {
                statement.kind =
                    StmtKind::Call(Call { process: Name::new(name), arguments: Vec::new() })
            }
            None => bodies_mut(statement).into_iter().for_each(|body| deep(|| hide(body, holes))),
        }
    }
}
