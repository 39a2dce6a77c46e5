//! What `input` and `assume` lines mean for a command, which is the same in every language.

use std::fmt::Display;

use semeq_algebra::{Diagnostic, HashMap, Source, Span};
use semeq_semantics::syntax::{Setting, settings_for};

use crate::report::Doubt;

/// The inputs of one or two programs, matched by name.
pub struct Joint<'a, I> {
    /// Each input in order of its first declaration, with the text that `--set` gives it.
    pub inputs: Vec<(I, Option<&'a Source>)>,
    /// For each program, where its own inputs are among these.
    pub positions: Vec<Vec<usize>>,
}

impl<'a, I> Joint<'a, I> {
    /// `parts` gives an input's name, sort and place. It is an error if an input has two sorts, or
    /// if a setting is for no input.
    pub fn new<'s, Sort: PartialEq + Display>(
        programs: impl IntoIterator<Item = (&'s Source, impl IntoIterator<Item = I>)>,
        parts: impl Fn(&I) -> (&str, &Sort, Span),
        settings: &'a [Setting],
    ) -> Result<Self, Diagnostic> {
        let (mut inputs, mut by_name) = (Vec::<I>::new(), HashMap::default());
        let mut positions = Vec::new();
        for (source, declared) in programs {
            let place = |input: I| {
                let (name, sort, span) = parts(&input);
                let position = *by_name.entry(name.to_owned()).or_insert(inputs.len());
                match inputs.get(position).map(|first| parts(first).1) {
                    None => inputs.push(input),
                    Some(first) if first == sort => {}
                    Some(first) => {
                        let message = format!(
                            "the input `{name}` is `{sort}` here, but `{first}` in the other program"
                        );
                        return Err(Diagnostic::new(message).at(source, span));
                    }
                }
                Ok(position)
            };
            positions.push(declared.into_iter().map(place).collect::<Result<_, _>>()?);
        }
        let names: Vec<&str> = inputs.iter().map(|input| parts(input).0).collect();
        let texts = settings_for(&names, settings)?;
        Ok(Self { inputs: inputs.into_iter().zip(texts).collect(), positions })
    }
}

/// The error of a check whose `assume` lines leave nothing to compare, given the place of one.
pub fn nothing_assumed(line: Option<(&Source, Span)>) -> Diagnostic {
    let error = Diagnostic::new("no input meets the assumptions").hint(
        "the `assume` lines of both programs apply, also to what `--set` fixes, and one that is \
         undefined is false",
    );
    line.into_iter().fold(error, |error, (source, span)| error.at(source, span))
}

/// The doubt of a check that cannot rule that error out.
pub fn perhaps_nothing_assumed() -> Doubt {
    Doubt::new("no input was found that meets the assumptions")
        .advising("simplify the `assume` lines, or fix inputs with `--set`")
}

/// The error of a run on inputs that break an `assume` line.
pub const BROKEN_ASSUMPTION: &str = "the inputs do not meet this assumption";
