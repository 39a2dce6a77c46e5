//! Proved `fork` laws, filled at random and run in random contexts. The fillings and the conditions
//! are worked out here on text, with none of the prover's code.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use quickcheck::Gen;
use semeq_algebra::{Int, Sort, Source};
use semeq_checker::Options;
use semeq_checker::law::LawFile;
use semeq_checker::report::VerdictKind;
use semeq_semantics::law::{Condition, Form, HoleSort, Law, Mode, Predicate, parse};

use crate::laws::{budget, catalogue, pick, run, substitute};

const LOCALS: [&str; 4] = ["p", "q", "r", "o"];

/// In these, `R` is a local that is read, `W` one that is written, and `N` a number.
const EXPRESSIONS: [&str; 7] = ["N", "R", "(R + 1) % 3", "(R + R) % 3", "N", "1 / 0", "2 / R"];
const TESTS: [&str; 6] = ["true", "false", "R > 0", "R == N", "R < R", "1 / 0 > 0"];
const STATEMENTS: [&str; 12] = [
    "null",
    "W := N",
    "W := R",
    "W := (R + 1) % 3",
    "W := N; W := R",
    "choose W := 0 | W := 1 end",
    "choose null | W := N end",
    "if R > 0 then W := N end",
    "W := 1 / R",
    "while R == N do null end",
    "choose null | while true do null end end",
    "if 1 / 0 > 0 then null end",
];

#[derive(Default)]
struct Phrase {
    text: String,
    reads: BTreeSet<&'static str>,
    writes: BTreeSet<&'static str>,
}

/// Draws phrases. Tame ones never divide or loop, so with all the locals set they are never ⊥.
struct Drawer<'a> {
    random: &'a mut Gen,
    is_tame: bool,
}

impl Drawer<'_> {
    fn phrase(&mut self, templates: &[&str]) -> Phrase {
        let allowed = templates
            .iter()
            .filter(|text| !self.is_tame || !(text.contains('/') || text.contains("while")));
        let template = pick(self.random, &allowed.collect_vec());
        let mut phrase = Phrase::default();
        phrase.text = substitute(template, |word| {
            let local = pick(self.random, &LOCALS);
            match word {
                "N" => return Some(pick(self.random, &["0", "1", "2"]).into()),
                "R" => phrase.reads.insert(local),
                "W" => phrase.writes.insert(local),
                _ => return None,
            };
            Some(local.into())
        });
        phrase
    }

    fn filler(&mut self, sort: &HoleSort) -> Phrase {
        match sort {
            HoleSort::Scalar(Sort::Bool) => self.phrase(&["true", "false"]),
            HoleSort::Scalar(_) => self.phrase(&["N", "N", "-1", "3"]),
            HoleSort::Var => self.phrase(&["R"]),
            HoleSort::Expr => self.phrase(&EXPRESSIONS),
            HoleSort::Test => self.phrase(&TESTS),
            _ => self.phrase(&STATEMENTS),
        }
    }

    /// The statements before and after the side.
    fn context(&mut self, law: &Law) -> [String; 2] {
        let set = LOCALS.iter().filter_map(|local| {
            let value = pick(self.random, &["0", "1", "2", "0", "1", ""]);
            (self.is_tame || !value.is_empty()).then(|| format!("{local} := 0{value};"))
        });
        let mut before = set.collect::<String>();
        if law.has(Mode::Interference) {
            let other = [
                self.phrase(&["seen := R", "seen := R + 3 * R", "await R == N"]).text,
                self.phrase(&STATEMENTS).text,
            ];
            let other = if pick(self.random, &[true, false]) {
                other.iter().join("; ")
            } else {
                other.iter().rev().join("; ")
            };
            before += &format!("fork({other});");
        }
        // These laws speak of whole programs only.
        let forks = law.sides.iter().any(|side| side.source.text().contains("fork"));
        let is_closed = law.has(Mode::Partial) || forks && !law.has(Mode::Interference);
        [before, if is_closed { "null".into() } else { self.phrase(&STATEMENTS[..8]).text }]
    }
}

