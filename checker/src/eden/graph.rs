//! Process topologies, compared up to the renaming of processes.
//!
//! Every channel joins a process to its parent, so a topology is a tree with labelled edges. Giving
//! each subtree a number, from the leaves up, is a canonical form; no permutation is ever tried.

use std::hash::Hash;

use itertools::Itertools;
use semeq_algebra::{HashMap, Sort, Term, deep};
use semeq_semantics::eden::machine::{Machine, ProcessId, Status, Token, Unknown};

use crate::report::{Channel, Message, Process, Topology};

/// The topology for a report. A process is speculative if the result did not need it (§4).
pub fn report(machine: &Machine) -> Topology {
    let mut topology = Topology::default();
    for (index, process) in machine.processes().iter().enumerate() {
        let label = ProcessId(index as u32).to_string();
        topology.processes.push(Process { label, speculative: process.status != Status::Demanded });
        let parent = process.parent.index();
        for (channel, (from, to)) in
            process.channels.iter().zip([(parent, index), (index, parent)]).filter(|_| index > 0)
        {
            let messages = channel.texts(|_| "<fun>".to_owned()).map(Message::new).collect();
            topology.channels.push(Channel {
                from,
                to,
                open: channel.open,
                messages,
                differs: false,
            });
        }
    }
    topology
}

/// A machine's processes as a tree.
pub struct Tree<'a, 'c> {
    pub machine: &'a Machine<'c>,
    pub children: Vec<Vec<usize>>,
}

impl<'a, 'c> Tree<'a, 'c> {
    pub fn of(machine: &'a Machine<'c>) -> Self {
        let mut children = vec![Vec::new(); machine.processes().len()];
        for (index, process) in machine
            .processes()
            .iter()
            .enumerate()
            .skip(1)
            .filter(|(_, process)| process.status != Status::Absorbed)
        {
            children[process.parent.index()].push(index);
        }
        Self { machine, children }
    }

    /// The tokens on both channels of a process.
    pub fn tokens(&self, process: usize) -> impl Iterator<Item = &'a Token> + use<'a> {
        self.machine.processes()[process].channels.iter().flat_map(|channel| &channel.tokens)
    }
}

/// The two edges above a process, with `T` for each token.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Label<T> {
    call: Option<Unknown>,
    channels: [(bool, Vec<T>); 2],
}

impl<T> Label<T> {
    fn of(tree: &Tree, process: usize, token: &mut impl FnMut(&Token) -> T) -> Self {
        let process = &tree.machine.processes()[process];
        let call = if let Status::Call(result) = process.status { Some(result) } else { None };
        Self {
            call,
            channels: process
                .channels
                .each_ref()
                .map(|channel| (channel.open, channel.tokens.iter().map(&mut *token).collect())),
        }
    }
}

/// Numbers subtrees, so that two have the same number exactly when they are the same up to renaming.
pub struct Canon<T>(HashMap<Subtree<T>, usize>);

/// A process's edges, its place among those that are pinned, and its children's numbers in order.
type Subtree<T> = (Label<T>, Option<usize>, Vec<usize>);

impl<T: Eq + Hash> Canon<T> {
    pub fn new() -> Self {
        Self(HashMap::default())
    }

    /// The number of each process's subtree. The processes in `pinned` may not be renamed.
    pub fn classes(
        &mut self,
        tree: &Tree,
        pinned: &[ProcessId],
        mut token: impl FnMut(&Token) -> T,
    ) -> Vec<usize> {
        let pins: HashMap<usize, usize> =
            pinned.iter().map(|process| process.index()).zip(0..).collect();
        let mut classes = vec![0; tree.children.len()];
        for process in (0..classes.len()).rev() {
            let below = tree.children[process]
                .iter()
                .map(|&child| classes[child])
                .sorted_unstable()
                .collect();
            let fresh = self.0.len();
            classes[process] = *self
                .0
                .entry((Label::of(tree, process, &mut token), pins.get(&process).copied(), below))
                .or_insert(fresh);
        }
        classes
    }
}

/// A token with its arithmetic in normal form, and all abstractions alike.
pub fn exact(token: &Token) -> Token {
    match token {
        Token::Function(_) => Token::Function(0),
        Token::Scalar(term) => {
            let term = term.simplified();
            term.as_int().and_then(|n| n.to_i64()).map_or(Token::Scalar(term), Token::Int)
        }
        _ => token.clone(),
    }
}

