//! The command line. The comments on its items are the text of `--help` and of the man page.

mod files;
mod flags;
mod values;

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use itertools::Itertools;
use semeq_algebra::Diagnostic;

pub use flags::{CheckFlags, Flags, Limits, Reading, RunFlags, Strictness};
pub use values::{COMPARISONS, PASSINGS, SEMANTICS, spelling};

use crate::print::Format;
use crate::suite::Shard;

const AFTER_HELP: &str = "\
Examples:
  semeq check before.fork after.fork     Do they mean the same, for all inputs and schedules?
  semeq run sum.eden --set 'xs=[1, 2]'   What does it mean?
  semeq law rules.law                    Which of these transformations are safe?
  semeq test corpus                      Run every cases file and law under a folder

Exit status:
  0  equivalent, complete, or all passed
  1  different, or something failed
  2  an error in the command line or in a file
  3  unknown or incomplete, because a limit was reached";

/// Runs programs by their formal semantics and decides whether two of them mean the same.
///
/// A file's extension names its language: .eden, .fork, .fmc, .lpar or .cll. `equivalent` is a
/// proof for all inputs and schedules, `different` comes with a witness that was replayed, and
/// everything else is `unknown`, with the reason.
#[derive(Parser)]
#[command(name = "semeq", version, args_override_self = true, after_help = AFTER_HELP)]
pub struct Invocation {
    #[command(subcommand)]
    pub command: Command,
    /// Print the report as one JSON object
    #[arg(long, global = true, help_heading = "Output")]
    pub json: bool,
    /// Say on standard error what each strategy tried, spent and got stuck on
    #[arg(long, global = true, help_heading = "Output", value_name = "LEVEL")]
    #[arg(value_parser = values::one_of(values::LEVELS))]
    pub log: Option<tracing::Level>,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Subcommand)]
pub enum Command {
    /// Decide whether two programs mean the same
    #[command(after_help = "Examples:
  semeq check before.fork after.fork
  semeq check spec.fork impl.fork --refines --html report.html
  semeq check pipeline.eden fused.eden --compare value
  semeq check term.lam term.lam --by name,value")]
    Check(CheckArgs),
    /// Compute what a program means: its value, or its set of outcomes
    #[command(after_help = "Examples:
  semeq run race.fork --set n=3
  semeq run farm.eden --set 'xs=[1, 2, 3]' --semantics max --state
  echo '[4].[3].+' | semeq run - --language fmc --trace")]
    Run(RunArgs),
    /// Run cases files and laws, each case in a process of its own
    #[command(after_help = "Examples:
  semeq test corpus --junit results.xml
  semeq test corpus --filter fusion --bless
  semeq test corpus --shard 2/8 --json > shard-2.json")]
    Test(TestArgs),
    /// Join the JSON results of the shards of a suite
    #[command(after_help = "Example:\n  semeq merge shard-*.json --junit results.xml")]
    Merge(MergeArgs),
    /// Prove the laws of a file and refute its fallacies
    #[command(after_help = "Examples:
  semeq law rules.law
  semeq law rules.law --name swap-assignments --emit instances")]
    Law(LawArgs),
    /// Rewrite a program with the proved laws of a file
    #[command(after_help = "Example:\n  semeq apply rules.law program.fork --output better.fork")]
    Apply(ApplyArgs),
    /// Put programs in standard layout, in place, keeping their comments
    #[command(after_help = "Examples:
  semeq fmt *.fork
  semeq fmt --check *.fork
  semeq fmt --stdout program.eden")]
    Fmt(FmtArgs),
    /// Print a program's type
    #[command(after_help = "Example:\n  semeq type swap.fmc")]
    Type(ToolArgs),
    /// Draw a program's topology or string diagram, as DOT
    #[command(after_help = "Example:\n  semeq graph ring.eden --set n=4 | dot -Tsvg > ring.svg")]
    Graph(ToolArgs),
    /// Encode a term of another calculus in fmc or cll, or a graph in lpar
    #[command(after_help = "Examples:
  semeq translate term.lam --by value
  semeq translate process.pi")]
    Translate(ToolArgs),
    /// Print a program's normal form
    #[command(visible_alias = "normalize")]
    #[command(after_help = "Example:\n  semeq normalise term.fmc --trace")]
    Normalise(ToolArgs),
    /// List the rewrite rules that define a language
    #[command(after_help = "Example:\n  semeq axioms fork")]
    Axioms {
        /// The language [default: every language whose rules are data]
        #[arg(value_name = "LANGUAGE", value_parser = crate::input::Dialect::named)]
        of: Option<crate::input::Dialect>,
        /// The same as LANGUAGE
        #[arg(long, conflicts_with = "of", value_parser = crate::input::Dialect::named)]
        language: Option<crate::input::Dialect>,
    },
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(semeq completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(
        after_help = "Examples:\n  semeq man | man -l -\n  semeq man --into ~/.local/share/man/man1"
    )]
    Man {
        /// Write a page for each command into this folder instead
        #[arg(long, value_name = "DIR")]
        into: Option<PathBuf>,
    },
    /// Do the job on standard input, for `test` and `law`
    #[command(hide = true)]
    Job,
}

