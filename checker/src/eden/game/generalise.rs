//! From the scalars of two rounds of a loop to a pattern that covers both, and with luck the next.

use itertools::Itertools;
use semeq_algebra::{Arith, HashMap, Head, Sort, Term};

use super::path::{Flow, Path};
use crate::solver::{Sat, Solver, is_non_linear};

/// More quantities than this get no guesses about pairs of them.
const MOST_RELATED: usize = 10;

/// The scalars of a configuration, for all values of the variables that meet the facts.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub terms: Vec<Term>,
    pub variables: Vec<Term>,
    pub facts: Vec<Term>,
}

impl Pattern {
    pub fn exactly(terms: Vec<Term>) -> Self {
        Self { terms, variables: Vec::new(), facts: Vec::new() }
    }

    /// A guess at the variables' values in `scalars`, and the formula that says it is right.
    pub fn instance(&self, scalars: &[Term]) -> (HashMap<Term, Term>, Term) {
        let mut substitution = HashMap::default();
        let mut pending: std::collections::VecDeque<_> = self.terms.iter().zip(scalars).collect();
        while let Some((pattern, term)) = pending.pop_front() {
            if self.variables.contains(pattern) && pattern.sort() == term.sort() {
                substitution.entry(pattern.clone()).or_insert_with(|| term.clone());
            } else if pattern.head() == term.head() && pattern.size() < 200 {
                pending.extend(pattern.arguments().iter().zip(term.arguments()));
            }
        }
        let claim = self.covers(scalars, &substitution);
        (substitution, claim)
    }

    /// The formula that says that `scalars` are this pattern under `substitution`.
    pub fn covers(&self, scalars: &[Term], substitution: &HashMap<Term, Term>) -> Term {
        let equalities = self
            .terms
            .iter()
            .zip(scalars)
            .map(|(pattern, scalar)| pattern.substitute(substitution).equal(scalar));
        Term::all(equalities.chain(self.facts.iter().map(|fact| fact.substitute(substitution))))
    }
}

/// Something that changes from round to round: its general form, and its two known values.
#[derive(Clone, PartialEq)]
struct Quantity {
    general: Term,
    before: Term,
    now: Term,
}

/// A pattern of which `now` is an instance: the two rounds' common structure, and the guessed facts
/// that hold in both. With `products`, the guesses may be non-linear, which is slow.
pub fn generalise(
    before: &[Term],
    now: &[Term],
    products: bool,
    counter: &mut usize,
    path: &mut Path,
) -> Flow<Pattern> {
    let mut variables = Vec::new();
    let terms = before
        .iter()
        .zip(now)
        .map(|(before, now)| common(before, now, &mut variables, counter))
        .collect_vec();
    let values = |value: fn(&Quantity) -> &Term| {
        variables
            .iter()
            .map(|variable| (variable.general.clone(), value(variable).clone()))
            .collect()
    };
    let (then, at_present): (HashMap<_, _>, HashMap<_, _>) =
        (values(|variable| &variable.before), values(|variable| &variable.now));

    let slots = terms.iter().zip(before).zip(now).map(|((general, before), now)| Quantity {
        general: general.clone(),
        before: before.clone(),
        now: now.clone(),
    });
    let quantities = variables
        .iter()
        .cloned()
        .chain(slots)
        .unique_by(|quantity| quantity.general.clone())
        .collect_vec();
    let mut guesses = guesses(&variables, &quantities, &path.condition);
    guesses.retain(|guess| products || !Term::subterms([guess]).into_iter().any(is_non_linear));
    let claims = guesses
        .iter()
        .map(|guess| guess.substitute(&then).and(&guess.substitute(&at_present)))
        .collect_vec();

    let mut verdicts = None;
    let mut facts = Vec::new();
    for (index, guess) in guesses.into_iter().enumerate() {
        if path.found(|solver, condition| {
            verdicts.get_or_insert_with(|| entailed(solver, condition, &claims))[index]
        })? {
            facts.push(guess);
        }
    }
    let pattern = Pattern {
        terms,
        variables: variables.into_iter().map(|variable| variable.general).collect(),
        facts,
    };
    Ok(if path.proves(&pattern.covers(now, &at_present))? {
        pattern
    } else {
        Pattern::exactly(now.to_vec())
    })
}

/// The anti-unifier: what two terms share, with one variable for each pair of parts that differ.
fn common(before: &Term, now: &Term, variables: &mut Vec<Quantity>, counter: &mut usize) -> Term {
    if before == now {
        return now.clone();
    }
    // A term that has grown round its old self is an accumulator, whose structure says nothing.
    let alike = before.head() == now.head() && before.size() == now.size() && now.size() < 40;
    if alike
        && !now.arguments().is_empty()
        && before.arguments().iter().map(Term::sort).eq(now.arguments().iter().map(Term::sort))
    {
        let is_counter = *now.head() == Head::Arith(Arith::Add)
            && before.arguments()[0] == now.arguments()[0]
            && now.arguments()[1].is_value();
        if !is_counter {
            return Term::new(
                now.head().clone(),
                before
                    .arguments()
                    .iter()
                    .zip(now.arguments())
                    .map(|(a, b)| common(a, b, variables, counter))
                    .collect(),
            );
        }
    }
    if let Some(known) =
        variables.iter().find(|variable| variable.before == *before && variable.now == *now)
    {
        return known.general.clone();
    }
    *counter += 1;
    // No input, and no part of one, can have this name.
    let general = Term::variable(format!("#{counter}"), now.sort());
    variables.push(Quantity { general: general.clone(), before: before.clone(), now: now.clone() });
    general
}

