//! The limit on nesting.

use semeq_algebra::{Diagnostic, Source, Span, deep};

/// How deep brackets and blocks may nest. A parser refuses more, so that passes over syntax can recurse.
pub const MAX_NESTING: usize = 1000;

/// The error for syntax nested more than [`MAX_NESTING`] deep.
pub fn too_deep(source: &Source, span: Span) -> Diagnostic {
    Diagnostic::new(format!("this is nested more than {MAX_NESTING} deep"))
        .at(source, span)
        .hint("name some of the inner parts")
}

/// Refuses brackets nested too deep, before pest spends stack on them.
pub fn limit_brackets(source: &Source) -> Result<(), Diagnostic> {
    let (mut depth, mut offset) = (0usize, 0);
    for line in source.text().split_inclusive('\n') {
        let code = line.split("--").next().unwrap_or_default();
        for (at, byte) in code.bytes().enumerate() {
            match byte {
                b'(' | b'[' | b'{' => depth += 1,
                b')' | b']' | b'}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            if depth > MAX_NESTING {
                return Err(too_deep(source, Span::new(offset + at, offset + at + 1)));
            }
        }
        offset += line.len();
    }
    Ok(())
}

/// A pass from a parse tree to syntax, which counts how deep it is.
pub trait Nesting: Sized {
    /// The source, and the number of forms that are open.
    fn nesting(&mut self) -> (&Source, &mut usize);

    /// Reads the form at `place` one level deeper, unless that is too deep.
    fn nested<T>(
        &mut self,
        place: Span,
        read: impl FnOnce(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let (source, depth) = self.nesting();
        if *depth > MAX_NESTING {
            let start = place.range().start;
            return Err(too_deep(source, Span::new(start, start)));
        }
        *depth += 1;
        let result = deep(|| read(self));
        *self.nesting().1 -= 1;
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_in_comments_do_not_nest() {
        let brackets = "(".repeat(MAX_NESTING + 1);
        assert!(limit_brackets(&Source::new("a", format!("-- {brackets}"))).is_ok());
        assert!(limit_brackets(&Source::new("a", brackets)).is_err());
    }
}
