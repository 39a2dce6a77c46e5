//! A topology as SVG: a tree that hangs from main, with every channel as a curved arrow.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fmt::Write;

use semeq_algebra::abridged;

use super::{Html, put};
use crate::markup::Escaped;
use crate::report::{Channel, Topology, process_name};

const MOST_PROCESSES: usize = 40;
const MOST_CHANNELS: usize = 160;
/// The height of a row of processes, and the room above the first.
const ROW: f64 = 115.0;
const MARGIN: f64 = 30.0;
const HALF_BOX: Point = (68.0, 19.0);
/// The width of a character, and how far from a column's middle an arrow's label starts.
const CHARACTER: f64 = 7.3;
const LABEL_GAP: f64 = 36.0;
/// How many characters fit in a box, and beside an arrow.
const BOX_TEXT: usize = 17;
const ARROW_TEXT: usize = 14;

type Point = (f64, f64);

impl Html {
    pub(super) fn topology(&mut self, topology: &Topology) {
        let (processes, channels) = excerpt(topology);
        if processes.is_empty() {
            return;
        }
        // A column has room for a label on each side of its arrows.
        let longest = channels.iter().map(|it| label(it).chars().count()).max().unwrap_or(0);
        let column = 2.0 * (LABEL_GAP + CHARACTER * longest as f64).max(HALF_BOX.0 + 8.0).ceil();
        let places = place(&processes, &channels, column);
        let extent = |axis: fn(&Point) -> f64| places.values().map(axis).fold(0.0, f64::max);
        // An arrow between two processes of the lowest row sags below it.
        let sags = channels.iter().any(|it| places[&it.from].1 == places[&it.to].1);
        let width = extent(|at| at.0) + column / 2.0;
        let height = extent(|at| at.1) + MARGIN + if sags { ROW / 2.0 } else { 0.0 };
        put!(
            self,
            r#"<div class="drawing"><svg role="img" aria-label="The processes and their channels" viewBox="0 0 {width} {height}" style="max-width: {width}px; min-width: {:.0}px">"#,
            width * 0.7
        );
        let mut lanes = BTreeMap::new();
        for channel in &channels {
            let lane =
                lanes.entry((channel.from, channel.to)).and_modify(|n| *n += 1.0).or_insert(1.0);
            self.arrow(channel, places[&channel.from], places[&channel.to], *lane);
        }
        places.iter().for_each(|(&index, &at)| self.process(topology, index, at));
        put!(self, "</svg></div>");
        self.elision(topology.processes.len(), processes.len(), "processes");
        self.channels(topology, &channels);
        self.elision(topology.channels.len(), channels.len(), "channels");
    }

    fn process(&mut self, topology: &Topology, index: usize, (x, y): Point) {
        let process = &topology.processes[index];
        let (class, note) =
            if process.speculative { ("dashed", ", speculative") } else { ("", "") };
        let number = topology.number(index);
        let (name, label) = (process_name(number), &process.label);
        let (left, top, width, height) =
            (x - HALF_BOX.0, y - HALF_BOX.1, 2.0 * HALF_BOX.0, 2.0 * HALF_BOX.1);
        let description = topology.description(index);
        let text = description.map_or_else(|| name.clone(), |label| format!("{number}: {label}"));
        put!(
            self,
            r#"<g class="process {class}"><title>{name}{note}: {}</title><rect x="{left}" y="{top}" width="{width}" height="{height}" rx="9"/><text x="{x}" y="{y}">{}</text></g>"#,
            Escaped(label),
            Escaped(&abridged(&text, BOX_TEXT - 1))
        );
    }

    /// A cubic curve that keeps to its own right, so that a channel and its answer do not meet.
    fn arrow(&mut self, channel: &Channel, from: Point, to: Point, lane: f64) {
        let [start, first, second, end] = curve(from, to, lane);
        // The label stands nearer the lower end, where a fan of arrows has spread out. That of a
        // rising arrow is a line lower, to pass the label of the falling one beside it.
        let t = [0.14, 0.5, 0.7][(sign(to.1 - from.1) + 1.0) as usize];
        let along = |axis: fn(Point) -> f64| {
            let u = 1.0 - t;
            u * u * (u * axis(start) + 3.0 * t * axis(first))
                + t * t * (3.0 * u * axis(second) + t * axis(end))
        };
        let side = -sign(to.1 - from.1);
        let lower = if side == 0.0 { 10.0 } else { 13.0 * (1.0 - lane) };
        let anchor = ["end", "middle", "start"][(side + 1.0) as usize];
        let (x, y) = (along(|p| p.0) + 12.0 * side, along(|p| p.1) + lower);
        let angle = (end.1 - second.1).atan2(end.0 - second.0).to_degrees();
        let open = if channel.open { " dashed" } else { "" };
        let differs = if channel.differs { " differs" } else { "" };
        let [start, first, second, end] =
            [start, first, second, end].map(|(x, y)| format!("{x:.1} {y:.1}"));
        put!(
            self,
            r#"<g class="channel{open}{differs}"><title>{}</title><path d="M{start} C{first} {second} {end}"/><polygon points="1,0 -9,4.5 -9,-4.5" transform="translate({end}) rotate({angle:.0})"/><text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{}</text></g>"#,
            Escaped(&channel.contents(40)),
            Escaped(&label(channel))
        );
    }

