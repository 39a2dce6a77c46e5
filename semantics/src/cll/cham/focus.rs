//! The reaction rules (Figures 19 and 20): focusing, with unification and backtracking.

use itertools::Itertools;
use semeq_algebra::{Limit, deep};
use smallvec::SmallVec;

use super::clause::{Clause, Elimination};
use super::{Molecule, Solution, UNIFIER_FUEL};
use crate::cll::meter::Meter;
use crate::cll::program::Signature;
use crate::cll::rule::Rule;
use crate::cll::syntax::Usage;
use crate::cll::term::{Op, Term};
use crate::cll::types::{ConstantId, Private, Shape, SortId, Type};
use crate::cll::unify::{Unifier, same_root};

/// How many more proofs are tried after the first that is too deep. There may be no end of them.
const ATTEMPTS_AFTER_CUT: usize = 2000;

/// The molecules of a proof, each as its position and the number of its clause. The focus is first,
/// and each is followed by the proofs of its arguments.
type Proof = SmallVec<[(usize, usize); 4]>;

/// One step ⟶, which leaves `term : ty` in the place of the linear molecules of `proof`.
pub struct Reaction {
    pub(super) proof: Proof,
    /// How many private names have been made after it.
    pub(super) names: u32,
    pub rule: Rule,
    pub term: Term,
    pub ty: Type,
    /// Whether it takes nothing from ∆̂, and so can happen again for ever.
    pub is_perpetual: bool,
}

/// A judgment `∆̂ ⟶A N : P` that is yet to be proved.
#[derive(Clone)]
struct Goal {
    atom: Type,
    /// `Unrestricted` under ⟹→, where ∆̂ is empty.
    usage: Usage,
    /// How many unrestricted molecules it is an argument under.
    depth: u32,
}

/// A proof that is under way.
#[derive(Clone)]
struct Attempt {
    proof: Proof,
    goals: Vec<Goal>,
    unifier: Unifier,
    /// The sort of each unknown.
    sorts: Vec<SortId>,
    names: u32,
}

impl Molecule {
    pub(super) fn clauses(&self, signature: &Signature) -> &[Clause] {
        self.clauses.get_or_init(|| Clause::all(signature, &self.ty))
    }
}

impl Solution {
    /// Adds to `found` every reaction that focuses on the molecule at `position`, and says whether
    /// those are all. Of two reactions that differ only in which of two equal neighbours they use,
    /// one is given.
    pub fn reactions(
        &self,
        signature: &Signature,
        position: usize,
        found: &mut Vec<Reaction>,
        meter: &mut Meter,
    ) -> Result<bool, Limit> {
        let mut search = Search { solution: self, signature, attempts: Vec::new(), cut: false };
        for (number, clause) in self.cold(position).clauses(signature).iter().enumerate().rev() {
            if clause.product().is_some() && search.is_available(position, &Proof::new()) {
                let (unifier, names) = (Unifier::new(UNIFIER_FUEL), self.names);
                let attempt = Attempt {
                    proof: Proof::new(),
                    goals: Vec::new(),
                    unifier,
                    sorts: Vec::new(),
                    names,
                };
                search.attempt(attempt, (position, number), None);
            }
        }
        let mut late = 0;
        while let Some(mut attempt) = search.attempts.pop().filter(|_| late < ATTEMPTS_AFTER_CUT) {
            meter.tick()?;
            late += usize::from(search.cut);
            if let Some(goal) = attempt.goals.pop() {
                search.prove(&attempt, &goal);
            } else if let Some(number) = attempt.open_unknown() {
                search.guess(&attempt, number);
            } else {
                found.push(search.conclude(attempt));
            }
        }
        if search.cut {
            meter.cut_proof();
        }
        Ok(!search.cut)
    }

    /// The left rules of a reaction of this solution, as they stand in its derivation.
    pub fn derivation(&self, signature: &Signature, reaction: &Reaction) -> String {
        let mut text = String::new();
        self.derive(signature, &mut reaction.proof.iter(), "⟹", &mut text);
        text
    }

