//! Exit statuses, JSON, replay commands, and manners on a terminal and in a pipe.

use serde_json::json;

use crate::cli::scratch::{PROGRAMS, Scratch};

#[test]
fn each_verdict_has_its_status() {
    let scratch = Scratch::with(PROGRAMS);
    let (status, report) = scratch.json("check sum.fork double.fork");
    assert_eq!((status, &report["verdict"]), (0, &json!("equivalent")));
    assert!(report["method"].is_string());

    let (status, report) = scratch.json("check sum.fork square.fork");
    assert_eq!((status, &report["verdict"]), (1, &json!("different")));
    let n: i64 = report["witness"]["inputs"]["n"].as_str().unwrap().parse().unwrap();
    assert_ne!(n + n, n * n);

    scratch.write("far.eden", "f n = if n == 0 then 1 else f (n * n % 7 + n + 1);\nmain = f 1");
    scratch.write("one.eden", "1");
    let (status, report) = scratch.json("check far.eden one.eden --timeout 0.000001");
    assert_eq!((status, &report["verdict"]), (3, &json!("unknown")));
    assert!(report["reason"].is_string());
}

#[test]
fn a_run_lists_its_outcomes() {
    let (status, report) = Scratch::with(PROGRAMS).json("run race.fork");
    let outcomes = report["outcomes"].as_array().unwrap().iter();
    let outcomes: Vec<_> = outcomes.map(|it| json!([it["kind"], it["value"]])).collect();
    assert_eq!((status, &report["complete"]), (0, &json!(true)));
    assert_eq!(outcomes, [json!(["final", "x = 1"]), json!(["final", "x = 2"])]);
}

#[test]
fn an_error_names_its_place_in_text_and_in_json() {
    let line = format!("{}x := ;", "x := 1; ".repeat(100));
    let scratch = Scratch::with(&[("bad.fork", &format!("local x;\n{line}"))]);
    let (status, report) = scratch.json("run bad.fork");
    let error = &report["error"];
    assert_eq!(
        json!([status, error["file"], error["line"], error["column"]]),
        json!([2, "bad.fork", 2, 806])
    );
    let done = scratch.semeq("run bad.fork");
    assert!(
        done.out.is_empty() && done.err.contains("bad.fork:2:806") && done.err.len() < 600,
        "{done:?}"
    );
}

#[test]
fn bad_usage_names_its_cause_in_text_and_in_json() {
    let scratch = Scratch::with(PROGRAMS);
    for (arguments, cause) in [
        ("run", "<FILE>"),
        ("run sum.fork --refines", "--refines"),
        ("run sum.fork --set n", "n=3"),
        ("run sum.fork", "`n` has no value"),
        ("run sum.fork --set n=1 --set n=2", "more than once"),
        ("run sum.fork --set n=1 --set m=1", "not an input"),
        ("run race.fork --timeout 0", "above zero"),
        ("run race.fork --timeout nan", "above zero"),
        ("run race.fork --memory lots", "512M"),
        ("run race.fork --jobs 0", "from 1 to"),
        ("run race.fork --language frok", "did you mean `fork`"),
        ("run race.fork --by name,value", "2 values"),
        ("run -", "--language"),
        ("check - - --language fork", "only one"),
        ("test . --shard 0/2", "from 1 to N"),
    ] {
        let (status, report) = scratch.json(arguments);
        assert!(
            status == 2 && report["error"].to_string().contains(cause),
            "{arguments}: {report}"
        );
        let done = scratch.semeq(arguments);
        assert!(done.status == 2 && done.err.contains(cause), "{arguments}: {done:?}");
    }
}

#[test]
fn a_program_can_come_from_standard_input() {
    let done = Scratch::with(PROGRAMS).semeq("run - --language fork --set n=-3 < sum.fork");
    assert_eq!(done.out.lines().next(), Some("x = -6"));
}

#[test]
fn replay_commands_repeat_the_witness_whatever_the_files_are_called() {
    let (odd, dashed) = ("it's $(touch made) `é`.fork", "-b.txt");
    let scratch = Scratch::with(&[
        (odd, "input n: int; input t: tree; assume t != empty; local x; x := n"),
        (dashed, "input n, m: int; local x; x := n + m"),
    ]);
    let mut command = scratch.command("semeq");
    command.args(["check", "--json", "--timeout=300", "--language=fork", "--", odd, dashed]);
    let report = crate::cli::scratch::Done::from(command.output().unwrap()).json();
    for side in ["left", "right"].map(|side| &report["witness"][side]) {
        let replayed = scratch.sh(&format!("{} --json", side["replay"].as_str().unwrap())).json();
        assert_eq!(replayed["outcomes"][0]["value"], side["outcomes"][0]["value"], "{replayed}");
    }
    assert!(!scratch.path("made").exists());
}

#[test]
fn a_program_with_no_file_is_written_out_in_its_replay_command() {
    let scratch = Scratch::with(PROGRAMS);
    scratch.write("piped", "-- It's 100%s \\n.\ninput n: int;\nlocal x; x := n + 7");
    scratch.write(
        "a.toml",
        "[[case]]\nname = 'a'\nlanguage = 'fork'\nleft = 'local x; x := 7'\nright = 'race.fork'",
    );
    let checked = scratch.json("check - sum.fork --language fork --set n=0 < piped").1;
    let tested = scratch.json("test a.toml").1;
    for report in [&checked, &tested["results"][0]["report"]] {
        let replayed = scratch.sh(report["witness"]["left"]["replay"].as_str().unwrap());
        assert_eq!(replayed.out.lines().next(), Some("x = 7"), "{replayed:?}");
    }
}

