//! The macros of §5. Each stands for a call of the library's function, written as in §5.4.

use semeq_algebra::Span;

use super::{Binary, Expr, Form, Name, Parameter, Ty, TyForm, Usage};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Transport {
    Buffered,
    Synchronous,
}

/// A communication and what follows it. `carried` is the type of the message, if it is given.
pub enum Event {
    Send { channel: Name, message: Expr, carried: Option<Ty>, next: Expr },
    Receive { channel: Name, variable: Name, carried: Option<Ty>, next: Expr },
}

pub enum Macro {
    Communicate(Transport, Event),
    Open { channel: Name, carried: Option<Ty>, next: Expr },
    Destroy { channel: Name, carried: Option<Ty>, next: Expr },
    Select(Event, Event),
}

impl Macro {
    /// The term that the macro at `span` stands for.
    pub fn expand(&self, span: Span) -> Expr {
        let at = Builder(span);
        match self {
            Self::Communicate(transport, event) => at.communicate(*transport, event),
            Self::Open { channel, carried, next } => {
                let queue = at.call("empty", &[channel]);
                let queue = at.ascribe(queue, carried.as_ref().map(|ty| at.queue(channel, ty)));
                let body = at.node(Form::Binary(Binary::Tensor, next.clone(), queue));
                at.node(Form::Private(channel.clone(), None, body))
            }
            Self::Destroy { channel, carried, next } => {
                let queue = at.name("queue");
                let ty = carried.as_ref().map(|ty| at.queue(channel, ty));
                let call = at.give(at.call("destroyasyncchan'", &[channel]), at.monad(next));
                let body = at.give(call, at.node(Form::Var(queue.clone())));
                at.node(Form::Lambda(Parameter::Term(Usage::Linear, queue, ty), body))
            }
            Self::Select(first, second) => at.select(first, second),
        }
    }
}

impl Event {
    fn channel(&self) -> &Name {
        let (Self::Send { channel, .. } | Self::Receive { channel, .. }) = self;
        channel
    }
}

/// Makes nodes that all have one place.
struct Builder(Span);

impl Builder {
    fn communicate(&self, transport: Transport, event: &Event) -> Expr {
        let call = |function| self.call(function, &[event.channel()]);
        match (transport, event) {
            (Transport::Buffered, Event::Send { message, carried, next, .. }) => {
                let message = self.ascribe(message.clone(), carried.clone());
                let sender = Form::Apply(Usage::Unrestricted, call("asyncsend'"), message);
                self.give(self.node(sender), self.monad(next))
            }
            (Transport::Synchronous, Event::Send { message, carried, next, .. }) => {
                let message = self.ascribe(message.clone(), carried.clone());
                self.give(self.give(call("syncsend'"), message), self.monad(next))
            }
            (Transport::Buffered, Event::Receive { .. }) => {
                let body = self.branch(Usage::Unrestricted, event);
                self.node(Form::Apply(Usage::Unrestricted, call("asyncrecv'"), body))
            }
            (Transport::Synchronous, Event::Receive { .. }) => {
                self.give(call("syncrecv'"), self.branch(Usage::Linear, event))
            }
        }
    }

    fn select(&self, first: &Event, second: &Event) -> Expr {
        let function = match (first, second) {
            (Event::Receive { .. }, Event::Receive { .. }) => "syncchoicerr'",
            (Event::Send { .. }, Event::Send { .. }) => "syncchoicess'",
            (Event::Receive { .. }, Event::Send { .. }) => "syncchoicers'",
            (Event::Send { .. }, Event::Receive { .. }) => return self.select(second, first),
        };
        let [left, right] = [first, second].map(|event| self.branch(Usage::Linear, event));
        let call = self.call(function, &[first.channel(), second.channel()]);
        self.give(call, self.node(Form::Pair(left, right)))
    }

    /// `λx. {M}` for a receiver, and `{N ⊗ {M}}` for a sender.
    fn branch(&self, usage: Usage, event: &Event) -> Expr {
        match event {
            Event::Receive { variable, carried, next, .. } => {
                let parameter = Parameter::Term(usage, variable.clone(), carried.clone());
                self.node(Form::Lambda(parameter, self.monad(next)))
            }
            Event::Send { message, carried, next, .. } => {
                let message = self.ascribe(message.clone(), carried.clone());
                self.monad(&self.node(Form::Binary(Binary::Tensor, message, self.monad(next))))
            }
        }
    }

    fn node(&self, form: Form) -> Expr {
        Expr::new(self.0, form)
    }

    /// A name that no program can write, so that it captures none.
    fn name(&self, text: &str) -> Name {
        Name { text: format!("·{text}").into(), span: self.0 }
    }

    fn call(&self, function: &'static str, channels: &[&Name]) -> Expr {
        channels.iter().fold(self.node(Form::Library(function)), |function, &channel| {
            let index = Expr::new(channel.span, Form::Var(channel.clone()));
            let index = Expr::new(channel.span, Form::List(vec![index], None));
            self.node(Form::Apply(Usage::Unrestricted, function, index))
        })
    }

    fn give(&self, function: Expr, argument: Expr) -> Expr {
        self.node(Form::Apply(Usage::Linear, function, argument))
    }

    fn monad(&self, body: &Expr) -> Expr {
        Expr::new(body.span, Form::Monad(body.clone()))
    }

    fn ascribe(&self, term: Expr, ty: Option<Ty>) -> Expr {
        match ty {
            Some(ty) => Expr::new(term.span, Form::Ascribe(term, ty)),
            None => term,
        }
    }

    fn queue(&self, channel: &Name, carried: &Ty) -> Ty {
        let channel = Ty::new(channel.span, TyForm::Named(channel.clone(), Vec::new()));
        let queue = Name { text: "queue".into(), span: self.0 };
        Ty::new(self.0, TyForm::Named(queue, vec![channel, carried.clone()]))
    }
}
