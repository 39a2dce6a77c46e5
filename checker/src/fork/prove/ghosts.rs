//! Facts that name a call which is never made, such as `p == Factorial(i - 1)`.
//!
//! They relate a loop that works upwards to a recursion that works downwards, which no alignment can.

use itertools::{Itertools, iproduct};
use semeq_algebra::{Budget, Sort, Term};

use super::features::{Features, Table};
use super::runs::{Machine, Run};
use super::system::{FunctionId, Kind, System, is_rigid};
use super::tape::Datum;

/// A term with its value in each row.
type Column = (Term, Vec<Datum>);

pub struct Ghosts<'a> {
    pub system: &'a System,
    pub machine: &'a Machine,
    pub runs: &'a mut [Run],
    pub budget: &'a Budget,
}

impl Ghosts<'_> {
    const ROWS: usize = 40;
    const FUEL: usize = 100;
    const MOST_VARIABLES: usize = 7;

    /// Facts about `member` that name calls of the other program's functions.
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
        let entries = self.system.functions[main].sites.iter().filter(|site| {
            let callee = &self.system.functions[site.callee];
            matches!(callee.place.kind, Kind::Process | Kind::Loop) && site.arguments.len() <= 4
        });
        let mut facts = Vec::new();
        for entry in entries.take(3) {
            let usual = entry
                .arguments
                .iter()
                .map(|term| is_rigid(term).then(|| term.clone()))
                .collect_vec();
            facts.extend(self.naming(entry.callee, &usual, features, table));
        }
        facts.into_iter().unique().take(12).collect()
    }

    /// `usual` are the arguments with which the other program calls `function`, where they are known.
    fn naming(
        &mut self,
        function: FunctionId,
        usual: &[Option<Term>],
        features: &Features,
        table: &mut Table,
    ) -> Vec<Term> {
        let callee = &self.system.functions[function];
        let variables = features.given.iter().rev().filter(|term| !features.outputs.contains(term));
        let variables = variables.take(Self::MOST_VARIABLES).collect_vec();
        let lists = argument_lists(&callee.parameters, usual, &variables);
        let targets = if features.outputs.is_empty() { &features.given } else { &features.outputs };
        let targets = targets.iter().filter(|term| !is_rigid(term)).cloned().collect_vec();
        let terms = lists.concat().into_iter().chain(targets.clone()).unique().collect_vec();
        let columns: Vec<Column> = terms.iter().cloned().zip(table.columns(&terms)).collect();
        let column = |term: &Term| {
            columns.iter().find(|(known, _)| known == term).map_or(&[][..], |(_, values)| values)
        };
        let runs = table.rows.iter().map(|(run, _)| *run).collect_vec();
        let (mut facts, mut first) =
            (Vec::new(), None::<(Term, Vec<Term>, Vec<Option<Vec<Datum>>>)>);
        for arguments in lists.iter().take_while(|_| self.budget.check().is_ok()) {
            let (ends, outputs) = (callee.ends_at(arguments), callee.outputs_at(arguments));
            let mut results = runs.iter().enumerate().map(|(row, &run)| {
                let values = arguments.iter().map(|term| column(term)[row].clone()).collect();
                let call =
                    self.machine.call(&mut self.runs[run], function, values, &mut { Self::FUEL });
                self.runs[run].calls[call].results.clone()
            });
            let results = results.by_ref().collect_vec();
            for (index, output) in outputs.iter().enumerate() {
                let found = results.iter().map(|row| Some(&row.as_ref()?[index])).collect_vec();
                for target in
                    targets.iter().filter(|target| agree(&found, column(target).iter().map(Some)))
                {
                    facts.push(ends.and(&target.equal(output)));
                }
                if let Some((first_ends, first_outputs, expected)) = &first
                    && agree(&found, expected.iter().map(|row| Some(&row.as_ref()?[index])))
                {
                    facts.push(
                        ends.equal(first_ends)
                            .and(&ends.implies(&output.equal(&first_outputs[index]))),
                    );
                }
            }
            if first.is_none() && arguments.iter().map(Some).eq(usual.iter().map(Option::as_ref)) {
                first = Some((ends, outputs, results));
            }
        }
        facts
    }
}

/// The usual arguments; those with one replaced by a variable, give or take a little; and with two.
fn argument_lists(
    parameters: &[Term],
    usual: &[Option<Term>],
    variables: &[&Term],
) -> Vec<Vec<Term>> {
    let fitting = |at: usize| {
        variables.iter().copied().filter(move |term| term.sort() == parameters[at].sort())
    };
    let mut changes: Vec<Vec<(usize, Term)>> = vec![Vec::new()];
    for at in 0..parameters.len() {
        let offsets =
            if parameters[at].sort() == Sort::Int { &[0, -1, 1, -2, 2][..] } else { &[0] };
        let shifted =
            |(term, &n): (&Term, &i64)| if n == 0 { term.clone() } else { term + &Term::int(n) };
        changes.extend(iproduct!(fitting(at), offsets).map(|choice| vec![(at, shifted(choice))]));
    }
    for (first, second) in (0..parameters.len()).tuple_combinations() {
        let pairs = iproduct!(fitting(first), fitting(second)).filter(|(a, b)| a != b);
        changes.extend(pairs.map(|(a, b)| vec![(first, a.clone()), (second, b.clone())]));
    }
    let apply = |change: Vec<(usize, Term)>| {
        let mut arguments = usual.to_vec();
        change.into_iter().for_each(|(at, term)| arguments[at] = Some(term));
        arguments.into_iter().collect::<Option<Vec<Term>>>()
    };
    changes.into_iter().filter_map(apply).unique().take(120).collect()
}

/// Whether two columns are equal where both are known, and that is not by chance.
fn agree<'a>(found: &[Option<&Datum>], expected: impl Iterator<Item = Option<&'a Datum>>) -> bool {
    let both = found.iter().zip(expected).filter_map(|(a, b)| Some(((*a)?, b?))).collect_vec();
    both.len() >= (found.len() / 2).max(6)
        && both.iter().all(|(a, b)| a == b)
        && !both.iter().all_equal()
}
