//! `run`: normal forms as outcomes, with their messages and derivations.

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Limit, OutcomeKind};
use semeq_semantics::lpar::{
    Distinguish, Ending, Event, Expr, Head, History, Input, Machine, Network, Printer, Program,
};
use semeq_semantics::syntax::{missing_setting, settings_for};

use crate::Options;
use crate::inputs::BROKEN_ASSUMPTION;
use crate::report::{Channel, Outcome, Process, Run, Section, Step, Topology};

/// How much is shown of a term that is not a value.
const ROOM: usize = 4000;

/// The values of the inputs. One that `--set` does not give is a free variable.
pub fn given_inputs(program: &Program, options: &Options) -> Result<Vec<Expr>, Diagnostic> {
    let inputs = program.inputs();
    let texts = settings_for(&inputs.iter().map(|it| it.name).collect_vec(), &options.settings)?;
    let value = |(input, text): (&Input, Option<_>)| {
        text.map_or_else(|| Ok(input.unset()), |it| input.read(it))
    };
    inputs.iter().zip(texts).map(value).collect()
}

/// Refuses inputs on which an `assume` line is `false`.
pub fn admit(program: &Program, inputs: &[Expr], budget: &Budget) -> Result<(), Diagnostic> {
    let mut machine = Machine::new(budget, None, None);
    for (assumption, span) in program.assumptions(inputs) {
        if let Ok(verdict) = machine.normalise(&assumption)
            && matches!(verdict.head(), Head::Truth(formula) if formula.as_bool() == Some(false))
        {
            return Err(Diagnostic::new(BROKEN_ASSUMPTION).at(program.source(), span));
        }
    }
    Ok(())
}

/// One reduction to a normal form: by the strategy, or at random if there is a `seed`.
pub fn reduce(
    network: Network,
    seed: Option<u64>,
    machine: &mut Machine,
    mut watch: impl FnMut(&Event, &Network) -> Result<(), Limit>,
) -> Result<Ending, Limit> {
    let mut messages = Vec::new();
    let mut observe = |event: &Event, network: &Network| {
        if let Event::Communication(batch) = event {
            messages.extend_from_slice(batch);
        }
        watch(event, network)
    };
    let network = match seed {
        Some(seed) => network.wander(seed, machine, &mut observe),
        None => network.follow_strategy(machine, &mut observe),
    }?;
    Ok(Ending { network, messages, history: History::default() })
}

/// The strategy's one ending or, with `all`, every one.
pub fn endings(
    network: Network,
    all: Option<Distinguish>,
    machine: &mut Machine,
) -> Result<Vec<Ending>, Limit> {
    let Some(distinguish) = all else {
        return Ok(vec![reduce(network, None, machine, |_, _| Ok(()))?]);
    };
    let mut endings = Vec::new();
    network.explore(distinguish, machine, &mut |ending| {
        endings.push(ending);
        Ok(())
    })?;
    Ok(endings)
}

pub fn run(program: &Program, options: &Options, budget: &Budget) -> Result<Run, Diagnostic> {
    let inputs = given_inputs(program, options)?;
    admit(program, &inputs, budget)?;
    let (network, show) = (program.network(&inputs), Show { program, budget });
    let (mut machine, mut run) = (Machine::new(budget, options.steps, None), Run::default());
    let reduction = if options.all { every_normal_form } else { one_normal_form };
    run.limit = reduction(network, show, options, &mut machine, &mut run).err();
    run.outcomes.sort_by(|a, b| (a.kind, &a.value).cmp(&(b.kind, &b.value)));
    run.counts.push(("steps", machine.steps()));
    let seed = options.seed.filter(|_| !options.all);
    run.sections.extend(seed.map(|_| Section::one_of_many("order of reduction")));
    Ok(run)
}

fn one_normal_form(
    network: Network,
    show: Show,
    options: &Options,
    machine: &mut Machine,
    run: &mut Run,
) -> Result<(), Limit> {
    if options.trace {
        let text = show.printer(ROOM).network(&network)?;
        run.trace.push(Step { rule: "start".into(), text, ..Step::default() });
    }
    let ending = reduce(network, options.seed, machine, |event, network| {
        run.trace.extend(options.trace.then(|| show.step(event, network)).transpose()?);
        Ok(())
    })?;
    run.counts.push(("messages", ending.messages.len() as u64));
    let topology = show.program.channel().map(|_| show.topology(&ending)).transpose()?;
    run.outcomes.push(Outcome { topology, ..show.outcome(&ending.network)? });
    Ok(())
}

fn every_normal_form(
    network: Network,
    show: Show,
    options: &Options,
    machine: &mut Machine,
    run: &mut Run,
) -> Result<(), Limit> {
    let states = network.explore(Distinguish::NormalForms, machine, &mut |ending| {
        let schedule = if options.trace { show.schedule(&ending.history)? } else { Vec::new() };
        run.outcomes.push(Outcome { schedule, ..show.outcome(&ending.network)? });
        Ok(())
    })?;
    run.counts.push(("states", states));
    Ok(())
}

