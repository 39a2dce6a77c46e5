//! Running a machine under a budget, and noticing when it loops.

use semeq_algebra::{Budget, Limit};
use semeq_semantics::eden::machine::{Fault, Machine, Need, Rule, Stop};

use crate::report::Step;

/// Where a task has got to.
#[derive(Clone, Debug)]
pub enum End {
    Done,
    Wrong(Fault),
    /// It never ends, as a cycle or a proof has shown.
    Diverges,
    Needs(Need),
}

/// Steps between two looks at the budget.
const POLL: u64 = 1 << 14;
/// The steps that a task takes before the first search for a cycle. Each later one waits four times as long.
const FIRST_SEARCH: u64 = 1 << 9;
/// A proof of divergence may need the solver, so it is not tried on tasks shorter than this.
const FIRST_PROOF: u64 = 1 << 13;
/// The most steps that a trace shows.
pub const LONGEST_TRACE: usize = 100_000;

/// The limits on one machine's work.
#[derive(Clone)]
pub struct Meter {
    budget: Budget,
    /// The most steps that the machine may take over all its tasks.
    steps: u64,
    /// The steps that the machine had taken when the budget was last told.
    polled: u64,
    pub trace: Option<Vec<Step>>,
}

impl Meter {
    pub fn new(budget: &Budget, steps: Option<u64>) -> Self {
        Self { budget: budget.clone(), steps: steps.unwrap_or(u64::MAX), polled: 0, trace: None }
    }

    /// Runs the task in progress. Now and then `never_ends` is asked, with the effort it may spend,
    /// for a proof of divergence where no configuration repeats exactly.
    pub fn drive(
        &mut self,
        machine: &mut Machine,
        mut never_ends: impl FnMut(&Machine, usize) -> bool,
    ) -> Result<End, Limit> {
        let (start, mut wait) = (machine.steps(), FIRST_SEARCH);
        loop {
            if machine.steps() >= self.polled + POLL {
                self.polled = machine.steps();
                self.budget.report(POLL)?;
            }
            let left = self.steps.saturating_sub(machine.steps());
            let mut stop = self
                .run(machine, (start + wait).saturating_sub(machine.steps()).min(POLL).min(left));
            if matches!(stop, Stop::Paused) && machine.steps() >= start + wait {
                // The effort ignores the step limit: a path that is played again with more fuel must
                // ask `never_ends` at the very same points.
                let effort = (FIRST_SEARCH + wait / 32).min(1 << 18) as usize;
                // A trace has every step, so the search, which is not traced, runs on a copy.
                let search = match self.trace {
                    Some(_) => {
                        machine.clone().find_recurrence(effort, true).map_err(|_| Stop::Paused)
                    }
                    None => machine.find_recurrence(effort, true),
                };
                match search {
                    Ok(_) => return Ok(End::Diverges),
                    Err(Stop::Paused) if wait >= FIRST_PROOF && never_ends(machine, effort) => {
                        return Ok(End::Diverges);
                    }
                    Err(other) => stop = other,
                }
                wait *= 4;
            }
            match stop {
                Stop::Done => return Ok(End::Done),
                Stop::Wrong(fault) => return Ok(End::Wrong(fault)),
                Stop::Needs(need) => return Ok(End::Needs(need)),
                Stop::Limit(limit) => return Err(limit),
                Stop::Paused if left == 0 => return Err(Limit::Steps(self.steps)),
                Stop::Paused => self.budget.check()?,
            }
        }
    }

    fn run(&mut self, machine: &mut Machine, fuel: u64) -> Stop {
        match &mut self.trace {
            Some(trace) if trace.len() < LONGEST_TRACE => {
                machine.run_observed(fuel, |machine, rule| {
                    if trace.len() < LONGEST_TRACE {
                        trace.push(describe(machine, rule));
                    }
                })
            }
            _ => machine.run(fuel),
        }
    }
}

fn describe(machine: &Machine, rule: Rule) -> Step {
    const WIDTH: usize = 60;
    let (node, process) = machine.position();
    let (source, span) = machine.code().place(node);
    let mut words = source
        .slice(span)
        .split_whitespace()
        .flat_map(|word| [' '].into_iter().chain(word.chars()))
        .skip(1);
    let mut text: String = words.by_ref().take(WIDTH).collect();
    text.extend(words.next().map(|_| "..."));
    let line = machine.code().is_written(node).then(|| source.line(span));
    Step { rule: rule.to_string(), process: process.map(|process| process.index()), line, text }
}
