//! The product of two programs under a plan: which lemmas there are, and where each is used.

use itertools::{Itertools, iproduct};
use semeq_algebra::{Budget, HashSet, Sort, Term};

use super::plan::{Matching, Plan};
use super::runs::{CallId, Run};
use crate::fork::prove::kernel::audit::{Claim, Lemma, Outline, Use};
use crate::fork::prove::kernel::unfolding::{NodeId, Unfolding};
use crate::fork::prove::lowering::system::{FunctionId, Kind, Side, System};

/// Calls that a lemma was seen to be about: a run, and a call for each member.
pub type Occurrence = (usize, Vec<CallId>);

pub struct Product<'a> {
    pub outline: Outline<'a>,
    /// For each use of each lemma, its condition in a form that runs can be asked about.
    conditions: Vec<Vec<Condition>>,
}

enum Condition {
    Always,
    /// As many of the first calls are made as of the second.
    SameCount([Vec<NodeId>; 2]),
    SameArgument([(NodeId, usize); 2]),
}

/// Where a call stands in one step of the product.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// It is run as a part of the step.
    Inner,
    /// It is this far inside a call that is left to the next step.
    Beyond(usize),
}

const MOST_LEMMAS: usize = 80;

impl<'a> Product<'a> {
    pub fn new(system: &'a System, claim: Claim, plan: &Plan, budget: &Budget) -> Option<Self> {
        let mut wanted = vec![claim.members(system)];
        let (mut lemmas, mut conditions) = (Vec::new(), Vec::new());
        while let Some(members) = wanted.get(lemmas.len()).cloned() {
            budget.check().ok().filter(|()| wanted.len() <= MOST_LEMMAS)?;
            let step = Step { system, plan, members: &members };
            let unfolding = Unfolding::new(system, &members, &|chain| step.opens(chain))?;
            let (mut uses, mut concrete) = (Vec::new(), Vec::new());
            for (nodes, condition) in step.groups(&unfolding) {
                let members =
                    nodes.iter().map(|&node| unfolding.nodes()[node].function).collect_vec();
                let lemma =
                    wanted.iter().position(|known| *known == members).unwrap_or_else(|| {
                        wanted.push(members);
                        wanted.len() - 1
                    });
                uses.push(Use { nodes, lemma, condition: condition.term(&unfolding) });
                concrete.push(condition);
            }
            lemmas.push(Lemma { unfolding, uses });
            conditions.push(concrete);
        }
        Some(Self { outline: Outline { system, claim, lemmas }, conditions })
    }

    /// What each lemma is about in `runs`.
    pub fn occurrences(&self, runs: &[Run], budget: &Budget) -> Vec<Vec<Occurrence>> {
        let mut occurrences = vec![Vec::new(); self.outline.lemmas.len()];
        for (index, run) in runs.iter().enumerate().take_while(|_| budget.check().is_ok()) {
            let (mut pending, mut seen) = (vec![(0, run.mains.clone())], HashSet::default());
            while let Some((lemma, roots)) = pending.pop() {
                if seen.len() > 4 * run.calls.len() || !seen.insert((lemma, roots.clone())) {
                    continue;
                }
                let Lemma { unfolding, uses } = &self.outline.lemmas[lemma];
                let mut calls: Vec<Option<CallId>> = Vec::new();
                for node in unfolding.nodes() {
                    calls.push(match node.parent {
                        None => Some(roots[node.member]),
                        Some((parent, site)) => {
                            calls[parent].and_then(|id| *run.calls[id].children.get(site)?)
                        }
                    });
                }
                for (used, condition) in uses.iter().zip(&self.conditions[lemma]) {
                    let made: Option<Vec<_>> = used.nodes.iter().map(|&node| calls[node]).collect();
                    pending.extend(
                        made.filter(|_| condition.holds(&calls, run))
                            .map(|made| (used.lemma, made)),
                    );
                }
                occurrences[lemma].push((index, roots));
            }
        }
        occurrences
    }
}

