//! A step of a schedule or of a derivation.

use itertools::Itertools;
use semeq_checker::report as found;
use serde::{Deserialize, Serialize};

/// A schedule of more processes than this has one column that names the process.
const MOST_COLUMNS: usize = 8;

#[derive(Serialize, Deserialize)]
pub struct Step {
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub rule: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub process: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    pub text: String,
}

impl From<found::Step> for Step {
    fn from(found::Step { rule, process, line, text }: found::Step) -> Self {
        Self { rule, process, line, text }
    }
}

impl Step {
    /// A row that is no step of the program's.
    pub fn remark(text: &str) -> Self {
        Self { rule: String::new(), process: None, line: None, text: text.into() }
    }

    /// The processes that move, if the steps suit a table with a column for each.
    pub fn columns(steps: &[Self]) -> Option<Vec<usize>> {
        let processes: Vec<usize> = steps.iter().map(|step| step.process).collect::<Option<_>>()?;
        Some(processes.into_iter().sorted().dedup().collect_vec())
            .filter(|it| it.len() <= MOST_COLUMNS)
    }

    /// The step's row in that table.
    pub fn cells(&self, processes: &[usize]) -> Vec<String> {
        let line = self.line.map(|line| format!("{line}:")).unwrap_or_default();
        let text =
            [&line, &self.rule, &self.text].into_iter().filter(|it| !it.is_empty()).join(" ");
        let cell =
            |&process| if self.process == Some(process) { text.clone() } else { String::new() };
        processes.iter().map(cell).collect()
    }
}

pub fn process_name(process: usize) -> String {
    if process == 0 { "main".into() } else { format!("process {process}") }
}
