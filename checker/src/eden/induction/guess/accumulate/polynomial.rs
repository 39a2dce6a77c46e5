//! Describing a call with an integer result by a polynomial that is fitted to its values.

use itertools::Itertools;
use semeq_algebra::Term;

use super::{Describer, INT, called, changing, variants};
use crate::eden::induction::guess::regress::fit;
use crate::eden::induction::guess::trial::Trials;
use crate::eden::induction::kernel::expr::{Expr, Substitution, Type};
use crate::eden::induction::kernel::lemma::{Claim, Lemma};
use crate::eden::induction::kernel::theory::LENGTH;

/// The first description, and the next whose range is not within the first's. One of them may only
/// fit where the recursion stops at once.
pub(super) fn on_two_ranges<'a>(
    mut ranges: impl Iterator<Item = &'a Vec<Expr>>,
    trials: &mut Trials,
    describe: impl Fn(&[Expr], &mut Trials) -> Option<Lemma>,
) -> Vec<Lemma> {
    let Some(first) = ranges.find_map(|range| describe(range, trials)) else { return Vec::new() };
    let second = ranges.find_map(|range| match trials.implies(range, &first.premises) {
        true => None,
        false => describe(range, trials),
    });
    [first].into_iter().chain(second).collect()
}

fn integers(expr: &Expr) -> Vec<Expr> {
    let is_integer = |it: &Expr| matches!(it.as_variable(), Some((_, INT | Type::LazyInt)));
    Expr::variables([expr]).into_iter().filter(is_integer).collect()
}

fn supported(claim: Option<Claim>, range: &[Expr], trials: &mut Trials) -> Option<Lemma> {
    Some(Lemma { premises: range.to_vec(), claim: claim? }).filter(|lemma| trials.supports(lemma))
}

/// `general` is a polynomial in its integer arguments.
pub(super) fn closed_form(general: &Expr, range: &[Expr], trials: &mut Trials) -> Option<Lemma> {
    [3, 4].into_iter().find_map(|degree| {
        supported(fit(general, &integers(general), &[], degree, range, trials), range, trials)
    })
}

impl Describer<'_> {
    /// `general`, which is or holds the call, is a polynomial in its integer arguments and in the lemma's other calls.
    pub(super) fn by_polynomial(
        &self,
        general: &Expr,
        range: &[Expr],
        trials: &mut Trials,
    ) -> Option<Lemma> {
        let variables = Expr::variables([general]);
        let (integers, lists): (Vec<_>, Vec<_>) = variables
            .iter()
            .cloned()
            .partition(|variable| matches!(variable.as_variable(), Some((_, INT | Type::LazyInt))));
        let lengths = lists
            .into_iter()
            .filter(|list| list.as_variable().is_some_and(|(_, kind)| kind.is_list()))
            .map(|list| Expr::call(LENGTH, vec![list]));
        let shifted = |call: &Expr| {
            let counters = integers.iter().filter_map(Expr::as_term).cartesian_product([1, -1]);
            counters
                .map(|(counter, by)| {
                    call.substitute(&Substitution::from_iter([(
                        Expr::scalar(counter),
                        Expr::scalar(&(counter + &Term::int(by))),
                    )]))
                })
                .collect_vec()
        };
        let (own, others): (Vec<_>, Vec<_>) =
            self.calls.iter().cloned().partition(|call| call.contains(&self.opened.call));
        let varied = others
            .iter()
            .flat_map(|call| variants(self.theory, call, &self.opened.accumulators, trials))
            .collect_vec();
        let near = varied.iter().flat_map(shifted).collect_vec();
        let mut usable = |calls: Vec<Expr>| {
            let fits = |call: &Expr| {
                !call.contains(general)
                    && Expr::variables([call]).iter().all(|variable| variables.contains(variable))
            };
            calls
                .into_iter()
                .unique()
                .filter(|call| {
                    fits(call) && matches!(trials.type_of(call, range), INT | Type::LazyInt)
                })
                .take(8)
                .collect_vec()
        };
        let own = if self.opened.accumulators.is_empty() { Vec::new() } else { own };
        let plain = usable(others.iter().cloned().chain(lengths).chain(own).collect());
        let wide = usable(varied.into_iter().chain(near).collect());
        let deeper = usable(others.iter().chain(self.uncovered).cloned().collect());
        // A recurrence of the second order needs a call and its neighbour, and few monomials besides.
        let paired =
            usable(others.iter().flat_map(|it| [vec![it.clone()], shifted(it)].concat()).collect());
        let attempts = [plain, paired, wide, deeper];
        let attempts = attempts.into_iter().filter(|calls| !calls.is_empty()).unique();
        attempts.into_iter().find_map(|calls| {
            supported(fit(general, &integers, &calls, 1, range, trials), range, trials)
        })
    }

    /// A rising loop is the same loop up to one less, and then one more round. That relates it to a
    /// falling recursion.
    pub(super) fn by_last_round(&self, range: &[Expr], trials: &mut Trials) -> Option<Lemma> {
        let general = &self.opened.general;
        let moving = changing(self.theory, called(general)?);
        let fixed = general.arguments().iter().enumerate().filter(|(at, _)| !moving.contains(at));
        let mut bounds = fixed.filter(|(_, it)| matches!(it.as_variable(), Some((_, INT))));
        bounds.find_map(|(_, bound)| {
            let less = Expr::scalar(&(bound.as_term()? - &Term::int(1)));
            let shorter = general.substitute(&Substitution::from_iter([(bound.clone(), less)]));
            let claim = fit(general, std::slice::from_ref(bound), &[shorter], 1, range, trials);
            supported(claim, range, trials)
        })
    }
}
