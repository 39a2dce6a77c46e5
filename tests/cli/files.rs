//! Files as other programs save them, and files that hold no program.

use crate::cli::scratch::Scratch;

const PROGRAM: &str = "-- café\nlocal x;\nx := 2 - 5 -- “minus”\n";
const LAW: &str = "-- café\nlaw minus in fork\nfor x: var\n{ x := 2 - 5 } <=> { x := 0 - 3 }\n";
const CASES: &str = "# café\n[[case]]\nname = \"minus\"\nlanguage = \"fork\"\n\
    program = '''\nlocal x;\nx := 2 - 5\n'''\noutcomes = [\"x = -3\"]\n";

fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let windows = |c| match c {
        '“' => 0x93,
        '”' => 0x94,
        _ => c as u8,
    };
    vec![
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("UTF-16LE, unmarked", text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE, unmarked", text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("UTF-32", marked.chars().map(u32::from).flat_map(u32::to_le_bytes).collect()),
        ("Windows-1252", text.chars().map(windows).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(" := ", "\t:=\t").into()),
        ("non-breaking spaces", text.replace(' ', "\u{a0}").into()),
        ("Unicode minus", text.replace(" - ", " − ").replace("= -3", "= −3").into()),
        ("Ctrl-Z", format!("{text}\u{1a}").into()),
    ]
}

#[test]
fn every_variant_gives_the_clean_result() {
    let scratch = Scratch::with(&[]);
    for (name, text, command, result) in [
        ("mes données/É 1.FORK", PROGRAM, "run", "x = -3\n"),
        ("mes données/É 1.LAW", LAW, "test", "1 passed, 0 failed"),
        ("mes données/É 1.TOML", CASES, "test", "1 passed, 0 failed"),
    ] {
        for (variant, bytes) in variants(text) {
            scratch.write(name, bytes);
            let done = scratch.semeq(&format!("{command} '{name}'"));
            assert!(
                done.status == 0 && done.out.starts_with(result),
                "{name}, {variant}: {done:?}"
            );
        }
    }
}

#[test]
fn a_windows_comment_does_not_spoil_the_utf8_around_it() {
    let scratch = Scratch::with(&[]);
    scratch.write("a.eden", [b"-- caf\xe9\n", "(λx. x − 1) 3".as_bytes()].concat());
    assert!(scratch.semeq("run a.eden").out.starts_with("2\n"));
}

#[test]
fn a_file_that_is_no_program_is_refused_by_cause() {
    let scratch =
        Scratch::with(&[("empty.fork", ""), ("blank.eden", "\u{feff} \n"), ("a.frok", "null")]);
    scratch.write("binary.fork", b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0>\0");
    scratch.write("folder.fork/empty.toml", "");
    scratch.write("plain", "null");
    std::fs::File::create(scratch.path("huge.fork")).unwrap().set_len(65 << 20).unwrap();
    for (command, cause) in [
        ("run empty.fork", "`empty.fork` is empty"),
        ("run blank.eden", "`blank.eden` is empty"),
        ("law empty.fork", "is empty"),
        ("test folder.fork/empty.toml", "is empty"),
        ("test folder.fork", "holds no cases"),
        ("test a.toml", "no such file"),
        ("run binary.fork", "binary"),
        ("run missing.fork", "`missing.fork`: no such file"),
        ("run folder.fork", "directory"),
        ("run a.frok", "unknown extension `.frok`"),
        ("run plain", "no extension"),
        ("run huge.fork", "64 MiB"),
    ] {
        let (status, report) = scratch.json(command);
        let message = report["error"]["message"].as_str().unwrap();
        assert!(status == 2 && message.contains(cause), "{command}: {message}");
    }
}

#[test]
fn an_output_never_takes_the_place_of_an_input_or_of_another_output() {
    let inputs = [
        ("a.fork", "null"),
        ("a.lpar", "1"),
        ("a.dot", "digraph { 1 -> 2 }"),
        ("a.json", "{}"),
        ("a.toml", "[[case]]\nname = 'a'\nprogram = 'a.fork'"),
        ("b.toml", "[[case]]\nname = 'b'\nprogram = 'a.fork'\nargs = ['--odd']"),
    ];
    let scratch = Scratch::with(&inputs);
    std::os::unix::fs::symlink("target", scratch.path("link")).unwrap();
    for (command, cause) in [
        ("merge a.json --html a.json", "is an input"),
        ("test a.toml --junit a.fork", "is an input"),
        ("test b.toml --junit a.fork", "is an input"),
        ("run - --language fork --html a.fork < a.fork", "is an input"),
        ("test a.toml --junit link --html target", "two outputs"),
        ("test . --html a.toml", "is an input"),
        ("run a.lpar --graph a.dot --html ./a.dot", "is an input"),
        ("test a.toml --junit same --html ./same", "two outputs"),
        ("check a.fork a.fork --html no/page.html", "no such file"),
        ("check a.fork a.fork --html .", "directory"),
        ("run a.fork --html -", "cannot name an output"),
    ] {
        let done = scratch.semeq(command);
        assert!(done.status == 2 && done.err.contains(cause), "{command}: {done:?}");
    }
    assert!(inputs.iter().all(|(name, text)| scratch.read(name) == *text));
    assert_eq!(scratch.semeq("test a.toml --junit /dev/null --html /dev/null").status, 1);
}

#[test]
fn an_output_to_a_redirected_stream_joins_what_is_there() {
    let scratch = Scratch::with(&[("a.fork", "local x; x := 1"), ("log", "earlier\n")]);
    assert_eq!(scratch.semeq("run a.fork --html /dev/stdout >> log").status, 0);
    let log = scratch.read("log");
    assert!(log.starts_with("earlier\n<!doctype") && log.contains("</html>\nx = 1\n"), "{log}");
}
