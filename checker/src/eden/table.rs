//! The four cells of min and max by value and topology, and the verdict on them all.

use std::time::Duration;

use itertools::Itertools;
use semeq_algebra::Budget;

use super::check::Aim;
use super::game::{Board, Claim};
use super::inputs::Problem;
use super::portfolio::{Portfolio, Standing, Tools};
use super::refute::Refuter;
use crate::inputs::perhaps_nothing_assumed;
use crate::report::{Cell, Check, Proof, Verdict, VerdictKind};
use crate::{Comparison, Options, Semantics};

const FIRST_UNIT: Duration = Duration::from_millis(20);
/// Once one cell has made the verdict `different`, the others get a fifth of the time, up to this.
const LONGEST_GRACE: Duration = Duration::from_secs(15);

/// The cells of a check, and the searches that decide them.
pub struct Table<'b> {
    cells: Vec<Claim>,
    /// Values come before topologies.
    portfolios: Vec<Portfolio<'b>>,
    /// With no `#`, there is nothing to speculate on, so max is min.
    has_processes: bool,
}

impl<'b> Table<'b> {
    pub fn new(problem: &'b Problem, board: &'b Board, options: &'b Options, aim: Aim) -> Self {
        let semantics =
            options.semantics.map_or(vec![Semantics::Min, Semantics::Max], |only| vec![only]);
        let comparisons = [Comparison::Value]
            .into_iter()
            .chain((options.comparison != Some(Comparison::Value)).then_some(Comparison::Topology));
        let cells = comparisons
            .cartesian_product(semantics)
            .map(|(comparison, semantics)| Claim { semantics, comparison })
            .collect_vec();
        let has_processes = board.codes.iter().any(|code| code.has_processes());
        let portfolio = |&claim: &Claim| {
            let refuter =
                (aim != Aim::Proof).then(|| Refuter::new(problem, board, claim, options.steps));
            Portfolio::new(board, claim, options, refuter, aim != Aim::Difference)
        };
        let portfolios = cells
            .iter()
            .filter(|claim| has_processes || claim.semantics == cells[0].semantics)
            .map(portfolio)
            .collect();
        Self { cells, portfolios, has_processes }
    }

    /// Gives each open cell a first look, and then ever longer rounds.
    pub fn decide(&mut self, aim: Aim, tools: &mut Tools) {
        let units = std::iter::successors(Some(FIRST_UNIT), |unit| unit.checked_mul(3))
            .take(if aim == Aim::Difference { 1 } else { 24 });
        let mut is_different = false;
        for unit in [None].into_iter().chain(units.map(Some)) {
            for index in 0..self.portfolios.len() {
                if !self.is_wanted(index) || tools.budget.check().is_err() {
                    continue;
                }
                match unit {
                    None => self.portfolios[index].first_look(tools, 5 * FIRST_UNIT),
                    Some(unit) => self.portfolios[index].round(tools, unit),
                }
                if self.witness().is_some() && !std::mem::replace(&mut is_different, true) {
                    let grace = if aim == Aim::Difference { Duration::ZERO } else { LONGEST_GRACE };
                    tools.budget = tools.budget.slice(grace.min(tools.budget.remaining() / 5));
                }
            }
        }
    }

    fn portfolio(&self, claim: Claim) -> &Portfolio<'b> {
        let decides = |portfolio: &&Portfolio| {
            portfolio.claim.comparison == claim.comparison
                && (portfolio.claim == claim || !self.has_processes)
        };
        self.portfolios.iter().find(decides).expect("each cell has one")
    }

    fn values(&self, claim: Claim) -> &Portfolio<'b> {
        self.portfolio(Claim { comparison: Comparison::Value, ..claim })
    }

    /// Whether only main runs. Then the topologies are equal, unless an argument can start processes.
    fn is_trivial(&self, claim: Claim) -> bool {
        claim.comparison == Comparison::Topology
            && !self.has_processes
            && !self.values(claim).is_higher_order
    }

    fn is_wanted(&self, index: usize) -> bool {
        let Portfolio { claim, .. } = self.portfolios[index];
        self.portfolios[index].is_busy()
            && !self.is_trivial(claim)
            && !matches!(self.values(claim).standing, Standing::Refuted(_))
    }

    pub fn witness(&self) -> Option<&crate::report::Witness> {
        self.portfolios.iter().find_map(|portfolio| {
            if let Standing::Refuted(witness) = &portfolio.standing {
                Some(&**witness)
            } else {
                None
            }
        })
    }

    /// A topology cell also claims the values.
    fn verdict(&self, claim: Claim) -> VerdictKind {
        match (&self.values(claim).standing, &self.portfolio(claim).standing) {
            (Standing::Refuted(_), _) | (_, Standing::Refuted(_)) => VerdictKind::Different,
            (Standing::Proved(_), Standing::Proved(_)) => VerdictKind::Equivalent,
            (Standing::Proved(_), _) if self.is_trivial(claim) => VerdictKind::Equivalent,
            _ => VerdictKind::Unknown,
        }
    }

    fn summary(&self) -> Option<String> {
        let say = |comparison, noun: &str| {
            let cells = self
                .cells
                .iter()
                .filter(|claim| claim.comparison == comparison)
                .map(|&claim| (claim.semantics, self.verdict(claim)))
                .collect_vec();
            let word = |verdict| match verdict {
                VerdictKind::Equivalent => format!("same {noun}"),
                VerdictKind::Different => format!("different {noun}"),
                VerdictKind::Unknown => format!("{noun} not decided"),
            };
            match cells[..] {
                [(_, min), (_, max)] if min != max => {
                    Some(format!("{} under min and {} under max", word(min), word(max)))
                }
                _ => cells.first().map(|&(_, verdict)| word(verdict)),
            }
        };
        let values_differ = self.cells.iter().all(|&claim| {
            self.verdict(Claim { comparison: Comparison::Value, ..claim }) == VerdictKind::Different
        });
        let parts = [
            say(Comparison::Value, "value"),
            say(Comparison::Topology, "topology").filter(|_| !values_differ),
        ];
        Some(parts.into_iter().flatten().join(", "))
    }

    pub fn report(&self, can_be_met: bool, certificate: Option<String>, budget: &Budget) -> Check {
        let open = self.cells.iter().find(|&&claim| self.verdict(claim) == VerdictKind::Unknown);
        let verdict = match (self.witness(), open) {
            (Some(witness), _) => Verdict::Different(Box::new(witness.clone())),
            (None, _) if !can_be_met => return perhaps_nothing_assumed().into(),
            (None, Some(&claim)) => Verdict::Unknown(self.portfolio(claim).doubt(budget)),
            (None, None) => {
                let proofs = self.portfolios.iter().filter_map(|portfolio| {
                    if let Standing::Proved(proof) = &portfolio.standing {
                        Some(proof)
                    } else {
                        None
                    }
                });
                let method = proofs.clone().map(|proof| &proof.method).unique().join("; ");
                Verdict::Equivalent(Proof {
                    method,
                    facts: proofs.flat_map(|proof| proof.facts.clone()).unique().collect(),
                    certificate,
                })
            }
        };
        let cells = self
            .cells
            .iter()
            .map(|&claim| Cell {
                semantics: claim.semantics,
                comparison: claim.comparison,
                verdict: self.verdict(claim),
            })
            .collect();
        Check { summary: self.summary(), cells, ..verdict.into() }
    }
}
