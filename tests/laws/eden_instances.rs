//! Proved `eden` laws, filled at random and run in random contexts that start no process around them.

use itertools::Itertools;
use quickcheck::Gen;
use semeq_algebra::OutcomeKind;
use semeq_checker::report::Message;
use semeq_checker::report::Outcome;
use semeq_checker::{Options, Semantics};
use semeq_semantics::law::{HoleSort, Law, Mode};
use semeq_semantics::syntax::Setting;

use crate::laws::{catalogue, pick, run, substitute};

/// `outer` is bound by the context, and `@` is a smaller term.
const LEAVES: [&str; 9] = ["0", "1", "2", "true", "false", "nil", "undefined", "outer", "\\z. z"];
const FORMS: [&str; 7] =
    ["[@, @]", "@ + @", "id # @", "\\z. @", "if @ then @ else @", "let w = @ in @", "const @ @"];
const CONTEXTS: [&str; 5] =
    ["@", "@", "@ 1", "if true then @ else 0", "case @ of nil -> 0 | [h : t] -> h"];

fn term(random: &mut Gen, depth: usize) -> String {
    if depth == 0 || pick(random, &[true, false]) {
        return format!("({})", pick(random, &LEAVES));
    }
    let parts = pick(random, &FORMS).split('@').map(String::from);
    format!("({})", parts.reduce(|a, b| format!("{a}{}{b}", term(random, depth - 1))).unwrap())
}

fn input(sort: &HoleSort, random: &mut Gen) -> &'static str {
    match sort {
        HoleSort::List => pick(random, &["nil", "[1]", "[3, 0, 2]"]),
        HoleSort::LazyList => pick(random, &["nil", "[1, 2]", "[1, _|_]", "[1 : _|_]"]),
        HoleSort::Function(..) => pick(random, &["\\x. x + 1", "\\x. 2 * x", "\\x. x * x"]),
        _ => pick(random, &["0", "1", "-2"]),
    }
}

/// Whether each channel is open, and its messages.
type Channels = Vec<(bool, Vec<Message>)>;

/// What the law says is the same. Going wrong and never ending are one ⊥.
fn observe(law: &Law, outcome: &Outcome) -> Option<(Option<String>, Channels)> {
    let channels = outcome
        .topology
        .iter()
        .filter(|_| law.has(Mode::Topology))
        .flat_map(|topology| &topology.channels);
    let channels =
        channels.map(|channel| (channel.open, channel.messages.clone())).sorted().collect();
    (outcome.kind == OutcomeKind::Final).then(|| (outcome.value.clone(), channels))
}

#[test]
fn the_laws_of_the_catalogue_hold_in_random_contexts() {
    let mut random = Gen::from_size_and_seed(10, 2005);
    for law in catalogue("eden.law").iter().filter(|law| !law.is_fallacy) {
        let (terms, inputs): (Vec<_>, Vec<_>) =
            law.holes.iter().partition(|hole| hole.sort == HoleSort::Term);
        let header =
            inputs.iter().map(|hole| format!("input {}: {};", hole.name.text, hole.sort)).join(" ");
        for _ in 0..12 {
            let settings = inputs
                .iter()
                .map(|hole| Setting::new(&hole.name.text, input(&hole.sort, &mut random)))
                .collect();
            let semantics = Some(if law.has(Mode::Max) { Semantics::Max } else { Semantics::Min });
            let options = Options { settings, semantics, ..Options::default() };
            let fillers =
                terms.iter().map(|hole| (&hole.name.text, term(&mut random, 2))).collect_vec();
            let (outer, context) =
                (pick(&mut random, &["1", "undefined", "id # 2"]), pick(&mut random, &CONTEXTS));
            let programs = law.sides.each_ref().map(|side| {
                let filler = |word: &str| {
                    fillers.iter().find(|(hole, _)| *hole == word).map(|(_, term)| term.clone())
                };
                let side = format!("({})", substitute(side.source.text(), filler));
                format!("{header} let outer = {outer} in {}", context.replace('@', &side))
            });
            let [left, right] = programs
                .each_ref()
                .map(|text| observe(law, &run("eden", text, &options).expect("it ends")[0]));
            assert_eq!(
                left, right,
                "`{}` fails on\n{}\n{}",
                law.name.text, programs[0], programs[1]
            );
        }
    }
}
