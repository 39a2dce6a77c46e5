//! Laws: transformations that are proved once for every way of filling their holes.

mod apply;
mod condition;
mod eden;
mod fmc;
mod fork;

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Source, Span, Work};
use semeq_semantics::law::{self as syntax, Condition, HoleSort, Mode};

use crate::query::{Header, assumed_by_programs};
use crate::report::{Check, Doubt, VerdictKind};
use crate::scheduler::deepen;
use crate::{Comparison, LANGUAGES, Language, Options, Semantics};
pub use apply::Application;

/// A parsed `.law` file.
pub struct LawFile {
    pub laws: Vec<Law>,
}

/// A `law` or a `fallacy`.
pub struct Law {
    pub name: String,
    pub language: &'static dyn Language,
    /// A fallacy is expected to be refuted.
    pub is_fallacy: bool,
    /// The two sides as written.
    pub sides: [String; 2],
    /// What stands between the name and the sides, on one line, and the arrow between the sides.
    pub heading: String,
    pub arrow: &'static str,
    syntax: syntax::Law,
    rule: Rule,
}

/// The sides of a law, as its language reads them.
enum Rule {
    Fork(fork::Rule),
    Eden(eden::Rule),
    Fmc(fmc::Rule),
}

/// What each language does with its laws. The options include those that the law states.
trait Claim {
    /// What the law assumes besides its conditions, each with its place.
    fn declarations(&self, _: &syntax::Law) -> Vec<(String, Span)> {
        Vec::new()
    }

    /// Whether this side declares something that the other was not shown to.
    fn may_assume_more(&self, _: &syntax::Law, _side: usize, _: &Options, _: &Budget) -> bool {
        false
    }

    /// Proves the law or refutes it. It is an error if nothing meets its conditions.
    fn decide(
        &self,
        law: &syntax::Law,
        options: &Options,
        budget: &Budget,
    ) -> Result<LawReport, Diagnostic>;

    /// Whether the law was proved with only these of its conditions.
    fn follows_from(
        &self,
        law: &syntax::Law,
        conditions: &[&Condition],
        options: &Options,
        budget: &Budget,
    ) -> bool;
}

/// What became of a law.
pub struct LawReport {
    pub check: Check,
    /// For a refuted law, two whole programs that `check` tells apart.
    pub instance: Option<Instance>,
}

impl From<Check> for LawReport {
    fn from(check: Check) -> Self {
        Self { check, instance: None }
    }
}

impl From<Doubt> for LawReport {
    fn from(doubt: Doubt) -> Self {
        Check::from(doubt).into()
    }
}

impl LawReport {
    /// The report on a law that `check` of `instance` refutes.
    fn refuted(check: Check, instance: Instance) -> Self {
        Self { instance: Some(instance), ..check.into() }
    }
}

/// A law with its holes filled.
pub struct Instance {
    /// Each hole with its filling.
    pub fillings: Vec<(String, String)>,
    pub programs: [Source; 2],
    /// The flags with which `check` tells the programs apart.
    pub flags: Vec<String>,
}

impl LawFile {
    /// Reads a file, and checks the syntax, names and sorts of each law.
    pub fn parse(source: &Source) -> Result<Self, Diagnostic> {
        let laws: Vec<Law> = syntax::parse(source)?.into_iter().map(Law::read).try_collect()?;
        if laws.is_empty() {
            return Err(Diagnostic::new(format!("`{}` has no laws", source.name()))
                .hint("one is written `law NAME in LANGUAGE { LEFT } <=> { RIGHT }`"));
        }
        Ok(Self { laws })
    }
}

