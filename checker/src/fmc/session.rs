//! Programs and inputs loaded for the machine, and its states as text.

use std::cell::OnceCell;
use std::collections::VecDeque;

use itertools::Itertools;
use semeq_algebra::{
    Budget, Diagnostic, HashMap, Limit, OutcomeKind, Sort, Source, Work, abridged,
};
use semeq_semantics::fmc::reduce::Reader;
use semeq_semantics::fmc::{
    Action, Constant, Facts, Fault, Kinds, Loader, Machine, Memory, Place, Question, Stop, Term,
    Value, Variable,
};

use super::inputs::{Inputs, free_names};
use super::program::Program;
use crate::report::Outcome;

/// The most steps spent on writing out one term. Sharing can make a term exponentially long.
const LONGEST_TERM: u64 = 1_000_000;

pub struct Session {
    pub loader: Loader,
    pub facts: Facts,
    /// The value of each free variable, in order of appearance.
    pub free: Vec<(String, Value)>,
    names: HashMap<Value, String>,
    /// A generator's `true` and `false`.
    pub draws: [Value; 2],
    pub terms: Vec<Value>,
    /// The initial memory, as far as it is given.
    pub memory: Memory,
    /// Once this is spent, terms are written as `…`.
    writing: OnceCell<Budget>,
}

impl Session {
    /// Loads `programs` on `inputs`. A variable left free is unknown, unless it is `given`.
    pub fn new(programs: &[Program], inputs: &Inputs, given: &[(String, Value)]) -> Self {
        let mut loader = Loader::default();
        let draws = [true, false].map(|side| loader.draw(side));
        let (facts, free, names, terms, memory, writing) = Default::default();
        let mut session = Self { loader, facts, free, names, draws, terms, memory, writing };
        let mut values: HashMap<&str, Value> =
            given.iter().map(|(name, value)| (name.as_str(), value.clone())).collect();
        for name in free_names(programs) {
            let value = values.entry(name).or_insert_with(|| match inputs.fillings.get(name) {
                Some((term, source)) => session.load(term, source),
                None => Value::Unknown(session.facts.add(Kinds::TERM)),
            });
            session.names.insert(value.clone(), name.into());
            session.free.push((name.into(), value.clone()));
        }

        for (location, (items, source)) in &inputs.stacks {
            let place = session.loader.place(location);
            for item in items {
                let item = session.load(item, source);
                session.memory.push(place, item);
            }
        }
        for Program { term, source, .. } in programs {
            let term = session.loader.load(term, source, |free| values[free.name()].clone());
            session.terms.push(term);
        }
        session
    }

    /// One of the programs, on the initial memory.
    pub fn start(&self, side: usize) -> Machine {
        Machine::new(self.memory.clone(), self.terms[side].clone())
    }

    /// A closed term.
    pub fn load(&mut self, term: &Term, source: &Source) -> Value {
        self.loader.load(term, source, |free| unreachable!("`{}` is free", free.name()))
    }

    fn spell(&self, leaf: &Value) -> Action {
        match leaf {
            Value::Draw(side, _) => Action::Constant(Constant::Bool(*side)),
            _ => Action::Run(Variable::free(self.names.get(leaf).map_or("?", String::as_str))),
        }
    }

    fn write(&self, most: u64, read: impl FnOnce(&Reader) -> Result<Term, Limit>) -> String {
        let budget = self.writing.get_or_init(|| Budget::of(Work::millions(5_000)));
        let spell = &|leaf: &Value| self.spell(leaf);
        let reader = Reader { loader: &self.loader, spell, most, budget };
        read(&reader).map_or_else(|_| "…".into(), |term| term.to_string())
    }

    pub fn value(&self, value: &Value) -> String {
        self.write(LONGEST_TERM, |reader| reader.value(value))
    }

    /// The term that `machine` has yet to run.
    pub fn rest(&self, machine: &Machine) -> String {
        self.write(LONGEST_TERM, |reader| reader.rest(machine))
    }

