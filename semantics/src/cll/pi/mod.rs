//! The π-calculus of Figure 21, and its translation by Figure 22.

mod offers;
mod syntax;
mod transitions;

use std::collections::BTreeSet;
use std::rc::Rc;

use itertools::Itertools;
use semeq_algebra::{Diagnostic, HashMap, Source, deep};

pub use offers::{Offers, Trace};
pub use syntax::format;
use syntax::{Process, Shape};

use super::syntax::{
    Binary, Connective, Expr, Form, Heading, Item, Name, Parameter, Pattern, PatternForm,
    Quantifier, Ty, TyForm, Usage, is_name, print_file,
};

/// The library declares `out0` to `out2`.
const LIBRARY_ARITY: usize = 2;

/// The text of the program `link (⌜P⌝ ÷ ⌜⌜P⌝⌝) to 1`, in which the free names of `P` are constants.
pub fn translate(source: &Source) -> Result<String, Diagnostic> {
    let mut translator = Translator {
        source,
        bound: HashMap::default(),
        primes: HashMap::default(),
        free: BTreeSet::new(),
        arities: BTreeSet::new(),
    };
    let (term, ty) = translator.process(&syntax::parse(source)?)?;
    let free: Vec<Name> = translator.free.iter().map(|name| Name::new(name)).collect();
    let constants = (!free.is_empty()).then(|| Item::Index(free, Name::new("chan")));
    let atoms = translator.arities.range(LIBRARY_ARITY + 1..).map(|&arity| message_type(arity));
    let link = Form::Link(Expr::unplaced(Form::Ascribe(term, ty)), Ty::unplaced(TyForm::One));
    let main = Item::Definition(Name::new("main"), Vec::new(), Expr::unplaced(link));
    Ok(print_file(&constants.into_iter().chain(atoms).chain([main]).collect::<Vec<_>>()))
}

/// The process of `source` in parallel with that of `tester`.
pub fn beside(source: &Source, tester: &Source) -> Result<Source, Diagnostic> {
    [source, tester].into_iter().try_for_each(|each| translate(each).map(drop))?;
    Ok(Source::new(source.name(), format!("{}\n| {}", source.text(), tester.text())))
}

/// The declaration of `outₙ` and `destroyoutₙ`.
fn message_type(arity: usize) -> Item {
    let name = Name::new(&format!("out{arity}"));
    let formals = (0..=arity).map(|at| (Name::new(&format!("x{at}")), None)).collect();
    let destructor = Name::new(&format!("destroyout{arity}"));
    Item::Atom {
        heading: Heading { name: name.clone(), formals },
        payload: None,
        constructor: name,
        destructor,
    }
}

struct Translator<'a> {
    source: &'a Source,
    /// How many binders of each name are around the part that is being translated.
    bound: HashMap<Rc<str>, usize>,
    /// How many of those are inputs that hide their own channel.
    primes: HashMap<Rc<str>, usize>,
    free: BTreeSet<Rc<str>>,
    arities: BTreeSet<usize>,
}

