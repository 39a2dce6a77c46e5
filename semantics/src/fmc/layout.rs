//! The standard layout of a source, which keeps its sugar and its names.

use pest::iterators::Pair;
use semeq_algebra::{Diagnostic, Source, deep};

use super::parse::{Rule, child, pairs, terms};
use super::types::Type;

const WIDTH: usize = 80;

/// The program in ASCII and standard layout.
pub fn format(source: &Source) -> Result<String, Diagnostic> {
    let pairs = pairs(source, Rule::program)?;
    terms(source, pairs.clone())?;
    let mut pieces = Pieces { source, pieces: vec![String::new()] };
    pairs.into_iter().try_for_each(|pair| pieces.write(pair))?;
    Ok(fill(&pieces.pieces))
}

/// Joins `pieces` into lines. One that ends in a line break ends its line.
pub(super) fn fill(pieces: &[String]) -> String {
    let (mut text, mut column) = (String::new(), 0);
    for piece in pieces {
        if column > 2 && column + piece.trim_end().chars().count() > WIDTH {
            text.truncate(text.trim_end().len());
            text += "\n  ";
            column = 2;
        }
        text += piece;
        column = if piece.ends_with('\n') { 0 } else { column + piece.chars().count() };
    }
    text + "\n"
}

/// The text, cut wherever a line may end.
struct Pieces<'a> {
    source: &'a Source,
    pieces: Vec<String>,
}

impl Pieces<'_> {
    fn add(&mut self, text: &str) {
        if let Some(last) = self.pieces.last_mut() {
            *last += text;
        }
    }

    fn separate(&mut self, separator: &str) {
        self.add(separator);
        self.pieces.push(String::new());
    }

    fn write(&mut self, pair: Pair<Rule>) -> Result<(), Diagnostic> {
        match pair.as_rule() {
            Rule::push if child(&pair, Rule::term).is_none() => self.add("[skip"),
            Rule::push => self.add("["),
            Rule::definition | Rule::group => self.add("("),
            Rule::pop => {
                self.add(child(&pair, Rule::location).map_or("", |name| name.as_str()));
                self.add("<");
                let mut rest = pair.into_inner().filter(|part| part.as_rule() != Rule::location);
                return rest.try_for_each(|part| self.write(part));
            }
            Rule::type_ => {
                self.add(&format!(": {}", Type::read(self.source, pair)?.item()));
                return Ok(());
            }
            Rule::term => return self.sequence(pair),
            Rule::get | Rule::set | Rule::defined => {}
            Rule::get_word | Rule::set_word => self.add(&format!("{} ", pair.as_str())),
            Rule::equals => self.add(" = "),
            _ => self.add(match pair.as_str() {
                "⟩" => ">",
                "⋆" => "skip",
                "×" => "*",
                token => token,
            }),
        }
        pair.into_inner().try_for_each(|part| deep(|| self.write(part)))
    }

    fn sequence(&mut self, pair: Pair<Rule>) -> Result<(), Diagnostic> {
        let outermost = self.pieces == [""];
        let mut after_definition = false;
        for part in pair.into_inner() {
            let rule = part.as_rule();
            match rule {
                Rule::dot => self.separate("."),
                Rule::semicolon if outermost && after_definition => self.separate(";\n"),
                Rule::semicolon => self.separate("; "),
                _ => self.write(part)?,
            }
            after_definition = rule == Rule::definition;
        }
        Ok(())
    }
}
