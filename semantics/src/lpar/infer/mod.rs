//! Type inference: Table 1 here, and Table 2 in [`parallel`].

mod parallel;

use semeq_algebra::{Arith, Diagnostic, HashMap, HashSet, Source, Span, deep};

use super::expr::{Primitive, Side};
use super::graph::Graph;
use super::scope::{Origin, Referent, Scope};
use super::syntax::{Definition, File, Form, Operator, Pattern, Phrase, Suffix};
use super::types::Type;
use super::unify::{Cell, Clash, Class, Letters, Slot, Store};
use crate::syntax::nearest;

/// What inference finds out about a program.
#[derive(Debug)]
pub struct Typing {
    /// The type of every thread.
    pub result: Type,
    /// For each process, the type `Aᵢ` of what it sends.
    pub messages: Vec<Type>,
    /// The places of the `/` signs that divide rationals.
    pub(super) exact_divisions: HashSet<Span>,
}

type Inferred<T = Slot> = Result<T, Diagnostic>;

/// Types the whole file. Its `main`, if it has one, must have the type `wanted`, if one is given.
pub fn infer(
    source: &Source,
    file: &File,
    graph: Option<&Graph>,
    wanted: Option<&Type>,
) -> Inferred<Typing> {
    let mut store = Store::for_text_of(source.text().len());
    let inputs = file.inputs().map(|(_, sort)| store.import(sort)).collect();
    let result = store.variable(Class::Any);
    let result = wanted.map_or(result, |wanted| store.import(wanted));
    let (definitions, divisions, messages, context) = Default::default();
    let mut inference =
        Inference { source, file, graph, store, inputs, definitions, divisions, messages, context };
    for definition in file.definitions.iter().filter(|it| it.name.text != "main") {
        inference.definition(Origin::Program, definition, definition.name.span)?;
    }
    for assumption in file.assumptions() {
        inference.check_is(assumption, &Type::Bool)?;
    }
    if let Some(main) = file.main() {
        inference.main(main, result)?;
    }
    inference.finish(result)
}

struct Inference<'a> {
    source: &'a Source,
    file: &'a File,
    graph: Option<&'a Graph>,
    store: Store,
    inputs: Vec<Slot>,
    /// `None` while a definition is being typed.
    definitions: HashMap<(Origin, &'a str), Option<Slot>>,
    divisions: Vec<(Span, Slot)>,
    messages: Vec<Slot>,
    context: Context<'a>,
}

/// Where the phrase being typed stands.
#[derive(Default)]
struct Context<'a> {
    locals: Scope<'a, Slot>,
    /// Inside the prelude, the place in the program that led there.
    prelude_use: Option<Span>,
    /// The process, and its `Bᵢ`.
    process: Option<(usize, Slot)>,
}

impl<'a> Inference<'a> {
    fn finish(mut self, result: Slot) -> Inferred<Typing> {
        let at = self.file.main().map(|main| main.span).unwrap_or_default();
        let (too_large, mut letters) = (self.too_large(at), Letters::default());
        let mut export =
            |slot| self.store.export(slot, &mut letters).map_err(|_| too_large.clone());
        let result = export(result)?;
        let messages = self.messages.iter().copied().map(export).collect::<Inferred<_>>()?;
        self.divisions
            .retain(|&(_, slot)| matches!(self.store.find(slot).1, Cell::Leaf(Type::Rat)));
        let exact_divisions = self.divisions.iter().map(|&(span, _)| span).collect();
        Ok(Typing { result, messages, exact_divisions })
    }

    fn error(&self, message: impl Into<String>, at: Span) -> Diagnostic {
        Diagnostic::new(message).at(self.source, self.context.prelude_use.unwrap_or(at))
    }

    fn too_large(&self, at: Span) -> Diagnostic {
        self.error("the types here grow too large to check", at)
    }

    /// Requires the phrase `at` some place, which has the type `found`, to have the type `wanted`.
    fn expect(&mut self, found: Slot, wanted: Slot, at: Span) -> Inferred<()> {
        let Err(clash) = self.store.unify(found, wanted) else { return Ok(()) };
        let mut letters = Letters::default();
        let [found, wanted] = [found, wanted].map(|slot| self.store.describe(slot, &mut letters));
        let error = self.error(format!("expected {wanted}, found {found}"), at);
        Err(match (clash, [found.as_str(), wanted.as_str()]) {
            (Clash::TooLarge, _) => self.too_large(at),
            (Clash::Infinite, _) => error.hint("a type cannot contain itself"),
            (_, ["`int`", "`rat`"] | ["`rat`", "`int`"]) => {
                error.hint("`rat` makes an integer a rational, and `floor` goes back")
            }
            _ => error,
        })
    }

    fn check(&mut self, phrase: &'a Phrase, wanted: Slot) -> Inferred {
        let found = self.phrase(phrase)?;
        self.expect(found, wanted, phrase.span).map(|()| wanted)
    }

