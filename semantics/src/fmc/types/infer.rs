//! Type inference by the rules of Figure 2.
//!
//! Once it is known how many items each variable takes and leaves, and how far each pushed term is
//! expanded, typing is first-order unification. Those numbers are guessed, and a pass that fails
//! corrects them for the next. So a type that is found is right, but the search may miss one.

use std::fmt;
use std::rc::Rc;

use itertools::Itertools;
use semeq_algebra::{Budget, Diagnostic, HashMap, Limit, Source, Span, deep};

use super::Type;
use super::unify::{Arrow, Clash, Export, Hints, Id, Node, Order, Shape, Site, Types, Wires};
use crate::fmc::{Action, Constant, Instruction, Location, Primitive, Term, Variable};

/// Passes that stop at their first clash; later ones go on, to correct many places at once.
const CAREFUL_PASSES: usize = 24;
const PASSES: usize = 64;
/// How often shapes are tried at random, and how many instructions that may visit in all.
const ATTEMPTS: usize = 150;
const SEARCH: usize = 100_000;
/// The most parts of a type that is written out.
const LARGEST: usize = 1 << 20;

/// Why there is no type.
#[derive(Clone, Debug)]
pub enum Refusal {
    Untyped(Diagnostic),
    Limited(Limit),
}

impl From<Limit> for Refusal {
    fn from(limit: Limit) -> Self {
        Self::Limited(limit)
    }
}

/// `Γ ⊢ τ`.
#[derive(Clone, Debug)]
pub struct Judgement {
    pub context: Vec<(String, Type)>,
    pub conclusion: Type,
}

impl fmt::Display for Judgement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if !self.context.is_empty() {
            let assumed = self.context.iter().map(|(name, of)| format!("{name}: {}", of.item()));
            write!(f, "{} |- ", assumed.format(", "))?;
        }
        self.conclusion.fmt(f)
    }
}

/// A term with a type for each of its parts.
pub struct Typing<'a> {
    pub(super) term: &'a Term,
    pub(super) types: Types,
    pub(super) order: Rc<Order<'a>>,
    pub(super) variables: HashMap<&'a Variable, Id>,
    /// The type of what each push pushes, and of what each variable and primitive runs.
    pub(super) sites: HashMap<Site, Id>,
    pub(super) whole: Id,
}

/// The first guess for a variable that is run before anything is known of it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Guess {
    /// It takes what was pushed before it, and leaves what is popped after it.
    Applied,
    /// It takes and leaves nothing, as in Example 3.6.
    Inert,
}

struct Search<'a, 'b> {
    term: &'a Term,
    source: &'b Source,
    budget: &'b Budget,
    order: Rc<Order<'a>>,
    /// The sites at which a shape has been guessed.
    guessed: Vec<Site>,
    visited: usize,
}

impl<'a> Typing<'a> {
    pub fn infer(term: &'a Term, source: &Source, budget: &Budget) -> Result<Self, Refusal> {
        let order = Rc::new(term.locations().into_iter().zip(0..).collect());
        let mut search = Search { term, source, budget, order, guessed: Vec::new(), visited: 0 };
        let error = match search.settle(Guess::Applied, Hints::default())? {
            Ok(typing) => return Ok(typing),
            Err(error) if search.guessed.is_empty() => return Err(Refusal::Untyped(error)),
            Err(error) => error,
        };
        let mut random = fastrand::Rng::with_seed(0);
        let (mut hints, allowed) = (Hints::default(), search.visited + SEARCH);
        for _ in 0..ATTEMPTS {
            match search.settle(Guess::Inert, hints)? {
                Ok(typing) => return Ok(typing),
                Err(_) if search.visited > allowed => break,
                Err(_) => hints = search.random_hints(&mut random),
            }
        }
        let hint = "if the term has a type, annotate the variables that it runs: `<f: Int => Int>`";
        Err(Refusal::Untyped(error.hint(hint)))
    }

    pub fn judgement(&self) -> Result<Judgement, Limit> {
        let mut export = Export::new(&self.types, &self.order, LARGEST);
        let free = self.term.free_variables().into_iter();
        let context = free.map(|free| (free.name().into(), export.export(self.variables[free])));
        let judgement =
            Judgement { context: context.collect(), conclusion: export.export(self.whole) };
        if export.room == 0 { Err(Limit::Memory) } else { Ok(judgement) }
    }
}

