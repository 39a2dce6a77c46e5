//! A program's meaning by rewriting alone: the whole sum, or one derivation as in section 3.

use std::sync::Arc;

use super::{Op, Phrase, axioms};
use crate::rewrite::{Alternative, Rewriter, Root, Rule, System, phrase};
use crate::{Budget, HashMap, HashSet, Limit, Term};

/// A program with no inputs.
pub struct Program {
    system: System<Op>,
    start: Phrase,
    observed: Vec<Arc<str>>,
}

/// One summand of a denotation.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Meaning {
    /// The value of each observed name, with `None` for ⊥.
    Final(Vec<Option<Term>>),
    Undefined,
    Deadlock,
    /// A configuration rewrites to a sum that holds it again.
    Diverges,
}

#[derive(Default)]
pub struct Denotation {
    pub summands: HashSet<Meaning>,
    /// What cut the rewriting short, if anything did.
    pub limit: Option<Limit>,
    pub configurations: u64,
    pub rewrites: u64,
}

/// One indivisible step: the rules that were applied, and the term that results.
pub struct Line {
    pub rules: Vec<&'static str>,
    pub term: Phrase,
}

pub struct Derivation {
    /// The first lines, as many as were asked for.
    pub lines: Vec<Line>,
    pub length: u64,
    pub end: Result<Meaning, Limit>,
}

impl Program {
    /// `main` is a sequence of statements that begins with its `local`s. It starts on `φ`.
    pub fn new(declarations: Vec<Rule<Op>>, main: Phrase, observed: Vec<Arc<str>>) -> Self {
        let system = axioms().into_iter().map(|axiom| axiom.rule).chain(declarations).collect();
        Self { system, start: phrase!((On(Thread { main })(Push(Phi)(Lambda)))), observed }
    }

    /// Unfolds `next` breadth first, until every summand has ended or was met before.
    pub fn denotation(&self, budget: &Budget, most_steps: u64) -> Denotation {
        let mut rewriter = Rewriter::new(&self.system, budget, most_steps);
        let (mut denotation, mut successors) = (Denotation::default(), Vec::new());
        denotation.limit =
            self.unfold(&mut rewriter, &mut denotation.summands, &mut successors).err();
        denotation.summands.extend(has_cycle(&successors).then_some(Meaning::Diverges));
        Denotation {
            configurations: successors.len() as u64,
            rewrites: rewriter.steps(),
            ..denotation
        }
    }

    fn unfold(
        &self,
        rewriter: &mut Rewriter<Op>,
        summands: &mut HashSet<Meaning>,
        successors: &mut Vec<Vec<usize>>,
    ) -> Result<(), Limit> {
        let mut queue = vec![rewriter.normalise(&self.start)?];
        let mut numbers = HashMap::from_iter([(queue[0].clone(), 0)]);
        while let Some(configuration) = queue.get(successors.len()) {
            let sum = rewriter.normalise(&phrase!((Next {configuration.clone()})))?;
            let mut next = Vec::new();
            for summand in sum.operands(Op::Plus) {
                match self.meaning(summand, rewriter)? {
                    Some(meaning) => drop(summands.insert(meaning)),
                    None => next.push(*numbers.entry(summand.clone()).or_insert_with(|| {
                        queue.push(summand.clone());
                        queue.len() - 1
                    })),
                }
            }
            successors.push(next);
        }
        Ok(())
    }

    /// What a summand means, if it is not a configuration that has yet to be unfolded.
    fn meaning(
        &self,
        summand: &Phrase,
        rewriter: &mut Rewriter<Op>,
    ) -> Result<Option<Meaning>, Limit> {
        let environment = match (summand.operator(), summand.arguments()) {
            (Some(Op::Bottom), _) => return Ok(Some(Meaning::Undefined)),
            (Some(Op::Deadlock), _) => return Ok(Some(Meaning::Deadlock)),
            (Some(Op::Final), [environment]) => environment,
            _ => return Ok(None),
        };
        let value = |name: &Arc<str>| {
            let lookup =
                phrase!((Lookup {Phrase::leaf(Root::Name(name.clone()))} {environment.clone()}));
            rewriter.normalise(&lookup).map(|value| value.datum().cloned())
        };
        Ok(Some(Meaning::Final(self.observed.iter().map(value).collect::<Result<_, _>>()?)))
    }

    /// One execution, which keeps at each step the summand that `pick` chooses among so many.
    /// It comes back to a configuration only where it must, and that ends it.
    pub fn derivation(
        &self,
        mut pick: impl FnMut(usize) -> usize,
        most_lines: usize,
        budget: &Budget,
        most_steps: u64,
    ) -> Derivation {
        let mut rewriter = Rewriter::new(&self.system, budget, most_steps);
        let (mut lines, mut length, mut seen) = (Vec::new(), 0, HashSet::default());
        let mut follow = || {
            let mut redex = self.start.clone();
            loop {
                let mut alternatives = rewriter.alternatives(&redex)?;
                // A summand that cannot move says `deadlock`, which is true only if all do.
                let rank = |Alternative { result, .. }: &Alternative<Op>| {
                    (result.operator() == Some(Op::Deadlock), seen.contains(result))
                };
                let best = alternatives.iter().map(rank).min();
                alternatives.retain(|alternative| Some(rank(alternative)) == best);
                let Alternative { result, rules } =
                    alternatives.swap_remove(pick(alternatives.len()));
                length += 1;
                lines.extend(
                    (lines.len() < most_lines).then(|| Line { rules, term: result.clone() }),
                );
                if let Some(meaning) = self.meaning(&result, &mut rewriter)? {
                    return Ok(meaning);
                }
                if !seen.insert(result.clone()) {
                    return Ok(Meaning::Diverges);
                }
                redex = phrase!((Next { result }));
            }
        };
        let end = follow();
        Derivation { lines, length, end }
    }
}

/// Whether some nodes remain when those with no predecessor are taken away, again and again.
fn has_cycle(successors: &[Vec<usize>]) -> bool {
    let unfolded =
        |node: usize| successors[node].iter().copied().filter(|&next| next < successors.len());
    let mut predecessors = vec![0usize; successors.len()];
    (0..successors.len()).flat_map(unfolded).for_each(|next| predecessors[next] += 1);
    let mut free: Vec<usize> =
        (0..successors.len()).filter(|&node| predecessors[node] == 0).collect();
    while let Some(node) = free.pop() {
        for next in unfolded(node) {
            predecessors[next] -= 1;
            free.extend((predecessors[next] == 0).then_some(next));
        }
    }
    predecessors.iter().any(|&count| count > 0)
}
