//! From text to [`File`].

use itertools::Itertools;
use pest::Parser;
use semeq_algebra::{Diagnostic, Source, Span};

use super::expr::Side;
use super::syntax::{
    Binding, Definition, File, Form, Global, Header, Name, Operator, Pattern, Phrase, Suffix,
};
use super::types::Type;
use crate::syntax::{self, MAX_NESTING, Nesting, span};

#[derive(pest_derive::Parser)]
#[grammar = "syntax/common.pest"]
#[grammar = "lpar/grammar.pest"]
struct Grammar;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;
type Parsed<T> = Result<T, Diagnostic>;

pub fn file(source: &Source) -> Parsed<File> {
    read(Rule::file, source)
}

/// A file that is one term, as `--set` gives it.
pub fn value(source: &Source) -> Parsed<File> {
    read(Rule::value, source)
}

fn read(rule: Rule, source: &Source) -> Parsed<File> {
    syntax::limit_brackets(source)?;
    let mut pairs = Grammar::parse(rule, source.text()).map_err(|error| {
        syntax::between_definitions(syntax::syntax_error(source, &error, describe))
    })?;
    let (mut reader, mut file) = (Reader { source, depth: 0 }, File::default());
    for pair in parts(next(&mut pairs)) {
        match pair.as_rule() {
            Rule::definition => file.definitions.push(reader.definition(pair)?),
            Rule::parallel | Rule::term => file.bare = Some(reader.phrase(pair)?),
            _ => file.headers.push(reader.header(pair)?),
        }
    }
    let inputs = file.inputs().enumerate().map(|(at, (name, _))| (name, Global::Input(at)));
    let definitions = file.definitions.iter().enumerate();
    let definitions = definitions.map(|(at, it)| (&it.name, Global::Definition(at)));
    let mut globals = semeq_algebra::HashMap::default();
    for (Name { text, span }, global) in inputs.chain(definitions) {
        if globals.insert(text.clone(), global).is_some() {
            return Err(Diagnostic::new(format!("`{text}` is declared twice")).at(source, *span));
        }
    }
    Ok(File { globals, ..file })
}

fn describe(rule: Rule) -> Option<&'static str> {
    use Rule::*;
    Some(match rule {
        file | parallel | term | both | negation | product | signed | sum | atom => "a term",
        formula | conjunction | bottom | top | list_of => "a type",
        name | pattern | binding => "a name",
        definition => "a definition",
        node | walk => "a process",
        comparison | additive | multiplicative | k_or | k_and => "an operator",
        k_in => "`in`",
        k_then => "`then`",
        k_else => "`else`",
        k_of => "`of`",
        k_nil => "`nil`",
        semicolon => "`;`",
        comma => "`,`",
        colon => "`:`",
        dot => "`.`",
        equals => "`=`",
        arrow => "`->`",
        wedge => "`/\\`",
        vee => "`\\/`",
        bars => "`||`",
        bar => "`|`",
        open => "`(`",
        close => "`)`",
        close_list => "`]`",
        _ => return None,
    })
}

/// The children of `pair`, less the tokens that only separate them.
fn parts(pair: Pair<'_>) -> impl DoubleEndedIterator<Item = Pair<'_>> {
    use Rule::*;
    const SEPARATORS: &[Rule] = &[
        EOI, semicolon, comma, colon, dot, equals, arrow, wedge, vee, bars, bar, open, close,
        close_list, k_input, k_assume, k_graph, k_axiom, k_focus, k_let, k_in, k_if, k_then,
        k_else, k_case, k_of, k_nil, k_par, k_from, k_not,
    ];
    pair.into_inner().filter(|part| !SEPARATORS.contains(&part.as_rule()))
}

fn next<'a>(pairs: &mut impl Iterator<Item = Pair<'a>>) -> Pair<'a> {
    pairs.next().expect("the grammar requires this part")
}

fn last<'a>(pairs: &mut impl DoubleEndedIterator<Item = Pair<'a>>) -> Pair<'a> {
    next(&mut pairs.rev())
}

fn name(pair: Pair) -> Name {
    Name { text: pair.as_str().to_owned(), span: span(&pair) }
}

struct Reader<'a> {
    source: &'a Source,
    depth: usize,
}

impl Nesting for Reader<'_> {
    fn nesting(&mut self) -> (&Source, &mut usize) {
        (self.source, &mut self.depth)
    }
}