impl<'a> Search<'a, '_> {
    /// Makes passes until one succeeds or teaches nothing.
    fn settle(
        &mut self,
        guess: Guess,
        mut hints: Hints,
    ) -> Result<Result<Typing<'a>, Diagnostic>, Limit> {
        let mut passes = 0;
        loop {
            passes += 1;
            let mut types = Types::default();
            types.learnt = hints.clone();
            let typing = Typing {
                term: self.term,
                whole: types.add(Node::Free),
                types,
                order: self.order.clone(),
                variables: HashMap::default(),
                sites: HashMap::default(),
            };
            let (named, compared, careful) =
                (HashMap::default(), Vec::new(), passes <= CAREFUL_PASSES);
            let mut pass = Pass {
                search: self,
                typing,
                hints: &hints,
                guess,
                careful,
                named,
                compared,
                error: None,
            };
            pass.whole()?;
            let Pass { typing, error, .. } = pass;
            self.guessed = self.guessed.iter().copied().unique().collect();
            match error {
                None => return Ok(Ok(typing)),
                Some(error) if typing.types.learnt == hints || passes == PASSES => {
                    return Ok(Err(error));
                }
                Some(_) => hints = typing.types.learnt,
            }
        }
    }

    fn random_hints(&self, random: &mut fastrand::Rng) -> Hints {
        let locations: Vec<&Location> = self.order.keys().copied().sorted().collect();
        let mut hints = Hints::default();
        for &site in &self.guessed {
            let mut shape =
                Shape::from([(Location::main(), [random.usize(..3), random.usize(..3)])]);
            if let Some(&other) = random.choice(&locations).filter(|_| random.bool()) {
                shape.insert(other.clone(), [random.usize(..2), random.usize(..2)]);
            }
            hints.guesses.extend(random.bool().then_some((site, shape)));
        }
        hints
    }
}

struct Pass<'a, 'b, 'c> {
    search: &'c mut Search<'a, 'b>,
    typing: Typing<'a>,
    hints: &'c Hints,
    guess: Guess,
    careful: bool,
    /// The type variables of annotations.
    named: HashMap<String, Id>,
    /// The operands of each `eq`.
    compared: Vec<(Id, Span)>,
    error: Option<Diagnostic>,
}

impl<'a> Pass<'a, '_, '_> {
    fn add(&mut self, node: Node) -> Id {
        self.typing.types.add(node)
    }

    fn fail(&mut self, span: Span, ids: &[Id], message: impl FnOnce(&[String]) -> String) {
        if self.error.is_none() {
            let mut export = Export::new(&self.typing.types, &self.typing.order, 60);
            let texts: Vec<String> = ids.iter().map(|&id| export.export(id).item()).collect();
            self.error = Some(Diagnostic::new(message(&texts)).at(self.search.source, span));
        }
    }

    fn expect(&mut self, wanted: Id, found: Id, span: Span) {
        let Err(clash) = self.typing.types.unify(wanted, found) else { return };
        self.fail(span, &[wanted, found], |texts| {
            let (wanted, found) = (&texts[0], &texts[1]);
            match clash {
                Clash::Unlike => {
                    format!("this needs an item of type `{wanted}`, and gets `{found}`")
                }
                Clash::Circular => {
                    format!("no type is both `{wanted}` and `{found}`: it would contain itself")
                }
            }
        });
    }

    fn whole(&mut self) -> Result<(), Limit> {
        self.typing.whole = match self.typing.term.only() {
            Some(Action::Constant(_)) => self.item(self.typing.term, None)?,
            _ => self
                .sequence(self.typing.term)
                .map(|wires| self.add(Node::Arrow(Arrow::fixed(wires))))?,
        };
        for (operand, span) in std::mem::take(&mut self.compared) {
            if !matches!(self.typing.types.node(operand), Node::Bool) {
                let int = self.add(Node::Int);
                self.expect(int, operand, span);
            }
        }
        Ok(())
    }

    fn variable(&mut self, variable: &'a Variable) -> Id {
        *self.typing.variables.entry(variable).or_insert_with(|| self.typing.types.add(Node::Free))
    }

    /// The type of a pushed term, expanded as the hints for its `site` say.
    fn item(&mut self, term: &'a Term, site: Option<Site>) -> Result<Id, Limit> {
        let mut arrow = match term.only() {
            Some(Action::Constant(Constant::Int(_))) => return Ok(self.add(Node::Int)),
            Some(Action::Constant(Constant::Bool(_))) => return Ok(self.add(Node::Bool)),
            Some(Action::Run(variable)) => {
                let id = self.variable(variable);
                let Node::Arrow(arrow) = self.typing.types.node(id) else { return Ok(id) };
                arrow.clone()
            }
            _ => Arrow::fixed(deep(|| self.sequence(term))?),
        };
        for (location, [wanted, _]) in
            site.and_then(|site| self.hints.expansions.get(&site)).into_iter().flatten()
        {
            let [inputs, outputs] =
                Rc::make_mut(&mut arrow.wires).entry(location.clone()).or_default();
            let extra: Vec<Id> = (inputs.len()..*wanted).map(|_| self.add(Node::Free)).collect();
            inputs.extend(&extra);
            outputs.splice(..0, extra.into_iter().rev());
        }
        Ok(self.add(Node::Arrow(Arrow { pushed: site, ..arrow })))
    }