#[derive(Args)]
pub struct CheckArgs {
    /// The first program, or - for standard input
    pub left: PathBuf,
    /// The second program
    pub right: PathBuf,
    #[command(flatten)]
    pub flags: Flags,
    #[command(flatten)]
    pub check: CheckFlags,
    /// Write the obligations of a proof as SMT-LIB, for another solver to check
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub certificate: Option<PathBuf>,
    #[command(flatten)]
    pub page: Page,
}

#[derive(Args)]
pub struct RunArgs {
    #[command(flatten)]
    pub program: ToolArgs,
    #[command(flatten)]
    pub page: Page,
}

#[derive(Args)]
pub struct ToolArgs {
    /// The program, or - for standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub flags: Flags,
    #[command(flatten)]
    pub run: RunFlags,
}

#[derive(Args)]
pub struct Page {
    /// Also write the report as one self-contained web page
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub html: Option<PathBuf>,
}

#[derive(Args)]
pub struct TestArgs {
    /// Cases files, .law files, and folders to search for both
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Run only the cases whose FILE::NAME contains TEXT; repeatable
    #[arg(long, value_name = "TEXT")]
    pub filter: Vec<String>,
    /// Leave out the cases whose FILE::NAME contains TEXT; repeatable
    #[arg(long, value_name = "TEXT")]
    pub skip: Vec<String>,
    /// Run only part I of N, counted from 1
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// Write what the cases gave into their files as what they expect
    #[arg(long, conflicts_with = "shard")]
    pub bless: bool,
    #[command(flatten)]
    pub strictness: Strictness,
    #[command(flatten)]
    pub output: SuiteOutput,
}

#[derive(Args)]
pub struct MergeArgs {
    /// What each shard printed under --json or --json-lines
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub output: SuiteOutput,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct SuiteOutput {
    /// Print a line of JSON for each case as it ends, then one for the totals
    #[arg(long, visible_alias = "jsonl", conflicts_with = "json")]
    pub json_lines: bool,
    /// List the cases that pass, too
    #[arg(long, short)]
    pub verbose: bool,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    #[command(flatten)]
    pub page: Page,
}

#[derive(Args)]
pub struct LawArgs {
    /// The file of laws, or - for standard input
    pub file: PathBuf,
    /// Check only the law with this name; repeatable
    #[arg(long)]
    pub name: Vec<String>,
    /// Write the two programs that refute each law into this folder
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    pub emit: Option<PathBuf>,
    /// Check the law at this index, in this process
    #[arg(long, hide = true)]
    pub index: Option<usize>,
    #[command(flatten)]
    pub strictness: Strictness,
    #[command(flatten)]
    pub page: Page,
}

#[derive(Args)]
pub struct ApplyArgs {
    /// The file of laws
    pub laws: PathBuf,
    /// The program, or - for standard input; it is never changed
    pub program: PathBuf,
    #[command(flatten)]
    pub flags: Flags,
    #[command(flatten)]
    pub check: CheckFlags,
    /// Also write the new program to this file
    #[arg(long, short, value_name = "FILE", help_heading = "Output")]
    pub output: Option<PathBuf>,
}

#[derive(Args)]
pub struct FmtArgs {
    /// The programs, or - to read standard input and print the result
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Change nothing, and exit 1 if a file is not in standard layout
    #[arg(long)]
    pub check: bool,
    /// Change nothing, and print the result
    #[arg(long, conflicts_with = "check")]
    pub stdout: bool,
    #[command(flatten)]
    pub reading: Reading,
}

impl Invocation {
    pub fn format(&self) -> Format {
        match &self.command {
            Command::Job => Format::Bare,
            Command::Test(TestArgs { output, .. }) | Command::Merge(MergeArgs { output, .. })
                if output.json_lines =>
            {
                Format::JsonLines
            }
            _ if self.json => Format::Json,
            _ => Format::Text,
        }
    }
}

/// What clap has to say, without its usage line.
pub fn usage_error(error: &clap::Error) -> Diagnostic {
    let text = error.to_string();
    let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
    let tip = text.lines().find_map(|line| line.trim().strip_prefix("tip: "));
    Diagnostic::new(cause.split_whitespace().join(" ")).hint(tip.unwrap_or("try `--help`"))
}
