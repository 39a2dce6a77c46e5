//! What `check` sees of a normal form and of the messages that led to it.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use semeq_algebra::{Compare, Limit, Model, Term, deep};
use semeq_semantics::lpar::{Ending, Expr, Head, Machine, Number, Program, Type, unknown};

/// One node of a value. A value is its nodes in prefix order.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Token {
    Number(Number),
    Truth(Term),
    Pair,
    Cons,
    Nil,
    /// A term that is stuck where a value should be.
    Bottom,
    Deadlock,
    /// A function on this type; its result on the argument for its depth follows.
    Function(Type),
    /// A function that is not looked into.
    SomeFunction,
    /// A term that equals another only if their normal forms do.
    Opaque(Expr),
    /// Arithmetic that is undefined if one of these [`Standing`] terms is; its value follows.
    Awaiting(BTreeSet<usize>),
}

pub type Tokens = Vec<Token>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Observation {
    /// The threads, one after another.
    pub result: Tokens,
    /// The messages on each edge that had some, one after another.
    pub edges: BTreeMap<(usize, usize), Tokens>,
}

/// What an observer does with a function, given its depth among functions and its domain.
pub enum Probe {
    Apply(Expr),
    CompareText,
    Ignore,
}

/// No input can have a name that starts so.
const ARGUMENT: &str = "argument ";

/// What a function at this depth among functions is applied to, to stand for every argument.
pub fn unknown_argument(depth: usize, domain: &Type) -> Option<Expr> {
    match domain {
        Type::Bottom => Some(Expr::leaf(Head::Undefined)),
        _ => unknown(&format!("{ARGUMENT}{depth}"), domain),
    }
}

fn is_unknown_argument(head: &Head) -> bool {
    matches!(head, Head::UnknownFunction(function) if function.name().starts_with(ARGUMENT))
}

pub struct Observer<'a> {
    pub program: &'a Program,
    pub with_messages: bool,
    pub probe: &'a mut dyn FnMut(usize, &Type) -> Probe,
    /// Where loops are left standing, what both programs have shown of them so far.
    pub standing: Option<&'a mut Standing>,
}

impl Observer<'_> {
    pub fn observe(
        &mut self,
        endings: &[Ending],
        machine: &mut Machine,
    ) -> Result<Vec<Observation>, Limit> {
        endings.iter().map(|ending| self.ending(ending, machine)).collect()
    }

    fn ending(&mut self, ending: &Ending, machine: &mut Machine) -> Result<Observation, Limit> {
        let typing = self.program.typing();
        let mut seen = Observation { result: Vec::new(), edges: BTreeMap::new() };
        match ending.network.result() {
            Some(threads) => {
                threads
                    .iter()
                    .try_for_each(|it| self.value(it, &typing.result, &mut seen.result, machine))?;
            }
            None => seen.result.push(Token::Deadlock),
        }
        if self.with_messages {
            for message in &ending.messages {
                let edge = seen.edges.entry((message.from, message.to)).or_default();
                self.value(&message.term, &typing.messages[message.from], edge, machine)?;
            }
        }
        Ok(seen)
    }

    fn value(
        &mut self,
        normal: &Expr,
        sort: &Type,
        tokens: &mut Tokens,
        machine: &mut Machine,
    ) -> Result<(), Limit> {
        let mut pending = vec![(normal.clone(), sort, 0)];
        while let Some((term, sort, depth)) = pending.pop() {
            machine.work(1)?;
            let term = match &mut self.standing {
                Some(standing) if matches!(sort, Type::Int | Type::Rat) && !term.is_data() => {
                    let mut awaited = BTreeSet::new();
                    let arithmetic = standing.name(&term, sort, &mut awaited, machine)?;
                    tokens.push(Token::Awaiting(awaited));
                    machine.normalise(&arithmetic)?
                }
                _ => term,
            };
            tokens.push(match (term.head(), term.parts(), sort) {
                (Head::Number(n), ..) => Token::Number(n.clone()),
                (Head::Truth(formula), ..) => Token::Truth(formula.clone()),
                (Head::Nil, ..) => Token::Nil,
                (Head::Pair, [a, b], Type::And(left, right)) => {
                    pending.extend([(b.clone(), &**right, depth), (a.clone(), &**left, depth)]);
                    Token::Pair
                }
                (Head::Cons, [head, tail], Type::List(element)) => {
                    pending
                        .extend([(tail.clone(), sort, depth), (head.clone(), &**element, depth)]);
                    Token::Cons
                }
                (Head::UnknownList(list), _, Type::List(element)) if machine.unrolls() => {
                    if machine.decide(&list.is_empty())? == Some(true) {
                        Token::Nil
                    } else {
                        let (head, tail) = list.split();
                        pending.extend([(tail, sort, depth), (head, &**element, depth)]);
                        Token::Cons
                    }
                }
                (Head::Lambda(_), _, Type::Arrow(from, to)) => {
                    let domain = from.over_integers();
                    match (self.probe)(depth, &domain) {
                        Probe::Apply(argument) => {
                            pending.push((
                                machine.normalise(&term.clone().applied_to(argument))?,
                                to,
                                depth + 1,
                            ));
                            Token::Function(domain)
                        }
                        Probe::CompareText => Token::Opaque(term.clone()),
                        Probe::Ignore => Token::SomeFunction,
                    }
                }
                // A term that waits on a loop left standing may yet be any value.
                _ if !machine.unrolls() => Token::Opaque(term.clone()),
                // Nor need an argument be strict, as the unknown function that stands for it is.
                _ if term.mentions(is_unknown_argument) => Token::Opaque(term.clone()),
                _ => Token::Bottom,
            });
        }
        Ok(())
    }
}

