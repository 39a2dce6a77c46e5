//! Facts that name a call which is never made, such as `p == Factorial(i - 1)`.
//!
//! They relate a loop that works upwards to a recursion that works downwards, which no alignment can.

use itertools::{Itertools, iproduct};
use semeq_algebra::{Arith, Budget, HashMap, Sort, Term};

use super::features::{Features, Table};
use super::runs::{Machine, Run};
use super::tape::Datum;
use crate::fork::prove::lowering::system::{Function, FunctionId, Site, System, binding, is_rigid};

/// A term with its value in each row, where that is known.
struct Column {
    term: Term,
    values: Vec<Option<Datum>>,
}

/// A call that the facts may name. That of a loop is made only if the loop's test holds.
struct Ghost {
    made: Column,
    ends: Term,
    outputs: Vec<Column>,
}

pub struct Ghosts<'a> {
    pub system: &'a System,
    pub machine: &'a Machine,
    pub runs: &'a mut [Run],
    pub budget: &'a Budget,
}

impl Ghosts<'_> {
    const ROWS: usize = 32;
    const FUEL: usize = 80;

    /// Facts about `member` that name calls of what the other main program calls.
    pub fn facts(
        &mut self,
        member: FunctionId,
        features: &Features,
        table: &mut Table,
    ) -> Vec<Term> {
        table.rows.retain(|(run, _)| self.runs[*run].ended().all(|ended| ended));
        table.rows.truncate(Self::ROWS);
        let side = self.system.functions[member].place.side;
        let Some(main) = self.system.main(side.other()) else { return Vec::new() };
        let suitable = |site: &&Site| {
            !self.system.functions[site.callee].place.kind.is_final() && site.arguments.len() <= 4
        };
        let entries =
            self.system.functions[main].sites.iter().filter(suitable).take(3).collect_vec();
        entries
            .into_iter()
            .flat_map(|entry| self.naming(entry, features, table))
            .unique()
            .take(12)
            .collect()
    }

    fn naming(&mut self, entry: &Site, features: &Features, table: &mut Table) -> Vec<Term> {
        let callee = &self.system.functions[entry.callee];
        let lists = argument_lists(callee, &entry.arguments, features);
        let targets = if features.outputs.is_empty() { &features.given } else { &features.outputs };
        let targets = targets.iter().filter(|term| !is_rigid(term)).cloned().collect_vec();
        let test =
            |arguments: &Vec<Term>| callee.test.substitute(&binding(&callee.parameters, arguments));
        let terms = lists.concat().into_iter().chain(lists.iter().map(test)).chain(targets.clone());
        let terms = terms.unique().collect_vec();
        let values: HashMap<&Term, Vec<Datum>> = terms.iter().zip(table.columns(&terms)).collect();
        let column = |term: &Term| Column {
            term: term.clone(),
            values: values[term].iter().cloned().map(Some).collect(),
        };
        let targets = targets.iter().map(column).collect_vec();
        let (mut facts, mut whole) = (Vec::new(), None);
        for arguments in lists.iter().take_while(|_| self.budget.check().is_ok()) {
            let made = column(&test(arguments));
            let results = table.rows.iter().enumerate().map(|(row, &(run, _))| {
                made.values[row].as_ref().filter(|made| made.is_true())?;
                let arguments = arguments.iter().map(|term| values[term][row].clone()).collect();
                let call = self
                    .machine
                    .call(&mut self.runs[run], entry.callee, arguments, &mut { Self::FUEL });
                self.runs[run].calls[call].results.clone()
            });
            let results = results.collect_vec();
            let output = |(index, term): (usize, Term)| Column {
                term,
                values: results.iter().map(|row| Some(row.as_ref()?[index].clone())).collect(),
            };
            let outputs =
                callee.outputs_at(arguments).into_iter().enumerate().map(output).collect();
            let ghost =
                Ghost { ends: made.term.implies(&callee.ends_at(arguments)), made, outputs };
            facts.extend(ghost.equations(&targets));
            facts.extend(whole.iter().flat_map(|whole| ghost.completions(whole, &targets)));
            whole = whole.or((*arguments == entry.arguments).then_some(ghost));
        }
        facts
    }
}

