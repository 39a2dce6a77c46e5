//! Translated processes against an interpreter of Figure 21.

use std::collections::BTreeSet;

use itertools::Itertools;
use quickcheck::Gen;
use semeq_algebra::Source;
use semeq_checker::report::Verdict;
use semeq_checker::{Calculus, Options};

use crate::cll::{budget, cll, outcomes};

/// Names that the translation has to keep apart from its own and from CLL's keywords.
const NAMES: [&str; 3] = ["x", "m", "link"];

#[derive(Clone)]
enum Action {
    Send(&'static str, Vec<&'static str>),
    Receive(&'static str, Vec<&'static str>, Process),
}

#[derive(Clone)]
enum Process {
    Choice(Vec<Action>),
    Parallel(Vec<Process>),
    New(&'static str, Box<Process>),
}

/// What each name stands for, innermost last.
type Scope = Vec<(&'static str, usize)>;

fn pick<T: Copy>(random: &mut Gen, choices: &[T]) -> T {
    *random.choose(choices).unwrap()
}

/// A process that mostly has a partner for each of its actions.
fn process(random: &mut Gen, depth: usize) -> Process {
    if depth == 0 {
        return Process::Parallel(Vec::new());
    }
    let (channel, arity) = (pick(random, &NAMES), pick(random, &[0, 1, 1, 3]));
    let sent = (0..arity).map(|_| pick(random, &NAMES)).collect();
    let bound = NAMES.into_iter().cycle().skip(pick(random, &[0, 1, 2])).take(arity).collect();
    let mut sides = [
        vec![Action::Send(channel, sent)],
        vec![Action::Receive(channel, bound, process(random, depth - 1))],
    ];
    if let Some(side) = sides.get_mut(pick(random, &[0, 1, 2])) {
        let other = pick(random, &NAMES);
        side.push(match pick(random, &[true, false]) {
            true => Action::Send(other, vec![other]),
            false => Action::Receive(other, vec![other], Process::Parallel(Vec::new())),
        });
    }
    let [sender, receiver] = sides.map(Process::Choice);
    let both = Process::Parallel(vec![sender, process(random, depth - 1), receiver]);
    if pick(random, &[true, false, false]) {
        Process::New(pick(random, &NAMES), Box::new(both))
    } else {
        both
    }
}

fn text(process: &Process) -> String {
    let action = |action: &Action| match action {
        Action::Send(channel, names) => format!("{channel}<{}>", names.join(", ")),
        Action::Receive(channel, names, next) => {
            format!("{channel}({}).{}", names.join(", "), text(next))
        }
    };
    match process {
        Process::Choice(actions) => format!("({})", actions.iter().map(action).join(" + ")),
        Process::Parallel(parts) if parts.is_empty() => "0".into(),
        Process::Parallel(parts) => format!("({})", parts.iter().map(text).join(" | ")),
        Process::New(name, body) => format!("new {name}. {}", text(body)),
    }
}

#[derive(Clone, Default)]
struct Soup<'p> {
    choices: Vec<(&'p [Action], Scope)>,
    names: usize,
}

impl<'p> Soup<'p> {
    fn add(&mut self, process: &'p Process, scope: &Scope) {
        match process {
            Process::Choice(actions) => self.choices.push((actions, scope.clone())),
            Process::Parallel(parts) => parts.iter().for_each(|part| self.add(part, scope)),
            Process::New(name, body) => {
                self.names += 1;
                self.add(body, &[scope.clone(), vec![(*name, self.names)]].concat());
            }
        }
    }

    fn ends(&self, found: &mut BTreeSet<&'static str>) {
        let value = |scope: &Scope, name| scope.iter().rfind(|(own, _)| *own == name).unwrap().1;
        let offers = self.choices.iter().enumerate().flat_map(|(at, (actions, scope))| {
            actions.iter().map(move |action| (at, action, scope))
        });
        let mut is_stuck = true;
        for ((i, sender, theirs), (j, receiver, own)) in
            itertools::iproduct!(offers.clone(), offers)
        {
            let (Action::Send(to, sent), Action::Receive(from, bound, next)) = (sender, receiver)
            else {
                continue;
            };
            if i != j
                && value(theirs, *to) == value(own, *from)
                && sent.len() == bound.len()
                && found.len() < 2
            {
                let mut soup = self.clone();
                soup.choices.remove(i.max(j));
                soup.choices.remove(i.min(j));
                let received =
                    bound.iter().zip(sent).map(|(name, sent)| (*name, value(theirs, *sent)));
                soup.add(next, &own.iter().copied().chain(received).collect());
                soup.ends(found);
                is_stuck = false;
            }
        }
        if is_stuck && found.len() < 2 {
            found.insert(if self.choices.is_empty() { "()" } else { "deadlock" });
        }
    }
}

#[test]
fn a_translation_ends_as_the_process_does() {
    let options = Options { calculi: [Some(Calculus::Pi), None], ..Options::default() };
    let mut kinds = BTreeSet::new();
    for seed in 0..80 {
        let process =
            process(&mut Gen::from_size_and_seed(10, seed), 2 + usize::from(seed % 16 == 0));
        let (mut soup, mut expected) =
            (Soup { names: NAMES.len(), ..Soup::default() }, BTreeSet::new());
        soup.add(&process, &NAMES.into_iter().zip(0..).collect());
        soup.ends(&mut expected);
        assert_eq!(
            outcomes(&text(&process), &options),
            Vec::from_iter(expected.iter().copied()),
            "{}",
            text(&process)
        );
        kinds.insert(expected);
    }
    assert!(kinds.len() >= 2, "{kinds:?}");
}

#[test]
fn independent_reactions_are_taken_in_one_order() {
    let options =
        Options { calculi: [Some(Calculus::Pi), None], steps: Some(200_000), ..Options::default() };
    let pairs = (0..40).map(|at| format!("c{at}<> | c{at}().0")).join(" | ");
    assert_eq!(outcomes(&pairs, &options), ["()"]);
}

/// A small process, most of whose names are free.
fn open(random: &mut Gen, depth: usize) -> String {
    let name = |random: &mut Gen| pick(random, &NAMES[..2]);
    let action = |random: &mut Gen| {
        let (channel, object) = (name(random), pick(random, &["", "", NAMES[0], NAMES[1]]));
        match pick(random, &[true, false]) {
            true => format!("{channel}<{object}>"),
            false if depth == 0 => format!("{channel}({object}).0"),
            false => format!("{channel}({object}).{}", open(random, depth - 1)),
        }
    };
    match pick(random, &[0, 0, 1, 2, 3]) {
        1 => format!("({} + {})", action(random), action(random)),
        2 if depth > 0 => format!("({} | {})", open(random, depth - 1), open(random, depth - 1)),
        3 if depth > 0 => format!("new {}. {}", name(random), open(random, depth - 1)),
        _ => action(random),
    }
}

#[test]
fn processes_that_are_equivalent_end_alike_beside_any_other() {
    let options = Options { calculi: [Some(Calculus::Pi); 2], ..Options::default() };
    let beside = |process: &str, tester: &str| {
        outcomes(process, &Options { at: Some(tester.to_owned()), ..options.clone() })
    };
    let mut counts = [0, 0];
    for seed in 0..120 {
        let random = &mut Gen::from_size_and_seed(10, seed);
        let (left, other) = (open(random, 2), open(random, 1));
        let right = match seed % 4 {
            0 => format!("new t. (t<> | t().{left})"),
            1 => format!("new t. (t<> | t().{left} + t().{other})"),
            2 => left.replacen(NAMES[0], NAMES[1], 1),
            _ => other,
        };
        let [a, b] = [&left, &right].map(|text| Source::new("a.pi", text));
        match cll().check(&a, &b, &options, &budget()).unwrap().verdict {
            Verdict::Equivalent(_) => {
                counts[0] += 1;
                for tester in std::iter::repeat_with(|| open(random, 2)).take(12) {
                    assert_eq!(
                        beside(&left, &tester),
                        beside(&right, &tester),
                        "{left}, {right}, {tester}"
                    );
                }
            }
            Verdict::Different(witness) => {
                counts[1] += 1;
                let tester = witness.demand.as_deref().unwrap_or("0");
                assert_ne!(
                    beside(&left, tester),
                    beside(&right, tester),
                    "{left}, {right}, {tester}"
                );
            }
            Verdict::Unknown(_) => {}
        }
    }
    assert!(counts[0] >= 30 && counts[1] >= 50, "{counts:?}");
}
