//! What must hold of any text at all. The fuzzer and the seeded test in `tests/cli` share this.

use std::time::Duration;

use semeq_algebra::{Budget, OutcomeKind, Source};
use semeq_checker::law::LawFile;
use semeq_checker::report::VerdictKind;
use semeq_checker::{LANGUAGES, Language, Options, Tool};
use semeq_semantics::syntax::Setting;

fn language(name: &str) -> Option<&'static dyn Language> {
    LANGUAGES.iter().copied().find(|language| language.name() == name)
}

/// Running out of this is never a failure, so a loaded machine only tests less.
fn budget() -> Budget {
    Budget::new(Duration::from_millis(80))
}

/// Whether `text` parses. If it does, its standard layout must be its own standard layout.
pub fn parses(name: &str, text: &str) -> bool {
    let (source, options) = (Source::new("fuzz", text), Options::default());
    let Some(language) = language(name) else { return LawFile::parse(&source).is_ok() };
    let Ok(layout) = language.format(&source, &options) else { return false };
    let again = language.format(&Source::new("layout", &layout), &options);
    assert_eq!(again.map_err(|error| error.to_string()), Ok(layout), "of\n{text}");
    true
}

/// No command panics on `text`, and no verdict on it contradicts another, or a run.
pub fn checks(name: &str, text: &str) {
    let (source, options) = (Source::new("fuzz", text), Options::default());
    let Some(language) = language(name) else {
        let laws = LawFile::parse(&source).map(|file| file.laws).unwrap_or_default();
        return laws.iter().take(2).for_each(|law| drop(law.check(&options, &budget())));
    };
    let own = values(language, &source);
    for tool in [Tool::Type, Tool::Normalise, Tool::Graph, Tool::Translate] {
        let _ = language.tool(tool, &source, &options, &budget());
    }
    let verdict = |left, right| {
        language.check(left, right, &options, &budget()).ok().map(|check| check.verdict.kind())
    };
    assert_ne!(verdict(&source, &source), Some(VerdictKind::Different), "from itself:\n{text}");
    // Two equal texts are found equal at a glance, so it takes a near one to reach the provers.
    let Some(near) = with_another_digit(text).map(|text| Source::new("near", text)) else { return };
    let verdicts = [verdict(&source, &near), verdict(&near, &source)];
    if verdicts.contains(&Some(VerdictKind::Equivalent)) {
        let pair = format!("{text}\nand\n{}", near.text());
        assert!(!verdicts.contains(&Some(VerdictKind::Different)), "both verdicts on\n{pair}");
        if let (Some(own), Some(other)) = (own, values(language, &near)) {
            assert_eq!(own, other, "from the equivalent\n{pair}");
        }
    }
}

/// `text` with one digit changed, which is picked by its length.
fn with_another_digit(text: &str) -> Option<String> {
    let digits: Vec<_> = text.match_indices(|c: char| c.is_ascii_digit()).collect();
    let &(at, digit) = digits.get(text.len() % digits.len().max(1))?;
    Some(format!("{}{}{}", &text[..at], if digit == "1" { 2 } else { 1 }, &text[at + 1..]))
}

/// The final values of a complete run with 2 for each input, if their texts say all about them.
fn values(language: &dyn Language, source: &Source) -> Option<Vec<String>> {
    let mut options = Options::default();
    let run = loop {
        match language.run(source, &options, &budget()) {
            Ok(run) => break run,
            Err(error) => {
                let name =
                    error.message.strip_prefix("the input `")?.strip_suffix("` has no value")?;
                options.settings.push(Setting::new(name, "2"));
            }
        }
    };
    let finals = run.outcomes.into_iter().filter(|outcome| outcome.kind == OutcomeKind::Final);
    let mut values: Vec<String> = finals.filter_map(|outcome| outcome.value).collect();
    values.sort();
    // An `fmc` run on an empty memory, or an `lpar` one on free inputs, may be stuck to no purpose.
    let may_be_unfit = values.is_empty() && matches!(language.name(), "fmc" | "lpar");
    let is_term = |value: &String| value.contains(['<', '\\', '.']) || value.contains("[[");
    (run.limit.is_none() && !may_be_unfit && !values.iter().any(is_term)).then_some(values)
}
