//! From text to [`Law`]s.

use itertools::Itertools;
use pest::Parser as _;
use pest::iterators::Pair;
use semeq_algebra::{Diagnostic, HashMap, HashSet, Sort, Source, Span, deep};

use super::syntax::{Condition, Excerpt, Form, Hole, HoleSort, Law, Mode, Predicate, Word};
use crate::syntax::{self, MAX_NESTING, span};

#[derive(pest_derive::Parser)]
#[grammar = "syntax/common.pest"]
#[grammar = "law/grammar.pest"]
struct Grammar;

type Parsed<T> = Result<T, Diagnostic>;

/// Parses a file of laws. Their sides, and the sorts in their conditions, are not yet checked.
pub fn parse(source: &Source) -> Parsed<Vec<Law>> {
    syntax::limit_brackets(source)?;
    let pairs = Grammar::parse(Rule::file, source.text())
        .map_err(|error| syntax::syntax_error(source, &error, describe))?;
    let laws = pairs.filter(|pair| pair.as_rule() == Rule::law).map(|pair| law(source, pair));
    let laws: Vec<Law> = laws.try_collect()?;
    distinct(source, laws.iter().map(|law| &law.name), "law")?;
    Ok(laws)
}

fn describe(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::claim | Rule::law => "`law` or `fallacy`",
        Rule::title => "the law's name",
        Rule::in_word => "`in`",
        Rule::language => "a language",
        Rule::option => "an option such as `under interference`",
        Rule::setting => "`interference`, `min` or `max`",
        Rule::observed => "`value` or `topology`",
        Rule::for_word => "`for`",
        Rule::when_word => "`when`",
        Rule::name | Rule::group => "a name",
        Rule::sort => "a sort such as `int`, `var`, `expr`, `test`, `stmt` or `term`",
        Rule::scalar => "`int` or `bool`",
        Rule::list => "`[int]`",
        Rule::condition | Rule::negation | Rule::sum | Rule::product | Rule::signed => {
            "a condition"
        }
        Rule::comparison => "an operator",
        Rule::relation => "`<=>` or `=>`",
        Rule::side | Rule::open_brace => "`{`",
        Rule::close_brace => "`}`",
        Rule::colon => "`:`",
        Rule::semicolon => "`;`",
        Rule::comma => "`,`",
        Rule::close => "`)`",
        _ => return None,
    })
}

fn parts<'i>(pair: &Pair<'i, Rule>, rule: Rule) -> impl Iterator<Item = Pair<'i, Rule>> + use<'i> {
    pair.clone().into_inner().filter(move |part| part.as_rule() == rule)
}

fn part<'i>(pair: &Pair<'i, Rule>, rule: Rule) -> Pair<'i, Rule> {
    parts(pair, rule).next().expect("the grammar requires this part")
}

fn distinct<'a>(
    source: &Source,
    mut names: impl Iterator<Item = &'a Word>,
    what: &str,
) -> Parsed<()> {
    let mut seen = HashSet::default();
    names.find(|name| !seen.insert(&name.text)).map_or(Ok(()), |name| {
        let message = format!("the {what} `{}` is declared twice", name.text);
        Err(Diagnostic::new(message).at(source, name.span))
    })
}

fn law(source: &Source, pair: Pair<Rule>) -> Parsed<Law> {
    let holes: Vec<Hole> = parts(&pair, Rule::group).flat_map(|pair| group(&pair)).collect();
    distinct(source, holes.iter().map(|hole| &hole.name), "hole")?;
    let positions = holes.iter().map(|hole| hole.name.text.as_str()).zip(0..).collect();
    let condition = parts(&pair, Rule::condition).next();
    let condition = condition.map(move |pair| Builder { source, positions }.condition(pair));
    let conditions = match condition.transpose()? {
        Some(Condition { form: Form::All(operands), .. }) => operands,
        other => other.into_iter().collect(),
    };
    let sides =
        parts(&pair, Rule::side).map(|side| Excerpt::new(source, span(&part(&side, Rule::text))));
    Ok(Law {
        source: source.clone(),
        name: Word::of(&part(&pair, Rule::title)),
        is_fallacy: part(&pair, Rule::claim).as_str() == "fallacy",
        language: Word::of(&part(&pair, Rule::language)),
        modes: parts(&pair, Rule::option).map(|option| (mode(&option), span(&option))).collect(),
        holes,
        conditions,
        sides: sides.collect_array().expect("the grammar requires two sides"),
        is_refinement: matches!(part(&pair, Rule::relation).as_str(), "=>" | "⇒"),
    })
}

fn mode(option: &Pair<Rule>) -> Mode {
    match option.clone().into_inner().next_back().map_or("", |last| last.as_str()) {
        "interference" => Mode::Interference,
        "min" => Mode::Min,
        "max" => Mode::Max,
        "value" => Mode::Value,
        "topology" => Mode::Topology,
        _ => Mode::Partial,
    }
}

