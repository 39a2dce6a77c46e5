//! `semeq normalise`, `semeq type` and `semeq graph`.

use std::fmt::Write;

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, HashSet, Limit, abridged};
use semeq_semantics::fmc::types::{Diagram, Part, Port, Refusal, Role, Typing, Wire};
use semeq_semantics::fmc::{Term, reduce};

use super::program::Program;
use crate::Options;
use crate::report::{Answer, Step, dot_label, dot_string};

/// The steps after which a term is taken to have no normal form within reach.
const STEPS: u64 = 20_000_000;
const MOST_TRACED: usize = 1000;
const LONGEST_TRACED: usize = 2000;

pub fn normalise(program: &Program, options: &Options, budget: &Budget) -> Answer {
    let (mut term, mut answer) = (program.term.clone(), Answer::default());
    let most = options.steps.unwrap_or(STEPS);
    if options.trace {
        answer.limit = trace(&mut term, &mut answer.trace, most, &budget.fraction(0.5)).err();
    }
    match reduce::normalise(&term, most, budget) {
        Ok(normal) => (answer.text, answer.limit) = (normal.canonical(), None),
        Err(limit) => (answer.text, answer.limit) = (term.to_string(), Some(limit)),
    }
    answer
}

/// Reduces `term` one step at a time, until it is normal, comes round again or has filled a trace.
fn trace(term: &mut Term, steps: &mut Vec<Step>, most: u64, budget: &Budget) -> Result<(), Limit> {
    let mut seen = HashSet::from_iter([term.canonical()]);
    while let Some((rule, next)) = reduce::step(term, most, budget)? {
        *term = next;
        let text = term.to_string();
        let is_last = steps.len() >= MOST_TRACED || text.len() > LONGEST_TRACED * 50;
        steps.push(Step {
            rule: rule.to_string(),
            text: abridged(&text, LONGEST_TRACED),
            ..Step::default()
        });
        budget.check()?;
        if is_last || !seen.insert(term.canonical()) {
            steps
                .push(Step { text: "… the later steps are not shown".into(), ..Step::default() });
            break;
        }
    }
    Ok(())
}

/// The answer that `work` makes of the program's typing.
fn typed(
    program: &Program,
    budget: &Budget,
    work: impl FnOnce(&Typing) -> Result<Answer, Limit>,
) -> Result<Answer, Diagnostic> {
    let answer = match Typing::infer(&program.term, &program.source, budget) {
        Ok(typing) => work(&typing),
        Err(Refusal::Limited(limit)) => Err(limit),
        Err(Refusal::Untyped(error)) => return Err(error),
    };
    Ok(answer.unwrap_or_else(|limit| Answer { limit: Some(limit), ..Answer::default() }))
}

/// The type. Its trace names the fragments that it belongs to, each in that fragment's notation.
pub fn type_of(
    program: &Program,
    options: &Options,
    budget: &Budget,
) -> Result<Answer, Diagnostic> {
    typed(program, budget, |typing| {
        let judgement = typing.judgement()?;
        let of = &judgement.conclusion;
        let fragments = [
            ("sequential", of.is_sequential().then(|| of.to_string())),
            ("poly", of.as_poly_type()),
        ];
        let trace = fragments.into_iter().filter(|_| options.trace).filter_map(|(rule, text)| {
            Some(Step { rule: rule.into(), text: text?, ..Step::default() })
        });
        Ok(Answer { text: judgement.to_string(), trace: trace.collect(), limit: None })
    })
}

pub fn graph(program: &Program, budget: &Budget) -> Result<Answer, Diagnostic> {
    typed(program, budget, |typing| {
        Ok(Answer { text: to_dot(&typing.diagram()), ..Answer::default() })
    })
}

fn to_dot(diagram: &Diagram) -> String {
    let mut dot = String::from("digraph term {\n  rankdir=LR;\n");
    for (index, part) in diagram.parts.iter().enumerate() {
        let _ = match part {
            Part::Open => writeln!(dot, "  subgraph cluster_{index} {{\n  style=rounded;"),
            Part::Close => writeln!(dot, "  }}"),
            Part::Node(role, label) => writeln!(dot, "  n{index} [{}];", attributes(*role, label)),
        };
    }
    let end = |Port(part, port): Port, side| match port {
        Some(port) => format!("n{part}:{side}{port}"),
        None => format!("n{part}"),
    };
    for Wire { from, to, label, is_run } in &diagram.wires {
        let style = if *is_run { ", style=dashed" } else { "" };
        let (from, to, label) = (end(*from, 'o'), end(*to, 'i'), dot_label(label));
        let _ = writeln!(dot, "  {from} -> {to} [label={label}{style}];");
    }
    dot + "}\n"
}

fn attributes(role: Role, label: &str) -> String {
    let ports = |side, count| {
        let ports = (0..count).map(|port| format!("<{side}{port}>")).join("|");
        (count > 0).then(|| format!("{{{ports}}}"))
    };
    let (shape, label) = match role {
        Role::Boundary => ("plaintext", label.into()),
        Role::Given => ("oval", label.into()),
        Role::Thunk => ("diamond, width=0.2, height=0.2", label.into()),
        Role::Discard => ("point", label.into()),
        Role::Box(inputs, outputs) => {
            let fields = [ports('i', inputs), Some(label.into()), ports('o', outputs)];
            ("record", format!("{{{}}}", fields.iter().flatten().format("|")))
        }
    };
    format!("shape={shape}, label={}", dot_string(&label))
}
