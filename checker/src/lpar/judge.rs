//! Whether two programs' observations agree, up to an isomorphism of their graphs.
//!
//! A graph can have very many isomorphisms, so they are found one at a time: each is what explains
//! away a model that the earlier ones did not.

use itertools::Itertools;
use petgraph::algo::subgraph_isomorphisms_iter;
use petgraph::graph::{DiGraph, NodeIndex};
use semeq_algebra::{Budget, HashMap, HashSet, Limit, Model, Term};

use super::observe::{Observation, Token, same};
use super::pair::Pair;
use super::paths::pins;
use crate::solver::{Sat, Solver};

/// What each program can show, on one path.
pub type Behaviours = [Vec<Observation>; 2];

/// A graph without its names.
#[derive(Clone, PartialEq, Eq)]
struct Outline {
    nodes: usize,
    edges: Vec<(usize, usize)>,
}

/// An observation of one program that the other lacks.
#[derive(Clone, Copy)]
pub struct Stray {
    pub side: usize,
    pub index: usize,
    /// Whether the other program does have its result.
    pub has_result: bool,
}

pub enum Finding {
    Agree,
    /// The observations may differ under this model of these formulas.
    Suspect(Model, Vec<Term>),
    Undecided,
}

pub struct Judge {
    outlines: [Outline; 2],
    /// Maps from the left program's processes to the right's.
    isomorphisms: Vec<Vec<usize>>,
    /// The programs whose observations the other must have.
    sides: &'static [usize],
}

impl Judge {
    pub fn new(pair: &Pair) -> Self {
        let outlines = pair.programs.each_ref().map(|program| {
            match program.channel().and(program.graph()).filter(|_| pair.compares_topology()) {
                Some(graph) => {
                    Outline { nodes: graph.names().len(), edges: graph.edges().sorted().collect() }
                }
                None => Outline { nodes: 1, edges: Vec::new() },
            }
        });
        let identity = (outlines[0] == outlines[1]).then(|| (0..outlines[0].nodes).collect());
        let sides: &[usize] = if pair.options.refines { &[1] } else { &[0, 1] };
        Self { outlines, isomorphisms: Vec::from_iter(identity), sides }
    }

    /// Whether the proof so far lets the matching of processes depend on the unknowns.
    pub fn has_alternatives(&self) -> bool {
        self.isomorphisms.len() > 1
    }

    /// Whether the behaviours agree on every input that meets `condition`.
    pub fn weigh(
        &mut self,
        condition: &[Term],
        behaviours: &Behaviours,
        solver: &mut Solver,
        budget: &Budget,
    ) -> Result<Finding, Limit> {
        loop {
            let agreement = self.agreement(behaviours, budget)?.substitute(&pins(condition));
            let formulas = [condition, &[!agreement]].concat();
            let model = match solver.solve(&formulas) {
                Sat::No => return Ok(Finding::Agree),
                Sat::Unknown => return Ok(Finding::Undecided),
                Sat::Yes(model) => model,
            };
            let known = self.isomorphisms.len();
            let seen =
                behaviours.each_ref().map(|side| side.iter().map(|it| it.under(&model)).collect());
            if self.stray(&seen, budget)?.is_some() || self.isomorphisms.len() == known {
                return Ok(Finding::Suspect(model, formulas));
            }
        }
    }

    /// A formula under which each observation has its like, by the isomorphisms known.
    fn agreement(&self, behaviours: &Behaviours, budget: &Budget) -> Result<Term, Limit> {
        let mut claims = Vec::new();
        for &side in self.sides {
            let others = &behaviours[1 - side];
            let verbatim: HashSet<_> =
                others.iter().filter(|_| self.outlines[0] == self.outlines[1]).collect();
            for own in behaviours[side].iter().filter(|own| !verbatim.contains(own)) {
                budget.check()?;
                let alike =
                    |other| if side == 0 { self.alike(own, other) } else { self.alike(other, own) };
                claims.push(Term::any(others.iter().map(alike)));
            }
        }
        Ok(Term::all(claims))
    }

