//! Innermost rewriting to normal form. At each place, the first rule that matches applies.

use super::{Operator, Phrase, Rule, Theory};
use crate::{Budget, HashMap, Limit, deep};

/// Rules, in order of priority.
pub struct System<O: Operator>(HashMap<O, Vec<Rule<O>>>);

impl<O: Operator> FromIterator<Rule<O>> for System<O> {
    fn from_iter<I: IntoIterator<Item = Rule<O>>>(rules: I) -> Self {
        let mut by_root: HashMap<O, Vec<Rule<O>>> = HashMap::default();
        for rule in rules {
            let root = rule.left.operator().expect("a rule's left side starts with an operator");
            by_root.entry(root).or_default().push(rule);
        }
        Self(by_root)
    }
}

/// The name of a rule, and what it gave.
type Rewrite<O> = (&'static str, Phrase<O>);

/// One summand of a normal form, with its derivation.
pub struct Alternative<O> {
    pub result: Phrase<O>,
    /// The names of the rules, in the order in which they were applied.
    pub rules: Vec<&'static str>,
}

/// A derivation that keeps one operand of each choice, by `x + y → x` or `x + y → y`.
#[derive(Default)]
struct Derivation {
    rules: Vec<&'static str>,
    /// For each choice met, the operand to keep and how many there are.
    picks: Vec<(usize, usize)>,
    next: usize,
}

pub struct Rewriter<'a, O: Operator> {
    system: &'a System<O>,
    budget: Budget,
    most_steps: u64,
    steps: u64,
    derivation: Option<Derivation>,
}

impl<'a, O: Operator> Rewriter<'a, O> {
    const STEPS_BETWEEN_POLLS: u64 = 64;

    pub fn new(system: &'a System<O>, budget: &Budget, most_steps: u64) -> Self {
        Self { system, budget: budget.clone(), most_steps, steps: 0, derivation: None }
    }

    /// How many times a rule was applied.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The summands of the normal form of `term`, each derived on its own.
    pub fn alternatives(&mut self, term: &Phrase<O>) -> Result<Vec<Alternative<O>>, Limit> {
        let (mut alternatives, mut picks) = (Vec::new(), Vec::new());
        loop {
            self.derivation = Some(Derivation { picks, ..Derivation::default() });
            let result = self.normalise(term);
            let derivation = self.derivation.take().unwrap_or_default();
            alternatives.push(Alternative { result: result?, rules: derivation.rules });
            picks = derivation.picks;
            while picks.pop_if(|(kept, count)| *kept + 1 == *count).is_some() {}
            match picks.last_mut() {
                Some((kept, _)) => *kept += 1,
                None => return Ok(alternatives),
            }
        }
    }

    pub fn normalise(&mut self, term: &Phrase<O>) -> Result<Phrase<O>, Limit> {
        let mut term = term.clone();
        while let Some(operator) = term.operator().filter(|_| !term.is_normal()) {
            let strict = match (operator.theory(), &mut self.derivation) {
                (Theory::Choice, Some(Derivation { picks, next, .. })) => {
                    if *next == picks.len() {
                        picks.push((0, term.arguments().len()));
                    }
                    term = term.arguments()[picks[*next].0].clone();
                    *next += 1;
                    continue;
                }
                (Theory::Conditional, _) => 1,
                _ => usize::MAX,
            };
            term = self.normalise_arguments(&term, strict)?;
            match self.rewrite(&term)? {
                Some((_, next)) => term = next,
                None => term.mark_normal(),
            }
        }
        Ok(term)
    }

    /// Normalises the arguments of `term`, and applies one rule at its root. Gives the redex, with
    /// the rule's name and the result if there is such a rule.
    pub fn step(&mut self, term: &Phrase<O>) -> Result<(Phrase<O>, Option<Rewrite<O>>), Limit> {
        let redex = self.normalise_arguments(term, usize::MAX)?;
        let rewrite = self.rewrite(&redex)?;
        Ok((redex, rewrite))
    }

    /// `term` with its first `count` arguments in normal form.
    fn normalise_arguments(&mut self, term: &Phrase<O>, count: usize) -> Result<Phrase<O>, Limit> {
        let mut arguments = term.arguments().to_vec();
        for argument in arguments.iter_mut().take(count).filter(|argument| !argument.is_normal()) {
            *argument = deep(|| self.normalise(argument))?;
        }
        Ok(term.with_arguments(arguments))
    }

    /// One step at the root, if a rule applies there.
    fn rewrite(&mut self, term: &Phrase<O>) -> Result<Option<Rewrite<O>>, Limit> {
        let mut rules =
            term.operator().and_then(|root| self.system.0.get(&root)).into_iter().flatten();
        let Some((rule, result)) = rules.find_map(|rule| Some((rule, rule.apply(term)?))) else {
            return Ok(None);
        };
        if self.steps == self.most_steps {
            return Err(Limit::Steps(self.most_steps));
        }
        self.steps += 1;
        if self.steps.is_multiple_of(Self::STEPS_BETWEEN_POLLS) {
            self.budget.spend(Self::STEPS_BETWEEN_POLLS)?;
        }
        self.derivation.iter_mut().for_each(|derivation| derivation.rules.push(rule.name));
        Ok(Some((rule.name, result?)))
    }
}