/// The first part of a normal form that should be a value and is not.
pub fn stuck_part<'a>(terms: impl DoubleEndedIterator<Item = &'a Expr>) -> Option<&'a Expr> {
    let mut pending = terms.rev().collect_vec();
    while let Some(term) = pending.pop() {
        match term.head() {
            _ if term.is_data() => {}
            Head::Lambda(_) => {}
            Head::Pair | Head::Cons => pending.extend(term.parts().iter().rev()),
            _ => return Some(term),
        }
    }
    None
}

/// Turns one program's terms into parts of a report.
#[derive(Clone, Copy)]
pub struct Show<'a> {
    pub program: &'a Program,
    pub budget: &'a Budget,
}

impl<'a> Show<'a> {
    pub fn printer(self, room: usize) -> Printer<'a> {
        Printer { program: self.program, budget: self.budget, room }
    }

    pub fn outcome(self, normal: &Network) -> Result<Outcome, Limit> {
        let (kind, cause) = match normal.result().map(|threads| stuck_part(threads.iter())) {
            Some(None) => {
                return self.printer(usize::MAX).network(normal).map(Outcome::final_value);
            }
            Some(Some(stuck)) => (OutcomeKind::Undefined, Some(self.cause(stuck))),
            None => (OutcomeKind::Deadlock, None),
        };
        Ok(Outcome { value: Some(self.printer(ROOM).network(normal)?), cause, ..Outcome::of(kind) })
    }

    fn cause(self, mut stuck: &Expr) -> Diagnostic {
        while let Some(inner) = stuck_part(stuck.parts().iter()) {
            stuck = inner;
        }
        let (source, inputs) = (self.program.source(), self.program.inputs());
        match stuck.head() {
            Head::Free(name) => {
                let input = inputs.iter().find(|input| input.name == &**name);
                missing_setting(source, input.map(|it| it.span).unwrap_or_default(), name)
            }
            Head::Arith(_, place) | Head::Divide(place) => {
                let error = Diagnostic::new("division by zero");
                place.0.into_iter().fold(error, |error, span| error.at(source, span))
            }
            Head::Call(constant, _) => {
                Diagnostic::new(format!("`{}` cannot compute with its arguments", constant.name.0))
            }
            _ => Diagnostic::new("the result depends on an undefined value"),
        }
    }

    fn message(self, term: &Expr) -> Result<String, Limit> {
        self.printer(if term.is_data() { usize::MAX } else { ROOM }).term(term)
    }

    /// The program's graph, with the messages that crossed each edge.
    pub fn topology(self, ending: &Ending) -> Result<Topology, Limit> {
        let process = |label: &str| Process { label: label.to_owned(), speculative: false };
        let Some(graph) = self.program.channel().and(self.program.graph()) else {
            return Ok(Topology { processes: vec![process("main")], ..Topology::default() });
        };
        let mut crossed = ending.messages.iter().into_group_map_by(|it| (it.from, it.to));
        let channel = |(from, to)| {
            let messages = crossed.remove(&(from, to)).unwrap_or_default();
            let messages =
                messages.iter().map(|it| self.message(&it.term).map(Into::into)).try_collect()?;
            Ok(Channel { from, to, messages, ..Channel::default() })
        };
        Ok(Topology {
            processes: graph.names().iter().map(|name| process(name)).collect(),
            channels: graph.edges().sorted().map(channel).collect::<Result<_, Limit>>()?,
            is_of_forks: false,
        })
    }

    pub fn schedule(self, history: &History) -> Result<Vec<Step>, Limit> {
        history.steps().into_iter().map(|(event, network)| self.step(event, network)).collect()
    }

    /// A step names its process in its text, since processes have names of their own.
    pub fn step(self, event: &Event, network: &Network) -> Result<Step, Limit> {
        let printer = self.printer(ROOM);
        let name = |process: usize| network.graph().map_or("main", |graph| &graph.names()[process]);
        let threads = |process: usize| {
            printer
                .threads(&network.processes()[process])
                .map(|it| format!("{}: {it}", name(process)))
        };
        let (rule, text) = match event {
            Event::Intuitionistic(process, rule) => (rule.to_string(), threads(*process)?),
            Event::Normalisation(process) => ("intuitionistic".into(), threads(*process)?),
            Event::Communication(batch) => {
                let edges = batch.iter().map(|it| {
                    printer
                        .term(&it.term)
                        .map(|term| format!("{} -> {}: {term}", name(it.from), name(it.to)))
                });
                ("communication".into(), edges.process_results(|mut edges| edges.join("; "))?)
            }
            Event::Simplification => ("simplification".into(), printer.network(network)?),
        };
        Ok(Step { rule, text, ..Step::default() })
    }
}
