//! Where semeq meets other programs: the shell, Graphviz, other solvers and Cargo.

use std::collections::BTreeSet;

use itertools::Itertools;
use quickcheck::Gen;
use serde_json::Value;

use crate::cli::scratch::{PROGRAMS, ROOT, Scratch, installed};

/// Runs `script`, which prints a witness as JSON, and then each side's command in a new shell.
fn assert_replays(scratch: &Scratch, script: &str) {
    let done = scratch.command("bash").args(["-c", script]).output().unwrap();
    let report = crate::cli::scratch::Done::from(done).json();
    for side in ["left", "right"].map(|side| &report["witness"][side]) {
        let again = scratch.sh(side["replay"].as_str().unwrap_or_else(|| panic!("{report}")));
        let value = side["outcomes"][0]["value"].as_str().unwrap();
        assert!(again.status == 0 && again.out.starts_with(value), "{script}: {side}: {again:?}");
    }
}

#[test]
fn a_witness_replays_wherever_its_programs_came_from() {
    let scratch = Scratch::with(PROGRAMS);
    scratch.write("two.dot", "digraph { 2 -> 1 }");
    scratch.write("one.lpar", "main = par a (a 0 from 2 || a 1 pi0)");
    scratch.write("two.lpar", "main = par a (a 0 from 2 || a 2 pi0)");
    for (before, operands) in [
        ("", "<(cat sum.fork) <(cat square.fork) --language fork"),
        ("", "/dev/stdin square.fork --language fork < sum.fork"),
        ("ln -s /dev/stdin link.fork; cat sum.fork |", "link.fork square.fork"),
        (r"cp sum.fork $'\xff\e 1.fork';", r"$'\xff\e 1.fork' square.fork"),
        ("", "one.lpar two.lpar --graph - < two.dot"),
        ("", "<(cat one.lpar) two.lpar --language lpar --graph <(cat two.dot)"),
        (r"cp two.dot $'\xfe.dot';", r"one.lpar two.lpar --graph $'\xfe.dot'"),
    ] {
        assert_replays(&scratch, &format!("{before} semeq check --timeout 90 --json {operands}"));
    }
}

