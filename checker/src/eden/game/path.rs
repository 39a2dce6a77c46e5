//! One path through the choices of a symbolic run.
//!
//! A path is a script of decisions. A run follows its script, and where that ends it decides for
//! itself and notes the alternatives. So the code that makes demands is ordinary straight-line code,
//! and what the solver said is never asked twice.

use semeq_algebra::{Budget, HashMap, Limit, Term};

use crate::solver::{Obligation, Sat, Solver};

/// Why a run ends before it has an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cut {
    /// No input takes this path, or none that meets the assumptions.
    Vacuous,
    /// The path has become others, which carry on from it.
    Split,
    /// It has made its share of choices, and must wait for its turn.
    Deep,
    Limit(Limit),
    /// It has met something that this method cannot decide.
    Beyond(&'static str),
}

/// A replay that meets a decision of another kind has lost its place, and must prove nothing.
const ASTRAY: Cut = Cut::Beyond("the replay of a path went astray");

pub type Flow<T> = Result<T, Cut>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Decision {
    /// Which of several possibilities this path takes, and how many there are.
    Fork(u8, u8),
    /// The only possible outcome of a test.
    Forced(bool),
    /// The result of a search that a replay need not repeat.
    Found(bool),
    /// A list's head and then its tail, on one path, because the head needed no fork.
    Both,
}

/// Which parts of a list cell a path looks at.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Parts {
    Head,
    Tail,
    Both,
}

pub struct Path<'s> {
    pub solver: &'s mut Solver,
    pub budget: &'s Budget,
    pub script: Vec<Decision>,
    position: usize,
    /// Scripts that part from this one.
    pub alternatives: Vec<Vec<Decision>>,
    /// How many more forks this run may add.
    forks_left: usize,
    pub condition: Vec<Term>,
    decided: HashMap<Term, bool>,
    /// The positions of the new `Both` decisions whose heads are being looked at.
    tentative: Vec<usize>,
    /// If they are wanted, what this path took to be unsatisfiable.
    pub obligations: Option<Vec<Obligation>>,
}

impl<'s> Path<'s> {
    const FORKS_PER_RUN: usize = 12;
    const LARGEST_SIMPLIFIED: u32 = 500;

    pub fn new(
        solver: &'s mut Solver,
        budget: &'s Budget,
        script: Vec<Decision>,
        records: bool,
    ) -> Self {
        Self {
            solver,
            budget,
            script,
            position: 0,
            alternatives: Vec::new(),
            forks_left: Self::FORKS_PER_RUN,
            condition: Vec::new(),
            decided: HashMap::default(),
            tentative: Vec::new(),
            obligations: records.then(Vec::new),
        }
    }

    /// Whether the run is past the end of the script that it was given.
    pub fn is_new(&self) -> bool {
        self.position == self.script.len()
    }

    fn next(&mut self, decide: impl FnOnce(&mut Self) -> Flow<Decision>) -> Flow<Decision> {
        if self.is_new() {
            let decision = decide(self)?;
            self.script.push(decision);
        }
        self.position += 1;
        Ok(self.script[self.position - 1])
    }

    fn fork(&mut self, ways: u8) -> Flow<Decision> {
        self.commit()?;
        self.forks_left = self.forks_left.checked_sub(1).ok_or(Cut::Deep)?;
        self.alternatives
            .extend((1..ways).map(|way| [&self.script[..], &[Decision::Fork(way, ways)]].concat()));
        Ok(Decision::Fork(0, ways))
    }

    /// One of `ways` possibilities, each of which gets a path.
    pub fn choose(&mut self, ways: usize) -> Flow<usize> {
        const WIDEST: usize = 200;
        let here = ways.min(WIDEST);
        if here == 1 {
            return Ok(0);
        }
        match self.next(|path| path.fork(here as u8))? {
            Decision::Fork(way, _) if usize::from(way) == WIDEST - 1 => {
                Ok(WIDEST - 1 + self.choose(ways + 1 - WIDEST)?)
            }
            Decision::Fork(way, of) if usize::from(of) == here => Ok(way.into()),
            _ => Err(ASTRAY),
        }
    }

    /// Which parts of a list cell to look at. After [`Parts::Both`] and the head comes [`Path::head_done`].
    ///
    /// Separate paths for the two keep the forks in one element from multiplying those of the next;
    /// one path for both keeps a long list of constants from being evaluated again for each element.
    pub fn parts(&mut self) -> Flow<Parts> {
        let decision = self.next(|path| {
            path.tentative.push(path.position);
            Ok(Decision::Both)
        })?;
        match decision {
            Decision::Fork(0, 2) => Ok(Parts::Head),
            Decision::Fork(1, 2) => Ok(Parts::Tail),
            Decision::Both => Ok(Parts::Both),
            _ => Err(ASTRAY),
        }
    }