    fn derive(
        &self,
        signature: &Signature,
        proof: &mut std::slice::Iter<(usize, usize)>,
        arrow: &str,
        text: &mut String,
    ) {
        let &(position, number) = proof.next().expect("each argument has its proof");
        for elimination in &self.cold(position).clauses(signature)[number].eliminations {
            text.push_str(arrow);
            text.push_str(match elimination {
                Elimination::Index(_) => "∀ ",
                Elimination::Project(side) => side.pick("&1 ", "&2 "),
                Elimination::Argument(Usage::Linear, _) => "⊸ (",
                Elimination::Argument(Usage::Unrestricted, _) => "→ (",
            });
            if let Elimination::Argument(..) = elimination {
                deep(|| self.derive(signature, proof, "⟹A", text));
                text.push_str(") ");
            }
        }
        text.push_str(arrow);
        text.push_str(if arrow == "⟹" { "HYP" } else { "-HYP" });
    }
}

impl Attempt {
    /// An index that unification has left open.
    fn open_unknown(&mut self) -> Option<usize> {
        (0..self.sorts.len()).find(|&number| self.index(number).contents().unknowns)
    }

    fn index(&mut self, number: usize) -> Type {
        self.unifier.resolve(&Shape::Unknown(number).into())
    }
}

struct Search<'a> {
    solution: &'a Solution,
    signature: &'a Signature,
    /// The choices to come back to.
    attempts: Vec<Attempt>,
    cut: bool,
}

