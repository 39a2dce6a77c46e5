//! Writing files, and losing none.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use semeq_algebra::Diagnostic;

use crate::input::{failure, is_stdin, name_of};

/// Refuses, before any work is done, outputs that cannot be written or that would overwrite an input
/// or each other.
pub fn admit(outputs: &[&Path], inputs: &[&Path]) -> Result<(), Diagnostic> {
    let mut taken = Vec::new();
    for &output in outputs {
        if is_stdin(output) {
            let error = Diagnostic::new("`-` cannot name an output");
            return Err(error.hint("name a file, or `/dev/stdout`"));
        }
        let Some(place) = destination(output)? else { continue };
        let is_there = |input: &&&Path| match is_stdin(input) {
            true => is_behind(Handle::stdin(), &place),
            false => fs::canonicalize(input).is_ok_and(|read| read == place),
        };
        let message = match inputs.iter().find(is_there) {
            Some(input) => format!("`{}` is an input, and would be overwritten", name_of(input)),
            None if taken.contains(&place) => format!("`{}` names two outputs", name_of(output)),
            None => {
                taken.push(place);
                continue;
            }
        };
        return Err(Diagnostic::new(message).hint("name another file for the output"));
    }
    Ok(())
}

/// The file that writing to `path` would make or replace. A device or a pipe has none.
pub fn destination(path: &Path) -> Result<Option<PathBuf>, Diagnostic> {
    let place = match fs::metadata(path) {
        Ok(old) if old.is_dir() => Err(ErrorKind::IsADirectory.into()),
        Ok(old) if !old.is_file() => return Ok(None),
        Ok(old) if old.permissions().readonly() => Err(ErrorKind::PermissionDenied.into()),
        Ok(_) => fs::canonicalize(path),
        Err(error) if error.kind() == ErrorKind::NotFound => {
            let folder = Path::new(".").join(path.parent().unwrap_or(path));
            if let Ok(target) = fs::read_link(path) {
                return destination(&folder.join(target));
            }
            fs::canonicalize(folder).map(|it| it.join(path.file_name().unwrap_or_default()))
        }
        Err(error) => Err(error),
    };
    place.map(Some).map_err(|error| failure("write", path, &error))
}

/// Gives the file at `path` this text. An existing file is replaced whole or not at all.
pub fn write(path: &Path, text: &str) -> Result<(), Diagnostic> {
    let result = match (destination(path)?, fs::metadata(path)) {
        // Replacing the file behind one of our own streams would lose what else is written to it.
        (Some(place), _) if is_behind(Handle::stdout(), &place) => send(io::stdout(), text),
        (Some(place), _) if is_behind(Handle::stderr(), &place) => send(io::stderr(), text),
        (Some(place), Ok(old)) => replace(&place, &old, text),
        _ => fs::write(path, text),
    };
    result.map_err(|error| failure("write", path, &error))
}

fn is_behind(stream: io::Result<Handle>, file: &Path) -> bool {
    stream.is_ok_and(|stream| Handle::from_path(file).is_ok_and(|file| file == stream))
}

fn send(mut stream: impl Write, text: &str) -> io::Result<()> {
    stream.write_all(text.as_bytes())?;
    stream.flush()
}

fn replace(path: &Path, old: &fs::Metadata, text: &str) -> io::Result<()> {
    let mut new = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(Path::new(".")))?;
    new.write_all(text.as_bytes())?;
    new.as_file().set_permissions(old.permissions())?;
    new.as_file().sync_all()?;
    new.persist(path)?;
    Ok(())
}
