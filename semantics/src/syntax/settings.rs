//! The values that `--set` gives to inputs.

use semeq_algebra::{Diagnostic, Source, Span};

use super::nearest;

/// One `--set NAME=VALUE`. The value is a text of its own, in the language's syntax.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setting {
    pub name: String,
    pub value: Source,
}

impl Setting {
    pub fn new(name: &str, value: &str) -> Self {
        Self { name: name.to_owned(), value: Source::new(format!("--set {name}"), value) }
    }
}

/// The setting for each of `inputs`, where it has one. An unknown or repeated name is an error.
pub fn settings_for<'a>(
    inputs: &[&str],
    settings: &'a [Setting],
) -> Result<Vec<Option<&'a Source>>, Diagnostic> {
    let mut values = vec![None; inputs.len()];
    for Setting { name, value } in settings {
        let Some(index) = inputs.iter().position(|input| input == name) else {
            let hint = match nearest(name, inputs.iter().copied()) {
                Some(near) => format!("did you mean `{near}`?"),
                None if inputs.is_empty() => "no input is declared".to_owned(),
                None => format!("the inputs are {}", inputs.join(", ")),
            };
            return Err(Diagnostic::new(format!("`--set` names `{name}`, which is not an input"))
                .hint(hint));
        };
        if values[index].replace(value).is_some() {
            return Err(Diagnostic::new(format!("`--set` gives `{name}` more than once")));
        }
    }
    Ok(values)
}

/// The error for running a program without a value for the input declared at `span`.
pub fn missing_setting(source: &Source, span: Span, name: &str) -> Diagnostic {
    Diagnostic::new(format!("the input `{name}` has no value"))
        .at(source, span)
        .hint(format!("give one with `--set {name}=VALUE`"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_must_name_each_input_at_most_once() {
        let twice = [Setting::new("n", "1"), Setting::new("n", "2")];
        assert!(settings_for(&["n"], &twice).unwrap_err().message.contains("more than once"));
        assert!(settings_for(&["m"], &twice).unwrap_err().message.contains("not an input"));
        let given = settings_for(&["m", "n"], &twice[..1]).unwrap();
        assert_eq!(given, [None, Some(&twice[0].value)]);
    }
}