/// The value of a condition, with 1 for true; `None` for ⊥.
fn value(condition: &Condition, fillers: &[Phrase]) -> Option<Int> {
    let of = |part: &Condition| value(part, fillers);
    let truth = |holds: bool| Some(Int::from(i64::from(holds)));
    let spares =
        |a: &Phrase, b: &Phrase| a.writes.is_disjoint(&b.reads) && a.writes.is_disjoint(&b.writes);
    match &condition.form {
        Form::Int(n) => Some(n.clone()),
        Form::Bool(b) => truth(*b),
        Form::Hole(hole) => match fillers[*hole].text.as_str() {
            text @ ("true" | "false") => truth(text == "true"),
            text => text.parse().ok().or_else(|| Some(Int::from(i64::from(text.as_bytes()[0])))),
        },
        Form::Negate(only) => Some(-&of(only)?),
        Form::Not(only) => truth(of(only)?.is_zero()),
        Form::Chain(first, rest) => {
            rest.iter().try_fold(of(first)?, |a, (operator, b)| operator.apply(&a, &of(b)?))
        }
        Form::Compare(comparison, sides) => {
            truth(comparison.holds(of(&sides[0])?.cmp(&of(&sides[1])?)))
        }
        Form::All(parts) => {
            parts.iter().map(of).find(|part| *part != truth(true)).unwrap_or(truth(true))
        }
        Form::Any(parts) => {
            parts.iter().map(of).find(|part| *part != truth(false)).unwrap_or(truth(false))
        }
        Form::Predicate(predicate, holes) => {
            let (first, last) = (&fillers[holes[0]], &fillers[holes[holes.len() - 1]]);
            truth(match predicate {
                Predicate::Reads => last.reads.is_subset(&first.reads),
                Predicate::Writes => last.reads.is_subset(&first.writes),
                Predicate::Independent => spares(first, last) && spares(last, first),
                Predicate::Defined | Predicate::Total => true,
            })
        }
        Form::Foreign => unreachable!("a `fork` law has no foreign text"),
    }
}

/// Compares the outcomes of the sides under up to `rounds` fillings, and says how many it did.
fn try_instances(law: &Law, rounds: usize, random: &mut Gen) -> usize {
    let asks = |part: &Condition| {
        matches!(part.form, Form::Predicate(Predicate::Defined | Predicate::Total, _))
    };
    let is_tame = law.conditions.iter().flat_map(Condition::walk).any(asks);
    let mut drawer = Drawer { random, is_tame };
    let compare = |_: &usize| {
        let fillers = law.holes.iter().map(|hole| drawer.filler(&hole.sort)).collect_vec();
        if law.conditions.iter().any(|condition| value(condition, &fillers) != Some(Int::ONE)) {
            return false;
        }
        let [before, after] = drawer.context(law);
        let programs = law.sides.each_ref().map(|side| {
            let body = substitute(&side.source.text().replace("local t;", ""), |word| {
                let hole = law.hole(word)?;
                let is_bare = matches!(law.holes[hole].sort, HoleSort::Var | HoleSort::Stmt);
                Some(if is_bare {
                    fillers[hole].text.clone()
                } else {
                    format!("({})", fillers[hole].text)
                })
            });
            format!("observe p, q, r, o, seen; local p, q, r, o, seen, t; {before} {body}; {after}")
        });
        let has_atomic_loop =
            programs.iter().any(|text| text.contains("atomic") && text.contains("while"));
        !has_atomic_loop && assert_related(law, &programs).is_some()
    };
    (0..200 * rounds).filter(compare).take(rounds).count()
}

fn assert_related(law: &Law, programs: &[String; 2]) -> Option<()> {
    let outcomes = |text: &String| {
        let all = run("fork", text, &Options::default())?.into_iter();
        let named = all.map(|outcome| {
            outcome
                .value
                .filter(|_| outcome.kind.to_string() == "final")
                .unwrap_or(outcome.kind.to_string())
        });
        Some(
            named
                .filter(|name| !law.has(Mode::Partial) || name != "diverges")
                .collect::<BTreeSet<_>>(),
        )
        .filter(|set| !set.is_empty())
    };
    let (left, right) = (outcomes(&programs[0])?, outcomes(&programs[1])?);
    let holds = if law.is_refinement { right.is_subset(&left) } else { right == left };
    assert!(
        holds,
        "`{}` fails on\n{}\n{left:?}\n{}\n{right:?}",
        law.name.text, programs[0], programs[1]
    );
    Some(())
}

