//! A folder to run `semeq` in.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The binary under test. `make install-test` names an installed one in `SEMEQ`.
pub fn binary() -> PathBuf {
    std::env::var_os("SEMEQ").map_or_else(|| env!("CARGO_BIN_EXE_semeq").into(), PathBuf::from)
}

pub struct Scratch(TempDir);

/// How a command ended.
#[derive(Debug)]
pub struct Done {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Scratch {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let scratch = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| scratch.write(name, text));
        scratch
    }

    /// A folder in which `corpus` is the project's.
    pub fn with_corpus() -> Self {
        let scratch = Self::with(&[]);
        std::os::unix::fs::symlink(Path::new(ROOT).join("corpus"), scratch.path("corpus")).unwrap();
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// A program that starts in this folder, and finds the binary under test as `semeq`.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let folders = [binary().parent().unwrap().to_owned()].into_iter();
        let path = std::env::join_paths(folders.chain(std::env::split_paths(&path))).unwrap();
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("PATH", path).stdin(Stdio::null());
        command.env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        command
    }

    pub fn sh(&self, script: &str) -> Done {
        self.command("sh").args(["-c", script]).output().unwrap().into()
    }

    /// `semeq ARGUMENTS`, with time to spare unless they set a limit of their own.
    pub fn semeq(&self, arguments: &str) -> Done {
        self.sh(&format!("semeq --timeout 90 {arguments}"))
    }

    /// The status and the report of `semeq ARGUMENTS --json`.
    pub fn json(&self, arguments: &str) -> (i32, Value) {
        let done = self.semeq(&format!("{arguments} --json"));
        (done.status, done.json())
    }
}

impl From<Output> for Done {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let status = output.status.code().unwrap_or_else(|| panic!("killed: {output:?}"));
        Self { status, out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Done {
    pub fn json(&self) -> Value {
        let report: Value = serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{self:?}"));
        assert_eq!(report["format"], 1);
        report
    }
}

/// Whether a tool that a test needs is installed. In CI it must be.
pub fn installed(tool: &str) -> bool {
    let flag = if tool == "dot" { "-V" } else { "--version" };
    let found = Command::new(tool).arg(flag).output().is_ok_and(|it| it.status.success());
    assert!(found || std::env::var_os("CI").is_none(), "`{tool}` is not installed");
    if !found {
        // Unlike `eprintln!`, this is not captured by the test harness.
        let _ = writeln!(std::io::stderr(), "skipping a test: `{tool}` is not installed");
    }
    found
}

/// The files under `corpus/` with this extension, in order.
pub fn corpus_files(extension: &str) -> Vec<PathBuf> {
    let (mut folders, mut files) = (vec![Path::new(ROOT).join("corpus")], Vec::new());
    while let Some(folder) = folders.pop() {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                folders.push(path);
            } else if path.extension() == Some(extension.as_ref()) {
                files.push(path);
            }
        }
    }
    assert!(!files.is_empty(), "the corpus has no .{extension} file");
    files.sort();
    files
}

pub const LANGUAGES: [&str; 5] = ["eden", "fork", "fmc", "lpar", "cll"];

/// Two `fork` programs that are equivalent, one that is not, one with a race, and an endless one.
pub const PROGRAMS: &[(&str, &str)] = &[
    ("sum.fork", "input n: int; local x; x := n + n"),
    ("double.fork", "input n: int; local x; x := 2 * n"),
    ("square.fork", "input n: int; local x; x := n * n"),
    ("race.fork", "local x;\nfork(x := 1);\nx := 2"),
    ("endless.eden", "from n = [n : from (n + 1)];\nmain = length (from 0)"),
];
