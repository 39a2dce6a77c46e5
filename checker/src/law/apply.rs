//! Rewriting a program with proved laws: what is the same for every language.

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, HashMap, HashSet, Limit, Source, Span, abridged};

use super::{Law, LawFile, eden, fork};
use crate::report::{Check, Step, Verdict, VerdictKind};
use crate::scheduler::deepen;
use crate::{Language, Options, Query};

/// What `apply` did to a program.
pub struct Application {
    pub program: String,
    pub steps: Vec<Step>,
    /// Each law that matched but was not applied, at its site, with the reason.
    pub refusals: Vec<Diagnostic>,
    /// The limit that ended the rewriting, if one did.
    pub limit: Option<Limit>,
    /// The program before against the program after.
    pub check: Check,
}

/// A program that is being rewritten. Its `Display` is its text.
pub trait Subject: std::fmt::Display {
    /// Applies `law`, which is in the program's language, at one or more of the sites where it can
    /// be applied, if there are any. The program is whole whatever this returns.
    fn rewrite(&mut self, law: &Law, log: &mut Log) -> Result<(), Halt>;
}

/// What ends the rewriting early.
pub enum Halt {
    Limit(Limit),
    Error(Diagnostic),
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

/// The steps and refusals so far. Spans are in the program as it was given.
pub struct Log<'a> {
    pub options: &'a Options,
    pub budget: Budget,
    /// The program as it was given.
    pub source: &'a Source,
    steps: Vec<Step>,
    most_steps: u64,
    /// The length of all the text that the steps have put in.
    written: usize,
    refusals: Vec<(String, Span, String)>,
    /// The law, and the start of the site, of each refusal.
    refused: HashSet<(String, usize)>,
    /// Why each law that has matched cannot be used, if it cannot.
    objections: HashMap<String, Option<String>>,
    refines: bool,
}

impl Log<'_> {
    /// When the steps have added this much text and four times the program's own, the laws are
    /// taken to make it grow without end.
    const MOST_WRITTEN: usize = 1 << 16;
    /// The most characters of a site that a step shows.
    const MOST_SHOWN: usize = 200;

    /// Whether `law`, which matches at `site`, is proved. If it is not, that is noted.
    pub fn admits(&mut self, law: &Law, site: Span) -> Result<bool, Halt> {
        if !self.objections.contains_key(&law.name) {
            let objection = self.objection(law).map_err(Halt::Error)?;
            self.objections.insert(law.name.clone(), objection);
        }
        let objection = self.objections[&law.name].clone();
        Ok(objection.map(|reason| self.refuse(law, site, reason)).is_none())
    }

    fn objection(&self, law: &Law) -> Result<Option<String>, Diagnostic> {
        if law.is_fallacy {
            return Ok(Some("it is stated as a fallacy".into()));
        }
        Ok(match law.decide(self.options, &self.budget.fraction(0.25))?.check.verdict {
            Verdict::Equivalent(_) => None,
            Verdict::Different(_) => Some("it is false; `semeq law` shows an instance".into()),
            Verdict::Unknown(doubt) => Some(format!("it was not proved: {}", doubt.reason)),
        })
    }

    /// Notes why `law` is not applied at `site`. The first reason for a site is kept.
    pub fn refuse(&mut self, law: &Law, site: Span, reason: String) {
        if self.refused.insert((law.name.clone(), site.range().start)) {
            self.refusals.push((law.name.clone(), site, reason));
        }
    }

    /// Notes a step that is about to be made, unless it would pass the limit.
    pub fn record(
        &mut self,
        law: &Law,
        site: Span,
        before: &str,
        after: &str,
    ) -> Result<(), Limit> {
        self.written += after.len().saturating_sub(before.len());
        if self.steps.len() as u64 >= self.most_steps
            || self.written > Self::MOST_WRITTEN + 4 * self.source.text().len()
        {
            return Err(Limit::Steps(self.steps.len() as u64));
        }
        let start = site.range().start;
        if self.refused.remove(&(law.name.clone(), start)) {
            self.refusals
                .retain(|(name, span, _)| (name, span.range().start) != (&law.name, start));
        }
        self.refines |= law.syntax.is_refinement;
        let [before, after] = [before, after]
            .map(|text| abridged(&text.split_whitespace().join(" "), Self::MOST_SHOWN));
        let (line, text) = (Some(self.source.line(site)), format!("{before}  ~>  {after}"));
        self.steps.push(Step { rule: law.name.clone(), process: None, line, text });
        Ok(())
    }

    /// Why a step from `before` to `after` is not to be made, unless `check` proves it sound. This is
    /// for laws that need not hold inside a larger program.
    pub fn unconfirmed(&self, law: &Law, before: &str, after: &str) -> Option<String> {
        let [before, after] = [before, after].map(|text| Source::new(self.source.name(), text));
        let options =
            Options { refines: self.refines || law.syntax.is_refinement, ..self.options.clone() };
        let (programs, budget) =
            ([&before, &after].map(|it| (law.language, it)), self.budget.fraction(0.25));
        let query = Query::new(programs, &options, &budget);
        if query.as_ref().is_ok_and(|query| query.may_assume_more(1, &budget)) {
            return Some("the result would assume what the program does not".into());
        }
        match query.and_then(|query| query.answer(&budget)) {
            Ok(check) => match check.verdict.kind() {
                VerdictKind::Equivalent => None,
                VerdictKind::Different => Some(match check.summary {
                    Some(summary) => format!("it would change the program: {summary}"),
                    None => "it would change what the program means".into(),
                }),
                VerdictKind::Unknown => {
                    Some("it need not hold in this context, and `check` could not tell".into())
                }
            },
            Err(error) => Some(format!("the result would be ill formed: {}", error.message)),
        }
    }

    /// Goes through the laws in order, again and again, until none applies.
    fn exhaust(&mut self, laws: &[&Law], program: &mut dyn Subject) -> Result<(), Halt> {
        loop {
            let steps = self.steps.len();
            for law in laws {
                self.budget.check()?;
                program.rewrite(law, self)?;
            }
            if self.steps.len() == steps {
                return Ok(self.budget.check()?);
            }
        }
    }
}

