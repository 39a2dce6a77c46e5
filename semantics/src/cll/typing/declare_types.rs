//! The declarations of types: abbreviations, recursive definitions and atoms.

use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use semeq_algebra::HashMap;

use super::context::Meaning;
use super::well_formed::free_names;
use super::{Checked, Checker};
use crate::cll::program::{Declaration, Definition, Kind, Nature, range_of};
use crate::cll::shared::Aside;
use crate::cll::syntax::{Connective, Heading, Item, Name, Quantifier, Ty, Usage};
use crate::cll::term::{Op, Piece, Term};
use crate::cll::types::{Level, Shape, Type, TypeId};
use crate::cll::unify::Range;

impl Checker {
    pub(super) fn types(&mut self, items: &[Item]) -> Checked<()> {
        let mut bodies = HashMap::default();
        let mut mentions = DiGraphMap::<usize, ()>::new();
        for item in items {
            if let Item::Type(heading, body) = item {
                let id = self.heading(heading, Nature::Abbreviation)?;
                bodies.insert(mentions.add_node(id.0), (heading, body));
            } else if let Item::Atom { heading, payload, constructor, .. } = item {
                let (constructor, has_payload) = (constructor.text.clone(), payload.is_some());
                self.heading(heading, Nature::Atom { constructor, has_payload })?;
            }
        }
        for (&user, (heading, body)) in &bodies {
            let mut formals = heading.formals.iter().map(|(name, _)| &*name.text).collect();
            free_names(body, &mut formals, &mut |name| {
                if let Some(used) =
                    self.type_names.get(&name.text).filter(|id| bodies.contains_key(&id.0))
                {
                    mentions.add_edge(user, used.0, ());
                }
            });
        }
        // Each group comes after those that it mentions.
        for group in kosaraju_scc(&mentions) {
            if group.len() > 1 || mentions.contains_edge(group[0], group[0]) {
                group.iter().for_each(|&id| self.signature.types[id].nature = Nature::Recursive);
            }
            for id in group {
                let (heading, body) = bodies[&id];
                self.signature.types[id].body = self.under(heading, body, Range::Any)?;
            }
        }
        for item in items {
            if let Item::Atom { heading, payload, constructor, destructor } = item {
                self.atom(heading, payload.as_ref(), [constructor, destructor])?;
            }
        }
        Ok(())
    }

    fn heading(&mut self, Heading { name, formals }: &Heading, nature: Nature) -> Checked<TypeId> {
        if let "int" | "bool" = &*name.text {
            return Err(self.error(format!("the type `{}` is built in", name.text), name.span));
        }
        if let Some((twice, _)) = formals.iter().duplicates_by(|(name, _)| &name.text).next() {
            return Err(
                self.error(format!("two parameters are called `{}`", twice.text), twice.span)
            );
        }
        let kind = |(name, sort): &(Name, Option<Name>)| match name.text.starts_with('\'') {
            true => Ok(Kind::Type(range_of(&name.text))),
            false => self.sort(sort.as_ref()).map(Kind::Index),
        };
        let parameters = formals.iter().map(kind).try_collect()?;
        let (id, body) =
            (TypeId(self.signature.types.len()), Shape::Monad(Shape::One.into()).into());
        self.signature.types.push(Declaration {
            name: name.text.clone(),
            parameters,
            nature,
            body,
        });
        self.type_names.insert(name.text.clone(), id);
        Ok(id)
    }

    /// `body`, in the scope of the parameters of `heading`.
    fn under(&mut self, heading: &Heading, body: &Ty, range: Range) -> Checked<Type> {
        let kinds = &self.signature.declaration(self.type_names[&heading.name.text]).parameters;
        for ((name, _), kind) in heading.formals.iter().zip(kinds) {
            let meaning =
                if let Kind::Index(sort) = kind { Meaning::Index(*sort) } else { Meaning::Type };
            self.context.push(name, meaning);
        }
        let body = self.ty(body, range)?;
        self.leave(0)?;
        Ok(body)
    }

    /// An atomic type `P` with its constructor `∀i…. A ⊸ P` and its destructor `∀i…. P ⊸ A`. With no
    /// payload, `A` is `{1}` and the constructor takes no term, like the report's `out`.
    fn atom(&mut self, heading: &Heading, payload: Option<&Ty>, names: [&Name; 2]) -> Checked<()> {
        let id = self.type_names[&heading.name.text];
        if let Some(payload) = payload {
            self.signature.types[id.0].body = self.under(heading, payload, Range::Asynchronous)?;
        }
        // A definition takes its types before its indices.
        let kinds = self.signature.declaration(id).parameters.clone();
        let order: Vec<_> =
            (0..kinds.len()).sorted_by_key(|&at| matches!(kinds[at], Kind::Index(_))).collect();
        let hint = |at: usize| Aside(heading.formals[at].0.text.clone());
        let levels = order.iter().zip(0..).sorted();
        let atom = Type::from(Shape::Named(
            id,
            levels.map(|(&at, level)| Shape::Var(level, hint(at)).into()).collect(),
        ));
        let held = self.signature.body(&atom).expect("an atom is a named type");
        let level = kinds.len() as Level;
        let variable = Term::leaf(Op::Var(level, Aside("x".into())));
        let function = |from: &Type, to: &Type, body| {
            let arm = Term::new(
                Op::Arm(level, [Piece::Var(Usage::Linear, Aside("x".into()))].into()),
                [body],
            );
            let ty = Shape::Binary(Connective::Arrow(Usage::Linear), from.clone(), to.clone());
            (Term::new(Op::Lambda(Usage::Linear), [arm, Term::of_type(from)]), Type::from(ty))
        };
        let wrap = |payload| Term::new(Op::Wrap, [payload, Term::of_type(&atom)]);
        let constructor = match payload {
            Some(_) => function(&held, &atom, wrap(variable.clone())),
            None => (wrap(Term::new(Op::Monad, [Term::leaf(Op::Unit)])), atom.clone()),
        };
        let destructor = function(&atom, &held, Term::new(Op::Unwrap, [variable]));
        for (name, (mut body, mut ty)) in names.into_iter().zip([constructor, destructor]) {
            let mut parameters = Vec::new();
            for (level, &at) in order.iter().enumerate().rev() {
                match kinds[at] {
                    Kind::Type(range) => parameters.insert(0, range),
                    Kind::Index(sort) => {
                        let arm = Op::Arm(
                            level as Level,
                            [Piece::Var(Usage::Unrestricted, hint(at))].into(),
                        );
                        body = Term::new(Op::IndexLambda(sort), [Term::new(arm, [body])]);
                        ty = Shape::Binder(
                            Quantifier::Forall,
                            sort,
                            hint(at),
                            ty.abstracted(level as Level),
                        )
                        .into();
                    }
                }
            }
            self.add(Definition { name: name.text.clone(), parameters, ty, body });
        }
        Ok(())
    }
}
