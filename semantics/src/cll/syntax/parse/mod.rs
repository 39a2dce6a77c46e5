//! From text to syntax.

mod terms;

use pest::Parser as _;
use pest_derive::Parser;
use semeq_algebra::{Diagnostic, Source, Span};

use super::precedence::{Binding, Chain};
use super::{
    Connective, Expr, Heading, Item, Name, Parameter, Pattern, PatternForm, Quantifier, Side, Tree,
    Ty, TyForm, Usage,
};
use crate::syntax::{Nesting, between_definitions, limit_brackets, span, syntax_error};

#[derive(Parser)]
#[grammar = "syntax/common.pest"]
#[grammar = "cll/syntax/cll.pest"]
struct Grammar;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;
type Parsed<T> = Result<T, Diagnostic>;

/// The items of a file.
pub fn parse(source: &Source) -> Parsed<Vec<Item>> {
    let mut reader = Reader { source, depth: 0 };
    start(source, Rule::file)?.map(|item| reader.item(item)).collect()
}

/// The value of a `--set`.
pub fn parse_value(source: &Source) -> Parsed<Expr> {
    Reader { source, depth: 0 }.expr(start(source, Rule::value)?.take_one())
}

/// Whether a program could use `text` as a name.
pub fn is_name(text: &str) -> bool {
    Grammar::parse(Rule::name, text).is_ok_and(|name| name.as_str() == text)
}

fn start(source: &Source, rule: Rule) -> Parsed<Parts<'_>> {
    limit_brackets(source)?;
    let mut pairs = Grammar::parse(rule, source.text())
        .map_err(|error| between_definitions(syntax_error(source, &error, describe)))?;
    Ok(Parts::of(pairs.next().expect("a parse has its root")))
}

fn describe(rule: Rule) -> Option<&'static str> {
    Some(match rule {
        Rule::file | Rule::value | Rule::expr | Rule::application => "a term",
        Rule::ty | Rule::ty_named => "a type",
        Rule::pattern => "a pattern",
        Rule::name | Rule::heading | Rule::formal => "a name",
        Rule::tensor | Rule::connective => "an operator",
        Rule::arrow => "`->`",
        Rule::bar => "`|`",
        Rule::colon => "`:`",
        Rule::comma => "`,`",
        Rule::dot => "`.`",
        Rule::equals => "`=`",
        Rule::query => "`?`",
        Rule::semicolon => "`;`",
        Rule::close => "`)`",
        Rule::close_angle => "`⟩`",
        Rule::close_curly => "`}`",
        Rule::close_square => "`]`",
        Rule::k_else => "`else`",
        Rule::k_in => "`in`",
        Rule::k_of => "`of`",
        Rule::k_on => "`on`",
        Rule::k_then => "`then`",
        Rule::k_to => "`to`",
        Rule::k_with => "`with`",
        _ => return None,
    })
}

/// Whether a token is a rule only so that an error can name it, or to end a word.
fn is_punctuation(rule: Rule) -> bool {
    use Rule::*;
    matches!(rule, EOI | arrow | ascribed | backslash | bar | colon | comma | dot | equals | query)
        || matches!(rule, semicolon | close | close_angle | close_curly | close_square)
        || matches!(rule, k_input | k_assume | k_sort | k_index | k_atom | k_type | k_with)
        || matches!(rule, k_let | k_in | k_if | k_then | k_else | k_case | k_of | k_link | k_to)
        || matches!(rule, k_priv | k_on | k_privasyncchan | k_destroyasyncchan | k_syncchoice)
}

/// The children of a node that carry something.
struct Parts<'a>(std::iter::Peekable<std::vec::IntoIter<Pair<'a>>>);

impl<'a> Parts<'a> {
    fn of(pair: Pair<'a>) -> Self {
        let parts: Vec<_> =
            pair.into_inner().filter(|part| !is_punctuation(part.as_rule())).collect();
        Self(parts.into_iter().peekable())
    }

