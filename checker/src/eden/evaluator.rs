//! Demands on a run on constants, whether the machine or the axioms carry them out.

use std::fmt::Write;

use semeq_algebra::{Diagnostic, Limit, OutcomeKind};
use semeq_semantics::eden::machine::{Fault, Whnf};

use super::demand::{Hop, Moment, Probe};
use crate::report::{Outcome, Topology};

/// Why a demand got no value.
#[derive(Clone, Debug)]
pub enum Halt<F = Fault> {
    Wrong(F),
    Diverges,
    Limit(Limit),
    /// The demand asks for a part that the value does not have.
    Misfit(Whnf),
}

/// A weak head normal form as text, with `_` for what has not been asked for.
pub fn show(whnf: &Whnf) -> String {
    match whnf {
        Whnf::Scalar(term) => term.to_string(),
        Whnf::Nil => "nil".to_owned(),
        Whnf::Cons => "[_ : _]".to_owned(),
        Whnf::Function => "<fun>".to_owned(),
    }
}

/// The size of a topology.
pub struct Counts {
    pub processes: usize,
    pub speculative: usize,
    pub messages: usize,
}

impl Counts {
    pub fn listed(&self) -> Vec<(&'static str, u64)> {
        let counts = [self.processes, self.speculative, self.messages].map(|count| count as u64);
        ["processes", "speculative", "messages"].into_iter().zip(counts).collect()
    }
}

/// A state, with a stack of its variables that an observer holds. At first that is `main`.
pub trait Evaluator {
    /// Why a run went wrong.
    type Fault;

    /// Brings the top variable to weak head normal form.
    fn force(&mut self) -> Result<Whnf, Halt<Self::Fault>>;

    /// Does all outstanding speculation.
    fn speculate(&mut self) -> Result<(), Halt<Self::Fault>>;

    /// Replaces the top variable, which was forced to a list cell, by its tail and then its head.
    fn open(&mut self);

    fn pop(&mut self);

    fn duplicate_top(&mut self);

    fn keep_only_top(&mut self);

    /// Replaces the top variable by its application to the next of the code's arguments.
    fn apply_top(&mut self) -> Result<(), Halt<Self::Fault>>;

    /// What has been printed.
    fn text(&mut self) -> &mut String;

    /// May end the printing of `most` elements early, when it has reached so many `cells`.
    fn look_ahead(&self, _cells: usize, _most: usize) -> Result<(), Halt<Self::Fault>> {
        Ok(())
    }

    fn topology(&self) -> Topology;

    fn counts(&self) -> Counts;

    fn explain(&self, fault: &Self::Fault) -> Diagnostic;

    /// `message` at the place that the run has reached, if that is known.
    fn here(&self, message: &str) -> Option<Diagnostic>;

    /// Moves from the value on top to the part of it at the end of `path`.
    fn follow(&mut self, path: &[Hop]) -> Result<(), Halt<Self::Fault>> {
        for hop in path {
            match (hop, self.force()?) {
                (Hop::Head, Whnf::Cons) => self.open(),
                (Hop::Tail, Whnf::Cons) => {
                    self.open();
                    self.pop();
                }
                (Hop::Apply(_), Whnf::Function) => self.apply_top()?,
                (Hop::Print, _) => {
                    self.duplicate_top();
                    let printed = self.print(usize::MAX);
                    self.text().clear();
                    printed.and_then(|()| self.speculate())?;
                }
                // If speculation fails, there is no value to misfit.
                (_, other) => return self.speculate().and(Err(Halt::Misfit(other))),
            }
            self.keep_only_top();
        }
        Ok(())
    }

    /// Does what `probe` asks, without looking into messages, and then speculates.
    fn probe(&mut self, probe: &Probe) -> Result<(), Halt<Self::Fault>> {
        self.text().clear();
        self.follow(&probe.path)?;
        match probe.moment {
            None | Some(Moment::Whnf) => *self.text() = show(&self.force()?),
            Some(Moment::After(elements)) => self.print(elements)?,
            Some(Moment::Printed) => self.print(usize::MAX)?,
        }
        // If speculation fails, the whole denotation is ⊥.
        self.speculate().inspect_err(|halt| {
            if !matches!(halt, Halt::Limit(_)) {
                self.text().clear();
            }
        })
    }

    /// Prints the value on top from left to right, stopping after `most` elements.
    fn print(&mut self, most: usize) -> Result<(), Halt<Self::Fault>> {
        let (mut open, mut at_tail, mut elements, mut cells) = (0, false, 0, 0usize);
        let result = loop {
            if elements == most {
                break Ok(());
            }
            let whnf = match self.force() {
                Ok(whnf) => whnf,
                Err(halt) => break Err(halt),
            };
            if whnf == Whnf::Cons {
                cells += 1;
                if let Err(halt) = self.look_ahead(cells, most) {
                    break Err(halt);
                }
                self.text().push_str(if at_tail { ", " } else { "[" });
                open += usize::from(!std::mem::take(&mut at_tail));
                self.open();
                continue;
            }
            let _ = match (&whnf, at_tail) {
                (Whnf::Scalar(term), false) => write!(self.text(), "{term}"),
                (_, false) => self.text().write_str(&show(&whnf)),
                (Whnf::Nil, true) => self.text().write_str("]"),
                (_, true) => write!(self.text(), " : {}]", show(&whnf)),
            };
            self.pop();
            open -= usize::from(at_tail);
            if open == 0 {
                return Ok(());
            }
            (at_tail, elements) = (true, elements + 1);
        };
        let gap = if matches!(result, Err(Halt::Wrong(_) | Halt::Diverges)) { "_|_" } else { "_" };
        let _ = if at_tail { write!(self.text(), " : {gap}]") } else { self.text().write_str(gap) };
        self.text().push_str(&" : _]".repeat(open - usize::from(at_tail)));
        result
    }

    /// What a demand that ended so shows; `None` if it was cut short.
    fn outcome(
        &mut self,
        ended: &Result<(), Halt<Self::Fault>>,
        with_topology: bool,
    ) -> Option<Outcome> {
        let text = std::mem::take(self.text());
        let value = Some(if text.is_empty() { "_|_".to_owned() } else { text });
        let (kind, cause) = match ended {
            Ok(()) => (OutcomeKind::Final, None),
            Err(Halt::Wrong(fault)) => (OutcomeKind::Undefined, Some(self.explain(fault))),
            Err(Halt::Diverges) => {
                (OutcomeKind::Diverges, self.here("the evaluation comes back here for ever"))
            }
            Err(Halt::Limit(_) | Halt::Misfit(_)) => return None,
        };
        let topology = (with_topology && ended.is_ok()).then(|| self.topology());
        Some(Outcome { value, cause, topology, ..Outcome::of(kind) })
    }
}
