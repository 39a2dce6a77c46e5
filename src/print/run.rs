//! Outcomes, topologies, schedules and derivations as text.

use annotate_snippets::Level;
use itertools::Itertools;

use super::page::{BOLD, FAINT, PLAIN, Page, colour};
use crate::report::{Answer, Channel, Outcome, Run, Status, Step, Topology, process_name, texts};

/// The most processes or channels, and the most messages of a channel, that text lists.
const MOST_ROWS: usize = 40;
const MOST_MESSAGES: usize = 12;
/// Of a longer schedule, text shows so many steps, half from each end.
const MOST_STEPS: usize = 100;

impl Page {
    pub fn run(&mut self, run: &Run) {
        if !run.trace.is_empty() {
            self.derivation(&run.trace);
            self.gap();
        }
        run.outcomes.iter().for_each(|outcome| self.outcome(outcome));
        if let Some(reason) = &run.reason {
            let advice = run.advice.iter().map(|advice| format!("; {advice}")).join("");
            self.incomplete(&format!("{reason}{advice}"));
            run.stopped_at
                .iter()
                .for_each(|at| self.indented(|page| page.problem(Level::NOTE, at)));
        }
        for (title, body) in texts(&run.sections) {
            self.gap();
            self.line(&[(BOLD, &title.replace('_', " "))]);
            self.indented(|page| page.block(body));
        }
        if !run.counts.is_empty() {
            let count =
                |(name, count): (&String, _)| format!("{}: {count}", name.replace('_', " "));
            self.gap();
            self.line(&[(FAINT, &run.counts.iter().map(count).join(", "))]);
        }
    }

    pub fn answer(&mut self, answer: &Answer) {
        self.derivation(&answer.trace);
        self.gap();
        self.block(&answer.text);
        if !answer.is_dot {
            answer.reason.iter().for_each(|reason| self.incomplete(reason));
        }
    }

    pub fn incomplete(&mut self, reason: &str) {
        self.line(&[(colour(Status::Unknown), "incomplete"), (PLAIN, ": "), (PLAIN, reason)]);
    }

    pub fn outcome(&mut self, outcome: &Outcome) {
        self.line(&[(BOLD, &outcome.headline())]);
        self.indented(|page| {
            outcome
                .cause
                .iter()
                .for_each(|cause| page.problem(Level::NOTE.with_name("cause"), cause));
            outcome.topology.iter().filter(|it| it.has_network()).for_each(|it| page.topology(it));
        });
    }

    /// The channels that text lists: the first ones, and those that differ.
    fn channels(&mut self, topology: &Topology, row: impl Fn(&Channel, &str) -> Vec<String>) {
        let channels = topology.channels.iter().enumerate();
        let shown = channels.filter(|(index, channel)| *index < MOST_ROWS || channel.differs);
        let marked = |(_, it): (_, &Channel)| row(it, if it.differs { "  <- differs" } else { "" });
        let things = if topology.forks { "forks" } else { "channels" };
        self.listing(
            shown.take(2 * MOST_ROWS).map(marked).collect(),
            topology.channels.len(),
            things,
        );
    }

    fn topology(&mut self, topology: &Topology) {
        if topology.forks {
            return self.channels(topology, |fork, mark| {
                vec![process_name(fork.to), format!("forked by {}{mark}", process_name(fork.from))]
            });
        }
        let processes = topology.processes.iter().enumerate().map(|(index, process)| {
            let note = if process.speculative { "  (speculative)" } else { "" };
            let number = topology.number(index).to_string();
            let label = if process.label == number { "" } else { &process.label };
            vec![format!("process {number}"), format!("{label}{note}")]
        });
        let rows = processes.take(MOST_ROWS).collect_vec();
        self.listing(rows, topology.processes.len(), "processes");
        self.channels(topology, |channel, mark| {
            let state = if channel.open { "open" } else { "closed" };
            let contents = channel.contents(MOST_MESSAGES) + mark;
            vec![format!("channel {}", topology.route(channel)), state.into(), contents]
        });
    }

    fn listing(&mut self, rows: Vec<Vec<String>>, total: usize, things: &str) {
        let hidden = total - rows.len();
        self.table(&[FAINT], rows);
        if hidden > 0 {
            self.line(&[(FAINT, &format!("… and {hidden} more {things}, which --json lists"))]);
        }
    }

    /// A table with a column for each process.
    pub fn schedule(&mut self, steps: &[Step]) {
        let columns = Step::columns(steps);
        let row = |(index, step): (usize, &Step)| match &columns {
            Some(processes) => [vec![(index + 1).to_string()], step.cells(processes)].concat(),
            None => derivation_row((index, step)),
        };
        let titles = columns.iter().map(|processes| {
            let names = processes.iter().map(|&process| process_name(process));
            std::iter::once("step".to_owned()).chain(names).collect()
        });
        let hidden = steps.len().saturating_sub(MOST_STEPS);
        let first = steps.iter().enumerate().take(MOST_STEPS / 2).map(row);
        let last = steps.iter().enumerate().skip(MOST_STEPS / 2 + hidden).map(row);
        let gap = (hidden > 0).then(|| vec!["…".to_owned()]);
        self.table(&[FAINT], titles.chain(first).chain(gap).chain(last).collect());
    }

    /// A row for each step, led by its rule.
    pub fn derivation(&mut self, steps: &[Step]) {
        let rows = steps.iter().enumerate().map(derivation_row);
        self.table(&[FAINT, BOLD, FAINT, FAINT], rows.collect());
    }
}

fn derivation_row((index, step): (usize, &Step)) -> Vec<String> {
    let process = step.process.map(process_name).unwrap_or_default();
    let line = step.line.map(|line| format!("line {line}")).unwrap_or_default();
    vec![(index + 1).to_string(), step.rule.clone(), process, line, step.text.clone()]
}
