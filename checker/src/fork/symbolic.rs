//! Compares two programs path by path, on unknown inputs.
//!
//! For each outcome of one side, the solver is asked for an input on its path at which no outcome of
//! the other side is equal to it. If there is none, and the first side's search has ended, the other
//! side has all its outcomes.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::fmt;

use itertools::Itertools;
use semeq_algebra::{Budget, HashSet, Head, Limit, Term, Work};
use semeq_semantics::fork::{Ending, Oracle, Path, Search};

use super::pair::Pair;
use super::witness::Difference;
use crate::report::Proof;
use crate::solver::{Sat, Script, Solver};

/// The solver, as the explorer's oracle.
pub struct Guide<'s> {
    solver: RefCell<&'s mut Solver>,
    questions: Cell<u64>,
}

impl<'s> Guide<'s> {
    /// The work for one guard. A guard that is not decided costs only a path that may be empty.
    const GUARD: Work = Work::millions(300);

    pub fn new(solver: &'s mut Solver) -> Self {
        Self { solver: RefCell::new(solver), questions: Cell::new(0) }
    }

    pub fn ask<R>(&self, budget: &Budget, query: impl FnOnce(&mut Solver) -> R) -> R {
        self.questions.set(self.questions.get() + 1);
        let mut solver = self.solver.borrow_mut();
        solver.set_budget(budget);
        query(&mut solver)
    }
}

impl Oracle for Guide<'_> {
    fn allows(&self, facts: &[Term], extra: &Term, budget: &Budget) -> bool {
        self.ask(&budget.slice(Self::GUARD), |solver| solver.allows(facts, extra))
    }
}

/// The formulas of which `formula` is the conjunction.
pub fn conjuncts(formula: &Term) -> Vec<Term> {
    let (mut pending, mut conjuncts) = (vec![formula], Vec::new());
    while let Some(formula) = pending.pop() {
        match formula.head() {
            Head::And => pending.extend(formula.arguments().iter().rev()),
            Head::Bool(true) => {}
            _ => conjuncts.push(formula.clone()),
        }
    }
    conjuncts
}

pub enum Progress<'a> {
    Proved(Proof),
    Refuted(Difference<'a>),
    /// Neither, and why.
    Open(Obstacle),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Obstacle {
    /// A search has not ended.
    Search(Limit),
    /// The searches ended, but the solver did not settle whether their outcomes agree.
    Solver,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Search(limit) => limit.fmt(f),
            Self::Solver => f.write_str("the solver could not compare the outcomes"),
        }
    }
}

struct Side<'a> {
    search: Search<'a>,
    limit: Option<Limit>,
    /// The positions of the outcomes that the other side is known to have.
    matched: HashSet<usize>,
}

pub struct Comparison<'a> {
    pair: &'a Pair<'a>,
    guide: &'a Guide<'a>,
    sides: [Side<'a>; 2],
    steps: u64,
    certificate: Option<Script>,
}

/// What one side can do on the inputs of one path of the other.
struct Counterpart<'s> {
    /// Its outcomes, each with what must hold besides.
    outcomes: Vec<(Term, Path, Vec<&'s Ending>)>,
    /// Where its search has not ended.
    open: Term,
}

impl<'a> Comparison<'a> {
    pub fn new(pair: &'a Pair<'a>, guide: &'a Guide<'a>, merges: bool, budget: &Budget) -> Self {
        let given = conjuncts(&pair.assumption);
        let sides = [0, 1].map(|side| {
            let (code, inputs) =
                (&pair.programs[side].code, pair.inputs.for_side(side, &pair.inputs.terms));
            let search =
                Search::symbolic(code, inputs, &given, guide, pair.setup, budget).merging(merges);
            Side { search, limit: Some(Limit::Steps(0)), matched: HashSet::default() }
        });
        Self {
            pair,
            guide,
            sides,
            steps: 1 << 6,
            certificate: pair.options.certificate.then(Script::default),
        }
    }

    /// The number of outcomes, each on a path, that were shown to be met by the other side.
    pub fn matched(&self) -> usize {
        self.sides.iter().map(|side| side.matched.len()).sum()
    }

