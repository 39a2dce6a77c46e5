//! Terms, monadic terms and expressions.

use super::{Pair, Parsed, Parts, Reader, Rule, infix, name, prefix, sorted_names, usage};
use crate::cll::syntax::precedence::{Binding, Chain};
use crate::cll::syntax::{Binary, Event, Expr, Form, Macro, Parameter, Side, Transport, Ty, Unary};
use crate::syntax::{arith, compare, number, span};

impl Reader<'_> {
    pub(super) fn expr_part(&mut self, chain: &mut Chain<Expr>, pair: Pair) -> Parsed<()> {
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
