//! `fmt`.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use crate::cli::scratch::{LANGUAGES, Scratch, corpus_files};

fn comments(text: &str) -> Vec<&str> {
    text.lines().filter_map(|line| Some(line[line.find("--")?..].trim_end())).collect()
}

#[test]
fn comments_stay_with_their_code() {
    let messy =
        "-- Title.\n\nlocal x,y;\nx:=((1));  -- one\n\n   -- Then y.\ny:=x -- two\n-- The end.";
    let done = Scratch::with(&[("a.fork", &messy.replace("x,y", "x; local y"))])
        .semeq("fmt --stdout a.fork");
    assert!(done.out.starts_with("-- Title.\n\nlocal x"), "{done:?}");
    assert!(
        done.out.ends_with("x := 1;  -- one\n\n-- Then y.\ny := x  -- two\n-- The end.\n"),
        "{done:?}"
    );
}

#[test]
fn a_comment_keeps_a_line_broken_and_its_place_in_a_block() {
    for (name, text) in [
        ("a.eden", "main = [1,  -- one\n    2,  -- two\n    3]  -- three\n"),
        ("b.eden", "input a: int;  -- a\nassume a > 0;  -- up\ninput b: int;  -- b\na * b\n"),
        ("b.fork", "observe x;  -- out\ninput n: int;  -- in\nlocal x;\nx := n\n"),
        ("a.fmc", "[1].  -- one\n    [2].+\n"),
        ("a.fork", "local x;\nx := 0;\nwhile x < 1 do\n  x := 1\n  -- Once.\nend\n"),
    ] {
        assert_eq!(Scratch::with(&[(name, text)]).semeq(&format!("fmt --stdout {name}")).out, text);
    }
}

#[test]
fn comments_keep_their_place_after_many_parentheses_are_dropped() {
    let rest = ";  -- one\nx := 2;  -- two\nx := 3  -- three\n";
    let text = format!("local x;\nx := {}1{}{rest}", "(".repeat(40), ")".repeat(40));
    let done = Scratch::with(&[("a.fork", &text)]).semeq("fmt --stdout a.fork");
    assert_eq!(done.out, format!("local x;\nx := 1{rest}"));
}

/// Every program of the corpus, as it is and with a comment after each line and each `(`.
#[test]
fn no_comment_is_lost_or_reordered_and_a_second_pass_changes_nothing() {
    let scratch = Scratch::with(&[]);
    for path in LANGUAGES.into_iter().flat_map(corpus_files) {
        let name = path.file_name().unwrap().to_str().unwrap();
        let original = fs::read_to_string(&path).unwrap();
        let code = original.lines().filter_map(|line| line.split("--").next());
        let pieces = code.flat_map(|line| line.split_inclusive('(')).enumerate();
        let dense: String = pieces.map(|(n, piece)| format!("{piece} -- note {n}\n")).collect();
        for text in [original.as_str(), &dense] {
            scratch.write(name, text);
            let done = scratch.semeq(&format!("fmt {name}"));
            assert_eq!(done.status, 0, "{name}: {done:?}");
            let once = scratch.read(name);
            assert_eq!(comments(&once), comments(text), "{name}");
            assert_eq!(scratch.semeq(&format!("fmt --stdout {name}")).out, once, "{name}");
        }
    }
}

#[test]
fn check_changes_nothing_and_an_error_leaves_every_file_alone() {
    let messy = "local x;x:=1";
    let scratch = Scratch::with(&[("a.fork", messy), ("bad.fork", "local x; x :=")]);
    let done = scratch.semeq("fmt --check a.fork");
    assert!(done.status == 1 && done.out.contains("a.fork"), "{done:?}");
    assert_eq!(scratch.semeq("fmt a.fork bad.fork").status, 2);
    scratch.write("locked.fork", messy);
    fs::set_permissions(scratch.path("locked.fork"), fs::Permissions::from_mode(0o444)).unwrap();
    assert_eq!(scratch.semeq("fmt a.fork locked.fork").status, 2);
    assert_eq!(scratch.read("a.fork"), messy);
    assert_eq!(scratch.semeq("fmt a.fork && semeq fmt --check a.fork").status, 0);
}

#[test]
fn a_file_is_replaced_whole_and_keeps_its_mode_and_its_links() {
    let scratch = Scratch::with(&[("real.fork", "local x;x:=1")]);
    symlink("real.fork", scratch.path("link.fork")).unwrap();
    fs::set_permissions(scratch.path("real.fork"), fs::Permissions::from_mode(0o640)).unwrap();
    let before = fs::metadata(scratch.path("real.fork")).unwrap();
    assert_eq!(scratch.semeq("fmt link.fork").status, 0);
    let after = fs::metadata(scratch.path("real.fork")).unwrap();
    assert!(after.ino() != before.ino() && after.mode() == before.mode());
    assert!(scratch.path("link.fork").is_symlink() && scratch.read("real.fork").contains("x := 1"));
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 2);
}
