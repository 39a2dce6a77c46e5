//! What each command does between its arguments and its report.

mod comments;
mod derivation;
mod format;
mod laws;
mod manual;
mod programs;
mod replay;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use semeq_algebra::{Diagnostic, Limit, Source};
use semeq_checker::report::Caveats;
use semeq_checker::{Language, Options, Passing, Tool, assumed_by_flags};

use crate::args::{Command, Invocation, PASSINGS, Reading, spelling};
use crate::input::{Dialect, Files, is_stdin};
use crate::report::{Check, Report};
use crate::{isolate, output, print, suite};

pub use derivation::derive_witness;
pub use laws::{derive_instance, law_job, parse_laws};

pub fn execute(invocation: &Invocation, files: &Files) -> Result<Report, Diagnostic> {
    output::admit(&invocation.command.outputs(), &invocation.command.inputs())?;
    let limits = &invocation.limits;
    let tool = |tool, args| programs::tool(tool, args, limits, files);
    match &invocation.command {
        Command::Check(args) => programs::check(args, limits, files),
        Command::Run(args) => programs::run(args, limits, files),
        Command::Type(args) => tool(Tool::Type, args),
        Command::Graph(args) => tool(Tool::Graph, args),
        Command::Translate(args) => tool(Tool::Translate, args),
        Command::Normalise(args) => tool(Tool::Normalise, args),
        Command::Fmt(args) => format::format(args, limits, files),
        Command::Law(args) => laws::law(args, limits, files),
        Command::Apply(args) => laws::apply(args, limits, files),
        Command::Test(args) => suite::test(args, limits, invocation.format()),
        Command::Merge(args) => suite::merge(args, invocation.format()),
        Command::Axioms { of, language } => manual::axioms(of.or(*language)),
        Command::Completions { shell } => Ok(manual::completions(*shell)),
        Command::Man { into } => manual::man(into.as_deref()),
        Command::Job => isolate::serve(),
    }
}

/// A source, with how it is to be read.
#[derive(Clone)]
struct Program {
    source: Source,
    dialect: Dialect,
    passing: Option<Passing>,
    /// The file in which another command finds the same text, if there is one.
    file: Option<PathBuf>,
    /// The flags, each with its value, with which another command reads it in the same way.
    flags: Vec<[String; 2]>,
}

impl Program {
    /// Reads the file at `path`, which is program `place.0` of the command's `place.1`.
    fn load(
        path: &Path,
        place: (usize, usize),
        reading: &Reading,
        files: &Files,
    ) -> Result<Self, Diagnostic> {
        // Standard input is not waited for in vain, and a missing file is called missing.
        let dialect = reading.dialect(path, place);
        if is_stdin(path) {
            dialect.clone()?;
        }
        let source = files.source(path)?;
        let (dialect, passing) = (dialect?, reading.passing(place)?);
        let file = files.is_on_disk(path).then(|| path.to_owned());
        let mut flags = Vec::new();
        if file.is_none() || !Dialect::of(path).is_ok_and(|it| it.extension == dialect.extension) {
            flags.push(["--language".into(), dialect.extension.into()]);
        }
        flags.extend(passing.map(|passing| ["--by".into(), spelling(PASSINGS, passing).into()]));
        Ok(Self { source, dialect, passing, file, flags })
    }

    fn side(&self) -> (&'static dyn Language, &Source) {
        (self.dialect.language, &self.source)
    }
}

/// The caveats of a check, kept where they can be had even if its work must be left behind.
#[derive(Clone, Default)]
struct Known(Arc<OnceLock<Caveats>>);

impl Known {
    fn learn(&self, caveats: Caveats) {
        self.0.get_or_init(|| caveats);
    }

    fn cut_short(&self, limit: Limit, program: &Program, options: &Options) -> Check {
        let unread = || Caveats {
            assuming: assumed_by_flags(options, program.dialect.language),
            ..Caveats::default()
        };
        Check::cut_short(limit, self.0.get().cloned().unwrap_or_else(unread))
    }
}

/// `options`, with how to read each of the two programs.
fn reading(programs: [&Program; 2], options: Options) -> Options {
    Options {
        calculi: programs.map(|program| program.dialect.calculus),
        passing: programs.map(|program| program.passing),
        ..options
    }
}

/// Warns of each flag that none of the programs' languages has.
fn warn_of_idle_flags(programs: &[Program], options: &Options) {
    let languages = || programs.iter().map(|program| program.dialect.language);
    for (flag, spelling) in options.flags() {
        if languages().all(|language| !language.flags().contains(&flag)) {
            let names = languages().map(|language| language.name()).dedup().join(" or ");
            print::warn(Diagnostic::new(format!("`{spelling}` means nothing for {names}")));
        }
    }
}
