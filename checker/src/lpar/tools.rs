//! `type`, `graph`, `translate` and `normalise`.

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, Limit};
use semeq_semantics::lpar::{Graph, Machine, Program, Type};

use super::run::{self, Show};
use crate::Options;
use crate::report::Answer;

fn answer(text: Result<String, Limit>) -> Answer {
    Answer {
        limit: text.as_ref().err().copied(),
        text: text.unwrap_or_default(),
        trace: Vec::new(),
    }
}

fn graph_of(program: &Program) -> Result<&Graph, Diagnostic> {
    program.graph().ok_or_else(|| {
        Diagnostic::new(format!(
            "`{}` declares neither a graph nor an axiom",
            program.source().name()
        ))
    })
}

/// The type of the threads, and of the channel in each process.
pub fn types(program: &Program) -> Result<Answer, Diagnostic> {
    program.main_span()?;
    let typing = program.typing();
    let mut lines = vec![typing.result.to_string()];
    if let (Some(channel), Some(graph)) = (program.channel(), program.graph()) {
        for (index, (name, own)) in graph.names().iter().zip(&typing.messages).enumerate() {
            let received = graph.senders(index).iter().rev().map(|&it| typing.messages[it].clone());
            let batch =
                received.reduce(|rest, first| Type::and(first, rest)).unwrap_or(Type::Bottom);
            let sort = Type::arrow(own.clone(), Type::and(own.clone(), batch));
            lines.push(format!("process {name}: {channel} : {sort}"));
        }
    }
    Ok(answer(Ok(lines.join("\n"))))
}

fn drawing(graph: &Graph) -> String {
    let is_numeral = |name: &str| !name.is_empty() && name.bytes().all(|it| it.is_ascii_digit());
    // Unlike a label, a name has no escape but that for a quote.
    let id = |name: &String| match is_numeral(name) {
        true => name.clone(),
        false => format!("\"{}\"", name.replace('"', "\\\"")),
    };
    let names = graph.names().iter().map(id).collect_vec();
    let edges =
        graph.edges().sorted().map(|(from, to)| format!("{} -> {}", names[from], names[to]));
    let statements = std::iter::once(names.join("; ")).chain(edges);
    format!("digraph {{\n  {};\n}}\n", statements.format(";\n  "))
}

/// Procedure 1, in whichever direction the file leaves to do.
pub fn translate(program: &Program) -> Result<Answer, Diagnostic> {
    let graph = graph_of(program)?;
    Ok(answer(Ok(if program.declares_axiom() { drawing(graph) } else { graph.axiom() })))
}

/// The graph, with the messages of one run if there is a term to run.
pub fn graph(program: &Program, options: &Options, budget: &Budget) -> Result<Answer, Diagnostic> {
    if program.main_span().is_err() {
        return Ok(answer(Ok(drawing(graph_of(program)?))));
    }
    let inputs = run::given_inputs(program, options)?;
    run::admit(program, &inputs, budget)?;
    let mut machine = Machine::new(budget, options.steps, None);
    let ending = run::reduce(program.network(&inputs), options.seed, &mut machine, |_, _| Ok(()));
    let topology = ending.and_then(|ending| Show { program, budget }.topology(&ending));
    Ok(answer(topology.map(|topology| topology.to_dot())))
}

/// The strategy's normal form, whether or not it is a value.
pub fn normalise(
    program: &Program,
    options: &Options,
    budget: &Budget,
) -> Result<Answer, Diagnostic> {
    program.main_span()?;
    let network = program.network(&run::given_inputs(program, options)?);
    let (show, mut trace) = (Show { program, budget }, Vec::new());
    let mut machine = Machine::new(budget, options.steps, None);
    let ending = run::reduce(network, options.seed, &mut machine, |event, network| {
        trace.extend(options.trace.then(|| show.step(event, network)).transpose()?);
        Ok(())
    });
    Ok(Answer {
        trace,
        ..answer(ending.and_then(|it| show.printer(usize::MAX).network(&it.network)))
    })
}
