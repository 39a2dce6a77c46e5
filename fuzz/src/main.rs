//! The fuzzer's entry. `FUZZ_LANGUAGE` is a language or `law`, and `FUZZ_STAGE` is `parse` or `check`.

#![no_main]

mod properties;

use std::sync::LazyLock;

static TARGET: LazyLock<[String; 2]> = LazyLock::new(|| {
    ["FUZZ_LANGUAGE", "FUZZ_STAGE"].map(|name| std::env::var(name).expect("scripts/fuzz sets it"))
});

libfuzzer_sys::fuzz_target!(|text: &str| {
    let [language, stage] = &*TARGET;
    if properties::parses(language, text) && stage == "check" {
        properties::checks(language, text);
    }
});
