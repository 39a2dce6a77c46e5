//! Making demands on a state, by rewriting alone.

use super::alphabet::Sort;
use super::primitives::numeral;
use super::{Op, Phrase, State, axioms};
use crate::rewrite::{Operator, Rewriter, System, phrase};
use crate::{Budget, Limit, Term};

/// A degree of speculation, in the sense of §4.
#[derive(Clone, Copy, Debug)]
pub struct Speculation {
    /// Whether input channels are drained, as well as output channels.
    pub inputs: bool,
    /// The most idle processes that are started.
    pub processes: Option<usize>,
}

impl Speculation {
    pub const MAXIMAL: Self = Self { inputs: true, processes: None };
}

/// Why a demand got no value.
pub enum Stop {
    /// The continuation `wrong`, with its cause.
    Wrong(Phrase),
    Limit(Limit),
}

/// A rule that was applied at the root, and its redex, with `s` for the state and `κ` for all but
/// the nearest continuation.
pub struct Line {
    pub rule: &'static str,
    pub redex: Phrase,
}

/// A state, with the rules that change it.
pub struct Evaluation {
    system: System<Op>,
    budget: Budget,
    state: State,
    /// How many rules were applied at the root, and how many may be.
    steps: u64,
    most_steps: u64,
    most_lines: usize,
    pub lines: Vec<Line>,
}

impl Evaluation {
    /// The state with no variable and no channel. No `speculation` is the minimal semantics.
    pub fn new(
        speculation: Option<Speculation>,
        most_steps: u64,
        most_lines: usize,
        budget: &Budget,
    ) -> Self {
        let maximal = |Speculation { inputs, processes }| {
            let most = processes.filter(|&most| i64::try_from(most).is_ok());
            let most = most.map_or_else(|| phrase!((Unlimited)), numeral);
            phrase!((Maximal {Term::bool(inputs).into()} {most} (NoJob)))
        };
        let speculation = speculation.map_or_else(|| phrase!((Minimal)), maximal);
        let axioms = axioms().into_iter().flat_map(|(_, group)| group);
        Self {
            system: axioms.map(|axiom| axiom.rule).collect(),
            budget: budget.clone(),
            state: State(phrase!((State (Environment 0 (Leaf)) (NoChannel) {speculation}))),
            steps: 0,
            most_steps,
            most_lines,
            lines: Vec::new(),
        }
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// A fresh variable `x`, with `x ↦ ⟨p_main, E⟦expression⟧⟩`.
    pub fn declare(&mut self, name: &str, expression: Phrase) -> Result<Phrase, Limit> {
        let (x, s) = (self.state.new_id(&Phrase::name(name), 0), self.state.0.clone());
        let extended = phrase!((Extend {s} {x.clone()} (Closure (Process 0) (E {expression}))));
        self.state.0 = Rewriter::new(&self.system, &self.budget, u64::MAX).normalise(&extended)?;
        Ok(x)
    }

    /// `force x id`: the expressed value of `variable`.
    pub fn force(&mut self, variable: &Phrase) -> Result<Phrase, Stop> {
        self.answer(phrase!((Force {variable.clone()} (Identity) {self.state.0.clone()})))
    }

    /// `κmax id`: all that speculation has left to do.
    pub fn speculate(&mut self) -> Result<(), Stop> {
        self.answer(phrase!((Return (Speculate (Identity)) (Empty) {self.state.0.clone()})))
            .map(drop)
    }

    fn answer(&mut self, mut term: Phrase) -> Result<Phrase, Stop> {
        let mut rewriter = Rewriter::new(&self.system, &self.budget, u64::MAX);
        self.budget.spend(1).map_err(Stop::Limit)?;
        loop {
            let (redex, rewrite) = rewriter.step(&term).map_err(Stop::Limit)?;
            let Some((rule, result)) = rewrite else {
                let [found, state] = redex.arguments() else {
                    unreachable!("the rules cover {redex}")
                };
                self.state.0 = state.clone();
                let is_final = redex.operator() == Some(Op::Final);
                return if is_final { Ok(found.clone()) } else { Err(Stop::Wrong(found.clone())) };
            };
            if self.steps == self.most_steps {
                return Err(Stop::Limit(Limit::Steps(self.most_steps)));
            }
            self.steps += 1;
            if self.lines.len() < self.most_lines {
                self.lines.push(Line { rule, redex: elided(&redex, 2) });
            }
            term = result;
        }
    }
}

/// `term` with a letter for each state and set, and for each continuation `depth` or more deep.
fn elided(term: &Phrase, depth: usize) -> Phrase {
    let Some(operator) = term.operator() else { return term.clone() };
    let sorts = operator.declaration().arguments;
    let argument = |(argument, sort): (&Phrase, Option<Sort>)| match sort {
        Some(Sort::State) => phrase!(s),
        Some(Sort::Table) => phrase!(V),
        Some(Sort::ECont) if depth > 1 || argument.arguments().is_empty() => {
            elided(argument, depth - 1)
        }
        Some(Sort::ECont) => phrase!(κ),
        _ => argument.clone(),
    };
    Phrase::new(operator, term.arguments().iter().zip(sorts).map(argument).collect())
}
