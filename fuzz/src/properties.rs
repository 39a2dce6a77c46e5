//! What must hold of any text at all. The fuzzer and the seeded test in `tests/cli` share this.

use std::time::Duration;

use semeq_algebra::{Budget, Source};
use semeq_checker::law::LawFile;
use semeq_checker::report::VerdictKind;
use semeq_checker::{LANGUAGES, Language, Options, Tool};

fn language(name: &str) -> Option<&'static dyn Language> {
    LANGUAGES.iter().copied().find(|language| language.name() == name)
}

/// Running out of this is never a failure, so a loaded machine only tests less.
fn budget() -> Budget {
    Budget::new(Duration::from_millis(40))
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

/// No command panics on `text`, and it is never found different from itself.
pub fn checks(name: &str, text: &str) {
    let (source, options) = (Source::new("fuzz", text), Options::default());
    let Some(language) = language(name) else {
        let laws = LawFile::parse(&source).map(|file| file.laws).unwrap_or_default();
        return laws.iter().take(2).for_each(|law| drop(law.check(&options, &budget())));
    };
    let _ = language.run(&source, &options, &budget());
    for tool in [Tool::Type, Tool::Normalise] {
        let _ = language.tool(tool, &source, &options, &budget());
    }
    if let Ok(check) = language.check(&source, &source, &options, &budget()) {
        assert_ne!(check.verdict.kind(), VerdictKind::Different, "from itself:\n{text}");
    }
}
