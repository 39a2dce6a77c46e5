//! Every method for one claim, each given ever longer turns until one of them decides it.

use std::fmt;

use itertools::Itertools;
use semeq_algebra::{Budget, Work};

use super::game::{Claim, Compiled, Plan, Progress, Rules, Search};
use super::induction::Induction;
use super::refute::Refuter;
use crate::report::{Doubt, Proof, Witness};
use crate::scheduler::Turn;
use crate::solver::{Script, Solver};
use crate::{Comparison, Options, Semantics};

/// How often an outline recurs before it is generalised, in one cyclic search after another.
const RECURRENCES: [usize; 3] = [1, 2, 4];
/// The paths of the first look, which settles most easy claims.
const FIRST_PATHS: usize = 24;

#[derive(Clone)]
pub enum Standing {
    Open,
    Proved(Proof),
    Refuted(Box<Witness>),
}

/// Searches for one cyclic proof, or for several that together make one.
struct Cyclic<'b> {
    recurrences: usize,
    plans: &'static [Plan],
    search: Option<Search<'b>>,
    proofs: Vec<Proof>,
}

pub struct Portfolio<'b> {
    pub claim: Claim,
    pub standing: Standing,
    /// Whether the proof met an argument or a hole, which might start processes of its own.
    pub is_higher_order: bool,
    compiled: &'b Compiled,
    options: &'b Options,
    bounded: Search<'b>,
    bounded_is_open: bool,
    refuter: Option<Refuter<'b>>,
    /// The cyclic searches that are left, the next one last.
    cyclic: Vec<Cyclic<'b>>,
    induction: Option<Option<Induction>>,
}

#[derive(Clone, Copy)]
pub enum Method {
    Tests,
    Cycles,
    Induction,
    Paths,
}

impl Method {
    /// Induction starts each goal afresh, so it needs the longest turns.
    pub const FIRST_TURNS: [(Self, Work); 4] = [
        (Self::Tests, Work::millions(20)),
        (Self::Cycles, Work::millions(40)),
        (Self::Induction, Work::millions(160)),
        (Self::Paths, Work::millions(40)),
    ];
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Tests => "random tests",
            Self::Cycles => "a cyclic proof",
            Self::Induction => "induction",
            Self::Paths => "symbolic execution",
        })
    }
}

/// What all the claims of a check share.
pub struct Tools {
    pub solver: Solver,
    pub script: Script,
    /// The budget of the whole check.
    pub budget: Budget,
}

impl<'b> Portfolio<'b> {
    /// With no `refuter`, only a proof is looked for; with `proves` false, only a difference.
    pub fn new(
        compiled: &'b Compiled,
        claim: Claim,
        options: &'b Options,
        refuter: Option<Refuter<'b>>,
        proves: bool,
    ) -> Self {
        let plans: &[&[Plan]] = match claim {
            _ if !proves => &[],
            Claim { semantics: Semantics::Max, comparison: Comparison::Topology } => {
                &[&[Plan::WhnfOnly, Plan::PrintedOnly], &[Plan::Eager]]
            }
            _ => &[&[Plan::Eager]],
        };
        let cyclic =
            RECURRENCES.into_iter().cartesian_product(plans).map(|(recurrences, plans)| Cyclic {
                recurrences,
                plans,
                search: None,
                proofs: Vec::new(),
            });
        Self {
            claim,
            standing: Standing::Open,
            is_higher_order: false,
            compiled,
            options,
            bounded: Search::new(
                compiled,
                Rules { claim, cyclic: None, plan: Plan::Eager },
                &[],
                options.steps,
                options.certificate,
            ),
            bounded_is_open: true,
            refuter,
            cyclic: cyclic.collect_vec().into_iter().rev().collect(),
            induction: (!proves).then_some(None),
        }
    }

    fn may_induct(&self) -> bool {
        !matches!(self.induction, Some(None))
    }

    /// Whether some method has more to try.
    pub fn is_busy(&self) -> bool {
        let samples = self.refuter.as_ref().is_some_and(Refuter::has_more);
        matches!(self.standing, Standing::Open)
            && (self.bounded_is_open || samples || !self.cyclic.is_empty() || self.may_induct())
    }

    pub fn first_look(&mut self, tools: &mut Tools, budget: &Budget) -> Turn<()> {
        self.explore(tools, budget, FIRST_PATHS);
        self.outcome(Method::Paths)
    }

    pub fn turn(&mut self, method: Method, tools: &mut Tools, budget: &Budget) -> Turn<()> {
        match method {
            Method::Tests => self.sample(tools, budget),
            Method::Cycles => self.close_cycles(tools, budget),
            Method::Induction => self.induct(tools, budget),
            Method::Paths => self.explore(tools, budget, usize::MAX),
        }
        self.outcome(method)
    }

