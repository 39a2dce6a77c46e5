//! The wording of syntax errors, and of guesses at what was meant.

use itertools::Itertools;
use pest::RuleType;
use pest::error::{Error, ErrorVariant, InputLocation};
use semeq_algebra::{Diagnostic, Source, Span};

use super::too_deep;

/// Words pest's error as "expected …, found …". `describe` names a rule for a person, or hides it.
pub fn syntax_error<R: RuleType>(
    source: &Source,
    error: &Error<R>,
    describe: impl Fn(R) -> Option<&'static str>,
) -> Diagnostic {
    let (InputLocation::Pos(start) | InputLocation::Span((start, _))) = error.location;
    let token = first_token(source.text().get(start..).unwrap_or_default());
    let (found, place) = if token.is_empty() {
        let end = source.text().trim_end().len();
        ("the end of the text".to_owned(), Span::new(end, end))
    } else {
        let shown: String = token.chars().take(40).map(visible).collect();
        (format!("`{shown}`"), Span::new(start, start + token.len()))
    };
    let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
        // pest's only custom error here is its guard on the stack.
        return too_deep(source, place);
    };
    let expected: Vec<_> = positives.iter().filter_map(|&rule| describe(rule)).unique().collect();
    let message = match expected.as_slice() {
        [] => format!("{found} was not expected here"),
        [only] => format!("expected {only}, found {found}"),
        [others @ .., last] => format!("expected {} or {last}, found {found}", others.join(", ")),
    };
    let error = Diagnostic::new(message).at(source, place);
    foreign_habit(source.text(), start).into_iter().fold(error, Diagnostic::hint)
}

/// What to write instead, if the text at `at` is the way of some other language.
fn foreign_habit(text: &str, at: usize) -> Option<&'static str> {
    // The first character of a foreign operator may be one of ours.
    let starts = [Some(at), at.checked_sub(1)];
    let has = |word| {
        starts.iter().flatten().any(|&at| text.get(at..).is_some_and(|it| it.starts_with(word)))
    };
    let line = text.get(..at)?.rsplit('\n').next()?;
    let in_binder = line.rsplit_once(['\\', 'λ']).is_some_and(|(_, after)| !after.contains('.'));
    Some(match () {
        _ if has("//") || has("/*") || has("#") && line.trim().is_empty() => {
            "a comment starts with `--`"
        }
        _ if has("&&") => "a conjunction is written `and`",
        _ if has("/=") || has("<>") => "an inequality is written `!=`",
        _ if in_binder && has("->") => "an abstraction is written `\\x. body`",
        _ => return None,
    })
}

/// `error`, with a hint if it is at the `=` of a definition that has no `;` before it.
pub fn between_definitions(error: Diagnostic) -> Diagnostic {
    match (&error.place, &error.hint) {
        (Some((source, place)), None) if source.slice(*place) == "=" => {
            error.hint("`;` separates definitions, and `==` compares")
        }
        _ => error,
    }
}

fn visible(character: char) -> String {
    match character {
        '\\' | '\'' | '"' => character.to_string(),
        _ => character.escape_debug().to_string(),
    }
}

fn first_token(text: &str) -> &str {
    let word = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    &text[..word.max(text.chars().next().map_or(0, char::len_utf8))]
}

/// The candidate that `name` is most likely a misspelling of, if any is close.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let reach = name.chars().count().div_ceil(3).min(3);
    let lowered = name.to_lowercase();
    let close = candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= reach && candidate.len() < 200);
    close
        .map(|candidate| {
            (strsim::damerau_levenshtein(&lowered, &candidate.to_lowercase()), candidate)
        })
        .filter(|&(distance, _)| distance <= reach)
        .min()
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_misspelling_finds_the_near_name() {
        assert_eq!(nearest("lenght", ["map", "length"]), Some("length"));
        assert_eq!(nearest("zip", ["map", "length"]), None);
    }
}
