//! A proof's facts in the programs' own names. `left.s'` is what a call leaves in `s`.

use itertools::Itertools;
use semeq_algebra::{Head, Symbol, Term};

use super::kernel::audit::{Ending, Facts, Outline, Part};
use super::lowering::system::{Kind, plain_name};

pub fn explain(outline: &Outline, facts: &Facts, endings: &[Ending]) -> Vec<String> {
    let mut lines = outline.system.notes.clone();
    for lemma in 1..outline.lemmas.len() {
        if facts.of((lemma, Part::Pre)).contains(&Term::bool(false)) {
            continue;
        }
        let name = outline.name(lemma);
        let kinds = outline
            .members(lemma)
            .iter()
            .map(|&id| outline.system.functions[id].place.kind)
            .collect_vec();
        let mut line = |title: &str, terms: &[Term], separator: &str| {
            let mut texts = terms
                .iter()
                .filter(|term| term.as_bool() != Some(true))
                .map(|term| readable(outline, lemma, term));
            let text = texts.join(separator);
            lines.extend((!text.is_empty()).then(|| format!("{title} of {name}: {text}")));
        };
        let title = if kinds.contains(&Kind::Process) { "precondition" } else { "invariant" };
        let alone = (1..outline.lemmas.len()).filter(|&other| {
            other != lemma
                && matches!(outline.members(other), [one] if outline.members(lemma).contains(one))
        });
        let inherited = alone.flat_map(|other| facts.of((other, Part::Pre))).collect_vec();
        let own = facts.of((lemma, Part::Pre)).iter().filter(|fact| !inherited.contains(fact));
        line(title, &own.cloned().collect_vec(), "; ");
        if !kinds[0].is_final() {
            line("summary", facts.of((lemma, Part::Post)), "; ");
        }
        for rank in endings.iter().filter_map(|ending| ending.ranks[lemma].as_ref()) {
            let varying = rank.iter().filter(|part| !part.is_value()).cloned().collect_vec();
            line("ranking function", &varying, ", then ");
        }
    }
    lines
}

fn readable(outline: &Outline, lemma: usize, term: &Term) -> String {
    let members = outline.members(lemma).iter().map(|&id| &outline.system.functions[id]);
    let outputs =
        members.flat_map(|function| function.outputs_at(&function.parameters)).collect_vec();
    let term = renamed(outline, term, &outputs);
    match (term.head(), term.arguments()) {
        (Head::Or, [unless, fact]) => format!("if {} then {fact}", !unless),
        _ => term.to_string(),
    }
}

fn renamed(outline: &Outline, term: &Term, outputs: &[Term]) -> Term {
    term.replace(&mut |part| {
        let Head::Symbol(symbol) = part.head() else { return None };
        let mut name = plain_name(symbol.name()).to_string();
        if outputs.contains(part) {
            return Some(Term::variable(name, part.sort()));
        }
        let functions = &outline.system.functions;
        if let Some(owner) =
            functions.iter().find(|f| f.ends == *symbol || f.outputs.contains(symbol))
        {
            name = format!("{name}[{}]", owner.place.label);
        }
        let arguments = part.arguments().iter().map(|argument| renamed(outline, argument, outputs));
        Some(Term::apply(
            &Symbol::new(name, symbol.parameters(), symbol.result()),
            arguments.collect(),
        ))
    })
}
