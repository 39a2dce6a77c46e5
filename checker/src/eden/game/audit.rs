//! Checks a finished game again, apart from the search that played it.
//!
//! The paths must cover every fork, each formula that a path relied on must be refuted by a fresh
//! solver, and each cycle must lead back to an instance of its earlier pair and make progress.

use std::collections::BTreeSet;

use itertools::Itertools;
use semeq_algebra::{Budget, HashSet, Term};

use super::cycle::{Link, progress};
use super::path::Decision;
use crate::solver::{Obligation, Sat, Script, Solver};

/// The evidence from all the paths of a game.
#[derive(Default)]
pub struct Record {
    /// The forks of each path: the way taken, and the number of ways.
    paths: Vec<Vec<(u8, u8)>>,
    obligations: Vec<Obligation>,
    seen: HashSet<Obligation>,
    pub links: Vec<Link>,
}

impl Record {
    pub fn add(&mut self, script: &[Decision], obligations: Vec<Obligation>, link: Option<Link>) {
        let fork = |decision: &Decision| {
            if let &Decision::Fork(way, ways) = decision { Some((way, ways)) } else { None }
        };
        self.paths.push(script.iter().filter_map(fork).collect());
        self.obligations.extend(
            obligations.into_iter().filter(|obligation| self.seen.insert(obligation.clone())),
        );
        self.links.extend(link);
    }

    /// Whether the record is a proof. Its obligations are added to `script`.
    pub fn is_proof(&self, budget: &Budget, script: &mut Script) -> bool {
        let returns = self.links.iter().map(|link| {
            [
                &link.condition[..],
                &[!link.earlier.pattern.covers(&link.now.pattern.terms, &link.substitution)],
            ]
            .concat()
        });
        let mut obligations = self
            .obligations
            .iter()
            .cloned()
            .chain(returns.map(|formulas| Obligation::new("a cycle closes", formulas)));
        let mut solver = Solver::new(budget);
        self.covers_every_fork()
            && self.links.iter().all(is_sound_cycle)
            && obligations.all(|Obligation { title, formulas }| {
                script.refute(&title, &formulas);
                solver.solve(&formulas) == Sat::No
            })
    }

    fn covers_every_fork(&self) -> bool {
        let prefixes: BTreeSet<&[(u8, u8)]> = self
            .paths
            .iter()
            .flat_map(|path| (0..=path.len()).map(|length| &path[..length]))
            .collect();
        let has_siblings = |prefix: &&[(u8, u8)]| {
            prefix.split_last().is_none_or(|(&(_, ways), before)| {
                (0..ways).all(|way| prefixes.contains(&[before, &[(way, ways)]].concat()[..]))
            })
        };
        !prefixes.is_empty() && prefixes.iter().all(has_siblings)
    }
}

fn is_sound_cycle(Link { earlier, now, substitution, may_be_endless, .. }: &Link) -> bool {
    earlier.key == now.key
        && earlier.pattern.terms.iter().map(Term::sort).collect_vec()
            == now.pattern.terms.iter().map(Term::sort).collect_vec()
        && substitution.keys().all(|variable| earlier.pattern.variables.contains(variable))
        && progress(earlier.tally, now.tally, *may_be_endless).is_some()
}
