//! Programs as recursive functions whose bodies have no loop.
//!
//! Proofs speak of a call through uninterpreted symbols: one for each output, and one for whether
//! the call ends. The outputs of a call that does not end mean nothing.

use std::collections::BTreeSet;

use crate::solver::Obligation;
use semeq_algebra::{HashMap, HashSet, Sort, Symbol, Term};

/// A function's position in [`System::functions`].
pub type FunctionId = usize;

/// Which program of a pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];

    pub fn other(self) -> Self {
        if self == Self::Left { Self::Right } else { Self::Left }
    }
}

impl std::fmt::Display for Side {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(if *self == Self::Left { "left" } else { "right" })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Main,
    Process,
    /// A loop from the start of its body, where its test holds, to its exit.
    Loop,
    /// The same, and then the rest of the program.
    Jump,
    /// The end of the program, which returns the outcome that it is given.
    Exit,
}

impl Kind {
    /// Whether such a function returns the whole program's outcome.
    pub fn is_final(self) -> bool {
        matches!(self, Self::Main | Self::Jump | Self::Exit)
    }
}

/// A call in a function's body. It is made if `guard` holds and the calls before it have ended.
#[derive(Clone, Debug)]
pub struct Site {
    pub callee: FunctionId,
    pub guard: Term,
    pub arguments: Vec<Term>,
    /// The variables by which the rest of the body knows the results.
    pub outputs: Vec<Term>,
}

/// Where a function comes from.
#[derive(Clone, Debug)]
pub struct Place {
    pub side: Side,
    pub kind: Kind,
    pub label: String,
    /// How many loops it is inside.
    pub depth: usize,
    /// Whether its text holds a loop, or a call to something else.
    pub nests: bool,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub place: Place,
    pub parameters: Vec<Term>,
    /// For a loop, its test, which holds of the parameters in every call.
    pub test: Term,
    pub sites: Vec<Site>,
    pub results: Vec<Term>,
    pub outputs: Vec<Symbol>,
    pub ends: Symbol,
    /// If the kind is final, the outcome of a call on the parameters: a flag for each way to stop,
    /// and then what is observed.
    pub outcome: Vec<Term>,
}

#[derive(Clone, Debug, Default)]
pub struct System {
    pub functions: Vec<Function>,
    /// What the inputs meet.
    pub assumptions: Vec<Term>,
    /// What was relied on in making the functions.
    pub conditions: Vec<Obligation>,
    /// What a reader must know to make sense of facts about the functions.
    pub notes: Vec<String>,
}

impl Function {
    pub fn outputs_at(&self, arguments: &[Term]) -> Vec<Term> {
        self.outputs.iter().map(|output| Term::apply(output, arguments.to_vec())).collect()
    }

    pub fn ends_at(&self, arguments: &[Term]) -> Term {
        Term::apply(&self.ends, arguments.to_vec())
    }

    /// Every term of the body.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let sites =
            self.sites.iter().flat_map(|site| [&site.guard].into_iter().chain(&site.arguments));
        [&self.test].into_iter().chain(sites).chain(&self.results)
    }

    /// Gives the outputs and `ends` the sorts of the parameters.
    fn declare(&mut self) {
        let sorts: Vec<Sort> = self.parameters.iter().map(Term::sort).collect();
        for symbol in self.outputs.iter_mut().chain([&mut self.ends]) {
            *symbol = Symbol::new(symbol.name(), &sorts, symbol.result());
        }
    }
}

impl System {
    pub fn main(&self, side: Side) -> Option<FunctionId> {
        self.functions.iter().position(|f| f.place.kind == Kind::Main && f.place.side == side)
    }

    /// The parameters of `functions`, one after another.
    pub fn parameters(&self, functions: &[FunctionId]) -> Vec<Term> {
        functions.iter().flat_map(|&id| self.functions[id].parameters.clone()).collect()
    }