fn guesses(variables: &[Quantity], quantities: &[Quantity], condition: &[Term]) -> Vec<Term> {
    let mut guesses = Vec::new();
    let in_terms_of =
        |value: fn(&Quantity) -> &Term, except: Option<&Quantity>| -> HashMap<Term, Term> {
            let others = variables
                .iter()
                .filter(|&variable| Some(variable) != except && !value(variable).is_value());
            others.map(|variable| (value(variable).clone(), variable.general.clone())).collect()
        };
    for value in [(|quantity| &quantity.now) as fn(&Quantity) -> &Term, |quantity| &quantity.before]
    {
        // What the path knows of the old values may hold of the new; and one may be a function of others.
        let map = in_terms_of(value, None);
        guesses.extend(
            condition
                .iter()
                .rev()
                .take(40)
                .map(|fact| (fact, fact.substitute(&map)))
                .filter(|(old, new)| *old != new)
                .map(|(_, new)| new),
        );
        guesses.extend(variables.iter().map(|variable| {
            variable.general.equal(&value(variable).substitute(&in_terms_of(value, Some(variable))))
        }));
    }
    let integers = quantities
        .iter()
        .filter(|quantity| quantity.general.sort() == Sort::Int)
        .take(MOST_RELATED)
        .collect_vec();
    let step = |quantity: &Quantity| (&quantity.now - &quantity.before).simplified();
    for quantity @ Quantity { general, before, .. } in &integers {
        guesses.extend([
            general.at_most(before),
            before.at_most(general),
            Term::int(0).at_most(general),
            Term::int(0).below(general),
        ]);
        if let Some(stride) =
            step(quantity).as_int().filter(|stride| stride.abs() > semeq_algebra::Int::ONE)
        {
            guesses.push(
                Term::arith(Arith::Mod, &(general - before), &Term::int(stride.clone()))
                    .equal(&Term::int(0)),
            );
        }
    }
    for [a, b] in integers.iter().array_combinations() {
        let (x, y) = (&a.general, &b.general);
        guesses.extend([
            x.at_most(y),
            y.at_most(x),
            (x - y).equal(&(&a.before - &b.before)),
            x.equal(&(y + y)),
            y.equal(&(x + x)),
        ]);
        // A step that is no constant makes the guess non-linear, so it must at least be an input.
        let is_input = |step: &Term| {
            step.as_variable().is_some_and(|symbol| !symbol.name().contains(['.', '#']))
        };
        if [(a, b), (b, a)]
            .into_iter()
            .any(|(a, b)| step(a).is_value() && (step(b).is_value() || is_input(&step(b))))
        {
            guesses.push((&step(b) * &(x - &a.before)).equal(&(&step(a) * &(y - &b.before))));
        }
    }
    // Sums and products, unless the values are so small that they hold by chance.
    for (a, b, c) in itertools::iproduct!(&integers, &integers, &integers)
        .filter(|(a, b, c)| a != b && a != c && b.general <= c.general)
    {
        let chance = |guess: &Term, value: fn(&Quantity) -> &Term| {
            guess
                .substitute(
                    &[a, b, c]
                        .iter()
                        .map(|quantity| (quantity.general.clone(), value(quantity).clone()))
                        .collect(),
                )
                .simplified()
                .as_bool()
                == Some(true)
        };
        let (x, y, z) = (&a.general, &b.general, &c.general);
        let shapes = [
            x.equal(&(y + z)),
            x.equal(&(y * z)),
            (x + x).equal(&(&(y * z) + y)),
            (x + x).equal(&(&(y * z) - y)),
        ];
        guesses.extend(shapes.into_iter().filter(|guess| {
            chance(guess, |quantity| &quantity.now) && chance(guess, |quantity| &quantity.before)
        }));
    }
    let mentions_variable = |guess: &Term| {
        Term::subterms([guess])
            .into_iter()
            .any(|part| variables.iter().any(|variable| variable.general == *part))
    };
    guesses.iter().map(Term::simplified).filter(mentions_variable).unique().collect()
}

/// Which of `claims` follow from `condition`. Each counterexample strikes out all that it refutes.
fn entailed(solver: &mut Solver, condition: &[Term], claims: &[Term]) -> Vec<bool> {
    let mut standing = vec![true; claims.len()];
    loop {
        let left = || {
            claims
                .iter()
                .zip(standing.clone())
                .filter(|(_, stands)| *stands)
                .map(|(claim, _)| claim.clone())
        };
        let before = standing.clone();
        match solver.solve_with(condition, &!Term::all(left())) {
            Sat::No => return standing,
            Sat::Yes(model) => standing.iter_mut().zip(claims).for_each(|(stands, claim)| {
                *stands &= model.satisfies(std::slice::from_ref(claim))
            }),
            Sat::Unknown => {}
        }
        if standing == before {
            return claims
                .iter()
                .zip(standing)
                .map(|(claim, stands)| stands && solver.proves(condition, claim))
                .collect();
        }
    }
}
