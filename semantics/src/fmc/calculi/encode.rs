//! The encodings. Each arm has the paper's equation beside it.

use itertools::Itertools;
use semeq_algebra::{Diagnostic, Source, Span, deep};

use super::Encoding::{self, Arrows, ByName, ByValue, Cbpv, Kappa};
use super::{Expression, Form, Link, Operator, Translation};
use crate::fmc::parse::{RESERVED, Scope};
use crate::fmc::{Action, Constant, Location, Term, Variable};

type Encoded<T = ()> = Result<T, Diagnostic>;

pub(super) fn encode(
    expression: &Expression,
    source: &Source,
    encoding: Encoding,
) -> Encoded<Translation> {
    let mut encoder = Encoder { source, encoding, scope: Scope::default(), cells: Vec::new() };
    let term = encoder.thunk(|encoder, out| encoder.term(expression, out))?;
    Ok(Translation { term, cells: encoder.cells.into_iter().unique().collect() })
}

struct Encoder<'a> {
    source: &'a Source,
    encoding: Encoding,
    scope: Scope,
    cells: Vec<Location>,
}

fn push(out: &mut Term, item: Term, at: Span) {
    out.add(Action::Push(item, Location::main()), at);
}

/// Adds `<x>.x`.
fn apply(out: &mut Term, at: Span) {
    let x = out.pop(&Location::main(), "f", at);
    out.add(Action::Run(x), at);
}