fn group(pair: &Pair<Rule>) -> Vec<Hole> {
    let sort = part(pair, Rule::sort);
    let scalar = |pair: Pair<Rule>| if pair.as_str() == "int" { Sort::Int } else { Sort::Bool };
    let mut scalars: Vec<Sort> = parts(&sort, Rule::scalar).map(scalar).collect();
    let sort = match (scalars.pop(), sort.into_inner().next().map_or("", |first| first.as_str())) {
        (Some(only), _) if scalars.is_empty() => HoleSort::Scalar(only),
        (Some(result), _) => HoleSort::Function(scalars, result),
        (None, "var") => HoleSort::Var,
        (None, "expr") => HoleSort::Expr,
        (None, "test") => HoleSort::Test,
        (None, "stmt") => HoleSort::Stmt,
        (None, "term") => HoleSort::Term,
        (None, "lazy") => HoleSort::LazyList,
        (None, _) => HoleSort::List,
    };
    parts(pair, Rule::name).map(|name| Hole { name: Word::of(&name), sort: sort.clone() }).collect()
}

struct Builder<'a> {
    source: &'a Source,
    positions: HashMap<&'a str, usize>,
}

impl Builder<'_> {
    fn condition(&self, pair: Pair<Rule>) -> Parsed<Condition> {
        let start = pair.as_span().start();
        // A rule that ends in a repetition takes in the blanks and comments after it.
        let last = std::iter::successors(Some(pair.clone()), |pair| match pair.as_rule() {
            Rule::foreign => None,
            _ => pair.clone().into_inner().next_back(),
        });
        let end = last.last().map_or(start, |last| last.as_span().start() + code(last.as_str()));
        Ok(Condition { form: deep(|| self.form(pair))?, span: Span::new(start, end) })
    }

    fn form(&self, pair: Pair<Rule>) -> Parsed<Form> {
        let inner: Vec<_> = pair.clone().into_inner().collect();
        let operands = || inner.iter().step_by(2).map(|pair| self.condition(pair.clone()));
        Ok(match (pair.as_rule(), &inner[..]) {
            (Rule::number, _) => Form::Int(syntax::number(self.source, &pair)?),
            (Rule::truth, _) => Form::Bool(pair.as_str() == "true"),
            (Rule::name, _) => {
                self.positions.get(pair.as_str()).map_or(Form::Foreign, |&at| Form::Hole(at))
            }
            (Rule::predicate, _) => self.predicate(&pair)?,
            (Rule::foreign, _) => Form::Foreign,
            (Rule::bracketed, [only, _]) | (_, [only]) => deep(|| self.form(only.clone()))?,
            (Rule::condition, _) => Form::Any(operands().try_collect()?),
            (Rule::conjunction, _) => Form::All(operands().try_collect()?),
            (Rule::relation_of, [a, operator, b]) => {
                let operands = [self.condition(a.clone())?, self.condition(b.clone())?];
                Form::Compare(syntax::compare(operator.as_str()), Box::new(operands))
            }
            (Rule::negation | Rule::signed, [prefixes @ .., operand]) => {
                if prefixes.len() > MAX_NESTING {
                    return Err(syntax::too_deep(self.source, span(&prefixes[MAX_NESTING])));
                }
                let wrap = if pair.as_rule() == Rule::signed { Form::Negate } else { Form::Not };
                let apply = |inner: Condition, prefix| Condition {
                    span: span(prefix).to(inner.span),
                    form: wrap(Box::new(inner)),
                };
                prefixes.iter().rev().fold(self.condition(operand.clone())?, apply).form
            }
            (_, [first, rest @ ..]) => {
                let link = |(operator, operand): (&Pair<Rule>, &Pair<Rule>)| {
                    Ok((syntax::arith(operator.as_str()), self.condition(operand.clone())?))
                };
                let rest = rest.iter().tuples().map(link).collect::<Parsed<_>>()?;
                Form::Chain(Box::new(self.condition(first.clone())?), rest)
            }
            (rule, []) => unreachable!("the grammar gives {rule:?} an operand"),
        })
    }

    fn predicate(&self, pair: &Pair<Rule>) -> Parsed<Form> {
        let name = part(pair, Rule::predicate_word).as_str();
        let (predicate, arity, usage) = match name {
            "reads" => (Predicate::Reads, 2, "h, x"),
            "writes" => (Predicate::Writes, 2, "S, x"),
            "independent" => (Predicate::Independent, 2, "g, h"),
            "defined" => (Predicate::Defined, 1, "h"),
            _ => (Predicate::Total, 1, "S"),
        };
        let arguments: Vec<usize> =
            parts(pair, Rule::name).map(|name| self.hole(&name)).try_collect()?;
        if arguments.len() != arity {
            return Err(Diagnostic::new(format!("`{name}` is given the wrong number of holes"))
                .at(self.source, span(pair))
                .hint(format!("it is written `{name}({usage})`")));
        }
        Ok(Form::Predicate(predicate, arguments))
    }

    fn hole(&self, name: &Pair<Rule>) -> Parsed<usize> {
        self.positions.get(name.as_str()).copied().ok_or_else(|| {
            let hint = match syntax::nearest(name.as_str(), self.positions.keys().copied()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => "declare it after `for`".to_owned(),
            };
            Diagnostic::new(format!("`{}` is not a hole of this law", name.as_str()))
                .at(self.source, span(name))
                .hint(hint)
        })
    }
}

/// The length of `text` without the blanks and comments at its end.
fn code(text: &str) -> usize {
    let (mut offset, mut end) = (0, 0);
    for line in text.split_inclusive('\n') {
        let code = line.split("--").next().unwrap_or_default().trim_end();
        if !code.is_empty() {
            end = offset + code.len();
        }
        offset += line.len();
    }
    end
}
