//! The reports of `law` and `apply`.

use semeq_checker::report::{Caveats, Doubt};
use semeq_checker::{Options, law as found};
use serde::{Deserialize, Serialize};

use super::run::convert;
use super::{Check, Fields, Listing, Problem, Status, Step, Verdict, fields};

#[derive(Serialize, Deserialize)]
pub struct Laws {
    pub results: Vec<Law>,
}

#[derive(Serialize, Deserialize)]
pub struct Law {
    pub name: String,
    pub language: String,
    /// `different` for a fallacy, and `equivalent` for a law.
    pub expected: Verdict,
    #[serde(flatten)]
    pub check: Check,
    /// The options, holes and condition, as written.
    pub heading: String,
    pub sides: [String; 2],
    pub arrow: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub instance: Option<Instance>,
}

/// Two programs that refute a law.
#[derive(Serialize, Deserialize)]
pub struct Instance {
    pub fillings: Fields,
    pub programs: [Listing; 2],
    /// The flags with which `check` tells the programs apart.
    pub flags: Vec<String>,
    /// The whole command, once the programs are in files.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub replay: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Application {
    pub program: String,
    pub complete: bool,
    /// The limit that ended the rewriting.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<String>,
    pub steps: Vec<Step>,
    pub refusals: Vec<Problem>,
    #[serde(flatten)]
    pub check: Check,
}

impl Law {
    /// The law, with no verdict yet.
    pub fn new(law: &found::Law) -> Self {
        Self {
            name: law.name.clone(),
            language: law.language.name().to_owned(),
            expected: if law.is_fallacy { Verdict::Different } else { Verdict::Equivalent },
            check: Check { assuming: law.assuming(), ..Check::default() },
            heading: law.heading.clone(),
            sides: law.sides.clone(),
            arrow: law.arrow.into(),
            instance: None,
        }
    }

    /// The same law, whose check has ended with no verdict.
    pub fn cut_short(self, doubt: impl Into<Doubt>) -> Self {
        let caveats = Caveats { assuming: self.check.assuming, ..Caveats::default() };
        Self { check: Check::cut_short(doubt, caveats), ..self }
    }

    pub fn checked(law: &found::Law, report: found::LawReport, options: &Options) -> Self {
        let instance = report.instance.map(|instance| Instance {
            fillings: fields(instance.fillings),
            programs: instance.programs.each_ref().map(Listing::from),
            flags: instance.flags,
            replay: None,
        });
        let check = Check::new(report.check, ["left", "right"], options);
        Self { instance, check, ..Self::new(law) }
    }

    pub fn status(&self) -> Status {
        match self.check.verdict {
            _ if !self.check.strict.is_empty() => Status::No,
            Verdict::Unknown => Status::Unknown,
            verdict if verdict == self.expected => Status::Yes,
            _ => Status::No,
        }
    }

    /// Whether it was decided, and not as the file says.
    pub fn is_surprise(&self) -> bool {
        ![self.expected, Verdict::Unknown].contains(&self.check.verdict)
    }

    /// `law` or `fallacy`, as the file calls it.
    pub fn keyword(&self) -> &'static str {
        if self.expected == Verdict::Different { "fallacy" } else { "law" }
    }

    /// What became of it, in a word.
    pub fn fate(&self) -> &'static str {
        match self.check.verdict {
            Verdict::Equivalent => "proved",
            Verdict::Different => "refuted",
            Verdict::Unknown => "unknown",
        }
    }
}

impl Laws {
    fn count(&self, status: Status) -> usize {
        self.results.iter().filter(|law| law.status() == status).count()
    }

    pub fn status(&self) -> Status {
        let worst = [Status::No, Status::Unknown].into_iter().find(|&bad| self.count(bad) > 0);
        worst.unwrap_or(Status::Yes)
    }

    pub fn tally(&self) -> String {
        let [right, bad, open] = [Status::Yes, Status::No, Status::Unknown].map(|s| self.count(s));
        let wrong = self.results.iter().filter(|law| law.is_surprise()).count();
        let tally = format!("{right} as stated, {wrong} the other way round, {open} unknown");
        if bad > wrong { format!("{tally}, {} failed by `--strict`", bad - wrong) } else { tally }
    }
}

impl Application {
    pub fn new(application: found::Application, options: &Options) -> Self {
        let found::Application { program, steps, refusals, limit, check } = application;
        Self {
            program,
            complete: limit.is_none(),
            limit: limit.map(|limit| limit.to_string()),
            steps: convert(steps),
            refusals: convert(refusals),
            check: Check::new(check, ["before", "after"], options),
        }
    }

    pub fn status(&self) -> Status {
        match self.check.status() {
            Status::Yes => Status::of_completeness(self.complete),
            status => status,
        }
    }
}
