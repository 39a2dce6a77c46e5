//! The commands that repeat a witness.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use itertools::Itertools;
use semeq_algebra::{HashSet, Source};

use super::Program;
use crate::input::Files;
use crate::report::{Witness, texts};

/// A text that has no file is written out in its command, unless it is longer than this.
const LONGEST_INLINE: usize = 2_000;

/// A text that a command reads, and the file in which another command finds it, if there is one.
pub struct Input<'a> {
    text: &'a str,
    file: Option<&'a Path>,
}

impl<'a> Input<'a> {
    pub fn new(source: &'a Source, path: &'a Path, files: &Files) -> Self {
        Self { text: source.text(), file: files.is_on_disk(path).then_some(path) }
    }

    fn operand(&self) -> OsString {
        self.file.map_or_else(|| "-".into(), operand)
    }

    /// `command`, with this text as its standard input if it has no file.
    fn piped_into(&self, command: String) -> String {
        if self.file.is_some() || self.text.len() > LONGEST_INLINE {
            return command;
        }
        let words = ["printf", r"%s\n"].into_iter().chain(self.text.trim().lines());
        format!("{} | {command}", shell_command(&words.map(OsString::from).collect_vec()))
    }
}

/// Gives each side of the witness its `semeq run`.
pub fn add_commands(witness: &mut Witness, programs: &[Program; 2], graph: Option<&Input>) {
    for (side, program) in witness.sides_mut().into_iter().zip(programs) {
        for flag in &program.flags {
            if !side.flags.contains(&flag[0]) {
                side.flags.extend_from_slice(flag);
            }
        }
    }
    let flags = flags(witness, programs.each_ref().map(|program| program.source.text()));
    for ((side, flags), program) in witness.sides_mut().into_iter().zip(flags).zip(programs) {
        let program = Input { text: program.source.text(), file: program.file.as_deref() };
        side.replay = Some(command(&program, flags, graph));
        if let Some(graph) = graph {
            side.flags.extend(["--graph".into(), graph.operand().to_string_lossy().into_owned()]);
        }
    }
}

fn command(program: &Input, flags: Vec<String>, graph: Option<&Input>) -> String {
    let mut words = vec!["semeq".into(), "run".into(), program.operand()];
    words.extend(flags.into_iter().map(OsString::from));
    let Some(graph) = graph else { return program.piped_into(shell_command(&words)) };
    // Two texts cannot share standard input, so the graph's pipe is moved to another descriptor.
    let is_moved = program.file.is_none() && graph.file.is_none();
    words.extend(["--graph".into(), if is_moved { "/dev/fd/3".into() } else { graph.operand() }]);
    let command = program.piped_into(shell_command(&words));
    graph.piped_into(if is_moved { format!("{{ {command}; }} 3<&0") } else { command })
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
pub fn shell_command(words: &[OsString]) -> String {
    words.iter().map(|word| quoted(word)).join(" ")
}

fn quoted(word: &OsStr) -> String {
    let is_safe = |c: char| c.is_ascii_alphanumeric() || "-_./,:+=".contains(c);
    let is_plain = |text: &str| text.chars().all(is_safe) && text.starts_with(|first| first != '=');
    if let Some(text) = word.to_str().filter(|text| is_plain(text)) {
        return text.to_owned();
    }
    // A report is UTF-8 and shows no control character, so the shell is asked to make such bytes.
    let made =
        |bytes: &[u8]| bytes.iter().map(|byte| format!(r#"'"$(printf '\{byte:03o}')"'"#)).join("");
    let mut text = String::from("'");
    for chunk in word.as_encoded_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\'' => text += r"'\''",
                // Command substitution would drop a line end.
                '\n' | '\t' => text.push(character),
                _ if character.is_control() => text += &made(character.to_string().as_bytes()),
                _ => text.push(character),
            }
        }
        text += &made(chunk.invalid());
    }
    text + "'"
}

/// `path` as a command's operand, which must not look like a flag.
pub fn operand(path: &Path) -> OsString {
    match path.as_os_str().as_encoded_bytes() {
        [b'-', ..] => Path::new(".").join(path).into(),
        _ => path.into(),
    }
}