    fn check_is(&mut self, phrase: &'a Phrase, wanted: &Type) -> Inferred {
        let wanted = self.store.import(wanted);
        self.check(phrase, wanted)
    }

    fn definition(&mut self, origin: Origin, definition: &'a Definition, at: Span) -> Inferred {
        let key = (origin, definition.name.text.as_str());
        match self.definitions.get(&key) {
            Some(&Some(known)) => return Ok(known),
            Some(None) => {
                return Err(self
                    .error(format!("`{}` is defined in terms of itself", key.1), at)
                    .hint("every program ends, so repeat with `iterate` or `fold`"));
            }
            None => self.definitions.insert(key, None),
        };
        let prelude_use = self.context.prelude_use.or((origin == Origin::Prelude).then_some(at));
        let outer =
            std::mem::replace(&mut self.context, Context { prelude_use, ..Context::default() });
        let sort = self.function(&definition.parameters, &definition.body)?;
        self.context = outer;
        self.definitions.insert(key, Some(sort));
        Ok(sort)
    }

    fn name(&mut self, name: &str, at: Span) -> Inferred {
        if let Some(&sort) = self.context.locals.get(name) {
            return Ok(sort);
        }
        let origin =
            if self.context.prelude_use.is_some() { Origin::Prelude } else { Origin::Program };
        match self.file.resolve(name, origin) {
            Some(Referent::Input(index)) => Ok(self.inputs[index]),
            Some(Referent::Primitive(primitive)) => Ok(self.primitive(primitive)),
            Some(Referent::Definition(..)) if name == "main" => {
                Err(self.error("`main` is the program, and cannot be used in a term", at))
            }
            Some(Referent::Definition(origin, definition)) => {
                let scheme = self.definition(origin, definition, at)?;
                self.store.instance(scheme, &mut HashMap::default()).map_err(|_| self.too_large(at))
            }
            None => {
                let error = self.error(format!("`{name}` is not defined"), at);
                let known = self.context.locals.names().iter().copied().chain(self.file.names());
                Err(
                    match (
                        self.file.main().map(|main| &main.without_parentheses().form),
                        nearest(name, known),
                    ) {
                        (Some(Form::Par(channel, _)), _) if channel.text == name => error
                            .hint("the channel is bound only inside `par`; pass it as an argument"),
                        (_, Some(near)) => error.hint(format!("did you mean `{near}`?")),
                        _ => error,
                    },
                )
            }
        }
    }

    fn primitive(&mut self, primitive: Primitive) -> Slot {
        let store = &mut self.store;
        let [int, rat] = [Type::Int, Type::Rat].map(|sort| store.import(&sort));
        let [a, b] = [(); 2].map(|()| store.variable(Class::Any));
        let list = store.add(Cell::List(b));
        let (parameters, result) = match primitive {
            Primitive::Iterate => (vec![int, store.function(&[a], a), a], a),
            Primitive::Fold => (vec![store.function(&[a, b], a), a, list], a),
            Primitive::Length => (vec![list], int),
            Primitive::Rat => (vec![int], rat),
            Primitive::Floor => (vec![rat], int),
        };
        store.function(&parameters, result)
    }

    fn bind(&mut self, pattern: &'a Pattern) -> Inferred {
        match pattern {
            Pattern::Name(name) => {
                let sort = self.store.variable(Class::Any);
                self.context.locals.bind(&name.text, sort);
                Ok(sort)
            }
            Pattern::Group(items, annotation, at) => {
                let items = items
                    .iter()
                    .map(|item| deep(|| self.bind(item)))
                    .collect::<Inferred<Vec<_>>>()?;
                self.group(&items, annotation, *at)
            }
        }
    }

    fn group(&mut self, items: &[Slot], annotation: &Option<Type>, at: Span) -> Inferred {
        let sort = self.store.tuple(items);
        if let Some(annotation) = annotation {
            let wanted = self.store.import(annotation);
            self.expect(sort, wanted, at)?;
        }
        Ok(sort)
    }

    fn function(&mut self, parameters: &'a [Pattern], body: &'a Phrase) -> Inferred {
        let outer = self.context.locals.names().len();
        let parameters = parameters.iter().map(|it| self.bind(it)).collect::<Inferred<Vec<_>>>()?;
        let result = self.phrase(body)?;
        self.context.locals.truncate(outer);
        Ok(self.store.function(&parameters, result))
    }

    fn phrase(&mut self, phrase: &'a Phrase) -> Inferred {
        deep(|| self.form(&phrase.form, phrase.span))
    }

