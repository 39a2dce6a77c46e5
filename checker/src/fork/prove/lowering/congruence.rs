//! Two programs that take the same steps, whatever their forks, choices and waits.
//!
//! The statements must match one to one, under a renaming of the locals that keeps the observed ones.
//! Each expression is read within one step, so it may be any other that has its value in every store.

use std::collections::BTreeSet;

use itertools::Itertools;
use semeq_algebra::{Budget, HashMap, HashSet, Term, deep};
use semeq_semantics::fork::{Block, Checked, Expr, Stmt, StmtKind};

use super::translate::{Translator, Value};
use crate::solver::{Obligation, Solver};

/// A process of each program, or for `None` the two main programs.
type Owners = Option<[usize; 2]>;

struct Matching<'a> {
    programs: [&'a Checked; 2],
    /// For each program, its locals that are observed or assigned, with their partners in the other.
    locals: [HashMap<usize, usize>; 2],
    met: HashSet<[usize; 2]>,
    pending: Vec<[usize; 2]>,
    blocks: Vec<[&'a Block; 2]>,
    expressions: Vec<(Owners, [&'a Expr; 2])>,
}

/// The obligations, all met, that make the programs congruent.
pub fn obligations<'a>(
    programs: [&'a Checked; 2],
    mut translators: [Translator<'a>; 2],
    assumptions: &[Term],
    solver: &mut Solver,
    budget: &Budget,
) -> Option<Vec<Obligation>> {
    let matching = Matching::of(programs)?;
    let (mut renamings, mut obligations) = (matching.renamings(&translators), Vec::new());
    for (owners, pairs) in &matching.expressions.iter().chunk_by(|(owners, _)| *owners) {
        for (side, translator) in translators.iter_mut().enumerate() {
            translator.process = owners.map(|owners| owners[side]);
        }
        if let Some([ours, theirs]) = owners {
            for index in 0..programs[0].parameter_sorts(ours).len() {
                let parameter = translators[1].parameter(theirs, index);
                renamings[1].extend(parameter.set(translators[0].parameter(ours, index)));
            }
        }
        for (_, pair) in pairs {
            budget.check().ok()?;
            let [left, right] = [0, 1].map(|side| {
                let Value { defined, value } = translators[side].expression(pair[side]);
                [defined, value].map(|term| term.substitute(&renamings[side]))
            });
            if left[1].sort() != right[1].sort() {
                return None;
            }
            if left != right {
                let same =
                    left[0].equal(&right[0]).and(&left[0].implies(&left[1].equal(&right[1])));
                if !solver.proves(assumptions, &same) {
                    return None;
                }
                let [a, b] = [0, 1].map(|side| programs[side].source().line(pair[side].span));
                let title = format!("the expressions on lines {a} and {b} are equal");
                obligations.push(Obligation { title, formulas: [assumptions, &[!same]].concat() });
            }
        }
    }
    Some(obligations)
}

impl<'a> Matching<'a> {
    fn of(programs: [&'a Checked; 2]) -> Option<Self> {
        let (locals, met, pending, blocks, expressions) = Default::default();
        let mut matching = Self { programs, locals, met, pending, blocks, expressions };
        programs[0].observed().iter().try_for_each(|name| matching.pair([name, name]))?;
        matching.block(programs.map(|it| &it.program().main), None)?;
        while let Some(pair) = matching.pending.pop() {
            let [ours, theirs] = [0, 1].map(|side| programs[side].parameter_sorts(pair[side]));
            if ours != theirs {
                return None;
            }
            let bodies = [0, 1].map(|side| &programs[side].program().processes[pair[side]].body);
            matching.block(bodies, Some(pair))?;
        }
        matching.blocks.iter().all(|blocks| matching.declare_alike(*blocks)).then_some(matching)
    }

    /// Makes two locals partners, unless either has another.
    fn pair(&mut self, names: [&str; 2]) -> Option<()> {
        let [a, b] = [0, 1].map(|side| self.programs[side].local(names[side]));
        let is_mutual = *self.locals[0].entry(a).or_insert(b) == b
            && *self.locals[1].entry(b).or_insert(a) == a;
        (is_mutual && self.programs[0].locals()[a].1 == self.programs[1].locals()[b].1)
            .then_some(())
    }

    fn block(&mut self, blocks: [&'a Block; 2], owners: Owners) -> Option<()> {
        self.blocks.push(blocks);
        self.statements(blocks.map(|block| &block.statements[..]), owners)
    }

    fn statements(&mut self, [ours, theirs]: [&'a [Stmt]; 2], owners: Owners) -> Option<()> {
        if ours.len() != theirs.len() {
            return None;
        }
        ours.iter().zip(theirs).try_for_each(|(a, b)| deep(|| self.statement(a, b, owners)))
    }

    fn statement(&mut self, ours: &'a Stmt, theirs: &'a Stmt, owners: Owners) -> Option<()> {
        let (our_bodies, their_bodies) = (ours.bodies(), theirs.bodies());
        let is_alike = std::mem::discriminant(&ours.kind) == std::mem::discriminant(&theirs.kind)
            && our_bodies.len() == their_bodies.len()
            && ours.expressions().len() == theirs.expressions().len();
        if !is_alike {
            return None;
        }
        let expressions = ours.expressions().iter().zip(theirs.expressions());
        self.expressions.extend(expressions.map(|(a, b)| (owners, [a, b])));
        match (&ours.kind, &theirs.kind) {
            (StmtKind::Assign(a, _), StmtKind::Assign(b, _)) => self.pair([&a.text, &b.text]),
            (StmtKind::Call(a), StmtKind::Call(b)) => {
                let callees = [self.programs[0].callee(a), self.programs[1].callee(b)];
                self.pending.extend(self.met.insert(callees).then_some(callees));
                Some(())
            }
            // By rule (rf), even an idle local changes when a forked call's arguments are read.
            (StmtKind::Fork(a), StmtKind::Fork(b)) => {
                if a.lone_call().is_some() != b.lone_call().is_some() {
                    return None;
                }
                self.block([a, b], owners)
            }
            _ => (our_bodies.into_iter().zip(their_bodies))
                .try_for_each(|(a, b)| self.statements([a, b], owners)),
        }
    }

    /// Whether two blocks declare partners, apart from locals that have none.
    fn declare_alike(&self, blocks: [&Block; 2]) -> bool {
        let declared = |side: usize| {
            let locals =
                blocks[side].locals.iter().map(move |it| self.programs[side].local(&it.text));
            locals.filter_map(move |local| Some((local, *self.locals[side].get(&local)?)))
        };
        let ours: BTreeSet<_> = declared(0).collect();
        ours == declared(1).map(|(theirs, ours)| (ours, theirs)).collect()
    }

    /// What each program's locals become: the first program's own, or ⊥ if they are never assigned.
    fn renamings(&self, translators: &[Translator; 2]) -> [HashMap<Term, Term>; 2] {
        [0, 1].map(|side| {
            let rename = |local: usize| {
                let own = translators[side].local(local);
                match self.locals[side].get(&local) {
                    Some(&partner) => own.set(translators[0].local([local, partner][side])),
                    None => {
                        let value = own.value.sort().default_value();
                        own.set(Value { defined: Term::bool(false), value })
                    }
                }
            };
            (0..self.programs[side].locals().len()).flat_map(rename).collect()
        })
    }
}
