//! The four cells of min and max by value and topology, and the verdict on them all.

use std::fmt;

use itertools::Itertools;
use semeq_algebra::{Budget, Work};

use super::check::Aim;
use super::game::{Claim, Compiled};
use super::inputs::Problem;
use super::portfolio::{Method, Portfolio, Standing, Tools};
use super::refute::Refuter;
use crate::inputs::perhaps_nothing_assumed;
use crate::report::{Cell, Check, Proof, Verdict, VerdictKind};
use crate::scheduler::{Scheduler, Turn, attempt};
use crate::{Comparison, Options, Semantics};

const FIRST_LOOK: Work = Work::millions(100);
/// What the other cells get, once one has made the verdict `different`.
const GRACE: Work = Work::millions(2_000);

/// A method, on the claim of the portfolio with this index.
#[derive(Clone, Copy)]
struct Strategy(Method, Claim, usize);

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self(method, Claim { semantics, comparison }, _) = self;
        f.write_str(&format!("{method}, for the {comparison:?} under {semantics:?}").to_lowercase())
    }
}

/// The cells of a check, and the searches that decide them.
pub struct Table<'b> {
    cells: Vec<Claim>,
    /// Values come before topologies.
    portfolios: Vec<Portfolio<'b>>,
    /// With no `#`, there is nothing to speculate on, so max is min.
    has_processes: bool,
}

impl<'b> Table<'b> {
    pub fn new(
        problem: &'b Problem,
        compiled: &'b Compiled,
        options: &'b Options,
        aim: Aim,
    ) -> Self {
        let semantics =
            options.semantics.map_or(vec![Semantics::Min, Semantics::Max], |only| vec![only]);
        let comparisons = [Comparison::Value]
            .into_iter()
            .chain((options.comparison != Some(Comparison::Value)).then_some(Comparison::Topology));
        let cells = comparisons
            .cartesian_product(semantics)
            .map(|(comparison, semantics)| Claim { semantics, comparison })
            .collect_vec();
        let has_processes = compiled.codes.iter().any(|code| code.has_processes());
        let portfolio = |&claim: &Claim| {
            let refuter =
                (aim != Aim::Proof).then(|| Refuter::new(problem, compiled, claim, options.steps));
            Portfolio::new(compiled, claim, options, refuter, aim != Aim::Difference)
        };
        let portfolios = cells
            .iter()
            .filter(|claim| has_processes || claim.semantics == cells[0].semantics)
            .map(portfolio)
            .collect();
        Self { cells, portfolios, has_processes }
    }

    /// Gives each open cell a first look, and then its methods their turns.
    pub fn decide(&mut self, aim: Aim, tools: &mut Tools) {
        let claims = self.portfolios.iter().map(|portfolio| portfolio.claim).zip(0..);
        let strategies = claims.cartesian_product(Method::FIRST_TURNS);
        let strategies = strategies
            .map(|((claim, index), (method, work))| (Strategy(method, claim, index), work))
            .collect_vec();
        let mut scheduler = Scheduler::new(strategies.iter().copied(), &tools.budget);
        if aim == Aim::Difference {
            let round = strategies.iter().fold(FIRST_LOOK, |sum, &(_, work)| sum + work);
            scheduler.limit(round);
        }
        let mut first_looks = 0..self.portfolios.len();
        let mut has_grace = false;
        loop {
            match first_looks.next() {
                Some(index) if self.is_wanted(index) => {
                    let (portfolio, budget) =
                        (&mut self.portfolios[index], tools.budget.slice(FIRST_LOOK));
                    let strategy = Strategy(Method::Paths, portfolio.claim, index);
                    attempt(strategy, &budget, |budget| portfolio.first_look(tools, budget));
                }
                Some(_) => {}
                None => {
                    let play =
                        |Strategy(method, _, index), budget: &Budget| match self.is_wanted(index) {
                            true => self.portfolios[index].turn(method, tools, budget),
                            false => Turn::Idle,
                        };
                    if scheduler.run(play).is_none() {
                        return;
                    }
                }
            }
            if self.witness().is_some() && aim == Aim::Difference {
                return;
            }
            if self.witness().is_some() && !std::mem::replace(&mut has_grace, true) {
                tools.budget = scheduler.limit(GRACE).clone();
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