    fn form(&mut self, form: &'a Form, at: Span) -> Inferred {
        match form {
            Form::Name(name) => self.name(name, at),
            Form::Number(_) => Ok(self.store.variable(Class::Number)),
            Form::Truth(_) => Ok(self.store.import(&Type::Bool)),
            Form::Undefined => Ok(self.store.variable(Class::Any)),
            Form::Lambda(parameters, body) => self.function(parameters, body),
            Form::Let(bindings, body) => {
                let outer = self.context.locals.names().len();
                for binding in bindings {
                    let found = self.function(&binding.parameters, &binding.value)?;
                    let wanted = self.bind(&binding.pattern)?;
                    self.expect(found, wanted, binding.value.span)?;
                }
                self.phrase(body).inspect(|_| self.context.locals.truncate(outer))
            }
            Form::If(parts) => {
                self.check_is(&parts[0], &Type::Bool)?;
                let result = self.phrase(&parts[1])?;
                self.check(&parts[2], result)
            }
            Form::Case(parts, patterns) => {
                let (element, list) = self.list();
                self.check(&parts[0], list)?;
                let result = self.phrase(&parts[1])?;
                let outer = self.context.locals.names().len();
                for (pattern, found) in patterns.iter().zip([element, list]) {
                    let wanted = self.bind(pattern)?;
                    self.expect(found, wanted, parts[0].span)?;
                }
                self.check(&parts[2], result).inspect(|_| self.context.locals.truncate(outer))
            }
            Form::Not(operand) => self.check_is(operand, &Type::Bool),
            Form::Negate(operand) => {
                let number = self.store.variable(Class::Number);
                self.check(operand, number)
            }
            Form::Chain(first, links) => {
                let mut left = (self.phrase(first)?, first.span);
                for (operator, sign, right) in links {
                    left = (self.operation(left, *operator, *sign, right)?, left.1.to(right.span));
                }
                Ok(left.0)
            }
            Form::Spine(head, suffixes) => {
                let mut left = (self.phrase(head)?, head.span);
                for (suffix, span) in suffixes {
                    left = (self.suffix(left, suffix)?, left.1.to(*span));
                }
                Ok(left.0)
            }
            Form::Group(items, annotation) => {
                let items =
                    items.iter().map(|item| self.phrase(item)).collect::<Inferred<Vec<_>>>()?;
                self.group(&items, annotation, at)
            }
            Form::List(items, tail) => {
                let (element, list) = self.list();
                items.iter().try_for_each(|item| self.check(item, element).map(drop))?;
                tail.as_ref().map_or(Ok(list), |tail| self.check(tail, list))
            }
            Form::Parallel(_) => {
                Err(self.error("`||` cannot be inside a term or a definition", at).hint(
                    "it joins the threads of `main`, or of a process; the boolean operator is `or`",
                ))
            }
            Form::Par(..) => Err(self
                .error("`par` must be the whole of `main`", at)
                .hint("a program has one channel, and threads are simply typed terms")),
        }
    }

    /// The type of the elements of some list, and the list's.
    fn list(&mut self) -> (Slot, Slot) {
        let element = self.store.variable(Class::Any);
        (element, self.store.add(Cell::List(element)))
    }

    fn operation(
        &mut self,
        (left, at): (Slot, Span),
        operator: Operator,
        sign: Span,
        right: &'a Phrase,
    ) -> Inferred {
        let operand = match operator {
            Operator::And | Operator::Or => self.store.import(&Type::Bool),
            Operator::Compare(it) if it.is_equality() => self.store.variable(Class::Equality),
            Operator::Arith(Arith::Mod) => self.store.import(&Type::Int),
            Operator::Arith(Arith::Div) => {
                let operand = self.store.variable(Class::Divided);
                self.divisions.push((sign, operand));
                operand
            }
            _ => self.store.variable(Class::Number),
        };
        self.expect(left, operand, at)?;
        self.check(right, operand)?;
        Ok(if let Operator::Arith(_) = operator { operand } else { self.store.import(&Type::Bool) })
    }

    /// The two parts of a type that must be built by `connective`.
    fn split(
        &mut self,
        sort: Slot,
        connective: fn(Slot, Slot) -> Cell,
        at: Span,
    ) -> Inferred<[Slot; 2]> {
        match (self.store.find(sort).1, connective(sort, sort)) {
            (Cell::And(a, b), Cell::And(..)) | (Cell::Arrow(a, b), Cell::Arrow(..)) => Ok([a, b]),
            _ => {
                let [a, b] = [(); 2].map(|()| self.store.variable(Class::Any));
                let wanted = self.store.add(connective(a, b));
                self.expect(sort, wanted, at).map(|()| [a, b])
            }
        }
    }

    fn suffix(&mut self, (sort, at): (Slot, Span), suffix: &'a Suffix) -> Inferred {
        match suffix {
            Suffix::Argument(argument) => {
                let [from, to] = self.split(sort, Cell::Arrow, at)?;
                self.check(argument, from).map(|_| to)
            }
            Suffix::Project(Side::First) => Ok(self.split(sort, Cell::And, at)?[0]),
            Suffix::Project(Side::Second) => Ok(self.split(sort, Cell::And, at)?[1]),
            Suffix::Efq => {
                let bottom = self.store.import(&Type::Bottom);
                self.expect(sort, bottom, at).map(|()| self.store.variable(Class::Atomic))
            }
            Suffix::From(sender) => self.message_from(sender, sort, at),
        }
    }
}