impl Encoder<'_> {
    fn refuse<T>(&self, message: String, at: Span) -> Encoded<T> {
        Err(Diagnostic::new(message).at(self.source, at))
    }

    fn lacks<T>(&self, construct: &str, at: Span) -> Encoded<T> {
        let calculus = match self.encoding {
            ByName | ByValue => "the λ-calculus",
            Cbpv => "call-by-push-value",
            Arrows => "the calculus of Arrows",
            Kappa => "the κ-calculus",
        };
        self.refuse(format!("{calculus} has no {construct}"), at)
    }

    fn has_values(&self) -> bool {
        matches!(self.encoding, Cbpv | Kappa)
    }

    /// The term that `build` writes, whose binders end with it.
    fn thunk(&mut self, build: impl FnOnce(&mut Self, &mut Term) -> Encoded) -> Encoded<Term> {
        let (mut term, depth) = (Term::default(), self.scope.depth());
        deep(|| build(self, &mut term))?;
        self.scope.restore(depth);
        Ok(term)
    }

    fn bind(&mut self, name: &str, out: &mut Term, at: Span) {
        self.scope.bind(&out.pop(&Location::main(), name, at));
    }

    fn cell(&mut self, name: &str, at: Span) -> Encoded<Location> {
        if matches!(name, "main" | "out" | "rnd" | "nd") {
            return self
                .refuse(format!("`{name}` is a built-in location, and cannot be a cell"), at);
        }
        self.cells.push(Location::new(name));
        Ok(Location::new(name))
    }

    /// The word that `expression` is, unless a binder has taken it.
    fn word<'e>(&self, expression: &'e Expression) -> Option<&'e str> {
        match &expression.form {
            Form::Name(name) if self.scope.find(name).is_free() => Some(name),
            _ => None,
        }
    }

    /// A variable or a constant.
    fn leaf(&self, expression: &Expression) -> Encoded<Option<Action>> {
        Ok(Some(match (&expression.form, self.word(expression)) {
            (Form::Int(n), _) => Action::Constant(Constant::Int(n.clone())),
            (_, Some(word @ ("true" | "false"))) => {
                Action::Constant(Constant::Bool(word == "true"))
            }
            (_, Some(word)) if word == "_" || RESERVED.contains(&word) => {
                return self.refuse(format!("`{word}` cannot be a free variable"), expression.span);
            }
            (_, Some(word)) if self.is_prefix(word) => {
                return self.refuse(format!("`{word}` needs a term after it"), expression.span);
            }
            (Form::Name(name), _) => Action::Run(self.scope.find(name)),
            _ => return Ok(None),
        }))
    }

    fn is_prefix(&self, word: &str) -> bool {
        matches!(
            (self.encoding, word),
            (ByName | ByValue | Arrows, "fst" | "snd")
                | (ByName | ByValue | Cbpv, "return")
                | (Cbpv, "thunk" | "force")
                | (Arrows, "arr" | "first")
                | (Kappa, "push" | "mkthunk")
        )
    }

    /// What is pushed for an argument: the term itself, or where values are a class apart, a value.
    fn argument(&mut self, parts: &[Expression]) -> Encoded<Term> {
        let (head, at) = (&parts[0], parts[0].span);
        match (&head.form, self.word(head), &parts[1..]) {
            _ if !self.has_values() => self.thunk(|this, out| this.application(parts, out)),
            (Form::Tuple(inner), _, []) if inner.len() == 1 => deep(|| self.argument(inner)),
            (Form::Application(inner), _, []) => self.argument(inner),
            // thunk M  ≜  mkthunk M  ≜  !M
            (_, Some(word @ ("thunk" | "mkthunk")), rest @ [_, ..]) if self.is_prefix(word) => {
                self.thunk(|this, out| this.application(rest, out))
            }
            (.., rest) => match self.leaf(head)? {
                Some(action) if rest.is_empty() => Ok(Term::of(action, at)),
                _ => self.refuse("this is a computation, where a value is needed".into(), at),
            },
        }
    }

    fn single(&mut self, expression: &Expression) -> Encoded<Term> {
        self.argument(std::slice::from_ref(expression))
    }

    fn term(&mut self, expression: &Expression, out: &mut Term) -> Encoded {
        let (at, main, by_value) = (expression.span, Location::main(), self.encoding == ByValue);
        let give = |x: Variable, out: &mut Term| match self.encoding {
            ByName | Arrows => out.add(Action::Run(x), at),
            _ => out.push_variable(&x, &main, at),
        };
        match (&expression.form, self.word(expression)) {
            // read  ≜  in<x>.x,  and by value  in<x>.[x]
            (_, Some("read")) => give(out.pop(&Location::new("in"), "x", at), out),
            // !c  ≜  c<x>.[x]c.x,  and by value  c<x>.[x]c.[x]
            (Form::Lookup(name), _) => {
                let x = out.pop(&Location::new(name), "y", at);
                out.push_variable(&x, &Location::new(name), at);
                give(x, out);
                self.cell(name, at)?;
            }
            // apply  ≜  <x>.?x
            (_, Some("apply")) if self.encoding == Kappa => apply(out, at),
            (Form::Name(_) | Form::Int(_), _) => match self.leaf(expression)? {
                // x_v  =  [x]
                Some(action) if by_value => push(out, Term::of(action, at), at),
                Some(action) if !self.has_values() => out.add(action, at),
                _ => {
                    return self
                        .refuse("this is a value, where a computation is needed".into(), at);
                }
            },
            (Form::Tuple(parts), _) => deep(|| self.tuple(parts, out, at))?,
            // [M]_T  ≜  [M]
            (Form::Unit(inner), _) if self.is_prefix("return") => {
                push(out, self.single(inner)?, at)
            }
            (Form::Unit(_), _) => return self.lacks("`[M]`", at),
            (Form::Application(parts), _) => self.application(parts, out)?,
            (Form::Chain(earlier, last), _) => self.chain(earlier, last, out)?,
            (Form::Sequence(links, last), _) => {
                let depth = self.scope.depth();
                self.sequence(links, last, out)?;
                self.scope.restore(depth);
            }
        }
        Ok(())
    }

    fn tuple(&mut self, parts: &[Expression], out: &mut Term, at: Span) -> Encoded {
        match (parts, self.encoding) {
            ([only], _) => return self.term(only, out),
            (_, Cbpv | Kappa) => return self.lacks("products", at),
            // By value, the components are evaluated and the product of the results is pushed.
            (_, ByValue) => {
                parts.iter().rev().try_for_each(|part| self.term(part, out))?;
                let results =
                    parts.iter().map(|_| out.pop(&Location::main(), "x", at)).collect_vec();
                let mut product = Term::default();
                results.iter().rev().for_each(|x| product.push_variable(x, &Location::main(), at));
                push(out, product, at);
            }
            // (M, N)  ≜  [N].[M],  and  ()  ≜  ⋆
            _ => {
                for part in parts.iter().rev() {
                    push(out, self.single(part)?, at);
                }
            }
        }
        Ok(())
    }

    /// `M N₁ … Nₙ`, where `M` may be a word with its operand.
    fn application(&mut self, parts: &[Expression], out: &mut Term) -> Encoded {
        let word = self.word(&parts[0]).filter(|word| parts.len() > 1 && self.is_prefix(word));
        let length = match word {
            // These take all that follows, so `return thunk M` needs no parentheses.
            Some("return" | "push" | "thunk" | "mkthunk") => parts.len(),
            Some(_) => 2,
            None => 1,
        };
        let (function, arguments) = parts.split_at(length);
        // M N  =  [N].M,  and by value  N_v; M_v; <x>.x
        for argument in arguments.iter().rev() {
            match self.encoding {
                ByValue => self.term(argument, out)?,
                Kappa => return self.lacks("application: use `push` and `apply`", argument.span),
                _ => push(out, self.single(argument)?, argument.span),
            }
        }
        match word {
            Some(word) => deep(|| self.prefixed(word, &function[1..], out, parts[0].span))?,
            None => deep(|| self.term(&parts[0], out))?,
        }
        if self.encoding == ByValue {
            arguments.iter().for_each(|argument| apply(out, argument.span));
        }
        Ok(())
    }

    fn prefixed(
        &mut self,
        word: &str,
        operand: &[Expression],
        out: &mut Term,
        at: Span,
    ) -> Encoded {
        let main = Location::main();
        match word {
            // return V  ≜  push V  ≜  [V]
            "return" | "push" => push(out, self.argument(operand)?, at),
            // force V  ≜  ?V,  where  ?!N.M  →  N; M
            "force" => out.0.append(&mut self.argument(operand)?.0),
            // π_i(P)  ≜  P; <x₁>.<x₂>.x_i
            "fst" | "snd" => {
                self.application(operand, out)?;
                if self.encoding == ByValue {
                    apply(out, at);
                }
                let [first, second] = ["x", "y"].map(|name| out.pop(&main, name, at));
                let chosen = if word == "fst" { first } else { second };
                match self.encoding {
                    ByValue => out.push_variable(&chosen, &main, at),
                    _ => out.add(Action::Run(chosen), at),
                }
            }
            // arr M  ≜  <x>.[[x].M],  and  first P  ≜  <x>.[x.P]
            "arr" | "first" => {
                let (x, mut result) = (out.pop(&main, "x", at), Term::default());
                match word {
                    "arr" => result.push_variable(&x, &main, at),
                    _ => result.add(Action::Run(x), at),
                }
                self.application(operand, &mut result)?;
                push(out, result, at);
            }
            _ => return self.refuse("this is a value, where a computation is needed".into(), at),
        }
        Ok(())
    }

    fn chain(
        &mut self,
        earlier: &[(Expression, Operator)],
        last: &Expression,
        out: &mut Term,
    ) -> Encoded {
        let Some(((first, operator), later)) = earlier.split_first() else {
            return self.term(last, out);
        };
        let at = first.span;
        let generator = match operator {
            // P >>> Q  ≜  P; Q
            Operator::Compose if self.encoding == Arrows => {
                self.term(first, out)?;
                return deep(|| self.chain(later, last, out));
            }
            Operator::Compose => return self.lacks("`>>>`", at),
            Operator::Coin => "rnd",
            Operator::Choice => "nd",
        };
        // N ⊕ M  ≜  rnd<x>.x M N,  and by value  rnd<x>.[M_v].[N_v].x
        let x = out.pop(&Location::new(generator), "x", at);
        let mut sides = [
            self.thunk(|this, out| this.term(first, out))?,
            self.thunk(|this, out| this.chain(later, last, out))?,
        ];
        if self.encoding == ByValue {
            sides.reverse();
        }
        sides.into_iter().for_each(|side| push(out, side, at));
        out.add(Action::Run(x), at);
        Ok(())
    }

    fn sequence(&mut self, links: &[(Link, Span)], last: &Expression, out: &mut Term) -> Encoded {
        for (index, &(ref link, at)) in links.iter().enumerate() {
            match (link, self.encoding) {
                // (λx.M)_v  =  [<x>.M_v]
                (Link::Lambda(x), ByValue) => {
                    let function = self.thunk(|this, body| {
                        this.bind(x, body, at);
                        this.sequence(&links[index + 1..], last, body)
                    })?;
                    push(out, function, at);
                    return Ok(());
                }
                // λx.M  ≜  κx.M  ≜  <x>.M
                (Link::Lambda(x), ByName | Cbpv | Arrows) | (Link::Kappa(x), Kappa) => {
                    self.bind(x, out, at)
                }
                // let x ← N in M  ≜  N to x. M  ≜  N; <x>.M
                (Link::Let(x, first), ByName | ByValue | Cbpv) | (Link::To(first, x), Cbpv) => {
                    deep(|| self.term(first, out))?;
                    self.bind(x, out, at);
                }
                (Link::Write(item), _) => {
                    self.store(item, &Location::new("out"), false, out, at)?
                }
                (Link::Update(name, item), _) => {
                    let cell = self.cell(name, at)?;
                    self.store(item, &cell, true, out, at)?;
                }
                (Link::Then(first), Kappa) => self.term(first, out)?,
                // V ' M  ≜  [V].M
                (Link::Operand(operand), Cbpv) => push(out, self.single(operand)?, at),
                (Link::Lambda(_), _) => return self.lacks("λ", at),
                (Link::Kappa(_), _) => return self.lacks("κ", at),
                (Link::Let(..), _) => return self.lacks("`let`", at),
                (Link::To(..), _) => return self.lacks("`to`", at),
                (Link::Then(_), _) => {
                    return self.lacks("`;` but after `write N` and `c := N`", at);
                }
                (Link::Operand(_), _) => return self.lacks("`V ' M`", at),
            }
        }
        self.term(last, out)
    }

    /// `write N;  ≜  [N]out` and `c := N;  ≜  c<_>.[N]c`. By value, `N_v; <x>` comes first.
    fn store(
        &mut self,
        item: &Expression,
        location: &Location,
        replaces: bool,
        out: &mut Term,
        at: Span,
    ) -> Encoded {
        let stored = if self.encoding == ByValue {
            self.term(item, out)?;
            Term::of(Action::Run(out.pop(&Location::main(), "x", at)), at)
        } else {
            self.single(item)?
        };
        if replaces {
            out.pop(location, "_", at);
        }
        out.add(Action::Push(stored, location.clone()), at);
        Ok(())
    }
}
