//! Terms, monadic terms and expressions.

use pretty::DocAllocator;

use super::{Doc, Printer, Slot, sorted};
use crate::cll::syntax::precedence::Binding;
use crate::cll::syntax::{Binary, Event, Expr, Form, Macro, Transport, Unary, Usage};

impl<'a> Printer<'a> {
    pub(super) fn whole(self, expr: &Expr) -> Doc<'a> {
        self.expr(expr, Slot::WHOLE).group()
    }

    /// `head` and then `body`, whose brace stays on the line of `head`.
    pub(super) fn body(self, head: Doc<'a>, body: &Expr) -> Doc<'a> {
        match &*body.form {
            Form::Monad(_) => head + " " + self.whole(body),
            _ => self.hang(head, |inner| inner.whole(body)),
        }
    }

    fn expr(self, expr: &Expr, slot: Slot) -> Doc<'a> {
        self.place(slot, binding(expr), |this, slot| match binding(expr) {
            Binding::Binder => this.binder(expr),
            _ => this.operation(expr, slot),
        })
    }

    fn operation(self, expr: &Expr, slot: Slot) -> Doc<'a> {
        let binding = binding(expr);
        let infix = |left, symbol: String, right| {
            let spaced = if binding > Binding::Not { self.arena.softline() } else { self.line() };
            let left = self.expr(left, Slot::left_of(binding));
            let left = if binding > Binding::Not { left } else { left.group() };
            left + spaced + symbol + " " + self.expr(right, slot.right_of(binding))
        };
        match &*expr.form {
            Form::Var(name) => self.text(&name.text),
            Form::Library(name) => self.text(name),
            Form::Int(n) => self.text(n),
            Form::Bool(b) => self.text(b),
            Form::Undefined => self.text("undefined"),
            Form::Unit => self.text("()"),
            Form::List(elements, tail) => {
                let parts = |inner: Self| {
                    let tail = tail.as_ref().map(|tail| inner.text(" : ") + inner.whole(tail));
                    inner.commas(elements.iter().map(|element| inner.whole(element))).append(tail)
                };
                self.enclose("[", parts, "]")
            }
            Form::Pair(a, b) => self.enclose("(", |p| p.commas([p.whole(a), p.whole(b)]), ")"),
            Form::Ascribe(term, ty) => {
                self.enclose("(", |p| p.whole(term) + p.line() + ": " + p.whole_type(ty), ")")
            }
            Form::Monad(body) => self.enclose("{", |inner| inner.expr(body, Slot::WHOLE), "}"),
            Form::Macro(Macro::Select(a, b)) => {
                self.enclose("syncchoice [", |p| p.commas([p.event(a), p.event(b)]), "]")
            }
            Form::Project(side, pair) => {
                self.text(side.pick("fst ", "snd ")) + self.expr(pair, Slot::ARGUMENT)
            }
            Form::Apply(usage, function, argument) => {
                self.expr(function, Slot::FUNCTION)
                    + if *usage == Usage::Linear { " ^ " } else { " " }
                    + self.expr(argument, Slot::ARGUMENT)
            }
            Form::Unary(operator, operand) => {
                let word = match operator {
                    Unary::Negate => "-",
                    Unary::Not => "not ",
                    Unary::Bang => "!",
                    Unary::Inject(side) => side.pick("inl ", "inr "),
                    Unary::Fold => "fold ",
                };
                let mut inside = slot.right_of(binding);
                if binding == Binding::Constructor && self::binding(operand) > binding {
                    inside = Slot::ARGUMENT;
                }
                self.text(word) + self.expr(operand, inside).group()
            }
            Form::Choice(name, a, b) => infix(a, format!("|{}|", name.text), b),
            Form::Binary(operator, a, b) => {
                let symbol = match operator {
                    Binary::Tensor => "**".to_owned(),
                    Binary::Or => "or".to_owned(),
                    Binary::And => "and".to_owned(),
                    Binary::Compare(comparison) => comparison.to_string(),
                    Binary::Arith(operator) => operator.to_string(),
                };
                infix(a, symbol, b)
            }
            _ => unreachable!("the other forms are binders"),
        }
    }

    fn binder(self, expr: &Expr) -> Doc<'a> {
        // A run of binders breaks as one, and what ends it breaks by itself.
        let step = |head: Doc<'a>, next| match binding(next) {
            Binding::Binder => head + self.line() + self.expr(next, Slot::WHOLE),
            _ => head + self.line() + self.whole(next),
        };
        let binds =
            |pattern: Doc<'a>, head| self.body(self.text("let ") + pattern + " =", head) + " in";
        let arm = |pattern, body| self.body(self.pattern(pattern, Slot::WHOLE) + " ->", body);
        match &*expr.form {
            Form::Lambda(..) => {
                let (mut parameters, mut body) = (Vec::new(), expr);
                while let Form::Lambda(parameter, inner) = &*body.form {
                    parameters.push(self.parameter(parameter));
                    body = inner;
                }
                self.body(self.text("\\") + self.arena.intersperse(parameters, " ") + ".", body)
            }
            Form::Mu(name, body) => self.body(self.text(format!("mu {}.", name.text)), body),
            Form::Private(name, sort, body) => {
                step(self.text(format!("priv {} in", sorted(name, sort))), body)
            }
            Form::Bind(pattern, head, body) => {
                step(binds(self.pattern(pattern, Slot::WHOLE).braces(), head), body)
            }
            Form::Local(pattern, head, body) => {
                step(binds(self.pattern(pattern, Slot::WHOLE), head), body)
            }
            Form::If(test, yes, no) => {
                let first =
                    self.body(self.text("if ") + self.whole(test) + " then", yes) + self.line();
                match &*no.form {
                    Form::If(..) => first + "else " + self.expr(no, Slot::WHOLE),
                    _ => first + self.body(self.text("else"), no),
                }
            }
            Form::Case(subject, [(p, a), (q, b)]) => {
                let head = self.text("case ") + self.whole(subject) + " of" + self.line();
                head + self.text("  ").flat_alt("") + arm(p, a) + self.line() + "| " + arm(q, b)
            }
            Form::Link(body, goal) => {
                let head = self.hang(self.text("link"), |inner| inner.whole(body));
                (head + self.line() + "to " + self.whole_type(goal)).group()
            }
            Form::Macro(form) => {
                let (head, next) = self.macro_head(form);
                step(head, next)
            }
            _ => unreachable!("the other forms are operations"),
        }
    }

    fn macro_head(self, form: &Macro) -> (Doc<'a>, &Expr) {
        let a = |transport| if transport == &Transport::Buffered { "a" } else { "" };
        match form {
            Macro::Communicate(transport, Event::Send { channel, message, carried, next }) => {
                let head = self.text(format!("{}syncsend({}, ", a(transport), channel.text));
                (head + self.whole(message) + self.note(carried) + ");", next)
            }
            Macro::Communicate(transport, Event::Receive { channel, variable, carried, next }) => {
                let head = self.text(format!("{}syncrecv {}", a(transport), variable.text));
                (head + self.note(carried) + format!(" on {} in", channel.text), next)
            }
            Macro::Open { channel, carried, next } => {
                let head = self.text(format!("privasyncchan {}", channel.text));
                (head + self.note(carried) + " in", next)
            }
            Macro::Destroy { channel, carried, next } => {
                let head = self.text(format!("destroyasyncchan {}", channel.text));
                (head + self.note(carried) + ";", next)
            }
            Macro::Select(..) => unreachable!("a choice is in brackets"),
        }
    }

    fn event(self, event: &Event) -> Doc<'a> {
        match event {
            Event::Send { channel, message, carried, next } => {
                let head = self.text(&channel.text) + "!(" + self.whole(message);
                self.body(head + self.note(carried) + ");", next)
            }
            Event::Receive { channel, variable, carried, next } => {
                let head = self.text(format!("{}?({}", channel.text, variable.text));
                self.body(head + self.note(carried) + ").", next)
            }
        }
    }
}

fn binding(expr: &Expr) -> Binding {
    match &*expr.form {
        Form::Macro(Macro::Select(..)) => Binding::Atom,
        Form::Lambda(..) | Form::Mu(..) | Form::Private(..) | Form::Macro(_) => Binding::Binder,
        Form::Bind(..) | Form::Local(..) | Form::If(..) | Form::Case(..) | Form::Link(..) => {
            Binding::Binder
        }
        Form::Choice(..) => Binding::Choice,
        Form::Unary(operator, _) => operator.binding(),
        Form::Binary(operator, ..) => operator.binding(),
        Form::Int(n) if n.is_negative() => Binding::Negation,
        Form::Apply(..) | Form::Project(..) => Binding::Application,
        _ => Binding::Atom,
    }
}
