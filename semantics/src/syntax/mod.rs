//! What the parsers share: tokens, limits, and the wording of errors.

use itertools::Itertools;
use pest::RuleType;
use pest::error::{Error, ErrorVariant, InputLocation};
use pest::iterators::Pair;
use semeq_algebra::{Arith, Compare, Diagnostic, Int, Source, Span};

/// How deep brackets and blocks may nest. A parser refuses more, so that passes over syntax can recurse.
pub const MAX_NESTING: usize = 1000;

/// The longest numeral, which is a little below [`Int::MAX_BITS`].
const MAX_DIGITS: usize = 300_000;

pub fn span<R: RuleType>(pair: &Pair<R>) -> Span {
    Span::new(pair.as_span().start(), pair.as_span().end())
}

/// The value of a `number` token.
pub fn number<R: RuleType>(source: &Source, pair: &Pair<R>) -> Result<Int, Diagnostic> {
    let refuse = |message: String| Diagnostic::new(message).at(source, span(pair));
    if pair.as_str().len() > MAX_DIGITS {
        return Err(refuse(format!("this number has more than {MAX_DIGITS} digits")));
    }
    pair.as_str().parse().map_err(|_| refuse("this is not a number".into()))
}

/// The operator that an `additive` or `multiplicative` token spells.
pub fn arith(token: &str) -> Arith {
    match token {
        "+" => Arith::Add,
        "-" => Arith::Sub,
        "*" => Arith::Mul,
        "/" => Arith::Div,
        "%" => Arith::Mod,
        _ => unreachable!("the grammar has no operator `{token}`"),
    }
}

/// The operator that a `comparison` token spells.
pub fn compare(token: &str) -> Compare {
    match token {
        "==" | "=" => Compare::Eq,
        "!=" | "≠" => Compare::Ne,
        "<" => Compare::Lt,
        "<=" | "≤" => Compare::Le,
        ">" => Compare::Gt,
        ">=" | "≥" => Compare::Ge,
        _ => unreachable!("the grammar has no comparison `{token}`"),
    }
}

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
    Diagnostic::new(message).at(source, place)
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

/// One `--set NAME=VALUE`. The value is a text of its own, in the language's syntax.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setting {
    pub name: String,
    pub value: Source,
}

impl Setting {
    pub fn new(name: &str, value: &str) -> Self {
        Self { name: name.to_owned(), value: Source::new(format!("--set {name}"), value) }
    }
}

/// The setting for each of `inputs`, where it has one. An unknown or repeated name is an error.
pub fn settings_for<'a>(
    inputs: &[&str],
    settings: &'a [Setting],
) -> Result<Vec<Option<&'a Source>>, Diagnostic> {
    let mut values = vec![None; inputs.len()];
    for Setting { name, value } in settings {
        let Some(index) = inputs.iter().position(|input| input == name) else {
            let hint = match nearest(name, inputs.iter().copied()) {
                Some(near) => format!("did you mean `{near}`?"),
                None if inputs.is_empty() => "no input is declared".to_owned(),
                None => format!("the inputs are {}", inputs.join(", ")),
            };
            return Err(Diagnostic::new(format!("`--set` names `{name}`, which is not an input"))
                .hint(hint));
        };
        if values[index].replace(value).is_some() {
            return Err(Diagnostic::new(format!("`--set` gives `{name}` more than once")));
        }
    }
    Ok(values)
}

/// The error for running a program without a value for the input declared at `span`.
pub fn missing_setting(source: &Source, span: Span, name: &str) -> Diagnostic {
    Diagnostic::new(format!("the input `{name}` has no value"))
        .at(source, span)
        .hint(format!("give one with `--set {name}=VALUE`"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_misspelling_finds_the_near_name() {
        assert_eq!(nearest("lenght", ["map", "length"]), Some("length"));
        assert_eq!(nearest("zip", ["map", "length"]), None);
    }

    #[test]
    fn settings_must_name_each_input_at_most_once() {
        let twice = [Setting::new("n", "1"), Setting::new("n", "2")];
        assert!(settings_for(&["n"], &twice).unwrap_err().message.contains("more than once"));
        assert!(settings_for(&["m"], &twice).unwrap_err().message.contains("not an input"));
        let given = settings_for(&["m", "n"], &twice[..1]).unwrap();
        assert_eq!(given, [None, Some(&twice[0].value)]);
    }

    #[test]
    fn brackets_in_comments_do_not_nest() {
        let brackets = "(".repeat(MAX_NESTING + 1);
        assert!(limit_brackets(&Source::new("a", format!("-- {brackets}"))).is_ok());
        assert!(limit_brackets(&Source::new("a", brackets)).is_err());
    }
}