impl Search<'_> {
    /// Whether a proof can still use the molecule at `position`, and not the same one before it.
    fn is_available(&self, position: usize, proof: &Proof) -> bool {
        let linear = &self.solution.linear;
        let is_used = |position| proof.iter().any(|&(used, _)| used == position);
        let has_twin = || {
            position > 0
                && linear[position - 1].is_like(&linear[position])
                && !is_used(position - 1)
        };
        position >= linear.len() || !is_used(position) && !has_twin()
    }

    /// ⟶A⟹A1 and ⟶A⟹A2: focuses on each molecule that could prove `goal`.
    fn prove(&mut self, attempt: &Attempt, goal: &Goal) {
        let solution = self.solution;
        let first = if goal.usage == Usage::Linear { 0 } else { solution.linear.len() };
        let mut facts_last = Vec::new();
        for position in (first..solution.cold_count()).rev() {
            for (number, clause) in
                solution.cold(position).clauses(self.signature).iter().enumerate()
            {
                if !may_unify(&clause.head, &goal.atom)
                    || !self.is_available(position, &attempt.proof)
                {
                    continue;
                }
                if clause.premises().next().is_some() {
                    self.attempt(attempt.clone(), (position, number), Some(goal));
                } else {
                    facts_last.push((position, number));
                }
            }
        }
        // The last attempt is taken up first, so short proofs are found before any is cut.
        for choice in facts_last {
            self.attempt(attempt.clone(), choice, Some(goal));
        }
    }

    /// Goes on from `attempt` with a clause, whose head must be `goal` unless it is the focus.
    fn attempt(
        &mut self,
        mut attempt: Attempt,
        (position, number): (usize, usize),
        goal: Option<&Goal>,
    ) {
        let clause = &self.solution.cold(position).clauses(self.signature)[number];
        let unknowns: Vec<Type> =
            clause.sorts.iter().map(|_| attempt.unifier.fresh_index()).collect();
        let apart = |ty: &Type| ty.fill(&mut |number| unknowns[number].clone());
        if goal.is_some_and(|goal| {
            !attempt.unifier.unify(self.signature, &goal.atom, &apart(&clause.head))
        }) {
            self.cut |= attempt.unifier.is_spent();
            return;
        }
        let is_unrestricted = position >= self.solution.linear.len();
        let depth = goal.map_or(0, |goal| goal.depth + u32::from(is_unrestricted));
        if depth > Meter::DEEPEST_PROOF {
            self.cut = true;
            return;
        }
        let allowed = goal.map_or(Usage::Linear, |goal| goal.usage);
        attempt.goals.extend(clause.premises().rev().map(|(usage, atom)| Goal {
            atom: apart(atom),
            usage: if usage == Usage::Linear { allowed } else { usage },
            depth,
        }));
        attempt.sorts.extend(&clause.sorts);
        attempt.proof.push((position, number));
        self.attempts.push(attempt);
    }

    /// `Σ ⊢ t : γ`, for an index that nothing constrains: a constant, a private name that is in the
    /// solution, or, if the sort is infinite, one that is not.
    fn guess(&mut self, attempt: &Attempt, number: usize) {
        let (solution, signature, sort) = (self.solution, self.signature, attempt.sorts[number]);
        let mut names = Vec::new();
        for molecule in solution.hot.iter().chain(&solution.linear).chain(&solution.unrestricted) {
            molecule.ty.rename(&mut |name| {
                names.push(name);
                Shape::Private(name)
            });
        }
        let witness = signature.sorts[sort.0].default;
        if !signature.sorts[sort.0].is_finite {
            names.extend(
                (solution.names + 1..=attempt.names + 1).map(|number| Private { number, witness }),
            );
        }
        let of_sort = |id: ConstantId| signature.constants[id.0].sort == sort;
        let constants = (0..signature.constants.len()).map(ConstantId).filter(|&id| of_sort(id));
        let names = names.into_iter().unique().filter(|name| of_sort(name.witness));
        for index in constants.map(Shape::Constant).chain(names.map(Shape::Private)) {
            let mut attempt = attempt.clone();
            if let Shape::Private(name) = index {
                attempt.names = attempt.names.max(name.number);
            }
            if attempt.unifier.unify(signature, &Shape::Unknown(number).into(), &index.into()) {
                self.attempts.push(attempt);
            }
        }
    }

    /// ⟹HYP.
    fn conclude(&self, mut attempt: Attempt) -> Reaction {
        let indices: Vec<Type> =
            (0..attempt.sorts.len()).map(|number| attempt.index(number)).collect();
        let term = self.proof_term(&mut attempt.proof.iter(), &mut &indices[..]);
        let ((focus, number), linear) = (attempt.proof[0], self.solution.linear.len());
        let head = &self.solution.cold(focus).clauses(self.signature)[number].head;
        Reaction {
            rule: Rule::React(if focus < linear { Usage::Linear } else { Usage::Unrestricted }),
            ty: head.fill(&mut |number| indices[number].clone()),
            is_perpetual: attempt.proof.iter().all(|&(position, _)| position >= linear),
            proof: attempt.proof,
            names: attempt.names,
            term,
        }
    }

    fn proof_term(
        &self,
        proof: &mut std::slice::Iter<(usize, usize)>,
        indices: &mut &[Type],
    ) -> Term {
        let &(position, number) = proof.next().expect("each argument has its proof");
        let molecule = self.solution.cold(position);
        let clause = &molecule.clauses(self.signature)[number];
        let own = indices.split_off(..clause.sorts.len()).expect("each unknown has its index");
        clause.eliminations.iter().fold(
            molecule.term.clone(),
            |term, elimination| match elimination {
                // N [t[σ̂]]
                Elimination::Index(number) => {
                    Term::new(Op::Instantiate, [term, Term::of_type(&own[*number].witnessed())])
                }
                Elimination::Project(side) => Term::new(Op::Project(*side), [term]),
                Elimination::Argument(usage, _) => {
                    Term::new(Op::Apply(*usage), [term, deep(|| self.proof_term(proof, indices))])
                }
            },
        )
    }
}

/// A quick test that two heads pass if they unify.
fn may_unify(a: &Type, b: &Type) -> bool {
    let is_name = |ty: &Type| matches!(ty.shape(), Shape::Constant(_) | Shape::Private(_));
    same_root(a.shape(), b.shape())
        && a.shape()
            .parts()
            .zip(b.shape().parts())
            .all(|(a, b)| !is_name(a) || !is_name(b) || a == b)
}
