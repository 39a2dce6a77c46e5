//! The comparison of two programs on inputs whose lists have fixed lengths.

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Sort, Term};

use super::subject::{Datum, Inputs, Results, Subject};
use crate::inputs::perhaps_nothing_assumed;
use crate::report::{Doubt, Witness};
use crate::solver::{Sat, Solver};
use crate::vacuity::Trials;

/// When the paths have no end, the integers are kept within each of these bounds in turn.
const WINDOWS: [i64; 4] = [2, 8, 32, 128];

pub enum Finding {
    /// On every input, over this many paths; none if no input meets the assumptions.
    Agree(usize),
    Differ(Box<Witness>),
    Unsure(Doubt),
}

pub struct BoundedCheck<'a> {
    pub subjects: &'a [Box<dyn Subject>; 2],
    /// Whether only the second program's results must be among the first's.
    pub refines: bool,
    pub solver: Solver,
    pub budget: &'a Budget,
    pub trials: Trials,
}

impl BoundedCheck<'_> {
    pub fn compare(&mut self, inputs: &Inputs) -> Result<Finding, Diagnostic> {
        let given = match self.assumptions(inputs) {
            Ok(given) => given,
            Err(doubt) => return Ok(Finding::Unsure(doubt)),
        };
        // A short attempt at a proof, then a search among small inputs, then a long attempt.
        match self.round(inputs, &given, 0.15)? {
            Finding::Unsure(_) => {}
            finding => return Ok(finding),
        }
        let scalars = inputs.values().flat_map(Datum::scalars);
        let integers = scalars.filter(|it| it.sort() == Sort::Int && !it.is_value()).collect_vec();
        let mut covered = None;
        for bound in WINDOWS.into_iter().filter(|_| !integers.is_empty()) {
            let within = |n: &Term| Term::int(-bound).at_most(n).and(&n.at_most(&Term::int(bound)));
            let given = given.iter().cloned().chain(integers.iter().map(within)).collect_vec();
            match self.round(inputs, &given, 0.1)? {
                Finding::Agree(0) => {}
                Finding::Agree(_) => {
                    covered = Some(format!("all inputs with integers from -{bound} to {bound}"))
                }
                Finding::Unsure(_) => break,
                different => return Ok(different),
            }
        }
        Ok(match self.round(inputs, &given, 0.45)? {
            Finding::Unsure(doubt) => Finding::Unsure(Doubt { covered, ..doubt }),
            finding => finding,
        })
    }

    fn assumptions(&mut self, inputs: &Inputs) -> Result<Vec<Term>, Doubt> {
        self.subjects
            .iter()
            .map(|it| it.assumption(inputs, &mut self.solver, self.budget))
            .collect()
    }

    /// Each program's results, found in at most this `share` of the work that is left.
    fn results(
        &mut self,
        inputs: &Inputs,
        given: &[Term],
        share: f64,
    ) -> Result<[Results; 2], Diagnostic> {
        let [left, right] = self.subjects.each_ref().map(|subject| {
            let budget = self.budget.fraction(share);
            self.solver.set_budget(&budget);
            subject.results(inputs, given, &mut self.solver, &budget)
        });
        self.solver.set_budget(self.budget);
        Ok([left?, right?])
    }

    fn sides(&self) -> std::ops::Range<usize> {
        usize::from(self.refines)..2
    }

    /// Compares the programs on the inputs that meet `given`.
    fn round(
        &mut self,
        inputs: &Inputs,
        given: &[Term],
        share: f64,
    ) -> Result<Finding, Diagnostic> {
        let mut doubt = match self.solver.solve(given) {
            Sat::No => return Ok(Finding::Agree(0)),
            Sat::Unknown => Some(perhaps_nothing_assumed().or_limit(self.budget)),
            Sat::Yes(_) => None,
        };
        let results = self.results(inputs, given, share)?;
        doubt = results.iter().find_map(|it| it.gap.clone()).or(doubt);
        for path in self.sides().flat_map(|side| &results[side].paths) {
            match path.result {
                Datum::Bottom(kind) => self.trials.fail(kind, None),
                _ if self.trials.has_value => {}
                _ => {
                    self.trials.has_value =
                        self.solver.allows(given, &Term::all(path.condition.clone()))
                }
            }
        }
        // With no proof to be had, the search for a difference leaves work for the next round.
        let budget = self.budget.fraction(if doubt.is_some() { share } else { 0.8 });
        self.solver.set_budget(&budget);
        let conditions = results
            .each_ref()
            .map(|it| it.paths.iter().map(|it| Term::all(it.condition.clone())).collect_vec());
        let explored = conditions.each_ref().map(|it| Term::any(it.clone()));
        for side in self.sides() {
            for (path, condition) in results[side].paths.iter().zip(&conditions[side]) {
                if let Err(limit) = budget.check() {
                    doubt.get_or_insert(limit.into());
                    break;
                }
                let others = results[1 - side].paths.iter().zip(&conditions[1 - side]);
                let matched = Term::any(
                    others
                        .map(|(other, condition)| condition.and(&other.result.same(&path.result))),
                );
                let formulas =
                    [given, &[explored[1 - side].clone(), condition.clone(), !matched]].concat();
                let reason = match self.solver.solve(&formulas) {
                    Sat::No => continue,
                    Sat::Unknown => Doubt::arithmetic(),
                    Sat::Yes(model) => {
                        let unknowns = inputs.values().flat_map(Datum::scalars).collect_vec();
                        let model = self.solver.shrink(&formulas, &unknowns, model);
                        let constants =
                            inputs.iter().map(|(name, it)| (name.clone(), it.under(&model)));
                        if let Some(witness) = self.replay(&constants.collect())? {
                            return Ok(Finding::Differ(witness.into()));
                        }
                        self.solver.set_budget(&budget);
                        Doubt::new("a suspected difference could not be replayed")
                            .advising(Doubt::BOUND)
                    }
                };
                doubt.get_or_insert_with(|| reason.or_limit(&budget));
            }
        }
        if doubt.is_none() && !explored.iter().all(|it| self.solver.proves(given, it)) {
            let gap = Doubt::new("the paths were not shown to cover every input");
            doubt = Some(gap.advising(Doubt::BOUND).or_limit(&budget));
        }
        self.solver.set_budget(self.budget);
        Ok(doubt.map_or(Finding::Agree(conditions[0].len() + conditions[1].len()), Finding::Unsure))
    }

    /// Runs both programs on constants, and gives a result that only one of them has.
    fn replay(&mut self, inputs: &Inputs) -> Result<Option<Witness>, Diagnostic> {
        let holds = |formulas: &[Term]| formulas.iter().all(|it| it.as_bool() == Some(true));
        if !self.assumptions(inputs).is_ok_and(|it| holds(&it)) {
            return Ok(None);
        }
        let results = self.results(inputs, &[], 0.4)?;
        let paths = results.each_ref().map(|it| &it.paths);
        if paths
            .iter()
            .any(|paths| paths.is_empty() || !paths.iter().all(|it| holds(&it.condition)))
        {
            return Ok(None);
        }
        let mut data = paths.map(|paths| paths.iter().map(|it| &it.result).unique().collect_vec());
        // Only a program whose results are all known can be said to lack one.
        let stray = self.sides().filter(|side| results[1 - side].gap.is_none()).find_map(|side| {
            let is_lacked = |own: &&Datum| {
                data[1 - side].iter().all(|it| it.same(own).as_bool() == Some(false))
            };
            Some((side, data[side].iter().position(is_lacked)?))
        });
        let Some((side, index)) = stray else { return Ok(None) };
        data[side].swap(0, index);
        Ok(Some(Witness {
            inputs: inputs.iter().map(|(name, value)| (name.clone(), value.to_string())).collect(),
            difference: format!(
                "only the {} program can give {}",
                ["first", "second"][side],
                data[side][0]
            ),
            sides: data.map(|data| data.into_iter().map(Datum::outcome).collect()),
            ..Witness::default()
        }))
    }
}