    /// Deepens both searches in turn, and stops once the solver was asked `questions` more.
    pub fn deepen(&mut self, budget: &Budget, questions: u64) -> Progress<'a> {
        let questions = questions.saturating_add(self.guide.questions.get());
        let most_steps = self.pair.options.steps.unwrap_or(u64::MAX);
        loop {
            let steps = self.steps.min(most_steps);
            for side in self.sides.iter_mut().filter(|side| side.limit.is_some()) {
                // Paths that there is no work left to compare are of no use.
                side.limit = side.search.advance(&budget.fraction(0.5), steps).err();
            }
            let mut obstacle = None;
            for &side in self.pair.claimants() {
                if let Some(difference) = self.compare(side, budget) {
                    return Progress::Refuted(difference);
                }
                let Side { search, limit, matched } = &self.sides[side];
                let unmatched = (matched.len() < search.found().len())
                    .then(|| self.sides[1 - side].limit.map_or(Obstacle::Solver, Obstacle::Search));
                obstacle = obstacle.or(limit.map(Obstacle::Search)).or(unmatched);
            }
            let Some(obstacle) = obstacle else { return Progress::Proved(self.proof()) };
            let can_go_on = |side: &Side| match side.limit {
                Some(Limit::Steps(_)) => steps < most_steps,
                limit => limit == Some(Limit::Work),
            };
            self.steps = self.steps.saturating_mul(2);
            match budget.check() {
                Err(limit) if obstacle != Obstacle::Solver => {
                    return Progress::Open(Obstacle::Search(limit));
                }
                Ok(())
                    if self.sides.iter().any(can_go_on)
                        && self.guide.questions.get() < questions => {}
                _ => return Progress::Open(obstacle),
            }
        }
    }

    fn proof(&self) -> Proof {
        let paths = self
            .sides
            .each_ref()
            .map(|side| side.search.found().iter().map(|found| found.path).unique().count());
        let method = match paths {
            [1, 1] => "symbolic execution of every schedule".to_owned(),
            [left, right] => {
                format!("symbolic execution of every schedule, on {left} and {right} paths")
            }
        };
        Proof {
            method,
            facts: Vec::new(),
            certificate: self.certificate.as_ref().and_then(Script::certificate),
        }
    }

    /// Looks for a match for each outcome of `side` that has none yet.
    fn compare(&mut self, side: usize, budget: &Budget) -> Option<Difference<'a>> {
        let Self { pair, guide, ref mut sides, ref mut certificate, .. } = *self;
        let [own, other] = sides.get_disjoint_mut([side, 1 - side]).ok()?;
        let unmatched =
            own.search.found().iter().enumerate().filter(|(at, _)| !own.matched.contains(at));
        let by_path = grouped(unmatched.map(|(index, found)| (found.path, (index, &found.ending))));
        let theirs = other.search.found().iter().filter(|found| pair.is_compared(&found.ending));
        let theirs = grouped(theirs.map(|found| (found.path, &found.ending)));
        let (open, given) = (other.search.open_paths(), conjuncts(&pair.assumption));
        for (path, outcomes) in by_path {
            // The search of a program with no unknown input does not record what is assumed.
            let facts = Some(own.search.facts(path)).filter(|it| !it.is_empty()).unwrap_or(&given);
            let counterpart = Counterpart::new(facts, &other.search, &theirs, &open);
            for (index, ending) in outcomes {
                budget.check().ok()?;
                if !pair.is_compared(ending) {
                    own.matched.insert(index);
                    continue;
                }
                let lacks = counterpart.lacks(ending, &other.search);
                let answers =
                    if pair.options.partial { counterpart.answers() } else { Term::bool(true) };
                // Where the other search goes on, neither a lack nor an empty set is final.
                let surely = Term::all([lacks.clone(), answers, !&counterpart.open]);
                let share = budget.fraction(0.6);
                let ask =
                    |formula: &Term| guide.ask(&share, |solver| solver.solve_with(facts, formula));
                let refuted = match ask(&surely) {
                    Sat::No if other.limit.is_none() || surely == lacks => surely,
                    Sat::No if own.limit.is_none() && ask(&lacks) == Sat::No => lacks,
                    Sat::Yes(model) => {
                        let formulas = [facts, &[surely]].concat();
                        let unknowns = pair.inputs.unknowns();
                        let model =
                            guide.ask(budget, |solver| solver.shrink(&formulas, &unknowns, model));
                        match pair.replay(pair.inputs.values_in(&model), &share, u64::MAX) {
                            Some(difference) => return Some(difference),
                            None => continue,
                        }
                    }
                    Sat::No | Sat::Unknown => continue,
                };
                own.matched.insert(index);
                if let Some(script) = certificate {
                    let claim = format!(
                        "outcome {} of program {} is one of the other's",
                        index + 1,
                        side + 1
                    );
                    script.refute(&claim, &[facts, &[refuted]].concat());
                }
            }
        }
        None
    }
}

fn grouped<T>(items: impl Iterator<Item = (Path, T)>) -> BTreeMap<Path, Vec<T>> {
    items.into_group_map().into_iter().collect()
}

impl<'s> Counterpart<'s> {
    fn new(
        facts: &[Term],
        search: &Search,
        outcomes: &BTreeMap<Path, Vec<&'s Ending>>,
        open: &[Path],
    ) -> Self {
        let known: HashSet<&Term> = facts.iter().collect();
        let denied: HashSet<Term> = facts.iter().map(|fact| !fact).collect();
        // What a path asks beyond `facts`, unless it plainly contradicts them.
        let beyond = |path: Path| {
            let theirs = search.facts(path);
            (!theirs.iter().any(|fact| denied.contains(fact)))
                .then(|| Term::all(theirs.iter().filter(|fact| !known.contains(fact)).cloned()))
        };
        let outcomes = outcomes
            .iter()
            .filter_map(|(&path, endings)| Some((beyond(path)?, path, endings.clone())));
        Self {
            outcomes: outcomes.collect(),
            open: Term::any(open.iter().copied().filter_map(beyond)),
        }
    }

    /// The formula for "none of the outcomes is `ending`".
    fn lacks(&self, ending: &Ending, search: &Search) -> Term {
        !Term::any(self.outcomes.iter().map(|(condition, path, endings)| {
            if search.has(*path, ending) {
                return condition.clone();
            }
            condition.and(&Term::any(endings.iter().map(|other| ending.same_as(other))))
        }))
    }

    /// The formula for "there is an outcome".
    fn answers(&self) -> Term {
        Term::any(self.outcomes.iter().map(|(condition, ..)| condition.clone()))
    }
}