#[test]
fn a_suite_runs_in_a_folder_whose_name_is_not_utf_8() {
    let scratch = Scratch::with(PROGRAMS);
    scratch.write(
        "cases.toml",
        "[[case]]\nname = 'a'\nprogram = 'race.fork'\noutcomes = ['x = 1', 'x = 2']",
    );
    let done = scratch
        .sh(r#"d=$(printf '\377'); mkdir "$d"; mv cases.toml race.fork "$d"; semeq test "$d""#);
    assert_eq!(done.status, 0, "{done:?}");
}

#[test]
fn graphviz_draws_what_graph_prints() {
    let scratch = Scratch::with(&[
        ("long.eden", "map id # map id # range 100000 105000"),
        ("wide.fork", "local x, i; x := 2; i := 0; while i < 16 do x := x * x; i := i + 1 end"),
        ("cut.fork", "local x; x := 0; choose null | while x >= 0 do x := x * x + 2 end end"),
    ]);
    let cut = scratch.semeq("graph cut.fork --steps 20");
    assert!(
        cut.status == 3 && cut.out.ends_with("}\n") && cut.err.starts_with("incomplete"),
        "{cut:?}"
    );
    assert!(scratch.semeq("graph long.eden").out.contains("…> (5002 messages)"));
    if installed("dot") {
        for operands in ["long.eden", "wide.fork", "cut.fork --steps 20"] {
            let done = scratch.semeq(&format!("graph {operands} 2> /dev/null | dot -Tsvg"));
            assert!(
                done.status == 0 && done.err.is_empty() && done.out.contains("</svg>"),
                "{operands}: {}",
                done.err
            );
        }
    }
}

/// Statements of DOT, with few names in many spellings, and subgraphs that are opened again.
fn statements(random: &mut Gen, depth: usize) -> String {
    const NAMES: [&str; 14] = [
        "a",
        "\"a\"",
        "<a>",
        "ab",
        "\"a\" + \"b\"",
        "\"a\\\nb\"",
        "\"a\\\"\"",
        "<a\">",
        "\"a\\\\\"",
        "\"a\\b\"",
        "1",
        "\"1\":port",
        "<<b>c</b>>",
        "c, d",
    ];
    const SUBGRAPHS: [&str; 5] = ["", "subgraph", "subgraph s", "subgraph \"s\"", "subgraph t"];
    let count = |random: &mut Gen, most| *random.choose(&(1..=most).collect_vec()).unwrap();
    let end = |random: &mut Gen| match count(random, 3) {
        1 if depth > 0 => {
            let heading = random.choose(&SUBGRAPHS).unwrap();
            let body =
                if count(random, 3) == 1 { String::new() } else { statements(random, depth - 1) };
            format!("{heading} {{ {body} }}")
        }
        _ => random.choose(&NAMES).unwrap().to_string(),
    };
    (0..count(random, 3))
        .map(|_| (0..count(random, 3)).map(|_| end(random)).join(" -> "))
        .join("; ")
}

/// The nodes, and the edges between different ones, of each graph that Graphviz reads in `file`.
fn by_graphviz(scratch: &Scratch, file: &str) -> Vec<(BTreeSet<String>, BTreeSet<[String; 2]>)> {
    let text = scratch.sh(&format!("dot -Tdot_json {file}")).out;
    let graphs = serde_json::Deserializer::from_str(&text).into_iter::<Value>().map(Result::unwrap);
    let read = |graph: Value| {
        let list = |key| graph[key].as_array().cloned().unwrap_or_default();
        let (objects, subgraphs) =
            (list("objects"), graph["_subgraph_cnt"].as_u64().unwrap() as usize);
        let name = |index: &Value| objects[index.as_u64().unwrap() as usize]["name"].to_string();
        let edges =
            list("edges").into_iter().map(|edge| [name(&edge["tail"]), name(&edge["head"])]);
        let nodes = objects[subgraphs..].iter().map(|node| node["name"].to_string());
        (nodes.collect(), edges.filter(|[tail, head]| tail != head).collect())
    };
    graphs.map(read).collect()
}

#[test]
fn dot_is_read_as_graphviz_reads_it() {
    if !installed("dot") {
        return;
    }
    let scratch = Scratch::with(&[]);
    for seed in 0..60 {
        let text =
            format!("digraph {{ z; {} }}", statements(&mut Gen::from_size_and_seed(1, seed), 3));
        scratch.write("given.dot", &text);
        let done = scratch.semeq("graph given.dot > plain.dot");
        let [given, plain] = ["given.dot", "plain.dot"].map(|file| by_graphviz(&scratch, file));
        assert!(done.status == 0 && given.len() == 1, "{text}: {done:?}");
        assert_eq!(given, plain, "{text}");
    }
}

#[test]
fn a_certificate_has_the_proofs_of_divergence_and_is_never_empty() {
    let scratch = Scratch::with(&[
        ("climb.eden", "up k = if k > 0 then up (k + 1) else 0; main = up 1"),
        ("bottom.eden", "undefined"),
        ("one.eden", "1"),
    ]);
    assert_eq!(scratch.semeq("check climb.eden bottom.eden --certificate proof.smt2").status, 0);
    assert!(
        scratch
            .read("proof.smt2")
            .contains("; a round of an endless loop stays in its recurrent set")
    );
    for (solver, flags) in [("z3", ""), ("cvc5", "--incremental")] {
        if installed(solver) {
            assert_eq!(
                scratch.sh(&format!("{solver} {flags} proof.smt2 | sort -u")).out,
                "unsat\n"
            );
        }
    }
    let done = scratch.semeq("check one.eden one.eden --certificate none.smt2");
    assert!(
        done.out.contains("no certificate was written") && !scratch.path("none.smt2").exists(),
        "{done:?}"
    );
}

#[test]
fn with_z3_adds_to_the_callers_flags_a_path_that_works_from_anywhere() {
    let scratch = Scratch::with(&[("a, b/5.5.0.0/z3/lib/libz3.so", "")]);
    let library = scratch.path("a, b/5.5.0.0/z3/lib").canonicalize().unwrap();
    let ours = ["-Xlinker", "-rpath", "-Xlinker", library.to_str().unwrap()]
        .map(|it| format!("-Clink-arg={it}"));
    for (variable, value) in [("RUSTFLAGS", "--cfg a*"), ("CARGO_ENCODED_RUSTFLAGS", "--cfg\x1fa*")]
    {
        let mut command = scratch.command(format!("{ROOT}/scripts/with-z3"));
        command.env_remove("CARGO_ENCODED_RUSTFLAGS").env_remove("PWD").env(variable, value);
        command
            .env("Z3", "pinned")
            .env("Z3_DIR", "a, b")
            .args(["printenv", "CARGO_ENCODED_RUSTFLAGS"]);
        let flags = String::from_utf8(command.output().unwrap().stdout).unwrap();
        assert_eq!(flags.trim_end(), format!("--cfg\x1fa*\x1f{}", ours.join("\x1f")));
    }
}