impl Translator<'_> {
    /// The term ⌜P⌝ and the type ⌜⌜P⌝⌝.
    fn process(&mut self, process: &Process) -> Result<(Expr, Ty), Diagnostic> {
        let node = |term, ty| (Expr::unplaced(term), Ty::unplaced(ty));
        deep(|| match &*process.form {
            Shape::Stop => Ok(node(Form::Unit, TyForm::One)),
            Shape::Send(channel, names) => {
                let names: Vec<Name> =
                    [channel].into_iter().chain(names).map(|name| self.mention(name)).collect();
                Ok(self.message("out", &names))
            }
            Shape::Receive(channel, names, next) => self.receiver(channel, names, next),
            Shape::Sum(left, right) => {
                let ((a, s), (b, t)) = (self.summand(left)?, self.summand(right)?);
                Ok(node(Form::Pair(a, b), TyForm::Binary(Connective::With, s, t)))
            }
            Shape::Parallel(left, right) => {
                let ((a, s), (b, t)) = (self.process(left)?, self.process(right)?);
                Ok(node(
                    Form::Binary(Binary::Tensor, a, b),
                    TyForm::Binary(Connective::Tensor, s, t),
                ))
            }
            Shape::Restrict(name, body) => {
                let (term, ty) = self.under(std::slice::from_ref(name), body)?;
                Ok(node(
                    Form::Private(self.index(name), None, term),
                    TyForm::Binder(Quantifier::Exists, self.index(name), None, ty),
                ))
            }
        })
    }

    fn summand(&mut self, process: &Process) -> Result<(Expr, Ty), Diagnostic> {
        if let Shape::Send(..) | Shape::Receive(..) | Shape::Sum(..) = *process.form {
            return self.process(process);
        }
        Err(Diagnostic::new("a choice is between inputs and outputs only")
            .at(self.source, process.span))
    }

    /// `Λy…. λ̂m. {let {1} = destroyoutₙ [x] [y]… ˆ m in ⌜P⌝}`, of the type `∀y…. outₙ x y… ⊸ {⌜⌜P⌝⌝}`.
    fn receiver(
        &mut self,
        channel: &Name,
        names: &[Name],
        next: &Process,
    ) -> Result<(Expr, Ty), Diagnostic> {
        if let Some(twice) = names.iter().duplicates_by(|name| &name.text).next() {
            return Err(Diagnostic::new(format!("this input binds `{}` twice", twice.text))
                .at(self.source, twice.span));
        }
        let channel = self.mention(channel);
        // In `x(x).P` the binder must not capture the channel.
        let hides = names
            .iter()
            .find(|name| self.index(name).text == channel.text)
            .map(|name| name.text.clone());
        hides.iter().for_each(|name| *self.primes.entry(name.clone()).or_default() += 1);
        let bound: Vec<Name> = names.iter().map(|name| self.index(name)).collect();
        let (body, body_type) = self.under(names, next)?;
        hides.iter().for_each(|name| *self.primes.entry(name.clone()).or_default() -= 1);
        let (destructor, message) = self.message("destroyout", &[&[channel], &bound[..]].concat());
        let m = Name::new("m");
        let destroy = Form::Apply(Usage::Linear, destructor, Expr::unplaced(Form::Var(m.clone())));
        let body = Form::Bind(Pattern::unplaced(PatternForm::Unit), Expr::unplaced(destroy), body);
        let term = Form::Lambda(
            Parameter::Term(Usage::Linear, m, None),
            Expr::unplaced(Form::Monad(Expr::unplaced(body))),
        );
        let ty = TyForm::Binary(
            Connective::Arrow(Usage::Linear),
            message,
            Ty::unplaced(TyForm::Monad(body_type)),
        );
        Ok(bound.into_iter().rev().fold(
            (Expr::unplaced(term), Ty::unplaced(ty)),
            |(term, ty), name| {
                let term = Form::Lambda(Parameter::Index(name.clone(), None), term);
                (
                    Expr::unplaced(term),
                    Ty::unplaced(TyForm::Binder(Quantifier::Forall, name, None, ty)),
                )
            },
        ))
    }

    /// `functionₙ [x] [y₁]…[yₙ]`, and the type `outₙ x y₁…yₙ`.
    fn message(&mut self, function: &str, names: &[Name]) -> (Expr, Ty) {
        let arity = names.len() - 1;
        self.arities.insert(arity);
        let variable = |name: Name| Expr::unplaced(Form::Var(name));
        let term =
            names.iter().fold(variable(Name::new(&format!("{function}{arity}"))), |term, name| {
                let index = Expr::unplaced(Form::List(vec![variable(name.clone())], None));
                Expr::unplaced(Form::Apply(Usage::Unrestricted, term, index))
            });
        let indices =
            names.iter().map(|name| Ty::unplaced(TyForm::Named(name.clone(), Vec::new())));
        (term, Ty::unplaced(TyForm::Named(Name::new(&format!("out{arity}")), indices.collect())))
    }

    fn under(&mut self, names: &[Name], body: &Process) -> Result<(Expr, Ty), Diagnostic> {
        names.iter().for_each(|name| *self.bound.entry(name.text.clone()).or_default() += 1);
        let translation = self.process(body);
        names.iter().for_each(|name| *self.bound.entry(name.text.clone()).or_default() -= 1);
        translation
    }

    fn mention(&mut self, name: &Name) -> Name {
        let index = self.index(name);
        if self.bound.get(&name.text).is_none_or(|&binders| binders == 0) {
            self.free.insert(index.text.clone());
        }
        index
    }

    /// `name` as an index. One that must be changed becomes `_name_0`, and so does any that begins
    /// with `_`, so that no two become the same.
    fn index(&self, name: &Name) -> Name {
        let (text, primes) = (&*name.text, self.primes.get(&name.text).copied().unwrap_or(0));
        let stem = text.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_taken =
            matches!(text, "m" | "main") || stem != text && matches!(stem, "out" | "destroyout");
        if primes > 0 || is_taken || text.starts_with('_') || !is_name(text) {
            return Name::new(&format!("_{text}_{primes}"));
        }
        Name::new(text)
    }
}