impl Reader<'_> {
    fn header(&mut self, pair: Pair) -> Parsed<Header> {
        let (rule, at, mut inner) = (pair.as_rule(), span(&pair), parts(pair));
        Ok(match rule {
            Rule::input => {
                let sort = self.formula(last(&mut inner))?;
                Header::Input(inner.map(name).collect(), sort)
            }
            Rule::assume => Header::Assume(self.phrase(next(&mut inner))?),
            Rule::graph => {
                Header::Graph(inner.map(|walk| parts(walk).map(name).collect()).collect(), at)
            }
            Rule::axiom => {
                let disjunct = |pair: Pair| Ok((self.formula(pair.clone())?, span(&pair)));
                Header::Axiom(inner.map(disjunct).collect::<Parsed<_>>()?, at)
            }
            _ => Header::Focus(name(next(&mut inner))),
        })
    }

    fn formula(&mut self, pair: Pair) -> Parsed<Type> {
        let (rule, text, at) = (pair.as_rule(), pair.as_str(), span(&pair));
        let mut inner = parts(pair);
        Ok(match (rule, text) {
            (Rule::formula, _) => self.nested(at, |reader| {
                let left = reader.formula(next(&mut inner))?;
                let Some(right) = inner.next() else { return Ok(left) };
                Ok(Type::arrow(left, reader.formula(right)?))
            })?,
            (Rule::conjunction, _) => {
                let right = self.formula(last(&mut inner))?;
                inner.try_rfold(right, |right, left| Ok(Type::and(self.formula(left)?, right)))?
            }
            (Rule::list_of, _) => Type::List(self.formula(next(&mut inner))?.into()),
            (Rule::bottom, _) => Type::Bottom,
            (Rule::top, _) => Type::arrow(Type::Bottom, Type::Bottom),
            (_, "int") => Type::Int,
            (_, "bool") => Type::Bool,
            (_, "rat") => Type::Rat,
            _ if text.starts_with(char::is_uppercase) => Type::Atom(text.into()),
            _ => {
                return Err(Diagnostic::new(format!("`{text}` is not a type"))
                    .at(self.source, at)
                    .hint("the atomic types are `int`, `bool`, `rat` and capitalised names"));
            }
        })
    }

    fn definition(&mut self, pair: Pair) -> Parsed<Definition> {
        let mut inner = parts(pair).peekable();
        let constant = inner.next_if(|part| part.as_rule() == Rule::k_const).is_some();
        let (name, body) = (name(next(&mut inner)), last(&mut inner));
        let parameters = self.patterns(inner)?;
        Ok(Definition { constant, name, parameters, body: self.phrase(body)? })
    }

    fn binding(&mut self, pair: Pair) -> Parsed<Binding> {
        let mut inner = parts(pair);
        let (pattern, value) = (self.pattern(next(&mut inner))?, last(&mut inner));
        Ok(Binding { pattern, parameters: self.patterns(inner)?, value: self.phrase(value)? })
    }

    fn patterns<'a>(&mut self, pairs: impl Iterator<Item = Pair<'a>>) -> Parsed<Vec<Pattern>> {
        pairs.map(|pair| self.pattern(pair)).collect()
    }

    fn pattern(&mut self, pair: Pair) -> Parsed<Pattern> {
        let (at, mut inner) = (span(&pair), parts(pair).collect_vec());
        if let Some(only) = inner.pop_if(|part| part.as_rule() == Rule::name) {
            return Ok(Pattern::Name(name(only)));
        }
        let annotation = self.annotation(&mut inner)?;
        // A tuple nests to the right, and each name in the pattern stands for a chain of projections.
        if self.depth + inner.len() > MAX_NESTING {
            return Err(syntax::too_deep(self.source, at));
        }
        let items = self.nested(at, |reader| reader.patterns(inner.into_iter()))?;
        Ok(Pattern::Group(items, annotation, at))
    }

    fn annotation(&mut self, parts: &mut Vec<Pair>) -> Parsed<Option<Type>> {
        let formula = parts.pop_if(|part| part.as_rule() == Rule::formula);
        formula.map(|formula| self.formula(formula)).transpose()
    }

    fn phrases<'a>(&mut self, pairs: impl IntoIterator<Item = Pair<'a>>) -> Parsed<Vec<Phrase>> {
        pairs.into_iter().map(|pair| self.phrase(pair)).collect()
    }

    fn phrase(&mut self, mut pair: Pair) -> Parsed<Phrase> {
        // A level of precedence with no operator of its own is its operand.
        loop {
            use Rule::*;
            let is_level = matches!(
                pair.as_rule(),
                parallel
                    | term
                    | disjunction
                    | both
                    | negation
                    | relation
                    | sum
                    | product
                    | signed
                    | spine
                    | atom
            );
            match pair.clone().into_inner().exactly_one() {
                Ok(only) if is_level && only.as_span().start() == pair.as_span().start() => {
                    pair = only;
                }
                _ => break,
            }
        }
        let start = pair.as_span().start();
        let span = Span::new(start, start + pair.as_str().trim_end().len());
        Ok(Phrase { form: self.nested(span, |reader| reader.form(pair))?, span })
    }

    fn form(&mut self, pair: Pair) -> Parsed<Form> {
        let mut inner = parts(pair.clone());
        Ok(match pair.as_rule() {
            Rule::name => Form::Name(pair.as_str().to_owned()),
            Rule::number => Form::Number(syntax::number(self.source, &pair)?),
            Rule::truth => Form::Truth(pair.as_str().starts_with('t')),
            Rule::undefined => Form::Undefined,
            Rule::nil => Form::List(Vec::new(), None),
            Rule::lambda => {
                let body = last(&mut inner);
                Form::Lambda(self.patterns(inner)?, self.phrase(body)?.into())
            }
            Rule::let_in => {
                let body = last(&mut inner);
                let bindings = inner.map(|binding| self.binding(binding)).try_collect()?;
                Form::Let(bindings, self.phrase(body)?.into())
            }
            Rule::conditional => {
                let mut part = || self.phrase(next(&mut inner));
                Form::If([part()?, part()?, part()?].into())
            }
            Rule::case => {
                let [list, empty, head, tail, cell] = [(); 5].map(|()| next(&mut inner));
                let phrases = [self.phrase(list)?, self.phrase(empty)?, self.phrase(cell)?];
                Form::Case(phrases.into(), [self.pattern(head)?, self.pattern(tail)?].into())
            }
            Rule::par => Form::Par(name(next(&mut inner)), self.phrases(parts(next(&mut inner)))?),
            Rule::parallel => Form::Parallel(self.phrases(inner)?),
            Rule::negation => Form::Not(self.phrase(next(&mut inner))?.into()),
            Rule::signed => Form::Negate(self.phrase(next(&mut inner))?.into()),
            Rule::spine => {
                let head = self.phrase(next(&mut inner))?;
                Form::Spine(head.into(), inner.map(|suffix| self.suffix(suffix)).try_collect()?)
            }
            Rule::group => {
                let mut inner = inner.collect_vec();
                let annotation = self.annotation(&mut inner)?;
                Form::Group(self.phrases(inner)?, annotation)
            }
            Rule::list => {
                let mut inner = inner.collect_vec();
                let tail = inner.pop_if(|part| part.as_rule() == Rule::tail);
                let tail = tail.map(|tail| self.phrase(next(&mut parts(tail)))).transpose()?;
                Form::List(self.phrases(inner)?, tail.map(Box::new))
            }
            _ => {
                let first = self.phrase(next(&mut inner))?;
                let link = |(token, operand): (Pair, Pair)| {
                    Ok((operator(&token), span(&token), self.phrase(operand)?))
                };
                Form::Chain(first.into(), inner.tuples().map(link).collect::<Parsed<_>>()?)
            }
        })
    }

    fn suffix(&mut self, pair: Pair) -> Parsed<(Suffix, Span)> {
        let at = span(&pair);
        let suffix = match pair.as_rule() {
            Rule::first => Suffix::Project(Side::First),
            Rule::second => Suffix::Project(Side::Second),
            Rule::efq => Suffix::Efq,
            Rule::from => Suffix::From(name(next(&mut parts(pair)))),
            _ => Suffix::Argument(self.phrase(pair)?),
        };
        Ok((suffix, at))
    }
}

fn operator(token: &Pair) -> Operator {
    match token.as_rule() {
        Rule::k_or => Operator::Or,
        Rule::k_and => Operator::And,
        Rule::comparison => Operator::Compare(syntax::compare(token.as_str())),
        _ => Operator::Arith(syntax::arith(token.as_str())),
    }
}
