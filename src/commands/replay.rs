//! The commands that repeat a witness.

use std::collections::HashSet;

use itertools::Itertools;
use semeq_algebra::Source;

use super::Program;
use crate::report::{Witness, texts};

/// Gives each side of the witness its `semeq run`.
pub fn add_commands(witness: &mut Witness, programs: &[Program; 2], graph: Option<&Source>) {
    let graph = graph.map(|graph| ["--graph".into(), operand(graph.name())]);
    let declared = programs.each_ref().map(|program| declared_inputs(program.source.text()));
    for (index, side) in [&mut witness.left, &mut witness.right].into_iter().enumerate() {
        let program = &programs[index];
        // `run` refuses a value for an input that only the other program has.
        let foreign = |name| declared[1 - index].contains(name) && !declared[index].contains(name);
        let inputs = texts(&witness.inputs).filter(|&(name, _)| !foreign(name));
        let settings = inputs.map(|(name, value)| ["--set".into(), format!("{name}={value}")]);
        let unsaid =
            program.flags.iter().chain(&graph).filter(|[flag, _]| !side.flags.contains(flag));
        let mut words = vec!["semeq".to_owned(), "run".to_owned(), program.operand.clone()];
        words.extend(settings.flatten().chain(side.flags.clone()).chain(unsaid.flatten().cloned()));
        side.replay = Some(shell_command(&words));
    }
}

/// The names in a program's `input a, b: sort;` lines, which the languages write alike.
fn declared_inputs(text: &str) -> HashSet<String> {
    let code = text.lines().filter_map(|line| line.split("--").next()).join(" ");
    let lists = code.split(';').filter_map(|line| {
        let rest = line.trim_start().strip_prefix("input")?.strip_prefix(char::is_whitespace)?;
        Some(rest.split_once(':')?.0)
    });
    lists.flat_map(|list| list.split(',')).map(|name| name.trim().to_owned()).collect()
}

/// A command line that a POSIX shell splits into exactly these words.
pub fn shell_command(words: &[String]) -> String {
    let is_plain = |word: &str| {
        let safe = |c: char| c.is_ascii_alphanumeric() || "-_./,:+=".contains(c);
        word.chars().all(safe) && word.starts_with(|first| first != '=')
    };
    let quote = |word: &String| match is_plain(word) {
        true => word.clone(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    };
    words.iter().map(quote).join(" ")
}

/// `name` as a command's operand, which must not look like a flag.
pub fn operand(name: &str) -> String {
    if name.starts_with('-') && name != "-" { format!("./{name}") } else { name.to_owned() }
}
