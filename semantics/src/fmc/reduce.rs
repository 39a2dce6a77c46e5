//! Reduction (§2.2 and §4): β across other locations, constants, η and the permutations.
//!
//! One sweep reads a value back into a term from left to right, outermost first, and offers a
//! strategy each redex that it meets. A strategy that takes none only carries out substitutions.

use std::fmt;

use semeq_algebra::{Budget, HashMap, HashSet, Limit, Source, Span, deep};

use super::code::Operation;
use super::value::Frame;
use super::{
    Action, Atom, Binder, Constant, Facts, Instruction, Loader, Location, Machine, Place,
    Primitive, Term, Value, Variable,
};

/// How deep a term may grow.
const DEEPEST: usize = 200_000;

/// The unknowns from this number on stand for a sweep's own variables.
const FIRST_BOUND: usize = usize::MAX / 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// `[N]a.H.a<x>.M  →  H.{N/x}M`
    Beta,
    /// A primitive on constants.
    Delta,
    /// `a<x>.H.[x]a.M  →  H.M`
    Eta,
    /// `~`, to the standard order of actions.
    Permute,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// Sweeps `term` once, contracting the redexes that `strategy` accepts, in at most `most` steps.
pub fn sweep(
    term: &Term,
    strategy: &mut dyn FnMut(Rule) -> bool,
    most: u64,
    budget: &Budget,
) -> Result<Term, Limit> {
    let (mut loader, mut free) = (Loader::default(), Vec::new());
    let value = loader.load(term, &Source::new("", ""), |variable| {
        free.push(variable.clone());
        Value::Unknown(Atom(FIRST_BOUND + free.len() - 1))
    });
    let spell = &|leaf: &Value| unreachable!("a term from a source has no {leaf:?}");
    let reader = Reader { loader: &loader, spell, most, budget };
    let variables = free.into_iter().map(|variable| (variable, 0)).collect();
    Sweep { reader: &reader, strategy, variables, steps: 0, depth: 0 }.term(Some(value), Vec::new())
}

/// The normal form of `term`. Each sweep may take `most` steps.
pub fn normalise(term: &Term, most: u64, budget: &Budget) -> Result<Term, Limit> {
    let mut term = term.clone();
    loop {
        let mut changed = false;
        let mut everything = |_| {
            changed = true;
            true
        };
        term = sweep(&term, &mut everything, most, budget)?;
        if !changed {
            return Ok(term);
        }
    }
}

/// One step of the normal order: β and constants first, then η, then the permutations.
pub fn step(term: &Term, most: u64, budget: &Budget) -> Result<Option<(Rule, Term)>, Limit> {
    for rules in [&[Rule::Beta, Rule::Delta][..], &[Rule::Eta], &[Rule::Permute]] {
        let mut taken = None;
        let mut first = |rule| {
            let takes = rules.contains(&rule) && (taken.is_none() || rule == Rule::Permute);
            taken = if takes { Some(rule) } else { taken };
            takes
        };
        let next = sweep(term, &mut first, most, budget)?;
        if let Some(rule) = taken {
            return Ok(Some((rule, next)));
        }
    }
    Ok(None)
}

/// Reads values back as the terms that they stand for.
pub struct Reader<'a> {
    pub loader: &'a Loader,
    /// How to write an unknown, a draw or a symbolic constant.
    pub spell: &'a dyn Fn(&Value) -> Action,
    /// The most steps to spend on one term.
    pub most: u64,
    pub budget: &'a Budget,
}

impl Reader<'_> {
    pub fn value(&self, value: &Value) -> Result<Term, Limit> {
        self.read(Some(value.clone()), Vec::new())
    }

    /// The term that `machine` has yet to run.
    pub fn rest(&self, machine: &Machine) -> Result<Term, Limit> {
        self.read(machine.head.clone(), machine.frames.clone())
    }

    fn read(&self, head: Option<Value>, frames: Vec<Frame>) -> Result<Term, Limit> {
        let strategy = &mut |_| false;
        Sweep { reader: self, strategy, variables: Vec::new(), steps: 0, depth: 0 }
            .term(head, frames)
    }
}

/// An action that a sweep has passed. A pushed term is read last, as β may yet remove it.
enum Passed {
    Push(Value, Place),
    Other(Action),
}

/// The outermost actions of a term.
#[derive(Default)]
struct Spine {
    passed: Vec<Option<(Passed, Span)>>,
    /// For each place, the pushes that nothing separates from the next action there.
    open: HashMap<Place, Vec<usize>>,
}

impl Spine {
    fn push(&mut self, item: Value, place: Place, span: Span) {
        self.open.entry(place).or_default().push(self.passed.len());
        self.passed.push(Some((Passed::Push(item, place), span)));
    }

