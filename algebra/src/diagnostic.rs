//! Source texts, places in them, and errors that point at a place.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

/// A named text. Clones share it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source(Arc<Text>);

#[derive(Debug, PartialEq, Eq)]
struct Text {
    name: String,
    text: String,
    line_starts: Vec<usize>,
    /// How many lines, and then characters, come before the text in its file.
    offset: (usize, usize),
}

impl Source {
    /// A text, with the name that errors will show for it.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self::starting_at((0, 0), name.into(), text.into())
    }

    /// The text under `span`, whose lines and columns are counted as in this one.
    #[doc(hidden)]
    pub fn excerpt(&self, span: Span) -> Self {
        let offset = (self.line(span) - 1, self.column(span) - 1);
        Self::starting_at(offset, self.name().to_owned(), self.slice(span).to_owned())
    }

    fn starting_at(offset: (usize, usize), name: String, text: String) -> Self {
        let after_breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(after_breaks).collect();
        Self(Arc::new(Text { name, text, line_starts, offset }))
    }

    /// The name that errors show.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The line, counted from 1, on which `span` starts.
    pub fn line(&self, span: Span) -> usize {
        self.0.offset.0 + self.0.line_starts.partition_point(|&start| start <= span.range().start)
    }

    /// The column, counted in characters from 1, at which `span` starts.
    pub fn column(&self, span: Span) -> usize {
        let start = self.0.line_starts[self.line(span) - self.0.offset.0 - 1];
        let margin = if start == 0 { self.0.offset.1 } else { 0 };
        let before = self.text().get(start..span.range().start);
        margin + before.map_or(0, |text| text.chars().count()) + 1
    }

    /// The text under `span`; empty if the span belongs to another text.
    pub fn slice(&self, span: Span) -> &str {
        self.text().get(span.range()).unwrap_or_default()
    }
}

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    /// The bytes from `start` up to `end`.
    pub fn new(start: usize, end: usize) -> Self {
        let narrow = |offset| u32::try_from(offset).unwrap_or(u32::MAX);
        Self { start: narrow(start), end: narrow(end.max(start)) }
    }

    /// The smallest span that covers both.
    pub fn to(self, other: Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    /// The span as a range for slicing.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// An error for a person to read: the cause, the place, and what to try.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// The cause, in lower case and with no full stop.
    pub message: String,
    /// Where it is, if it is in a text.
    pub place: Option<(Source, Span)>,
    /// What to try.
    pub hint: Option<String>,
}

impl Diagnostic {
    /// An error that has no place.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), place: None, hint: None }
    }

    /// The same error, at `span` in `source`.
    pub fn at(self, source: &Source, span: Span) -> Self {
        Self { place: Some((source.clone(), span)), ..self }
    }

    /// The same error, with a hint.
    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some((source, span)) = &self.place {
            write!(f, "{}:{}:{}: ", source.name(), source.line(*span), source.column(*span))?;
        }
        f.write_str(&self.message)?;
        self.hint.iter().try_for_each(|hint| write!(f, " ({hint})"))
    }
}

impl std::error::Error for Diagnostic {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        let source = Source::new("a", "x\nλy. z");
        let error = Diagnostic::new("unbound").at(&source, Span::new(7, 8));
        assert_eq!(error.to_string(), "a:2:5: unbound");
    }

    #[test]
    fn a_span_past_the_end_still_prints() {
        let error = Diagnostic::new("odd").at(&Source::new("a", ""), Span::new(7, 9));
        assert_eq!(error.to_string(), "a:1:1: odd");
    }
}