impl Condition {
    fn term(&self, unfolding: &Unfolding) -> Term {
        let nodes = unfolding.nodes();
        let [a, b] = match self {
            Self::Always => return Term::bool(true),
            Self::SameCount(lists) => lists.each_ref().map(|list| {
                let made =
                    list.iter().map(|&node| nodes[node].guard.ite(&Term::int(1), &Term::int(0)));
                made.fold(Term::int(0), |count, one| &count + &one)
            }),
            Self::SameArgument(places) => {
                places.map(|(node, at)| nodes[node].arguments[at].clone())
            }
        };
        a.equal(&b)
    }

    fn holds(&self, calls: &[Option<CallId>], run: &Run) -> bool {
        match self {
            Self::Always => true,
            Self::SameCount(lists) => lists
                .iter()
                .map(|list| list.iter().filter_map(|&node| calls[node]).count())
                .all_equal(),
            Self::SameArgument(places) => places
                .iter()
                .map(|&(node, at)| Some(&run.calls[calls[node]?].arguments[at]))
                .all_equal(),
        }
    }
}

/// One step of the product, from calls of `members`.
struct Step<'a> {
    system: &'a System,
    plan: &'a Plan,
    members: &'a [FunctionId],
}

impl Step<'_> {
    fn kind(&self, function: FunctionId) -> Kind {
        self.system.functions[function].place.kind
    }

    /// How many rounds a member runs in this step.
    fn stride(&self, member: FunctionId) -> usize {
        let &[left, right] = self.members else { return 1 };
        let lone = [left, right].into_iter().find(|id| self.plan.alone.contains(id));
        match (self.kind(member), lone) {
            (Kind::Exit, _) => 0,
            (Kind::Jump, Some(lone)) => usize::from(lone == member),
            _ => self
                .plan
                .partners
                .get(&[left, right])
                .map_or(1, |ratio| ratio[usize::from(member == right)]),
        }
    }

    /// How many rounds of a function may be left over when its partner has finished.
    fn leftover(&self, function: FunctionId) -> usize {
        let ratios = self.plan.partners.iter().flat_map(|(pair, ratio)| pair.iter().zip(ratio));
        let most = ratios.filter(|(id, _)| **id == function).map(|(_, stride)| stride - 1).max();
        let branches =
            self.system.functions[function].sites.iter().filter(|s| s.callee == function).count();
        if branches > 1 { 1 } else { most.unwrap_or(0).max(1) }
    }

    /// Whether the second function is a further round of the first.
    fn repeats(&self, first: FunctionId, second: FunctionId) -> bool {
        first == second || [first, second].map(|id| self.kind(id)) == [Kind::Process; 2]
    }

    fn role(&self, chain: &[FunctionId]) -> Role {
        let (&[.., caller, callee], root) = (chain, chain[0]) else {
            return if self.stride(chain[0]) > 0 { Role::Inner } else { Role::Beyond(0) };
        };
        match self.role(&chain[..chain.len() - 1]) {
            Role::Beyond(_) if self.kind(caller).is_final() && !self.kind(callee).is_final() => {
                Role::Beyond(0)
            }
            Role::Beyond(depth) => Role::Beyond(depth + 1),
            Role::Inner if self.members.len() != 2 => Role::Beyond(0),
            Role::Inner => {
                let allowed = if chain.iter().all(|&id| self.repeats(root, id)) {
                    chain.len() <= self.stride(root)
                } else {
                    let rounds = chain[1..].iter().filter(|&&id| id == callee).count();
                    rounds <= self.plan.peeled.get(&callee).copied().unwrap_or(0)
                };
                if allowed { Role::Inner } else { Role::Beyond(0) }
            }
        }
    }

    /// Calls that are left to the next step are opened too, for when the partner has no next step.
    fn opens(&self, chain: &[FunctionId]) -> bool {
        let Role::Beyond(depth) = self.role(chain) else { return true };
        let rounds = &chain[chain.len() - 1 - depth..];
        let function = rounds[depth];
        let exited = self.members.iter().any(|&member| self.kind(member) == Kind::Exit);
        match self.kind(function) {
            Kind::Exit => true,
            Kind::Jump if exited || self.system.functions[function].place.nests => false,
            _ if self.members.len() == 1 => false,
            _ => {
                rounds.iter().all(|&id| self.repeats(function, id))
                    && depth < self.leftover(function)
            }
        }
    }

    /// The calls on which to use a lemma, and when.
    fn groups(&self, unfolding: &Unfolding) -> Vec<(Vec<NodeId>, Condition)> {
        let nodes = unfolding.nodes();
        let roles = (0..nodes.len()).map(|node| self.role(&unfolding.chain(node))).collect_vec();
        let kind = |node: NodeId| self.kind(nodes[node].function);
        let calls = || (0..nodes.len()).filter(|&node| !kind(node).is_final());
        let single = calls().filter(|&node| match roles[node] {
            Role::Inner => self.members.len() > 1,
            Role::Beyond(depth) => depth == 0,
        });
        let mut groups = single.map(|node| (vec![node], Condition::Always)).collect_vec();
        let next = calls().filter(|&node| roles[node] == Role::Beyond(0)).collect_vec();
        groups.extend(self.related(unfolding, &next));
        let jumps = |member| {
            let all = (0..nodes.len()).filter(move |&node| nodes[node].member == member);
            all.filter(|&node| kind(node).is_final() && roles[node] != Role::Inner).collect_vec()
        };
        let beside = |a: NodeId, b: NodeId| match (kind(a), kind(b)) {
            (Kind::Exit, Kind::Exit) => false,
            (Kind::Exit, _) => roles[a] == Role::Beyond(0) && nodes[b].equations.is_none(),
            (_, Kind::Exit) => roles[b] == Role::Beyond(0) && nodes[a].equations.is_none(),
            _ => [roles[a], roles[b]] == [Role::Beyond(0); 2],
        };
        let pairs = iproduct!(jumps(0), jumps(1)).filter(|&(a, b)| beside(a, b));
        groups.extend(pairs.map(|(a, b)| (vec![a, b], Condition::Always)));
        groups
    }

    /// The groups among `next`, the calls of loops and processes that are left to the next step.
    fn related(&self, unfolding: &Unfolding, next: &[NodeId]) -> Vec<(Vec<NodeId>, Condition)> {
        let node = |id: NodeId| &unfolding.nodes()[id];
        if self.members.len() > 2 {
            let again = |&member| {
                next.iter().copied().filter(move |&id| {
                    node(id).function == member && self.members[node(id).member] == member
                })
            };
            let rounds = self.members.iter().map(again).multi_cartesian_product();
            return rounds.take(8).map(|group| (group, Condition::Always)).collect();
        }
        let are_partners =
            |a, b| self.plan.partners.contains_key(&[node(a).function, node(b).function]);
        let pairs = next.iter().copied().array_combinations().filter(|&[a, b]| are_partners(a, b));
        let mut groups = pairs
            .filter_map(|[a, b]| Some((vec![a, b], self.when(unfolding, next, [a, b])?)))
            .collect_vec();
        for &centre in next.iter().filter(|_| self.plan.matching == Matching::Gathered) {
            let near = |&other: &NodeId| {
                other == centre || are_partners(centre, other) || are_partners(other, centre)
            };
            let group = next.iter().copied().filter(near).collect_vec();
            if (3..=4).contains(&group.len())
                && group.iter().map(|&id| node(id).function).all_unique()
            {
                groups.push((group, Condition::Always));
            }
        }
        groups
    }

    fn when(&self, unfolding: &Unfolding, next: &[NodeId], pair: [NodeId; 2]) -> Option<Condition> {
        let node = |id: NodeId| &unfolding.nodes()[id];
        let side = |id: NodeId| -> Side { self.system.functions[node(id).function].place.side };
        let others = |order| {
            pair.map(|own| {
                let alike = |id: NodeId| {
                    side(id) == side(own) && self.repeats(node(id).function, node(own).function)
                };
                next.iter().copied().filter(|&id| alike(id) && id.cmp(&own) == order).collect()
            })
        };
        Some(match self.plan.matching {
            Matching::InOrder | Matching::Gathered => {
                Condition::SameCount(others(std::cmp::Ordering::Less))
            }
            Matching::Reversed => Condition::SameCount(others(std::cmp::Ordering::Greater)),
            Matching::Every => Condition::Always,
            Matching::ByArgument => [Sort::Tree, Sort::Int].into_iter().find_map(|sort| {
                let [a, b] = pair.map(|id| {
                    Some((id, node(id).arguments.iter().position(|t| t.sort() == sort)?))
                });
                Some(Condition::SameArgument([a?, b?]))
            })?,
        })
    }
}
