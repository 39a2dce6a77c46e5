//! Guessing lemmas from the goals at which a proof stuck, and from the calls in them.

use itertools::Itertools;
use semeq_algebra::{Compare, Sort, Term};

use super::attempt::Residue;
use super::trial::Trials;
use crate::eden::induction::kernel::expr::{Depth, Expr, Form, Substitution, Type};
use crate::eden::induction::kernel::lemma::{Claim, Lemma};
use crate::eden::induction::kernel::reduce::Truth;

/// `call` with a variable in place of each argument but functions and, if `keeps_nil`, `nil`.
fn outline(call: &Expr, keeps_nil: bool, counter: &mut usize, trials: &mut Trials) -> Expr {
    let mut general = |argument: &Expr| match argument.form() {
        Form::Function(_) => outline(argument, false, counter, trials),
        Form::Nil if keeps_nil => argument.clone(),
        _ => {
            *counter += 1;
            Expr::variable(&format!("x{counter}"), trials.type_of(argument, &[]))
        }
    };
    call.with_arguments(call.arguments().iter().map(&mut general).collect())
}

/// What may be true of a function wherever it is called as in `call`: that it only passes on an
/// argument or a constant, its result's type and sign, and that it is associative.
pub fn about_call(call: &Expr, trials: &mut Trials) -> Vec<Lemma> {
    if !matches!(call.form(), Form::Call(function) if function.depth == Depth::Unlimited) {
        return Vec::new();
    }
    let (general, with_nil) =
        (outline(call, false, &mut 0, trials), outline(call, true, &mut 0, trials));
    let kind = trials.type_of(&general, &[]);
    let holds = |comparison, bound: &Expr| {
        Claim::Equal(Expr::compare(comparison, &general, bound), Expr::bool(true))
    };
    let mut claims = Vec::new();
    for shape in [&general, &with_nil].into_iter().dedup() {
        let results = shape.arguments().iter().cloned().chain([
            Expr::bool(true),
            Expr::leaf(Form::Nil),
            Expr::leaf(Form::Bottom),
        ]);
        claims.extend(
            results
                .filter(|result| !matches!(result.form(), Form::Function(_)))
                .map(|result| Claim::Equal(shape.clone(), result)),
        );
    }
    // A function that changes nothing needs no more said of it.
    if let Some(trivial) = claims
        .iter()
        .map(|claim| Lemma::from(claim.clone()).renamed())
        .find(|lemma| general == with_nil && trials.supports(lemma))
    {
        return vec![trivial];
    }
    if let [a, b] = general.arguments()
        && let Some(((_, first), (_, second))) = a.as_variable().zip(b.as_variable())
        && first.is_list()
        && second.is_list()
    {
        let (of, c) = (
            |a: &Expr, b: &Expr| general.with_arguments(vec![a.clone(), b.clone()]),
            Expr::variable("z", second),
        );
        claims.push(Claim::Equal(of(&general, &c), of(a, &of(b, &c))));
    }
    claims.extend((kind != Type::Any).then(|| Claim::Has(kind, general.clone())));
    claims.extend((kind == Type::Scalar(Sort::Int)).then(|| holds(Compare::Ge, &Expr::int(0))));
    claims
        .into_iter()
        .map(|claim| Lemma::from(claim).renamed())
        .filter(|lemma| trials.supports(lemma))
        .collect()
}

fn replace(expr: &Expr, old: &Expr, new: &Expr) -> Expr {
    expr.replace(&mut |part| (part == old).then(|| new.clone()))
}

/// The equation, and what each hypothesis of the induction makes of one side of it.
fn fertilised(left: &Expr, right: &Expr, hypotheses: &[(Expr, Expr)]) -> Vec<(Expr, Expr)> {
    let mut equations = Vec::new();
    for (old, new) in hypotheses
        .iter()
        .take(4)
        .flat_map(|(a, b)| [(a, b), (b, a)])
        .filter(|(old, _)| !old.as_term().is_some_and(Term::is_value))
    {
        equations.extend(left.contains(old).then(|| (replace(left, old, new), right.clone())));
        equations.extend(right.contains(old).then(|| (left.clone(), replace(right, old, new))));
    }
    equations.push((left.clone(), right.clone()));
    equations
}

