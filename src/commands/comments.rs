//! Puts a program's comments back into its standard layout, whatever its language.
//!
//! The two texts are aligned token by token, and each comment goes beside the token that it stood
//! beside. A line is broken only where there is space or a separator, so a poor alignment can
//! misplace a comment but cannot lose it or change the program.

use itertools::Itertools;

/// How many tokens ahead the alignment looks for its way after a mismatch.
const REACH: usize = 12;

struct Token<'a> {
    text: &'a str,
    line: usize,
    /// Where it starts in the text.
    start: usize,
    /// The space that starts its line.
    margin: &'a str,
}

impl Token<'_> {
    fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

struct Comment<'a> {
    text: &'a str,
    /// How many tokens stand before it.
    position: usize,
    /// Whether code stands before it on its line.
    trails: bool,
    /// Whether it is indented further than the code after it, as at the end of a block.
    is_inset: bool,
    gap_before: bool,
    gap_after: bool,
}

/// `bare`, which is `original` laid out without comments, with the comments.
pub fn restore(original: &str, bare: &str) -> String {
    let (old, comments) = scan(original);
    let (new, _) = scan(bare);
    let partners = align(&old, &new);
    let mut earliest = 0;
    let slots = comments.iter().chunk_by(|comment| {
        let wanted = slot(comment, &old, &new, &partners).max(earliest);
        earliest = (wanted..new.len()).find(|&slot| may_break(&new, slot)).unwrap_or(new.len());
        earliest
    });
    let (mut text, mut copied) = (String::new(), 0);
    for (slot, comments) in &slots {
        let (previous, next) = (slot.checked_sub(1).map(|slot| &new[slot]), new.get(slot));
        text += &bare[copied..previous.map_or(0, Token::end)];
        write_between(&mut text, previous, comments, next);
        copied = next.map_or(bare.len(), |token| token.start);
    }
    text += &bare[copied..];
    text.trim_end().to_owned() + "\n"
}

/// How many of the new tokens should stand before the comment.
fn slot(comment: &Comment, old: &[Token], new: &[Token], partners: &[usize]) -> usize {
    let Some(previous) = comment.position.checked_sub(1) else { return 0 };
    let kept = |index: usize| {
        let partner = *partners.get(index)?;
        (new.get(partner)?.text == old[index].text).then_some(partner)
    };
    if let (Some(before), Some(after)) = (kept(previous), kept(comment.position))
        && before + 1 == after
    {
        return after;
    }
    // Where the code has changed, the comment goes to the end of a line or above one.
    let beside = if comment.trails { previous } else { comment.position };
    match partners.get(beside).and_then(|&partner| new.get(partner)) {
        Some(token) => new.partition_point(|it| it.line < token.line + usize::from(comment.trails)),
        None => new.len(),
    }
}

fn may_break(tokens: &[Token], slot: usize) -> bool {
    let Some(previous) = slot.checked_sub(1).map(|slot| &tokens[slot]) else { return true };
    previous.end() < tokens[slot].start || matches!(previous.text, "." | "," | ";")
}

/// Writes comments and space, from the end of the `previous` token to the start of the `next`.
fn write_between<'a>(
    text: &mut String,
    previous: Option<&Token>,
    comments: impl Iterator<Item = &'a Comment<'a>>,
    next: Option<&Token>,
) {
    let mut comments = comments.peekable();
    let mut margin = next.map_or("", |token| token.margin).to_owned();
    if let Some(previous) = previous {
        text.extend(comments.next_if(|it| it.trails).into_iter().flat_map(|it| ["  ", it.text]));
        let lines = next.map_or(1, |next| next.line - previous.line);
        text.push_str(&"\n".repeat(lines.max(1)));
        if lines == 0 {
            margin += "    ";
        }
    }
    let inner = previous.map(|token| token.margin).filter(|it| it.len() > margin.len());
    for comment in comments {
        if comment.gap_before && !comment.trails && !text.is_empty() && !text.ends_with("\n\n") {
            text.push('\n');
        }
        let end = if comment.gap_after && !comment.trails { "\n\n" } else { "\n" };
        text.extend([inner.filter(|_| comment.is_inset).unwrap_or(&margin), comment.text, end]);
    }
    text.push_str(&margin);
}

fn scan(text: &str) -> (Vec<Token<'_>>, Vec<Comment<'_>>) {
    let lines: Vec<&str> = text.split('\n').collect();
    let is_blank = |line: Option<usize>| {
        line.and_then(|line| lines.get(line)).is_some_and(|text| text.trim().is_empty())
    };
    let (mut tokens, mut comments) = (Vec::<Token>::new(), Vec::new());
    let (mut offset, mut depths) = (0, Vec::new());
    for (line, text) in lines.iter().enumerate() {
        let (code, comment) = text.split_at(text.find("--").unwrap_or(text.len()));
        let mut rest = code.trim_start();
        let margin = &code[..code.len() - rest.len()];
        while let Some(first) = rest.chars().next() {
            let word = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
            let (text, after) = rest.split_at(word.unwrap_or(rest.len()).max(first.len_utf8()));
            tokens.push(Token { text, line, start: offset + code.len() - rest.len(), margin });
            rest = after.trim_start();
        }
        offset += text.len() + 1;
        if !comment.is_empty() {
            depths.push(margin.len());
            comments.push(Comment {
                text: comment.trim_end(),
                position: tokens.len(),
                trails: !code.trim().is_empty(),
                is_inset: false,
                gap_before: is_blank(line.checked_sub(1)),
                gap_after: is_blank(Some(line + 1)),
            });
        }
    }
    for (comment, depth) in comments.iter_mut().zip(depths) {
        let next = tokens.get(comment.position).map_or(0, |token| token.margin.len());
        comment.is_inset = depth > next;
    }
    (tokens, comments)
}

/// For each old token, the index of the new token that stands in its place.
fn align(old: &[Token], new: &[Token]) -> Vec<usize> {
    let mut partners = Vec::with_capacity(old.len());
    let mut next = 0;
    while partners.len() < old.len() {
        let (old, new) = (&old[partners.len()..], new.get(next..).unwrap_or_default());
        let found = resume(old, new);
        // Any number of redundant parentheses may have gone.
        if found.is_none() && matches!(old[0].text, "(" | ")") {
            partners.push(next.saturating_sub(usize::from(old[0].text == ")")));
            continue;
        }
        let (dropped, added) = found.unwrap_or((0, 0));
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
