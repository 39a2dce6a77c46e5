//! Where two topologies part, for a witness.

use itertools::Itertools;

use super::graph::{Node, Tree, unmatched};
use crate::report::{Channel, Topology};

/// Marks the channels at which two different topologies part, and says how in a sentence.
pub fn mark_difference(
    trees: &[Tree; 2],
    classes: &[Vec<usize>; 2],
    reports: [&mut Topology; 2],
) -> String {
    let edges = |report: &Topology, process: usize| {
        [2 * process - 2, 2 * process - 1].map(|index| report.channels[index].clone())
    };
    let alike = |a: &Channel, b: &Channel| (a.open, &a.messages) == (b.open, &b.messages);
    let mut at = [0, 0];
    let (odd, channels) = loop {
        let children = [0, 1].map(|side| {
            trees[side].children[at[side]].iter().map(|&child| (side, child)).collect()
        });
        let [ours, theirs] = unmatched(children, |(side, child)| classes[side][child]);
        let agreeing = |&(&(_, a), &(_, b)): &(&Node, &Node)| {
            edges(reports[0], a)
                .iter()
                .zip(&edges(reports[1], b))
                .filter(|(a, b)| alike(a, b))
                .count()
        };
        match ours
            .iter()
            .take(32)
            .cartesian_product(theirs.iter().take(32))
            .map(|pair| (agreeing(&pair), pair))
            .min_by_key(|(agreeing, _)| 2 - agreeing)
        {
            Some((2, (&(_, a), &(_, b)))) if ours.len() == theirs.len() => at = [a, b],
            Some((_, (&a, &b))) if ours.len() == theirs.len() => {
                let (left, right) = (edges(reports[0], a.1), edges(reports[1], b.1));
                break (
                    vec![a, b],
                    (0..2).filter(|&index| !alike(&left[index], &right[index])).collect_vec(),
                );
            }
            // The subtrees differ only in what an abstraction on these channels does.
            None if ours.is_empty() && theirs.is_empty() => {
                break (vec![(0, at[0]), (1, at[1])], vec![0, 1]);
            }
            _ => break ([ours, theirs].concat(), vec![0, 1]),
        }
    };
    for (&(side, process), index) in odd.iter().cartesian_product(&channels) {
        reports[side].channels[2 * process - 2 + index].differs = true;
    }
    let describe = |(side, process): Node| {
        let Channel { from, to, open, messages, .. } = &edges(reports[side], process)[channels[0]];
        let more = if messages.len() > 12 { ", ..." } else { "" };
        let [from, to] = [from, to].map(|&process| &reports[side].processes[process].label);
        format!(
            "{from} -> {to} carries <{}{more}> and is {}",
            messages.iter().take(12).format(", "),
            if *open { "open" } else { "closed" }
        )
    };
    match odd[..] {
        [left @ (0, _), right @ (1, _)] => {
            format!("on the left {}; on the right {}", describe(left), describe(right))
        }
        _ => {
            let [left, right] = [0, 1].map(|side| trees[side].children[at[side]].len());
            let parent = &reports[0].processes[at[0]].label;
            format!(
                "{parent} has {left} child process{} on the left and {right} on the right",
                if left == 1 { "" } else { "es" }
            )
        }
    }
}
