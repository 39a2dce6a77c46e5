//! The checker of proofs. It knows nothing of how one was found, and asks only plain queries.
//!
//! A lemma is about some calls side by side: *if their arguments meet its precondition and they all
//! end, then its postcondition holds*. Lemmas are proved together, by induction on the total length
//! of the calls, so a lemma may be used on calls that are disjoint parts of those in hand, and less
//! than all of them. Lemma 0 is about the main programs, and states the claim.
//!
//! An [`Ending`] shows that one side ends if the other does. Were a call of that side endless, so
//! would be a first call inside it, and some lemma would be about that call with the other side's
//! calls shorter, or no longer and with a lower rank. That cannot go on for ever.

use itertools::Itertools;
use semeq_algebra::Term;

use super::theory::axioms;
use super::unfolding::{NodeId, Unfolding};
use crate::fork::prove::lowering::flow::Stop;
use crate::fork::prove::lowering::system::{FunctionId, Side, System, binding};
use crate::solver::{Obligation, Sat, Solver};

/// What holds if the main programs end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    /// The two have the same outcome.
    Agree,
    /// This one ends with a store.
    EndsWell(Side),
    /// Nothing: the proof is for its endings alone.
    Ends(Side),
    /// Falsehood: this one does not end.
    Diverges(Side),
}

pub struct Lemma {
    pub unfolding: Unfolding,
    pub uses: Vec<Use>,
}

/// A lemma, applied to some calls where they are made and `condition` holds.
pub struct Use {
    pub nodes: Vec<NodeId>,
    pub lemma: usize,
    pub condition: Term,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Part {
    Pre,
    Post,
}

/// A lemma's precondition or postcondition.
pub type Predicate = (usize, Part);

/// Each lemma's two parts, as conjuncts over its members' parameters.
#[derive(Clone, Default)]
pub struct Facts(pub Vec<[Vec<Term>; 2]>);

impl Facts {
    pub fn of(&self, (lemma, part): Predicate) -> &[Term] {
        &self.0[lemma][part as usize]
    }
}

/// Why the program on `side` ends if the other, where there is another, does.
#[derive(Clone)]
pub struct Ending {
    pub side: Side,
    /// A lexicographic rank for each lemma that takes part.
    pub ranks: Vec<Option<Vec<Term>>>,
}

/// A predicate at some arguments, where `guard` holds.
#[derive(Clone)]
pub struct Instance {
    pub guard: Term,
    pub predicate: Predicate,
    pub values: semeq_algebra::HashMap<Term, Term>,
}

impl Instance {
    pub fn of(&self, facts: &[Term]) -> Term {
        self.guard.implies(&Term::all(facts.iter().cloned()).substitute(&self.values))
    }
}

/// What may be assumed at some point of a lemma's calls.
#[derive(Clone)]
pub struct Context {
    pub lemma: usize,
    pub known: Vec<Term>,
    pub premises: Vec<Instance>,
    ended: Vec<(Term, Term)>,
}

#[derive(Clone)]
pub enum Goal {
    Facts(Instance),
    Formula(Term),
}

/// A step of a proof.
#[derive(Clone)]
pub struct Clause {
    pub title: String,
    pub context: Context,
    pub goal: Goal,
}

/// The shape of a proof, which fixes its steps whatever the facts are.
pub struct Outline<'a> {
    pub system: &'a System,
    pub claim: Claim,
    pub lemmas: Vec<Lemma>,
}

impl Claim {
    pub fn members(self, system: &System) -> Vec<FunctionId> {
        match self {
            Self::Agree => Side::BOTH.iter().filter_map(|&side| system.main(side)).collect(),
            Self::EndsWell(side) | Self::Ends(side) | Self::Diverges(side) => {
                system.main(side).into_iter().collect()
            }
        }
    }

    /// The claim, of functions that return the outcome.
    pub fn about(self, system: &System, members: &[FunctionId]) -> Vec<Term> {
        let outcome = |member: usize| system.functions[members[member]].outcome.iter();
        match self {
            Self::Agree => outcome(0).zip_eq(outcome(1)).map(|(a, b)| a.equal(b)).collect(),
            Self::EndsWell(_) => outcome(0).take(Stop::ALL.len()).map(|stop| !stop).collect(),
            Self::Ends(_) => Vec::new(),
            Self::Diverges(_) => vec![Term::bool(false)],
        }
    }
}

impl Context {
    /// The formulas that deny `goal` here. `also` are further terms whose symbols need defining.
    pub fn denial(&self, system: &System, facts: &Facts, goal: &Term, also: &[Term]) -> Vec<Term> {
        let mut formulas = [&system.assumptions[..], &self.known].concat();
        formulas
            .extend(self.premises.iter().map(|premise| premise.of(facts.of(premise.predicate))));
        let terms = formulas.iter().chain([goal]).chain(also).collect_vec();
        formulas.extend(axioms(system, &terms, &self.ended).into_iter().chain([!goal]));
        formulas.retain(|formula| formula.as_bool() != Some(true));
        formulas
    }
}