    pub fn head_done(&mut self) {
        self.tentative.pop();
    }

    /// If a head is being looked at tentatively, gives it and its tail a path each, and ends this one.
    pub fn commit(&mut self) -> Flow<()> {
        let Some(&position) = self.tentative.first() else { return Ok(()) };
        self.alternatives.extend(
            [0, 1].map(|way| [&self.script[..position], &[Decision::Fork(way, 2)]].concat()),
        );
        Err(Cut::Split)
    }

    /// Whether `formula` may hold here. An undecided query may, unless it was the budget that ended it.
    fn allows(&mut self, formula: &Term) -> Flow<bool> {
        match self.solver.solve_with(&self.condition, formula) {
            Sat::Unknown => self.budget.check().map(|()| true).map_err(Cut::Limit),
            answer => Ok(answer != Sat::No),
        }
    }

    fn rely_on(&mut self, fact: &Term) {
        if let Some(obligations) = &mut self.obligations {
            let formulas = [&self.condition[..], &[!fact]].concat();
            obligations.push(Obligation::new("a step of a path", formulas));
        }
    }

    fn simplify(formula: &Term) -> Term {
        if formula.size() <= Self::LARGEST_SIMPLIFIED {
            formula.simplified()
        } else {
            formula.clone()
        }
    }

    /// Whether `formula` is true on this path, which forks if it can go either way.
    pub fn test(&mut self, formula: &Term) -> Flow<bool> {
        let simple = Self::simplify(formula);
        if let Some(truth) = simple.as_bool().or_else(|| self.decided.get(&simple).copied()) {
            if !formula.is_value() {
                self.rely_on(&formula.equal(&Term::bool(truth)));
            }
            return Ok(truth);
        }
        // The false side goes first: it is where a difference shows.
        let decision = self.next(|path| match path.allows(&!&simple)? {
            false => Ok(Decision::Forced(true)),
            true if path.allows(&simple)? => path.fork(2),
            true => Ok(Decision::Forced(false)),
        })?;
        let truth = match decision {
            Decision::Forced(truth) => truth,
            Decision::Fork(way, 2) => way == 1,
            _ => return Err(ASTRAY),
        };
        let fact = if truth { simple.clone() } else { !&simple };
        if matches!(decision, Decision::Forced(_)) {
            self.rely_on(&fact)
        } else {
            self.condition.push(fact)
        }
        self.decided.extend([(!&simple, !truth), (simple, truth)]);
        Ok(truth)
    }

    /// The result of `search`, which is run once however often the path is replayed.
    pub fn found(&mut self, search: impl FnOnce(&mut Solver, &[Term]) -> bool) -> Flow<bool> {
        let decision = self.next(|path| {
            let found = search(path.solver, &path.condition);
            path.budget.check().map_err(Cut::Limit)?;
            Ok(Decision::Found(found))
        })?;
        if let Decision::Found(found) = decision { Ok(found) } else { Err(ASTRAY) }
    }

    /// Whether `prove` finds a proof, whose obligations are then this path's too.
    pub fn established(
        &mut self,
        prove: impl Fn(&mut Solver, &[Term]) -> Option<Vec<Obligation>>,
    ) -> Flow<bool> {
        let mut proof = None;
        let is_proved = self.found(|solver, condition| {
            proof = prove(solver, condition);
            proof.is_some()
        })?;
        if let (true, Some(obligations)) = (is_proved, &mut self.obligations) {
            // A script holds only the answer, so a replay must find the proof again.
            let proof = proof.or_else(|| prove(self.solver, &self.condition));
            self.budget.check().map_err(Cut::Limit)?;
            obligations.extend(proof.ok_or(ASTRAY)?);
        }
        Ok(is_proved)
    }

    /// Whether `formula` is shown to hold on the whole of this path.
    pub fn proves(&mut self, formula: &Term) -> Flow<bool> {
        let proved = match Self::simplify(formula).as_bool() {
            Some(truth) => truth,
            None => self.found(|solver, condition| solver.proves(condition, formula))?,
        };
        if proved && !formula.is_value() {
            self.rely_on(formula);
        }
        Ok(proved)
    }
}
