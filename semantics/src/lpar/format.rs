//! The standard layout of a program. Parentheses stay as they are written.

use itertools::Itertools;
use pretty::{Arena, DocAllocator, DocBuilder};
use semeq_algebra::{Diagnostic, Source, deep};

use super::syntax::{Binding, Definition, Form, Header, Name, Operator, Pattern, Phrase, Suffix};
use super::types::Type;

const WIDTH: usize = 100;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// The program in standard layout and ASCII spelling, without its comments.
pub fn format(source: &Source) -> Result<String, Diagnostic> {
    if super::dot::is_dot(source) {
        return Err(Diagnostic::new(format!(
            "`{}` is a DOT file, which has no standard layout",
            source.name()
        )));
    }
    let (file, arena) = (super::parse::file(source)?, Arena::new());
    let layout = Layout(&arena);
    let show = |doc: Doc| doc.pretty(WIDTH).to_string();
    let headers = file.headers.iter().map(|header| show(layout.header(header)) + ";\n").join("");
    let definitions = file.definitions.iter().map(|definition| layout.definition(definition));
    let body =
        definitions.chain(file.bare.iter().map(|term| layout.phrase(term))).map(show).join(";\n");
    Ok(match (headers.is_empty(), body.is_empty()) {
        (_, true) => headers,
        (true, _) => body + "\n",
        _ => format!("{headers}\n{body}\n"),
    })
}

fn names(names: &[Name], separator: &str) -> String {
    names.iter().map(|name| &name.text).join(separator)
}

fn annotation(sort: &Option<Type>) -> String {
    sort.as_ref().map(|sort| format!(" : {sort}")).unwrap_or_default()
}

fn pattern(it: &Pattern) -> String {
    match it {
        Pattern::Name(name) => name.text.clone(),
        Pattern::Group(items, sort, _) => {
            format!("({}{})", items.iter().map(pattern).join(", "), annotation(sort))
        }
    }
}

#[derive(Clone, Copy)]
struct Layout<'a>(&'a Arena<'a>);

