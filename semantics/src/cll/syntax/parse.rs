//! From text to syntax.

use pest::Parser as _;
use pest_derive::Parser;
use semeq_algebra::{Diagnostic, Source, Span, deep};

use super::precedence::{Binding, Chain};
use super::{
    Binary, Connective, Event, Expr, Form, Heading, Item, Macro, Name, Parameter, Pattern,
    PatternForm, Quantifier, Side, Transport, Tree, Ty, TyForm, Unary, Usage,
};
use crate::syntax::{
    MAX_NESTING, arith, compare, limit_brackets, number, span, syntax_error, too_deep,
};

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
        .map_err(|error| syntax_error(source, &error, describe))?;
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
        if self.depth > MAX_NESTING {
            return Err(too_deep(self.source, span(&pair)));
        }
        self.depth += 1;
        let mut chain = Chain::new();
        deep(|| Parts::of(pair).try_for_each(|part| link(self, &mut chain, part)))?;
        self.depth -= 1;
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

    fn expr_part(&mut self, chain: &mut Chain<Expr>, pair: Pair) -> Parsed<()> {
        let at = span(&pair);
        if let Some(operator) = binary(&pair) {
            infix(chain, operator.binding(), move |a, b| Form::Binary(operator, a, b));
        } else if let Some(operator) = unary(pair.as_rule()) {
            prefix(chain, (at, operator.binding()), move |a| Form::Unary(operator, a));
        } else {
            match pair.as_rule() {
                Rule::choice => {
                    let variable = name(&pair);
                    infix(chain, Binding::Choice, |a, b| Form::Choice(variable, a, b));
                }
                Rule::application => chain.operand(self.application(pair)?),
                Rule::link => {
                    let mut parts = Parts::of(pair);
                    let form = Form::Link(self.expr(parts.take_one())?, self.ty(parts.take_one())?);
                    chain.operand(Expr::new(at, form));
                }
                Rule::send | Rule::receive | Rule::channel | Rule::destroy => {
                    self.macro_prefix(chain, pair)?;
                }
                _ => self.binder(chain, pair)?,
            }
        }
        Ok(())
    }

    /// A form whose last part extends as far to the right as it can.
    fn binder(&mut self, chain: &mut Chain<Expr>, pair: Pair) -> Parsed<()> {
        let (loose, mut parts) = ((span(&pair), Binding::Binder), Parts::of(pair.clone()));
        match pair.as_rule() {
            Rule::lambda => {
                for parameter in self.parameters(parts)? {
                    prefix(chain, loose, |body| Form::Lambda(parameter, body));
                }
            }
            rule @ (Rule::index_lambda | Rule::private) => {
                let (names, sort) = sorted_names(pair);
                for name in names {
                    let sort = sort.clone();
                    prefix(chain, loose, move |body| match rule {
                        Rule::private => Form::Private(name, sort, body),
                        _ => Form::Lambda(Parameter::Index(name, sort), body),
                    });
                }
            }
            Rule::mu => {
                parts.take_one();
                let variable = parts.name();
                prefix(chain, loose, |body| Form::Mu(variable, body));
            }
            rule @ (Rule::bind | Rule::local) => {
                let (pattern, head) =
                    (self.pattern(parts.take_one())?, self.expr(parts.take_one())?);
                let form = if rule == Rule::bind { Form::Bind } else { Form::Local };
                prefix(chain, loose, move |body| form(pattern, head, body));
            }
            Rule::conditional => {
                let (test, yes) = (self.expr(parts.take_one())?, self.expr(parts.take_one())?);
                prefix(chain, loose, |no| Form::If(test, yes, no));
            }
            _ => {
                let subject = self.expr(parts.take_one())?;
                let first = (self.pattern(parts.take_one())?, self.expr(parts.take_one())?);
                let second = self.pattern(parts.take_one())?;
                prefix(chain, loose, |body| Form::Case(subject, [first, (second, body)]));
            }
        }
        Ok(())
    }

    fn macro_prefix(&mut self, chain: &mut Chain<Expr>, pair: Pair) -> Parsed<()> {
        let (loose, rule) = ((span(&pair), Binding::Binder), pair.as_rule());
        let mut parts = Parts::of(pair);
        if matches!(rule, Rule::channel | Rule::destroy) {
            let (channel, carried) = (parts.name(), self.note(&mut parts)?);
            prefix(chain, loose, move |next| match rule {
                Rule::channel => Form::Macro(Macro::Open { channel, carried, next }),
                _ => Form::Macro(Macro::Destroy { channel, carried, next }),
            });
            return Ok(());
        }
        let transport = match parts.take_one().as_rule() {
            Rule::k_asyncsend | Rule::k_asyncrecv => Transport::Buffered,
            _ => Transport::Synchronous,
        };
        let form = move |event| Form::Macro(Macro::Communicate(transport, event));
        if rule == Rule::send {
            let (channel, message) = (parts.name(), self.expr(parts.take_one())?);
            let carried = self.note(&mut parts)?;
            prefix(chain, loose, move |next| form(Event::Send { channel, message, carried, next }));
        } else {
            let (variable, carried, channel) = (parts.name(), self.note(&mut parts)?, parts.name());
            let build = move |next| form(Event::Receive { channel, variable, carried, next });
            prefix(chain, loose, build);
        }
        Ok(())
    }

    fn event(&mut self, pair: Pair) -> Parsed<Event> {
        let mut parts = Parts::of(pair);
        let channel = parts.name();
        Ok(if parts.take_if(Rule::bang).is_some() {
            let (message, carried) = (self.expr(parts.take_one())?, self.note(&mut parts)?);
            Event::Send { channel, message, carried, next: self.expr(parts.take_one())? }
        } else {
            let (variable, carried) = (parts.name(), self.note(&mut parts)?);
            Event::Receive { channel, variable, carried, next: self.expr(parts.take_one())? }
        })
    }

    fn note(&mut self, parts: &mut Parts) -> Parsed<Option<Ty>> {
        Parts::of(parts.take_one()).next().map(|ty| self.ty(ty)).transpose()
    }

    fn application(&mut self, pair: Pair) -> Parsed<Expr> {
        let (mut parts, mut projections) = (Parts::of(pair), Vec::new());
        while let Some(word) = parts.take_if(Rule::k_fst).or_else(|| parts.take_if(Rule::k_snd)) {
            let side = if word.as_rule() == Rule::k_fst { Side::Left } else { Side::Right };
            projections.push((side, span(&word)));
        }
        let mut term = self.primary(parts.take_one())?;
        for (side, at) in projections.into_iter().rev() {
            term = Expr::new(at.to(term.span), Form::Project(side, term));
        }
        while parts.0.peek().is_some() {
            let (usage, argument) = (usage(&mut parts), self.primary(parts.take_one())?);
            term = Expr::new(term.span.to(argument.span), Form::Apply(usage, term, argument));
        }
        Ok(term)
    }

    fn primary(&mut self, pair: Pair) -> Parsed<Expr> {
        let mut parts = Parts::of(pair.clone());
        let form = match pair.as_rule() {
            Rule::name => Form::Var(name(&pair)),
            Rule::number => Form::Int(number(self.source, &pair)?),
            Rule::k_true => Form::Bool(true),
            Rule::k_false => Form::Bool(false),
            Rule::k_nil => Form::List(Vec::new(), None),
            Rule::k_undefined => Form::Undefined,
            Rule::unit => Form::Unit,
            Rule::monad => Form::Monad(self.expr(parts.take_one())?),
            Rule::select => {
                let first = self.event(parts.take_one())?;
                Form::Macro(Macro::Select(first, self.event(parts.take_one())?))
            }
            Rule::list => {
                let elements = std::iter::from_fn(|| parts.take_if(Rule::expr));
                let elements = elements.map(|element| self.expr(element)).collect::<Parsed<_>>()?;
                let tail = parts.next().map(|tail| self.expr(Parts::of(tail).take_one()));
                Form::List(elements, tail.transpose()?)
            }
            _ => {
                let first = self.expr(parts.take_one())?;
                match parts.next() {
                    None => return Ok(Expr { span: span(&pair), ..first }),
                    Some(ty) if ty.as_rule() == Rule::ty => Form::Ascribe(first, self.ty(ty)?),
                    Some(second) => Form::Pair(first, self.expr(second)?),
                }
            }
        };
        Ok(Expr::new(span(&pair), form))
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

fn unary(rule: Rule) -> Option<Unary> {
    Some(match rule {
        Rule::minus => Unary::Negate,
        Rule::k_not => Unary::Not,
        Rule::bang => Unary::Bang,
        Rule::k_inl => Unary::Inject(Side::Left),
        Rule::k_inr => Unary::Inject(Side::Right),
        Rule::k_fold => Unary::Fold,
        _ => return None,
    })
}

fn binary(pair: &Pair) -> Option<Binary> {
    Some(match pair.as_rule() {
        Rule::tensor => Binary::Tensor,
        Rule::k_or => Binary::Or,
        Rule::k_and => Binary::And,
        Rule::comparison => Binary::Compare(compare(pair.as_str())),
        Rule::additive | Rule::multiplicative => Binary::Arith(arith(pair.as_str())),
        _ => return None,
    })
}