impl Goal {
    pub fn formula(&self, facts: &Facts) -> Term {
        match self {
            Self::Facts(instance) => instance.of(facts.of(instance.predicate)),
            Self::Formula(formula) => formula.clone(),
        }
    }
}

impl Outline<'_> {
    /// The obligations of a proof, if it is well formed and the solver refutes every one.
    pub fn audit(
        &self,
        facts: &Facts,
        endings: &[Ending],
        solver: &mut Solver,
    ) -> Option<Vec<Obligation>> {
        let mains = self.claim.members(self.system);
        let states_claim = self.members(0) == mains
            && facts.of((0, Part::Pre)).is_empty()
            && facts.of((0, Part::Post)) == self.claim.about(self.system, &mains);
        let sound = |lemma| self.is_well_formed(lemma, facts, endings);
        if !states_claim || !(0..self.lemmas.len()).all(sound) {
            return None;
        }
        let mut obligations = self.system.conditions.clone();
        let descents: Vec<_> =
            endings.iter().map(|ending| self.ending_clauses(ending)).collect::<Option<_>>()?;
        for Clause { title, context, goal } in self.clauses().into_iter().chain(descents.concat()) {
            let formulas = context.denial(self.system, facts, &goal.formula(facts), &[]);
            if formulas.iter().all(|formula| formula.as_bool() != Some(false)) {
                obligations.push(Obligation { title, formulas });
            }
        }
        let refuted = |obligation: &Obligation| solver.solve(&obligation.formulas) == Sat::No;
        obligations.iter().all(refuted).then_some(obligations)
    }

    fn is_well_formed(&self, index: usize, facts: &Facts, endings: &[Ending]) -> bool {
        let Lemma { unfolding, uses } = &self.lemmas[index];
        let nodes = unfolding.nodes();
        let smaller = |used: &Use| {
            let functions = used.nodes.iter().map(|&node| nodes[node].function).collect_vec();
            let overlap = |[&a, &b]: [&NodeId; 2]| unfolding.within(a, b) || unfolding.within(b, a);
            let roots = used.nodes.iter().filter(|&&node| nodes[node].parent.is_none()).count();
            functions == self.members(used.lemma)
                && !used.nodes.iter().array_combinations().any(overlap)
                && roots < unfolding.members().len()
        };
        let ranks = endings.iter().flat_map(|ending| &ending.ranks[index]).flatten();
        let mentioned = Term::subterms(facts.0[index].iter().flatten().chain(ranks));
        let strangers =
            (0..self.system.functions.len()).filter(|id| !unfolding.members().contains(id));
        let foreign = self.system.parameters(&strangers.collect_vec());
        unfolding.members().iter().all_unique()
            && uses.iter().all(smaller)
            && !mentioned.into_iter().any(|term| foreign.contains(term))
    }

    pub fn members(&self, lemma: usize) -> &[FunctionId] {
        self.lemmas[lemma].unfolding.members()
    }

    pub fn name(&self, lemma: usize) -> String {
        let places = self.members(lemma).iter().map(|&id| &self.system.functions[id].place);
        places.map(|place| format!("the {} {}", place.side, place.label)).join(" with ")
    }

    /// The steps of an ending. `None` if it is not well formed.
    pub fn ending_clauses(&self, ending: &Ending) -> Option<Vec<Clause>> {
        ending.ranks[0].as_ref()?;
        let lemmas = ending.ranks.iter().positions(Option::is_some);
        let clauses: Option<Vec<_>> = lemmas.map(|lemma| self.descents(lemma, ending)).collect();
        Some(clauses?.concat())
    }

    /// For each use, that its precondition holds; for each lemma, that its postcondition follows.
    pub fn clauses(&self) -> Vec<Clause> {
        let (mut clauses, mut conclusions) = (Vec::new(), Vec::new());
        for (index, Lemma { unfolding, uses }) in self.lemmas.iter().enumerate() {
            for used in uses {
                let ended = |node| used.nodes.iter().any(|&later| unfolding.precedes(node, later));
                clauses.push(Clause {
                    title: format!("from {} to {}", self.name(index), self.name(used.lemma)),
                    context: self.context(index, ended),
                    goal: Goal::Facts(self.instance(index, used, Part::Pre)),
                });
            }
            let (guard, values) = (Term::bool(true), binding(&[], &[]));
            conclusions.push(Clause {
                title: format!("the result of {}", self.name(index)),
                context: self.context(index, |_| true),
                goal: Goal::Facts(Instance { guard, predicate: (index, Part::Post), values }),
            });
        }
        clauses.extend(conclusions.into_iter().rev());
        clauses
    }

    pub fn instance(&self, lemma: usize, used: &Use, part: Part) -> Instance {
        let nodes = used.nodes.iter().map(|&node| &self.lemmas[lemma].unfolding.nodes()[node]);
        let arguments = nodes.clone().flat_map(|node| node.arguments.clone()).collect_vec();
        Instance {
            guard: Term::all(nodes.map(|node| node.guard.clone()).chain([used.condition.clone()])),
            predicate: (used.lemma, part),
            values: binding(&self.system.parameters(self.members(used.lemma)), &arguments),
        }
    }

    /// A lemma's precondition, and all that is known of the calls in it that have `ended`.
    fn context(&self, lemma: usize, ended: impl Fn(NodeId) -> bool) -> Context {
        let Lemma { unfolding, uses } = &self.lemmas[lemma];
        let over =
            unfolding.nodes().iter().enumerate().filter(|(id, _)| ended(*id)).map(|(_, node)| node);
        let own = Instance {
            guard: Term::bool(true),
            predicate: (lemma, Part::Pre),
            values: binding(&[], &[]),
        };
        let usable = uses.iter().filter(|used| used.nodes.iter().all(|&node| ended(node)));
        let posts = usable.map(|used| self.instance(lemma, used, Part::Post));
        let mut context = Context {
            lemma,
            known: Vec::new(),
            premises: [own].into_iter().chain(posts).collect(),
            ended: Vec::new(),
        };
        for node in over {
            context
                .known
                .extend(node.equations.as_ref().map(|equations| node.guard.implies(equations)));
            let ends = self.system.functions[node.function].ends_at(&node.arguments);
            context.ended.push((node.guard.clone(), ends));
        }
        context
    }

    fn side(&self, lemma: usize, node: NodeId) -> Side {
        self.system.functions[self.lemmas[lemma].unfolding.nodes()[node].function].place.side
    }

    /// The one among `nodes` that is on `side`.
    pub fn only(&self, lemma: usize, nodes: &[NodeId], side: Side) -> Option<NodeId> {
        nodes.iter().copied().filter(|&node| self.side(lemma, node) == side).exactly_one().ok()
    }

    /// What is known when `node` is made, if the other side's calls all end.
    pub fn context_at(&self, lemma: usize, node: NodeId) -> Context {
        let unfolding = &self.lemmas[lemma].unfolding;
        let across = |other| self.side(lemma, other) != self.side(lemma, node);
        self.context(lemma, |other| across(other) || unfolding.precedes(other, node))
    }

    /// Whether the calls of `used` that are on `side` are shorter in all than the lemma's own.
    pub fn shortens(&self, lemma: usize, used: &Use, side: Side) -> bool {
        let mut nodes = self.lemmas[lemma].unfolding.nodes().iter().enumerate();
        nodes.any(|(id, node)| {
            node.parent.is_none() && self.side(lemma, id) == side && !used.nodes.contains(&id)
        })
    }

    /// For each call on the ending's side that is not open, that a smaller lemma covers it.
    pub fn descents(&self, lemma: usize, ending: &Ending) -> Option<Vec<Clause>> {
        let Lemma { unfolding, uses } = &self.lemmas[lemma];
        let (nodes, side) = (unfolding.nodes(), ending.side);
        self.only(
            lemma,
            &nodes.iter().positions(|node| node.parent.is_none()).collect_vec(),
            side,
        )?;
        let rank = ending.ranks[lemma].as_ref()?;
        let descent = |leaf: NodeId| {
            let covers = uses.iter().filter_map(|used| {
                let next = ending.ranks[used.lemma].as_ref()?;
                self.only(lemma, &used.nodes, side).filter(|&node| unfolding.within(leaf, node))?;
                let Instance { guard, values, .. } = self.instance(lemma, used, Part::Pre);
                let next = next.iter().map(|part| part.substitute(&values)).collect_vec();
                let shorter = self.shortens(lemma, used, side.other());
                Some(if shorter { guard } else { guard.and(&lower(&next, rank)) })
            });
            Clause {
                title: format!("the {side} program ends: a call from {}", self.name(lemma)),
                context: self.context_at(lemma, leaf),
                goal: Goal::Formula(nodes[leaf].guard.implies(&Term::any(covers))),
            }
        };
        let leaves = nodes.iter().positions(|node| node.equations.is_none());
        Some(leaves.filter(|&leaf| self.side(lemma, leaf) == side).map(descent).collect())
    }
}

/// That some part of `next` is below that of `rank`, which is not negative, and none before is above.
pub fn lower(next: &[Term], rank: &[Term]) -> Term {
    next.iter().zip(rank).rfold(Term::bool(false), |later, (next, rank)| {
        next.below(rank).and(&Term::int(0).at_most(rank)).or(&next.at_most(rank).and(&later))
    })
}