    fn take_one(&mut self) -> Pair<'a> {
        self.next().expect("the grammar has this part")
    }

    fn take_if(&mut self, rule: Rule) -> Option<Pair<'a>> {
        self.0.next_if(|part| part.as_rule() == rule)
    }

    fn name(&mut self) -> Name {
        name(&self.take_one())
    }

    fn names(&mut self) -> Vec<Name> {
        self.map(|part| name(&part)).collect()
    }
}

impl<'a> Iterator for Parts<'a> {
    type Item = Pair<'a>;
    fn next(&mut self) -> Option<Pair<'a>> {
        self.0.next()
    }
}

fn name(pair: &Pair) -> Name {
    Name { text: pair.as_str().trim_matches('|').into(), span: span(pair) }
}

/// The names in `i j: sort`, and the sort.
fn sorted_names(pair: Pair) -> (Vec<Name>, Option<Name>) {
    let sorted = pair.clone().into_inner().any(|part| part.as_rule() == Rule::colon);
    let names = pair.into_inner().filter(|part| part.as_rule() == Rule::name);
    let mut names: Vec<Name> = names.map(|part| name(&part)).collect();
    let sort = names.pop_if(|_| sorted);
    (names, sort)
}

fn prefix<F: 'static>(
    chain: &mut Chain<Tree<F>>,
    (at, binding): (Span, Binding),
    build: impl FnOnce(Tree<F>) -> F + 'static,
) {
    chain.prefix(binding, move |body| Tree::new(at.to(body.span), build(body)));
}