/// A token with only the sort of its scalar.
pub fn outline(token: &Token) -> Token {
    token.term().map_or_else(|| exact(token), |term| Token::Scalar(term.sort().default_value()))
}

/// The conditions under which subtrees of two symbolic topologies are the same.
pub struct Comparison<'a, 'c> {
    pub trees: [Tree<'a, 'c>; 2],
    exact: [Vec<usize>; 2],
    outlines: [Vec<usize>; 2],
    known: HashMap<(usize, usize), Term>,
}

/// A process of one side.
pub type Node = (usize, usize);

impl<'a, 'c> Comparison<'a, 'c> {
    /// Past this many siblings that differ only in their scalars, the formula is too large to help.
    const MOST_ALIKE: usize = 64;

    pub fn new(machines: [&'a Machine<'c>; 2], pinned: [&[ProcessId]; 2]) -> Self {
        let trees = machines.map(Tree::of);
        let classes = |token: fn(&Token) -> Token| {
            let mut canon = Canon::new();
            [0, 1].map(|side| canon.classes(&trees[side], pinned[side], token))
        };
        Self { exact: classes(exact), outlines: classes(outline), trees, known: HashMap::default() }
    }

    /// The formula for "the left subtree at `left` is the right one at `right`", if it is of a sane size.
    pub fn same(&mut self, left: usize, right: usize) -> Option<Term> {
        self.equal((0, left), (1, right))
    }

    fn equal(&mut self, a: Node, b: Node) -> Option<Term> {
        let key = (self.exact[a.0][a.1], self.exact[b.0][b.1]);
        if key.0 == key.1 || self.outlines[a.0][a.1] != self.outlines[b.0][b.1] {
            return Some(Term::bool(key.0 == key.1));
        }
        if let Some(formula) = self.known.get(&key) {
            return Some(formula.clone());
        }
        let scalars =
            |(side, process): Node| self.trees[side].tokens(process).filter_map(Token::term);
        let mut parts = scalars(a).zip(scalars(b)).map(|(x, y)| x.equal(&y)).collect_vec();
        let [ours, theirs] = unmatched(
            [a, b].map(|(side, process)| {
                self.trees[side].children[process].iter().map(move |&child| (side, child)).collect()
            }),
            |(side, child)| self.exact[side][child],
        );
        let [ours, theirs] = [ours, theirs].map(|children| {
            children.into_iter().into_group_map_by(|&(side, child)| self.outlines[side][child])
        });
        for (outline, ours) in ours.iter().sorted() {
            parts.push(deep(|| self.same_multiset(ours, &theirs[outline]))?);
        }
        Some(self.known.entry(key).or_insert(Term::all(parts)).clone())
    }

    /// Two multisets of one size are equal when each member of the first occurs equally often in both.
    fn same_multiset(&mut self, ours: &[Node], theirs: &[Node]) -> Option<Term> {
        if let ([a], [b]) = (ours, theirs) {
            return self.equal(*a, *b);
        }
        if ours.len() > Self::MOST_ALIKE {
            return None;
        }
        let (zero, one) = (Sort::Int.default_value(), Term::int(1));
        let mut count = |a: Node, among: &[Node]| {
            among
                .iter()
                .try_fold(zero.clone(), |sum, &b| Some(&sum + &self.equal(a, b)?.ite(&one, &zero)))
        };
        ours.iter()
            .map(|&a| Some(count(a, ours)?.equal(&count(a, theirs)?)))
            .collect::<Option<Vec<_>>>()
            .map(Term::all)
    }
}

/// What is left of two lists when members of the same class have cancelled each other.
pub fn unmatched<T: Copy>(lists: [Vec<T>; 2], class: impl Fn(T) -> usize) -> [Vec<T>; 2] {
    let counts = lists.each_ref().map(|list| list.iter().map(|&member| class(member)).counts());
    let mut others = counts.into_iter().rev();
    lists.map(|mut list| {
        let mut other = others.next().unwrap_or_default();
        list.retain(|&member| {
            other
                .get_mut(&class(member))
                .is_none_or(|count| count.checked_sub(1).map(|less| *count = less).is_none())
        });
        list
    })
}
