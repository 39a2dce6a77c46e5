//! What narrows or empties a verdict: `assuming`, `vacuous`, `--strict` and the warnings.

use serde_json::{Value, json};

use crate::cli::scratch::Scratch;

/// The status and the report of a check. `languages` is one extension, or two with a comma.
fn check(languages: &str, [left, right]: [&str; 2], flags: &str) -> (i32, Value) {
    let (first, second) = languages.split_once(',').unwrap_or((languages, languages));
    let names = [format!("a.{first}"), format!("b.{second}")];
    let scratch = Scratch::with(&[(&names[0], left), (&names[1], right)]);
    scratch.json(&format!("check {} {} {flags}", names[0], names[1]))
}

fn laws(text: &str, flags: &str) -> (i32, Value) {
    let (status, mut report) =
        Scratch::with(&[("a.law", text)]).json(&format!("law a.law {flags}"));
    (status, report["results"][0].take())
}

const SPIN: &str = "local r; r := 0; while true do null end";
const OMEGA: &str = "[<x>.[x].x].<x>.[x].x";

#[test]
fn an_equivalence_with_no_defined_value_is_vacuous() {
    let growing = "f l = f [0 : l]; main = f nil";
    for (language, programs, flags, why) in [
        ("fork", ["local s; s := s + 1", "local s; s := s * 77"], "", "leaves ⊥"),
        (
            "fork",
            ["input n: int; local s; if s > n then null end"; 2],
            "",
            "goes wrong (a.fork:1:24",
        ),
        (
            "fork",
            ["local c; c := 0; while true do c := 1 - c end", "local c; while true do null end"],
            "",
            "never ends",
        ),
        (
            "fork",
            ["input n: int; local c; c := n; while c >= n do c := c + 1 end"; 2],
            "",
            "never ends",
        ),
        ("fork", ["local r; await false", "local r; r := 1; await r == 2"], "", "deadlocks"),
        ("fork", [SPIN, "local r; r := 0"], "--partial", "skipped by `--partial`"),
        (
            "fork",
            ["local r; choose r := 0 | await false end", "local r; await false"],
            "--refines",
            "second program deadlocks",
        ),
        (
            "eden",
            ["input xs: [int]; nth xs 0", "input xs: [int]; nth xs 1 + 100"],
            "",
            "goes wrong (",
        ),
        ("eden", ["f n = f (n + 1); main = f 0", "length (repeat 1)"], "", "never ends"),
        ("eden", [growing; 2], "", "before it ends"),
        (
            "eden",
            ["let p = id # undefined in 1", "let p = id # undefined in 2"],
            "--semantics max",
            "goes wrong",
        ),
        ("fmc", ["[0].[1]./", OMEGA], "", "goes wrong (a.fmc:1:9"),
        ("fmc", ["<x>.[x].[1].+.[1].[x].if"; 2], "", "goes wrong"),
        ("fmc", [OMEGA, "[1]"], "--partial", "skipped"),
        ("fmc", ["<x: Int>.[x].[0].+", "<x: Bool>.[x]"], "", "breaks an annotation"),
        ("fmc", ["rnd<_>.[0].[1]./", "[0].[2]./"], "--compare distribution", "goes wrong"),
        ("lpar", ["input n: int; n / 0", "input n: int; 2 / (n - n)"], "", "division by zero"),
        (
            "cll",
            ["input n: int; link n ** n to int", "input n: int; link n ** 5 to int"],
            "",
            "deadlocks",
        ),
        ("cll", ["input n: int; n / 0"; 2], "", "goes wrong"),
        ("pi", ["x<> | new y. y<>", "new y. y().0 | x<>"], "", "deadlocks"),
        ("fork,eden", ["local r; r := 1 / 0", "head nil"], "", "goes wrong"),
    ] {
        let (status, report) = check(language, programs, flags);
        let said = report["vacuous"].as_str().unwrap_or_default();
        assert!(status == 0 && said.contains(why), "{programs:?}: {report}");
        assert_eq!(check(language, programs, &format!("{flags} --strict")).0, 1, "{programs:?}");
    }
}