fn infix<F: 'static>(
    chain: &mut Chain<Tree<F>>,
    binding: Binding,
    build: impl FnOnce(Tree<F>, Tree<F>) -> F + 'static,
) {
    chain.infix(binding, |left, right| Tree::new(left.span.to(right.span), build(left, right)));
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
    fn item(&mut self, pair: Pair) -> Parsed<Item> {
        let mut parts = Parts::of(pair.clone());
        Ok(match pair.as_rule() {
            Rule::input => {
                Item::Input(Parts::of(parts.take_one()).names(), self.ty(parts.take_one())?)
            }
            Rule::assume => Item::Assume(self.expr(parts.take_one())?),
            Rule::sort => Item::Sort(parts.name(), parts.names()),
            Rule::index => Item::Index(Parts::of(parts.take_one()).names(), parts.name()),
            Rule::atom => Item::Atom {
                heading: heading(parts.take_one()),
                payload: parts.take_if(Rule::ty).map(|ty| self.ty(ty)).transpose()?,
                constructor: parts.name(),
                destructor: parts.name(),
            },
            Rule::alias => Item::Type(heading(parts.take_one()), self.ty(parts.take_one())?),
            Rule::signature => Item::Signature(parts.name(), self.ty(parts.take_one())?),
            Rule::definition => {
                let body = parts.0.next_back().expect("a definition has a body");
                Item::Definition(parts.name(), self.parameters(parts)?, self.expr(body)?)
            }
            _ => Item::Main(self.expr(pair)?),
        })
    }

    fn parameters(&mut self, parts: Parts) -> Parsed<Vec<Parameter>> {
        let parameter = |pair: Pair| {
            let (rule, mut parts) = (pair.as_rule(), Parts::of(pair));
            if rule == Rule::indexed {
                return Ok(Parameter::Index(parts.name(), parts.names().pop()));
            }
            let usage = usage(&mut parts);
            Ok(Parameter::Term(
                usage,
                parts.name(),
                parts.next().map(|ty| self.ty(ty)).transpose()?,
            ))
        };
        parts.map(parameter).collect()
    }

    /// Reads the operators and operands under `pair`, each by `link`.
    fn chain<T: 'static>(
        &mut self,
        pair: Pair,
        link: fn(&mut Self, &mut Chain<T>, Pair) -> Parsed<()>,
    ) -> Parsed<T> {
        let mut chain = Chain::new();
        self.nested(span(&pair), |this| {
            Parts::of(pair).try_for_each(|part| link(this, &mut chain, part))
        })?;
        Ok(chain.finish())
    }

    fn ty(&mut self, pair: Pair) -> Parsed<Ty> {
        self.chain(pair, Self::ty_part)
    }

    fn pattern(&mut self, pair: Pair) -> Parsed<Pattern> {
        self.chain(pair, Self::pattern_part)
    }

    fn expr(&mut self, pair: Pair) -> Parsed<Expr> {
        self.chain(pair, Self::expr_part)
    }

    fn ty_part(&mut self, chain: &mut Chain<Ty>, pair: Pair) -> Parsed<()> {
        let (at, mut parts) = (span(&pair), Parts::of(pair.clone()));
        let leaf = |form| Ty::new(at, form);
        match pair.as_rule() {
            Rule::connective => {
                let connective = connective(pair.as_str());
                infix(chain, connective.binding(), move |a, b| TyForm::Binary(connective, a, b));
            }
            Rule::bang => prefix(chain, (at, Binding::Constructor), TyForm::Bang),
            Rule::quantified => {
                let quantifier = match parts.take_one().as_rule() {
                    Rule::k_forall => Quantifier::Forall,
                    Rule::k_exists => Quantifier::Exists,
                    _ => Quantifier::Mu,
                };
                let (names, sort) = sorted_names(pair);
                for name in names {
                    let sort = sort.clone();
                    let build = move |body| TyForm::Binder(quantifier, name, sort, body);
                    prefix(chain, (at, Binding::Binder), build);
                }
            }
            Rule::one => chain.operand(leaf(TyForm::One)),
            Rule::ty_list => chain.operand(leaf(TyForm::List(self.ty(parts.take_one())?))),
            Rule::ty_monad => chain.operand(leaf(TyForm::Monad(self.ty(parts.take_one())?))),
            Rule::ty_named => {
                let name = parts.name();
                let arguments = parts.map(|ty| self.ty(ty)).collect::<Parsed<_>>()?;
                chain.operand(leaf(TyForm::Named(name, arguments)));
            }
            _ => chain.operand(self.ty(pair)?),
        }
        Ok(())
    }

    fn pattern_part(&mut self, chain: &mut Chain<Pattern>, pair: Pair) -> Parsed<()> {
        let (at, mut parts) = (span(&pair), Parts::of(pair.clone()));
        let (leaf, tight) = (|form| Pattern::new(at, form), (at, Binding::Constructor));
        match pair.as_rule() {
            Rule::tensor => infix(chain, Binding::Tensor, PatternForm::Tensor),
            Rule::choice => {
                let variable = name(&pair);
                infix(chain, Binding::Choice, |a, b| PatternForm::Choice(variable, a, b));
            }
            Rule::bang => prefix(chain, tight, PatternForm::Bang),
            Rule::k_fold => prefix(chain, tight, PatternForm::Fold),
            Rule::k_inl => prefix(chain, tight, |inner| PatternForm::Inject(Side::Left, inner)),
            Rule::k_inr => prefix(chain, tight, |inner| PatternForm::Inject(Side::Right, inner)),
            Rule::name => chain.operand(leaf(PatternForm::Var(name(&pair)))),
            Rule::one | Rule::unit => chain.operand(leaf(PatternForm::Unit)),
            Rule::p_nil => chain.operand(leaf(PatternForm::Nil)),
            Rule::p_cons => chain.operand(leaf(PatternForm::Cons(parts.name(), parts.name()))),
            Rule::p_pack => {
                let form = PatternForm::Pack(parts.name(), self.pattern(parts.take_one())?);
                chain.operand(leaf(form));
            }
            _ => chain.operand(self.pattern(pair)?),
        }
        Ok(())
    }
}

fn heading(pair: Pair) -> Heading {
    let mut parts = Parts::of(pair);
    let name = parts.name();
    let formals = parts.map(Parts::of).map(|mut formal| (formal.name(), formal.names().pop()));
    Heading { name, formals: formals.collect() }
}

fn usage(parts: &mut Parts) -> Usage {
    parts.take_if(Rule::caret).map_or(Usage::Unrestricted, |_| Usage::Linear)
}

fn connective(token: &str) -> Connective {
    match token {
        "->" | "→" => Connective::Arrow(Usage::Unrestricted),
        "-o" | "⊸" => Connective::Arrow(Usage::Linear),
        "++" | "⊕" => Connective::Plus,
        "**" | "⊗" => Connective::Tensor,
        _ => Connective::With,
    }
}
