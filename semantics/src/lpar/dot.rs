//! Graphs from Graphviz's DOT.

use std::ops::Range;

use itertools::iproduct;
use pest::Parser;
use semeq_algebra::{Diagnostic, Source, deep};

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
        Rule::id | Rule::walk | Rule::node | Rule::nodes | Rule::attribute => Some("a name"),
        Rule::block => Some("`{`"),
        Rule::link => Some("`->`"),
        Rule::close => Some("`}`"),
        Rule::close_list => Some("`]`"),
        _ => None,
    };
    let pairs = Grammar::parse(Rule::file, source.text())
        .map_err(|error| syntax::syntax_error(source, &error, describe))?;
    let mut reader = Reader { source, mentions: Vec::new(), edges: Vec::new() };
    for block in pairs.flat_map(Pair::into_inner).filter(|pair| pair.as_rule() == Rule::block) {
        reader.block(block, 0)?;
    }
    let Reader { mentions, edges, .. } = reader;
    if mentions.is_empty() {
        return Err(Diagnostic::new("this graph has no node").at(source, Default::default()));
    }
    let edges = edges.iter().map(|&(from, to)| (mentions[from], mentions[to]));
    Ok(Graph::new(mentions.iter().copied(), edges))
}

fn unquoted<'a>(id: &Pair<'a>) -> &'a str {
    let text = id.as_str();
    text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(text)
}

struct Reader<'a> {
    source: &'a Source,
    mentions: Vec<&'a str>,
    /// Indices into `mentions`.
    edges: Vec<(usize, usize)>,
}

impl<'a> Reader<'a> {
    fn block(&mut self, block: Pair<'a>, depth: usize) -> Result<(), Diagnostic> {
        if depth > MAX_NESTING {
            return Err(syntax::too_deep(self.source, span(&block)));
        }
        let mut walks = block.into_inner().filter(|pair| pair.as_rule() == Rule::walk);
        walks.try_for_each(|walk| deep(|| self.walk(walk, depth)))
    }

    fn walk(&mut self, walk: Pair<'a>, depth: usize) -> Result<(), Diagnostic> {
        let attributes =
            walk.clone().into_inner().filter(|pair| pair.as_rule() == Rule::attributes);
        let mut both_ways = attributes
            .flat_map(Pair::into_inner)
            .any(|attribute| attribute.into_inner().map(|id| unquoted(&id)).eq(["dir", "both"]));
        let mut previous: Range<usize> = 0..0;
        for part in walk.into_inner() {
            let (start, at) = (self.mentions.len(), span(&part));
            match part.as_rule() {
                Rule::block => self.block(part, depth + 1)?,
                Rule::nodes => {
                    let ids = part.into_inner().filter_map(|node| node.into_inner().next());
                    self.mentions.extend(ids.map(|id| unquoted(&id)));
                }
                _ => {
                    both_ways |= part.as_str() == "--";
                    continue;
                }
            }
            let current = start..self.mentions.len();
            if self.edges.len() + previous.len() * current.len() > MOST_EDGES {
                let message = format!("this graph has more than {MOST_EDGES} edges");
                return Err(Diagnostic::new(message).at(self.source, at));
            }
            for (from, to) in iproduct!(previous, current.clone()) {
                self.edges.push((from, to));
                self.edges.extend(both_ways.then_some((to, from)));
            }
            previous = current;
        }
        Ok(())
    }
}
