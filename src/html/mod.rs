//! Reports as web pages that need nothing but a browser.

mod drawing;
mod evidence;

use std::fmt::Write;

use semeq_algebra::Diagnostic;

use crate::args::Page;
use crate::markup::Escaped;
use crate::print::plain;
use crate::report::{
    CaseResult, Check, Law, Laws, Listing, Problem, Report, Run, Status, Suite, texts,
};

/// Appends formatted markup. Every text of a user's goes in as [`Escaped`].
macro_rules! put {
    ($html:expr, $($format:tt)*) => {{
        let _ = write!($html.0, $($format)*);
    }};
}
use crate::output;
use put;

struct Html(String);

/// Writes the page, if one was asked for, and hands the report on.
pub fn publish(page: &Page, report: Report, programs: &[Listing]) -> Result<Report, Diagnostic> {
    if let Some(path) = &page.html {
        output::write(path, &document(&report, programs))?;
    }
    Ok(report)
}

fn document(report: &Report, programs: &[Listing]) -> String {
    let mut html = Html(String::new());
    let names: Vec<&str> = programs.iter().map(|program| program.name.as_str()).collect();
    let subject = if names.is_empty() { "test".to_owned() } else { names.join(" and ") };
    put!(
        html,
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>semeq: {subject}</title>
<style>
{style}</style>
</head>
<body>
<p class="subject"><b>semeq</b> {subject}</p>
<main>"#,
        subject = Escaped(&subject),
        style = include_str!("page.css"),
    );
    html.report(report, programs);
    put!(html, "</main>\n<script>\n{}</script>\n</body>\n</html>\n", include_str!("page.js"));
    html.0
}

fn class(status: Status) -> &'static str {
    match status {
        Status::Yes => "yes",
        Status::No | Status::Error => "no",
        Status::Unknown => "maybe",
    }
}

/// What a closed row says of the caveats inside it.
fn mark(check: Option<&Check>) -> &'static str {
    match check {
        Some(Check { vacuous: Some(_), .. }) => " (vacuous)",
        Some(check) if !check.assuming.is_empty() => " (with assumptions)",
        _ => "",
    }
}

impl Html {
    fn report(&mut self, report: &Report, programs: &[Listing]) {
        match report {
            Report::Check(check) => self.check(check, programs),
            Report::Run(run) => self.run(run, programs),
            Report::Law(law) => self.law(law),
            Report::Laws(laws) => self.laws(laws),
            Report::Suite(suite) => self.suite(suite),
            _ => {
                put!(self, "<pre>{}</pre>", Escaped(&plain(report)));
                self.side_by_side(programs, |_, _| {});
            }
        }
    }

