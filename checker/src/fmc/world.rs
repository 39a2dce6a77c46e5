//! One case of the unknown inputs, and the rule for which memories fit.
//!
//! An item of an initial memory is an integer or a boolean wherever either term computes with it.
//! If one item is needed as both, no memory would fit, so it is tried as each instead.

use std::collections::{HashMap, HashSet};

use semeq_algebra::{Budget, Sort};
use semeq_semantics::fmc::{
    Atom, Facts, Fault, Formula, Kinds, Machine, Place, Primitive, Question, Value,
};

use super::session::Session;
use crate::solver::Solver;

/// A stack and a depth in it.
pub type Position = (Place, usize);

/// What has been assumed of an item of an initial memory.
#[derive(Clone, Copy)]
enum Fit {
    /// Nothing yet, or only that it was run and came back.
    Open,
    /// A primitive needed it to have its sort.
    Demanded,
    /// Its sort is one of the two with which `eq` accepts it, along with the item at this position.
    Compared(Position),
}

#[derive(Clone)]
pub struct World {
    pub facts: Facts,
    /// What the branches taken say of the unknown constants.
    pub path: Vec<Formula>,
    /// The unknowns that must fit. The others may be any term at all.
    fits: HashMap<Atom, (Position, Fit)>,
}

/// What a fault means for the comparison.
pub enum Standing {
    /// The term is ⊥ here.
    Real,
    /// The memory does not fit.
    Unfit,
    /// An item is needed with two sorts: the comparison must start again.
    Contested,
}

/// Splits worlds into cases.
pub struct Cases {
    pub solver: Solver,
    /// Whether `rnd` and `nd` yield draws.
    pub coins: bool,
    /// Whether even the items of an initial memory may be anything.
    pub strict: bool,
    contested: HashSet<Position>,
    /// The sorts for want of which a case of an `eq` was found not to fit.
    wanted: HashSet<(Position, Option<Sort>)>,
    draws: [Value; 2],
    skip: Value,
}

impl World {
    pub fn new(session: &Session, condition: &Formula) -> Self {
        let mut facts = session.facts.clone();
        facts.bottomless = true;
        Self { facts, path: vec![condition.clone()], fits: HashMap::new() }
    }

    pub fn must_fit(&self, atom: Atom) -> bool {
        self.fits.contains_key(&atom)
    }

    fn fit(&self, item: Option<&Value>) -> Option<(Position, Fit)> {
        match item? {
            Value::Unknown(atom) => self.fits.get(atom).copied(),
            _ => None,
        }
    }

    /// The operands of the `eq` that `machine` is at whose sorts an `eq` chose.
    fn compared(&self, machine: &Machine) -> Vec<Position> {
        let operands = (0..2).filter(|_| machine.primitive() == Some(Primitive::Eq));
        let fits = operands.filter_map(|depth| self.fit(machine.memory.item(Place::MAIN, depth)));
        let with = |(_, fit)| if let Fit::Compared(with) = fit { Some(with) } else { None };
        fits.filter_map(with).collect()
    }
}

impl Cases {
    pub fn new(session: &mut Session, coins: bool, budget: &Budget) -> Self {
        Self {
            solver: Solver::new(budget),
            coins,
            strict: false,
            contested: HashSet::new(),
            wanted: HashSet::new(),
            draws: session.draws.clone(),
            skip: session.loader.skip(),
        }
    }

    /// An unknown that may be any term.
    pub fn anything(&self, world: &mut World) -> Atom {
        world.facts.add(if self.coins { Kinds::TERM | Kinds::DRAW } else { Kinds::TERM })
    }

    /// The unknown item at `position` of an initial memory.
    pub fn initial(&self, world: &mut World, position: Position) -> Atom {
        if self.coins && position.0.is_generator() {
            return world.facts.add(Kinds::DRAW);
        }
        if self.contested.contains(&position) {
            return world.facts.add(Kinds::INT | Kinds::BOOL);
        }
        let atom = world.facts.add(Kinds::TERM);
        world.fits.extend((!self.strict).then_some((atom, (position, Fit::Open))));
        atom
    }

    /// The possible cases of `world` that settle the `question` of `machine`.
    pub fn answer(
        &mut self,
        mut world: World,
        question: &Question,
        machine: &Machine,
    ) -> Vec<World> {
        let (atom, wanted) = match question {
            Question::Holds(formula) => return self.branch(world, formula),
            Question::Is(atom, wanted) => (*atom, *wanted),
        };
        let possible = world.facts.kinds(atom);
        let mut cases: Vec<Kinds> = (possible & wanted).each().collect();
        let compared = world.compared(machine).first().copied();
        match world.fits.get_mut(&atom) {
            Some((position, fit)) if wanted != Kinds::SKIP => {
                let with = if cases.len() > 1 { Some(*position) } else { compared };
                *fit = with.map_or(Fit::Demanded, Fit::Compared);
            }
            _ => cases.extend(Some(possible - wanted).filter(|rest| !rest.is_empty())),
        }
        let worlds = std::iter::repeat_n(world, cases.len());
        let narrow = |(mut world, kinds): (World, Kinds)| {
            world.facts.learn(atom, kinds, self.value(atom, kinds));
            world
        };
        worlds.zip(cases).map(narrow).collect()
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

    /// What it means that `machine` is stuck with `fault`.
    pub fn standing(&mut self, world: &World, fault: &Fault, machine: &Machine) -> Standing {
        let Fault::Operand { sort, item, .. } = fault else { return Standing::Real };
        let Some((position, fit)) = world.fit(Some(item)) else { return Standing::Real };
        let with = match (fit, world.compared(machine).as_slice()) {
            (Fit::Open, _) | (_, [_, _]) => return Standing::Unfit,
            (Fit::Compared(with), _) | (_, &[with]) => with,
            (Fit::Demanded, _) => {
                self.contested.insert(position);
                return Standing::Contested;
            }
        };
        // The other case of that `eq` fits, unless it too was found wanting.
        self.wanted.insert((with, *sort));
        if [Sort::Int, Sort::Bool].iter().all(|&sort| self.wanted.contains(&(with, Some(sort)))) {
            self.contested.extend([position, with]);
            return Standing::Contested;
        }
        Standing::Unfit
    }
}
