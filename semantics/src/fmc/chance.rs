//! Runs in which `rnd` is a fair coin and `nd` a free choice.
//!
//! The states at which the machine draws form a graph, and probabilities are solved for exactly,
//! cycles included. Pops on distinct locations permute, so a choice cannot depend on a toss: a term
//! denotes one distribution for each stream of choices.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use num_rational::BigRational;
use num_traits::{One, Zero};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::graphmap::DiGraphMap;
use semeq_algebra::{Budget, HashMap, Limit};

use super::{Facts, Machine, Outline, Place, Stop, Value};

/// Larger states are not looked up among the earlier ones.
const LARGEST_SHARED: usize = 20_000;
const SLICE: u64 = 100_000;

/// The probability of each of some states.
pub type Distribution = BTreeMap<usize, BigRational>;

/// The state that stands for drawing for ever.
const ENDLESS: usize = 0;

enum State {
    /// A draw at this generator, which leads to one of two states.
    Draw(Place, [usize; 2]),
    /// A state that turned out to be this earlier one.
    Same(usize),
    End(Box<(Stop, Machine)>),
    Unexplored,
}

/// The states that a machine can reach.
pub struct Tree {
    states: Vec<State>,
    /// What ended the exploration early: a question, a limit, or a stack to be made deeper.
    pub interruption: Option<(Stop, Machine)>,
    pub steps: u64,
}

impl Tree {
    /// Explores from `start` for at most `most` steps, with the two `draws`.
    pub fn explore(
        start: Machine,
        draws: &[Value; 2],
        facts: &Facts,
        most: u64,
        budget: &Budget,
    ) -> Self {
        let endless = Machine::new(Default::default(), draws[0].clone());
        let states = vec![State::End(Box::new((Stop::Diverges, endless))), State::Unexplored];
        let mut tree = Self { states, interruption: None, steps: 0 };
        let (mut queue, mut seen) = (VecDeque::from([(1, start)]), HashMap::default());
        while let Some((index, mut machine)) = queue.pop_front() {
            let before = machine.steps();
            let stop = match budget.check() {
                Err(limit) => Stop::Limited(limit),
                Ok(()) if tree.steps >= most => Stop::Limited(Limit::Steps(most)),
                Ok(()) => machine.run(facts, SLICE.min(most - tree.steps), budget),
            };
            tree.steps += machine.steps() - before;
            match stop {
                Stop::Paused => queue.push_back((index, machine)),
                Stop::Empty(place) if place.is_generator() => {
                    let outline = Outline::of([&machine], facts, LARGEST_SHARED);
                    let first = outline.map_or(index, |key| *seen.entry(key).or_insert(index));
                    if first != index {
                        tree.states[index] = State::Same(first);
                        continue;
                    }
                    let next = draws.each_ref().map(|draw| {
                        let mut branch = machine.clone();
                        branch.memory.underlay(place, draw.clone());
                        queue.push_back((tree.states.len(), branch));
                        tree.states.push(State::Unexplored);
                        tree.states.len() - 1
                    });
                    tree.states[index] = State::Draw(place, next);
                }
                // An unknown term may draw in its turn, so what lies on the generators still counts.
                Stop::Calls(_) => tree.states[index] = State::End(Box::new((stop, machine))),
                Stop::Empty(_) | Stop::Asks(_) if facts.bottomless => {
                    tree.interruption = Some((stop, machine));
                    break;
                }
                Stop::Limited(_) => {
                    tree.interruption = Some((stop, machine));
                    break;
                }
                _ => {
                    machine.memory.clear_generators();
                    tree.states[index] = State::End(Box::new((stop, machine)));
                }
            }
        }
        tree
    }

    /// How the run ends at `state`, if it does.
    pub fn end(&self, state: usize) -> Option<&(Stop, Machine)> {
        match &self.states[state] {
            State::End(end) => Some(end),
            _ => None,
        }
    }

    /// The ends that have been reached.
    pub fn ends(&self) -> impl Iterator<Item = &(Stop, Machine)> {
        (ENDLESS + 1..self.states.len()).filter_map(|state| self.end(state))
    }

    /// Whether some run draws from `place`.
    pub fn draws_from(&self, place: Place) -> bool {
        self.states.iter().any(|state| matches!(state, State::Draw(from, _) if *from == place))
    }

