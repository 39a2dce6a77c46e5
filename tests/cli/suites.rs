//! `test` and `merge`.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::cli::scratch::{Done, PROGRAMS, Scratch, installed};

const CASES: &str = r#"# The comments stay.
[[case]]
name = "paths"
left = "../sum.fork"
right = "../double.fork"
expect = "equivalent"

[[case]]
name = "wrong <&>"
left = "../sum.fork"
right = "../square.fork"
expect = "equivalent"  # as we hoped

[[case]]
name = "inline"
language = "fork"
program = "input n: int; local x; x := n"
args = ["--set", "n=-3"]
outcomes = ["x = -3"]

[[case]]
name = "too-few"
program = "../race.fork"
outcomes = ["x = 1"]

[[case]]
name = "endless"
program = "../endless.eden"
args = ["--steps", "100"]
outcomes = ["diverges"]

[[case]]
name = "refused"
language = "fork"
program = "local x; x := y"
error = "program.fork:1:15"

[[case]]
name = "broken"
language = "fork"
program = "local x; x := y"
outcomes = ["x = 1"]

[[case]]
name = "tool"
language = "eden"
command = "fmt"
program = "1+2"
output = "1 + 2"
"#;

const GRADES: [&str; 8] =
    ["passed", "failed", "passed", "failed", "unknown", "passed", "error", "passed"];

fn suite() -> Scratch {
    let scratch = Scratch::with(PROGRAMS);
    scratch.write("suite/cases.toml", CASES);
    scratch.write("suite/Cargo.toml", "[package]");
    scratch
}

fn grades(report: &Value) -> Vec<&str> {
    let results = report["results"].as_array().unwrap_or_else(|| panic!("{report}"));
    results.iter().map(|result| result["status"].as_str().unwrap()).collect()
}

#[test]
fn the_corpus_passes() {
    let done = Scratch::with_corpus().semeq("test corpus --timeout 300");
    assert_eq!(done.status, 0, "{}{}", done.out, done.err);
}

#[test]
fn only_the_expected_answer_passes() {
    let (status, report) = suite().json("test suite");
    assert_eq!((status, grades(&report)), (1, GRADES.to_vec()));
}

#[test]
fn filters_select_by_file_and_name_and_selecting_nothing_is_an_error() {
    let scratch = suite();
    let (status, report) = scratch.json("test suite --filter toml::p --filter in --skip inline");
    assert_eq!((status, grades(&report)), (0, vec!["passed"]));
    assert_eq!(scratch.json("test suite --filter endless").0, 1);
    assert_eq!(scratch.json("test suite --filter nothing").0, 2);
}

#[test]
fn a_faulty_case_is_an_error_at_its_place() {
    let scratch = Scratch::with(&[]);
    for (rest, cause, line) in [
        ("expct = 'different'", "unknown field `expct`", 3),
        ("left = 'x'", "do not fit", 2),
        ("program = 'null'\nargs = ['--html=page']", "cannot write files", 2),
        ("program = 'null'", "no known language", 2),
        ("language = 'fork'\nprogram = 'null'\nexpect = 'different'", "cannot have `expect`", 2),
        ("language = 'fork'\nprogram = 'null'\n[[case]]\nname = 'a'", "two cases", 6),
    ] {
        scratch.write("cases.toml", format!("[[case]]\nname = 'a'\n{rest}"));
        let error = &scratch.json("test cases.toml").1["error"];
        assert!(
            error["message"].as_str().unwrap().contains(cause) && error["line"] == line,
            "{error}"
        );
    }
}

#[test]
fn a_missing_program_fails_its_case_alone() {
    let scratch = suite();
    std::fs::remove_file(scratch.path("double.fork")).unwrap();
    let (status, report) = scratch.json("test suite");
    assert_eq!((status, grades(&report)), (1, [&["error"], &GRADES[1..]].concat()));
    assert!(report["results"][0]["got"].as_str().unwrap().contains("no such file"), "{report}");
}