    /// The calls that a function makes on `arguments`, and the equations for its own outputs.
    pub fn unfold(&self, id: FunctionId, arguments: &[Term]) -> (Vec<Site>, Term) {
        let function = &self.functions[id];
        let mut values = binding(&function.parameters, arguments);
        let mut calls = Vec::new();
        for site in &function.sites {
            let arguments: Vec<Term> =
                site.arguments.iter().map(|t| t.substitute(&values)).collect();
            let outputs = self.functions[site.callee].outputs_at(&arguments);
            let guard = site.guard.substitute(&values);
            values.extend(binding(&site.outputs, &outputs));
            calls.push(Site { callee: site.callee, guard, arguments, outputs });
        }
        let outputs = function.outputs_at(arguments).into_iter().zip(&function.results);
        (
            calls,
            Term::all(outputs.map(|(output, result)| output.equal(&result.substitute(&values)))),
        )
    }

    /// Drops the parameters and outputs on which no outcome and no guard depends.
    pub fn prune(&mut self) {
        let live = self.live_variables();
        let kept: Vec<(Vec<bool>, Vec<bool>)> = (self.functions.iter().enumerate())
            .map(|(id, function)| {
                let parameters = function.parameters.iter().map(|p| live.variables.contains(p));
                let outputs = (0..function.outputs.len()).map(|k| live.outputs.contains(&(id, k)));
                (parameters.collect(), outputs.collect())
            })
            .collect();
        for (function, (parameters, outputs)) in self.functions.iter_mut().zip(&kept) {
            let mut before =
                function.outputs_at(&function.parameters[..function.ends.parameters().len()]);
            keep(&mut before, outputs);
            keep(&mut function.parameters, parameters);
            keep(&mut function.results, outputs);
            keep(&mut function.outputs, outputs);
            for site in &mut function.sites {
                keep(&mut site.arguments, &kept[site.callee].0);
                keep(&mut site.outputs, &kept[site.callee].1);
            }
            function.declare();
            let applied = binding(&before, &function.outputs_at(&function.parameters));
            function.outcome.iter_mut().for_each(|part| *part = part.substitute(&applied));
        }
    }

    fn live_variables(&self) -> Live {
        let mut live = Live::default();
        let mut sources: HashMap<&Term, (Option<Output>, Vec<&Term>)> = HashMap::default();
        let mut pending: Vec<&Term> = Vec::new();
        for (id, function) in self.functions.iter().enumerate() {
            pending.push(&function.test);
            if function.place.kind.is_final() {
                live.outputs.extend((0..function.results.len()).map(|index| (id, index)));
                pending.extend(&function.results);
            }
            for site in &function.sites {
                let callee = &self.functions[site.callee];
                pending.push(&site.guard);
                for (parameter, argument) in callee.parameters.iter().zip(&site.arguments) {
                    sources.entry(parameter).or_default().1.push(argument);
                }
                for (index, output) in site.outputs.iter().enumerate() {
                    sources
                        .insert(output, (Some((site.callee, index)), vec![&callee.results[index]]));
                }
            }
        }
        while let Some(term) = pending.pop() {
            if live.variables.insert(term.clone()) {
                pending.extend(term.arguments());
                if let Some((output, terms)) = sources.get(term) {
                    live.outputs.extend(output);
                    pending.extend(terms);
                }
            }
        }
        live
    }
}

/// One of a function's outputs, by position.
type Output = (FunctionId, usize);

#[derive(Default)]
struct Live {
    variables: HashSet<Term>,
    outputs: BTreeSet<Output>,
}

fn keep<T>(items: &mut Vec<T>, kept: &[bool]) {
    let mut kept = kept.iter();
    items.retain(|_| kept.next() == Some(&true));
}

pub fn binding(variables: &[Term], values: &[Term]) -> HashMap<Term, Term> {
    variables.iter().cloned().zip(values.iter().cloned()).collect()
}

/// A symbol's name as a reader knows it, without what tells it from its namesakes.
pub fn plain_name(name: &str) -> &str {
    name.split('#').next().unwrap_or(name)
}

/// The plain name of a variable.
pub fn name_of(variable: &Term) -> &str {
    variable.as_variable().map_or("", |symbol| plain_name(symbol.name()))
}

/// Whether `term` has one value throughout a run: it holds no parameter and no call's output.
pub fn is_rigid(term: &Term) -> bool {
    Term::symbols([term]).iter().all(|symbol| !symbol.name().contains('#'))
}