impl LawFile {
    /// Rewrites `program` with the file's proved laws. Without `--steps`, the limit on steps is 100
    /// or the number of words in the program, whichever is more.
    pub fn apply(
        &self,
        language: &dyn Language,
        program: &Source,
        options: &Options,
        budget: &Budget,
    ) -> Result<Application, Diagnostic> {
        let checking = Options { steps: None, strict: false, ..options.clone() };
        let rewrite = |turn: &Budget| self.rewrite(language, program, [options, &checking], turn);
        // With more work, a law or a step that was refused may yet be proved.
        let is_final = |result: &Result<Rewritten, _>| {
            !result
                .as_ref()
                .is_ok_and(|it| it.limit == Some(Limit::Work) || !it.log.refusals.is_empty())
        };
        let Rewritten { after, mut log, limit } =
            deepen("rewriting", &budget.ending_early(0.7), rewrite, is_final)?;
        let asked = Options { refines: log.refines, strict: options.strict, ..checking.clone() };
        let query = Query::new([(language, program), (language, &after)], &asked, budget)?;
        let mut check = query.answer(budget)?;
        if log.refines && !options.refines {
            check
                .summary
                .get_or_insert_with(|| "a `=>` law was applied, so this is `--refines`".into());
        }
        log.refusals.sort_by_key(|&(_, site, _)| site);
        let refusal = |(name, site, reason)| {
            Diagnostic::new(format!("`{name}` matches here, but {reason}")).at(program, site)
        };
        Ok(Application {
            program: after.text().to_owned(),
            steps: log.steps,
            refusals: log.refusals.into_iter().map(refusal).collect(),
            // Only the deadline keeps rewriting from another turn.
            limit: limit.map(|limit| if limit == Limit::Work { Limit::Time } else { limit }),
            check,
        })
    }

    fn rewrite<'a>(
        &self,
        language: &dyn Language,
        program: &'a Source,
        [options, checking]: [&'a Options; 2],
        budget: &Budget,
    ) -> Result<Rewritten<'a>, Diagnostic> {
        let name = language.name();
        let laws = self.laws.iter().filter(|law| law.language.name() == name).collect_vec();
        let mut subject: Box<dyn Subject> = match name {
            "eden" if !laws.is_empty() => Box::new(eden::Rewriter::read(program, budget)?),
            "fork" if !laws.is_empty() => Box::new(fork::Rewriter::read(program)?),
            "fmc" if !laws.is_empty() => Box::new(super::fmc::Rewriter::read(program, options)?),
            _ => return Err(Diagnostic::new(format!("none of these laws is in `{name}`"))),
        };
        let words = program.text().split_whitespace().count() as u64;
        let mut log = Log {
            options: checking,
            budget: budget.clone(),
            source: program,
            steps: Vec::new(),
            most_steps: options.steps.unwrap_or(words.max(100)),
            written: 0,
            refusals: Vec::new(),
            refused: HashSet::default(),
            objections: HashMap::default(),
            refines: options.refines,
        };
        let limit = match log.exhaust(&laws, &mut *subject) {
            Ok(()) => None,
            Err(Halt::Limit(limit)) => Some(limit),
            Err(Halt::Error(error)) => return Err(error),
        };
        Ok(Rewritten { after: Source::new("after", subject.to_string()), log, limit })
    }
}

struct Rewritten<'a> {
    after: Source,
    log: Log<'a>,
    limit: Option<Limit>,
}
