//! `fmt`.

use std::path::Path;

use semeq_algebra::{Budget, Diagnostic, Source};
use semeq_checker::Options;

use super::{Program, comments, reading};
use crate::args::{FmtArgs, Limits};
use crate::input::{Files, is_stdin};
use crate::output;
use crate::report::{Layout, Report};
use crate::supervise::supervise;

/// No file is written until every file has been read, laid out and found writable.
pub fn format(args: &FmtArgs, limits: &Limits, files: &Files) -> Result<Report, Diagnostic> {
    let prints = |path: &Path| !args.check && (args.stdout || is_stdin(path));
    let mut texts = Vec::new();
    for path in &args.files {
        let program = Program::load(path, (0, 1), &args.reading, files)?;
        let source = program.source.clone();
        let text = supervise(limits, move |_: &Budget| lay_out(&program).map(Ok), Err)?;
        let text = text.map_err(|limit| {
            Diagnostic::new(format!("`{}` was not formatted: {limit}", source.name()))
        })?;
        if !args.check && !prints(path) && text != source.text() {
            output::destination(path)?;
        }
        texts.push((path, source, text));
    }
    let mut layouts = Vec::new();
    for (path, source, text) in texts {
        let changed = text != source.text();
        if changed && !args.check && !prints(path) {
            output::write(path, &text)?;
        }
        let text = prints(path).then_some(text);
        layouts.push(Layout { file: source.name().into(), changed, text });
    }
    Ok(Report::Layout { files: layouts, check: args.check })
}

fn lay_out(program: &Program) -> Result<String, Diagnostic> {
    let (language, source) = (program.dialect.language, &program.source);
    let options = reading([program; 2], Options::default());
    let bare = language.format(source, &options)?;
    let text = comments::restore(source.text(), &bare);
    // The user's only copy may be about to go, so the result must read back as the same program.
    if language.format(&Source::new(source.name(), &text), &options).ok() != Some(bare) {
        let message = format!("internal error: `{}` would not read back", source.name());
        return Err(Diagnostic::new(message).hint("the file is unchanged; please report this"));
    }
    Ok(text)
}
