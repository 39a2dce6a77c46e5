//! Pointing at the edges that tell two graphs apart. This guides the eye, and decides nothing.

use itertools::Itertools;
use semeq_algebra::{HashMap, HashSet};

use super::{Channel, Outcome, Topology};

/// How far beyond an edge its context is followed.
const FARTHEST: usize = 16;

/// Brings to the front the other side's outcome with the value of `side`'s first, if it has one, and
/// marks where their topologies differ.
pub fn mark_difference(sides: &mut [Vec<Outcome>; 2], side: usize) {
    let Ok([own, other]) = sides.get_disjoint_mut([side, 1 - side]) else { return };
    let Some(Outcome { value, topology: Some(ours), .. }) = own.first_mut() else { return };
    let Some(like) = other.iter().position(|it| it.value == *value) else { return };
    other[..=like].rotate_right(1);
    if let Some(theirs) = &mut other[0].topology {
        mark([ours, theirs]);
    }
}

/// Tells edges apart by their messages, and then by more and more of what lies beyond them, until one
/// graph has more edges of some class than the other.
fn mark(mut graphs: [&mut Topology; 2]) {
    let key = |edge: &Channel| (edge.from, edge.to, edge.messages.clone());
    let edges = graphs.each_ref().map(|it| it.channels.iter().map(key).collect::<HashSet<_>>());
    let mut classes = graphs.each_ref().map(|graph| vec![0; graph.channels.len()]);
    for round in 0..=FARTHEST {
        classes = refined(graphs.each_ref().map(|it| &**it), &classes, round > 0);
        let counts = classes.each_ref().map(|side| side.iter().counts());
        for (side, graph) in graphs.iter_mut().enumerate() {
            let mut matches = counts[1 - side].clone();
            // Of several alike, the ones that the other graph has in the same place are matched first.
            let channels = graph.channels.iter_mut().zip(&classes[side]);
            for (edge, class) in
                channels.sorted_by_cached_key(|it| !edges[1 - side].contains(&key(it.0)))
            {
                let left = matches.entry(class).or_default();
                edge.differs = *left == 0;
                *left = left.saturating_sub(1);
            }
        }
        if counts[0] != counts[1] {
            return;
        }
    }
    for (side, graph) in graphs.into_iter().enumerate() {
        graph.channels.iter_mut().for_each(|it| it.differs = !edges[1 - side].contains(&key(it)));
    }
}

/// A number for each edge, from its messages and, if `looks_on`, the classes of the edges after it.
fn refined(graphs: [&Topology; 2], classes: &[Vec<usize>; 2], looks_on: bool) -> [Vec<usize>; 2] {
    let mut numbers = HashMap::default();
    [0, 1].map(|side| {
        let edges = &graphs[side].channels;
        let onward = edges.iter().zip(&classes[side]).map(|(edge, &class)| (edge.from, class));
        let onward = onward.filter(|_| looks_on).sorted().into_group_map();
        let class = |edge| {
            let (Channel { messages, to, .. }, unused): (&Channel, _) = (edge, numbers.len());
            *numbers.entry((messages, onward.get(to).cloned())).or_insert(unused)
        };
        edges.iter().map(class).collect()
    })
}