    fn alike(&self, left: &Observation, right: &Observation) -> Term {
        let results = same(&left.result, &right.result);
        if results.as_bool() == Some(false) {
            return results;
        }
        let by = |map: &Vec<usize>| {
            let edge = |&(from, to): &(usize, usize)| {
                same(messages(left, (from, to)), messages(right, (map[from], map[to])))
            };
            Term::all(self.outlines[0].edges.iter().map(edge))
        };
        results.and(&Term::any(self.isomorphisms.iter().map(by)))
    }

    /// Among observations with no unknowns, one that has no like: by choice, not even in its result.
    pub fn stray(
        &mut self,
        behaviours: &Behaviours,
        budget: &Budget,
    ) -> Result<Option<Stray>, Limit> {
        let by_result =
            behaviours.each_ref().map(|side| side.iter().into_group_map_by(|it| &it.result));
        let observations = self.sides.iter().flat_map(|&side| {
            let others = &by_result[1 - side];
            behaviours[side]
                .iter()
                .enumerate()
                .map(move |(index, own)| (side, index, own, others.get(&own.result)))
        });
        if let Some((side, index, ..)) = observations.clone().find(|(.., others)| others.is_none())
        {
            return Ok(Some(Stray { side, index, has_result: false }));
        }
        'observations: for (side, index, own, others) in observations {
            for &other in others.into_iter().flatten() {
                if self.match_up(if side == 0 { [own, other] } else { [other, own] }, budget)? {
                    continue 'observations;
                }
            }
            return Ok(Some(Stray { side, index, has_result: true }));
        }
        Ok(None)
    }

    /// Whether the graphs are isomorphic when their messages are left out.
    pub fn graphs_are_isomorphic(&mut self, budget: &Budget) -> Result<bool, Limit> {
        let silent = Observation { result: Vec::new(), edges: Default::default() };
        self.match_up([&silent, &silent], budget)
    }

    /// Whether some isomorphism keeps the messages. A new one is remembered.
    fn match_up(&mut self, sides: [&Observation; 2], budget: &Budget) -> Result<bool, Limit> {
        budget.check()?;
        let keeps = |map: &Vec<usize>| {
            let mut edges = self.outlines[0].edges.iter();
            edges.all(|&(from, to)| {
                messages(sides[0], (from, to)) == messages(sides[1], (map[from], map[to]))
            })
        };
        if self.isomorphisms.iter().any(keeps) {
            return Ok(true);
        }
        let mut labels = HashMap::default();
        let [left, right] =
            [0, 1].map(|side| self.outlines[side].labelled(sides[side], &mut labels));
        if !left.node_weights().sorted().eq(right.node_weights().sorted()) {
            return Ok(false);
        }
        // Once the budget is spent nothing matches, which ends the search.
        let mut nodes = |a: &Colour, b: &Colour| a == b && budget.check().is_ok();
        let (left, right, mut edges) = (&left, &right, usize::eq);
        let found = subgraph_isomorphisms_iter(&left, &right, &mut nodes, &mut edges)
            .and_then(|mut maps| maps.next());
        budget.check()?;
        Ok(found.map(|map| self.isomorphisms.push(map)).is_some())
    }
}

fn messages(observation: &Observation, edge: (usize, usize)) -> &[Token] {
    observation.edges.get(&edge).map_or(&[], Vec::as_slice)
}

/// The labels of a node's edges, each with whether it leaves the node, in order.
type Colour = Vec<(bool, usize)>;

impl Outline {
    /// The graph with a number on each edge, which is the same wherever the messages are.
    fn labelled<'a>(
        &self,
        observation: &'a Observation,
        labels: &mut HashMap<&'a [Token], usize>,
    ) -> DiGraph<Colour, usize> {
        let mut graph = DiGraph::new();
        let nodes: Vec<NodeIndex> =
            (0..self.nodes).map(|_| graph.add_node(Colour::new())).collect();
        for &(from, to) in &self.edges {
            let unused = labels.len();
            let label = *labels.entry(messages(observation, (from, to))).or_insert(unused);
            graph.add_edge(nodes[from], nodes[to], label);
            graph[nodes[from]].push((true, label));
            graph[nodes[to]].push((false, label));
        }
        graph.node_weights_mut().for_each(|colour| colour.sort_unstable());
        graph
    }
}