    /// The least wires that `term` needs. Until the end, the outputs are the stacks so far.
    fn sequence(&mut self, term: &'a Term) -> Result<Wires, Limit> {
        let mut wires = Wires::new();
        for (at, instruction) in term.0.iter().enumerate() {
            if self.careful && self.error.is_some() {
                break;
            }
            self.search.visited += 1;
            self.search.budget.check()?;
            let (site, span) = (instruction as Site, instruction.span);
            let id = match &instruction.action {
                // app
                Action::Push(item, location) => {
                    let item = self.item(item, Some(site))?;
                    wires.entry(location.clone()).or_default()[1].push(item);
                    self.typing.sites.insert(site, item);
                    continue;
                }
                // abs
                Action::Pop(location, binder) => {
                    let mut item = self.pop(&mut wires, location);
                    if let Some(annotation) = &binder.annotation {
                        let stated = self.typing.types.import(annotation, &mut self.named);
                        self.expect(stated, item, span);
                        item = stated;
                    }
                    self.typing.variables.insert(&binder.variable, item);
                    continue;
                }
                // var
                Action::Run(variable) => {
                    let id = self.variable(variable);
                    if matches!(self.typing.types.node(id), Node::Free) {
                        let guessed = self.guess(site, &wires, &term.0[at + 1..]);
                        self.expect(id, guessed, span);
                    }
                    id
                }
                Action::Primitive(primitive) => self.primitive(*primitive, span),
                Action::Constant(Constant::Int(_)) => self.add(Node::Int),
                Action::Constant(Constant::Bool(_)) => self.add(Node::Bool),
            };
            self.typing.sites.insert(site, id);
            self.compose(&mut wires, id, span);
        }
        Ok(wires)
    }

    fn pop(&mut self, wires: &mut Wires, location: &Location) -> Id {
        let [inputs, stack] = wires.entry(location.clone()).or_default();
        stack.pop().unwrap_or_else(|| {
            let input = self.add(Node::Free);
            inputs.push(input);
            input
        })
    }

    /// Type composition (Definition 3.8), slice by slice.
    fn compose(&mut self, wires: &mut Wires, next: Id, span: Span) {
        let Node::Arrow(arrow) = self.typing.types.node(next).clone() else {
            let message = |texts: &[String]| {
                format!("this runs a constant of type `{}`, which stops the machine", texts[0])
            };
            return self.fail(span, &[next], message);
        };
        for (location, [inputs, outputs]) in arrow.wires.iter() {
            for &input in inputs {
                let found = self.pop(wires, location);
                self.expect(input, found, span);
            }
            wires.entry(location.clone()).or_default()[1].extend(outputs);
        }
    }

    fn primitive(&mut self, primitive: Primitive, span: Span) -> Id {
        let [int, bool, any] = [Node::Int, Node::Bool, Node::Free].map(|node| self.add(node));
        let (inputs, output) = match primitive {
            Primitive::Arith(_) => (vec![int, int], int),
            Primitive::Lt | Primitive::Le => (vec![int, int], bool),
            Primitive::If => (vec![bool, any, any], any),
            Primitive::Eq => {
                self.compared.push((any, span));
                (vec![any, any], bool)
            }
        };
        self.add(Node::Arrow(Arrow::fixed([(Location::main(), [inputs, vec![output]])].into())))
    }

    fn guess(&mut self, site: Site, before: &Wires, after: &[Instruction]) -> Id {
        self.search.guessed.push(site);
        let shape = match self.hints.guesses.get(&site) {
            Some(shape) => shape.clone(),
            None if self.guess == Guess::Inert => Shape::new(),
            None => {
                let pushed = before.get(&Location::main()).map_or(0, |[_, stack]| stack.len());
                Shape::from([(Location::main(), [pushed, shortfall(after)])])
            }
        };
        let mut fresh = |count| (0..count).map(|_| self.add(Node::Free)).collect();
        let wires = shape.into_iter().map(|(location, counts)| (location, counts.map(&mut fresh)));
        let arrow = Arrow { guessed: Some(site), ..Arrow::fixed(wires.collect()) };
        self.add(Node::Arrow(arrow))
    }
}

/// How many items `actions` take from the main stack, beyond their own, before they run a variable.
fn shortfall(actions: &[Instruction]) -> usize {
    let (mut height, mut missing) = (0usize, 0);
    for Instruction { action, .. } in actions {
        let (pops, pushes) = match action {
            Action::Run(_) | Action::Constant(_) => break,
            Action::Push(_, location) => (0, usize::from(location.is_main())),
            Action::Pop(location, _) => (usize::from(location.is_main()), 0),
            Action::Primitive(primitive) => (primitive.arity(), 1),
        };
        missing += pops.saturating_sub(height);
        height = height.saturating_sub(pops) + pushes;
    }
    missing
}
