//! From syntax to text, in ASCII.

mod terms;

use itertools::Itertools;
use pretty::{Arena, DocAllocator, DocBuilder};
use semeq_algebra::deep;

use super::precedence::Binding;
use super::{
    Connective, Expr, Heading, Item, Name, Parameter, Pattern, PatternForm, Quantifier, Ty, TyForm,
    Usage,
};

const WIDTH: usize = 100;
/// Deeper blocks are not indented further, so that the text stays linear in the size of the tree.
const DEEPEST_INDENT: usize = 24;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// The items in standard layout.
pub fn print_file(items: &[Item]) -> String {
    let mut text = String::new();
    for (index, item) in items.iter().enumerate() {
        if index > 0 {
            text += if belong_together(&items[index - 1], item) { ";\n" } else { ";\n\n" };
        }
        text += &render(WIDTH, |printer| printer.item(item));
    }
    text + "\n"
}

/// The term on one line.
pub fn print_expr(expr: &Expr) -> String {
    render(usize::MAX / 4, |printer| printer.whole(expr))
}

/// The type on one line.
pub fn print_type(ty: &Ty) -> String {
    render(usize::MAX / 4, |printer| printer.whole_type(ty))
}

fn belong_together(first: &Item, second: &Item) -> bool {
    match (first, second) {
        (Item::Signature(a, _), Item::Definition(b, ..)) => a.text == b.text,
        (Item::Input(..) | Item::Assume(_), Item::Input(..) | Item::Assume(_)) => true,
        (Item::Sort(..) | Item::Index(..), Item::Sort(..) | Item::Index(..)) => true,
        (Item::Atom { .. }, Item::Atom { .. }) => true,
        _ => false,
    }
}

fn render(width: usize, build: impl for<'a> FnOnce(Printer<'a>) -> Doc<'a>) -> String {
    let arena = Arena::new();
    build(Printer { arena: &arena, indents: 0 }).pretty(width).to_string()
}

/// Where a tree stands: how tightly it must bind, and whether the phrase ends with it.
#[derive(Clone, Copy)]
struct Slot {
    least: Binding,
    /// Whether a tree that binds exactly as tightly as `least` may stand here.
    inclusive: bool,
    last: bool,
}

impl Slot {
    const WHOLE: Self = Self { least: Binding::Binder, inclusive: true, last: true };
    const ARGUMENT: Self = Self { least: Binding::Atom, inclusive: true, last: false };
    const FUNCTION: Self = Self { least: Binding::Application, inclusive: true, last: false };

    fn left_of(least: Binding) -> Self {
        Self { least, inclusive: !least.groups_right(), last: false }
    }

    fn right_of(self, least: Binding) -> Self {
        Self { least, inclusive: least.groups_right(), ..self }
    }

    fn admits(self, binding: Binding) -> bool {
        binding > self.least
            || binding == self.least && self.inclusive
            || binding == Binding::Binder && self.last
    }
}

#[derive(Clone, Copy)]
struct Printer<'a> {
    arena: &'a Arena<'a>,
    indents: usize,
}

