//! One case of the unknown inputs, and how it splits when a machine asks a question.

use semeq_algebra::{Budget, Sort};
use semeq_semantics::fmc::{Annotations, Atom, Facts, Formula, Kinds, Place, Question, Value};

use super::session::Session;
use crate::solver::Solver;

#[derive(Clone)]
pub struct World {
    pub facts: Facts,
    /// What the branches taken say of the unknown constants.
    pub path: Vec<Formula>,
}

/// Splits worlds into cases.
pub struct Cases {
    pub solver: Solver,
    /// Whether `rnd` and `nd` yield draws.
    coins: bool,
    /// For each side, whether an annotation of its own has left some case out.
    pub has_narrowed: [bool; 2],
    /// Whether the terms have ended alike, and not as ⊥, in some case.
    pub has_value: bool,
    draws: [Value; 2],
    skip: Value,
}

impl World {
    pub fn new(session: &Session, condition: &Formula) -> Self {
        let mut facts = session.facts.clone();
        (facts.bottomless, facts.annotations) = (true, Annotations::Assumed);
        Self { facts, path: vec![condition.clone()] }
    }
}

impl Cases {
    pub fn new(session: &mut Session, coins: bool, budget: &Budget) -> Self {
        Self {
            solver: Solver::new(budget),
            coins,
            has_narrowed: [false; 2],
            has_value: false,
            draws: session.draws.clone(),
            skip: session.loader.skip(),
        }
    }

    /// An unknown that may be any term.
    pub fn anything(&self, world: &mut World) -> Atom {
        world.facts.add(if self.coins { Kinds::TERM | Kinds::DRAW } else { Kinds::TERM })
    }

    /// An unknown that stands for whatever the terms themselves may have made.
    pub fn generalisation(&self, world: &mut World) -> Atom {
        let atom = self.anything(world);
        world.facts.generalised.insert(atom);
        atom
    }

    /// An unknown item at `place` in an initial memory.
    pub fn initial(&self, world: &mut World, place: Place) -> Atom {
        world.facts.add(if self.coins && place.is_generator() { Kinds::DRAW } else { Kinds::TERM })
    }

    /// The possible cases of `world` that settle the `question` of the machine on `side`.
    pub fn answer(&mut self, mut world: World, question: &Question, side: usize) -> Vec<World> {
        let (atom, wanted) = match *question {
            Question::Holds(ref formula) => return self.branch(world, formula),
            Question::Is(atom, wanted) | Question::Declared(atom, wanted) => (atom, wanted),
        };
        let possible = world.facts.kinds(atom);
        let mut cases: Vec<Kinds> = (possible & wanted).each().collect();
        match (question, possible - wanted) {
            // The case is still compared, as the annotation may be in a term that is never run.
            (Question::Declared(..), _) if cases.is_empty() => {
                self.has_narrowed[side] = true;
                world.facts.misdeclared.push((atom, wanted));
                return vec![world];
            }
            (_, rest) if rest.is_empty() => {}
            (Question::Declared(..), _) => self.has_narrowed[side] = true,
            (_, rest) => cases.push(rest),
        }
        let narrow = |(mut world, kinds): (World, Kinds)| {
            world.facts.learn(atom, kinds, self.value(atom, kinds));
            world
        };
        std::iter::repeat_n(world, cases.len()).zip(cases).map(narrow).collect()
    }

    fn value(&self, atom: Atom, kinds: Kinds) -> Option<Value> {
        let constant = |sort| Formula::variable(format!("item {} {sort:?}", atom.0), sort).into();
        match kinds {
            Kinds::INT => Some(constant(Sort::Int)),
            Kinds::BOOL => Some(constant(Sort::Bool)),
            Kinds::HEADS => Some(self.draws[0].clone()),
            Kinds::TAILS => Some(self.draws[1].clone()),
            Kinds::SKIP => Some(self.skip.clone()),
            _ => None,
        }
    }

    fn branch(&mut self, world: World, test: &Formula) -> Vec<World> {
        let sides = [(true, test.clone()), (false, !test)].into_iter();
        let sides: Vec<_> =
            sides.filter(|(_, side)| self.solver.allows(&world.path, side)).collect();
        let is_open = sides.len() > 1;
        let worlds = std::iter::repeat_n(world, sides.len());
        let assume = |(mut world, (truth, side)): (World, (bool, Formula))| {
            world.facts.decide(test, truth);
            world.path.extend(is_open.then_some(side));
            world
        };
        worlds.zip(sides).map(assume).collect()
    }
}
