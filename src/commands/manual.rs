//! The commands that describe semeq itself.

use std::path::Path;

use clap::CommandFactory;
use semeq_algebra::Diagnostic;
use semeq_checker::LANGUAGES;

use crate::args::Invocation;
use crate::input::{Dialect, failure};
use crate::report::{Axiom, Report};

pub fn axioms(of: Option<Dialect>) -> Result<Report, Diagnostic> {
    let languages = of.map_or(LANGUAGES.to_vec(), |dialect| vec![dialect.language]);
    let rules = languages.iter().flat_map(|language| {
        let axiom = |(name, equation)| Axiom { language: language.name().into(), name, equation };
        language.axioms().into_iter().map(axiom)
    });
    let axioms: Vec<_> = rules.collect();
    if let (Some(Dialect { extension, .. }), []) = (of, axioms.as_slice()) {
        let message = format!("`semeq axioms` does not apply to `{extension}`");
        return Err(Diagnostic::new(message).hint("`semeq run --trace` shows its rules at work"));
    }
    Ok(Report::Axioms { axioms })
}

pub fn completions(shell: clap_complete::Shell) -> Report {
    let mut script = Vec::new();
    // The generator would offer the hidden commands too.
    let whole = Invocation::command();
    let mut shown = clap::Command::new("semeq")
        .version(env!("CARGO_PKG_VERSION"))
        .args(whole.get_arguments())
        .subcommands(whole.get_subcommands().filter(|command| !command.is_hide_set()));
    clap_complete::generate(shell, &mut shown, "semeq", &mut script);
    answer(&script)
}

pub fn man(into: Option<&Path>) -> Result<Report, Diagnostic> {
    let mut page = Vec::new();
    let command = Invocation::command();
    let written = match into {
        Some(folder) => {
            std::fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(command, folder))
        }
        None => clap_mangen::Man::new(command).render(&mut page),
    };
    written.map_err(|error| failure("write", into.unwrap_or(Path::new("semeq.1")), &error))?;
    Ok(answer(&page))
}

fn answer(text: &[u8]) -> Report {
    Report::Answer(String::from_utf8_lossy(text).into_owned().into())
}
