//! Verdicts with their evidence, as text.

use annotate_snippets::Level;
use itertools::Itertools;

use super::page::{BOLD, FAINT, PLAIN, Page, colour};
use crate::report::{Application, Check, Instance, Law, Laws, Verdict, Witness, texts};

/// The most outcomes of one side of a witness that text lists.
const MOST_OUTCOMES: usize = 8;

impl Page {
    pub fn check(&mut self, check: &Check) {
        let summary = check.summary.iter().map(|summary| format!(": {summary}")).join("");
        self.line(&[
            (colour(check.verdict.status()), &check.verdict.to_string()),
            (BOLD, &summary),
        ]);
        self.indented(|page| page.particulars(check));
        check.witness.iter().for_each(|witness| self.sides(witness));
    }

    fn particulars(&mut self, check: &Check) {
        let row = |(label, text): (&str, String)| vec![label.into(), text];
        let mut rows = check.caveats().into_iter().map(row).collect_vec();
        if check.cells.len() > 1 {
            for (semantics, cells) in &check
                .cells
                .iter()
                .sorted_by_key(|cell| cell.semantics != "min")
                .chunk_by(|cell| &cell.semantics)
            {
                let mut claims = cells.map(|cell| format!("{} {}", cell.comparison, cell.verdict));
                rows.push(vec![format!("under {semantics}"), claims.join(", ")]);
            }
        }
        rows.extend(check.particulars().into_iter().map(row));
        self.table(&[FAINT], rows);
    }

    fn sides(&mut self, witness: &Witness) {
        for side in witness.sides() {
            self.gap();
            self.line(&[(BOLD, &side.name), (PLAIN, " gives")]);
            self.indented(|page| {
                for (index, outcome) in side.outcomes.iter().take(MOST_OUTCOMES).enumerate() {
                    page.outcome(outcome);
                    if index == 0 && !outcome.schedule.is_empty() {
                        page.indented(|page| page.schedule(&outcome.schedule));
                    }
                }
                match side.outcomes.len() {
                    0 => page.block("no outcome"),
                    1..=MOST_OUTCOMES => {}
                    all => page.line(&[(FAINT, &format!("… and {} more", all - MOST_OUTCOMES))]),
                }
                side.replay.iter().for_each(|command| page.replay(command));
            });
        }
    }

    fn replay(&mut self, command: &str) {
        self.line(&[(FAINT, "replay: "), (PLAIN, command)]);
    }

    pub fn laws(&mut self, laws: &Laws) {
        laws.results.iter().for_each(|law| self.law(law));
        self.gap();
        self.line(&[(colour(laws.status()), &laws.tally())]);
    }

    pub fn law(&mut self, law: &Law) {
        let fate = (colour(law.status()), &*format!("{:7}", law.fate()));
        let surprise = if law.is_surprise() { ", against what the file says" } else { "" };
        let keyword = format!("  {} ", law.keyword());
        self.line(&[fate, (PLAIN, &keyword), (BOLD, &law.name), (PLAIN, surprise)]);
        self.indented(|page| {
            law.instance.iter().for_each(|instance| page.fillings(instance));
            page.particulars(&law.check);
            page.warnings(&law.check.warnings);
            law.instance.iter().for_each(|instance| page.programs(instance));
            law.check.witness.iter().for_each(|witness| page.sides(witness));
        });
        if law.check.verdict == Verdict::Different {
            self.gap();
        }
    }

    fn fillings(&mut self, instance: &Instance) {
        for (hole, filling) in texts(&instance.fillings) {
            self.line(&[(FAINT, "with "), (PLAIN, hole), (PLAIN, " = "), (PLAIN, filling)]);
        }
    }

    fn programs(&mut self, instance: &Instance) {
        for (side, program) in ["left", "right"].into_iter().zip(&instance.programs) {
            self.gap();
            self.line(&[(BOLD, side), (PLAIN, " is")]);
            self.indented(|page| page.block(&program.text));
        }
        if let Some(command) = &instance.replay {
            self.gap();
            self.replay(command);
        }
    }

    pub fn application(&mut self, application: &Application) {
        self.block(&application.program);
        self.gap();
        if application.steps.is_empty() {
            self.block("no law was applied");
        }
        self.derivation(&application.steps);
        let refused = Level::NOTE.with_name("not applied");
        application.refusals.iter().for_each(|refusal| self.problem(refused.clone(), refusal));
        application.limit.iter().for_each(|limit| self.incomplete(limit));
        self.gap();
        self.check(&application.check);
    }
}
