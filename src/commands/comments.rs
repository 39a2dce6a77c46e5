//! Puts a program's comments back into its standard layout, whatever its language.
//!
//! The two texts are aligned token by token, and each comment goes to the line of the token beside
//! it. Comments only ever go between lines or at their ends, so a poor alignment can misplace one
//! but cannot lose it or change the program.

/// How many tokens ahead the alignment looks for its way after a mismatch.
const REACH: usize = 12;

struct Token<'a> {
    text: &'a str,
    line: usize,
}

struct Comment<'a> {
    text: &'a str,
    /// How many tokens stand before it.
    position: usize,
    /// Whether code stands before it on its line.
    trails: bool,
    gap_before: bool,
    gap_after: bool,
}

/// `bare`, which is `original` laid out without comments, with the comments.
pub fn restore(original: &str, bare: &str) -> String {
    let (old, comments) = scan(original);
    let (new, _) = scan(bare);
    let lines: Vec<&str> = bare.trim_end().lines().collect();
    let partners = align(&old, &new);
    let line_of = |position| {
        let partner = partners.get(position).and_then(|&partner| new.get(partner));
        partner.map_or(lines.len(), |token: &Token| token.line)
    };
    let mut homes: Vec<Vec<Comment>> = (0..=lines.len()).map(|_| Vec::new()).collect();
    let mut earliest = 0;
    for comment in comments {
        let home = match comment.position.checked_sub(1) {
            None => 0,
            Some(previous) if comment.trails => {
                line_of(previous).min(lines.len().saturating_sub(1))
            }
            Some(_) => line_of(comment.position),
        };
        earliest = home.max(earliest);
        homes[earliest].push(comment);
    }
    let mut text = String::new();
    for (index, comments) in homes.iter().enumerate() {
        write_line(&mut text, lines.get(index).copied(), comments);
    }
    text.trim_end().to_owned() + "\n"
}

/// Writes a line of code, or the end of the text, under or beside its comments.
fn write_line(text: &mut String, code: Option<&str>, comments: &[Comment]) {
    let (above, beside) = match comments {
        [above @ .., last] if last.trails && code.is_some() => (above, Some(last)),
        _ => (comments, None),
    };
    let indentation = code.map_or("", |code| &code[..code.len() - code.trim_start().len()]);
    for comment in above {
        if comment.gap_before && !comment.trails && !text.is_empty() && !text.ends_with("\n\n") {
            text.push('\n');
        }
        let end = if comment.gap_after && !comment.trails { "\n\n" } else { "\n" };
        text.extend([indentation, comment.text, end]);
    }
    if let Some(code) = code {
        text.push_str(code);
        text.extend(beside.into_iter().flat_map(|comment| ["  ", comment.text]));
        text.push('\n');
    }
}

fn scan(text: &str) -> (Vec<Token<'_>>, Vec<Comment<'_>>) {
    let lines: Vec<&str> = text.lines().collect();
    let is_blank = |line: Option<usize>| {
        line.and_then(|line| lines.get(line)).is_some_and(|text| text.trim().is_empty())
    };
    let (mut tokens, mut comments) = (Vec::new(), Vec::new());
    for (line, text) in lines.iter().enumerate() {
        let (code, comment) = text.split_at(text.find("--").unwrap_or(text.len()));
        let mut rest = code.trim_start();
        while let Some(first) = rest.chars().next() {
            let word = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
            let (text, after) = rest.split_at(word.unwrap_or(rest.len()).max(first.len_utf8()));
            tokens.push(Token { text, line });
            rest = after.trim_start();
        }
        if !comment.is_empty() {
            comments.push(Comment {
                text: comment.trim_end(),
                position: tokens.len(),
                trails: !code.trim().is_empty(),
                gap_before: is_blank(line.checked_sub(1)),
                gap_after: is_blank(Some(line + 1)),
            });
        }
    }
    (tokens, comments)
}

/// For each old token, the index of the new token that stands in its place. The indices ascend.
fn align(old: &[Token], new: &[Token]) -> Vec<usize> {
    let mut partners = Vec::with_capacity(old.len());
    let mut next = 0;
    while partners.len() < old.len() {
        let (old, new) = (&old[partners.len()..], new.get(next..).unwrap_or_default());
        let (dropped, added) = resume(old, new).unwrap_or((0, 0));
        // A dropped token that ends its line belongs with what came before it.
        let stand_in = |index: usize| match old[index].line < old[dropped].line && added == 0 {
            true => next.saturating_sub(1),
            false => next + index.min(added),
        };
        partners.extend((0..dropped).map(stand_in));
        partners.push(next + added);
        next += added + 1;
    }
    partners
}

/// The fewest tokens to skip in each text so that they agree again, on two tokens if possible.
fn resume(old: &[Token], new: &[Token]) -> Option<(usize, usize)> {
    let same =
        |i: usize, j: usize| old.get(i).zip(new.get(j)).is_some_and(|(a, b)| a.text == b.text);
    if same(0, 0) {
        return Some((0, 0));
    }
    let skips = || (1..=REACH).flat_map(|total| (0..=total).map(move |i| (i, total - i)));
    let cost = |&(i, j): &(usize, usize)| i + j + if same(i + 1, j + 1) { 0 } else { 2 };
    skips().filter(|&(i, j)| same(i, j)).min_by_key(cost)
}
