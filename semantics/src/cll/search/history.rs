//! The reactions that led to a state, kept so that two histories join in constant time.

use crate::cll::program::Program;
use crate::cll::rule::Rule;
use crate::cll::shared::Shared;
use crate::cll::term::{Place, Term};

/// One line of a trace or a schedule.
pub struct Line {
    pub rule: String,
    /// The line of the `link` whose solution moves, counted from 1.
    pub line: Option<usize>,
    pub text: String,
}

impl Line {
    pub(super) fn new(program: &Program, rule: Rule, place: &Place, text: String) -> Self {
        Self { rule: rule.to_string(), line: place.0.map(|span| program.source.line(span)), text }
    }

    /// The line that says that the rest is left out.
    pub(super) fn ellipsis() -> Self {
        Self { rule: String::new(), line: None, text: "...".to_owned() }
    }
}

#[derive(Clone, Default)]
pub struct History(Option<Shared<Node>>);

enum Node {
    /// What went before, and then a rule of some `link`'s solution with the term that it made.
    Step(History, Rule, Place, Term),
    Both(History, History),
}

impl History {
    /// How many lines a schedule shows.
    const SHOWN: usize = 200;

    pub(super) fn step(&self, rule: Rule, place: &Place, term: &Term) -> Self {
        Self(Some(Shared::new(Node::Step(self.clone(), rule, place.clone(), term.clone()))))
    }

    pub(super) fn then(&self, later: &Self) -> Self {
        match (&self.0, &later.0) {
            (None, _) => later.clone(),
            (_, None) => self.clone(),
            _ => Self(Some(Shared::new(Node::Both(self.clone(), later.clone())))),
        }
    }

    /// The reactions and goal rules in order. Of a long history, the last ones.
    pub fn lines(&self, program: &Program) -> Vec<Line> {
        let (mut lines, mut pending) = (Vec::new(), vec![self]);
        while let Some(history) = pending.pop() {
            match history.0.as_deref() {
                None => {}
                Some(_) if lines.len() == Self::SHOWN => {
                    lines.push(Line::ellipsis());
                    break;
                }
                Some(Node::Both(earlier, later)) => pending.extend([earlier, later]),
                Some(Node::Step(earlier, rule, place, term)) => {
                    lines.push(Line::new(program, *rule, place, program.show(term)));
                    pending.push(earlier);
                }
            }
        }
        lines.reverse();
        lines
    }
}
