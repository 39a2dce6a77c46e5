//! From written types to types: names are resolved, and sorts and the classes `A` and `S` checked.

use semeq_algebra::deep;

use super::context::Meaning;
use super::{Checked, Checker, Global};
use crate::cll::program::Kind;
use crate::cll::shared::Aside;
use crate::cll::syntax::{Connective, Name, Quantifier, Ty, TyForm};
use crate::cll::types::{Shape, SortId, Type};
use crate::cll::unify::Range;

/// What the parts of a type with this connective may be.
pub fn range_under(connective: Connective) -> Range {
    match connective {
        Connective::Tensor | Connective::Plus => Range::Any,
        Connective::Arrow(_) | Connective::With => Range::Asynchronous,
    }
}

/// Calls `visit` on each name in `ty` that no binder in it binds.
pub fn free_names<'t>(ty: &'t Ty, bound: &mut Vec<&'t str>, visit: &mut impl FnMut(&'t Name)) {
    deep(|| match &*ty.form {
        TyForm::One => {}
        TyForm::Named(name, arguments) => {
            if !bound.contains(&&*name.text) {
                visit(name);
            }
            arguments.iter().for_each(|argument| free_names(argument, bound, visit));
        }
        TyForm::List(a) | TyForm::Bang(a) | TyForm::Monad(a) => free_names(a, bound, visit),
        TyForm::Binary(_, a, b) => [a, b].into_iter().for_each(|ty| free_names(ty, bound, visit)),
        TyForm::Binder(_, name, _, body) => {
            bound.push(&name.text);
            free_names(body, bound, visit);
            bound.pop();
        }
    });
}

impl Checker {
    /// The type that `ty` spells, which must be in `range`.
    pub(super) fn ty(&mut self, ty: &Ty, range: Range) -> Checked<Type> {
        let checked = Type::from(deep(|| self.shape(ty))?);
        if range == Range::Asynchronous && self.signature.is_synchronous(&self.head(&checked)) {
            let shown = self.show(&checked);
            let message =
                format!("`{shown}` is synchronous, and an asynchronous type is needed here");
            return Err(self
                .error(message, ty.span)
                .hint(format!("`{{{shown}}}` is asynchronous")));
        }
        Ok(checked)
    }

    fn shape(&mut self, ty: &Ty) -> Checked<Shape> {
        Ok(match &*ty.form {
            TyForm::One => Shape::One,
            TyForm::Named(name, arguments) => self.named(name, arguments)?,
            TyForm::List(element) => Shape::List(self.ty(element, Range::Asynchronous)?),
            TyForm::Bang(inner) => Shape::Bang(self.ty(inner, Range::Asynchronous)?),
            TyForm::Monad(inner) => Shape::Monad(self.ty(inner, Range::Any)?),
            TyForm::Binary(connective, a, b) => {
                let range = range_under(*connective);
                Shape::Binary(*connective, self.ty(a, range)?, self.ty(b, range)?)
            }
            TyForm::Binder(quantifier, name, sort, body) => {
                if let (Quantifier::Mu, Some(sort)) = (quantifier, sort) {
                    return Err(self.error("`mu` binds a type, which has no sort", sort.span));
                }
                let sort = self.sort(sort.as_ref())?;
                let (meaning, range) = match quantifier {
                    Quantifier::Forall => (Meaning::Index(sort), Range::Asynchronous),
                    Quantifier::Exists => (Meaning::Index(sort), Range::Any),
                    Quantifier::Mu => (Meaning::Type, Range::Any),
                };
                let level = self.context.push(name, meaning);
                let body = self.ty(body, range)?.abstracted(level);
                self.leave(level)?;
                Shape::Binder(*quantifier, sort, Aside(name.text.clone()), body)
            }
        })
    }

    fn named(&mut self, name: &Name, arguments: &[Ty]) -> Checked<Shape> {
        let (simple, kinds) = match (self.context.find(name), self.type_names.get(&name.text)) {
            (Some((level, Meaning::Type)), _) => {
                (Shape::Var(level, Aside(name.text.clone())), vec![])
            }
            (_, Some(&id)) => {
                (Shape::Named(id, vec![]), self.signature.declaration(id).parameters.clone())
            }
            _ if &*name.text == "int" => (Shape::Int, vec![]),
            _ if &*name.text == "bool" => (Shape::Bool, vec![]),
            _ if name.text.starts_with('\'') => {
                let error = self.error(format!("`{}` is not in scope", name.text), name.span);
                return Err(error.hint("a signature or a type's heading brings type variables in"));
            }
            _ => {
                let declared = self.type_names.keys().map(|name| &**name);
                return Err(self.undeclared("type", name, declared.chain(["int", "bool"])));
            }
        };
        if kinds.len() != arguments.len() {
            let (wanted, given) = (kinds.len(), arguments.len());
            let plural = if wanted == 1 { "" } else { "s" };
            let message = format!("`{}` takes {wanted} argument{plural}, not {given}", name.text);
            return Err(self.error(message, name.span));
        }
        let Shape::Named(id, _) = simple else { return Ok(simple) };
        let argument = |(kind, argument): (Kind, &Ty)| match (kind, &*argument.form) {
            (Kind::Type(range), _) => self.ty(argument, range),
            (Kind::Index(sort), TyForm::Named(index, none)) if none.is_empty() => {
                self.index(index, sort)
            }
            (Kind::Index(_), _) => {
                Err(self.error("expected an index, found a type", argument.span))
            }
        };
        Ok(Shape::Named(
            id,
            kinds.into_iter().zip(arguments).map(argument).collect::<Checked<_>>()?,
        ))
    }

    /// The sort with this name; `chan` where none is given.
    pub(super) fn sort(&self, name: Option<&Name>) -> Checked<SortId> {
        let Some(name) = name else { return Ok(SortId::CHAN) };
        let sort = self.sort_names.get(&name.text).copied();
        sort.ok_or_else(|| {
            self.undeclared("sort", name, self.sort_names.keys().map(|name| &**name))
        })
    }

    /// The index with this name and its sort, if the name is an index's.
    pub(super) fn find_index(&self, name: &Name) -> Option<(Type, SortId)> {
        match (self.context.find(name), self.globals.get(&name.text)) {
            (Some((level, Meaning::Index(sort))), _) => {
                Some((Shape::Var(level, Aside(name.text.clone())).into(), *sort))
            }
            (None, Some(Global::Constant(id))) => {
                Some((Shape::Constant(*id).into(), self.signature.constants[id.0].sort))
            }
            _ => None,
        }
    }

    /// The judgment `Σ ⊢ t : γ`.
    pub(super) fn index(&self, name: &Name, sort: SortId) -> Checked<Type> {
        let Some((index, found)) = self.find_index(name) else {
            let constants = self.signature.constants.iter().map(|constant| &*constant.name);
            let names = self.context.names().chain(constants);
            let indices = names.filter(|name| self.find_index(&Name::new(name)).is_some());
            return Err(self.undeclared("index", name, indices));
        };
        self.same_sort(sort, found, name)?;
        Ok(index)
    }

    pub(super) fn same_sort(&self, expected: SortId, found: SortId, name: &Name) -> Checked<()> {
        if expected == found {
            return Ok(());
        }
        let [expected, found] = [expected, found].map(|sort| &self.signature.sorts[sort.0].name);
        let message = format!("`{}` is of the sort `{found}`, not `{expected}`", name.text);
        Err(self.error(message, name.span))
    }
}