#[test]
fn a_narrowed_verdict_says_what_it_covers() {
    let scratch = Scratch::with(PROGRAMS);
    let command = "check sum.fork square.fork --set n=2 --partial";
    let (status, report) = scratch.json(command);
    assert_eq!(json!([status, report["given"], report["partial"]]), json!([0, {"n": "2"}, true]));
    let done = scratch.semeq(&format!("{command} --html page.html"));
    for text in [done.out, scratch.read("page.html")] {
        assert!(["only for", "n = 2", "divergence"].iter().all(|it| text.contains(it)), "{text}");
    }
}

#[test]
fn a_flag_of_another_language_gets_a_warning() {
    let scratch = Scratch::with(PROGRAMS);
    let done = scratch.semeq("run race.fork --all --no-reduce");
    assert_eq!((done.status, done.err.trim()), (0, "warning: `--all` means nothing for fork"));
}

#[test]
fn a_seeded_run_says_that_it_is_one_of_many() {
    let scratch = Scratch::with_corpus();
    for program in ["cll/fib-racy.cll --set n=2", "fmc/die.fmc", "fork/counter.fork"] {
        let done = scratch.semeq(&format!("run corpus/{program} --seed 1"));
        assert!(done.out.contains("Others may have other outcomes"), "{done:?}");
    }
}

#[test]
fn a_schedule_has_a_column_for_each_process() {
    let scratch = Scratch::with(PROGRAMS);
    scratch.write("two.fork", "local x; x := 2");
    let text = scratch.semeq("check race.fork two.fork").out;
    let column = |text_of: &str| text.lines().find_map(|line| line.find(text_of)).unwrap();
    assert_eq!(column("2: x := 1"), column("process 1"), "{text}");
    assert_eq!(column("3: x := 2"), column("main"), "{text}");
}

#[test]
fn colour_is_for_terminals_and_a_users_escapes_never_reach_one() {
    let scratch = Scratch::with(PROGRAMS);
    let coloured = |prefix: &str| {
        scratch.sh(&format!("{prefix} semeq check sum.fork double.fork")).out.contains('\u{1b}')
    };
    assert!(
        !coloured("") && coloured("CLICOLOR_FORCE=1") && !coloured("CLICOLOR_FORCE=1 NO_COLOR=1")
    );
    scratch.write("bad.fork", "local x; x := -- \u{1b}[2J\n\u{1b}[2J");
    let done = scratch.sh("CLICOLOR_FORCE=1 semeq run bad.fork");
    assert!(done.status == 2 && !done.err.contains("\u{1b}[2J"), "{done:?}");
}

#[test]
fn a_closed_pipe_ends_quietly_and_a_full_disk_does_not() {
    let scratch = Scratch::with(PROGRAMS);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    for arguments in [&["run", "race.fork"][..], &["run", "race.fork", "--json"], &["--help"]] {
        let mut command = scratch.command("semeq");
        let output = command.args(arguments).stdout(writer.try_clone().unwrap()).output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }
    if std::path::Path::new("/dev/full").exists() {
        let done = scratch.semeq("run race.fork > /dev/full");
        assert!(done.status == 2 && done.err.contains("cannot write"), "{done:?}");
    }
}

#[test]
fn every_command_has_examples_a_man_page_and_completions() {
    let scratch = Scratch::with(&[]);
    assert_eq!(scratch.semeq("man --into man").status, 0);
    assert!(scratch.semeq("man").out.contains(".TH semeq"));
    let script = scratch.semeq("completions bash > c.bash && bash -n c.bash && cat c.bash").out;
    for command in
        "check run test merge law apply fmt type graph translate normalise axioms".split(' ')
    {
        assert!(scratch.semeq(&format!("{command} --help")).out.contains("Example"), "{command}");
        assert!(scratch.read(&format!("man/semeq-{command}.1")).contains("timeout"), "{command}");
        assert!(script.contains(&format!("semeq,{command})")), "{command}");
    }
}

#[test]
fn laws_exit_by_whether_they_hold_as_stated_and_refutations_replay() {
    let claim = "in fork for x: var; c: int { x := c } <=> { x := c + 1 }";
    let scratch = Scratch::with(&[
        (
            "good.law",
            &format!(
                "law same in fork for x: var {{ x := 1 + 1 }} <=> {{ x := 2 }}\nfallacy off {claim}"
            ),
        ),
        ("bad.law", &format!("law off {claim}")),
    ]);
    let (status, report) = scratch.json("law good.law --emit 'out dir'");
    let [same, off] = [0, 1].map(|index| &report["results"][index]);
    assert_eq!(
        json!([status, same["name"], same["verdict"], off["verdict"]]),
        json!([0, "same", "equivalent", "different"])
    );
    assert_eq!(scratch.sh(off["instance"]["replay"].as_str().unwrap()).status, 1);
    assert_eq!(scratch.semeq("law bad.law").status, 1);
    assert!(scratch.semeq("law good.law --name sane").err.contains("did you mean `same`"));
}

#[test]
fn apply_keeps_comments_and_never_writes_over_its_input() {
    let program = "-- Adds.\nlocal y;\ny := 1 + 1 -- twice\n";
    let law = "law two in fork for x: var { x := 1 + 1 } <=> { x := 2 }";
    let scratch = Scratch::with(&[("a.fork", program), ("a.law", law)]);
    assert_eq!(scratch.semeq("apply a.law a.fork --output b.fork").status, 0);
    let result = scratch.read("b.fork");
    assert!(result.starts_with("-- Adds.\n") && result.ends_with("y := 2  -- twice\n"), "{result}");
    assert_eq!(scratch.semeq("apply a.law a.fork --output ./a.fork").status, 2);
    assert_eq!(scratch.read("a.fork"), program);
}
