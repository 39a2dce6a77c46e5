//! Proofs about recursion, for two terms that recur in step.
//!
//! When a goal looks like an earlier one, it is cut in two. The front is generalised where the two
//! differ, and proved for every memory beneath it, with itself as a hypothesis. The rest is proved
//! for every memory. A hypothesis applies only after both sides have moved, so this is an induction
//! on the length of a run that ends. A generalised goal that fails refutes nothing.

use std::rc::Rc;

use semeq_algebra::{HashMap, Head};
use semeq_semantics::fmc::{Atom, Formula, Kinds, Machine, Outline, Stop, Value};

use super::game::Game;
use super::goal::{Goal, Move};
use super::world::{Cases, World};

/// The most parts of a front.
const LARGEST: usize = 400;
/// Larger formulas are not looked into.
const SMALL: u32 = 200;

/// One way of looking for an induction.
#[derive(Clone, Copy)]
pub struct Scheme {
    /// How many of the innermost calls make the front.
    frames: usize,
    /// How many earlier goals must look the same.
    repeats: usize,
}

impl Scheme {
    pub const ALL: [Self; 5] = [
        Self { frames: 1, repeats: 1 },
        Self { frames: usize::MAX, repeats: 1 },
        Self { frames: 2, repeats: 1 },
        Self { frames: 1, repeats: 3 },
        Self { frames: usize::MAX, repeats: 3 },
    ];
}

/// The front of an earlier goal.
pub struct Hypothesis {
    outline: Outline,
    steps: [u64; 2],
    /// The unknowns that it is being proved for all values of; `None` if it was only seen.
    general: Option<Vec<Value>>,
}

impl Game {
    /// Replaces `goal` by others if an induction applies, and else gives it back.
    pub(super) fn induct(
        &mut self,
        mut goal: Goal,
        stops: &[Stop; 2],
        cases: &mut Cases,
    ) -> Option<Goal> {
        let goes_on = |stop: &Stop| matches!(stop, Stop::Asks(_) | Stop::Calls(_) | Stop::Finished);
        let Some(scheme) = self.rules.induction.filter(|_| stops.iter().all(goes_on)) else {
            return Some(goal);
        };
        let [[mut left, left_rest], [mut right, right_rest]] =
            goal.sides.each_ref().map(|side| side.split(scheme.frames));
        left.memory.drop_common(&mut right.memory, |a, b| same(a, b, &goal.world));
        let is_over =
            |side: &Machine| side.memory.stacks().next().is_none() && side.position().is_none();
        let outline = Outline::of([&left, &right], &goal.world.facts, LARGEST);
        let Some(outline) = outline.filter(|_| !(is_over(&left) && is_over(&right))) else {
            return Some(goal);
        };
        let steps = [left.steps(), right.steps()];
        let mut alike =
            goal.hypotheses.iter().rev().filter(|earlier| earlier.outline.is_like(&outline));
        let earlier = match (alike.next().cloned(), alike.count() + 1) {
            (Some(earlier), _) if !earlier.precedes(steps) => return Some(goal),
            (Some(earlier), count) if count >= scheme.repeats => earlier,
            _ => {
                goal.hypotheses.push(Rc::new(Hypothesis { outline, steps, general: None }));
                return Some(goal);
            }
        };
        // To the rest, the front is like an unknown term that came back.
        let began = Move::Return(cases.anything(&mut goal.world));
        goal.is_general = true;
        let mut usable = goal.hypotheses.iter().rev().filter(|earlier| earlier.precedes(steps));
        if usable.any(|earlier| earlier.covers(&outline, &goal.world, cases)) {
            self.record.inductions += 1;
        } else {
            let mut front = goal.clone().followed(began, |_| [left, right]);
            front.exposed = true;
            generalise(&mut front, &earlier.outline, outline, cases);
            self.queue.push_back(front);
        }
        self.queue.push_back(goal.followed(began, |_| [left_rest, right_rest]));
        None
    }
}

fn same(a: &Value, b: &Value, world: &World) -> bool {
    match (world.facts.resolve(a), world.facts.resolve(b)) {
        (Value::Symbolic(a), Value::Symbolic(b)) if a.size().max(b.size()) < SMALL => {
            a.simplified() == b.simplified()
        }
        (a, b) => a == b,
    }
}

/// A constant that is not a draw, as a formula.
fn plain(value: &Value) -> Option<Formula> {
    value.formula().filter(|_| !matches!(value, Value::Draw(..)))
}

impl Hypothesis {
    /// Whether both sides have moved since.
    fn precedes(&self, steps: [u64; 2]) -> bool {
        self.steps[0] < steps[0] && self.steps[1] < steps[1]
    }

