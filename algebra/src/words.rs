//! Two turns of phrase that messages everywhere need.

/// A number with its noun, as in `1 path` and `2 processes`.
pub fn counted(count: usize, noun: &str) -> String {
    let ending = match count {
        1 => "",
        _ if noun.ends_with('s') => "es",
        _ => "s",
    };
    format!("{count} {noun}{ending}")
}

/// `text`, cut off after `most` characters.
pub fn abridged(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nouns_agree_and_texts_are_cut_between_characters() {
        let phrases = [counted(1, "path"), counted(0, "path"), counted(2, "process")];
        assert_eq!(phrases, ["1 path", "0 paths", "2 processes"]);
        assert_eq!([abridged("λλλ", 2), abridged("λλ", 2)], ["λλ…", "λλ"]);
    }
}
