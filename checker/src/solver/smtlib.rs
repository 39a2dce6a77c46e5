//! Proof obligations as SMT-LIB, for another solver to check.

use std::fmt::Write;

use itertools::Itertools;
use semeq_algebra::{Arith, HashMap, Head, Sort, Symbol, Term, deep};

/// A step of a proof: formulas that cannot all hold.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Obligation {
    pub title: String,
    pub formulas: Vec<Term>,
}

impl Obligation {
    pub fn new(title: impl Into<String>, formulas: Vec<Term>) -> Self {
        Self { title: title.into(), formulas }
    }
}

/// A list of obligations, each of which a solver must find unsatisfiable.
#[derive(Default)]
pub struct Script(String);

impl Script {
    /// Adds the obligations of `other`.
    pub fn append(&mut self, other: &Self) {
        self.0.push_str(&other.0);
    }

    /// Adds the claim that `formulas` cannot all hold.
    pub fn refute(&mut self, title: &str, formulas: &[Term]) {
        let out = &mut self.0;
        let _ = writeln!(out, "\n; {}\n(push 1)", title.replace(char::is_control, " "));
        let names: HashMap<Symbol, String> = Term::symbols(formulas)
            .into_iter()
            .enumerate()
            .map(|(index, symbol)| {
                let name = quoted(&symbol, index);
                let domain = symbol.parameters().iter().map(|&sort| sort_name(sort)).join(" ");
                let _ =
                    writeln!(out, "(declare-fun {name} ({domain}) {})", sort_name(symbol.result()));
                (symbol, name)
            })
            .collect();
        for formula in formulas {
            let _ = writeln!(out, "(assert {})", shared(formula, &names));
        }
        out.push_str("(check-sat)\n(pop 1)\n");
    }

    /// The text for another solver, unless there is no obligation.
    pub fn certificate(&self) -> Option<String> {
        const PREAMBLE: &str = "\
            ; Every check-sat must answer unsat. cvc5 needs --incremental.\n\
            (set-logic ALL)\n\
            (declare-datatypes ((Tree 0)) (((empty) (node (lt Tree) (rt Tree)))))\n";
        (!self.0.is_empty()).then(|| format!("{PREAMBLE}{}", self.0))
    }
}

/// The number keeps a user's name apart from SMT-LIB's own, and from its namesakes of other sorts.
fn quoted(symbol: &Symbol, index: usize) -> String {
    let name = symbol.name().replace(|c: char| c.is_control() || matches!(c, '|' | '\\'), "_");
    format!("|{name}#{index}|")
}

fn sort_name(sort: Sort) -> &'static str {
    match sort {
        Sort::Int => "Int",
        Sort::Bool => "Bool",
        Sort::Tree => "Tree",
    }
}

/// `root` as text, with a `let` for each subterm that is long, so that sharing is kept.
fn shared(root: &Term, names: &HashMap<Symbol, String>) -> String {
    let mut writer = Writer { names, texts: HashMap::default(), bindings: Vec::new() };
    let body = writer.term(root);
    format!("{}{body}{}", writer.bindings.concat(), ")".repeat(writer.bindings.len()))
}

struct Writer<'a> {
    names: &'a HashMap<Symbol, String>,
    texts: HashMap<&'a Term, String>,
    bindings: Vec<String>,
}

impl<'a> Writer<'a> {
    const LONGEST_INLINE: usize = 200;

    fn term(&mut self, term: &'a Term) -> String {
        if let Some(text) = self.texts.get(term) {
            return text.clone();
        }
        let mut text = deep(|| self.root(term));
        if text.len() > Self::LONGEST_INLINE {
            let name = format!("?{}", self.bindings.len());
            self.bindings.push(format!("(let (({name} {text}))\n  "));
            text = name;
        }
        self.texts.insert(term, text.clone());
        text
    }

    fn root(&mut self, term: &'a Term) -> String {
        let operator = match (term.head(), term.arguments()) {
            (Head::Int(n), _) if n.is_negative() => return format!("(- {})", n.abs()),
            (Head::Int(_) | Head::Bool(_) | Head::Empty, _) => return term.to_string(),
            (Head::Symbol(symbol), []) => return self.names[symbol].clone(),
            (Head::Forall, [bound @ .., body]) => {
                let bound = bound
                    .iter()
                    .map(|variable| {
                        format!("({} {})", self.term(variable), sort_name(variable.sort()))
                    })
                    .join(" ");
                return format!("(forall ({bound}) {})", shared(body, self.names));
            }
            (Head::Forall, []) => "forall",
            (Head::Symbol(symbol), _) => &self.names[symbol],
            (Head::Arith(Arith::Add), _) => "+",
            (Head::Arith(Arith::Sub), _) => "-",
            (Head::Arith(Arith::Mul), _) => "*",
            (Head::Arith(Arith::Div), _) => "div",
            (Head::Arith(Arith::Mod), _) => "mod",
            (Head::Eq, _) => "=",
            (Head::Le, _) => "<=",
            (Head::Not, _) => "not",
            (Head::And, _) => "and",
            (Head::Or, _) => "or",
            (Head::Ite, _) => "ite",
            (Head::Node, _) => "node",
            (Head::Left, _) => "lt",
            (Head::Right, _) => "rt",
        };
        format!("({operator} {})", term.arguments().iter().map(|term| self.term(term)).join(" "))
    }
}
