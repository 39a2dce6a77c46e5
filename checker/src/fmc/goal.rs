//! A position in the game: two machines on one unknown memory, and the moves that led there.

use std::rc::Rc;

use itertools::Itertools;
use semeq_algebra::{Budget, HashSet};
use semeq_semantics::fmc::{Atom, Formula, Kinds, Machine, Outline, Place, Question, Stop, Value};

use super::induction::Hypothesis;
use super::world::{Cases, World};

/// Turns start short, so that two long runs are tried for a meeting while their states are small.
pub const FIRST_SLICE: u64 = 512;
/// The largest states that are tested for being the very same.
const LARGEST_SAME: usize = 4000;

/// A stack and a depth in it.
pub type Position = (Place, usize);

/// How a round of the game began.
#[derive(Clone, Copy)]
pub enum Move {
    Start,
    /// This unknown was run, and came back.
    Return(Atom),
    /// This unknown was run, and ran the item at this position.
    Argument(Atom, Position),
    /// The terms ended, by running a constant or not, and the item at this position was run.
    Item(Position, bool),
}

/// A round, with those before it.
#[derive(Clone)]
pub struct Round {
    pub began: Move,
    /// The items of its memory that have been popped, each below the earlier ones.
    pub popped: Vec<(Place, Atom)>,
    pub earlier: Option<Rc<Round>>,
}

/// Two machines that are to be shown alike.
#[derive(Clone)]
pub struct Goal {
    pub sides: [Machine; 2],
    pub world: World,
    pub round: Round,
    /// Whether an unknown term gets the results.
    pub exposed: bool,
    /// Whether it comes of an induction, so that its memory may be the terms' own work.
    pub is_general: bool,
    /// The side whose question is answered next, when both have one.
    pub turn: usize,
    pub hypotheses: Vec<Rc<Hypothesis>>,
}

impl Goal {
    pub fn new(sides: [Machine; 2], world: World) -> Self {
        let round = Round { began: Move::Start, popped: Vec::new(), earlier: None };
        Self {
            sides,
            world,
            round,
            exposed: false,
            is_general: false,
            turn: 0,
            hypotheses: Vec::new(),
        }
    }

    /// The next round, with other machines.
    pub fn followed(
        mut self,
        began: Move,
        sides: impl FnOnce([Machine; 2]) -> [Machine; 2],
    ) -> Self {
        self.round = Round { began, popped: Vec::new(), earlier: Some(Rc::new(self.round)) };
        Self { sides: sides(self.sides), ..self }
    }

    /// Whether the memory of this round is an initial one, rather than an unknown term's work.
    fn is_initial(&self) -> bool {
        !self.exposed && matches!(self.round.began, Move::Start | Move::Item(..))
    }

    fn deepen(&mut self, place: Place, cases: &Cases) {
        let atom = if self.is_general {
            cases.generalisation(&mut self.world)
        } else if self.is_initial() {
            cases.initial(&mut self.world, place)
        } else {
            cases.anything(&mut self.world)
        };
        self.round.popped.push((place, atom));
        self.sides.iter_mut().for_each(|side| side.memory.underlay(place, Value::Unknown(atom)));
    }

    /// Whether the sides soon pass through one state, after which it cannot matter if they stop.
    pub fn sides_meet(&self, budget: &Budget) -> bool {
        let facts = &self.world.facts;
        let states = |side: &Machine| {
            let mut side = side.clone();
            (0..2 * FIRST_SLICE).map_while(move |_| {
                let outline = Outline::of([&side], facts, LARGEST_SAME / 8)?;
                (side.run(facts, 1, budget) == Stop::Paused).then_some(outline)
            })
        };
        self.sides[0].steps() <= 4 * FIRST_SLICE && {
            let left: HashSet<Outline> = states(&self.sides[0]).collect();
            states(&self.sides[1]).any(|state| left.contains(&state))
        }
    }

    pub fn are_same(&self, [left, right]: &[Machine; 2]) -> bool {
        let outline = |side| Outline::of([side], &self.world.facts, LARGEST_SAME);
        outline(left).is_some_and(|left| Some(left) == outline(right))
    }
}

/// Runs one side until its step count is `until`, or it stops for a reason other than an empty stack.
pub fn advance(goal: &mut Goal, side: usize, until: u64, cases: &Cases, budget: &Budget) -> Stop {
    loop {
        let machine = &mut goal.sides[side];
        match machine.run(&goal.world.facts, until - machine.steps(), budget) {
            Stop::Empty(place) => goal.deepen(place, cases),
            Stop::Calls(atom) if goal.world.facts.kinds(atom) == Kinds::DRAW => {
                return Stop::Asks(Question::Is(atom, Kinds::DRAW));
            }
            stop => return stop,
        }
    }
}

/// What two memories must satisfy to be alike.
pub struct Pairs<'a> {
    pub goal: &'a Goal,
    pub called: Option<Atom>,
    pub equations: Vec<Formula>,
    /// The items that must be compared by running them.
    pub terms: Vec<(Position, [Value; 2])>,
}

impl Pairs<'_> {
    /// Whether the two may be equal.
    pub fn constants(&mut self, a: &Value, b: &Value) -> bool {
        let equation = a.formula().zip(b.formula()).filter(|(a, b)| a.sort() == b.sort());
        equation.map(|(a, b)| self.equations.push(a.equal(&b))).is_some()
    }

    /// Whether the memories may be alike.
    pub fn memories(&mut self) -> bool {
        let Goal { sides: [left, right], world: World { facts, .. }, .. } = self.goal;
        let heights = |side: &Machine| {
            side.memory.stacks().map(|(at, items)| (at, items.len())).collect_vec()
        };
        let is_plain = |item: &Value| match item {
            Value::Unknown(atom) => facts.kinds(*atom).meets(Kinds::INT),
            _ => item.sort().is_some(),
        };
        let is_exposed = self.goal.exposed || self.called.is_some();
        let mut stacks = left.memory.stacks().zip(right.memory.stacks());
        heights(left) == heights(right)
            && stacks.all(|((place, left), (_, right))| {
                left.iter().rev().zip(right.iter().rev()).enumerate().all(|(depth, (a, b))| match [
                    facts.resolve(a),
                    facts.resolve(b),
                ] {
                    [a, b] if a == b => true,
                    [Value::Draw(..), _] | [_, Value::Draw(..)] if is_exposed => false,
                    [a, b] if is_plain(a) && is_plain(b) => self.constants(a, b),
                    pair => {
                        self.terms.push(((place, depth), pair.map(Value::clone)));
                        true
                    }
                })
            })
    }
}
