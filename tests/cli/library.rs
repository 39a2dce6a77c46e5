//! The library, called from a thread with an ordinary stack.

use std::time::Duration;

use semeq::{Language, Options, OutcomeKind, Program, Verdict, check};

fn patient() -> Options {
    Options::new().timeout(Duration::from_secs(300))
}

fn fork(text: &str) -> Program {
    Program::parse(Language::Fork, text).unwrap()
}

#[test]
fn a_witness_can_be_set_and_run() {
    let programs = ["n + n", "n * n"].map(|e| fork(&format!("input n: int; local x; x := {e}")));
    let comparison = check(&programs[0], &programs[1], &patient()).unwrap();
    let [(name, value)] = comparison.witness().unwrap() else { panic!("{comparison:?}") };
    let [left, right] = programs.map(|program| program.run(&patient().set(name, value)).unwrap());
    assert_ne!(left.outcomes()[0].value(), right.outcomes()[0].value());
}

#[test]
fn each_option_changes_the_question() {
    let verdict =
        |left: &Program, right: &Program, options| check(left, right, &options).unwrap().verdict();
    let eden = |text| Program::parse(Language::Eden, text).unwrap();
    let one = fork("local x; x := 1");
    for (left, right, options) in [
        (fork("local x; choose x := 1 | x := 2 end"), one.clone(), patient().refines()),
        (fork("local x; choose x := 1 | while true do null end end"), one, patient().partial()),
        (eden("(\\x. x) # 1"), eden("1"), patient().compare_value()),
    ] {
        assert_eq!(verdict(&left, &right, patient()), Verdict::Different);
        assert_eq!(verdict(&left, &right, options), Verdict::Equivalent);
    }
}

#[test]
fn a_comparison_says_what_narrows_or_empties_it() {
    let [plain, assuming] =
        ["", "assume n > 0;"].map(|line| fork(&format!("input n: int; {line} local x; x := n")));
    let comparison = check(&plain, &assuming, &patient()).unwrap();
    assert_eq!(comparison.assuming(), ["right:1 assumes `n > 0`"]);
    assert_eq!((comparison.vacuous(), comparison.strict_failures().len()), (None, 0));
    assert_eq!(check(&plain, &assuming, &patient().strict()).unwrap().strict_failures().len(), 1);
    let unset = fork("local s; s := s + 1");
    let comparison = check(&unset, &unset, &patient()).unwrap();
    assert!(comparison.vacuous().unwrap().contains("leaves ⊥"), "{comparison:?}");
    assert!(comparison.warnings()[0].starts_with("left:1:15: `s` is read"), "{comparison:?}");
}

#[test]
fn every_language_refuses_bad_syntax_with_its_place() {
    for language in [Language::Eden, Language::Fork, Language::Fmc, Language::Lpar, Language::Cll] {
        let error = Program::parse(language, "\r\n  )").unwrap_err();
        assert_eq!(error.position(), Some((2, 3)), "{language:?}: {error}");
        assert!(Program::parse(language, &"(".repeat(200_000)).is_err());
    }
}

#[test]
fn going_wrong_is_an_outcome_and_running_out_of_time_is_not() {
    let run = fork("local x; if x > 0 then null end").run(&patient()).unwrap();
    assert_eq!(
        (run.outcomes()[0].kind(), run.outcomes()[0].value()),
        (OutcomeKind::Undefined, None)
    );
    let endless =
        Program::parse(Language::Eden, "f n = if n < 0 then 0 else f (n + 1); main = f 0").unwrap();
    assert!(
        !endless.run(&Options::new().timeout(Duration::from_millis(20))).unwrap().is_complete()
    );
}
