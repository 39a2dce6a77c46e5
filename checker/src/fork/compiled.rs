//! A program that is ready to run, and its exploration on constant inputs.

use std::cell::OnceCell;
use std::sync::Arc;

use semeq_algebra::{Budget, Diagnostic, Limit, OutcomeKind, Term};
use semeq_semantics::fork::{
    Binding, Checked, Code, Ending, Path, Search, Setup, Value, read_value,
};
use semeq_semantics::syntax::{Setting, settings_for};

use super::prove;
use crate::{Comparison, Options};

pub struct Compiled<'a> {
    pub checked: &'a Checked,
    /// The names in a final store.
    pub observed: Vec<Arc<str>>,
    pub code: Code,
    /// The program with nothing observed, so that data which reaches no guard is dead.
    control: OnceCell<Code>,
}

impl<'a> Compiled<'a> {
    pub fn new(checked: &'a Checked, budget: &Budget) -> Result<Self, Limit> {
        Self::observing(checked, checked.observed().to_vec(), budget)
    }

    pub fn observing(
        checked: &'a Checked,
        observed: Vec<Arc<str>>,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let code = Code::new(checked, &observed, budget)?;
        Ok(Self { checked, observed, code, control: OnceCell::new() })
    }

    fn control(&self, budget: &Budget) -> Result<&Code, Limit> {
        if let Some(code) = self.control.get() {
            return Ok(code);
        }
        Code::new(self.checked, &[], budget).map(|code| self.control.get_or_init(|| code))
    }
}

/// The formula that holds exactly when the program's `assume` lines do.
pub fn assumption(checked: &Checked, inputs: &[Value], budget: &Budget) -> Result<Term, Limit> {
    let input = |name: &semeq_semantics::fork::Name| match checked.binding(None, &name.text) {
        Binding::Input(index) => inputs[index].clone(),
        _ => Value::Bottom,
    };
    let lines = checked.program().assumptions.iter();
    let formulas = lines.map(|line| line.value(&input, budget).map(|value| value.holds()));
    formulas.collect::<Result<Vec<_>, _>>().map(Term::all)
}

/// The value that `--set` gives each of `inputs`, where it gives one.
pub fn set_values(
    inputs: &[&semeq_semantics::fork::Input],
    settings: &[Setting],
    budget: &Budget,
) -> Result<Vec<Option<Term>>, Diagnostic> {
    let names: Vec<&str> = inputs.iter().map(|input| &*input.name.text).collect();
    let texts = settings_for(&names, settings)?.into_iter().zip(inputs);
    texts
        .map(|(text, input)| text.map(|text| read_value(text, input.sort, budget)).transpose())
        .collect()
}

pub fn setup(options: &Options) -> Result<Setup, Diagnostic> {
    if options.comparison == Some(Comparison::Distribution) {
        return Err(Diagnostic::new("a `fork` program has no distribution to compare")
            .hint("use `--compare value` or `--compare topology`"));
    }
    let keeps_topology = options.comparison == Some(Comparison::Topology);
    Ok(Setup { reduces: !options.no_reduce, keeps_topology, jobs: options.jobs })
}

/// The search for one program's outcomes on constant inputs.
pub struct Exploration<'a> {
    pub program: &'a Compiled<'a>,
    pub inputs: Vec<Value>,
    pub setup: Setup,
    pub search: Search<'a>,
    /// Why outcomes may be missing.
    pub limit: Option<Limit>,
    /// Whether a proof has shown that `diverges` is the only outcome.
    is_endless: bool,
    may_finish: bool,
}

impl<'a> Exploration<'a> {
    /// The steps after which a search that has not ended is first reconsidered.
    const FIRST_STAGE: u64 = 1 << 16;

    pub fn new(
        program: &'a Compiled<'a>,
        inputs: Vec<Value>,
        setup: Setup,
        budget: &Budget,
    ) -> Self {
        let search = Search::new(&program.code, inputs.clone(), setup, budget);
        let limit = Some(Limit::Steps(0));
        Self { program, inputs, setup, search, limit, is_endless: false, may_finish: false }
    }

    /// Whether more time or steps could add to what is known.
    pub fn can_go_on(&self) -> bool {
        self.limit.is_some_and(|limit| limit != Limit::IntegerSize)
    }

    /// Searches on, until `most_steps` have been taken in all.
    pub fn advance(&mut self, budget: &Budget, most_steps: u64) {
        while self.can_go_on() {
            let stage = self.search.steps().saturating_mul(8).max(Self::FIRST_STAGE);
            let stage = if self.may_finish { most_steps } else { stage.min(most_steps) };
            self.limit = self.search.advance(budget, stage).err();
            if self.limit != Some(Limit::Steps(stage)) {
                return;
            }
            self.try_without_data(budget, stage);
            if stage == most_steps {
                return;
            }
        }
    }

    /// Data that grows for ever makes endless states. Without it the program has the same kinds of
    /// outcome, so if none is a final store, those are all the outcomes.
    fn try_without_data(&mut self, budget: &Budget, steps: u64) {
        let finishes = |search: &Search| {
            search.found().iter().any(|found| found.ending.kind() == OutcomeKind::Final)
        };
        self.may_finish = self.may_finish || finishes(&self.search);
        if self.may_finish || !self.has(&Ending::Diverges) {
            return;
        }
        let Ok(code) = self.program.control(budget) else { return };
        let setup = Setup { keeps_topology: false, ..self.setup };
        let mut search = Search::new(code, self.inputs.clone(), setup, budget);
        let is_complete = search.advance(budget, steps).is_ok();
        self.may_finish = finishes(&search);
        if is_complete && !self.may_finish {
            (self.search, self.limit) = (search, None);
        }
    }

    /// Looks for a proof that every schedule runs for ever, if nothing has shown otherwise.
    pub fn try_proof(&mut self, budget: &Budget) {
        if !self.can_go_on() || self.endings().any(|(ending, _)| *ending != Ending::Diverges) {
            return;
        }
        if budget.check().is_ok()
            && prove::diverges(self.program.checked, &self.named_inputs(), budget).is_some()
        {
            self.declare_endless();
        }
    }

    pub fn named_inputs(&self) -> Vec<(String, Term)> {
        let names =
            self.program.checked.program().inputs.iter().map(|input| input.name.to_string());
        names.zip(self.inputs.iter().filter_map(Value::term)).collect()
    }

    /// Takes a proof's word that every schedule runs for ever.
    pub fn declare_endless(&mut self) {
        (self.is_endless, self.limit) = (true, None);
    }

    pub fn has(&self, ending: &Ending) -> bool {
        self.search.has(Path::default(), ending) || self.is_endless && *ending == Ending::Diverges
    }

    /// The outcomes so far, each with its position in [`Search::found`] if it was found there.
    pub fn endings(&self) -> impl Iterator<Item = (&Ending, Option<usize>)> {
        let found = self.search.found().iter().enumerate();
        let is_extra = self.is_endless && !self.search.has(Path::default(), &Ending::Diverges);
        let proved = is_extra.then_some((&Ending::Diverges, None));
        found.map(|(index, found)| (&found.ending, Some(index))).chain(proved)
    }
}