#[test]
fn one_defined_value_is_enough() {
    let count = |step| format!("local i; i := 0; while i < 1000000000000 do i := i + {step} end");
    for (language, programs, flags) in [
        ("fork", ["input n: int; local x; x := n + n", "input n: int; local x; x := 2 * n"], ""),
        (
            "fork",
            [
                "input n: int; local x; x := 6 / n + 6 / n",
                "input n: int; local x; x := 2 * (6 / n)",
            ],
            "",
        ),
        ("fork", ["input n: int; local x; if 3 * n == 3703701 then x := 1 end"; 2], ""),
        ("fork", [&count("1"), &count("(2 - 1)")], ""),
        ("fork", ["null", "fork(null)"], ""),
        ("eden", ["input n: int; if 3 * n == 3703701 then 1 else undefined"; 2], ""),
        ("eden", ["input n: int; if length (range 1 n) > 300 then 1 else undefined"; 2], ""),
        ("eden", ["let p = id # undefined in 1"; 2], ""),
        ("eden", ["from 1", "iterate (\\x. x + 1) 1"], ""),
        ("fmc", ["<x>.[x].[1234567].eq.<b>.[0].[1].[b].if.[1]./"; 2], ""),
        ("fmc", ["f.[0].[1]./"; 2], ""),
        ("lpar", ["input n: int; 1 / (if 3 * n == 3703701 then 1 else 0)"; 2], ""),
        ("cll", ["input n: int; if 3 * n == 3703701 then 2 else undefined"; 2], ""),
        (
            "cll",
            [r"link 2 ** 3 ** 4 ** 5 ** 6 ** 7 ** 8 ** !(\(^x: int) (^y: int). {x * 31 - y}) to int";
                2],
            "",
        ),
        ("pi", ["x<> | y<>", "y<> | x<>"], ""),
        ("fork,eden", ["input n: int; local r; r := 1 / n", "input n: int; 1 / n"], ""),
    ] {
        let (status, report) = check(language, programs, &format!("{flags} --strict"));
        let fields = json!([status, report["vacuous"], report["assuming"], report["warnings"]]);
        assert_eq!(fields, json!([0, null, null, null]), "{programs:?}: {report}");
    }
}

/// A program of the language that gives its input `n`, and assumes `condition` of it.
fn assuming(language: &str, condition: &str) -> String {
    let body = if language == "fork" { "local x; x := n" } else { "n" };
    format!("input n: int;\nassume {condition};\n{body}")
}

#[test]
fn strict_wants_each_programs_assumptions_to_follow_from_the_others() {
    for languages in ["fork", "eden", "lpar", "cll", "fork,eden", "lpar,cll"] {
        let (first, second) = languages.split_once(',').unwrap_or((languages, languages));
        for (left, right, flags, one_sided) in [
            ("n > 0", "n > 0", "", ""),
            ("n > 0", "1 <= n", "", ""),
            ("true", "n > 0", "", "b."),
            ("n > 1", "n > 0", "", "a."),
            ("true", "n > 0", "--set n=3", ""),
        ] {
            let programs = [&*assuming(first, left), &*assuming(second, right)];
            let (status, report) = check(languages, programs, &format!("{flags} --strict"));
            let failure = report["strict"][0].as_str().unwrap_or_default();
            assert!(
                failure.contains(&format!("what {one_sided}")) || one_sided.is_empty(),
                "{report}"
            );
            assert_eq!(
                json!([status, report["verdict"]]),
                json!([i32::from(!one_sided.is_empty()), "equivalent"]),
                "{programs:?}"
            );
            assert!(
                report["assuming"].to_string().contains(&format!("b.{second}:2 assume")),
                "{report}"
            );
            assert_eq!(check(languages, programs, flags).0, 0);
        }
    }
}

#[test]
fn a_line_that_both_programs_have_is_shared_only_if_what_it_calls_is() {
    for language in ["lpar", "cll"] {
        let program = |least| format!("input n: int; assume ok n; ok k = k > {least}; main = n");
        assert_eq!(check(language, [&program(0), &program(0)], "--strict").0, 0, "{language}");
        assert_eq!(check(language, [&program(0), &program(5)], "--strict").0, 1, "{language}");
    }
}

#[test]
fn a_sort_that_a_binder_declares_is_an_assumption() {
    let (status, report) = check("fmc", ["<x: Int>.[x].[0].+", "<y: Int>.[y]"], "--strict");
    assert_eq!(
        json!([status, report["assuming"]]),
        json!([0, ["a.fmc:1 assumes `x: Int`", "b.fmc:1 assumes `y: Int`"]])
    );
    for programs in
        [["<x: Int>.[x].[0].+", "skip"], ["<x: Int>.<y>.[x]", "<x: Int>.<y: Int>.[x].[0].+"]]
    {
        let (status, report) = check("fmc", programs, "--strict");
        assert_eq!(json!([status, report["verdict"]]), json!([1, "equivalent"]), "{programs:?}");
    }
    let (_, report) = check("fmc", ["[1].f", "[[1].<x>.x].f"], "");
    assert!(report["assuming"][0].as_str().unwrap().starts_with("semeq assumes"), "{report}");
}

