//! The interface through which a language joins semeq.

use semeq_algebra::{Budget, Diagnostic, Source};

use crate::across::subject::Subject;
use crate::query::Parsed;
use crate::report::{Answer, Check, Run};
use crate::{Flag, Options, cll, eden, fmc, fork, lpar};

/// Every language.
pub static LANGUAGES: &[&dyn Language] =
    &[&eden::Eden, &fork::Fork, &fmc::Fmc, &lpar::Lpar, &cll::Cll];

/// A command that turns one program into a text, and that only some languages have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    Type,
    /// A drawing, as DOT.
    Graph,
    Translate,
    Normalise,
}

/// A language's side of each command. Methods expect a stack of some hundred megabytes.
pub trait Language: Sync {
    /// The name for `--language`, which is also the extension.
    fn name(&self) -> &'static str;

    /// Further extensions, of sources that the language takes by translation.
    fn translates(&self) -> &'static [&'static str] {
        &[]
    }

    /// Those of the flags that only some languages have which mean something for this one.
    fn flags(&self) -> &'static [Flag];

    /// The program's denotation.
    fn run(&self, source: &Source, options: &Options, budget: &Budget) -> Result<Run, Diagnostic>;

    /// Reads two programs that are to be compared.
    fn parse_both(
        &self,
        sources: [&Source; 2],
        options: &Options,
        budget: &Budget,
    ) -> Result<Box<dyn Parsed>, Diagnostic>;

    /// Whether the two programs mean the same. A [`Query`](crate::Query) also says what they assume.
    fn check(
        &self,
        left: &Source,
        right: &Source,
        options: &Options,
        budget: &Budget,
    ) -> Result<Check, Diagnostic> {
        self.parse_both([left, right], options, budget)?.decide(options, budget)
    }

    /// The program in standard layout, without its comments.
    fn format(&self, source: &Source, options: &Options) -> Result<String, Diagnostic>;

    /// The tool's answer, or [`Tool::unsupported`].
    fn tool(
        &self,
        tool: Tool,
        source: &Source,
        options: &Options,
        budget: &Budget,
    ) -> Result<Answer, Diagnostic>;

    /// The program as a check across languages sees it.
    fn subject(&self, _: &Source, _: &Options) -> Result<Box<dyn Subject>, Diagnostic> {
        Err(Diagnostic::new(format!(
            "`{}` programs have no first-order result to compare with another language's",
            self.name()
        )))
    }

    /// The rules of the semantics, each as its name and its equation, where they are data.
    fn axioms(&self) -> Vec<(String, String)> {
        Vec::new()
    }
}

impl Tool {
    /// The error for a language that lacks this tool.
    pub fn unsupported(self, language: &dyn Language) -> Diagnostic {
        let command = format!("{self:?}").to_lowercase();
        Diagnostic::new(format!(
            "`semeq {command}` does not apply to `{}` programs",
            language.name()
        ))
    }
}
