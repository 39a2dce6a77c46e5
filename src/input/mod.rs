//! Reading files, and telling a program's language.

mod decode;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use itertools::Itertools;
use semeq_algebra::{Diagnostic, Source};
use semeq_checker::{Calculus, LANGUAGES, Language};
use semeq_semantics::syntax::nearest;
use serde::{Deserialize, Serialize};

use crate::text;

/// The largest program, law or cases file, in mebibytes.
const MAX_FILE_MIB: u64 = 64;

/// The calculi that are read by translation: the name for `--from`, then the extension.
pub const CALCULI: [(Calculus, &str, &str); 6] = [
    (Calculus::Lambda, "lambda", "lam"),
    (Calculus::Metalanguage, "metalanguage", "cml"),
    (Calculus::Cbpv, "cbpv", "cbpv"),
    (Calculus::Arrows, "arrows", "arr"),
    (Calculus::Kappa, "kappa", "kappa"),
    (Calculus::Pi, "pi", "pi"),
];

/// What a source is written in.
#[derive(Clone, Copy)]
pub struct Dialect {
    pub language: &'static dyn Language,
    /// The calculus that the language translates the source from, if it does.
    pub calculus: Option<Calculus>,
    pub extension: &'static str,
}

impl Dialect {
    fn all() -> impl Iterator<Item = Self> {
        LANGUAGES.iter().flat_map(|&language| {
            let extensions = [language.name()].into_iter().chain(language.translates().to_vec());
            extensions.map(move |extension| {
                let calculus = CALCULI.iter().find(|row| row.2 == extension).map(|row| row.0);
                Self { language, calculus, extension }
            })
        })
    }

    /// The dialect with this extension or this calculus's name, in either case.
    pub fn named(name: &str) -> Result<Self, String> {
        let name = name.to_lowercase();
        let extension = CALCULI.iter().find(|row| row.1 == name).map_or(&*name, |row| row.2);
        Self::all().find(|dialect| dialect.extension == extension).ok_or_else(|| {
            let known = || Self::all().map(|dialect| dialect.extension);
            match nearest(&name, known()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the languages are {}", known().join(", ")),
            }
        })
    }

    /// The dialect that a file's extension names.
    pub fn of(path: &Path) -> Result<Self, Diagnostic> {
        let name = name_of(path);
        let Some(extension) = path.extension().map(|extension| extension.to_string_lossy()) else {
            let message = format!("`{name}` has no extension to tell its language by");
            return Err(Diagnostic::new(message).hint("name one with `--language`"));
        };
        let holds = |what| Diagnostic::new(format!("`{name}` holds {what}, and is not a program"));
        Self::named(&extension).map_err(|advice| match extension.to_lowercase().as_str() {
            "law" => holds("laws")
                .hint("laws are read by `semeq law`, and by `semeq apply LAWS PROGRAM`"),
            "toml" => holds("cases").hint("cases are read by `semeq test`"),
            _ => Diagnostic::new(format!("`{name}` has the unknown extension `.{extension}`"))
                .hint(format!("`--language` overrides the extension; {advice}")),
        })
    }
}

/// The file system, with texts that stand in for some of its files, as a case's programs do.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Files {
    inline: BTreeMap<String, String>,
}

impl Files {
    pub fn insert(&mut self, name: &str, text: &str) {
        self.inline.insert(name.to_owned(), text.to_owned());
    }

    /// Whether another command can read the same text at `path`.
    pub fn is_on_disk(&self, path: &Path) -> bool {
        !is_stdin(path)
            && !self.inline.contains_key(&name_of(path))
            && path.is_file()
            && !is_descriptor(path)
    }

    /// A program or a file of laws, ready for its parser.
    pub fn source(&self, path: &Path) -> Result<Source, Diagnostic> {
        let name = name_of(path);
        let text = match self.inline.get(&name) {
            Some(text) => text::clean(text),
            None => text::clean(&read(path)?),
        };
        if text.trim().is_empty() {
            return Err(Diagnostic::new(format!("`{name}` is empty")));
        }
        Ok(Source::new(name, text))
    }
}

pub fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether `path` leads through one of this process's own descriptors, as `/dev/stdin` does.
fn is_descriptor(path: &Path) -> bool {
    const MOST_LINKS: usize = 40;
    let folder = |path: &Path| std::path::absolute(path).ok()?.parent()?.canonicalize().ok();
    let target = |link: &PathBuf| Some(folder(link)?.join(link.read_link().ok()?));
    let links = std::iter::successors(Some(path.to_owned()), target).take(MOST_LINKS);
    let mut folders = links.filter_map(|link| folder(&link));
    folders.any(|it| it == Path::new("/dev/fd") || it.starts_with("/proc") && it.ends_with("fd"))
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// How messages call the file at `path`.
pub fn name_of(path: &Path) -> String {
    if is_stdin(path) { "<stdin>".into() } else { path.display().to_string() }
}

/// The decoded text of a file, or of standard input for `-`.
pub fn read(path: &Path) -> Result<String, Diagnostic> {
    let (name, most) = (name_of(path), MAX_FILE_MIB << 20);
    let mut bytes = Vec::new();
    let result = if is_stdin(path) {
        io::stdin().take(most + 1).read_to_end(&mut bytes)
    } else {
        File::open(path).and_then(|file| file.take(most + 1).read_to_end(&mut bytes))
    };
    result.map_err(|error| failure("read", path, &error))?;
    if bytes.len() as u64 > most {
        let message = format!("`{name}` is larger than the limit of {MAX_FILE_MIB} MiB");
        return Err(Diagnostic::new(message));
    }
    decode::decode(&bytes).ok_or_else(|| {
        Diagnostic::new(format!("`{name}` is a binary file, not text"))
            .hint("semeq reads UTF-8, UTF-16, UTF-32 and Windows-1252")
    })
}

/// The error for a file that could not be read, written or listed.
pub fn failure(verb: &str, path: &Path, error: &io::Error) -> Diagnostic {
    let cause = match error.kind() {
        io::ErrorKind::NotFound => "no such file or directory".into(),
        io::ErrorKind::IsADirectory => "it is a directory".into(),
        io::ErrorKind::PermissionDenied => "permission denied".into(),
        _ => error.to_string(),
    };
    Diagnostic::new(format!("cannot {verb} `{}`: {cause}", name_of(path)))
}
