//! Which files a command line reads and writes.

use std::path::{Path, PathBuf};

use super::{Command, Flags, FmtArgs, LawArgs, MergeArgs, RunArgs, SuiteOutput, TestArgs};

impl Command {
    /// The files that the command line names to be read.
    pub fn inputs(&self) -> Vec<&Path> {
        let (files, flags) = match self {
            Self::Check(args) => (vec![&args.left, &args.right], Some(&args.flags)),
            Self::Run(RunArgs { program: args, .. })
            | Self::Type(args)
            | Self::Graph(args)
            | Self::Translate(args)
            | Self::Normalise(args) => (vec![&args.file], Some(&args.flags)),
            Self::Apply(args) => (vec![&args.laws, &args.program], Some(&args.flags)),
            Self::Law(args) => (vec![&args.file], None),
            Self::Test(TestArgs { paths: files, .. })
            | Self::Merge(MergeArgs { files, .. })
            | Self::Fmt(FmtArgs { files, .. }) => (files.iter().collect(), None),
            Self::Axioms { .. } | Self::Completions { .. } | Self::Man { .. } | Self::Job => {
                (Vec::new(), None)
            }
        };
        files.into_iter().map(PathBuf::as_path).chain(flags.and_then(Flags::graph)).collect()
    }

    /// The files that it names to be written.
    pub fn outputs(&self) -> Vec<&Path> {
        match self {
            Self::Check(args) => named(&[&args.certificate, &args.page.html]),
            Self::Run(RunArgs { page, .. }) | Self::Law(LawArgs { page, .. }) => {
                named(&[&page.html])
            }
            Self::Test(TestArgs { output, .. }) | Self::Merge(MergeArgs { output, .. }) => {
                output.files()
            }
            Self::Apply(args) => named(&[&args.output]),
            _ => Vec::new(),
        }
    }
}

impl SuiteOutput {
    pub fn files(&self) -> Vec<&Path> {
        named(&[&self.junit, &self.page.html])
    }
}

fn named<'a>(flags: &[&'a Option<PathBuf>]) -> Vec<&'a Path> {
    flags.iter().filter_map(|flag| flag.as_deref()).collect()
}