impl Law {
    fn read(law: syntax::Law) -> Result<Self, Diagnostic> {
        use {HoleSort::*, Mode::*};
        let name = law.language.text.as_str();
        let rule = match name {
            "fork" => {
                let sorts = |sort: &_| matches!(sort, Scalar(_) | Var | Expr | Test | Stmt);
                admit(&law, &[Interference, Value, Topology, Partial], sorts)?;
                Rule::Fork(fork::read(&law)?)
            }
            "eden" => {
                admit(&law, &[Min, Max, Value, Topology], |sort| {
                    !matches!(sort, Var | Expr | Test | Stmt)
                })?;
                Rule::Eden(eden::read(&law)?)
            }
            "fmc" => {
                admit(&law, &[Value], |sort| matches!(sort, Scalar(_) | Term))?;
                Rule::Fmc(fmc::read(&law)?)
            }
            _ => {
                let error = law.error(law.language.span, format!("there are no laws in `{name}`"));
                return Err(error.hint("a law is in `fork`, `eden` or `fmc`"));
            }
        };
        let language = LANGUAGES.iter().find(|language| language.name() == name);
        Ok(Self {
            name: law.name.text.clone(),
            language: *language.expect("the languages with laws are registered"),
            is_fallacy: law.is_fallacy,
            sides: law.sides.each_ref().map(|side| side.source.text().trim().to_owned()),
            heading: heading(&law),
            arrow: if law.is_refinement { "=>" } else { "<=>" },
            syntax: law,
            rule,
        })
    }

    /// Proves the law or refutes it, and warns of the conditions that a proof does not need.
    pub fn check(&self, options: &Options, budget: &Budget) -> Result<LawReport, Diagnostic> {
        let before = Work::done();
        let mut report = self.decide(options, budget)?;
        let caveats = &mut report.check.caveats;
        caveats.assuming.splice(..0, self.assuming());
        for (side, name) in ["left", "right"].into_iter().enumerate() {
            let (claim, share) = (self.claim(), budget.fraction(0.3));
            if options.strict
                && claim.may_assume_more(&self.syntax, side, &self.options(options), &share)
            {
                let sentence = format!(
                    "what the {name} side assumes was not shown to follow from what the other does"
                );
                caveats.one_sided.push(sentence);
            }
        }
        if report.check.verdict.kind() == VerdictKind::Equivalent {
            let each = (Work::done() - before) * 2 + Work::millions(500);
            caveats.warnings = self.unneeded(options, each, &budget.fraction(0.5));
        }
        Ok(report)
    }

    /// Each thing that narrows the law, as a sentence.
    pub fn assuming(&self) -> Vec<String> {
        let law = &self.syntax;
        let mut header = Header::new(&law.source, [], law.conditions.iter().map(|it| it.span));
        header.assumptions.splice(..0, self.claim().declarations(law));
        let mut sentences = assumed_by_programs(&[header]);
        if let Some((_, span)) = law.modes.iter().find(|(mode, _)| *mode == Mode::Partial) {
            let (file, line) = (law.source.name(), law.source.line(*span));
            sentences.push(format!("`partial`, at {file}:{line}, leaves divergence out"));
        }
        sentences
    }

    /// As [`Law::check`], with no warnings, and without what the law itself assumes.
    pub fn decide(&self, options: &Options, budget: &Budget) -> Result<LawReport, Diagnostic> {
        let decide =
            |turn: &Budget| self.claim().decide(&self.syntax, &self.options(options), turn);
        let is_final = |report: &Result<LawReport, _>| {
            !report.as_ref().is_ok_and(|it| it.check.verdict.kind() == VerdictKind::Unknown)
        };
        let mut report = deepen(&format!("the law `{}`", self.name), budget, decide, is_final)?;
        report.check = report.check.at_end_of(budget);
        Ok(report)
    }

    fn claim(&self) -> &dyn Claim {
        match &self.rule {
            Rule::Fork(rule) => rule,
            Rule::Eden(rule) => rule,
            Rule::Fmc(rule) => rule,
        }
    }

