//! Sources, outcomes, and the tables that a reader steps through.

use std::fmt::Write;

use super::{Html, put};
use crate::markup::Escaped;
use crate::report::{Listing, Outcome, Step, process_name};

/// A page shows at most so many of each, to stay of a size that a browser opens at once.
const MOST_LINES: usize = 20_000;
const MOST_OUTCOMES: usize = 200;
const MOST_STEPS: usize = 5_000;

impl Html {
    pub(super) fn listing(&mut self, program: &Listing) {
        put!(
            self,
            r#"<figure><figcaption>{}</figcaption><ol class="source">"#,
            Escaped(&program.name)
        );
        for line in program.text.lines().take(MOST_LINES) {
            let (code, comment) = line.split_at(line.find("--").unwrap_or(line.len()));
            put!(self, "<li>{}", Escaped(code));
            if !comment.is_empty() {
                put!(self, "<i>{}</i>", Escaped(comment));
            }
            put!(self, "</li>");
        }
        put!(self, "</ol>");
        self.elision(program.text.lines().count(), MOST_LINES, "lines");
        put!(self, "</figure>\n");
    }

    pub(super) fn elision(&mut self, total: usize, most: usize, things: &str) {
        if total > most {
            put!(self, r#"<p class="faint">… and {} more {things}</p>"#, total - most);
        }
    }

    pub(super) fn outcomes(&mut self, outcomes: &[Outcome]) {
        let title = ["No outcome", "Outcome"].get(outcomes.len()).unwrap_or(&"Outcomes");
        put!(self, "<h3>{title}</h3>");
        for (index, outcome) in outcomes.iter().take(MOST_OUTCOMES).enumerate() {
            put!(self, r#"<pre class="value">{}</pre>"#, Escaped(&outcome.headline()));
            if let Some(cause) = &outcome.cause {
                put!(self, r#"<p class="faint">"#);
                self.prose(&cause.to_string());
                put!(self, "</p>");
            }
            if let Some(topology) = &outcome.topology {
                self.topology(topology);
            }
            if !outcome.schedule.is_empty() {
                let open = if index == 0 { " open" } else { "" };
                put!(self, "<details{open}><summary>A schedule that leads here</summary>");
                self.stepper(&outcome.schedule);
                put!(self, "</details>");
            }
        }
        self.elision(outcomes.len(), MOST_OUTCOMES, "outcomes");
    }

    pub(super) fn derivation(&mut self, steps: &[Step]) {
        if !steps.is_empty() {
            put!(self, "<h3>Derivation</h3>");
            self.stepper(steps);
        }
    }

    /// A table of steps. The script adds the controls, and marks the current step's source line.
    fn stepper(&mut self, all: &[Step]) {
        let steps = &all[..all.len().min(MOST_STEPS)];
        let columns =
            Step::columns(steps).filter(|_| steps.iter().all(|step| step.rule.is_empty()));
        put!(self, r#"<div class="stepper"><div class="steps"><table>"#);
        if let Some(processes) = &columns {
            put!(self, "<thead><tr><th></th>");
            processes.iter().for_each(|&process| put!(self, "<th>{}</th>", process_name(process)));
            put!(self, "</tr></thead>");
        }
        put!(self, "<tbody>");
        for (index, step) in steps.iter().enumerate() {
            put!(self, r#"<tr data-line="{}"><th>{}</th>"#, step.line.unwrap_or(0), index + 1);
            let cells = match &columns {
                Some(processes) => step.cells(processes),
                None => {
                    let process = step.process.map(process_name).unwrap_or_default();
                    vec![step.rule.clone(), process, step.text.clone()]
                }
            };
            cells.iter().for_each(|cell| put!(self, "<td>{}</td>", Escaped(cell)));
            put!(self, "</tr>");
        }
        put!(self, "</tbody></table></div></div>\n");
        self.elision(all.len(), MOST_STEPS, "steps");
    }
}
