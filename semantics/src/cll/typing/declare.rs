//! The items of a file. Each name is in scope in the whole file, and hides the library's.

use std::rc::Rc;

use itertools::Itertools;
use semeq_algebra::{HashMap, HashSet, Span};

use super::context::Meaning;
use super::well_formed::free_names;
use super::{Checked, Checker, Class, Global};
use crate::cll::program::{Constant, Definition, Input, InputSort, Sort, range_of};
use crate::cll::shared::Aside;
use crate::cll::syntax::{Connective, Expr, Form, Item, Name, Ty, Usage};
use crate::cll::term::{DefinitionId, Op, Piece, Term};
use crate::cll::types::{ConstantId, Shape, SortId, Type};
use crate::cll::unify::Range;

/// A definition as it is written.
struct Written<'i> {
    name: Name,
    signature: Option<&'i Ty>,
    body: Expr,
}

impl Checker {
    pub(super) fn file(&mut self, items: &[Item]) -> Checked<()> {
        self.refuse_repeats(items)?;
        self.sorts(items)?;
        self.constants(items)?;
        self.types(items)?;
        self.input_lines(items)?;
        let (main, others): (Vec<_>, Vec<_>) =
            self.written(items)?.into_iter().partition(|each| &*each.name.text == "main");
        let ids: Vec<_> = others.iter().map(|each| self.announce(each)).try_collect()?;
        // A definition with no signature has a type only once it is checked, so those go first.
        for (id, written) in
            ids.into_iter().zip(&others).sorted_by_key(|(_, w)| w.signature.is_some())
        {
            self.define(id, written)?;
        }
        for item in items {
            if let Item::Assume(test) = item {
                let term = self.check(test, &Shape::Bool.into(), Class::Term)?;
                let term = self.finish(&term)?;
                self.assumptions.push((term, test.span));
            }
        }
        main.iter().try_for_each(|main| self.define_main(main))
    }

    fn refuse_repeats(&self, items: &[Item]) -> Checked<()> {
        let mut seen: HashMap<(&str, Rc<str>), Span> = HashMap::default();
        let mut declare =
            |space, name: &Name| match seen.insert((space, name.text.clone()), name.span) {
                None => Ok(()),
                Some(first) => {
                    let error = self.error(format!("`{}` is declared twice", name.text), name.span);
                    Err(error.hint(format!("the first is at {}", self.position(first))))
                }
            };
        for item in items {
            match item {
                Item::Input(names, _) | Item::Index(names, _) => {
                    names.iter().try_for_each(|name| declare("term", name))?;
                }
                Item::Sort(name, constants) => {
                    declare("sort", name)?;
                    constants.iter().try_for_each(|name| declare("term", name))?;
                }
                Item::Atom { heading, constructor, destructor, .. } => {
                    declare("type", &heading.name)?;
                    declare("term", constructor)?;
                    declare("term", destructor)?;
                }
                Item::Type(heading, _) => declare("type", &heading.name)?,
                Item::Signature(name, _) => declare("signature", name)?,
                Item::Definition(name, ..) => declare("term", name)?,
                Item::Main(body) => {
                    declare("term", &Name { text: "main".into(), span: body.span })?
                }
                Item::Assume(_) => {}
            }
        }
        Ok(())
    }

    fn sorts(&mut self, items: &[Item]) -> Checked<()> {
        for item in items {
            let Item::Sort(name, constants) = item else { continue };
            let sort = SortId(self.signature.sorts.len());
            if self.sort_names.insert(name.text.clone(), sort).is_some() {
                return Err(self.error(format!("the sort `{}` is built in", name.text), name.span));
            }
            let (is_finite, default) =
                (!constants.is_empty(), ConstantId(self.signature.constants.len()));
            self.signature.sorts.push(Sort { name: name.text.clone(), is_finite, default });
            if !is_finite {
                self.signature
                    .constants
                    .push(Constant { name: format!("#{}", name.text).into(), sort });
            }
            constants.iter().for_each(|name| self.constant(name, sort));
        }
        Ok(())
    }

    fn constants(&mut self, items: &[Item]) -> Checked<()> {
        for item in items {
            let Item::Index(names, sort_name) = item else { continue };
            let sort = self.sort(Some(sort_name))?;
            if self.signature.sorts[sort.0].is_finite {
                let message = format!("the sort `{}` lists all its constants", sort_name.text);
                return Err(self.error(message, sort_name.span));
            }
            names.iter().for_each(|name| self.constant(name, sort));
        }
        Ok(())
    }

    fn constant(&mut self, name: &Name, sort: SortId) {
        let id = ConstantId(self.signature.constants.len());
        self.signature.constants.push(Constant { name: name.text.clone(), sort });
        self.globals.insert(name.text.clone(), Global::Constant(id));
    }

    fn input_lines(&mut self, items: &[Item]) -> Checked<()> {
        for item in items {
            let Item::Input(names, written) = item else { continue };
            let ty = self.ty(written, Range::Any)?;
            let sort = match self.head(&ty).shape() {
                Shape::Int => InputSort::Int,
                Shape::Bool => InputSort::Bool,
                Shape::List(element) if *self.head(element).shape() == Shape::Int => {
                    InputSort::List
                }
                _ => {
                    return Err(
                        self.error("an input is an `int`, a `bool` or an `[int]`", written.span)
                    );
                }
            };
            for Name { text, span } in names {
                self.globals.insert(text.clone(), Global::Input(self.inputs.len()));
                self.inputs.push(Input { name: text.to_string(), sort, span: *span });
            }
        }
        Ok(())
    }