impl Ghost {
    /// That a target is one of this call's outputs.
    fn equations(&self, targets: &[Column]) -> Vec<Term> {
        let equal =
            iproduct!(targets, &self.outputs).filter(|(target, output)| target.agrees(output));
        equal
            .map(|(target, output)| {
                self.ends.and(&self.made.term.implies(&target.term.equal(&output.term)))
            })
            .collect()
    }

    /// That this call gives what the `whole` one does, alone or combined with a target.
    fn completions(&self, whole: &Self, targets: &[Column]) -> Vec<Term> {
        let mut equations = Vec::new();
        for (output, expected) in self.outputs.iter().zip(&whole.outputs) {
            if output.agrees(expected) {
                equations.push(self.made.term.and(&output.term.equal(&expected.term)));
            }
            let integers = targets
                .iter()
                .filter(|target| [target, &output].iter().all(|c| c.term.sort() == Sort::Int));
            for (target, operator) in iproduct!(integers, [Arith::Add, Arith::Mul]) {
                let value = |row: usize| {
                    let own = target.values[row].as_ref()?;
                    if !self.made.values[row].as_ref()?.is_true() {
                        return Some(own.clone());
                    }
                    operator
                        .apply(own.as_int()?, output.values[row].as_ref()?.as_int()?)
                        .map(Datum::Int)
                };
                let term = self
                    .made
                    .term
                    .ite(&Term::arith(operator, &target.term, &output.term), &target.term);
                let combined =
                    Column { term, values: (0..target.values.len()).map(value).collect() };
                equations
                    .extend(combined.agrees(expected).then(|| combined.term.equal(&expected.term)));
            }
        }
        let together = self.ends.equal(&whole.ends);
        equations.iter().map(|equation| together.and(&whole.ends.implies(equation))).collect()
    }
}

impl Column {
    /// Whether the two are equal where both are known, and that is not by chance.
    fn agrees(&self, other: &Self) -> bool {
        let both = || {
            self.values
                .iter()
                .zip(&other.values)
                .filter_map(|(a, b)| Some((a.as_ref()?, b.as_ref()?)))
        };
        both().all(|(a, b)| a == b)
            && both().count() >= (self.values.len() / 2).max(6)
            && !both().all_equal()
    }
}

/// The `usual` arguments; those with one replaced by a variable or by what is left of an input, give
/// or take a little; and those with two replaced.
fn argument_lists(callee: &Function, usual: &[Term], features: &Features) -> Vec<Vec<Term>> {
    let variables = features
        .given
        .iter()
        .rev()
        .filter(|term| !features.outputs.contains(term))
        .take(7)
        .collect_vec();
    let fitting = |at: usize| {
        variables.iter().copied().filter(move |term| term.sort() == callee.parameters[at].sort())
    };
    let mut changes: Vec<Vec<(usize, Term)>> = vec![Vec::new()];
    for (at, start) in usual.iter().enumerate() {
        if start.sort() != Sort::Int {
            changes.extend(fitting(at).map(|term| vec![(at, term.clone())]));
            continue;
        }
        let left = fitting(at)
            .filter(|term| is_rigid(start) && !start.is_value() && !is_rigid(term))
            .map(|term| start - term);
        let shifted = iproduct!(fitting(at).cloned().chain(left), [0, -1, 1, -2, 2]);
        changes.extend(shifted.map(|(term, n)| vec![(at, &term + &Term::int(n))]));
    }
    for [first, second] in (0..usual.len()).array_combinations() {
        let pairs = iproduct!(fitting(first), fitting(second)).filter(|(a, b)| a != b);
        changes.extend(pairs.map(|(a, b)| vec![(first, a.clone()), (second, b.clone())]));
    }
    let apply = |change: Vec<(usize, Term)>| {
        let mut arguments =
            usual.iter().map(|term| is_rigid(term).then(|| term.clone())).collect_vec();
        change.into_iter().for_each(|(at, term)| arguments[at] = Some(term));
        arguments.into_iter().collect::<Option<Vec<Term>>>()
    };
    changes.into_iter().filter_map(apply).unique().take(140).collect()
}
