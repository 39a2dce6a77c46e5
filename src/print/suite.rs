//! The results of cases, as text.

use super::page::{BOLD, FAINT, PLAIN, Page, colour};
use crate::report::{CaseResult, Grade, Status};

impl Page {
    pub fn case(&mut self, result: &CaseResult, verbose: bool) {
        let status = match result.status {
            Grade::Passed | Grade::Skipped if !verbose => return,
            Grade::Passed | Grade::Blessed => Status::Yes,
            Grade::Failed | Grade::Error => Status::No,
            Grade::Unknown | Grade::Skipped => Status::Unknown,
        };
        let grade = (colour(status), &*format!("{:7}", result.status));
        let time = if verbose { format!("  {:.2} s", result.seconds) } else { String::new() };
        let file = format!("  {}::", result.file);
        self.line(&[grade, (PLAIN, &file), (BOLD, &result.name), (FAINT, &time)]);
        if matches!(result.status, Grade::Passed | Grade::Skipped) {
            return;
        }
        self.indented(|page| {
            let rows = [("expected", &result.expected), ("got", &result.got)];
            page.table(&[FAINT], rows.map(|(label, text)| vec![label.into(), text.clone()]).into());
            if let Some(report) = result.report.as_ref().filter(|_| !result.status.is_good()) {
                page.gap();
                page.report(report);
            }
        });
        self.gap();
    }
}
