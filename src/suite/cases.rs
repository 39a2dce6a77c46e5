//! Reading a cases file.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use semeq_algebra::{Diagnostic, HashSet, Source, Span};
use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Spanned;

use super::Case;
use super::judge::Expectation;
use crate::args::Limits;
use crate::input::{self, Dialect, Files, has_extension};
use crate::isolate::Job;
use crate::report::{Listing, Verdict};
use crate::text::{clean, plain_spacing};

const TOOLS: [&str; 5] = ["fmt", "type", "graph", "translate", "normalise"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CasesFile {
    #[serde(default)]
    case: Vec<Table>,
}

/// A `[[case]]` as it is written.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Table {
    name: Spanned<String>,
    language: Option<String>,
    command: Option<String>,
    left: Option<String>,
    right: Option<String>,
    program: Option<String>,
    laws: Option<String>,
    #[serde(default)]
    args: Vec<String>,
    expect: Option<Verdict>,
    outcomes: Option<Vec<String>>,
    output: Option<String>,
    error: Option<String>,
    #[serde(default, rename = "about")]
    _about: IgnoredAny,
    #[serde(default, rename = "witness")]
    _witness: IgnoredAny,
    #[serde(default, rename = "unbounded")]
    _unbounded: IgnoredAny,
}

/// A key that gives a command a file, and its value.
type Operand<'a> = (&'a str, &'a str);

/// Whether a file met in a folder is meant to hold cases, as `Cargo.toml` is not.
pub fn is_cases_file(path: &Path) -> Result<bool, Diagnostic> {
    if !has_extension(path, "toml") {
        return Ok(false);
    }
    // A misspelt table counts too, so that the file is refused and not passed over.
    let opens_case = |line: &str| {
        let line = line.replace(char::is_whitespace, "").to_lowercase();
        let starts = ["case]", "cases]", "case=[", "cases=["];
        starts.iter().any(|start| line.trim_start_matches('[').starts_with(start))
    };
    let named = path.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case("cases"));
    Ok(named || plain_spacing(&input::read(path)?).lines().any(opens_case))
}

pub fn load(file: &Path, limits: &Limits) -> Result<Vec<Case>, Diagnostic> {
    let source = Source::new(input::name_of(file), plain_spacing(&input::read(file)?));
    if Dialect::of(file).is_ok() {
        let message = format!("`{}` is a program, not a cases file", source.name());
        return Err(
            Diagnostic::new(message).hint("programs are read by `semeq run` and `semeq check`")
        );
    }
    let at = |range: std::ops::Range<usize>, error: Diagnostic| {
        error.at(&source, Span::new(range.start, range.end))
    };
    let CasesFile { case: tables } = toml::from_str(source.text()).map_err(|error| {
        let (range, mut problem) =
            (error.span().unwrap_or_default(), Diagnostic::new(error.message()));
        if ["escape", "unicode"].iter().any(|word| error.message().contains(word)) {
            problem = problem.hint("between single quotes, as in '\\x. x', a backslash is itself");
        }
        at(range, problem)
    })?;
    if tables.is_empty() {
        let state = if source.text().trim().is_empty() { "is empty" } else { "has no `[[case]]`" };
        return Err(Diagnostic::new(format!("`{}` {state}", source.name())));
    }
    let mut names = HashSet::default();
    let case = |table: &Table| {
        let case = match names.insert(table.name.get_ref().clone()) {
            true => table.case(file, limits),
            false => {
                Err(Diagnostic::new(format!("two cases are named `{}`", table.name.get_ref())))
            }
        };
        case.map_err(|error| at(table.name.span(), error))
    };
    tables.iter().map(case).collect()
}

impl Table {
    fn case(&self, file: &Path, limits: &Limits) -> Result<Case, Diagnostic> {
        let (command, operands) = self.command()?;
        if let Some(flag) = self.args.iter().find(|word| writes(word)) {
            return Err(Diagnostic::new(format!("a case cannot write files, as `{flag}` would")));
        }
        let (mut files, mut programs) = (Files::default(), Vec::new());
        let mut words = self.flags(file);
        words.extend((command == "fmt").then(|| "--stdout".into()));
        words.push("--".into());
        for (key, value) in operands {
            let listing = match self.path(value, file) {
                Some(path) => {
                    words.push(path.clone().into());
                    // If the file cannot be read, the case's own command says so.
                    let text = input::read(&path).unwrap_or_default();
                    Listing { name: path.display().to_string(), text }
                }
                None => {
                    let name = self.inline_name(key)?;
                    files.insert(&name, value);
                    words.push(name.clone().into());
                    Listing { name, text: value.to_owned() }
                }
            };
            programs.push(listing);
        }
        Ok(Case {
            file: file.to_owned(),
            name: self.name.get_ref().clone(),
            job: Job::new(command, words, files, limits),
            programs,
            expectation: self.expectation(command)?,
        })
    }

