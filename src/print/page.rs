//! Indented, coloured text. Whatever a user wrote passes through here, and loses its power over the
//! terminal on the way.

use std::io::{self, Write};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use crate::report::{Place, Problem, Report, Status};

pub const PLAIN: Style = Style::new();
pub const BOLD: Style = Style::new().bold();
pub const FAINT: Style = Style::new().dimmed();

/// A cell wider than this does not widen its column.
const WIDEST: usize = 60;

pub fn colour(status: Status) -> Style {
    match status {
        Status::Yes => AnsiColor::Green,
        Status::No | Status::Error => AnsiColor::Red,
        Status::Unknown => AnsiColor::Yellow,
    }
    .on_default()
    .bold()
}

#[derive(Default)]
pub struct Page {
    text: String,
    margin: usize,
}

impl Page {
    pub fn print(&self, mut stream: impl Write) -> io::Result<()> {
        stream.write_all(self.text.as_bytes())?;
        stream.flush()
    }

    pub fn plain(&self) -> String {
        anstream::adapter::strip_str(&self.text).to_string()
    }

    pub fn report(&mut self, report: &Report) {
        match report {
            Report::Error { error } => self.problem(Level::ERROR, error),
            Report::Check(check) => self.check(check),
            Report::Run(run) => self.run(run),
            Report::Answer(answer) => self.answer(answer),
            Report::Law(law) => self.law(law),
            Report::Laws(laws) => self.laws(laws),
            Report::Application(application) => self.application(application),
            Report::Suite(suite) => {
                self.line(&[(colour(suite.totals.status()), &suite.totals.to_string())]);
            }
            Report::Layout { files, check } => {
                let verb = if *check { "not in standard layout:" } else { "formatted" };
                for layout in files {
                    match &layout.text {
                        Some(text) => self.block(text),
                        None if layout.changed => self.block(&format!("{verb} {}", layout.file)),
                        None => {}
                    }
                }
            }
            Report::Axioms { axioms } => {
                let rows = axioms.iter().map(|rule| vec![rule.name.clone(), rule.equation.clone()]);
                self.table(&[BOLD], rows.collect());
            }
        }
    }

    /// One line of styled parts. A line break within a part continues under that part's start.
    pub fn line(&mut self, parts: &[(Style, &str)]) {
        let mut column = self.margin;
        self.text.extend(std::iter::repeat_n(' ', column));
        for (style, part) in parts {
            let start = column;
            for (index, piece) in part.split('\n').enumerate() {
                if index > 0 {
                    self.end_line();
                    self.text.extend(std::iter::repeat_n(' ', start));
                }
                if !piece.is_empty() {
                    self.text += &format!("{style}{}{style:#}", harmless(piece));
                }
                column = start + piece.width();
            }
        }
        self.end_line();
    }

    fn end_line(&mut self) {
        self.text.truncate(self.text.trim_end_matches(' ').len());
        self.text.push('\n');
    }

    /// Text as it is, line by line.
    pub fn block(&mut self, text: &str) {
        text.lines().for_each(|line| self.line(&[(PLAIN, line)]));
    }

    /// An empty line, unless there is one already or nothing stands above.
    pub fn gap(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") {
            self.text.push('\n');
        }
    }

    pub fn indented(&mut self, write: impl FnOnce(&mut Self)) {
        self.margin += 2;
        write(self);
        self.margin -= 2;
    }

    /// Rows in aligned columns, of which the first have `styles`. An empty column takes no room.
    pub fn table(&mut self, styles: &[Style], rows: Vec<Vec<String>>) {
        let last_line = |cell: &String| cell.rsplit('\n').next().unwrap_or_default().width();
        let mut widths = vec![0; rows.iter().map(Vec::len).max().unwrap_or(0)];
        for row in &rows {
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = last_line(cell).min(WIDEST).max(*width);
            }
        }
        let spaces = " ".repeat(WIDEST + 2);
        for row in &rows {
            let columns = row.iter().zip(&widths).enumerate().filter(|(_, (_, width))| **width > 0);
            let parts = columns.flat_map(|(index, (cell, width))| {
                let padding = &spaces[..width.saturating_sub(last_line(cell)) + 2];
                [(styles.get(index).copied().unwrap_or(PLAIN), cell.as_str()), (PLAIN, padding)]
            });
            self.line(&parts.collect::<Vec<_>>());
        }
    }

    pub fn warnings(&mut self, warnings: &[Problem]) {
        warnings.iter().for_each(|warning| self.problem(Level::WARNING, warning));
    }

    /// A message with its place underlined in the source.
    pub fn problem(&mut self, level: Level, problem: &Problem) {
        let mut group = Group::with_title(level.primary_title(&problem.message));
        let mut correction = None;
        if let Some(Place { file, line, column, excerpt }) = &problem.place {
            let [before, at, _] = excerpt;
            let mark = AnnotationKind::Primary.span(before.len()..before.len() + at.len());
            let (file, snippet) = (harmless(file), Snippet::source(excerpt.concat()));
            // The renderer counts the column in the excerpt, which may be only a part of the line.
            let columns = [before.chars().count() + 1, *column];
            correction = Some(columns.map(|column| format!("{file}:{line}:{column}")));
            group = group.element(snippet.path(file).line_start(*line).annotation(mark));
        }
        if let Some(hint) = &problem.hint {
            group = group.element(Level::HELP.message(harmless(hint)));
        }
        let mut text = Renderer::styled().term_width(200).render(&[group]);
        if let Some([counted, real]) = correction {
            text = text.replacen(&counted, &real, 1);
        }
        for line in text.lines() {
            self.text.extend(std::iter::repeat_n(' ', self.margin));
            self.text += line;
            self.end_line();
        }
    }
}

fn harmless(text: &str) -> String {
    text.replace(|character: char| character.is_control() && character != '\t', "\u{fffd}")
}
