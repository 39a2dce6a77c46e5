//! Checks an optimisation, and runs both programs on the input that refutes it.

use semeq::{Error, Language, Options, Program, check};

fn main() -> Result<(), Error> {
    let before = Program::parse(Language::Fork, "input n: int; local x; x := n / 2 * 2")?;
    let after = Program::parse(Language::Fork, "input n: int; local x; x := n")?;

    let comparison = check(&before, &after, &Options::new())?;
    println!("{:?}: {}", comparison.verdict(), comparison.explanation());

    if let Some(witness) = comparison.witness() {
        let inputs = witness.iter().fold(Options::new(), |all, (name, value)| all.set(name, value));
        for (name, program) in [("before", &before), ("after", &after)] {
            for outcome in program.run(&inputs)?.outcomes() {
                println!("{name}, on {witness:?}: {}", outcome.value().unwrap_or("no value"));
            }
        }
    }
    Ok(())
}