    /// The distribution over ends for each stream of choices. The exploration must be complete.
    pub fn distributions(&self, budget: &Budget) -> Result<Vec<Distribution>, Limit> {
        let first = self.toss(Distribution::from([(1, BigRational::one())]), budget)?;
        let mut graph = DiGraph::<Distribution, ()>::new();
        let mut known: HashMap<_, _> = HashMap::from_iter([(first.clone(), graph.add_node(first))]);
        let mut next = 0;
        while let Some(current) = graph.node_weight(NodeIndex::new(next)).cloned() {
            let waits = current.keys().any(|&state| self.end(state).is_none());
            for side in (0..2).filter(|_| waits) {
                let chosen = remap(&current, |state| match &self.states[state] {
                    State::Draw(_, branches) => branches[side],
                    _ => state,
                });
                let entry = known.entry(self.toss(chosen, budget)?);
                let target = *entry.or_insert_with_key(|key| graph.add_node(key.clone()));
                graph.add_edge(NodeIndex::new(next), target, ());
            }
            next += 1;
        }
        // A stream leads to a distribution that waits for nothing, or round a cycle for ever.
        let lasting = kosaraju_scc(&graph).into_iter().filter(|component| {
            let node = component[0];
            component.len() > 1
                || graph.contains_edge(node, node)
                || graph.neighbors(node).count() == 0
        });
        let ended = |state| if self.end(state).is_some() { state } else { ENDLESS };
        let all: BTreeSet<_> =
            lasting.map(|component| remap(&graph[component[0]], ended)).collect();
        Ok(all.into_iter().collect())
    }

    /// The states that one toss, or none, leads to from `state`; nothing at an end or a choice.
    fn successors(&self, state: usize) -> &[usize] {
        match &self.states[state] {
            State::Draw(Place::RND, branches) => branches,
            State::Same(earlier) => std::slice::from_ref(earlier),
            _ => &[],
        }
    }

    /// Where `mass` lies once every coin has been tossed, by eliminating states one at a time.
    fn toss(&self, mut mass: Distribution, budget: &Budget) -> Result<Distribution, Limit> {
        let mut graph = DiGraphMap::<usize, BigRational>::new();
        let mut pending: Vec<usize> = mass.keys().copied().collect();
        while let Some(state) = pending.pop() {
            budget.check()?;
            let successors = self.successors(state);
            if graph.neighbors(state).next().is_none() {
                for &next in successors {
                    graph.add_edge(
                        state,
                        next,
                        BigRational::new(1.into(), successors.len().into()),
                    );
                    pending.push(next);
                }
            }
        }
        let mut rows: HashMap<usize, Distribution> = HashMap::default();
        let mut sources: HashMap<usize, BTreeSet<usize>> = HashMap::default();
        for (from, to, probability) in graph.all_edges() {
            rows.entry(from).or_default().insert(to, probability.clone());
            sources.entry(to).or_default().insert(from);
        }
        for state in kosaraju_scc(&graph).into_iter().rev().flatten() {
            let Some(mut row) = rows.remove(&state) else { continue };
            let leaving = BigRational::one() - row.remove(&state).unwrap_or_else(BigRational::zero);
            if leaving.is_zero() {
                row.insert(ENDLESS, BigRational::one());
            } else {
                row.values_mut().for_each(|probability| *probability /= &leaving);
            }
            budget.check()?;
            reroute(&mut mass, state, &row);
            for source in sources.remove(&state).unwrap_or_default() {
                let Some(earlier) = rows.get_mut(&source) else { continue };
                budget.check()?;
                reroute(earlier, state, &row);
                row.keys().for_each(|&to| sources.entry(to).or_default().extend([source]));
            }
        }
        Ok(mass)
    }
}

/// Moves what `distribution` gives to `state` on to the states of `row`.
fn reroute(distribution: &mut Distribution, state: usize, row: &Distribution) {
    let Some(share) = distribution.remove(&state) else { return };
    for (&to, probability) in row {
        *distribution.entry(to).or_insert_with(BigRational::zero) += &share * probability;
    }
}

/// The distribution of `image`'s values.
pub fn remap(distribution: &Distribution, mut image: impl FnMut(usize) -> usize) -> Distribution {
    let mut result = Distribution::new();
    for (&state, probability) in distribution {
        *result.entry(image(state)).or_insert_with(BigRational::zero) += probability;
    }
    result
}