/// Numbers that wait on a loop left standing. Each is taken for an unknown, named by its position.
#[derive(Default)]
pub struct Standing(Vec<Expr>);

impl Standing {
    /// `term` with an unknown for each operand of its arithmetic that is not a number.
    fn name(
        &mut self,
        term: &Expr,
        sort: &Type,
        awaited: &mut BTreeSet<usize>,
        machine: &mut Machine,
    ) -> Result<Expr, Limit> {
        machine.work(1 + self.0.len())?;
        match (term.head(), term.parts()) {
            (Head::Number(_), _) => Ok(term.clone()),
            (Head::Arith(..) | Head::Divide(_), [a, b]) => {
                let mut name = |part| deep(|| self.name(part, sort, awaited, machine));
                Ok(term.with_part(0, name(a)?).with_part(1, name(b)?))
            }
            _ => {
                let equal = |a: &Head, b: &Head| {
                    same_scalars(a, b).is_some_and(|it| it.simplified().as_bool() == Some(true))
                };
                let position =
                    self.0.iter().position(|known| known.alike(term, equal)).unwrap_or_else(|| {
                        self.0.push(term.clone());
                        self.0.len() - 1
                    });
                awaited.insert(position);
                Ok(unknown(&format!("loop {position}"), sort).unwrap_or_else(|| term.clone()))
            }
        }
    }
}

fn same_scalars(a: &Head, b: &Head) -> Option<Term> {
    match (a, b) {
        (Head::Number(a), Head::Number(b)) => Some(a.compare(Compare::Eq, b)),
        (Head::Truth(a), Head::Truth(b)) => Some(a.equal(b)),
        _ => None,
    }
}

/// A formula under which the two are the same.
pub fn same(left: &[Token], right: &[Token]) -> Term {
    let mut equations = Vec::new();
    let mut agree = |(left, right): (&Token, &Token)| {
        match (left, right) {
            (Token::Number(a), Token::Number(b)) => equations.push(a.compare(Compare::Eq, b)),
            (Token::Truth(a), Token::Truth(b)) => equations.push(a.equal(b)),
            (Token::Opaque(a), Token::Opaque(b)) => {
                return a
                    .alike(b, |a, b| same_scalars(a, b).map(|it| equations.push(it)).is_some());
            }
            _ => return left == right,
        }
        equations.last().and_then(Term::as_bool) != Some(false)
    };
    if left.len() == right.len() && left.iter().zip(right).all(&mut agree) {
        Term::all(equations)
    } else {
        Term::bool(false)
    }
}

impl Observation {
    pub fn is_higher_order(&self) -> bool {
        let mut tokens = self.edges.values().flatten().chain(&self.result);
        tokens.any(|token| matches!(token, Token::Function(_) | Token::Opaque(_)))
    }

    /// What is seen when the unknowns have the values of `model`.
    pub fn under(&self, model: &Model) -> Self {
        let value = |term: &Term| model.evaluate(term).unwrap_or_else(|| term.clone());
        let token = |token: &Token| match token {
            Token::Number(Number::Symbolic(p, q)) => {
                Token::Number(Number::ratio(value(p), value(q)))
            }
            Token::Truth(formula) => Token::Truth(value(formula)),
            _ => token.clone(),
        };
        let tokens = |tokens: &Tokens| tokens.iter().map(token).collect_vec();
        let edges = self.edges.iter().map(|(edge, messages)| (*edge, tokens(messages))).collect();
        Self { result: tokens(&self.result), edges }
    }
}