    pub(super) fn add(&mut self, definition: Definition) -> DefinitionId {
        let id = DefinitionId(self.definitions.len());
        self.globals.insert(definition.name.clone(), Global::Definition(id));
        self.definitions.push(definition);
        id
    }

    /// `length : ['a] -> int`, the one function of the library that is not written in CLL.
    pub(super) fn declare_length(&mut self) {
        let list = Type::from(Shape::List(Shape::Var(0, Aside("'a".into())).into()));
        let (usage, hint) = (Usage::Unrestricted, Aside(Rc::from("list")));
        let length = Term::new(Op::Length, [Term::leaf(Op::Var(1, hint.clone()))]);
        let arm = Term::new(Op::Arm(1, [Piece::Var(usage, hint)].into()), [length]);
        self.add(Definition {
            name: "length".into(),
            parameters: vec![Range::Asynchronous],
            body: Term::new(Op::Lambda(usage), [arm, Term::of_type(&list)]),
            ty: Shape::Binary(Connective::Arrow(usage), list, Shape::Int.into()).into(),
        });
    }

    /// The definitions, each with its signature, and with its parameters as abstractions.
    fn written<'i>(&self, items: &'i [Item]) -> Checked<Vec<Written<'i>>> {
        let (mut signatures, mut written) = (HashMap::default(), Vec::new());
        for item in items {
            let (name, body) = match item {
                Item::Definition(name, parameters, body) => {
                    let span = name.span.to(body.span);
                    let abstracted =
                        |body, first: &_| Expr::new(span, Form::Lambda(Clone::clone(first), body));
                    (name.clone(), parameters.iter().rev().fold(body.clone(), abstracted))
                }
                Item::Main(body) => (Name { text: "main".into(), span: body.span }, body.clone()),
                Item::Signature(name, ty) => {
                    signatures.insert(&name.text, (name, ty));
                    continue;
                }
                _ => continue,
            };
            written.push(Written { name, signature: None, body });
        }
        for each in &mut written {
            each.signature = signatures.remove(&each.name.text).map(|(_, ty)| ty);
        }
        match signatures.into_values().map(|(name, _)| name).min_by_key(|name| name.span) {
            Some(name) => {
                Err(self
                    .error(format!("`{}` has a signature but no definition", name.text), name.span))
            }
            None => Ok(written),
        }
    }

    /// Brings the type variables of a signature into scope.
    fn generalise(&mut self, signature: Option<&Ty>) -> Vec<Range> {
        let (mut seen, mut ranges) = (HashSet::default(), Vec::new());
        let mut visit = |name: &Name| {
            if name.text.starts_with('\'') && seen.insert(name.text.clone()) {
                self.context.push(name, Meaning::Type);
                ranges.push(range_of(&name.text));
            }
        };
        signature.into_iter().for_each(|ty| free_names(ty, &mut Vec::new(), &mut visit));
        ranges
    }

    fn announce(&mut self, written: &Written) -> Checked<DefinitionId> {
        let parameters = self.generalise(written.signature);
        let ty = written.signature.map(|ty| self.ty(ty, Range::Asynchronous)).transpose()?;
        self.leave(0)?;
        let (ty, body) = (ty.unwrap_or_else(|| Shape::One.into()), Term::leaf(Op::Unit));
        let id = self.add(Definition { name: written.name.text.clone(), parameters, ty, body });
        if written.signature.is_none() {
            self.untyped.insert(id);
        }
        Ok(id)
    }

    fn define(&mut self, id: DefinitionId, written: &Written) -> Checked<()> {
        self.generalise(written.signature);
        let ty = match written.signature {
            Some(_) => self.definitions[id.0].ty.clone(),
            None => self.fresh(Range::Asynchronous),
        };
        let body = self.check(&written.body, &ty, Class::Term)?;
        self.definitions[id.0].body = self.finish(&body)?;
        self.definitions[id.0].ty = self.unifier.resolve(&ty);
        self.untyped.remove(&id);
        Ok(())
    }

    /// `main` is an expression. If it gives a monad, that is run in turn.
    fn define_main(&mut self, written: &Written) -> Checked<()> {
        let ty = match written.signature {
            Some(ty) => self.ty(ty, Range::Any)?,
            None => self.fresh(Range::Any),
        };
        let body = self.check(&written.body, &ty, Class::Expression)?;
        if let Shape::Unknown(_) = self.head(&ty).shape() {
            self.expect(&ty, &Shape::Int.into(), written.body.span)?;
        }
        let (body, ty) = (self.finish(&body)?, self.unifier.resolve(&ty));
        self.main = Some(match self.head(&ty).shape() {
            Shape::Monad(_) => {
                let hint = Aside(Rc::from("result"));
                let result = Term::leaf(Op::Var(0, hint.clone()));
                let arm = Term::new(Op::Arm(0, [Piece::Var(Usage::Linear, hint)].into()), [result]);
                Term::new(Op::Let, [body.clone(), arm])
            }
            _ => body.clone(),
        });
        self.definitions.push(Definition { name: "main".into(), parameters: Vec::new(), ty, body });
        Ok(())
    }
}