#[test]
fn bless_writes_definite_answers_and_nothing_else() {
    let scratch = suite();
    scratch.write(
        "suite/cases.toml",
        format!("{CASES}\n[[case]]\nname = 'new'\nprogram = '../race.fork'\n"),
    );
    assert_eq!(scratch.semeq("test suite --bless").status, 1);
    let expected = CASES.replace(r#""equivalent"  #"#, r#""different"  #"#);
    let both = r#"outcomes = ["x = 1", "x = 2"]"#;
    let expected = expected.replacen(r#"outcomes = ["x = 1"]"#, both, 1);
    let new = format!("\n[[case]]\nname = 'new'\nprogram = '../race.fork'\n{both}\n");
    assert_eq!(scratch.read("suite/cases.toml"), expected + &new);
}

#[test]
fn bless_keeps_line_ends() {
    let scratch = Scratch::with(PROGRAMS);
    let case = "[[case]]\r\nname = 'new'\r\nprogram = 'race.fork'\r\n";
    scratch.write("cases.toml", case);
    assert_eq!(scratch.semeq("test cases.toml --bless").status, 0);
    assert_eq!(scratch.read("cases.toml"), format!("{case}outcomes = [\"x = 1\", \"x = 2\"]\r\n"));
}

#[test]
fn a_misspelt_cases_file_in_a_folder_is_refused_and_a_dangling_link_is_not() {
    let scratch = suite();
    std::os::unix::fs::symlink("nowhere", scratch.path("suite/gone.toml")).unwrap();
    assert_eq!(scratch.semeq("test suite --filter inline").status, 0);
    for (text, cause) in [
        ("[[cases]]\nname = 'a'", "`cases`"),
        ("[case]\nname = 'a'", "sequence"),
        ("[[case]]\nname = 'a'\nprogram = \"\\x. x\"", "single quotes"),
    ] {
        scratch.write("suite/more.toml", text);
        let done = scratch.semeq("test suite --filter inline");
        assert!(done.status == 2 && done.err.contains(cause), "{done:?}");
    }
}

#[test]
fn junit_counts_and_escapes() {
    let scratch = suite();
    scratch.semeq("test suite --junit out.xml");
    let xml = scratch.read("out.xml");
    assert!(xml.contains(r#"tests="8" failures="3" errors="1" skipped="0""#), "{xml}");
    assert!(xml.contains(r#"name="wrong &lt;&amp;&gt;""#) && xml.contains(r#"type="unknown""#));
    // Jenkins's schema has no `skipped` on the root, and it takes the class to follow the last dot.
    let root = xml.lines().nth(1).unwrap();
    assert!(root.starts_with("<testsuites ") && !root.contains("skipped"), "{root}");
    assert_eq!(xml.matches(r#"classname="suite.cases""#).count(), 8, "{xml}");
}

#[test]
fn shards_merge_into_the_whole_and_none_may_be_missing() {
    let scratch = suite();
    for (shard, flag) in [(1, "--json"), (2, "--json-lines"), (3, "--json")] {
        scratch.semeq(&format!("test suite --shard {shard}/3 {flag} > {shard}.json"));
    }
    assert_eq!(scratch.read("2.json").lines().count(), 4);
    let (status, report) = scratch.json("merge 3.json 1.json 2.json");
    assert_eq!((status, grades(&report)), (1, GRADES.to_vec()));
    assert_eq!(report["results"][1]["report"]["verdict"], json!("different"));

    scratch
        .semeq("test suite --skip tool --shard 2/3 --json > other.json; head -2 2.json > cut.json");
    for (files, cause) in [
        ("1.json 3.json", "missing: 2/3"),
        ("1.json 2.json 3.json 1.json", "in both"),
        ("1.json other.json 3.json", "same suite"),
        ("1.json cut.json 3.json", "finished shard"),
    ] {
        let done = scratch.semeq(&format!("merge {files}"));
        assert!(done.status == 2 && done.err.contains(cause), "{files}: {done:?}");
    }
}

#[test]
fn the_manuals_recipe_for_gnu_parallel_works() {
    let manual = include_str!("../../docs/suites.md");
    let recipe = manual.split("```").find(|block| block.starts_with("sh\nparallel ")).unwrap();
    if installed("parallel") {
        let scratch = suite();
        let done =
            scratch.sh(&format!("export PARALLEL_HOME=.; mv suite corpus; {}", &recipe[3..]));
        assert!(done.out.ends_with("4 passed, 2 failed, 1 unknown, 1 in error\n"), "{done:?}");
    }
}

#[test]
fn the_manuals_recipe_for_slurm_takes_the_job_from_a_federated_cluster() {
    let manual = include_str!("../../docs/suites.md");
    let recipe = manual.split("```").find(|block| block.starts_with("sh\narray=")).unwrap();
    let sbatch =
        r#"sbatch() { if [ "$1" = --parsable ]; then echo '42;west'; else echo "$1"; fi; }"#;
    let done = Scratch::with(&[]).sh(&format!("{sbatch}{}", &recipe[2..]));
    assert_eq!(done.out, "--dependency=afterany:42\n");
}

/// The first case's process is frozen or killed from outside, as a hang or a crash in Z3 would do.
#[cfg(target_os = "linux")]
#[test]
fn a_crash_or_a_hang_costs_one_case() {
    let scratch = Scratch::with(PROGRAMS);
    let first = "[[case]]\nname = 'a'\nlanguage = 'eden'\noutcomes = []\n\
        program = 'f n = if n < 0 then 0 else f (n + 1); main = f 0'";
    let second = "[[case]]\nname = 'b'\nprogram = 'race.fork'\noutcomes = ['x = 1', 'x = 2']";
    for (signal, seconds, grade) in [("KILL", 300, "error"), ("STOP", 2, "unknown")] {
        scratch.write("cases.toml", format!("{first}\nargs = ['--timeout={seconds}']\n{second}"));
        let mut command = scratch.command("semeq");
        command.args(["test", "cases.toml", "--json", "--jobs=1", "--timeout=300"]);
        let suite = command.stdout(Stdio::piped()).spawn().unwrap();
        let find = format!("grep -ls '^PPid:.{}$' /proc/[0-9]*/status | cut -d/ -f3", suite.id());
        let working = "[ -n \"$case\" ] && grep -qs job /proc/$case/cmdline";
        scratch.sh(&format!(
            "for _ in $(seq 500); do case=$({find}); {working} && kill -{signal} $case && break; done"
        ));
        let report = Done::from(suite.wait_with_output().unwrap()).json();
        assert_eq!(grades(&report), [grade, "passed"]);
    }
}
