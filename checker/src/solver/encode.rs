//! Terms as Z3's expressions, and Z3's values as terms.
//!
//! Expressions are read by name and children only: on 4.8.12, asking for a declaration's kind crashes.

use std::cell::OnceCell;

use semeq_algebra::{Arith, HashMap, Head, Int, Model, Sort, Symbol, Term, deep};
use z3::ast::{self, Ast, Bool, Dynamic};
use z3::{DatatypeAccessor, DatatypeBuilder, DatatypeSort, FuncDecl};

pub struct Encoder {
    tree: OnceCell<DatatypeSort>,
    declarations: HashMap<Symbol, FuncDecl>,
    expressions: HashMap<Term, Dynamic>,
}

impl Encoder {
    /// Past this many, the remembered expressions are forgotten, to bound memory.
    const MOST_REMEMBERED: usize = 1 << 18;

    pub fn new() -> Self {
        Self {
            tree: OnceCell::new(),
            declarations: HashMap::default(),
            expressions: HashMap::default(),
        }
    }

    pub fn formula(&mut self, formula: &Term) -> Bool {
        if self.expressions.len() > Self::MOST_REMEMBERED {
            self.expressions.clear();
        }
        boolean(&self.term(formula))
    }

    pub fn term(&mut self, term: &Term) -> Dynamic {
        if let Some(expression) = self.expressions.get(term) {
            return expression.clone();
        }
        let arguments: Vec<Dynamic> =
            term.arguments().iter().map(|term| deep(|| self.term(term))).collect();
        let expression = self.root(term.head(), &arguments);
        self.expressions.insert(term.clone(), expression.clone());
        expression
    }

    fn root(&mut self, head: &Head, arguments: &[Dynamic]) -> Dynamic {
        let operands: Vec<&dyn Ast> =
            arguments.iter().map(|argument| argument as &dyn Ast).collect();
        let booleans = || arguments.iter().map(boolean).collect::<Vec<_>>();
        match head {
            Head::Int(n) => n.to_string().parse::<ast::Int>().expect("a numeral").into(),
            Head::Bool(b) => Bool::from_bool(*b).into(),
            Head::Symbol(symbol) => self.declaration(symbol).apply(&operands),
            Head::Arith(operator) => {
                let (a, b) = (integer(&arguments[0]), integer(&arguments[1]));
                // `modulo` is Euclidean; Z3's `%` is not.
                Dynamic::from(match operator {
                    Arith::Add => a + b,
                    Arith::Sub => a - b,
                    Arith::Mul => a * b,
                    Arith::Div => a.div(b),
                    Arith::Mod => a.modulo(b),
                })
            }
            Head::Eq => arguments[0].eq(&arguments[1]).into(),
            Head::Le => integer(&arguments[0]).le(integer(&arguments[1])).into(),
            Head::Not => boolean(&arguments[0]).not().into(),
            Head::And => Bool::and(&booleans()).into(),
            Head::Or => Bool::or(&booleans()).into(),
            Head::Ite => boolean(&arguments[0]).ite(&arguments[1], &arguments[2]),
            Head::Empty => self.tree().variants[0].constructor.apply(&[]),
            Head::Node => self.tree().variants[1].constructor.apply(&operands),
            Head::Left => self.tree().variants[1].accessors[0].apply(&operands),
            Head::Right => self.tree().variants[1].accessors[1].apply(&operands),
            Head::Forall => {
                let body = arguments.len() - 1;
                ast::forall_const(&operands[..body], &[], &boolean(&arguments[body])).into()
            }
        }
    }

    fn tree(&self) -> &DatatypeSort {
        self.tree.get_or_init(|| {
            let children = ["lt", "rt"].map(|name| (name, DatatypeAccessor::datatype("Tree")));
            DatatypeBuilder::new("Tree")
                .variant("empty", Vec::new())
                .variant("node", children.into())
                .finish()
        })
    }

    fn sort(&self, sort: Sort) -> z3::Sort {
        match sort {
            Sort::Int => z3::Sort::int(),
            Sort::Bool => z3::Sort::bool(),
            Sort::Tree => self.tree().sort.clone(),
        }
    }

    /// Symbols are numbered, so that no name of a user's can mean something to Z3.
    fn declaration(&mut self, symbol: &Symbol) -> &FuncDecl {
        if !self.declarations.contains_key(symbol) {
            let domain: Vec<_> = symbol.parameters().iter().map(|&sort| self.sort(sort)).collect();
            let name = format!("s{}", self.declarations.len());
            let declaration = FuncDecl::new(
                name,
                &domain.iter().collect::<Vec<_>>(),
                &self.sort(symbol.result()),
            );
            self.declarations.insert(symbol.clone(), declaration);
        }
        &self.declarations[symbol]
    }

    /// The model's value for each constant in `formulas`, and for each function where they apply it.
    pub fn read_model(&mut self, found: &z3::Model, formulas: &[Term]) -> Option<Model> {
        let mut model = Model::default();
        for term in Term::subterms(formulas) {
            if let Head::Symbol(symbol) = term.head() {
                let mut value =
                    |term: &Term| read_value(&found.eval(&self.term(term), true)?, term.sort());
                let arguments = term.arguments().iter().map(&mut value).collect::<Option<_>>()?;
                model.set(symbol, arguments, value(term)?);
            }
        }
        Some(model)
    }
}

/// The values of terms in one of Z3's models, which is asked only about what it alone knows.
pub struct Values<'a> {
    encoder: &'a mut Encoder,
    model: &'a z3::Model,
    known: HashMap<Term, Term>,
}

impl<'a> Values<'a> {
    pub fn new(encoder: &'a mut Encoder, model: &'a z3::Model) -> Self {
        Self { encoder, model, known: HashMap::default() }
    }

    pub fn of(&mut self, term: &Term) -> Option<Term> {
        if let Some(value) = term.is_value().then_some(term).or_else(|| self.known.get(term)) {
            return Some(value.clone());
        }
        let folded = match term.head() {
            Head::Symbol(_) => None,
            head => {
                let parts = term.arguments().iter().map(|part| deep(|| self.of(part)));
                Some(Term::new(head.clone(), parts.collect::<Option<_>>()?)).filter(Term::is_value)
            }
        };
        let value = match folded {
            Some(value) => value,
            None => read_value(&self.model.eval(&self.encoder.term(term), true)?, term.sort())?,
        };
        self.known.insert(term.clone(), value.clone());
        Some(value)
    }
}

fn boolean(expression: &Dynamic) -> Bool {
    expression.as_bool().expect("terms are well sorted")
}

fn integer(expression: &Dynamic) -> ast::Int {
    expression.as_int().expect("terms are well sorted")
}

pub fn read_value(value: &Dynamic, sort: Sort) -> Option<Term> {
    match sort {
        Sort::Bool => value.as_bool()?.as_bool().map(Term::bool),
        Sort::Int => {
            // A negative numeral prints as `(- 5)`.
            let large = || value.to_string().replace(['(', ')', ' ', '\n'], "").parse::<Int>().ok();
            value.as_int()?.as_i64().map(Int::from).or_else(large).map(Term::int)
        }
        Sort::Tree => {
            match (value.safe_decl().ok()?.name().as_str(), value.children().as_slice()) {
                ("empty", []) => Some(Term::empty()),
                ("node", [left, right]) => {
                    deep(|| Some(Term::node(&read_value(left, sort)?, &read_value(right, sort)?)))
                }
                _ => None,
            }
        }
    }
}
