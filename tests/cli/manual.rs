//! Runs the examples of the README and of `docs/`, and compares their output.
//!
//! In a `console` block, `$ ` starts a command and the lines under it are its output, in which
//! `...` stands for any text, or alone on a line for any lines. A block whose first line is a
//! comment with just a file's name is saved under that name. `BLESS=PAGE` rewrites stale outputs.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::cli::scratch::{ROOT, Scratch};

/// A command of a page, with the lines of the page that give its output.
struct Example<'a> {
    command: &'a str,
    output: Range<usize>,
}

/// The pages show no `--timeout`, and a loaded machine must not change what they print.
const PATIENT: &str = r#"semeq() { command semeq --timeout 90 "$@"; }"#;

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(Path::new(ROOT).join("docs")).into_iter().flatten();
    let docs = docs.map(|entry| entry.unwrap().path());
    let mut pages: Vec<_> = docs.filter(|page| page.extension() == Some("md".as_ref())).collect();
    pages.extend(["README.md", "ARCHITECTURE.md"].map(|name| Path::new(ROOT).join(name)));
    pages.retain(|page| page.exists());
    pages
}

/// The lines inside each fenced block, and whether it is a `console` one.
fn blocks(lines: &[&str]) -> Vec<(bool, Range<usize>)> {
    let fences: Vec<_> = (0..lines.len()).filter(|&at| lines[at].starts_with("```")).collect();
    fences.chunks(2).map(|pair| (lines[pair[0]] == "```console", pair[0] + 1..pair[1])).collect()
}

fn examples<'a>(lines: &[&'a str], block: Range<usize>) -> Vec<Example<'a>> {
    let starts: Vec<_> = block.clone().filter(|&at| lines[at].starts_with("$ ")).collect();
    let ends = starts.iter().skip(1).chain([&block.end]);
    let example =
        |(&at, &end): (&usize, _)| Example { command: &lines[at][2..], output: at + 1..end };
    starts.iter().zip(ends).map(example).collect()
}

fn file_name(first_line: &str) -> Option<&str> {
    let name = ["-- ", "# ", "// "].iter().find_map(|mark| first_line.strip_prefix(mark))?;
    (name.contains('.') && !name.ends_with('.') && !name.contains(' ')).then_some(name)
}

fn line_matches(pattern: &str, line: &str) -> bool {
    let Some((start, rest)) = pattern.split_once("...") else { return pattern == line };
    line.strip_prefix(start).is_some_and(|line| {
        (0..=line.len()).filter_map(|at| line.get(at..)).any(|tail| line_matches(rest, tail))
    })
}

fn matches(patterns: &[&str], lines: &[&str]) -> bool {
    match (patterns, lines) {
        ([], _) => lines.iter().all(|line| line.is_empty()),
        ([any, rest @ ..], _) if any.trim() == "..." => {
            (0..=lines.len()).any(|skipped| matches(rest, &lines[skipped..]))
        }
        (_, []) => patterns.iter().all(|pattern| pattern.is_empty()),
        ([pattern, patterns @ ..], [line, lines @ ..]) => {
            line_matches(pattern.trim_end(), line.trim_end()) && matches(patterns, lines)
        }
    }
}

/// Each example of the page that prints something else, with what it prints.
fn stale<'a>(lines: &[&'a str]) -> Vec<(Example<'a>, String)> {
    let scratch = Scratch::with_corpus();
    let (mut stale, mut status) = (Vec::new(), 0);
    for (is_console, block) in blocks(lines) {
        if !is_console {
            let name = file_name(lines[block.start]);
            name.iter()
                .for_each(|name| scratch.write(name, lines[block.clone()].join("\n") + "\n"));
            continue;
        }
        for example in examples(lines, block) {
            let done =
                scratch.sh(&format!("exec 2>&1; {PATIENT}; (exit {status})\n{}", example.command));
            status = done.status;
            if !matches(&lines[example.output.clone()], &done.out.lines().collect::<Vec<_>>()) {
                stale.push((example, done.out));
            }
        }
    }
    stale
}

#[test]
fn examples_print_what_the_manual_shows() {
    let blessed = std::env::var("BLESS").ok();
    let mut complaints = String::new();
    for page in pages().iter().filter(|page| blessed.iter().all(|name| page.ends_with(name))) {
        let text = fs::read_to_string(page).unwrap();
        let mut lines: Vec<&str> = text.lines().collect();
        let stale = stale(&lines);
        for (Example { command, output }, printed) in stale.iter().rev() {
            let place = format!("{}:{}", page.display(), output.start);
            complaints += &format!("{place}: `{command}` prints\n{printed}\n");
            lines.splice(output.clone(), printed.lines());
        }
        if blessed.is_some() {
            fs::write(page, lines.join("\n") + "\n").unwrap();
        }
    }
    assert!(blessed.is_some() || complaints.is_empty(), "{complaints}");
}

#[test]
fn links_lead_to_files() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose = text.split('`').step_by(2).collect::<String>();
        for link in prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            let leads = link.contains("://") || page.parent().unwrap().join(link).exists();
            assert!(leads, "{} links to {link}", page.display());
        }
    }
}

#[test]
fn a_wildcard_stands_for_text_or_lines_and_nothing_else_does() {
    assert!(matches(&["a ... z", "...", "end"], &["a to z", "one", "two", "end"]));
    assert!(!matches(&["a ... z"], &["a to y"]));
    assert!(!matches(&["a"], &["a", "b"]));
    assert!(!matches(&["a", "...", "b"], &["a"]));
}