    fn channels(&mut self, topology: &Topology, channels: &[&Channel]) {
        if channels.is_empty() {
            return;
        }
        if topology.forks {
            return put!(
                self,
                r#"<p class="faint">An arrow leads to a process that was forked.</p>"#
            );
        }
        let is_dashed =
            channels.iter().any(|it| it.open) || topology.processes.iter().any(|it| it.speculative);
        let key = if is_dashed { "; dashed is open or speculative" } else { "" };
        put!(self, "<details><summary>Channels{key}</summary><table>");
        for channel in channels {
            let class = if channel.differs { "differs" } else { "" };
            let state = if channel.open { "open" } else { "closed" };
            put!(self, r#"<tr class="{class}"><th>{}</th>"#, Escaped(&topology.route(channel)));
            put!(self, "<td>{state}</td><td>{}</td></tr>", Escaped(&channel.contents(200)));
        }
        put!(self, "</table></details>");
    }
}

fn label(channel: &Channel) -> String {
    match channel.messages.is_empty() {
        true => String::new(),
        false => abridged(&channel.contents(6), ARROW_TEXT - 1).to_string(),
    }
}

fn sign(number: f64) -> f64 {
    if number == 0.0 { 0.0 } else { number.signum() }
}

/// The ends and control points of an arrow between the boxes at `from` and `to`.
fn curve(from: Point, to: Point, lane: f64) -> [Point; 4] {
    let (across, down) = (sign(to.0 - from.0), sign(to.1 - from.1));
    if down == 0.0 {
        // Within a row it sags, further when it goes left. To the same process it is a loop.
        let inset = if across == 0.0 { -20.0 } else { across * (46.0 + 8.0 * across) };
        let (y, sag) = (from.1 + HALF_BOX.1, 30.0 + 12.0 * (lane - across));
        let (a, b) = (from.0 + inset, to.0 - inset);
        return [(a, y), (a, y + sag), (b, y + sag), (b, y)];
    }
    let shift = -down * (4.0 + 8.0 * lane).min(26.0);
    let (mut start, mut end) =
        ((from.0 + shift, from.1 + down * HALF_BOX.1), (to.0 + shift, to.1 - down * HALF_BOX.1));
    // At the upper box, arrows lean towards their other ends, so that a fan does not cross itself.
    let lean = (down * (to.0 - from.0) * 0.3).clamp(-42.0, 42.0);
    let upper = if down > 0.0 { &mut start } else { &mut end };
    upper.0 += lean;
    let bend = (shift / 2.0, (end.1 - start.1) * 0.45);
    [start, (start.0 + bend.0, start.1 + bend.1), (end.0 + bend.0, end.1 - bend.1), end]
}

/// The part that is drawn: all of a small topology, and of a large one the start and the difference.
fn excerpt(topology: &Topology) -> (BTreeSet<usize>, Vec<&Channel>) {
    let count = topology.processes.len();
    let marked = || topology.channels.iter().filter(|channel| channel.differs).take(MOST_PROCESSES);
    let ends = marked().flat_map(|channel| [channel.from, channel.to]);
    let processes: BTreeSet<_> = (0..MOST_PROCESSES).chain(ends).filter(|&it| it < count).collect();
    let others = topology.channels.iter().filter(|channel| !channel.differs);
    let drawn = |it: &&Channel| processes.contains(&it.from) && processes.contains(&it.to);
    let channels = marked().chain(others).filter(drawn).take(MOST_CHANNELS).collect();
    (processes, channels)
}

/// The centre of each process, in a breadth-first spanning forest with parents over their children.
fn place(
    processes: &BTreeSet<usize>,
    channels: &[&Channel],
    column: f64,
) -> BTreeMap<usize, Point> {
    let mut layout = Layout { column, ..Layout::default() };
    let mut waiting = processes.clone();
    while let Some(root) = waiting.pop_first() {
        let mut queue = VecDeque::from([root]);
        while let Some(parent) = queue.pop_front() {
            let ends = channels.iter().flat_map(|it| [(it.from, it.to), (it.to, it.from)]);
            let near: BTreeSet<_> =
                ends.filter(|ends| ends.0 == parent).map(|ends| ends.1).collect();
            let children: Vec<_> = near.into_iter().filter(|child| waiting.remove(child)).collect();
            queue.extend(&children);
            layout.children.insert(parent, children);
        }
        layout.hang(root, MARGIN);
    }
    layout.places
}

#[derive(Default)]
struct Layout {
    children: BTreeMap<usize, Vec<usize>>,
    places: BTreeMap<usize, Point>,
    leaves: f64,
    column: f64,
}

impl Layout {
    /// Places `process` at height `y` and its descendants below it. The result is its `x`.
    fn hang(&mut self, process: usize, y: f64) -> f64 {
        let children = self.children.remove(&process).unwrap_or_default();
        let xs: Vec<f64> = children.into_iter().map(|child| self.hang(child, y + ROW)).collect();
        let x = match xs.first().zip(xs.last()) {
            Some((first, last)) => first.midpoint(*last),
            None => {
                self.leaves += 1.0;
                (self.leaves - 0.5) * self.column
            }
        };
        self.places.insert(process, (x, y));
        x
    }
}
