//! A quick, seeded round of what `make fuzz` does at length: the corpus, with tokens shuffled about.

#[path = "../../fuzz/src/properties.rs"]
mod properties;

use itertools::Itertools;
use quickcheck::{Arbitrary, Gen};

use crate::cli::scratch::{LANGUAGES, corpus_files};

const MUTANTS: usize = 400;
/// How many of the mutants that parse are also run and checked.
const CHECKED: usize = 15;

fn tokens(text: &str) -> Vec<String> {
    let code = text.lines().filter_map(|line| line.split("--").next()).join("\n");
    let characters: Vec<char> = code.chars().collect();
    characters
        .chunk_by(|a, b| a.is_alphanumeric() && b.is_alphanumeric())
        .map(String::from_iter)
        .collect()
}

fn mutant(seeds: &[Vec<String>], random: &mut Gen) -> String {
    let mut tokens = random.choose(seeds).unwrap().clone();
    for _ in 0..=u8::arbitrary(random) % 2 {
        let at = usize::arbitrary(random) % tokens.len();
        let other = random.choose(&tokens).unwrap().clone();
        tokens[at] = match u8::arbitrary(random) % 8 {
            0 => String::new(),
            1 => char::arbitrary(random).to_string().replace('\r', ""),
            2 => random.choose(&["0", "-1", "9223372036854775808"]).unwrap().to_string(),
            3 => format!("{} {other}", tokens[at]),
            _ => other,
        };
    }
    tokens.concat()
}

#[test]
fn no_mutant_of_the_corpus_breaks_a_parser_or_a_checker() {
    let campaign = || {
        for language in LANGUAGES.into_iter().chain(["law"]) {
            let texts =
                corpus_files(language).into_iter().map(|it| std::fs::read_to_string(it).unwrap());
            let seeds: Vec<_> = texts.map(|text| tokens(&text)).collect();
            let mut random = Gen::from_size_and_seed(100, 7);
            let mutants = std::iter::repeat_with(|| mutant(&seeds, &mut random)).take(MUTANTS);
            let programs: Vec<_> =
                mutants.filter(|text| properties::parses(language, text)).collect();
            assert!((1..MUTANTS).contains(&programs.len()), "{language}: {}", programs.len());
            programs.iter().take(CHECKED).for_each(|text| properties::checks(language, text));
        }
    };
    std::thread::Builder::new().stack_size(512 << 20).spawn(campaign).unwrap().join().unwrap();
}