    /// The start of that term, or only `…` if it is very long.
    pub fn glimpse(&self, machine: &Machine, characters: usize) -> String {
        abridged(&self.write(5 * characters as u64, |reader| reader.rest(machine)), characters)
    }

    /// Each stack that is not empty, as `a = [bottom, top]`.
    pub fn stacks(&self, memory: &Memory) -> Vec<String> {
        let named = memory.stacks().map(|(place, items)| (self.loader.location(place), items));
        let text = |items: &VecDeque<Value>| items.iter().map(|item| self.value(item)).join(", ");
        let sorted = named.sorted_by_key(|(location, _)| *location);
        sorted.map(|(location, items)| format!("{location} = [{}]", text(items))).collect()
    }

    /// A final memory, after the constant that stopped the machine if one did. A memory that is one
    /// constant on the main stack is written as that constant.
    fn result(&self, constant: Option<&Value>, memory: &Memory) -> String {
        let result = constant.map(|constant| format!("result = {}", self.value(constant)));
        let parts = result.into_iter().chain(self.stacks(memory)).collect_vec();
        match (parts.len(), memory.item(Place::MAIN, 0), memory.height(Place::MAIN)) {
            (0, ..) => "main = []".into(),
            (1, Some(only), 1) if only.sort().is_some() => self.value(only),
            _ => parts.join(", "),
        }
    }

    /// What a run has come to, or the limit that it reached.
    pub fn outcome(&self, stop: &Stop, machine: &Machine) -> Result<Outcome, Limit> {
        let cause = match stop {
            Stop::Finished => return Ok(Outcome::final_value(self.result(None, &machine.memory))),
            Stop::Halted(constant) => {
                return Ok(Outcome::final_value(self.result(Some(constant), &machine.memory)));
            }
            Stop::Diverges => return Ok(Outcome::of(OutcomeKind::Diverges)),
            Stop::Limited(limit) => return Err(*limit),
            Stop::Paused => return Err(Limit::Steps(machine.steps())),
            Stop::Stuck(fault) => Diagnostic::new(self.fault(fault)),
            Stop::Empty(place) => self.underflow(*place, machine),
            Stop::Excluded => Diagnostic::new("this pops an item that its annotation excludes"),
            Stop::Calls(atom) | Stop::Asks(Question::Is(atom, _)) => {
                let name = self.value(&Value::Unknown(*atom));
                Diagnostic::new(format!("the free variable `{name}` has no value"))
                    .hint(format!("give one with `--set {name}=TERM`"))
            }
            Stop::Asks(question) => unreachable!("a run on constants asks no {question:?}"),
        };
        Ok(Outcome { cause: Some(placed(cause, machine)), ..Outcome::of(OutcomeKind::Undefined) })
    }

    fn underflow(&self, place: Place, machine: &Machine) -> Diagnostic {
        let location = self.loader.location(place);
        let message = match machine.memory.height(place) {
            0 => format!("this pops the stack `{location}`, which is empty"),
            _ => format!("this pops more items than the stack `{location}` has, leaving it empty"),
        };
        let coin = if place.is_generator() { ", or use `--compare distribution`" } else { "" };
        Diagnostic::new(message).hint(format!("fill it with `--set '{location}=[1, 2]'`{coin}"))
    }

    fn fault(&self, fault: &Fault) -> String {
        let Fault::Operand { primitive, sort, item } = fault else {
            return "this divides by zero".into();
        };
        let wanted = match sort {
            Some(Sort::Int) => "an integer",
            Some(_) => "a boolean",
            None => "an integer or a boolean",
        };
        format!("`{primitive}` needs {wanted}, and gets `{}`", abridged(&self.value(item), 60))
    }
}

/// `message` at the action that `machine` would take next.
pub fn placed(message: Diagnostic, machine: &Machine) -> Diagnostic {
    match machine.position() {
        Some((source, span)) => message.at(&source, span),
        None => message,
    }
}
