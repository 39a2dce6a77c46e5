//! The reference semantics on the command line: `axioms`, and `run --engine axioms`.

use itertools::Itertools;
use semeq_algebra::eden::{self, Evaluation, Line, Op, Phrase, Speculation, Stop};
use semeq_algebra::rewrite::Axiom;
use semeq_algebra::{Budget, Diagnostic, Limit, deep};
use semeq_semantics::eden::code::Code;
use semeq_semantics::eden::machine::{ProcessId, Whnf};

use super::drive::LONGEST_TRACE;
use super::evaluator::{Counts, Evaluator, Halt, show};
use crate::Options;
use crate::report::{Channel, Message, Process, Step, Topology};

/// The most nodes of a term that a line of a trace shows.
const SHOWN: usize = 40;

pub fn listed() -> Vec<(String, String)> {
    let group = |(place, axioms): (&'static str, Vec<Axiom<Op>>)| {
        axioms.into_iter().map(move |Axiom { rule, provenance }| {
            (rule.name.to_owned(), format!("{rule}    [{provenance}, {place}]"))
        })
    };
    eden::axioms().into_iter().flat_map(group).collect()
}

/// A run by rewriting alone.
pub struct Rewriting {
    evaluation: Evaluation,
    held: Vec<Phrase>,
    /// The value that was last forced.
    value: Phrase,
    /// The arguments that have yet to be applied, the next one last.
    arguments: Vec<Phrase>,
    /// For each process that was running when speculation last ended, whether that started it.
    started: Vec<Option<bool>>,
    text: String,
}

impl Rewriting {
    /// `code` has no unknown inputs.
    pub fn new(
        code: &Code,
        speculation: Option<Speculation>,
        options: &Options,
        budget: &Budget,
    ) -> Result<Result<Self, Limit>, Diagnostic> {
        let arguments =
            code.arguments.iter().rev().map(|&body| code.to_algebra(body)).try_collect()?;
        let most_lines = if options.trace { LONGEST_TRACE } else { 0 };
        let mut evaluation =
            Evaluation::new(speculation, options.steps.unwrap_or(u64::MAX), most_lines, budget);
        Ok(evaluation.declare("main", code.to_algebra(code.main)?).map(|main| Self {
            evaluation,
            held: vec![main],
            value: Op::Empty.of([]),
            arguments,
            started: Vec::new(),
            text: String::new(),
        }))
    }

    pub fn steps(&self) -> u64 {
        self.evaluation.steps()
    }

    pub fn trace(&self) -> Vec<Step> {
        let step = |Line { rule, redex }: &Line| Step {
            rule: (*rule).to_owned(),
            text: format!("{redex:.SHOWN$}"),
            ..Step::default()
        };
        self.evaluation.lines.iter().map(step).collect()
    }

    /// Each variable with its value, and then each channel.
    pub fn state(&self) -> impl Iterator<Item = String> {
        const ALL: usize = u16::MAX as usize;
        let state = self.evaluation.state();
        let channel = |eden::Channel { from, variable, messages, to }| {
            let variable = variable.map_or_else(|| "closed".to_owned(), Phrase::to_string);
            format!("⟨p{from}, {variable}, <{:.ALL$}>, p{to}⟩", messages.iter().format(", "))
        };
        let bindings =
            state.bindings().into_iter().map(|[x, value]| format!("{x} -> {value:.ALL$}"));
        bindings.chain(state.channels().into_iter().map(channel))
    }

    /// For each process, whether speculation started it; `None` if it is idle. Those that have
    /// started since this was last noted did so by speculation if `is_speculating`.
    fn started(&self, is_speculating: bool) -> Vec<Option<bool>> {
        let (state, mut started) = (self.evaluation.state(), self.started.clone());
        started.resize(state.processes(), None);
        started[0] = Some(false);
        for channel in state.channels() {
            if channel.variable.is_some() || !channel.messages.is_empty() {
                started[channel.child()].get_or_insert(is_speculating);
            }
        }
        started
    }

    fn top(&self) -> &Phrase {
        self.held.last().expect("the observer holds a variable")
    }
}

impl From<Stop> for Halt<Phrase> {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Wrong(cause) => Self::Wrong(cause),
            Stop::Limit(limit) => Self::Limit(limit),
        }
    }
}

impl Evaluator for Rewriting {
    type Fault = Phrase;

    fn force(&mut self) -> Result<Whnf, Halt<Phrase>> {
        self.value = self.evaluation.force(&self.top().clone())?;
        Ok(whnf(&self.value))
    }

    fn speculate(&mut self) -> Result<(), Halt<Phrase>> {
        self.started = self.started(false);
        self.evaluation.speculate()?;
        self.started = self.started(true);
        Ok(())
    }

    fn open(&mut self) {
        self.pop();
        self.held.extend(self.value.arguments().iter().rev().cloned());
    }

    fn pop(&mut self) {
        self.held.pop();
    }

    fn duplicate_top(&mut self) {
        self.held.push(self.top().clone());
    }

    fn keep_only_top(&mut self) {
        self.held = vec![self.top().clone()];
    }

    fn apply_top(&mut self) -> Result<(), Halt<Phrase>> {
        let argument = self.arguments.pop().expect("the code has each argument of the demand");
        let argument = self.evaluation.declare("v", argument).map_err(Halt::Limit)?;
        let application = Op::Apply.of([self.top().clone(), argument]);
        self.pop();
        self.held.push(self.evaluation.declare("v", application).map_err(Halt::Limit)?);
        Ok(())
    }

    fn text(&mut self) -> &mut String {
        &mut self.text
    }

    fn topology(&self) -> Topology {
        let process = |(number, started)| Process {
            label: ProcessId(number as u32).to_string(),
            speculative: started != Some(false),
        };
        let channel = |eden::Channel { from, variable, messages, to }| Channel {
            from,
            to,
            open: variable.is_some(),
            messages: messages.into_iter().map(|sent| Message::new(message(sent))).collect(),
            differs: false,
        };
        Topology {
            processes: self.started(false).into_iter().enumerate().map(process).collect(),
            channels: self.evaluation.state().channels().into_iter().map(channel).collect(),
            is_of_forks: false,
        }
    }

    fn counts(&self) -> Counts {
        let (started, channels) = (self.started(false), self.evaluation.state().channels());
        Counts {
            processes: started.len(),
            speculative: started.iter().filter(|&&started| started != Some(false)).count(),
            messages: channels.iter().map(|channel| channel.messages.len()).sum(),
        }
    }

    fn explain(&self, cause: &Phrase) -> Diagnostic {
        Diagnostic::new(cause.to_string())
    }

    fn here(&self, _: &str) -> Option<Diagnostic> {
        None
    }
}

fn whnf(value: &Phrase) -> Whnf {
    match (value.operator(), value.operands(Op::Scalar)[0].datum()) {
        (_, Some(scalar)) => Whnf::Scalar(scalar.clone()),
        (Some(Op::Empty), _) => Whnf::Nil,
        (Some(Op::Cell), _) => Whnf::Cons,
        _ => Whnf::Function,
    }
}

fn message(mut sent: &Phrase) -> String {
    if let [value] = sent.arguments() {
        return show(&whnf(value));
    }
    let mut elements = Vec::new();
    while let [head, tail] = sent.arguments() {
        elements.push(deep(|| message(head)));
        sent = tail;
    }
    format!("[{}]", elements.join(", "))
}