    /// `args`, with the file of a `--graph` found beside the cases file.
    fn flags(&self, file: &Path) -> Vec<OsString> {
        let previous = std::iter::once("").chain(self.args.iter().map(String::as_str));
        let words =
            previous.zip(&self.args).map(|(previous, word)| match word.strip_prefix("--graph=") {
                Some(path) => {
                    OsString::from_iter(["--graph=".as_ref(), beside(file, path).as_os_str()])
                }
                None if previous == "--graph" => beside(file, word).into(),
                None => word.into(),
            });
        words.collect()
    }

    /// The command, and the key and value of each of its operands.
    fn command(&self) -> Result<(&str, Vec<Operand<'_>>), Diagnostic> {
        let keys = [
            ("laws", &self.laws),
            ("program", &self.program),
            ("left", &self.left),
            ("right", &self.right),
        ];
        let given = keys.into_iter().filter_map(|(key, value)| Some((key, value.as_deref()?)));
        let given: Vec<Operand> = given.collect();
        let names: Vec<&str> = given.iter().map(|operand| operand.0).collect();
        let command = match (names.as_slice(), self.command.as_deref()) {
            (["left", "right"], None | Some("check")) => "check",
            (["laws", "program"], None | Some("apply")) => "apply",
            (["laws"], None | Some("law")) => "law",
            (["program"], None | Some("run")) => "run",
            (["program"], Some(tool)) if TOOLS.contains(&tool) => tool,
            (["program"], Some(other)) => {
                let message = format!("a case cannot give one `program` to the command `{other}`");
                return Err(Diagnostic::new(message).hint(format!("try run, {}", TOOLS.join(", "))));
            }
            _ => {
                return Err(Diagnostic::new("this case's keys do not fit its command")
                    .hint("a check has `left` and `right`; a run or a tool has `program`"));
            }
        };
        Ok((command, given))
    }

    /// The file that `value` names, unless it is inline text.
    fn path(&self, value: &str, file: &Path) -> Option<PathBuf> {
        let path = beside(file, value);
        let looks_like_path =
            !value.contains('\n') && (Dialect::of(&path).is_ok() || has_extension(&path, "law"));
        // In fmc, `x.pi` is a term too. Anything else that looks like a path must be one.
        let is_path =
            looks_like_path && (path.is_file() || self.language.is_none() || !has_calculus(&path));
        is_path.then_some(path)
    }

    /// What errors and reports call the inline text of `key`.
    fn inline_name(&self, key: &str) -> Result<String, Diagnostic> {
        let extension = match (key, &self.language) {
            ("laws", _) => "law",
            (_, Some(name)) => {
                let unknown =
                    |hint| Diagnostic::new(format!("`{name}` is not a language")).hint(hint);
                Dialect::named(name).map_err(unknown)?.extension
            }
            (_, None) => {
                return Err(Diagnostic::new(format!(
                    "`{key}` is inline text of no known language"
                ))
                .hint("add a line such as `language = \"fork\"`"));
            }
        };
        Ok(format!("{key}.{extension}"))
    }

    fn expectation(&self, command: &str) -> Result<Expectation, Diagnostic> {
        let tidy = |outcomes: &Vec<String>| outcomes.iter().map(|text| clean(text)).collect();
        let stated = [
            ("expect", self.expect.map(Expectation::Verdict)),
            ("outcomes", self.outcomes.as_ref().map(tidy).map(Expectation::Outcomes)),
            ("output", self.output.clone().map(Expectation::Output)),
            ("error", self.error.clone().map(Expectation::Error)),
        ];
        let fitting = match command {
            "check" => "expect",
            "run" => "outcomes",
            "law" => "error",
            _ => "output",
        };
        let mut stated = stated.into_iter().filter_map(|(key, value)| Some((key, value?)));
        match (stated.next(), stated.next()) {
            (None, _) => Ok(Expectation::Nothing),
            (Some((key, only)), None) if key == fitting || key == "error" => Ok(only),
            (Some((key, _)), None) => {
                let message = format!("a case of `{command}` cannot have `{key}`");
                Err(Diagnostic::new(message).hint(format!("it takes `{fitting}`")))
            }
            (Some((first, _)), Some((second, _))) => {
                Err(Diagnostic::new(format!("a case cannot have both `{first}` and `{second}`")))
            }
        }
    }
}

fn beside(file: &Path, path: &str) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).join(path)
}

fn has_calculus(path: &Path) -> bool {
    Dialect::of(path).is_ok_and(|dialect| dialect.calculus.is_some())
}

/// Whether a word is a flag that names an output. Running someone's suite must not change a file.
fn writes(word: &str) -> bool {
    let flag = word.split('=').next().unwrap_or_default();
    ["--html", "--certificate", "--emit", "--output"].contains(&flag) || flag.starts_with("-o")
}
