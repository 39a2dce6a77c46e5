//! The commands that repeat a witness.

use std::collections::HashSet;

use itertools::Itertools;
use semeq_algebra::Source;

use super::Program;
use crate::report::{Witness, texts};

/// A program that has no file is written out in its command, unless it is longer than this.
const LONGEST_INLINE: usize = 2_000;

/// Gives each side of the witness its `semeq run`.
pub fn add_commands(witness: &mut Witness, programs: &[Program; 2], graph: Option<&Source>) {
    let graph = graph.map(|graph| ["--graph".into(), operand(graph.name())]);
    for (side, program) in witness.sides_mut().into_iter().zip(programs) {
        for flag in program.flags.iter().chain(&graph) {
            if !side.flags.contains(&flag[0]) {
                side.flags.extend_from_slice(flag);
            }
        }
    }
    let flags = flags(witness, programs.each_ref().map(|program| program.source.text()));
    for ((side, flags), program) in witness.sides_mut().into_iter().zip(flags).zip(programs) {
        let start = ["semeq", "run", program.operand.as_deref().unwrap_or("-")].map(String::from);
        let (command, text) = (shell_command(&[&start, &*flags].concat()), program.source.text());
        side.replay = Some(match program.operand {
            None if text.len() <= LONGEST_INLINE => {
                let words = ["printf", r"%s\n"].into_iter().chain(text.trim().lines());
                format!("{} | {command}", shell_command(&words.map(String::from).collect_vec()))
            }
            _ => command,
        });
    }
}

/// All the flags with which `run` shows each side of the witness, given the programs' texts.
pub fn flags(witness: &Witness, programs: [&str; 2]) -> [Vec<String>; 2] {
    let declared = programs.map(declared_inputs);
    [0, 1].map(|index| {
        // `run` refuses a value for an input that only the other program has.
        let foreign = |name| declared[1 - index].contains(name) && !declared[index].contains(name);
        let inputs = texts(&witness.inputs).filter(|&(name, _)| !foreign(name));
        let settings = inputs.flat_map(|(name, value)| ["--set".into(), format!("{name}={value}")]);
        settings.chain(witness.sides()[index].flags.iter().cloned()).collect()
    })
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
