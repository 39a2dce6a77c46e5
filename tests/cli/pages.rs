//! `--html`.

use crate::cli::scratch::{PROGRAMS, Scratch, installed};

const MARKUP: &str = "</li></title><img src=x id=planted><script>document.title='x'</script>";

/// The page's document once its script, and then `script`, have run in Chromium.
fn in_browser(scratch: &Scratch, page: &str, script: &str) -> String {
    scratch.write("driven.html", format!("{}<script>{script}</script>", scratch.read(page)));
    // Chromium will not start as root with its sandbox on.
    let done = scratch.sh(
        "chromium --headless --disable-gpu --disable-quic --no-first-run --disable-sync \
         --disable-background-networking --disable-component-update --user-data-dir=profile \
         $([ \"$(id -u)\" = 0 ] && echo --no-sandbox) --dump-dom driven.html 2>/dev/null",
    );
    assert_eq!(done.status, 0);
    done.out
}

#[test]
fn a_schedule_can_be_stepped_through_and_a_users_markup_stays_text() {
    let scratch = Scratch::with(PROGRAMS);
    scratch.write("<b>.fork", format!("-- {MARKUP}\nlocal x; x := 2"));
    assert_eq!(scratch.semeq("check race.fork '<b>.fork' --html page.html").status, 1);
    let page = scratch.read("page.html");
    assert!(!page.contains("<img") && page.contains("&lt;img") && page.contains("&lt;b&gt;.fork"));
    if installed("chromium") {
        let drive = "const [back, next] = document.querySelectorAll('.controls button');
            for (let i = 0; i < 9; i++) next.click();
            back.click();
            document.title = [document.querySelector('.source .current').textContent,
                document.querySelectorAll('#planted').length].join('|');";
        let document = in_browser(&scratch, "page.html", drive);
        assert!(document.contains("<title>x := 2|0</title>"), "{document}");
    }
}

#[test]
fn both_topologies_are_drawn_and_the_difference_is_marked() {
    let scratch = Scratch::with_corpus();
    scratch.semeq("check corpus/eden/pipeline.eden corpus/eden/fused.eden --html page.html");
    let page = scratch.read("page.html");
    assert_eq!(page.matches("<svg").count(), 2);
    assert!(page.contains("<g class=\"channel") && page.contains(" differs\"><title>"));
    assert!(!page.contains("NaN") && !page.contains("://") && !page.contains(" src="));
}

#[test]
fn forks_and_graphs_have_their_difference_marked_too() {
    let scratch =
        Scratch::with(&[("a.fork", "fork(fork(null))"), ("b.fork", "fork(null); fork(null)")]);
    let done = scratch.semeq("check a.fork b.fork --compare topology --html page.html");
    assert!(done.out.contains("process 2  forked by process 1"), "{done:?}");
    assert!(done.out.contains("<- differs") && scratch.read("page.html").contains(" differs\">"));
}

#[test]
fn every_language_has_steps_for_each_side_of_a_witness() {
    for (language, left, right) in [
        ("eden", "1 + 1", "1 + 2"),
        ("fork", "local x; x := 1", "local x; x := 2"),
        ("fmc", "[1].[1].+", "[1].[2].+"),
        ("lpar", "(\\x. x) 1", "(\\x. x) 2"),
        ("cll", "let {!x} = {!1} in x", "let {!x} = {!2} in x"),
    ] {
        let scratch = Scratch::with(&[("a", left), ("b", right)]);
        for (command, tables) in [("check a b", 2), ("run a", 1)] {
            scratch.semeq(&format!("{command} --language {language} --html page.html"));
            let found = scratch.read("page.html").matches("class=\"stepper\"").count();
            assert_eq!(found, tables, "{language}: {command}");
        }
    }
}

#[test]
fn runs_laws_and_suites_have_pages() {
    let scratch = Scratch::with(PROGRAMS);
    scratch.write("a.law", "fallacy off in fork for x: var { x := 1 } <=> { x := 2 }");
    scratch.write("cases.toml", "[[case]]\nname = '<i>'\nprogram = 'race.fork'\noutcomes = []");
    for (command, parts) in [
        ("run race.fork --trace --engine axioms", ["2 outcomes", "Derivation"]),
        ("law a.law", ["fallacy off", "in fork for x: var"]),
        ("test .", ["1 passed, 1 failed", "&lt;i&gt;"]),
    ] {
        scratch.semeq(&format!("{command} --html page.html"));
        assert!(parts.iter().all(|part| scratch.read("page.html").contains(part)), "{command}");
    }
}