#[test]
fn assumptions_are_shown_whatever_the_verdict() {
    let collatz = "input n, m: int; assume n > 0; go k = if k == 1 then 1 else go (if even k then k / 2 else 3 * k + 1); main = go n";
    for (right, flags, verdict) in [("2", "", "different"), ("1", "--timeout 0.5", "unknown")] {
        let (_, report) = check(
            "eden",
            [collatz, &format!("input n, m: int; {right}")],
            &format!("--set m=2 {flags}"),
        );
        let said = ["a.eden:1 assumes `n > 0`", "`--set` makes the claim only for `m = 2`"];
        assert_eq!(json!([report["verdict"], report["assuming"]]), json!([verdict, said]));
    }
}

#[test]
fn a_law_says_what_it_assumes_and_whether_it_is_vacuous() {
    for (law, assumed, why) in [
        (
            "fork for x: var; c: int when c > 0 { x := c / c } <=> { x := 1 }",
            "a.law:1 assumes `c > 0`",
            "",
        ),
        (
            "fork partial for x: var { while x > 0 do null end } <=> { if x > 0 then null end }",
            "`partial`",
            "",
        ),
        ("fork partial for S: stmt { while true do null end } <=> { S }", "`partial`", "skipped"),
        (
            "fork for S: stmt { if 1 / 0 > 0 then S end } <=> { if 2 / 0 > 0 then null end }",
            "",
            "goes wrong",
        ),
        ("fork for x: var { x := 1 / 0 } <=> { x := x / 0 }", "", "leaves ⊥"),
        (
            "fork under interference for x: var { x := 0; await x > 0 } <=> { x := 0; await 0 < x }",
            "",
            "",
        ),
        ("eden for e: term { head nil + e } <=> { undefined }", "", "goes wrong"),
        ("eden for f, e: term { id f e } <=> { f e }", "", ""),
        ("eden for xs: [int] { nth xs 0 } <=> { nth xs 1 }", "", "goes wrong"),
        ("fmc for n: int { [n].[0].+ } <=> { [n] }", "a.law:1 assumes `n: int`", ""),
        ("fmc { <x: Int>.[x].[0].+ } <=> { <x: Int>.[x] }", "a.law:1 assumes `x: Int`", ""),
        ("fmc for M: term { [0].[1]./.M } <=> { [true].[1].+ }", "", "goes wrong"),
    ] {
        let (status, result) = laws(&format!("law l in {law}"), "--strict");
        let [assuming, vacuous] =
            [&result["assuming"][0], &result["vacuous"]].map(|it| it.as_str().unwrap_or_default());
        assert_eq!(
            json!([status, result["verdict"]]),
            json!([i32::from(!why.is_empty()), "equivalent"]),
            "{law}: {result}"
        );
        assert!(
            assuming.starts_with(assumed) && assuming.is_empty() == assumed.is_empty(),
            "{result}"
        );
        assert!(vacuous.contains(why), "{result}");
    }
    let one_sided = "law l in fmc { <x: Int>.[x].[0].+ } <=> { skip }";
    assert_eq!([laws(one_sided, "").0, laws(one_sided, "--strict").0], [0, 1]);
}

#[test]
fn every_kind_of_report_has_the_caveats() {
    let case = "[[case]]\nname = 'n'\nleft = 'a.fork'\nright = 'b.fork'\nexpect = 'equivalent'\n";
    let scratch = Scratch::with(&[
        ("a.fork", "input n: int; assume n > 7; local s; s := s + n"),
        ("b.fork", "input n: int; local s; s := s * n"),
        ("a.law", "law l in fork for x: var; c: int { x := x + c } <=> { x := c + x }"),
        ("cases.toml", case),
    ]);
    let texts = [
        scratch.semeq("check a.fork b.fork --html check.html").out,
        scratch.semeq("apply a.law a.fork --steps 1").out,
        scratch.semeq("test cases.toml --verbose --junit out.xml --html suite.html").out,
    ];
    for text in
        texts.into_iter().chain(["check.html", "suite.html", "out.xml"].map(|it| scratch.read(it)))
    {
        let has_all =
            ["assuming", "a.fork:1 ", "vacuous", "leaves ⊥"].iter().all(|it| text.contains(it));
        assert!(has_all, "{text}");
    }
    assert_eq!(scratch.semeq("test cases.toml").status, 0);
    let done = scratch.semeq("test cases.toml --strict --bless");
    assert!(
        done.status == 1 && done.out.contains("equivalent, but the verdict is vacuous"),
        "{done:?}"
    );
    assert_eq!(scratch.read("cases.toml"), case);
}

