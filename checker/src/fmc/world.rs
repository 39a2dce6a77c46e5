//! One case of the unknown inputs, and how it splits when a machine asks a question.

use std::collections::HashMap;
use std::hash::{BuildHasher, Hash};

use itertools::Itertools;
use rustc_hash::FxBuildHasher;
use semeq_algebra::{Budget, Sort};
use semeq_semantics::fmc::{
    Atom, Facts, Fault, Formula, Kinds, Machine, Place, Primitive, Question, Value,
};

use super::fit::{Fit, Item, Needs, Position};
use super::session::Session;
use crate::solver::Solver;

/// The reason for `unknown` when the terms differ only in worlds that are [`World::is_contested`].
pub const CONTESTED: &str = "the terms differ only where an item has the wrong sort, and that item \
                             may be needed both as an integer and as a boolean";

#[derive(Clone)]
pub struct World {
    pub facts: Facts,
    /// What the branches taken say of the unknown constants.
    pub path: Vec<Formula>,
    /// The unknowns that must fit. The others may be any term at all.
    fits: HashMap<Atom, (Item, Fit)>,
    /// As in [`Item::round`].
    round: u64,
    /// Whether a coin has been tossed, so that other worlds have this one's memory too.
    has_tossed: bool,
    /// Whether it has parted from another world that fits.
    has_branched: bool,
    /// Whether its memory does not fit, and it counts only because an item may be needed as both.
    pub is_contested: bool,
}

/// Splits worlds into cases.
pub struct Cases {
    pub solver: Solver,
    /// Whether `rnd` and `nd` yield draws.
    pub coins: bool,
    /// Whether even the items of an initial memory may be anything.
    pub strict: bool,
    pub needs: Needs,
    draws: [Value; 2],
    skip: Value,
}

impl World {
    pub fn new(session: &Session, condition: &Formula) -> Self {
        let mut facts = session.facts.clone();
        facts.bottomless = true;
        let (path, fits) = (vec![condition.clone()], HashMap::new());
        Self {
            facts,
            path,
            fits,
            round: 0,
            has_tossed: false,
            has_branched: false,
            is_contested: false,
        }
    }

    /// Goes on to the round that this move begins.
    pub fn follow(&mut self, began: impl Hash) {
        self.round = FxBuildHasher.hash_one((self.round, began, 1));
    }

    pub fn must_fit(&self, atom: Atom) -> bool {
        self.fits.contains_key(&atom)
    }

    /// Whether a primitive has settled the sort of some item.
    pub fn has_sorted_an_item(&self) -> bool {
        self.fits.values().any(|(_, fit)| !matches!(fit, Fit::Open))
    }

    fn fit(&self, item: &Value) -> Option<(Item, Fit)> {
        match item {
            Value::Unknown(atom) => self.fits.get(atom).copied(),
            _ => None,
        }
    }

    /// Those operands of the `eq` that `machine` is at, if it is at one, that must fit.
    fn compared(&self, machine: &Machine) -> Vec<(Item, Fit)> {
        let depths = (0..2).filter(|_| machine.primitive() == Some(Primitive::Eq));
        depths.filter_map(|depth| self.fit(machine.memory.item(Place::MAIN, depth)?)).collect()
    }
}

