//! Random graphs, and random programs that are well typed by construction.

use itertools::{Itertools, iproduct};
use quickcheck::{Arbitrary, Gen};

#[derive(Clone, PartialEq)]
enum Type {
    Int,
    Bool,
    Bottom,
    List,
    And(Box<Type>, Box<Type>),
    Arrow(Box<Type>, Box<Type>),
}

fn and(left: Type, right: Type) -> Type {
    Type::And(left.into(), right.into())
}

fn arrow(from: Type, to: Type) -> Type {
    Type::Arrow(from.into(), to.into())
}

pub struct Graph {
    pub nodes: usize,
    /// Sorted, and counted from 0.
    pub edges: Vec<(usize, usize)>,
}

impl Graph {
    pub fn header(&self) -> String {
        let edges = self.edges.iter().map(|(from, to)| format!(", {} -> {}", from + 1, to + 1));
        format!("graph {}{};\n", (1..=self.nodes).format(", "), edges.format(""))
    }
}

pub struct Generator {
    random: Gen,
    variables: Vec<(String, Type)>,
    /// The channel's `Aᵢ` and `Bᵢ`.
    channel: Option<(Type, Type)>,
    /// A choice that is made otherwise, counted down from the start.
    mutation: Option<usize>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let random = Gen::from_size_and_seed(100, seed);
        Self { random, variables: Vec::new(), channel: None, mutation: None }
    }

    /// Terms may use the integer inputs `x` and `y`.
    pub fn with_inputs(mut self) -> Self {
        self.variables.extend(["x", "y"].map(|name| (name.to_owned(), Type::Int)));
        self
    }

    /// The same programs as without this, but for one numeral.
    pub fn with_numeral_changed(self, index: usize) -> Self {
        Self { mutation: Some(index), ..self }
    }

    pub fn below(&mut self, bound: usize) -> usize {
        u32::arbitrary(&mut self.random) as usize % bound
    }

    pub fn graph(&mut self, most_nodes: usize) -> Graph {
        let nodes = 1 + self.below(most_nodes);
        let edges =
            iproduct!(0..nodes, 0..nodes).filter(|(from, to)| from != to && self.below(3) > 0);
        Graph { nodes, edges: edges.collect() }
    }

    /// The `main` of a program on `graph` whose threads are integers.
    pub fn main(&mut self, graph: &Graph, depth: usize) -> String {
        let messages = (0..graph.nodes).map(|_| self.sort(1)).collect_vec();
        let mut processes = (0..graph.nodes).map(|process| {
            let senders = graph.edges.iter().filter(|edge| edge.1 == process);
            let batch = senders
                .rev()
                .map(|edge| messages[edge.0].clone())
                .reduce(|rest, first| and(first, rest));
            self.channel = Some((messages[process].clone(), batch.unwrap_or(Type::Bottom)));
            format!("({})", (0..=self.below(2)).map(|_| self.term(&Type::Int, depth)).join(" || "))
        });
        format!("par a ({})", processes.join(" || "))
    }

    fn sort(&mut self, depth: usize) -> Type {
        match self.below(if depth == 0 { 4 } else { 7 }) {
            0..=2 => Type::Int,
            3 => Type::Bool,
            4 => Type::List,
            5 => and(self.sort(depth - 1), self.sort(depth - 1)),
            _ => arrow(self.sort(depth - 1), self.sort(depth - 1)),
        }
    }

    fn lambda(&mut self, from: &Type, to: &Type, depth: usize) -> String {
        let name = format!("v{}", self.variables.len());
        self.variables.push((name.clone(), from.clone()));
        let body = self.term(to, depth);
        self.variables.pop();
        format!("(\\({name} : {}). {body})", spell(from))
    }

    fn term(&mut self, sort: &Type, depth: usize) -> String {
        let Some(less) = depth.checked_sub(1) else { return self.introduction(sort, 0) };
        let other = self.sort(1);
        match (self.below(12), self.channel.clone()) {
            (0..=4, Some((own, batch))) => {
                let reply = format!("(a ({} : {}))", self.term(&own, less), spell(&own));
                match projections(&and(own, batch.clone()), sort).pop() {
                    Some(path) => format!("({reply}{path})"),
                    None if batch == Type::Bottom && *sort == Type::Int => {
                        format!("({reply} pi1 efq)")
                    }
                    None => format!("(({}, {reply}) pi0)", self.term(sort, less)),
                }
            }
            (5, _) => format!("({} {})", self.lambda(&other, sort, less), self.term(&other, less)),
            (6, _) => {
                let test = self.term(&Type::Bool, less);
                format!("(if {test} then {} else {})", self.term(sort, less), self.term(sort, less))
            }
            (7, _) => {
                let count = self.term(&Type::Int, 0);
                format!(
                    "(iterate (min 2 {count}) {} {})",
                    self.lambda(sort, sort, less),
                    self.term(sort, 0)
                )
            }
            (8, _) => {
                let (list, step) = (self.term(&Type::List, less), arrow(Type::Int, sort.clone()));
                format!("(fold {} {} {list})", self.lambda(sort, &step, less), self.term(sort, 0))
            }
            (9, _) => {
                let (list, empty) = (self.term(&Type::List, less), self.term(sort, less));
                format!(
                    "(case {list} of nil -> {empty} | [h : t] -> {} h)",
                    self.lambda(&Type::Int, sort, less)
                )
            }
            _ => self.introduction(sort, less),
        }
    }

    fn introduction(&mut self, sort: &Type, depth: usize) -> String {
        let usable =
            self.variables.iter().filter(|it| it.1 == *sort).map(|it| it.0.clone()).collect_vec();
        if depth == 0 && !usable.is_empty() && self.below(3) > 0 {
            return usable[self.below(usable.len())].clone();
        }
        match sort {
            Type::Int if depth == 0 => {
                let shift = usize::from(self.mutation == Some(0));
                self.mutation = self.mutation.and_then(|index| index.checked_sub(1));
                (self.below(4) + shift).to_string()
            }
            Type::Int => {
                let operator = ["+", "-", "*", "/", "%"][self.below(5)];
                format!("({} {operator} {})", self.term(sort, depth), self.term(sort, depth - 1))
            }
            Type::Bool => {
                format!("({} < {})", self.term(&Type::Int, depth), self.term(&Type::Int, 0))
            }
            Type::List => {
                format!("[{}]", (0..self.below(3)).map(|_| self.term(&Type::Int, depth)).join(", "))
            }
            Type::And(left, right) => {
                format!("({}, {})", self.term(left, depth), self.term(right, depth))
            }
            Type::Arrow(from, to) => self.lambda(from, to, depth),
            Type::Bottom => "undefined".to_owned(),
        }
    }
}

/// The ways to project a part of type `wanted` out of `whole`.
fn projections(whole: &Type, wanted: &Type) -> Vec<String> {
    let mut paths = Vec::from_iter((whole == wanted).then(String::new));
    if let Type::And(left, right) = whole {
        for (side, part) in [left, right].into_iter().enumerate() {
            paths.extend(
                projections(part, wanted).into_iter().map(|path| format!(" pi{side}{path}")),
            );
        }
    }
    paths
}

fn spell(sort: &Type) -> String {
    match sort {
        Type::Int => "int".into(),
        Type::Bool => "bool".into(),
        Type::Bottom => "_|_".into(),
        Type::List => "[int]".into(),
        Type::And(left, right) => format!("({} /\\ {})", spell(left), spell(right)),
        Type::Arrow(from, to) => format!("({} -> {})", spell(from), spell(to)),
    }
}
