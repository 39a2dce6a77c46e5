//! What names refer to: bound variables, then the file's own names, then the prelude's.

use std::sync::LazyLock;

use semeq_algebra::{HashMap, Source};

use super::expr::Primitive;
use super::syntax::{Definition, File, Global};

static PRELUDE: LazyLock<File> = LazyLock::new(|| {
    let source = Source::new("prelude", include_str!("prelude.lpar"));
    super::parse::file(&source).expect("the prelude parses")
});

/// The text that a definition is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    Program,
    Prelude,
}

/// What a name that is not bound refers to.
pub enum Referent<'a> {
    Input(usize),
    Definition(Origin, &'a Definition),
    Primitive(Primitive),
}

impl File {
    /// The meaning of `name` where it is used in a text of the given origin.
    pub fn resolve(&self, name: &str, origin: Origin) -> Option<Referent<'_>> {
        let file = if origin == Origin::Program { self } else { &PRELUDE };
        match (file.globals.get(name), origin) {
            (Some(&Global::Input(index)), _) => Some(Referent::Input(index)),
            (Some(&Global::Definition(index)), _) => {
                Some(Referent::Definition(origin, &file.definitions[index]))
            }
            (None, Origin::Program) => self.resolve(name, Origin::Prelude),
            (None, Origin::Prelude) => {
                Primitive::ALL.into_iter().find(|it| it.name() == name).map(Referent::Primitive)
            }
        }
    }

    /// Every name that [`File::resolve`] knows.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let declared = self.globals.keys().chain(PRELUDE.globals.keys()).map(String::as_str);
        declared.chain(Primitive::ALL.map(Primitive::name))
    }
}

/// The bound variables, each with what a pass knows of it.
pub struct Scope<'a, T> {
    meanings: HashMap<&'a str, Vec<T>>,
    order: Vec<&'a str>,
}

impl<T> Default for Scope<'_, T> {
    fn default() -> Self {
        Self { meanings: HashMap::default(), order: Vec::new() }
    }
}

impl<'a, T> Scope<'a, T> {
    pub fn bind(&mut self, name: &'a str, meaning: T) {
        self.meanings.entry(name).or_default().push(meaning);
        self.order.push(name);
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        self.meanings.get(name)?.last()
    }

    /// The names in order of binding.
    pub fn names(&self) -> &[&'a str] {
        &self.order
    }

    /// Forgets all but the first `count` bindings.
    pub fn truncate(&mut self, count: usize) {
        for name in self.order.drain(count..) {
            self.meanings.get_mut(name).and_then(Vec::pop);
        }
    }
}