impl<'a> Layout<'a> {
    fn text(self, text: impl Into<String>) -> Doc<'a> {
        self.0.text(text.into())
    }

    /// A space or a line break, and then `text`.
    fn then(self, text: impl Into<String>) -> Doc<'a> {
        self.0.line() + self.text(text)
    }

    /// `head body`, with the body indented on a line of its own if it is long.
    fn hang(self, head: Doc<'a>, body: &Phrase) -> Doc<'a> {
        (head + (self.0.line() + self.phrase(body)).nest(2)).group()
    }

    fn commas(self, items: impl Iterator<Item = Doc<'a>>) -> Doc<'a> {
        self.0.intersperse(items, self.text(",") + self.0.softline())
    }

    fn header(self, header: &Header) -> Doc<'a> {
        match header {
            Header::Input(inputs, sort) => {
                self.text(format!("input {}: {sort}", names(inputs, ", ")))
            }
            Header::Assume(condition) => self.text("assume ") + self.phrase(condition).nest(2),
            Header::Graph(walks, _) => {
                let walks = walks.iter().map(|walk| self.text(names(walk, " -> ")));
                self.text("graph ") + self.commas(walks).nest(2)
            }
            Header::Axiom(disjuncts, _) => {
                let each = disjuncts.iter().map(|(formula, _)| self.text(format!("({formula})")));
                self.text("axiom ") + self.0.intersperse(each, self.then("\\/ ")).nest(3).group()
            }
            Header::Focus(node) => self.text(format!("focus {}", node.text)),
        }
    }

    fn equation(self, name: String, parameters: &[Pattern], body: &Phrase) -> Doc<'a> {
        let left = std::iter::once(name).chain(parameters.iter().map(pattern)).join(" ");
        self.hang(self.text(left + " ="), body)
    }

    fn definition(self, Definition { constant, name, parameters, body }: &Definition) -> Doc<'a> {
        let keyword = if *constant { "const " } else { "" };
        self.equation(format!("{keyword}{}", name.text), parameters, body)
    }

    fn parallel(self, terms: &[Phrase]) -> Doc<'a> {
        self.0.intersperse(terms.iter().map(|term| self.phrase(term)), self.then("|| "))
    }

    fn phrase(self, phrase: &Phrase) -> Doc<'a> {
        deep(|| self.form(&phrase.form))
    }

    fn form(self, form: &Form) -> Doc<'a> {
        let list = |items: &[Phrase]| self.commas(items.iter().map(|item| self.phrase(item)));
        match form {
            Form::Name(name) => self.text(name),
            Form::Number(n) => self.text(n.to_string()),
            Form::Truth(b) => self.text(b.to_string()),
            Form::Undefined => self.text("undefined"),
            Form::Lambda(patterns, body) => {
                self.hang(self.text(format!("\\{}.", patterns.iter().map(pattern).join(" "))), body)
            }
            Form::Let(bindings, body) => {
                let each =
                    |it: &Binding| self.equation(pattern(&it.pattern), &it.parameters, &it.value);
                let bindings =
                    self.0.intersperse(bindings.iter().map(each), self.text(",") + self.0.line());
                (self.text("let ") + bindings.nest(4) + self.then("in ") + self.phrase(body))
                    .group()
            }
            Form::If(parts) => {
                let [test, yes, no] = parts.each_ref().map(|part| self.phrase(part).nest(2));
                (self.text("if ") + test + self.then("then ") + yes + self.then("else ") + no)
                    .group()
            }
            Form::Case(parts, patterns) => {
                let [list, empty, cell] = parts.each_ref().map(|part| self.phrase(part));
                let [head, tail] = patterns.each_ref().map(pattern);
                let cell = self.then(format!("| [{head} : {tail}] -> ")) + cell;
                let branches = self.then("nil -> ") + empty + cell;
                (self.text("case ") + list + self.text(" of") + branches.nest(2)).group()
            }
            Form::Not(operand) => self.text("not ") + self.phrase(operand),
            // Two minus signs together would start a comment.
            Form::Negate(operand) if matches!(operand.form, Form::Negate(_)) => {
                self.text("- ") + self.phrase(operand)
            }
            Form::Negate(operand) => self.text("-") + self.phrase(operand),
            Form::Chain(first, links) => {
                let links = links.iter().map(|(operator, _, operand)| {
                    let token = match operator {
                        Operator::Or => "or".to_owned(),
                        Operator::And => "and".to_owned(),
                        Operator::Compare(operator) => operator.to_string(),
                        Operator::Arith(operator) => operator.to_string(),
                    };
                    (self.then(token + " ") + self.phrase(operand)).group()
                });
                self.phrase(first) + self.0.concat(links).nest(2)
            }
            Form::Spine(head, suffixes) => {
                let suffixes = suffixes
                    .iter()
                    .map(|(suffix, _)| (self.0.line() + self.suffix(suffix)).group());
                self.phrase(head) + self.0.concat(suffixes).nest(2)
            }
            Form::Group(items, sort) => {
                (list(items).nest(1) + self.text(annotation(sort))).parens()
            }
            Form::List(items, None) => list(items).nest(1).brackets(),
            Form::List(items, Some(tail)) => {
                (list(items) + self.text(" : ") + self.phrase(tail)).nest(1).brackets()
            }
            Form::Parallel(threads) => self.parallel(threads).group(),
            Form::Par(channel, processes) => {
                let processes =
                    (self.0.line_() + self.parallel(processes)).nest(2) + self.0.line_();
                (self.text(format!("par {} ", channel.text)) + processes.parens()).group()
            }
        }
    }

    fn suffix(self, suffix: &Suffix) -> Doc<'a> {
        match suffix {
            Suffix::Argument(argument) => self.phrase(argument),
            Suffix::Project(side) => self.text(side.to_string()),
            Suffix::Efq => self.text("efq"),
            Suffix::From(node) => self.text(format!("from {}", node.text)),
        }
    }
}
