//! Outcomes and schedules, as a report has them.

use std::time::Duration;

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, OutcomeKind, Source, abridged};
use semeq_semantics::fork::{Culprit, Ending, Schedule, Turn};

use super::compiled::Compiled;
use crate::report::{Channel, Outcome, Process, Step, Topology};

/// The most characters of a statement that a schedule shows.
const WIDEST_STEP: usize = 60;

/// A little more to put a result into words, even if nothing is left of the search's budget.
pub fn grace(budget: &Budget) -> Budget {
    let least = Duration::from_millis(250);
    match budget.check_deadline() {
        Ok(()) if budget.remaining() > least => budget.whole().clone(),
        _ => Budget::new(least),
    }
}

impl Compiled<'_> {
    pub fn outcome(&self, ending: &Ending, culprit: Option<Culprit>) -> Outcome {
        let Ending::Final(values, tree) = ending else {
            let cause = culprit.map(|culprit| cause(ending.kind(), culprit, self.checked.source()));
            return Outcome { cause, ..Outcome::of(ending.kind()) };
        };
        let store =
            self.observed.iter().zip(values).map(|(name, value)| format!("{name} = {value}"));
        let store = store.format(", ").to_string();
        Outcome {
            topology: tree.as_ref().map(|tree| topology(&tree.parents())),
            ..Outcome::final_value(store)
        }
    }

    /// Gives `outcome` the schedule that leads to it, and that schedule's numbers for its processes.
    pub fn attach(&self, schedule: &Schedule, outcome: &mut Outcome) {
        outcome.schedule = self.steps(schedule);
        let is_whole = |tree: &&mut Topology| tree.channels.len() == schedule.parents.len();
        if let Some(tree) = outcome.topology.as_mut().filter(is_whole) {
            *tree = topology(&schedule.parents);
        }
    }

    fn steps(&self, schedule: &Schedule) -> Vec<Step> {
        let remark = |text: String| Step { text, ..Step::default() };
        let mut steps =
            schedule.turns.iter().map(|turn| step(turn, self.checked.source())).collect_vec();
        if schedule.is_cut {
            steps.push(remark(format!("(only the first {} steps are shown)", steps.len())));
        } else if let Some(first) = schedule.repeats_from {
            steps.push(remark(format!("(and again from step {}, for ever)", first + 1)));
        }
        steps
    }
}

fn cause(kind: OutcomeKind, culprit: Culprit, source: &Source) -> Diagnostic {
    let message = match kind {
        OutcomeKind::Undefined if culprit.is_assignment => {
            "no environment on the stack declares this local"
        }
        OutcomeKind::Undefined => "this guard is undefined",
        OutcomeKind::Deadlock => "a process waits here for ever",
        _ => "a process can come back here for ever",
    };
    let start = culprit.span.range().start;
    let head = heading(source.slice(culprit.span));
    Diagnostic::new(message).at(source, semeq_algebra::Span::new(start, start + head.len()))
}

/// The start of a statement: its first line, without a comment or the body of an `if` or a `while`.
fn heading(statement: &str) -> &str {
    let end = statement.char_indices().nth(4 * WIDEST_STEP).map_or(statement.len(), |(at, _)| at);
    let line = statement[..end].lines().next().unwrap_or_default();
    let is_part = |c: char| c.is_alphanumeric() || c == '_' || c == '\'';
    let line = line.split("--").next().unwrap_or_default();
    let mut words = line.split(|c| !is_part(c));
    let closer = match words.next() {
        Some("if") => words.find(|&word| word == "then"),
        Some("while") => words.find(|&word| word == "do"),
        _ => None,
    };
    let end = closer.map_or(line.len(), |word| word.as_ptr().addr() - line.as_ptr().addr());
    line[..end].trim_end()
}

fn step(turn: &Turn, source: &Source) -> Step {
    let statement = source.slice(turn.span);
    let text = match turn.branch {
        Some(branch) => format!("choose branch {}", branch + 1),
        None if matches!(heading(statement), "fork(" | "atomic") => {
            let lines =
                statement.lines().take(WIDEST_STEP).filter_map(|line| line.split("--").next());
            let line = lines.map(str::trim).join(" ").replace("( ", "(").replace(" )", ")");
            abridged(&line, WIDEST_STEP)
        }
        None => abridged(heading(statement), WIDEST_STEP),
    };
    Step {
        process: Some(turn.process),
        line: Some(source.line(turn.span)),
        text,
        ..Step::default()
    }
}

/// The tree of forks, with an edge from each process to each child.
fn topology(parents: &[u32]) -> Topology {
    let label = |number| if number == 0 { "main".to_owned() } else { format!("process {number}") };
    let process = |number| Process { label: label(number), speculative: false };
    let fork =
        |(&from, to): (&u32, usize)| Channel { from: from as usize, to, ..Channel::default() };
    Topology {
        processes: (0..=parents.len()).map(process).collect(),
        channels: parents.iter().zip(1..).map(fork).collect(),
        is_of_forks: true,
    }
}
