//! Reading a program, in whichever calculus it is written.

use itertools::Itertools;
use semeq_algebra::{Diagnostic, Source};
use semeq_semantics::fmc::calculi::{Encoding, Translation, translate};
use semeq_semantics::fmc::{Action, Binder, Instruction, Location, Term, parse};

use crate::query::Header;
use crate::{Calculus, Comparison, Options, Passing};

#[derive(Clone)]
pub struct Program {
    pub term: Term,
    pub source: Source,
    /// The cells of a translated source, which hold 0 unless they are set.
    pub cells: Vec<Location>,
}

impl Program {
    /// Reads the first or the second source of a command.
    pub fn read(source: &Source, options: &Options, side: usize) -> Result<Self, Diagnostic> {
        let Translation { term, cells } = match encoding(options, side)? {
            Some(encoding) => translate(source, encoding)?,
            None => Translation { term: parse(source)?, cells: Vec::new() },
        };
        Ok(Self { term, source: source.clone(), cells })
    }

    pub fn header(&self) -> Header {
        header(&self.term, &self.source)
    }
}

/// The free variables are the inputs, and each `Int` or `Bool` on a binder is an assumption.
pub fn header(term: &Term, source: &Source) -> Header {
    let (mut inputs, mut assumptions) = (Vec::new(), Vec::new());
    for Instruction { action, span } in term.instructions() {
        match action {
            Action::Run(variable) if variable.is_free() => inputs.push((variable.name(), *span)),
            Action::Pop(_, binder @ Binder { variable, annotation: Some(sort) })
                if binder.sort().is_some() =>
            {
                assumptions.push((format!("{}: {sort}", variable.name()), *span));
            }
            _ => {}
        }
    }
    let inputs = inputs.into_iter().unique_by(|(name, _)| *name);
    Header { assumptions, ..Header::new(source, inputs, []) }
}

/// Whether `term` has a primitive in it.
pub fn computes(term: &Term) -> bool {
    term.instructions().any(|instruction| matches!(instruction.action, Action::Primitive(_)))
}

/// The encoding that the options ask for on this side, if the source is not a term already.
pub fn encoding(options: &Options, side: usize) -> Result<Option<Encoding>, Diagnostic> {
    Ok(Some(match (options.calculi[side], options.passing[side]) {
        (None, _) => return Ok(None),
        (Some(Calculus::Lambda | Calculus::Metalanguage), Some(Passing::Value)) => {
            Encoding::ByValue
        }
        (Some(Calculus::Lambda | Calculus::Metalanguage), _) => Encoding::ByName,
        (Some(Calculus::Cbpv), _) => Encoding::Cbpv,
        (Some(Calculus::Arrows), _) => Encoding::Arrows,
        (Some(Calculus::Kappa), _) => Encoding::Kappa,
        (Some(Calculus::Pi), _) => {
            return Err(Diagnostic::new("the π-calculus has no encoding in `fmc`"));
        }
    }))
}

/// Whether `rnd` is a coin and `nd` a choice, rather than both being inputs.
pub fn by_distribution(options: &Options) -> Result<bool, Diagnostic> {
    match options.comparison {
        Some(Comparison::Topology) => Err(Diagnostic::new("an `fmc` program has no topology")
            .hint("use `--compare value` or `--compare distribution`")),
        comparison => Ok(comparison == Some(Comparison::Distribution)),
    }
}