    /// Where the latest turn of `method` has left it.
    fn outcome(&self, method: Method) -> Turn<()> {
        let gap = self.bounded.frontier.gap.as_deref();
        match method {
            _ if !matches!(self.standing, Standing::Open) => Turn::Decided(()),
            // The paths may yet suggest arguments to test with.
            Method::Tests if !self.refuter.as_ref().is_some_and(Refuter::has_more) => Turn::Idle,
            Method::Cycles if self.cyclic.is_empty() => {
                Turn::Stuck("no generalisation closes every path".into())
            }
            Method::Induction if !self.may_induct() => {
                Turn::Stuck("it does not apply, or no lemmas were found".into())
            }
            Method::Paths if !self.bounded_is_open => {
                Turn::Stuck(gap.unwrap_or("some path has no proof").into())
            }
            _ => Turn::Paused,
        }
    }

    fn explore(&mut self, tools: &mut Tools, budget: &Budget, paths: usize) {
        while self.bounded_is_open && matches!(self.standing, Standing::Open) {
            match self.bounded.advance(&mut tools.solver, budget, paths, &mut tools.script) {
                Progress::Proved(proof) => {
                    (self.standing, self.is_higher_order) =
                        (Standing::Proved(proof), self.bounded.is_higher_order)
                }
                Progress::Suspects(candidate) => {
                    let witness = self
                        .refuter
                        .as_mut()
                        .and_then(|refuter| refuter.confirm(candidate, tools, budget));
                    self.standing = witness.map_or(Standing::Open, Standing::Refuted);
                }
                Progress::Exhausted => self.bounded_is_open = false,
                Progress::Paused => return,
            }
            // With no way to show a difference, a search that cannot end in a proof has no use.
            self.bounded_is_open &= self.refuter.is_some() || self.bounded.frontier.gap.is_none();
        }
    }

    fn sample(&mut self, tools: &mut Tools, budget: &Budget) {
        if self.bounded.is_higher_order && self.bounded.frontier.gap.is_some() {
            self.refuter.iter_mut().for_each(Refuter::try_arguments);
        }
        if let Some(witness) =
            self.refuter.as_mut().and_then(|refuter| refuter.sample(tools, budget))
        {
            self.standing = Standing::Refuted(witness);
        }
    }

    fn close_cycles(&mut self, tools: &mut Tools, budget: &Budget) {
        /// A cyclic proof with more paths than this is running away.
        const MOST_PATHS: usize = 1500;
        while let Some(cyclic) = self.cyclic.last_mut() {
            let Some(&plan) = cyclic.plans.get(cyclic.proofs.len()) else {
                let method =
                    cyclic.proofs.iter().map(|proof| &proof.method).unique().join(", and ");
                let facts =
                    cyclic.proofs.drain(..).flat_map(|proof| proof.facts).unique().collect();
                self.standing = Standing::Proved(Proof { method, facts, certificate: None });
                return;
            };
            let rules = Rules { claim: self.claim, cyclic: Some(cyclic.recurrences), plan };
            let search = cyclic.search.get_or_insert_with(|| {
                Search::new(self.compiled, rules, &[], self.options.steps, true)
            });
            match search.advance(&mut tools.solver, budget, 100, &mut tools.script) {
                Progress::Proved(proof) => {
                    self.is_higher_order |= search.is_higher_order;
                    cyclic.proofs.push(proof);
                    cyclic.search = None;
                }
                Progress::Paused if budget.check().is_err() => return,
                Progress::Paused if search.frontier.finished < MOST_PATHS => {}
                _ => _ = self.cyclic.pop(),
            }
        }
    }

    fn induct(&mut self, tools: &mut Tools, budget: &Budget) {
        let Some(induction) =
            self.induction.get_or_insert_with(|| Induction::new(self.compiled, self.claim))
        else {
            return;
        };
        match induction.advance(&mut tools.solver, budget, &tools.budget, &mut tools.script) {
            Progress::Proved(proof) => {
                (self.standing, self.is_higher_order) =
                    (Standing::Proved(proof), induction.is_higher_order())
            }
            Progress::Paused => {}
            _ => self.induction = Some(None),
        }
    }

    /// Why the claim is still open.
    pub fn doubt(&self, budget: &Budget) -> Doubt {
        let frontier = &self.bounded.frontier;
        let mut doubt = match (budget.check(), &frontier.gap) {
            (Err(limit), None) => Doubt::from(limit),
            (Err(limit), Some(gap)) => {
                Doubt { reason: format!("{limit}, and on some path {gap}"), ..Doubt::from(limit) }
            }
            (Ok(()), gap) => {
                Doubt::new(gap.clone().unwrap_or_else(|| "no method found a proof".to_owned()))
            }
        };
        let depth = frontier.depth().filter(|&depth| depth > 1).map(|depth| {
            format!(", among them every one with fewer than {depth} choices that ends soon")
        });
        let samples = self
            .refuter
            .as_ref()
            .map(Refuter::drawn)
            .filter(|&drawn| drawn > 0)
            .map(|drawn| format!(", and {drawn} random inputs"));
        doubt.covered = Some(format!(
            "{} symbolic paths{}{}",
            frontier.finished,
            depth.unwrap_or_default(),
            samples.unwrap_or_default()
        ));
        doubt
    }
}
