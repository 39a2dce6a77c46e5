//! The library's entry points. No type of an inner crate shows through them.

mod findings;

use std::fmt;
use std::time::Duration;

use semeq_algebra::{Budget, Diagnostic, Source};
use semeq_checker::{LANGUAGES, Query};
use semeq_semantics::syntax::Setting;

pub use findings::{Comparison, Outcome, OutcomeKind, Run, Verdict};

use crate::stack::with_large_stack;
use crate::text::clean;

/// A language that semeq reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// A lazy parallel λ-calculus with streams.
    Eden,
    /// An imperative language with recursion, `fork` and shared variables.
    Fork,
    /// The Functional Machine Calculus.
    Fmc,
    /// λ∥, a parallel λ-calculus typed by communication graphs.
    Lpar,
    /// CLL, a linear functional and logic language.
    Cll,
}

impl Language {
    fn implementation(self) -> &'static dyn semeq_checker::Language {
        let name = format!("{self:?}");
        let found = LANGUAGES.iter().find(|language| language.name().eq_ignore_ascii_case(&name));
        *found.expect("every language is registered under its name")
    }
}

/// A program whose syntax is right.
#[derive(Clone, Debug)]
pub struct Program {
    language: Language,
    source: Source,
}

impl Program {
    /// Reads `text`.
    ///
    /// # Errors
    ///
    /// A syntax error. Errors of scope and sort may show only when the program is run or checked.
    pub fn parse(language: Language, text: &str) -> Result<Self, Error> {
        let source = Source::new("program", clean(text));
        on_large_stack(|| language.implementation().format(&source, &Default::default()))?;
        Ok(Self { language, source })
    }

    /// What the program means, with the inputs that `options` set.
    ///
    /// # Errors
    ///
    /// A static error, or an input with a wrong value or none. A run that goes wrong is an
    /// [`Outcome`], and one that runs out of time is not [complete](Run::is_complete).
    pub fn run(&self, options: &Options) -> Result<Run, Error> {
        let (language, budget) = (self.language.implementation(), Budget::new(options.timeout));
        on_large_stack(|| language.run(&self.source, &options.inner, &budget).map(Run::new))
    }
}

/// Whether two programs mean the same, for all schedules and all inputs that `options` do not set.
///
/// Programs of different languages are compared by their first-order results.
///
/// # Errors
///
/// A static error, a wrong input, or assumptions that no input meets. Running out of time is the
/// verdict [`Verdict::Unknown`].
pub fn check(left: &Program, right: &Program, options: &Options) -> Result<Comparison, Error> {
    let budget = Budget::new(options.timeout);
    let named = |name, program: &Program| Source::new(name, program.source.text());
    let (first, second) = (named("left", left), named("right", right));
    let (language, other) = (left.language.implementation(), right.language.implementation());
    on_large_stack(|| {
        let query = Query::new([(language, &first), (other, &second)], &options.inner, &budget)?;
        Ok(Comparison::new(query.answer(&budget)?, options.inner.strict))
    })
}

fn on_large_stack<T: Send>(work: impl Fn() -> Result<T, Diagnostic> + Sync) -> Result<T, Error> {
    std::thread::scope(|scope| {
        let thread = with_large_stack(|thread| thread.spawn_scoped(scope, &work))
            .map_err(|error| Diagnostic::new(format!("cannot start a thread: {error}")))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
    .map_err(Error)
}

/// What [`check`] and [`Program::run`] are asked. Each method stands for the flag of its name.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    inner: semeq_checker::Options,
    timeout: Duration,
}

impl Options {
    /// No input set, one thread, and ten seconds.
    pub fn new() -> Self {
        Self { inner: Default::default(), timeout: Duration::from_secs(10) }
    }

    /// Gives the input `name` a value, written in the language's own syntax.
    pub fn set(mut self, name: &str, value: &str) -> Self {
        self.inner.settings.push(Setting::new(name, &clean(value)));
        self
    }

    /// Gives up after this long.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// Compares values only, and not the processes that compute them.
    pub fn compare_value(mut self) -> Self {
        self.inner.comparison = Some(semeq_checker::Comparison::Value);
        self
    }

    /// Asks only that every outcome of the second program is one of the first.
    pub fn refines(mut self) -> Self {
        self.inner.refines = true;
        self
    }

    /// Leaves divergence out of the comparison.
    pub fn partial(mut self) -> Self {
        self.inner.partial = true;
        self
    }

    /// Also asks whether the verdict is vacuous or rests on what only one program assumes, which
    /// [`Comparison::strict_failures`] then says.
    pub fn strict(mut self) -> Self {
        self.inner.strict = true;
        self
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

/// A fault in a program or in an input. It displays the place, the cause and what to try.
#[derive(Clone, Debug)]
pub struct Error(Diagnostic);

impl Error {
    /// The line and the column, each counted from 1, if the fault has a place.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0.place.as_ref().map(|(source, span)| (source.line(*span), source.column(*span)))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}