    /// Whether `now` is an instance of this hypothesis.
    fn covers(&self, now: &Outline, world: &World, cases: &mut Cases) -> bool {
        let Some(general) = self.general.as_ref().filter(|_| self.outline.is_like(now)) else {
            return false;
        };
        let pairs = || self.outline.leaves.iter().zip(&now.leaves);
        let mut chosen = HashMap::default();
        pairs().for_each(|(pattern, value)| choose(pattern, value, general, &mut chosen));
        let mut constants = HashMap::default();
        for (unknown, value) in &chosen {
            match (plain(unknown), plain(value)) {
                (None, _) => {}
                (Some(unknown), Some(value)) if unknown.sort() == value.sort() => {
                    constants.insert(unknown, value);
                }
                _ => return false,
            }
        }
        let equations = pairs().map(|(pattern, value)| {
            let expected = match (plain(pattern), chosen.get(pattern)) {
                (Some(formula), _) => &formula.substitute(&constants).into(),
                (None, Some(chosen)) => chosen,
                (None, None) => world.facts.resolve(pattern),
            };
            match (plain(expected), plain(value)) {
                (Some(a), Some(b)) if a.sort() == b.sort() => a.equal(&b),
                _ => Formula::bool(expected == value),
            }
        });
        cases.solver.proves(&world.path, &Formula::all(equations))
    }
}

/// Guesses values for the `general` unknowns in `pattern` from `value`, also inside a test.
fn choose(pattern: &Value, value: &Value, general: &[Value], chosen: &mut HashMap<Value, Value>) {
    if general.contains(pattern) {
        chosen.entry(pattern.clone()).or_insert_with(|| value.clone());
    } else if let (Value::Symbolic(pattern), Value::Symbolic(value)) = (pattern, value)
        && are_alike_tests(pattern, value)
    {
        for (pattern, value) in pattern.arguments().iter().zip(value.arguments()) {
            choose(&pattern.clone().into(), &value.clone().into(), general, chosen);
        }
    }
}

/// Whether the two are small tests of one form.
fn are_alike_tests(a: &Formula, b: &Formula) -> bool {
    matches!(a.head(), Head::Not | Head::Eq | Head::Le)
        && a.head() == b.head()
        && a.size() < SMALL
        && a.arguments().iter().zip(b.arguments()).all(|(a, b)| a.sort() == b.sort())
}

/// Replaces what has changed since `earlier` by new unknowns, and assumes the result.
fn generalise(goal: &mut Goal, earlier: &Outline, now: Outline, cases: &Cases) {
    let pairs = earlier.leaves.iter().map(|before| goal.world.facts.resolve(before).clone());
    let pairs: Vec<_> = pairs.zip(now.leaves).collect();
    let mut unknowns = Unknowns { world: &mut goal.world, cases, by_change: HashMap::default() };
    let mut leaves = pairs.into_iter();
    for side in &mut goal.sides {
        side.replace_leaves(&mut |leaf| match leaves.next() {
            Some((before, now)) if before != now => unknowns.common(before, now),
            _ => leaf.clone(),
        });
    }
    let general = Some(unknowns.by_change.into_values().collect());
    let outline = Outline::of(&goal.sides, &goal.world.facts, LARGEST);
    let steps = goal.sides.each_ref().map(Machine::steps);
    goal.hypotheses.extend(outline.map(|outline| Rc::new(Hypothesis { outline, steps, general })));
}

/// Anti-unification: one new unknown for each way in which something has changed.
struct Unknowns<'a> {
    world: &'a mut World,
    cases: &'a Cases,
    by_change: HashMap<(Value, Value), Value>,
}

impl Unknowns<'_> {
    fn common(&mut self, before: Value, now: Value) -> Value {
        match (plain(&before), plain(&now)) {
            (Some(before), Some(now)) if before.sort() == now.sort() => {
                self.formula(&before, &now).into()
            }
            _ => {
                let unknown = || Value::Unknown(self.cases.generalisation(self.world));
                self.by_change.entry((before, now)).or_insert_with(unknown).clone()
            }
        }
    }

    /// A test keeps its form, so that it stays tied to the integers that it is about.
    fn formula(&mut self, before: &Formula, now: &Formula) -> Formula {
        if before == now {
            return now.clone();
        }
        if are_alike_tests(now, before) {
            let parts = before.arguments().iter().zip(now.arguments());
            let parts = parts.map(|(before, now)| self.formula(before, now));
            return Formula::new(now.head().clone(), parts.collect());
        }
        let unknown = || {
            let Atom(number) = self.world.facts.add(Kinds::TERM);
            Formula::variable(format!("general {number} {:?}", now.sort()), now.sort()).into()
        };
        let value = self
            .by_change
            .entry((before.clone().into(), now.clone().into()))
            .or_insert_with(unknown);
        value.formula().expect("the unknown for two constants is a constant")
    }
}
