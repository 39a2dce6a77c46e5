//! From a file's bytes to its text.

/// The characters of Windows-1252 from 0x80 to 0x9F. Its other bytes are their own code points.
const WINDOWS_1252: &str = "€\u{fffd}‚ƒ„…†‡ˆ‰Š‹Œ\u{fffd}Ž\u{fffd}\u{fffd}‘’“”•–—˜™š›œ\u{fffd}žŸ";

/// The text in `bytes`, or `None` if they are not text.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes)?,
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes)?,
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        _ if mostly_zero(bytes, 1) => utf16(bytes, u16::from_le_bytes)?,
        _ if mostly_zero(bytes, 0) => utf16(bytes, u16::from_be_bytes)?,
        _ => utf8_or_windows(bytes),
    };
    // Escape and Ctrl-Z turn up in text files. The other controls do not.
    let binary = |c: char| c < ' ' && !c.is_whitespace() && !matches!(c, '\u{1a}' | '\u{1b}');
    (!text.contains(binary)).then_some(text)
}

/// Whether every other byte, from `first`, is mostly zero, as in UTF-16 with no byte-order mark.
fn mostly_zero(bytes: &[u8], first: usize) -> bool {
    bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() * 4 > bytes.len()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    units.iter().copied().map(unit).map(char::from_u32).collect()
}

/// Reads UTF-8 where it is valid, so that one pasted comment does not spoil a file's `λ`s.
fn utf8_or_windows(bytes: &[u8]) -> String {
    let windows = |&byte: &u8| {
        let special = usize::from(byte).checked_sub(0x80).and_then(|i| WINDOWS_1252.chars().nth(i));
        special.unwrap_or(char::from(byte))
    };
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(windows));
    }
    text
}
