//! Binders, free names and substitution in Eden's syntax.

use std::collections::{BTreeMap, BTreeSet};

use semeq_algebra::{HashMap, deep};
use semeq_semantics::eden::syntax::{Expr, Kind, Name};

use crate::law::fresh;

/// The terms that stand for some holes.
pub type Filling = BTreeMap<String, Expr>;

/// The names that `expr` binds in all its children.
pub fn bound_throughout(expr: &Expr) -> Vec<&Name> {
    match &expr.kind {
        Kind::Lambda(parameters, _) => parameters.iter().collect(),
        Kind::Let(definitions, _) => {
            definitions.iter().map(|definition| &definition.name).collect()
        }
        _ => Vec::new(),
    }
}

/// The further names that `expr` binds in its child at `index`.
pub fn bound_in(expr: &Expr, index: usize) -> Vec<&Name> {
    match (&expr.kind, index) {
        (Kind::Let(definitions, _), _) => {
            definitions.get(index).into_iter().flat_map(|d| &d.parameters).collect()
        }
        (Kind::Pi(branches), 1) | (Kind::Case(_, branches), 2) => {
            vec![&branches.head, &branches.tail]
        }
        _ => Vec::new(),
    }
}

fn binders_mut(expr: &mut Expr) -> Vec<&mut Name> {
    match &mut expr.kind {
        Kind::Lambda(parameters, _) => parameters.iter_mut().collect(),
        Kind::Let(definitions, _) => definitions
            .iter_mut()
            .flat_map(|d| [&mut d.name].into_iter().chain(&mut d.parameters))
            .collect(),
        Kind::Pi(branches) | Kind::Case(_, branches) => {
            vec![&mut branches.head, &mut branches.tail]
        }
        _ => Vec::new(),
    }
}

/// The names that are bound at some place, each with how often.
#[derive(Default)]
pub struct Scope<'a>(HashMap<&'a str, usize>);

impl<'a> Scope<'a> {
    pub fn binds(&self, name: &str) -> bool {
        self.0.get(name).is_some_and(|&count| count > 0)
    }

    fn with(&mut self, names: Vec<&'a Name>, work: impl FnOnce(&mut Self)) {
        names.iter().for_each(|name| *self.0.entry(&name.text).or_default() += 1);
        work(self);
        names.iter().for_each(|name| *self.0.entry(&name.text).or_default() -= 1);
    }

    /// Visits each child of `expr`, with its position and in its own scope.
    pub fn children(&mut self, expr: &'a Expr, mut visit: impl FnMut(&mut Self, usize, &'a Expr)) {
        self.with(bound_throughout(expr), |scope| {
            for (index, child) in expr.children().into_iter().enumerate() {
                scope.with(bound_in(expr, index), |scope| deep(|| visit(scope, index, child)));
            }
        });
    }
}

/// Each occurrence in `expr` of a name that it does not bind.
pub fn free(expr: &Expr) -> Vec<(&str, &Expr)> {
    fn gather<'a>(expr: &'a Expr, scope: &mut Scope<'a>, found: &mut Vec<(&'a str, &'a Expr)>) {
        match &expr.kind {
            Kind::Variable(name) if !scope.binds(name) => found.push((name, expr)),
            _ => scope.children(expr, |scope, _, child| gather(child, scope, found)),
        }
    }
    let mut found = Vec::new();
    gather(expr, &mut Scope::default(), &mut found);
    found
}

/// `expr` and all the expressions inside it.
pub fn walk(expr: &Expr) -> impl Iterator<Item = &Expr> {
    let mut pending = vec![expr];
    std::iter::from_fn(move || pending.pop().inspect(|next| pending.extend(next.children())))
}

/// Every name that `expr` binds or uses.
pub fn names(expr: &Expr) -> BTreeSet<&str> {
    let binders = walk(expr).flat_map(|expr| {
        let own = (0..expr.children().len()).flat_map(|index| bound_in(expr, index));
        bound_throughout(expr).into_iter().chain(own)
    });
    binders.map(|name| name.text.as_str()).chain(expr.mentions()).collect()
}

/// `pattern` with its holes filled. A binder that would capture a name of a filling is renamed.
pub fn fill(pattern: &Expr, filling: &Filling) -> Expr {
    let wanted: BTreeSet<&str> = filling.values().flat_map(free).map(|(name, _)| name).collect();
    let own = names(pattern);
    let mut renamed: BTreeMap<&str, String> = BTreeMap::new();
    for &name in own.intersection(&wanted) {
        let is_taken = |new: &str| {
            own.contains(new) || wanted.contains(new) || renamed.values().any(|other| other == new)
        };
        renamed.insert(name, fresh(name, is_taken));
    }
    let mut result = pattern.clone();
    Filler { filling, renamed }.fill(pattern, &mut result, &mut Scope::default());
    result
}

struct Filler<'a> {
    filling: &'a Filling,
    renamed: BTreeMap<&'a str, String>,
}

impl Filler<'_> {
    /// Changes `copy`, which starts as a copy of `pattern`.
    fn fill<'p>(&self, pattern: &'p Expr, copy: &mut Expr, scope: &mut Scope<'p>) {
        if let Kind::Variable(name) = &pattern.kind {
            match (scope.binds(name), self.renamed.get(name.as_str()), self.filling.get(name)) {
                (true, Some(new), _) => copy.kind = Kind::Variable(new.clone()),
                (false, _, Some(term)) => *copy = term.clone(),
                _ => {}
            }
            return;
        }
        for binder in binders_mut(copy) {
            if let Some(new) = self.renamed.get(binder.text.as_str()) {
                binder.text = new.clone();
            }
        }
        let mut copies = copy.children_mut();
        scope.children(pattern, |scope, index, child| self.fill(child, copies[index], scope));
    }
}