    /// Adds an action that β cannot cross at `place`, or at any place.
    fn block(&mut self, action: Action, place: Option<Place>, span: Span) {
        match place {
            Some(place) => drop(self.open.remove(&place)),
            None => self.open = HashMap::default(),
        }
        self.passed.push(Some((Passed::Other(action), span)));
    }

    /// The last `count` items of the open pushes on `place`, topmost first.
    fn top(&self, place: Place, count: usize) -> Option<Vec<Value>> {
        let open = self.open.get(&place).filter(|open| open.len() >= count)?;
        let item = |&at: &usize| match &self.passed[at] {
            Some((Passed::Push(item, _), _)) => Some(item.clone()),
            _ => None,
        };
        open.iter().rev().take(count).map(item).collect()
    }

    fn remove(&mut self, place: Place, count: usize) {
        let open = self.open.entry(place).or_default();
        open.drain(open.len() - count..).for_each(|at| self.passed[at] = None);
        while self.passed.pop_if(|last| last.is_none()).is_some() {}
    }
}

struct Sweep<'a> {
    reader: &'a Reader<'a>,
    strategy: &'a mut dyn FnMut(Rule) -> bool,
    /// The variables of the term being built, each with its number of occurrences so far.
    variables: Vec<(Variable, usize)>,
    steps: u64,
    depth: usize,
}

