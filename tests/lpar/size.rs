//! Very large programs work, or are refused with a reason.

use itertools::Itertools;
use semeq_algebra::Limit;
use semeq_checker::Options;

use crate::lpar::{lpar, run, source, try_run, value};

fn on_a_large_stack(test: impl FnOnce(&Options) + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(256 << 20);
    thread.spawn(|| test(&Options::default())).unwrap().join().unwrap();
}

#[test]
fn long_programs_work() {
    on_a_large_stack(|options| {
        let sum = vec!["1"; 200_000].join(" + ");
        assert_eq!(value(&sum, options), "200000");
        assert!(lpar().format(&source(&sum), options).unwrap().len() >= sum.len());
        let chain = (0..50_000).map(|n| format!("d{n} = max d{0} d{0} + 1;", n + 1)).join("\n");
        assert_eq!(value(&format!("main = d0; {chain} d50000 = 0"), options), "50000");
        let bindings = vec!["x = x + 1"; 50_000].join(", ");
        assert_eq!(value(&format!("let x = 0, {bindings} in x"), options), "50000");
    });
}

#[test]
fn deep_nesting_is_refused() {
    on_a_large_stack(|options| {
        let nestings = [
            ("(", ")"),
            ("[", "]"),
            ("⟨", "⟩"),
            ("\\x. ", ""),
            ("not ", ""),
            ("if true then 1 else ", ""),
        ];
        for (opening, closing) in nestings {
            let error =
                try_run(&(opening.repeat(200_000) + "1" + &closing.repeat(200_000)), options)
                    .unwrap_err();
            assert!(error.message.contains("nested more than"), "{error}");
        }
    });
}

#[test]
fn growth_meets_a_limit() {
    on_a_large_stack(|options| {
        assert_eq!(run("iterate 100 (\\x. x * x) 3", options).limit, Some(Limit::IntegerSize));
        let few_steps = Options { steps: Some(1000), ..Options::default() };
        assert_eq!(
            run("iterate 1000000000 (\\x. [1 : x]) []", &few_steps).limit,
            Some(Limit::Steps(1000))
        );
        let doubling = (0..40).map(|n| format!("d{} x = d{n} (d{n} x);", n + 1)).join("\n");
        let error = try_run(&format!("d0 x = (x, x); {doubling} main = 1"), options).unwrap_err();
        assert!(error.message.contains("too large"), "{error}");
    });
}
