//! Types and terms as text, by way of the syntax that would be written for them.

use std::rc::Rc;

use itertools::Itertools;
use semeq_algebra::deep;

use super::program::{Nature, Program, Signature};
use super::shared::Hint;
use super::syntax::{
    Binary, Expr, Form, Name, Parameter, Pattern, PatternForm, Quantifier, Ty, TyForm, Unary,
    Usage, print_expr, print_type,
};
use super::term::{Op, Piece, Term};
use super::types::{Shape, SortId, Type};

/// How many nodes of a type or a term a message shows. The rest is `...`.
const SHOWN: usize = 48;
/// How many nodes of a definition's type `semeq type` shows.
const WHOLE: usize = 1_000_000;

impl Signature {
    /// The type, cut short if it is large.
    pub fn show(&self, ty: &Type) -> String {
        print_type(&Types { signature: self, fuel: SHOWN, bound: Vec::new() }.quote(ty))
    }

    pub fn show_whole(&self, ty: &Type) -> String {
        print_type(&Types { signature: self, fuel: WHOLE, bound: Vec::new() }.quote(ty))
    }

    fn sort_name(&self, sort: SortId) -> Option<Name> {
        (sort != SortId::CHAN).then(|| Name::new(&self.sorts[sort.0].name))
    }
}

impl Program {
    /// The term, cut short if it is large.
    pub(super) fn show(&self, term: &Term) -> String {
        print_expr(&Terms { program: self, fuel: SHOWN / 2 }.quote(term))
    }
}

fn name(hint: &Hint) -> Name {
    Name::new(&hint.0)
}

struct Types<'a> {
    signature: &'a Signature,
    fuel: usize,
    bound: Vec<Rc<str>>,
}

impl Types<'_> {
    fn quote(&mut self, ty: &Type) -> Ty {
        let word = |text: &str| TyForm::Named(Name::new(text), Vec::new());
        self.fuel = self.fuel.saturating_sub(1);
        Ty::unplaced(deep(|| match ty.shape() {
            shape if self.fuel == 0 && shape.parts().next().is_some() => word("..."),
            Shape::Int => word("int"),
            Shape::Bool => word("bool"),
            Shape::One => TyForm::One,
            Shape::List(a) => TyForm::List(self.quote(a)),
            Shape::Bang(a) => TyForm::Bang(self.quote(a)),
            Shape::Monad(a) => TyForm::Monad(self.quote(a)),
            Shape::Binary(connective, a, b) => {
                TyForm::Binary(*connective, self.quote(a), self.quote(b))
            }
            Shape::Binder(quantifier, sort, hint, body) => {
                // A variable of the same name further out may occur in the body.
                let clashes = body.contents().loose > 1 && self.bound.contains(&hint.0);
                let text = if clashes {
                    format!("{}{}", hint.0, self.bound.len()).into()
                } else {
                    hint.0.clone()
                };
                self.bound.push(Rc::clone(&text));
                let body = self.quote(body);
                self.bound.pop();
                let sort =
                    self.signature.sort_name(*sort).filter(|_| *quantifier != Quantifier::Mu);
                TyForm::Binder(*quantifier, Name::new(&text), sort, body)
            }
            Shape::Named(id, arguments) => TyForm::Named(
                Name::new(&self.signature.declaration(*id).name),
                arguments.iter().map(|argument| self.quote(argument)).collect(),
            ),
            Shape::Bound(index) => word(&self.bound[self.bound.len() - 1 - *index as usize]),
            Shape::Var(_, hint) => word(&hint.0),
            Shape::Unknown(_) => word("?"),
            Shape::Constant(id) => word(&self.signature.constants[id.0].name),
            Shape::Private(name) => word(&format!("#{}", name.number)),
        }))
    }
}

struct Terms<'a> {
    program: &'a Program,
    fuel: usize,
}

fn word(text: &str) -> Form {
    Form::Var(Name::new(text))
}

fn apply(usage: Usage, function: Form, argument: Expr) -> Form {
    Form::Apply(usage, Expr::unplaced(function), argument)
}