impl Sweep<'_> {
    fn term(&mut self, head: Option<Value>, frames: Vec<Frame>) -> Result<Term, Limit> {
        if self.depth > DEEPEST {
            return Err(Limit::Memory);
        }
        self.depth += 1;
        let (mut term, mut own) = (Term::default(), Vec::new());
        for (passed, span) in self.spine(head, frames, &mut own)?.passed.into_iter().flatten() {
            let action = match passed {
                Passed::Other(action) => action,
                Passed::Push(item, place) => Action::Push(
                    deep(|| self.term(Some(item), Vec::new()))?,
                    self.reader.loader.location(place).clone(),
                ),
            };
            term.add(action, span);
        }
        self.depth -= 1;
        self.eta(&mut term, &own);
        self.permute(&mut term);
        Ok(term)
    }

    fn spend(&mut self) -> Result<(), Limit> {
        self.steps += 1;
        if self.steps > self.reader.most {
            return Err(Limit::Steps(self.reader.most));
        }
        if self.steps.is_multiple_of(128) { self.reader.budget.spend(128) } else { Ok(()) }
    }

    /// The spine of a term, whose binders are added to `own`.
    fn spine(
        &mut self,
        mut head: Option<Value>,
        mut frames: Vec<Frame>,
        own: &mut Vec<usize>,
    ) -> Result<Spine, Limit> {
        let (mut spine, mut span) = (Spine::default(), Span::default());
        loop {
            self.spend()?;
            match head.take() {
                Some(Value::Thunk(closure)) => frames.push(Frame::new(closure)),
                Some(leaf) => spine.block(self.leaf(&leaf), None, span),
                None => {}
            }
            let Some(frame) = frames.last_mut() else { return Ok(spine) };
            span = frame.closure.block.spans.get(frame.next).copied().unwrap_or(span);
            match frame.operation() {
                Some(Operation::Run(term)) => head = Some(frame.value(term)),
                Some(Operation::Push(item, place)) => spine.push(frame.value(item), *place, span),
                Some(&Operation::Pop(place)) => {
                    let binder = &frame.closure.block.binders[frame.popped.len()];
                    let item = self.beta(&mut spine, place).unwrap_or_else(|| {
                        own.push(self.variables.len());
                        self.keep_pop(&mut spine, place, binder, span)
                    });
                    frame.popped.push(item);
                }
                Some(&Operation::Primitive(primitive)) => {
                    self.delta(&mut spine, primitive, span)?
                }
                None => {}
            }
            frame.next += 1;
            frames.pop_if(|frame| frame.operation().is_none());
        }
    }

    fn leaf(&mut self, leaf: &Value) -> Action {
        match leaf {
            Value::Int(n) => Action::Constant(Constant::Int(n.clone())),
            Value::Bool(b) => Action::Constant(Constant::Bool(*b)),
            Value::Unknown(Atom(number)) if *number >= FIRST_BOUND => {
                let (variable, occurrences) = &mut self.variables[number - FIRST_BOUND];
                *occurrences += 1;
                Action::Run(variable.clone())
            }
            _ => (self.reader.spell)(leaf),
        }
    }

    fn beta(&mut self, spine: &mut Spine, place: Place) -> Option<Value> {
        let item = spine.top(place, 1).filter(|_| (self.strategy)(Rule::Beta))?.pop();
        spine.remove(place, 1);
        item
    }

    fn keep_pop(&mut self, spine: &mut Spine, place: Place, old: &Binder, span: Span) -> Value {
        let variable = Variable::fresh(old.variable.name());
        self.variables.push((variable.clone(), 0));
        let binder = Binder { variable, annotation: old.annotation.clone() };
        let location = self.reader.loader.location(place).clone();
        spine.block(Action::Pop(location, binder), Some(place), span);
        Value::Unknown(Atom(FIRST_BOUND + self.variables.len() - 1))
    }

    fn delta(&mut self, spine: &mut Spine, primitive: Primitive, span: Span) -> Result<(), Limit> {
        let computed = if primitive == Primitive::If { 1 } else { 2 };
        let operands = spine.top(Place::MAIN, primitive.arity()).filter(|items| {
            items[..computed].iter().all(|item| matches!(item, Value::Int(_) | Value::Bool(_)))
        });
        match operands.map(|items| primitive.apply(|depth| &items[depth], &Facts::default())) {
            Some(Ok(result)) if (self.strategy)(Rule::Delta) => {
                spine.remove(Place::MAIN, primitive.arity());
                spine.push(result, Place::MAIN, span);
            }
            Some(Err(super::Stop::Limited(limit))) if (self.strategy)(Rule::Delta) => {
                return Err(limit);
            }
            _ => spine.block(Action::Primitive(primitive), Some(Place::MAIN), span),
        }
        Ok(())
    }

    fn eta(&mut self, term: &mut Term, own: &[usize]) {
        if own.is_empty() {
            return;
        }
        let mut occurrences = own.iter().map(|&number| self.variables[number].1);
        // For each location, the pops that nothing separates from the next action there.
        let mut open: HashMap<&Location, Vec<(usize, &Variable, bool)>> = HashMap::default();
        let mut kept = vec![true; term.0.len()];
        for (at, Instruction { action, .. }) in term.0.iter().enumerate() {
            match action {
                Action::Pop(location, binder) => {
                    let once = occurrences.next() == Some(1);
                    open.entry(location).or_default().push((at, &binder.variable, once));
                }
                Action::Push(item, location) => {
                    match (open.get_mut(location).and_then(Vec::pop), item.only()) {
                        (Some((pop, bound, true)), Some(Action::Run(pushed)))
                            if bound == pushed && (self.strategy)(Rule::Eta) =>
                        {
                            (kept[pop], kept[at]) = (false, false);
                        }
                        _ => drop(open.remove(location)),
                    }
                }
                Action::Primitive(_) => drop(open.remove(&Location::main())),
                Action::Run(_) | Action::Constant(_) => open = HashMap::default(),
            }
        }
        drop(open);
        let mut kept = kept.into_iter();
        term.0.retain(|_| kept.next() == Some(true));
    }

    /// Between two variables: the pops on other locations, then the main location's work, then the
    /// pushes on other locations, then the main location's results.
    fn permute(&mut self, term: &mut Term) {
        let runs = |instruction: &Instruction| {
            matches!(instruction.action, Action::Run(_) | Action::Constant(_))
        };
        for stretch in term.0.split_mut(runs).filter(|stretch| stretch.len() > 1) {
            if let Some(order) = standard_order(stretch).filter(|order| !order.is_sorted())
                && (self.strategy)(Rule::Permute)
            {
                let filler =
                    Instruction { action: Action::Primitive(Primitive::If), span: Span::default() };
                let mut take = |at: usize| std::mem::replace(&mut stretch[at], filler.clone());
                let mut sorted: Vec<_> = order.into_iter().map(&mut take).collect();
                stretch.swap_with_slice(&mut sorted);
            }
        }
    }
}

/// The indices of `stretch` in standard order; `None` while a β-redex off the main location remains.
fn standard_order(stretch: &[Instruction]) -> Option<Vec<usize>> {
    let work = stretch.iter().rposition(|instruction| match &instruction.action {
        Action::Pop(location, _) => location.is_main(),
        other => matches!(other, Action::Primitive(_)),
    });
    let mut pushed = HashSet::default();
    let mut keys = Vec::with_capacity(stretch.len());
    for (at, instruction) in stretch.iter().enumerate() {
        keys.push(match &instruction.action {
            Action::Pop(location, _) if pushed.contains(location) => return None,
            Action::Pop(location, _) if !location.is_main() => (0, location.name(), at),
            Action::Push(_, location) if !location.is_main() => {
                pushed.insert(location);
                (2, location.name(), at)
            }
            _ => (if Some(at) <= work { 1 } else { 3 }, "", at),
        });
    }
    keys.sort_unstable();
    Some(keys.into_iter().map(|(.., at)| at).collect())
}