impl<'a> Printer<'a> {
    fn text(self, text: impl ToString) -> Doc<'a> {
        self.arena.text(text.to_string())
    }

    fn line(self) -> Doc<'a> {
        self.arena.line()
    }

    fn indented(self, build: impl FnOnce(Self) -> Doc<'a>) -> Doc<'a> {
        let step = if self.indents < DEEPEST_INDENT { 2 } else { 0 };
        build(Self { indents: self.indents + 1, ..self }).nest(step)
    }

    /// `head`, and then a body on the same line or indented below.
    fn hang(self, head: Doc<'a>, body: impl FnOnce(Self) -> Doc<'a>) -> Doc<'a> {
        (head + self.indented(|inner| inner.line() + body(inner))).group()
    }

    fn enclose(self, open: &str, body: impl FnOnce(Self) -> Doc<'a>, close: &str) -> Doc<'a> {
        let body = self.indented(|inner| inner.arena.line_() + body(inner));
        (self.text(open) + body + self.arena.line_() + self.text(close)).group()
    }

    /// A tree that binds so, in brackets if `slot` needs them.
    fn place(
        self,
        slot: Slot,
        binding: Binding,
        bare: impl FnOnce(Self, Slot) -> Doc<'a>,
    ) -> Doc<'a> {
        deep(|| match slot.admits(binding) {
            true => bare(self, slot),
            false => self.enclose("(", |inner| bare(inner, Slot::WHOLE), ")"),
        })
    }

    fn commas(self, parts: impl IntoIterator<Item = Doc<'a>>) -> Doc<'a> {
        self.arena.intersperse(parts, self.text(",") + self.line())
    }

    fn item(self, item: &Item) -> Doc<'a> {
        let listed = |names: &[Name], between| names.iter().map(|name| &name.text).join(between);
        match item {
            Item::Input(names, ty) => {
                self.text(format!("input {}: ", listed(names, ", "))) + self.whole_type(ty)
            }
            Item::Assume(test) => self.text("assume ") + self.indented(|inner| inner.whole(test)),
            Item::Sort(name, all) if all.is_empty() => self.text(format!("sort {}", name.text)),
            Item::Sort(name, all) => {
                self.text(format!("sort {} = {}", name.text, listed(all, " | ")))
            }
            Item::Index(names, sort) => {
                self.text(format!("index {}: {}", listed(names, ", "), sort.text))
            }
            Item::Atom { heading, payload, constructor, destructor } => {
                let payload = payload.as_ref().map(|ty| self.text(" of ") + self.whole_type(ty));
                self.text(format!("atom {}", print_heading(heading))).append(payload)
                    + self.text(format!(" with {}, {}", constructor.text, destructor.text))
            }
            Item::Type(heading, ty) => {
                let head = self.text(format!("type {} =", print_heading(heading)));
                self.hang(head, |inner| inner.whole_type(ty))
            }
            Item::Signature(name, ty) => {
                self.hang(self.text(format!("{} :", name.text)), |inner| inner.whole_type(ty))
            }
            Item::Definition(name, parameters, body) => {
                let parameters =
                    parameters.iter().map(|each| self.text(" ") + self.parameter(each));
                self.body(self.text(&name.text) + self.arena.concat(parameters) + " =", body)
            }
            Item::Main(body) => self.whole(body),
        }
    }

    fn parameter(self, parameter: &Parameter) -> Doc<'a> {
        match parameter {
            Parameter::Index(name, sort) => self.text(format!("[{}]", sorted(name, sort))),
            Parameter::Term(usage, name, ty) => {
                let caret = if *usage == Usage::Linear { "^" } else { "" };
                let binder = self.text(format!("{caret}{}", name.text)) + self.note(ty);
                if ty.is_some() { binder.parens() } else { binder }
            }
        }
    }

    fn note(self, ty: &Option<Ty>) -> Doc<'a> {
        self.arena.nil().append(ty.as_ref().map(|ty| self.text(": ") + self.whole_type(ty)))
    }

    fn whole_type(self, ty: &Ty) -> Doc<'a> {
        self.ty(ty, Slot::WHOLE).group()
    }

    fn ty(self, ty: &Ty, slot: Slot) -> Doc<'a> {
        let binding = match &*ty.form {
            TyForm::Binder(..) => Binding::Binder,
            TyForm::Binary(connective, ..) => connective.binding(),
            TyForm::Bang(_) => Binding::Constructor,
            _ => Binding::Atom,
        };
        self.place(slot, binding, |this, slot| match &*ty.form {
            TyForm::One => this.text("1"),
            TyForm::Named(name, arguments) if arguments.is_empty() => this.text(&name.text),
            TyForm::Named(name, arguments) => {
                let each =
                    |inner: Self| inner.commas(arguments.iter().map(|a| inner.whole_type(a)));
                this.text(&name.text) + this.enclose("(", each, ")")
            }
            TyForm::List(element) => this.whole_type(element).brackets(),
            TyForm::Bang(inner) => this.text("!") + this.ty(inner, slot.right_of(binding)),
            TyForm::Monad(body) => this.enclose("{", |inner| inner.whole_type(body), "}"),
            TyForm::Binary(connective, left, right) => {
                let symbol = match connective {
                    Connective::Arrow(Usage::Unrestricted) => "-> ",
                    Connective::Arrow(Usage::Linear) => "-o ",
                    Connective::Plus => "++ ",
                    Connective::Tensor => "** ",
                    Connective::With => "& ",
                };
                this.ty(left, Slot::left_of(binding)).group()
                    + this.line()
                    + symbol
                    + this.ty(right, slot.right_of(binding))
            }
            TyForm::Binder(quantifier, name, sort, body) => {
                let word = match quantifier {
                    Quantifier::Forall => "forall",
                    Quantifier::Exists => "exists",
                    Quantifier::Mu => "mu",
                };
                let (mut text, mut name, mut body) = (word.to_owned(), name, body);
                while let TyForm::Binder(next, inner, own, rest) = &*body.form
                    && next == quantifier
                    && own.as_ref().map(|own| &own.text) == sort.as_ref().map(|sort| &sort.text)
                {
                    text += &format!(" {}", name.text);
                    (name, body) = (inner, rest);
                }
                this.text(format!("{text} {}. ", sorted(name, sort))) + this.ty(body, Slot::WHOLE)
            }
        })
    }

    fn pattern(self, pattern: &Pattern, slot: Slot) -> Doc<'a> {
        let binding = match &*pattern.form {
            PatternForm::Choice(..) => Binding::Choice,
            PatternForm::Tensor(..) => Binding::Tensor,
            PatternForm::Bang(_) | PatternForm::Fold(_) | PatternForm::Inject(..) => {
                Binding::Constructor
            }
            _ => Binding::Atom,
        };
        self.place(slot, binding, |this, slot| {
            let left = |inner| this.pattern(inner, Slot::left_of(binding));
            let then =
                |text: &str, inner| this.text(text) + this.pattern(inner, slot.right_of(binding));
            match &*pattern.form {
                PatternForm::Var(name) => this.text(&name.text),
                PatternForm::Unit => this.text("1"),
                PatternForm::Nil => this.text("nil"),
                PatternForm::Cons(head, tail) => {
                    this.text(format!("[{} : {}]", head.text, tail.text))
                }
                PatternForm::Tensor(a, b) => left(a) + then(" ** ", b),
                PatternForm::Choice(name, a, b) => left(a) + then(&format!(" |{}| ", name.text), b),
                PatternForm::Bang(inner) => then("!", inner),
                PatternForm::Fold(inner) => then("fold ", inner),
                PatternForm::Inject(side, inner) => then(side.pick("inl ", "inr "), inner),
                PatternForm::Pack(index, inner) => {
                    (this.text(&index.text) + ", " + this.pattern(inner, Slot::WHOLE)).brackets()
                }
            }
        })
    }
}

fn sorted(name: &Name, sort: &Option<Name>) -> String {
    [Some(name), sort.as_ref()].into_iter().flatten().map(|name| &name.text).join(": ")
}

fn print_heading(Heading { name, formals }: &Heading) -> String {
    if formals.is_empty() {
        return name.text.to_string();
    }
    format!("{}({})", name.text, formals.iter().map(|(name, sort)| sorted(name, sort)).join(", "))
}
