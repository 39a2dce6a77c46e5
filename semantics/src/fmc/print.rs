//! Terms as text. A binder is renamed where its name would capture.

use std::fmt::{self, Write};

use semeq_algebra::{HashMap, deep};

use super::parse::RESERVED;
use super::{Action, Constant, Instruction, Primitive, Term, Variable};

impl fmt::Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Int(n) => n.fmt(f),
            Self::Bool(b) => b.fmt(f),
        }
    }
}

impl fmt::Display for Primitive {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Arith(operator) => operator.fmt(f),
            Self::Eq => f.write_str("eq"),
            Self::Lt => f.write_str("lt"),
            Self::Le => f.write_str("le"),
            Self::If => f.write_str("if"),
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        Printer::new(self, false).term(self, f)
    }
}

impl Term {
    /// The text with standard names and no annotations, which α-equivalent terms share.
    pub fn canonical(&self) -> String {
        let mut text = String::new();
        Printer::new(self, true).term(self, &mut text).expect("writing to a string cannot fail");
        text
    }
}

struct Printer<'a> {
    canonical: bool,
    /// How many occurrences of each variable are still to be printed.
    to_come: HashMap<&'a Variable, usize>,
    names: HashMap<&'a Variable, String>,
    /// The variable that took each name last.
    holders: HashMap<String, &'a Variable>,
    /// How many names have been made up.
    invented: usize,
}

impl<'a> Printer<'a> {
    fn new(term: &'a Term, canonical: bool) -> Self {
        let (mut to_come, mut holders) = (HashMap::default(), HashMap::default());
        for Instruction { action, .. } in term.instructions() {
            if let Action::Run(variable) = action {
                *to_come.entry(variable).or_default() += 1;
                if variable.is_free() && !RESERVED.contains(&variable.name()) {
                    holders.insert(variable.name().to_owned(), variable);
                }
            }
        }
        Self { canonical, to_come, names: HashMap::default(), holders, invented: 0 }
    }

    fn is_needed(&self, variable: &Variable) -> bool {
        self.to_come.get(variable).is_some_and(|&count| count > 0)
    }

    fn is_taken(&self, name: &str) -> bool {
        let holder = self.holders.get(name);
        RESERVED.contains(&name)
            || holder.is_some_and(|holder| holder.is_free() || self.is_needed(holder))
    }

    fn invent(&mut self, variable: &Variable) -> String {
        const LETTERS: [&str; 6] = ["x", "y", "z", "u", "v", "w"];
        self.invented += 1;
        match LETTERS.get(self.invented - 1) {
            Some(letter) if self.canonical => (*letter).to_owned(),
            None if self.canonical => format!("x{}", self.invented - LETTERS.len()),
            _ => format!("{}{}", variable.name(), self.invented),
        }
    }

    fn name_binder(&mut self, variable: &'a Variable) -> String {
        if !self.is_needed(variable) && (self.canonical || variable.name() == "_") {
            return "_".into();
        }
        let mut name = if self.canonical { self.invent(variable) } else { variable.name().into() };
        while self.is_taken(&name) {
            name = self.invent(variable);
        }
        self.holders.insert(name.clone(), variable);
        self.names.insert(variable, name.clone());
        name
    }

    fn term(&mut self, term: &'a Term, out: &mut impl Write) -> fmt::Result {
        if term.0.is_empty() {
            return out.write_str("skip");
        }
        for (index, instruction) in term.0.iter().enumerate() {
            if index > 0 {
                out.write_char('.')?;
            }
            self.action(&instruction.action, out)?;
        }
        Ok(())
    }

    fn action(&mut self, action: &'a Action, out: &mut impl Write) -> fmt::Result {
        match action {
            Action::Run(variable) => {
                self.to_come.entry(variable).and_modify(|count| *count -= 1);
                out.write_str(self.names.get(variable).map_or(variable.name(), String::as_str))
            }
            Action::Push(item, location) => {
                out.write_char('[')?;
                deep(|| self.term(item, out))?;
                write!(out, "]{}", location.tag())
            }
            Action::Pop(location, binder) => {
                write!(out, "{}<{}", location.tag(), self.name_binder(&binder.variable))?;
                match &binder.annotation {
                    Some(annotation) if !self.canonical => write!(out, ": {}>", annotation.item()),
                    _ => out.write_char('>'),
                }
            }
            Action::Constant(constant) => write!(out, "{constant}"),
            Action::Primitive(primitive) => write!(out, "{primitive}"),
        }
    }
}