    fn heading(&mut self, status: Status, word: &str, rest: &str) {
        put!(self, r#"<h1><span class="badge {}">{word}</span> "#, class(status));
        self.prose(rest);
        put!(self, "</h1>");
    }

    fn facts<'a>(&mut self, facts: impl IntoIterator<Item = (&'a str, String)>) {
        put!(self, "<dl>");
        for (label, text) in facts {
            put!(self, "<dt>{}</dt><dd>", Escaped(label));
            self.prose(&text);
            put!(self, "</dd>");
        }
        put!(self, "</dl>\n");
    }

    /// What the reader must not miss, set apart.
    fn caveats(&mut self, mut lines: Vec<(&str, String)>, warnings: &[Problem]) {
        lines.extend(warnings.iter().map(|warning| ("warning", warning.to_string())));
        if !lines.is_empty() {
            put!(self, r#"<div class="caveats">"#);
            self.facts(lines);
            put!(self, "</div>");
        }
    }

    /// Text in which backticks enclose code.
    fn prose(&mut self, mut text: &str) {
        while let Some((before, rest)) = text.split_once('`')
            && let Some((code, after)) = rest.split_once('`')
        {
            put!(self, "{}<code>{}</code>", Escaped(before), Escaped(code));
            text = after;
        }
        put!(self, "{}", Escaped(text));
    }

    /// A column for each program, with its source and then whatever `below` adds.
    fn side_by_side(&mut self, programs: &[Listing], mut below: impl FnMut(&mut Self, usize)) {
        put!(self, r#"<div class="columns">"#);
        for (index, program) in programs.iter().enumerate() {
            put!(self, r#"<section class="program side">"#);
            self.listing(program);
            put!(self, "<div>");
            below(self, index);
            put!(self, "</div></section>\n");
        }
        put!(self, "</div>\n");
    }

    fn check(&mut self, check: &Check, programs: &[Listing]) {
        let summary = check.summary.as_deref().unwrap_or_default();
        self.heading(check.verdict.status(), &check.verdict.to_string(), summary);
        self.caveats(check.caveats(), &check.warnings);
        if check.cells.len() > 1 {
            put!(self, r#"<p class="cells">"#);
            for cell in &check.cells {
                let (class, verdict) = (class(cell.verdict.status()), cell.verdict);
                let (what, semantics) = (Escaped(&cell.comparison), Escaped(&cell.semantics));
                put!(self, r#"<span class="{class}">{what} under {semantics}: {verdict}</span> "#);
            }
            put!(self, "</p>");
        }
        self.facts(check.particulars());
        self.side_by_side(programs, |html, index| {
            let Some(side) = check.witness.as_ref().map(|it| it.sides()[index]) else { return };
            html.outcomes(&side.outcomes);
            html.derivation(&side.derivation);
            side.replay.iter().for_each(|command| html.replay(command));
        });
    }

    fn replay(&mut self, command: &str) {
        put!(self, r#"<h3>Replay</h3><pre class="command">{}</pre>"#, Escaped(command));
    }

    fn run(&mut self, run: &Run, programs: &[Listing]) {
        match (&run.reason, run.outcomes.len()) {
            (Some(reason), _) => self.heading(Status::Unknown, "incomplete", reason),
            (None, 1) => self.heading(Status::Yes, "complete", "one outcome"),
            (None, count) => self.heading(Status::Yes, "complete", &format!("{count} outcomes")),
        }
        self.caveats(Vec::new(), &run.warnings);
        self.facts(texts(&run.given).map(|(name, value)| ("input", format!("{name} = {value}"))));
        let counts = run.counts.iter().map(|(name, count)| (name.as_str(), count.to_string()));
        let stop = run.stopped_at.iter().map(|place| ("stopped", place.to_string()));
        self.facts(counts.chain(stop).chain(run.advice.iter().map(|text| ("try", text.clone()))));
        put!(self, r#"<div class="columns program"><section>"#);
        programs.iter().for_each(|program| self.listing(program));
        for (title, body) in texts(&run.sections) {
            put!(
                self,
                "<h3>{}</h3><pre>{}</pre>",
                Escaped(&title.replace('_', " ")),
                Escaped(body)
            );
        }
        put!(self, "</section><section>");
        self.outcomes(&run.outcomes);
        self.derivation(if run.trace.is_empty() { &run.derivation } else { &run.trace });
        put!(self, "</section></div>\n");
    }

    /// A row that opens to show `body`. It starts open unless all is well.
    fn fold(&mut self, status: Status, word: &str, title: &str, body: impl FnOnce(&mut Self)) {
        let open = if status == Status::Yes { "" } else { " open" };
        let badge = format!(r#"<span class="badge {}">{word}</span>"#, class(status));
        put!(self, r#"<details class="row"{open}><summary>{badge} {}</summary>"#, Escaped(title));
        body(self);
        put!(self, "</details>\n");
    }

    fn laws(&mut self, laws: &Laws) {
        self.heading(laws.status(), "laws", &laws.tally());
        for law in &laws.results {
            let title = format!("{} {}{}", law.keyword(), law.name, mark(Some(&law.check)));
            self.fold(law.status(), law.fate(), &title, |html| html.law(law));
        }
    }

    fn law(&mut self, law: &Law) {
        let side = |index: usize| Listing {
            name: ["left side", "right side"][index].into(),
            text: law.sides[index].trim().into(),
        };
        let sides = [side(0), side(1)];
        let claim = format!("`{}`\nleft side `{}` right side", law.heading, law.arrow);
        self.facts([("claim", claim)]);
        let Some(instance) = &law.instance else { return self.check(&law.check, &sides) };
        self.side_by_side(&sides, |_, _| {});
        self.facts(
            texts(&instance.fillings).map(|(hole, text)| ("with", format!("{hole} = {text}"))),
        );
        self.check(&law.check, &instance.programs);
        instance.replay.iter().for_each(|command| self.replay(command));
    }

    fn suite(&mut self, suite: &Suite) {
        let status = suite.totals.status();
        let word = if status == Status::Yes { "passed" } else { "not passed" };
        self.heading(status, word, &suite.totals.to_string());
        let (good, bad): (Vec<_>, Vec<_>) =
            suite.results.iter().partition(|it| it.status.is_good());
        for results in [bad, good].iter().flat_map(|all| all.chunk_by(|a, b| a.file == b.file)) {
            put!(self, "<h2>{}</h2>", Escaped(&results[0].file));
            results.iter().for_each(|result| self.case(result));
        }
    }

    fn case(&mut self, result: &CaseResult) {
        let title =
            format!("{}{}", result.name, mark(result.report.as_ref().and_then(Report::check)));
        self.fold(result.status.status(), &result.status.to_string(), &title, |html| {
            let time = format!("{:.2} s", result.seconds);
            let (expected, got) = (result.expected.clone(), result.got.clone());
            html.facts([("expected", expected), ("got", got), ("time", time)]);
            match &result.report {
                Some(report) => html.report(report, &result.programs),
                None => html.side_by_side(&result.programs, |_, _| {}),
            }
        });
    }
}