#[test]
fn likely_slips_are_warned_of_at_their_place() {
    let both = |text| [text; 2];
    for (language, programs, warning) in [
        (
            "fork",
            both("local x, y; x := y + 1"),
            "a.fork:1:18 `y` is read here, but nothing assigns it",
        ),
        ("fork", both("local s; s := s + 1"), "a.fork:1:15 `s` is read here, but every assignment"),
        ("fork", both("P() = y := 1 : local x, y; P(); x := y"), ""),
        ("fork", both("local b; b := true or b"), ""),
        (
            "fork",
            ["input n: int; local x; x := n", "input m: int; local x; x := m"],
            "a.fork:1:7 b.fork has no input `n`",
        ),
        ("eden", ["1", "input m: int; 1"], "b.eden:1:7 a.eden has no input `m`"),
        ("lpar,cll", ["input n: int; n", "input m: int; m"], "a.lpar:1:7 b.cll has no input `n`"),
        ("fmc", ["[1].f", "[1].g"], "a.fmc:1:5 b.fmc has no input `f`"),
        ("fmc", ["[f].<_>", "skip"], ""),
        ("cll", both("link 1 to int"), "a.cll:1:6 this `1` is read as the unit"),
        (
            "cll",
            both("link 2 ** \\^x: int. {let y = x in 1} to int"),
            "a.cll:1:35 this `1` is read as the unit",
        ),
        ("cll", both("link (1 : int) to int"), ""),
        ("cll", both("link 1 to 1"), ""),
    ] {
        let first = &check(language, programs, "").1["warnings"][0];
        let text = |key: &str| first[key].as_str().unwrap_or_default().to_owned();
        let said =
            format!("{}:{}:{} {}", text("file"), first["line"], first["column"], text("message"));
        assert!(
            said.starts_with(warning) && first.is_null() == warning.is_empty(),
            "{programs:?}: {said}"
        );
    }
    let done = Scratch::with(&[("a.cll", "link 1 to int")]).semeq("run a.cll");
    assert!(done.out.starts_with("deadlock") && done.err.contains("`(1 : int)`"), "{done:?}");
}

#[test]
fn a_vacuous_law_names_the_place_in_its_file() {
    for (text, why) in [
        ("\n\nlaw v in fmc for c: int { [0].[c]./ } <=> { [0].[c].% }", "a.law:3:35"),
        ("\nlaw v in eden for a: int { a / 0 } <=> { a % 0 }", "a.law:2:28"),
        ("law v in eden for t: term { t + nil } <=> { t * true }", "goes wrong (a.law:1:"),
        ("law v in fmc { <x: Int>.[x].[0].* } <=> { <x: Bool>.[0] }", "breaks an annotation"),
    ] {
        let (status, result) = laws(text, "--strict");
        assert!(status == 1 && result["vacuous"].as_str().unwrap().contains(why), "{result}");
    }
    let (status, result) =
        laws("law v in eden for t, u: term { t 1 + head u } <=> { t 1 + head u }", "--strict");
    assert_eq!(json!([status, result["vacuous"]]), json!([0, null]));
}

#[test]
fn an_annotation_in_a_term_that_is_set_is_an_assumption() {
    let (_, report) = check("fmc", ["f.[0].+", "f"], "--set 'f=<x:Int>.[x]'");
    assert!(report["assuming"].to_string().contains("assumes `x: Int`"), "{report}");
}

#[test]
fn a_search_that_stops_short_of_an_annotation_does_not_show_that_it_follows() {
    let count = "(loop = <self>.<n>.[[n].[-1].+.[self].self].[skip].[n].[0].eq.if.<k>.k); \
                 <z: Int>.[1000].[loop].loop";
    let programs = [count, &format!("{count}.<x: Int>.[x].[0].+")];
    for flags in ["--strict", "--strict --steps 100"] {
        let (_, report) = check("fmc", programs, flags);
        assert!(report["strict"].to_string().contains("what b.fmc assumes"), "{report}");
    }
}
