//! The paper's theorems, and the agreement of the engines, on seeded random programs.

use itertools::{Itertools, iproduct};
use semeq_algebra::{Budget, Int, Limit, OutcomeKind};
use semeq_checker::report::VerdictKind;
use semeq_checker::{Comparison, Options};
use semeq_semantics::lpar::{
    Distinguish, Ending, Event, Expr, Machine, Network, Printer, Program, format,
};

use crate::lpar::generate::Generator;
use crate::lpar::{budget, check, run, source, translate, with};

fn read(text: &str) -> Program {
    Program::read(&source(text), None).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// A random program, and its header.
fn program(seed: u64, nodes: usize, depth: usize) -> (Program, String) {
    let mut generator = Generator::new(seed);
    let graph = generator.graph(nodes);
    (read(&(graph.header() + &generator.main(&graph, depth))), graph.header())
}

/// The terms along one random reduction by the rules alone, the first included, and its events.
fn reduction(program: &Program, seed: u64, budget: &Budget) -> (Vec<Network>, Vec<Event>) {
    let (mut terms, mut events) = (vec![program.network(&[])], Vec::new());
    let mut machine = Machine::new(budget, None, None);
    let mut generator = Generator::new(seed);
    while let Some((event, next)) =
        terms[events.len()].random_step(&mut machine, &mut |bound| generator.below(bound)).unwrap()
    {
        assert!(events.len() < 10_000, "no normal form\n{}", program.source().text());
        terms.push(next);
        events.push(event);
    }
    (terms, events)
}

#[test]
fn theorem_1_every_step_keeps_the_type() {
    let (budget, mut communications) = (budget(), 0);
    for seed in 0..200 {
        let (program, header) = program(seed, 3, 3);
        let printer = Printer { program: &program, budget: &budget, room: usize::MAX };
        let (terms, events) = reduction(&program, seed, &budget);
        communications += events.iter().filter(|it| matches!(it, Event::Communication(_))).count();
        for term in terms {
            let typed = |thread| format!("({} : int)", printer.term(thread).unwrap());
            let mut processes = term
                .processes()
                .iter()
                .map(|it| format!("({})", it.iter().map(typed).join(" || ")));
            // Reading a program fails unless it is closed and well typed.
            let again = read(&format!(
                "{header}{}({})",
                term.graph().map_or("", |_| "par a "),
                processes.join(" || ")
            ));
            assert_eq!(again.typing().result.to_string(), "int");
        }
    }
    assert!(communications > 100, "only {communications} communications");
}

#[test]
fn theorem_4_every_strategy_ends_in_a_normal_form_that_all_lists() {
    let (budget, mut compared) = (budget(), 0);
    for seed in 0..200 {
        let (program, _) = program(seed, 3, 2);
        let (mut all, mut machine) = (Vec::new(), Machine::new(&budget, Some(5000), None));
        let explored =
            program.network(&[]).explore(Distinguish::NormalForms, &mut machine, &mut |it| {
                all.push(it.network);
                Ok(())
            });
        let mut reached =
            (0..10).map(|run| reduction(&program, run, &budget).0.pop().unwrap()).collect_vec();
        let mut machine = Machine::new(&budget, None, None);
        reached
            .push(program.network(&[]).follow_strategy(&mut machine, &mut |_, _| Ok(())).unwrap());
        if explored != Err(Limit::Steps(5000)) {
            compared += 1;
            let is_listed = |end: &Network| all.iter().any(|it| it.processes() == end.processes());
            assert!(reached.iter().all(is_listed), "{}", program.source().text());
        }
    }
    assert!(compared > 150, "only {compared} programs were explored");
}

#[test]
fn evaluation_gives_the_normal_form_of_the_rules() {
    let budget = budget();
    for seed in 0..400 {
        let (program, _) = program(seed, 1, 4);
        let mut machine = Machine::new(&budget, None, None);
        let (terms, _) = reduction(&program, seed, &budget);
        let normal = terms[0].threads().map(|it| machine.normalise(it).unwrap()).collect_vec();
        // With one process nothing is received, and simplification only drops threads.
        let last = terms.last().unwrap();
        assert!(last.threads().all(|it| normal.contains(it)), "{}", program.source().text());
    }
}

#[test]
fn proposition_1_messages_cross_exactly_the_edges() {
    let budget = budget();
    for seed in 0..100 {
        let graph = Generator::new(seed).graph(5);
        let processes = (0..graph.nodes).map(|process| format!("a {process} pi0")).join(" || ");
        let program = read(&format!("axiom {}; par a ({processes})", translate(&graph.header())));
        let (mut crossed, mut machine) = (Vec::new(), Machine::new(&budget, None, None));
        let mut record = |ending: Ending| {
            for message in ending.messages {
                assert!(message.term == Expr::number(Int::from(message.from as i64)));
                crossed.push((message.from, message.to));
            }
            Ok(())
        };
        program.network(&[]).explore(Distinguish::Messages, &mut machine, &mut record).unwrap();
        assert_eq!(crossed.into_iter().sorted().dedup().collect_vec(), graph.edges);
    }
}

#[test]
fn procedure_1_goes_both_ways() {
    for seed in 0..100 {
        let graph = Generator::new(seed).graph(12);
        let axiom = translate(&graph.header());
        let drawing = translate(&format!("axiom {axiom};"));
        assert_eq!(read(&drawing).graph().unwrap().edges().sorted().collect_vec(), graph.edges);
        assert_eq!(translate(&drawing), axiom);
    }
}

#[test]
fn formatting_keeps_the_term_and_is_stable() {
    for seed in 0..100 {
        let (program, _) = program(seed, 3, 4);
        let text = format(program.source()).unwrap();
        assert!(read(&text).network(&[]) == program.network(&[]), "{text}");
        assert_eq!(format(&source(&text)).unwrap(), text);
    }
}

#[test]
fn verdicts_agree_with_running_every_input() {
    let options = Options { comparison: Some(Comparison::Value), ..Options::default() };
    let mut verdicts = Vec::new();
    for seed in 0..120 {
        let text = |mut generator: Generator| {
            let graph = generator.graph(3);
            let header = "input x, y: int; assume -1 <= x and x <= 2 and 0 <= y and y <= 2;";
            format!("{header}{}{}", graph.header(), generator.main(&graph, 3))
        };
        let generator = || Generator::new(seed).with_inputs();
        let (left, right) =
            (text(generator()), text(generator().with_numeral_changed(seed as usize % 4)));
        let seen = |text: &str, (x, y): (i64, i64)| {
            let outcome = run(text, &with(&[("x", &x.to_string()), ("y", &y.to_string())]))
                .outcomes
                .remove(0);
            let threads =
                outcome.value.unwrap().split(" || ").map(|it| it.parse::<i64>().ok()).collect_vec();
            (outcome.kind != OutcomeKind::Deadlock).then_some(threads)
        };
        let agree =
            iproduct!(-1..=2, 0..=2).all(|inputs| seen(&left, inputs) == seen(&right, inputs));
        let expected = if agree { VerdictKind::Equivalent } else { VerdictKind::Different };
        assert_eq!(check(&left, &right, &options).verdict.kind(), expected, "{left}\n{right}");
        verdicts.push(agree);
    }
    assert!(verdicts.iter().counts().values().filter(|&&count| count >= 10).count() == 2);
}
