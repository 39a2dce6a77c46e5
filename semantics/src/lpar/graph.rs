//! Communication graphs and their axioms (§3 and Procedure 1).

use itertools::Itertools;
use semeq_algebra::{Diagnostic, HashMap, HashSet, Source, Span};

use super::types::Type;

/// A directed graph whose nodes are processes. Every node has an edge to itself, which is not listed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Graph {
    names: Vec<String>,
    positions: HashMap<String, usize>,
    senders: Vec<Vec<usize>>,
}

impl Graph {
    fn with_nodes(names: Vec<String>) -> Self {
        let positions = names.iter().cloned().zip(0..).collect();
        Self { senders: vec![Vec::new(); names.len()], names, positions }
    }

    /// Nodes are in numerical order if all are numbers, and otherwise in order of first mention.
    /// The ends of every edge must be among the `mentions`.
    pub(super) fn new<'a>(
        mentions: impl Iterator<Item = &'a str>,
        edges: impl Iterator<Item = (&'a str, &'a str)>,
    ) -> Self {
        let mut names = mentions.unique().map(String::from).collect_vec();
        if names.iter().all(|name| name.parse::<u64>().is_ok()) {
            names.sort_by_key(|name| name.parse::<u64>().ok());
        }
        let mut graph = Self::with_nodes(names);
        for (from, to) in edges.filter(|(from, to)| from != to) {
            graph.senders[graph.positions[to]].push(graph.positions[from]);
        }
        for senders in &mut graph.senders {
            senders.sort_unstable();
            senders.dedup();
        }
        graph
    }

    /// Procedure 1 backwards: the outlinks of Definition 1, or why the axiom is not in Ax.
    pub(super) fn of_axiom(
        source: &Source,
        disjuncts: &[(Type, Span)],
    ) -> Result<Self, Diagnostic> {
        let refuse = |message: String, span: Span| Diagnostic::new(message).at(source, span);
        let (mut variables, mut conclusions) = (HashMap::default(), Vec::new());
        for (index, (formula, span)) in disjuncts.iter().enumerate() {
            let (own, others) = split_disjunct(formula).ok_or_else(|| {
                refuse("this disjunct does not describe a process".into(), *span)
                    .hint("write `A -> A /\\ B /\\ C`, or `A -> A /\\ _|_` if `A` receives nothing")
            })?;
            if variables.insert(own, index).is_some() {
                return Err(refuse(format!("`{own}` is the premise of two disjuncts"), *span));
            }
            conclusions.push((own, others, *span));
        }
        let mut graph = Self::with_nodes((1..=disjuncts.len()).map(|n| n.to_string()).collect());
        for (senders, (own, others, span)) in graph.senders.iter_mut().zip(conclusions) {
            let mut seen = HashSet::from_iter([own]);
            for other in others {
                let Some(&sender) = variables.get(other) else {
                    return Err(refuse(format!("`{other}` is the premise of no disjunct"), span));
                };
                if !seen.insert(other) {
                    return Err(refuse(format!("`{other}` occurs twice in this conclusion"), span));
                }
                senders.push(sender);
            }
        }
        Ok(graph)
    }

    /// Procedure 1: the axiom schema, as the paper prints it.
    pub fn axiom(&self) -> String {
        let disjunct = |(senders, n): (&Vec<usize>, usize)| {
            let others = senders.iter().map(|sender| format!("A{}", sender + 1)).join(" ∧ ");
            format!("(A{n} → A{n} ∧ {})", if others.is_empty() { "⊥" } else { &others })
        };
        self.senders.iter().zip(1..).map(disjunct).join(" ∨ ")
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub(super) fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    /// The processes outlinked to `receiver`, in the order of their messages in a batch.
    pub fn senders(&self, receiver: usize) -> &[usize] {
        &self.senders[receiver]
    }

    /// The edges between different nodes, in order of their receivers.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        self.senders
            .iter()
            .enumerate()
            .flat_map(|(to, from)| from.iter().map(move |&from| (from, to)))
    }
}

/// `A` and the `Bᵢ` of `A → A ∧ B₁ ∧ … ∧ Bₚ`, of which `A → A ∧ ⊥` has none.
fn split_disjunct(formula: &Type) -> Option<(&str, Vec<&str>)> {
    fn variable(formula: &Type) -> Option<&str> {
        if let Type::Atom(name) = formula { Some(name) } else { None }
    }
    let Type::Arrow(premise, conclusion) = formula else { return None };
    let Type::And(memory, rest) = &**conclusion else { return None };
    let (mut others, mut rest) = (Vec::new(), &**rest);
    if *rest != Type::Bottom {
        while let Type::And(first, more) = rest {
            others.push(variable(first)?);
            rest = more;
        }
        others.push(variable(rest)?);
    }
    (premise == memory).then_some((variable(premise)?, others))
}
