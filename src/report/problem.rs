//! An error or a warning, with as much of its source as is worth showing.

use std::fmt;

use semeq_algebra::{Diagnostic, Source, Span};
use serde::{Deserialize, Serialize};

/// The most characters of a line that are kept before a place, of it, and after it.
const CONTEXT: usize = 60;

#[derive(Clone, Serialize, Deserialize)]
pub struct Problem {
    pub message: String,
    #[serde(flatten)]
    pub place: Option<Place>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Place {
    pub file: String,
    pub line: usize,
    pub column: usize,
    /// The line's text before the place, at it, and after it.
    pub excerpt: [String; 3],
}

impl From<Diagnostic> for Problem {
    fn from(Diagnostic { message, place, hint, .. }: Diagnostic) -> Self {
        Self { message, place: place.map(|(source, span)| Place::new(&source, span)), hint }
    }
}

impl Place {
    fn new(source: &Source, span: Span) -> Self {
        let (before, rest) = source.text().split_at_checked(span.range().start).unwrap_or_default();
        let before = clipped(before.chars().rev()).chars().rev().collect();
        let at = clipped(source.slice(span).chars());
        let after = rest.strip_prefix(&at).map_or_else(String::new, |rest| clipped(rest.chars()));
        Self {
            file: source.name().to_owned(),
            line: source.line(span),
            column: source.column(span),
            excerpt: [before, at, after],
        }
    }
}

/// The characters up to the end of the line, or the first of them and an ellipsis.
fn clipped(characters: impl Iterator<Item = char>) -> String {
    let mut line = characters.take_while(|&character| character != '\n');
    let kept: String = line.by_ref().take(CONTEXT).collect();
    let cut = kept.chars().count() == CONTEXT && line.next().is_some();
    if cut { kept + "…" } else { kept }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some(Place { file, line, column, .. }) = &self.place {
            write!(f, "{file}:{line}:{column}: ")?;
        }
        f.write_str(&self.message)?;
        self.hint.iter().try_for_each(|hint| write!(f, " ({hint})"))
    }
}