#[test]
fn the_laws_of_the_catalogue_hold_in_random_contexts() {
    let mut random = Gen::from_size_and_seed(10, 1979);
    let laws = [catalogue("fork.law"), catalogue("fork-traps.law")].concat();
    for law in laws.iter().filter(|law| !law.is_fallacy) {
        assert!(
            try_instances(law, 8, &mut random) > 0,
            "no instance of `{}` was run",
            law.name.text
        );
    }
}

const PIECES: [&str; 20] = [
    "null",
    "x := c",
    "y := c",
    "x := y",
    "y := x",
    "x := e",
    "y := e",
    "x := x + 1",
    "y := x * 0",
    "x := c / y",
    "S",
    "T",
    "if b then @ else @ end",
    "if b then @ end",
    "if x > 0 then @ end",
    "choose @ | @ end",
    "while b do @ end",
    "await b",
    "atomic x := e; y := c end",
    "fork(@)",
];

const CONDITIONS: [&str; 11] = [
    "x != y",
    "not reads(e, x)",
    "not reads(b, x)",
    "not reads(S, x)",
    "not writes(S, x)",
    "independent(S, T)",
    "independent(S, b)",
    "independent(S, e)",
    "total(S)",
    "defined(b)",
    "defined(x)",
];

/// A law whose right side is its left with a small change.
fn random_law(random: &mut Gen) -> String {
    let piece = |random: &mut Gen| {
        let outer = pick(random, &PIECES);
        outer
            .split('@')
            .map(String::from)
            .reduce(|a, b| format!("{a}{}{b}", pick(random, &PIECES[..12])))
            .unwrap()
    };
    let left = (0..pick(random, &[2, 2, 3])).map(|_| piece(random)).collect_vec();
    let mut right = left.clone();
    match pick(random, &[0, 0, 1, 2, 3, 4]) {
        0 => right.swap(0, 1),
        1 => drop(right.remove(pick(random, &[0, 1]))),
        2 => right.insert(0, left[0].clone()),
        3 => right[1] = piece(random),
        _ => right[0] = format!("choose {} | {} end", left[0], piece(random)),
    }
    let mut sides = [left.join("; "), right.join("; ")];
    sides.rotate_left(pick(random, &[0, 1]));
    // A division in the law's own text could make `x` ⊥, which tame fillers do not foresee.
    let divides = sides.iter().any(|side| side.contains('/'));
    let conditions = CONDITIONS
        .iter()
        .filter(|text| !(divides && (text.starts_with("defined") || text.starts_with("total"))));
    let conditions =
        conditions.filter(|_| pick(random, &[true, true, false])).chain(&["true"]).join(" and ");
    let (option, relation) =
        (pick(random, &["", "", "under interference", "partial"]), pick(random, &["<=>", "=>"]));
    let [left, right] = sides;
    format!(
        "law random in fork {option} for x, y: var; c: int; e: expr; b: test; S, T: stmt when {conditions} {{ {left} }} {relation} {{ {right} }}"
    )
}

/// `RANDOM_LAWS=N` tries more of them.
#[test]
fn random_laws_that_are_proved_hold_in_random_contexts() {
    let count = std::env::var("RANDOM_LAWS").map_or(24, |count| count.parse().unwrap());
    let mut verdicts = BTreeMap::<String, usize>::new();
    for seed in 0..count {
        let mut random = Gen::from_size_and_seed(10, seed);
        let source = Source::new("random.law", random_law(&mut random));
        let law = &LawFile::parse(&source).unwrap().laws[0];
        let verdict = law
            .decide(&Options::default(), &budget().slice(semeq_algebra::Work::millions(5_000)))
            .unwrap()
            .check
            .verdict
            .kind();
        match verdict {
            VerdictKind::Equivalent => {
                _ = try_instances(&parse(&source).unwrap()[0], 30, &mut random)
            }
            VerdictKind::Unknown => println!("unknown: {}", source.text()),
            VerdictKind::Different => {}
        }
        *verdicts.entry(verdict.to_string()).or_default() += 1;
    }
    println!("{verdicts:?}");
    assert!(
        verdicts.contains_key("equivalent") && verdicts.contains_key("different"),
        "{verdicts:?}"
    );
}
