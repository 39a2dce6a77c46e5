//! A program that has passed its static checks.

use std::rc::Rc;

use itertools::Itertools;
use semeq_algebra::{Aside, Diagnostic, Source, Span};

use super::expr::{Demand, Expr, Head, Named};
use super::graph::Graph;
use super::infer::{Typing, infer};
use super::lower::Lowering;
use super::network::Network;
use super::syntax::{File, Form, Global, Header, Name, Phrase};
use super::types::Type;
use super::{dot, parse};

pub struct Program {
    source: Source,
    pub(super) file: File,
    /// Whether the text is a program's, rather than a value's.
    pub(super) is_file: bool,
    graph: Option<Rc<Graph>>,
    focus: usize,
    typing: Typing,
}

/// A declared input.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub name: &'a str,
    pub sort: &'a Type,
    pub span: Span,
}

impl Program {
    /// Reads and types a program, which may be only a graph, in DOT or not. A `drawing` in DOT
    /// replaces the program's own graph.
    pub fn read(source: &Source, drawing: Option<&Source>) -> Result<Self, Diagnostic> {
        let (file, own) = if dot::is_dot(source) {
            (File::default(), Some(dot::read(source)?))
        } else {
            let file = parse::file(source)?;
            let graph = declared_graph(source, &file)?;
            (file, graph)
        };
        let graph = drawing.map(dot::read).transpose()?.or(own);
        if let Some(&Global::Definition(index)) = file.globals.get("main")
            && !file.definitions[index].parameters.is_empty()
        {
            return Err(Diagnostic::new("`main` takes no parameter")
                .at(source, file.definitions[index].name.span)
                .hint("declare an `input`, or write `main = \\x. …`"));
        }
        let focus = focus(source, &file, graph.as_ref())?;
        let typing = infer(source, &file, graph.as_ref(), None)?;
        Ok(Self {
            source: source.clone(),
            file,
            is_file: true,
            graph: graph.map(Rc::new),
            focus,
            typing,
        })
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    pub fn graph(&self) -> Option<&Graph> {
        self.graph.as_deref()
    }

    /// Whether the graph is written as its axiom.
    pub fn declares_axiom(&self) -> bool {
        self.file.headers.iter().any(|header| matches!(header, Header::Axiom(..)))
    }

    pub fn typing(&self) -> &Typing {
        &self.typing
    }

    pub fn inputs(&self) -> Vec<Input<'_>> {
        self.file
            .inputs()
            .map(|(name, sort)| Input { name: &name.text, sort, span: name.span })
            .collect()
    }

    /// The place of the term to reduce, or the error for a file that has none.
    pub fn main_span(&self) -> Result<Span, Diagnostic> {
        self.main().map(|main| main.span)
    }

    fn main(&self) -> Result<&Phrase, Diagnostic> {
        self.file.main().ok_or_else(|| {
            let end = self.source.text().trim_end().len();
            Diagnostic::new("this program has no `main`").at(&self.source, Span::new(end, end))
        })
    }

    fn par(&self) -> Option<(&Name, &[Phrase])> {
        match &self.file.main()?.without_parentheses().form {
            Form::Par(channel, processes) => Some((channel, processes)),
            _ => None,
        }
    }

    /// The name of the channel, if the program has one.
    pub fn channel(&self) -> Option<&str> {
        self.par().map(|(channel, _)| channel.text.as_str())
    }

    /// The term to reduce, with a value for each input in turn. A file with no `main` has no thread.
    pub fn network(&self, inputs: &[Expr]) -> Network {
        let mut lowering = Lowering::new(self, inputs);
        let Some((channel, processes)) = self.par() else {
            let threads = self.file.main().map(|main| lowering.process(None, 0, main));
            return Network::simple(threads.unwrap_or_default());
        };
        let each = |(index, process)| lowering.process(Some(channel), index, process);
        let processes = processes.iter().enumerate().map(each).collect();
        Network { graph: self.graph.clone(), processes, focus: self.focus }
    }

    /// The places of the `assume` lines.
    pub fn assumption_spans(&self) -> impl Iterator<Item = Span> {
        self.file.assumptions().map(|it| it.span)
    }

    /// The `assume` lines, with a value for each input in turn.
    pub fn assumptions(&self, inputs: &[Expr]) -> Vec<(Expr, Span)> {
        let mut lowering = Lowering::new(self, inputs);
        self.file.assumptions().map(|it| (lowering.phrase(it), it.span)).collect()
    }
}

impl Input<'_> {
    /// The input as a free variable.
    pub fn unset(&self) -> Expr {
        Expr::leaf(Head::Free(self.name.into()))
    }

    /// The value that `text` gives this input: any closed term of its type.
    pub fn read(&self, text: &Source) -> Result<Expr, Diagnostic> {
        let file = parse::value(text)?;
        let typing = infer(text, &file, None, Some(&self.sort.over_integers()))?;
        let value =
            Program { source: text.clone(), file, is_file: false, graph: None, focus: 0, typing };
        let body = Lowering::new(&value, &[]).phrase(value.main()?);
        let named = |body| Rc::new(Named { name: Aside(self.name.into()), body });
        Ok(match self.sort.signature() {
            Some((parameters, _)) => {
                Expr::expanded(Head::Call(named(body), Demand::Data), parameters.len())
            }
            None if body.is_data() => body,
            None => Expr::leaf(Head::Named(named(body))),
        })
    }
}

fn declared_graph(source: &Source, file: &File) -> Result<Option<Graph>, Diagnostic> {
    let mut found = None;
    for header in &file.headers {
        let (graph, span) = match header {
            Header::Axiom(disjuncts, span) => (Graph::of_axiom(source, disjuncts)?, span),
            Header::Graph(walks, span) => {
                let walks = walks.iter().map(|walk| walk.iter().map(|node| node.text.as_str()));
                (
                    Graph::new(walks.clone().flatten(), walks.flat_map(Itertools::tuple_windows)),
                    span,
                )
            }
            _ => continue,
        };
        if found.replace(graph).is_some() {
            return Err(Diagnostic::new("the graph is declared twice").at(source, *span));
        }
    }
    Ok(found)
}

fn focus(source: &Source, file: &File, graph: Option<&Graph>) -> Result<usize, Diagnostic> {
    let mut declared = file.headers.iter().filter_map(|header| match header {
        Header::Focus(node) => Some(node),
        _ => None,
    });
    let Some(node) = declared.next() else { return Ok(0) };
    if let Some(again) = declared.next() {
        return Err(Diagnostic::new("the focus is declared twice").at(source, again.span));
    }
    graph.and_then(|graph| graph.position(&node.text)).ok_or_else(|| {
        Diagnostic::new(format!("the graph has no node `{}`", node.text)).at(source, node.span)
    })
}