impl Cases {
    pub fn new(session: &mut Session, coins: bool, budget: &Budget) -> Self {
        Self {
            solver: Solver::new(budget),
            coins,
            strict: false,
            needs: Needs::default(),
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
        let (atom, item) = (world.facts.add(Kinds::TERM), Item { round: world.round, position });
        world.fits.extend((!self.strict).then_some((atom, (item, Fit::Open))));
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
        let (taken, refused) = (possible & wanted, possible - wanted);
        world.has_tossed |= possible == Kinds::DRAW;
        let item = world.fits.get(&atom).map(|(item, _)| *item).filter(|_| wanted != Kinds::SKIP);
        let partners = world.compared(machine);
        let has_chosen_partner = partners.iter().any(|(_, fit)| matches!(fit, Fit::Compared));
        let Some(item) = item else {
            world.has_branched = true;
            // A constant of the other sort would fit another choice for the partner, unlike the rest.
            let apart = if has_chosen_partner { Kinds::operand(None) } else { taken };
            let rest = Some(possible - apart).filter(|rest| !rest.is_empty());
            let cases = (possible & apart).each().chain(rest);
            return self.narrowed(world, atom, cases.map(|kinds| (kinds, None)).collect());
        };
        partners.iter().for_each(|(partner, _)| self.needs.tie(item, *partner));
        let is_compared = taken.each().count() > 1 || has_chosen_partner;
        // A contrary demand on this memory would then be made in another world, not in this one.
        if !is_compared && (world.has_tossed || item.round != world.round) {
            self.needs.note(item, wanted);
        }
        world.has_branched |= is_compared;
        let fit = if is_compared { Fit::Compared } else { Fit::Demanded };
        let contrary = (refused & (Kinds::INT | Kinds::BOOL)).each();
        let contrary =
            contrary.filter(|_| self.needs.is_contested(item)).map(|it| (it, Fit::Contrary));
        let cases = taken.each().map(|kinds| (kinds, fit)).chain(contrary);
        self.narrowed(world, atom, cases.map(|(kinds, fit)| (kinds, Some((item, fit)))).collect())
    }

    /// A world for each thing that `atom` may turn out to be.
    fn narrowed(
        &self,
        world: World,
        atom: Atom,
        cases: Vec<(Kinds, Option<(Item, Fit)>)>,
    ) -> Vec<World> {
        let worlds = std::iter::repeat_n(world, cases.len());
        let narrow = |(mut world, (kinds, fit)): (World, (Kinds, Option<(Item, Fit)>))| {
            world.facts.learn(atom, kinds, self.value(atom, kinds));
            world.is_contested |=
                matches!(fit, Some((item, Fit::Contrary)) if !self.needs.certain.contains(&item));
            world.facts.guessed.extend(matches!(fit, Some((_, Fit::Compared))).then_some(atom));
            world.fits.extend(fit.map(|fit| (atom, fit)));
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
            world.has_branched |= is_open;
            world.path.extend(is_open.then_some(side));
            world
        };
        worlds.zip(sides).map(assume).collect()
    }

    /// Whether `world` counts, given that `machine` is stuck in it with `fault`.
    pub fn admits(&mut self, world: &mut World, fault: &Fault, machine: &Machine) -> bool {
        let Fault::Operand { sort, item, .. } = fault else { return true };
        let (blamed, operands) = (world.fit(item), world.compared(machine));
        let involved = blamed.iter().chain(&operands);
        let items = involved.clone().map(|(item, _)| *item).unique().collect_vec();
        items.iter().tuple_windows().for_each(|(a, b)| self.needs.tie(*a, *b));
        let chosen =
            involved.filter(|(_, fit)| matches!(fit, Fit::Compared)).map(|(item, _)| *item);
        let wanted = Kinds::operand(*sort);
        match (blamed, chosen.unique().collect_vec().as_slice()) {
            (Some((_, Fit::Open)), _) => return false,
            (Some((_, Fit::Contrary)), _) | (None, []) => return true,
            (None, _) if world.facts.resolve(item).sort().is_none() => return true,
            (Some((item, _)), []) => {
                // This very memory has the item needed as both, so the other sort is due too.
                [Kinds::INT, Kinds::BOOL].into_iter().for_each(|sort| self.needs.note(item, sort));
                self.needs.certain.extend(items.iter().filter(|_| !world.has_branched));
                return true;
            }
            // Another case of that `eq` fits, unless it too is found wanting.
            (Some((item, _)), &[chosen]) if chosen == item => self.needs.note(item, wanted),
            (Some(_), &[chosen]) => self.needs.note(chosen, (Kinds::INT | Kinds::BOOL) - wanted),
            _ => {}
        }
        world.is_contested |= items.iter().any(|&item| self.needs.is_contested(item));
        world.is_contested
    }
}