impl Terms<'_> {
    fn quote(&mut self, term: &Term) -> Expr {
        Expr::unplaced(self.form(term))
    }

    fn form(&mut self, term: &Term) -> Form {
        let (signature, parts) = (&self.program.signature, term.parts());
        if self.fuel == 0 && !parts.is_empty() {
            return word("...");
        }
        self.fuel = self.fuel.saturating_sub(1);
        match term.op() {
            Op::Var(_, hint) => word(&hint.0),
            Op::Type(ty) => word(&signature.show(ty)),
            Op::Arm(..) | Op::Guard(_) => self.form(&parts[0]),
            Op::Global(id) => word(&self.program.definition(*id).name),
            Op::Input(index) => word(&self.program.inputs[*index].name),
            Op::Int(n, _) => Form::Int(n.clone()),
            Op::Bool(b, _) => Form::Bool(*b),
            Op::Nil | Op::Cons => self.list(term),
            Op::Undefined(_) => Form::Undefined,
            Op::Arith(operator, _) => self.binary(Binary::Arith(*operator), parts),
            Op::Compare(comparison) => self.binary(Binary::Compare(*comparison), parts),
            Op::Tensor => self.binary(Binary::Tensor, parts),
            Op::If => Form::If(self.quote(&parts[0]), self.quote(&parts[1]), self.quote(&parts[2])),
            Op::Lambda(usage) => {
                Form::Lambda(Parameter::Term(*usage, bound(&parts[0]), None), self.quote(&parts[0]))
            }
            Op::IndexLambda(_) => {
                Form::Lambda(Parameter::Index(bound(&parts[0]), None), self.quote(&parts[0]))
            }
            Op::Apply(usage) => apply(*usage, self.form(&parts[0]), self.quote(&parts[1])),
            Op::Instantiate => {
                apply(Usage::Unrestricted, self.form(&parts[0]), self.index(parts[1].as_type()))
            }
            Op::Pair => Form::Pair(self.quote(&parts[0]), self.quote(&parts[1])),
            Op::Project(side) => Form::Project(*side, self.quote(&parts[0])),
            Op::Monad => Form::Monad(self.quote(&parts[0])),
            Op::Wrap => self.atom(&parts[0], parts[1].as_type()),
            Op::Unwrap => apply(Usage::Linear, word("unwrap"), self.quote(&parts[0])),
            Op::Length => apply(Usage::Unrestricted, word("length"), self.quote(&parts[0])),
            Op::Unit => Form::Unit,
            Op::Unknown(function) => word(function.name()),
            Op::Inject(side) => Form::Unary(Unary::Inject(*side), self.quote(&parts[0])),
            Op::Bang => Form::Unary(Unary::Bang, self.quote(&parts[0])),
            Op::Fold => Form::Unary(Unary::Fold, self.quote(&parts[0])),
            Op::Pack => Form::List(vec![self.quote(&parts[1]), self.quote(&parts[0])], None),
            Op::Mu => Form::Mu(bound(&parts[0]), self.quote(&parts[0])),
            Op::Let => Form::Bind(pattern(&parts[1]), self.quote(&parts[0]), self.quote(&parts[1])),
            Op::Case if parts.len() == 2 => {
                Form::Local(pattern(&parts[1]), self.quote(&parts[0]), self.quote(&parts[1]))
            }
            Op::Case => {
                let subject = self.quote(&parts[0]);
                Form::Case(
                    subject,
                    [1, 2].map(|arm| (pattern(&parts[arm]), self.quote(&parts[arm]))),
                )
            }
            Op::Link(_) => {
                let mut types = Types { signature, fuel: SHOWN, bound: Vec::new() };
                Form::Link(self.quote(&parts[0]), types.quote(parts[2].as_type()))
            }
        }
    }

    fn binary(&mut self, operator: Binary, parts: &[Term]) -> Form {
        Form::Binary(operator, self.quote(&parts[0]), self.quote(&parts[1]))
    }

    fn index(&self, index: &Type) -> Expr {
        let index = Expr::unplaced(word(&self.program.signature.show(index)));
        Expr::unplaced(Form::List(vec![index], None))
    }

    fn list(&mut self, mut list: &Term) -> Form {
        let mut elements = Vec::new();
        while let (Op::Cons, [head, tail]) = (list.op(), list.parts())
            && (self.fuel > 0 || elements.is_empty())
        {
            elements.push(self.quote(head));
            list = tail;
        }
        Form::List(elements, (*list.op() != Op::Nil).then(|| self.quote(list)))
    }

    fn atom(&mut self, payload: &Term, ty: &Type) -> Form {
        let (constructor, has_payload) = self.program.signature.constructor(ty);
        let head = word(&constructor);
        if has_payload { apply(Usage::Linear, head, self.quote(payload)) } else { head }
    }
}

impl Signature {
    /// The constructor of the atomic type `ty` with its indices, and whether it takes a term too.
    pub fn constructor(&self, ty: &Type) -> (String, bool) {
        let Shape::Named(id, arguments) = ty.shape() else { unreachable!("an atom has a name") };
        let declaration = self.declaration(*id);
        let Nature::Atom { constructor, has_payload } = &declaration.nature else {
            unreachable!("only an atomic type has a constructor");
        };
        let parameters = arguments.iter().zip(&declaration.parameters);
        let indices = parameters.filter(|(_, kind)| matches!(kind, super::program::Kind::Index(_)));
        let indices = indices.map(|(index, _)| format!(" [{}]", self.show(index))).join("");
        (format!("{constructor}{indices}"), *has_payload)
    }
}

/// The variable of an arm that binds just one.
fn bound(arm: &Term) -> Name {
    match &*pattern(arm).form {
        PatternForm::Var(name) => name.clone(),
        _ => unreachable!("a function binds one variable"),
    }
}

fn pattern(arm: &Term) -> Pattern {
    let Op::Arm(_, pieces) = arm.op() else { unreachable!("an arm stands here") };
    let mut built: Vec<Pattern> = Vec::new();
    for piece in pieces.iter().rev() {
        let mut part = || built.pop().expect("a piece comes before its parts");
        let form = match piece {
            Piece::Var(_, hint) => PatternForm::Var(name(hint)),
            Piece::Unit => PatternForm::Unit,
            Piece::Tensor => PatternForm::Tensor(part(), part()),
            Piece::Bang => PatternForm::Bang(part()),
            Piece::Pack(hint) => PatternForm::Pack(name(hint), part()),
            Piece::Fold => PatternForm::Fold(part()),
            Piece::Inject(side) => PatternForm::Inject(*side, part()),
            Piece::Nil => PatternForm::Nil,
            Piece::Cons => match (&*part().form, &*part().form) {
                (PatternForm::Var(a), PatternForm::Var(b)) => {
                    PatternForm::Cons(a.clone(), b.clone())
                }
                _ => unreachable!("a list's pattern binds two variables"),
            },
        };
        built.push(Pattern::unplaced(form));
    }
    built.pop().expect("a pattern has a root")
}
