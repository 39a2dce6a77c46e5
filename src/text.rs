//! Undoes what editors, word processors and PDFs do to a program's text.

/// `text` with `\n` line ends, plain spaces and no invisible characters.
pub fn plain_spacing(text: &str) -> String {
    let text = text.trim_end_matches('\u{1a}').replace("\r\n", "\n");
    if text.is_ascii() && !['\r', '\u{b}', '\u{c}'].into_iter().any(|odd| text.contains(odd)) {
        return text;
    }
    let plain = |character| match character {
        '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => Some('\n'),
        '\n' | '\t' => Some(character),
        '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}' => None,
        _ if character.is_whitespace() => Some(' '),
        _ => Some(character),
    };
    text.chars().filter_map(plain).collect()
}

/// A program as the parsers expect it: plain spacing, and no typography outside comments.
pub fn clean(text: &str) -> String {
    let text = plain_spacing(text);
    if text.is_ascii() {
        return text;
    }
    let mut cleaned = String::with_capacity(text.len());
    let mut in_comment = false;
    for character in text.chars() {
        match untypeset(character) {
            Some(plain) if !in_comment => cleaned.push_str(plain),
            _ => cleaned.push(character),
        }
        in_comment = character != '\n' && (in_comment || cleaned.ends_with("--"));
    }
    cleaned
}

fn untypeset(character: char) -> Option<&'static str> {
    Some(match character {
        '\u{2212}' | '\u{2010}'..='\u{2013}' => "-",
        '\u{2217}' | '×' => "*",
        '\u{2019}' | '\u{2032}' => "'",
        '\u{fb00}' => "ff",
        '\u{fb01}' => "fi",
        '\u{fb02}' => "fl",
        _ => return None,
    })
}
