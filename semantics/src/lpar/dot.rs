//! Graphs from Graphviz's DOT.

use itertools::{Itertools, iproduct};
use pest::Parser;
use semeq_algebra::{Diagnostic, HashMap, HashSet, Source, deep};

use super::graph::Graph;
use crate::syntax::{self, MAX_NESTING, span};

#[derive(pest_derive::Parser)]
#[grammar = "lpar/dot.pest"]
struct Grammar;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// An edge between two subgraphs stands for many, so a short text could ask for any number.
const MOST_EDGES: usize = 1 << 22;

/// Whether `source` is named as DOT or starts as DOT does.
pub fn is_dot(source: &Source) -> bool {
    [".dot", ".gv"].iter().any(|extension| source.name().ends_with(extension))
        || Grammar::parse(Rule::opening, source.text()).is_ok()
}

/// The graph that `source` draws. An undirected edge, or one with `dir=both`, goes both ways.
pub fn read(source: &Source) -> Result<Graph, Diagnostic> {
    let describe = |rule| match rule {
        Rule::file | Rule::kind => Some("`digraph`"),
        Rule::walk | Rule::node | Rule::nodes | Rule::attribute => Some("a name"),
        Rule::id | Rule::plain | Rule::quoted | Rule::html => Some("a name"),
        Rule::block => Some("`{`"),
        Rule::link => Some("`->`"),
        Rule::close => Some("`}`"),
        Rule::close_list => Some("`]`"),
        _ => None,
    };
    let pairs = Grammar::parse(Rule::file, source.text())
        .map_err(|error| syntax::syntax_error(source, &error, describe))?;
    let mut reader = Reader {
        source,
        names: Vec::new(),
        numbers: HashMap::default(),
        edges: Vec::new(),
        subgraphs: vec![Subgraph::default()],
        open: vec![0],
    };
    for block in pairs.flat_map(Pair::into_inner).filter(|pair| pair.as_rule() == Rule::block) {
        reader.block(block)?;
    }
    let Reader { names, edges, .. } = reader;
    if names.is_empty() {
        return Err(Diagnostic::new("this graph has no node").at(source, Default::default()));
    }
    let edges = edges.iter().map(|&(from, to)| (&*names[from], &*names[to]));
    Ok(Graph::new(names.iter().map(String::as_str), edges))
}

/// The name that `id` spells. The quotes or angle brackets are no part of it.
fn spelled(id: Pair) -> String {
    let piece = |pair: Pair| {
        let text = pair.as_str();
        match pair.as_rule() {
            Rule::quoted => unescaped(&text[1..text.len() - 1]),
            Rule::html => text[1..text.len() - 1].to_owned(),
            _ => text.to_owned(),
        }
    };
    id.into_inner().map(piece).collect()
}

/// A backslash escapes only a quote or a line end. Before anything else it stays, as does what follows.
fn unescaped(text: &str) -> String {
    let (mut name, mut characters) = (String::new(), text.chars());
    while let Some(character) = characters.next() {
        let escaped = if character == '\\' { characters.next() } else { None };
        match escaped {
            Some('\n') => {}
            Some('"') => name.push('"'),
            _ => name.extend([character].into_iter().chain(escaped)),
        }
    }
    name
}

#[derive(Default)]
struct Subgraph {
    /// Its nodes, and those of the subgraphs in it.
    nodes: HashSet<usize>,
    /// The named subgraphs directly in it. To name one again is to open it again.
    named: HashMap<String, usize>,
}

/// One end of an edge.
enum End {
    Nodes(Vec<usize>),
    Subgraph(usize),
}

struct Reader<'a> {
    source: &'a Source,
    /// The nodes in order of first mention, and the place of each in that order.
    names: Vec<String>,
    numbers: HashMap<String, usize>,
    edges: Vec<(usize, usize)>,
    /// The first is the whole graph.
    subgraphs: Vec<Subgraph>,
    /// The subgraphs around the statement being read, outermost first.
    open: Vec<usize>,
}

impl Reader<'_> {
    fn block(&mut self, block: Pair) -> Result<(), Diagnostic> {
        if self.open.len() > MAX_NESTING {
            return Err(syntax::too_deep(self.source, span(&block)));
        }
        let mut walks = block.into_inner().filter(|pair| pair.as_rule() == Rule::walk);
        walks.try_for_each(|walk| deep(|| self.walk(walk)))
    }

    fn node(&mut self, id: Pair) -> usize {
        let node = *self.numbers.entry(spelled(id)).or_insert_with_key(|name| {
            self.names.push(name.clone());
            self.names.len() - 1
        });
        for &subgraph in self.open.iter().rev() {
            // A subgraph that has the node lies in others that have it.
            if !self.subgraphs[subgraph].nodes.insert(node) {
                break;
            }
        }
        node
    }

    fn subgraph(&mut self, name: Option<String>, block: Pair) -> Result<usize, Diagnostic> {
        let (parent, new) = (self.open[self.open.len() - 1], self.subgraphs.len());
        let subgraph =
            name.map_or(new, |name| *self.subgraphs[parent].named.entry(name).or_insert(new));
        if subgraph == new {
            self.subgraphs.push(Subgraph::default());
        }
        self.open.push(subgraph);
        self.block(block)?;
        self.open.pop();
        Ok(subgraph)
    }

    fn walk(&mut self, walk: Pair) -> Result<(), Diagnostic> {
        let (at, mut ends, mut name) = (span(&walk), Vec::new(), None);
        let (mut is_undirected, mut direction) = (false, None);
        for part in walk.into_inner() {
            match part.as_rule() {
                Rule::id => name = Some(spelled(part)),
                Rule::block => ends.push(End::Subgraph(self.subgraph(name.take(), part)?)),
                Rule::nodes => {
                    let ids = part.into_inner().filter_map(|node| node.into_inner().next());
                    ends.push(End::Nodes(ids.map(|id| self.node(id)).collect()));
                }
                Rule::link => is_undirected |= part.as_str() == "--",
                Rule::attributes => {
                    let settings = part.into_inner();
                    for (key, value) in
                        settings.filter_map(|it| it.into_inner().map(spelled).collect_tuple())
                    {
                        if key == "dir" {
                            direction = Some(value);
                        }
                    }
                }
                _ => {}
            }
        }
        let both_ways = is_undirected || direction.as_deref() == Some("both");
        // The edges are made once the whole statement is read, so a later part may add to an earlier end.
        for (tail, head) in ends.iter().tuple_windows() {
            let count = self.size(tail) * self.size(head);
            if self.edges.len() + count > MOST_EDGES {
                let message = format!("this graph has more than {MOST_EDGES} edges");
                return Err(Diagnostic::new(message).at(self.source, at));
            }
            if count == 0 {
                continue;
            }
            for (from, to) in iproduct!(self.nodes(tail), self.nodes(head)) {
                self.edges.push((from, to));
                self.edges.extend(both_ways.then_some((to, from)));
            }
        }
        Ok(())
    }

    fn size(&self, end: &End) -> usize {
        match end {
            End::Nodes(nodes) => nodes.len(),
            End::Subgraph(subgraph) => self.subgraphs[*subgraph].nodes.len(),
        }
    }

    fn nodes(&self, end: &End) -> Vec<usize> {
        match end {
            End::Nodes(nodes) => nodes.clone(),
            End::Subgraph(subgraph) => self.subgraphs[*subgraph].nodes.iter().copied().collect(),
        }
    }
}