/// The equations inside what two sides have in common.
fn peeled(left: &Expr, right: &Expr) -> Vec<(Expr, Expr)> {
    let mut equations = vec![(left.clone(), right.clone())];
    if left.form() == right.form() && left.arguments().len() == right.arguments().len() {
        equations.extend(
            left.arguments()
                .iter()
                .zip(right.arguments())
                .filter(|(a, b)| a != b)
                .flat_map(|(a, b)| peeled(a, b)),
        );
    }
    equations
}

/// The lemma with variables in place of parts that recur in it, the boldest first.
fn generalised(lemma: &Lemma, trials: &mut Trials) -> Vec<Lemma> {
    let is_compound = |expr: &&Expr| {
        expr.is_call()
            || matches!(expr.form(), Form::Cons | Form::Input(_) | Form::Primitive(_))
            || expr.as_term().is_some_and(|term| !term.arguments().is_empty())
    };
    let parts = lemma
        .parts()
        .flat_map(|part| part.arguments())
        .flat_map(Expr::subterms)
        .chain(lemma.claim.parts())
        .filter(is_compound)
        .collect_vec();
    let counts = parts.iter().counts();
    // For a claim with one side, the inner calls are what an induction has already dealt with.
    let once_will_do = |part: &Expr| {
        part.is_call()
            && matches!(lemma.claim, Claim::Has(..))
            && !lemma.claim.parts().contains(&part)
    };
    let recurring = parts
        .iter()
        .unique()
        .filter(|part| counts[part] > 1 || once_will_do(part))
        .sorted_by_key(|part| !part.is_call())
        .take(4);
    let named = recurring
        .enumerate()
        .map(|(index, &part)| {
            (
                part.clone(),
                Expr::variable(&format!("g{index}"), trials.type_of(part, &lemma.premises)),
            )
        })
        .collect_vec();
    let subsets =
        named.into_iter().powerset().sorted_by_key(|subset| std::cmp::Reverse(subset.len()));
    subsets
        .map(|subset| subset.into_iter().collect::<Substitution>())
        .map(|names| lemma.map(|expr| expr.replace(&mut |part| names.get(part).cloned())))
        .collect()
}

/// Lemmas that would close the residue, and that pass their trials.
pub fn from_residue(Residue { goal, hypotheses }: &Residue, trials: &mut Trials) -> Vec<Lemma> {
    let as_premise = |(test, truth): &(Expr, Truth)| match truth {
        Truth::Is(true) => Some(test.clone()),
        Truth::Is(false) => Some(test.as_term().map_or_else(
            || Expr::branch(test.clone(), Expr::bool(false), Expr::bool(true)),
            |term| Expr::scalar(&!term),
        )),
        Truth::Neither => None,
    };
    let mut facts = goal.facts.iter().filter_map(as_premise).collect_vec();
    facts.extend(
        hypotheses
            .iter()
            .filter(|(_, result)| *result == Expr::bool(true))
            .map(|(test, _)| test.clone()),
    );
    facts.retain(|fact| *fact != Expr::bool(true));
    let claims = match &goal.claim {
        Claim::Equal(left, right) => {
            let equations = fertilised(left, right, hypotheses)
                .into_iter()
                .flat_map(|(left, right)| peeled(&left, &right));
            equations
                .filter(|(a, b)| a != b)
                .unique()
                .take(10)
                .map(|(a, b)| Claim::Equal(a, b))
                .collect()
        }
        Claim::Has(..) => vec![goal.claim.clone()],
        Claim::Below(..) => Vec::new(),
    };
    let mut lemmas = Vec::new();
    for claim in claims
        .into_iter()
        .filter(|claim| claim.parts().into_iter().flat_map(Expr::subterms).any(Expr::is_call))
    {
        let premises = [Vec::new()]
            .into_iter()
            .chain(facts.iter().take(4).map(|fact| vec![fact.clone()]))
            .chain((facts.len() > 1).then(|| facts.clone()));
        let mut with_premises = premises.map(|premises| Lemma { premises, claim: claim.clone() });
        if let Some(lemma) = with_premises.find(|lemma| trials.supports(lemma)) {
            let general = generalised(&lemma, trials).into_iter().map(|lemma| lemma.renamed());
            lemmas.extend(general.filter(|lemma| trials.supports(lemma)).take(2).collect_vec());
        }
    }
    lemmas
}