    /// What the law claims, as the options of `check`. Only the use of threads is the caller's.
    fn options(&self, given: &Options) -> Options {
        let law = &self.syntax;
        let comparisons =
            [(Mode::Topology, Comparison::Topology), (Mode::Value, Comparison::Value)];
        Options {
            comparison: comparisons.into_iter().find(|&(mode, _)| law.has(mode)).map(|(_, c)| c),
            semantics: match (law.has(Mode::Min), law.has(Mode::Max)) {
                (true, false) => Some(Semantics::Min),
                (false, true) => Some(Semantics::Max),
                _ => None,
            },
            refines: law.is_refinement,
            partial: law.has(Mode::Partial),
            jobs: given.jobs,
            ..Options::default()
        }
    }

    /// A warning for each of some conditions that can all be left out together. The proof
    /// without one may take `each`.
    fn unneeded(&self, options: &Options, each: Work, budget: &Budget) -> Vec<Diagnostic> {
        let (law, options) = (&self.syntax, self.options(options));
        let mut kept: Vec<&Condition> = law.conditions.iter().collect();
        let mut warnings = Vec::new();
        for (at, condition) in law.conditions.iter().enumerate().rev() {
            if budget.check().is_err() {
                break;
            }
            kept.remove(at);
            if self.claim().follows_from(law, &kept, &options, &budget.slice(each)) {
                let text = law.source.slice(condition.span);
                warnings
                    .push(law.error(condition.span, format!("the proof does not need `{text}`")));
            } else {
                kept.insert(at, condition);
            }
        }
        warnings.reverse();
        warnings
    }
}

fn heading(law: &syntax::Law) -> String {
    let end = law.sides[0].in_file(Span::default()).range().start;
    let text = law.source.slice(Span::new(law.name.span.range().end, end));
    let code = text.lines().filter_map(|line| line.split("--").next());
    code.flat_map(str::split_whitespace).join(" ").trim_end_matches([' ', '{']).to_owned()
}

/// Refuses the options and the sorts of hole that the law's language lacks.
fn admit(
    law: &syntax::Law,
    modes: &[Mode],
    sorts: impl Fn(&HoleSort) -> bool,
) -> Result<(), Diagnostic> {
    let language = &law.language.text;
    if let Some(&(_, span)) = law.modes.iter().find(|(mode, _)| !modes.contains(mode)) {
        let option = law.source.slice(span);
        return Err(law.error(span, format!("`{option}` does not apply to `{language}`")));
    }
    law.holes.iter().find(|hole| !sorts(&hole.sort)).map_or(Ok(()), |hole| {
        Err(law.error(hole.name.span, format!("`{language}` has no `{}` holes", hole.sort)))
    })
}

/// The error for a law whose conditions nothing meets.
fn unmet(law: &syntax::Law) -> Diagnostic {
    let spans = law.conditions.iter().map(|condition| condition.span);
    let span = spans.reduce(|first, last| first.to(last)).unwrap_or(law.name.span);
    law.error(span, format!("nothing meets the condition of `{}`", law.name.text))
        .hint("a law about nothing would hold whatever its sides")
}

/// The report on a law of which that error could not be ruled out.
fn perhaps_unmet() -> LawReport {
    Doubt::new("nothing was found that meets the condition").into()
}

/// The flags that give `check` these options of a law.
fn flags(options: &Options) -> Vec<String> {
    let lower = |value: &dyn std::fmt::Debug| format!("{value:?}").to_lowercase();
    let mut flags = Vec::new();
    flags.extend(options.refines.then(|| "--refines".to_owned()));
    flags.extend(options.partial.then(|| "--partial".to_owned()));
    flags.extend(options.semantics.iter().flat_map(|s| ["--semantics".to_owned(), lower(s)]));
    flags.extend(options.comparison.iter().flat_map(|c| ["--compare".to_owned(), lower(c)]));
    flags
}

/// `stem`, or else `stem` with the least number after it that makes a name that is not `taken`.
fn fresh(stem: &str, taken: impl Fn(&str) -> bool) -> String {
    let numbered = (1..).map(|number| format!("{stem}{number}"));
    let mut names = [stem.to_owned()].into_iter().chain(numbered);
    names.find(|name| !taken(name)).expect("only finitely many names are taken")
}
