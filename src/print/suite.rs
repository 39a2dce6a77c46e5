//! The results of cases, as text.

use super::page::{BOLD, FAINT, PLAIN, Page, colour};
use crate::report::{CaseResult, Grade};

impl Page {
    pub fn case(&mut self, result: &CaseResult, verbose: bool) {
        let is_plain = matches!(result.status, Grade::Passed | Grade::Skipped);
        if is_plain && !verbose {
            return;
        }
        let grade = (colour(result.status.status()), &*format!("{:7}", result.status));
        let time = if verbose { format!("  {:.2} s", result.seconds) } else { String::new() };
        let file = format!("  {}::", result.file);
        self.line(&[grade, (PLAIN, &file), (BOLD, &result.name), (FAINT, &time)]);
        if is_plain {
            let rows = result.caveats().into_iter().map(|(label, text)| vec![label.into(), text]);
            return self.indented(|page| page.table(&[FAINT], rows.collect()));
        }
        self.indented(|page| {
            let rows = [("expected", &result.expected), ("got", &result.got)];
            page.table(&[FAINT], rows.map(|(label, text)| vec![label.into(), text.clone()]).into());
            if let Some(report) = result.report.as_ref().filter(|_| !result.status.is_good()) {
                page.gap();
                page.warnings(report.warnings());
                page.report(report);
            }
        });
        self.gap();
    }
}
