//! Ways of aligning two programs, chosen from how often their loops and processes run.

use std::collections::{BTreeMap, BTreeSet};

use itertools::{Itertools, iproduct};
use num_integer::Integer;

use super::runs::Run;
use crate::fork::prove::lowering::lower::Style;
use crate::fork::prove::lowering::system::{FunctionId, Kind, Side, System};

/// Which calls of two related functions go together, where a body makes several.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Matching {
    #[default]
    InOrder,
    Reversed,
    /// Those with the same first argument.
    ByArgument,
    /// Each with each.
    Every,
    /// A call with all its partners at once, as when one loop is split in two.
    Gathered,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    /// A left and a right function that are related, and how many rounds of each make one step.
    pub partners: BTreeMap<[FunctionId; 2], [usize; 2]>,
    /// How many rounds of a function are run on entry, before it is aligned.
    pub peeled: BTreeMap<FunctionId, usize>,
    /// Loops that run while the other program waits.
    pub alone: BTreeSet<FunctionId>,
    pub matching: Matching,
}

/// How the numbers of calls to two functions go together.
#[derive(Clone, Copy)]
struct Fit {
    strides: [usize; 2],
    /// How many more calls the left one usually has.
    lead: i64,
}

/// The plans worth trying, the likeliest first.
pub fn plans(system: &System, runs: &[Run], style: Style) -> Vec<Plan> {
    let [left, right] = Side::BOTH.map(|side| repeating(system, side));
    let pairs = iproduct!(left.iter().copied(), right.iter().copied()).map(<[_; 2]>::from);
    let pairs = pairs.filter(|pair| {
        pair.iter().map(|&id| system.functions[id].place.kind.is_final()).all_equal()
    });
    let pairs = pairs.take(400).collect_vec();
    let fits = best_fits(&pairs, runs);
    let partners = fits.iter().map(|(pair, fit)| (*pair, fit.strides)).collect();
    let fitted = Plan { partners, ..Plan::default() };
    let level = |pair: &&[FunctionId; 2]| {
        pair.iter().map(|&id| system.functions[id].place.depth).all_equal()
    };
    let in_step = |pairs: Vec<&[FunctionId; 2]>, strides| Plan {
        partners: pairs.into_iter().map(|pair| (*pair, strides)).collect(),
        ..Plan::default()
    };
    let level = pairs.iter().filter(level).collect_vec();
    let unmatched = left.iter().chain(&right).filter(|id| !fits.keys().flatten().contains(id));
    let (outer, inner): (Vec<_>, Vec<_>) =
        unmatched.copied().partition(|&id| system.functions[id].place.nests);
    let through = Plan { peeled: outer.iter().map(|&id| (id, 1)).collect(), ..fitted.clone() };
    let mut offset = through.clone();
    for (pair, fit) in fits.iter().filter(|(_, fit)| fit.lead != 0 && fit.strides == [1, 1]) {
        offset.peeled.insert(pair[usize::from(fit.lead < 0)], fit.lead.unsigned_abs() as usize);
    }
    let mut plans = vec![through.clone(), in_step(level.clone(), [1, 1]), offset, fitted.clone()];
    if style == Style::Jumps {
        plans.insert(1, Plan { alone: inner.iter().copied().collect(), ..through });
        plans.push(Plan { alone: outer.into_iter().chain(inner).collect(), ..fitted });
        plans.push(Plan { alone: left.iter().copied().collect(), ..Plan::default() });
    } else {
        plans.insert(1, Plan::default());
        let several =
            system.functions.iter().any(|f| !f.sites.iter().map(|site| site.callee).all_unique());
        let shared = (0..2).any(|side| !fits.keys().map(|pair| pair[side]).all_unique());
        if shared {
            plans.push(Plan { matching: Matching::Gathered, ..fitted });
        }
        for matching in [Matching::Reversed, Matching::ByArgument, Matching::Every] {
            plans.extend(several.then(|| Plan { matching, ..in_step(level.clone(), [1, 1]) }));
        }
        if system.functions.iter().any(|f| f.place.kind == Kind::Process && !f.sites.is_empty()) {
            let matching = if several { Matching::ByArgument } else { Matching::InOrder };
            plans.extend(
                [[2, 1], [1, 2]]
                    .map(|strides| Plan { matching, ..in_step(level.clone(), strides) }),
            );
        }
    }
    let mut distinct: Vec<Plan> = Vec::new();
    for mut plan in plans {
        // Loops that cover the rest of the program are all related, so only their ratios matter.
        plan.partners.retain(|pair, strides| {
            !system.functions[pair[0]].place.kind.is_final() || *strides != [1, 1]
        });
        if !distinct.contains(&plan) {
            distinct.push(plan);
        }
    }
    distinct
}

/// The loops and processes of one side that something calls.
fn repeating(system: &System, side: Side) -> Vec<FunctionId> {
    let called = system.functions.iter().flat_map(|f| &f.sites).map(|site| site.callee);
    let place = |id: &FunctionId| &system.functions[*id].place;
    called
        .filter(|id| place(id).side == side && place(id).kind != Kind::Exit)
        .sorted()
        .dedup()
        .collect()
}

/// The pairs whose counts go together, less those of which a member has a simpler ratio with another.
fn best_fits(pairs: &[[FunctionId; 2]], runs: &[Run]) -> BTreeMap<[FunctionId; 2], Fit> {
    let fits = pairs.iter().filter_map(|&pair| Some((pair, fit(pair, runs)?))).collect_vec();
    let weight = |fit: &Fit| fit.strides[0] + fit.strides[1];
    let is_best = |(pair, fit): &&([FunctionId; 2], Fit)| {
        let rivals = fits.iter().filter(|(other, _)| other[0] == pair[0] || other[1] == pair[1]);
        rivals.into_iter().all(|(_, other)| weight(fit) <= weight(other))
    };
    fits.iter().filter(is_best).copied().collect()
}

fn fit([left, right]: [FunctionId; 2], runs: &[Run]) -> Option<Fit> {
    let ended = runs.iter().filter(|run| run.ended().all(|ended| ended));
    let counts = ended.map(|run| (run.counts[left] as i64, run.counts[right] as i64));
    let counts = counts.filter(|&(a, b)| a > 0 && b > 0).collect_vec();
    let ratios = iproduct!(1..=16i64, 1..=16i64).filter(|(k, l)| k.gcd(l) == 1 && *k.min(l) <= 3);
    let errors = ratios.filter_map(|(k, l)| {
        let (low, high) = counts.iter().map(|(a, b)| l * a - k * b).minmax().into_option()?;
        let error = high.max(-low);
        (error <= 2 * k.max(l) + 1).then_some((high - low, error, k + l, k, l))
    });
    let (_, error, _, k, l) = errors.min()?;
    let longest = counts.iter().map(|&(a, b)| (a / k).min(b / l)).max()?;
    let lead = counts.iter().map(|(a, b)| a - b).sorted().nth(counts.len() / 2)?;
    let close = longest >= if error == 0 { 1 } else { 3 };
    close.then_some(Fit { strides: [k as usize, l as usize], lead })
}
